"""Comparisons, in words and tables."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, listing, opposite
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import Column, Table, View, briefly, chance, changes, number, spent, table_of, units

if TYPE_CHECKING:
    from reldesign.decisions.robust import Robust
    from reldesign.studies.compare import Comparison, Row
    from reldesign.studies.cross_evaluation import Robustness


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


def _decided(first: Row | None, row: Row) -> str:
    if first is None or row.reliability is None:
        return row.message
    return briefly(row.decision) if row is first else changes(first.decision, row.decision, 3)


def _runs(result: Comparison, answered: list[Row]) -> Table:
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
        columns.append(of_answers("Standard error", lambda _, row: number(row.availability["standard_error"], 2)))
    columns.append(of_answers("Change", _gain))
    resources = dict.fromkeys(name for row in answered for name in row.used)
    columns += [of_answers(name, partial(_use, name)) for name in resources]
    if any("total_cost" in row.result for row in answered):
        columns.append(of_answers("Total cost", lambda _, row: number(row.result.get("total_cost"), 9)))
    heading = f"{'Plan' if result.run == 'maintain' else 'Design'}, then changes from the first"
    columns.append(Column(heading, [_decided(next(iter(answered), None), row) for row in rows], words=True))
    return table_of("Each run against the first", columns)


def _crossing(crossed: Robustness, noun: str, risk: str) -> Table:
    def cell(q: float | None, over: bool = False) -> str:
        if q is None:
            return "cannot be built"
        return f"{number(q, 4)}*" if over else number(q, 4)

    rows = [
        [
            x.scenario,
            *(cell(q, name in x.over_limits) for name, q in x.unreliability.items()),
            cell(x.worst_unreliability),
        ]
        for x in crossed.designs
    ]
    at = "".join(f", at {key} = {value_text(value)}" for key, value in crossed.values.items())
    star = " (* over that scenario's limits)" if any(x.over_limits for x in crossed.designs) else ""
    header = [f"{noun.capitalize()} of", *crossed.designs[0].unreliability, "Worst"]
    return Table(f"{risk.capitalize()} of each {noun} under each scenario{at}{star}", header, rows)


def _verdict(crossed: Robustness, noun: str, risk: str) -> str:
    (best,) = (x for x in crossed.designs if x.scenario == crossed.most_robust)
    at = "".join(f" at {key} = {value_text(value)}" for key, value in crossed.values.items())
    over = f", but it breaks the limits of {listing(best.over_limits)}" if best.over_limits else ""
    worst = number(best.worst_unreliability, 4)
    if crossed.tied:
        names = listing(map(repr, [best.scenario, *crossed.tied]))
        over = ", but each breaks some scenario's limits" if best.over_limits else ""
        return f"The {noun}s of {names} tie for the least worst-case {risk}{at}, {worst}{over}"
    return f"The {noun} of {best.scenario!r} has the least worst-case {risk}{at}, {worst}{over}"


def _add_robust(robust: Robust, shown: View, noun: str, risk: str) -> None:
    shown.facts.insert(0, shown.headline + ".")
    if robust.by_scenario is None:
        shown.headline = f"For all the scenarios together: {robust.message}"
        return
    proof = "proven" if robust.status == "optimal" else f"not proven: a gap of {robust.gap or 0:.2%}"
    reached = f"a {robust.by} {risk} of {number(robust.unreliability)}"
    if robust.total_cost is not None:
        reached = f"a {robust.by} total cost of {money(robust.total_cost)}, and {reached}"
    if robust.grid:
        proof += ", on a grid"
    shown.headline = f"The best one {noun} for all the scenarios ({proof}) has {reached}"
    regret = robust.regret or {}
    rows = [[name, number(q), number(regret[name], 3)] for name, q in robust.by_scenario.items()]
    chosen = [[name, units(x)] for name, x in with_policy(robust.design or robust.plan or {}, robust.policy).items()]
    shown.tables[:0] = [
        Table(f"The one {noun}", ["Component", "Action" if noun == "plan" else "Units"], chosen, (0, 1)),
        Table("In each scenario", ["Scenario", risk.capitalize(), f"Given up against its own {noun}"], rows),
    ]


def _range(result: Comparison, answered: list[Row]) -> str:
    """Name the worst runs and the best. Runs that tie are all named."""
    ends = []
    for pick in (min, max):
        end = pick(answered, key=lambda row: (-row.unreliability, row.reliability))
        tied = [
            row
            for row in answered
            if math.isclose(row.unreliability, end.unreliability) and math.isclose(row.reliability, end.reliability)
        ]
        if len(tied) == len(answered) > 1:
            return f"{called(result).capitalize()} is {chance(end)} in all {len(tied):,} runs that have an answer"
        ends.append(f"{chance(end)} ({listing((label(result, row) for row in tied), 3)})")
    return f"{called(result).capitalize()} runs from {' to '.join(ends)}"


def comparison_view(result: Comparison) -> View:
    answered = [row for row in result.results if row.reliability is not None]
    noun = "plan" if result.run == "maintain" else "design"
    total = len(result.results)
    shown = View(f"None of the {total:,} runs has an answer", tables=[_runs(result, answered)])
    if answered:
        shown.headline = _range(result, answered) + (", by simulation" if result.run == "simulate" else "")
    proven = sum(row.status == "optimal" for row in result.results)
    tally = f"{total:,} runs of {result.run}" + (
        f", {proven:,} of them proven optimal" if result.run in ("optimize", "maintain") else ""
    )
    shown.facts.append(tally + (f"; {total - len(answered):,} without an answer." if len(answered) < total else "."))
    risk = opposite(called(result))
    settled = [crossed for crossed in result.robustness or [] if crossed.most_robust is not None]
    if len(settled) == 1:
        shown.facts.insert(0, shown.headline + ".")
        shown.headline = _verdict(settled[0], noun, risk)
    else:
        shown.facts += [_verdict(crossed, noun, risk) + "." for crossed in settled[:6]]
    if result.robust:
        _add_robust(result.robust, shown, noun, risk)
    shown.tables += [_crossing(crossed, noun, risk) for crossed in (result.robustness or [])[:6] if crossed.designs]
    return shown
