"""Galileo's spares, values, comments and names."""

import math
import re

import pytest
from pytest import approx
from scipy import stats

import reldesign as rd

COLD, HOT = stats.gamma(2).cdf(1), math.expm1(-1) ** 2


@pytest.fixture
def load(write):
    return lambda text: rd.load(write("tree.dft", f"toplevel T; {text}"), {"mission_time": 1})


def dormancies(model):
    return {name: component.dormancy for name, component in model.components.items() if component.dormancy != 1}


@pytest.mark.parametrize(
    ("gate", "dorm", "expected"),
    [("csp", "", COLD), ("csp", "dorm=1", HOT), ("hsp", "", HOT), ("hsp", "dorm=0", COLD), ("wsp", "", HOT)],
)
def test_a_csp_makes_its_spare_cold_unless_a_dorm_is_given(load, cli, gate, dorm, expected):
    result = rd.evaluate(load(f"T {gate} a b; a lambda=1; b lambda=1 {dorm};"))
    assert result.unreliability == approx(expected)
    assert bool(result.warnings) == (gate == "wsp")
    for name in ("tree.yaml", "again.dft"):
        cli("convert", "tree.dft", name)
        assert cli("evaluate", name, "--time", 1, "--json").json["unreliability"] == approx(expected)


def test_every_event_of_a_cold_spare_module_is_cold(load):
    model = load("T csp a M; M or b c; a lambda=1; b lambda=1/4; c lambda=3/4;")
    assert rd.evaluate(model).unreliability == approx(COLD)


def test_an_inner_csp_decides_for_its_own_spares(load):
    assert dormancies(load("T hsp a M; M csp b c; a lambda=1; b lambda=1; c lambda=1;")) == {"c": 0}


def test_a_spare_that_is_called_both_cold_and_hot_needs_a_dorm(load):
    text = "T and G H; G csp a s; H hsp b s; a lambda=1; b lambda=1; s lambda=1;"
    with pytest.raises(rd.InputError, match=r"'s' is a cold spare of 'G', and a hot one of 'H'. Give it dorm=0"):
        load(text)
    assert dormancies(load(text.replace("s lambda=1", "s lambda=1 dorm=0"))) == {"s": 0}
    assert dormancies(load(text.replace("hsp", "wsp"))) == {"s": 0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T or a; a prob=1/3;", 1 / 3),
        ("T or a; a prob = 1 / 4;", 1 / 4),
        ("T or a; a lambda=1/3/* from the vendor */;", -math.expm1(-1 / 3)),
        ("T or a// the only one\n; a lambda=2// per hour\n;", -math.expm1(-2)),
        ("T or a; a lambda=3/2 phases=2;", stats.gamma(2).cdf(1.5)),
        ("T or a; a lambda=1/2 repair=3/2;", -math.expm1(-2) / 4),
        ("T or a; D pdep=1/3 b a; a prob=0; b lambda=1;", -math.expm1(-1) / 3),
        ("T wsp a b; a lambda=1; b lambda=1 dorm=1/2;", 1 - math.exp(-1) * (3 - 2 * math.exp(-0.5))),
    ],
)
def test_a_value_may_be_a_ratio_and_a_comment_may_follow_it(load, text, expected):
    assert rd.evaluate(load(text)).unreliability == approx(expected)


@pytest.mark.parametrize(
    ("value", "words"),
    [("lambda=1/0", "divides by 0"), ("lambda=1/2/3", "expected a number"), ("lambda=1 dorm=3/2", "not a probability")],
)
def test_a_bad_ratio_is_refused_at_its_line(load, value, words):
    with pytest.raises(rd.InputError, match=rf"tree.dft:2: .*{words}"):
        load(f"T or a;\na {value};")


def test_names_are_written_so_that_other_tools_can_read_them(cli, tmp_path):
    names = ["feed pump", "feed_pump", "feed (pump)", 'a "b"', "c[1]+", "x//y", "*", "P-101/A.2"]
    components = {name: {"unreliability": number / 100} for number, name in enumerate(names, 1)}
    rd.save(rd.Model(components=components, structure=rd.parallel(*names)), tmp_path / "model.yaml")
    warnings = cli("convert", "model.yaml", "tree.dft", "--json").json["warnings"]
    assert "'feed pump' as feed_pump_2" in warnings[0]
    written = rd.load(tmp_path / "tree.dft")
    assert all(re.fullmatch(r"[\w./-]+", name) and "//" not in name for name in written.components)
    assert {"feed_pump", "P-101/A.2"} <= written.components.keys()
    assert rd.evaluate(written).unreliability == approx(math.factorial(8) / 100**8, rel=1e-9, abs=0)
