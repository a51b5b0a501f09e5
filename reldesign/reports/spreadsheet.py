"""Results as rows of plain values, for CSV, Excel and pandas."""

import json
from collections.abc import Iterable, Mapping
from functools import singledispatch
from pathlib import Path
from typing import Any

from reldesign.base.words import base_name, opposite
from reldesign.decisions.frontier import Frontier
from reldesign.decisions.maintain import Maintenance
from reldesign.decisions.optimize import Optimum
from reldesign.evaluation.core.designs import all_under_policy, policy_of, stated_counts, with_periods
from reldesign.evaluation.importance.prioritize import MEASURES, Priorities
from reldesign.evaluation.over_time.lifetime import Curve
from reldesign.evaluation.results import DesignSummary, Evaluation
from reldesign.evaluation.simulate import Simulated
from reldesign.formats.writing import write_table
from reldesign.fuzzy.inference import Rating
from reldesign.fuzzy.simulation import Simulation
from reldesign.model.plant import Plant
from reldesign.reports.explanation_rows import explanation_rows
from reldesign.reports.production_rows import losses_rows, years_rows
from reldesign.reports.views.by_result import view
from reldesign.reports.views.changes import changes_table
from reldesign.reports.views.programme import grid_of, period_noun
from reldesign.reports.views.reasons import noun_of
from reldesign.reports.views.studies import called
from reldesign.reports.views.upkeep import policy_text
from reldesign.reports.views.view import View
from reldesign.studies import exhibits
from reldesign.studies.compare import Comparison
from reldesign.studies.explain.result import ExplainedDesign, ExplainedPlan
from reldesign.studies.fit import Fits
from reldesign.studies.whole_design import with_fixed

Rows = list[list[Any]]
_NUMBERS = (
    *("reliability", "unreliability", "expected_performance", "mttf", "reliability_before", "bound", "gap"),
    *("total_cost", "failure_frequency", "downtime_per_year", "production_availability", "sil", "pfh"),
    "spurious_trip_rate",
)


def _plain_value(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    cells = {key: record[key] for key in ("scenario", "status", "proven") if key in record}
    for path, value in record.get("values", {}).items():
        cells[f"values.{path}"] = _plain_value(value)
    cells |= {key: record[key] for key in _NUMBERS if key in record}
    if measure := record.get("reliability_is", "reliability").removeprefix("reliability"):
        cells["reliability_is"] = measure
    if periods := record.get("programme"):
        record = {**record, "plan": with_periods((each["period"], each["plan"]) for each in periods)}
    if record.get("fixed"):
        record = {**record, **dict(zip(("design", "policy"), with_fixed(record), strict=True))}
    for group in ("used", "design", "policy", "duty", "plan"):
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
        "duty",
        "plan",
        "message",
    ]
    header = sorted(dict.fromkeys(key for row in flat for key in row), key=lambda key: groups.index(key.split(".")[0]))
    return [header, *([row.get(key) for key in header] for row in flat)]


def _rows_of_parts(plant: Plant) -> tuple[list[str], list[tuple[str, str, list[Any]]]]:
    """Return the user's own table, if the components are still its own; and else a plain one.

    Each row comes with its component and its option.
    """
    table = plant.origin.parts
    if table and table.components is plant.document["components"] and not plant.gate:
        return table.header, table.rows
    width = 2 if any(part.has_options for part in plant.components.values()) else 1
    pairs = [(name, option.name) for name, part in plant.components.items() for option in part.options]
    return ["component", "option"][:width], [(name, option, [name, option][:width]) for name, option in pairs]


def _total_of(resource: str, result: DesignSummary) -> str:
    """Return the heading of a resource's column. A result's own total cost holds more than what the parts use."""
    return (
        f"{resource} used" if result.total_cost is not None and base_name(resource) == "cost" else f"total {resource}"
    )


def _parts(plant: Plant, result: DesignSummary, status: str | None = None) -> Rows:
    """Return the design, in columns added to the table of parts."""
    header, rows = _rows_of_parts(plant)
    counts = {name: stated_counts(plant, name) for name in plant.components}
    policy = policy_of(plant, counts, plant.policy) or {}
    shares = exhibits.importances(plant, "criticality")
    duties = dict(result.duty or {})
    totals = {_total_of(resource, result): resource for resource in plant.unit_resources}
    added: dict[tuple[str, str], dict[str, Any]] = {}
    for name, part in all_under_policy(plant, counts, plant.policy).items():
        for option, count in zip(part.options, counts[name], strict=True):
            cells = added[name, option.name] = {"chosen units": count}
            if policy.keys() & plant.components.keys():
                cells["policy"] = policy_text(policy[name], plant.time_unit) if count and name in policy else None
            # What is said of a whole component stands once, on its first chosen row.
            duty: Mapping[str, Any] = duties.pop(name, {}) if count else {}
            if result.duty:
                cells |= {f"units {key}": duty.get(key) for key in ("running", "waiting")}
            cells |= {heading: float(option.use(resource, count)) for heading, resource in totals.items()}
            cells["share of risk"] = shares.pop(name, None) if count or not any(counts[name]) else None
            if status:
                cells["status"] = status
    taken = {heading.casefold() for heading in header}
    own_headings = list(next(iter(added.values())))
    headings = [f"{heading} (result)" if heading in taken else heading for heading in own_headings]
    blank = dict.fromkeys(headings)  # for another failure mode, or another action, of the same part
    table = [[*header, *headings], *([*cells, *added.pop((name, kind), blank).values()] for name, kind, cells in rows)]
    for pool in plant.pools.values():
        size = pool.size(plant.policy)
        cells = {"chosen units": size} | {heading: float(pool.use(x, size)) for heading, x in totals.items()}
        table.append([pool.name, *[None] * (len(header) - 1), *map((cells | {"status": status}).get, own_headings)])
    return table


def _plan(result: Maintenance) -> Rows:
    names = list(result.used or ())
    steps = {step.component: step for step in result.steps}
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


def _programme(result: Maintenance) -> dict[str, Rows]:
    periods = result.programme or []
    noun = period_noun(result).lower()
    grid = [[name, *(action or None for action in own), result.status] for name, own in grid_of(result).items()]
    names = list(result.used or ())
    jobs: Rows = [[noun, "component", "action", *names]]
    for period in periods:
        for name, action in period.plan.items():
            uses = result.model.components[name].action(action)
            jobs.append([period.period, name, action, *(float(uses.use(resource)) for resource in names)])
    good = result.reliability_is
    totals = [[x.period, *map(x.used.get, names), x.reliability, x.unreliability, x.total_cost] for x in periods]
    header = [noun, *names, good, opposite(good), "discounted total cost"][
        : None if result.total_cost is not None else -1
    ]
    return {
        "": [["component", *(f"{noun} {period.period}" for period in periods), "status"], *grid],
        "Spending and risk": [header, *(row[: len(header)] for row in totals)],
        "Actions": jobs,
    }


def _curve(curve: Curve) -> Rows:
    good = curve.reliability_is
    columns = {f"time ({curve.time_unit})": curve.times, good: curve.reliability, opposite(good): curve.unreliability}
    columns[f"hazard (per {curve.time_unit[:-1]})"] = curve.hazard
    if curve.availability is not None:
        columns["availability from a start with all up"] = curve.availability
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _pools(result: DesignSummary) -> dict[str, Rows]:
    keys = ("crews", "busy", "stock", "stock_out")
    rows = [[name, *map(figures.get, keys)] for name, figures in (result.pools or {}).items()]
    return {"Crews and stocks": [["of", *keys], *rows]} if rows else {}


def _total_cost(result: DesignSummary) -> dict[str, Rows]:
    if not result.cost_breakdown:
        return {}
    return {"Total cost": [["of", "cost"], *map(list, result.cost_breakdown.items()), ["total", result.total_cost]]}


def _production(plant: Plant, result: DesignSummary) -> dict[str, Rows]:
    lost, doubts = exhibits.losses(plant)
    notes = {"Notes on the losses": [[doubt] for doubt in doubts]} if doubts else {}
    return losses_rows(lost) | notes | years_rows(result.years, plant.time_unit)


def _evaluation(result: Evaluation) -> dict[str, Rows]:
    """What was asked for comes first, since a CSV file holds only that."""
    tables: dict[str, Rows] = {"Over time": _curve(result.curve)} if result.curve else {}
    if result.cut_sets is not None:
        sets = [("cut", x) for x in result.cut_sets] + [("path", x) for x in result.path_sets or []]
        tables["Minimal sets"] = [["kind", "size", "components"], *([kind, len(x), ", ".join(x)] for kind, x in sets)]
    if result.dominant_cut_sets:
        likeliest = ([cut.probability, ", ".join(cut.set)] for cut in result.dominant_cut_sets)
        tables["Likeliest cut sets"] = [["probability", "components"], *likeliest]
    tables["Parts"] = _parts(result.model.plant, result)
    tables |= _pools(result) | _total_cost(result) | _production(result.model.plant, result)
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


@singledispatch
def tables_of(result: Any) -> dict[str, Rows]:
    """Return the result's tables by title, the main one first."""
    plain = {key: value for key, value in result.to_dict().items() if not isinstance(value, dict | list)}
    return {"": [list(plain), list(plain.values())]}


_plain_fields = tables_of.dispatch(object)


@tables_of.register
def _of_evaluation(result: Evaluation) -> dict[str, Rows]:
    if result.tops is None:
        return _evaluation(result)
    rows = ([top, result.tops.get(top, "not computed")] for top in result.model.plant.tops)
    return {"": [["top", "probability"], *rows]}


def _labelled(records: Iterable[Any], reliability_is: str) -> list[dict[str, Any]]:
    return [record.to_dict() | {"reliability_is": reliability_is} for record in records]


@tables_of.register
def _of_answer(result: Optimum | Maintenance) -> dict[str, Rows]:
    if result.used is None:
        return _plain_fields(result)
    if isinstance(result, Maintenance):
        tables = _programme(result) if result.programme else {"": _plan(result)}
    else:
        decided = result.as_model().plant
        tables = {"": _parts(decided, result, result.status)} | _production(decided, result)
    tables |= _pools(result) | _total_cost(result)
    for changes in changes_table(getattr(result, "changes", None), result.time_unit):
        tables["Changes"] = [changes.header, *changes.rows]
    if result.alternatives:
        tables["Alternatives"] = rows_of(_labelled(result.alternatives, result.reliability_is))
    return tables


@tables_of.register
def _of_explained(result: ExplainedDesign | ExplainedPlan) -> dict[str, Rows]:
    tables = _of_answer(result)
    if result.used is None:
        return tables
    decision = tables.pop("")
    return {"": explanation_rows(result), noun_of(result).capitalize(): decision} | tables


def _within_range(value: Any) -> Any:
    """Write a count of state vectors as text, if it is past the range of a spreadsheet's numbers."""
    return str(value) if isinstance(value, int) and value > 2**53 else value


@tables_of.register
def _of_priorities(result: Priorities) -> dict[str, Rows]:
    ranked = enumerate(result.ranking, 1)
    rows = ([rank, name, *map(_within_range, result.components[name].values())] for rank, name in ranked)
    ranking: Rows = [["rank", "component", *MEASURES], *rows]
    return {"": ranking} | losses_rows(result.lost_production)


@tables_of.register
def _of_frontier(result: Frontier) -> dict[str, Rows]:
    if not result.points:
        return _plain_fields(result)
    return {"": rows_of(_labelled(result.points, result.reliability_is), result.warnings)}


@tables_of.register
def _of_simulated(result: Simulated) -> dict[str, Rows]:
    spreads = {
        key: getattr(result, key)
        for key in ("production_availability", "reliability", "availability", "failures", "performance")
        if getattr(result, key)
    }
    header, *rows = _records(spreads.values())
    figures: Rows = [["figure", *header], *([name, *row] for name, row in zip(spreads, rows, strict=True))]
    downtime: Rows = [["component", "share"], *map(list, result.downtime_shares.items())]
    return {"": figures, "Downtime": downtime} | years_rows(result.years, result.time_unit)


def _crossings(result: Comparison) -> dict[str, Rows]:
    """Return a row for each scenario's decision under each scenario."""
    rows = []
    for crossed in result.robustness or []:
        values = list(map(_plain_value, crossed.values.values()))
        for each in crossed.designs:
            for name, risk in each.unreliability.items():
                objective = [each.objective[name]] if each.objective else []
                marks = [name in each.over_limits, name in each.misses_target]
                rows.append([*values, each.scenario, name, *objective, risk, *marks])
    figures = filter(None, [result.objective_is, opposite(called(result))])
    header = [*result.study.sweep, "decision of", "under", *figures, "over limits", "misses target"]
    return {"Under each scenario": [header, *rows]} if rows else {}


@tables_of.register
def _of_comparison(result: Comparison) -> dict[str, Rows]:
    records = [row.to_dict() for row in result.results]
    if result.robust:
        records.append(result.robust.to_dict() | {"scenario": f"(robust: {result.robust.by})"})
    return {"": rows_of(records)} | _crossings(result)


@tables_of.register
def _of_fits(result: Fits) -> dict[str, Rows]:
    header = ["component", "law", "parameter", "estimate", "low", "high", "b10", "failures", "aic", "time unit"]
    rows = [
        [fit.component, fit.law, key, value, *fit.intervals[key], fit.b10, fit.failures, fit.aic, result.time_unit]
        for fit in result.fits
        for key, value in fit.parameters.items()
    ]
    return {"": [header, *rows]}


@tables_of.register
def _of_curve(result: Curve) -> dict[str, Rows]:
    return {"": _curve(result)}


@tables_of.register
def _of_rating(result: Rating) -> dict[str, Rows]:
    return {"": _records(result.fired)}


@tables_of.register
def _of_simulation(result: Simulation) -> dict[str, Rows]:
    header, *estimates = _records([*result.components, result.series, result.parallel])
    names = [*(f"sample of {size}" for size in result.sizes), "in series", "in parallel"]
    return {"": [["estimate", *header], *([name, *row] for name, row in zip(names, estimates, strict=True))]}


def write_tables(result: Any, path: Path, worded: View | None = None) -> None:
    """Write the main table. A workbook also gets the others, and the result's view, or that which is `worded`."""
    (_, main), *others = tables_of(result).items()
    shown = worded or view(result)
    passages = (line for each in shown.passages for line in (each.title, *each.sentences, each.note) if line)
    warnings = (f"Warning: {warning}" for warning in result.warnings)
    summary = [[line] for line in (*shown.opening, *shown.facts, *passages, *result.reading, *warnings)]
    write_table(path, main, dict(others) | {"Summary": summary})
