"""How far one value can move while a decision stays feasible and unbeaten.

The question is solved again at points ever further out, until the decision fails at one. What made it fail there, a
rival or a limit, is then followed back by bisection, which needs no search. A last solve just inside the end shows
that nothing else fails sooner, or else gives the next thing to follow back.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from reldesign.base import clock
from reldesign.decisions.explain.alternatives import Alternative, beats, choices_in
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.judging import Judged, judge
from reldesign.errors import InputError
from reldesign.results import OPTIONAL, Record
from reldesign.studies.explain.values import FARTHEST, Value

FACTORS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30, FARTHEST)  # at which the question is solved again
_FACTORS_OF_AN_INTERVAL = (1.25, 4)  # which only keep the limits from allowing many more units at once
_PRECISION = 5e-4  # of an end, as a share

Cause = Literal["beaten", "limit", "target", "model", "certain", "unchecked"]


@dataclass(frozen=True, kw_only=True)
class End(Record):
    """One end of a range.

    Attributes:
        value: The last at which the decision holds, in the range's `unit`.
        factor: By which that differs from the value itself. For a probability it is the factor of the odds.
        cause: What happens past it. The decision is "beaten", breaks a "limit" or misses the "target"; or the "model"
            allows no such value; or it is a probability that has become "certain"; or it is "unchecked", since the
            question could not be solved there.
        limit: The one that it breaks.
        instead: The decision that beats it, with its figures at that end.
    """

    value: float
    factor: float
    cause: Cause
    limit: str | None = field(default=None, metadata=OPTIONAL)
    instead: Alternative | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Range(Record):
    """What is known of one of the `ranges`.

    Attributes:
        name: The value in words.
        component: The component or the pool that it belongs to.
        value, unit: The value as the model has it.
        is_probability: Whether it is one, so that its factors are those of its odds.
        low, high: The ends; None where the decision holds to a factor of 100.
        factor: That of the nearer end at which the decision changes.
        checked: "throughout", if the decision cannot change and change back, as with a price or a limit. Else "at
            points": at each end, and at 1.1, 1.25, 1.5, 2, 3, 5, 10, 30 and 100 times the value and their inverses.
        proven: Whether every one of those solves ended in a proof.
    """

    name: str
    component: str | None
    value: float
    unit: str
    is_probability: bool
    low: End | None
    high: End | None
    factor: float | None
    checked: Literal["throughout", "at points"]
    proven: bool


class _Breach(NamedTuple):
    """Why the decision does not hold at some number."""

    cause: Cause
    limit: str | None = None
    rival: Alternative | None = None


def _own_breach(judged: Judged) -> _Breach | None:
    if judged.over_limits or judged.broken:
        return _Breach("limit", [*judged.over_limits, *judged.broken][0])
    return _Breach("target") if judged.misses_target else None


def holds_on_an_interval(value: Value) -> bool:
    """Say whether a decision that holds at two numbers must hold at all between.

    That is so where the value either moves the objective linearly, or only shuts decisions out as it moves one way.
    """
    question = value.model.question
    if value.steps[0] in ("limits", "period_limits", "target", "max_unreliability", "production_target"):
        return True
    if not value.is_price:
        return False
    limited = {*question.budgets, *(question.periods.budgets if question.periods else ())}
    return not (value.resource in limited and value.resource == question.minimize)


def inquiry_at(inquiry: Inquiry, value: Value, number: float) -> Inquiry:
    model = value.model_at(number)
    return replace(inquiry, plant=model.plant, question=model.question)


def _roundest_between(one: float, other: float) -> float | None:
    """
    >>> _roundest_between(63.02, 62.99), _roundest_between(1.23456, 1.23459)
    (63.0, None)
    """
    middles = (float(f"{(one + other) / 2:.{digits}g}") for digits in range(1, 5))
    return next((x for x in middles if min(one, other) < x < max(one, other)), None)


class _Search:
    def __init__(self, inquiry: Inquiry, best: Alternative, value: Value) -> None:
        self.inquiry = inquiry
        self.best = best
        self.value = value
        self.proven = True

    def _breach_by(self, number: float, rival: Alternative | None) -> _Breach | None:
        """Judge the decision, and any rival beside it, with no search."""
        clock.tick()
        try:
            there = inquiry_at(self.inquiry, self.value, number)
        except InputError:
            return _Breach("model")
        try:
            held, *others = judge(there, [choices_in(each) for each in (self.best, rival) if each])
        except InputError:
            return _Breach("unchecked")
        if breach := _own_breach(held):
            return breach
        winners = [x.decision for x in others if x.is_feasible and beats(there.question, x.decision, held.decision)]
        return _Breach("beaten", rival=winners[0]) if winners else None

    def _breach_at(self, number: float) -> _Breach | None:
        """Solve the question at this number."""
        try:
            found = inquiry_at(self.inquiry, self.value, number).find_best()
        except InputError:
            return self._breach_by(number, None) or _Breach("unchecked")
        if not found.proven:
            clock.tick()
            self.proven = False
        if found.decision and choices_in(found.decision) == choices_in(self.best):
            return None
        return self._breach_by(number, found.decision)

    def _follow_back(self, inside: float, outside: float, breach: _Breach) -> tuple[float, _Breach]:
        """Return the last number short of the breach, and the breach just past that."""
        value = self.value
        rival = breach.rival
        while abs(value.position_of(outside) - value.position_of(inside)) > _PRECISION:
            middle = value.number_at((value.position_of(inside) + value.position_of(outside)) / 2)
            if middle in (inside, outside):
                break
            if nearer := self._breach_by(middle, rival):
                outside, breach = middle, nearer
            else:
                inside = middle
        if breach.cause == "limit":  # it is often met exactly, at a round number
            rounded = _roundest_between(inside, outside)
            if rounded is not None and not self._breach_by(rounded, rival):
                inside = rounded
        return inside, breach

    def _end_at(self, number: float, breach: _Breach) -> End:
        value = self.value
        self.proven &= breach.cause != "unchecked"
        factor = math.exp(abs(value.position_of(number) - value.position_of(value.number)))
        return End(value=number, factor=factor, cause=breach.cause, limit=breach.limit, instead=breach.rival)

    def _end_between(self, inside: float, outside: float, breach: _Breach) -> End:
        while breach.cause != "unchecked":
            last, breach = self._follow_back(inside, outside, breach)
            if last == inside or (sooner := self._breach_at(last)) is None:
                return self._end_at(last, breach)
            outside, breach = last, sooner
        return self._end_at(inside, breach)

    def _numbers_to_try(self, upwards: bool) -> list[float]:
        value = self.value
        last = value.farthest(upwards)
        factors = _FACTORS_OF_AN_INTERVAL if holds_on_an_interval(value) else FACTORS
        numbers = [value.moved(factor if upwards else 1 / factor) for factor in factors]
        if value.is_probability and not upwards:  # its odds can fall far while it stays near 1
            numbers += [value.number / factor for factor in factors if value.number / factor < numbers[-1]]
        between = [x for x in numbers if min(value.number, last) < x < max(value.number, last)]
        return [*between, last] if last != value.number else []

    def find_end(self, upwards: bool) -> End | None:
        """Go away from 0, or towards it."""
        inside = self.value.number
        for number in self._numbers_to_try(upwards):
            if breach := self._breach_at(number):
                return self._end_between(inside, number, breach)
            inside = number
        is_certain = self.value.is_probability and inside == 1
        return self._end_at(inside, _Breach("certain")) if is_certain else None


def find_range(inquiry: Inquiry, best: Alternative, value: Value) -> Range:
    search = _Search(inquiry, best, value)
    ends = [search.find_end(upwards) for upwards in (False, True)]
    low, high = ends if value.number > 0 else ends[::-1]
    return Range(
        name=value.name,
        component=value.owner,
        value=value.number,
        unit=value.unit,
        is_probability=value.is_probability,
        low=low,
        high=high,
        factor=min((end.factor for end in ends if end and end.cause not in ("model", "certain")), default=None),
        checked="throughout" if holds_on_an_interval(value) else "at points",
        proven=search.proven,
    )
