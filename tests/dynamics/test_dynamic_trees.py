"""Dynamic fault trees, against brute force and closed forms."""

import math
from itertools import pairwise, product

import dynamic_oracle as oracle
import numpy as np
import pytest
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import reldesign as rd
from reldesign.evaluation.core.mission import Mission
from reldesign.formats.trees.galileo_out import galileo_text
from reldesign.subsystems import dynamic_tree


def rates(**events):
    return {name: {"exponential": {"rate": rate}} for name, rate in events.items()}


def tree(structure, components, time=1.0, dependencies=(), **keys):
    keys["dependencies"] = {f"d{number}": rule for number, rule in enumerate(dependencies)}
    return rd.Model(components=components, structure=structure, mission_time=time, **keys)


def span(result):
    return result.unreliability_bounds or (result.unreliability,) * 2


@given(oracle.trees())
def test_any_tree_agrees_with_every_order_of_failures(keys):
    low, high = span(rd.evaluate(rd.Model(**keys)))
    assert low - 1e-11 <= oracle.unreliability(keys, 0.8) <= high + 1e-11


@given(oracle.trees())
@examples(30)
def test_a_simulation_agrees_with_the_chain(keys):
    model = rd.Model(**keys)
    low, high = span(rd.evaluate(model))
    simulated = rd.simulate(model, runs=20_000).failures.mean
    assert low - 0.016 <= simulated <= high + 0.016


@given(oracle.trees())
@examples(30)
def test_the_hazard_rate_is_the_slope_of_the_curve(keys):
    result = rd.evaluate(rd.Model(**keys), times=[0.7999, 0.8, 0.8001])
    before, now, after = result.curve.reliability
    assert now == pytest.approx(result.reliability, abs=1e-9)
    assert result.curve.hazard[1] == pytest.approx((before - after) / 0.0002 / now, abs=1e-3 if span(result) else 1e-6)


@given(oracle.trees(), st.sampled_from(["search", "highs"]), st.integers(0, 4))
@examples(40)
def test_a_plan_is_the_best_of_all_plans(keys, solver, budget):
    better = {"exponential": {"rate": 0.25}}
    offered = {name: 1 + number % 2 for number, name in enumerate(list(keys["components"])[:4])}
    risks = []
    for taken in product((False, True), repeat=len(offered)):
        names = [name for name, take in zip(offered, taken, strict=True) if take]
        if sum(map(offered.get, names)) <= budget:
            asleep = {name: {k: v for k, v in keys["components"][name].items() if k == "dormancy"} for name in names}
            components = keys["components"] | {name: better | asleep[name] for name in names}
            risks.append(rd.evaluate(rd.Model(**keys | {"components": components})).unreliability)
    actions = {name: {"actions": {"renew": better | {"uses": {"cost": cost}}}} for name, cost in offered.items()}
    components = {name: own | actions.get(name, {}) for name, own in keys["components"].items()}
    plan = rd.maintain(rd.Model(**keys | {"components": components, "limits": {"cost": budget}}), solver=solver)
    assert (plan.status, plan.unreliability) == ("optimal", pytest.approx(min(risks), rel=1e-6, abs=1e-12))


@given(oracle.trees())
@examples(25)
def test_an_improvement_is_the_gain_from_an_event_that_never_fails_of_itself(keys):
    model = rd.Model(**keys)
    risk = rd.evaluate(model).unreliability
    for name, measures in rd.prioritize(model).components.items():
        perfect = rd.Model(**keys | {"components": keys["components"] | rates(**{name: 0})})
        assert measures["improvement"] == pytest.approx(risk - rd.evaluate(perfect).unreliability, abs=1e-9)


@pytest.mark.parametrize("time", [1e-8, 1e-3, 1.0, 40.0])
@pytest.mark.parametrize(("a", "b"), [(1.0, 1.0), (0.3, 2.0), (1e-6, 1e3), (1e4, 1e-3)])
def test_rare_and_stiff_gates_keep_their_digits(a, b, time):
    def area(density):
        ends = sorted({0.0, min(time, 40 / max(a, b)), min(time, 400 / b), time})
        return sum(integrate.quad(density, *pair, epsabs=0, epsrel=1e-11)[0] for pair in pairwise(ends))

    events = rates(a=a, b=b)
    in_order = area(lambda t: b * math.exp(-b * t) * -math.expm1(-a * t))
    assert rd.evaluate(tree({"pand": ["a", "b"]}, events, time)).unreliability == pytest.approx(
        in_order, rel=1e-9, abs=0
    )
    first = a / (a + b) * -math.expm1(-(a + b) * time)
    assert rd.evaluate(tree({"por": ["a", "b"]}, events, time)).unreliability == pytest.approx(first, rel=1e-9, abs=0)


def test_cold_spares_are_an_erlang_life():
    names = [f"unit{n}" for n in range(5)]
    components = {name: {"exponential": {"rate": 0.001}, "dormancy": 0} for name in names}
    result = rd.evaluate(tree({"spare": names}, components, 2.0), time_to=0.9)
    life = stats.gamma(5, scale=1000)
    assert result.unreliability == pytest.approx(life.cdf(2.0), rel=1e-10, abs=0)  # 2.7e-16
    assert (result.mttf, result.time_to_reliability) == pytest.approx((5000, life.ppf(0.1)))


def test_a_whole_module_wakes_as_a_spare():
    components = rates(main=1) | {name: {"exponential": {"rate": 0.5}, "dormancy": 0} for name in "xyz"}
    result = rd.evaluate(tree({"spare": ["main", {"series": ["x", {"spare": ["y", "z"]}]}]}, components))
    assert result.mttf == pytest.approx(1 + 1 + 0.5 * 1)


def test_a_top_that_may_never_occur_has_no_finite_mean_life():
    assert rd.evaluate(tree({"pand": ["a", "b"]}, rates(a=1, b=1))).mttf == math.inf


def test_a_race_gives_both_bounds_and_its_remedy_settles_it():
    components = rates(a=0, b=0, cause=1)
    raced = rd.evaluate(
        tree({"pand": ["a", "b"]}, components, dependencies=[{"trigger": "cause", "dependents": ["a", "b"]}])
    )
    assert raced.unreliability_bounds == pytest.approx((0, -math.expm1(-1)))
    assert "order matters" in raced.warnings[0]
    in_turn = [{"trigger": "cause", "dependents": ["a"]}, {"trigger": "a", "dependents": ["b"]}]
    settled = rd.evaluate(tree({"pand": ["a", "b"]}, components, dependencies=in_turn))
    assert (settled.unreliability_bounds, settled.unreliability) == (None, pytest.approx(-math.expm1(-1)))


def test_an_upgrade_that_would_do_harm_is_not_taken():
    components = rates(a=1, b=1)
    components["b"]["actions"] = {"better": {"exponential": {"rate": 0.5}, "uses": {"cost": 1}}}
    plan = rd.maintain(tree({"pand": ["a", "b"]}, components, 100.0, limits={"cost": 5}))
    assert (plan.plan, plan.unreliability) == ({}, pytest.approx(0.5))


def sharing_spares(count, spares, unlike=0.0):
    """So many units, all needed, with cold spares in common."""
    pool = {f"spare{n}": {"exponential": {"rate": 0.1}, "dormancy": 0} for n in range(spares)}
    units = {f"unit{n}": {"exponential": {"rate": 0.1 * (1 + unlike * n)}} for n in range(count)}
    return tree({"series": [{"spare": [name, *pool]} for name in units]}, units | pool)


def test_symmetry_makes_forty_like_units_a_small_chain():
    model = sharing_spares(40, 6)
    assert Mission(model.plant).size < 250
    assert rd.evaluate(model).unreliability == pytest.approx(stats.poisson(4).sf(6), rel=1e-10)


def test_the_likeliest_states_give_bounds_that_hold_and_tighten(monkeypatch):
    model = sharing_spares(12, 4, unlike=0.01)
    exact = rd.evaluate(model).unreliability
    monkeypatch.setattr(dynamic_tree, "_USUAL_STATES", 10)
    widths = []
    for most in (500, 3_000):
        mission = Mission(model.plant, most_states=most)
        low, high = mission.unreliability().best, mission.risk()[0]
        assert mission.is_bounded and low <= exact <= high
        widths.append(high - low)
    assert widths[1] < widths[0]


def test_a_stop_gives_the_bounds_so_far_and_says_so():
    control = rd.Control(lambda _: control.stop())
    result = rd.evaluate(sharing_spares(30, 9, unlike=1e-12), control=control)
    low, high = result.unreliability_bounds
    assert low <= stats.poisson(3).sf(9) <= high
    assert any("only bounded" in warning for warning in result.warnings)


def test_a_simulation_takes_any_lifetime():
    components = {name: {"weibull": {"scale": 1, "shape": 2.5}, "dormancy": 0} for name in "ab"}
    model = tree({"spare": ["a", "b"]}, components, 1.6)
    with pytest.raises(rd.InputError, match="Use simulate"):
        rd.evaluate(model)
    life = stats.weibull_min(2.5)
    expected = integrate.quad(lambda t: life.pdf(t) * life.cdf(1.6 - t), 0, 1.6)[0]
    assert rd.simulate(model, runs=100_000).failures.mean == pytest.approx(expected, abs=0.006)


def test_a_static_branch_may_be_repaired_beside_a_dynamic_one():
    components = rates(a=1, b=1) | {"c": {"repairable": {"mttf": 9, "mttr": 1}}}
    result = rd.evaluate(tree({"series": [{"por": ["a", "b"]}, "c"]}, components).replace({"start": "running"}))
    assert result.reliability == pytest.approx(0.9 * (1 + np.expm1(-2) / 2))


REPAIRED = {"a": {"repairable": {"mttf": 9, "mttr": 1}}}


@pytest.mark.parametrize("command", [rd.evaluate, rd.simulate, rd.prioritize])
@pytest.mark.parametrize(
    ("structure", "changes", "rules", "words"),
    [
        ({"pand": ["a", "b", "c"]}, REPAIRED, [], "with repair"),
        ({"series": ["a", "b", "c"]}, REPAIRED, [{"trigger": "a", "dependents": ["b"]}], "with repair"),
        ({"pand": ["a", "b", "c"]}, {"a": rates(a=1)["a"] | {"units": 2, "standby": {}}}, [], "with standby below it"),
        ({"pand": ["a", {"not": "b"}, "c"]}, {}, [], "with not below it"),
        ({"pand": ["a", "b", "a", "c"]}, {}, [], "named 2 times"),
        ({"series": [{"spare": ["a", "b"]}, {"spare": ["a", "c"]}]}, {}, [], "first input of two"),
        ({"spare": [{"series": ["a", "b"]}, {"series": ["b", "c"]}]}, {}, [], "a part in common"),
        ({"series": ["a", "b", "c"]}, {}, [{"trigger": "a", "dependents": ["a"]}], "its own trigger"),
        ({"series": ["a", "b", "c"]}, {}, [{"trigger": "a", "seq": ["b", "c"]}], "one of the three"),
    ],
)
def test_what_is_ill_formed_is_refused_by_name(command, structure, changes, rules, words):
    with pytest.raises(rd.InputError, match=words):
        command(tree(structure, rates(a=1, b=1, c=1) | changes, dependencies=rules))


@given(oracle.trees())
@examples(30)
def test_a_tree_goes_to_galileo_and_back(tmp_path_factory, keys):
    model = rd.Model(**keys)
    folder = tmp_path_factory.mktemp("trees")
    (folder / "tree.dft").write_text(galileo_text(model)[0])
    rd.save(rd.load(folder / "tree.dft", {"mission_time": 0.8}), folder / "tree.yaml")
    assert span(rd.evaluate(rd.load(folder / "tree.yaml"))) == pytest.approx(span(rd.evaluate(model)), abs=1e-12)


def test_the_spellings_of_galileo(write):
    text = """
        toplevel "T"; // with a comment
        "T" vot2 "P" "S" "Z" "D";
        "P" pand<= "A" "B";
        "S" spare "C" "E";
        "D" fdep "Z" "A";
        "A" lambda=1 dorm=0.5; "B" lambda=1; "C" lambda=1; "E" lambda=1 dorm=0; "Z" lambda=0;
    """
    result = rd.evaluate(rd.load(write("tree.dft", text), {"mission_time": 1}))
    assert result.unreliability == pytest.approx(math.expm1(-1) ** 2 / 2 * stats.gamma(2).cdf(1))


def test_events_under_a_dynamic_gate_are_ranked_by_the_mean_over_the_mission():
    """With the duty unit failed from the start, the spare is alone."""
    parts = {name: {"exponential": {"rate": 0.01}} for name in ("duty", "spare")}
    model = rd.Model(components=parts, structure={"spare": list(parts)}, mission_time=100, measure="mean")
    assert rd.prioritize(model).components["duty"]["birnbaum"] == pytest.approx(math.exp(-1))
