"""A formula of mission_time follows time, or the command that cannot follow it refuses."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import reldesign as rd

END = 5
STATES = ["1 - exp(-0.1 * t)", "exp(-0.1 * t) - exp(-0.3 * t)", "exp(-0.3 * t)"]
# Each component, with the model's other keys and its reliability in closed form.
FOLLOWED = {
    "states": ({"states": STATES}, {"demand": 2}, lambda t: np.exp(-0.3 * t)),
    "capacity": (
        {"capacity": dict(zip((0, 40, 100), STATES, strict=True)), "units": 2},
        {"demand": 140},
        lambda t: 2 * np.exp(-0.4 * t) - np.exp(-0.6 * t),
    ),
    "failure_modes": (
        {"failure_modes": {"open": "0.02 * t", "closed": "0.01 * t"}, "units": 2},
        {},
        lambda t: (1 - 0.01 * t) ** 2 - (0.02 * t) ** 2,
    ),
    "failure rates": (
        {"failure_modes": {"open_rate": "0.02 * t", "closed_rate": 0.1}},
        {},
        lambda t: np.exp(-0.02 * t**2 - 0.1 * t),
    ),
    "exponential": ({"exponential": {"rate": "0.02 * mission_time"}}, {}, lambda t: np.exp(-0.02 * t**2)),
    "aged weibull": (
        {"weibull": {"scale": "20 - t", "shape": 2}, "age": 3},
        {},
        lambda t: np.exp((9 - (3 + t) ** 2) / (20 - t) ** 2),
    ),
    "option": (
        {"options": {"worn": {"states": STATES}, "sound": {"states": [0, 0, 1]}}},
        {"design": {"x": {"worn": 1}}},
        lambda t: np.exp(-0.1 * t),
    ),
    "common cause": (
        {"exponential": {"rate": "0.02 * t"}, "units": 2, "common_cause": 0.5},
        {},
        lambda t: 2 * np.exp(-0.02 * t**2) - np.exp(-0.03 * t**2),
    ),
}
LIFE = {"exponential": {"rate": 0.1}}
FROZEN = {
    "capacity": LIFE | {"capacity": "100 - t"},
    "age": {"weibull": {"scale": 9, "shape": 2}, "age": "t"},
    "common_cause": LIFE | {"units": 2, "common_cause": "0.01 * t"},
    "standby.switch": LIFE | {"units": 2, "standby": {"switch": "1 - 0.01 * t"}},
    "exponential.rate": {"exponential": {"rate": "0.02 * t"}, "units": 2, "standby": {}},
    "repairable.mttf": {"repairable": {"mttf": "100 - t", "mttr": 0.1}},
    "options.a.capacity": {"options": {"a": {"capacity": {0: 0.1, "100 - t": 0.9}}}},
}


def model(component, **keys):
    keys = {"mission_time": END, "parameters": {"t": "mission_time"}} | keys
    return rd.Model(components={"x": component}, structure="x", **keys)


@pytest.mark.parametrize(("component", "keys", "reliability"), FOLLOWED.values(), ids=FOLLOWED)
def test_curves_hazard_rates_and_means_follow_time(component, keys, reliability):
    times = np.array([0.5, 2, 9])
    curve = rd.reliability_curve(model(component, **keys), [0, *times])
    assert curve.reliability == approx([1, *reliability(times)], rel=1e-12)
    assert curve.hazard[1:] == approx(-np.log(reliability(times + 1e-20j)).imag / 1e-20, rel=1e-7)
    mean = rd.evaluate(model(component, **keys, measure="mean"))
    assert mean.reliability == approx(quad(reliability, 0, END)[0] / END, rel=1e-10)
    at_end = rd.evaluate(model(component, **keys))
    assert (at_end.reliability, at_end.mttf) == (approx(reliability(END)), None)


@pytest.mark.parametrize(("component", "keys", "_"), FOLLOWED.values(), ids=FOLLOWED)
def test_what_needs_the_time_of_a_failure_refuses_a_formula(component, keys, _):
    for command in (rd.simulate, lambda model: rd.time_to_reliability(model, 0.9)):
        with pytest.raises(rd.InputError, match=r"a formula of time.* is not supported"):
            command(model(component, **keys))


def test_a_fuzzy_number_follows_time():
    fuzzy = model({"triangular": ["exp(-0.3 * t)", "exp(-0.2 * t)", "exp(-0.1 * t)"]}, alpha=0.5)
    assert rd.reliability_curve(fuzzy, [1]).reliability == approx([(math.exp(-0.3) + math.exp(-0.2)) / 2])
    assert rd.evaluate(fuzzy).cuts[0] == approx((0, math.exp(-1.5), math.exp(-0.5)))


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_a_decision_is_judged_by_the_mean_of_a_formula(solver):
    # The steady unit beats the fading one at the end of the mission, and not in the mean.
    fading, steady = {"states": STATES, "uses": {"cost": 1}}, {"states": [0.3, 0.3, 0.4], "uses": {"cost": 1}}
    mean = -math.expm1(-0.5) / 0.5
    keys = {"measure": "mean", "limits": {"cost": 1}}
    design = rd.optimize(model({"options": {"fading": fading, "steady": steady}}, **keys), solver=solver)
    assert (design.design["x"]["fading"], design.reliability) == (1, approx(mean))
    worn = {"states": [0.5, 0.3, 0.2], "actions": {"fading": fading, "steady": steady}}
    plan = rd.maintain(model(worn, **keys), solver=solver)
    assert (plan.plan, plan.reliability) == ({"x": "fading"}, approx(mean))


def test_each_draw_of_a_parameter_follows_time():
    parameters = {"k": {"discrete": {"values": [0.01, 0.03], "weights": [1, 1]}}}
    uncertain = model({"exponential": {"rate": "k * mission_time"}}, parameters=parameters)
    spread = rd.evaluate(uncertain, samples=60, seed=1).uncertainty
    assert (spread.p05, spread.p95) == approx((-math.expm1(-0.25), -math.expm1(-0.75)))


def test_a_formula_that_stops_being_a_probability_is_refused_with_the_time():
    fading = model({"states": ["0.1 * t", "1 - 0.1 * t"]})
    with pytest.raises(rd.InputError, match=r"components.x: at time 20, 0.1 \* t comes to 2"):
        rd.reliability_curve(fading, [1, 20])


@pytest.mark.parametrize("path", FROZEN)
def test_a_formula_that_cannot_follow_time_holds_only_at_the_end(path):
    frozen = model(FROZEN[path])
    result = rd.evaluate(frozen)
    constant = rd.evaluate(model(FROZEN[path], parameters={"t": END}))
    assert (result.reliability, result.mttf) == (approx(constant.reliability), None)
    commands = [rd.simulate, lambda x: rd.reliability_curve(x, [1]), lambda x: rd.time_to_reliability(x, 0.5)]
    for command in [*commands, lambda x: rd.evaluate(x.replace({"measure": "mean"}))]:
        with pytest.raises(rd.InputError, match=r"formula of (mission_)?time"):
            command(frozen)
    with pytest.raises(rd.InputError, match=f"mission_time in {path} is not supported"):
        rd.simulate(frozen)


def test_what_is_spent_or_planned_for_the_mission_is_worked_out_once():
    tested = {"tested": {"rate": 0.01, "interval": "t / 5"}, "uses": {"cost": "3 * t"}}
    result = rd.evaluate(model(tested))
    assert (result.unreliability, result.used["cost"]) == (approx(1 + math.expm1(-0.01) / 0.01), 15)


def test_a_demand_cannot_follow_time_and_the_advice_works():
    unit = LIFE | {"capacity": 20}
    with pytest.raises(rd.InputError, match="demand: this key holds for the whole mission"):
        model(unit, demand="4 * t")
    advised = model(unit, demand="4 * length", mission_time="length", parameters={"length": END})
    assert rd.evaluate(advised).reliability == approx(math.exp(-0.5))


def test_a_programme_refuses_a_formula_that_would_begin_afresh():
    wearing = {"reliability": "exp(-(t / 10)^2)", "actions": {"renew": LIFE | {"uses": {"cost": 1}}}}
    with pytest.raises(rd.InputError, match="periods with a formula of mission_time in reliability"):
        rd.maintain(model(wearing, periods=3, minimize="cost", failure_cost=10))
