"""What a result has to say, as plain text that the terminal and the page each lay out in their own way."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reldesign.base.words import amount, listing, reliability

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass
class Column:
    heading: str
    cells: list[str]
    words: bool = False  # and not numbers


@dataclass
class ResultTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    words: tuple[int, ...] = (0,)  # the columns that are not numbers
    most: int = 150  # rows shown in a terminal
    has_long_cells: bool = False  # such as whole designs, which a terminal may cut


def table_of(title: str, columns: list[Column], most: int = 150, has_long_cells: bool = False) -> ResultTable:
    rows = [list(cells) for cells in zip(*(column.cells for column in columns), strict=True)]
    words = tuple(index for index, column in enumerate(columns) if column.words)
    return ResultTable(title, [column.heading for column in columns], rows, words, most, has_long_cells)


@dataclass
class Passage:
    """A question, and the sentences that answer it."""

    title: str
    sentences: list[str]
    note: str = ""  # in small print


@dataclass
class View:
    headline: str
    facts: list[str] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    key_figures: str = ""  # what a decision achieves. They stand right under the headline.
    passages: list[Passage] = field(default_factory=list)  # between the facts and the tables
    caveats: list[str] = field(default_factory=list)  # those of the facts that stay on a report's page of passages

    @property
    def opening(self) -> list[str]:
        return [self.headline, self.key_figures] if self.key_figures else [self.headline]


def inert(text: str) -> str:
    """Spell out control characters, which in a name could otherwise drive a terminal or reorder a line."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def capitalised(name: str) -> str:
    """The rest is left as it is, since a resource's name may end in a unit such as kW."""
    return name[:1].upper() + name[1:]


def number(value: float | None, digits: int = 6) -> str:
    if value is None or value != value:
        return "undefined"
    return "infinite" if value == float("inf") else f"{value:,.{digits}g}"


def duration(time: float, unit: str) -> str:
    return f"{number(time, 7)} {unit}" if math.isfinite(time) else number(time)


def count(value: int) -> str:
    digits = str(value)
    return f"{value:,}" if len(digits) <= 15 else f"{digits[0]}.{digits[1:4]}e+{len(digits) - 1}"


def chance(result: Any) -> str:
    bounded = "at least " if getattr(result, "unreliability_bounds", None) else ""
    return bounded + reliability(result.reliability, result.unreliability)


def spent(total: float) -> str:
    """A price is shown as it was written. A long-run rate has digits that nobody will pay."""
    if total >= 100:
        return amount(round(total, 2) if round(total, 4) != total else total)
    return amount(total if float(f"{total:.8g}") == total else float(f"{total:.4g}"))


def spending(used: Mapping[str, float], limits: Mapping[str, Any]) -> list[str]:
    return [f"{x} {spent(total)}" + (f" of {amount(limits[x])}" if x in limits else "") for x, total in used.items()]


def units(chosen: Any) -> str:
    if isinstance(chosen, Mapping):
        return " + ".join(f"{many} × {option}" for option, many in chosen.items()) or "0"
    return reliability(chosen) if isinstance(chosen, float) and chosen < 1 else str(chosen)


def changes(first: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    """Say how one design or plan differs from another."""
    names = [name for name in {**first, **other} if first.get(name) != other.get(name)]
    moves = [f"{name}: {units(first.get(name, 'none'))} → {units(other.get(name, 'none'))}" for name in names]
    return "; ".join(moves) or "no change"


def briefly(decision: Mapping[str, Any]) -> str:
    """Give a whole design or plan in one line."""
    return listing((f"{name}: {units(chosen)}" for name, chosen in decision.items()), len(decision)) or "nothing"
