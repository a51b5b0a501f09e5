"""Pools, dynamic gates and lone components in one plant, under every command."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate

import reldesign as rd
from reldesign.decisions.core import on_demand, together

TIME = 1000


def pand(first, second, time=TIME):
    """The chance that two exponential events have both happened, and in this order."""
    return -math.expm1(-second * time) + second / (first + second) * math.expm1(-(first + second) * time)


def pair_with_one_crew(mttf, mttr):
    """The chance that both of two like units are down."""
    load = mttr / mttf
    return 2 * load**2 / (1 + 2 * load + 2 * load**2)


def plant(seal=None, **keys):
    pump = {"repairable": {"mttf": 200, "mttr": 40}, "crews": "fitters"}
    parts = {"duty": pump, "backup": pump, "seal": seal or {"reliability": 0.9}}
    parts |= {"switch": {"exponential": {"rate": 5e-4}}, "feeder": {"exponential": {"rate": 8e-4}}}
    structure = rd.series(rd.parallel("duty", "backup"), {"pand": ["switch", "feeder"]}, "seal")
    given = {"components": parts, "pools": {"fitters": {"crews": 1}}, "structure": structure, "mission_time": TIME}
    return rd.Model(**given | keys)


OTHERS_WORK = (1 - pair_with_one_crew(200, 40)) * (1 - pand(5e-4, 8e-4))


def test_a_pool_and_a_dynamic_gate_in_series_multiply():
    assert rd.evaluate(plant()).reliability == approx(0.9 * OTHERS_WORK, rel=1e-12)
    simulated = rd.simulate(plant(), runs=2000)
    assert 0.7 < simulated.availability.mean < 0.9


def test_each_kind_of_subsystem_is_ranked_in_one_plant():
    measures = rd.prioritize(plant()).components
    whole = 0.9 * OTHERS_WORK
    assert measures["seal"]["birnbaum"] == approx(OTHERS_WORK)
    assert measures["duty"]["improvement"] == approx(whole / (1 - pair_with_one_crew(200, 40)) - whole)
    assert measures["feeder"]["improvement"] == approx(whole / (1 - pand(5e-4, 8e-4)) - whole)


def test_a_dynamic_gate_stands_beside_capacities():
    parts = {"switch": {"exponential": {"rate": 5e-4}}, "feeder": {"exponential": {"rate": 8e-4}}}
    parts["pump"] = {"reliability": 0.9, "capacity": 50, "units": {"max": 4}, "uses": {"cost": 1}}
    structure = rd.series("pump", {"pand": ["switch", "feeder"]})
    best = rd.optimize(
        rd.Model(components=parts, structure=structure, mission_time=TIME, demand=100, limits={"cost": 3})
    )
    assert best.reliability == approx((0.9**3 + 3 * 0.81 * 0.1) * (1 - pand(5e-4, 8e-4)))


@pytest.mark.parametrize("gate", ["pand", "por", "spare"])
@pytest.mark.parametrize("required", [1, 2])
def test_units_under_a_dynamic_gate_are_as_many_events(gate, required):
    unit = {"exponential": {"rate": 1e-3}} | ({"dormancy": 0.3} if gate == "spare" else {})
    others = {"main": {"exponential": {"rate": 2e-3}}, "surge": {"exponential": {"rate": 2e-4}}}

    def model(parts, second, dependents):
        triggers = {"storm": {"trigger": "surge", "dependents": dependents, "probability": 0.5}}
        structure = {gate: ["main", second]}
        return rd.Model(components=others | parts, structure=structure, dependencies=triggers, mission_time=TIME)

    as_one = model({"bank": unit | {"units": 3, "required": required}}, "bank", ["bank"])
    one_by_one = model(dict.fromkeys("abc", unit), rd.k_of_n(required, *"abc"), list("abc"))
    exact = rd.evaluate(one_by_one).unreliability
    assert rd.evaluate(as_one).unreliability == approx(exact, rel=1e-10)
    failures = rd.simulate(as_one, runs=4000).failures
    assert failures.mean == approx(exact, abs=4 * failures.standard_error)


def test_a_price_on_each_failure_counts_those_of_a_dynamic_gate():
    parts = {"switch": {"exponential": {"rate": 5e-4}}, "feeder": {"exponential": {"rate": 8e-4}}}
    parts["pump"] = {"repairable": {"mttf": 90, "mttr": 10}, "uses": {"cost": 1}}
    structure = rd.series("pump", {"pand": ["switch", "feeder"]})
    model = rd.Model(components=parts, structure=structure, mission_time=TIME, minimize="cost", failure_cost=1)
    time_intact = integrate.quad(lambda time: 1 - pand(5e-4, 8e-4, time), 0, TIME)[0]
    failures = time_intact / 100 + 0.9 * pand(5e-4, 8e-4)
    assert rd.evaluate(model).cost_breakdown["failure"] == approx(failures, rel=1e-7)
    assert rd.optimize(model).total_cost == approx(1 + failures, rel=1e-7)


RATES = st.sampled_from([2e-4, 2e-4, 7e-4, 1.5e-3])
COSTS = st.sampled_from([0, 1, 1, 2.5])


@st.composite
def plants(draw):
    """A pool, a dynamic gate and a valve, under any two gates. Each has units to decide, and actions."""

    def decided(law, better):
        actions = {"renew": {**better, "uses": {"budget": draw(COSTS), "time": draw(st.integers(1, 3))}}}
        return law | {"units": {"min": 1, "max": 2}, "uses": {"cost": draw(COSTS)}, "actions": actions}

    def event():
        rate = draw(RATES)
        return decided({"exponential": {"rate": rate}}, {"exponential": {"rate": rate / 3}})

    def pump():
        mttf, mttr = 0.2 / draw(RATES), draw(st.sampled_from([20, 20, 55]))
        laws = ({"repairable": {"mttf": life, "mttr": mttr}} for life in (mttf, 2 * mttf))
        return decided(*laws) | {"crews": "fitters"}

    parts = {"duty": pump(), "backup": pump(), "switch": event(), "feeder": event()}
    parts["valve"] = decided({"reliability": 0.9}, {"reliability": 0.99})
    gates = st.sampled_from(["series", "parallel"])
    dynamic = {draw(st.sampled_from(["pand", "por", "spare"])): ["switch", "feeder"]}
    structure = {draw(gates): ["duty", {draw(gates): ["backup", dynamic]}, "valve"]}
    pools = {"fitters": {"crews": [1, 2], "uses": {"cost": draw(COSTS)}}}
    return {"components": parts, "pools": pools, "structure": structure, "mission_time": TIME}


def every_design(model):
    for *counts, crews in product((1, 2), repeat=len(model.components) + 1):
        design = dict(zip(model.components, counts, strict=True))
        yield rd.evaluate(model.replace({"design": design, "policy": {"fitters": {"crews": crews}}}))


@pytest.fixture(scope="module")
def nothing_in_advance():
    """Leave every setting to be computed by the search, as those of a large plant are."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(on_demand, "_share_of_work", lambda task, rounds: 1)
        yield


@examples(8)
@given(plants(), st.sampled_from(["search", "highs"]), st.sampled_from([1, 3]))
def test_designs_and_frontiers_agree_with_every_design(nothing_in_advance, keys, solver, more):
    model = rd.Model(**keys)
    results = list(every_design(model))
    limit = min(each.used["cost"] for each in results) + more
    risks = sorted(each.unreliability for each in results if each.used["cost"] <= limit)
    best = rd.optimize(model.replace({"limits": {"cost": limit}}), solver=solver, top=2)
    assert best.status == "optimal"
    assert [each.unreliability for each in best.alternatives] == approx(risks[:2], rel=1e-6)

    priced = model.replace({"minimize": "cost", "downtime_cost": 0.05})
    totals = [each.used["cost"] + 0.05 * TIME * each.unreliability for each in results]
    assert rd.optimize(priced, solver=solver).total_cost == approx(min(totals), rel=1e-6)

    target = sorted(each.unreliability for each in results)[len(results) // 4] * (1 + 1e-7)
    cheapest = rd.optimize(model.replace({"minimize": "cost", "target": 1 - target}), solver=solver)
    assert cheapest.used["cost"] == min(each.used["cost"] for each in results if each.unreliability <= target)

    traced = rd.frontier(model, "cost")
    assert traced.status == "optimal"
    for each in results:
        within = (point.unreliability for point in traced.points if point.used["cost"] <= each.used["cost"])
        assert min(within) <= each.unreliability * (1 + 1e-6)


@examples(10)
@given(plants(), st.sampled_from(["search", "highs"]), st.sampled_from([0, 2, 4]))
def test_plans_for_two_crews_agree_with_every_plan(nothing_in_advance, keys, solver, budget):
    def fits(names):
        jobs = [keys["components"][name]["actions"]["renew"]["uses"] for name in names]
        shares = product((0, 1), repeat=len(jobs))
        longest = (
            max(sum(x["time"] for x, own in zip(jobs, y, strict=True) if own == crew) for crew in (0, 1))
            for y in shares
        )
        return sum(job["budget"] for job in jobs) <= budget and min(longest) <= 3

    def after(names):
        parts = {name: dict(part) for name, part in keys["components"].items()}
        for name in names:
            parts[name] |= {key: law for key, law in parts[name]["actions"]["renew"].items() if key != "uses"}
        return rd.evaluate(rd.Model(**keys | {"components": parts})).unreliability

    plans = (
        [x for x, is_in in zip(keys["components"], taken, strict=True) if is_in] for taken in product((0, 1), repeat=5)
    )
    best = rd.maintain(rd.Model(**keys, crews=2, limits={"budget": budget, "time": 3}), solver=solver)
    assert best.status == "optimal" and fits(list(best.plan))
    assert best.unreliability == approx(min(map(after, filter(fits, plans))), rel=1e-6)
    assert best.unreliability_before == approx(after([]))


def five_machines(**keys):
    times = [(4201, 16), (3931, 71), (9737, 56), (3537, 70)]
    parts = {
        f"m{number}": {"repairable": {"mttf": mttf, "mttr": mttr}, "crews": "men", "units": {"max": 3}}
        | {"uses": {"cost": 5 + 7 * number}}
        for number, (mttf, mttr) in enumerate(times)
    }
    pools = {"men": {"crews": [1, 2, 3], "uses": {"cost": 60}}}
    question = {"minimize": "cost", "downtime_cost": 2, "mission_time": 8760}
    return rd.Model(components=parts, pools=pools, structure=rd.series(*parts), **question | keys)


def test_the_search_computes_few_settings_and_has_a_design_before_any_large_chain(nothing_in_advance, monkeypatch):
    computed, seen = [], []
    compute = together.Together._compute
    monkeypatch.setattr(together.Together, "_compute", lambda *given: computed.append(given) or compute(*given))
    best = rd.optimize(five_machines(), control=rd.Control(lambda progress: seen.append((len(computed), progress))))
    assert (best.status, best.design) == ("optimal", dict.fromkeys(["m0", "m1", "m2", "m3"], 2))
    assert len(computed) < 10  # of 243
    assert next(count for count, progress in seen if progress.best) == 1
    assert all(x.best is None or x.best >= best.total_cost * (1 - 1e-9) for _, x in seen)
    assert all(x.bound is None or x.bound <= best.total_cost * (1 + 1e-9) for _, x in seen)


def test_a_stop_keeps_the_design_in_hand_and_a_true_bound(nothing_in_advance):
    control = rd.Control(lambda progress: progress.best and progress.bound and control.stop())
    stopped = rd.optimize(five_machines(), control=control)
    assert stopped.status == "feasible"
    assert stopped.bound <= rd.optimize(five_machines()).total_cost <= stopped.total_cost
    # The stop may come while the design's own chances are only bounded, and then it is priced at its worst.
    assert 0.99 * stopped.total_cost <= rd.evaluate(stopped.as_model()).total_cost <= stopped.total_cost * (1 + 1e-9)


def test_a_stop_keeps_the_bounds_of_a_large_pool():
    """With one mean repair time the order does not matter, but a difference in the tenth digit hides that."""
    loads = [20 / (4000 + 300 * number) for number in range(14)]
    pumps = {f"p{n}": {"repairable": {"mttf": 20 / x, "mttr": 20 + 1e-9 * (not n)}} for n, x in enumerate(loads)}
    pumps = {name: pump | {"crews": "men"} for name, pump in pumps.items()}
    model = rd.Model(components=pumps, pools={"men": {"crews": 1}}, structure=rd.k_of_n(13, *pumps))
    control = rd.Control(lambda progress: control.stop())
    low, high = rd.evaluate(model, control=control).unreliability_bounds
    weights = np.poly(np.negative(loads)) * [math.factorial(down) for down in range(15)]
    assert control.stopped and low <= weights[2:].sum() / weights.sum() <= high < 2 * low


def uncertain_plant(**keys):
    changes = {"components.switch.exponential.rate": "wear", "components.duty.repairable.mttr": "repair"}
    changes |= {"components.backup.repairable.mttr": "repair"}
    parameters = {"wear": {"uniform": [1e-4, 9e-4]}, "repair": {"uniform": [10, 70]}}
    seal = {"reliability": 0.9, "units": {"max": 3}, "uses": {"cost": 1}}
    return plant(seal, **keys).replace({"parameters": parameters} | changes)


def test_samples_draw_the_members_of_pools_and_of_dynamic_gates():
    pool_works = 1 - integrate.quad(lambda mttr: pair_with_one_crew(200, mttr), 10, 70)[0] / 60
    gate_works = 1 - integrate.quad(lambda rate: pand(rate, 8e-4), 1e-4, 9e-4)[0] / 8e-4
    spread = rd.evaluate(uncertain_plant(), samples=150).uncertainty
    assert spread.mean == approx(1 - 0.9 * pool_works * gate_works, abs=4 * spread.standard_error)
    assert min(spread.drivers.values()) > 0.3
    best = rd.optimize(uncertain_plant(limits={"cost": 2}), samples=150)
    assert (best.status, best.design) == ("optimal", {"seal": 2})
    assert best.reliability == approx((1 - spread.mean) / 0.9 * 0.99)


def test_samples_draw_a_pool_s_lead_time():
    pump = {"repairable": {"mttf": 100, "mttr": 5}, "spares": "store"}
    pools = {"store": {"stock": 0, "lead_time": "wait"}}
    model = rd.Model(
        components={"pump": pump}, pools=pools, structure="pump", parameters={"wait": {"uniform": [0, 50]}}
    )
    spread = rd.evaluate(model, samples=200).uncertainty
    assert spread.mean == approx(1 - 2 * math.log(155 / 105), abs=4 * spread.standard_error)


@pytest.mark.parametrize("by", ["worst", "mean"])
def test_one_design_for_scenarios_that_differ_in_a_pool_and_a_gate(write, by):
    seal = {"reliability": 0.9, "units": {"max": 3}, "uses": {"cost": 1}}
    pools = {"fitters": {"crews": [1, 2], "uses": {"cost": 1}}}
    model = plant(seal, pools=pools, limits={"cost": 4})
    rd.save(model, write("plant.yaml", ""))
    harsh = {"components.duty.repairable.mttr": 90, "components.switch.exponential.rate": 1e-3}
    study = f"model: plant.yaml\nrobust: {by}\nscenarios:\n  usual: {{}}\n  harsh: {harsh}\n"
    robust = rd.compare(write("study.yaml", study), jobs=1).robust

    def judged(seals, crews):
        decision = {"design": {"seal": seals}, "policy": {"fitters": {"crews": crews}}}
        risks = [rd.evaluate(model.replace(decision | changes)).unreliability for changes in ({}, harsh)]
        return max(risks) if by == "worst" else np.mean(risks)

    assert (robust.status, robust.policy) == ("optimal", {"fitters": {"crews": 2}})
    assert robust.unreliability == approx(min(judged(3, 1), judged(2, 2)))


def test_a_programme_is_planned_beside_a_pool_and_a_dynamic_gate():
    seal = {"weibull": {"scale": 4000, "shape": 3}, "age": 2000}
    seal["actions"] = {"renew": {"effect": "replace", "uses": {"cost": 4}}}
    question = {"periods": 3, "limits": {"cost": 4}, "mission_time": TIME}
    alone = rd.maintain(rd.Model(components={"seal": seal}, structure="seal", **question))
    beside = rd.maintain(plant(seal, **question))
    assert [period.plan for period in beside.programme] == [period.plan for period in alone.programme]
    assert (beside.status, beside.reliability) == ("optimal", approx(alone.reliability * OTHERS_WORK))


def test_the_pyomo_model_names_the_units_and_the_crews_of_a_pool():
    model = five_machines().replace({f"components.m{number}.units": {"max": 2} for number in range(4)})
    built = rd.to_pyomo(model)
    built.two_crews = pyo.Constraint(expr=built.policy["men", 2] == 1)
    pyo.SolverFactory("highs").solve(built)
    best = rd.optimize(model.replace({"pools.men.crews": 2}))
    assert {name: round(pyo.value(built.units[name])) for name in best.design} == best.design
