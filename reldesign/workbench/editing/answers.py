"""Answers as edits of a document: what the user must fill in, where they go, and which have been given."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from reldesign.base.words import listing
from reldesign.errors import Answer, ToFill
from reldesign.model.keys.tables import MAPS, TABLE_KEYS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.typed import plain_number
from reldesign.workbench.editing.values import Document, as_read, as_typed, value_at, with_value, without

Edits = Mapping[Path, Any]  # None removes a key
ENCODING = ("encoding",)  # which is no key of a model, and is kept beside it
_LISTS_OF_CELLS = ("keep", "drop")
_IN_WORDS = {
    "sheet": "The sheet is {value}",
    "header_row": "The headings are in row {value}",
    "columns": "{name}: {value}",
    "keep": "Only rows whose {name} is {value}",
    "drop": "No rows whose {name} is {value}",
    "empty": "An empty {name} is {value}",
    "dates": "Dates are {value}",
    "as_of": "As of {value}",
    "events": "{name} means {value}",
    "assets": "The assets are in {value}",
    "encoding": "The encoding is {value}",
}


class Given(NamedTuple):
    """An answer that has been given, and every path at which it is written."""

    words: str
    paths: tuple[Path, ...]


def is_about_a_table(path: Path) -> bool:
    return path[0] in TABLE_KEYS or path == ENCODING


def table_keys(document: Mapping[str, Any]) -> Document:
    return {key: value for key, value in document.items() if key in TABLE_KEYS}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def blanks_in(answer: Answer) -> list[ToFill]:
    pieces = (piece for path, value in answer.edits.items() for piece in (*path, *_as_list(value)))
    return list(dict.fromkeys(piece for piece in pieces if isinstance(piece, ToFill)))


def unit_of_blank(blank: ToFill) -> str:
    """
    >>> unit_of_blank(ToFill("NUMBER/year"))
    '/year'
    """
    found = re.fullmatch(r"[A-Z]+(/\w+)", blank)
    return found[1] if found else ""


def filled_in(answer: Answer, typed: Mapping[ToFill, str]) -> dict[Path, Any]:
    """Return an answer's edits, with what was typed for each of its blanks."""

    def fill(piece: Any) -> Any:
        if isinstance(piece, list):
            return list(map(fill, piece))
        if not isinstance(piece, ToFill):
            return piece
        text = plain_number(typed[piece])
        has_a_unit = re.search(r"[^\d\s.,eE+-]", text)
        return text if has_a_unit else text + unit_of_blank(piece)

    return {tuple(map(fill, path)): as_read(fill(value)) for path, value in answer.edits.items()}


def with_edits(document: Document, edits: Edits) -> Document:
    for path, value in edits.items():
        document = without(document, path) if value is None else with_value(document, path, value)
    return document


def adding_to(keys: Document, edits: Edits) -> dict[Path, Any]:
    """Rows to keep or to drop join those that are named already, perhaps by an answer since this one was offered."""
    added = dict(edits)
    for path, value in edits.items():
        present = value_at(keys, path)
        if path[0] in _LISTS_OF_CELLS and value is not None and isinstance(present, str | list):
            added[path] = list(dict.fromkeys([*_as_list(present), *_as_list(value)]))
    return added


def entries_of(keys: Mapping[str, Any]) -> Iterator[tuple[Path, Any]]:
    """Yield each thing that is said of how to read a table, by its path."""
    for key, value in keys.items():
        if key in MAPS and isinstance(value, dict):
            yield from (((key, name), each) for name, each in value.items())
        elif is_about_a_table((key,)):
            yield (key,), value


def in_words(path: Path, value: Any) -> str:
    """
    >>> in_words(("drop", "Status"), ["Cancelled", ""])
    'No rows whose Status is Cancelled or empty'
    """
    key = str(path[0])
    cells = listing((as_typed(each) or "empty" for each in _as_list(value)), 8, "or")
    if key == "columns" and cells.endswith("decimal point"):
        cells += ", so commas part the thousands"
    return _IN_WORDS.get(key, f"{key}: {{value}}").format(name=path[-1] or "An empty cell", value=cells)


def gathered(written: Iterable[tuple[str, Path]]) -> list[Given]:
    """An answer that stands in several laws or scenarios is shown, and taken back, as one."""
    paths: dict[str, list[Path]] = {}
    for words, path in written:
        paths.setdefault(words, []).append(path)
    return [Given(words, tuple(each)) for words, each in paths.items()]
