"""The diagram, the grid and the form in a browser: one selection, and nothing that moves while it is being edited."""

import random

import yaml
from browsing import (
    cell,
    click,
    end_of_line,
    field,
    open_text,
    part,
    press,
    says,
    select,
    type_in_cell,
    type_into,
    type_keys,
    view,
    written,
)
from playwright.sync_api import expect

LINE = """\
components:
  pump: {reliability: 0.9, units: 1}  # by the maker
  fan: {reliability: 0.8, uses: {cost: 5}}  # a guess
  valve: {reliability: 0.7, uses: {cost: 7}}
structure:
  series: [pump, fan, valve]
"""
TRAINS = """\
mission_time: 1
components:
  left: {exponential: {rate: 1}}
  right: {exponential: {rate: 1}}
  reserve: {exponential: {rate: 1}}
  hired: {exponential: {rate: 1}}
structure:
  series:
    - spare: [left, reserve]
    - spare: [right, hired]
"""
# What is sent to the server arrives late, so its answers come in the middle of the next edit.
SLOW_SERVER = """() => {
  const emit = window.socket.emit.bind(window.socket);
  window.socket.emit = (...message) => setTimeout(() => emit(...message), 500);
}"""


def saved(page, file):
    press(page, "Save")
    return written(page, file)


def headings(page):
    """Return where each column's heading stands."""
    cells = page.locator(".ag-header-cell")
    return dict(cells.evaluate_all("all => all.map(x => [x.innerText.trim(), x.getBoundingClientRect().x])"))


def test_no_column_moves_or_goes_while_the_grid_is_edited(page, server, folder):
    open_text(page, server, folder, "columns.yaml", LINE)
    view(page, "Components")
    expect(cell(page, 0, 3)).to_have_text("1")
    before = headings(page)
    page.evaluate(SLOW_SERVER)
    click(cell(page, 0, 3))
    page.keyboard.press("Delete")  # the column's only value
    type_in_cell(page, 0, 0, "feed")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    type_keys(page, "10,900\n")
    says(page, "cost 10,912")
    assert headings(page) == before
    expected = LINE.replace("units: 1", "uses: {cost: 10900}").replace("pump", "feed")
    assert saved(page, folder / "columns.yaml") == expected


def test_delete_removes_the_part_that_the_form_shows(page, server, folder):
    open_text(page, server, folder, "one.yaml", LINE)
    select(page, "pump")
    view(page, "Components")
    expect(page.locator('.ag-row-selected [col-id="c0"]')).to_have_text("pump")
    click(cell(page, 1, 1))
    page.keyboard.press("ArrowDown")
    expect(field(page, "Name")).to_have_value("valve")
    view(page, "Diagram")
    expect(page.locator(".canvas .selected")).to_have_attribute("data-name", "valve")
    press(page, "Delete")
    says(page, "Reliability 0.72,")
    view(page, "Components")
    click(cell(page, 0, 0))
    press(page, "Copy")
    expect(field(page, "Name")).to_have_value("pump2")
    says(page, "Reliability 0.648,")
    click(cell(page, 2, 1), modifiers=["Shift"])
    press(page, "Delete")
    says(page, "Reliability 0.9,")


def test_the_click_after_typing_a_name_is_not_lost(page, server, folder):
    open_text(page, server, folder, "names.yaml", LINE)
    select(page, "pump")
    type_into(page, "Name", "feed")
    select(page, "fan")
    type_into(page, "Name", "vent")
    type_into(page, "Reliability", "0.5")
    expected = LINE.replace("pump", "feed").replace("fan", "vent").replace("0.8", "0.5")
    assert saved(page, folder / "names.yaml") == expected


def test_a_spare_is_shared_made_cold_and_moved(page, server, folder):
    open_text(page, server, folder, "spares.yaml", TRAINS)
    click(page.locator(".canvas .gate .symbol").nth(2))
    press(page, "Reuse")
    click(page.get_by_role("combobox", name="Part"))
    click(page.get_by_role("option", name="reserve"))
    press(page, "Add it")
    expect(page.locator(".canvas .same-part")).to_have_attribute("data-name", "reserve")
    press(page, "Earlier")
    click(page.locator(".canvas .gate .symbol").nth(2))
    click(page.get_by_role("combobox", name="While the spares wait"))
    click(page.get_by_role("option", name="Cold"))
    expect(page.locator(".canvas .gate-name")).to_have_text(["OR", "COLD", "COLD"])
    press(page, "Add a spare")
    model = yaml.safe_load(saved(page, folder / "spares.yaml"))
    assert model["structure"]["series"][1] == {"spare": ["right", "reserve", "hired", "hired2"]}
    assert [keys.get("dormancy") for keys in model["components"].values()] == [None, None, 0, 0, 0]


def test_the_views_agree_after_a_random_walk(page, server, folder):
    """Make each kind of edit once, on a part that is drawn by lot. Then the three views must say the same."""
    open_text(page, server, folder, "walk.yaml", LINE)
    draw = random.Random(1)
    values = {"pump": "0.9", "fan": "0.8", "valve": "0.7"}
    comments = {"pump": "# by the maker", "fan": "# a guess"}

    def copy_in_the_diagram(name):
        view(page, "Diagram")
        select(page, name)
        page.keyboard.press("c")
        expect(field(page, "Name")).to_have_value(f"{name}2")
        values[f"{name}2"] = values[name]

    def rename_in_the_form(name):
        view(page, "Diagram")
        select(page, name)
        type_into(page, "Name", "seal")
        values["seal"] = values.pop(name)
        comments["seal"] = comments.pop(name, "")

    def type_in_the_grid(name):
        view(page, "Components")
        row = page.locator(".ag-row", has=page.get_by_text(name, exact=True)).get_attribute("row-index")
        type_in_cell(page, row, 1, "0.65")
        values[name] = "0.65"

    def comment_in_the_yaml(name):
        view(page, "YAML")
        end_of_line(page, f" {name}: ")
        type_keys(page, " # new")
        comments[name] = f"{comments.get(name, '')} # new".strip()

    for edit in draw.sample([copy_in_the_diagram, rename_in_the_form, type_in_the_grid, comment_in_the_yaml], 4):
        edit(draw.choice(list(values)))

    text = saved(page, folder / "walk.yaml")
    components = yaml.safe_load(text)["components"]
    assert {name: str(keys["reliability"]) for name, keys in components.items()} == values
    for name, comment in comments.items():
        assert next(line for line in text.splitlines() if f" {name}: " in line).endswith(comment)
    view(page, "YAML")
    expect(page.locator(".cm-line")).to_have_text(text.split("\n"))
    view(page, "Components")
    for row, name in enumerate(components):
        expect(cell(page, row, 0)).to_have_text(name)
        expect(cell(page, row, 1)).to_have_text(values[name])
    view(page, "Diagram")
    for name, value in values.items():
        expect(part(page, name).locator(".figure")).to_have_text(value)
