"""Deciding among settings whose chances are dear to compute, or can only be bounded.

A setting that is not yet computed is taken at its best. The answer to that question is a bound. Once all of its
settings are computed it is the answer itself, since every other design is no better even at its best.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from reldesign.base import clock
from reldesign.decisions.core.goal import OPTIMAL, Goal
from reldesign.decisions.core.solving import Solved, progress_towards, solve_listed
from reldesign.decisions.core.task import Task
from reldesign.solvers.problem import Picks

Traced = tuple[dict[Picks, bool], bool]  # each point of a frontier with whether it is proven; and whether it is whole
_UNSETTLED = "No design is sure to reach the target, and the bounds on their chances do not rule one out."
_ROUGH = 0.05  # the gap that is allowed to a first design

# A round's work, in states, goes to the settings that were picked and then to those near them. It grows, so that the
# rounds are few even where the bounds say little.
_FIRST_WORK, _LEAST_SHARE, _GROWTH = 60_000, 10_000, 1.2


def _share_of_work(task: Task, rounds: int) -> float:
    return max(_FIRST_WORK / len(task.together), _LEAST_SHARE) * _GROWTH**rounds


def _compute_the_cheapest(task: Task) -> None:
    for group in task.together:
        if not group.is_known.any():
            group.compute_near(group.settings.uses.min(axis=0), _share_of_work(task, 0))


def _compute_around(task: Task, designs: Sequence[Picks], rounds: int) -> None:
    with clock.with_grace():  # a search that has just been stopped may have found the best design yet
        spent = [group.compute(picks[group.lead] for picks in designs) for group in task.together]
    for group, work in zip(task.together, spent, strict=True):
        if work:
            group.compute_near(group.settings.uses[designs[0][group.lead]], _share_of_work(task, rounds) - work)


def _objectives(solved: Solved, goal: Goal) -> dict[Picks, float]:
    """Return that of each design which meets the target."""
    pairs = zip(solved.designs, solved.hazards, strict=True)
    alone = (replace(solved, designs=[picks], hazards=[hazard]) for picks, hazard in pairs if hazard <= goal.ceiling)
    return {each.designs[0]: each.objective(goal) for each in alone}


class _Search:
    """It keeps the best design whose chances are known, so that a stop has one to show."""

    def __init__(self, task: Task, goal: Goal, solver: str) -> None:
        self.task = task
        self.goal = goal
        self.solver = solver
        self.in_hand = Solved("highs" if solver == "highs" else "search", task)
        self.bound = 0.0

    def _offer(self, solved: Solved) -> None:
        """Take its designs at their worst, if the best of them is then better than what is in hand."""
        known = [picks for picks in solved.designs if self.task.knows([picks])]
        if not known:
            return
        computed = Solved(solved.solver, self.task, known, self.task.hazards(known))
        # The most reliable design is worth keeping even if it misses the target.
        goal = self.goal if self.goal.minimize else replace(self.goal, ceiling=math.inf)
        objectives = _objectives(computed, goal)
        designs = sorted(objectives, key=objectives.__getitem__)
        if designs and (self._best is None or objectives[designs[0]] < self._best):
            hazards = dict(zip(known, computed.hazards, strict=True))
            self.in_hand = replace(computed, designs=designs, hazards=[hazards[picks] for picks in designs])
            clock.tell(progress_towards(self.goal, self.task.maximize, self._best, self.bound or None))

    @property
    def _best(self) -> float | None:
        return self.in_hand.objective(self.goal) if self.in_hand.designs else None

    def safest(self, goal: Goal, keep: int) -> Solved:
        """A bound on the worst is no bound on the truth, so nothing is told of this search."""
        while True:
            with clock.silent():
                solved = solve_listed(self.task, goal, self.solver, keep)
            if self.task.knows(solved.designs):
                self._offer(solved)
                return solved
            self.task.compute(solved.designs)

    def _solve_hopefully(self, keep: int) -> Solved:
        is_exact = self.task.knows_all and not self.task.is_bounded
        with clock.retold(lambda progress: progress if is_exact else replace(progress, best=self._told_best)):
            solved = solve_listed(self.task.at_its_best(), self.goal, self.solver, keep)
        self.bound = max(self.bound, solved.bound)
        return replace(solved, task=self.task)

    @property
    def _told_best(self) -> float | None:
        return progress_towards(self.goal, self.task.maximize, self._best, None).best

    def most_promising(self, keep: int) -> Solved:
        """Return the designs that are best at their best, with their chances computed."""
        _compute_the_cheapest(self.task)
        rounds = 0
        while True:
            if not (self.in_hand.designs or self.task.knows_all):
                self.safest(replace(self.goal, gap=max(self.goal.gap, _ROUGH)), 1)
            solved = self._solve_hopefully(keep)
            if self.task.knows(solved.designs):
                self._offer(solved)
                return solved
            try:
                _compute_around(self.task, solved.designs, rounds)
            finally:
                with clock.unlimited():
                    self._offer(solved)
            rounds += 1

    def stopped(self) -> Solved:
        return replace(self.in_hand, bound=min(self.bound, self.in_hand.objective(self.goal)))


def _prove_despite_bounds(worst: Solved, best: Solved, goal: Goal, keep: int) -> Solved:
    """Return the designs that are best at their worst. They are proven only if no other at its best can beat them.

    The bound is always that of the designs at their best, since the truth may lie anywhere between.
    """
    unproven = replace(worst, proven=False, bound=best.bound)
    if not best.proven:
        return unproven
    if not worst.designs or worst.hazards[0] > goal.ceiling:
        is_hopeless = not best.designs or best.hazards[0] > goal.ceiling
        return worst if is_hopeless else replace(unproven, explanation={"message": _UNSETTLED})
    listed = _objectives(worst, goal)
    rivals = _objectives(best, goal)
    for picks, objective in listed.items():  # none that comes later, or is left out, may be able to beat it
        rivals.pop(picks, None)
        if min(rivals.values(), default=math.inf) < objective * (1 - OPTIMAL):
            return unproven
    if len(listed) < keep and min(rivals.values(), default=math.inf) < math.inf:  # it may belong in the list
        return unproven
    return replace(worst, bound=best.bound, separated=worst.is_optimal(goal))


def solve_task(task: Task, goal: Goal, solver: str, keep: int) -> Solved:
    """Return the `keep` best, or what has been found when it is time to stop."""
    if task.knows_all and not task.is_bounded:
        return solve_listed(task, goal, solver, keep)
    search = _Search(task, goal, solver)
    try:
        best = search.most_promising(keep)
        if not best.proven:
            return search.stopped()
        if not task.only_bounds(best.designs):
            return best
        with_a_rival = search.most_promising(keep + 1)
        return _prove_despite_bounds(search.safest(goal, keep), with_a_rival, goal, keep)
    except clock.Stopped:
        if not search.in_hand.designs:
            raise
        return search.stopped()


def _unbeaten(task: Task, points: dict[Picks, bool], resource: str) -> dict[Picks, bool]:
    """Return those of some computed points that none of the others beats, by their use of the resource."""
    if not points:
        return {}
    designs = list(points)
    amounts = task.whole_uses(designs)[:, task.scaling.names.index(resource)].tolist()
    with clock.unlimited():
        hazards = task.hazards(designs)
    kept: dict[Picks, bool] = {}
    least = math.inf
    for _, hazard, picks in sorted(zip(amounts, hazards, designs, strict=True)):
        if hazard < least or not kept:
            kept[picks] = points[picks]
            least = hazard
    return kept


def _trace_in_rounds(task: Task, trace: Callable[[Task], Traced], in_hand: dict[Picks, bool]) -> Traced:
    """Trace until every point is computed. Those that are computed on the way go into `in_hand`.

    A point that is efficient beside all the others at their best, and is computed itself, is efficient indeed.
    """
    rounds = 0
    while True:
        points, whole = trace(task.at_its_best())
        for picks, proven in points.items():
            if task.knows([picks]):
                in_hand[picks] = in_hand.get(picks) or (proven and not task.only_bounds([picks]))
        if task.knows(list(points)):
            return points, whole
        try:
            _compute_around(task, list(points), rounds)
        finally:
            in_hand |= {picks: False for picks in points if picks not in in_hand and task.knows([picks])}
        if not (whole and clock.current().left):
            raise clock.Stopped
        rounds += 1


def trace_task(task: Task, trace: Callable[[Task], Traced], resource: str) -> Traced:
    """Return the task's frontier. `trace` gives that of a task whose chances are taken as they stand."""
    _compute_the_cheapest(task)
    in_hand: dict[Picks, bool] = {}
    with suppress(clock.Stopped):
        points, whole = _trace_in_rounds(task, trace, in_hand)
        if task.only_bounds(list(points)):
            with clock.with_grace():
                at_worst, _ = trace(task)
            in_hand = dict.fromkeys([*in_hand, *(picks for picks in at_worst if task.knows([picks]))], False)
        elif whole or in_hand.keys() == points.keys():
            return points, whole
    return _unbeaten(task, in_hand, resource), False
