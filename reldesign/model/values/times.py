"""Readers for times and rates, which may carry their unit. They give the number in the model's `time_unit`."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from reldesign.base.time_units import HOURS, UNIT_NAMED, TimeUnit, rate_unit, split_unit, time_unit
from reldesign.base.words import base_name, quoted, suggestion
from reldesign.errors import InputError
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid

BARE, WITH_UNIT = "bare", "with a unit"


@dataclass
class Timekeeping:
    """The unit of bare numbers, and in which of the two ways times have been written so far."""

    unit: str = "hours"
    ways: set[str] = field(default_factory=set)


PARAMETER_NAMES: ContextVar[Collection[str]] = ContextVar("parameter_names", default=())
_current: ContextVar[Timekeeping | None] = ContextVar("timekeeping", default=None)


@contextmanager
def times_in(unit: str) -> Iterator[Timekeeping]:
    token = _current.set(keeping := Timekeeping(unit))
    try:
        yield keeping
    finally:
        _current.reset(token)


def _converted(value: Any, of: Callable[[str], TimeUnit | None]) -> Any:
    keeping = _current.get() or Timekeeping()
    number, written = split_unit(value) if isinstance(value, str) else (value, "")
    if (formulas := f.FORMULAS.get()) and f.is_formula(value) and with_any_unit(value) is None:
        keeping.ways.add(WITH_UNIT if formulas.has_unit(value) else BARE)
        return value
    if not written:
        keeping.ways.update([BARE] if f.decimal(value) else [])
        return value
    if (unit := of(written)) is None:
        what, examples = (
            ("time", "500 h, 30 min or 2 years") if of is time_unit else ("rate", "2000 FIT, 0.1/year or 2 per 1e6 h")
        )
        raise Invalid(f"in {quoted(value)}, {quoted(written)} is not a unit of {what}. Write it as in {examples}.")
    keeping.ways.add(WITH_UNIT)
    own = HOURS[keeping.unit]
    return f.fraction(number) * (unit.size / own if of is time_unit else unit.size * own)


def with_any_unit(value: Any) -> Fraction | None:
    """Return a time or a rate that is written with its unit, in the model's own; None for anything else."""
    number, written = split_unit(value) if isinstance(value, str) else (value, "")
    own = HOURS[(_current.get() or Timekeeping()).unit]
    # In 2 * h and 1 / d, a letter that names a parameter is no unit.
    named = any(word in PARAMETER_NAMES.get() for word in re.findall(r"[^\W\d]\w*", written))
    if re.search(r"[-+*^]\s*[^\W\d]", written) or (named and re.search("[-+*/^(]", written)):
        return None
    if written and (unit := time_unit(written)):
        return f.plain_fraction(number) * unit.size / own
    if written and (unit := rate_unit(written)):
        return f.plain_fraction(number) * unit.size * own
    return None


def _with_unit(number: f.Field, of: Callable[[str], TimeUnit | None]) -> f.Field:
    """`x-measures` tells an editor which unit to show."""
    measures = "time" if of is time_unit else "rate"
    return f.Field(lambda value: number.read(_converted(value, of)), number.schema | {"x-measures": measures})


def _unit_name(value: Any) -> str:
    word = f.NAME.read(value)
    if word.lower() not in UNIT_NAMED:
        raise Invalid(f"{quoted(word)} is not a unit of time. {suggestion(word, HOURS)}")
    return UNIT_NAMED[word.lower()]


UNIT = f.Field(_unit_name, {"enum": list(UNIT_NAMED)})
EXACT_TIME = _with_unit(f.AMOUNT, time_unit)
TIME = _with_unit(f.NOT_NEGATIVE, time_unit)
POSITIVE_TIME = _with_unit(f.POSITIVE, time_unit)
RATE = _with_unit(f.NOT_NEGATIVE, rate_unit)
POSITIVE_RATE = _with_unit(f.POSITIVE, rate_unit)


def _log_time(value: float) -> float:
    (_current.get() or Timekeeping()).ways.add(BARE)
    return value


LOG_TIME = f.NUMBER.then(_log_time)


def amount_of(resource: str, value: Any) -> Fraction:
    """Read an amount. One of the resource `time` may carry a unit, and comes in the resource's own if it has one."""
    formula = f.is_formula(value) and with_any_unit(value) is None
    if formula or not isinstance(value, str) or not split_unit(value)[1] or base_name(resource) != "time":
        return f.AMOUNT.read(value)
    keeping = _current.get() or Timekeeping()
    own = time_unit(re.sub(r"(?i)^time", "", resource))
    with times_in(keeping.unit):
        amount = EXACT_TIME.read(value)
    return amount * HOURS[keeping.unit] / own.size if own else amount


def amounts(total: f.Field | None = None) -> f.Field:
    """{resource: amount}. With a reader for a `total` as a map, an amount may be that, or a list of totals."""

    def or_totals(one: f.Field) -> f.Field:
        if total is None:
            return one
        listed = f.either(one, f.list_of(one).then(tuple))
        schema = {"anyOf": [*listed.schema["anyOf"], total.schema]}
        return f.Field(lambda value: (total if isinstance(value, Mapping) else listed).read(value), schema)

    def of(resource: str) -> f.Field:
        one = f.Field(lambda value: amount_of(resource, value), f.AMOUNT.schema)
        return or_totals(one)

    plain = or_totals(f.AMOUNT)
    return f.map_of(of(""), by_key=lambda resource: of(resource) if resource[:4].lower() == "time" else plain)


def times_for(unit: str, times: Any, place: str = "times") -> Any:
    """Return the times as numbers, where some are text such as "1 year"."""
    listed = [times] if isinstance(times, str) else times
    if not isinstance(listed, list | tuple) or not any(isinstance(time, str) for time in listed):
        return times
    try:
        with times_in(unit):
            return [TIME.read(time) for time in listed]
    except Invalid as invalid:
        raise InputError(f"{place}: {invalid.faults[0][1]}") from None
