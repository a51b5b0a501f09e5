"""Comparisons, in words and tables."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from reldesign.reports.view import Table, View, briefly, chance, changes, figure
from reldesign.words import amount, listing

if TYPE_CHECKING:
    from reldesign.studies.compare import Comparison, Row
    from reldesign.studies.robustness import Robustness


def value_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return amount(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def label(result: Comparison, row: Row) -> str:
    named = [row.scenario] if len(result.study.scenarios) > 1 or not result.study.sweep else []
    return ", ".join([*named, *(f"{key} = {value_text(row.values[key])}" for key in result.study.sweep)])


def _decision(row: Row) -> dict[str, Any]:
    return row.result.get("design") or row.result.get("plan") or {}


def _runs(result: Comparison, answered: list[Row]) -> Table:
    sweep, named = list(result.study.sweep), len(result.study.scenarios) > 1 or not result.study.sweep
    names = list(dict.fromkeys(name for row in answered for name in row.used))
    unsure = any(row.status not in ("optimal", "evaluated") for row in result.results)
    rows = []
    for row in result.results:
        cells = [*[row.scenario] * named, *(value_text(row.values[key]) for key in sweep), *[row.status] * unsure]
        if row.reliability is None:
            rows.append([*cells, *[""] * (2 + len(names)), row.message])
            continue
        first = answered[0]
        # Near 1, the unreliabilities hold the digits of the difference.
        gain = first.unreliability - row.unreliability if row.reliability > 0.5 else row.reliability - first.reliability
        cells += [chance(row), "" if row is first else f"{gain:+.3g}"]
        for name in names:
            more = row.used.get(name, 0) - first.used.get(name, 0)
            cells.append(amount(row.used.get(name, 0)) + (f" ({more:+,.10g})" if more else ""))
        rows.append([*cells, briefly(_decision(row)) if row is first else changes(_decision(first), _decision(row), 3)])
    what = f"{'Plan' if result.run == 'maintain' else 'Design'}, then changes from the first"
    header = [*["Scenario"] * named, *sweep, *["Status"] * unsure, "Reliability", "Change", *names, what]
    return Table("Each run against the first", header, rows, (*[0] * named, len(header) - 1))


def _crossing(crossed: Robustness, noun: str) -> Table:
    def cell(q: float | None, over: bool = False) -> str:
        return "cannot be built" if q is None else figure(q, 4) + "*" * over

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
    return Table(f"Unreliability of each {noun} under each scenario{at}{star}", header, rows)


def _verdict(crossed: Robustness, noun: str) -> str:
    (best,) = (x for x in crossed.designs if x.scenario == crossed.most_robust)
    at = "".join(f" at {key} = {value_text(value)}" for key, value in crossed.values.items())
    over = f", but it breaks the limits of {listing(best.over_limits)}" if best.over_limits else ""
    worst = figure(best.worst_unreliability, 4)
    return f"The {noun} of {best.scenario!r} has the least worst-case unreliability{at}, {worst}{over}"


def comparison_view(result: Comparison) -> View:
    answered = [row for row in result.results if row.reliability is not None]
    noun, total = "plan" if result.run == "maintain" else "design", len(result.results)
    shown = View(f"None of the {total:,} runs has an answer", tables=[_runs(result, answered)])
    if answered:
        low, high = (pick(answered, key=lambda row: (-row.unreliability, row.reliability)) for pick in (min, max))
        shown.headline = (
            f"Reliability runs from {chance(low)} ({label(result, low)}) to {chance(high)} ({label(result, high)})"
        )
    proven = sum(row.status == "optimal" for row in result.results)
    tally = f"{total:,} runs of {result.run}" + (
        f", {proven:,} of them proven optimal" if result.run != "evaluate" else ""
    )
    shown.facts.append(tally + (f"; {total - len(answered):,} without an answer." if len(answered) < total else "."))
    settled = [crossed for crossed in result.robustness or [] if crossed.most_robust is not None]
    if len(settled) == 1:
        shown.facts.insert(0, shown.headline + ".")
        shown.headline = _verdict(settled[0], noun)
    else:
        shown.facts += [_verdict(crossed, noun) + "." for crossed in settled[:6]]
    shown.tables += [_crossing(crossed, noun) for crossed in (result.robustness or [])[:6] if crossed.designs]
    return shown
