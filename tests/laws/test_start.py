"""A mission that starts new, against closed forms, explicit chains and the simulator."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import reldesign as rd


def alone(unit, **keys):
    return rd.Model(components={"unit": unit}, structure="unit", **keys)


def down_from_new(mttf, mttr, t):
    return mttr / (mttf + mttr) * -math.expm1(-t * (1 / mttf + 1 / mttr))


def followed(rates, t):
    """Return a chain's chances at a time from its first state, and the time that it has spent in each state."""
    size = len(rates)
    both = np.zeros((2 * size, 2 * size))
    both[:size, :size] = rates - np.diag(rates.sum(axis=1))
    both[:size, size:] = np.eye(size)
    return np.split(expm(both * t)[0], 2)


GENERATOR = {"repairable": {"mttf": 2000, "mttr": 200}, "units": {"min": 1, "max": 6}, "uses": {"cost": 100}}
BEARING = {
    "weibull": {"scale": 1000, "shape": 2.5},
    "renewal": {
        "at_age": 600,
        "planned": {"duration": 10, "uses": {"planned": 1}},
        "unplanned": {"duration": 70, "uses": {"unplanned": 1}},
    },
}


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize(("start", "units", "down"), [("new", 2, down_from_new(2000, 200, 24)), ("running", 4, 1 / 11)])
def test_the_start_decides_how_many_units_a_short_mission_needs(solver, start, units, down):
    best = rd.optimize(alone(GENERATOR, mission_time=24, start=start, target=0.9995, minimize="cost"), solver=solver)
    assert (best.status, best.design, best.start) == ("optimal", {"unit": units}, start)
    assert best.unreliability == pytest.approx(down**units, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "too_short", "long_enough"),
    [
        (GENERATOR, 999, 1000),
        (GENERATOR | {"spares": {"stock": [0, 1], "lead_time": 300}}, 2499, 2500),
        (GENERATOR | {"spares": {"stock": 3, "lead_time": 3000}}, 2999, 3000),
        ({"exponential": {"mttf": 900}, "renewal": {"at_age": "never"}}, 299, 301),
        ({"exponential": {"mttf": 900}, "renewal": {"at_age": [10, "never"]}}, 299, 301),
    ],
)
def test_a_mission_too_short_to_settle_asks_how_it_starts(unit, too_short, long_enough):
    assert rd.evaluate(alone(unit, mission_time=long_enough)).start == "running"
    model = alone(unit, mission_time=too_short)
    for command in (rd.evaluate, rd.prioritize, rd.optimize):
        with pytest.raises(rd.InputError, match=r"too short to settle.*start: new.*start: running") as asked:
            command(model)
    assert asked.value.only_asks
    for answer in asked.value.answers:
        assert rd.evaluate(model.replace({".".join(answer.path): answer.value})).start == answer.value
    assert rd.simulate(model, runs=10).runs == 10


def test_the_result_says_that_it_is_of_the_long_run():
    assert "long run" in str(rd.evaluate(alone(GENERATOR, mission_time=8760)))
    assert "starts with every unit new" in str(rd.evaluate(alone(GENERATOR, mission_time=8760, start="new")))


def test_a_start_with_nothing_to_start_is_refused():
    with pytest.raises(rd.InputError, match=r"start: .*has none"):
        alone({"reliability": 0.9}, start="new")


def test_a_new_bearing_is_not_charged_for_wear_that_it_cannot_have():
    work = {"at_age": 40000, "planned": {"uses": {"cost": 1000}}, "unplanned": {"duration": 500, "uses": {"cost": 5e4}}}
    result = rd.evaluate(
        alone({"weibull": {"scale": 1e5, "shape": 4}, "renewal": work}, mission_time=8760, start="new")
    )
    failed_by = [-math.expm1(-((t / 1e5) ** 4)) for t in (8260, 8760)]
    assert result.unreliability == pytest.approx(failed_by[1] - failed_by[0], rel=1e-5)
    assert result.used["cost"] == pytest.approx(5e4 * failed_by[1], rel=1e-5)


@pytest.mark.parametrize("end", [3, 80, 1500, 40_000, 3e7])
@pytest.mark.parametrize(("life_phases", "repair_phases", "mttr"), [(3, 1, 50), (2, 4, 0.7), (12, 2, 2000)])
def test_the_renewal_equation_agrees_with_a_chain_of_phases(end, life_phases, repair_phases, mttr):
    paces = [life_phases / 1000] * life_phases + [repair_phases / mttr] * repair_phases
    chances, stays = followed(np.roll(np.diag(paces), 1, axis=1), end)
    laws = {
        "life": {"gamma": {"shape": life_phases, "scale": 1000 / life_phases}},
        "repair": {"gamma": {"shape": repair_phases, "scale": mttr / repair_phases}},
    }
    unit = {"repairable": laws, "failure_cost": 1, "uses": {"cost": 0.0}}
    result = rd.evaluate(alone(unit, mission_time=end, start="new", minimize="cost"))
    assert result.unreliability == pytest.approx(chances[life_phases:].sum(), rel=2e-5, abs=1e-15)
    assert result.total_cost == pytest.approx(stays[life_phases - 1] * paces[0], rel=2e-5, abs=1e-15)


@pytest.mark.parametrize("end", [35, 250, 1234.5])
def test_a_renewal_takes_just_its_duration(end):
    """It is up after just k failures if it has had k in the time that their repairs leave."""
    unit = {"exponential": {"rate": 0.01}, "renewal": {"at_age": "never", "unplanned": {"duration": 30}}}
    hazards = [0.01 * (end - 30 * k) for k in range(int(end // 30) + 1)]
    up = sum(math.exp(-hazard) * hazard**k / math.factorial(k) for k, hazard in enumerate(hazards))
    assert rd.evaluate(alone(unit, mission_time=end, start="new")).reliability == pytest.approx(up, rel=1e-5)


@pytest.mark.parametrize("end", [50, 100, 250, 3000])
def test_planned_renewals_are_counted_from_the_start_and_from_each_failure(end):
    """The k-th in a row follows a start, or a failure, after which the unit lasts for k whole ages."""
    work = {"at_age": 100, "planned": {"uses": {"planned": 1}}, "unplanned": {"uses": {"unplanned": 1}}}
    used = rd.evaluate(alone({"exponential": {"rate": 0.004}, "renewal": work}, mission_time=end, start="new")).used
    planned = sum(math.exp(-0.4 * k) * (1 + 0.004 * (end - 100 * k)) for k in range(1, math.ceil(end / 100)))
    assert used == pytest.approx({"planned": planned, "unplanned": 0.004 * end}, rel=1e-5)


@pytest.mark.parametrize("shape", [0.7, 2.5])
@pytest.mark.parametrize("units", [1, 2])
def test_renewed_units_from_new_agree_with_the_simulator(shape, units):
    unit = BEARING | {"weibull": {"scale": 1000, "shape": shape}, "units": units}
    model = alone(unit, mission_time=2500, start="new", measure="mean")
    exact, runs = rd.evaluate(model), rd.simulate(model, runs=200_000)
    assert exact.warnings == []
    assert exact.reliability == pytest.approx(runs.availability.mean, abs=4 * runs.availability.standard_error)
    assert exact.failure_frequency * 2500 == pytest.approx(runs.failures.mean, abs=4 * runs.failures.standard_error)


def test_a_unit_that_starts_new_ends_in_its_long_run():
    long_run = rd.evaluate(alone(BEARING, mission_time=1e6))
    late = rd.reliability_curve(alone(BEARING), [2e5, 1e12]).availability
    assert late == pytest.approx([long_run.reliability] * 2, rel=1e-6)


def test_totals_are_of_the_whole_mission_even_where_its_end_is_the_measure():
    model = alone(GENERATOR, mission_time=300, start="new", minimize="cost", downtime_cost=7, failure_cost=1000)
    result = rd.evaluate(model)
    time_down = quad(lambda t: down_from_new(2000, 200, t), 0, 300)[0]
    failures = (300 - time_down) / 2000
    assert result.unreliability == pytest.approx(down_from_new(2000, 200, 300))
    assert result.cost_breakdown == pytest.approx({"units": 100, "failure": 1000 * failures, "downtime": 7 * time_down})
    assert (result.failure_frequency, result.downtime_per_year) == pytest.approx((failures / 300, time_down * 29.2))


SHARED = {
    "components": {name: {"repairable": {"mttf": 100, "mttr": 30}, "crews": "fitter"} for name in "ab"},
    "pools": {"fitter": {"crews": 1}},
    "structure": {"parallel": ["a", "b"]},
}
OWN = {
    "components": {"a": {"repairable": {"mttf": 100, "mttr": 30}, "crews": 1, "units": 2}},
    "structure": "a",
}
ONE_CREW = np.array([[0, 2 / 100, 0], [1 / 30, 0, 1 / 100], [0, 1 / 30, 0]])


@pytest.mark.parametrize("keys", [SHARED, OWN], ids=["a pool", "its own crew"])
def test_a_queue_from_new_agrees_with_its_chain(keys):
    chances, stays = followed(ONE_CREW, 45)
    model = rd.Model(**keys, mission_time=45, start="new")
    result = rd.evaluate(model)
    assert result.unreliability == pytest.approx(chances[2])
    assert result.failure_frequency == pytest.approx(stays[1] / 100 / 45)
    assert next(iter(result.pools.values()))["busy"] == pytest.approx(stays[1:].sum() / 45)
    assert rd.evaluate(model.replace({"measure": "mean"})).unreliability == pytest.approx(stays[2] / 45)


@pytest.mark.parametrize("measure", ["end", "mean"])
def test_a_pool_from_new_is_ranked_and_sized_over_that_mission(measure):
    model = rd.Model(**SHARED, mission_time=45, start="new", measure=measure)
    alone_down = rd.evaluate(
        alone({"repairable": {"mttf": 100, "mttr": 30}}, mission_time=45, start="new", measure=measure)
    )
    assert rd.prioritize(model).components["a"]["birnbaum"] == pytest.approx(alone_down.unreliability)
    sized = model.replace({"pools.fitter": {"crews": [1, 2], "uses": {"cost": 1}}, "limits.cost": 2})
    best = rd.optimize(sized)
    both_down = [down_from_new(100, 30, 45) ** 2, quad(lambda t: down_from_new(100, 30, t) ** 2, 0, 45)[0] / 45]
    assert best.policy == {"fitter": {"crews": 2}}
    assert best.unreliability == pytest.approx(both_down[measure == "mean"])


def test_samples_start_new_too():
    unit = {"repairable": {"mttf": "life", "mttr": 200}}
    model = alone(unit, mission_time=24, start="new", parameters={"life": {"uniform": [1999.99, 2000.01]}})
    assert rd.evaluate(model, samples=20).uncertainty.mean == pytest.approx(down_from_new(2000, 200, 24), rel=1e-4)


def test_a_queue_of_units_that_wear_cannot_start_new_exactly():
    unit = {"repairable": {"life": {"weibull": {"scale": 90, "shape": 2}}, "mttr": 9}, "units": 2, "standby": {}}
    model = alone(unit, mission_time=400, start="new")
    with pytest.raises(rd.InputError, match=r"start: new.*Use simulate"):
        rd.evaluate(model)
    assert 0.9 < rd.simulate(model, runs=1000).availability.mean < 1


def test_a_programme_does_not_start_each_period_new():
    unit = {"repairable": {"mttf": 90, "mttr": 9}, "actions": {"swap": {"reliability": 0.99, "uses": {"cost": 1}}}}
    with pytest.raises(rd.InputError, match="periods with start: new"):
        rd.maintain(alone(unit, mission_time=100, start="new", periods=3))


@pytest.mark.parametrize("start", [None, "new", "running"])
def test_the_time_to_an_availability_follows_the_curve_from_a_new_start(start):
    model = alone({"repairable": {"mttf": 100, "mttr": 50}}, mission_time=1000, start=start)
    assert rd.time_to_reliability(model, 0.8) == pytest.approx(-math.log(1 - 0.2 * 3) / 0.03)
    assert rd.evaluate(model, time_to=0.6).time_to_reliability == math.inf


def test_the_first_dip_is_found_although_the_plant_recovers():
    assert rd.time_to_reliability(alone(BEARING), 0.5) == pytest.approx(600)


@pytest.mark.parametrize("unit", [GENERATOR, BEARING, OWN["components"]["a"]], ids=["repaired", "renewed", "queued"])
def test_a_simulation_that_is_already_running_has_the_long_run(unit):
    model = alone(unit, mission_time=24, start="running")
    exact, runs = rd.evaluate(model), rd.simulate(model, runs=20_000)
    assert any("warm-up" in warning for warning in runs.warnings)
    assert exact.reliability == pytest.approx(runs.availability.mean, abs=4 * runs.availability.standard_error)
    assert exact.failure_frequency * 24 == pytest.approx(runs.failures.mean, abs=4 * runs.failures.standard_error)


def test_a_warm_up_never_ages_a_unit_that_is_not_restored():
    parts = {"pump": GENERATOR, "seal": {"exponential": {"rate": 1e-3}}}
    model = rd.Model(components=parts, structure={"series": list(parts)}, mission_time=24, start="running")
    with pytest.raises(rd.InputError, match=r"components\.seal: simulate with start: running"):
        rd.simulate(model)


def test_the_cheapest_age_needs_no_price_beyond_that_of_the_work():
    ages = [200, 300, 400, 500, 600]
    work = {"at_age": ages, "planned": {"uses": {"cost": 2}}, "unplanned": {"uses": {"cost": 9}}}
    model = alone({"weibull": {"scale": 800, "shape": 3}, "renewal": work}, mission_time=1000, minimize="cost")

    def cost(age):
        def survival(t):
            return math.exp(-((t / 800) ** 3))

        return 1000 * (9 - 7 * survival(age)) / quad(survival, 0, age)[0]

    best = rd.optimize(model)
    assert (best.status, best.policy) == ("optimal", {"unit": {"at_age": min(ages, key=cost)}})
    assert best.used["cost"] == pytest.approx(min(map(cost, ages)))


def test_a_decision_from_a_new_start_leads_with_what_it_is_judged_by():
    unit = {"repairable": {"mttf": 2000, "mttr": 200}, "units": {"max": 3}, "uses": {"cost": 1}}
    model = rd.Model(components={"a": unit}, structure="a", mission_time=24, start="new", limits={"cost": 2})
    at_the_end = rd.optimize(model)
    assert str(at_the_end).splitlines()[1] == "Availability 0.999874 at the mission's end. Cost 2 of 2."
    assert "set measure: mean" in at_the_end.warnings[0]
    assert not rd.optimize(model.replace({"measure": "end"})).warnings
    throughout = rd.optimize(model.replace({"measure": "mean"}))
    assert "Down 0.00104 hours in the mission" in str(throughout).splitlines()[1] and not throughout.warnings
