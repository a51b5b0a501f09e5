"""Frontiers and comparisons as rows of plain values, for CSV and Excel."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

_NUMBERS = ("reliability", "unreliability", "expected_performance", "mttf", "reliability_before", "bound", "gap")


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    cells = {key: record[key] for key in ("scenario", "status", "proven") if key in record}
    for path, value in record.get("values", {}).items():
        cells[f"values.{path}"] = json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
    cells |= {key: record[key] for key in _NUMBERS if key in record}
    for group in ("used", "design", "plan"):
        for name, value in (record.get(group) or {}).items():
            inner = value.items() if isinstance(value, dict) else [("", value)]
            cells |= {".".join(filter(None, (group, name, option))): number for option, number in inner}
    if record.get("message") or record.get("warnings"):
        cells["message"] = " ".join([record.get("message") or "", *record.get("warnings", [])]).strip()
    return cells


def rows_of(records: Iterable[Mapping[str, Any]], warnings: Iterable[str] = ()) -> list[list[Any]]:
    """Return a header and a row for each record. `warnings` hold for them all, and go with each."""
    common = list(warnings)
    flat = [_flat({**record, "warnings": common} if common else record) for record in records]
    groups = ["scenario", "values", "status", "proven", *_NUMBERS, "used", "design", "plan", "message"]
    header = sorted(dict.fromkeys(key for row in flat for key in row), key=lambda key: groups.index(key.split(".")[0]))
    return [header, *([row.get(key) for key in header] for row in flat)]
