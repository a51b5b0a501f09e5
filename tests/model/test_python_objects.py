"""pandas, SciPy and NetworkX objects as parts of a model."""

import math

import networkx as nx
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import reldesign as rd

FRAME = pd.DataFrame({"Part": ["a", "b"], "MTBF (years)": [1.0, None], "Reliability": [None, 0.9], "Cost": [2, 1]})


@pytest.mark.parametrize("frame", [FRAME, FRAME.set_index("Part"), FRAME.set_index("Part").rename_axis(None)])
def test_a_data_frame_is_a_parts_table(frame):
    keys = {"mission_time": "1 year", "limits": {"cost": 5}}
    for model in (rd.load(frame, keys), rd.Model(components=frame, **keys)):
        best = rd.optimize(model)
        assert best.reliability == approx((1 - math.expm1(-1) ** 2) * 0.9)
        assert best.to_frame()["chosen units"].tolist() == [2, 1]


def test_a_fault_in_a_data_frame_gets_its_column_and_row():
    with pytest.raises(rd.InputError, match="column 'Cost', row 1: the cell is empty"):
        rd.load(FRAME.assign(Cost=[2, None]), {"limits": {"cost": 9}})


@pytest.mark.parametrize(
    ("life", "saved"),
    [
        (stats.weibull_min(2, scale=900), True),
        (stats.lognorm(s=0.8, scale=700), True),
        (stats.expon(0, 900), True),
        (stats.fisk(3, scale=900), False),
        (stats.uniform(100, 900), False),
    ],
)
def test_a_frozen_distribution_is_a_lifetime(life, saved, tmp_path):
    model = rd.Model(components={"a": {"lifetime": life, "age": 200}}, structure="a", mission_time=300)
    result = rd.evaluate(model, times=[300])
    assert (result.reliability, result.curve.hazard[0]) == approx(
        (life.sf(500) / life.sf(200), life.pdf(500) / life.sf(500))
    )
    assert rd.evaluate(rd.Model(components={"a": life}, structure="a", mission_time=1)).mttf == approx(life.mean())
    result.report(tmp_path / "r.html")
    if saved:
        rd.save(model, tmp_path / "m.yaml")
        assert rd.evaluate(rd.load(tmp_path / "m.yaml")).reliability == approx(result.reliability)
    else:
        with pytest.raises(rd.InputError, match=r"components\.a\.lifetime is a Python object"):
            rd.save(model, tmp_path / "m.yaml")
        assert not (tmp_path / "m.yaml").exists()


@pytest.mark.parametrize(("life", "words"), [(stats.norm(9, 1), "truncate"), (stats.poisson(3), "continuous")])
def test_what_is_no_lifetime_is_refused(life, words):
    with pytest.raises(rd.InputError, match=words):
        rd.Model(components={"a": life}, structure="a")


def test_a_graph_is_a_network(tmp_path):
    bridge = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
    nx.set_edge_attributes(bridge, 0.9, "reliability")
    bridge.nodes[3]["reliability"] = 0.5
    rd.save(rd.Model(structure=rd.network(0, 3, bridge)), tmp_path / "m.json")
    assert rd.evaluate(rd.load(tmp_path / "m.json")).reliability == approx(0.97848 * 0.5)
    one_way = nx.MultiDiGraph([("s", "t", {"component": "a"}), ("s", "t", {"reliability": 0.5}), ("t", "s")])
    model = rd.Model(components={"a": {"reliability": 0.9}}, structure=rd.network("s", "t", one_way))
    assert rd.evaluate(model).reliability == approx(0.95)
