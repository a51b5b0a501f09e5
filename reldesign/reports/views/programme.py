"""A programme, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reldesign.base.time_units import HOURS
from reldesign.base.words import amount, opposite
from reldesign.evaluation.core.designs import with_periods
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import Column, ResultTable, chance, number, spending, spent, table_of

if TYPE_CHECKING:
    from reldesign.decisions.core.plans import Period, Plan
    from reldesign.decisions.maintain import Maintenance

_ACROSS = 10  # periods in one table


def period_noun(result: Maintenance) -> str:
    plant = result.model.plant
    is_a_year = (plant.mission_time or 0.0) * HOURS[plant.time_unit] == HOURS["years"]
    return "Year" if is_a_year else "Period"


def grid_of(result: Maintenance) -> dict[str, list[str]]:
    """Return each period's action, or "", for the components that get any."""
    periods = result.programme or []
    treated = {name for period in periods for name in period.plan}
    return {name: [x.plan.get(name, "") for x in periods] for name in result.model.components if name in treated}


def dated(periods: list[Period]) -> dict[str, Any]:
    """Return a programme as one map, in which two can be compared."""
    return with_periods((each.period, each.plan) for each in periods)


def _grids(result: Maintenance) -> list[ResultTable]:
    grid = grid_of(result)
    count = len(result.programme or ())
    tables = []
    for start in range(0, count if grid else 0, _ACROSS):
        shown = range(start, min(start + _ACROSS, count))
        rows = [[name, *(own[x] or "·" for x in shown)] for name, own in grid.items() if any(own[x] for x in shown)]
        header = ["Component", *(f"{period_noun(result)} {x + 1}" for x in shown)]
        if rows:
            tables.append(ResultTable("The programme", header, rows, tuple(range(len(header))), most=60))
    return tables


def _by_period(result: Maintenance) -> ResultTable:
    periods = result.programme or []
    budgets = result.model.question.periods.budgets if result.model.question.periods else {}
    columns = [Column(period_noun(result), [str(x.period) for x in periods])]
    columns.append(Column("Actions", [f"{len(x.plan):,}" for x in periods]))
    for name in result.used or ():
        limits = [f" of {amount(most)}" for most in budgets.get(name, ())] or [""] * len(periods)
        columns.append(Column(name, [spent(x.used[name]) + most for x, most in zip(periods, limits, strict=True)]))
    columns.append(Column(result.reliability_is.capitalize(), list(map(chance, periods))))
    columns.append(Column(opposite(result.reliability_is).capitalize(), [number(x.unreliability, 4) for x in periods]))
    if result.total_cost is not None:
        heading = "Discounted total" if result.model.question.discount_rate else "Total cost"
        columns.append(Column(heading, [money(x.total_cost or 0.0) for x in periods]))
    return table_of("Spending and risk", columns, most=240)


def programme_tables(result: Maintenance) -> list[ResultTable]:
    return [_by_period(result), *_grids(result)]


def _against(result: Maintenance, other: Plan | None, opening: str) -> list[str]:
    if other is None:
        return []
    if dated(other.programme or []) == dated(result.programme or []):
        return [f"{opening} gives the same programme."]
    if other.total_cost is not None:
        ours, theirs, what = result.total_cost or 0.0, other.total_cost, "of that"
        reached = f"has a total cost of {money(theirs)}"
    else:
        ours, theirs, what = (
            result.unreliability or 0.0,
            other.unreliability,
            f"of its {opposite(result.reliability_is)}",
        )
        reached = f"reaches {chance(other)} with {', '.join(spending(other.used, {}))}"
    saving = f": this programme saves {100 * (1 - ours / theirs):.3g}% {what}" if ours < theirs else ""
    return [f"{opening} {reached}{saving}."]


def programme_facts(result: Maintenance) -> list[str]:
    noun = period_noun(result).lower()
    facts = [
        *_against(result, result.period_by_period, f"Planning each {noun} alone"),
        *_against(result, result.oldest_first, "Renewing the oldest first"),
    ]
    if result.oldest_first is None and any(
        not x.age_factor for p in result.model.components.values() for x in p.actions
    ):
        facts.append("Renewing the oldest first would miss a target or break a constraint.")
    return facts
