"""The best few changes to a plant that stands, against enumeration."""

import json
from itertools import product

import pyomo.environ as pyo
import pytest
import yaml
from hunting import examples
from hypothesis import given
from oracle import Oracle
from pytest import approx
from random_models import KINDS, allocation, randoms

import reldesign as rd

SOLVERS = ["search", "highs"]


def designs_of(component):
    """List a component's designs, in the order of the oracle's mixes."""
    names = list(component.get("options", [""]))
    least, most = component["units"]["min"], component["units"]["max"]
    for counts in product(range(most + 1), repeat=len(names)):
        if least <= sum(counts) <= most and (component.get("mixing", True) or sum(map(bool, counts)) < 2):
            yield {name: n for name, n in zip(names, counts, strict=True) if n} if names[0] else counts[0]


@pytest.mark.parametrize("solver", SOLVERS)
@given(randoms)
def test_the_best_designs_and_the_frontier_within_so_many_changes(solver, random):
    keys = allocation(random, random.choice([kind for kind in KINDS if kind != "capacity"]), 4)
    oracle = Oracle(keys)
    offered = {name: list(designs_of(component)) for name, component in keys["components"].items()}
    if all(len(designs) == 1 for designs in offered.values()):
        return
    present = {name: random.choice(designs) for name, designs in offered.items()}  # which may break the limits

    def mixes_with_changes(name):
        for design, (spread, used) in zip(offered[name], oracle.mixes(name), strict=True):
            yield spread, used | {"changes": design != present[name]}

    every = [(float(q), used["changes"]) for q, used, _ in oracle.designs(mixes_with_changes)]
    most = random.randint(0, 2)
    allowed = sorted(q for q, changes in every if changes <= most)
    found = rd.optimize(rd.Model(**keys, design=present, max_changes=most), solver=solver, top=3)
    if allowed:
        assert [each.unreliability for each in found.alternatives] == approx(allowed[:3], rel=1e-6, abs=1e-15)
        for each in found.alternatives:
            assert [x.name for x in each.changes] == [name for name, x in each.design.items() if x != present[name]]
            assert len(each.changes) <= most
    else:
        assert found.status == "infeasible"
        assert found.nearest.get("max_changes") == min((changes for _, changes in every), default=None)
    efficient = {}
    for q, changes in sorted(every, key=lambda pair: pair[::-1]):
        if q < min(efficient.values(), default=2) * (1 - 1e-9):
            efficient[changes] = q
    points = rd.frontier(rd.Model(**keys, design=present), "changes", solver=solver).points
    assert {point.used["changes"]: point.unreliability for point in points} == approx(efficient, rel=1e-6, abs=1e-15)


# Plants with every other kind of choice. Under `choices` are the design and the policy that each name may have.
PLANTS = yaml.safe_load("""
pools:
  keys:
    mission_time: 50000
    pools:
      fitters: {crews: [1, 2], uses: {cost: 3}}
      rotors: {stock: [0, 2], lead_time: 300, uses: {cost: 1}}
    components:
      duty: {repairable: {mttf: 900, mttr: 70}, crews: fitters, spares: rotors, units: {max: 2}, uses: {cost: 4}}
      fan: {repairable: {mttf: 700, mttr: 40}, crews: fitters, units: {max: 2}, uses: {cost: 2}}
    structure: {series: [duty, fan]}
  choices:
    duty: [[1, null], [2, null]]
    fan: [[1, null], [2, null]]
    fitters: [[null, {crews: 1}], [null, {crews: 2}]]
    rotors: [[null, {stock: 0}], [null, {stock: 2}]]
dynamic tree:
  keys:
    mission_time: 1000
    components:
      switch:
        options:
          plain: {exponential: {mttf: 1900}, uses: {cost: 2}}
          sealed: {exponential: {mttf: 7600}, uses: {cost: 5}}
      feeder: {exponential: {mttf: 2100}, units: {max: 2}, uses: {cost: 4}}
      valve: {reliability: 0.89, units: {max: 3}, uses: {cost: 3}}
    structure: {series: [valve, {pand: [switch, feeder]}]}
  choices:
    switch: [[{plain: 1}, null], [{sealed: 1}, null]]
    feeder: [[1, null], [2, null]]
    valve: [[1, null], [2, null], [3, null]]
safety function:
  keys:
    mission_time: 8000
    components:
      sensor:
        tested: {rate: 0.00002, interval: [2000, 4000], uses: {cost: 0.5}}
        voting: [1oo1, 1oo2, 2oo2]
        uses: {cost: 3}
      valve: {tested: {rate: 0.00001, interval: [2000, 8000], uses: {cost: 1}}, uses: {cost: 4}}
    structure: {series: [sensor, valve]}
  choices:
    sensor:
      - [1, {voting: 1oo1, interval: 2000}]
      - [1, {voting: 1oo1, interval: 4000}]
      - [2, {voting: 1oo2, interval: 2000}]
      - [2, {voting: 1oo2, interval: 4000}]
      - [2, {voting: 2oo2, interval: 2000}]
      - [2, {voting: 2oo2, interval: 4000}]
    valve: [[null, {interval: 2000}], [null, {interval: 8000}]]
renewals:
  keys:
    mission_time: 20000
    components:
      seal:
        weibull: {scale: 3000, shape: 3}
        renewal:
          at_age: [1500, never]
          planned: {duration: 5, uses: {cost: 0.2}}
          unplanned: {duration: 90, uses: {cost: 1}}
        units: {max: 2}
        uses: {cost: 2}
      pump: {repairable: {mttf: 900, mttr: 20}, units: {max: 3}, uses: {cost: 3}, failure_cost: 0.01}
    structure: {series: [seal, pump]}
  choices:
    seal: [[1, {at_age: 1500}], [1, {at_age: never}], [2, {at_age: 1500}], [2, {at_age: never}]]
    pump: [[1, null], [2, null], [3, null]]
""")
QUESTIONS = [
    ({"limits": {"cost": 16}}, lambda x: x.unreliability if x.used["cost"] <= 16 else None),
    ({"minimize": "cost", "downtime_cost": 0.01}, lambda x: x.total_cost),
    ({"minimize": "cost", "failure_cost": 2}, lambda x: x.total_cost),
]


def stated(choices):
    parts = [{name: pair[part] for name, pair in choices.items() if pair[part] is not None} for part in (0, 1)]
    return dict(zip(("design", "policy"), parts, strict=True))


@pytest.mark.parametrize("plant", PLANTS)
@examples(4)
@given(randoms)
def test_options_policies_pools_and_dynamic_trees(plant, random):
    offered = PLANTS[plant]["choices"]
    question, loss = random.choice(QUESTIONS)
    keys = PLANTS[plant]["keys"] | question
    present = {name: random.choice(choices) for name, choices in offered.items()}
    most = random.randint(1, min(2, len(offered) - 1))
    losses = []
    for picks in product(*offered.values()):
        choices = dict(zip(offered, picks, strict=True))
        if sum(choices[name] != present[name] for name in offered) <= most:
            losses.append(loss(rd.evaluate(rd.Model(**keys, **stated(choices)))))
    model = rd.Model(**keys, **stated(present), max_changes=most)
    found = rd.optimize(model, solver=random.choice(SOLVERS))
    if all(each is None for each in losses):
        assert found.status == "infeasible"
        return
    assert (found.status, loss(found)) == ("optimal", approx(min(x for x in losses if x is not None), rel=1e-6))
    assert found.as_it_stands.unreliability == approx(rd.evaluate(model).unreliability)
    assert len(found.changes) <= most
    assert not any("what is there now" in warning for warning in found.warnings)


def three(**keys):
    unit = {"units": {"max": 3}, "uses": {"cost": 1}}
    components = {name: unit | {"unreliability": q} for name, q in {"a": 0.1, "b": 0.2, "c": 0.3}.items()}
    design = {"a": 1, "b": 1, "c": 2}
    return {"components": components, "structure": {"series": ["a", "b", "c"]}, "design": design} | keys


def test_the_result_says_what_changes_from_what_to_what():
    best = rd.optimize(rd.Model(**three(max_changes=1)))
    assert best.to_dict()["changes"] == [{"name": "b", "before": {"units": 1}, "after": {"units": 3}}]
    assert str(best).startswith("Best design with at most 1 change (proven): b from 1 unit to 3 units")
    assert "As it stands, the plant has reliability 0.6552, cost 4." in str(best)
    assert "leave the plant as it stands" in str(rd.optimize(rd.Model(**three(max_changes=0))))
    assert "changes" not in rd.optimize(rd.Model(**three())).to_dict()


@pytest.mark.parametrize("solver", SOLVERS)
def test_of_twins_the_one_that_stands_is_kept(solver):
    twin = {"reliability": 0.9, "uses": {"cost": 1}}
    components = {name: {"options": {"p": twin, "q": twin}} for name in "ab"}
    design = {"a": {"q": 1}, "b": {"p": 1}}
    for question in ({}, {"minimize": "cost", "target": 0.5}, {"minimize": "cost", "failure_cost": 9}):
        model = rd.Model(components=components, structure=rd.series("a", "b"), design=design, max_changes=2, **question)
        assert rd.optimize(model, solver=solver).changes == []


def test_a_component_that_the_design_leaves_out_has_its_fewest_units():
    best = rd.optimize(rd.Model(**three(design={"b": 3}, max_changes=1)))
    assert best.design == {"a": 1, "b": 3, "c": 3}
    assert any("what is there now for a and c" in warning for warning in best.warnings)


def test_what_stands_stays_on_offer_however_poor_or_idle_it_is():
    options = {f"o{n}": {"reliability": 0.5 + n / 20, "uses": {"cost": 9 - n}} for n in range(8)}
    components = {
        "poor": {"options": options, "units": {"max": 9}},
        "idle": {"reliability": 0.999, "units": {"min": 1}, "uses": {"cost": 0.01}},
        "weak": {"reliability": 0.5, "units": {"max": 2}},
    }
    design = {"poor": {"o0": 4, "o1": 4}, "idle": 40, "weak": 1}
    keys = {"structure": rd.series(*components), "design": design, "limits": {"cost": 80}, "max_changes": 1}
    assert rd.optimize(rd.Model(components=components, **keys)).design == design | {"weak": 2}


def test_a_reliability_between_the_points_of_a_grid_can_stay():
    ranged = {"reliability": {"min": 0.8, "max": 0.99}, "uses": {"cost": {"total": "1 / (1 - r)"}}}
    policy = {"a": {"reliability": 0.9512345}, "b": {"reliability": 0.8}}
    model = rd.Model(components={"a": ranged, "b": ranged}, structure=rd.series("a", "b"), policy=policy, max_changes=1)
    assert rd.optimize(model).policy == policy | {"b": {"reliability": 0.99}}


def test_too_few_changes_for_the_target_the_limits_or_the_constraints():
    short = rd.optimize(rd.Model(**three(max_changes=1, minimize="cost", target=0.88)))
    assert short.message.startswith("No design reaches 0.88 with at most 1 change.")
    assert short.message.endswith("It can be done with max_changes: 2.")
    assert rd.optimize(rd.Model(**three(max_changes=2, minimize="cost", target=0.88))).used == {"cost": 7}
    over = rd.optimize(rd.Model(**three(max_changes=0, limits={"cost": 3})))
    assert over.nearest == {"limits": {"cost": 4}, "max_changes": 1}
    ruled = rd.optimize(rd.Model(**three(max_changes=1, constraints=["a >= 2", "c <= 3", "b >= 2"])))
    assert ruled.conflict == ["a >= 2", "b >= 2", "max_changes = 1"]


def test_a_resource_of_the_models_own_called_changes():
    keys = three(max_changes=2, limits={"changes": 6})
    keys["components"] = {name: part | {"uses": {"changes": 1}} for name, part in keys["components"].items()}
    model = rd.Model(**keys)
    assert rd.optimize(model).design == {"a": 2, "b": 2, "c": 2}
    own = rd.frontier(model, "changes")
    assert [point.used["changes"] for point in own.points] == [3, 4, 5, 6]
    assert any("trade max_changes" in warning for warning in own.warnings)
    counted = rd.frontier(model, "max_changes")
    assert [point.used["max_changes"] for point in counted.points] == [0, 1, 2]


def test_samples_and_the_pyomo_model():
    keys = three(max_changes=1, parameters={"q": {"uniform": [0.3, 0.5]}})
    keys["components"]["a"]["unreliability"] = "q"
    model = rd.Model(**keys)
    assert rd.optimize(model, samples=50).design == {"a": 3, "b": 1, "c": 2}
    built = rd.to_pyomo(model)
    pyo.SolverFactory("highs").solve(built)
    assert [round(pyo.value(built.units[name])) for name in "abc"] == [3, 1, 2]


def test_where_there_is_nothing_to_change():
    fixed = {"components": {"a": {"reliability": 0.9, "uses": {"cost": 1}}}, "structure": "a"}
    with pytest.raises(rd.InputError, match="max_changes can have no effect"):
        rd.Model(**fixed, max_changes=1)
    with pytest.raises(rd.InputError, match="no changes to count"):
        rd.frontier(rd.Model(**fixed), "changes")


def test_the_command_line(cli, write, tmp_path):
    path = write("plant.json", json.dumps(three()))
    assert "add max_changes" in cli("optimize", path, "--set", "design.b=3").err
    done = cli("optimize", path, "--set", "design.b=3", "--set", "max_changes=1", "--save", "next.yaml")
    assert "a from 1 unit to 3 units" in done.out
    assert "c from 2 units to 3 units" in cli("optimize", "next.yaml").out
    assert cli("frontier", path, "--resource", "changes", "--report", "f.html", "--output", "f.csv").code == 0
    assert "For 1 more change than the point before" in (tmp_path / "f.html").read_text(encoding="utf-8")
    assert "used.changes" in (tmp_path / "f.csv").read_text(encoding="utf-8")


def test_scenarios(write):
    write("plant.json", json.dumps(three(max_changes=2)))

    def study(**keys):
        return rd.compare(write("study.yaml", json.dumps({"model": "plant.json", **keys})), jobs=1)

    scenarios = {"one": {"max_changes": 1}, "two": {"components.a.unreliability": 0.4}}
    both = study(scenarios=scenarios, robust="worst")
    assert [(x.name, x.after) for x in both.robust.changes] == [("a", {"units": 3})]
    assert "Changes to the plant as it stands" in str(both)
    assert [x.over_limits for x in both.robustness[0].designs] == [[], ["one"]]
    elsewhere = {"now": {}, "later": {"design.b": 3}}
    assert [run.design["c"] for run in study(scenarios=elsewhere).results] == [2, 3]
    with pytest.raises(rd.InputError, match="plant as it stands"):
        study(scenarios=elsewhere, robust="mean")
