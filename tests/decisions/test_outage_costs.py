"""A price on each failure of a repaired plant, against closed forms and enumeration."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import reldesign as rd
from reldesign.solvers import outage_problem

SOLVERS = ["search", "highs"]
PUMP = {"repairable": {"mttf": 2000, "mttr": 10}, "units": {"min": 1, "max": 4}, "uses": {"cost": 5000}}
PRICED = {"mission_time": 87600, "minimize": "cost", "failure_cost": 100_000}
NAMES = "abcde"
STRUCTURES = [
    (rd.series(*NAMES), lambda a, b, c, d, e: a and b and c and d and e),
    (rd.series("a", rd.parallel("b", "c"), rd.parallel("d", "e")), lambda a, b, c, d, e: a and (b or c) and (d or e)),
    (rd.k_of_n(3, *NAMES), lambda *up: sum(up) >= 3),
    (
        rd.network("s", "t", [["s", "x", "a"], ["s", "y", "b"], ["x", "y", "c"], ["x", "t", "d"], ["y", "t", "e"]]),
        lambda a, b, c, d, e: (a and d) or (b and e) or (c and ((a and e) or (b and d))),
    ),
]


def pumps(**keys):
    return rd.Model(**{"components": {"pump": PUMP}, "structure": "pump", **PRICED, **keys})


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_outage_is_paid_for(solver):
    assert rd.evaluate(pumps()).cost_breakdown["failure"] == pytest.approx(100_000 * 87600 / 2010)
    best = rd.optimize(pumps(), solver=solver)
    assert (best.status, best.solver, best.design) == ("optimal", solver, {"pump": 3})
    assert best.total_cost == best.bound == pytest.approx(15000 + 100_000 * 87600 * 3 * (10 / 2010) ** 2 / 2010)


def test_the_unit_that_fails_less_often_wins_although_it_is_down_for_longer():
    options = {
        "quick": {"repairable": {"mttf": 500, "mttr": 1}, "uses": {"cost": 10}},
        "sturdy": {"repairable": {"mttf": 50_000, "mttr": 900}, "uses": {"cost": 20}},
    }
    assert rd.optimize(pumps(components={"pump": {"options": options}})).design == {"pump": {"sturdy": 1}}


def test_planned_work_is_no_failure():
    work = {"at_age": 320, "planned": {"duration": 0.3}, "unplanned": {"duration": 1}}
    part = {"weibull": {"scale": 820, "shape": 2.5}, "renewal": work, "uses": {"cost": 1}}
    failed = -math.expm1(-((320 / 820) ** 2.5))
    cycle = quad(lambda t: math.exp(-((t / 820) ** 2.5)), 0, 320)[0] + failed + 0.3 * (1 - failed)
    result = rd.evaluate(pumps(components={"pump": part}))
    assert result.cost_breakdown["failure"] == pytest.approx(100_000 * 87600 * failed / cycle)


def test_a_part_that_is_never_repaired_fails_once_and_ends_the_other_failures():
    parts = {"pump": PUMP, "shell": {"exponential": {"mttf": 50_000}}, "base": {"reliability": 0.9}}
    result = rd.evaluate(pumps(components=parts, structure=rd.series(*parts)))
    shell_fails = -math.expm1(-87600 / 50_000)
    failures = 0.1 + 0.9 * (shell_fails * 50_000 / 2010 + shell_fails * 2000 / 2010)
    assert result.cost_breakdown["failure"] == pytest.approx(100_000 * failures)


def test_without_repair_and_in_a_safety_function_it_is_the_unreliability_that_is_priced():
    for law in ({"exponential": {"mttf": 1e5}}, {"tested": {"rate": 1e-6, "interval": 8760}}):
        result = rd.evaluate(pumps(components={"pump": law | {"uses": {"cost": 1}}}))
        assert result.cost_breakdown["failure"] == pytest.approx(100_000 * result.unreliability)


def long_run_of(mttf, mttr, units):
    """Return a component's chance of being down, and how often it fails."""
    down = mttr / (mttf + mttr)
    return down**units, units * down ** (units - 1) / (mttf + mttr) if units else 0.0


def by_enumeration(works, parts, counts):
    """Return the unavailability, the frequency of failures, and whether it is down with all its units up."""
    own = [long_run_of(mttf, mttr, units) for (mttf, mttr, _), units in zip(parts, counts, strict=True)]
    unavailability = frequency = 0.0
    for up in product([False, True], repeat=len(own)):
        chances = [1 - down if is_up else down for (down, _), is_up in zip(own, up, strict=True)]
        unavailability += math.prod(chances) * (not works(*up))
        for index in range(len(own)) if works(*up) else ():
            if not works(*up[:index], False, *up[index + 1 :]):
                frequency += own[index][1] * math.prod(chances[:index] + chances[index + 1 :])
    return unavailability, frequency, not works(*map(bool, counts))


PARTS = st.tuples(st.sampled_from([40, 300, 5000]), st.sampled_from([0, 2.5, 60]), st.sampled_from([0, 0.5, 7, 90]))


@given(
    shape=st.sampled_from(STRUCTURES),
    kinds=st.lists(PARTS, min_size=1, max_size=5),
    least=st.sampled_from([0, 1]),
    prices=st.tuples(st.sampled_from([0.5, 40, 3000]), st.sampled_from([0, 0.02, 3])),
    budget=st.sampled_from([None, 30, 500]),
    most_down=st.sampled_from([None, 0.3, 0.002]),
    top=st.sampled_from([None, 3]),
    solver=st.sampled_from(["search", "search", "highs"]),
    most_merged=st.sampled_from([1, 10, 20_000]),
)
def test_the_least_total_is_that_of_enumeration(
    shape, kinds, least, prices, budget, most_down, top, solver, most_merged
):
    structure, works = shape
    parts = (kinds * 5)[:5]
    totals = []
    for counts in product(range(least, least + 3), repeat=5):
        spent = sum(units * price for units, (_, _, price) in zip(counts, parts, strict=True))
        down, frequency, never_up = by_enumeration(works, parts, counts)
        if spent <= (budget or math.inf) and down <= (most_down or 2):
            totals.append(spent + prices[0] * (1000 * frequency + never_up) + prices[1] * 1000 * down)
    components = {
        name: {"repairable": {"mttf": mttf, "mttr": mttr}, "units": {"min": least, "max": least + 2}, "uses": {"c": c}}
        for name, (mttf, mttr, c) in zip(NAMES, parts, strict=True)
    }
    keys = {"failure_cost": prices[0], "downtime_cost": prices[1], "max_unreliability": most_down}
    limits = budget and {"c": budget}
    model = rd.Model(components=components, structure=structure, mission_time=1000, minimize="c", limits=limits, **keys)
    heard = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outage_problem, "MOST_MERGED", most_merged)
        best = rd.optimize(model, solver=solver, top=top, control=rd.Control(on_progress=heard.append))
    assert best.status == ("optimal" if totals else "infeasible")
    if totals:
        found = [each.total_cost for each in best.alternatives or [best]]
        assert found == pytest.approx(sorted(totals)[: top or 1], rel=1e-7, abs=1e-12)
        assert rd.evaluate(best.as_model()).total_cost == pytest.approx(best.total_cost, abs=1e-12)
        assert max(each.bound or 0 for each in heard) <= min(totals) * (1 + 1e-7) + 1e-12


def least_of(model, path, values):
    totals = {value: rd.evaluate(model.replace({path: value})).total_cost for value in values}
    return min(totals, key=totals.get), min(totals.values())


@pytest.mark.parametrize("start", ["new", "running"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_crews_are_sized_for_the_failures_that_they_save(start, solver):
    """With one crew the pair is a birth-and-death chain, and with two its units are independent."""
    parts = {name: {"repairable": {"mttf": 100, "mttr": 30}, "crews": "fitter"} for name in "abc"}
    pools = {"fitter": {"crews": [1, 2, 3], "uses": {"cost": 40}}}
    keys = {"mission_time": 400, "failure_cost": 1000, "start": start}
    model = pumps(components=parts, pools=pools, structure=rd.parallel(*parts), **keys)
    crews, total = least_of(model, "policy.fitter.crews", [1, 2, 3])
    best = rd.optimize(model, solver=solver)
    assert (best.status, best.policy, best.total_cost) == (
        "optimal",
        {"fitter": {"crews": crews}},
        pytest.approx(total),
    )
    if start == "running":
        weights = np.cumprod([1, 0.9, 0.6, 0.3])
        assert rd.evaluate(model).total_cost == pytest.approx(40 + 1000 * 400 * weights[2] / weights.sum() / 100)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_age_of_renewal_from_a_new_start_is_the_best_of_those_offered(solver):
    ages = [200, 320, 500, "never"]
    work = {"at_age": ages, "planned": {"duration": 1, "uses": {"cost": 2000}}, "unplanned": {"duration": 9}}
    part = {"weibull": {"scale": 820, "shape": 2.5}, "renewal": work}
    model = pumps(components={"pump": part}, mission_time=900, start="new", failure_cost=9000, downtime_cost=50)
    age, total = least_of(model, "policy.pump.at_age", ages)
    best = rd.optimize(model, solver=solver)
    assert (best.policy, best.total_cost) == ({"pump": {"at_age": age}}, pytest.approx(total, rel=1e-6))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_plan_pays_for_each_failure(solver):
    actions = {"rebuild": {"repairable": {"mttf": 8000, "mttr": 50}, "uses": {"cost": 1e6}}}
    best = rd.maintain(pumps(components={"pump": PUMP | {"actions": actions}}), solver=solver)
    assert (best.status, best.plan) == ("optimal", {"pump": "rebuild"})
    assert best.total_cost == pytest.approx(1e6 + 100_000 * 87600 / 8050)
    assert best.by_ranking.plan == best.plan


def test_the_points_of_a_frontier_pay_for_each_failure():
    totals = [5000 * units + 100_000 * 87600 * long_run_of(2000, 10, units)[1] for units in range(1, 5)]
    assert [point.total_cost for point in rd.frontier(pumps(), "cost").points] == pytest.approx(totals)


def test_units_with_no_most_are_bounded_by_the_price():
    best = rd.optimize(pumps(components={"pump": PUMP | {"units": {"min": 1}}}))
    assert (best.status, best.design) == ("optimal", {"pump": 3})


def test_many_twins_under_a_budget_are_proven():
    parts = {f"pump{number}": PUMP for number in range(30)}
    best = rd.optimize(pumps(components=parts, structure=rd.series(*parts), limits={"cost": 5000 * 75}))
    assert (best.status, sorted(best.design.values())) == ("optimal", [2] * 15 + [3] * 15)


def test_what_cannot_count_failures_says_so():
    with pytest.raises(rd.InputError, match=r"failure_cost.*common_cause.*downtime_cost"):
        rd.optimize(pumps(components={"pump": PUMP | {"common_cause": 0.1}}))
    with pytest.raises(rd.InputError, match=r"failure_cost: --export with failure_cost"):
        rd.to_pyomo(pumps())
    uncertain = PUMP | {"repairable": {"mttf": "life", "mttr": 10}}
    with pytest.raises(rd.InputError, match=r"--samples with failure_cost"):
        rd.optimize(pumps(components={"pump": uncertain}, parameters={"life": {"uniform": [900, 3000]}}), samples=9)
    with pytest.raises(rd.InputError, match="Add mission_time"):
        rd.evaluate(pumps(mission_time=None))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_unit_that_is_never_down_is_still_worth_a_second(solver):
    part = PUMP | {"repairable": {"mttf": 2000, "mttr": 0}, "units": {"min": 1}}
    best = rd.optimize(pumps(components={"pump": part}), solver=solver)
    assert (best.design, best.total_cost) == ({"pump": 2}, 10_000)


@pytest.mark.parametrize(
    ("law", "fails"),
    [
        ({"reliability": "exp(-mission_time / 87600)"}, -math.expm1(-1)),
        ({"weibull": {"scale": 87600, "shape": 0.1}}, -math.expm1(-1)),
        ({"weibull": {"scale": 43800, "shape": 0.5, "location": 43800}}, -math.expm1(-1)),
        ({"beta": {"a": 2, "b": 0.5, "scale": 50_000}}, 1.0),
    ],
)
def test_no_failure_is_lost_where_a_density_is_infinite_or_unknown(law, fails):
    parts = {"pump": PUMP | {"repairable": {"mttf": 1e30, "mttr": 1}}, "shell": law}
    best = rd.optimize(pumps(components=parts, structure=rd.series(*parts)))
    assert best.cost_breakdown["failure"] == pytest.approx(100_000 * fails)


def test_from_a_new_start_each_failure_is_discounted_from_its_own_time():
    """Two phases at the rate 1 make a renewal density of (1 − e^−2t) / 2."""
    work = {"at_age": "never", "unplanned": {"uses": {"cost": 7}}}
    part = {"gamma": {"shape": 2, "scale": 1}, "renewal": work, "failure_cost": 3}
    keys = {"time_unit": "years", "mission_time": 2, "start": "new", "discount_rate": 0.5, "failure_cost": 100}
    worth = quad(lambda t: -math.expm1(-2 * t) / 2 * 1.5**-t, 0, 2)[0]
    best = rd.optimize(pumps(components={"pump": part}, **keys))
    parts = {"units": 0, "renewals": 7 * worth, "component failures": 3 * worth, "failure": 100 * worth}
    assert best.cost_breakdown == pytest.approx(parts, rel=1e-5)
    assert rd.evaluate(best.as_model()).total_cost == pytest.approx(110 * worth, rel=1e-5)


def test_dynamic_gates_are_not_passed_over_in_the_downtime_from_a_new_start():
    parts = {"pump": PUMP} | {name: {"exponential": {"mttf": 9e4}} for name in "ab"}
    keys = {"failure_cost": None, "downtime_cost": 1, "start": "new"}
    model = pumps(components=parts, structure={"series": ["pump", {"pand": ["a", "b"]}]}, **keys)
    mean = rd.evaluate(model.replace({"measure": "mean"}))
    assert mean.cost_breakdown["downtime"] == pytest.approx(87600 * mean.unreliability)
    assert rd.evaluate(model).cost_breakdown["downtime"] == pytest.approx(87600 * mean.unreliability)
