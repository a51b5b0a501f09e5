"""Units of time and of rate, as people write them."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

HOURS = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    "hours": Fraction(1),
    "days": Fraction(24),
    "weeks": Fraction(168),
    "months": Fraction(730),
    "years": Fraction(8760),
}
_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "days": "d day",
    "weeks": "w wk wks week",
    "months": "mo mos mth mths month",
    "years": "a y yr yrs year annum",
}
UNIT_NAMED = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}
_WORDS = {
    "hundred": 2,
    "thousand": 3,
    "kilo": 3,
    "k": 3,
    "million": 6,
    "mil": 6,
    "mio": 6,
    "m": 6,
    "billion": 9,
    "%": -2,
    "percent": -2,
    "ppm": -6,
}
_NAMED_RATES = {"fit": "FIT", "fits": "FIT", "fpmh": "per 1e6 h", "pmh": "per 1e6 h", "pa": "per year"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–×·", "0123456789-+--xx")
_NOISE = re.compile(
    r"\b(?:in|of|operating|operation|service|calendar|failures?|fails?|faults?|events?)\b|^f(?=\s*/)|[\s(){}\[\]_,.:]"
)
_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s].*|(?<=\s)1\s*/.*)", re.DOTALL)


class TimeUnit(NamedTuple):
    size: Fraction  # in hours, or per hour
    text: str  # a spelling that reads back as the same unit


def _plain(text: str) -> str:
    raised = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda match: "^" + match[0], text.casefold())
    raised = re.sub(r"\b1[.,]0+(?=e)", "1", raised.translate(_SUPERSCRIPTS).replace("**", "^").replace("_", " "))
    return "?" if re.search(r"\d[.,](?!000)\d", raised) else _NOISE.sub("", raised).replace("^^", "^")


def _power_of_ten(text: str) -> int | None:
    """Only powers of ten are taken, so 106, which is 10⁶ with its superscript lost, is never a number of hours."""
    text = text.lstrip("x*'’").removesuffix("s")
    if match := re.fullmatch(r"(?:1?e|10\^|10(?=-))([-+]?\d{1,2})", text):
        return int(match[1])
    if re.fullmatch("(10*|000|000000)?", text):
        return text.count("0")
    return _WORDS.get(text.removeprefix("1"))


def _span(text: str) -> tuple[int, str] | None:
    """Read a length of time such as 1e6h, as a power of ten and a unit."""
    for start in range(len(text)):
        unit = UNIT_NAMED.get(text[start:])
        prefix = text[:start]
        # As a prefix, m and k go with hours alone: ms is not a million seconds.
        if unit and (power := _power_of_ten(prefix)) is not None and (unit == "hours" or prefix not in ("m", "k")):
            return (power, unit) if power >= 0 else None
    return None


@lru_cache(maxsize=1024)
def time_unit(text: str) -> TimeUnit | None:
    """
    >>> time_unit("hrs").size, time_unit("1,000 h").size, time_unit("m")
    (Fraction(1, 1), Fraction(1000, 1), None)
    """
    if (span := _span(_plain(text))) is None:
        return None
    power, unit = span
    return TimeUnit(10**power * HOURS[unit], f"x1e{power} {unit}" if power else unit)


@lru_cache(maxsize=1024)
def rate_unit(text: str) -> TimeUnit | None:
    """
    >>> [rate_unit(text).text for text in ("failures per million hours", "1/yr", "×10⁻⁶ h⁻¹", "%/1000 h")]
    ['per 1e6 hours', 'per year', 'per 1e6 hours', 'per 1e5 hours']
    """
    plain = _plain(text)
    if plain in _NAMED_RATES:
        return TimeUnit(Fraction(1, 10**9), "FIT") if plain.startswith("fit") else rate_unit(_NAMED_RATES[plain])
    match = re.fullmatch(r"(.*?)(?:/|per(?!cent))(.+)", plain) or re.fullmatch(r"(.*?)([a-z]+)\^?-1", plain)
    if not match or (span := _span(match[2])) is None:
        return None
    # "×10⁶ per hour" is used both for millions and for millionths.
    if (factor := _power_of_ten(match[1])) is None or factor > 0:
        return None
    power = span[0] - factor
    unit = span[1]
    return TimeUnit(1 / (10**power * HOURS[unit]), f"per 1e{power} {unit}" if power else f"per {unit[:-1]}")


def split_unit(text: str) -> tuple[str, str]:
    """Return the number, and the rest, which is empty for a bare number.

    >>> split_unit("0.1/year"), split_unit("1e-6")
    (('0.1', '/year'), ('1e-6', ''))
    """
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if not match or re.fullmatch(r"([eE][-+]?[\d_]+|[\d.,_]*)\s*[%٪]?\s*|٫.*", match[2]):
        return text, ""
    return match[1], match[2].strip()


def scaled(value: Decimal, by: Fraction) -> Decimal:
    return value * by.numerator / by.denominator
