"""Large structures, against published values."""

import math
import random as randomness

import numpy as np
import pytest
from families import alike, grid
from pytest import approx

import reldesign as rd


@pytest.mark.parametrize(("shape", "published"), [((6, 6), 0.975644995), ((2, 100), 0.304293178)])
def test_grids_have_their_published_reliability(shape, published):
    assert rd.evaluate(grid(*shape)).reliability == approx(published, abs=1e-9)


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
