"""The total cost of a design: what is bought at the start, what recurs in the mission, and the price of failure."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypedDict

from reldesign.base.exact import from_computed, term
from reldesign.components.component import Component, Option
from reldesign.components.failures import expected_failures
from reldesign.evaluation.core.designs import Amounts, Counts, Policies, totalled, under_policy
from reldesign.evaluation.core.discounting import force_of_interest, spread_discount
from reldesign.evaluation.core.measures import Losses, priced
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import Plant
from reldesign.model.question import Question

OWN_FAILURES = "component failures"


class Costs(TypedDict, total=False):
    """A result's fields, if there is a total cost."""

    total_cost: float
    cost_breakdown: dict[str, float]


def is_more_than_spending(plant: Plant, question: Question) -> bool:
    """Say whether a design costs something other than what it uses of the minimised resource, apart from its risk."""
    if not question.minimize:
        return False
    if question.trip_cost or any(part.failure_cost for part in plant.components.values()):
        return True
    laws = (option.unit.law for part in plant.components.values() for option in part.options)
    return bool(question.discount_rate) and any(question.minimize in law.resources for law in laws)


def over_the_mission(plant: Plant, question: Question) -> Question:
    """Return the question with its prices discounted, as risks that are spread over the mission."""
    if question.minimize:
        plant.refuse_uncounted_failures()
    if not (question.discount_rate and question.minimize):
        return question
    if plant.mission_time is None:
        raise plant.error("it discounts over the mission. Add mission_time, or give --time.", "discount_rate")
    discount = spread_discount(plant, question)
    return replace(question, prices={name: price * discount for name, price in question.prices.items()})


def costs_of_units(
    plant: Plant, question: Question, component: Component, bare: Option, option: Option, count: int
) -> dict[str, Fraction]:
    """Return each kind of cost of some units of one option, which is given both `bare` and under its policy."""
    resource = question.minimize or ""
    discount = spread_discount(plant, question)
    force = force_of_interest(plant, question)
    timing = option.unit.law.timing(plant.mission_time, force) if force and plant.mission_time else None
    costs = {"units": (option if component.is_continuous else bare).use(resource, count)}
    if resource in option.upkeep.resources:
        upkeep = option.use(resource, count) - costs["units"]
        recurs = resource not in option.upkeep.shared_uses() and discount != 1
        worth = timing.work.get(resource, discount) if timing else discount
        costs[option.upkeep.spent_on] = from_computed(float(upkeep) * worth) if recurs else upkeep
    if question.trip_cost and TRIPS in option.uses:
        costs[TRIPS] = from_computed(question.trip_cost * float(option.use(TRIPS, count)) * discount)
    if component.failure_cost:
        failures = expected_failures(component, option, count, plant.end_of_mission())
        worth = timing.failures if timing else discount
        costs[OWN_FAILURES] = from_computed(component.failure_cost * failures * worth)
    return costs


def own_costs(plant: Plant, question: Question, name: str, counts: Counts, policies: Policies) -> Amounts:
    """Return what one component spends on units and on each kind of upkeep, if anything is minimised."""
    resource = question.minimize
    if not resource:
        return []
    component = under_policy(plant, name, counts, policies)
    spent = []
    for bare, option, count in zip(plant.components[name].options, component.options, counts, strict=True):
        spent += [term(*cost) for cost in costs_of_units(plant, question, component, bare, option, count).items()]
    for pool in plant.pools_with.get(name, ()):
        if resource in pool.uses:
            spent.append(term(pool.spent_on, pool.use(resource, pool.size(policies))))
    return spent


def risks_of(mission: Mission, question: Question, losses: Losses) -> dict[str, float]:
    """Return what each price comes to for one design, under a question that is `over_the_mission`."""
    plant = mission.plant
    reckoning = Reckoning.of(plant, question, mission.counted, force_of_interest(plant, question))
    return reckoning.of_mission(mission) if reckoning else priced(question, losses)


def with_risks(spent: Mapping[str, float], risks: Mapping[str, float]) -> Costs:
    """Add the cost of failure, of downtime and of any shortfall to what is `spent` on each thing."""
    return {"total_cost": sum(spent.values()) + sum(risks.values()), "cost_breakdown": {**spent, **risks}}


def design_costs(question: Question, costs: Iterable[Amounts], risks: Mapping[str, float], is_more: bool) -> Costs:
    """Return the total cost, from the `own_costs` of each component and the cost of the system's risks.

    There is none if it is only what is spent: if failure has no price, and nothing else `is_more`.
    """
    if not (question.prices or is_more or (question.minimize and question.discount_rate)):
        return {}
    return with_risks(totalled(["units"], costs), risks)
