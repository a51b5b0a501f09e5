"""The diagram, the grid and the form in a browser: one selection, and nothing that moves while it is being edited."""

import yaml
from browsing import (
    cell,
    click,
    field,
    open_text,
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
    model = yaml.safe_load(saved(page, folder / "spares.yaml"))
    assert model["structure"]["series"][1] == {"spare": ["right", "reserve", "hired"]}
    assert [keys.get("dormancy") for keys in model["components"].values()] == [None, None, 0, 0]
