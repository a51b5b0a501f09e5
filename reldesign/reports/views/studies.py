"""Comparisons, in words and tables."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, listing, opposite, reliability
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.changes import changes_table
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import (
    Column,
    ResultTable,
    View,
    briefly,
    capitalised,
    chance,
    changes,
    number,
    spent,
    table_of,
    units,
)
from reldesign.studies.objective import PERFORMANCE, PRODUCTION, TOTAL_COST, is_a_gain

if TYPE_CHECKING:
    from reldesign.decisions.robust import Robust
    from reldesign.studies.compare import Comparison, Row
    from reldesign.studies.cross_evaluation import Robustness

_MOST_TIES = 12  # runs that a headline names. The table has them all.
_MOST_CROSSINGS = 6  # points of a sweep. The spreadsheet and the JSON have them all.


def value_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return amount(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def label(result: Comparison, row: Row) -> str:
    named = [row.scenario] if len(result.study.scenarios) > 1 or not result.study.sweep else []
    return ", ".join([*named, *(f"{key} = {value_text(row.values[key])}" for key in result.study.sweep)])


def called(result: Comparison) -> str:
    """Return what the runs' probability is called. Where they differ, availability covers the others."""
    names = {row.result["reliability_is"] for row in result.results if "reliability_is" in row.result}
    if len(names) == 1:
        return names.pop()
    return "availability" if names else "reliability"


def _gain(first: Row, row: Row) -> str:
    if row is first:
        return ""
    # Near 1, the unreliabilities hold the digits of the difference.
    gain = first.unreliability - row.unreliability if row.reliability > 0.5 else row.reliability - first.reliability
    return f"{gain:+.3g}"


def _use(name: str, first: Row, row: Row) -> str:
    """Show what a run uses of a resource, and how much more that is than the first."""
    used = row.used.get(name, 0)
    if not (more := used - first.used.get(name, 0)):
        return spent(used)
    sign = "+" if more > 0 else "-"
    return f"{spent(used)} ({sign}{spent(float(f'{abs(more):.10g}'))})"


def _total_cost(row: Row) -> str:
    """Where failure has no price, the cost is its own total."""
    total = row.result.get("total_cost", row.result.get("objective"))
    return "" if total is None or is_a_gain(row.result.get("objective_is")) else money(total)


def _production(row: Row) -> str:
    share = row.result.get("production_availability")
    return reliability(share) if isinstance(share, float) else ""


def _decided(first: Row | None, row: Row) -> str:
    if first is None or row.reliability is None:
        return row.message
    return briefly(row.decision) if row is first else changes(first.decision, row.decision)


def _runs(result: Comparison, answered: list[Row]) -> ResultTable:
    rows = result.results

    def of_answers(heading: str, cell: Callable[[Row, Row], str]) -> Column:
        return Column(heading, ["" if row.reliability is None else cell(answered[0], row) for row in rows])

    columns = []
    if len(result.study.scenarios) > 1 or not result.study.sweep:
        columns.append(Column("Scenario", [row.scenario for row in rows], words=True))
    columns += [Column(key, [value_text(row.values[key]) for row in rows]) for key in result.study.sweep]
    if any(row.status not in ("optimal", "evaluated") for row in rows):
        columns.append(Column("Status", [row.status for row in rows]))
    columns.append(of_answers(called(result).capitalize(), lambda _, row: chance(row)))
    if result.run == "simulate":
        columns.append(of_answers("Standard error", lambda _, row: number(row.standard_error, 2)))
    columns.append(of_answers("Change", _gain))
    resources = dict.fromkeys(name for row in answered for name in row.used)
    columns += [of_answers(name, partial(_use, name)) for name in resources]
    if any("total_cost" in row.result for row in answered):
        columns.append(of_answers("Total cost", lambda _, row: _total_cost(row)))
    if any("production_availability" in row.result for row in answered):
        columns.append(of_answers(capitalised(PRODUCTION), lambda _, row: _production(row)))
    if result.objective_is == PERFORMANCE:
        columns.append(of_answers("Expected performance", lambda _, row: number(row.expected_performance)))
    heading = f"{'Plan' if result.study.command == 'maintain' else 'Design'}, then changes from the first"
    columns.append(Column(heading, [_decided(next(iter(answered), None), row) for row in rows], words=True))
    return table_of("Each run against the first", columns, has_long_cells=True)


def objective_text(objective: str, value: float) -> str:
    if is_a_gain(objective):
        return number(value)
    return money(value) if objective == TOTAL_COST else spent(value)


def _at(crossed: Robustness, comma: str = "") -> str:
    return "".join(f"{comma} at {key} = {value_text(value)}" for key, value in crossed.values.items())


def _crossing(crossed: Robustness, noun: str, measure: str, is_objective: bool = False) -> ResultTable:
    def cell(value: float | None) -> str:
        if value is None:
            return "cannot be built"
        return objective_text(measure, value) if is_objective else number(value, 4)

    rows = []
    for each in crossed.designs:
        values = (each.objective or {}) if is_objective else each.unreliability
        cells = [
            cell(value) + "*" * (name in each.over_limits) + "†" * (name in each.misses_target)
            for name, value in values.items()
        ]
        rows.append([each.scenario, *cells, cell(each.worst_objective if is_objective else each.worst_unreliability)])
    marks = " (* over that scenario's limits)" if any(x.over_limits for x in crossed.designs) else ""
    marks += " († misses that scenario's target)" if any(x.misses_target for x in crossed.designs) else ""
    header = [f"{noun.capitalize()} of", *crossed.designs[0].unreliability, "Worst"]
    title = f"{capitalised(measure)} of each {noun} under each scenario{_at(crossed, ',')}{marks}"
    return ResultTable(title, header, rows)


def _winners(crossed: Robustness, names: list[str], noun: str, merit: str, worst: str) -> str:
    (best,) = (x for x in crossed.designs if x.scenario == names[0])
    if len(names) > 1:
        over = ", but each breaks some scenario's limits" if best.over_limits else ""
        return (
            f"The {noun}s of {listing(map(repr, names), len(names))} tie for the {merit}{_at(crossed)}, {worst}{over}"
        )
    over = f", but it breaks the limits of {listing(best.over_limits, len(best.over_limits))}"
    return f"The {noun} of {best.scenario!r} has the {merit}{_at(crossed)}, {worst}{over if best.over_limits else ''}"


def _safest(crossed: Robustness, noun: str, risk: str) -> str | None:
    if crossed.most_robust is None:
        return None
    (worst,) = (x.worst_unreliability for x in crossed.designs if x.scenario == crossed.most_robust)
    return _winners(crossed, [crossed.most_robust, *crossed.tied], noun, f"least worst-case {risk}", number(worst, 4))


def _best_by_objective(crossed: Robustness, noun: str, objective: str) -> str | None:
    missing = any(each.misses_target for each in crossed.designs)
    if not (names := crossed.best_by_objective):
        return f"No scenario's {noun} reaches the target in all the scenarios{_at(crossed)}" if missing else None
    (worst,) = (x.worst_objective or 0.0 for x in crossed.designs if x.scenario == names[0])
    merit = f"{'highest' if is_a_gain(objective) else 'least'} worst-case {objective}"
    merit += " of those that reach every target" if missing else ""
    return _winners(crossed, names, noun, merit, objective_text(objective, worst))


def _add_crossings(result: Comparison, shown: View, noun: str, risk: str) -> None:
    every = [crossed for crossed in result.robustness or [] if crossed.designs]
    objective = result.objective_is
    verdicts = []
    for crossed in every[:_MOST_CROSSINGS]:
        if objective:
            verdicts.append(_best_by_objective(crossed, noun, objective))
            shown.tables.append(_crossing(crossed, noun, objective, is_objective=True))
        verdicts.append(_safest(crossed, noun, risk))
        shown.tables.append(_crossing(crossed, noun, risk))
    if len(every) == 1 and (verdict := verdicts.pop(0)):
        shown.facts.insert(0, shown.headline + ".")
        shown.headline = verdict
    shown.facts += [f"{verdict}." for verdict in verdicts if verdict]
    if len(every) > _MOST_CROSSINGS:
        shown.facts.append(
            f"The {noun}s are crossed at {len(every):,} points of the sweep, of which {_MOST_CROSSINGS} are shown. "
            "--json and an Excel --output give them all."
        )


def _add_robust(robust: Robust, shown: View, noun: str, risk: str, objective: str | None) -> None:
    shown.facts.insert(0, shown.headline + ".")
    if robust.by_scenario is None:
        shown.headline = f"For all the scenarios together: {robust.message}"
        return
    proof = "proven" if robust.status == "optimal" else f"not proven: a gap of {robust.gap or 0:.2%}"
    if robust.grid:
        proof += ", on a grid"
    reached = f"a {robust.by} {risk.removeprefix(f'{robust.by} ')} of {number(robust.unreliability)}"
    columns = [Column("Scenario", list(robust.by_scenario), words=True)]
    given_up = f"Given up against its own {noun}"
    if objective and robust.objective is not None:
        reached = f"a {robust.by} {objective} of {objective_text(objective, robust.objective)}, and {reached}"
        for heading, values in (
            (capitalised(objective), robust.objective_by_scenario),
            (given_up, robust.objective_regret),
        ):
            cells = ["undefined" if x is None else objective_text(objective, x) for x in (values or {}).values()]
            columns.append(Column(heading, cells))
    columns.append(Column(risk.capitalize(), list(map(number, robust.by_scenario.values()))))
    if len(columns) == 2:
        columns.append(Column(given_up, [number(regret, 3) for regret in (robust.regret or {}).values()]))
    shown.headline = f"The best one {noun} for all the scenarios ({proof}) has {reached}"
    chosen = [[name, units(x)] for name, x in with_policy(robust.design or robust.plan or {}, robust.policy).items()]
    shown.tables[:0] = [
        *changes_table(robust.changes, robust.time_unit),
        ResultTable(f"The one {noun}", ["Component", "Action" if noun == "plan" else "Units"], chosen, (0, 1)),
        table_of("In each scenario", columns),
    ]


def _range(result: Comparison, answered: list[Row]) -> str:
    """Name the runs at the lowest and at the highest of what was asked about. Runs that tie are all named."""
    objective = result.objective_is
    measure = capitalised(objective or called(result))

    def rank(row: Row) -> tuple[float, ...]:
        return (row.objective,) if objective else (-row.unreliability, row.reliability)

    ends = []
    for pick in (min, max):
        end = pick(answered, key=rank)
        value = objective_text(objective, end.objective) if objective else chance(end)
        tied = [row for row in answered if all(map(math.isclose, rank(row), rank(end)))]
        if len(tied) == len(answered) > 1:
            return f"{measure} is {value} in all {len(tied):,} runs that have an answer"
        ends.append(f"{value} ({listing((label(result, row) for row in tied), _MOST_TIES)})")
    return f"{measure} runs from {' to '.join(ends)}"


def comparison_view(result: Comparison) -> View:
    answered = [row for row in result.results if row.reliability is not None]
    noun = "plan" if result.study.command == "maintain" else "design"
    total = len(result.results)
    shown = View(f"None of the {total:,} runs has an answer", tables=[_runs(result, answered)])
    if answered:
        shown.headline = _range(result, answered) + (", by simulation" if result.run == "simulate" else "")
    proven = sum(row.status == "optimal" for row in result.results)
    tally = f"{total:,} runs of {result.run}" + (
        f", {proven:,} of them proven optimal" if result.study.command in ("optimize", "maintain") else ""
    )
    shown.facts.append(tally + (f"; {total - len(answered):,} without an answer." if len(answered) < total else "."))
    risk = opposite(called(result))
    _add_crossings(result, shown, noun, risk)
    if result.robust:
        _add_robust(result.robust, shown, noun, risk, result.objective_is)
    if result.study.explains:
        from reldesign.reports.views.explained_runs import table_of_robust, table_of_runs

        shown.tables.append(table_of_runs({label(result, row): row.result for row in answered}))
        if hasattr(result.robust, "runners_up"):
            shown.tables.append(table_of_robust(result.robust, noun, result.objective_is or risk))
    return shown
