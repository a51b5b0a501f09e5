"""The production of a plant with capacities and a demand: what is delivered, who loses the rest, and when."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, listing, reliability
from reldesign.reports.views.view import Column, ResultTable, View, number, table_of

if TYPE_CHECKING:
    from reldesign.evaluation.importance.lost_production import LostProduction
    from reldesign.evaluation.importance.prioritize import Priorities
    from reldesign.evaluation.over_time.years import Year
    from reldesign.model.plant import Plant

_MOST_ROWS = 12


def percent(share: float, digits: int = 3) -> str:
    """
    >>> percent(0.0322547), percent(1.0), percent(0.99987, 5)
    ('3.23%', '100%', '99.987%')
    """
    return f"{number(100 * share, digits)}%"


def is_in_service(plant: Plant) -> bool:
    """Say whether the chances of its outputs are shares of the time, as in a production study."""
    return plant.has_production and (plant.measure == "mean" or plant.start_is == "running")


def production_figure(result: Any) -> str:
    plant = result.model.plant
    bounded = "at least " if getattr(result, "unreliability_bounds", None) else ""
    when = " at the mission's end" if plant.is_timed and plant.measure == "end" and not plant.starts_new else ""
    kept = result.production_availability
    lost = percent(max(1 - kept, 0))
    return f"Production availability {bounded}{reliability(kept)}{when}: {lost} of the demand is lost"


def splits_of(lost: LostProduction) -> dict[str, dict[str, float]]:
    """Return each way to split what failures lose, under the word for what it is split by."""
    every = {"component": lost.components, "mode": lost.modes, "system": lost.systems}
    return {word: shares for word, shares in every.items() if shares}


def _losses_table(word: str, shares: Mapping[str, float], total: float) -> ResultTable:
    columns = [
        Column("#", [str(rank) for rank in range(1, len(shares) + 1)]),
        Column(word.capitalize(), list(shares), words=True),
        Column("Of the demand", list(map(percent, shares.values()))),
        Column("Of the loss", [f"{100 * share / (total or 1):.1f}%" for share in shares.values()]),
    ]
    return table_of(f"Lost production, by {word}", columns, _MOST_ROWS)


def _advice(lost: LostProduction) -> str:
    (first, most), *others = lost.components.items()
    if not most > 0:
        return "No component's failures lose any production."
    tied = [name for name, share in others if math.isclose(share, most)]
    size = f"{percent(most)} of the demand, which is {percent(most / lost.total)} of all that is lost"
    if tied:
        return f"Attend first to {listing([first, *tied], 12, 'or')}, which tie: each loses {size}."
    return f"Attend to {first} first: it loses {size}."


def losses_view(result: Priorities, lost: LostProduction) -> View:
    facts = [f"{production_figure(result)}."]
    if lost.outages:
        facts.append(f"Planned outages lose {percent(sum(lost.outages.values()))} of the demand, with no failure.")
    if lost.lack_of_capacity:
        facts.append(
            f"With every unit at its best, the plant still lacks {percent(lost.lack_of_capacity)} of the demand."
        )
    facts.append(
        "What failures lose together is shared among them by Shapley's rule, so each table sums to the whole loss."
    )
    tables = [_losses_table(word, lost.with_the_rest(own), lost.total) for word, own in splits_of(lost).items()]
    return View(_advice(lost), facts, tables)


def outages_text(year: Year, unit: str) -> str:
    return listing([f"{name} ({amount(time)} {unit})" for name, time in year.outages.items()], 3)


def years_table(years: list[Year] | None, plant: Plant) -> list[ResultTable]:
    if not years or len(years) < 2:
        return []
    columns = [
        Column("Year", [str(year.year) + ("" if year.length == 1 else " (part)") for year in years]),
        Column("Production availability", [f"{year.production_availability:.5f}" for year in years]),
    ]
    if years[0].p90_low is not None:
        columns.append(Column("P90 (low)", [f"{year.p90_low:.5f}" for year in years]))
        columns.append(Column("P10 (high)", [f"{year.p10_high:.5f}" for year in years]))
    if plant.outages:
        columns.append(Column("Planned outages", [outages_text(year, plant.time_unit) for year in years], words=True))
    return [table_of("Year by year", columns, 25)]
