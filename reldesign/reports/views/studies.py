"""Comparisons, in words and tables."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, listing, opposite
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import Table, View, briefly, chance, changes, number, spent, units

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
    names = {row.result["reliability_is"] for row in result.results if "reliability_is" in row.result}
    return names.pop() if len(names) == 1 else "availability" if names - {"reliability"} else "reliability"


def _runs(result: Comparison, answered: list[Row]) -> Table:
    sweep, named = list(result.study.sweep), len(result.study.scenarios) > 1 or not result.study.sweep
    names = list(dict.fromkeys(name for row in answered for name in row.used))
    totals = ["Total cost"] * any("total_cost" in row.result for row in answered)
    unsure = any(row.status not in ("optimal", "evaluated") for row in result.results)
    rows = []
    for row in result.results:
        cells = [*[row.scenario] * named, *(value_text(row.values[key]) for key in sweep), *[row.status] * unsure]
        if row.reliability is None:
            rows.append([*cells, *[""] * (2 + len(names) + len(totals)), row.message])
            continue
        first = answered[0]
        # Near 1, the unreliabilities hold the digits of the difference.
        gain = first.unreliability - row.unreliability if row.reliability > 0.5 else row.reliability - first.reliability
        cells += [chance(row), "" if row is first else f"{gain:+.3g}"]
        for name in names:
            more = row.used.get(name, 0) - first.used.get(name, 0)
            cells.append(
                spent(row.used.get(name, 0))
                + (f" ({'+' if more > 0 else '-'}{spent(float(f'{abs(more):.10g}'))})" if more else "")
            )
        cells += [number(row.result.get("total_cost"), 9)] * len(totals)
        rows.append([*cells, briefly(row.decision) if row is first else changes(first.decision, row.decision, 3)])
    what = f"{'Plan' if result.run == 'maintain' else 'Design'}, then changes from the first"
    header = [
        *["Scenario"] * named,
        *sweep,
        *["Status"] * unsure,
        called(result).capitalize(),
        "Change",
        *names,
        *totals,
        what,
    ]
    return Table("Each run against the first", header, rows, (*[0] * named, len(header) - 1))


def _crossing(crossed: Robustness, noun: str, risk: str) -> Table:
    def cell(q: float | None, over: bool = False) -> str:
        return "cannot be built" if q is None else number(q, 4) + "*" * over

    rows = [
        [
            x.scenario,
            *(cell(q, name in x.over_limits) for name, q in x.unreliability.items()),
            cell(x.worst_unreliability),
        ]
        for x in crossed.designs
    ]
    at = "".join(f", at {key} = {value_text(value)}" for key, value in crossed.values.items())
    star = " (* over that scenario's limits)" * any(x.over_limits for x in crossed.designs)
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
    noun, total = "plan" if result.run == "maintain" else "design", len(result.results)
    shown = View(f"None of the {total:,} runs has an answer", tables=[_runs(result, answered)])
    if answered:
        shown.headline = _range(result, answered)
    proven = sum(row.status == "optimal" for row in result.results)
    tally = f"{total:,} runs of {result.run}" + (
        f", {proven:,} of them proven optimal" if result.run != "evaluate" else ""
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
