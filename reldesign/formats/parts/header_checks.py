"""The questions about the columns that are understood, once each key has its own."""

import re

from reldesign.base.time_units import TimeUnit
from reldesign.base.words import quoted
from reldesign.errors import Doubt, ToFill
from reldesign.formats.how_to_read import as_column
from reldesign.formats.numbers import readings
from reldesign.formats.parts.columns import LAW_KEYS, Columns
from reldesign.formats.parts.headings import KEYS, RATE, Heading

_SHORTEST_TESTS = 60  # hours between them: a bare interval up to this is likelier in months or years
_OLDEST = 5  # Weibull scales
_HIGHEST_RATE = 0.01  # per hour: a bare rate above this is likelier per year, or per million hours
_PIECES_ADD = "pieces with a capacity add their outputs, and are not all needed."


def _count_as_units(columns: Columns) -> None:
    """Here units add their outputs. Beside a plain quantity, though, the capacity could be that of them all."""
    if (column := columns.known.get("quantity")) is None:
        return
    is_plain = columns.adds or columns.has("configuration") or "unit" in columns.table.header[column].casefold()
    if columns.has("units"):
        columns.set_aside(column, "two columns say how many units there are.", "ignore")
    elif is_plain:
        columns.known["units"] = columns.known.pop("quantity")
        columns.headings["units"] = Heading("units")
    else:
        columns.set_aside(column, _PIECES_ADD, "units")


def _count_as_meant(columns: Columns) -> None:
    """So many installed, or so many required, with nothing to set against them, are pieces that are all needed."""
    known = columns.known
    if columns.is_production and columns.has("capacity", "configuration") and not columns.has("required"):
        _count_as_units(columns)
        return
    for key, others in (("units", {"required"}), ("required", {"units", "min_units", "max_units"})):
        if key in known and not known.keys() & {"quantity", *others} and not columns.is_own_name(known[key], key):
            known["quantity"] = known.pop(key)
            columns.headings["quantity"] = Heading("quantity")
    if {"quantity", "required"} <= known.keys() and "units" not in known:
        known["units"] = known.pop("quantity")
        columns.headings["units"] = Heading("units")
    if {"quantity", "required"} <= known.keys():
        columns.set_aside(known["quantity"], "two columns say how many must work.", "ignore")
    elif {"quantity", "capacity"} <= known.keys():
        columns.set_aside(known["quantity"], _PIECES_ADD, "units")


def _ask_for_unit(columns: Columns, key: str, cause: str, *likely: str) -> None:
    column = columns.known[key]
    usual = ("per hour", "per year", "per 1e6 h", "FIT") if KEYS[key].holds == RATE else ("hours", "months", "years")
    units = dict.fromkeys([*likely, *usual])
    columns.ask(column, cause, *(columns.answer(column, f"{key} ({unit})", f"The unit is {unit}") for unit in units))


def is_bare(columns: Columns, key: str) -> bool:
    if not columns.has(key) or columns.headings[key].unit or columns.headings[key].unread:
        return False
    return any(any(readings(cell).values()) for cell in columns.sample(columns.known[key]))


def _unit_of(columns: Columns, key: str) -> TimeUnit | None:
    """Return the heading's unit, if a bare number would not be taken in the same."""
    unit = columns.headings[key].unit if columns.has(key) else None
    return unit if unit and unit.size != 1 else None


def _check_units(columns: Columns) -> None:
    """A column with no unit is in doubt where it is added to one that has a unit, or compared with it."""
    for key in columns.known:
        if unread := columns.headings[key].unread:
            _ask_for_unit(columns, key, f"{quoted(unread)} is not a unit of {KEYS[key].holds}.")
    rates = [key for key in columns.known if KEYS[key].holds == RATE]
    pairs = [(key, other) for key in rates for other in rates]
    pairs += [(key, "weibull_scale") for key in ("age", "renewal_age", "weibull_location")]
    pairs += [("partial_interval", "test_interval"), ("test_interval", "partial_interval")]
    pairs += [("delay", "mttr"), ("mttr", "delay")]
    if (age_unit := _unit_of(columns, "age")) and is_bare(columns, "weibull_scale"):
        oldest = max(columns.numbers(columns.known["age"]), default=0) * age_unit.size
        if oldest > _OLDEST * max(columns.numbers(columns.known["weibull_scale"])):
            pairs.append(("weibull_scale", "age"))
    doubtful = {key: other for key, other in pairs if is_bare(columns, key) and _unit_of(columns, other)}
    for key, other in doubtful.items():
        unit = getattr(_unit_of(columns, other), "text", "")
        heading = columns.table.header[columns.known[other]]
        _ask_for_unit(columns, key, f"this has no unit, and goes with {heading!r}, which has one.", unit)
    per_length = [key for key in rates if columns.known[key] in columns.per_length]
    for key in (key for key in per_length if key not in doubtful and is_bare(columns, key)):
        _ask_for_unit(columns, key, "this is per length, and has no unit of time.", "per year")
    if "test_interval" not in doubtful and is_bare(columns, "test_interval"):
        is_short = max(columns.numbers(columns.known["test_interval"])) <= _SHORTEST_TESTS
        if is_short and any(columns.headings[key].unit for key in rates):
            _ask_for_unit(columns, "test_interval", "this has no unit, and is very short if it is in hours.")


def _check_name_and_law(columns: Columns) -> None:
    header, place = columns.table.header, columns.table.header_place
    if not columns.has(*LAW_KEYS) and not columns.doubts.messages:
        laws = "reliability, unreliability, failure_rate, mttf, or weibull_scale with weibull_shape"
        numeric = [header[column] for column in columns.resources.values()][:6]
        answers = [as_column(f"Say what {heading!r} is", heading, ToFill("KEY")) for heading in numeric]
        cause = f"no column gives a law. One must be {laws}."
        columns.doubts.add(Doubt(place, cause, answers) if answers else f"{place}: {cause}")
    if columns.adds and not columns.has("component") and "text" not in columns.ignored.values():
        columns.known["component"] = columns.known["capacity"]  # such a table often has a row for each size
        columns.headings["component"] = Heading("component")
    if not columns.has("component"):
        texts = [column for column, why in columns.ignored.items() if why == "text"][:6] or [0]
        answers = [columns.answer(x, "component", f"The names are under {header[x]!r}") for x in texts]
        columns.doubts.add(Doubt(place, "no column holds the components' names.", answers))
    if not columns.has("component") or not columns.has(*LAW_KEYS):
        columns.doubts.raise_any()


def _check_rate_is_hourly(columns: Columns) -> None:
    is_beside_a_unit = columns.has("mttr") and columns.headings["mttr"].unit
    if not (columns.is_production and is_beside_a_unit and is_bare(columns, "failure_rate")):
        return
    if max(columns.numbers(columns.known["failure_rate"])) > _HIGHEST_RATE:
        _ask_for_unit(columns, "failure_rate", "this has no unit, and is very high if it is per hour.")


def _check_down_time(columns: Columns) -> None:
    if not columns.has("delay") or (column := columns.known.get("mttr")) is None or column in columns.stated:
        return
    if re.search("mdt|down|restor", columns.table.header[column].casefold()):
        apart = columns.answer(column, "mttr", "It is the repair alone, after the delay")
        within = columns.answer(columns.known["delay"], "ignore", "It holds the delay")
        columns.ask(column, "this time may hold the delay already.", apart, within)


def check_header(columns: Columns) -> None:
    _count_as_meant(columns)
    _check_down_time(columns)
    _check_units(columns)
    _check_rate_is_hourly(columns)
    if columns.has("weibull_shape") and not columns.has("weibull_scale"):
        cause = "as a Weibull shape this needs a scale, such as Eta, beside it."
        columns.set_aside(columns.known["weibull_shape"], cause, "common_cause", "ignore")
    _check_name_and_law(columns)
