"""Interval arithmetic on arrays: what a formula of one variable, and its slope, can be over each of many ranges."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.errors import InputError
from reldesign.formulas.formula import Formula, as_float, in_floats

Range = tuple[Any, Any]
# Rising functions, each with its slope, which is at its most or its least at an end or at 0.
_RISING = {
    "exp": np.exp,
    "expm1": np.exp,
    "log": lambda x: 1 / x,
    "ln": lambda x: 1 / x,
    "log10": lambda x: 1 / x / np.log(10),
    "log1p": lambda x: 1 / (1 + x),
    "sqrt": lambda x: 0.5 / np.sqrt(x),
    "tan": lambda x: 1 / np.cos(x) ** 2,
    "tanh": lambda x: 1 / np.cosh(x) ** 2,
    "sinh": np.cosh,
    "atan": lambda x: 1 / (1 + x * x),
}


@dataclass(frozen=True)
class _Enclosed:
    value: Range
    slope: Range


def _hull(*values: Any) -> Range:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _times(a: Range, b: Range) -> Range:
    return _hull(a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])


def _plus(a: Range, b: Range) -> Range:
    return a[0] + b[0], a[1] + b[1]


def _scaled(a: _Enclosed, by: Any) -> _Enclosed:
    return _Enclosed(_hull(a.value[0] * by, a.value[1] * by), _hull(a.slope[0] * by, a.slope[1] * by))


def _ends(function: Any, x: Range) -> Range:
    """Enclose a function that is monotone on each side of 0."""
    return _hull(function(x[0]), function(x[1]), function(np.clip(0.0, *x)))


def _power(a: _Enclosed, exponent: Any) -> _Enclosed:
    slope = _ends(lambda x: np.where(exponent == 0, 0.0, exponent * np.power(x, exponent - 1)), a.value)
    low, high = _ends(lambda x: np.power(x, exponent), a.value)
    pole = (a.value[0] < 0) & (a.value[1] >= 0) & (exponent < 0)
    return _Enclosed((np.where(pole, np.nan, low), high), _times(slope, a.slope))


def _product(a: Any, b: Any) -> _Enclosed:
    if not isinstance(b, _Enclosed):
        return _scaled(a, b)
    if not isinstance(a, _Enclosed):
        return _scaled(b, a)
    return _Enclosed(_times(a.value, b.value), _plus(_times(a.slope, b.value), _times(a.value, b.slope)))


def _rising(op: str, a: _Enclosed) -> _Enclosed:
    low, high = (in_floats(op, x) for x in a.value)
    if op == "tan":
        past_a_pole = np.maximum(-a.value[0], a.value[1]) >= np.pi / 2
        low = np.where(past_a_pole, np.nan, low)
    return _Enclosed((low, high), _times(_ends(_RISING[op], a.value), a.slope))


def _extreme(op: str, operands: list[_Enclosed]) -> _Enclosed:
    """Enclose a min or a max. Only an operand that can be the least, or the greatest, lends its slope."""
    low, high = (in_floats(op, *(x.value[end] for x in operands)) for end in (0, 1))
    counts = [x.value[0] <= high if op == "min" else x.value[1] >= low for x in operands]
    least_slopes = [np.where(counted, x.slope[0], np.inf) for counted, x in zip(counts, operands, strict=True)]
    most_slopes = [np.where(counted, x.slope[1], -np.inf) for counted, x in zip(counts, operands, strict=True)]
    return _Enclosed((low, high), (_hull(*least_slopes)[0], _hull(*most_slopes)[1]))


def _enclosed(operand: Any) -> _Enclosed:
    return operand if isinstance(operand, _Enclosed) else _Enclosed((operand, operand), (0.0, 0.0))


def _sum(a: Any, b: Any) -> _Enclosed:
    first = _enclosed(a)
    second = _enclosed(b)
    return _Enclosed(_plus(first.value, second.value), _plus(first.slope, second.slope))


def _quotient(a: Any, b: Any) -> _Enclosed:
    return _product(a, _power(b, -1.0) if isinstance(b, _Enclosed) else np.divide(1.0, b))


def _raised(a: Any, b: Any) -> _Enclosed:
    return _rising("exp", _product(b, _apply("log", a))) if isinstance(b, _Enclosed) else _power(a, b)


_OPERATIONS: dict[str, Callable[..., _Enclosed]] = {
    "neg": lambda a: _scaled(a, -1.0),
    "+": _sum,
    "-": lambda a, b: _sum(a, _apply("neg", b)),
    "*": _product,
    "/": _quotient,
    "^": _raised,
    "pow": _raised,
    "abs": lambda a: _extreme("max", [a, _scaled(a, -1.0)]),
}


def _apply(op: str, *operands: Any) -> Any:
    if not any(isinstance(operand, _Enclosed) for operand in operands):
        return in_floats(op, *operands)
    if op in _OPERATIONS:
        return _OPERATIONS[op](*operands)
    if op in _RISING:
        return _rising(op, operands[0])
    if op in ("min", "max"):
        return _extreme(op, list(map(_enclosed, operands)))
    raise refusals.CURVE_THAT_JUMPS.error(second=f"{op} of r")


def enclose(formula: Formula, values: Mapping[str, Any], low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the least and the most that it is for r in each range, and how far it can stray from its chord there.

    Where it may be undefined, they are not finite.
    """
    r = _Enclosed((low, high), (1.0, 1.0))
    enclosed = _enclosed(formula.run({**values, "r": r}, as_float, _apply))
    with np.errstate(all="ignore"):
        least, most = (x + np.zeros_like(low) for x in enclosed.value)
        return least, most, np.fmin((high - low) * (enclosed.slope[1] - enclosed.slope[0]) / 4, most - least)


def log_odds(r: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(r) - np.log1p(-np.asarray(r)), -40.0, 40.0)


def from_log_odds(x: Any, low: float, high: float) -> Floats:
    """The ends of the range come back exactly."""
    inside = np.clip(1 / (1 + np.exp(-x)), low, high)
    return np.where(x <= log_odds(low) + 1e-13, low, np.where(x >= log_odds(high) - 1e-13, high, inside))


def least_over(formula: Formula, values: Mapping[str, Any], low: float, high: float) -> float:
    """Return a lower bound over the whole range, or refuse a formula that is undefined or negative anywhere in it."""
    edges = from_log_odds(np.linspace(log_odds(low), log_odds(high), 65), low, high)
    starts = edges[:-1]
    ends = edges[1:]
    least = np.inf
    for _ in range(60):
        points = np.append(starts, ends)
        at = formula.over({**values, "r": points}) + np.zeros_like(points)
        if len(wrong := np.flatnonzero(~(np.isfinite(at) & (at >= -1e-12)))):
            what = "is negative" if np.isfinite(at[wrong[0]]) else "has no value"
            where = f"r = {points[wrong[0]]:.9g} and n = {values['n']:g}"
            raise InputError(f"the formula {what} at {where}. Mend it, or narrow the range of the reliability.")
        lows, highs, _ = enclose(formula, values, starts, ends)
        sure = np.isfinite(lows) & np.isfinite(highs)
        least = min(least, lows[sure].min(initial=np.inf))
        starts = starts[~sure][:4096]
        ends = ends[~sure][:4096]
        if not len(starts):
            return max(least, 0.0)
        if len(starts) == 4096:
            break
        middles = (starts + ends) / 2
        starts = np.append(starts, middles)
        ends = np.append(middles, ends)
    raise InputError(
        f"the formula may have no value near r = {starts[0]:.9g}. Mend it, or narrow the range of the reliability."
    )
