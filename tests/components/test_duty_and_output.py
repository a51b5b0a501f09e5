"""`required` and standby with a capacity: each unit that runs gives its output."""

from itertools import combinations_with_replacement, product
from math import comb, exp, prod

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm, null_space

import reldesign as rd

RATE, TIME = 1e-3, 700


def pumps(demand=150, **keys):
    pump = {"exponential": {"rate": RATE}, "capacity": 50, "units": 5, "required": 3} | keys
    if "repairable" in keys:
        del pump["exponential"]
    return rd.Model(components={"pump": pump}, structure="pump", demand=demand, mission_time=TIME)


def outputs(model):
    return dict(rd.evaluate(model).distribution)


def by_expm(units, required, switch=1.0, start=1.0, dormancy=0.0):
    """The chance of each output. A state is (running, waiting), and the spares are called one by one."""
    states = list(product(range(required + 1), range(units - required + 1)))
    rates = np.zeros((len(states), len(states)))

    def move(source, target, rate):
        rates[states.index(source), states.index(target)] += rate
        rates[states.index(source), states.index(source)] -= rate

    for running, waiting in states:
        here = running, waiting
        if waiting:
            move(here, (running, waiting - 1), waiting * dormancy * RATE)
        if running:
            move(here, (running - 1, 0), running * RATE * (1 - switch))
            calling = running * RATE * switch
            for left in reversed(range(waiting)):
                move(here, (running, left), calling * start)
                calling *= 1 - start
            move(here, (running - 1, 0), calling)
    chances = expm(rates * TIME)[-1].reshape(required + 1, -1).sum(axis=1)
    return {50.0 * running: chance for running, chance in enumerate(chances)}


@pytest.mark.parametrize(("switch", "start", "dormancy"), list(product([1, 0.8], [1, 0.7, 0], [0, 0.4])))
def test_the_units_that_are_left_go_on_giving_output(switch, start, dormancy):
    standby = {"switch": switch, "start": start, "dormancy": dormancy}
    assert outputs(pumps(standby=standby)) == approx(by_expm(5, 3, **standby))


def test_the_full_output_is_as_likely_as_the_same_units_without_a_capacity_are_to_work():
    standby = {"switch": 0.9, "start": 0.8, "dormancy": 0.2}
    plain = {"exponential": {"rate": RATE}, "units": 5, "required": 3, "standby": standby, "common_cause": 0.1}
    expected = rd.Model(components={"pump": plain}, structure="pump", mission_time=TIME)
    model = pumps(standby=standby, common_cause=0.1)
    assert rd.evaluate(model).reliability == approx(rd.evaluate(expected).reliability)
    assert rd.evaluate(model).mttf == approx(rd.evaluate(expected).mttf)
    assert rd.reliability_curve(model, [300]).hazard == approx(rd.reliability_curve(expected, [300]).hazard)


def test_a_rare_loss_of_output_keeps_its_digits():
    model = pumps(standby={}).replace({"mission_time": 1e-3})
    assert rd.evaluate(model).unreliability == approx((3 * RATE * 1e-3) ** 3 / 6, rel=1e-4)


def test_three_repaired_pumps_run_and_one_waits():
    model = pumps(repairable={"mttf": 400, "mttr": 90}, units=4, standby={}, crews=2)
    rates = np.diag([min(3, 4 - down) / 400 for down in range(4)], 1) + np.diag([1 / 90, 2 / 90, 2 / 90, 2 / 90], -1)
    (down,) = null_space((rates - np.diag(rates.sum(axis=1))).T).T
    down /= down.sum()
    result = rd.evaluate(model)
    assert dict(result.distribution) == approx({150: down[0] + down[1], 100: down[2], 50: down[3], 0: down[4]})
    assert result.duty == {"pump": {"required": 3, "running": 3, "waiting": 1}}


def test_without_standby_every_unit_runs_and_gives_its_output():
    p = exp(-RATE * TIME)
    assert outputs(pumps()) == approx({50 * up: comb(5, up) * p**up * (1 - p) ** (5 - up) for up in range(6)})


def test_a_shared_load_is_measured_against_the_required_units():
    """With an exponent of 1 the units together always fail at the rate of the three that are required."""
    losses = 3 * RATE * TIME
    assert outputs(pumps(load_sharing=1))[150] == approx(exp(-losses) * losses**2 / 2)


@pytest.mark.parametrize("demand", [100, None])
def test_required_may_not_ask_for_more_units_than_the_demand_does(demand):
    keys = {
        "components": {"pump": {"reliability": 0.9, "capacity": 50, "units": 4, "required": 3}},
        "structure": "pump",
    }
    with pytest.raises(rd.InputError, match=r"required can have no effect.*a demand that needs 3 units"):
        rd.Model(**keys, **({"demand": demand} if demand else {}))
    assert rd.evaluate(rd.Model(**keys, demand=101)).reliability == approx(0.9**4 + 4 * 0.9**3 * 0.1)


def test_required_does_not_count_units_with_a_capacity_along_with_units_without():
    options = {"rated": {"reliability": 0.9, "capacity": 50}, "plain": {"reliability": 0.9}}
    with pytest.raises(rd.InputError, match="Give every law here a capacity"):
        rd.Model(components={"a": {"options": options, "units": 3, "required": 2}}, structure="a", demand=100)


def test_a_demand_beyond_the_units_that_run_is_out_of_reach():
    with pytest.raises(rd.InputError, match="the most is 150"):
        rd.evaluate(pumps(demand=200, standby={}))


def test_a_simulation_gives_the_mean_output_of_the_chain():
    model = pumps(standby={"switch": 0.8, "start": 0.7, "dormancy": 0.4})
    simulated = rd.simulate(model, runs=4000, seed=1).performance
    exact = rd.evaluate(model.replace({"measure": "mean"})).expected_performance
    assert simulated.mean == approx(exact, abs=4 * simulated.standard_error)


def two_stations(**question):
    station = {"exponential": {"rate": RATE}, "capacity": 50, "units": {"max": 7}, "standby": {"start": 0.9}}
    components = {
        "a": station | {"required": 3, "uses": {"cost": 2}},
        "b": station | {"required": 2, "uses": {"cost": 3}},
    }
    structure = rd.parallel("a", "b")
    return rd.Model(components=components, structure=structure, demand=200, mission_time=TIME, **question)


def every_design():
    for a, b in product(range(3, 8), range(2, 8)):
        pairs = product(by_expm(a, 3, start=0.9).items(), by_expm(b, 2, start=0.9).items())
        yield 2 * a + 3 * b, sum(p * q for (x, p), (y, q) in pairs if x + y >= 200)


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_both_solvers_buy_the_best_spares(solver):
    best = rd.optimize(two_stations(limits={"cost": 22}), solver=solver)
    assert (best.status, best.reliability) == ("optimal", approx(max(r for cost, r in every_design() if cost <= 22)))


def test_each_point_of_the_frontier_is_the_best_for_its_cost():
    designs = list(every_design())
    for point in rd.frontier(two_stations(limits={"cost": 22}), "cost").points:
        assert point.reliability == approx(max(r for cost, r in designs if cost <= point.used["cost"]))


def test_units_that_never_fail_meet_a_target_of_one():
    pump = {"exponential": {"rate": 0}, "capacity": 50, "required": 2, "standby": {}, "uses": {"cost": 1}}
    keys = {"structure": "pump", "mission_time": TIME, "demand": 100, "minimize": "cost", "target": 1}
    model = rd.Model(components={"pump": pump | {"units": {"min": 1, "max": 4}}}, **keys)
    assert rd.optimize(model).design == {"pump": 2}


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("seed", range(4))
def test_unlike_units_that_are_required_add_their_outputs(solver, seed):
    random = np.random.default_rng(seed)
    kinds = [(random.choice([0.5, 0.9, 1.0]), random.choice([20, 30, 30]), random.integers(1, 4)) for _ in range(3)]
    options = {
        f"kind{number}": {"reliability": float(p), "capacity": int(output), "uses": {"cost": int(cost)}}
        for number, (p, output, cost) in enumerate(kinds)
    }
    pump = {"options": options, "units": {"max": 5}, "required": 3}
    best = rd.optimize(rd.Model(components={"a": pump}, structure="a", demand=70, limits={"cost": 10}), solver=solver)

    def reliability(units):
        outcomes = product(*([(p, output), (1 - p, 0)] for p, output, _ in units))
        return sum(prod(p for p, _ in each) for each in outcomes if sum(output for _, output in each) >= 70)

    mixes = (units for count in (3, 4, 5) for units in combinations_with_replacement(kinds, count))
    assert best.reliability == approx(max(reliability(x) for x in mixes if sum(cost for *_, cost in x) <= 10))


def test_a_pool_with_one_user_gives_the_output_of_crews_of_its_own():
    keys = {"repairable": {"mttf": 400, "mttr": 90}, "standby": {"start": 0.9, "dormancy": 0.1}}
    own = pumps(**keys, crews=2)
    pooled = own.replace({"components.pump.crews": "fitters", "pools": {"fitters": {"crews": 2}}})
    assert outputs(pooled) == approx(outputs(own))


def test_a_plan_restores_the_output_of_duty_and_standby_units():
    renew = {"renew": {"effect": "replace", "uses": {"time": 1}}}
    plan = rd.maintain(pumps(standby={"dormancy": 0.4}, failed=True, actions=renew))
    assert (plan.plan, plan.reliability) == ({"pump": "renew"}, approx(by_expm(5, 3, dormancy=0.4)[150]))
