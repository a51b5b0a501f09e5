"""Large structures, against published values."""

import math
import random as randomness

import numpy as np
import pytest
from families import alike, grid
from pytest import approx

import reldesign as rd
from reldesign import limits


@pytest.mark.parametrize(("shape", "published"), [((6, 6), 0.975644995), ((2, 100), 0.304293178)])
def test_grids_have_their_published_reliability(shape, published):
    assert rd.evaluate(grid(*shape)).reliability == approx(published, abs=1e-9)


def test_a_network_that_is_too_large_for_a_diagram_is_still_evaluated(monkeypatch, cli):
    model = grid(6, 6)
    repaired = model.replace({"components": alike(model.components, repairable={"mttf": 90, "mttr": 10})})
    ageing = model.replace(
        {"components": alike(model.components, exponential={"rate": -math.log(0.9)}), "mission_time": 1}
    )
    frequency = rd.evaluate(repaired).failure_frequency
    monkeypatch.setattr(limits, "DIAGRAM_NODES", limits.DIAGRAM_NODES._replace(most=1000))
    assert [rd.evaluate(x).reliability for x in (model, repaired, ageing)] == approx([0.975644995] * 3, abs=1e-9)
    assert rd.evaluate(repaired).failure_frequency == approx(frequency, rel=1e-12)
    assert "The mean time to failure is left out" in " ".join(rd.evaluate(ageing).warnings)
    for each in (repaired, ageing):
        rd.save(each, "m.yaml")
        assert cli("evaluate", "m.yaml", "--report", "r.html").code == 0
    with pytest.raises(rd.InputError, match="1,000 nodes in a decision diagram"):
        rd.prioritize(model)
    monkeypatch.setattr(limits, "NETWORK_STATES", limits.NETWORK_STATES._replace(most=2000))
    with pytest.raises(rd.InputError, match=r"structure.*2,000 states"):
        rd.evaluate(model)


def test_a_network_with_many_open_nodes_keeps_a_bit_for_each():
    links = [("s", "m0", "a"), ("s", "m39", "b"), ("n39", "t", "c")]
    links += [(f"m{i}", f"n{j}") for i in range(40) for j in range(40)]
    model = rd.Model(components=alike("abc", reliability=0.9), structure=rd.network("s", "t", links))
    assert rd.evaluate(model).reliability == approx(0.99 * 0.9, rel=1e-12)


def test_blocks_thousands_deep_need_no_recursion():
    depth = 3000
    blocks = {f"b{i}": {("series", "parallel")[i % 2]: [f"c{i}", f"b{i + 1}"]} for i in range(depth)}
    components = alike([f"c{i}" for i in range(depth + 1)], reliability=0.5)
    model = rd.Model(components=components, blocks=blocks | {f"b{depth}": f"c{depth}"}, structure="b0")
    # The fixed point of r = (1 − (1 − r) / 2) / 2.
    assert rd.evaluate(model).reliability == approx(1 / 3)
    assert rd.prioritize(model).ranking[0] == "c0"


def test_hundreds_of_distinct_generators_are_convolved():
    random, outputs = randomness.Random(1), []
    parts = {f"g{i}": {"capacity": random.randint(50, 700), "unreliability": 0.05} for i in range(400)}
    halves = list(parts)[:200], list(parts)[200:]
    for half in halves:
        chances = np.ones(1)
        for gap in (np.zeros(parts[name]["capacity"]) for name in half):
            chances = np.append(chances, gap) * 0.05 + np.append(gap, chances) * 0.95
        outputs.append(chances[68_000:].sum())
    model = rd.Model(components=parts, structure=rd.series(*(rd.parallel(*x) for x in halves)), demand=68_000)
    assert rd.evaluate(model).reliability == approx(math.prod(outputs), rel=1e-10)
    with pytest.raises(rd.InputError, match="anything but evaluate"):
        rd.prioritize(model)
