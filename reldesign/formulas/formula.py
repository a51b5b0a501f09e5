"""Formulas as data: parsed to a list of steps, which can do arithmetic and nothing else."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.exact import DIGITS, ZERO, as_decimal
from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,4}})?)|`([^`]+)`|({NAME})|(\*\*|\S))")
_NUMERAL, _WORD, _SIGN = 1, 3, 4  # that pattern's groups
_MOST_BITS = 400  # of a fraction's two parts together, beyond which it is rounded to 60 digits


def _test(holds: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *xs: np.where(np.isnan(sum(xs)), np.nan, holds(*xs) * 1.0)


# Each function with its number of arguments; 0 is any number.
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in ("exp", "expm1", "log", "log10", "log1p", "sqrt", "abs", "ceil")},
    **{name: (1, getattr(np, name)) for name in ("floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: (1, getattr(np, f"arc{name[1:]}")) for name in ("asin", "acos", "atan")},
    "ln": (1, np.log),
    "pow": (2, np.power),
    "mod": (2, np.fmod),
    "min": (0, lambda *xs: reduce(np.minimum, xs)),
    "max": (0, lambda *xs: reduce(np.maximum, xs)),
    "mean": (0, lambda *xs: sum(xs) / len(xs)),
    "less": (2, _test(np.less)),
    "equal": (2, _test(np.equal)),
    "if": (3, lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))),
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "neg": np.negative}
_RATIONAL: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "min": lambda *xs: min(xs),
    "max": lambda *xs: max(xs),
    "mean": lambda *xs: sum(xs, ZERO) / len(xs),
}
_IN_DECIMALS: dict[str, Callable[..., Decimal]] = {
    "^": DIGITS.power,
    "pow": DIGITS.power,
    "exp": DIGITS.exp,
    "log": DIGITS.ln,
    "ln": DIGITS.ln,
    "sqrt": DIGITS.sqrt,
}
Step = Fraction | str | tuple[str, int]  # a number, a name, or an operation on so many of the values before it


def in_floats(op: str, *values: Any) -> Any:
    return (_OPERATORS.get(op) or FUNCTIONS[op][1])(*values)


def as_float(number: Fraction) -> float:
    """Convert a constant. One that is too large for a float becomes infinite."""
    return float(as_decimal(number))


def _from_decimal(value: Decimal) -> Fraction | None:
    return Fraction(value) if value.is_finite() else None


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _of_workable_size(value: Fraction) -> Fraction | None:
    return value if _bits(value) <= _MOST_BITS else _from_decimal(as_decimal(value))


def _is_whole_power(base: Fraction, exponent: Fraction) -> bool:
    return bool(base) and exponent.denominator == 1 and _bits(base) * abs(exponent) <= _MOST_BITS


def _in_fractions(op: str, *operands: Fraction | None) -> Fraction | None:
    """Do one operation exactly if its result is rational, and else to the most digits at hand. None is undefined."""
    if op == "if" and operands[0] is not None:
        return operands[1] if operands[0] else operands[2]
    values = [value for value in operands if value is not None]
    if len(values) < len(operands) or (op == "/" and not values[1]):
        return None
    if op in _RATIONAL:
        return _of_workable_size(_RATIONAL[op](*values))
    if op in ("^", "pow") and _is_whole_power(*values):
        return values[0] ** values[1].numerator
    if op in _IN_DECIMALS:
        return _from_decimal(_IN_DECIMALS[op](*map(as_decimal, values)))
    rounded = float(in_floats(op, *map(as_float, values)))
    return _from_decimal(Decimal(repr(rounded)))


@dataclass(frozen=True)
class Formula:
    text: str
    steps: tuple[Step, ...]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def run(self, values: Mapping[str, Any], number: Callable[[Fraction], Any], apply: Callable[..., Any]) -> Any:
        """Work it out in any arithmetic: `number` brings a constant into it, and `apply` does an operation."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    stack[-step[1] :] = [apply(step[0], *stack[-step[1] :])]
                else:
                    stack.append(values[step] if isinstance(step, str) else number(step))
        return stack[0]

    def exactly(self, values: Mapping[str, Fraction]) -> Fraction:
        """Work it out in fractions."""
        value: Fraction | None = self.run(values, _of_workable_size, _in_fractions)
        if value is None:
            cause = "divides by 0, overflows, or takes a function where it is undefined"
            raise InputError(f"{quoted(self.text)} has no value: it {cause}. Check its numbers.")
        return value

    def over(self, values: Mapping[str, Any]) -> Any:
        """Work it out on arrays. Where it is undefined, the result is not finite."""
        return self.run(values, as_float, in_floats)


def _operand(kind: int | None, word: str) -> Step:
    if kind == _NUMERAL:
        return Fraction(Decimal(word))
    return Fraction(math.pi) if (kind, word) == (_WORD, "pi") else word


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.steps: list[Step] = []
        self.tokens = [(match.lastindex, match[match.lastindex or 0]) for match in _TOKEN.finditer(text.rstrip())][::-1]

    def error(self, wanted: str) -> InputError:
        token = quoted(self.tokens[-1][1]) if self.tokens else "its end"
        return InputError(f"the formula {quoted(self.text)} needs {wanted} at {token}. Write it as in 2 * (a + b^2).")

    def take(self, *signs: str) -> str | None:
        return (
            self.tokens.pop()[1]
            if self.tokens and self.tokens[-1][0] == _SIGN and self.tokens[-1][1] in signs
            else None
        )

    def sum(self, depth: int) -> None:
        self.product(depth)
        while sign := self.take("+", "-"):
            self.product(depth)
            self.steps.append((sign, 2))

    def product(self, depth: int) -> None:
        self.power(depth)
        while sign := self.take("*", "/"):
            self.power(depth)
            self.steps.append((sign, 2))

    def power(self, depth: int) -> None:
        limits.FORMULA_DEPTH.check(depth)
        if sign := self.take("+", "-"):
            self.power(depth + 1)
            if sign == "-":
                self.steps.append(("neg", 1))
            return
        self.atom(depth + 1)
        if self.take("^", "**"):
            self.power(depth + 1)
            self.steps.append(("^", 2))

    def bracketed(self, depth: int, several: bool) -> int:
        count = 1
        self.sum(depth)
        while several and self.take(","):
            self.sum(depth)
            count += 1
        if not self.take(")"):
            raise self.error("a closing bracket")
        return count

    def atom(self, depth: int) -> None:
        if self.take("("):
            self.bracketed(depth, several=False)
            return
        if not self.tokens or self.tokens[-1][0] == _SIGN:
            raise self.error("a number or a name")
        kind, word = self.tokens.pop()
        if kind == _WORD and self.take("("):
            if word not in FUNCTIONS:
                raise InputError(f"there is no function {quoted(word)}. {suggestion(word, FUNCTIONS)}")
            count = self.bracketed(depth, several=True)
            wanted = FUNCTIONS[word][0]
            if wanted not in (0, count):
                raise InputError(f"in {quoted(self.text)}, {word} has {count} arguments. Give it {wanted}.")
            self.steps.append((word, count))
        else:
            self.steps.append(_operand(kind, word))


@lru_cache(maxsize=1 << 12)
def parse(text: str) -> Formula:
    limits.FORMULA_LENGTH.check(len(text))
    parser = _Parser(text)
    parser.sum(0)
    if parser.tokens:
        raise parser.error("an operator")
    return Formula(text, tuple(parser.steps))


def spelled(name: str) -> str:
    """Return a name as a formula must write it."""
    return name if re.fullmatch(NAME, name) and name.lower() not in ("inf", "nan", "infinity") else f"`{name}`"
