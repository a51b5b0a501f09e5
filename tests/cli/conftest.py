import json

import pytest
from families import stages

import reldesign as rd


@pytest.fixture
def hard_model(write):
    """A grid of 40 links, which no solver here finishes."""
    keys = stages(40, 1, kinds=2, most=3, spend=7)
    ends = [
        (r, c, r + dr, c + dc)
        for r in range(5)
        for c in range(5)
        for dr, dc in ((0, 1), (1, 0))
        if max(r + dr, c + dc) < 5
    ]
    links = [[f"n{a}{b}", f"n{c}{d}", name] for (a, b, c, d), name in zip(ends, keys["components"], strict=True)]
    return write("hard.json", json.dumps(keys | {"structure": rd.network("n00", "n44", links)}))
