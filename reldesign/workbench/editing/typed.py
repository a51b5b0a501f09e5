"""Values as they are typed in a field, a cell or a chip, and as they are shown there."""

import re
from contextlib import suppress
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.edits.spelling import flow
from reldesign.formats.yaml_in import parse
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing.values import Document, as_typed, value_at, with_value, without

_HOLD_WORDS = ("name", "labels", *TABLE_KEYS)
_THOUSANDS = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:,\d{3})+(?!,?\d)")
_COULD_BE_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:,\d{3})+(?!\d)")


def plain_number(text: str) -> str:
    """Take the commas out of a number that is typed as results print it. Any other comma is left to the check.

    >>> plain_number("10,000"), plain_number("1,250.5 h"), plain_number("0,950"), plain_number("min(1,200)")
    ('10000', '1250.5 h', '0,950', 'min(1,200)')
    """
    if re.search(r"[(\[{]", text):
        return text
    return _THOUSANDS.sub(lambda number: number[0].replace(",", ""), text)


def split_values(text: str) -> list[str]:
    """Return the values of a field that takes several. A comma that could part thousands or values is refused.

    No value begins with a spare zero, so the comma of 9,000 can only part thousands.

    >>> split_values("9,000, 17,000; 1 year,"), split_values("max(1, 200)")
    (['9000', '17000', '1 year'], ['max(1, 200)'])
    """

    def join_if_sure(number: re.Match[str]) -> str:
        return number[0] if re.search(",[1-9]", number[0]) else number[0].replace(",", "")

    if "(" in text:
        return [text.strip()]
    text = _THOUSANDS.sub(join_if_sure, text)
    if doubtful := _COULD_BE_THOUSANDS.search(text):
        one, several = doubtful[0].replace(",", ""), doubtful[0].replace(",", ", ")
        raise InputError(
            f"{quoted(doubtful[0])} could be one number or several. Write {one} for one, or {several} for several."
        )
    return [value.strip() for value in re.split(r",(?:\s|$)|;", text) if value.strip()]


def _as_yaml(text: str, path: Path) -> Any:
    if number := _THOUSANDS.search(text):
        raise InputError(
            f"{quoted(number[0])} could be one number or several. "
            "Between brackets, write no commas within a number, and a space after each comma between two."
        )
    with suppress(InputError):  # what is not yet a list is held as it stands, and the check says what is wrong
        return parse(f"value: {text}", dotted(path))["value"]
    return text


def with_typed(document: Document, path: Path, text: str) -> Document:
    """Set a value from what was typed in a field or a cell. Nothing removes it, and brackets are read as YAML."""
    text = text.strip()
    if not text:
        return without(document, path)
    if text[0] in "[{":
        return with_value(document, path, _as_yaml(text, path))
    return with_value(document, path, text if path[0] in _HOLD_WORDS else plain_number(text))


def text_at(document: Document, path: Path) -> str:
    return as_typed(value_at(document, path))


def bare_list_at(document: Document, path: Path) -> str:
    """Return a list without its brackets, where it would be read back the same. Anything else is as it is typed."""
    value = value_at(document, path)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        bare = ", ".join(value)
        with suppress(InputError):
            if len(value) > 1 and in_brackets(bare) == flow(value):
                return bare
    return as_typed(value)


def in_brackets(text: str, even_one: bool = False) -> str:
    """Make a list of values that were typed with a comma and a space between them.

    >>> in_brackets("9,000, 17,000"), in_brackets("9,000, "), in_brackets("max(1, 2)"), in_brackets("a", even_one=True)
    ('[9000, 17000]', '9000', 'max(1, 2)', '[a]')
    """
    if text.lstrip().startswith(("[", "{")):
        return text
    items = split_values(text)
    return flow(items) if len(items) > 1 or (items and even_one) else "".join(items)


def chips_at(document: Document, path: Path) -> list[str]:
    """Return the one value, or the several that there are to choose among."""
    value = value_at(document, path)
    return list(dict.fromkeys(filter(None, map(as_typed, value if isinstance(value, list) else [value]))))


def with_chips(document: Document, path: Path, chips: list[str]) -> Document:
    """
    >>> with_chips({}, ("interval",), ["4380", "1 year", "4380"]), with_chips({}, ("stock",), ["2"])
    ({'interval': ['4380', '1 year']}, {'stock': '2'})
    """
    values = list(dict.fromkeys(chips))
    if not values:
        return without(document, path)
    return with_value(document, path, values if len(values) > 1 else values[0])
