"""Dates as people write them. A table settles whether the day or the month comes first, or the user is asked."""

import math
import re
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from reldesign.base.words import quoted
from reldesign.errors import Answer, Doubt, InputError, ToFill

_IN_NUMBERS = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d\d)\b")
_SERIAL = re.compile(r"[1-7]\d{4}(\.\d+)?")
_ON_A_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?([ap])m)?", re.IGNORECASE)
_EPOCH = datetime(1899, 12, 30)  # of spreadsheets, which count days from it
# What databases and spreadsheets write in place of a date that has not come, or is not known.
_PLACEHOLDER = re.compile(r"0|2958465|0000-00-00.*|0?0[./]0?[01][./](0000|1900)|00:00:00")
_EARLIEST = datetime(1900, 1, 2)
_LATEST = datetime(2099, 1, 1)
WHOLE_DATE = "this is not a whole date. Write it as 2024-03-31."
ORDERS = (Answer("The day is first", ("dates",), "dmy"), Answer("The month is first", ("dates",), "mdy"))
ANOTHER_AS_OF = Answer("Count up to this date", ("as_of",), ToFill("DATE"))


def _hours_since_epoch(moment: datetime) -> float:
    return (moment - _EPOCH) / timedelta(hours=1)


def now() -> float:
    return _hours_since_epoch(datetime.now())


def written(hours: float) -> str:
    """
    >>> written(hours_of("31.03.2024", True))
    '2024-03-31'
    """
    return (_EPOCH + timedelta(seconds=round(hours * 3600))).isoformat().removesuffix("T00:00:00")


def _in_the_past(moment: datetime, text: str) -> datetime:
    """Put a year of two digits in the last century, if in this one it is still years away."""
    if moment.year > datetime.now().year + 1 and str(moment.year) not in text:
        return moment.replace(year=moment.year - 100)
    return moment


def _parsed(text: str, day_first: bool) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

    numeric = _IN_NUMBERS.match(text)
    if text.isdigit() or len(text) > 60:
        return None
    if numeric and int(numeric[3 if day_first else 1]) > 12:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # What the text leaves out comes from the default, so two defaults show whether it left anything out.
        defaults = (datetime(2000, 1, 1), datetime(2004, 3, 2))
        moment, other = (parser.parse(text, dayfirst=day_first and bool(numeric), default=x) for x in defaults)
    return _in_the_past(moment, text) if moment == other else None


@lru_cache(maxsize=1 << 14)
def _moment(text: str, day_first: bool) -> datetime | None:
    if _SERIAL.fullmatch(text):
        return _EPOCH + timedelta(days=float(text))
    try:
        moment = _parsed(text, day_first)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment and moment.tzinfo else moment
    except (ValueError, ArithmeticError):
        return None


def is_placeholder(text: str) -> bool:
    """Say whether it stands for no date at all, as 9999-12-31 does."""
    moment = _moment(text, True) or _moment(text, False)
    return not _EARLIEST <= moment < _LATEST if moment else bool(_PLACEHOLDER.fullmatch(text))


def hours_of(text: str, day_first: bool) -> float | None:
    """Return the date in hours since the epoch; None unless it is a whole, real date."""
    moment = _moment(text, day_first)
    return _hours_since_epoch(moment) if moment and _EARLIEST <= moment < _LATEST else None


def hours_on_clock(text: str) -> float:
    """Read a time of day, or a length of time that is written like one. Anything else is NaN.

    >>> [hours_on_clock(text) for text in ("06:30", "12:15 AM", "1:00 pm", "26:45:00")]
    [6.5, 0.25, 13.0, 26.75]
    """
    if not (match := _ON_A_CLOCK.fullmatch(text)):
        return math.nan
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours + minutes / 60 + seconds / 3600


def is_written_date(text: str) -> bool:
    """Say whether it is a date that no number could be taken for."""
    if re.fullmatch(r"[\d\s]*[.,]?\d*", text) and not re.fullmatch(r"(19|20)\d{6}", text):
        return False
    return bool(_moment(text, True) or _moment(text, False))


def proven_order(texts: Iterable[str]) -> str | None:
    """Return dmy or mdy, if some date can be read only that way."""
    matches = list(filter(None, map(_IN_NUMBERS.match, texts)))
    if any(int(match[1]) > 12 for match in matches):
        return "dmy"
    return "mdy" if any(int(match[3]) > 12 for match in matches) else None


def doubt_about(text: str, place: str = "") -> Doubt | None:
    """Ask, if the date changes with the order of day and month. A date with points has its day first."""
    match = _IN_NUMBERS.match(text)
    if not match or match[2] == "." or int(match[1]) == int(match[3]) or is_placeholder(text):
        return None
    return Doubt(place, f"{quoted(match[0])} could have the day or the month first.", ORDERS)


def closing_date(text: str, order: str | None) -> float:
    """Read `as_of`. `order` is that which was stated, or which the table proves."""
    order = proven_order([text]) or order
    if order is None and (doubt := doubt_about(text, "as_of")):
        raise InputError(doubt)
    hours = hours_of(text, order != "mdy")
    if hours is None:
        raise InputError(Doubt("as_of", f"{quoted(text)} is not a whole date, such as 2024-03-31.", [ANOTHER_AS_OF]))
    return hours
