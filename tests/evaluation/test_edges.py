"""Evaluation where levels, listings and networks are awkward."""

import networkx as nx
import pytest
from hypothesis import given
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.model.structure.dead_ends import dead_ends
from reldesign.model.structure.gates import Network


@pytest.mark.parametrize("parts", [3, 7, 11])
def test_equal_shares_of_a_demand_meet_it(parts):
    unit = {"capacity": 100 / parts, "reliability": 0.9, "units": {"min": parts, "max": 20}, "uses": {"cost": 1}}
    model = rd.Model(components={"a": unit}, structure="a", demand=100)
    result = rd.evaluate(model)
    assert (result.reliability, result.at_least[-1], result.warnings) == (
        approx(0.9**parts),
        approx((100, 0.9**parts)),
        [],
    )
    assert rd.optimize(model.replace({"minimize": "cost", "target": 0.9**parts})).design == {"a": parts}


@pytest.mark.parametrize(
    "listed",
    [
        {"reliability": 0.9, "actions": {"m": {"states": [0, 0.1, 0.9]}}},
        {"options": {"plain": {"reliability": 0.9}, "other": {"states": [0, 0.1, 0.9]}}},
    ],
)
def test_listing_what_is_not_taken_changes_nothing(listed):
    keys = {"structure": rd.series("a", "b"), "demand": {2: 1, 3: 1}}
    design = {"a": {"plain": 1}} if "options" in listed else None
    alone, beside = (
        rd.Model(components={"a": a, "b": {"states": [0, 0, 0, 1]}}, design=chosen, **keys)
        for a, chosen in (({"reliability": 0.9}, None), (listed, design))
    )
    assert rd.evaluate(beside).reliability == approx(0.9)
    assert rd.prioritize(beside).components == rd.prioritize(alone).components


def test_a_top_state_that_only_an_action_has_is_warned_of():
    parts = {"a": {"reliability": 0.9}, "b": {"states": [0.5, 0.5], "actions": {"m": {"states": [0, 0, 1]}}}}
    assert "top state, 2" in rd.evaluate(rd.Model(components=parts, structure=rd.parallel("a", "b"))).warnings[0]


def test_out_of_service_is_no_output_even_if_no_level_says_so():
    parts = {"a": {"capacity": {50: 0.1, 100: 0.9}}, "b": {"capacity": {0: 0.1, 50: 0.9}}}
    found = rd.prioritize(rd.Model(components=parts, structure=rd.parallel("a", "b"), demand=100)).components["a"]
    assert (found["raw"], found["birnbaum"], found["structural"]) == approx((100, 1, 1))


@pytest.mark.parametrize(("value", "cuts"), [("false", []), ("true", [[]])])
def test_a_constant_top_event_is_not_its_own_cut_set(write, value, cuts):
    tree = f'<define-gate name="top"><constant value="{value}"/></define-gate>'
    path = write("t.xml", f'<opsa-mef><define-fault-tree name="t">{tree}</define-fault-tree></opsa-mef>')
    result = rd.evaluate(rd.load(path), sets=True)
    assert (result.unreliability, result.cut_sets, result.single_points_of_failure) == (len(cuts), cuts, [])


@pytest.mark.parametrize("command", ["check", "evaluate", "optimize", "prioritize"])
def test_a_mistyped_node_and_an_idle_component_are_named(cli, write, command):
    model = """components: {a: {reliability: 0.9}, b: {reliability: 0.8}, c: {reliability: 0.7}, d: {reliability: 0.6}}
structure:
  series:
    - network: {source: s, sink: t, links: [[s, t, a], [s, south, b], [suoth, t, c]]}
    - parallel: [a, d]"""
    dead, idle = cli(command, write("m.yaml", model), "--json").json["warnings"]
    assert "'south' and 'suoth'" in dead and "b, c and d" in idle


@given(randoms)
def test_dead_ends_are_the_nodes_on_no_simple_path(random):
    links = [("s", "x"), ("x", "t"), *((random.choice("stuvwxy"), random.choice("stuvwxy")) for _ in range(6))]
    used = {node for path in nx.all_simple_paths(nx.Graph(links), "s", "t") for node in path}
    network = Network("s", "t", tuple((*link, None) for link in links), {}, directed=False)
    assert set(dead_ends(network)) == {node for link in links for node in link} - used
