"""Voting, partial tests, trips and the PFH: against closed forms, the published formulas and enumeration."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from hunting import examples
from hypothesis import given
from pytest import approx
from random_models import randoms
from scipy.linalg import expm

import reldesign as rd

PAGE = Path(__file__).parents[2] / "docs/explanation/safety-formulas.md"


def function(mission_time=87600, **component):
    return rd.Model(components={"s": component}, structure="s", mission_time=mission_time)


def simplified_formulas(voting, hidden, detected=9e-7, safe=2e-6, beta=0.05, beta_d=0.02, mttr=8, interval=8760):
    """Return IEC 61508-6's PFDavg, ISA-TR84.00.02's, and the latter's trip rate."""
    whole = hidden + detected
    channel, group = (hidden / whole * (interval / n + mttr) + detected / whole * mttr for n in (2, 3))
    pair = ((1 - beta_d) * detected + (1 - beta) * hidden) ** 2 * channel * group
    common = beta_d * detected * mttr + beta * hidden * (interval / 2 + mttr)
    x = hidden * interval
    return {
        "1oo1": (whole * channel, x / 2, safe),
        "1oo2": (2 * pair + common, x**2 / 3 + beta * x / 2, 2 * safe),
        "2oo2": (2 * whole * channel, x, 2 * safe**2 * mttr + beta_d * safe),
        "2oo3": (6 * pair + common, x**2 + beta * x / 2, 6 * safe**2 * mttr + beta_d * safe),
    }[voting]


def comparison(voting, fit):
    law = {"rate": f"{fit} FIT", "detected_rate": 9e-7, "safe_rate": 2e-6, "mttr": 8, "interval": 8760}
    ours = rd.evaluate(
        function(tested=law, voting=voting, common_cause={"hidden": 0.05, "detected": 0.02, "safe": 0.02})
    )
    iec, isa, trips = simplified_formulas(voting, fit * 1e-9)
    return [ours.unreliability, iec, isa, ours.spurious_trip_rate * 8760, trips * 8760]


@pytest.mark.parametrize("fit", [400, 25_000])
@pytest.mark.parametrize("voting", ["1oo1", "1oo2", "2oo2", "2oo3"])
def test_the_manuals_comparison_with_the_simplified_formulas(voting, fit):
    figures = comparison(voting, fit)
    assert f"| {voting} | {fit:,} | {' | '.join(f'{x:.3e}' for x in figures)} |" in PAGE.read_text("utf-8")
    assert figures[0] == approx(figures[1], rel=0.035 if fit == 400 else 0.25)


@given(randoms)
def test_trips_are_the_flow_into_m_safe_failures(random):
    n = random.randint(1, 4)
    m, mttr, share = random.randint(1, n), random.choice([0, 8, 5000]), random.choice([0, 0.1, 1])
    own = 1e-4 * (1 - share)
    down = own * mttr / (1 + own * mttr)
    states = (s for s in itertools.product([0, 1], repeat=n) if sum(s) == m - 1)
    expected = sum(math.prod(down if x else 1 - down for x in s) * s.count(0) * own for s in states) + 1e-4 * share
    law = {"rate": 1e-6, "safe_rate": 1e-4, "mttr": mttr, "interval": 8760}
    result = rd.evaluate(function(tested=law, voting=f"{m}oo{n}", common_cause={"safe": share}))
    assert (result.spurious_trip_rate, result.used["trips"]) == approx((expected, expected * 87600))
    assert result.hardware_fault_tolerance == {"s": n - m}


def by_a_chain(rate, mttr, tests, time):
    """The chance that an element is up. It is up, failed unseen, or in repair."""
    moves = np.array([[-rate, rate, 0], [0, 0, 0], [1 / mttr, 0, -1 / mttr]])
    state, now = np.array([1.0, 0, 0]), 0
    for test in sorted(x for x in tests if x < time):
        state, now = state @ expm(moves * (test - now)), test
        state = np.array([state[0], 0, state[1] + state[2]])
    return (state @ expm(moves * (time - now)))[0]


@given(randoms)
def test_partial_tests_need_not_divide_the_interval(random):
    short, mttr, time = random.choice([100, 250, 370, 1500]), random.choice([1, 60]), random.uniform(0, 5000)
    partly, found = sorted(random.choice([0, 0.5, 0.9, 1]) for _ in range(2))
    law = {"rate": 1e-4, "mttr": mttr, "interval": 1000, "coverage": found}
    model = function(time, tested=law | {"partial": {"interval": short, "coverage": partly}}).replace(
        {"measure": "end"}
    )
    full = range(1000, 5000, 1000)
    up = by_a_chain(1e-4 * partly, mttr, [*full, *range(short, 5000, short)], time)
    up *= by_a_chain(1e-4 * (found - partly), mttr, full, time) * math.exp(-1e-4 * (1 - found) * time)
    assert rd.evaluate(model).reliability == approx(up, rel=1e-9)


def test_the_simulator_agrees_on_partial_tests():
    law = {"rate": 4e-4, "mttr": 30, "interval": 1000, "stagger": True, "partial": {"interval": 370, "coverage": 0.7}}
    model = function(5000, tested=law, voting=["2oo3", "1oo1"], common_cause=0.1)
    simulated = rd.simulate(model, runs=20_000).availability
    assert abs(simulated.mean - rd.evaluate(model).reliability) < 4 * simulated.standard_error


@pytest.mark.parametrize("measure", ["mean", "end"])
def test_the_pfh_is_for_each_hour_and_leaves_out_detected_failures(measure):
    law = {"rate": 0.1, "detected_rate": 5, "interval": 1}
    result = rd.evaluate(function(10, tested=law, voting="1oo2").replace({"time_unit": "years", "measure": measure}))
    assert result.pfh == approx((1 - math.exp(-0.1)) ** 2 / 8760)


def test_a_band_does_not_hold_its_own_top():
    model = function(unreliability=0.01, units={"max": 3}, uses={"cost": 1})
    assert rd.optimize(model.replace({"minimize": "cost", "target_sil": 2})).design == {"s": 2}


def random_function(random):
    components = {}
    for name in "ab":
        law = {"rate": random.choice([1e-6, 4e-6]), "safe_rate": random.choice([0, 3e-6, 1e-5]), "mttr": 24}
        law |= {
            "interval": random.sample([4380, 8760], random.randint(1, 2)),
            "uses": {"cost": random.choice([0, 0.5])},
        }
        if name == "b":
            law["partial"] = {"interval": random.sample([2190, 3000], random.randint(1, 2)), "coverage": 0.6}
        votings = random.sample(["1oo1", "1oo2", "2oo2", "2oo3"], 3 if name == "a" else random.randint(1, 2))
        components[name] = {
            "tested": law,
            "voting": votings,
            "uses": {"cost": 3},
            "common_cause": random.choice([0, 0.1]),
        }
    return {
        "components": components,
        "structure": {random.choice(["series", "parallel"]): ["a", "b"]},
        "mission_time": 17520,
    }


def every_design(keys):
    """Evaluate each regime, written with plain units and required."""

    def regimes(part):
        law = part["tested"]
        for voting, interval, short in itertools.product(
            part["voting"], law["interval"], law.get("partial", {"interval": [0]})["interval"]
        ):
            fixed = law | {"interval": interval} | ({"partial": law["partial"] | {"interval": short}} if short else {})
            rest = {key: part[key] for key in ("uses", "common_cause")}
            yield rest | {"tested": fixed, "units": int(voting[-1]), "required": int(voting[0])}

    pairs = itertools.product(*map(regimes, keys["components"].values()))
    return [rd.evaluate(rd.Model(**keys | {"components": {"a": a, "b": b}})) for a, b in pairs]


@examples(12)
@given(randoms)
def test_both_solvers_and_the_frontier_agree_with_enumeration(random):
    keys = random_function(random)
    designs = every_design(keys)
    most = random.choice(designs).used["trips"] * 1.001
    allowed = [each for each in designs if each.used["trips"] <= most]
    discount = -math.expm1(-2 * math.log(1.1)) / (2 * math.log(1.1))
    target = random.choice(designs).unreliability * 1.001
    for solver in ("search", "highs"):
        best = rd.optimize(rd.Model(**keys, limits={"trips": most}), solver=solver)
        assert best.unreliability == approx(min(each.unreliability for each in allowed), rel=1e-6)
        assert rd.evaluate(best.as_model()).used == approx(best.used)
        priced = rd.Model(**keys, minimize="cost", max_unreliability=target, trip_cost=40, discount_rate=0.1)
        totals = []
        for each in (each for each in designs if each.unreliability <= target):
            units = 3 * sum(part.least for part in each.model.components.values())
            totals.append(units + discount * (each.used["cost"] - units + 40 * each.used["trips"]))
        assert rd.optimize(priced, solver=solver).total_cost == approx(min(totals))
    for point in rd.frontier(rd.Model(**keys), "trips").points:
        within = (each.unreliability for each in designs if each.used["trips"] <= point.used["trips"] * (1 + 1e-9))
        assert point.unreliability == approx(min(within), rel=1e-6)


def test_a_voting_is_a_choice_for_any_law():
    model = function(failure_modes={"open": 0.1, "closed": 0.01}, voting="1oo2")
    assert rd.evaluate(model).reliability == approx(0.99**2 - 0.1**2)
    best = rd.optimize(function(reliability=0.9, voting=["2oo2", "3oo4", "2oo3"]))
    assert (best.policy, best.design, best.reliability) == ({"s": {"voting": "2oo3"}}, {"s": 3}, approx(0.972))


def test_a_plan_keeps_the_voting():
    law = {"rate": 1e-5, "interval": [1000, 2000]}
    model = function(tested=law, voting=["1oo1", "2oo3"], actions={"new": {"tested": {"rate": 1e-6, "interval": 500}}})
    plan = rd.maintain(model.replace({"policy": {"s": {"voting": "2oo3", "interval": 2000}}}))
    expected = rd.evaluate(function(tested={"rate": 1e-6, "interval": 500}, units=3, required=2)).unreliability
    assert (plan.unreliability, rd.evaluate(plan.as_model()).unreliability) == approx((expected, expected))


def test_a_study_carries_a_regime_from_one_scenario_to_another(cli, write):
    assert cli("examples", ".").code == 0
    text = "model: models/safety-function.yaml\nscenarios: {usual: {}, dear: {trip_cost: 5e6}}"
    done = cli("compare", write("s.yaml", text), "--json", "--report", "s.html", "--output", "s.csv")
    assert done.code == 0 and "2oo" in Path("s.csv").read_text("utf-8")
    assert cli("optimize", "models/safety-function.yaml", "--export", "m.lp", "--report", "r.html").code == 0
    assert "Not checked" in (page := Path("r.html").read_text("utf-8")) and "subsystem&#39;s share" in page


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components.s.voting": "two of three"}, "Write MooN"),
        ({"components.s.voting": ["0oo1"]}, "M from 1 to N"),
        ({"components.s.units": 2}, "Remove units"),
        ({"design": {"s": 2}}, "none of the votings"),
        ({"design": {"s": 1}, "policy": {"s": {"voting": "2oo3"}}}, "the design gives 1"),
        ({"policy": {"s": {"voting": "1oo3"}}}, "1oo1 or 2oo3"),
        ({"policy": {"s": {"partial_interval": 5}}}, "no partial_interval to decide"),
        ({"target_sil": 5}, "no SIL 5"),
        ({"target_sil": 2, "measure": "end"}, "Remove measure"),
        ({"trip_cost": 5, "minimize": "cost"}, "safe_rate"),
    ],
)
def test_bad_keys_are_told(changes, words):
    model = function(tested={"rate": 1e-6, "interval": 1000}, voting=["1oo1", "2oo3"], uses={"cost": 1})
    with pytest.raises(rd.InputError, match=words):
        model.replace(changes)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("λDU (FIT),λDD (FIT),λSU (FIT),λSD (FIT),SFF", "100,900,300,200,93%"),
        ("lambda_DU [FIT],lambda_DD [FIT],lambda_S [FIT],lambda_D [FIT]", "100,900,500,1000"),
        ("λD (FIT),DC,λS (FIT)", "1000,90%,500"),
        ("λD (FIT),λDU (FIT),Safe rate (FIT)", "1000,100,500"),
        ("λDU (FIT),Diagnostic coverage (%),λS (FIT)", "100,90,500"),
        ("Failure rate (per hour),DC,Spurious trip rate (per hour)", "1e-6,0.9,5e-7"),
        ("Fail Dangerous Undetected (FIT),Fail Dangerous Detected (FIT),Fail Safe Undetected (FIT)", "100,900,500"),
    ],
)
def test_a_table_may_divide_the_rates_as_a_certificate_does(write, headings, cells):
    table = write("t.csv", f"Tag,{headings},MTTR,Test interval,Architecture,β,βD\ns,{cells},8,1 year,2oo3,5%,2%")
    law = {"rate": 1e-7, "detected_rate": 9e-7, "safe_rate": 5e-7, "mttr": 8, "interval": 8760}
    expected = rd.evaluate(
        function(tested=law, voting="2oo3", common_cause={"hidden": 0.05, "detected": 0.02, "safe": 0.05})
    )
    found = rd.evaluate(rd.load(table).replace({"mission_time": 87600}))
    assert (found.unreliability, found.used) == (approx(expected.unreliability), approx(expected.used))


def test_a_total_that_contradicts_its_parts_is_refused(write):
    with pytest.raises(rd.InputError, match="not the sum"):
        rd.load(write("t.csv", "Tag,λDU (FIT),λDD (FIT),λD (FIT),Test interval\ns,100,900,2000,8760"))
