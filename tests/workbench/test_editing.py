"""The diagram's and the grid's edits, against closed forms."""

import json
import math
import re
from functools import partial
from math import e
from xml.etree import ElementTree

import pytest
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.formats.examples import example_files
from reldesign.formats.loading import read_document
from reldesign.formats.yaml_in import parse
from reldesign.model.values.document import Origin
from reldesign.workbench.drawing.outline import outline
from reldesign.workbench.drawing.svg import block_diagram, fault_tree
from reldesign.workbench.editing import deleting, rows, spares, structure
from reldesign.workbench.editing.mending import rename_part
from reldesign.workbench.editing.places import exists, is_tree
from reldesign.workbench.editing.values import as_read
from reldesign.workbench.state.command_line import flags_between

R = 0.9
TWO, VOTE = 1 - (1 - R) ** 2, 3 * R**2 - 2 * R**3
BRIDGE = 2 * R**2 + 2 * R**3 - 5 * R**4 + 2 * R**5
add, group = (
    {gate: partial(edit, gate=gate) for gate in ("series", "parallel", "k_of_n")}
    for edit in (structure.add, structure.group)
)
EDITS = [
    *add.values(),
    *group.values(),
    structure.copy,
    deleting.delete,
    structure.name_block,
    structure.as_network,
    structure.link,
    partial(structure.move, step=1),
]
LINE = {"components": {x: {} for x in "abc"}, "structure": {"series": ["a", "b", "c"]}}
A, B, C = (("structure", "series", index) for index in range(3))


def reliability(document):
    components = {name: {"reliability": R} for name in document["components"]}
    return rd.evaluate(rd.Model(**document | {"components": components})).reliability


def drawn(document, draw=block_diagram):
    """Return each part of the drawing that can be selected, by its place."""
    root = outline(document, {})
    parts = ElementTree.fromstring(draw(root)).iterfind(".//*[@data-place]") if root else ()
    return {tuple(json.loads(part.get("data-place"))): part for part in parts}


@pytest.mark.parametrize(
    ("edit", "selection", "expected"),
    [
        (add["series"], [B], R**4),
        (add["series"], [], R**4),
        (add["parallel"], [B], R**2 * TWO),
        (add["parallel"], [], 1 - (1 - R**3) * (1 - R)),
        (add["k_of_n"], [B], R**2 * VOTE),
        (group["parallel"], [A, C], R * TWO),
        (group["k_of_n"], [A, B, C], VOTE),
        (group["parallel"], [("structure",)], 1 - (1 - R) ** 3),
        (structure.copy, [("structure",)], 1 - (1 - R**3) ** 2),
        (deleting.delete, [B], R**2),
        (deleting.delete, [A, C], R),
        (structure.name_block, [A, B], R**3),
        (structure.as_network, [], R**3),
    ],
)
def test_an_edit_gives_the_system_that_it_names(edit, selection, expected):
    assert reliability(edit(LINE, selection).document) == pytest.approx(expected)


def test_a_bridge_is_two_trains_linked_across():
    document, selection = add["series"](*add["series"]({}, []))
    document, selection = structure.as_network(structure.copy(document, []).document, [])
    nodes = [("structure", "network", "node", name) for name in ("n1", "n2")]
    document, selection = structure.link(document, nodes)
    assert reliability(document) == pytest.approx(BRIDGE)
    assert reliability(deleting.delete(document, selection).document) == pytest.approx(1 - (1 - R**2) ** 2)


def test_deleting_a_link_from_a_series_closes_the_gap():
    network = structure.as_network(LINE, []).document
    assert reliability(deleting.delete(network, [("structure", "network", "links", 1)]).document) == pytest.approx(R**2)


def test_paths_can_be_edited_like_any_group():
    document = LINE | {"structure": {"paths": [["a", "b"], ["c"]]}}
    document, _ = add["parallel"](document, [("structure", "paths", 0, 1)])
    assert reliability(document) == pytest.approx(1 - (1 - R * TWO) * (1 - R))


@examples(180)
@given(st.data())
def test_whatever_is_pressed_the_structure_stays_whole_and_is_drawn(data):
    sets = {"paths": [["a", "b"], ["b", "c"]]}
    document = data.draw(
        st.sampled_from([{}, LINE, LINE | {"structure": sets}, structure.as_network(LINE, []).document])
    )
    for _ in range(8):
        places = list(drawn(document))
        chosen = data.draw(st.lists(st.sampled_from(places), max_size=3, unique=True)) if places else []
        try:
            document, selection = data.draw(st.sampled_from(EDITS))(document, chosen)
        except rd.InputError:
            continue
        assert all(exists(document, place) for place in selection)
        if "structure" in document:
            assert 0 < reliability(document) <= 1
            for draw in (block_diagram, fault_tree):
                names = {part.get("data-name") for part in drawn(document, draw).values()}
                assert draw is fault_tree or names >= document["components"].keys()
        else:
            assert not document.get("components")


@given(
    st.recursive(
        st.sampled_from(["a", "x", "2", None]),
        lambda x: (
            st.lists(x, max_size=3)
            | st.dictionaries(
                st.sampled_from(
                    ["series", "k_of_n", "of", "k", "network", "links", "copies", "not", "paths", "table", "over"]
                ),
                x,
                max_size=2,
            )
        ),
    )
)
def test_a_structure_that_is_nonsense_is_still_drawn(node):
    document = {"components": {"a": {}}, "structure": {"series": ["a", node]}, "blocks": {"x": node}}
    assert A in drawn(document) and A in drawn(document, fault_tree)


@pytest.mark.parametrize("file", [name for name in example_files() if name.startswith("models") and "yaml" in name])
def test_every_component_of_an_example_has_a_box_and_a_row(file):
    document = parse(example_files()[file].read_text("utf-8"), file)
    if isinstance(document["components"], str):
        document = as_read(read_document(example_files()[file], Origin(), {}))
    assert {part.get("data-name") for part in drawn(document).values()} >= document["components"].keys()
    assert [row[1] for row in rows.grid_of(document).rows if len(row) == 2] == list(document["components"])


def test_a_large_tree_is_folded_and_opens_where_it_is_asked_to():
    blocks = {f"g{i}": {"series": [f"g{2 * i + 1}", f"g{2 * i + 2}"]} for i in range(255)}
    document = {"drawn_as": "fault_tree", "structure": "g0", "blocks": blocks}
    folded = [place for place, part in drawn(document, fault_tree).items() if "folded" in part.get("class")]
    assert 5 < len(folded) < 20
    assert fault_tree(outline(document, {folded[0]: True})).count("data-place") == len(drawn(document, fault_tree)) + 2


def test_dynamic_gates_and_dependencies_are_made_renamed_and_deleted():
    a, b, c = (("structure", "series", index) for index in range(3))
    tied, selected = structure.depend(LINE, [c, a])
    document = rename_part(structure.group(tied, [a, b], "pand").document, "c", "flood")
    assert document["structure"] == {"series": [{"pand": ["a", "b"]}, "flood"]}
    assert document["dependencies"] == {"dependency1": {"trigger": "flood", "dependents": ["a"]}}
    assert is_tree(document) and not is_tree(LINE)
    assert {"PAND", "FDEP"} <= set(re.findall(r">(\w+)<", fault_tree(outline(document, {}))))
    assert deleting.delete(tied, selected).document == LINE


def test_a_part_that_is_used_again_is_one_part():
    trains = LINE | {"structure": {"parallel": [{"series": ["a", "b"]}, {"series": ["c"]}]}}
    second = ("structure", "parallel", 1)
    for selected in (second, (*second, "series", 0)):
        assert reliability(structure.reuse(trains, [selected], "a").document) == pytest.approx(R * TWO)
    replaced = deleting.replace(trains, [(*second, "series", 0)], "a").document
    assert list(replaced["components"]) == ["a", "b"] and reliability(replaced) == pytest.approx(R)


def test_a_part_is_not_put_inside_itself_or_twice_under_one_gate():
    with pytest.raises(rd.InputError, match="in this group already"):
        structure.reuse(LINE, [], "a")
    document = structure.name_block(LINE, [A, B]).document
    for edit in (structure.reuse, deleting.replace):
        with pytest.raises(rd.InputError, match="part of itself"):
            edit(document, [("blocks", "block1", "series", 0)], "block1")


def timed(document, **rates):
    components = {
        name: keys | {"exponential": {"rate": rates.get(name, 1)}} for name, keys in document["components"].items()
    }
    return rd.evaluate(rd.Model(**document | {"components": components}, mission_time=1)).reliability


PAIR = {"components": {"a": {}, "b": {}}, "structure": {"spare": ["a", "b"]}}


@pytest.mark.parametrize(
    ("warmth", "expected"),
    [("cold", 2 / e), ("warm", (1 + 2 * (1 - e**-0.5)) / e), ("hot", 1 - (1 - 1 / e) ** 2)],
)
def test_the_spares_are_made_cold_warm_or_hot_on_their_gate(warmth, expected):
    document = spares.with_warmth(spares.with_warmth(PAIR, ("structure",), "cold"), ("structure",), warmth)
    assert timed(document) == pytest.approx(expected)
    assert spares.warmth_of(document, ("structure",)) == warmth
    assert f">{warmth.upper()}<" in fault_tree(outline(document, {}))


def test_moving_an_input_changes_which_must_fail_first():
    document, selection = structure.move(PAIR | {"structure": {"por": ["a", "b"]}}, [("structure", "por", 1)], -1)
    assert selection == [("structure", "por", 0)]
    assert 1 - timed(document, b=3) == pytest.approx(3 / 4 * (1 - e**-4))
    assert structure.move(document, selection, -1).document == document


def test_a_cold_spare_gate_stays_cold_when_its_inputs_move_or_grow():
    law = {"exponential": {"rate": "1"}}
    pair = {"mission_time": "1", "components": {"a": law, "b": law | {"dormancy": "0"}}}
    pair["structure"] = {"spare": ["a", "b"]}
    moved = structure.move(pair, [("structure", "spare", 1)], -1).document
    grown = (structure.add_spare(pair, [("structure",)]), structure.copy(pair, [("structure", "spare", 0)]))
    # With n cold units the system outlasts n - 1 failures, which are Poisson with mean 1.
    for document, expected in ((moved, 2), *((edited.document, 2.5) for edited in grown)):
        assert rd.evaluate(rd.Model(**document)).reliability == pytest.approx(expected / math.e)


def test_rows_are_copied_and_deleted():
    document, twins = rows.copy_rows(LINE | {"design": {"a": "1"}}, [("components", "a")])
    assert list(document["components"]) == ["a", "a2", "b", "c"] and twins == [("components", "a2")]
    assert list(document["design"]) == ["a", "a2"] and reliability(document) == pytest.approx(R**4)
    repeated = LINE | {
        "structure": {"parallel": [{"series": ["a", "b"]}, "x", {"not": "a"}, "c"]},
        "blocks": {"x": "a"},
    }
    assert rows.delete_rows(repeated, [("components", "a")]).document == {
        "components": {"b": {}, "c": {}},
        "structure": {"parallel": ["b", "c"]},
    }


def test_pasted_cells_fill_rows_and_add_more():
    grid = rows.grid_of(LINE)
    assert grid.columns[:3] == [(), ("reliability",), ("exponential", "mttf")]
    document = rows.with_block_of_cells(LINE, grid, (0, 1), [["0.5"], ["0.6"]])
    document = rows.with_block_of_cells(document, grid, (2, 0), [["fan", "70%"], ["valve", "0.8"]])
    assert rd.evaluate(rd.Model(**document)).reliability == pytest.approx(0.5 * 0.6 * 0.7 * 0.8)
    with pytest.raises(rd.InputError, match="'a' is given both reliability and"):
        rows.with_block_of_cells(LINE, grid, (0, 1), [["0.5", "900"]])
    with pytest.raises(rd.InputError, match="below the last row"):
        rows.with_block_of_cells(LINE, grid, (2, 1), [["0.5"], ["0.6"]])


def test_few_edits_become_flags_and_others_need_saving():
    before = {"components": {"a": {"reliability": "0.9"}}, "target": "0.5"}
    after = {"components": {"a": {"exponential": {"mttf": "9"}}}, "mission_time": "1 year", "limits": {"cost": "5"}}
    removed = ["--set", "target=null", "--set", "components.a.reliability=null"]
    added = ["--time", "1 year", "--limit", "cost=5", "--set", "components.a.exponential={mttf: 9}"]
    assert flags_between(before, after) == [*removed, *added]
    assert flags_between(before, before | {"components": {**before["components"], "a.b": {}}}) is None
