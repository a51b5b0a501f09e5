"""A production study as rows of plain values. Every share is a fraction, and not a percentage."""

from typing import Any

from reldesign.evaluation.importance.lost_production import LostProduction
from reldesign.evaluation.over_time.years import Year
from reldesign.reports.views.production import splits_of

Rows = list[list[Any]]
_SHARES = ["share of the demand", "share of the loss"]


def losses_rows(lost: LostProduction | None) -> dict[str, Rows]:
    if lost is None:
        return {}

    def both(share: float) -> list[float | None]:
        return [share, share / lost.total if lost.total else None]

    tables: dict[str, Rows] = {}
    for word, shares in splits_of(lost).items():
        rows = ([name, *both(share)] for name, share in lost.with_the_rest(shares).items())
        tables[f"Losses by {word}"] = [[word, *_SHARES], *rows]
    pairs = [[name, mode, *both(share)] for name, own in lost.component_modes.items() for mode, share in own.items()]
    if pairs:
        pairs.sort(key=lambda row: -row[2])  # type: ignore[operator]
        tables["Losses by component and mode"] = [["component", "mode", *_SHARES], *pairs]
    if lost.blocks.keys() - lost.systems.keys():
        tables["Losses by block"] = [["block", *_SHARES], *([name, *both(x)] for name, x in lost.blocks.items())]
    return tables


def years_rows(years: list[Year] | None, time_unit: str) -> dict[str, Rows]:
    if not years:
        return {}
    columns: dict[str, list[Any]] = {
        "year": [year.year for year in years],
        "share of it in the mission": [year.length for year in years],
        "production availability": [year.production_availability for year in years],
    }
    if years[0].p90_low is not None:
        columns |= {"P90 (low)": [x.p90_low for x in years], "P10 (high)": [x.p10_high for x in years]}
    for name in dict.fromkeys(name for year in years for name in year.outages):
        columns[f"{time_unit} of {name}"] = [year.outages.get(name, 0.0) for year in years]
    return {"Year by year": [list(columns), *map(list, zip(*columns.values(), strict=True))]}
