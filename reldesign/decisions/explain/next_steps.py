"""For each limit, the better decision that needs the least of that resource.

An integer problem has no price at the margin. So the limit is eased until something better fits, and is then
tightened for as long as something better still does.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from reldesign.base import clock
from reldesign.base.exact import as_written, common_step
from reldesign.decisions.explain.alternatives import Alternative, Found, OtherPlan, amounts_used, beats
from reldesign.decisions.explain.inquiry import Inquiry, Limit
from reldesign.decisions.explain.shortcuts.listed import HEADROOM, Listed
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.decisions.maintenance.crews import time_needed
from reldesign.model.plant import resource_called

_UNLIMITED = Fraction(10**100)
_JUST_BELOW = 1 - Fraction(1, 10**13)  # amounts are counted to 15 digits


D = TypeVar("D")


@dataclass(frozen=True)
class NextStep(Generic[D]):
    """With no `decision`, `proven` says that nothing is better."""

    decision: D | None
    needs: Fraction | None  # the limit that it takes
    proven: bool


def _window_needed(inquiry: Inquiry, plan: OtherPlan, resource: str, crews: int) -> Fraction:
    durations = [inquiry.plant.components[name].action(action).use(resource) for name, action in plan.plan.items()]
    step = common_step(durations)

    def is_enough(steps: int) -> bool:
        return time_needed(durations, crews, steps * step) < float("inf")

    return step * bisect_left(range(sum(durations) // step), True, key=is_enough)


def limit_needed(inquiry: Inquiry, decision: Alternative, limit: Limit) -> Fraction:
    """Return the least limit that a decision keeps. With crews, that on time is the window which they need."""
    crews = inquiry.question.crews
    if crews and isinstance(decision, OtherPlan) and resource_called("time", [limit.resource]) and decision.plan:
        return _window_needed(inquiry, decision, limit.resource, crews)
    return as_written(amounts_used(decision)[limit.name])


@dataclass
class StepSearch(Generic[D]):
    limit: Limit
    solve_within: Callable[[Limit], tuple[D | None, bool]]  # the best, and whether proven; or none, if none is better
    is_better: Callable[[D], bool]
    needed_by: Callable[[D], Fraction]

    def __post_init__(self) -> None:
        self.too_little = self.limit.most
        self.better: D | None = None
        self.needs = _UNLIMITED
        self.proven = True

    def _try(self, most: Fraction) -> None:
        decision, proven = self.solve_within(self.limit._replace(most=most))
        self.proven &= proven
        if decision is None or not self.is_better(decision):
            self.too_little = most
            return
        self.better = decision
        self.needs = min(self.needed_by(decision), most)

    def _ease(self, amounts: Iterable[Fraction]) -> None:
        for most in amounts:
            if self.better is None:
                self._try(most)

    def _tighten(self) -> None:
        """Halve the amounts in doubt, and in between try just below the best so far, which often settles it."""
        while self.better and self.too_little < self.needs * _JUST_BELOW:
            self._try(self.needs * _JUST_BELOW)
            if self.too_little < self.needs * _JUST_BELOW:
                self._try((self.too_little + self.needs) / 2)

    def run(self, first_tries: Iterable[Fraction], beside_a_proven_best: bool) -> NextStep[D]:
        """Beside a decision that is not proven, something better may need no more than the limit itself."""
        most = self.limit.most
        try:
            self._ease([*first_tries, most * HEADROOM, 2 * most, _UNLIMITED] if most else [_UNLIMITED])
            self._tighten()
        except clock.Stopped:
            self.proven = False
        return NextStep(self.better, self.needs if self.better else None, self.proven and beside_a_proven_best)


def find_next_steps(
    inquiry: Inquiry, best: Alternative, listed: Listed | None, warnings: list[str]
) -> dict[Limit, NextStep[Alternative]]:
    """Return those that there was time for. `best` says whether it is `proven`."""

    def solve_within(limit: Limit) -> Found:
        if listed and listed.reaches(limit):
            return listed.find_better(limit)
        return inquiry.with_limit(limit).find_best()

    def find_one(limit: Limit) -> NextStep[Alternative]:
        search = StepSearch[Alternative](
            limit,
            solve_within,
            is_better=lambda decision: beats(inquiry.question, decision, best),
            needed_by=lambda decision: limit_needed(inquiry, decision, limit),
        )
        return search.run(listed.first_tries(limit) if listed else (), bool(best.proven))

    steps = answer_in_turn(inquiry.limits, find_one, "next steps", warnings)
    return {limit: step for limit, step in steps.items() if step.decision or step.proven}
