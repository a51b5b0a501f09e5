"""The numbers of a range, as its sentence, its table and its chart show them."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING

from reldesign.base.words import amount
from reldesign.reports.views.differences import few_digits
from reldesign.studies.explain.values import FARTHEST

if TYPE_CHECKING:
    from reldesign.studies.explain.ranges import End, Range


def rounded_inwards(end: float, now: float) -> str:
    """Return an end at which the decision still holds. It has three digits, and two of its distance from now and 1.

    >>> rounded_inwards(1005.7, 1000), rounded_inwards(1.7229, 1.8), rounded_inwards(0.99987654, 0.9)
    ('1,005.7', '1.723', '0.99987')
    """
    exact = Decimal(repr(end))
    distances = [exact - Decimal(repr(now)), *([1 - exact] if 0.9 < end < 1 else [])]
    place = min([exact.adjusted() - 2, *(distance.adjusted() - 1 for distance in distances if distance)])
    if end == now:
        return amount(end)
    return amount(exact.quantize(Decimal(1).scaleb(place), ROUND_FLOOR if end > now else ROUND_CEILING))


def with_unit(text: str, own: Range) -> str:
    return f"{text}{'' if own.unit.startswith('/') else ' '}{own.unit}".strip()


def now_in_words(own: Range) -> str:
    """It has all its digits where an end is so near that fewer might put it on the wrong side."""
    is_near = any(end and abs(end.value / own.value - 1) < 0.01 for end in (own.low, own.high))
    in_full = is_near or own.value.is_integer() or 0.99 < own.value < 1
    return with_unit(amount(own.value) if in_full else few_digits(own.value, 4), own)


def end_in_words(own: Range, end: End) -> str:
    return with_unit(rounded_inwards(end.value, own.value), own)


def farthest_checked(own: Range) -> list[str]:
    """Return the lowest and the highest number at which the decision is known to hold."""
    farthest = sorted([own.value / FARTHEST, own.value * FARTHEST])
    numbers = [end.value if end else float(f"{x:.12g}") for end, x in zip((own.low, own.high), farthest, strict=True)]
    return [with_unit(rounded_inwards(number, own.value), own) for number in numbers]


def if_it_ends(end: End | None) -> End | None:
    """A probability that may rise all the way to 1 has no end to tell of."""
    return None if end is None or end.cause == "certain" else end
