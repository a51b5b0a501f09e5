"""Amounts as exact fractions, so that six jobs of ten minutes fit an hour."""

import math
from collections import defaultdict
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

Term = tuple[tuple[str, int], int]  # an amount, as its name and its denominator, and its numerator
ZERO = Fraction(0)
ONE = Fraction(1)
DIGITS = Context(prec=60, Emax=999, Emin=-999, traps=[])  # so that 1 - q keeps the digits of a small q
_SHORT_DECIMAL = Context(prec=12)
_SMALL_DENOMINATOR = 100
_LARGEST_WRITTEN_DENOMINATOR = 10**6


def as_decimal(value: Fraction) -> Decimal:
    return DIGITS.divide(value.numerator, value.denominator)


def as_text(value: Fraction) -> str:
    """Write a fraction so that a model reads it back unchanged.

    >>> as_text(Fraction(3, 10)), as_text(Fraction(1, 6))
    ('0.3', '1/6')
    """
    decimal = as_decimal(value)
    return f"{decimal:f}" if decimal == value else str(value)


def as_written(value: float) -> Fraction:
    """Return the short decimal or the simple fraction that was rounded to this float.

    >>> as_written(0.1), as_written(365 / 12)
    (Fraction(1, 10), Fraction(365, 12))
    """
    decimal = Decimal(repr(float(value)))
    if decimal == _SHORT_DECIMAL.plus(decimal):
        return Fraction(decimal)
    simple = Fraction(value).limit_denominator(_LARGEST_WRITTEN_DENOMINATOR)
    return simple if float(simple) == value else Fraction(decimal)


def without_noise(value: Fraction) -> Fraction:
    """Return the short decimal or the simple fraction that differs from the value only by a float's rounding, if any.

    >>> without_noise(Fraction(math.sqrt(2) ** 2)), without_noise(Fraction(2 / 3))
    (Fraction(2, 1), Fraction(2, 3))
    """
    if value.denominator <= _LARGEST_WRITTEN_DENOMINATOR:
        return value
    for simple in (Fraction(_SHORT_DECIMAL.plus(as_decimal(value))), value.limit_denominator(_SMALL_DENOMINATOR)):
        if abs(simple - value) * 10**15 <= 2 * abs(value):
            return simple
    return value


def from_computed(value: float) -> Fraction:
    """Return the result of a numerical method as an amount: a simple fraction, or else its first 12 digits."""
    simple = Fraction(value).limit_denominator(_SMALL_DENOMINATOR)
    if math.isclose(simple, value, rel_tol=1e-13):
        return simple
    return Fraction(f"{value:.12g}")


def common_step(values: Iterable[Fraction]) -> Fraction:
    """Return the largest step of which all the values are multiples; 1 if they are all 0."""
    values = list(values)
    numerator = math.gcd(*(value.numerator for value in values))
    denominator = math.lcm(*(value.denominator for value in values))
    return Fraction(numerator or 1, denominator)


def term(name: str, amount: Fraction) -> Term:
    return (name, amount.denominator), amount.numerator


def totals_by_name(terms: Iterable[Term]) -> dict[str, Fraction]:
    """Add up the amounts of each name.

    Numerators over one denominator are added first, which is many times as fast as adding fractions.
    """
    numerators: defaultdict[tuple[str, int], int] = defaultdict(int)
    for key, numerator in terms:
        numerators[key] += numerator
    totals: dict[str, Fraction] = {}
    for (name, denominator), numerator in numerators.items():
        totals[name] = totals.get(name, ZERO) + Fraction(numerator, denominator)
    return totals
