"""Editing, undoing and saving: in Chromium."""

import re

from browsing import (
    EXAMPLES,
    cell,
    click,
    connected,
    drop,
    open_text,
    press,
    says,
    select,
    type_into,
    view,
)
from playwright.sync_api import expect
from serving import Server

from reldesign import limits

PLANT = EXAMPLES["cooling-plant.yaml"].read_text("utf-8")
PUMP = "components:\n  pump:\n    reliability: 0.9  # by the maker\n    uses: {cost: 2}\nstructure: pump\n"


def saved(page):
    press(page, "Save")
    expect(page.locator(".file-state")).to_be_hidden()


def test_the_file_changes_only_on_save_and_only_in_the_line_edited(page, server, folder):
    text = PLANT.replace("\n", "\r\n")
    open_text(page, server, folder, "plant.yaml", text)
    type_into(page, "Limit on cost", "300000")
    says(page, "of 300,000")
    type_into(page, "Limit on power", "400")
    says(page, "of 400")
    press(page, "Undo")
    says(page, "of 450")
    expect(page.get_by_label("Limit on power")).to_have_value("450")
    press(page, "Redo")
    says(page, "of 400")
    press(page, "Undo")
    assert (folder / "plant.yaml").read_bytes() == text.encode()
    saved(page)
    assert (folder / "plant.yaml").read_bytes() == text.replace("380000", "300000").encode()


def test_a_draft_survives_a_reload_and_a_killed_server(page, tmp_path):
    (file := tmp_path / "plant.yaml").write_text(PLANT)
    first = Server(file)
    try:
        page.goto(first.address)
        connected(page)
        type_into(page, "Limit on cost", "222000")
        says(page, "of 222,000")
        page.reload()
        connected(page)
        click(page.get_by_label("Limit on cost"))
    finally:
        first.kill()
    expect(page.get_by_role("alertdialog")).to_contain_text("cannot reach its server")
    for key in ("Escape", "Escape", "1"):
        page.keyboard.press(key, delay=50)
    expect(page.get_by_label("Limit on cost")).to_have_value("222000")
    second = Server(tmp_path)
    try:
        assert second.token != first.token
        page.goto(second.address)
        click(page.locator(".file", has_text="Draft"))
        says(page, "of 222,000")
        connected(page)
        press(page, "Undo")
        says(page, "of 380,000")
    finally:
        second.kill()
    assert file.read_text("utf-8") == PLANT


def test_if_the_file_changed_on_disk_neither_version_is_lost(page, server, folder):
    for answer, kept, other in (("Mine", "0.8", "from-disk"), ("The one on disk", "0.7", "draft")):
        open_text(page, server, folder, f"both{kept}.yaml", PUMP)
        select(page, "pump")
        type_into(page, "Reliability", "0.8")
        says(page, "Reliability 0.8,")
        (folder / f"both{kept}.yaml").write_text(PUMP.replace("0.9", "0.7"))
        press(page, "Save")
        press(page, answer)
        expect(page.locator(".file-state")).to_be_hidden()
        says(page, f"Reliability {kept},")
        assert (folder / f"both{kept}.yaml").read_text("utf-8") == PUMP.replace("0.9", kept)
        lost = "0.7" if kept == "0.8" else "0.8"
        assert (folder / f"both{kept}-{other}.yaml").read_text("utf-8") == PUMP.replace("0.9", lost)


def test_bad_input_has_the_terminals_message_at_its_field_its_cell_and_its_line(page, server, folder, cli, write):
    message = cli("evaluate", write("bad.yaml", PUMP.replace("0.9", "95")).name).err.strip()
    open_text(page, server, folder, "bad.yaml", PUMP)
    select(page, "pump")
    type_into(page, "Reliability", "95")
    assert says(page, "95 is not a probability") == message
    expect(page.locator(".q-field--error")).to_contain_text(message.rpartition(": ")[2])
    view(page, "Components")
    expect(page.locator(".at-fault")).to_have_text("95")
    view(page, "YAML")
    expect(page.locator(".line-at-fault")).to_contain_text(re.compile("reliability: 95.*not a probability"))


def test_what_cannot_be_combined_is_greyed_with_the_reason(page, server, folder):
    open_text(page, server, folder, "grey.yaml", PUMP)
    select(page, "pump")
    press(page, "More about this component")
    standby = page.locator(".q-menu .q-item", has=page.get_by_text("Standby", exact=True))
    expect(standby).to_contain_text("a unit takes over at the time when another fails")
    expect(standby).to_have_attribute("aria-disabled", "true")
    age = page.locator(".q-menu .q-item", has=page.get_by_text("Age", exact=True))
    expect(age).to_contain_text("this law has no age")
    click(page.get_by_text("Common cause", exact=True))
    expect(page.get_by_label("Common cause", exact=True)).to_be_visible()


def test_editing_a_tables_component_leaves_the_table_alone(page, folder):
    drop(page, EXAMPLES["skid.csv"])
    says(page, "no mission_time")
    view(page, "Diagram")
    select(page, "pump")
    press(page, "Copy")
    remark = page.get_by_text("Its parts are now in the model")
    expect(remark).to_be_visible()
    press(page, "Undo")
    expect(remark).to_be_hidden()
    type_into(page, "Mission time", "1 year")
    saved(page)
    assert (folder / "skid.yaml").read_text("utf-8") == "components: skid.csv\nmission_time: 1 year\n"
    page.wait_for_url("**/open?*skid.yaml*")  # the address follows a moment after the badge
    page.reload()
    connected(page)
    select(page, "pump")
    page.keyboard.press("Delete")
    says(page, "cost 8,300")
    saved(page)
    assert "flow meter" in (text := (folder / "skid.yaml").read_text("utf-8")) and "pump" not in text
    assert (folder / "skid.csv").read_bytes() == EXAMPLES["skid.csv"].read_bytes()


def test_names_stay_text(page, server, folder):
    name = '<img src=x onerror="window.ran=1">{{ran=1}}${ran=1}`</script>'
    text = f"name: '{name}'\ncomponents:\n  '{name}': {{reliability: 0.9, units: {{max: 3}}, uses: {{'{name}': 1}}}}\n"
    open_text(page, server, folder, "names.yaml", f"{text}structure: '{name}'\n")
    click(page.locator(".canvas .component"))
    expect(page.get_by_role("textbox", name="Name", exact=True)).to_have_value(name)
    press(page, "Frontier")
    click(page.get_by_text("Against").first)
    says(page, f"at {name} 3")
    press(page, "Optimize")
    expect(page.locator(".table")).to_contain_text(name)
    view(page, "Components")
    expect(cell(page, 0, 0)).to_contain_text(name[:15])  # it is shortened
    assert page.evaluate("[window.ran, document.querySelectorAll('img[src=x]').length]") == [None, 0]


def test_a_file_past_the_limit_is_refused_at_once(page, tmp_path, folder):
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    connected(page)
    page.locator("input[type=file]").set_input_files(large)
    expect(page.get_by_role("alert")).to_have_text(str(limits.FILE_BYTES.refusal("large.csv")))
    assert not (folder / "large.csv").exists()
