"""Several crews. Their pooled hours are a bound, and each plan that cannot be shared out is cut off by a rule."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.exact import ZERO, common_step
from reldesign.decisions.core.constraints import Rule, with_rules
from reldesign.decisions.core.solving import Solved, solve_task
from reldesign.decisions.core.task import Question, Task
from reldesign.solvers.packing import Shares, broken_rule, exact_shares, quick_shares
from reldesign.solvers.problem import Picks, hazard_of

Traced = tuple[dict[Picks, bool], bool]  # each point with whether it is proven; and whether none is missing


def _steps(durations: Sequence[Fraction], window: Fraction) -> tuple[list[int], int]:
    """Count them in the largest step that they all are multiples of."""
    step = common_step(durations)
    return [duration // step for duration in durations], window // step


def time_needed(durations: Sequence[Fraction], crews: int, window: Fraction) -> float:
    """Return the window if the jobs fit in it, and else infinity."""
    sizes, steps = _steps(durations, window)
    return float(window) if exact_shares(sizes, min(crews, len(sizes) + 1), steps) else math.inf


@dataclass(frozen=True)
class Crews:
    count: int
    window: int
    sizes: list[list[int]]  # of each choice of each component

    @classmethod
    def of(cls, task: Task, count: int, resource: str, window: Fraction | None) -> "Crews":
        durations = [[x.use(resource, 1) if x else ZERO for x in choice.labels] for choice in task.choices]
        flat = [duration for each in durations for duration in each]
        sizes, steps = _steps(flat, sum(flat, ZERO) if window is None else window)
        stream = iter(sizes)
        return cls(min(count, len(durations)), steps, [[next(stream) for _ in each] for each in durations])

    def jobs(self, picks: Picks) -> list[int]:
        return [sizes[pick] for sizes, pick in zip(self.sizes, picks, strict=True)]

    def _rule(self, weight: Any, most: int) -> Rule:
        return (
            "crews",
            {i: np.array([weight(i, x) for x in sizes], dtype=float) for i, sizes in enumerate(self.sizes)},
            most,
        )

    def _cut_off(self, picks: Picks, shared: dict[Picks, Shares]) -> Rule | None:
        """Return a rule that the plan breaks, or else note how it is shared out."""
        jobs = self.jobs(picks)
        found = quick_shares(jobs, self.count, self.window)
        if not found and (rule := broken_rule(jobs, self.count, self.window)):
            return self._rule(lambda _, size: rule[0](size), rule[1])
        if found := found or exact_shares(jobs, self.count, self.window):
            shared[picks] = found
            return None
        for index in sorted(range(len(jobs)), key=jobs.__getitem__):
            fewer = [*jobs[:index], 0, *jobs[index + 1 :]]
            jobs = jobs if exact_shares(fewer, self.count, self.window) else fewer
        return self._rule(lambda index, size: 0 < jobs[index] <= size, sum(map(bool, jobs)) - 1)

    def _thinned(
        self, task: Task, picks: Picks, question: Question, shared: dict[Picks, Shares]
    ) -> list[tuple[float, Picks]]:
        """Drop the shortest jobs until the rest fit, so that a solve which is stopped has something to show."""
        kept = list(picks)
        for index in np.argsort(self.jobs(picks), kind="stable").tolist():
            if shares := quick_shares(self.jobs(tuple(kept)), self.count, self.window):
                hazard = hazard_of(*(task.outcomes @ task.distributions([kept]))[:, 0])
                shared[tuple(kept)] = shares
                valid = (task.whole_uses([tuple(kept)])[0] <= task.limits).all() and not task.worst
                return [(hazard, tuple(kept))] * bool(valid and hazard <= question.ceiling)
            kept[index] *= not self.sizes[index][kept[index]]
        return []

    def frontier(self, task: Task, trace: Callable[[Task], Traced]) -> Traced:
        """Trace the frontier of the pooled hours, until every plan on it can be shared out."""
        rules = [self._rule(lambda _, size: size > self.window, 0)]
        shared: dict[Picks, Shares] = {}
        while True:
            points, whole = trace(with_rules(task, rules))
            try:
                cuts = [cut for picks in points if picks not in shared and (cut := self._cut_off(picks, shared))]
            except clock.Stopped:
                cuts, whole = [], False
            if not (whole and cuts):
                return {picks: proven for picks, proven in points.items() if picks in shared}, whole
            rules += cuts

    def solve(self, task: Task, question: Question, solver: str, keep: int, shared: dict[Picks, Shares]) -> Solved:
        rules, latest = [self._rule(lambda _, size: size > self.window, 0)], None
        try:
            while True:
                solved = solve_task(with_rules(task, rules), question, solver, keep)
                latest = solved if solved.designs or latest is None else latest
                if not solved.proven:
                    break
                if not (cuts := [cut for picks in solved.designs if (cut := self._cut_off(picks, shared))]):
                    return solved
                rules += cuts[:3]
        except clock.Stopped:
            if latest is None:
                raise
        with clock.using(clock.Clock()):
            found = [each for picks in latest.designs[:1] for each in self._thinned(task, picks, question, shared)]
        bound = latest.hazards[0] * (1 - question.gap) if latest.proven and not question.minimize else latest.bound
        return replace(latest, designs=[x for _, x in found], hazards=[x for x, _ in found], proven=False, bound=bound)
