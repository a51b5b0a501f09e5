"""No key, paste or comment is lost between a control and the file: in Chromium."""

import pytest
from browsing import (
    cell,
    choose,
    click,
    connected,
    drop,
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
    [
        *((edit, how) for edit in (type_in_a_cell, type_a_name) for how in ("held", "tapped")),
        *((edit, "keys") for edit in (type_in_a_cell, type_a_name, type_in_a_field, paste_with_headings)),
    ],
)
def test_save_writes_the_edit_that_is_still_being_made(page, server, folder, edit, how):
    name = f"{edit.__name__}-{how}.yaml"
    open_text(page, server, folder, name, PUMP)
    expected = edit(page)
    SAVING[how](page)
    assert written(page, folder / name) == expected


@pytest.mark.parametrize("edit", [type_in_a_cell, paste_with_headings])
def test_a_command_runs_on_the_edit_that_is_still_being_made(page, server, folder, edit):
    open_text(page, server, folder, f"{edit.__name__}.yaml", PUMP)
    edit(page)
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


def test_a_paste_of_over_a_megabyte_reaches_the_grid(page, server, folder):
    rows = "".join(f"p{number}\t0.999\t1\t{'words ' * 2000}\n" for number in range(100))
    open_text(page, server, folder, "rows.yaml", PUMP)
    view(page, "Components")
    click(cell(page, 0, 0))
    paste(page, f"Part\tReliability\tCost\tNotes\n{rows}")
    says(page, f"Reliability {0.9 * 0.999**100:.6g},")


def test_a_pasted_mtbf_leaves_the_cost_and_the_units(page, server, folder):
    open_text(page, server, folder, "mtbf.yaml", TIMED)
    view(page, "Components")
    click(cell(page, 0, 0))
    paste(page, "Part\tMTBF\npump\t5000\n")
    expect(cell(page, 0, 1)).to_have_text("5000")
    press(page, "Save")
    assert written(page, folder / "mtbf.yaml") == TIMED.replace("mttf: 1000", "mttf: 5000")


def test_a_cell_that_is_cleared_and_filled_again_keeps_its_comment(page, server, folder):
    open_text(page, server, folder, "cleared.yaml", PUMP)
    view(page, "Components")
    click(cell(page, 0, 1))
    page.keyboard.press("Delete")
    says(page, "law")
    press(page, "Save")
    assert "# by the maker" in written(page, folder / "cleared.yaml")
    type_in_cell(page, 0, 1, "0.8")
    view(page, "YAML")
    expect(page.locator(".cm-line")).to_have_text(PUMP.replace("0.9", "0.8").split("\n"))


def test_a_deleted_part_takes_its_comments_with_it(page, server, folder):
    valve = "  # Bought in 2019\n  valve: {reliability: 0.5}  # a guess\n"
    kept = "components:\n  pump: {reliability: 0.9}\nstructure: pump\n"
    text = kept.replace("  pump:", f"{valve}  pump:").replace("e: pump", "e:\n  series:\n  - pump\n  - valve  # inlet")
    open_text(page, server, folder, "deleted.yaml", text)
    select(page, "valve")
    press(page, "Delete")
    press(page, "Save")
    assert written(page, folder / "deleted.yaml") == kept


def test_a_pfd_that_replaces_the_sil_empties_its_field(page, server, folder):
    open_text(page, server, folder, "sil.yaml", f"target_sil: 2\nminimize: cost\n{TIMED}")
    type_into(page, "Highest PFDavg", "0.05")
    expect(page.locator(".q-select", has_text="Target SIL")).to_contain_text("(none)")
    expect(page.get_by_text("in place of target_sil: 2").first).to_be_visible()
    choose(page, "Target SIL", "SIL 3")
    expect(field(page, "Highest PFDavg")).to_have_value("")
    press(page, "Save")
    assert written(page, folder / "sil.yaml") == f"target_sil: 3\nminimize: cost\n{TIMED}"


def test_a_rate_that_replaces_the_mttf_empties_its_field(page, server, folder):
    open_text(page, server, folder, "rate.yaml", TIMED)
    select(page, "pump")
    type_into(page, "Rate", "0.002")
    expect(field(page, "MTTF")).to_have_value("")
    press(page, "Save")
    assert written(page, folder / "rate.yaml") == TIMED.replace("mttf: 1000", "rate: 0.002")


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


def test_a_model_that_is_dropped_with_its_table_reads_that_table(page, server, folder, tmp_path):
    (model := tmp_path / "line.yaml").write_text("components: line.csv\n")
    for reliability in ("0.22", "0.98"):
        (table := tmp_path / "line.csv").write_text(f"Part,Reliability\npump,{reliability}\n")
        page.goto(f"{server.home}/start")
        drop(page, model, table)
        assert says(page, "Reliability").startswith(f"Reliability {reliability},")
    assert "0.22" in (folder / "line.csv").read_text()


def test_a_reload_keeps_the_cell_that_is_being_typed_in(page, server, folder):
    open_text(page, server, folder, "reloaded.yaml", PUMP)
    type_in_a_cell(page)
    page.reload()
    connected(page)
    says(page, "cost 25")
