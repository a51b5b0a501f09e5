"""What the user has said of how to read a table, and the answers by which a question asks for more."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from reldesign.base.words import counted
from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats.cells import column_key
from reldesign.model.keys.tables import BY_HEADING, TABLE_KEYS
from reldesign.model.overrides import cells_added
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid

DECIMAL_MARKS = {".": "decimal point", ",": "decimal comma"}
_MARK_OF_A_COLUMN = re.compile(rf"(?:^|,)\s*({'|'.join(DECIMAL_MARKS.values())})$")


@dataclass(frozen=True, kw_only=True)
class HowToRead:
    """The fields up to `assets` are the keys of `model/keys/tables.py`."""

    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    keep: Mapping[str, Sequence[str]] = field(default_factory=dict)
    drop: Mapping[str, Sequence[str]] = field(default_factory=dict)
    empty: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    as_of: str | None = None
    events: Mapping[str, str] = field(default_factory=dict)
    assets: str | None = None

    time_unit: str = "hours"  # of bare ages in records
    # A model with several tables speaks of them all, so this one need have no use for some keys, or some headings.
    offered: frozenset[str] = frozenset()
    may_lack: frozenset[str] = frozenset()
    of_the_register: frozenset[str] = frozenset()  # headings whose values to keep or drop may be a register's alone

    @classmethod
    def of(cls, keys: Mapping[str, Any], **others: Any) -> Self:
        """Check keys as a user gave them. None is no key."""
        try:
            given = f.record(TABLE_KEYS).read({key: value for key, value in keys.items() if value is not None})
        except Invalid as invalid:
            raise invalid.located({}) from None
        return cls(**given, **others)

    @property
    def keys(self) -> dict[str, Any]:
        """The keys that are given, as a model would hold them."""
        return {key: value for key in TABLE_KEYS if (value := getattr(self, key))}

    @property
    def headings(self) -> list[str]:
        """Those that anything is said of."""
        return list(dict.fromkeys(heading for key in BY_HEADING for heading in getattr(self, key)))

    @property
    def expects_dates(self) -> list[str]:
        """The keys that were given for the dates of this very table."""
        return [key for key in ("dates", "as_of") if getattr(self, key) and key not in self.offered]

    @property
    def meanings(self) -> dict[str, str]:
        """The keys that the user gave headings, without the decimal mark that may follow a key or stand alone."""
        keys = {heading: _MARK_OF_A_COLUMN.sub("", said) for heading, said in self.columns.items()}
        return {heading: key for heading, key in keys.items() if key}

    def decimal_mark(self, heading: str) -> str | None:
        said = next((said for text, said in self.columns.items() if column_key(text) == column_key(heading)), "")
        return next((mark for mark, name in DECIMAL_MARKS.items() if said.endswith(name)), None)

    def with_decimal_mark(self, label: str, heading: str, mark: str) -> Answer:
        return as_column(label, heading, ", ".join(filter(None, (self.stated_for(heading), DECIMAL_MARKS[mark]))))

    def stated_for(self, heading: str) -> str | None:
        """Return the key that the user gave this heading, with any unit after it."""
        return next((key for text, key in self.meanings.items() if column_key(text) == column_key(heading)), None)

    def without_headings(self, headings: Iterable[str]) -> Self:
        gone = set(map(column_key, headings))
        left = {key: {x: y for x, y in getattr(self, key).items() if column_key(x) not in gone} for key in BY_HEADING}
        return replace(self, **left)  # type: ignore[arg-type]

    def dropping(self, label: str, heading: str, cells: Iterable[str]) -> Answer:
        """Return the answer that leaves out the rows with these cells, and those that are left out already."""
        return Answer(label, ("drop", heading), cells_added(self.drop.get(heading), list(map(str, cells))))


def merged_entries(key: str, entries: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Return one of the maps. A later entry for a heading replaces an earlier one, but cells to drop add up."""
    if key not in BY_HEADING:
        return dict(entries)
    latest: dict[str, tuple[Any, Any]] = {}
    for heading, value in entries:
        name = column_key(str(heading))
        adds_cells = key == "drop" and name in latest and value is not None
        latest[name] = heading, cells_added(latest[name][1], value) if adds_cells else value
    return {heading: value for heading, value in latest.values() if value is not None}


def as_column(label: str, heading: str, key: str) -> Answer:
    return Answer(label, ("columns", str(heading)), key)


def as_empty(label: str, heading: str, value: str) -> Answer:
    return Answer(label, ("empty", str(heading)), value)


def once_each(messages: Iterable[str]) -> list[str]:
    """Return the messages, with one question for all those that the same answers would settle."""
    alike: dict[str, list[str]] = {}
    for message in dict.fromkeys(messages):
        alike.setdefault(repr(message.answers) if isinstance(message, Doubt) else message, []).append(message)
    told = []
    for first, *others in alike.values():
        if others and isinstance(first, Doubt):
            first = Doubt(first.place, f"{first.cause} So it is in {counted(len(others), 'more row')}.", first.answers)
        told.append(first)
    return told


class Doubts:
    """It gathers a table's questions and faults, so that all are told at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, *messages: str) -> None:
        self.messages += messages

    def __enter__(self) -> Self:
        """Note the errors of one step, and go on to the next."""
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if type(error) is InputError:
            self.add(*error.messages)
        return type(error) is InputError

    def raise_any(self) -> None:
        if self.messages:
            raise InputError(*self.messages)
