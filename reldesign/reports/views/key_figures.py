"""The figures that were asked about, in the user's own measure and with few digits."""

import math
from collections.abc import Mapping
from typing import Any

from reldesign.base.time_units import HOURS
from reldesign.base.words import amount, counted, reliability
from reldesign.reports.views.view import capitalised, number, spending

_DIGITS = 3


def _few_digits(value: float) -> str:
    """
    >>> _few_digits(248719.5), _few_digits(10.6083), _few_digits(0.00054412)
    ('248,720', '10.6', '0.000544')
    """
    return f"{value:,.0f}" if 100 <= value < 1e15 else number(value, _DIGITS)


def _short_chance(success: float, failure: float) -> str:
    """Keep three digits of whichever of the two is smaller.

    >>> _short_chance(0.993887, 0.006113), _short_chance(0.841184, 0.158816)
    ('0.99389', '0.841')
    """
    if not 1e-10 <= failure < 0.1:
        return number(success, _DIGITS) if failure >= 0.1 else reliability(success, failure)
    decimals = _DIGITS - 1 - math.floor(math.log10(failure))
    return f"{success:.{decimals}f}".rstrip("0")


def _over(result: Any, periods: int = 1) -> str:
    """Return the words for so many missions, which are in years if those are whole."""
    if not (mission_time := result.model.plant.mission_time):
        return ""
    time = periods * mission_time
    years = time * float(HOURS[result.time_unit] / HOURS["years"])
    if math.isclose(years, round(years)):
        return f" over {counted(round(years), 'year')}"
    return f" over {amount(time)} {result.time_unit[:-1] if time == 1 else result.time_unit}"


def _has_target(result: Any) -> bool:
    question = result.model.question
    return question.max_loss is not None or bool(question.periods and question.periods.max_unreliability)


def is_portfolio(result: Any) -> bool:
    """Say whether the assets pay for their own failures, and nothing rests on all of them working at once."""
    return result.total_cost is not None and not (result.model.question.prices or _has_target(result))


def total_cost_figure(result: Any) -> str:
    periods = len(getattr(result, "programme", None) or ()) or 1
    total = _few_digits(result.total_cost) if result.total_cost >= 1000 else number(result.total_cost, 4)
    return f"Total cost {total}{_over(result, periods)}"


def safety_figure(result: Any) -> str:
    band = f"SIL {result.sil}" if result.sil else "no SIL"
    if not result.reliability_is.startswith("mean"):
        return f"{capitalised(band)} by its PFDavg, and PFD {_few_digits(result.unreliability)} at the mission's end"
    mean = _few_digits(result.unreliability)
    rounds_into_the_next_band = result.sil and float(mean) >= 10.0**-result.sil
    return f"PFDavg {number(result.unreliability, 9) if rounds_into_the_next_band else mean}, {band}"


def _downtime_figure(result: Any) -> str:
    hours_a_year = result.downtime_per_year * float(HOURS[result.time_unit])
    down = "Short of the demand" if result.model.plant.has_production else "Down"
    down += " at most" if result.unreliability_bounds else ""
    if result.start != "new":
        return f"{down} {_few_digits(hours_a_year)} hours a year in the long run"
    years = result.model.plant.mission_time * float(HOURS[result.time_unit] / HOURS["years"])
    return f"{down} {_few_digits(hours_a_year * years)} hours in the mission"


def _only_production_counts(result: Any) -> bool:
    question = result.model.question
    return question.maximize == "production" and "reliability" not in question.shares_of_the_price


def leads_with_downtime(result: Any) -> bool:
    """Say whether the time down was decided on. The availability at the end of a new start does not measure it."""
    if result.downtime_per_year is None or _only_production_counts(result):
        return False
    return result.start != "new" or result.reliability_is != "availability" or bool(result.model.question.prices)


def _production_figures(result: Any) -> list[str]:
    if (share := result.production_availability) is None or is_portfolio(result):
        return []
    at_least = "at least " if result.unreliability_bounds else ""
    return [f"Production availability {at_least}{_short_chance(share, 1 - share)}"]


def _risk_figures(result: Any) -> list[str]:
    """Return the risk in the measure that the model thinks in."""
    if result.sil is not None or is_portfolio(result) or _only_production_counts(result):
        return []
    is_bounded = bool(result.unreliability_bounds)
    measure = result.reliability_is
    value = _short_chance(result.reliability, result.unreliability)
    if result.model.plant.is_fault_tree:
        measure = "top event probability"
        value = _few_digits(result.unreliability)
    if is_bounded:
        value = f"at most {value}" if result.model.plant.is_fault_tree else f"at least {value}"
    if getattr(result, "programme", None):
        return [f"Mean {measure} {value}"]
    is_at_the_end = result.start == "new" and result.reliability_is == "availability"
    when = " at the mission's end" if is_at_the_end else _over(result) if result.reliability_is == "reliability" else ""
    figure = f"{capitalised(measure)} {value}{when}"
    if not leads_with_downtime(result):
        return [figure]
    only_downtime_counts = result.total_cost is not None and not _has_target(result)
    return [_downtime_figure(result)] if only_downtime_counts else [figure, _downtime_figure(result)]


def key_resources(result: Any, limits: Mapping[str, Any]) -> dict[str, float]:
    """Return what is used of the resource that is itself minimised, and then of those that have a limit."""
    minimised = [result.model.question.minimize] if result.total_cost is None else []
    return {name: result.used[name] for name in (*minimised, *limits) if name in result.used}


def key_figures(result: Any, limits: Mapping[str, Any]) -> str:
    """Return what a decision achieves: a safety function's band, the objective, and then what it was held to."""
    question = result.model.question
    used = capitalised(", ".join(spending(key_resources(result, limits), limits)))
    figures = [] if result.sil is None else [safety_figure(result)]
    achieved = [*_production_figures(result), *_risk_figures(result)]
    if result.total_cost is not None:
        figures += [total_cost_figure(result), *achieved, used]
    elif question.minimize:
        figures += [used, *achieved]
    elif question.maximize == "performance":
        figures += [
            f"Expected performance {number(result.expected_performance, 4)}",
            *_production_figures(result),
            used,
        ]
    else:
        figures += [*achieved, used]
    return " ".join(f"{figure}." for figure in figures if figure)
