"""For each limit, the better decision that needs the least of that resource.

An integer problem has no price at the margin. So the limit is eased until something better fits, and is then
tightened for as long as something better still does.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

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


class NextStep(NamedTuple):
    found: Found
    needs: Fraction | None  # the limit that it takes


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


class StepSearch:
    """`solve_within` gives the best decision under a limit. It may give none where none beats `best`."""

    def __init__(
        self, inquiry: Inquiry, best: Alternative, limit: Limit, solve_within: Callable[[Limit], Found]
    ) -> None:
        self.inquiry = inquiry
        self.best = best
        self.limit = limit
        self.solve_within = solve_within
        self.too_little = limit.most
        self.better: Alternative | None = None
        self.needs = _UNLIMITED
        self.proven = True

    def _try(self, most: Fraction) -> None:
        found = self.solve_within(self.limit._replace(most=most))
        self.proven &= found.proven
        if not (found.decision and beats(self.inquiry.question, found.decision, self.best)):
            self.too_little = most
            return
        self.better = found.decision
        self.needs = min(limit_needed(self.inquiry, found.decision, self.limit), most)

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

    def run(self, first_tries: Iterable[Fraction]) -> NextStep:
        most = self.limit.most
        try:
            self._ease([*first_tries, most * HEADROOM, 2 * most, _UNLIMITED] if most else [_UNLIMITED])
            self._tighten()
        except clock.Stopped:
            self.proven = False
        return NextStep(Found(self.better, self.proven), self.needs if self.better else None)


def find_next_steps(
    inquiry: Inquiry, best: Alternative, listed: Listed | None, warnings: list[str]
) -> dict[Limit, NextStep]:
    """Return those that there was time for."""

    def solve_within(limit: Limit) -> Found:
        if listed and listed.reaches(limit):
            return listed.find_better(limit)
        return inquiry.with_limit(limit).find_best()

    def find_one(limit: Limit) -> NextStep:
        return StepSearch(inquiry, best, limit, solve_within).run(listed.first_tries(limit) if listed else ())

    return answer_in_turn(inquiry.limits, find_one, "next steps", warnings)
