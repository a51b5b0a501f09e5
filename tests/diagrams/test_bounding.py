"""Structures that are too large for a diagram: their bounds, against brute force."""

import json
from contextlib import contextmanager
from fractions import Fraction

import pytest
import random_models
from hypothesis import given
from oracle import Oracle
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign import limits
from reldesign.base import clock
from reldesign.diagrams import binary, bounding


@contextmanager
def too_large(reach, work):
    """Refuse every module with shared parts, and bound it at this reach, and then for as long as the work allows."""

    def refuse(*_):
        raise limits.DIAGRAM_NODES.refusal()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(binary, "binary_diagram", refuse)
        for name, value in (("_FIRST_REACH", reach), ("_COMPARED_AT", reach), ("_USUAL_WORK", work)):
            patch.setattr(bounding, name, value)
        yield


def tangle(random):
    """Gates over shared events, with common factors; or any structure at all."""
    if random.random() < 0.3:
        return random_models.system(random, "two-state", most=7)
    components = {name: {"unreliability": random.choice([0.01, 0.1, 0.1, 0.5, 0.9, 0, 1])} for name in "abcdefg"}
    negates = random.random() < 0.4

    def gate(depth, op):
        if not depth or random.random() < 0.2:
            name = random.choice(list(components))
            return {"table": {"over": [name], "values": [1, 0]}} if negates and random.random() < 0.3 else name
        first, second, third = (gate(depth - 1, "series" if op == "parallel" else "parallel") for _ in range(3))
        inputs = [first, {"series": [second]}, {"series": [{"series": [third]}]}]  # so that they may be one part
        return {"k_of_n": {"k": 2, "of": inputs}} if random.random() < 0.15 else {op: inputs}

    structure = {"series": [gate(3, "parallel"), {"parallel": list(components)}]}
    return {
        "components": components,
        "structure": structure,
        "drawn_as": random.choice(["fault_tree", "block_diagram"]),
    }


@given(randoms)
def test_the_bounds_hold_and_close_on_the_exact_value(random):
    keys = tangle(random)
    model = rd.Model(**keys)
    ((exact, *_),) = Oracle(keys).designs()
    with too_large(random.choice([0.5, 0.1, 0.003]), work=0):
        rough = rd.evaluate(model)
    low, high = rough.unreliability_bounds or (rough.unreliability * (1 - 1e-12), rough.unreliability * (1 + 1e-12))
    assert Fraction(low) <= exact <= Fraction(high)
    with too_large(0.1, work=1e9):
        assert rd.evaluate(model).unreliability == approx(float(exact), rel=1e-12, abs=0)


def test_a_bound_is_called_one_wherever_it_is_shown(cli):
    names = [f"e{number}" for number in range(9)]
    parts = {name: {"exponential": {"rate": 0.1}} for name in names}
    cuts = [[names[number], names[(number + 1) % 9], names[(number + 4) % 9]] for number in range(9)]
    rd.save(rd.Model(components=parts, structure={"cuts": cuts}, mission_time=1, drawn_as="fault_tree"), "m.yaml")
    exact = cli("evaluate", "m.yaml", "--json").json
    with too_large(0.05, work=0):
        bounded = cli("evaluate", "m.yaml", "--json").json
        shown = cli("evaluate", "m.yaml", "--report", "r.html")
        assert "A plain evaluate can" in cli("prioritize", "m.yaml").err
    assert bounded["unreliability_bounds"][0] < exact["unreliability"] < bounded["unreliability_bounds"][1]
    assert "mttf" in exact and "mttf" not in bounded
    assert "only bounded" in shown.out and "reliability at least" in shown.out and "never matter" not in shown.out


def test_ctrl_c_keeps_the_bounds_and_among_several_tops_the_advice_gives_them(cli, monkeypatch, ctrl_c):
    names = [f"e{number}" for number in range(9)]
    cuts = [[names[number], names[(number + 1) % 9], names[(number + 4) % 9]] for number in range(9)]
    parts = {name: {"unreliability": 0.1} for name in names}
    blocks = {"hard": {"cuts": cuts}, "easy": {"series": names}}
    rd.save(rd.Model(components=parts, blocks=blocks, tops=list(blocks)), "m.yaml")
    exact = cli("evaluate", "m.yaml", "--json").json["tops"]["hard"]
    monkeypatch.setattr(bounding._Rest, "_tighten", lambda *_: ctrl_c() or clock.tick())
    with too_large(0.05, work=1e9):
        assert "a top that --gate chooses" in cli("evaluate", "m.yaml", "--json").json["warnings"][-1]
        stopped = cli("evaluate", "m.yaml", "--gate", "hard", "--json")
    low, high = json.loads(stopped.out)["unreliability_bounds"]
    assert stopped.code == 130 and low < exact < high
