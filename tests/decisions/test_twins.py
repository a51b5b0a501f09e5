"""Alike trains under a vote, and amounts that are no finite decimals."""

from fractions import Fraction

import pytest
from families import one
from hypothesis import given
from oracle import Oracle
from pytest import approx
from random_models import randoms, trains

import reldesign as rd
from reldesign.decisions.core import trimming

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])


@given(randoms)
def test_birnbaum_importance_of_alike_trains_by_enumeration(random):
    keys = trains(random)
    oracle = Oracle(keys)
    spreads = oracle.fewest()
    for name, measures in rd.prioritize(rd.Model(**keys)).components.items():
        failed, working = (oracle.unreliability(spreads | {name: {state: 1}}) for state in (0, 1))
        assert measures["birnbaum"] == approx(float(failed - working), abs=1e-14)


@given(randoms)
def test_the_best_plan_for_alike_trains_by_enumeration(random):
    keys = trains(random, 7)
    for component in keys["components"].values():
        component["actions"] = {"fix": {"unreliability": 0, "uses": {"cost": random.choice([1, 1, 4, "2/3"])}}}
    keys["limits"] = {"cost": random.randint(1, 9)}
    oracle = Oracle(keys)
    least = min(q for q, _, _ in oracle.designs(oracle.actions))
    for solver in ("search", "highs"):
        best = rd.maintain(rd.Model(**keys), solver=solver)
        assert (best.status, best.unreliability) == ("optimal", approx(float(least), abs=1e-14))


def test_a_step_after_the_search_cannot_make_the_design_worse(monkeypatch):
    monkeypatch.setattr(trimming, "_trimmed", lambda task, picks: (0,) * len(picks))
    parts = {
        name: {"reliability": 0.5, "actions": {"fix": {"reliability": 0.9, "uses": {"cost": 1}}}} for name in "abc"
    }
    model = rd.Model(components=parts, structure=rd.k_of_n(2, *parts), limits={"cost": 3})
    assert rd.maintain(model).reliability == approx(0.972)


def jobs(count, duration, **keys):
    actions = {"fix": {"reliability": 0.99, "uses": {"time": duration}}}
    parts = {f"p{number}": {"reliability": 0.9, "actions": actions} for number in range(count)}
    return rd.Model(components=parts, structure=rd.series(*parts), **keys)


@both_solvers
@pytest.mark.parametrize(
    ("duration", "keys", "done"),
    [
        ("10 min", {"limits": {"time": "1 h"}}, 6),
        ("10 min", {"limits": {"time": "59 min"}}, 5),
        ("4 h", {"limits": {"time": 1}, "time_unit": "days"}, 6),
        ("job", {"limits": {"time": "6 * job"}, "parameters": {"job": "10 min"}}, 6),
        ("20 min", {"limits": {"time": 1}, "crews": 2}, 6),
        (Fraction(1, 6), {"limits": {"time": 1}}, 6),
    ],
)
def test_jobs_that_are_fractions_of_an_hour_fill_it(solver, duration, keys, done):
    best = rd.maintain(jobs(7, duration, **keys), solver=solver)
    assert (best.status, len(best.plan)) == ("optimal", done)
    assert best.steps[-1].elapsed <= 1


@both_solvers
@pytest.mark.parametrize(
    ("use", "limit"), [("2/3", 2), ({"total": "2 * n / 3"}, 2), ("sqrt(2)", "3 * sqrt(2)"), ("2/3", "sqrt(2)^2")]
)
def test_three_thirds_fit_their_limit(solver, use, limit):
    model = one({"reliability": 0.8, "units": {"max": 9}, "uses": {"cost": use}}, limits={"cost": limit})
    assert rd.optimize(model, solver=solver).design == {"a": 3}
    assert len(rd.frontier(model, "cost", solver=solver).points) == 3


@pytest.mark.parametrize("unit", ["hours", "days", "weeks"])
def test_the_cost_of_two_thirds_of_a_test_is_exact(unit):
    tested = {"rate": "1000 FIT", "interval": "3 months", "uses": {"cost": 1}}
    model = one({"tested": tested, "units": {"max": 5}}, mission_time="2 months", limits={"cost": 2}, time_unit=unit)
    best = rd.optimize(model)
    assert (best.design, best.used) == ({"a": 3}, {"cost": 2})


def test_a_plan_keeps_a_fractional_limit_that_it_does_not_spend(tmp_path):
    part = {"reliability": 0.5, "uses": {"room": "1/3"}, "actions": {"fix": {"reliability": 0.9}}}
    rd.save(rd.maintain(one(part, limits={"room": "1/3"})).as_model(), tmp_path / "after.yaml")
    assert rd.optimize(rd.load(tmp_path / "after.yaml")).status == "optimal"


def cheap_and_dear(**keys):
    parts = {
        "fuse": {"reliability": "r", "units": {"min": 1}, "uses": {"cost": 0.5}},
        "pump": {"reliability": 0.95, "units": {"min": 1}, "uses": {"cost": 9000}},
    }
    keys = {"parameters": {"r": {"uniform": [0.8, 1]}}, "limits": {"cost": 30000}} | keys
    return rd.Model(components=parts, structure=rd.series(*parts), **keys)


@both_solvers
@pytest.mark.parametrize(
    ("rule", "fuses"),
    [("fuse <= 2 * pump", 6), ("fuse >= 50 * pump", 150), ("fuse == 7 * pump", 21), ("fuse >= 99", 99)],
)
def test_a_cheap_part_needs_no_max_beside_a_constraint(solver, rule, fuses):
    best = rd.optimize(cheap_and_dear(constraints=[rule]), solver=solver)
    assert (best.status, best.design) == ("optimal", {"fuse": fuses, "pump": 3})


def test_a_cheap_part_needs_no_max_over_samples_or_scenarios(write, tmp_path):
    assert rd.optimize(cheap_and_dear(), samples=200).unreliability == approx(0.05**3, rel=1e-8)
    rd.save(cheap_and_dear(), tmp_path / "m.yaml")
    study = write("s.yaml", "model: m.yaml\nrobust: worst\nscenarios: {a: {}, b: {components.fuse.reliability: 0.3}}")
    robust = rd.compare(study).robust
    assert (robust.status, robust.unreliability) == ("optimal", approx(0.05**3, rel=1e-8))


@given(randoms)
def test_the_frontier_of_a_shutdown_by_enumeration(random):
    keys = trains(random, 6)
    for component in keys["components"].values():
        uses = {"cost": random.choice([1, 2, "2/3"]), "time": random.choice([2, 3])}
        component["actions"] = {"fix": {"unreliability": 0.01, "uses": uses}}
    keys["limits"] = {"time": 8}
    oracle = Oracle(keys)
    efficient = []
    for cost, q in sorted((used["cost"], q) for q, used, _ in oracle.designs(oracle.actions)):
        if not efficient or q < efficient[-1][1]:
            efficient.append((cost, q))
    points = rd.frontier(rd.Model(**keys), "cost").points
    assert [(x.used["cost"], x.unreliability) for x in points] == [(float(c), approx(float(q))) for c, q in efficient]


def test_a_frontier_keeps_to_what_the_crews_can_share_out():
    actions = {"fix": {"reliability": 0.99, "uses": {"time": 2, "cost": 1}}}
    parts = {name: {"reliability": 0.9, "actions": actions} for name in "abc"}
    model = rd.Model(components=parts, structure=rd.series(*parts), crews=2, limits={"time": 3})
    assert [len(point.plan) for point in rd.frontier(model, "cost").points] == [0, 1, 2]
