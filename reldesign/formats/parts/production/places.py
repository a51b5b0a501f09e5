"""The items of a production sheet: which rows are each one's, and in which system and train it stands."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from reldesign.base.words import listing, quoted
from reldesign.errors import InputError, ToFill
from reldesign.formats.cell_words import BLANKS
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.compound_cells import split_capacity
from reldesign.formats.parts.headings import squeezed
from reldesign.formats.parts.records import PartRow
from reldesign.formats.table import Table

_COMMON = ("common", "all", "shared", "both", "none", "single")
_AND = re.compile(r"\s*(?:[/+&,;]|\band\b)\s*")


class Place(NamedTuple):
    system: str = ""
    train: str = ""  # none, for an item that all of its system's flow goes through

    def __str__(self) -> str:
        return f"{self.system} train {self.train}".strip() if self.train else self.system


@dataclass
class Item:
    name: str
    rows: list[PartRow]
    places: list[Place]  # several, if trains share it


def _cell(row: PartRow, key: str) -> str:
    return " ".join(row.cells[row.columns.known[key]].split()) if row.columns.has(key) else ""


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".:")


def _is_a_title(row: PartRow) -> bool:
    """Say whether the row only names the system or the train of the rows below it."""
    return not (row.values or row.faults or any(map(row.text, ("component", "failure_mode", "option"))))


def _tags(columns: Columns, rows: Sequence[PartRow]) -> list[str]:
    """Return each row's tag, which is often written only beside the first of its rows."""
    if columns.known["component"] == columns.known.get("capacity"):
        return [f"units of {split_capacity(row.text('capacity'))[0]}" for row in rows]
    tags = [""]
    for row in rows:
        is_continued = any(map(row.text, ("option", "failure_mode", "train"))) and not _is_a_title(row)
        tags.append(row.text("component") or (tags[-1] if is_continued else ""))
    return tags[1:]


def _repeats_systems(rows: Sequence[PartRow], tags: Sequence[str]) -> bool:
    """Say whether a system is written beside each of its items, so that an empty cell may be an oversight."""
    written = [(_cell(row, "system"), tag) for row, tag in zip(rows, tags, strict=True) if _cell(row, "system")]
    return any(one[0] == other[0] and one[1] != other[1] for one, other in pairwise(written))


def _system_of(row: PartRow, above: Place, is_in_doubt: bool) -> str:
    columns = row.columns
    if cell := _cell(row, "system"):
        return "" if cell in BLANKS else cell
    if above.system and is_in_doubt and not columns.says(column := columns.known["system"], "as above"):
        same = columns.saying(column, "system", "as above", "It is the system above")
        other = as_empty("This system", columns.table.header[column], ToFill("NAME"))
        columns.ask(column, "the cell is empty. Fill it in, or say what it stands for.", same, other, line=row.line)
    return above.system


def _train_of(row: PartRow, above: str, is_sure: bool) -> str:
    """`above` is the train of the row above, if that is in the same system."""
    columns = row.columns
    if cell := _cell(row, "train"):
        is_common = cell in BLANKS or squeezed(cell) in _COMMON
        return "" if is_common else re.sub(r"(?i)^trains?[ _-]*(?=\w)", "", cell)
    if not above or is_sure or columns.says(column := columns.known["train"], "as above"):
        return above
    same = columns.saying(column, "train", "as above", "It is in the train above")
    common = as_empty("It is common to its system's trains", columns.table.header[column], "common")
    columns.ask(column, "the cell is empty, below a train of the same system.", same, common, line=row.line)
    return above


def _places(columns: Columns, rows: Sequence[PartRow], tags: Sequence[str]) -> list[Place]:
    """Return each row's place. Names that differ only in letter case are one."""
    repeats_systems = _repeats_systems(rows, tags)
    spellings: dict[str, str] = {}
    places = [Place()]
    last_tag = None
    is_under_a_train = False  # which a row of its own has named
    for row, tag in zip(rows, tags, strict=True):
        above = places[-1]
        goes_on = tag == last_tag
        system = _system_of(row, above, repeats_systems and not goes_on)
        system = spellings.setdefault(_plain(system), system)
        if _cell(row, "train"):
            is_under_a_train = _is_a_title(row)
        train = _train_of(row, above.train if system == above.system else "", goes_on or is_under_a_train)
        places.append(Place(system, spellings.setdefault(_plain(train), train)))
        last_tag = tag
    return places[1:]


def _within_outer_systems(columns: Columns, rows: Sequence[PartRow], places: list[Place]) -> list[Place]:
    """Where subsystems were chosen as the systems, keep apart those that have one name in two systems."""
    outer = columns.table.column_headed("System")
    if outer is None or not columns.has("system") or outer in columns.known.values():
        return places
    names = [""]
    for row in rows:
        names.append(row.cells[outer] or names[-1])
    pairs = list(zip(names[1:], places, strict=True))
    if len({(name.casefold(), place.system) for name, place in pairs}) == len({place.system for place in places}):
        return places
    return [place._replace(system=f"{name} {place.system}".strip()) for name, place in pairs]


def _each_train(place: Place, known: set[Place]) -> list[Place]:
    """Return the trains that a cell such as A/B names, if its system has them."""
    several = [place._replace(train=train) for train in _AND.split(place.train)]
    return several if known.issuperset(several) else [place]


def _says_the_same(rows: Sequence[PartRow], others: Sequence[PartRow]) -> bool:
    def figures(each: Sequence[PartRow]) -> list[object]:
        return [(row.text("failure_mode"), row.text("option"), row.values, row.uses) for row in each]

    return figures(rows) == figures(others) or not any(row.values for row in others)


def _in_several_places(columns: Columns, tag: str, by_place: dict[Place, list[PartRow]]) -> list[Item]:
    """A tag in two trains may be one item that both need, or the name of an item that each has."""
    names = columns.known["component"]
    first, *others = by_place.values()
    can_be_one = all(_says_the_same(first, rows) for rows in others)
    if can_be_one and columns.says(names, "shared"):
        return [Item(tag, first, list(by_place))]
    if not columns.says(names, "one in each"):
        where = listing(quoted(str(place) or "no system") for place in by_place)
        answers = [columns.saying(names, "component", "one in each", "Each has an item of its own by that name")]
        if can_be_one:
            answers.append(columns.saying(names, "component", "shared", "It is one item, which they share"))
        cause = f"{quoted(tag)} is in {where}. Correct the row, or say what is meant."
        columns.ask(names, cause, *answers, line=others[0][0].line)
    return [Item(f"{tag} ({place})" if str(place) else tag, rows, [place]) for place, rows in by_place.items()]


def items_of(columns: Columns, rows: Sequence[PartRow]) -> list[Item]:
    tags = _tags(columns, rows)
    places = _within_outer_systems(columns, rows, _places(columns, rows, tags))
    if columns.known["component"] == columns.known.get("system"):
        tags = [" ".join(place).strip() for place in places]
    by_tag: dict[str, dict[Place, list[PartRow]]] = {}
    for row, tag, place in zip(rows, tags, places, strict=True):
        if not _is_a_title(row):
            by_tag.setdefault(tag, {}).setdefault(place, []).append(row)
    items = []
    for tag, by_place in by_tag.items():
        if len(by_place) > 1 and tag:
            items += _in_several_places(columns, tag, by_place)
        else:
            items.append(Item(tag, [row for own in by_place.values() for row in own], list(by_place)))
    known = set(places)
    for item in items:
        item.places = [train for place in item.places for train in _each_train(place, known)]
        # A parallel group is a system in which each item is a train.
        for row in (row for row in item.rows if row.text("parallel_group")):
            item.places = [Place(_cell(row, "parallel_group").casefold(), item.name)]
    return sorted(items, key=lambda item: item.rows[0].line)


def by_place(items: Sequence[Item]) -> dict[str, dict[str, list[Item]]]:
    """Return the items of each train of each system, in the sheet's order."""
    systems: dict[str, dict[str, list[Item]]] = {}
    for item in items:
        for place in item.places:
            systems.setdefault(place.system, {}).setdefault(place.train, []).append(item)
    return systems


def check_selection(columns: Columns, whole: Table) -> None:
    """Refuse to keep or drop rows where that would part a row from the name that stands above it."""
    kept = {line for line, _ in columns.table.rows}
    kept_by = set(map(whole.column_headed, columns.how.keep))
    for key in ("component", "system", "train"):
        if (column := columns.known.get(key)) is None or (key == "train" and not columns.says(column, "as above")):
            continue
        named_on = 0
        for line, cells in whole.rows:
            named_on = line if cells[column] else named_on
            has_lost_its_name = line in kept and named_on not in kept
            is_lost = line not in kept and named_on in kept and column in kept_by
            if named_on and (has_lost_its_name or is_lost):
                cause = f"this row goes with the name in row {named_on}, and only one of the two is kept."
                raise InputError(whole.error(line, column, f"{cause} Write the name on each row."))
