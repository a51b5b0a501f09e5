"""Linear rules on the units that are fitted, or on the actions that are taken."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from reldesign.base.exact import common_step
from reldesign.base.words import quoted, suggestion
from reldesign.components.component import Component
from reldesign.errors import InputError
from reldesign.formulas.formula import NAME, Formula, parse
from reldesign.model.values.document import Invalid
from reldesign.model.values.parameters import Parameters

Term = tuple[str, str]  # a component, and one of its options or actions; "" for them all
DatedTerm = tuple[str, str, int]  # the same in one period, counted from 1; 0 for them all
Linear = dict[DatedTerm | None, Fraction]  # None holds the constant
_WORD = rf"(?:`[^`]+`|{NAME})"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PIECES = re.compile(rf"{_NUMBER}|({_WORD})(?:\.({_WORD}))?(?:\[([^]`]*)\])?|([<>=!]=?|[≤≥])")
_PERIODS = re.compile(r"\s*(\d{1,9})\s*(?:\.\.\s*(\d{1,9})\s*)?")
_RELATIONS = {"<=": (1,), "≤": (1,), ">=": (-1,), "≥": (-1,), "==": (1, -1), "=": (1, -1)}
_DOT, _BRACKET = "\x1f", "\x1e"
_LARGEST = 10**9  # of a coefficient as a whole number, so that floats add them exactly


@dataclass(frozen=True)
class Row:
    """Σ coefficient × term ≤ most, in whole numbers. `step` is what 1 of those is in the rule as it was written."""

    terms: dict[Term, int]
    most: int
    step: Fraction
    dated: dict[DatedTerm, int] = field(default_factory=dict)  # further terms, each for the actions of one period

    def of(self, component: str, names: list[str]) -> list[int]:
        """Return what one unit of each of the component's options adds, or each of its actions."""
        own = self.terms.get((component, ""), 0)
        return [own + (self.terms.get((component, name), 0) if name else 0) for name in names]


@dataclass(frozen=True)
class Constraint:
    text: str
    rows: tuple[Row, ...]
    kinds: frozenset[str]  # "options" and "actions", as far as all its names could be those

    def slack(self, taken: Mapping[str, Mapping[str, int]]) -> float:
        """`taken` has each component's units by option, or 1 for its action. Below 0, the rule is broken."""

        def left(row: Row) -> Fraction:
            counts = ((x, taken.get(name, {}), which) for (name, which), x in row.terms.items())
            return row.step * (
                row.most - sum(x * (own.get(which, 0) if which else sum(own.values())) for x, own, which in counts)
            )

        return float(min(map(left, self.rows)))


def _scaled(linear: Linear, by: Fraction) -> Linear:
    return {term: value * by for term, value in linear.items()}


def _applied(text: str, op: str, *operands: Linear) -> Linear:
    plain = [x.keys() <= {None} for x in operands]
    constants = [x.get(None, Fraction(0)) for x in operands]
    if op in ("+", "-"):
        first = operands[0]
        second = _scaled(operands[1], Fraction(1 if op == "+" else -1))
        return first | {term: first.get(term, 0) + value for term, value in second.items()}
    if op == "neg":
        return _scaled(operands[0], Fraction(-1))
    if op == "*" and any(plain):
        return _scaled(operands[plain[0]], constants[not plain[0]])
    if op == "/" and plain[1] and constants[1]:
        return _scaled(operands[0], 1 / constants[1])
    if not all(plain):
        raise Invalid(f"{quoted(text)} is not linear. Only add components, and multiply them by numbers.")
    return {None: Formula(text, (*constants, (op, len(operands)))).exactly({})}


def _periods(written: str, count: int | None) -> range:
    match = _PERIODS.fullmatch(written)
    if count is None:
        raise Invalid(f"[{written}] names a period, and the model has none. Add periods, or remove it.")
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= count:
        raise Invalid(f"[{written}] is no period. Write one from [1] to [{count}], or several as [1..{count}].")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _term(name: str, components: Mapping[str, Component], parameters: Parameters, periods: int | None) -> Linear:
    undated, is_dated, when = name.partition(_BRACKET)
    owner, _, which = undated.partition(_DOT)
    if name in parameters.values:
        if name in components:
            raise Invalid(f"{quoted(name)} is both a component and a parameter. Rename one.")
        return {None: parameters.values[name]}
    if f"{owner}.{which}" in components:
        owner = f"{owner}.{which}"
        which = ""
    if owner not in components:
        advice = suggestion(owner, components)
        if any(owner in known for known in components):
            advice += " Put a name that has a space or a hyphen in backquotes."
        raise Invalid(f"no component named {quoted(owner)}. {advice}")
    known = [x.name for x in (*components[owner].options, *components[owner].actions) if x.name]
    if which and which not in known:
        raise Invalid(f"{owner} has no option or action named {quoted(which)}. {suggestion(which, known)}")
    return {(owner, which, period): Fraction(1) for period in (_periods(when, periods) if is_dated else [0])}


def _row(difference: Linear) -> Row:
    terms = {term: value for term, value in difference.items() if term and value}
    if not terms:
        raise Invalid("this rule depends on no component. Name one, or remove the rule.")
    step = common_step(terms.values())
    if max(map(abs, terms.values())) > _LARGEST * step:
        raise Invalid("its coefficients span more than 9 digits. Round them.")
    most = math.floor(-difference.get(None, 0) / step)
    undated = {(owner, which): int(x / step) for (owner, which, period), x in terms.items() if not period}
    dated = {term: int(x / step) for term, x in terms.items() if term[2]}
    return Row(undated, max(min(most, 2**50), -(2**50)), step, dated)


def terms_of(rows: Iterable[Row]) -> list[Term]:
    return [(owner, which) for row in rows for owner, which in (*row.terms, *(term[:2] for term in row.dated))]


def read_constraint(
    text: Any, components: Mapping[str, Component], parameters: Parameters, periods: int | None = None
) -> Constraint:
    def marked(match: re.Match[str]) -> str:
        owner, which, when, relation = match.groups()
        if which or when is not None:
            name = _DOT.join(word.strip("`") for word in (owner, which) if word)
            return f"`{name}`" if when is None else f"`{name}{_BRACKET}{when}`"
        return f"\0{relation}\0" if relation else match[0]

    pieces = PIECES.sub(marked, text.replace("\0", "")).split("\0")
    if len(pieces) < 3 or not set(pieces[1::2]) <= _RELATIONS.keys():
        raise Invalid(f"{quoted(text)} needs <=, >= or ==. Write it as in pump >= chiller + 1.")
    try:
        sides = []
        for formula in map(parse, pieces[::2]):
            terms = {name: _term(name, components, parameters, periods) for name in formula.names}
            sides.append(formula.run(terms, lambda number: {None: number}, partial(_applied, text)))
    except InputError as error:
        raise Invalid(error.messages[0].replace(repr(_DOT)[1:-1], ".")) from None
    differences = (_applied(text, "-", left, right) for left, right in pairwise(sides))
    rows = [
        _row(_scaled(x, Fraction(sign)))
        for x, relation in zip(differences, pieces[1::2], strict=True)
        for sign in _RELATIONS[relation]
    ]
    named = [(components[owner], which) for owner, which in terms_of(rows) if which]
    kinds = {
        key
        for key in (["actions"] if any(row.dated for row in rows) else ["options", "actions"])
        if all(any(x.name == which for x in getattr(part, key)) for part, which in named)
    }
    if not kinds:
        raise Invalid("this rule names both an option and an action, which no one command decides. Split it.")
    return Constraint(text, tuple(rows), frozenset(kinds))
