"""Empty cells: where one is a question, and what the user may say that it stands for."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reldesign.base.words import counted
from reldesign.errors import ToFill
from reldesign.formats.cell_words import YES_NO
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.records import PartRow, sharers


def _beside(*keys: str) -> Callable[[PartRow], bool]:
    return lambda row: any(map(row.gives, keys))


def _tested_without(*keys: str) -> Callable[[PartRow], bool]:
    return lambda row: row.gives("test_interval") and not any(map(row.gives, keys))


def _without(*keys: str) -> Callable[[PartRow], bool]:
    return lambda row: not any(map(row.gives, keys))


def _has_no_age(row: PartRow) -> bool:
    return _beside("weibull_scale", "records")(row) and _without("age", "installed_on")(row)


def _may_be_redundant(row: PartRow) -> bool:
    if row.gives("voting"):
        return row.text("voting").casefold() not in ("1oo1", "1oo1d")
    most = [row.values[key].number for key in ("units", "max_units") if key in row.values]
    extra = "extra_units" in row.values and row.values["extra_units"].number > 0
    return extra or (max(most) > 1 if most else not row.gives("test_interval"))


def _is_uncounted(row: PartRow) -> bool:
    """The count may come from another cell, such as 2 x 50%."""
    return "units" not in row.values and _without("min_units", "max_units", "voting", "configuration")(row)


def _waits(row: PartRow) -> bool:
    word = row.text("standby").casefold()
    return YES_NO.get(word, word not in ("", "active", "hot"))


class Gap(NamedTuple):
    matters: Callable[[PartRow], bool]
    usual: str = ""  # the likeliest thing that an empty cell stands for
    label: str = ""
    dash_is_none: bool = False  # a dash says plainly that there is none of it


_RATED = _beside("failure_rate", "total_failure_rate", "overall_rate", "dangerous_rate", "mttf")
_DIVIDED = ("detected_rate", "diagnostic_coverage")
_SAFE_PARTS = ("safe_detected_rate", "safe_undetected_rate")
_COUNTED = ("units", "quantity", "min_units", "max_units", "voting", "extra_units")
_RENEWAL = ("planned_duration", "unplanned_duration", "planned_cost", "unplanned_cost")
# An empty cell under any other key has a default that is safe, or leaves the row with no law.
GAPS = {
    "mttr": Gap(
        lambda row: _RATED(row) and _without("mrt", "forced_outage_rate")(row), "never", "They are never repaired"
    ),
    "age": Gap(_has_no_age, "0", "They are new"),
    "installed_on": Gap(lambda row: _has_no_age(row) and not row.columns.has("age"), "new", "They are new"),
    "quantity": Gap(_without("voting"), "1", "One piece"),
    "units": Gap(_is_uncounted, "1", "One unit"),
    "required": Gap(lambda row: _may_be_redundant(row) and not row.gives("voting"), "1", "One is enough"),
    "extra_units": Gap(_without("voting"), "0", "No further unit", True),
    "voting": Gap(_without(*_COUNTED), "1oo1", "One unit"),
    "capacity": Gap(_without("configuration"), "none", "They do not limit the output", True),
    "configuration": Gap(_without("capacity"), "1 x 100%", "One unit, which carries the whole demand"),
    "delay": Gap(_beside("mttr"), "0", "Their repair begins at once", True),
    "production_loss": Gap(_without(), "100%", "The failure stops the item"),
    "repair_loss": Gap(_beside("mttr"), "100%", "The item stops for the repair"),
    "common_cause": Gap(_may_be_redundant, "0", "No common cause"),
    "mode_share": Gap(_beside("failure_mode"), "100%", "The rate is that mode's alone"),
    "test_interval": Gap(_RATED, "none", "Their failures show with no test"),
    "detected_rate": Gap(_tested_without("diagnostic_coverage", "dangerous_rate"), "0", "None is detected", True),
    "diagnostic_coverage": Gap(_tested_without(*_DIVIDED), "0", "None is detected", True),
    "dangerous_rate": Gap(lambda row: row.gives("test_interval") and not row.columns.has(*_DIVIDED)),
    "safe_rate": Gap(_tested_without(*_SAFE_PARTS), "0", "No safe failures", True),
    **dict.fromkeys(_SAFE_PARTS, Gap(_tested_without("safe_rate"), "0", "No such failures", True)),
    "coverage": Gap(_beside("test_interval"), "100%", "A test finds every failure"),
    "test_cost": Gap(_beside("test_interval"), "0", "Tests cost nothing"),
    "partial_interval": Gap(
        lambda row: bool(row.values.get("partial_coverage", [0])[0]), "never", "No such test", True
    ),
    "partial_coverage": Gap(_beside("partial_interval")),
    "partial_cost": Gap(_beside("partial_interval"), "0", "Partial tests cost nothing"),
    "failure_cost": Gap(_without(), "0", "Their failures cost nothing"),
    "switch": Gap(_waits, "100%", "A change-over always works"),
    "dormancy": Gap(lambda row: _waits(row) and row.text("standby").casefold() != "cold", "0", "No ageing", True),
    "crews": Gap(_beside("mttr"), "none", "Repairs never wait", True),
    "stock": Gap(lambda row: row.gives("lead_time") and not row.gives("max_stock"), "0", "No spare is stocked"),
    "lead_time": Gap(_beside("stock", "max_stock")),
    "spare_cost": Gap(_beside("stock", "max_stock"), "0", "Spares cost nothing"),
    "renewal_age": Gap(_beside(*_RENEWAL), "never", "They are renewed only on failure"),
    **dict.fromkeys(_RENEWAL, Gap(_beside("renewal_age"), "0", "There is none", True)),
}
_INSTANT_REPAIR = Gap(_RATED, "0", "Their repair takes no time")
_NO_USE = Gap(_without(), "0", "They use none of it")


def _empty_rows(rows: Sequence[PartRow], key: str, column: int, gap: Gap) -> Iterator[PartRow]:
    """Yield the rows of a component whose cell is empty, where no other row speaks for it."""
    for alike in sharers(rows, key):
        is_dashed = gap.dash_is_none and any(row.cells[column] for row in alike)
        if not is_dashed and not any(row.text(key) for row in alike) and any(map(gap.matters, alike)):
            yield alike[0]


def _ask(columns: Columns, column: int, rows: list[PartRow], gap: Gap, wanted: str = "VALUE") -> None:
    heading = columns.table.header[column]
    cause = f"the cell holds only {cell!r}" if (cell := rows[0].cells[column]) else "the cell is empty"
    cause += f", like {counted(len(rows) - 1, 'other')} in this column" * (len(rows) > 1)
    answers = [as_empty(gap.label, heading, gap.usual)] if gap.usual else []
    answers.append(as_empty("This value", heading, ToFill(wanted)))
    columns.ask(column, f"{cause}. Fill it in, or say what it stands for.", *answers, line=rows[0].line)


def _lacking(rows: Sequence[PartRow], resource: str) -> Iterator[PartRow]:
    for alike in sharers(rows, ""):
        is_idle = alike[0].columns.has("maintenance_action") and not alike[0].text("maintenance_action")
        if not is_idle and not any(resource in row.uses for row in alike):
            yield alike[0]


def _varies(rows: Sequence[PartRow], resource: str) -> bool:
    """Say whether an amount differs between one part's failure modes."""
    groups = sharers(rows, "") if len(rows) > 1 else ()
    return any(len({float(row.uses[resource]) for row in alike if resource in row.uses}) > 1 for alike in groups)


def ask_about_gaps(columns: Columns, components: Sequence[Sequence[PartRow]]) -> set[int]:
    """Ask once about each column's empty cells, and return their lines. An unused resource is left out instead."""
    lines = set()
    for key, column in columns.known.items():
        if key not in GAPS or len(columns.cells(column)) == len(columns.table.rows):
            continue
        gap = _INSTANT_REPAIR if key == "mttr" and columns.has("test_interval") else GAPS[key]
        several = (rows for rows in components if key != "mode_share" or len(rows) > 1)
        if empty := [row for rows in several for row in _empty_rows(rows, key, column, gap)]:
            _ask(columns, column, empty, gap, "DATE" if key == "installed_on" else "VALUE")
            lines |= {row.line for row in empty}
    for name, column in list(columns.resources.items()):
        is_whole = len(columns.cells(column)) == len(columns.table.rows)
        empty = [] if is_whole else [row for rows in components for row in _lacking(rows, name)]
        if name in columns.optional and (empty or any(_varies(rows, name) for rows in components)):
            columns.leave_out(column, "partial")
        elif empty:
            _ask(columns, column, empty, _NO_USE)
            lines |= {row.line for row in empty}
    return lines
