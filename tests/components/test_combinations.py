"""Features of a component together, against closed forms and against enumeration."""

import math
from itertools import product

import pytest
from families import one
from pytest import approx
from scipy import integrate, stats

import reldesign as rd

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])
WORN = {"weibull": {"scale": 1000, "shape": 2}}
NEW = {"replace": {"effect": "replace", "uses": {"cost": 1}}}


def survival(age, time=500, scale=1000):
    return math.exp((age / scale) ** 2 - ((age + time) / scale) ** 2)


def saved_and_evaluated(result, tmp_path):
    rd.save(result.as_model(), tmp_path / "after.yaml")
    return rd.evaluate(rd.load(tmp_path / "after.yaml")).reliability


def test_several_units_of_one_age():
    assert rd.evaluate(one(WORN | {"units": 3, "age": 600}, mission_time=500)).unreliability == approx(
        (1 - survival(600)) ** 3
    )


@both_solvers
def test_a_used_unit_is_an_option_with_an_age(solver):
    options = {"used": WORN | {"age": 600, "uses": {"cost": 2}}, "new": WORN | {"uses": {"cost": 5}}}
    model = one({"units": {"max": 4}, "options": options}, mission_time=500, limits={"cost": 9})
    mixes = [(used, new) for used, new in product(range(5), repeat=2) if 2 * used + 5 * new <= 9]
    least = min((1 - survival(600)) ** used * (1 - survival(0)) ** new for used, new in mixes)
    assert rd.optimize(model, solver=solver).unreliability == approx(least)


@both_solvers
def test_an_action_treats_the_units_of_every_option(solver, tmp_path):
    options = {"small": WORN | {"age": "25 days"}, "large": {"weibull": {"scale": 2000, "shape": 2}, "failed": True}}
    actions = NEW | {"half": {"effect": "imperfect", "age_factor": 0.5, "uses": {"cost": 0.5}}}
    part = {"units": 3, "age": 800, "options": options, "actions": actions}
    model = one(part, mission_time=500, design={"a": {"small": 2, "large": 1}}, limits={"cost": 0.5}, time_unit="hours")
    best = rd.maintain(model, solver=solver)
    assert best.unreliability_before == approx((1 - survival(600)) ** 2)
    assert best.unreliability == approx((1 - survival(300)) ** 2 * (1 - survival(400, scale=2000)))
    assert saved_and_evaluated(best, tmp_path) == approx(best.reliability)


def test_an_action_with_a_law_replaces_every_option_and_keeps_the_states(tmp_path):
    options = {"p": {"states": [0.2, 0.3, 0.5]}, "q": {"states": [0.5, 0.5]}}
    part = {"units": 2, "options": options, "actions": {"swap": {"reliability": 0.9}}}
    best = rd.maintain(one(part, design={"a": {"p": 1, "q": 1}}, demand=2))
    assert (best.reliability_before, best.reliability) == (approx(0.5), approx(0.99))
    assert saved_and_evaluated(best, tmp_path) == approx(0.99)


def test_aged_units_in_standby_add_their_remaining_lives(tmp_path):
    life = stats.weibull_min(2, scale=1000)
    second = integrate.quad(lambda t: life.pdf(600 + t) / life.sf(600) * survival(600, 500 - t), 0, 500)[0]
    best = rd.maintain(one(WORN | {"units": 2, "age": 600, "standby": {}, "actions": NEW}, mission_time=500))
    assert best.reliability_before == approx(survival(600) + second, rel=1e-7)
    assert best.reliability == approx(
        rd.evaluate(one(WORN | {"units": 2, "standby": {}}, mission_time=500)).reliability
    )
    assert saved_and_evaluated(best, tmp_path) == approx(best.reliability)


def test_options_in_standby_are_not_mixed_unless_that_is_asked_for():
    options = {
        name: {"exponential": {"rate": rate}, "uses": {"cost": cost}} for name, rate, cost in [("p", 2, 1), ("q", 1, 3)]
    }
    part = {"units": {"max": 4}, "standby": {}, "options": options}
    best = rd.optimize(one(part, mission_time=1, limits={"cost": 4}))
    assert (best.design, best.reliability) == ({"a": {"p": 4}}, approx(stats.poisson.cdf(3, 2)))
    with pytest.raises(rd.InputError, match="mixing with standby"):
        one(part | {"mixing": True})


@pytest.mark.parametrize("law", [{"exponential": {"rate": 1}}, {"weibull": {"scale": 1, "shape": 1}}])
@pytest.mark.parametrize("share", [0.1, 1])
def test_a_common_cause_strikes_units_in_standby(law, share):
    result = rd.evaluate(one(law | {"units": 3, "standby": {}, "common_cause": share}, mission_time=1))
    assert result.reliability == approx(math.exp(-share) * stats.poisson.cdf(2, 1 - share), rel=1e-7)


def test_an_upgrade_of_units_that_share_a_crew(tmp_path):
    def availability(ratio):
        return 1 - 2 * ratio**2 / (1 + 2 * ratio + 2 * ratio**2)

    upgrade = {"upgrade": {"repairable": {"mttf": 1000, "mttr": 10}}}
    best = rd.maintain(one({"repairable": {"mttf": 100, "mttr": 10}, "units": 2, "crews": 1, "actions": upgrade}))
    assert (best.reliability_before, best.reliability) == (approx(availability(0.1)), approx(availability(0.01)))
    assert saved_and_evaluated(best, tmp_path) == approx(best.reliability)


def test_an_upgrade_of_a_tested_unit_brings_its_own_interval(tmp_path):
    def mean(exposure):
        return -math.expm1(-exposure) / exposure

    part = {
        "tested": {"rate": 1e-4, "interval": [500, 1000]},
        "actions": {"new": {"tested": {"rate": 1e-4, "interval": 250}}},
    }
    best = rd.maintain(one(part, mission_time=2000, policy={"a": {"interval": 1000}}))
    assert (best.reliability_before, best.reliability) == (approx(mean(0.1)), approx(mean(0.025)))
    assert saved_and_evaluated(best, tmp_path) == approx(best.reliability)


def apportioned(**keys):
    part = {
        "reliability": {"min": 0.5, "max": 0.99, "points": 7},
        "units": {"max": 2},
        "uses": {"cost": {"total": "n / (1 - r)"}},
    }
    return rd.Model(components={"a": part, "b": part}, structure=rd.series("a", "b"), limits={"cost": 30}, **keys)


def on_the_grid(grid):
    choices = [(n / (1 - r), 1 - (1 - r) ** n) for r, n in product(grid, (1, 2))]
    return [(a[0] + b[0], a[1] * b[1]) for a, b in product(choices, repeat=2) if a[0] + b[0] <= 30]


@both_solvers
def test_the_best_few_reliabilities_are_on_a_stated_grid(solver):
    best = rd.optimize(apportioned(), top=3, solver=solver)
    grid = best.grid["a"]
    assert (len(grid), grid[0], grid[-1]) == (7, 0.5, 0.99)
    assert best.reliability == approx(max(r for _, r in on_the_grid(grid)))
    assert best.reliability < rd.optimize(apportioned()).reliability
    assert rd.evaluate(best.as_model()).reliability == approx(best.reliability)
    assert str(best).startswith("Best design on a grid") and "grid of 7 values" in best.warnings[0]


def test_the_frontier_of_reliabilities_is_on_a_stated_grid():
    result = rd.frontier(apportioned(), "cost")
    efficient = []
    for cost, r in sorted(on_the_grid(result.grid["a"]), key=lambda pair: (round(pair[0], 9), -pair[1])):
        if not efficient or r > efficient[-1][1] * (1 + 1e-12):
            efficient.append((cost, r))
    assert [(point.used["cost"], point.reliability) for point in result.points] == list(map(approx, efficient))
    assert str(result).startswith("On a grid")


def test_a_grid_serves_samples_scenarios_and_exports(cli, write, tmp_path):
    model = apportioned(parameters={"q": {"uniform": [0, 0.2]}}).replace({"components.b": {"unreliability": "q"}})
    assert rd.optimize(model, samples=50).grid.keys() == {"a"}
    rd.save(model, tmp_path / "m.yaml")
    study = rd.compare(write("s.yaml", "model: m.yaml\nrobust: worst\nscenarios: {x: , y: {limits.cost: 10}}"))
    assert study.robust.policy == rd.optimize(model.replace({"limits.cost": 10}), top=1).policy
    assert "on a grid" in str(study)
    assert "grid of 7 values" in cli("optimize", "m.yaml", "--export", "m.lp").out


@both_solvers
@pytest.mark.parametrize(
    ("by", "other"),
    [
        ("worst", {"components.a.unreliability": 0.4}),
        ("mean", {"components.a.unreliability": 0.4}),
        ("mean", {"components.b.unreliability": 0.5, "failure_cost": 5000, "components.a.uses.cost": 9}),
    ],
)
def test_one_design_of_least_total_cost_for_all_the_scenarios(solver, by, other, write, tmp_path):
    parts = {
        name: {"unreliability": 0.2, "units": {"max": 6}, "uses": {"cost": cost}} for name, cost in (("a", 3), ("b", 7))
    }
    model = rd.Model(components=parts, structure=rd.series(*parts), minimize="cost", failure_cost=900)
    rd.save(model, tmp_path / "m.yaml")
    study = write("s.yaml", f"model: m.yaml\nrobust: {by}\nscenarios: {{x: , y: {other}}}")
    totals = []
    for a, b in product(range(1, 7), repeat=2):
        costs = [
            rd.evaluate(model.replace(changes | {"design": {"a": a, "b": b}})).total_cost for changes in ({}, other)
        ]
        totals.append(max(costs) if by == "worst" else sum(costs) / 2)
    robust = rd.compare(study, solver=solver).robust
    assert (robust.status, robust.total_cost) == ("optimal", approx(min(totals)))
