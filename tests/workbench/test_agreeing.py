"""Random edits in the diagram, the grid and the YAML: the views agree, and no value or comment is lost.

The edits go through the functions that the widgets call. A ledger, kept apart from them, says what each part holds.
"""

import asyncio
import json
import re
import tempfile
from functools import partial
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.workbench.drawing.outline import outline
from reldesign.workbench.drawing.svg import block_diagram
from reldesign.workbench.editing import deleting, rows, structure
from reldesign.workbench.editing.mending import renamed
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.state.shared_text import SharedText
from reldesign.workbench.state.sheet import Sheet

# Each comment has a number of its own, and says which part it is about.
PLANT = """\
# note 1
components:
  # note 2 on pump
  pump:  # note 3 on pump
    reliability: 0.91  # note 4 on pump
    uses: {cost: 11}
  fan: {reliability: 0.92, uses: {cost: 12}}  # note 5 on fan
  valve:
    # note 6 on valve
    reliability: 0.93
    uses:
      cost: 13  # note 7 on valve
  seal: {reliability: 0.94}
structure:  # note 8
  series:
    # note 9 on pump
    - pump  # note 10 on pump
    - parallel: [fan, valve]
    - seal  # note 11 on seal
limits: {cost: 900}  # note 12
"""
RELIABILITY, COST = ("reliability",), ("uses", "cost")
SHAPING = [
    *(partial(edit, gate=x) for edit in (structure.add, structure.group) for x in ("series", "parallel", "k_of_n")),
    *(partial(structure.move, step=step) for step in (-1, 1)),
    structure.name_block,
]


class UncheckedSession(Session):
    def check(self):
        """No worker evaluates the draft."""


class Page:
    """What the widgets hold, without a browser; and the ledger."""

    def __init__(self, folder, random):
        self.random = random
        self.session = UncheckedSession(folder, Draft(["m.yaml"], "m.yaml", PLANT, PLANT), None, None)
        self.selection = Selection(lambda: self.session.document)
        self.sheet = Sheet()
        self.sheet.update(self.session.document)
        self.shared = SharedText()
        self.numbers = count(100)
        self.values = {name: self.values_in(keys) for name, keys in yaml.safe_load(PLANT)["components"].items()}
        self.notes = dict(re.findall(r"note (\d+)(?: on (\w+))?", PLANT))

    @staticmethod
    def values_in(keys):
        found = {RELIABILITY: keys.get("reliability"), COST: keys.get("uses", {}).get("cost")}
        return {column: str(value) for column, value in found.items() if value}

    def drawn(self):
        """Return the name of the component, or None, at each place that can be clicked."""
        root = outline(self.session.document, {})
        parts = ElementTree.fromstring(block_diagram(root)).iterfind(".//*[@data-place]")
        return {tuple(json.loads(part.get("data-place"))): part.get("data-name") for part in parts}

    def apply(self, edit, selected, choose):
        document, selected = edit(self.session.document, selected)
        self.session.edit(document)
        choose(selected)
        return [name for name in document["components"] if name not in self.values]

    def click_a_component(self):
        """Do so in the diagram or in the grid, and return its name."""
        place, name = self.random.choice([each for each in self.drawn().items() if each[1]])
        if self.random.random() < 0.5:
            self.selection.choose([place], [name])
        else:
            self.selection.choose_rows(self.sheet.rows([self.sheet.row_key(("components", name))]))
        return name

    def new_value(self):
        number = next(self.numbers)
        return self.random.choice([(RELIABILITY, f"0.{number}1"), (COST, str(number))])

    def note_new_name(self, old, new):
        self.values[new] = self.values.pop(old)
        self.notes = {number: new if part == old else part for number, part in self.notes.items()}

    def note_deletion(self, name):
        del self.values[name]
        self.notes = {number: part for number, part in self.notes.items() if part != name}

    def shape_the_diagram(self):
        self.selection.choose(self.random.sample(list(self.drawn()), self.random.choice([1, 1, 2])))
        new = self.apply(self.random.choice(SHAPING), self.selection.places, self.selection.choose)
        self.values |= {name: {} for name in new}

    def reuse_in_the_diagram(self):
        self.click_a_component()
        reuse = partial(structure.reuse, name=self.random.choice(list(self.values)))
        self.apply(reuse, self.selection.places, self.selection.choose)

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
        self.session.edit(rows.with_cell(self.session.document, self.sheet.row(key), column, text))
        self.sheet.update(self.session.document)

    def type_along_a_row(self):
        """The browser's key for the row is from before the new name."""
        name = self.click_a_component()
        key = self.sheet.row_key(("components", name))
        new = f"row{next(self.numbers)}"
        column, text = self.new_value()
        self.type_in_a_cell(key, rows.NAME, new)
        self.type_in_a_cell(key, column, text)
        self.note_new_name(name, new)
        self.values[new][column] = text
        assert self.selection.name == new

    def clear_a_cell(self):
        name = self.click_a_component()
        column, _ = self.new_value()
        self.type_in_a_cell(self.sheet.row_key(("components", name)), column, "")
        self.values[name].pop(column, None)

    def type_in_the_form(self):
        name = self.click_a_component()
        column, text = self.new_value()
        path = ("components", self.selection.name, *column)
        for typed in ("", text[:1], text):
            self.session.type_value(path, typed)
        self.session.leave_field(path)
        self.values[name][column] = text

    def rename_in_the_form(self):
        name = self.click_a_component()
        new = f"form{next(self.numbers)}"
        self.session.edit(renamed(self.session.document, self.selection.name, new))
        self.note_new_name(name, new)
        assert self.selection.name == new

    def type_in_the_yaml(self, change):
        text = self.session.draft.text
        self.shared.offer(text)
        self.session.type_text(self.shared.take(change(text), self.shared.edits + 1, self.shared.version, text))

    def change_a_value_in_the_yaml(self):
        name = self.click_a_component()
        old = self.values[name].get(RELIABILITY, "none")
        if self.session.draft.text.count(f": {old}") == 1:
            new = self.values[name][RELIABILITY] = f"0.{next(self.numbers)}1"
            self.type_in_the_yaml(lambda text: text.replace(f": {old}", f": {new}"))
        assert self.selection.name == name

    def comment_in_the_yaml(self):
        number = str(next(self.numbers))
        self.type_in_the_yaml(lambda text: text.replace("\nlimits:", f"\n# note {number}\nlimits:"))
        self.notes[number] = ""

    def undo_and_redo(self):
        name = self.click_a_component()
        text = self.session.draft.text
        self.session.undo()
        # It may take its former name, but never passes to another part that is still there.
        assert self.selection.name not in self.values.keys() - {name}
        self.session.redo()
        assert self.session.draft.text == text

    def check(self):
        text = self.session.draft.text
        written = yaml.safe_load(text)
        assert {name: self.values_in(keys) for name, keys in written["components"].items()} == self.values
        assert written["limits"] == {"cost": 900}
        assert set(re.findall(r"note (\d+)", text)) >= self.notes.keys(), text

        drawn = self.drawn()
        assert set(drawn.values()) - {None} == self.values.keys()

        columns = self.sheet.grid.columns
        self.sheet.update(self.session.document)
        grid = self.sheet.grid
        assert grid.columns[: len(columns)] == columns
        cells = [dict(zip(grid.columns, grid.cells(self.session.document, row), strict=True)) for row in grid.rows]
        assert {row.pop(rows.NAME): {key: x for key, x in row.items() if x} for row in cells} == self.values

        in_the_diagram = {drawn[place] for place in self.selection.places} - {None}
        assert in_the_diagram == {row[1] for row in self.selection.rows}


EDITS = [
    *[Page.shape_the_diagram] * 4,
    *(edit for name, edit in vars(Page).items() if re.match("(reuse|copy|delete|rename|comment)_in|change_", name)),
    Page.type_along_a_row,
    Page.clear_a_cell,
    Page.type_in_the_form,
    Page.undo_and_redo,
]


@examples(50)
@given(st.randoms(use_true_random=True))
def test_the_views_agree_after_any_edits_and_lose_nothing(random):
    async def edit_at_random(folder):
        page = Page(folder, random)
        for edit in random.choices(EDITS, k=14):
            try:
                edit(page)
            except rd.InputError as error:
                assert "cannot be fitted" not in str(error), page.session.draft.text
            page.check()

    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(edit_at_random(Folder(Path(folder))))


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
