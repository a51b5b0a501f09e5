"""What a row says of a tested unit, whose rates may be as a maker's certificate prints them."""

from dataclasses import replace
from decimal import Decimal

from reldesign.formats.parts.neighbours import is_named_undetected
from reldesign.formats.parts.records import PartRow, Value
from reldesign.formats.parts.upkeep import has, says_yes, with_cost, with_policy
from reldesign.model.values.document import Map

_AGREE = Decimal("0.05")  # a total and its parts that are within this of each other differ only by their rounding
_OTHER_RATES = ("detected_rate", "dangerous_rate", "safe_rate", "safe_detected_rate", "safe_undetected_rate")


def _sum(row: PartRow, *keys: str) -> Value | None:
    values = [row.values[key] for key in keys if key in row.values]
    if len({value.unit for value in values}) > 1:
        raise row.error(keys[-1], "this rate is added to another that has a different unit. Give both the same one.")
    return Value(sum((value.number for value in values), Decimal(0)), values[0].unit) if values else None


def _check_total(row: PartRow, key: str, parts: Value) -> None:
    if key in row.values and abs(row.values[key].size - parts.size) > _AGREE * parts.size:
        cause = f"this is not the sum of its detected and undetected parts, {parts}."
        raise row.question(key, f"{cause} Check them.", row.without(key))


def _is_undetected_alone(row: PartRow) -> bool:
    """Say whether the failure rate is λDU. Beside a diagnostic coverage, a plain rate is all the dangerous failures."""
    if "failure_rate" not in row.values:
        return False
    is_named_so = is_named_undetected(row.columns, row.columns.known.get("failure_rate", 0))
    return is_named_so or "diagnostic_coverage" not in row.values or "detected_rate" in row.values


def _dangerous(row: PartRow) -> dict[str, Value]:
    """Return the undetected and the detected rate, from whichever of them, their total and the coverage are given."""
    values = row.values
    hidden = values["failure_rate"] if _is_undetected_alone(row) else None
    total = values.get("dangerous_rate", None if hidden else values.get("failure_rate"))
    detected = values.get("detected_rate")
    share = values["diagnostic_coverage"].number if "diagnostic_coverage" in values else None
    if share is not None and not 0 <= share <= 1:
        raise row.error("diagnostic_coverage", f"{share} is not a share. Write it as a fraction, or with %.")
    if hidden and detected:
        if "dangerous_rate" in values:
            _check_total(row, "dangerous_rate", _sum(row, "failure_rate", "detected_rate") or hidden)
        return {}
    if total and (known := hidden or detected):
        if known.unit != total.unit or known.number > total.number:
            raise row.error(
                "dangerous_rate" if row.columns.has("dangerous_rate") else "component",
                f"this must be in the unit of its part, {known}, and no less. Check both.",
            )
        return {"detected_rate" if hidden else "failure_rate": total._replace(number=total.number - known.number)}
    if total:
        found = total.number * (share or 0)
        return {
            "failure_rate": total._replace(number=total.number - found),
            "detected_rate": total._replace(number=found),
        }
    if hidden and share and share < 1:
        return {"detected_rate": hidden._replace(number=hidden.number * share / (1 - share))}
    return {}


def with_rates_apart(row: PartRow) -> PartRow:
    """Return the row with its hidden, its detected and its safe rate, however the table divides them."""
    if not has(row, "test_interval"):
        for key in _OTHER_RATES:
            if key in row.values:
                raise row.error(key, "only a tested unit has this kind of failure. Give it a test interval.")
        return row
    rates = {}
    if safe := _sum(row, "safe_detected_rate", "safe_undetected_rate"):
        _check_total(row, "safe_rate", safe)
        rates["safe_rate"] = safe
    if whole := row.values.get("overall_rate"):
        safe = rates.get("safe_rate", row.values.get("safe_rate", whole._replace(number=Decimal(0))))
        if safe.unit != whole.unit or safe.number > whole.number:
            raise row.error("overall_rate", f"this must be in the unit of its part, {safe}, and no less. Check both.")
        row = replace(row, values={"dangerous_rate": whole._replace(number=whole.number - safe.number)} | row.values)
    rates |= _dangerous(row)
    spent = ("overall_rate", "dangerous_rate", "diagnostic_coverage", "safe_detected_rate", "safe_undetected_rate")
    return replace(row, values={key: x for key, x in row.values.items() if key not in spent} | rates)


def tested_law(row: PartRow) -> Map:
    if "failure_rate" not in row.values:
        cause = "a tested unit needs its rate of hidden failures. Give it as the failure rate."
        raise row.error("failure_rate" if row.columns.has("failure_rate") else "test_interval", cause)
    keys = row.keyed(
        rate="failure_rate",
        interval="test_interval",
        detected_rate="detected_rate",
        safe_rate="safe_rate",
        mttr="mttr" if "mttr" in row.values else "mrt",
        mrt="mrt",
        coverage="coverage",
    )
    keys |= {"stagger": "true"} if says_yes(row, "stagger", {}) else {}
    if has(row, "partial_interval"):
        partial = row.keyed(interval="partial_interval", coverage="partial_coverage")
        keys["partial"] = with_cost(row, with_policy(row, partial, "interval", "partial_interval"), "partial_cost")
        keys.lines["partial"] = row.line
    return row.placed({"tested": with_cost(row, with_policy(row, keys, "interval", "test_interval"), "test_cost")}, {})
