"""The questions about a production sheet's layout, where the plant as written is unlikely to be the one meant."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from reldesign.base.words import listing, quoted
from reldesign.errors import Answer
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.doubtful_rows import is_a_slip_for
from reldesign.formats.parts.headings import squeezed
from reldesign.formats.parts.production.capacities import WHOLE, is_one_unit, most_output
from reldesign.formats.parts.production.columns import LOSSES
from reldesign.formats.parts.production.places import Item, by_place

Trains = Mapping[str, Sequence[Item]]
_SISTER = re.compile(r"(.*\d)[ _-]?[A-H]|(.*\w)[ _-][A-H]", re.IGNORECASE)
_SEVERAL = re.compile(r".*[\d _-][A-H](?: ?[/&+] ?[A-H])+", re.IGNORECASE)
_PARTIAL = re.compile("degrad|incipient|partial|derat|reduced|noeffect")


def _groupings(columns: Columns, key: str, items: Sequence[Item]) -> list[Answer]:
    """Return an answer for each column of text that could have this key, which the sheet lacks."""
    texts = [] if columns.has(key) else [column for column, why in columns.ignored.items() if why == "text"]
    grouping = [column for column in texts if 1 < len(set(columns.cells(column))) < len(items)]
    return [columns.answer(x, key, f"{columns.table.header[x]!r} names the {key}s") for x in grouping[:3]]


def _ask_for_systems(columns: Columns, items: Sequence[Item]) -> None:
    if not columns.has("train") or columns.has("system") or columns.says(columns.known["train"], "whole plant"):
        return
    answers = _groupings(columns, "system", items)
    headed = columns.table.column_headed("System")
    if answers or (headed is not None and not columns.cells(headed)):
        column = columns.known["train"]
        whole = columns.saying(column, "train", "whole plant", "Each train runs through the whole plant")
        columns.ask(column, "no column says which system each train belongs to.", *answers, whole)


def _ask_about_sisters(columns: Columns, items: Sequence[Item], members: Sequence[Item]) -> bool:
    """Ask about tags such as P-1A and P-1B that stand in series, or P-1A/B for one unit. Return whether it asked."""
    names = columns.known["component"]
    families: dict[str, list[Item]] = {}
    for item in members:
        if sister := _SISTER.fullmatch(item.name):
            families.setdefault(sister[1] or sister[2], []).append(item)
    sisters = next((family for family in families.values() if len(family) > 1), [])
    several = [item for item in members if _SEVERAL.fullmatch(item.name) and is_one_unit(item)]
    if sisters and not columns.says(names, "in series"):
        cause = f"{listing(quoted(item.name) for item in sisters)} are in series. If they are not, give each a train."
        as_written = columns.saying(names, "component", "in series", "They are in series")
        columns.ask(names, cause, *_groupings(columns, "train", items), as_written, line=sisters[1].rows[0].line)
        return True
    if several and not columns.says(names, "one unit"):
        cause = f"{quoted(several[0].name)} seems to name several units. If so, write its capacity as in 2 x 50%."
        as_written = columns.saying(names, "component", "one unit", "It counts as one unit")
        columns.ask(names, cause, as_written, line=several[0].rows[0].line)
        return True
    return False


def _ask_about_shortfall(columns: Columns, system: str, trains: Trains, whole: Decimal) -> None:
    """Ask about a system that cannot meet the demand even when nothing has failed."""
    key = "capacity" if columns.has("capacity") else "configuration"
    carried = {train: min(map(most_output, members)) for train, members in trains.items()}
    common = carried.pop("", math.inf)
    most = min(common, sum(carried.values()) if carried else math.inf)
    if not columns.has(key) or most > float(WHOLE) - 1e-6 or "% of" in columns.aside(columns.known[key]):
        return
    limiting = min(trains[""] if most == common else next(x for train, x in trains.items() if train), key=most_output)
    name = quoted(limiting.name if most == common or not system else system)
    cause = f"{name} limits the plant to {most:g}% of the demand, with nothing failed. Check its trains and units."
    lower = columns.saying(columns.known[key], key, f"% of {whole:f}", "It does lack that capacity: lower the demand")
    lower = lower._replace(also=((("demand",), f"{float(whole) * most / 100:.12g}"),))
    columns.ask(columns.known[key], cause, lower, line=limiting.rows[0].line)


def _ask_about_spelling(columns: Columns, systems: Mapping[str, Trains]) -> None:
    """A system with one train may be a slip for another system, which lacks that train."""
    if not columns.has("system") or columns.says(column := columns.known["system"], "as written"):
        return
    for system, trains in systems.items():
        if len(named := [train for train in trains if train]) != 1:
            continue
        others = [other for other, own in systems.items() if named[0] not in own and any(own)]
        if is_a_slip_for(system, others):
            cause = f"{quoted(system)} has only one train, and nearly the name of another system. Check its spelling."
            as_written = columns.saying(column, "system", "as written", "It is a system of its own")
            columns.ask(column, cause, as_written, line=trains[named[0]][0].rows[0].line)


def _pattern_of(train: str) -> str:
    """Return what like trains' names share: A and B are letters, 1 and 2 numbers, and North and South words."""
    return "number" if train.isdigit() else "letter" if len(train) == 1 else "word"


def _ask_about_train_names(columns: Columns, trains: Trains) -> None:
    """Beside trains A and B, a cell such as Header would be a third train, and so a way round both."""
    if not columns.has("train") or columns.says(column := columns.known["train"], "as written"):
        return
    named = [train for train in trains if train]
    patterns = [_pattern_of(train) for train in named]
    if len(set(patterns)) > 1:
        odd = named[patterns.index(min(reversed(patterns), key=patterns.count))]
        cause = f"{quoted(odd)} is unlike the other trains of its system. If they all need it, write 'common'."
        as_written = columns.saying(column, "train", "as written", "It is a train of its own, in parallel")
        columns.ask(column, cause, as_written, line=trains[odd][0].rows[0].line)


def _check_trains_are_limited(columns: Columns, trains: Trains) -> None:
    unlimited = [members for train, members in trains.items() if train and min(map(most_output, members)) == math.inf]
    if 0 < len(unlimited) < len(trains.keys() - {""}) and not columns.doubts.messages:
        row = unlimited[0][0].rows[0]
        row.faults += row.error("component", "nothing in this item's train has a capacity. Give it one.").messages


def ask_about_layout(columns: Columns, items: Sequence[Item], whole: Decimal | None) -> None:
    """`whole` is the output that 100% stands for, if the capacities are in percent."""
    systems = by_place(items)
    _ask_for_systems(columns, items)
    _ask_about_spelling(columns, systems)
    for trains in systems.values():
        _ask_about_train_names(columns, trains)
    is_placed = not columns.doubts.messages  # else what follows may come of a question that is open
    for system, trains in systems.items():
        _check_trains_are_limited(columns, trains)
        has_sisters = is_placed and _ask_about_sisters(columns, items, trains.get("", []))
        if is_placed and whole and not has_sisters:
            _ask_about_shortfall(columns, system, trains, whole)


def ask_about_partial_modes(columns: Columns, items: Sequence[Item]) -> None:
    """With no column of losses, a mode that is called degraded would count as a full stop."""
    if columns.has(*LOSSES) or not columns.has("failure_mode") or "asked" in columns.ignored.values():
        return
    column = columns.known["failure_mode"]
    rows = [row for item in items for row in item.rows if _PARTIAL.search(squeezed(row.text("failure_mode")))]
    if rows and not columns.says(column, "full stops"):
        modes = list(dict.fromkeys(row.text("failure_mode") for row in rows))
        stops = columns.saying(column, "failure_mode", "full stops", "Every failure stops its item")
        leave = columns.how.dropping("Leave those modes out", columns.table.header[column], modes)
        cause = f"{quoted(modes[0])} may not stop its item. Add a column 'Production loss (%)', or say what it does."
        columns.ask(column, cause, stops, leave, line=rows[0].line)
