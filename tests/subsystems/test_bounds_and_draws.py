"""Draws that reach the structure, races that only some choices have, and decisions on chances that are only bounded."""

import math
from itertools import product

import numpy as np
import pytest
from pytest import approx

import reldesign as rd
from reldesign import limits
from reldesign.decisions.core import on_demand, together
from reldesign.model.sampling import Samples
from reldesign.subsystems.dynamic_tree import DynamicTree

TIME = 100
SHARE = {"share": {"uniform": [0.1, 0.9]}}


def lasting(rate, **keys):
    return {"exponential": {"rate": rate}} | keys


def failed_by_then(rate):
    return -math.expm1(-rate * TIME)


def action(law, **uses):
    return {"actions": {"renew": law | {"uses": uses}}}


def triggered_pair(probability, **keys):
    parts = {"a": lasting(1e-3), "b": lasting(2e-3), "t": lasting(5e-3)}
    parts["seal"] = {"reliability": 0.9, "units": {"max": 2}, "uses": {"cost": 1}}
    dependencies = {"surge": {"trigger": "t", "dependents": ["a", "b"], "probability": probability}}
    structure = rd.series(rd.parallel("a", "b"), "seal")
    given = {"components": parts, "structure": structure, "dependencies": dependencies, "parameters": SHARE}
    return rd.Model(**given | {"mission_time": TIME} | keys)


def draws(model, count):
    return Samples(model.plant, count, 0).draws["share"]


def test_samples_draw_the_probability_of_a_dependency():
    model = triggered_pair("share")
    pair_works = (1 - failed_by_then(1e-3) * failed_by_then(2e-3)) * (1 - draws(model, 20) * failed_by_then(5e-3))
    assert rd.evaluate(model, samples=20, seed=0).uncertainty.values == approx(1 - 0.9 * pair_works)
    assert rd.optimize(model, samples=20, seed=0).reliability == approx(0.99 * pair_works.mean())


def test_samples_draw_a_level_that_is_a_key():
    pump = {"capacity": {"100 * share": 0.9, 0: 0.1}}
    model = rd.Model(components={"pump": pump}, structure="pump", demand=40, parameters=SHARE)
    expected = np.where(draws(model, 20) >= 0.4, 0.1, 1.0)
    assert rd.evaluate(model, samples=20, seed=0).uncertainty.values == approx(expected)


def test_samples_draw_an_age_of_renewal_that_is_a_formula():
    def renewed(age):
        seal = {"weibull": {"scale": 300, "shape": 3}, "renewal": {"at_age": age, "unplanned": {"duration": 20}}}
        return rd.Model(components={"seal": seal}, structure="seal", parameters=SHARE)

    model = renewed("200 * share")
    expected = [rd.evaluate(renewed(200 * float(share))).unreliability for share in draws(model, 3)]
    assert rd.evaluate(model, samples=3, seed=0).uncertainty.values == approx(expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"structure": {"k_of_n": {"k": "4 * share", "of": ["a", "b", "seal"]}}}, r"k_of_n\.k: this rests on an unc"),
        ({"design": {"seal": "2 * share"}}, r"design\.seal: this rests on an uncertain"),
        ({"dependencies.surge.probability": "2 * share"}, "is 1 at the parameters' means"),
    ],
)
def test_samples_refuse_an_uncertain_number_that_they_cannot_draw(changes, message):
    with pytest.raises(rd.InputError, match=message):
        rd.evaluate(triggered_pair("share").replace(changes), samples=5)


def test_samples_refuse_an_uncertain_level_of_demand():
    pump = {"reliability": "share", "capacity": 60}
    model = rd.Model(components={"pump": pump}, structure="pump", demand={"100 * share": 1}, parameters=SHARE)
    with pytest.raises(rd.InputError, match="an uncertain mission_time or demand"):
        rd.evaluate(model, samples=5)


@pytest.mark.parametrize("keys", [{"limits": {"cost": "4 * share"}}, {"constraints": ["seal <= 4 * share"]}])
def test_samples_say_that_a_limit_is_taken_at_its_mean(keys):
    best = rd.optimize(triggered_pair("share", **keys), samples=5)
    assert "Limits, constraints, prices and targets are taken at their parameters' means." in best.warnings


def racing(a=None, t=None, v=None, **keys):
    """If t fails a and b at once, their order decides the pand. Another gate reads a."""
    parts = {"a": a or lasting(1e-3), "b": lasting(1e-3), "t": t or lasting(1e-3), "v": v or lasting(1e-2)}
    structure = rd.series({"pand": ["b", "a"]}, rd.parallel("a", "v"))
    dependencies = {"surge": {"trigger": "t", "dependents": ["a", "b"]}}
    return rd.Model(components=parts, structure=structure, dependencies=dependencies, mission_time=TIME, **keys)


def racing_only_after_one_plan():
    a = lasting(1e-3, failed=True) | action(lasting(1e-3), cost=1)
    return racing(a, lasting(1e-3) | action(lasting(0), cost=5), limits={"cost": 1})


def in_each_order():
    """The unreliability of `racing` if a fails first at a surge, and if b does."""
    # Until a fails, of itself or by a surge, b has worked or has not. After that only v matters.
    b_works = 2e-3 / 3e-3 * failed_by_then(3e-3)
    b_has_failed = failed_by_then(2e-3) - b_works
    a_first = b_has_failed + b_works * failed_by_then(1e-2)
    return a_first, a_first + b_works / 2 * (1 - failed_by_then(1e-2))


def test_a_race_that_only_one_plan_has_is_judged_by_its_worst_order():
    best = rd.maintain(racing_only_after_one_plan())
    assert (best.status, best.plan) == ("optimal", {"a": "renew"})
    assert best.unreliability == approx(in_each_order()[1])


def test_a_race_that_is_not_foreseen_has_close_bounds_and_a_warning(monkeypatch):
    monkeypatch.setattr(DynamicTree, "can_race", lambda *_: False)
    low, high = rd.evaluate(racing()).unreliability_bounds
    best_order, worst_order = in_each_order()
    assert 0.5 * best_order < low <= best_order * (1 + 1e-9) and worst_order * (1 - 1e-9) <= high < 1.5 * worst_order
    plan = rd.maintain(racing_only_after_one_plan())
    assert plan.plan == {"a": "renew"}
    assert any("some choices are only bounded" in warning for warning in plan.warnings)


def test_a_race_that_comes_of_holding_an_event_failed_is_taken_in_its_worst_order():
    parts = {"a": lasting(1e-3), "b": {"reliability": 0.7}, "v": lasting(1e-2)}
    structure = rd.series({"pand": ["b", "a"]}, rd.parallel("a", "v"))
    ranked = rd.prioritize(rd.Model(components=parts, structure=structure, mission_time=TIME))
    assert ranked.components["a"]["birnbaum"] == approx(0.3 + 0.7 * failed_by_then(1e-2))
    assert "The measures of a take the worst case" in ranked.warnings[-1]
    plain = rd.Model(components=parts | {"b": lasting(1e-3)}, structure=structure, mission_time=TIME)
    assert not any("worst case" in warning for warning in rd.prioritize(plain).warnings)


def test_a_race_that_draws_in_a_repaired_neighbour_is_named():
    model = racing(v={"repairable": {"mttf": 90, "mttr": 10}}, start="running")
    with pytest.raises(rd.InputError, match=r"components\.v: .* race at structure\.series\[0\]\.pand, .* on 'v'"):
        rd.evaluate(model)
    one_after_another = {"first": {"trigger": "t", "dependents": ["a"]}, "next": {"trigger": "a", "dependents": ["b"]}}
    b_has_failed = failed_by_then(2e-3) - 2 / 3 * failed_by_then(3e-3)
    expected = b_has_failed + 0.1 * (failed_by_then(2e-3) - b_has_failed)
    assert rd.evaluate(model.replace({"dependencies": one_after_another})).unreliability == approx(expected)


def test_a_demand_is_checked_beside_a_dynamic_gate():
    parts = {"a": lasting(1e-3), "b": lasting(1e-3)}
    parts["pump"] = {"reliability": 0.9, "capacity": 60, "units": {"min": 0, "max": 2}, "uses": {"cost": 1}}
    structure = rd.series({"spare": ["a", "b"]}, "pump")
    model = rd.Model(components=parts, structure=structure, demand=60, mission_time=TIME)
    assert rd.evaluate(model.replace({"design": {"pump": 0}})).reliability == 0
    assert rd.optimize(model.replace({"minimize": "cost", "target": 0.999})).status == "infeasible"
    with pytest.raises(rd.InputError, match="no design can meet demand 150: the most is 120"):
        rd.evaluate(model.replace({"demand": 150}))


def machines(**keys):
    parts = {
        f"m{number}": {"repairable": {"mttf": mttf, "mttr": mttr}, "crews": "men", "units": {"max": 3}}
        | {"uses": {"cost": 5 + 7 * number}}
        for number, (mttf, mttr) in enumerate([(421, 16), (393, 31), (973, 56)])
    }
    given = {"components": parts, "pools": {"men": {"crews": 1}}, "structure": rd.series(*parts), "start": "running"}
    return rd.Model(**given | keys)


def every_design(model):
    designs = (dict(zip(["m0", "m1", "m2"], counts, strict=True)) for counts in product([1, 2, 3], repeat=3))
    return [rd.evaluate(model.replace({"design": design})) for design in designs]


def test_a_stop_in_a_later_round_keeps_the_points_of_the_frontier(monkeypatch):
    model = machines()
    control = rd.Control()
    hopeful = together.Together.at_best
    rounds = []

    def stop_in_the_second_round(group):
        rounds.append(group)
        if len(rounds) == 2:
            control.stop()
        return hopeful(group)

    monkeypatch.setattr(on_demand, "_share_of_work", lambda *_: 1)
    monkeypatch.setattr(together.Together, "at_best", stop_in_the_second_round)
    stopped = rd.frontier(model, "cost", control=control)
    assert stopped.status == "feasible" and len(stopped.points) > 2
    assert (np.diff([point.unreliability for point in stopped.points]) < 0).all()
    every = every_design(model)
    for point in stopped.points:
        assert point.unreliability == approx(next(x for x in every if x.design == point.design).unreliability)
        least = min(x.unreliability for x in every if x.used["cost"] <= point.used["cost"])
        assert not point.proven or point.unreliability == approx(least)


def test_a_list_of_designs_that_bounds_have_cut_short_is_not_proven(monkeypatch):
    meeting = [each for each in every_design(machines()) if each.reliability >= 0.96]
    monkeypatch.setattr(limits, "QUICK_STATES", 100)
    best = rd.optimize(machines(minimize="cost", target=0.96), top=len(meeting))
    assert 0 < len(best.alternatives) < len(meeting)
    assert best.status == "feasible"


def test_plans_on_bounds_are_still_shared_out_among_the_crews(monkeypatch):
    """Three jobs of 2 hours fit the pooled hours of two crews, but not their window of 3. The best two are done."""
    changes = {"limits": {"time": 3}, "crews": 2}
    for number in range(3):
        changes[f"components.m{number}.units"] = 2
        better = {"repairable": {"mttf": 3000, "mttr": 20 + number}, "uses": {"time": 2}}
        changes[f"components.m{number}.actions"] = {"renew": better}
    model = machines().replace(changes)
    exact = rd.maintain(model)
    monkeypatch.setattr(limits, "QUICK_STATES", 10)
    bounded = rd.maintain(model, top=2)
    assert bounded.status == "feasible"
    assert len(exact.plan) == 2 and len(bounded.alternatives) == 2
    assert all(len(each.plan) <= 2 for each in bounded.alternatives)
