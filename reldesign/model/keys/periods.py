"""The keys that make a programme of several shutdowns, and that discount what is spent later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from reldesign import limits
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import amount_of

T = TypeVar("T")


def _one_or_each(item: f.Field) -> f.Field:
    return f.either(item, f.list_of(item))


def _count(periods: int) -> int:
    if periods > limits.PERIODS.most:
        raise Invalid(str(limits.PERIODS.refusal()))
    return periods


def _rate(rate: float) -> float:
    if rate >= 1:
        raise Invalid(
            f"a rate of {rate:g} is {100 * rate:g}% a year. For {rate:g}%, write {rate / 100:g} or {rate:g}%."
        )
    return rate


PERIOD_KEYS = {
    "periods": f.whole(1)
    .then(_count)
    .about("For maintain: the number of shutdowns to plan together. Each begins a period of mission_time."),
    "period_limits": f.Field(f.map_of(f.ANYTHING).read, f.map_of(_one_or_each(f.AMOUNT)).schema).about(
        "The most of each resource in a period: one amount for every period, or a list with one for each."
    ),
    "period_target": _one_or_each(f.EXACT_PROBABILITY).about(
        "The least reliability of a period: one for every period, or a list with one for each."
    ),
    "discount_rate": f.NOT_NEGATIVE.then(_rate).about("For each year. It discounts the total cost, and no limit."),
}


@dataclass(frozen=True)
class Periods:
    count: int
    budgets: dict[str, tuple[Fraction, ...]] = field(default_factory=dict)  # each resource's limit in each period
    max_unreliability: tuple[Decimal, ...] = ()  # of each period, if there is a period_target


def _for_each(value: T | list[T], count: int) -> list[T]:
    if not isinstance(value, list):
        return [value] * count
    if len(value) != count:
        raise Invalid(f"the list has {len(value)} values, and periods is {count}. Give one for each, or one for all.")
    return value


def _amounts(resource: str, stated: Any, count: int) -> tuple[Fraction, ...]:
    amount = f.Field(lambda value: amount_of(resource, value), {})
    return tuple(_for_each(_one_or_each(amount).read(stated), count))


def read_periods(
    document: Mapping[str, Any], given: Mapping[str, Any], own_name: Callable[..., str], faults: Invalid
) -> Periods | None:
    """`own_name` gives a resource's own name, and notes a fault at a path if nothing uses it."""
    if "periods" not in given:
        for key in ("period_limits", "period_target"):
            if key in document and "periods" not in document:
                faults.add(f"{key} needs the number of periods. Add periods, or give --periods.", key)
        return None
    count = given["periods"]
    if "mission_time" not in document:
        faults.add("each period is as long as mission_time. Add that, or give --time.", "periods")
    budgets = {}
    for name, stated in given.get("period_limits", {}).items():
        with faults.gathering("period_limits", name):
            resource = own_name(name, "period_limits", name)
            budgets[resource] = _amounts(resource, stated, count)
    targets: list[Decimal] = []
    if "period_target" in given:
        with faults.gathering("period_target"):
            targets = _for_each(given["period_target"], count)
    return Periods(count, budgets, tuple(1 - target for target in targets))
