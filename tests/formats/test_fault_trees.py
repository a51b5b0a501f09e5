import math

import pytest
from pytest import approx

import reldesign as rd
from reldesign.formats.examples import example_files

SAMPLE = example_files()["models/overheating.xml"]
EXPECTED = 1 - 0.999 * (1 - 0.05**2) * (0.99**3 + 3 * 0.99**2 * 0.01)
A, B = '<basic-event name="a"/>', '<basic-event name="b"/>'


def tree(top, more="", a='<float value="0.1"/>'):
    events = f'<define-basic-event name="a">{a}</define-basic-event>'
    events += '<define-basic-event name="b"><float value="0.2"/></define-basic-event>'
    gate = f'<define-gate name="top"><label>Top</label>{top}</define-gate>'
    gates = f'<define-fault-tree name="t">\n{gate}\n{more}</define-fault-tree>'
    return f"<opsa-mef>{gates}<model-data>{events}</model-data></opsa-mef>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_the_sample_tree(write, encoding):
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n' + SAMPLE.read_text().replace(
        "power", "énergie"
    )
    result = rd.evaluate(rd.load(write("t.xml", text.encode(encoding))), sets=True)
    assert (result.unreliability, result.cut_set_count) == (approx(EXPECTED), 5)
    assert result.single_points_of_failure == ["énergie"]


@pytest.mark.parametrize(
    ("state", "gate", "expected"),
    [("true", "and", 0.02), ("false", "or", 0.28), ("true", "or", 1), ("false", "and", 0)],
)
def test_house_events_are_put_in(write, state, gate, expected):
    more = f'<define-house-event name="h"><constant value="{state}"/></define-house-event>'
    more += f'<define-gate name="g">{B}</define-gate>'
    path = write("t.xml", tree(f'<{gate}>{A}<gate name="g"/><house-event name="h"/></{gate}>', more))
    assert rd.evaluate(rd.load(path)).unreliability == approx(expected)


@pytest.mark.parametrize(("time", "hours"), [("<system-mission-time/>", 100), ('<float value="24"/>', 24)])
def test_exponential_events(write, time, hours):
    path = write("t.xml", tree(A, a=f'<exponential><float value="1e-3"/>{time}</exponential>'))
    assert rd.evaluate(rd.load(path, {"mission_time": 100})).unreliability == approx(-math.expm1(-hours / 1000))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (tree(f"<and><not>{A}</not>{B}</and>"), "t.xml:2: <not> makes the tree not coherent"),
        (tree(A, a="<Weibull/>"), "<Weibull> is not supported"),
        (tree(A, '<define-CCF-group name="c"/>'), "<define-CCF-group> is not supported"),
        (tree('<or><gate name="top"/></or>'), "cycle"),
        (tree('<gate name="lost"/>'), "'lost' is not defined"),
        (tree(A, f'<define-gate name="other">{B}</define-gate>'), "2 top gates"),
        (tree(f'<atleast min="3">{A}{B}</atleast>'), "at least 3"),
        (tree(A, a='<float value="1.5"/>'), "not a probability"),
        ('<!DOCTYPE x [<!ENTITY e "0.1">]>' + tree(A, a='<float value="&e;"/>'), "entities"),
        ('<!DOCTYPE x SYSTEM "other.dtd">' + tree(A), "load other files"),
        ('<opsa-mef><include file="other.xml"/></opsa-mef>', "<include> is not supported"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_supported_is_refused_by_name(cli, write, text, words):
    done = cli("evaluate", write("t.xml", text))
    assert (done.code, words in done.err) == (2, True)


def test_a_converted_tree_takes_costs_and_units(cli):
    assert cli("convert", SAMPLE, "tree.yaml").code == 0
    assert cli("evaluate", "tree.yaml", "--json").json["unreliability"] == approx(EXPECTED)
    changes = {"components.power.units": {"max": 3}, "components.power.uses.cost": 1, "limits.cost": 2}
    assert rd.optimize(rd.load("tree.yaml", changes)).design == {"power": 2}
