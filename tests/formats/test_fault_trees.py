import math
import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import reldesign as rd
from reldesign import limits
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
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n' + SAMPLE.read_text("utf-8").replace(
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
        (tree(f"<pand>{A}{B}</pand>"), "t.xml:2: <pand> is not supported"),
        (tree(A, a="<Weibull/>"), "<Weibull> has 0 arguments"),
        (tree(A, a='<extern-function name="f"/>'), "<extern-function> is not supported"),
        (tree(A, '<define-substitution name="c"/>'), "substitutions are not supported"),
        (tree(A, '<define-alignment name="c"/>'), "alignments are not supported"),
        (tree(A, '<define-gate name="x"><gate name="x"/></define-gate>'), "cycle"),
        (tree('<or><gate name="top"/></or>'), "cycle"),
        (tree('<gate name="lost"/>'), "data file"),
        (tree(f'<atleast min="3">{A}{B}</atleast>'), "at least 3"),
        (tree(A, a='<float value="1.5"/>'), "not a probability"),
        ('<!DOCTYPE x [<!ENTITY e "0.1">]>' + tree(A, a='<float value="&e;"/>'), "entities"),
        ('<!DOCTYPE x SYSTEM "other.dtd">' + tree(A), "load other files"),
        ('<opsa-mef><xi:include href="../other.xml"/></opsa-mef>', "not a file in the model's folder"),
        ('<opsa-mef><xi:include href="file:other.xml"/></opsa-mef>', "nothing else is included or fetched"),
        ('<opsa-mef><xi:include href="t.xml"/></opsa-mef>', "included twice"),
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


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


TIME = "<system-mission-time/>"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f"<Weibull>{floats(200, 2, 20)}{TIME}</Weibull>", -math.expm1(-0.16)),
        (f"<Weibull>{floats(200, 2, 20, 100)}</Weibull>", -math.expm1(-0.16)),
        (f"<GLM>{floats(0.1, 0.01, 0.03)}{TIME}</GLM>", 0.25 - 0.15 * math.exp(-4)),
        (f"<GLM>{floats(0.1, 0, 0)}{TIME}</GLM>", 0.1),
        (f"<periodic-test>{floats(0.01, 30, 25)}{TIME}</periodic-test>", -math.expm1(-0.15)),
        (f"<periodic-test>{floats(0.01, 30, 25, 100)}</periodic-test>", -math.expm1(-0.15)),
        (f"<periodic-test>{floats(0.01, 30, 250)}{TIME}</periodic-test>", -math.expm1(-1)),
        (f"<lognormal-deviate>{floats(0.002, 3, 0.9)}</lognormal-deviate>", 0.002),
        (f"<lognormal-deviate>{floats(-5, 0.5)}</lognormal-deviate>", math.exp(-4.875)),
        (f"<mul><uniform-deviate>{floats(0.001, 0.003)}</uniform-deviate>{TIME}</mul>", 0.2),
        (f"<beta-deviate>{floats(1, 3)}</beta-deviate>", 0.25),
        (f"<histogram>{floats(0)}<bin>{floats(0.2, 3)}</bin><bin>{floats(0.4, 1)}</bin></histogram>", 0.15),
        (f"<div><sub>{floats(7, 2, -1)}</sub><pow>{floats(-2, 4)}</pow></div>", 0.375),
        (f"<ite><geq>{TIME}{floats(100)}</geq>{floats(0.3, 0.4)}</ite>", 0.3),
        (f"<switch><case><lt>{floats(2, 1)}</lt>{floats(0.3)}</case>{floats(0.4)}</switch>", 0.4),
    ],
)
def test_expressions_have_their_closed_forms_and_survive_conversion(write, tmp_path, expression, expected):
    model = rd.load(write("t.xml", tree(A, a=expression)), {"mission_time": 100})
    rd.save(model, tmp_path / "t.yaml")
    for each in (model, rd.load(tmp_path / "t.yaml")):
        assert rd.evaluate(each).unreliability == approx(expected)


def test_a_parameter_in_years_is_brought_to_hours(write):
    more = f'<define-parameter name="r" unit="years-1">{floats(0.5)}</define-parameter>'
    path = write("t.xml", tree(A, more, f'<exponential><parameter name="r"/>{TIME}</exponential>'))
    assert rd.evaluate(rd.load(path, {"mission_time": "1 year"})).unreliability == approx(-math.expm1(-0.5))


def test_files_includes_and_private_names(cli, write):
    inner = f'<define-basic-event name="a">{floats(0.5)}</define-basic-event><define-gate name="g">{A}</define-gate>'
    more = f'<define-component name="c" role="private">{inner}</define-component>'
    logic, data = tree(f'<and>{A}<gate name="c.g"/></and>', more).split("<model-data>")
    write("data.xml", f"<!DOCTYPE open-psa><open-psa><model-data>{data.replace('opsa-mef', 'open-psa')}")
    write("logic.xml", f"{logic}</opsa-mef>")
    write("both.xml", f'{logic}<xi:include href="data.xml"/></opsa-mef>')
    assert cli("convert", "logic.xml", "data.xml", "out.yaml").code == 0
    for files in (["logic.xml", "data.xml"], ["both.xml"], ["out.yaml"]):
        assert cli("evaluate", *files, "--json").json["unreliability"] == approx(0.05)
        assert cli("evaluate", *files, "--gate", "g", "--json").json["unreliability"] == approx(0.5)


EVENT_TREE = f"""<define-initiating-event name="storm" event-tree="e"/><define-event-tree name="e">
<define-sequence name="safe"/><define-sequence name="lost"/>
<initial-state><fork functional-event="A">
  <path state="works"><collect-formula><not>{A}</not></collect-formula><sequence name="safe"/></path>
  <path state="fails"><collect-formula>{A}</collect-formula>
    <set-house-event name="h"><constant value="true"/></set-house-event><branch name="next"/></path>
</fork></initial-state>
<define-branch name="next"><fork functional-event="B">
  <path state="works"><collect-formula><not><gate name="top"/></not></collect-formula><sequence name="safe"/></path>
  <path state="fails"><collect-formula><gate name="top"/></collect-formula><sequence name="lost"/></path>
</fork></define-branch></define-event-tree></opsa-mef>"""


def test_sequences_and_tops(cli, write):
    text = tree(f'<and>{B}<house-event name="h"/></and>', '<define-house-event name="h"/>')
    write("t.xml", text.replace("</opsa-mef>", EVENT_TREE))
    assert cli("convert", "t.xml", "t.json").code == 0
    for file in ("t.xml", "t.json"):
        assert cli("evaluate", file, "--json").json["tops"] == approx({"safe": 0.98, "lost": 0.02, "top": 0})
        assert cli("evaluate", file, "--gate", "lost", "--sets", "--json").json["cut_sets"] == [["a", "b"]]
    assert cli("evaluate", "t.xml", "--report", "r.html", "--output", "r.csv").code == 0
    for command in ("optimize", "prioritize"):
        assert "--gate" in cli(command, "t.xml").err


def test_a_top_past_a_limit_is_named_and_the_rest_are_given(monkeypatch):
    parts = {name: {"unreliability": 0.1} for name in "abcdefgh"}
    blocks = {"small": {"series": ["a", "b"]}, "large": {"k_of_n": {"k": 4, "of": list(parts)}}}
    monkeypatch.setattr(limits, "DIAGRAM_NODES", limits.DIAGRAM_NODES._replace(most=10))
    result = rd.evaluate(rd.Model(components=parts, blocks=blocks, tops=list(blocks)))
    assert (result.tops, list(result.tops_not_computed)) == ({"small": approx(0.19)}, ["large"])


GALILEO = """toplevel "T"; // the top
"T" 2of3 "a" "b" "G";
"G" and "a" "c";
"a" lambda=0.01 dorm=0; "b" prob=0.2; "c" prob = 0.5;"""


@pytest.mark.parametrize("suffix", ["dft", "xml"])
def test_only_the_events_that_are_used_count_towards_the_limit(write, monkeypatch, suffix):
    def tree(used):
        if suffix == "dft":
            return f"toplevel T; T or a G; G and {' '.join(used)};" + "".join(f"{x} prob=0.1;" for x in "abcde")
        inputs = "".join(f'<event name="{x}"/>' for x in used)
        events = "".join(f'<define-basic-event name="{x}">{floats(0.1)}</define-basic-event>' for x in "abcde")
        gate = f'<define-gate name="T"><or><event name="a"/><and>{inputs}</and></or></define-gate>'
        return f"<opsa-mef>{gate}{events}</opsa-mef>"

    monkeypatch.setattr(limits, "COMPONENTS", limits.COMPONENTS._replace(most=3))
    assert rd.evaluate(rd.load(write(f"t.{suffix}", tree("bc")))).unreliability == approx(1 - 0.9 * 0.99)
    with pytest.raises(rd.InputError, match="past the limit of 3 components"):
        rd.load(write(f"t.{suffix}", tree("bcd")))


def test_galileo(cli, write):
    assert rd.evaluate(rd.load(write("t.dft", GALILEO), {"mission_time": 10})).unreliability == approx(
        -math.expm1(-0.1) * 0.6
    )
    for old, new, words in [
        ("and", "pand<", "t.dft:3: pand< is not supported"),
        ("dorm=0", "cov=0.9", "cov"),
        ("2of3", "2of4", "3 inputs"),
    ]:
        assert words in cli("evaluate", write("t.dft", GALILEO.replace(old, new))).err


def test_upgrades_lead_to_the_best_plan(cli, write):
    write("up.csv", "Event,Upgrade,Probability,cost\na,better,0.01,3\na,best,0.001,5\nb,better,0.15,2")
    plan = cli("maintain", write("t.xml", tree(f"<or>{A}{B}</or>")), "up.csv", "--limit", "cost=5", "--json").json
    assert (plan["plan"], plan["unreliability"]) == ({"a": "better", "b": "better"}, approx(1 - 0.99 * 0.85))
    write("up.csv", "Event,Probability,cost\naa,0.01,3")
    assert "up.csv:2: aa: no basic event" in cli("maintain", "t.xml", "up.csv").err


def test_a_report_draws_the_tree_and_leads_with_the_top_event(cli, tmp_path):
    assert cli("evaluate", SAMPLE, "--report", "r.html").out.startswith("Top event overheating: probability 0.00379")
    assert all(
        words in (tmp_path / "r.html").read_text("utf-8")
        for words in ("Fault tree", ">AND<", ">2/3<", "Train A is lost")
    )


@given(st.randoms(use_true_random=True))
def test_a_mutated_tree_is_read_or_refused(tmp_path, random):
    xml = tree(f"<xor>{A}{B}</xor>", '<define-house-event name="h"/>', f"<GLM>{floats(0, 1, 2)}{TIME}</GLM>")
    suffix, text = random.choice([(".xml", xml.replace("</opsa-mef>", EVENT_TREE)), (".dft", GALILEO)])
    words = re.split(r"([\w.-]+)", text)
    for _ in range(random.randint(1, 2)):
        old, new = random.choice(words[1::2]), random.choice([*words[1::2], "-1", "1e999", "define-CCF-group", "block"])
        words = [new if word == old else word for word in words]
    (path := tmp_path / f"t{suffix}").write_text("".join(words))
    with suppress(rd.InputError):
        result = rd.evaluate(rd.load(path, {"mission_time": 5}))
        assert all(0 <= q <= 1 for q in (result.tops or {"": result.unreliability}).values())
