"""Deciding among settings whose chances are dear to compute, or can only be bounded.

A setting that is not yet computed is taken at its best. The answer to that question is a bound. Once all of its
settings are computed it is the answer itself, since every other design is no better even at its best.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from reldesign.base import clock
from reldesign.decisions.core.goal import OPTIMAL, Goal
from reldesign.decisions.core.solving import Solved, progress_towards, solve_listed
from reldesign.decisions.core.task import Task
from reldesign.solvers.problem import Picks

Traced = tuple[dict[Picks, bool], bool]  # each point of a frontier with whether it is proven; and whether it is whole
_UNSETTLED = "No design is sure to reach the target, and the bounds on a large chain do not rule one out."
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
        hazards = dict(zip(known, self.task.hazards(known) if known else [], strict=True))
        meeting = [picks for picks in known if not self.goal.minimize or hazards[picks] <= self.goal.ceiling]
        alone = [Solved(solved.solver, self.task, [picks], [hazards[picks]]) for picks in meeting]
        designs = [each.designs[0] for each in sorted(alone, key=lambda each: each.objective(self.goal))]
        offered = Solved(solved.solver, self.task, designs, [hazards[picks] for picks in designs])
        if designs and not (self.in_hand.designs and self.in_hand.objective(self.goal) <= offered.objective(self.goal)):
            self.in_hand = offered
            clock.tell(progress_towards(self.goal, self.task.maximize, self._best, self.bound or None))

    @property
    def _best(self) -> float | None:
        return self.in_hand.objective(self.goal) if self.in_hand.designs else None

    def at_worst(self, goal: Goal, keep: int) -> Solved:
        """A bound on the worst is no bound on the truth, so nothing is told of this search."""
        while True:
            with clock.silent():
                solved = solve_listed(self.task, goal, self.solver, keep)
            if self.task.knows(solved.designs):
                self._offer(solved)
                return solved
            self.task.compute(solved.designs)

    def _solve_at_best(self, keep: int) -> Solved:
        is_exact = self.task.knows_all and not self.task.is_bounded
        with clock.retold(lambda progress: progress if is_exact else replace(progress, best=self._told_best)):
            solved = solve_listed(self.task.at_its_best(), self.goal, self.solver, keep)
        self.bound = max(self.bound, solved.bound)
        return replace(solved, task=self.task)

    @property
    def _told_best(self) -> float | None:
        return progress_towards(self.goal, self.task.maximize, self._best, None).best

    def at_best(self, keep: int) -> Solved:
        """Return the designs that are best at their best, with their chances computed."""
        _compute_the_cheapest(self.task)
        rounds = 0
        while True:
            if not (self.in_hand.designs or self.task.knows_all):
                self.at_worst(replace(self.goal, gap=max(self.goal.gap, _ROUGH)), 1)
            solved = self._solve_at_best(keep)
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


def _prove_despite_bounds(worst: Solved, best: Solved, goal: Goal) -> Solved:
    """Return the designs that are best at their worst. They are proven only if no other at its best can beat them.

    The bound is always that of the designs at their best, since the truth may lie anywhere between.
    """
    unproven = replace(worst, proven=False, bound=best.bound)
    if not best.proven:
        return unproven
    if not worst.designs or worst.hazards[0] > goal.ceiling:
        is_hopeless = not best.designs or best.hazards[0] > goal.ceiling
        return worst if is_hopeless else replace(unproven, explanation={"message": _UNSETTLED})
    last = replace(worst, designs=worst.designs[-1:], hazards=worst.hazards[-1:]).objective(goal)
    for picks, hazard in zip(best.designs, best.hazards, strict=True):
        rival = replace(best, designs=[picks], hazards=[hazard]).objective(goal)
        if picks not in worst.designs and rival < last * (1 - OPTIMAL):
            return unproven
    return replace(worst, bound=best.bound, separated=worst.is_optimal(goal))


def solve_task(task: Task, goal: Goal, solver: str, keep: int) -> Solved:
    """Return the `keep` best, or what has been found when it is time to stop."""
    if task.knows_all and not task.is_bounded:
        return solve_listed(task, goal, solver, keep)
    search = _Search(task, goal, solver)
    try:
        best = search.at_best(keep)
        if not best.proven:
            return search.stopped()
        if not task.only_bounds(best.designs):
            return best
        with_a_rival = search.at_best(keep + 1)
        return _prove_despite_bounds(search.at_worst(goal, keep), with_a_rival, goal)
    except clock.Stopped:
        if not search.in_hand.designs:
            raise
        return search.stopped()


def trace_task(task: Task, trace: Callable[[Task], Traced]) -> Traced:
    """Return the task's frontier. `trace` gives that of a task whose chances are taken as they stand.

    A point that is efficient beside all the others at their best, and is computed itself, is efficient indeed.
    """
    _compute_the_cheapest(task)
    rounds = 0
    while True:
        points, whole = trace(task.at_its_best())
        if task.knows(list(points)):
            break
        with suppress(clock.Stopped):
            _compute_around(task, list(points), rounds)
        if not (whole and clock.current().left):
            points, whole = {picks: proven for picks, proven in points.items() if task.knows([picks])}, False
            break
        rounds += 1
    if not task.only_bounds(list(points)):
        return points, whole
    with clock.with_grace():
        at_worst, _ = trace(task)
    return {picks: False for picks in at_worst if task.knows([picks])}, False
