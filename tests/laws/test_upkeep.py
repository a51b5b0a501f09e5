"""Each law of upkeep against a closed form, a publication, or a seeded simulation of what the manual says."""

import math
import random as randomness

import numpy as np
import plant_oracle
import pytest
from families import one
from pytest import approx
from scipy import linalg, stats

import reldesign as rd


def simulated_repairs(units, mttf, mttr, crews, stock, lead_time, required, events=150_000):
    """Follow each unit, spare and crew. Return the share of the time that too few work, and how often that begins."""
    random, due, now, down, outages = randomness.Random(1), [], 0.0, 0.0, 0
    up, waiting, shelf, idle = units, 0, stock, crews

    def later(mean, what):
        due.append((now + random.expovariate(1 / mean), what))

    for _ in range(units):
        later(mttf, "failure")
    for _ in range(events):
        due.remove(event := min(due))
        down, (now, what) = down + (event[0] - now) * (up < required), event
        if what == "failure":
            up, waiting, outages = up - 1, waiting + 1, outages + (up == required)
            later(lead_time, "delivery")
        elif what == "delivery":
            shelf += 1
        else:
            up, idle = up + 1, idle + 1
            later(mttf, "failure")
        if waiting and shelf and idle:
            waiting, shelf, idle = waiting - 1, shelf - 1, idle - 1
            later(mttr, "repair")
    return down / now, outages / now


def stocked(units, mttf, mttr, crews, stock, lead_time, **more):
    spares = {"stock": stock, "lead_time": lead_time}
    return one({"repairable": {"mttf": mttf, "mttr": mttr}, "units": units, "crews": crews, "spares": spares, **more})


def test_crews_and_spares_by_simulation():
    result = rd.evaluate(stocked(3, 100, 12, 1, 1, 40, required=2))
    assert (result.unreliability, result.failure_frequency) == approx(
        simulated_repairs(3, 100, 12, 1, 1, 40, 2), rel=0.03
    )


def test_a_chain_keeps_its_digits_when_failure_is_rare():
    expected = plant_oracle.chain(4, 10**12, 3, 2, 2, 700)[-1]
    assert expected < 1e-40 and rd.evaluate(stocked(4, 10**12, 3, 2, 2, 700)).unreliability == approx(
        expected, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(("mttr", "lead_time"), [(0, 40), (12, 0)])
def test_a_repair_or_a_delivery_may_take_no_time(mttr, lead_time):
    nearly = rd.evaluate(stocked(2, 100, mttr or 1e-9, 1, 1, lead_time or 1e-9)).unreliability
    assert rd.evaluate(stocked(2, 100, mttr, 1, 1, lead_time)).unreliability == approx(nearly)


@pytest.mark.parametrize(("crews", "share"), [(1, 0.4544), (3, 0.8879)])
def test_tahas_machine_shop(crews, share):
    shop = one({"repairable": {"mttf": 2, "mttr": 0.2}, "capacity": 1, "units": 22, "crews": crews})
    assert rd.evaluate(shop).expected_performance / 22 == approx(share, abs=5e-5)


def test_a_repaired_pair_is_called_available_and_has_outages_and_no_hazard():
    result = rd.evaluate(one({"repairable": {"mttf": 50_000, "mttr": 24}, "units": 2}, time_unit="hours"), times=[10])
    down = 24 / 50_024
    assert (result.mean_down_time, result.downtime_per_year) == approx((12, 8760 * down**2))
    assert result.failure_frequency == approx(2 * down * (1 - down) / 50_000, rel=1e-12, abs=0)
    assert 1 - result.curve.availability[0] == approx((down * math.expm1(-10 / 24 - 10 / 50_000)) ** 2)
    assert math.isnan(result.curve.hazard[0]) and "eliability" not in str(result) and "Hazard" not in str(result)


def test_availability_over_time_with_one_crew():
    rates, times = np.array([[-0.02, 0.02, 0], [0.1, -0.11, 0.01], [0, 0.1, -0.1]]), [0, 0.5, 30, 1e9]
    curve = rd.reliability_curve(one({"repairable": {"mttf": 100, "mttr": 10}, "units": 2, "crews": 1}), times)
    assert [1 - x for x in curve.availability] == approx(
        [linalg.expm(rates * min(t, 1e4))[0, 2] for t in times], rel=1e-9
    )


RENEWAL = {"planned": {"duration": 5, "uses": {"cost": 1}}, "unplanned": {"duration": 60, "uses": {"cost": 5}}}


@pytest.mark.parametrize(
    ("law", "life"),
    [
        ({"weibull": {"scale": 900, "shape": 2.5, "location": 100}}, stats.weibull_min(2.5, 100, 900)),
        ({"lognormal": {"mu": 6.5, "sigma": 1}}, stats.lognorm(1, scale=math.exp(6.5))),
        ({"lifetime": stats.fisk(3, scale=900)}, stats.fisk(3, scale=900)),
    ],
)
def test_age_replacement_by_simulation(law, life):
    lives = life.rvs(200_000, random_state=1)
    down, cost = np.where(lives < 700, 60, 5).sum(), np.where(lives < 700, 5, 1).sum()
    total = np.minimum(lives, 700).sum() + down
    result = rd.evaluate(one(law | {"renewal": RENEWAL | {"at_age": 700}}, mission_time=1000))
    expected = down / total, len(lives) / total, 1000 * cost / total
    assert (result.unreliability, result.failure_frequency, result.used["cost"]) == approx(expected, rel=0.01)
    never = rd.evaluate(one(law | {"renewal": RENEWAL | {"at_age": "never"}}, mission_time=1, start="running"))
    assert never.mean_up_time == approx(life.mean(), rel=1e-9)


def test_the_classic_replacement_age():
    renewal = {
        "at_age": {"from": 100, "to": 1500},
        "planned": {"uses": {"cost": 1}},
        "unplanned": {"uses": {"cost": 5}},
    }
    part = {"weibull": {"scale": 1000, "shape": 2.5}, "renewal": renewal}
    best = rd.optimize(one(part, mission_time=1000, minimize="cost", downtime_cost=0))
    assert (best.policy, best.total_cost) == ({"a": {"at_age": 493}}, approx(3.46204, rel=2e-6))


def simulated_element(random, law, hidden, detected, tests, times):
    """Return, at each of the times, whether any of the three things holds."""
    down, rate = np.zeros(len(times), dtype=bool), law["rate"] * hidden
    down |= times > random.expovariate(rate * (1 - law["coverage"]))
    for pace, found_at in ((rate * law["coverage"], tests), (law["detected_rate"] * detected, None)):
        now = 0.0
        while (now := now + random.expovariate(pace)) < times[-1]:
            found = now if found_at is None else next((test for test in found_at if test >= now), math.inf)
            back = found + random.expovariate(1 / law["mttr"])
            down, now = down | ((times > now) & (times < back)), back
    return down


@pytest.mark.parametrize("stagger", [False, True])
def test_proof_tests_by_simulation(stagger):
    law = {"rate": 1e-3, "detected_rate": 2e-3, "mttr": 40, "coverage": 0.8, "interval": 300, "stagger": stagger}
    random, times, downs = randomness.Random(2), np.arange(0.5, 1000), []
    tests = [np.arange(100 * (i if stagger else 3), 1000, 300).tolist() for i in (1, 2, 3)]
    for _ in range(8000):
        working = sum(~simulated_element(random, law, 0.8, 0.9, each, times) for each in tests)
        downs.append((working < 2) | simulated_element(random, law, 0.2, 0.1, sorted(set().union(*tests)), times))
    downs = np.array(downs)
    part = {"tested": law, "units": 3, "required": 2, "common_cause": {"hidden": 0.2, "detected": 0.1}}
    result = rd.evaluate(one(part, mission_time=1000))
    expected = downs.mean(), (downs[:, 1:] & ~downs[:, :-1]).mean(), downs.mean(axis=0).max()
    assert (result.unreliability, result.failure_frequency, result.peak_unreliability) == approx(expected, rel=0.04)


def test_the_mean_of_a_pair_tested_together_is_not_the_product_of_their_means():
    model = one({"tested": {"rate": 1e-9, "interval": 1000}, "units": 2}, mission_time=5000)
    result, at_end = rd.evaluate(model), rd.evaluate(model.replace({"measure": "end"}))
    assert (result.unreliability, result.peak_unreliability, at_end.unreliability) == approx(
        (1e-12 / 3, 1e-12, 1e-12), rel=2e-6, abs=0
    )
    assert (result.sil, at_end.sil, result.reliability_is) == (4, 4, "mean availability")
    assert "no certificate" in str(result)


def test_the_mean_holds_for_a_cut_of_high_order_and_for_other_laws():
    many = one({"tested": {"rate": 1e-12, "interval": 1000}, "units": 20}, mission_time=2000)
    assert rd.evaluate(many).unreliability == approx(1e-180 / 21, rel=1e-7, abs=0)
    for shape in (0.3, 80):
        result, life = (
            rd.evaluate(one({"weibull": {"scale": 700, "shape": shape}}, mission_time=1000, measure="mean")),
            stats.gamma(1 / shape),
        )
        lived = 700 * math.gamma(1 + 1 / shape) * life.cdf((1000 / 700) ** shape)
        assert (result.reliability, result.warnings) == (approx(lived / 1000, rel=1e-8), [])


@pytest.mark.parametrize(("dormancy", "required"), [(0, 2), (0.3, 1), (0.3, 2), (1, 2)])
def test_warm_standby_with_several_duty_units_by_simulation_and_by_its_chain(dormancy, required):
    part = {
        "exponential": {"rate": 1},
        "units": required + 2,
        "required": required,
        "standby": {"switch": 0.9, "dormancy": dormancy},
    }
    result, random, survived = rd.evaluate(one(part, mission_time=0.8), times=[0.8]), randomness.Random(3), 0
    for _ in range(20_000):
        duty = [random.expovariate(1) for _ in range(required)]
        spares = [random.expovariate(dormancy or 1e-99) for _ in range(2)]
        while (now := min(duty)) < 0.8 and (spares := [x for x in spares if x > now]) and random.random() < 0.9:
            duty[duty.index(now)], spares = now + random.expovariate(1), spares[1:]
        survived += min(duty) >= 0.8
    assert result.reliability == approx(survived / 20_000, abs=0.01)
    rates = np.diag([-required - n * dormancy for n in (2, 1, 0)]) + np.diag(
        [0.9 * required + n * dormancy for n in (2, 1)], 1
    )
    states = linalg.expm(rates * 0.8)[0]
    assert (result.reliability, result.unreliability) == approx((states.sum(), 1 - states.sum()), rel=1e-10)
    assert result.curve.hazard == approx([-(states @ rates).sum() / states.sum()])


def test_standby_is_an_option_to_choose():
    unit = {"exponential": {"rate": 0.005}, "uses": {"cost": 1}}
    part = {
        "units": {"max": 3},
        "mixing": False,
        "options": {"active": unit, "cold": unit | {"standby": {"switch": 0.99}}},
    }
    best = rd.optimize(one(part, mission_time=100, limits={"cost": 2}))
    assert (best.design, best.reliability) == ({"a": {"cold": 2}}, approx(math.exp(-0.5) * (1 + 0.99 * 0.5)))


@pytest.mark.parametrize(("age", "time"), [(0, 300), (100, 900), (700, 300)])
def test_nothing_fails_before_a_weibulls_location(age, time):
    law, life = {"weibull": {"scale": 2000, "shape": 1, "location": 400}}, stats.expon(400, 2000)
    assert rd.evaluate(one(law | {"age": age}, mission_time=time)).reliability == approx(
        life.sf(age + time) / life.sf(age)
    )
    spare = rd.evaluate(one(law | {"units": 2, "standby": {}}, mission_time=3 * time))
    assert (spare.reliability, spare.mttf) == approx((stats.gamma(2, 800, 2000).sf(3 * time), 4800))


TESTED, REPAIRED = {"tested": {"rate": 1e-6, "interval": 1}}, {"repairable": {"mttf": 9, "mttr": 1}}


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (TESTED | {"crews": 1}, "crews with tested"),
        (TESTED | {"standby": {}}, "standby with tested"),
        ({"reliability": 0.9, "crews": 1}, "crews can have no effect"),
        (TESTED | {"units": {"min": 1}}, "Give units a max"),
        (TESTED, "limit of 20,000 different times"),
        (REPAIRED | {"renewal": {"at_age": 5}}, "renewal with repairable"),
        (REPAIRED | {"crews": 1, "common_cause": 0.1}, "common_cause with crews"),
        (REPAIRED | {"common_cause": {"hidden": 0.1}}, "only a tested law"),
        ({"options": {"x": REPAIRED, "y": REPAIRED}, "crews": 1, "units": 2, "mixing": True}, "mixing with .*crews"),
        ({"weibull": {"scale": 9, "shape": 2}, "units": 2, "standby": {"dormancy": 0.1}}, "standby.dormancy"),
        ({"weibull": {"scale": 9, "shape": 2}, "renewal": {"at_age": {"from": 1, "to": 1e9}}}, "limit of 2,000"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(part, words):
    with pytest.raises(rd.InputError, match=words):
        rd.optimize(one(part, mission_time=87_600))


def test_a_found_failure_takes_the_mrt_and_a_detected_one_the_mttr():
    """IEC 61508-6 gives λDU (T/2 + MRT) + λDD MTTR. No repair follows the last test."""
    law = {"rate": 1e-9, "interval": 1000, "detected_rate": 5e-9, "mttr": 24, "mrt": 60}
    model = one({"tested": law}, mission_time=100_000)
    assert rd.evaluate(model).unreliability == approx(1e-9 * (500 + 60 * 0.99) + 5e-9 * 24, rel=1e-4)
    common = model.replace({"components.a.tested.rate": 1e-4, "components.a.tested.detected_rate": 5e-4})
    runs = rd.simulate(common, runs=2000).availability
    assert rd.evaluate(common).reliability == approx(runs.mean, abs=4 * runs.standard_error)
