"""Random edits in the diagram, the grid and the YAML: the views agree, and no value or comment is lost.

The edits go through the functions that the widgets call. A ledger, kept apart from them, says what each part holds.
The model's own reader must accept what each edit leaves.
"""

import asyncio
import json
import re
import tempfile
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest
import yaml
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.workbench.drawing.outline import outline
from reldesign.workbench.drawing.svg import block_diagram
from reldesign.workbench.editing import component, deleting, rows, structure
from reldesign.workbench.editing.mending import rename_part
from reldesign.workbench.editing.values import as_read
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.edited import EditedDraft
from reldesign.workbench.state.grid_keys import GridKeys
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.shared_text import SharedText
from reldesign.workbench.widgets import applying
from reldesign.workbench.widgets.applying import apply_edit

# Each comment has a number of its own, and says which part it is about.
PLANT = """\
# note 1
components:
  # note 2 on pump
  pump:  # note 3 on pump
    reliability: 0.91  # note 4 on pump
    uses: {cost: 11}
  fan: {reliability: 0.92, actions: {swap: {reliability: 0.99}}}  # note 5 on fan
  valve:
    # note 6 on valve
    options:
      brass: {reliability: 0.93}
      steel:
        reliability: 0.95
        uses:
          cost: 13
    units: {max: 3}  # note 7 on valve
  seal: {reliability: 0.94, units: {max: 2}}
  motor: {fitted: {data: lives.csv, law: exponential}}  # note 13 on motor
  gear: {repairable: {mttf: 900, mttr: 1}, crews: fitters}
structure:  # note 8
  series:
    # note 9 on pump
    - pump  # note 10 on pump
    - parallel: [fan, valve]
    - seal  # note 11 on seal
    - parallel: [motor, gear]
pools: {fitters: {crews: 1}}
design: {valve: {brass: 2, steel: 0}, seal: 2}
constraints: [valve.brass <= 2, seal <= valve]
mission_time: 900  # note 12
"""
LIVES = "Component,Time\nmotor,1000\nmotor,3000\nother,50\nother,70\n"
RELIABILITY, COST = ("reliability",), ("uses", "cost")
SHAPING = [
    *(partial(edit, gate=x) for edit in (structure.add, structure.group) for x in ("series", "parallel", "k_of_n")),
    *(partial(structure.move, step=step) for step in (-1, 1)),
    structure.name_block,
]


@contextmanager
def suppress_refusal():
    try:
        yield
    except rd.InputError as error:
        assert "cannot be fitted" not in str(error)


def values_in(keys, path=()):
    """Return every value of a component, by its path. Whose records a law takes is checked by the fit."""
    if not isinstance(keys, dict):
        return {} if path[-2:] == ("fitted", "component") else {path: keys}
    return {inner: x for key, value in keys.items() for inner, x in values_in(value, (*path, key)).items()}


def components_in(text):
    return {name: values_in(keys) for name, keys in yaml.load(text, yaml.BaseLoader)["components"].items()}


def owners_of_notes(text):
    """Return the component that each comment among the components stands in, beside or just above."""
    owners, waiting, owner = {}, [], None
    for line in re.search(r"(?ms)^components:\n(.*?)^\S", text)[1].splitlines():
        waiting += re.findall(r"note (\d+)", line)
        if not line.startswith("  #"):
            owner = found[1] if (found := re.match(r"  (\w+):", line)) else owner
            owners |= dict.fromkeys(waiting, owner)
            waiting = []
    return owners


class Page:
    """What the widgets hold, without a browser; and the ledger."""

    def __init__(self, folder, random):
        self.random = random
        self.file = folder / "m.yaml"
        (folder / "lives.csv").write_text(LIVES)
        self.edited = EditedDraft(Draft(["m.yaml"], "m.yaml", PLANT, PLANT))
        self.edited.recorded = {"lives.csv": {"motor", "other"}}
        self.selection = Selection(lambda: self.edited.document)
        self.keys = GridKeys()
        self.keys.update(self.edited.document)
        self.shared = SharedText()
        self.numbers = count(100)
        self.values = components_in(PLANT)
        self.notes = dict(re.findall(r"note (\d+)(?: on (\w+))?", PLANT))

    def put(self, document):
        apply_edit(self.edited, document)

    def drawn(self):
        """Return the name of the component, or None, at each place that can be clicked."""
        root = outline(self.edited.document, {})
        parts = ElementTree.fromstring(block_diagram(root)).iterfind(".//*[@data-place]")
        return {tuple(json.loads(part.get("data-place"))): part.get("data-name") for part in parts}

    def apply(self, edit, selected, choose):
        document, selected = edit(self.edited.document, selected)
        self.put(document)
        choose(selected)
        return [name for name in document["components"] if name not in self.values]

    def click_a_component(self):
        """Do so in the diagram or in the grid, and return its name."""
        place, name = self.random.choice([each for each in self.drawn().items() if each[1]])
        if self.random.random() < 0.5:
            self.selection.choose([place], [name])
        else:
            self.selection.choose_rows(self.keys.rows([self.keys.row_key(("components", name))]))
        return name

    def new_value(self, name):
        """Return a column in which this component has, or could have, a value of its own; and a new one for it."""
        number = next(self.numbers)
        if RELIABILITY in self.values[name] and self.random.random() < 0.5:
            return RELIABILITY, f"0.{number}1"
        return ("units", "max") if self.kinds_of(name) else COST, str(number)

    def kinds_of(self, name):
        return list(dict.fromkeys(path[1] for path in self.values[name] if path[0] == "options"))

    def note_new_name(self, old, new):
        self.values[new] = self.values.pop(old)
        self.notes = {number: new if part == old else part for number, part in self.notes.items()}

    def note_deletion(self, name):
        del self.values[name]
        self.notes = {number: part for number, part in self.notes.items() if part != name}

    def shape_the_diagram(self):
        """Not every button suits every selection. A new component is given a law."""
        self.selection.choose(self.random.sample(list(self.drawn()), self.random.choice([1, 1, 2])))
        with suppress_refusal():
            for name in self.apply(self.random.choice(SHAPING), self.selection.places, self.selection.choose):
                self.put(rows.with_cell(self.edited.document, ("components", name), RELIABILITY, "0.5"))
                self.values[name] = {RELIABILITY: "0.5"}

    def reuse_in_the_diagram(self):
        self.click_a_component()
        reuse = partial(structure.reuse, name=self.random.choice(list(self.values)))
        with suppress_refusal():
            self.apply(reuse, self.selection.places, self.selection.choose)

    def offer_a_kind_in_the_form(self):
        name = self.click_a_component()
        values, kinds = self.values[name], self.kinds_of(name)
        if any(path[0] in ("actions", "crews") for path in values):
            return
        self.put(component.with_another_option(self.edited.document, ("components", name)))
        *_, last, new = self.edited.document["components"][name]["options"]
        if not kinds:
            own = [path for path in values if path[0] in ("reliability", "fitted", "uses")]
            values |= {("options", last, *path): values.pop(path) for path in own}
        values |= {("options", new, *path[2:]): x for path, x in values.items() if path[:2] == ("options", last)}

    def remove_a_kind(self):
        """Do so in the form or in the grid. The last one left becomes the component's own."""
        if not (names := [name for name in self.values if self.kinds_of(name)]):
            return
        name = self.random.choice(names)
        row = ("components", name, "options", self.random.choice(self.kinds_of(name)))
        in_the_form = component.without_option(self.edited.document, row)
        assert in_the_form == rows.delete_rows(self.edited.document, [row]).document
        self.put(in_the_form)
        self.values[name] = {path: x for path, x in self.values[name].items() if path[:2] != row[2:]}
        if len(self.kinds_of(name)) == 1:
            self.values[name] = {path[2:] if path[0] == "options" else path: x for path, x in self.values[name].items()}

    def copy_in_the_diagram(self):
        name = self.click_a_component()
        (twin,) = self.apply(structure.copy, self.selection.places, self.selection.choose)
        self.values[twin] = dict(self.values[name])

    def copy_in_the_grid(self):
        name = self.click_a_component()
        (twin,) = self.apply(rows.copy_rows, self.selection.rows, self.selection.choose_rows)
        self.values[twin] = dict(self.values[name])

    def delete_in_the_diagram(self):
        name = self.click_a_component()
        is_its_only_place = list(self.drawn().values()).count(name) == 1
        if len(self.values) > 2:
            self.apply(deleting.delete, self.selection.places, self.selection.choose)
            if is_its_only_place:
                self.note_deletion(name)

    def delete_in_the_grid(self):
        name = self.click_a_component()
        if len(self.values) > 2:
            self.apply(rows.delete_rows, self.selection.rows, self.selection.choose_rows)
            self.note_deletion(name)

    def type_in_a_cell(self, key, column, text):
        self.put(rows.with_cell(self.edited.document, self.keys.row(key), column, text))
        self.keys.update(self.edited.document)

    def type_along_a_row(self):
        """The browser's key for the row is from before the new name."""
        name = self.click_a_component()
        key = self.keys.row_key(("components", name))
        new = f"row{next(self.numbers)}"
        column, text = self.new_value(name)
        self.type_in_a_cell(key, rows.NAME, new)
        self.type_in_a_cell(key, column, text)
        self.note_new_name(name, new)
        self.values[new][column] = text
        assert self.selection.name == new

    def clear_a_cell(self):
        name = self.click_a_component()
        column, text = self.new_value(name)
        key = self.keys.row_key(("components", name))
        self.type_in_a_cell(key, column, "")
        self.values[name].pop(column, None)
        if column != COST:  # which it cannot do without
            self.check_the_views()
            self.type_in_a_cell(key, column, text)
            self.values[name][column] = text

    def type_in_the_form(self):
        name = self.click_a_component()
        column, text = self.new_value(name)
        path = ("components", self.selection.name, *column)
        for typed in ("", text[:1], text):
            self.edited.type_value(path, typed)
        self.edited.leave_field(path)
        self.values[name][column] = text

    def rename_in_the_form(self):
        name = self.click_a_component()
        new = f"form{next(self.numbers)}"
        self.put(rename_part(self.edited.document, self.selection.name, new))
        self.note_new_name(name, new)
        assert self.selection.name == new

    def type_in_the_yaml(self, change):
        text = self.edited.draft.text
        self.shared.offer(text)
        self.edited.type_text(self.shared.take(change(text), self.shared.edits + 1, self.shared.version, text))

    def change_a_value_in_the_yaml(self):
        name = self.click_a_component()
        old = self.values[name].get(RELIABILITY, "none")
        if self.edited.draft.text.count(f": {old}") == 1:
            new = self.values[name][RELIABILITY] = f"0.{next(self.numbers)}1"
            self.type_in_the_yaml(lambda text: text.replace(f": {old}", f": {new}"))
        assert self.selection.name == name

    def comment_in_the_yaml(self):
        number = str(next(self.numbers))
        self.type_in_the_yaml(lambda text: text.replace("\nmission_time:", f"\n# note {number}\nmission_time:"))
        self.notes[number] = ""

    def undo_and_redo(self):
        name = self.click_a_component()
        text = self.edited.draft.text
        self.edited.undo()
        # It may take its former name, but never passes to another part that is still there.
        assert self.selection.name not in self.values.keys() - {name}
        self.edited.redo()
        assert self.edited.draft.text == text

    def check_the_model(self):
        self.file.write_text(self.edited.draft.text)
        try:
            read = rd.load(self.file).document
        except rd.InputError as error:
            assert error.only_asks, self.edited.draft.text  # as when a part is used twice in one vote
        else:
            sources = [x for path, x in values_in(as_read(read)).items() if path[-2:] == ("fitted", "source")]
            assert set(sources) <= {"motor in lives.csv"}

    def check_the_views(self):
        text = self.edited.draft.text
        assert components_in(text) == self.values
        assert yaml.safe_load(text)["mission_time"] == 900
        assert set(re.findall(r"note (\d+)", text)) >= self.notes.keys(), text
        assert owners_of_notes(text).items() <= self.notes.items(), text

        drawn = self.drawn()
        assert set(drawn.values()) - {None} == self.values.keys()

        columns = self.keys.grid.columns
        self.keys.update(self.edited.document)
        grid = self.keys.grid
        assert grid.columns[: len(columns)] == columns
        in_the_grid = {name: {} for name in self.values}
        for row in grid.rows:
            _, *cells = zip(grid.columns, grid.cells(self.edited.document, row), strict=True)
            for column, cell in cells:
                in_the_grid[row[1]] |= values_in(cell, (*row[2:], *column)) if cell else {}
        assert in_the_grid == self.values

        in_the_diagram = {drawn[place] for place in self.selection.places} - {None}
        assert in_the_diagram == {row[1] for row in self.selection.rows}


EDITS = [
    *[Page.shape_the_diagram] * 4,
    *(edit for name, edit in vars(Page).items() if re.match("(reuse|copy|delete|rename|comment)_in|change_", name)),
    Page.type_along_a_row,
    Page.offer_a_kind_in_the_form,
    Page.remove_a_kind,
    Page.clear_a_cell,
    Page.type_in_the_form,
    Page.undo_and_redo,
]


@examples(30)
@given(st.lists(st.sampled_from(EDITS), min_size=10, max_size=14), st.randoms(use_true_random=False))
def test_the_views_agree_after_any_edits_and_lose_nothing(edits, random):
    async def edit_at_random(folder):
        page = Page(folder, random)
        for edit in edits:
            edit(page)
            page.check_the_views()
            page.check_the_model()

    with tempfile.TemporaryDirectory() as folder, patch.object(applying, "notify"):
        asyncio.run(edit_at_random(Path(folder)))


@pytest.mark.parametrize(
    ("series", "expected"),
    [(["c", "a", "b"], [2]), (["a", "c"], []), (["b", "c"], [0]), (["a", "x", "c"], [1]), (["a", "x", "y", "c"], [])],
)
def test_the_selection_stays_on_its_part_and_never_passes_to_another(series, expected):
    def line(names):
        return {"components": {name: {} for name in names}, "structure": {"series": names}}

    documents = [line(["a", "b", "c"])]
    selection = Selection(lambda: documents[-1])
    selection.choose_components(["b"])
    documents.append({})  # a text that cannot be read while it is typed
    assert selection.places == []
    documents.append(line(series))
    assert selection.places == [("structure", "series", index) for index in expected]


def test_a_click_on_a_drawing_that_is_one_edit_behind_selects_the_part_that_was_seen():
    selection = Selection(lambda: {"components": {"b": {}, "c": {}}, "structure": {"series": ["b", "c"]}})
    selection.choose([("structure", "series", 1)], ["b"])
    assert (selection.name, selection.places) == ("b", [("structure", "series", 0)])


def test_a_node_that_is_no_component_can_be_selected():
    network = structure.as_network({"components": {"a": {}, "b": {}}, "structure": {"series": ["a", "b"]}}, []).document
    node = ("structure", "network", "node", "n1")
    selection = Selection(lambda: network)
    selection.choose([node], ["n1"])
    assert (selection.places, selection.name) == ([node], None)
