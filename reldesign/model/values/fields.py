"""Readers for the values in a document. Each checks a value, converts it, and knows its JSON Schema.

Files deliver every scalar as text, and the field decides what it means. So `no` and `007` stay names, and a number
keeps every digit that was typed.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from reldesign.base.exact import as_decimal, without_noise
from reldesign.base.words import quoted, suggestion
from reldesign.model.values.document import Invalid, is_list


@dataclass(frozen=True)
class Field:
    read: Callable[[Any], Any]
    schema: dict[str, Any]

    def then(self, build: Callable[[Any], Any]) -> "Field":
        return Field(lambda value: build(self.read(value)), self.schema)

    def about(self, description: str) -> "Field":
        return Field(self.read, {**self.schema, "description": description})


class Formulas(Protocol):
    def takes(self, text: str) -> bool: ...

    def work_out(self, text: str) -> Fraction: ...

    def has_unit(self, text: str) -> bool: ...

    def of_time(self, value: Any) -> Callable[[Any], Any] | None: ...

    def read_in_time(self, field: Field, value: Any) -> "tuple[Any, InTime | None]": ...


class InTime(NamedTuple):
    """How to read a value again, as if the mission ended at another time."""

    mission_time: float
    read_at: Callable[[float], Any]


FORMULAS: ContextVar[Formulas | None] = ContextVar("formulas", default=None)
COMMA_ADVICE = "Write a decimal point and no thousands separator, as in 0.95 or 25000."
_SCALARS = (str, int, float)  # what nearly every value is, and far quicker to test for than a Mapping
_SIGNS = str.maketrans({"٫": ".", "٪": "%", "−": "-"})


@lru_cache(maxsize=1 << 14)
def _parse(text: str) -> Decimal:
    bare = text.strip().translate(_SIGNS)
    try:
        value = Decimal(bare[:-1].strip()).scaleb(-2) if bare.endswith("%") else Decimal(bare)
    except (InvalidOperation, ArithmeticError):
        if re.fullmatch(r"[-+]?[\d.]*,[\d,.]*\d([eE][-+]?\d+)?\s*%?", bare):
            raise Invalid(f"{quoted(text)} has a comma, which could be a decimal comma. {COMMA_ADVICE}") from None
        if bare.lower().lstrip("+-") not in (".inf", ".nan"):
            raise Invalid(f"expected a number, found {quoted(text)}. Write digits alone, as in 0.95 or 1e-9.") from None
        value = Decimal("nan")
    if not value.is_finite():
        raise Invalid(f"{quoted(text)} is not a finite number. Give a finite one.")
    if value and not -300 <= value.adjusted() <= 100:
        raise Invalid(f"{quoted(text)} is outside the sizes 1e-300 to 1e100. Use another unit of measure.")
    return value if value else Decimal(0)


def plain_decimal(value: Any) -> Decimal:
    if type(value) in _SCALARS:
        return _parse(str(value))
    if value is None or isinstance(value, bool) or _is_compound(value):
        raise Invalid(f"expected a number, found {quoted(value)}.")
    return _parse(str(as_decimal(value) if isinstance(value, Fraction) else value))


@lru_cache(maxsize=1 << 14)
def _fraction_of(number: Decimal) -> Fraction:
    return Fraction(number)


def plain_fraction(value: Any) -> Fraction:
    """Read a number that is no formula. A fraction is only checked for its size."""
    number = plain_decimal(value)
    return value if type(value) is Fraction else _fraction_of(number)


@lru_cache(maxsize=1 << 14)
def _is_numeral(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?[\d.,_]+([eE][-+]?\d+)?\s*%?\s*", text))


def is_formula(value: Any) -> bool:
    return isinstance(value, str) and not _is_numeral(value) and bool((own := FORMULAS.get()) and own.takes(value))


def fraction(value: Any) -> Fraction:
    """Read a number or a formula, exactly."""
    formulas = FORMULAS.get()
    return formulas.work_out(value) if formulas and is_formula(value) else plain_fraction(value)


def decimal(value: Any) -> Decimal:
    """Read a number with all its digits, or a formula to 60 of them."""
    return as_decimal(fraction(value)) if is_formula(value) else plain_decimal(value)


def _bounded(test: Callable[[Fraction], bool], need: str, **schema: Any) -> Field:
    def read(value: Any) -> Fraction:
        if is_formula(value):
            number = without_noise(fraction(value))
            value = f"{value}, which is {float(number):g},"
        else:
            number = plain_fraction(value)
        if not test(number):
            shown = f"{float(value):g}" if isinstance(value, Fraction) else value
            raise Invalid(f"{shown} is not allowed here. Give {need}.")
        return number

    return Field(read, {"type": ["number", "string"], **schema})


def _probability(value: Any) -> Decimal:
    number = decimal(value)
    if not 0 <= number <= 1 and is_formula(value):
        raise Invalid(f"{value} comes to {float(number):g}, which is not a probability. Keep it from 0 to 1.")
    if not 0 <= number <= 1:
        percent = 1 < number <= 100 and "%" not in str(value)
        remedy = f"For {value} percent, write {value}% or {number / 100}." if percent else "Give one from 0 to 1."
        raise Invalid(f"{value} is not a probability. {remedy}")
    return number


def _is_compound(value: Any) -> bool:
    return type(value) not in _SCALARS and (isinstance(value, Mapping) or is_list(value))


def _name(value: Any) -> str:
    if value is None or isinstance(value, bool) or _is_compound(value) or not str(value).strip():
        raise Invalid(f"expected a name, found {quoted(value)}.")
    return str(value).strip()


def _flag(value: Any) -> bool:
    word = str(value).lower() if isinstance(value, str | bool) else ""
    if word not in ("true", "false", "yes", "no", "on", "off"):
        raise Invalid(f"expected true or false, found {quoted(value)}.")
    return word in ("true", "yes", "on")


def whole(least: int) -> Field:
    need = f"a whole number, {least} or more"
    return _bounded(lambda x: x >= least and x.denominator == 1, need, minimum=least, multipleOf=1).then(int)


ANYTHING = Field(lambda value: value, {})
NAME = Field(_name, {"type": ["string", "number"]})
FLAG = Field(_flag, {"type": "boolean"})
NUMBER = _bounded(lambda x: True, "a number").then(float)
AMOUNT = _bounded(lambda x: x.numerator >= 0, "a number that is not negative", minimum=0)
NOT_NEGATIVE = AMOUNT.then(float)
POSITIVE = _bounded(lambda x: x > 0, "a number above 0", exclusiveMinimum=0).then(float)
EXACT_PROBABILITY = Field(_probability, {**AMOUNT.schema, "maximum": 1})
PROBABILITY = EXACT_PROBABILITY.then(float)


def one_of(*words: str) -> Field:
    def read(value: Any) -> str:
        word = _name(value)
        if word.lower() not in words:
            raise Invalid(f"{quoted(word)} is not known here. {suggestion(word, words)}")
        return word.lower()

    return Field(read, {"enum": list(words)})


def list_of(item: Field, least: int = 1, most: int | None = None) -> Field:
    def read(value: Any) -> list[Any]:
        if not is_list(value):
            raise Invalid(f"expected a list such as [a, b], found {quoted(value)}.")
        if len(value) < least or (most is not None and len(value) > most):
            need = {None: f"at least {least}", least: str(least)}.get(most, f"{least} to {most}")
            raise Invalid(f"the list has {len(value)} items. Give {need}.")
        items = []
        faults = Invalid()
        for index, raw in enumerate(value):
            try:
                items.append(item.read(raw))
            except Invalid as inner:
                faults.adopt(inner, index)
        faults.raise_any()
        return items

    return Field(
        read, {"type": "array", "items": item.schema, "minItems": least} | ({"maxItems": most} if most else {})
    )


def _need_map(value: Any, keys: Iterable[str]) -> None:
    if not isinstance(value, dict | Mapping):
        example = next(iter(keys))
        raise Invalid(f"expected a map such as {{{example}: ...}}, found {quoted(value)}.")


def map_of(item: Field, key: Field = NAME, least: int = 0, by_key: Callable[[Any], Field] | None = None) -> Field:
    def read(value: Any) -> dict[Any, Any]:
        _need_map(value, ["name"])
        if len(value) < least:
            raise Invalid("the map is empty. Give at least one entry.")
        items = {}
        faults = Invalid()
        for raw_key, raw in value.items():
            try:
                if (name := key.read(raw_key)) in items:
                    raise Invalid(f"{quoted(raw_key)} is given twice. Keep one.")
                items[name] = (by_key(name) if by_key else item).read(raw)
            except Invalid as inner:
                faults.adopt(inner, str(raw_key))
        faults.raise_any()
        return items

    return Field(read, {"type": "object", "additionalProperties": item.schema})


def read_keys(value: Any, fields: Mapping[str, Field], faults: Invalid) -> dict[str, Any]:
    """Read the keys that can be read, and note the faults of the others."""
    _need_map(value, fields)
    items = {}
    for key, raw in value.items():
        try:
            field = fields[key]
        except KeyError:
            faults.add(f"unknown key {quoted(key)}. {suggestion(str(key), fields)}", str(key))
            continue
        try:
            if raw is None:
                raise Invalid(f"{key} has no value. Give one, or remove the key.")
            items[key] = field.read(raw)
        except Invalid as inner:
            faults.adopt(inner, key)
    return items


def record(fields: Mapping[str, Field], *required: str) -> Field:
    def read(value: Any) -> dict[str, Any]:
        faults = Invalid()
        items = read_keys(value, fields, faults)
        faults.raise_any()
        for key in required:
            if key not in items:
                faults.add(f"{key} is missing. Add it.")
        faults.raise_any()
        return items

    properties = {key: field.schema for key, field in fields.items()}
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    return Field(read, schema | ({"required": list(required)} if required else {}))


def either(scalar: Field, compound: Field) -> Field:
    """A single value, or a list or a map."""
    return Field(
        lambda value: (compound if _is_compound(value) else scalar).read(value),
        {"anyOf": [scalar.schema, compound.schema]},
    )
