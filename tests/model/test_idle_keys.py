"""A key that can have no effect is refused, with the edit that settles it."""

import json
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st
from key_examples import one, read, three
from pytest import approx

import reldesign as rd
from reldesign.model.model import from_document
from reldesign.model.overrides import overridden
from reldesign.model.values.document import Origin, dotted

RATE = "exponential: {rate: 0.001}"
REPAIRED = "repairable: {mttf: 90, mttr: 3}"
PRICED = f"{{{RATE}, units: {{max: 3}}, uses: {{cost: 1}}}}"


def two_in_a_pool(order, b="crews: men"):
    components = read(f"{{a: {{{REPAIRED}, crews: men, priority: 1}}, b: {{{REPAIRED}, {b}}}}}")
    return one("{}", components=components, structure=rd.series("a", "b"), pools={"men": {"crews": 1, "order": order}})


def with_dormant_b(structure):
    keys = three(structure)
    keys["components"]["b"]["dormancy"] = 0
    return keys


IDLE = [
    ("components.a.standby", one(f"{{{REPAIRED}, standby: {{start: 0.985}}}}")),
    ("components.a.standby", one(f"{{{RATE}, standby: {{}}, units: 2, required: 2}}")),
    ("components.a.standby", one(f"{{{RATE}, standby: {{switch: 0.9}}, units: {{min: 0, max: 1}}}}")),
    ("components.a.standby", one(f"{{{RATE}, standby: {{}}, voting: [1oo1, 2oo2]}}")),
    ("components.a.standby", one(f"{{{RATE}, standby: {{}}, units: {{min: 1}}, uses: {{cost: [5]}}}}")),
    ("components.a.standby", one(f"{{standby: {{}}, units: 2, options: {{x: {{{RATE}, standby: {{switch: 0.9}}}}}}}}")),
    ("components.a.options.x.standby", one(f"options: {{x: {{{RATE}, standby: {{}}}}, y: {{{RATE}}}}}")),
    ("components.a.standby", one(f"{{{RATE}, standby: {{}}}}", structure={"parallel": [{"copies": 2, "of": "a"}]})),
    ("components.a.age", one("{age: 5, options: {x: {weibull: {scale: 900, shape: 2}, age: 7}}}")),
    ("components.a.load_sharing", one(f"{{{REPAIRED}, load_sharing: 2}}")),
    ("components.a.load_sharing", one(f"{{{RATE}, load_sharing: 2, units: 2, required: 2}}")),
    ("components.a.common_cause", one("{reliability: 0.9, common_cause: 0.1}")),
    ("components.a.mixing", one("{reliability: 0.9, units: 2, mixing: true}")),
    ("components.a.priority", one(f"{{{RATE}, priority: 1}}")),
    ("components.a.priority", two_in_a_pool("shared")),
    ("components.a.priority", two_in_a_pool("first_come", b="crews: 1")),
    ("components.b.dormancy", with_dormant_b("parallel: [a, b, c]")),
    ("components.b.dormancy", with_dormant_b("series: [b, {spare: [a, c]}]")),
    ("components.b.dormancy", with_dormant_b("parallel: [{spare: [a, b]}, {series: [b, c]}]")),
    ("alpha", one("reliability: 0.9", alpha=0.5)),
    ("discount_rate", one(PRICED, discount_rate=0.1)),
    ("discount_rate", one(PRICED, discount_rate=0.1, minimize="cost", target=0.5)),
]


@pytest.mark.parametrize(("path", "keys"), IDLE)
def test_an_idle_key_is_refused_and_removing_it_changes_no_figure(path, keys, write):
    file = write("model.json", json.dumps(keys))
    with pytest.raises(rd.InputError, match=rf"model.json:1: {path}: \w+ can have no effect, since") as refused:
        rd.load(file)
    (answer,) = refused.value.answers
    assert (dotted(answer.path), answer.value) == (path, None)
    with pytest.raises(rd.InputError, match="can have no effect"):
        rd.Model(**keys)
    answer_of = rd.evaluate if path.endswith("dormancy") else rd.optimize
    with_key = answer_of(from_document(keys, Origin()))
    without_key = answer_of(rd.load(file, {path: None}))
    assert with_key.unreliability == approx(without_key.unreliability, rel=1e-9)
    assert with_key.used == without_key.used


@given(
    law=st.sampled_from([RATE, REPAIRED]),
    key=st.sampled_from(["standby: {start: 0.5}", "load_sharing: 2", "common_cause: 0.25"]),
    most=st.integers(1, 3),
    required=st.integers(1, 3),
)
def test_an_arrangement_is_refused_just_where_no_number_of_units_feels_it(law, key, most, required):
    required = min(required, most)

    def unreliability(extra, count):
        keys = one(f"{{{law}, units: {count}, required: {required}, {extra}}}")
        return rd.evaluate(from_document(keys, Origin())).unreliability

    counts = range(required, most + 1)
    is_felt = any(unreliability(key, count) != approx(unreliability("", count), rel=1e-9) for count in counts)
    keys = one(f"{{{law}, units: {{max: {most}}}, required: {required}, {key}}}")
    try:
        rd.Model(**keys)
    except rd.InputError:
        assert not is_felt
    else:
        assert is_felt


@pytest.mark.parametrize(
    ("path", "value", "keys"),
    [
        ("alpha", 1, one("reliability: 0.9")),
        ("components.a.common_cause", 0, one("reliability: 0.9")),
        ("components.a.common_cause", 0.1, one("tested: {rate: 0.001, interval: 100}")),
        ("components.a.tested.stagger", True, one("tested: {rate: 0.001, interval: 100}")),
        ("components.a.common_cause.safe", 0.1, one("{tested: {rate: 0.001, interval: 100}, units: 2}")),
        ("components.a.dormancy", 0.5, three("spare: [a, b, c]")),
        ("components.a.dormancy", 0.5, three("series: [a, b, c]", drawn_as="fault_tree")),
        ("components.a.renewal.planned.duration", 5, one(f"{{{RATE}, renewal: {{at_age: never}}}}")),
        ("parameters.rate", 0.5, one("reliability: 0.9")),
        ("labels.b", "Pump", one("reliability: 0.9")),
    ],
)
def test_a_file_may_hold_a_harmless_key_that_no_change_may_set(path, value, keys, write):
    file = write("model.json", json.dumps(overridden(keys, {path: value}, "")))
    assert rd.evaluate(rd.load(file)).unreliability == approx(rd.evaluate(rd.Model(**keys)).unreliability)
    with pytest.raises(rd.InputError, match="can have no effect"):
        rd.Model(**keys).replace({path: value})
    with pytest.raises(rd.InputError, match="can have no effect"):
        rd.load(write("plain.json", json.dumps(keys)), {path: value})


def test_a_change_may_ask_what_one_unit_would_do(cli, write):
    write("m.json", json.dumps(one(f"{{{REPAIRED}, units: 2, standby: {{start: 0.9}}}}")))
    result = cli("evaluate", "m.json", "--set", "components.a.units=1", "--json").json
    assert result["unreliability"] == approx(3 / 93)
    assert any("components.a.standby has no effect" in warning for warning in result["warnings"])
    lone = rd.load("m.json").replace({"components.a.units": 1})
    with pytest.raises(rd.InputError, match="standby can have no effect"):
        lone.replace({"components.a.standby.start": 0.5})


def test_a_design_of_one_unit_is_saved_and_opens_again(cli, write):
    pump = f"{{{REPAIRED}, units: {{max: 3}}, standby: {{start: 0.9}}, uses: {{cost: 1}}}}"
    write("m.json", json.dumps(one(pump, limits={"cost": 1})))
    assert cli("optimize", "m.json", "--save", "best.yaml", "--json").json["design"] == {"a": 1}
    assert cli("evaluate", "best.yaml", "--json").json["unreliability"] == approx(3 / 93)


def test_a_plan_that_replaces_the_last_fuzzy_unit_is_saved_and_opens_again(cli, write):
    write("m.json", json.dumps(one("{triangular: [0.5, 0.6, 0.7], actions: {new: {reliability: 0.9}}}", alpha=0.5)))
    assert cli("maintain", "m.json", "--save", "after.yaml").code == 0
    assert cli("evaluate", "after.yaml", "--json").json["reliability"] == approx(0.9)


def test_a_plan_that_replaces_the_last_repaired_unit_is_saved_and_opens_again(cli, write):
    write("m.json", json.dumps(one(f"{{{REPAIRED}, actions: {{new: {{reliability: 0.99}}}}}}", start="new")))
    assert cli("maintain", "m.json", "--save", "after.yaml").code == 0
    assert cli("evaluate", "after.yaml", "--json").json["reliability"] == approx(0.99)


def test_convert_asks_every_question_of_a_short_mission(cli, write):
    write("m.json", json.dumps(IDLE[0][1] | {"mission_time": 2}))
    done = cli("convert", "m.json", "whole.yaml")
    assert done.code == 0
    flags = [line[line.index("--set ") :] for line in done.err.splitlines() if line.startswith("  ")]
    assert flags == ["--set components.a.standby=null", "--set start=new", "--set start=running"]
    assert "too short to settle" in cli("check", "whole.yaml", *flags[0].split()).out
    settled = cli("evaluate", "whole.yaml", *flags[0].split(), *flags[2].split(), "--json")
    assert settled.json["unreliability"] == approx(3 / 93)


def test_convert_offers_each_answer_to_a_name_that_stands_twice(cli, write):
    write("m.json", json.dumps(one("reliability: 0.9", structure={"parallel": ["a", "a"]})))
    done = cli("convert", "m.json", "--json")
    assert done.json["model"]["structure"] == {"parallel": ["a", "a"]}
    flags = [shlex.split(line[line.index("--set ") :]) for line in done.err.splitlines() if line.startswith("  ")]
    answers = {round(cli("evaluate", "m.json", *flag, "--json").json["reliability"], 9) for flag in flags}
    assert 0.99 in answers
    assert answers <= {0.9, 0.99}


def test_convert_writes_a_model_whole_and_its_answer_settles_the_question(cli, write):
    keys = IDLE[0][1]
    write("m.json", json.dumps(keys))
    done = cli("convert", "m.json", "whole.json")
    assert done.code == 0
    assert rd.load("whole.json", {"components.a.units": 2}).document["components"]["a"]["standby"] == {"start": "0.985"}
    assert "standby can have no effect" in done.err
    flag = done.err.splitlines()[-1].partition(": ")[2].split()
    assert cli("convert", "m.json", "settled.json", *flag).err == ""
    assert cli("evaluate", "settled.json", "--json").json["unreliability"] == approx(3 / 93)


def test_convert_still_refuses_a_model_with_a_fault(cli, write, tmp_path):
    write("m.json", json.dumps(IDLE[0][1] | {"target": 2}))
    assert cli("convert", "m.json", "out.yaml").code == 2
    assert not (tmp_path / "out.yaml").exists()


def test_no_pfh_is_given_that_would_miss_the_failures_of_an_untested_life():
    sensor = {"tested": {"rate": 1e-7, "interval": 8760}}
    keys = {"structure": rd.series("sensor", "valve"), "mission_time": 8760}
    untested = rd.evaluate(rd.Model(components={"sensor": sensor, "valve": {"exponential": {"rate": 1e-6}}}, **keys))
    assert untested.pfh is None
    advised = {"tested": {"rate": 1e-6, "interval": 8760, "coverage": 0}}
    result = rd.evaluate(rd.Model(components={"sensor": sensor, "valve": advised}, **keys))
    assert result.unreliability == approx(untested.unreliability)
    assert result.pfh == approx(1.1e-6 * result.reliability)


def test_a_rating_that_would_be_made_new_in_every_period_is_refused():
    worn = "{lifecycle: {rate: 0.0001, life: 90000}, actions: {new: {reliability: 0.999}}}"
    with pytest.raises(rd.InputError, match="periods with lifecycle is not supported"):
        rd.maintain(rd.Model(**one(worn, periods=2)))


def test_no_design_is_made_cheapest_for_a_target_that_only_a_programme_heeds():
    model = rd.Model(**one(PRICED, periods=2, period_target=0.9, minimize="cost"))
    with pytest.raises(rd.InputError, match="period_target: this is for maintain"):
        rd.optimize(model)
    assert rd.optimize(model.replace({"target": 0.9})).design == {"a": 3}  # two units reach only 0.891


def test_optimize_is_not_given_a_decision_that_it_would_make_afresh(cli, write):
    write("m.yaml", "components: {pump: {reliability: 0.9, units: {max: 3}}}\nstructure: pump")
    write("s.yaml", "model: m.yaml\nscenarios: {two: {design.pump: 2}}")
    for done in (cli("optimize", "m.yaml", "--set", "design.pump=2"), cli("compare", "s.yaml")):
        assert (done.code, "components.NAME.units" in done.err) == (2, True)
    assert cli("optimize", "m.yaml", "--set", "components.pump.units=2", "--json").json["reliability"] == 0.99
