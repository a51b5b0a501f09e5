"""Failure modes and delays, against a chain over every mode of every unit, closed forms and the simulator."""

import math

import numpy as np
import pytest
from hunting import examples
from hypothesis import assume, given
from modes_oracle import Oracle, plants
from pytest import approx
from scipy import integrate

import reldesign as rd
from reldesign.dynamics.workshops import occupancy
from reldesign.evaluation.core.mission import Mission

TRIP = {"repairable": {"mttf": 70, "mttr": 5, "delay": 2}}
FOULING = {"repairable": {"mttf": 40, "mttr": 3, "delay": 9}, "output": {"waiting": 0.7, "repair": 0}}
COMPRESSOR = {"capacity": 50, "units": 2, "modes": {"trip": TRIP, "fouling": FOULING}}
WORN = {"weibull": {"scale": 400, "shape": 2.2}}


def keys_of(part, **top):
    return {"components": {"a": part}, "structure": "a", "mission_time": 500} | top


def one(part, **top):
    return rd.Model(**keys_of(part, **top))


def small(keys):
    oracle = Oracle(keys)
    assume(len(oracle.states) < 400)
    return oracle


def assert_near(spread, value):
    assert abs(spread.mean - value) <= 4.5 * spread.standard_error + 2e-3 * value + 1e-9


@examples(30)
@given(plants())
def test_the_long_run_is_that_of_the_chain_over_every_mode(keys):
    oracle = small(keys)
    chances = oracle.chances()
    result = rd.evaluate(rd.Model(**keys))
    assert result.unreliability == approx(oracle.unavailability(chances), rel=1e-7, abs=1e-13)
    assert result.failure_frequency == approx(oracle.frequency(chances), rel=1e-7, abs=1e-13)
    if "demand" in keys:
        assert result.production_availability == approx(oracle.production(chances), rel=1e-8)


@examples(10)
@given(plants())
def test_a_new_start_is_that_of_the_chain_over_every_mode(keys):
    oracle = small(keys)
    result = rd.evaluate(rd.Model(**keys | {"mission_time": 9, "start": "new", "measure": "end"}))
    at_the_end, means = oracle.from_new(9)
    assert result.unreliability == approx(oracle.unavailability(at_the_end), rel=1e-7, abs=1e-13)
    assert result.failure_frequency == approx(oracle.frequency(means), rel=1e-6, abs=1e-13)


@examples(10)
@given(plants())
def test_the_simulator_agrees_with_the_exact_figures(keys):
    small(keys)
    model = rd.Model(**keys | {"mission_time": 200, "start": "new", "measure": "mean"})
    exact, simulated = rd.evaluate(model), rd.simulate(model, runs=2000)
    assume(exact.failure_frequency > 1e-4)
    assert_near(simulated.availability, exact.reliability)
    assert_near(simulated.failures, exact.failure_frequency * 200)
    if "demand" in keys:
        assert_near(simulated.performance, exact.production_availability * max(model.plant.demand))


@pytest.mark.parametrize("together", [{}, {"crews": 1}, {"standby": {"dormancy": 0.3}}, {"load_sharing": 2}])
def test_each_failure_in_any_mode_has_the_components_price(together):
    keys = keys_of(COMPRESSOR | together | {"uses": {"cost": 1}}, demand=50)
    oracle = Oracle(keys)
    keys["components"]["a"] |= {"failure_cost": 10}
    result = rd.evaluate(rd.Model(**keys, minimize="cost", downtime_cost=0.0))
    assert result.total_cost == approx(2 + 10 * 500 * oracle.failures(oracle.chances(), "a"))


@pytest.mark.parametrize("standby", [{}, {"standby": {"dormancy": 0.2}}])
def test_a_chain_that_is_cut_is_bounded_on_both_sides(standby):
    rare = {name: x | {"repairable": x["repairable"] | {"mttf": 900}} for name, x in COMPRESSOR["modes"].items()}
    shared = {"crews": "men", "spares": "kits"}
    parts = {"a": COMPRESSOR | {"modes": rare} | standby | shared, "b": rare["trip"] | {"capacity": 90} | shared}
    pools = {"men": {"crews": 1}, "kits": {"stock": 1, "lead_time": 4}}
    mission = Mission(rd.Model(components=parts, structure=rd.series("a", "b"), pools=pools, demand=50).plant)
    ((subsystem, joint),) = mission.subsystems
    shop, classes = subsystem.workshop_and_classes(joint)
    exact = occupancy.long_run(shop, classes).chances
    cuts = [occupancy._occupancy(shop, classes, each) for each in occupancy._cuts(shop, classes, 700)]
    assert cuts[-1].unknown < 1e-3 < cuts[0].unknown
    for cut in cuts:
        assert (cut.chances <= exact + 1e-12).all()
        assert (exact <= cut.chances + cut.unknown + 1e-12).all()


@pytest.mark.parametrize(
    "together", [{"standby": {"dormancy": 0}}, {"standby": {"dormancy": 0.4}}, {"load_sharing": 1}]
)
def test_three_units_that_change_places_in_the_chain_keep_their_figures(together):
    modes = {"trip": {"repairable": {"mttf": 70, "mttr": 5}}, "fouling": FOULING}
    keys = keys_of(COMPRESSOR | {"units": 3, "required": 2, "modes": modes} | together, demand=80)
    oracle, result = Oracle(keys), rd.evaluate(rd.Model(**keys))
    chances = oracle.chances()
    assert result.production_availability == approx(oracle.production(chances), rel=1e-9)
    assert result.failure_frequency == approx(oracle.frequency(chances), rel=1e-8)


def test_a_share_of_no_capacity_is_pointed_out_where_others_have_one():
    parts = {"a": COMPRESSOR, "b": {"modes": {"fouling": FOULING}}}
    model = rd.Model(components=parts, structure=rd.series("a", "b"), demand=100)
    assert any("No capacity is given for b" in warning for warning in rd.evaluate(model).warnings)
    assert not rd.evaluate(model.replace({"components.b.capacity": 100})).warnings


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_a_design_with_options_and_a_pool_is_the_best_of_all(solver):
    plain = {"repairable": {"mttf": 60, "mttr": 4, "delay": 1}, "capacity": 50, "uses": {"cost": 3}}
    moded = {"modes": {"fouling": FOULING}, "capacity": 60, "uses": {"cost": 2}}
    parts = {
        "a": {"options": {"plain": plain, "moded": moded}, "units": {"max": 2}, "crews": "men"},
        "b": moded | {"units": {"max": 3}, "crews": "men"},
    }
    pools = {"men": {"crews": [1, 2], "uses": {"cost": 2}}}
    model = rd.Model(components=parts, structure=rd.series("a", "b"), pools=pools, demand=40, limits={"cost": 12})
    designs = []
    for a, (n, m, crews) in ((a, np.add(each, 1)) for a in (plain, moded) for each in np.ndindex(2, 3, 2)):
        if a["uses"]["cost"] * n + 2 * m + 2 * crews <= 12:
            own = {"a": a | {"units": n}, "b": moded | {"units": m}}
            oracle = Oracle({"components": own, "pools": {"men": {"crews": crews}}, "demand": 40})
            designs.append(oracle.unavailability(oracle.chances()))
    best = rd.optimize(model, solver=solver)
    assert (best.status, best.unreliability) == ("optimal", approx(min(designs)))


@pytest.mark.parametrize(
    "repair", [{"fixed": 6}, {"lognormal": {"mu": 1.5, "sigma": 0.8}}, {"exponential": {"mttf": 4}}]
)
def test_a_delay_before_any_repair_is_followed_from_a_new_start(repair):
    mode = FOULING | {"repairable": {"life": {"weibull": {"scale": 40, "shape": 2}}, "repair": repair, "delay": 9}}
    model = one({"capacity": 100, "modes": {"x": mode}}, demand=60, mission_time=90, start="new", measure="mean")
    exact, simulated = rd.evaluate(model), rd.simulate(model, runs=8000)
    assert_near(simulated.availability, exact.reliability)
    assert_near(simulated.performance, exact.production_availability * max(model.plant.demand))
    assert_near(simulated.failures, exact.failure_frequency * 90)


def test_the_renewal_equation_with_a_delay_meets_the_closed_form():
    by_laws = {
        "life": {"weibull": {"scale": 40, "shape": 1}},
        "repair": {"gamma": {"shape": 1, "scale": 3}},
        "delay": 9,
    }
    results = [
        rd.evaluate(one({"capacity": 9, "modes": {"x": mode}}, demand=9, mission_time=20, start="new", measure="end"))
        for mode in (FOULING, FOULING | {"repairable": by_laws})
    ]
    assert np.array(results[1].distribution) == approx(np.array(results[0].distribution), rel=2e-5)


def test_lifetimes_that_stop_a_unit_make_one_life():
    modes = {"stuck": {"exponential": {"mttf": 900}}, "worn": WORN, "noisy": WORN | {"output": 0.5}}

    def lasts(t):
        return math.exp(-t / 900 - (t / 400) ** 2.2)

    assert rd.evaluate(one({"modes": modes, "age": 100})).reliability == approx(lasts(600) / lasts(100))
    mean_life = integrate.quad(lasts, 0, np.inf)[0]
    assert rd.evaluate(one({"modes": modes, "units": 2, "standby": {}})).mttf == approx(2 * mean_life, rel=1e-5)
    renewal = {"at_age": "never", "unplanned": {"duration": 10}}
    assert rd.evaluate(one({"modes": modes, "renewal": renewal})).unreliability == approx(10 / (10 + mean_life))


def test_a_worn_unit_in_standby_gives_way_to_a_sound_one():
    part = {"capacity": 10, "units": 2, "standby": {}}
    modes = {"worn": {"exponential": {"mttf": 400}, "output": 0.5}}
    result = rd.evaluate(one(part | {"modes": modes}, demand=10))
    assert result.reliability == approx(math.exp(-1.25) * (1 + 1.25))
    ageing = one(part | {"modes": {"worn": WORN | {"output": 0.5}}}, demand=10)
    with pytest.raises(rd.InputError, match="Use simulate"):
        rd.evaluate(ageing)
    two_lives = rd.evaluate(one(WORN | {"units": 2, "standby": {}})).reliability
    assert_near(rd.simulate(ageing, runs=3000).reliability, two_lives)


def test_modes_of_every_sort_stand_together():
    modes = {
        "trip": TRIP,
        "worn": WORN | {"output": 0.5},
        "hidden": {"tested": {"rate": 0.002, "interval": 120, "mttr": 3}, "output": 0.8},
        "unfit": {"reliability": 0.95},
    }
    model = one({"capacity": 50, "units": 2, "modes": modes}, demand=80, start="new", measure="mean")
    exact, simulated = rd.evaluate(model), rd.simulate(model, runs=3000)
    assert_near(simulated.availability, exact.reliability)
    assert_near(simulated.performance, exact.production_availability * max(model.plant.demand))
    assert_near(simulated.failures, exact.failure_frequency * 500)


def test_a_mode_that_is_never_repaired_leaves_a_queue_with_no_long_run():
    part = {"units": 2, "crews": 1, "modes": {"trip": TRIP, "lost": {"exponential": {"mttf": 900}}}}
    with pytest.raises(rd.InputError, match="Set start: new"):
        rd.evaluate(one(part))
    model = one(part, start="new", measure="mean")
    assert_near(rd.simulate(model, runs=2000).availability, rd.evaluate(model).reliability)


def test_an_action_brings_modes_and_keeps_the_capacity():
    part = {"reliability": 0.1, "capacity": 50, "units": 2, "actions": {"new": {"modes": COMPRESSOR["modes"]}}}
    plan = rd.maintain(one(part, demand=80))
    expected = rd.evaluate(one(COMPRESSOR, demand=80)).unreliability
    assert (plan.unreliability, rd.evaluate(plan.as_model()).unreliability) == approx((expected, expected))


def test_samples_reach_into_a_mode():
    modes = {"x": {"repairable": {"mttf": 90, "mttr": 5, "delay": "wait"}}, "y": {"reliability": 0.9}}
    model = one({"modes": modes}, parameters={"wait": {"discrete": {"values": [5, 25], "weights": [1, 1]}}})
    spread = rd.evaluate(model, samples=60).uncertainty
    assert (spread.p05, spread.p95) == approx((1 - 0.9 * 90 / 100, 1 - 0.9 * 90 / 120))


def test_a_mode_may_be_fitted(tmp_path):
    (tmp_path / "log.csv").write_text("Part,Age,Status\nseal,100,failed\nseal,300,failed\nb,9,failed\nb,5,failed\n")
    fitted = {"fitted": {"data": str(tmp_path / "log.csv"), "law": "exponential"}}
    model = one({"modes": {"seal": fitted, "unfit": {"reliability": 0.5}}})
    assert rd.evaluate(model).reliability == approx(0.5 * math.exp(-500 / 200))
    spread = rd.evaluate(model, samples=40).uncertainty
    assert spread.p05 < rd.evaluate(model).unreliability < spread.p95


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"modes": {}}, "at least one"),
        ({"modes": {"x": {"output": 0.5}}}, "no law says how this mode"),
        ({"modes": {"x": TRIP}} | WORN, "each a law"),
        ({"modes": {"x": TRIP | {"output": 70}}}, "70%"),
        ({"modes": {"x": WORN | {"output": {"waiting": 0.5}}}}, "Give one share"),
        ({"modes": {"x": {"tested": {"rate": 0.1, "interval": [1, 2]}}}}, "several intervals"),
        (COMPRESSOR | {"standby": {"start": 0.9}}, "standby.start"),
        (COMPRESSOR | {"crews": 1, "modes": {"x": TRIP, "y": {"reliability": 0.9}}}, "the mode y"),
        (COMPRESSOR | {"standby": {}, "modes": {"x": {"repairable": {"mttf": 9, "mttr": 0}}}}, "takes no time"),
    ],
)
def test_bad_modes_get_a_message(part, message):
    with pytest.raises(rd.InputError, match=message):
        one(part)
