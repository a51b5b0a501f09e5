"""What becomes of a column that is not understood: it is harmless, a resource, or a question.

It is a question if its heading or its cells show a sign of something that bears on the answer.
"""

from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, time_unit
from reldesign.base.words import base_name, listing
from reldesign.formats.cells import column_key
from reldesign.formats.parts.columns import LAW_KEYS, OWN_NAMES, Columns
from reldesign.formats.parts.compound_cells import CONFIGURATION
from reldesign.formats.parts.header_checks import is_bare
from reldesign.formats.parts.headings import KEYS, NEEDS, NUMBER, OF_PRODUCTION, RATE, SHARE, TEXT, TIME, squeezed
from reldesign.formats.parts.lengths import split_length
from reldesign.formats.parts.production.columns import LOSSES, OTHER_KINDS
from reldesign.formats.parts.records import COUNTS
from reldesign.formats.parts.signs import SIGNS, WAITING, Sign, Unknown

_GONE = {"retired", "decommissioned", "scrapped", "disposed", "removed", "sold", "dnp", "notfitted", "donotpopulate"}
_MISSPELT = [*LAW_KEYS[:3], *COUNTS[:-1], "mttf", "weibull_scale", "weibull_shape", "mttr", "capacity"]
_NO_FAILURE = {"noeffect", "noimpact", "nopart", "safe", "degraded", "incipient"}
_OF_TESTED_UNITS = ("detected_rate", "safe_rate", "mrt", "partial_coverage", "partial_cost")


def _suits_a_production_sheet(column: Unknown, key: str) -> bool:
    return not column.columns.has(*OTHER_KINDS) and (key != "configuration" or column.any_cell(CONFIGURATION))


def _suits(column: Unknown, key: str) -> bool:
    """Say whether the table lacks this key, and the column could hold it."""
    columns = column.columns
    holds = KEYS[key].holds
    if key == "installed_on":
        return True
    if holds != RATE and key in LAW_KEYS and split_length(column.heading)[1]:
        return False
    if columns.has(key) or (key in LAW_KEYS and columns.has(*LAW_KEYS)):
        return False
    if key in OF_PRODUCTION and not _suits_a_production_sheet(column, key):
        return False
    if key in _OF_TESTED_UNITS and not columns.has("test_interval"):
        return False
    is_a_wait = key == "delay" and column.says(WAITING)  # the time to repair may be one of the open questions
    if key in NEEDS and key not in _OF_TESTED_UNITS and not (is_a_wait or columns.has(*NEEDS[key])):
        return key == "failure_cost"
    if key == "weibull_shape" and columns.has(*LAW_KEYS) and not columns.has("weibull_scale"):
        return False
    if holds == TEXT:
        return column.holds == TEXT or column.is_yes_or_no
    if holds == SHARE and column.holds is None:
        return column.all_numbers(lambda number: 0 <= number <= 1)
    return column.holds in (None, holds) or (column.holds, holds) in ((RATE, SHARE), (SHARE, NUMBER))


def _ask(column: Unknown, sign: Sign) -> None:
    columns = column.columns
    answers = [key for key in sign.keys.split() if _suits(column, key)][:5]
    cause = f"this could be {sign.could_be}, which bears on the answer"
    if answers:
        cause += ", and its heading is not known."
    else:
        cause += f", and cannot yet be used here. {sign.remedy}"
    if sign.keys and column.is_numeric and not column.is_dated and column.holds not in (RATE, SHARE):
        answers.append("resource")
    columns.set_aside(
        column.index, cause, *answers, columns.answer(column.index, "ignore", f"Go on, with {sign.without}")
    )


def _ask_about_rows(column: Unknown) -> bool:
    """Ask if some cells say that their rows are no part of the system, or no failure of it."""
    columns = column.columns
    counts_in_full = (columns.has("failure_mode") or columns.is_production) and not columns.has(*LOSSES)
    cells = column.cells_among(_GONE | _NO_FAILURE if counts_in_full else _GONE)
    if cells:
        leave = columns.how.dropping("Leave those rows out", columns.table.header[column.index], cells)
        count = columns.answer(column.index, "ignore", "Count them in full, like the other rows")
        columns.set_aside(
            column.index, f"rows that say {listing(map(repr, cells), last='or')} may not count.", leave, count
        )
    return bool(cells)


def names_units(cells: list[str]) -> bool:
    """Say whether each cell is a unit of time or of rate. A letter alone is likelier a class."""
    words = set(cells)
    return bool(words) and all(x[1:2].isalpha() and (time_unit(x) or rate_unit(x)) for x in words - {"h"})


def _ask_about_units(column: Unknown) -> bool:
    """Ask if its cells may be the units of columns that have none, unless they say what would be assumed."""
    columns = column.columns
    cells = list(dict.fromkeys(columns.cells(column.index)))
    if not names_units(cells):
        return False
    readers = {TIME: time_unit, RATE: rate_unit}
    units = {holds: [unit for unit in map(read, cells) if unit] for holds, read in readers.items()}
    bare = [key for key in columns.known if units.get(KEYS[key].holds) and is_bare(columns, key)]
    if all(unit.size == 1 for key in bare for unit in units[KEYS[key].holds]):
        return False
    headings = listing(repr(columns.table.header[columns.known[key]]) for key in bare)
    answers = [columns.answer(column.index, "ignore", "These are not their units")]
    if len(cells) == 1:
        first, *others = (columns.answer(columns.known[key], f"{key} ({cells[0]})", "It is") for key in bare)
        answers.insert(0, first._replace(also=tuple((other.path, other.value) for other in others)))
    remedy = " Write each unit after its number, as in 5 years." * (len(cells) > 1)
    columns.set_aside(column.index, f"this may be the unit of {headings}.{remedy}", *answers)
    return True


def _misspelt_key(column: Unknown) -> str | None:
    plain = squeezed(base_name(column.heading))
    near = [OWN_NAMES[match] for match in get_close_matches(plain, map(column_key, _MISSPELT), 1, 0.85)]
    return near[0] if near and column.is_figure and _suits(column, near[0]) else None


def judge(columns: Columns, index: int) -> bool:
    """Leave a column out as harmless, or ask about it; or else return True, for a resource."""
    column = Unknown(columns, index)
    if not columns.cells(index):
        columns.leave_out(index, "unneeded")
    elif _ask_about_rows(column) or _ask_about_units(column):
        pass
    elif key := _misspelt_key(column):
        columns.set_aside(index, f"no such column. Did you mean {key!r}?", key, "resource", "ignore")
    elif sign := next((sign for sign in SIGNS if sign.shows(column)), None):
        _ask(column, sign)
    elif not column.is_numeric:
        columns.leave_out(index, "text")
    elif column.is_dated or not (column.is_figure or column.is_money or column.is_measure):
        columns.leave_out(index, "unneeded")
    return index not in columns.ignored
