"""Discounting, and a component's own failure cost, in a design and in one shutdown."""

import math
from itertools import product

import pyomo.environ as pyo
import pytest
from pytest import approx

import reldesign as rd

FORCE = math.log(1.08) * 10
SPREAD = -math.expm1(-FORCE) / FORCE


def plant(components, **keys):
    keys = {"time_unit": "years", "mission_time": 10, "minimize": "cost", "discount_rate": 0.08} | keys
    return rd.Model(components=components, structure={"series": list(components)}, **keys)


def pump(**keys):
    return {"repairable": {"mttf": 2, "mttr": 0.2}, "units": {"max": 4}, "uses": {"cost": 30}, "failure_cost": 9} | keys


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("most", [100, 1000])
def test_repaired_units_pay_for_each_failure_and_the_limit_is_undiscounted(solver, most):
    def total(a, b):
        down = 1 - (1 - (1 / 11) ** a) * (1 - (1 / 11) ** b)
        return 30 * (a + b) + SPREAD * (9 * (a + b) * 10 / 2.2 + 900 * 10 * down)

    model = plant({"a": pump(), "b": pump()}, downtime_cost=900, limits={"cost": most})
    best = rd.optimize(model, solver=solver)
    assert best.total_cost == approx(
        min(total(a, b) for a, b in product(range(1, 5), repeat=2) if 30 * (a + b) <= most)
    )
    assert best.used == {"cost": 30 * sum(best.design.values())}
    assert rd.evaluate(best.as_model()).total_cost == approx(best.total_cost)
    built = rd.to_pyomo(model)
    pyo.SolverFactory("highs").solve(built)
    assert pyo.value(built.objective) == approx(best.total_cost, rel=1e-3)


def test_units_that_wait_for_a_crew_fail_less_often():
    weights = [1, 2 * 0.1, 2 * 0.1**2]
    failures = 10 * (2 * weights[0] + weights[1]) / sum(weights) / 2
    best = rd.optimize(plant({"a": pump(units=2, crews=1)}))
    assert best.cost_breakdown == approx({"units": 60, "component failures": 9 * failures * SPREAD})


def test_renewals_are_discounted_and_a_failure_cost_adds_to_the_unplanned_ones():
    def bearing(unplanned, **keys):
        renewal = {"at_age": [0.5, 1, 2], "planned": {"uses": {"cost": 10}}, "unplanned": {"uses": {"cost": unplanned}}}
        return {"weibull": {"scale": 3, "shape": 2.5}, "renewal": renewal, "uses": {"cost": 5}} | keys

    plain = rd.optimize(plant({"a": bearing(90)}, discount_rate=0, target=0.5))
    priced = rd.optimize(plant({"a": bearing(20, failure_cost=70)}))
    assert priced.policy == plain.policy
    assert priced.total_cost == approx(5 + SPREAD * (plain.used["cost"] - 5))


def test_a_pool_is_bought_at_the_start():
    shared = {"repairable": {"mttf": 2, "mttr": 0.2}, "crews": "men"}
    pools = {"men": {"crews": {"min": 1, "max": 2}, "uses": {"cost": 50}}}
    model = plant({"a": shared, "b": shared, "c": pump()}, pools=pools, downtime_cost=900)
    designs = [{"design": {"c": units}, "policy": {"men": {"crews": x}}} for units in range(1, 5) for x in (1, 2)]
    assert rd.optimize(model).total_cost == approx(min(rd.evaluate(model.replace(x)).total_cost for x in designs))


@pytest.mark.parametrize(("price", "plan"), [(11, {}), (13, {"seal": "renew"})])
def test_one_shutdown_weighs_an_action_against_the_failures_that_it_saves(price, plan):
    renew = {"renew": {"effect": "replace", "uses": {"cost": 3}}}
    seal = {"weibull": {"scale": 4, "shape": 2}, "age": 2, "failure_cost": price, "actions": renew}
    best = rd.maintain(plant({"seal": seal}, mission_time=1))
    assert (best.plan, best.total_cost) == (plan, approx(min(price * 5 / 16, 3 + price / 16)))
    assert best.by_ranking.plan == plan


def test_keys_without_effect_are_warned_of_and_uncounted_failures_refused():
    model = rd.Model(components={"a": pump()}, structure="a", mission_time=1)
    assert sum("has no effect" in warning for warning in rd.optimize(model).warnings) == 1
    standing_by = {"exponential": {"rate": 1}, "units": 2, "standby": {}, "failure_cost": 1, "uses": {"cost": 1}}
    with pytest.raises(rd.InputError, match="these failures cannot be counted"):
        rd.optimize(plant({"a": standing_by}, mission_time=1))
