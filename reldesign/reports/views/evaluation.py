"""Evaluations and rankings, in words and tables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from reldesign.base.words import amount, listing, opposite, reliability
from reldesign.laws.law import Kind
from reldesign.reports.views.key_figures import is_portfolio, safety_figure, total_cost_figure
from reldesign.reports.views.production import is_in_service, losses_view, production_figure, years_table
from reldesign.reports.views.upkeep import design_table, downtime_facts, upkeep_facts
from reldesign.reports.views.view import Column, ResultTable, View, chance, count, duration, number, spending, table_of

if TYPE_CHECKING:
    from reldesign.evaluation.importance.prioritize import Priorities
    from reldesign.evaluation.over_time.lifetime import Curve
    from reldesign.evaluation.results import Evaluation

_USUAL = ("improvement", "birnbaum", "criticality", "raw", "rrw", "fussell_vesely")
_DYNAMIC = ("failure_states", "repair_states", "cdri_failure", "cdri_repair")


def curve_view(curve: Curve) -> View:
    good = curve.reliability_is
    columns = {f"Time ({curve.time_unit})": list(map(amount, curve.times))}
    settles = curve.availability is not None and curve.availability != curve.reliability
    if settles:
        columns["Availability, from a start with all up"] = list(map(reliability, curve.availability or []))
    columns["With repairs in their long run" if settles else good.capitalize()] = list(
        map(reliability, curve.reliability, curve.unreliability)
    )
    columns[opposite(good).capitalize()] = list(map(number, curve.unreliability))
    if curve.availability is None or not all(map(math.isnan, curve.hazard)):
        columns[f"Hazard rate (per {curve.time_unit[:-1]})"] = list(map(number, curve.hazard))
    table = ResultTable("Over time", list(columns), list(map(list, zip(*columns.values(), strict=True))), ())
    return View(f"{good.capitalize()} at {len(curve.times):,} times", tables=[table])


def _levels(result: Evaluation, shown: View) -> None:
    word = "state" if result.model.plant.kind == Kind.STATES else "output"
    expected = f"The expected {word} is {number(result.expected_performance)}"
    if not math.isnan(result.expected_shortfall or 0.0):
        expected += f", and the expected shortfall {number(result.expected_shortfall)}"
    shown.facts.append(f"{expected}.")
    chances = dict(result.distribution or [])
    pairs = [(level, chances.get(level, 0.0), above) for level, above in result.at_least or []]
    in_service = is_in_service(result.model.plant)
    title = "Share of the time at each output" if in_service else "Distribution"
    if len(pairs) > 24:
        title += f" (the 24 likeliest of {len(pairs):,} levels)"
        pairs = sorted(sorted(pairs, key=lambda pair: -pair[1])[:24])
    rows = [[amount(level), number(p), number(above, 9)] for level, p, above in pairs]
    header = [word.capitalize(), "Share" if in_service else "Probability", "At least this"]
    shown.tables.append(ResultTable(title, header, rows, ()))
    shown.tables += years_table(result.years, result.model.plant)


def _sets(result: Evaluation, shown: View) -> None:
    single = result.single_points_of_failure or []
    shown.facts.append(f"Single points of failure: {listing(single, 20) or 'none'}.")
    if result.dominant_cut_sets:
        rows = [[number(cut.probability), ", ".join(cut.set) or "(none needed)"] for cut in result.dominant_cut_sets]
        shown.tables.append(ResultTable("The likeliest cut sets", ["Probability", "Components"], rows, (1,), 10))
    for what, sets, total in (
        ("cut", result.cut_sets, result.cut_set_count),
        ("path", result.path_sets, result.path_set_count),
    ):
        rows = [[str(len(names)), ", ".join(names)] for names in sets or []]
        shown.tables.append(
            ResultTable(f"Minimal {what} sets: {count(total or 0)}", ["Size", "Components"], rows, (1,), 20)
        )


def _tops_view(result: Evaluation, tops: dict[str, float]) -> View:
    refused = result.tops_not_computed or {}
    names = [*sorted(tops, key=lambda top: -tops[top]), *refused]
    probabilities = [number(tops[name], 9) if name in tops else "not computed" for name in names]
    columns = [Column("Name", names, words=True), Column("Probability", probabilities)]
    if any(labels := [result.model.plant.labels.get(name, "") for name in names]):
        columns.append(Column("Label", labels, words=True))
    likeliest = "the likeliest computed" if refused else "the likeliest"
    headline = f"Of {len(names):,} top events, {likeliest} is {names[0]}, with probability {probabilities[0]}"
    return View(headline, ["--gate NAME looks at one of them."], [table_of("Top events", columns)])


def _chances(result: Evaluation) -> str:
    plant = result.model.plant
    good = result.reliability_is
    bounds = result.unreliability_bounds
    risk = " to ".join(map(number, bounds)) if bounds else number(result.unreliability)
    if plant.is_fault_tree:
        top = " ".join(filter(None, ["Top event", plant.gate or plant.name]))
        numbers = [f"{top}: probability {risk}", f"{good} {chance(result)}"]
    else:
        numbers = [f"{good.capitalize()} {chance(result)}", f"{opposite(good)} {risk}"]
    return ", ".join(numbers + spending(result.used, result.model.question.budgets))


def _opening(result: Evaluation) -> list[str]:
    """A safety function leads with its band, a portfolio with its cost, and a producer with what it delivers."""
    if result.sil is not None:
        return [safety_figure(result), f"{_chances(result)}."]
    if is_portfolio(result):
        return [total_cost_figure(result), f"{_chances(result)}."]
    if result.production_availability is not None:
        chances = _chances(result)
        return [production_figure(result), f"For meeting the demand in full: {chances[0].lower()}{chances[1:]}."]
    return [_chances(result)]


def _lifetime_facts(result: Evaluation) -> list[str]:
    unit = result.model.plant.time_unit
    good = result.reliability_is.removeprefix("mean ").capitalize()
    facts = []
    if result.mttf is not None:
        facts.append(f"The mean time to failure is {duration(result.mttf, unit)}.")
    if result.start:
        good = f"From a new start, {good.lower()}"
    if result.time_to_reliability == math.inf:
        facts.append(f"{good} never falls to the value given.")
    elif result.time_to_reliability is not None:
        facts.append(f"{good} falls to the value given at {duration(result.time_to_reliability, unit)}.")
    return facts


def evaluation_view(result: Evaluation) -> View:
    model = result.model
    if result.tops is not None:
        return _tops_view(result, result.tops)
    headline, *facts = _opening(result)
    facts += (
        upkeep_facts(result, with_production=not headline.startswith("Production"))
        + downtime_facts(result)
        + _lifetime_facts(result)
    )
    shown = View(headline, facts, design_table(result))
    if result.open is not None:
        shown.facts.append(
            f"It fails open with probability {number(result.open)}, and closed with {number(result.closed)}."
        )
    if result.delta_star is not None:
        shown.facts.append(
            f"Delta-star, an approximation, gives {reliability(result.delta_star)}: "
            f"an error of {result.delta_star_error:+.3g} beside the exact {chance(result)}."
        )
    if result.distribution is not None:
        _levels(result, shown)
    if result.cuts is not None:
        centroid = reliability(result.centroid or 0.0)
        shown.facts.append(
            f"That is the low end of the α-cut at {model.plant.alpha:g}. The fuzzy number's centroid is {centroid}."
        )
        rows = [[f"{alpha:g}", reliability(low), reliability(high)] for alpha, low, high in result.cuts]
        shown.tables.append(ResultTable("α-cuts of the reliability", ["α", "Low", "High"], rows, ()))
    if result.cut_sets is not None:
        _sets(result, shown)
    if result.curve is not None:
        shown.tables += curve_view(result.curve).tables
    return shown


def _tied_with_the_first(result: Priorities) -> list[str]:
    top, *others = (result.components[name][result.by] for name in result.ranking)
    pairs = zip(result.ranking[1:], others, strict=True)
    return [name for name, value in pairs if top is not None and value is not None and math.isclose(value, top)]


def _advice(result: Priorities) -> str:
    first = result.ranking[0]
    measures = result.components[first]
    gain = measures["improvement"] or 0.0
    rrw = measures["rrw"]
    if not gain > 0:
        return f"{first} ranks first by {result.by}, but making it perfect would gain nothing by itself."
    after = reliability(result.reliability + gain, result.unreliability / (rrw or 1.0))
    why = "" if result.by == "improvement" else f" (by {result.by})"
    rise = f"{result.reliability_is} would rise by {gain:.3g}, from {chance(result)} to {after}"
    if tied := _tied_with_the_first(result):
        return f"Attend first to {listing([first, *tied], 12, 'or')}, which tie{why}: with {first} at its best, {rise}."
    return f"Attend to {first} first{why}: at its best, {rise}."


def priorities_view(result: Priorities) -> View:
    if result.lost_production and result.by == "lost_production":
        return losses_view(result, result.lost_production)

    def table(title: str, measures: list[str]) -> ResultTable:
        rows = [
            [
                str(rank),
                name,
                *(count(x) if isinstance(x, int) else number(x, 4) for x in map(result.components[name].get, measures)),
            ]
            for rank, name in enumerate(result.ranking, 1)
        ]
        return ResultTable(title, ["#", "Component", *measures], rows, (1,), 12)

    dynamic = result.by.endswith(("_failure", "_repair", "_states"))
    wanted = dict.fromkeys([result.by, *(_DYNAMIC if dynamic else _USUAL)])
    defined = [
        m for m in wanted if m != "fussell_vesely" or any(row[m] is not None for row in result.components.values())
    ]
    shown = View(_advice(result), tables=[table(f"Ranked by {result.by}", defined)])
    if result.diri_failure is not None and (dynamic or result.model.plant.kind == Kind.STATES):
        shown.facts.append(
            f"The integrated dynamic indices are {number(result.diri_failure)} for failure and "
            f"{number(result.diri_repair)} for repair. They are indices, and not probabilities."
        )
    return shown
