"""The law that one row of a parts table gives, or several rows that are one part's ways of failing."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from reldesign.base.time_units import rate_unit, time_unit
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.parts.columns import LAW_KEYS
from reldesign.formats.parts.records import PartRow, Value
from reldesign.formats.parts.safety import tested_law
from reldesign.formats.parts.upkeep import has
from reldesign.model.values.document import Map

PARAMETERS = ("reliability", "unreliability", "failure_rate", "mttf", "mttr", "weibull_scale", "weibull_shape")
RATES = ("failure_rate", "total_failure_rate", "mttf")
_SEVERAL_ROWS = ("option", "failure_mode", "maintenance_action")
_AGREE = Decimal("0.05")  # a rate and a mean life within this of each other differ only by their rounding


def _life(rate: Value) -> Value:
    life = Decimal(f"{float(1 / rate.size):.16g}")  # without the noise of two divisions
    return Value(life, rate.unit and time_unit("hours"))


def _rate(record: PartRow) -> Value:
    if "failure_rate" in record.values:
        return record.values["failure_rate"]
    if not (life := record.values.get("mttf")) or not life.number:
        raise record.error("failure_mode", "the rates of failure modes add. Give this one a failure rate or an MTTF.")
    return Value(1 / life.size, life.unit and rate_unit("per hour"))


def simplified(record: PartRow) -> PartRow:
    """Return the row with one piece's rate in place of a total, and without what merely repeats that rate."""
    values = record.values
    if not values.keys() & {"total_failure_rate", "mode_share"} and not {"failure_rate", "mttf"} <= values.keys():
        return record
    values = dict(values)
    if total := values.pop("total_failure_rate", None):
        pieces = values.get("quantity", values.get("units", Value(Decimal(1)))).number or 1
        values.setdefault("failure_rate", total._replace(number=total.number / pieces))
    if "failure_rate" in values and "mttf" in values:
        if abs(values["failure_rate"].size * values["mttf"].size - 1) > _AGREE:
            cause = "this is not 1 over the failure rate. Give both their units, or choose one."
            rate_key = "failure_rate" if "failure_rate" in record.columns.known else "total_failure_rate"
            raise record.question("mttf", cause, record.without("mttf"), record.without(rate_key))
        del values["mttf"]
    if share := values.pop("mode_share", None):
        if not 0 <= share.number <= 1:
            raise record.error("mode_share", f"{share} is not a share. Write it as a fraction, or with %.")
        rate = _rate(replace(record, values=values))
        values = {key: x for key, x in values.items() if key != "mttf"}
        values["failure_rate"] = rate._replace(number=rate.number * share.number)
    return replace(record, values=values)


def with_outage_rate(record: PartRow) -> PartRow:
    """Return the row with its forced outage rate as a law. That is MTTR / (MTTF + MTTR), so any two give the third."""
    if "forced_outage_rate" not in record.values:
        return record
    values = dict(record.values)
    out = values.pop("forced_outage_rate").number
    if not 0 <= out < 1:
        column = record.columns.known["forced_outage_rate"]
        percentages = record.columns.answer(column, "forced_outage_rate (%)", "Its numbers are percentages")
        cause = "a forced outage rate is a share of the time, from 0 to below 1."
        if out < 0 or record.columns.headings["forced_outage_rate"].percent:
            raise record.error("forced_outage_rate", f"{cause} Correct it.")
        raise record.question("forced_outage_rate", cause, percentages)
    rate = values.get("failure_rate")
    life, repair = _life(rate) if rate and rate.number else values.get("mttf"), values.get("mttr")
    if life and repair:
        down = repair.size + (values["delay"].size if "delay" in values else 0)
        if abs(down - out * (life.size + down)) > _AGREE * down:
            cause = "this is not the share of the time that the row's rate and repair time give. Choose between them."
            raise record.question(
                "forced_outage_rate", cause, record.without("forced_outage_rate"), record.without("mttr")
            )
    elif "delay" in values and values["delay"].number:
        raise record.error("delay", "a forced outage rate holds the delay already. Empty one of the two cells.")
    elif life:
        values["mttr"] = life._replace(number=life.number * out / (1 - out))
    elif repair and repair.number and out:
        values["mttf"] = repair._replace(number=repair.number * (1 - out) / out)
    else:
        values = {key: x for key, x in values.items() if key != "mttr"} | {"unreliability": Value(out)}
    return replace(record, values=values)


def with_the_parts_rate(modes: Sequence[PartRow]) -> list[PartRow]:
    """Where each mode has its share, the part's rate is often written only once, beside the first."""
    filled = [modes[0]]
    for mode in modes[1:]:
        above = filled[-1]
        if "mode_share" in mode.values and mode.values.keys().isdisjoint(RATES):
            rates = {key: above.values[key] for key in RATES if key in above.values}
            mode = replace(mode, values=mode.values | rates)
        filled.append(mode)
    return filled


def _total(values: Sequence[Value], record: PartRow) -> Value:
    units = {value.unit for value in values}
    if len(units) == 1:
        return Value(sum((value.number for value in values), Decimal(0)), values[0].unit)
    if None in units:
        raise record.error("failure_mode", "some of this part's rates have a unit, and some have none. Give each one.")
    return Value(sum((value.size for value in values), Decimal(0)), rate_unit("per hour"))


def of_modes(modes: Sequence[PartRow]) -> PartRow:
    """Return one row for the part: its rates add, and its repair time is their weighted mean."""
    first = modes[0]
    rates = [_rate(mode) for mode in modes]
    for mode, rate in zip(modes, rates, strict=True):
        if rate.number < 0:
            raise mode.error("failure_mode", "this mode's rate is negative. Give one that is not.")
    values = {key: x for key, x in first.values.items() if key != "mttf"} | {"failure_rate": _total(rates, first)}
    for key in ("detected_rate", "safe_rate"):
        if others := [mode.values[key] for mode in modes if key in mode.values]:
            values[key] = _total(others, first)
    repairs = [mode.values["mttr"] for mode in modes if "mttr" in mode.values]
    if len(set(repairs)) > 1 or (repairs and "mttr" not in values):
        if len(repairs) < len(modes):
            raise first.error("mttr", "only some of this part's failure modes have a repair time. Give each one.")
        down = sum((rate.size * repair.size for rate, repair in zip(rates, repairs, strict=True)), Decimal(0))
        values["mttr"] = Value(down / (values["failure_rate"].size or 1), repairs[0].unit and time_unit("hours"))
    return replace(first, values=values)


def law_of(record: PartRow) -> Map:
    values = record.values
    if has(record, "test_interval"):
        return tested_law(record)
    if "mrt" in values and "mttr" not in values:
        record = replace(record, values=(values := values | {"mttr": values["mrt"]}))
    filled = tuple(key for key in PARAMETERS if key in values)
    if filled == ("failure_rate", "mttr") and values["failure_rate"].number > 0:
        record = replace(record, values=values | {"mttf": _life(values["failure_rate"])})
        filled = ("mttf", "mttr")
    if record.text("records") and not filled:
        request = {"data": record.text("records"), "component": record.text("fitted_as")}
        columns = {"data": record.columns.known["records"]}
        return record.placed({"fitted": record.placed({key: x for key, x in request.items() if x}, columns)}, {})
    match filled:
        case ("reliability",) | ("unreliability",):
            return record.keyed(**{filled[0]: filled[0]})
        case ("failure_rate",) | ("mttf",) | ("failure_rate", "mttr"):
            law = {"exponential": record.keyed(rate="failure_rate", mttf="mttf")}
        case ("mttf", "mttr"):
            delay = {"delay": "delay"} if "delay" in values and values["delay"].number else {}
            law = {"repairable": record.keyed(mttf="mttf", mttr="mttr", **delay)}
        case ("weibull_scale", "weibull_shape"):
            law = {"weibull": record.keyed(scale="weibull_scale", shape="weibull_shape", location="weibull_location")}
        case _:
            raise _no_law(record, filled)
    return record.placed(law, {})


def mode_of(record: PartRow) -> Map:
    """Return a row as one of a unit's modes: its law, and the share of the output that is left."""
    mode = law_of(record)
    waiting = 1 - record.values.get("production_loss", Value(Decimal(1))).number
    repair = 1 - record.values["repair_loss"].number if "repair_loss" in record.values else waiting
    if "repairable" not in mode or repair == waiting:
        output: str | dict[str, str] = f"{waiting:f}" if waiting else ""
    elif "delay" in mode["repairable"]:
        output = {"waiting": f"{waiting:f}", "repair": f"{repair:f}"}
    else:
        output = f"{repair:f}" if repair else ""
    if output:
        mode["output"] = output
        mode.lines["output"] = record.line
    return mode


def _no_law(record: PartRow, filled: Sequence[str]) -> InputError:
    columns = record.columns
    ways = (
        "reliability, unreliability, failure_rate or mttf (with mttr, if repaired), or weibull_scale with weibull_shape"
    )
    known = [key for key in filled if key in columns.known]
    if not known:
        first = next(key for key in (*LAW_KEYS, *PARAMETERS) if key in columns.known)
        cause = f"the law is empty in this row. Fill in {ways}."
        name = record.text("component")
        names = columns.known["component"]
        if not name or columns.cells(names).count(name) > 1 or columns.has(*_SEVERAL_ROWS):
            return record.error(first, cause)
        leave = columns.how.dropping(f"{name!r} cannot fail: leave it out", columns.table.header[names], [name])
        return record.question(first, cause, leave)
    if filled in (("weibull_scale",), ("weibull_shape",)) and columns.has("weibull_shape"):
        lacking = "weibull_shape" if "weibull_scale" in filled else "weibull_scale"
        return record.error(lacking, "the cell is empty, and a Weibull law needs a scale and a shape. Give both.")
    headings = listing(repr(columns.table.header[columns.known[key]]) for key in known)
    extra = next((key for key in ("mttr", "reliability", "unreliability") if key in known), known[0])
    remedy = f"Fill in just one of {ways}"
    if len(known) == 1:
        return record.error(extra, f"{headings} does not make one law in this row. {remedy}.")
    return record.question(extra, f"{headings} do not make one law in this row. {remedy}.", record.without(extra))
