"""Models that are valid, and easily mean something else than their author thinks."""

import math
import re

import jsonschema
import pytest
from pytest import approx

import reldesign as rd

PARTS = {"pump": {"reliability": 0.9}, "valve": {"reliability": 0.95}}
TRAIN = {"train": {"series": ["pump", "valve"]}}


def plant(structure, parts=PARTS, blocks=TRAIN, **keys):
    return rd.Model(components=parts, blocks=blocks, structure=structure, **keys)


def test_a_block_named_twice_in_a_series_is_one_block_and_is_warned_of():
    result = rd.evaluate(plant(rd.series("train", "train")))
    assert result.reliability == approx(0.855)
    assert re.search(r"names 'train' (\d) times.*\{copies: \1, of: train\}", result.warnings[0])


def test_copies_of_a_block_fail_independently(cli, tmp_path):
    model = plant(rd.k_of_n(2, {"copies": 3, "of": "train"}))
    assert list(model.components) == ["pump_1", "pump_2", "pump_3", "valve_1", "valve_2", "valve_3"]
    rd.save(model, tmp_path / "m.json")
    result = rd.evaluate(rd.load(tmp_path / "m.json"))
    assert (result.reliability, result.warnings) == (approx(3 * 0.855**2 - 2 * 0.855**3), [])
    jsonschema.validate(dict(model.document), cli("schema").json)


def test_copies_nest_and_share_what_they_are_told_to():
    blocks = {"train": rd.series("valve", rd.parallel({"copies": 2, "of": "pump"}))}
    apart = plant(rd.parallel({"copies": 2, "of": "train"}), blocks=blocks)
    assert rd.evaluate(apart).reliability == approx(1 - (1 - 0.95 * 0.99) ** 2)
    sharing = plant(rd.parallel({"copies": 2, "of": "train", "sharing": ["valve"]}), blocks=blocks)
    assert rd.evaluate(sharing).reliability == approx(0.95 * 0.9999)


def test_a_part_both_in_the_copies_and_outside_is_warned_of():
    result = rd.evaluate(plant(rd.series("valve", rd.parallel({"copies": 2, "of": "train"}))))
    assert result.reliability == approx(0.95 * (1 - 0.145**2))
    assert "sharing: [valve]" in result.warnings[0]


def test_each_copy_gets_its_own_decision(tmp_path):
    pump = {"reliability": 0.9, "actions": {"fix": {"reliability": 1, "uses": {"cost": 1}}}}
    best = rd.maintain(plant(rd.series({"copies": 3, "of": "train"}), PARTS | {"pump": pump}, limits={"cost": 2}))
    rd.save(best.as_model(), tmp_path / "after.yaml")
    assert rd.evaluate(rd.load(tmp_path / "after.yaml")).reliability == approx(0.9 * 0.95**3) == best.reliability


@pytest.mark.parametrize(
    ("structure", "blocks", "words"),
    [
        ({"copies": 2, "of": "train"}, TRAIN, "one item of a list"),
        (rd.parallel({"copies": 0, "of": "train"}), TRAIN, r"parallel\[0\].copies: 0 is not allowed"),
        (rd.parallel({"copies": 2, "of": "trian"}), TRAIN, "Did you mean 'train'"),
        (rd.parallel({"copies": 2, "of": "train", "sharing": ["pmup"]}), TRAIN, "Did you mean 'pump'"),
        ("train", {"train": rd.series("pump", "valve", {"copies": 2, "of": "train"})}, "hold copies of itself|cycle"),
        (rd.parallel({"copies": 2, "of": "train"}), {"train": rd.series("pump", "vlave")}, r"blocks.train.series\[1\]"),
        (rd.parallel({"copies": 2, "of": "train"}), TRAIN | {"pump_1": "valve"}, "Rename that"),
        (rd.parallel({"copies": 1e9, "of": "train"}), TRAIN, "past the limit"),
    ],
)
def test_copies_that_cannot_be_made_are_refused(structure, blocks, words):
    with pytest.raises(rd.InputError, match=words):
        plant(structure, blocks=blocks)


def test_a_failed_member_of_a_common_cause_group_is_down():
    life = {"exponential": {"mttf": 10000}}
    failed = life | {"failed": True, "actions": {"fix": {"effect": "replace"}}}
    groups = {"pumps": {"members": ["a", "b"], "beta": 0.1}}
    model = plant(rd.parallel("a", "b"), {"a": failed, "b": life}, None, common_causes=groups, mission_time=1000)
    q = -math.expm1(-0.1)
    assert rd.evaluate(model, sets=True, times=[0, 5]).unreliability == approx(1 - (1 - 0.9 * q) * (1 - 0.1 * q))
    assert rd.prioritize(model).ranking[0] in "ab"
    assert rd.maintain(model).unreliability == approx(1 - (1 - (0.9 * q) ** 2) * (1 - 0.1 * q))


@pytest.mark.parametrize(
    ("law", "advice"),
    [
        ({"lognormal": {"mu": math.log(10), "sigma": 0.5}}, f"mu: {math.log(87600):.6g}"),
        ({"gamma": {"shape": 2, "scale": 5}}, "Write it as 5 years"),
        ({"beta": {"a": 2, "b": 2, "scale": 20}}, "Write it as 20 years"),
        ({"failure_modes": {"open_rate": 0.2, "closed_rate": 0.1}}, "0.2/year"),
        ({"reliability": 0.9, "actions": {"new": {"weibull": {"scale": 9, "shape": 2}}}}, "9 years"),
    ],
)
def test_an_absurd_life_is_warned_of_under_any_law(law, advice):
    assert advice in rd.evaluate(plant("a", {"a": law}, None, mission_time=8760)).warnings[0]


def test_a_tie_has_no_one_winner(write):
    write("m.yaml", "components: {a: &a {reliability: 0.9, units: {max: 2}}, b: *a}\nstructure: {series: [a, b]}")
    result = rd.compare(write("s.yaml", "model: m.yaml\nscenarios: {one: {}, two: {name: other}}"))
    assert (result.robustness[0].most_robust, result.robustness[0].tied) == ("one", ["two"])
    assert "'one' and 'two' tie" in str(result)
    assert "0.9801 in all 2 runs" in str(result)
    assert "a or b, which tie" in str(rd.prioritize(rd.load(result.study.path.with_name("m.yaml"))))
