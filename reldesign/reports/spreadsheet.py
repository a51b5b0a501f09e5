"""Results as rows of plain values, for CSV, Excel and pandas."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from reldesign.base.words import opposite
from reldesign.decisions.frontier import Frontier
from reldesign.decisions.maintain import Maintenance
from reldesign.decisions.optimize import Optimum
from reldesign.errors import LimitError
from reldesign.evaluation.core.designs import policy_of
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.evaluate import Evaluation
from reldesign.evaluation.importance.prioritize import MEASURES, Priorities, importance
from reldesign.evaluation.over_time.lifetime import Curve
from reldesign.formats.writing import write_table
from reldesign.fuzzy.inference import Rating
from reldesign.fuzzy.simulation import Simulation
from reldesign.model.consistency import resources
from reldesign.model.model import Model
from reldesign.reports.views.by_result import view
from reldesign.reports.views.upkeep import policy_text
from reldesign.studies.compare import Comparison
from reldesign.studies.fit import Fits

Rows = list[list[Any]]
_NUMBERS = (
    *("reliability", "unreliability", "expected_performance", "mttf", "reliability_before", "bound", "gap"),
    *("total_cost", "failure_frequency", "downtime_per_year", "sil"),
)


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    cells = {key: record[key] for key in ("scenario", "status", "proven") if key in record}
    for path, value in record.get("values", {}).items():
        cells[f"values.{path}"] = json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
    cells |= {key: record[key] for key in _NUMBERS if key in record}
    if called := record.get("reliability_is", "reliability").removeprefix("reliability"):
        cells["reliability_is"] = called
    for group in ("used", "design", "policy", "plan"):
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
    groups = [
        "scenario",
        "values",
        "status",
        "proven",
        "reliability_is",
        *_NUMBERS,
        "used",
        "design",
        "policy",
        "plan",
        "message",
    ]
    header = sorted(dict.fromkeys(key for row in flat for key in row), key=lambda key: groups.index(key.split(".")[0]))
    return [header, *([row.get(key) for key in header] for row in flat)]


def _risk_shares(mission: Mission) -> list[float | None]:
    """What making each component perfect would gain, as a share of all such gains."""
    try:
        gains = [max(gain, 0.0) for gain in importance(mission)["improvement"]]
    except LimitError:
        gains = [0.0] * len(mission.components)
    total = math.fsum(gains)
    return [gain / total if total else None for gain in gains]


def _parts(model: Model, status: str | None = None) -> Rows:
    """Return the design: in the rows and columns of the user's own table, if the components are still that table's."""
    mission, names, table = Mission(model), resources(model.components.values()), model.origin.parts
    if table and table.components is model.document["components"] and not model.gate:
        header, rows = table.header, table.rows
    else:
        kinds = any(part.has_options for part in model.components.values())
        header = ["component", "option"][: 1 + kinds]
        rows = [
            (name, x.name, [name, x.name][: 1 + kinds]) for name, part in model.components.items() for x in part.options
        ]
    shares = dict(zip(model.components, _risk_shares(mission), strict=True))
    policy = policy_of(model, mission.counts, mission.policies) or {}
    added = [
        "chosen units",
        *["policy"] * bool(policy),
        *(f"total {name}" for name in names),
        "share of risk",
        *["status"] * bool(status),
    ]
    taken = {heading.casefold() for heading in header}
    found: Rows = [[*header, *(f"{heading} (result)" if heading in taken else heading for heading in added)]]
    waiting = {
        (name, x.name): (x, n)
        for name, part in mission.components.items()
        for x, n in zip(part.options, mission.counts[name], strict=True)
    }
    for name, kind, cells in rows:
        if (name, kind) not in waiting:  # another failure mode, or another action, of the same part
            found.append([*cells, *[None] * len(added)])
            continue
        option, count = waiting.pop((name, kind))
        # A component's share stands once, so that the column adds up.
        share = shares.pop(name, None) if count or not any(mission.counts[name]) else None
        chosen = [policy_text(policy[name], model.time_unit) if count and name in policy else None] * bool(policy)
        found.append(
            [*cells, count, *chosen, *(float(option.use(x, count)) for x in names), share, *[status] * bool(status)]
        )
    return found


def _plan(result: Maintenance) -> Rows:
    names, steps = list(result.used or ()), {step.component: step for step in result.steps}
    rows: Rows = [
        [
            "order",
            "component",
            "action",
            *names,
            "done at",
            result.reliability_is,
            opposite(result.reliability_is),
            "status",
        ]
    ]
    for number, name in enumerate(steps or result.plan or (), 1):
        (action,) = (x for x in result.model.components[name].actions if x.name == (result.plan or {})[name])
        step = steps.get(name)
        after = [step.elapsed, step.reliability, step.unreliability] if step else [None] * 3
        rows.append(
            [step and number, name, action.name, *(float(action.use(x, 1)) for x in names), *after, result.status]
        )
    if result.schedule is not None:
        jobs = {job.component: job for job in result.schedule}
        return [[*rows[0], "crew", "start"], *([*row, jobs[row[1]].crew, jobs[row[1]].start] for row in rows[1:])]
    return rows


def _curve(curve: Curve) -> Rows:
    good = curve.reliability_is
    columns = {f"time ({curve.time_unit})": curve.times, good: curve.reliability, opposite(good): curve.unreliability}
    columns[f"hazard (per {curve.time_unit[:-1]})"] = curve.hazard
    if curve.availability is not None:
        columns["availability from a start with all up"] = curve.availability
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _evaluation(result: Evaluation) -> dict[str, Rows]:
    """What was asked for comes first, since a CSV file holds only that."""
    tables: dict[str, Rows] = {"Over time": _curve(result.curve)} if result.curve else {}
    if result.cut_sets is not None:
        sets = [("cut", x) for x in result.cut_sets] + [("path", x) for x in result.path_sets or []]
        tables["Minimal sets"] = [["kind", "size", "components"], *([kind, len(x), ", ".join(x)] for kind, x in sets)]
    if result.dominant_cut_sets:
        likeliest = ([cut.probability, ", ".join(cut.set)] for cut in result.dominant_cut_sets)
        tables["Likeliest cut sets"] = [["probability", "components"], *likeliest]
    tables["Parts"] = _parts(result.model)
    if result.distribution is not None:
        chances = dict(result.distribution)
        levels = ([level, chances.get(level, 0.0), above] for level, above in result.at_least or [])
        tables["Distribution"] = [["level", "probability", "at least"], *levels]
    if result.cuts is not None:
        tables["Alpha cuts"] = [["alpha", "low", "high"], *map(list, result.cuts)]
    return tables


def _records(records: Iterable[Any]) -> Rows:
    rows = [record.to_dict() for record in records]
    return [list(rows[0]) if rows else [], *(list(row.values()) for row in rows)]


def tables_of(result: Any) -> dict[str, Rows]:
    """Return the result's tables by title, the main one first."""
    match result:
        case Evaluation(tops=dict() as tops):
            return {"": [["top", "probability"], *([top, tops.get(top, "not computed")] for top in result.model.tops)]}
        case Evaluation():
            return _evaluation(result)
        case Optimum(design=dict()) | Maintenance(plan=dict()):
            main = _plan(result) if isinstance(result, Maintenance) else _parts(result.as_model(), result.status)
            others = [
                alternative.to_dict() | {"reliability_is": result.reliability_is}
                for alternative in result.alternatives or []
            ]
            return {"": main} | ({"Alternatives": rows_of(others)} if others else {})
        case Priorities():
            ranked = enumerate(result.ranking, 1)
            # Counts of state vectors may be past the range of any spreadsheet's numbers.
            rows = (
                [
                    rank,
                    name,
                    *(str(x) if isinstance(x, int) and x > 2**53 else x for x in result.components[name].values()),
                ]
                for rank, name in ranked
            )
            return {"": [["rank", "component", *MEASURES], *rows]}
        case Frontier(points=[_, *_]):
            return {
                "": rows_of(
                    (point.to_dict() | {"reliability_is": result.reliability_is} for point in result.points),
                    result.warnings,
                )
            }
        case Comparison():
            joint = [result.robust.to_dict() | {"scenario": f"(robust: {result.robust.by})"}] if result.robust else []
            return {"": rows_of([*(row.to_dict() for row in result.results), *joint])}
        case Fits():
            header = ["component", "law", "parameter", "estimate", "low", "high", "b10", "failures", "aic", "time unit"]
            fitted = [
                [x.component, x.law, key, value, *x.intervals[key], x.b10, x.failures, x.aic, result.time_unit]
                for x in result.fits
                for key, value in x.parameters.items()
            ]
            return {"": [header, *fitted]}
        case Curve():
            return {"": _curve(result)}
        case Rating():
            return {"": _records(result.fired)}
        case Simulation():
            header, *estimates = _records([*result.components, result.series, result.parallel])
            names = [*(f"sample of {size}" for size in result.sizes), "in series", "in parallel"]
            return {"": [["estimate", *header], *([name, *row] for name, row in zip(names, estimates, strict=True))]}
    plain = {key: value for key, value in result.to_dict().items() if not isinstance(value, dict | list)}
    return {"": [list(plain), list(plain.values())]}


def write_tables(result: Any, path: Path) -> None:
    """Write the main table. A workbook also gets the others, and what the result says in words."""
    (_, main), *others = tables_of(result).items()
    shown = view(result)
    summary = [[line] for line in (shown.headline, *shown.facts, *(f"Warning: {x}" for x in result.warnings))]
    write_table(path, main, dict(others) | {"Summary": summary})
