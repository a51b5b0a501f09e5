import json
import os

import jsonschema
import pytest
import wine
import yaml
from pytest import approx

import reldesign as rd
from reldesign import limits
from reldesign.formats.examples import example_files

PLAIN = """name: Kühlung
components:
  no: {reliability: 95%}
  1: {unreliability: 1e-9}
  007: {reliability: 0.5}
structure:
  series: [no, 1, 007]
"""
WEIBULL = "weibull: {scale: 9, shape: 2}"


def model_with(a, rest="structure: a"):
    return f"mission_time: 1\ncomponents:\n  a: {{{a}}}\n{rest}\n"


def pair(structure, a="reliability: 0.9", b="reliability: 0.9"):
    return model_with(a, f"  b: {{{b}}}\nstructure: {structure}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_model_reads_alike_however_it_was_saved(write, encoding, ending):
    model = rd.load(write("m.yaml", PLAIN.replace("\n", ending).encode(encoding)))
    assert (model.name, list(model.components)) == ("Kühlung", ["no", "1", "007"])
    assert rd.evaluate(model).reliability == approx(0.95 * 0.5 * (1 - 1e-9), rel=1e-14)


def test_json_with_tabs_and_escapes(write):
    keys = {"components": {"🚀": {"reliability": 0.9}}, "structure": "🚀"}
    assert list(rd.load(write("m.json", json.dumps(keys, indent="\t"))).components) == ["🚀"]


def test_twenty_nines_keep_their_unreliability(write):
    assert rd.evaluate(rd.load(write("m.yaml", model_with("reliability: 0." + "9" * 20)))).unreliability == 1e-20


def test_anchors_and_merge_keys(write):
    text = "components:\n  a: &unit {reliability: 0.9}\n  b: {<<: *unit, units: 2}\nstructure: {series: [a, b]}"
    assert rd.evaluate(rd.load(write("m.yaml", text))).reliability == approx(0.9 * 0.99)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (pair("{series: [a, bb]}"), ["m.yaml:5", "structure.series[1]", "Did you mean 'b'"]),
        (pair("a"), ["m.yaml:4", "never uses 'b'"]),
        (model_with("reliabilty: 0.9"), ["m.yaml:3", "Did you mean 'reliability'"]),
        (model_with("reliability: 95"), ["write 95% or 0.95"]),
        (model_with("reliability: 0,95"), ["m.yaml:3", "comma"]),
        (model_with("reliability: '0,95'"), ["decimal comma"]),
        (model_with("reliability: 0.9, uses: {cost: [1,200, 2,400]}"), ["comma"]),
        (model_with("reliability: .nan"), ["finite"]),
        (model_with("reliability: 0.9, uses: {cost: inf}"), ["finite"]),
        (model_with("reliability: 0.9, uses: {cost: -1}"), ["not negative"]),
        (model_with("reliability: 0.9, reliability: 0.8"), ["twice"]),
        (model_with(f"reliability: 0.9, {WEIBULL}"), ["Keep one"]),
        (model_with("units: 2"), ["no law"]),
        (model_with("reliability: 0.9, units: {min: 3, max: 2}"), ["Raise max"]),
        (model_with("reliability: 0.9", "structure: a\nlimits: {cost: 1}"), ["nothing uses 'cost'"]),
        (model_with("reliability: 0.9", "structure: a\nformat: 2"), ["Upgrade"]),
        (model_with("reliability: 0.9", "structure: a\ndesign: {a: 2}"), ["design.a", "range"]),
        (
            model_with("reliability: 0.9", "structure: x\nblocks: {x: {series: [y]}, y: {series: [a, x]}}"),
            ["x → y → x"],
        ),
        (model_with("reliability: 0.9", "structure:\n\tseries: [a]"), ["m.yaml:5", "tab"]),
        (model_with("reliability: 0.9", "structure:\xa0a"), ["no-break"]),
        (model_with("states: [0.1, 0.6, 0.2]"), ["components.a.states", "sum to 0.9"]),
        (model_with("states: [0.5, 0.5]", "structure: a\ndemand: 2"), ["no design can meet demand 2"]),
        (
            model_with("reliability: 0.9, capacity: 5, units: {max: 2}", "structure: a\ndemand: 11"),
            ["m.yaml:5", "the most is 10"],
        ),
        (pair("{table: {over: [a, b], values: [0, 1, 1]}}"), ["3 values. Give 4"]),
        (pair("{series: [a, b]}", "states: [0.5, 0.5]", "capacity: {1: 1}"), ["cannot be mixed"]),
        (pair("{k_of_n: {k: 1, of: [a, b]}}", "capacity: {1: 1}"), ["k_of_n with capacity is not supported"]),
        (pair("{network: {source: s, sink: t, links: [[s, x, a], [y, t, b]]}}"), ["no route"]),
        (pair("{table: {over: [a, b], values: [0, 1, 1, 0]}}", "triangular: [0.1, 0.2, 0.3]"), ["coherent"]),
        (model_with("reliability: 0.9, units: 2, standby: {switch: 1}"), ["standby with a law that is neither"]),
        (model_with("reliability: 0.9, age: 5"), ["has no age"]),
        (
            model_with("reliability: 0.9, actions: {x: {effect: imperfect, age_factor: 0.5}}"),
            ["actions.x", "has no age"],
        ),
        (model_with("beta: {a: 2, b: 2, scale: 10}, age: 10"), ["past the end"]),
        (model_with(f"{WEIBULL}, age: 1, renewal: {{at_age: 5}}"), ["age can have no effect", "renewal"]),
        (model_with("reliability: 0.9, units: 20000"), ["limit of 10,000"]),
        ("components: " + "[" * 600 + "]" * 600, ["limit of 500"]),
        (
            "x0: &x0 [a]\n" + "".join(f"x{i + 1}: &x{i + 1} [{f'*x{i}, ' * 9}]\n" for i in range(12)),
            ["limit", "aliases"],
        ),
        ("", ["empty"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_input_gets_one_line_with_its_place_and_cause(cli, write, text, words):
    done = cli("evaluate", write("m.yaml", text).name, "--json")
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert [word for word in ["m.yaml", *words] if word not in done.err] == []


def test_check_lists_every_error_at_once(cli, write):
    text = pair("{series: [a, c]}\nlimts: {}", "reliability: 2, unit: 3", "weibull: {scale: 0}")
    done = cli("check", write("m.yaml", text), "--json")
    assert (done.code, done.json["valid"], len(done.json["errors"]), done.err.count("\n")) == (2, False, 5, 5)


def test_nesting_just_inside_the_limit_is_read_solved_and_saved(cli, write):
    depth = limits.NESTING.most // 2 - 1
    parts = "".join(f"  c{i}: {{reliability: 0.5}}\n" for i in range(depth + 1))
    nested = "".join(f"{{{('series', 'parallel')[i % 2]}: [c{i}, " for i in range(depth)) + f"c{depth}" + "]}" * depth
    write("m.yaml", f"components:\n{parts}structure: {nested}")
    for saved in ("s.yaml", "s.json"):
        assert cli("optimize", "m.yaml", "--save", saved, "--report", "r.html").code == 0
        assert cli("evaluate", saved, "--json").json["reliability"] == approx(1 / 3)
    assert cli("compare", write("study.yaml", "model: m.yaml"), "--json").json["results"][0]["reliability"] == approx(
        1 / 3
    )


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_odd_names_survive_being_saved(cli, write, suffix):
    names = ["no", "007", "1.10", "null", "true", "a: b", "مضخة", "x.y", "<<", 'say "1"', "1e3"]
    components = {name: {"reliability": 0.9, "units": {"max": 2}} for name in names}
    write("m.json", json.dumps({"components": components, "structure": {"series": names}}))
    assert cli("optimize", "m.json", "--set", "components.x.y.units.max=3", "--save", f"s.{suffix}").code == 0
    assert cli("evaluate", f"s.{suffix}", "--json").json["design"] == dict.fromkeys(names, 2) | {"x.y": 3}


@pytest.mark.parametrize("name", [name for name in example_files() if name.endswith(".yaml")])
def test_every_example_fits_the_schema_and_passes_check(cli, name):
    schema, path = cli("schema", *["--scenario"] * name.startswith("scenarios")).json, example_files()[name]
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(path.read_text("utf-8")))), schema)
    assert not jsonschema.Draft202012Validator(schema).is_valid({"componets": {}})
    assert cli("check", path).code == 0


def test_setting_a_law_replaces_the_old_one():
    model = rd.example("four-stage-weibull").replace({f"components.stage{i}.reliability": 0.9 for i in range(1, 5)})
    assert rd.evaluate(model).reliability == approx(0.9**4)


@wine.makes_links
def test_no_command_overwrites_its_input(cli, write):
    table = write("parts.csv", "component,reliability,cost\na,0.9,1\n")
    model = write("m.yaml", "components: parts.csv\nstructure: a\nlimits: {cost: 2}")
    os.symlink(model, "alias.yaml")
    before = table.read_bytes(), model.read_bytes()
    for args in (
        ["optimize", "--save", "alias.yaml"],
        ["convert", "m.yaml"],
        ["frontier", "--resource=cost", "--output", table],
    ):
        assert "is an input" in cli(args[0], model, *args[1:]).err
    assert (table.read_bytes(), model.read_bytes()) == before


@pytest.mark.parametrize(("trouble", "code"), [(OSError(28, "No space left on device"), 2), (KeyboardInterrupt(), 130)])
def test_a_failed_write_leaves_the_old_file_whole(cli, write, tmp_path, monkeypatch, trouble, code):
    def fail(_):
        raise trouble

    monkeypatch.setattr(os, "fsync", fail)
    old = write("saved.yaml", "old")
    assert cli("optimize", example_files()["models/bridge.yaml"], "--save", old).code == code
    assert ([path.name for path in tmp_path.iterdir()], old.read_text("utf-8")) == (["saved.yaml"], "old")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", pair("{series: [a, b]}\nlimits: {cots: 1}", "reliability: 2, uses: {cost: 1}", "weibul: {}")),
        ("t.csv", "component,reliability,cost\na,1.5,1\nb,high,1\nc,,1\nd,0.9,2"),
        ("t.xml", '<opsa-mef><define-gate name="g"><or><pand/><seq/><event name="x"/></or></define-gate></opsa-mef>'),
        ("s.yaml", "model: ok.yaml\nscenarios: {x: {alpha: 2}, y: {}, z: {nme: 1, limits.cost: 1}}"),
    ],
)
def test_check_finds_three_faults_in_each_kind_of_file(cli, write, name, text):
    write("ok.yaml", model_with("reliability: 0.9"))
    assert len(cli("check", write(name, text), "--json").json["errors"]) == 3
