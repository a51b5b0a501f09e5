"""Fits and samples, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reldesign.base.words import opposite
from reldesign.reports.views.view import ResultTable, View, changes, duration, number

if TYPE_CHECKING:
    from reldesign.studies.fit import Fits


def _by_component(title: str, header: list[str], rows: list[list[str]], words: tuple[int, ...]) -> ResultTable:
    """Make a table whose first column names the component, and leave that out if the records name none."""
    if rows[0][0]:
        return ResultTable(title, header, rows, words)
    return ResultTable(title, header[1:], [row[1:] for row in rows], tuple(column - 1 for column in words if column))


def _estimates(result: Fits) -> ResultTable:
    header = ["Component", "Law", "Failures", "Survivors", "B10 life", "Parameter", "Estimate", "Low", "High"]
    rows = []
    for fit in result.fits:
        lead = [fit.component or "", fit.law, f"{fit.failures:,}", f"{fit.survivors:,}", number(fit.b10)]
        for key, value in fit.parameters.items():
            rows.append([*lead, key, *map(number, (value, *fit.intervals[key]))])
            lead = [""] * len(lead)
    return _by_component("Estimates", header, rows, (0, 1, 5))


def fits_view(result: Fits) -> View:
    first = result.fits[0]
    numbers = ", ".join(f"{key} {number(value)}" for key, value in first.parameters.items())
    headline = f"{first.law.capitalize()} with {numbers}: B10 life {duration(first.b10, result.time_unit)}"
    shown = View(headline if len(result.fits) == 1 else f"Laws fitted for {len(result.fits):,} components")
    shown.facts.append(f"Ages are in {result.time_unit}. The bounds are the 95% limits of the profile likelihood.")
    shown.tables.append(_estimates(result))
    laws = [
        [fit.component or "", law, f"{aic:,.2f}", f"{aic - fit.aic:.2f}"]
        for fit in result.fits
        for law, aic in fit.aic_by_law.items()
    ]
    if len(laws) > len(result.fits):
        header = ["Component", "Law", "AIC", "Above the best"]
        shown.tables.append(_by_component("The laws compared", header, laws, (0, 1)))
    return shown


def add_uncertainty(result: Any, shown: View) -> None:
    if (spread := result.uncertainty) is None:
        return
    risk = opposite(result.reliability_is)
    shown.facts.append(
        f"Sampled {spread.samples:,} times with seed {spread.seed}, the {risk} has a mean of {number(spread.mean, 4)} "
        f"(standard error {number(spread.standard_error, 2)}) and a median of {number(spread.p50, 4)}. "
        f"Nine draws in ten are from {number(spread.p05, 4)} to {number(spread.p95, 4)}."
    )
    if hasattr(result, "status"):
        figure = "production availability" if result.model.question.maximize == "production" else result.reliability_is
        shown.facts.append(f"The decision, its proof and its {figure} are for the mean over those draws.")
    if point := getattr(result, "at_means", None):
        key = "plan" if "plan" in point else "design"
        same = point[key] == getattr(result, key) and point.get("policy") == result.policy
        share = point.get("production_availability")
        mean = f"of {number(point['mean'], 4)}" if share is None else f"production availability of {number(share)}"
        other = f"would differ ({changes(getattr(result, key), point[key])}), with a mean {mean}"
        shown.facts.append(f"The {key} for the parameters' means {'is the same' if same else other}.")
    rows = [[name, f"{value:+.2f}"] for name, value in spread.drivers.items()]
    shown.tables.append(ResultTable("What drives the spread", ["Parameter", "Rank correlation"], rows, most=8))
