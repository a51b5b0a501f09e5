"""What each item of a production sheet carries: its units, its capacity, and the share that a failure takes away."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

from reldesign.base.words import listing, quoted
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.compound_cells import CONFIGURATION, RANGE, SO_MANY_OF, is_percentage, split_capacity
from reldesign.formats.parts.production.columns import LOSSES
from reldesign.formats.parts.production.places import Item, by_place
from reldesign.formats.parts.records import PartRow, Value, sharers

WHOLE = Decimal(100)
_THIRDS = tuple(map(Decimal, ("33", "33.3", "33.33", "33.333")))
_LARGEST_FRACTION = 2


def _rows(items: Sequence[Item]) -> Iterator[PartRow]:
    return (row for item in items for row in item.rows)


def _numbers(rows: Sequence[PartRow], *keys: str) -> list[Decimal]:
    return [row.values[key].number for row in rows for key in keys if key in row.values]


def _state(row: PartRow, key: str, number: Decimal, under: str) -> None:
    """Give the row a number that the cell `under` another key holds."""
    if row.values.setdefault(key, Value(number)).number != number:
        cause = f"this says {number}, and the row's {key} is {row.values[key]}. Make them agree."
        row.faults += row.error(under, cause).messages


def _is_in_percent(columns: Columns, items: Sequence[Item]) -> bool:
    """Say whether the capacities are shares of the demand. If so, bring each into percent."""
    if not columns.has("capacity"):
        return True
    column = columns.known["capacity"]
    filled = [row for row in _rows(items) if "capacity" in row.values]
    bare = [row for row in filled if not is_percentage(row.text("capacity"))]
    measures = {split_capacity(row.text("capacity"))[1] or "%" * (row not in bare) for row in filled} - {""}
    if len(measures) > 1:
        cause = f"its cells are in {listing(sorted(measures))}. Convert them to one unit."
        columns.doubts.add(columns.table.error(columns.table.header_line, column, cause))
    heading = f"{columns.table.header[column]} {columns.units[column]}".casefold()
    is_said = "%" in columns.aside(column) or columns.says(column, "fraction")
    is_headed = "%" in heading or "percent" in heading
    if not (is_said or is_headed or len(bare) < len(filled) or not filled):
        return False
    could_be_fractions = bare and max(_numbers(bare, "capacity")) <= _LARGEST_FRACTION
    if not is_said and (could_be_fractions or (bare and not is_headed)):
        percentages = columns.saying(column, "capacity", "%", "Percentages: 50 is 50%")
        fractions = columns.saying(column, "capacity", "fraction", "Fractions: 0.5 is 50%")
        columns.ask(column, "its numbers could be percentages, or fractions.", percentages, fractions)
    are_fractions = columns.says(column, "fraction") or (could_be_fractions and not is_said)
    for row in filled:
        if are_fractions or is_percentage(row.text("capacity")):
            row.values["capacity"] = Value(row.values["capacity"].number * WHOLE)
    return True


def _counts_the_trains(row: PartRow, key: str, count: int, trains: int) -> bool:
    """Beside each of two trains, 2 x 50% may describe the system."""
    columns, column = row.columns, row.columns.known[key]
    if count != trains or count == 1 or columns.says(column, "units"):
        return False
    if not columns.says(column, "trains"):
        of_trains = columns.saying(column, key, "trains", "It counts the trains, and each has one unit")
        of_units = columns.saying(column, key, "units", "It counts the units within this train")
        cause = f"{quoted(row.text(key))} stands in one of {trains} trains."
        columns.ask(column, cause, of_trains, of_units, line=row.line)
    return True


def _read_counts(row: PartRow, trains: int, is_percent: bool) -> None:
    """Take the units and the capacity out of cells such as 2 x 50% and 2 to 4."""
    if span := RANGE.fullmatch(row.text("units")):
        _state(row, "max_units", Decimal(span[2]), "units")
    for key in ("capacity", "configuration"):
        several = SO_MANY_OF.fullmatch(row.text(key))
        if several and not _counts_the_trains(row, key, int(several[1]), trains):
            _state(row, "units", Decimal(several[1]), key)
    if not (text := row.text("configuration")):
        return
    if not (match := CONFIGURATION.fullmatch(text)):
        row.faults += row.error("configuration", f"{quoted(text)} is not of the form 2 x 50%. Write it so.").messages
    elif is_percent:
        _state(row, "capacity", Decimal(match[2].replace(",", ".")), "configuration")
    elif "capacity" not in row.values:
        row.faults += row.error("capacity", "the other capacities are not in percent. Give this one too.").messages


def _start_ranges_at_the_count(item: Item) -> None:
    """Units that are installed, beside a most, are the least of a range. A stated least overrides the 3 of 3 x 50%."""
    for row in item.rows if _numbers(item.rows, "min_units") else ():
        if not row.columns.has("units"):
            row.values.pop("units", None)
    for row in item.rows if _numbers(item.rows, "max_units") else ():
        if "units" in row.values and not _numbers([row], "min_units"):
            row.values["min_units"] = row.values.pop("units")


def _most_units(item: Item) -> float:
    counts = _numbers(item.rows, "max_units") or _numbers(item.rows, "units", "quantity", "required")
    return float(max(counts)) if counts else math.inf if _numbers(item.rows, "min_units") else 1


def most_output(item: Item) -> float:
    capacities = _numbers(item.rows, "capacity")
    if not capacities:
        return math.inf
    return float(max(capacities)) * _most_units(item) if max(capacities) else 0.0


def _installed_output(item: Item) -> Decimal:
    count = max(_numbers(item.rows, "units", "min_units"), default=1)
    return max(_numbers(item.rows, "capacity"), default=Decimal(0)) * count


def _has_a_voting(item: Item) -> bool:
    return any(row.text("voting").casefold() not in ("", "1oo1") for row in item.rows)


def is_one_unit(item: Item) -> bool:
    return _most_units(item) == 1 and not _has_a_voting(item)


def _has_partial_loss(item: Item) -> bool:
    return any(0 < loss < 1 for loss in _numbers(item.rows, *LOSSES))


def _votes(item: Item) -> bool:
    """Say whether it needs several of its units, and stops altogether without them."""
    return _has_a_voting(item) or max(_numbers(item.rows, "required", "quantity"), default=1) > 1


def _share_of_a_train(columns: Columns, trains: int) -> Decimal:
    """Return what each of so many trains carries, in a sheet that has no capacities."""
    key = "train" if columns.has("train") else "parallel_group"
    column = columns.known[key]
    if trains > 1 and columns.says(column, "equal shares"):
        return WHOLE / trains
    if trains > 1 and key == "train" and not columns.says(column, "100% each"):
        whole = columns.saying(column, key, "100% each", "Any one train carries the whole demand")
        shares = columns.saying(column, key, "equal shares", "A system's trains share the demand equally")
        columns.ask(column, "no column gives the trains' capacities. Add one, or say what they are.", whole, shares)
    return WHOLE


def _give(item: Item, capacity: Decimal) -> None:
    for row in item.rows:
        row.values.setdefault("capacity", Value(capacity))


def _supply_capacities(columns: Columns, items: Sequence[Item], is_percent: bool) -> None:
    """Give an item with no capacity that of its train, wherever it needs one."""
    has_none = not columns.has("capacity", "configuration")
    for trains in by_place(items).values():
        for train, members in trains.items():
            carried = min(map(most_output, members)) if train else math.inf
            if has_none and train:
                carried = float(_share_of_a_train(columns, len(trains.keys() - {""})))
            elif is_percent and not train and not columns.adds:
                carried = float(WHOLE)
            for item in (item for item in members if not _numbers(item.rows, "capacity")):
                needs_one = _has_partial_loss(item) or columns.adds
                if carried < math.inf and not _votes(item) and len(item.places) == 1 and (needs_one or has_none):
                    _give(item, Decimal(str(carried)))
                elif needs_one and not any(row.faults for row in item.rows):
                    cause = f"{quoted(item.name)} has no capacity, and its output counts. Give that of one unit."
                    item.rows[0].faults += item.rows[0].error("component", cause).messages


def _settle_trains(columns: Columns, items: Sequence[Item]) -> None:
    """In a train of 50%, an item of 100% may be meant to carry just that train's flow."""
    key = "capacity" if columns.has("capacity") else "configuration"
    column = columns.known[key]
    trains = [members for own in by_place(items).values() for train, members in own.items() if train]
    for members in [] if columns.says(column, "of the demand") else trains:
        least = min(map(most_output, members))
        larger = [item for item in members if least < WHOLE <= _installed_output(item) and len(item.places) == 1]
        # A lone unit that either works or stops gives the same flow on both readings.
        for item in (item for item in larger if _has_partial_loss(item) or not is_one_unit(item)):
            if not columns.says(column, "of the train"):
                of_demand = columns.saying(column, key, "of the demand", "It is a share of the whole demand")
                of_train = columns.saying(column, key, "of the train", "It is a share of what its train carries")
                cause = f"{quoted(item.name)} could carry the whole demand, in a train that carries {least:g}% of it."
                columns.ask(column, cause, of_demand, of_train, line=item.rows[0].line)
                continue
            for row in (row for row in item.rows if "capacity" in row.values):
                row.values["capacity"] = Value(row.values["capacity"].number * Decimal(str(least)) / WHOLE)


def _check_losses_are_shares(columns: Columns, items: Sequence[Item], key: str) -> None:
    column = columns.known[key]
    for row in (row for row in _rows(items) if key in row.values and not 0 <= row.values[key].number <= 1):
        if columns.headings[key].percent or is_percentage(row.text(key)) or row.values[key].number < 0:
            row.faults += row.error(key, "a loss is from 0 to 100% of the item's output. Correct it.").messages
        else:
            percentages = columns.saying(column, key, "%", "Its numbers are percentages")
            row.faults += row.question(
                key, "a loss is a share of the output, and this is above 1.", percentages
            ).messages


def _with_capacities(items: Sequence[Item], key: str) -> Iterator[tuple[PartRow, Decimal]]:
    """Yield each row that has this key, with its unit's share of the demand."""
    for rows in (rows for item in items for rows in sharers(item.rows, "capacity")):
        if capacity := max(_numbers(rows, "capacity"), default=None):
            yield from ((row, capacity / WHOLE) for row in rows if key in row.values)


def _settle_losses(columns: Columns, items: Sequence[Item], key: str, is_percent: bool) -> None:
    """A loss is a share of the item's own output. Where no item of 50% ever loses more than 50%, that is in doubt."""
    column = columns.known[key]
    sized = list(_with_capacities(items, key)) if is_percent else []
    partial = [(row, row.values[key].number - capacity) for row, capacity in sized if capacity < 1]
    spared = [item for item in items if _numbers(item.rows, key) and not any(_numbers(item.rows, *LOSSES))]
    spared = [item for item in spared if item.places[0].train or not is_one_unit(item)]
    of_item = columns.saying(column, key, "of the item", "Each loss is a share of the item's own output")
    if columns.says(column, "of the item"):
        return
    if spared:
        cause = f"no failure of {quoted(spared[0].name)} loses anything. Give what the item loses, spared or not."
        columns.ask(column, cause, of_item, line=spared[0].rows[0].line)
    elif columns.says(column, "of the demand"):
        for row, capacity in sized:
            share = row.values[key].number / capacity
            row.values[key] = Value(min(share, Decimal(1)) if share > Decimal("0.98") else share)
    elif partial and abs(max(excess for _, excess in partial)) < Decimal("0.01"):
        of_demand = columns.saying(column, key, "of the demand", "Each loss is a share of the whole demand")
        cause = "no item loses more than its own capacity, so these losses may be the whole plant's."
        columns.ask(column, cause, of_item, of_demand, line=partial[0][0].line)


def _check_one_capacity(item: Item) -> None:
    for rows in sharers(item.rows, "capacity"):
        filled = [row for row in rows if "capacity" in row.values and row.columns.has("capacity")]
        for row in (row for row in filled if row.values["capacity"] != filled[0].values["capacity"]):
            cause = (
                f"this differs from {filled[0].text('capacity')} above. Give the item's capacity on each of its rows, "
                "and what a mode takes away in a column 'Production loss (%)'."
            )
            row.faults += row.error("capacity", cause).messages


def settle_capacities(columns: Columns, items: Sequence[Item], reading: list[str]) -> bool:
    """Give each row its units, capacity and losses. Return whether the capacities are in percent."""
    is_percent = _is_in_percent(columns, items)
    systems = by_place(items)
    for item in items:
        place = item.places[0]
        for row in item.rows:
            _read_counts(row, len(systems[place.system].keys() - {""}) if place.train else 0, is_percent)
        _check_one_capacity(item)
        _start_ranges_at_the_count(item)
    thirds = [row for row in _rows(items) if is_percent and set(_numbers([row], "capacity")) & set(_THIRDS)]
    for row in thirds:
        row.values["capacity"] = Value(WHOLE / 3)
    if thirds:
        reading.append("A capacity of 33% is taken as a third.")
    losses = [key for key in LOSSES if columns.has(key)]
    for key in losses:
        _check_losses_are_shares(columns, items, key)
    if is_percent and columns.has("capacity", "configuration"):
        _settle_trains(columns, items)
    _supply_capacities(columns, items, is_percent)
    for key in losses:
        _settle_losses(columns, items, key, is_percent)
    return is_percent


def scale_capacities(items: Sequence[Item], whole: Decimal) -> None:
    """Turn percentages into shares of the `whole`."""
    for row in (row for row in _rows(items) if "capacity" in row.values):
        row.values["capacity"] = Value(Decimal(f"{(row.values['capacity'].number * whole / WHOLE).normalize():f}"))
