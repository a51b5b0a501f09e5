"""Prices, samples, scenarios and fuzzy numbers in one question, each against a closed form or every design."""

import json
import math
from itertools import product

import highspy
import numpy as np
import pytest
from pytest import approx

import reldesign as rd

SOLVERS = ["search", "highs"]
DESIGNS = list(product(range(1, 5), repeat=2))


def robust(write, keys, scenarios, by, solver="auto", run="optimize"):
    write("m.json", json.dumps(keys))
    study = {"model": "m.json", "run": run, "scenarios": scenarios, "robust": by}
    return rd.compare(write("s.json", json.dumps(study)), solver=solver).robust


def two_stages(a, b, **question):
    units = {"units": {"min": 1, "max": 4}}
    components = {"a": a | units | {"uses": {"cost": 2}}, "b": b | units | {"uses": {"cost": 3}}}
    return {"components": components, "structure": rd.series("a", "b"), **question}


def at_least(count, p):
    """The chance of 1, 2... or more working units."""
    chances = [math.comb(count, up) * p**up * (1 - p) ** (count - up) for up in range(count + 1)]
    return np.cumsum(chances[::-1])[::-1][1:]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("by", "overall"), [("worst", min), ("mean", np.mean)])
def test_one_design_has_the_best_performance_over_the_scenarios(write, solver, by, overall):
    cases = {"wet": (0.3, 0.95), "dry": (0.9, 0.6)}

    def outputs(a, b):
        return [
            10 * sum(x * y for x, y in zip(at_least(a, p), at_least(b, q), strict=False)) for p, q in cases.values()
        ]

    stage = {"reliability": 0.9, "capacity": 10}
    keys = two_stages(stage, stage, maximize="performance", limits={"cost": 15})
    scenarios = {x: {"components.a.reliability": p, "components.b.reliability": q} for x, (p, q) in cases.items()}
    found = robust(write, keys, scenarios, by, solver)
    every = [outputs(a, b) for a, b in DESIGNS if 2 * a + 3 * b <= 15]
    assert (found.status, found.objective) == ("optimal", approx(max(map(overall, every))))
    assert found.bound == approx(found.objective)
    regrets = np.max(every, axis=0) - outputs(*found.design.values())
    assert list(found.objective_regret.values()) == approx(regrets)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("discount_rate", [0, 0.3])
@pytest.mark.parametrize("own_prices", [(4, 9), (0, 9)])
def test_one_design_has_the_least_mean_total_with_the_components_own_failures(write, solver, discount_rate, own_prices):
    cases = dict(zip(("mild", "harsh"), zip((2e-5, 9e-5), (8760, 17520), own_prices, strict=True), strict=True))
    force = math.log1p(discount_rate) / 8760

    def total(a, b, rate, time, price):
        worth = -math.expm1(-force * time) / (force * time) if force else 1
        reliability = (1 - (-math.expm1(-rate * time)) ** a) * (1 - 0.2**b)
        return 2 * a + 3 * b + worth * (price * a * rate * time + 300 * (1 - reliability))

    question = {"minimize": "cost", "failure_cost": 300, "discount_rate": discount_rate, "mission_time": 1}
    keys = two_stages({"exponential": {"rate": 1}}, {"reliability": 0.8}, **question)
    paths = ("components.a.exponential.rate", "mission_time", "components.a.failure_cost")
    scenarios = {name: dict(zip(paths, values, strict=True)) for name, values in cases.items()}
    found = robust(write, keys, scenarios, "mean", solver)
    least = min(np.mean([total(*design, *case) for case in cases.values()]) for design in DESIGNS)
    assert (found.status, found.objective, found.total_cost) == ("optimal", approx(least), approx(least))


def test_the_worst_of_totals_that_differ_is_refused_with_a_remedy_that_works(write):
    stage = {"exponential": {"rate": 1e-4}, "failure_cost": 5}
    keys = two_stages(stage, stage, minimize="cost", target=0.9, mission_time=1000)
    scenarios = {"mild": {}, "harsh": {"components.a.exponential.rate": 5e-4}}
    with pytest.raises(rd.InputError, match="Use robust: mean"):
        robust(write, keys, scenarios, "worst")
    assert robust(write, keys, scenarios, "mean").status == "optimal"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("trip_cost", [10, 400, 5000])
def test_a_plan_pays_for_the_trips_of_the_units_that_it_leaves(solver, trip_cost):
    def tested(rate, safe_rate):
        return {"tested": {"rate": rate, "safe_rate": safe_rate, "interval": 1000}}

    choices = {None: (1e-4, 2e-4, 0), "keen": (1e-5, 9e-4, 30), "calm": (8e-5, 1e-5, 50)}
    actions = {name: tested(*rates) | {"uses": {"cost": cost}} for name, (*rates, cost) in choices.items() if name}
    sensor = tested(*choices[None][:2]) | {"actions": actions}
    question = {"minimize": "cost", "trip_cost": trip_cost, "failure_cost": 3000, "mission_time": 1000}
    plan = rd.maintain(rd.Model(components={"sensor": sensor}, structure="sensor", **question), solver=solver)

    def total(name):
        rate, safe_rate, cost = choices[name]
        return cost + trip_cost * safe_rate * 1000 + 3000 * (1 + math.expm1(-rate * 1000) / (rate * 1000))

    best = min(choices, key=total)
    assert (plan.status, plan.plan.get("sensor"), plan.total_cost) == ("optimal", best, approx(total(best)))
    assert plan.cost_breakdown["trips"] == approx(trip_cost * choices[best][1] * 1000)


def test_the_cuts_of_a_fuzzy_number_are_those_of_the_mean_over_the_mission():
    components = {"a": {"triangular": [0.7, 0.8, 0.95], "units": {"max": 2}}, "b": {"exponential": {"rate": 0.001}}}
    keys = {"structure": rd.parallel("a", "b"), "mission_time": 1000, "measure": "mean", "alpha": 0.5}
    model = rd.Model(components=components, **keys)
    result = rd.evaluate(model)

    def mean(reliability, units=1):
        return 1 - (1 - reliability) ** units * math.exp(-1)

    assert result.reliability == approx(mean(0.75))
    assert result.centroid == approx(mean((0.7 + 0.8 + 0.95) / 3))
    for alpha, low, high in result.cuts:
        assert (low, high) == approx((mean(0.7 + 0.1 * alpha), mean(0.95 - 0.15 * alpha)))
    assert rd.optimize(model).reliability == approx(mean(0.75, units=2))


def test_an_export_with_samples_solves_to_the_best_mean_over_the_draws(cli, write, tmp_path):
    keys = two_stages({"reliability": "p"}, {"reliability": 0.8}, limits={"cost": 15})
    keys["parameters"] = {"p": {"uniform": [0.3, 0.99]}}
    path = write("m.json", json.dumps(keys))
    done = cli("optimize", path, "--samples", "40", "--seed", "3", "--export", "m.lp", "--json")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("m.lp")
    solver.run()
    legend = (tmp_path / "m.lp").read_text("utf-8").splitlines()
    assert "40 draws" in legend[0]
    exported = eval(legend[1].split(" = ")[1], {"exp": math.exp, "objective": solver.getObjectiveValue()})
    means = [
        rd.evaluate(rd.Model(**keys, design={"a": a, "b": b}), samples=40, seed=3).uncertainty.mean
        for a, b in DESIGNS
        if 2 * a + 3 * b <= 15
    ]
    assert (1 - exported, done.json["unreliability"]) == approx((min(means), min(means)))


def with_a_common_cause(r, n):
    return r**0.2 * (1 - (1 - r**0.8) ** n)


def two_of_them(r, n):
    return 1 - (1 - r) ** n - n * r * (1 - r) ** (n - 1)


RANGE = {"reliability": {"min": 0.6, "max": 0.99, "points": 9}, "units": {"max": 4}}
RANGE["uses"] = {"cost": {"total": "n / (1 - r)"}}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("keys", "other", "demand", "reliability"),
    [
        ({"common_cause": 0.2}, {"reliability": 0.9}, {}, with_a_common_cause),
        ({"capacity": 50}, {"reliability": 0.9}, {"demand": 100}, two_of_them),
        ({}, {"states": [0.04, 0.06, 0.9]}, {"demand": 2}, lambda r, n: 1 - (1 - r) ** n),
        ({}, {"failure_modes": {"open": 0.1, "closed": 0.05}}, {}, lambda r, n: 1 - (1 - r) ** n),
    ],
)
def test_a_range_beside_a_common_cause_or_levels_is_decided_on_a_grid(solver, keys, other, demand, reliability):
    components = {"a": RANGE | keys, "b": other}
    model = rd.Model(components=components, structure=rd.series("a", "b"), limits={"cost": 40}, **demand)
    best = rd.optimize(model, solver=solver)
    affordable = [(r, n) for r in best.grid["a"] for n in range(1, 5) if n / (1 - r) <= 40]
    assert (best.status, best.reliability) == ("optimal", approx(0.9 * max(reliability(*x) for x in affordable)))
    assert any("from a grid of 9" in warning for warning in best.warnings)
    assert rd.evaluate(best.as_model()).reliability == approx(best.reliability)


def test_a_range_pays_for_its_own_failures():
    model = rd.Model(components={"a": RANGE | {"failure_cost": 60}}, structure="a", minimize="cost", failure_cost=900)
    best = rd.optimize(model)
    totals = (n / (1 - r) - 60 * n * math.log(r) + 900 * (1 - r) ** n for r in best.grid["a"] for n in range(1, 5))
    assert best.total_cost == approx(min(totals))


@pytest.mark.parametrize(
    ("law", "failures"), [({"exponential": {"rate": 1e-3}}, 2), ({"repairable": {"mttf": 90, "mttr": 10}}, 20)]
)
def test_a_common_cause_leaves_the_number_of_a_units_failures_as_it_was(law, failures):
    pump = law | {"units": {"min": 2}, "common_cause": 0.3, "failure_cost": 7, "uses": {"cost": 5}}
    best = rd.optimize(rd.Model(components={"pump": pump}, structure="pump", minimize="cost", mission_time=2000))
    assert (best.design, best.total_cost) == ({"pump": 2}, approx(2 * (5 + 7 * failures)))


def sharing_a_crew(fan, **question):
    repaired = {"repairable": {"mttf": 100, "mttr": 30}, "crews": "fitters", "uses": {"cost": 2}}
    components = {"fan": repaired | fan, "pump": repaired | {"units": 2}}
    pools = {"fitters": {"crews": {"min": 1, "max": 2}, "uses": {"cost": 3}}}
    return {"components": components, "structure": rd.series("fan", "pump"), "pools": pools, **question}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("budget", [11, 13, 16, 20])
def test_a_voting_in_a_pool_is_as_good_as_its_units_and_required(solver, budget):
    votings = {"2oo2": (2, 2), "2oo3": (2, 3), "3oo4": (3, 4), "2oo4": (2, 4)}
    best = rd.optimize(rd.Model(**sharing_a_crew({"voting": list(votings)}, limits={"cost": budget})), solver=solver)
    every = [
        rd.evaluate(rd.Model(**sharing_a_crew({"required": m, "units": n}), policy={"fitters": {"crews": crews}}))
        for (m, n), crews in product(votings.values(), (1, 2))
    ]
    assert best.reliability == approx(max(each.reliability for each in every if each.used["cost"] <= budget))
    assert rd.evaluate(best.as_model()).reliability == approx(best.reliability)


@pytest.mark.parametrize("solver", SOLVERS)
def test_samples_take_the_own_failures_of_a_component_that_they_do_not_vary(solver):
    keys = two_stages({"reliability": "p"}, {"reliability": 0.8, "failure_cost": 9}, minimize="cost", failure_cost=300)
    keys["parameters"] = {"p": {"uniform": [0.3, 0.99]}}

    def total(a, b):
        risk = rd.evaluate(rd.Model(**keys, design={"a": a, "b": b}), samples=40).uncertainty.mean
        return 2 * a + 3 * b - 9 * b * math.log(0.8) + 300 * risk

    best = rd.optimize(rd.Model(**keys), samples=40, solver=solver)
    assert (best.status, best.total_cost) == ("optimal", approx(min(total(*design) for design in DESIGNS)))
    with pytest.raises(rd.InputError, match=r"components\.a: .*with --samples is not supported"):
        rd.optimize(rd.Model(**keys).replace({"components.a.failure_cost": 1}), samples=40)
