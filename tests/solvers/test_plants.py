"""Both solvers agree with enumeration on repaired, renewed and tested systems, and on circumstances as such."""

import math
from itertools import product

import numpy as np
import plant_oracle
import pyomo.environ as pyo
import pytest
import random_models
from hunting import examples
from hypothesis import assume, given
from oracle import Oracle
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.diagrams.system import compile_system
from reldesign.laws.levels import BINARY, Algebra
from reldesign.solvers import solve
from reldesign.solvers.presolve import merging
from reldesign.solvers.presolve.reduction import Reduction
from reldesign.solvers.problem import Slot
from reldesign.solvers.search import strategy

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])
fewer = examples(15)
KINDS = ["tested", "tested", "tested", "repairable", "renewal", "exponential"]


def structure(random, names):
    while random_models.has_table(
        {"structure": (found := random_models.structure(random, names, "two-state", dict.fromkeys(names, 2)))}
    ):
        pass
    return random.choice([found, {"series": names}])


def plant(random, size, decided=True):
    names, scale = list("abcde"[:size]), random.choice([0.01, 1, 1, 30])
    parts = {name: plant_oracle.random_part(random, random.choice(KINDS), decided, scale) for name in names}
    return {
        "mission_time": plant_oracle.MISSION,
        "measure": "mean",
        "components": parts,
        "structure": structure(random, names),
    }


def priced(keys, price):
    """Return the question in which an unavailability of 1 would cost so much."""
    return {"minimize": "cost", "downtime_cost": price / keys["mission_time"]}


@given(randoms)
def test_the_mean_and_the_importance_measures_are_those_of_the_system(random):
    keys = plant(random, random.randint(1, 5), decided=False)
    downs, costs = zip(*(next(plant_oracle.choices(part)) for part in keys["components"].values()), strict=True)
    result, q = rd.evaluate(rd.Model(**keys)), plant_oracle.mean_risk(keys, downs)
    assert (result.unreliability, result.used["cost"]) == approx((q, sum(costs)), rel=5e-8, abs=0)
    worst, best = (plant_oracle.mean_risk(keys, [held, *downs[1:]]) for held in (1.0, 0.0))
    found = rd.prioritize(rd.Model(**keys)).components["a"]
    assert (found["birnbaum"], found["improvement"]) == approx((worst - best, q - best), rel=1e-6, abs=1e-12 * q)
    if keys["structure"] == {"series": list(keys["components"])}:
        assert found["fussell_vesely"] == approx(float(np.sum(downs[0] * plant_oracle.WEIGHTS)) / q, rel=1e-6)


@both_solvers
@fewer
@given(randoms)
def test_the_best_units_and_policies_are_found(solver, random):
    keys = plant(random, 3)
    designs, top = plant_oracle.designs(keys), random.choice([1, 3])
    q, cost = random.choice(designs)
    best = rd.optimize(rd.Model(**keys, limits={"cost": cost + 1e-3}), solver=solver, top=top)
    within = sorted(risk for risk, spent in designs if spent <= cost + 1e-3)[:top]
    assert [x.unreliability for x in best.alternatives] == approx(within, rel=1e-6, abs=0)
    again = rd.evaluate(best.as_model())
    assert (again.unreliability, again.used, again.policy) == (
        approx(best.unreliability, rel=1e-7),
        best.used,
        best.policy,
    )
    cheapest = rd.optimize(rd.Model(**keys, minimize="cost", max_unreliability=q * 1.0001 + 1e-99), solver=solver)
    assert cheapest.used["cost"] == approx(min(spent for risk, spent in designs if risk <= q * 1.0001))
    price = cost / (q or 1) * 10 ** random.uniform(-2, 1)
    least = rd.optimize(rd.Model(**keys, **priced(keys, price)), solver=solver, top=top)
    assert [x.total_cost for x in least.alternatives] == approx(sorted(c + price * risk for risk, c in designs)[:top])
    assert (best.status, cheapest.status, least.status) == ("optimal",) * 3
    assert sum(least.cost_breakdown.values()) == approx(least.total_cost)


@fewer
@given(randoms)
def test_the_least_total_cost_of_a_series_keeps_a_budget_and_a_target(random):
    keys = plant(random, 3) | {"structure": {"series": list("abc")}}
    designs, top = plant_oracle.designs(keys), random.choice([1, 3])
    q, cost = random.choice(designs)
    price = cost / (q or 1) * 10 ** random.uniform(-2, 2)
    budget, target = cost * random.choice([1, 1.3, 9]) + 1e-3, min(q * random.choice([1.0001, 3.1]) + 1e-99, 0.9999)
    allowed = sorted(spent + price * risk for risk, spent in designs if spent <= budget and risk <= target)
    assume(allowed)
    question = {**priced(keys, price), "limits": {"cost": budget}, "max_unreliability": target}
    least = rd.optimize(rd.Model(**keys, **question), top=top)
    assert [x.total_cost for x in least.alternatives] == approx(allowed[:top])


@fewer
@given(randoms)
def test_the_frontier_and_the_pyomo_model_of_a_plant(random):
    keys = plant(random, 2)
    designs = plant_oracle.designs(keys)
    points = rd.frontier(rd.Model(**keys), "cost").points
    for _, cost in designs:
        best = min(risk for risk, spent in designs if spent <= cost + 1e-6)
        assert min(x.unreliability for x in points if x.used["cost"] <= cost + 1e-6) == approx(best, rel=1e-6, abs=0)
    price = designs[0][1] / (designs[0][0] or 1)
    built = rd.to_pyomo(rd.Model(**keys, **priced(keys, price)))
    pyo.SolverFactory("highs").solve(built, options={"mip_rel_gap": 0, "presolve": "off"})
    assert pyo.value(built.objective) == approx(min(cost + price * risk for risk, cost in designs), rel=1e-4)


@both_solvers
@pytest.mark.parametrize("worst", [False, True])
@given(randoms)
def test_the_mean_or_the_worst_of_several_circumstances(solver, worst, random):
    """On slots that are not merged, so that the relaxation, the bound tables and the flows do the work."""
    numbers, names = np.random.default_rng(random.getrandbits(32)), list("abcde"[: random.randint(2, 5)])
    model = rd.Model(components={name: {"reliability": 0.5} for name in names}, structure=structure(random, names))
    system, weights = compile_system(model.plant, [BINARY] * len(names), Algebra()), numbers.dirichlet(np.ones(4))
    digits, slots = random.choice([0.3, 2, 6]), []
    for index in range(len(names)):
        down = 10 ** -numbers.uniform(0, digits, (3, 4) if index < 2 or random.random() < 0.7 else 3)
        slots.append(
            Slot(
                np.stack([down, 1 - down], axis=1),
                numbers.integers(0, 9, (3, 2)) * 1.0,
                (index,),
                np.arange(3)[:, None],
            )
        )
    limits, risks, keep = numbers.integers(2, 6, 2) * float(len(names)), {}, random.choice([1, 3])
    for picks in product(range(3), repeat=len(names)):
        if (sum(slot.uses[pick] for slot, pick in zip(slots, picks, strict=True)) <= limits).all():
            each = system.distributions([slot.in_each[pick] for slot, pick in zip(slots, picks, strict=True)])[-1][0]
            risks[picks] = each.max() if worst else each @ weights
    with pytest.MonkeyPatch.context() as patch:
        if random.random() < 0.7:
            patch.setattr(merging, "_MOST_VARYING", 0)
            patch.setattr(merging, "_MOST_AVERAGED", 0)
        patch.setattr(strategy, "_CHEAP_TREE", random.choice([0, math.inf]))
        problem = Reduction(system, slots, np.eye(2), limits, keep, weights, worst).problem()
        outcome = solve.most_reliable(problem, solver, keep)
    found = [risks[picks] for picks in problem.own_picks(outcome.designs)]
    assert (outcome.proven, found) == (True, approx(sorted(risks.values())[:keep], rel=1e-6, abs=0))


@both_solvers
@pytest.mark.parametrize("kind", random_models.KINDS)
@fewer
@given(randoms)
def test_the_least_total_cost_of_any_kind_of_model(solver, kind, random):
    make, decide = random.choice([(random_models.allocation, rd.optimize), (random_models.shutdown, rd.maintain)])
    keys = make(random, kind, wide=random.random() < 0.2)
    oracle, price = Oracle(keys), 10 ** random.uniform(0, 6)
    designs = oracle.designs(oracle.actions if decide is rd.maintain else None)
    assume(designs and min(q for q, _, _ in designs) < 1)
    result = decide(rd.Model(**keys, minimize="cost", failure_cost=price), solver=solver)
    assert (result.status, result.total_cost) == (
        "optimal",
        approx(min(float(used["cost"] + price * q) for q, used, _ in designs)),
    )
