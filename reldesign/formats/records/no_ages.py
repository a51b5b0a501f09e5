"""The question about a table in which no layout was found: which of its columns could make one."""

from collections.abc import Iterator
from itertools import combinations, islice, product

from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats import dates
from reldesign.formats.records.contents import number_in
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import tells_of
from reldesign.formats.records.topics import is_a_numbering
from reldesign.formats.records.words import FAILURES, YES_NO, Status

_MOST_OF_A_KIND = 4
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


def _layouts(sheet: Sheet) -> Iterator[Iterator[Answer]]:
    """Yield the answers of each layout that the cells allow."""
    free = [x for x in sheet.meanings if x not in sheet.statuses and sheet.key_of(x) not in ("ignore", "count")]
    dated = [x for x in free if sheet.has_dates(x)]
    names = [x for x in free if sheet.contents(x).holds_names and sheet.contents(x).repeats]
    numbers = [x for x in free if sheet.contents(x).holds_numbers and not is_a_numbering(sheet.heading(x))]
    numbers = [x for x in numbers if not sheet.contents(x).words <= YES_NO.keys()]
    spans = (_earlier_first(sheet, pair) for pair in combinations(dated, 2))
    lives = (_answer(sheet, "Each life runs from {} to {}", {a: "installed", b: "removed"}) for a, b in spans)
    logs = product([sheet.columns["unit"]] if sheet.has("unit") else names, dated)
    events = (_answer(sheet, "Each row is an event of {} on {}", {x: "unit", date: "date"}) for x, date in logs)
    if not sheet.has("unit"):
        yield from (lives, events)
    else:
        yield from (events, lives) if sheet.contents(sheet.columns["unit"]).repeats else (lives,)
    yield (_answer(sheet, "{} is the age", {column: "time"}) for column in numbers)
    pairs = [_earlier_first(sheet, pair) for pair in islice(combinations(numbers, 2), 2)]
    yield (_answer(sheet, "It failed between {} and {}", {a: "lower", b: "upper"}) for a, b in pairs)
    meter = "An hour meter read {} at the start, and {} at the end"
    yield (_answer(sheet, meter, {a: "installed (hours)", b: "removed (hours)"}) for a, b in pairs)


def no_ages(sheet: Sheet, wanted: str) -> InputError:
    answers = [answer for layout in _layouts(sheet) for answer in islice(layout, _MOST_OF_A_KIND)]
    cause = f"no column is known to give the ages. The header needs {wanted}."
    one_row_each = not (sheet.has("unit") and sheet.contents(sheet.columns["unit"]).repeats)
    if sheet.has("installed") and one_row_each and not tells_of(sheet, *FAILURES, Status.UNKNOWN):
        if sum(map(sheet.has_dates, sheet.meanings)) == 1 and sheet.has_dates(sheet.columns["installed"]):
            return InputError(f"{sheet.table.header_place}: {_REGISTER}")
        cause = f"{cause} Or {_REGISTER}"
    place = sheet.table.header_place
    return InputError(Doubt(place, cause, answers) if answers else f"{place}: {cause}")
