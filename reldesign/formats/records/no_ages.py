"""The question about a table in which no layout was found: which of its columns could make one."""

import re
from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats import dates
from reldesign.formats.records.contents import number_in
from reldesign.formats.records.headings import measure_of
from reldesign.formats.records.lookalikes import are_as_short_as_jobs, first_dates_in
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import tells_of
from reldesign.formats.records.topics import Topic, is_a_numbering, says_the_end
from reldesign.formats.records.unread_column import Layout, UnreadColumn
from reldesign.formats.records.words import FAILURES, Status

_MOST_OF_A_KIND = 4
_FEW_ROWS = 5  # which show nothing of how numbers are spread
_LEAST_SPREAD = 1.1  # the greatest age over the least
_NO_UNITS = (Topic.KIND, Topic.STATE, Topic.OUTCOME)
_MONTH = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./'-]*(\d\d){1,2}|\d{4}[/-]\d\d?|\d\d?[./]\d{4}",
    re.IGNORECASE,
)
_CHART = (
    "this looks like a warranty chart, with shipments down the side and periods of return along the top. "
    "That layout cannot be read yet. Give a row for each count, with its age and its status (failed or survived), "
    "and include the units of each shipment that have not come back."
)
_REGISTER = (
    "this looks like a list of assets, since nothing in it says that any failed. "
    "Fit the log of their failures, and name this list as its assets."
)


def _answer(sheet: Sheet, label: str, keys: dict[int, str]) -> Answer:
    first, *others = ((("columns", sheet.heading(column)), key) for column, key in keys.items())
    return Answer(label.format(*(repr(sheet.heading(column)) for column in keys)), *first, tuple(others))


def _earlier_first(sheet: Sheet, pair: tuple[int, int]) -> tuple[int, int]:
    def size(cell: str) -> float:
        return dates.hours_of(cell, True) or dates.hours_of(cell, False) or number_in(cell)

    rows = list(zip(*(map(size, sheet.cells(column)[:200]) for column in pair), strict=True))
    return pair if sum(a < b for a, b in rows) >= sum(a > b for a, b in rows) else (pair[1], pair[0])


def _could_be_ages(sheet: Sheet, column: int) -> bool:
    """Ages are spread widely, as the numbers of orders and of equipment are not."""
    contents, heading = sheet.contents(column), sheet.heading(column)
    numbers = contents.numbers
    if not contents.holds_numbers or is_a_numbering(heading) or contents.holds_yes_or_no or numbers.min() < 0:
        return False
    measure = measure_of(heading)
    if (measure.hours or measure.usage) and not contents.holds_years:
        return True
    unread = UnreadColumn(sheet, column, Layout.LIVES)
    if unread.is_paperwork or unread.is_a_setting or unread.key == "unit":
        return False
    if contents.filled <= _FEW_ROWS:
        return True
    is_in_turn = not contents.repeats and (np.diff(numbers) == 1).all()
    return not is_in_turn and numbers.max() > _LEAST_SPREAD * numbers.min()


def _are_in_order(sheet: Sheet, pair: tuple[int, int]) -> bool:
    rows = zip(*(map(number_in, sheet.cells(column)[:200]) for column in pair), strict=True)
    return not any(a > b for a, b in rows)


def _possible_units(sheet: Sheet, free: list[int]) -> list[int]:
    """Return the columns that could name the units of a log, the likeliest first."""
    if sheet.has("unit"):
        return [sheet.columns["unit"]] * sheet.contents(sheet.columns["unit"]).repeats
    names = [x for x in free if sheet.contents(x).holds_names and sheet.contents(x).repeats]
    columns = [UnreadColumn(sheet, x, Layout.LOG) for x in names]
    likely = [x.index for x in columns if x.contents.varies and not x.is_paperwork and x.topics.isdisjoint(_NO_UNITS)]
    return sorted(likely or names, key=lambda column: sheet.key_of(column) != "component")


def _layouts(sheet: Sheet) -> Iterator[Iterator[Answer]]:
    """Yield the answers of each layout that the cells allow."""
    free = [x for x in sheet.meanings if x not in sheet.statuses and sheet.key_of(x) not in ("ignore", "count")]
    dated = [x for x in free if sheet.has_dates(x)]
    units = _possible_units(sheet, free)
    numbers = [x for x in free if _could_be_ages(sheet, x)]
    spans = [_earlier_first(sheet, pair) for pair in combinations(dated, 2)]
    jobs = [span for span in spans if units and are_as_short_as_jobs(*first_dates_in(sheet, *span))]
    spans = [span for span in spans if span not in jobs]
    lives = (_answer(sheet, "Each life runs from {} to {}", {a: "installed", b: "removed"}) for a, b in spans)
    ends = {end for _, end in jobs if says_the_end(sheet.heading(end))}
    logs = product(units, [x for x in dated if x not in ends])
    events = (_answer(sheet, "Each row is an event of {} on {}", {x: "unit", date: "date"}) for x, date in logs)
    yield from (events, lives) if sheet.has("unit") or jobs else (lives, events)
    yield (_answer(sheet, "{} is the age", {column: "time"}) for column in numbers)
    pairs = [_earlier_first(sheet, pair) for pair in combinations(numbers[:_MOST_OF_A_KIND], 2)]
    pairs = [pair for pair in pairs if _are_in_order(sheet, pair)][:2]
    yield (_answer(sheet, "It failed between {} and {}", {a: "lower", b: "upper"}) for a, b in pairs)
    meter = "An hour meter read {} at the start, and {} at the end"
    yield (_answer(sheet, meter, {a: "installed (hours)", b: "removed (hours)"}) for a, b in pairs)


def _is_a_warranty_chart(sheet: Sheet) -> bool:
    periods = [
        x for x in sheet.meanings if _MONTH.fullmatch(sheet.heading(x)) or dates.is_written_date(sheet.heading(x))
    ]
    return sum(sheet.contents(column).holds_whole_numbers for column in periods) >= 3


def no_ages(sheet: Sheet, wanted: str) -> InputError:
    if _is_a_warranty_chart(sheet):
        return InputError(f"{sheet.table.header_place}: {_CHART}")
    answers = [answer for layout in _layouts(sheet) for answer in islice(layout, _MOST_OF_A_KIND)]
    cause = f"no column is known to give the ages. The header needs {wanted}."
    one_row_each = not (sheet.has("unit") and sheet.contents(sheet.columns["unit"]).repeats)
    if sheet.has("installed") and one_row_each and not tells_of(sheet, *FAILURES, Status.UNKNOWN):
        if sum(map(sheet.has_dates, sheet.meanings)) == 1 and sheet.has_dates(sheet.columns["installed"]):
            return InputError(f"{sheet.table.header_place}: {_REGISTER}")
        cause = f"{cause} Or {_REGISTER}"
    place = sheet.table.header_place
    return InputError(Doubt(place, cause, answers) if answers else f"{place}: {cause}")
