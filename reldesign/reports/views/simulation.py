"""A simulation, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reldesign.base.words import amount, counted, reliability
from reldesign.reports.views.production import years_table
from reldesign.reports.views.upkeep import has_planned_outages
from reldesign.reports.views.view import ResultTable, View, number

if TYPE_CHECKING:
    from reldesign.evaluation.simulate import Simulated, Spread


def _row(title: str, spread: Spread) -> list[str]:
    percentiles = (number(value) for value in (spread.p05, spread.p50, spread.p95))
    return [title, number(spread.mean), number(spread.standard_error, 2), *percentiles]


def _headline(result: Simulated, stops: str) -> str:
    mission = f"{amount(result.mission_time)} {result.time_unit}"
    if produced := result.production_availability:
        estimate = f"{reliability(produced.mean)} ± {number(produced.standard_error, 2)}"
        return f"Simulated production availability {estimate} over {mission}"
    if (lasting := result.reliability) is None:
        up = result.availability
        estimate = f"{reliability(up.mean)} ± {number(up.standard_error, 2)}"
        return f"Simulated availability {estimate}, with {number(result.failures.mean, 3)} {stops} in {mission}"
    error = number(lasting.standard_error, 2)
    headline = f"Simulated reliability {reliability(lasting.mean)} ± {error} over {mission}"
    if result.model.plant.is_fault_tree:
        return f"{headline}, so the top event's probability is {number(1 - lasting.mean, 3)}"
    return headline


def _spread_of_years(result: Simulated) -> list[str]:
    if result.p90_low is None or result.p10_high is None:
        return []
    low, high = (number(value, 5) for value in (result.p90_low, result.p10_high))
    return [f"Nine years in ten deliver at least {low} of the demand (P90), and one in ten at least {high} (P10)."]


def simulated_view(result: Simulated) -> View:
    up = result.availability
    stops = "outages" if has_planned_outages(result.model) else "failures"
    start = "after a warm-up" if result.model.plant.start == "running" else "from a new start"
    fact = (
        f"An estimate from {counted(result.runs, 'run')} with seed {result.seed}, each {start}. "
        "The availability is the mean over the mission, and the ± is one standard error."
    )
    rows = [_row("Availability", up), _row(stops.capitalize(), result.failures)]
    if lasting := result.reliability:
        rows.insert(0, ["Reliability", number(lasting.mean), number(lasting.standard_error, 2), "", "", ""])
    if result.performance:
        rows.append(_row("Performance", result.performance))
    if result.production_availability:
        rows.insert(0, _row("Production availability", result.production_availability))
    tables = [ResultTable("Over the runs", ["", "Mean", "Standard error", "5%", "Median", "95%"], rows)]
    tables += years_table(result.years, result.model.plant)
    if shares := [[name, f"{100 * share:.1f}%"] for name, share in result.downtime_shares.items()]:
        tables.append(ResultTable("Downtime, by the failure that began it", ["Component", "Share"], shares, most=12))
    return View(_headline(result, stops), [*_spread_of_years(result), fact], tables)
