"""One part cannot back itself up. Each answer that the refusal offers leads to a model with the promised meaning."""

import copy
from functools import reduce
from operator import getitem

import pytest
from pytest import approx

import reldesign as rd

PARTS = {"pump": {"reliability": 0.9}, "valve": {"reliability": 0.95}}
TRAIN = {"train": rd.series("pump", "valve")}
ONE = 0.9 * 0.95


def answered(keys):
    """Return the refusal, and the reliability after each of its answers."""
    with pytest.raises(rd.InputError) as raised:
        rd.Model(**keys)
    assert raised.value.only_asks
    reliabilities = []
    for _, (*path, last), value, _ in raised.value.answers:
        edited = copy.deepcopy(keys)
        holder = reduce(getitem, path, edited)
        if value is None:
            del holder[last]
        else:
            holder[last] = value
        reliabilities.append(rd.evaluate(rd.Model(**edited)).reliability)
    return str(raised.value), reliabilities


@pytest.mark.parametrize(
    ("structure", "blocks", "expected"),
    [
        (rd.parallel("train", "train"), TRAIN, [1 - (1 - ONE) ** 2, ONE]),
        (rd.parallel("alias", "train"), TRAIN | {"alias": "train"}, [1 - (1 - ONE) ** 2, ONE]),
        (rd.parallel(rd.series("pump", "valve"), rd.series("valve", "pump")), {}, [1 - (1 - ONE) ** 2, ONE]),
        (rd.parallel("pump", "valve", "pump", "valve"), {}, [1 - 0.1**2 * 0.05**2, 1 - 0.1 * 0.05]),
        (rd.k_of_n(2, "train", "train", "train"), TRAIN, [3 * ONE**2 - 2 * ONE**3]),
        (rd.k_of_n(2, "pump", "valve", "pump"), {}, [0.81 + 0.18 * 0.95, 0.9]),
        (rd.parallel({"copies": 2, "of": "valve"}, "pump", "pump"), {}, [1 - 0.05**2 * 0.1**2, 1 - 0.05**2 * 0.1]),
        (
            rd.series("valve", {"copies": 2, "of": "pair"}),
            {"pair": rd.parallel("pump", "pump")},
            [0.95 * 0.99**2, 0.95 * 0.81],
        ),
        (rd.parallel({"copies": 2, "of": "train", "sharing": ["pump", "valve"]}), TRAIN, [1 - (1 - ONE) ** 2]),
    ],
)
def test_one_part_twice_is_refused_and_each_answer_means_what_it_says(structure, blocks, expected):
    keys = {"components": PARTS, "blocks": blocks, "structure": structure}
    message, reliabilities = answered(keys)
    assert "copies" in message
    assert reliabilities == approx(expected)


def test_drawing_a_model_as_a_fault_tree_does_not_let_a_name_back_itself_up():
    keys = {"components": PARTS, "structure": rd.k_of_n(3, "pump", "pump", "pump", "valve"), "drawn_as": "fault_tree"}
    assert answered(keys)[1] == approx([0.729 + 0.243 * 0.95, 0.9])


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T and a a b;", 0.1 * 0.2),
        ("T 2of3 a a b;", 0.1),
        ("T 3of5 a a b a b;", 0.1),
        ("T or G b; G and a a;", 1 - 0.9 * 0.8),
        ("T 2of3 G G b; G or a;", 0.1),
        ("T and a G b; G not H; H not a;", 0.1 * 0.2),
    ],
)
def test_a_tree_keeps_its_meaning_and_what_is_written_from_it_opens_again(cli, write, gates, expected):
    write("tree.dft", f"toplevel T; {gates} a prob=0.1; b prob=0.2;")
    for name in ("tree.yaml", "again.dft"):
        assert cli("convert", "tree.dft", name).code == 0
    for name in ("tree.dft", "tree.yaml", "again.dft"):
        assert cli("evaluate", name, "--json").json["unreliability"] == approx(expected)


def test_an_open_psa_gate_that_is_another_name_for_an_event_is_that_event(cli, write):
    events = "".join(f'<define-basic-event name="{x}"><float value="0.1"/></define-basic-event>' for x in "ab")
    top = '<define-gate name="T"><atleast min="2"><event name="a"/><gate name="G"/><event name="b"/></atleast>'
    alias = '</define-gate><define-gate name="G"><event name="a"/></define-gate>'
    assert cli("convert", write("tree.xml", f"<opsa-mef>{top}{alias}{events}</opsa-mef>"), "tree.yaml").code == 0
    assert cli("evaluate", "tree.yaml", "--json").json["unreliability"] == approx(0.1)
