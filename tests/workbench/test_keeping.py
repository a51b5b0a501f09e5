"""An edit, a paste or a drop loses nothing, and puts nothing in the wrong place."""

import re
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.formats.edits.abridging import abridge
from reldesign.formats.edits.splicing import spliced
from reldesign.formats.yaml_in import parse
from reldesign.workbench.editing import deleting, rows, structure
from reldesign.workbench.editing.mending import rename_part
from reldesign.workbench.editing.names import names_under
from reldesign.workbench.editing.pasting import with_pasted_parts
from reldesign.workbench.editing.typed import with_typed
from reldesign.workbench.jobs.reading import pasted_parts
from reldesign.workbench.state.dropping import receive_together
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.shared_text import SharedText

NAMES = ["pump", "fan", "valve", "seal"]
BLOCK = """\
  # above {0}
  {0}:  # beside {0}
    # over {0}
    reliability: 0.9  # law {0}
    units: 2  # count {0}
"""
LINE = "  # above {0}\n  {0}: {{reliability: 0.9, units: 2}}  # beside {0}\n"
LISTS = [
    ("structure:\n  series:\n", "    # before {0}\n    - {0}  # place {0}\n", ""),
    ("structure:\n  series: [\n", "    # before {0}\n    {0},  # place {0}\n", "  ]\n"),
]


def edited(text, change):
    old = parse(text, "m.yaml")
    return spliced(text, old, change(old), "m.yaml")


@st.composite
def commented_models(draw, names=NAMES):
    """Each comment ends in the name of the part that it is about."""
    start, item, end = draw(st.sampled_from(LISTS))
    components = "".join(draw(st.sampled_from([BLOCK, LINE])).format(name) for name in names)
    items = "".join(item.format(name) for name in draw(st.permutations(names)))
    return f"# The plant\ncomponents:\n{components}{start}{items}{end}"


def comments_in(text):
    return sorted(re.findall(r"# (\w+ \w+)", text))


@given(commented_models(), st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
def test_deleted_parts_take_their_own_comments_and_no_others(text, names):
    def delete(document):
        places = [place for place, name in names_under(document["structure"], ("structure",)) if name in names]
        return deleting.delete(document, places).document

    result = edited(text, delete)
    assert comments_in(result) == [comment for comment in comments_in(text) if comment.split()[1] not in names]
    for line in result.splitlines():
        if found := re.search(r"# (?:beside|place) (\w+)", line):
            assert found[1] in line[: found.start()]


@given(commented_models(), st.sampled_from(NAMES), st.sampled_from([("reliability", "0.9"), ("units", "2")]))
def test_a_value_that_is_cleared_and_given_again_has_its_comments_again(text, name, entry):
    path = ("components", name, entry[0])
    cleared = edited(text, lambda old: with_typed(old, path, ""))
    assert comments_in(cleared) == comments_in(text)
    again = edited(cleared, lambda old: with_typed(old, path, entry[1]))
    assert again.replace("units: 2, reliability: 0.9", "reliability: 0.9, units: 2") == text


@given(commented_models(), st.integers(0, 3))
def test_a_part_that_is_added_or_renamed_takes_no_comment_from_another(text, index):
    added = edited(text, lambda old: structure.add(old, [("structure", "series", index)], "series").document)
    assert [line for line in added.splitlines() if "part1" not in line] == text.splitlines()
    assert comments_in(edited(text, lambda old: rename_part(old, NAMES[index], "other"))) == comments_in(text)


@given(commented_models(), st.integers(0, 2))
def test_an_input_that_is_moved_takes_its_comments_along(text, index):
    moved = edited(text, lambda old: structure.move(old, [("structure", "series", index)], 1).document)
    order = parse(moved, "m.yaml")["structure"]["series"]
    assert sorted(moved.splitlines()) == sorted(text.splitlines())
    assert re.findall(r"# before (\w+)", moved) == re.findall(r"# place (\w+)", moved) == order


EDITS = [
    lambda old, name: with_typed(old, ("components", name, "reliability"), ""),
    lambda old, name: with_typed(old, ("components", name, "exponential", "mttf"), "3"),
    lambda old, name: rename_part(old, name, f"{name}s"),
    lambda old, name: rows.copy_rows(old, [("components", name)]).document,
    lambda old, name: rows.delete_rows(old, [("components", name)]).document,
]


@given(
    commented_models([*NAMES, "belt", "gear", "hose", "duct"]), st.lists(st.sampled_from(EDITS), max_size=3), st.data()
)
def test_an_abridged_text_is_spliced_as_the_whole_would_be(text, edits, data):
    def unabridged(text):
        """An ampersand might be an anchor."""
        return text.replace("# The plant", "# The plant & all")

    for edit in edits:
        old = parse(text, "m.yaml")
        new = edit(old, data.draw(st.sampled_from(list(old["components"]))))
        assert abridge(text, old, new) and not abridge(unabridged(text), old, new)
        text, expected = (spliced(each, old, new, "m.yaml") for each in (text, unabridged(text)))
        assert unabridged(text) == expected


def pasted(component, text):
    parts, stated, *_ = pasted_parts(SimpleNamespace(post=lambda news: None), text, ["cost"], {})
    document = with_pasted_parts({"components": {"pump": parse(component, "")}, "structure": "pump"}, parts, stated)
    return document["components"]["pump"]


@pytest.mark.parametrize(
    ("before", "headings", "cells", "after"),
    [
        ("{exponential: {rate: 1}, units: 3}", "MTBF", "50", "{exponential: {mttf: 50}, units: 3}"),
        ("{reliability: 1, units: {min: 2}}", "MTBF", "50", "{exponential: {mttf: 50}, units: {min: 2}}"),
        ("{reliability: 1, uses: {kg: 4}}", "R\tCost", "0.5\t2", "{reliability: 0.5, uses: {kg: 4, cost: 2}}"),
        ("{repairable: {mttf: 9, mttr: 1}}", "MTBF", "50", "{repairable: {mttf: 50, mttr: 1}}"),
        ("{tested: {rate: 1, interval: 9}}", "Failure rate", "2", "{tested: {rate: 2, interval: 9}}"),
        ("{reliability: 1, units: 2}", "R\tMax units", "1\t4", "{reliability: 1, units: {min: 2, max: 4}}"),
        ("{reliability: 1, units: {min: 2}}", "R\tMin units", "1\t1", "{reliability: 1, units: {min: 1}}"),
        ("{reliability: 1, units: 3}", "R\tRequired", "1\t2", "{reliability: 1, units: 3, required: 2}"),
        ("{standby: {switch: 0.9}}", "MTBF\tStandby", "5\tyes", "{standby: {switch: 0.9}, exponential: {mttf: 5}}"),
        ("{standby: {switch: 0.9}}", "MTBF\tStandby", "5\tno", "{exponential: {mttf: 5}}"),
        (
            "{options: {a: {reliability: 1, uses: {cost: 2}}, b: {reliability: 1}}}",
            "Option\tR",
            "a\t0.5",
            "{options: {a: {reliability: 0.5, uses: {cost: 2}}, b: {reliability: 1}}}",
        ),
    ],
)
def test_a_pasted_row_changes_only_what_it_states(before, headings, cells, after):
    assert pasted(before, f"Part\t{headings}\npump\t{cells}") == parse(after, "")


@pytest.mark.parametrize("before", ["{repairable: {mttf: 9, mttr: 1}}", "{options: {a: {reliability: 1}}}"])
def test_a_pasted_row_that_would_erase_more_than_it_states_is_refused(before):
    with pytest.raises(rd.InputError, match=r"'pump' .* Paste"):
        pasted(before, "Part\tFailure rate\npump\t0.1")


def table(reliability):
    return f"Part,Reliability\npump,{reliability}\n".encode()


@pytest.mark.parametrize("path", ["parts.csv", "data/parts.csv", "../elsewhere/Parts.csv"])
def test_a_dropped_model_gets_the_table_that_came_with_it_wherever_it_looks(tmp_path, path):
    folder = Folder(tmp_path)
    for older in ("parts.csv", "data/parts.csv"):
        folder.write(older, table(0.22))
    drop = [("parts.csv", table(0.98)), ("m.yaml", f"components: {path}  # ours\n".encode())]
    assert receive_together(folder, drop) == receive_together(folder, drop) == ["m-2/parts.csv", "m-2/m.yaml"]
    assert rd.evaluate(rd.load(tmp_path / "m-2/m.yaml")).reliability == pytest.approx(0.98)
    assert folder.read("parts.csv") == folder.read("data/parts.csv") == table(0.22)


def test_a_dropped_study_gets_the_dropped_model_and_the_table_that_was_there(tmp_path):
    folder = Folder(tmp_path)
    folder.write("parts.csv", table(0.5))
    folder.write("m.yaml", "components: parts.csv\n")
    study = b"model: m.yaml\nrun: evaluate\nscenarios: {base: {}}\n"
    names = receive_together(folder, [("s.yaml", study), ("m.yaml", b"components: parts.csv\ndesign: {pump: 2}\n")])
    assert names == ["s-2/s.yaml", "s-2/m.yaml"]
    assert rd.evaluate(rd.load(tmp_path / names[1])).reliability == pytest.approx(0.75)


def test_two_dropped_files_of_one_name_are_refused_and_neither_is_kept(tmp_path):
    with pytest.raises(rd.InputError, match="two of the files"):
        receive_together(Folder(tmp_path), [("a.csv", b"1"), ("A.csv", b"2")])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("version", "typed"), [(1, "a: 10\nb: 2\n"), (2, "a: 10\nb: 3\n")])
def test_keys_and_a_servers_edit_are_both_kept_whether_or_not_the_browser_had_taken_it(version, typed):
    shared = SharedText()
    assert shared.offer("a: 1\nb: 2\n") and shared.offer("a: 1\nb: 3\n")
    draft = shared.take(typed, 1, version, "a: 1\nb: 3\n")
    assert draft == "a: 10\nb: 3\n"
    assert shared.offer(draft) == (typed != draft)
