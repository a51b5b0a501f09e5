"""Several crews. Their pooled hours are a bound, and each plan that cannot be shared out is cut off by a new row."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from reldesign.base import clock
from reldesign.base.exact import ZERO, common_step
from reldesign.decisions.core.constraints import SideRow, with_rows
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.on_demand import Traced, solve_task
from reldesign.decisions.core.solving import Solved
from reldesign.decisions.core.task import Task
from reldesign.solvers.packing import Shares, broken_rule, exact_shares, quick_shares
from reldesign.solvers.problem import Picks

_CUTS_AT_ONCE = 3


def _in_steps(durations: Sequence[Fraction], window: Fraction) -> tuple[list[int], int]:
    """Count them in the largest step that they all are multiples of."""
    step = common_step(durations)
    return [duration // step for duration in durations], window // step


def time_needed(durations: Sequence[Fraction], crews: int, window: Fraction) -> float:
    """Return the window if the jobs fit in it, and else infinity."""
    sizes, steps = _in_steps(durations, window)
    return float(window) if exact_shares(sizes, min(crews, len(sizes) + 1), steps) else math.inf


@dataclass(frozen=True)
class Crews:
    task: Task
    count: int
    window: int
    sizes: list[list[int]]  # of each choice of each component
    shares: dict[Picks, Shares]  # of each plan that has been found to fit

    @classmethod
    def of(cls, task: Task, count: int, resource: str, window: Fraction | None, shares: dict[Picks, Shares]) -> "Crews":
        durations = [[action.use(resource) if action else ZERO for action in each.labels] for each in task.choices]
        every = [duration for own in durations for duration in own]
        sizes, steps = _in_steps(every, sum(every, ZERO) if window is None else window)
        stream = iter(sizes)
        by_choice = [[next(stream) for _ in own] for own in durations]
        return cls(task, min(count, len(durations)), steps, by_choice, shares)

    def _jobs(self, own_picks: Sequence[int]) -> list[int]:
        return [sizes[pick] for sizes, pick in zip(self.sizes, own_picks, strict=True)]

    def _row(self, weight: Callable[[int, int], float], most: int) -> SideRow:
        """`weight` takes a component's number and the size of a job."""
        adds = {index: np.array([weight(index, x) for x in own], dtype=float) for index, own in enumerate(self.sizes)}
        return SideRow("crews", adds, most)

    def _none_too_long(self) -> SideRow:
        return self._row(lambda _, size: size > self.window, 0)

    def _cut_off(self, picks: Picks) -> SideRow | None:
        """Return a row that the plan breaks, or else note how it is shared out."""
        jobs = self._jobs(self.task.own_picks(picks))
        shares = quick_shares(jobs, self.count, self.window)
        if not shares and (rule := broken_rule(jobs, self.count, self.window)):
            weigh, most = rule
            return self._row(lambda _, size: weigh(size), most)
        if shares := shares or exact_shares(jobs, self.count, self.window):
            self.shares[picks] = shares
            return None
        # Drop jobs for as long as the rest still do not fit. No plan may have all of those, or longer ones.
        for index in sorted(range(len(jobs)), key=jobs.__getitem__):
            fewer = [*jobs[:index], 0, *jobs[index + 1 :]]
            if not exact_shares(fewer, self.count, self.window):
                jobs = fewer
        return self._row(lambda index, size: 0 < jobs[index] <= size, sum(map(bool, jobs)) - 1)

    def _thinned(self, picks: Picks) -> Picks:
        """Drop the shortest jobs until the rest fit."""
        kept = list(self.task.own_picks(picks))
        shortest_first = iter(np.argsort(self._jobs(kept), kind="stable").tolist())
        while not (shares := quick_shares(self._jobs(kept), self.count, self.window)):
            index = next(shortest_first)
            if self.sizes[index][kept[index]]:
                kept[index] = 0
        thinned = tuple(self.task.slot_picks(np.array([kept]))[0].tolist())
        self.shares[thinned] = shares
        return thinned

    def _salvaged(self, task: Task, goal: Goal, latest: Solved) -> Solved:
        """Make a plan that fits from the last that was found, so that a solve which is stopped has one to show."""
        nothing = replace(latest, designs=[], hazards=[], proven=False)
        if not latest.designs:
            return nothing
        designs = [self._thinned(latest.designs[0])]
        task.compute(designs)
        hazards = task.hazards(designs)
        if (task.whole_uses(designs)[0] > task.limits).any() or hazards[0] > goal.ceiling:
            return nothing
        return replace(nothing, designs=designs, hazards=hazards)

    def solve(self, task: Task, goal: Goal, solver: str, keep: int) -> Solved:
        rows = [self._none_too_long()]
        latest = None
        try:
            while True:
                # The best plan for the pooled hours may not fit, so only the bound holds.
                with clock.retold(lambda progress: replace(progress, best=None)):
                    solved = solve_task(with_rows(task, rows), goal, solver, keep)
                if solved.designs or latest is None:
                    latest = solved
                is_only_bounded = clock.current().left and (solved.designs or solved.explanation)
                if not (solved.proven or is_only_bounded):
                    break
                cuts = list(filter(None, map(self._cut_off, solved.designs)))
                if not cuts:
                    return solved
                rows += cuts[:_CUTS_AT_ONCE]
        except clock.Stopped:
            if latest is None:
                raise
        with clock.unlimited():
            return self._salvaged(task, goal, latest)

    def frontier(self, task: Task, trace: Callable[[Task], Traced]) -> Traced:
        """Trace the frontier of the pooled hours, until every plan on it can be shared out."""
        rows = [self._none_too_long()]
        shared_out: dict[Picks, bool] = {}
        while True:
            try:
                points, whole = trace(with_rows(task, rows))
            except clock.Stopped:
                return shared_out, False
            cuts = []
            is_stopped = not (whole or clock.current().left)  # with time left, some chances are only bounded
            try:
                with clock.with_grace():
                    cuts = list(filter(None, (self._cut_off(picks) for picks in points if picks not in self.shares)))
            except clock.Stopped:
                whole = False
            earlier = shared_out
            shared_out = {picks: proven for picks, proven in points.items() if picks in self.shares}
            if is_stopped:
                return max(shared_out, earlier, key=len), False
            if not cuts:
                return shared_out, whole
            rows += cuts
