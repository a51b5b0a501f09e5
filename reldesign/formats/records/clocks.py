"""Times of day that stand in columns of their own, and the dates that they belong to."""

from reldesign.base.words import base_name
from reldesign.formats.records.headings import words_of
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.topics import Topic, says_the_end, topics_of

_OF_ANY_CLOCK = {"time", "t", "of", "day", "at", "hour", "clock", "hh", "mm", "ss"}
_STEM = 3  # letters, by which Malfn is known for Malfunction


def _stems(heading: str) -> set[str]:
    return {word.removesuffix("time")[:_STEM] for word in words_of(heading) if word not in _OF_ANY_CLOCK}


def _date_named_alike(sheet: Sheet, clock: int, keys: list[str]) -> int | None:
    """Return the column of dates whose heading has all of the clock's own words: the only one, or the one before."""
    own = _stems(sheet.heading(clock))
    dated = {*filter(sheet.has_dates, sheet.meanings), *(sheet.columns[key] for key in keys)}
    alike = [x for x in dated if own <= _stems(sheet.heading(x))]
    if len(alike) == 1:
        return alike[0]
    return clock - 1 if clock - 1 in alike else None


def _key_of_its_date(sheet: Sheet, clock: int, keys: list[str]) -> str | None:
    """Return the key of the date that a clock belongs to; an empty one if that is not read; or None if in doubt."""
    heading = sheet.heading(clock)
    if (date := _date_named_alike(sheet, clock, keys)) is not None:
        return next((key for key in keys if sheet.columns[key] == date), "")
    if "date" not in keys or says_the_end(sheet.heading(sheet.columns["date"])):
        return None
    if _stems(heading) == _stems("start"):
        return "date"
    is_the_end = says_the_end(heading) and len(_stems(heading)) == 1
    return "restored" if is_the_end else None


def _join(sheet: Sheet, clock: int, key: str) -> None:
    sheet.clocks[key] = clock
    if sheet.has(key):
        date = sheet.heading(sheet.columns[key])
        sheet.remarks.reading.append(f"{sheet.heading(clock)!r} is the time of day of {date!r}.")


def join_times_of_day(sheet: Sheet, keys: list[str]) -> None:
    """Give the dates of these keys their times of day. A job's end may have a time of day and no date."""
    wanted = {key: f"That of {sheet.heading(sheet.columns[key])!r}" for key in keys}
    if "date" in keys and not sheet.has("downtime"):
        wanted.setdefault("restored", "That at which the job ended, within a day")
    for clock in sheet.claiming("time_of_day"):
        stated = sheet.how.stated_for(sheet.heading(clock)) or ""
        key = stated[len(base_name(stated)) :].strip(" ()") or keys[0]
        if key not in wanted:
            answers = (sheet.meaning(clock, f"time_of_day ({key})", label) for key, label in wanted.items())
            raise sheet.refusal(clock, f"no date is read as {key}. Say whose time of day this is", *answers)
        _join(sheet, clock, key)
    for clock in sheet.unread:
        is_a_length = not topics_of(sheet.heading(clock)).isdisjoint((Topic.DOWN, Topic.DURATION, Topic.NO_TIME_DOWN))
        if not sheet.contents(clock).holds_times_of_day or is_a_length or sheet.is_asked_about(clock):
            continue
        free = [key for key in wanted if key not in sheet.clocks and not sheet.has_times_of_day(key)]
        own = _key_of_its_date(sheet, clock, keys)
        if own in free:
            _join(sheet, clock, own)
        elif own is None and not set(free).isdisjoint(keys):
            answers = (sheet.meaning(clock, f"time_of_day ({key})", wanted[key]) for key in free)
            sheet.ask(clock, "this may be the time of day of a date that is read", *answers, "ignore")
