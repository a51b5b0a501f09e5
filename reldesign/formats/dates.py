"""Dates as people write them. A table settles whether the day or the month comes first, or else it is refused."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.tables import Table

_IN_NUMBERS = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d\d)\b")
_EPOCH = datetime(1899, 12, 30)  # of spreadsheets, which count days from it


@lru_cache(maxsize=1 << 14)
def hours_of(text: str, day_first: bool) -> float | None:
    """Return the date in hours since the epoch; None unless it is a whole date."""
    if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        return 24 * float(text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

        numeric = _IN_NUMBERS.match(text)
        if text.isdigit() or len(text) > 60 or (numeric and int(numeric[3 if day_first else 1]) > 12):
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # What the text leaves out comes from the default, so two defaults show whether it left anything out.
                defaults = (datetime(2000, 1, 1), datetime(2004, 3, 2))
                moment, other = (parser.parse(text, dayfirst=day_first and bool(numeric), default=x) for x in defaults)
        except (ValueError, ArithmeticError):
            return None
        if moment != other:
            return None
    try:
        moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, ArithmeticError):
        return None
    return (moment - _EPOCH) / timedelta(hours=1) if moment > _EPOCH else None


def is_day_first(table: Table, columns: Sequence[int], stated: str | None) -> bool:
    if stated:
        return stated == "dmy"
    cells = [(line, column, _IN_NUMBERS.match(row[column])) for line, row in table.rows for column in columns]
    found = [(line, column, match) for line, column, match in cells if match]
    if any(int(match[1]) > 12 for _, _, match in found):
        return True
    if any(int(match[3]) > 12 for _, _, match in found):
        return False
    for line, column, match in found:
        if match[2] != "." and int(match[1]) != int(match[3]):
            cause = f"{quoted(match[0])} could have the day or the month first. Give --dates dmy or --dates mdy."
            raise InputError(table.error(line, column, cause))
    return True
