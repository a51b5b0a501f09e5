"""What a file became, where a fit goes, and a study's form: in Chromium."""

import math

import xlsxwriter
from browsing import (
    choose,
    click,
    connected,
    download,
    drop,
    field,
    open_text,
    press,
    says,
    type_into,
    type_keys,
    view,
    written,
)
from playwright.sync_api import expect

import reldesign as rd

PUMP = "mission_time: 100\ncomponents:\n  pump: {reliability: 0.9, units: {max: 3}, uses: {cost: 1}}\nstructure: pump\n"


def open_sheet(page, name):
    click(page.locator(".q-select", has=page.get_by_label("Sheet to open")))
    with page.expect_navigation():
        click(page.get_by_role("option", name=name))


def test_another_sheet_is_read_as_its_own_kind_and_its_fit_goes_into_a_model(page, folder, tmp_path):
    (folder / "takes.yaml").write_text(PUMP)
    sheets = {
        "Parts": [["Part", "Reliability", "Cost"], ["pump", 0.9, 1]],
        "Lives": [["Age", "Status"], [10, "F"], [20, "F"], [30, "S"]],
    }
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    drop(page, tmp_path / "book.xlsx")
    open_sheet(page, "Parts")
    says(page, "Reliability 0.9,")
    connected(page)
    open_sheet(page, "Lives")
    expect(page.get_by_role("note")).to_contain_text("failure records")
    connected(page)
    choose(page, "Law", "exponential")
    choose(page, "Time unit", "days")
    page.reload()
    says(page, f"rate {2 / 60:.6g}")
    connected(page)
    press(page, "Use in a model")
    choose(page, "Model", "takes.yaml")
    choose(page, "exponential, goes to", "pump (in place of reliability)")
    press(page, "Use these laws")
    says(page, f"Reliability {math.exp(-100 * 2 / (60 * 24)):.6g},")
    connected(page)
    view(page, "Columns")
    expect(page.locator(".columns")).to_contain_text("10 · 20 · 30")
    expect(page.locator(".settled")).to_contain_text("Age: time (days)")
    file = page.evaluate_handle(
        "() => { const held = new DataTransfer(); held.items.add(new File([], 'a.csv')); return held }"
    )
    page.dispatch_event("header", "drop", {"dataTransfer": file})
    expect(page.get_by_text("Drop files on the start page").first).to_be_visible()


def test_nothing_in_the_bars_moves_and_a_result_says_when_its_table_has_changed(page, folder, tmp_path):
    (table := tmp_path / "moves.csv").write_text("Part,Reliability,Cost\npump,0.9,1\n")
    drop(page, table)
    says(page, "Reliability 0.9,")
    buttons = [page.get_by_role("button", name=x, exact=True) for x in ("Undo", "Redo", "Stop", "Adopt", "Report")]
    places = [button.bounding_box() for button in buttons]
    type_into(page, "Limit on cost", "2")
    press(page, "Optimize")
    says(page, "(proven)")
    press(page, "Pin")
    assert [button.bounding_box() for button in buttons] == places
    press(page, "moves.yaml")
    click(page.get_by_text("Save as…"))
    expect(field(page, "File name")).to_be_focused()
    type_keys(page, "moved")
    press(page, "Save as")
    assert "cost: 2" in written(page, folder / "moved.yaml")
    (folder / "moves.csv").write_text("Part,Reliability,Cost\npump,0.8,1\n")
    expect(page.locator(".why-stale")).to_have_text("Out of date. moves.csv has changed since.")
    assert "out of date" in download(page, "Report").read_text("utf-8")
    assert [button.bounding_box() for button in buttons][2:] == places[2:]
    press(page, "As it stands")
    says(page, "Reliability 0.8,")


def test_a_scenario_is_picked_from_lists_and_an_empty_field_removes_nothing(page, server, folder):
    (folder / "varied.yaml").write_text(PUMP)
    open_text(page, server, folder, "study.yaml", "run: evaluate\nscenarios:\n  baseline: {}\n")
    choose(page, "Model", "varied.yaml")
    says(page, "is valid: 1 run")
    press(page, "Add a scenario")
    path = "components.pump.reliability"
    for picked in (f"{path}: 0.9", "mission_time: 100"):
        click(page.get_by_role("group", name="scenario 2").get_by_role("button", name="Add a change"))
        choose(page, "Path", picked)
    type_into(page, path, "0.5")
    click(field(page, "Scenario's name").last, click_count=3)
    type_keys(page, "worse")
    type_into(page, path, "")
    press(page, "Add a value to sweep")
    choose(page, "Path", "components.pump.units.max: 3")
    expect(field(page, path)).to_have_value("0.5")
    type_into(page, "components.pump.units.max", "4")
    press(page, "Save")
    text = written(page, folder / "study.yaml")
    assert "mission_time" not in text and "worse" in text and "[4]" in text
    assert [row.reliability for row in rd.compare(folder / "study.yaml").results] == [0.9, 0.5]


def test_a_rating_survives_a_reload_and_its_report_states_its_inputs(page, server, same_in_the_terminal):
    page.goto(f"{server.home}/rating")
    connected(page)
    type_into(page, "Early life (R1)", "0.912")
    expect(page.locator(".facts")).to_contain_text("0.912 in early life")
    page.reload()
    connected(page)
    expect(field(page, "Early life (R1)")).to_have_value("0.912")
    assert "0.912 in early life (R1), 0.98 in useful life (R2) and 0.94" in download(page, "Report").read_text("utf-8")
    expect(page.locator(".table tbody tr")).to_have_count(len(rd.fuzzy.Inference().explain(0.912, 0.98, 0.94).fired))
    same_in_the_terminal()
