"""Designs, plans and frontiers, in words and tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING, Any

from reldesign.base.words import amount, base_name, counted, listing, opposite, reliability
from reldesign.evaluation.core.designs import with_policy
from reldesign.model.question import FIGURES
from reldesign.reports.views.changes import changes_in_a_line, changes_in_words, changes_table, present_facts
from reldesign.reports.views.key_figures import key_figures, key_resources, leads_with_downtime
from reldesign.reports.views.programme import dated, period_noun, programme_facts, programme_tables
from reldesign.reports.views.summing_up import design_in_a_line, plan_in_a_line, programme_in_a_line
from reldesign.reports.views.upkeep import design_table, downtime_facts, money, upkeep_facts
from reldesign.reports.views.view import (
    Column,
    ResultTable,
    View,
    briefly,
    chance,
    changes,
    number,
    spending,
    spent,
    table_of,
)
from reldesign.studies.objective import GAINS, PERFORMANCE, PRODUCTION

if TYPE_CHECKING:
    from reldesign.decisions.core.decided import Decided
    from reldesign.decisions.core.decision import Candidate
    from reldesign.decisions.core.plans import Period
    from reldesign.decisions.frontier import Frontier
    from reldesign.decisions.maintain import Maintenance
    from reldesign.decisions.optimize import Optimum


def _unproven(result: Decided) -> str:
    """Give the bound and the gap, in the terms of the question."""
    question = result.model.question
    bound = result.bound or 0.0
    if question.minimize:
        objective = question.minimize if result.total_cost is None else "total cost"
        limit = f"less {objective} than {spent(bound)}"
    elif question.maximize == "production":
        objective = "lost production"
        limit = f"more {PRODUCTION} than {reliability(bound)}"
    elif question.maximize == "performance":
        objective = "lost performance"
        limit = f"more expected performance than {number(bound)}"
    else:
        objective = opposite(result.reliability_is)
        limit = f"more {result.reliability_is} than {reliability(bound)}"
    return f"nothing can have {limit}: a gap of {100 * (result.gap or 0):.3g}% of the {objective}"


def proof(result: Decided) -> str:
    """Say what has been shown, and by which solver."""
    solver = "HiGHS" if result.solver == "highs" else "exhaustive search with bounds"
    if result.status == "optimal":
        if result.unreliability_bounds and result.gap:
            return f"Proven by {solver}. The figures are the worst that the bounds allow, and {_unproven(result)}."
        if result.solver == "highs" and result.model.question.minimize and result.total_cost is None:
            return "Found by HiGHS, and proven by showing that no smaller amount will do."
        return f"Proven by {solver}."
    if result.bound is None:
        return f"The solver was {solver}."
    why = "The bounds do not separate the designs" if result.unreliability_bounds else "Stopped early"
    return f"{why}. By {solver}, {_unproven(result)}."


def pooled_limits(result: Decided) -> dict[str, Any]:
    """With crews, the limit on time is a window that each of them has."""
    crews = result.model.question.crews if getattr(result, "schedule", None) is not None else None
    return {
        name: most * (crews or 1) if base_name(name) == "time" else most
        for name, most in result.model.question.budgets.items()
    }


def _title(result: Decided, noun: str) -> str:
    where = " on a grid" if result.grid else ""
    return f"Best {noun}{where} (proven)" if result.status == "optimal" else f"Best {noun}{where} found (not proven)"


def _other_figures(result: Decided) -> list[str]:
    """Return what the key figures leave out or round."""
    good = result.reliability_is
    facts = [f"{good.capitalize()} {chance(result)}, {opposite(good)} {number(result.unreliability)}."]
    if result.expected_performance is not None:
        facts.append(f"Expected performance {number(result.expected_performance)}.")
    shown = key_resources(result, pooled_limits(result))
    if others := {name: total for name, total in (result.used or {}).items() if name not in shown}:
        facts.append(f"It uses {listing(spending(others, {}), len(others))}.")
    return facts


def _answer(result: Decided, noun: str, decision: str) -> View:
    facts = [proof(result), " ".join(_other_figures(result))]
    facts += upkeep_facts(result) + ([] if leads_with_downtime(result) else downtime_facts(result))
    if result.constraints:
        binding = [repr(each["constraint"]) for each in result.constraints if each["binds"]]
        facts.append(f"Constraints that bind: {listing(binding, 12) or 'none'}.")
    if result.model.plant.has_fuzzy_numbers:
        facts.append(f"Fuzzy numbers are taken at the low end of their α-cut at {result.model.plant.alpha:g}.")
    return View(f"{_title(result, noun)}: {decision}", facts, key_figures=key_figures(result, pooled_limits(result)))


def _ranked(title: str, items: Sequence[Any], key: str, result: Any, from_previous: bool) -> ResultTable:
    """List designs or plans: the first in full and each other by how it differs, or all by their changes."""
    good = result.reliability_is
    columns = [Column("#", [str(rank) for rank in range(1, len(items) + 1)])]
    columns += [Column(name, [spent(item.used[name]) for item in items]) for name in items[0].used]
    columns.append(Column(good.capitalize(), list(map(chance, items))))
    columns.append(Column(opposite(good).capitalize(), [number(item.unreliability, 4) for item in items]))
    if items[0].production_availability is not None:
        columns.append(Column(PRODUCTION.capitalize(), [reliability(item.production_availability) for item in items]))
    if items[0].expected_performance is not None:
        columns.append(Column("Expected performance", [number(item.expected_performance) for item in items]))
    if items[0].total_cost is not None:
        columns.append(Column("Total cost", [money(item.total_cost) for item in items]))
    if getattr(items[0], "changes", None) is not None:
        cells = [changes_in_words(item.changes, result.model.plant.time_unit) for item in items]
        columns.append(Column("Changes to the plant as it stands", cells, words=True))
        return table_of(title, columns, has_long_cells=True)
    first, *others = [with_policy(getattr(item, key), getattr(item, "policy", None)) for item in items]
    compared_with = [first, *others] if from_previous else repeat(first)
    heading = f"{key.capitalize()}, then changes from the {'row above' if from_previous else 'first'}"
    columns.append(Column(heading, [briefly(first), *map(changes, compared_with, others)], words=True))
    return table_of(title, columns, has_long_cells=True)


def optimum_view(result: Optimum) -> View:
    if result.design is None:
        return View(result.message or "")
    if result.changes is None:
        shown = _answer(result, "design", design_in_a_line(result))
    else:
        most = result.model.question.max_changes
        noun = f"design with at most {counted(most, 'change')}" if most else "design with no change"
        shown = _answer(result, noun, changes_in_a_line(result.changes, result.time_unit))
        shown.facts[2:2] = present_facts(result)
        shown.tables += changes_table(result.changes, result.time_unit)
    shown.tables += design_table(result)
    if result.design == {} and not result.policy:
        shown.facts.append("No component has a choice of units or options, so there was nothing to decide.")
    if result.alternatives:
        shown.tables.append(_ranked("The best designs", result.alternatives, "design", result, from_previous=False))
    return shown


def shutdown_unit(result: Maintenance) -> str:
    """The resource `time` may have a unit of its own, as in `time (days)`."""
    name = next(name for name in result.used or () if base_name(name) == "time")
    return name[len("time") :].strip(" ()[]") or result.model.plant.time_unit


def _against_ranking(result: Maintenance) -> list[str]:
    other = result.by_ranking
    if other is None:
        return []
    opening = "Working down the importance ranking instead"
    if other.plan == result.plan:
        return [f"{opening} gives the same plan."]
    is_of_production = result.model.question.maximize == "production"
    figure = (
        f"a {PRODUCTION} of {reliability(other.production_availability or 0.0)}" if is_of_production else chance(other)
    )
    reached = f"{opening} reaches {figure} with {', '.join(spending(other.used, {})) or 'no resources'}"
    gain = result.gain_over_ranking or 0.0
    if gain > 0 and not result.model.question.minimize:
        return [f"{reached}: this plan gains {gain:.3g} over that."]
    return [f"{reached}." if other.total_cost is None else f"{reached}, for a total cost of {money(other.total_cost)}."]


def _programme_view(result: Maintenance, periods: list[Period]) -> View:
    noun = period_noun(result).lower()
    shown = _answer(result, "programme", programme_in_a_line([period.plan for period in periods], noun))
    good = result.reliability_is
    before = reliability(result.reliability_before or 0.0, result.unreliability_before)
    mean = f"The {good} is the mean over {counted(len(periods), noun)}"
    shown.facts += [f"{mean}, and without maintenance it is {before}.", *programme_facts(result)]
    shown.tables += programme_tables(result)
    if result.alternatives:
        plans = [replace(plan, plan=dated(plan.programme or [])) for plan in result.alternatives]
        shown.tables.append(_ranked("The best programmes", plans, "plan", result, from_previous=False))
    return shown


def maintenance_view(result: Maintenance) -> View:
    if result.plan is None:
        return View(result.message or "")
    if result.programme is not None:
        return _programme_view(result, result.programme)
    shown = _answer(result, "plan", plan_in_a_line(result.plan))
    before = reliability(result.reliability_before or 0.0, result.unreliability_before)
    shown.facts += [f"Without maintenance, {result.reliability_is} is {before}.", *_against_ranking(result)]
    if result.schedule:
        rows = [[str(x.crew), x.component, x.action, amount(x.start), amount(x.end)] for x in result.schedule]
        header = ["Crew", "Component", "Action", f"Start ({shutdown_unit(result)})", "End"]
        shown.tables.append(ResultTable(f"The schedule (its order is {result.order_method})", header, rows, (1, 2)))
        shown.facts.append(
            f"The time is that of all the crews together. The last finishes at {amount(result.steps[-1].elapsed)}."
        )
    elif result.steps:
        rows = [[str(i), x.component, x.action, amount(x.elapsed), chance(x)] for i, x in enumerate(result.steps, 1)]
        title = f"The plan, in order for one crew ({result.order_method})"
        then = f"{result.reliability_is.capitalize()} then"
        header = ["#", "Component", "Action", f"Done at ({shutdown_unit(result)})", then]
        shown.tables.append(ResultTable(title, header, rows, (1, 2)))
    elif result.plan:
        shown.tables.append(
            ResultTable("The plan", ["Component", "Action"], list(map(list, result.plan.items())), (0, 1))
        )
    if result.alternatives:
        shown.tables.append(_ranked("The best plans", result.alternatives, "plan", result, from_previous=False))
    return shown


def _gain_at(result: Frontier, point: Candidate) -> float:
    return getattr(point, FIGURES[result.model.question.maximize]) or 0.0


def _figure_at(result: Frontier, point: Candidate) -> str:
    """Return a point's value of what the frontier trades its resource for."""
    gain = GAINS.get(result.model.question.maximize)
    if gain is None:
        return chance(point)
    return number(_gain_at(result, point)) if gain == PERFORMANCE else reliability(_gain_at(result, point))


def frontier_axis(result: Frontier) -> tuple[str, list[float]]:
    """Return the name of what a frontier trades its resource for, and each point's value."""
    if gain := GAINS.get(result.model.question.maximize):
        return gain, [_gain_at(result, point) for point in result.points]
    return opposite(result.reliability_is), [point.unreliability for point in result.points]


def point_figures(result: Frontier, point: Candidate) -> str:
    """Return a point's figures, the one that was asked about first."""
    gain = GAINS.get(result.model.question.maximize)
    figures = [f"{gain} {_figure_at(result, point)}"] if gain else []
    figures += [f"{result.reliability_is} {chance(point)}", *spending(point.used, result.model.question.budgets)]
    return ", ".join(figures)


def trades_changes(result: Frontier) -> bool:
    plant = result.model.plant
    return result.resource not in (*plant.unit_resources, *plant.action_resources)


def _at_its_amount(result: Frontier, point: Candidate) -> str:
    if trades_changes(result):
        return f"with {counted(len(point.changes), 'change')}" if point.changes else "as it stands"
    return f"at {result.resource} {spent(point.used[result.resource])}"


def frontier_view(result: Frontier) -> View:
    if not result.points:
        return View(result.message or "")
    noun = "design" if result.points[0].plan is None else "plan"
    good = GAINS.get(result.model.question.maximize, result.reliability_is)
    ends = [f"{_figure_at(result, x)} {_at_its_amount(result, x)}" for x in (result.points[0], result.points[-1])]
    headline = f"{result.total_points:,} efficient {noun}s (proven), from {good} {ends[0]} to {ends[1]}"
    if result.status != "optimal":
        proven = sum(bool(point.proven) for point in result.points)
        opening = "Not proven, with" if result.model.plant.pools and not proven else "Stopped early with"
        headline = f"{opening} {len(result.points):,} {noun}s ({proven:,} proven), from {good} {ends[0]} to {ends[1]}"
    elif result.total_points == 1:
        headline = f"One efficient {noun} (proven), with {good} {ends[0]}"
    if result.grid:
        headline = f"On a grid of reliabilities: {headline[0].lower()}{headline[1:]}"
    table = _ranked("The frontier", result.points, noun, result, from_previous=True)
    if result.status != "optimal":
        table.header.append("Proven")
        for row, point in zip(table.rows, result.points, strict=True):
            row.append("yes" if point.proven else "no")
    return View(headline, tables=[table])
