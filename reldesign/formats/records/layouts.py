"""Which layout a table of records has. Where its headings allow two readings, the user is asked."""

from collections.abc import Callable
from functools import partial

from reldesign.errors import Answer
from reldesign.formats.records import lives, lookalikes
from reldesign.formats.records.headings import VAGUE_START, Measure, squeezed
from reldesign.formats.records.lives import Lives
from reldesign.formats.records.no_ages import no_ages
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import tells_of
from reldesign.formats.records.topics import Topic, topics_of
from reldesign.formats.records.words import Status

WANTED = "the columns of failure records: an age, two dates, or a unit with the date of each event; and a status"
_GROUPINGS = ("type", "class", "category", "model", "family")


def _date_of_events(sheet: Sheet, has_assets: bool) -> int | None:
    """Return the column headed as the date; or else a table's only dates, if its units have several rows each."""
    if sheet.has("date"):
        return sheet.columns["date"]
    dated = [column for column in sheet.meanings if sheet.has_dates(column)]
    dated = [column for column in dated if Topic.DATE_OF_PAPERWORK not in topics_of(sheet.heading(column))]
    if len(dated) != 1 or sheet.is_stated(dated[0]):
        return None
    if sheet.key_of(dated[0]) not in ("", "removed") and sheet.name_of(dated[0]) not in VAGUE_START:
        return None
    has_histories = sheet.has("unit") and sheet.contents(sheet.columns["unit"]).repeats
    tells_events = bool(sheet.statuses) or lives.says_failure(sheet, dated[0])
    return dated[0] if tells_events and (has_histories or has_assets or tells_of(sheet, Status.INSTALLED)) else None


def _is_log(sheet: Sheet, date: int) -> bool:
    if not (sheet.has("unit") or sheet.has("component")):
        return False
    if sheet.is_stated(date):
        return True
    if sheet.has("lower", "upper") or sheet.has("installed", "removed"):
        return False
    if not sheet.has("time"):
        return True
    return not sheet.is_stated(sheet.columns["time"]) and tells_of(sheet, Status.INSTALLED)


def _numbers_the_units(sheet: Sheet, column: int, tags: list[str]) -> bool:
    """Say whether a column such as Equipment gives each unit a second number, and so names no kinds."""
    contents = sheet.contents(column)
    is_one_each = 1 < len(contents.distinct) == len(set(tags)) and contents.follows_from(tags)
    is_numbered = all(any(map(str.isdigit, cell)) for cell in contents.sample)
    return is_one_each and is_numbered and sheet.name_of(column) in ("equipment", "name")


def _take_the_names_of_a_log(sheet: Sheet) -> None:
    """In a log, Equipment may name the unit, and Type its kind."""
    if not sheet.has("unit"):
        names = [column for column in sheet.claiming("component") if not sheet.is_stated(column)]
        sheet.columns["unit"] = (names or sheet.claiming("component"))[-1]
        if sheet.columns["unit"] == sheet.columns["component"]:
            del sheet.columns["component"]
    sheet.units = [column for column in sheet.claiming("unit") if sheet.is_stated(column)] or [sheet.columns["unit"]]
    tags = sheet.cells(sheet.columns["unit"])
    if sheet.has("component") and _numbers_the_units(sheet, sheet.columns["component"], tags):
        del sheet.columns["component"]
    for column in sheet.unread:
        if squeezed(sheet.heading(column)) in _GROUPINGS and not sheet.contents(column).splits(tags):
            sheet.columns.setdefault("component", column)


def take_as_log(sheet: Sheet, has_assets: bool) -> bool:
    """Say whether it is a log of events, and if so settle which columns give the date and the unit."""
    date = _date_of_events(sheet, has_assets)
    if date is None or not _is_log(sheet, date):
        return False
    sheet.columns = {key: column for key, column in sheet.columns.items() if column != date} | {"date": date}
    _take_the_names_of_a_log(sheet)
    start = sheet.columns.get("installed")
    if start is not None and sheet.name_of(start) in VAGUE_START:
        del sheet.columns["installed"]  # it may be that of the job, and is weighed with the columns that are not read
    return True


def _are_bounds(sheet: Sheet) -> bool:
    """Say whether Start and End bound the age at failure, as in Minitab."""
    columns = [sheet.columns["installed"], sheet.columns["removed"]]
    if sheet.name_of(columns[0]) not in ("start", "starttime") or any(map(sheet.has_dates, columns)):
        return False
    if any("*" in sheet.cells(column) for column in columns):
        return True
    if tells_of(sheet, Status.FAILED_BETWEEN):
        return True
    if sheet.has("count") and not sheet.statuses:
        return True
    if sheet.how.expects_dates:
        return False
    start, end = (("columns", sheet.table.header[column]) for column in columns)
    raise sheet.refusal(
        columns[0],
        f"this and {end[1]!r} could bound the age at failure, or the watch, or be readings of a meter",
        Answer("Each unit failed between these ages", start, "lower", ((end, "upper"),)),
        Answer("It was watched from one age to the other", start, "entry", ((end, "time"),)),
        Answer("They are readings of an hour meter", start, "installed (hours)"),
    )


def _meter(sheet: Sheet) -> Measure | None:
    """Return the unit, if `installed` and `removed` are readings of a meter; None if they are dates."""
    columns = [sheet.columns["installed"], sheet.columns["removed"]]
    if any(map(sheet.has_dates, columns)) or not sheet.contents(columns[0]).holds_numbers:
        return None
    measure = sheet.shared_measure("installed", "removed")
    if measure.hours or measure.usage:
        return measure
    if measure.dates or sheet.how.expects_dates:
        return None
    cause = "these numbers could be readings of a meter, or a spreadsheet's dates"
    raise sheet.refusal(columns[0], cause, "installed (hours)", "installed (date)")


def reader_of_lives(sheet: Sheet) -> Callable[[Sheet], Lives]:
    """Return the reader of a table that has a row for each life."""
    lookalikes.check_has_no_totals(sheet)
    lookalikes.check_are_not_jobs(sheet)
    if sheet.has("time"):
        lookalikes.check_is_the_life(sheet)
        lookalikes.check_is_no_register(sheet)
        lookalikes.check_ages_do_not_add_up(sheet)
        if sheet.has("lower") and not sheet.has("upper"):
            sheet.columns.setdefault("last_good", sheet.columns["lower"])
        return lives.by_ages
    if not sheet.has("lower", "upper") and sheet.has("installed", "removed") and _are_bounds(sheet):
        sheet.columns |= {"lower": sheet.columns["installed"], "upper": sheet.columns["removed"]}
    if sheet.has("lower", "upper"):
        return lives.by_bounds
    if not sheet.has("installed", "removed"):
        raise no_ages(sheet, WANTED)
    if meter := _meter(sheet):
        return partial(lives.by_meter, measure=meter)
    lookalikes.check_are_not_histories(sheet)
    return lives.by_dates
