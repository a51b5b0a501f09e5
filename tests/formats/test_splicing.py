"""An edit changes a text only where it must."""

import json
from pathlib import Path

import pytest
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.formats.edits.splicing import spliced
from reldesign.formats.examples import example_files
from reldesign.formats.text import as_text, encoded_like
from reldesign.formats.yaml_in import parse
from reldesign.model.values.document import Origin
from reldesign.workbench.editing.values import value_at, with_value, without

ODD = """\
%YAML 1.1
---
# Pumpe für Kühlwasser 😀
name: "A # that is no comment"   # one that is
notes: |
  two
  lines
components:
  a: &pump   # the first
    reliability: 0.9
    uses: &price {cost: 3,
      weight: 4}  # by the list
  b: *pump
  c:
    <<: *pump
    units:
  ? d
  : {uses: *price}
structure:
  series:
  - a  # in front
  # between
  - parallel:
      - b
      -
        c
  - k_of_n: {k: 1, of: [d]}
    other: x
  - - nested
    - list"""
TEXTS = {name: path.read_text("utf-8") for name, path in example_files().items() if name.endswith(".yaml")}
TEXTS["odd.yaml"] = ODD
TEXTS["pretty.json"] = json.dumps(parse(TEXTS["models/bridge.yaml"], ""), indent="\t")
WORDS = st.sampled_from(["1", "0.5", "pump", "no", "a: b", "#", "", " x", "null", "6 years", "ü", "[", "a\nb", "007"])
VALUES = st.recursive(WORDS, lambda x: st.lists(x, max_size=3) | st.dictionaries(WORDS, x, max_size=3), max_leaves=6)


def edited(text, change, name="m.yaml"):
    old = parse(text, name)
    return spliced(text, old, change(old), name)


def paths_in(document):
    paths = [()]
    for path in paths:
        node = value_at(document, path)
        if isinstance(node, dict | list):
            paths += [(*path, key) for key in (node if isinstance(node, dict) else range(len(node)))]
    return paths[1:]


@examples(600)
@given(st.sampled_from([*TEXTS, *["odd.yaml"] * 20, *["pretty.json"] * 3]), st.data())
def test_any_edits_are_read_back_as_they_were_meant(name, data):
    text = TEXTS[name]
    new = old = parse(text, name)
    for _ in range(data.draw(st.integers(1, 3))):
        path = data.draw(st.sampled_from(paths_in(new) or [("name",)]))
        node = value_at(new, path)
        kind = data.draw(st.sampled_from(["set", "remove", "add", "wrap"]))
        if kind == "remove" and len(new) > 1:
            new = without(new, path)
        elif kind == "add" and isinstance(node, list):
            at = data.draw(st.integers(0, len(node)))
            new = with_value(new, path, [*node[:at], data.draw(VALUES), *node[at:]])
        elif kind == "add" and isinstance(node, dict):
            new = with_value(new, (*path, data.draw(WORDS)), data.draw(VALUES))
        else:
            new = with_value(new, path, {"parallel": [node or "x", "twin"]} if kind == "wrap" else data.draw(VALUES))
    result = spliced(text, old, new, name)
    assert parse(result, name) == new
    if name.endswith(".json"):
        json.loads(result)


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "odd.yaml"])
def test_changing_a_value_changes_its_line_alone(name):
    text = TEXTS[name]
    old = parse(text, name)
    scalars = [path for path in paths_in(old) if isinstance(value_at(old, path), str)]
    for path in scalars[:: max(1, len(scalars) // 12)]:
        result = spliced(text, old, with_value(old, path, "12345"), name)
        differing = [new for was, new in zip(text.split("\n"), result.split("\n"), strict=True) if was != new]
        assert len(differing) == 1 and "12345" in differing[0]


def test_a_new_key_goes_below_the_comment_of_the_last():
    text = "limits:\n  cost: 5  # agreed\n\n# The end\n"
    result = edited(text, lambda old: with_value(old, ("limits", "weight"), "2"))
    assert result == "limits:\n  cost: 5  # agreed\n  weight: 2\n\n# The end\n"


def test_another_law_takes_the_place_of_the_first():
    text = "a:\n  reliability: 0.9  # from the maker\n  units: 2\n"
    result = edited(text, lambda old: with_value(old, ("a", "exponential", "mttf"), "6 years"))
    assert result == "a:\n  exponential: {mttf: 6 years}  # from the maker\n  units: 2\n"


def test_grouping_members_keeps_their_comments():
    text = "series:\n  - a  # duty\n  - b  # spare\n  - c\n"
    result = edited(text, lambda old: {"series": [{"parallel": ["a", "b"]}, "c"]})
    assert result == "series:\n  - {parallel: [a, b]}  # duty\n  # b:  # spare\n  - c\n"


def test_an_alias_keeps_its_value_when_its_anchor_is_edited():
    text = "a: &x {r: 0.9}\nb: *x  # alike\nc: &y 1\nd: *y\n"
    result = edited(text, lambda old: with_value(old, ("a", "r"), "0.8"))
    assert result == "a: &x {r: 0.8}\nb: {r: 0.9}  # alike\nc: &y 1\nd: *y\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_saving_keeps_the_encoding_and_the_line_ends(encoding):
    original = "# Kühler\r\na: 1\r\nb: 2\n".encode(encoding)
    text = as_text(original, Path("m.yaml"), Origin()).replace("a: 1", "a: 3\nc: é")
    assert encoded_like(text, original, Path("m.yaml"), Origin()) == "# Kühler\r\na: 3\r\nc: é\r\nb: 2\n".encode(
        encoding
    )


def test_saving_never_changes_the_encoding_unasked():
    with pytest.raises(rd.InputError, match=r"cp1252, which has no 'λ'.*UTF-8"):
        encoded_like("# Kühler für Öl\nλ: 1\n", "# Kühler für Öl\n".encode("cp1252"), Path("m.yaml"), Origin())
    assert encoded_like("λ: 1\n", b"a: 1\n", Path("m.yaml"), Origin()) == "λ: 1\n".encode()
