"""No key, paste or comment is lost between a control and the file: in Chromium."""

import pytest
from browsing import (
    cell,
    choose,
    click,
    connected,
    end_of_line,
    field,
    open_text,
    paste,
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

PUMP = """\
components:
  pump:
    reliability: 0.9  # by the maker
    uses: {cost: 2}
structure: pump
"""
TIMED = """\
mission_time: 1000
components:
  pump:
    exponential: {mttf: 1000}  # from the field
    uses: {cost: 7}
    units: 2
structure: pump
"""
# What is sent to the server arrives late, in order, as it does when the server is busy.
SLOW_SERVER = """() => {
  const emit = window.socket.emit.bind(window.socket);
  window.socket.emit = (...message) => setTimeout(() => emit(...message), 700);
}"""


def type_in_a_cell(page):
    view(page, "Components")
    type_in_cell(page, 0, 2, "25")
    return PUMP.replace("cost: 2", "cost: 25")


def type_in_a_field(page):
    select(page, "pump")
    type_into(page, "cost", "25")
    return PUMP.replace("cost: 2", "cost: 25")


def type_a_name(page):
    select(page, "pump")
    type_into(page, "Name", "fan")
    return PUMP.replace("pump", "fan")


def paste_with_headings(page):
    view(page, "Components")
    click(cell(page, 0, 0))
    paste(page, "Part\tReliability\tCost\npump\t0.9\t25\n")
    return PUMP.replace("cost: 2", "cost: 25")


SAVING = {
    "held": lambda page: press(page, "Save"),
    "tapped": lambda page: page.get_by_role("button", name="Save").click(),
    "keys": lambda page: page.keyboard.press("ControlOrMeta+s"),
}


@pytest.mark.parametrize(
    ("edit", "how"),
    [(type_in_a_cell, "held"), (type_a_name, "tapped"), (type_in_a_field, "keys"), (paste_with_headings, "keys")],
)
def test_save_writes_the_edit_that_is_still_being_made(page, server, folder, edit, how):
    name = f"{edit.__name__}-{how}.yaml"
    open_text(page, server, folder, name, PUMP)
    expected = edit(page)
    SAVING[how](page)
    assert written(page, folder / name) == expected


def test_a_command_runs_on_the_edit_that_is_still_being_made(page, server, folder):
    open_text(page, server, folder, "command.yaml", PUMP)
    paste_with_headings(page)
    page.get_by_role("button", name="Optimize").click()
    says(page, "Best design (proven)")
    expect(page.locator(".facts").first).to_contain_text("It uses cost 25.")


def test_yaml_that_is_invalid_while_it_is_typed_keeps_every_key(page, server, folder):
    open_text(page, server, folder, "keys.yaml", PUMP)
    view(page, "YAML")
    end_of_line(page, "structure")
    page.evaluate(SLOW_SERVER)
    type_keys(page, "\ntarget: 0.995", pace=200)  # each pause is long enough for the line to be checked
    type_keys(page, "\nname: 🚰 feed")
    press(page, "Save")
    assert written(page, folder / "keys.yaml") == PUMP.replace("e: pump", "e: pump\ntarget: 0.995\nname: 🚰 feed")


def test_an_edit_in_a_form_and_keys_in_the_yaml_that_cross_are_both_kept(page, server, folder):
    open_text(page, server, folder, "crossed.yaml", PUMP)
    select(page, "pump")
    view(page, "YAML")
    expect(page.locator(".cm-content")).to_contain_text("structure")
    page.evaluate(SLOW_SERVER)
    type_into(page, "Reliability", "0.75")
    end_of_line(page, "structure")
    type_keys(page, "  # alone")
    press(page, "Save")
    expected = PUMP.replace("0.9", "0.75").replace("e: pump", "e: pump  # alone")
    assert written(page, folder / "crossed.yaml") == expected
    expect(page.locator(".cm-line")).to_have_text(expected.split("\n"))


def test_a_paste_of_over_a_megabyte_reaches_the_draft(page, server, folder):
    text = PUMP.replace("0.9", "0.7") + f"# {'ü🚰 ' * 40}\n" * 9000
    open_text(page, server, folder, "large.yaml", PUMP)
    view(page, "YAML")
    end_of_line(page, "structure")
    page.keyboard.press("ControlOrMeta+a")
    paste(page, text)
    type_keys(page, "# end")
    page.keyboard.press("ControlOrMeta+s")
    is_whole = written(page, folder / "large.yaml") == text + "# end"
    assert is_whole
    says(page, "Reliability 0.7,")


def test_a_pfd_that_replaces_the_sil_empties_its_field(page, server, folder):
    open_text(page, server, folder, "sil.yaml", f"target_sil: 2\nminimize: cost\n{TIMED}")
    type_into(page, "Highest PFDavg", "0.05")
    expect(page.locator(".q-select", has_text="Target SIL")).to_contain_text("(none)")
    expect(page.get_by_text("in place of target_sil: 2").first).to_be_visible()
    choose(page, "Target SIL", "SIL 3")
    expect(field(page, "Highest PFDavg")).to_have_value("")
    press(page, "Save")
    assert written(page, folder / "sil.yaml") == f"target_sil: 3\nminimize: cost\n{TIMED}"


def test_a_field_never_keeps_what_the_model_did_not_take(page, server, folder):
    open_text(page, server, folder, "refused.yaml", PUMP)
    select(page, "pump")
    type_into(page, "Name", "")
    page.keyboard.press("Tab")
    expect(field(page, "Name")).to_have_value("pump")
    type_into(page, "cost", "[2, 3")
    press(page, "Save")
    assert written(page, folder / "refused.yaml") == PUMP.replace("cost: 2", 'cost: "[2, 3"')
    view(page, "YAML")
    end_of_line(page, "structure")
    type_keys(page, ": x")
    says(page, "not valid YAML")
    type_into(page, "Mission time", "50")
    page.keyboard.press("Tab")
    expect(field(page, "Mission time")).to_have_value("")


def test_a_reload_keeps_the_selection_and_the_cell_that_is_being_typed_in(page, server, folder):
    open_text(page, server, folder, "reloaded.yaml", PUMP)
    type_in_a_cell(page)
    page.reload()
    connected(page)
    says(page, "cost 25")
    expect(field(page, "Name")).to_have_value("pump")
