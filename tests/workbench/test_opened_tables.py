"""The questions of a table or a model are answered with buttons, and the answers are kept: in Chromium."""

import math
import re
from datetime import date

import pytest
from browsing import (
    EXAMPLES,
    cell,
    click,
    connected,
    drop,
    field,
    open_text,
    paste,
    press,
    says,
    select,
    type_into,
    type_keys,
    view,
    written,
)
from playwright.sync_api import expect
from serving import Server

import reldesign as rd

PARTS = "Part,Probability,Site\npump,0.1,North\nvalve,0.2,North\nfan,0.5,South\n"
FAILING = "The chance of failing"
# Read with the day first, the four lives are 31, 60, 31 and 92 days. Three end in a failure.
LOG = """\
Asset,Date,Order type
A,01/01/2020,Z0
A,01/02/2020,Z1
A,01/04/2020,Z1
A,02/05/2020,Z1
A,02/08/2020,Z2
"""
RATE = 3 / (24 * (31 + 60 + 31 + 92))
TWICE = """\
components:
  pump: {reliability: 0.9, uses: {cost: 2}}  # by the maker
structure: {parallel: [pump, pump]}
"""
COPIES = "Make them independent copies"


def answer(page, about, label):
    click(page.get_by_role("group", name=about).get_by_role("button", name=label, exact=True))


def choose(page, label, option):
    click(page.locator(".q-select", has=page.get_by_label(label, exact=True)))
    click(page.get_by_role("option", name=option, exact=True))
    expect(page.get_by_role("option")).to_have_count(0)


def names_no_flag(page):
    said = page.locator("body").inner_text()
    for line in page.locator(".command .code").all_inner_texts():
        said = said.replace(line, "")
    return not re.search(r"--[a-z]", said)


def test_a_parts_list_is_answered_and_narrowed_and_its_model_keeps_that(page, server, folder, same_in_the_terminal):
    open_text(page, server, folder, "sites.csv", PARTS)
    says(page, "1 question to answer")
    assert names_no_flag(page)
    press(page, FAILING)
    says(page, "Reliability 0.36,")
    expect(page.locator(".reading").first).to_contain_text("Read from sites.csv")
    expect(page.locator(".warning")).to_have_count(0)
    choose(page, "Rows whose", "Site")
    choose(page, "Value is", "North")
    press(page, "Keep only these")
    says(page, "Reliability 0.72,")
    same_in_the_terminal()
    press(page, "Take back: Probability: unreliability")
    says(page, "1 question to answer")
    press(page, "Undo")
    press(page, "Save")
    written(page, folder / "sites.yaml")
    assert rd.evaluate(rd.load(folder / "sites.yaml")).reliability == pytest.approx(0.72)


def test_a_register_is_told_its_header_and_asked_about_its_dates(page, server, folder, same_in_the_terminal):
    rows = "Plant,North\nAsset,Date installed,Eta (years),Beta,Action,Cost\nMotor,01/07/2010,25,2,renew,5\n"
    open_text(page, server, folder, "register.csv", rows)
    type_into(page, "Header row", "2")
    type_into(page, "Mission time", "1 year")
    type_into(page, "As of", "2020-07-01")
    press(page, "The day is first")
    age = (date(2020, 7, 1) - date(2010, 7, 1)).days / 365
    shown = float(re.search(r"[\d.]+", says(page, "Reliability"))[0])
    assert shown == pytest.approx(math.exp((age**2 - (age + 1) ** 2) / 25**2), abs=1e-6)
    same_in_the_terminal()
    press(page, "Take back: The headings are in row 2")
    expect(field(page, "Header row")).to_have_value("")


def test_the_answers_about_a_log_outlast_the_server_and_go_into_its_models(page, server, folder, same_in_the_terminal):
    open_text(page, server, folder, "log.csv", LOG)
    says(page, "4 questions to answer")
    assert names_no_flag(page)
    last = page.get_by_role("button", name="The day is first")
    where = last.bounding_box()
    answer(page, "Z0", "Its installation")
    says(page, "3 questions to answer")
    assert last.bounding_box() == where
    answer(page, "Z1", "A failure, and then the unit is new")
    answer(page, "Z2", "The end of its service")
    click(last)
    choose(page, "Law", "exponential")
    says(page, f"rate {RATE:.6g}")
    expect(page.locator(".chart")).to_contain_text("Probability plot")
    same_in_the_terminal()

    restarted = Server(folder)
    try:
        page.goto(restarted.address)
        page.goto(f"{restarted.home}/open?file=log.csv")
        says(page, f"rate {RATE:.6g}")
        connected(page)
        press(page, "Use in a model")
        press(page, "Use these laws")
        page.wait_for_url("**/open?file=log.yaml")
        connected(page)
        press(page, "Save")
        written(page, folder / "log.yaml")
    finally:
        restarted.kill()
    expected = math.exp(-1000 * RATE)
    assert rd.evaluate(rd.load(folder / "log.yaml", {"mission_time": 1000})).reliability == pytest.approx(expected)

    model = "mission_time: 1000\ncomponents: {a: {fitted: {data: log.csv, law: exponential}}}\nstructure: a\n"
    page.goto(server.address)
    open_text(page, server, folder, "older.yaml", model)
    press(page, "Use those answers")
    says(page, f"Reliability {expected:.6g},")


def test_upgrades_wait_for_an_answer_that_is_typed_and_it_can_be_taken_back(page, tmp_path, same_in_the_terminal):
    upgrades = tmp_path / "better.csv"
    upgrades.write_text("Event,Upgrade,Probability,Cost\npower,ups,0.0001,10\npump-a,seal,0.001,\n")
    drop(page, EXAMPLES["overheating.xml"], upgrades)
    click(field(page, "This value"))
    type_keys(page, "25")
    press(page, "This value")
    says(page, "Top event overheating")
    connected(page)
    type_into(page, "Limit on cost", "40")
    press(page, "Harden")
    says(page, "Cost 35 of 40")
    same_in_the_terminal()
    view(page, "Columns")
    expect(page.locator(".columns")).to_contain_text("the resource cost")
    click(page.get_by_text("Change how the upgrades are read"))
    says(page, "No question is open")
    connected(page)
    press(page, "Take back: An empty Cost is 25")
    says(page, "1 question to answer")


def test_pasted_cells_wait_for_their_answers(page, server, folder):
    open_text(page, server, folder, "pasted.yaml", "components: {a: {reliability: 0.5}}\nstructure: a\n")
    view(page, "Components")
    click(cell(page, 0, 0))
    paste(page, "Part\tProbability\tCost\tQty\npump\t0.1\t5\t1\n")
    press(page, FAILING)
    expect(page.locator(".headline")).to_contain_text("Reliability 0.45,")
    expect(page.locator(".pasted .reading")).to_contain_text("Probability")


def test_a_study_is_answered_in_the_scenarios_that_ask(page, server, folder):
    (folder / "asks.csv").write_text(PARTS)
    (folder / "plain.csv").write_text("Part,Reliability\npump,0.25\n")
    study = "model: asks.csv\nrun: evaluate\nscenarios:\n  first: {}\n  second: {model: plain.csv}\n"
    open_text(page, server, folder, "study.yaml", study)
    press(page, FAILING)
    says(page, "is valid: 2 runs")
    press(page, "Save")
    written(page, folder / "study.yaml")
    assert [row.reliability for row in rd.compare(folder / "study.yaml").results] == pytest.approx([0.36, 0.25])


def test_an_encoding_is_chosen_on_the_page_and_never_changed_unasked(page, server, folder):
    (folder / "czech.csv").write_bytes("Part,Reliability\nčerpadlo,0.9\n".encode("cp1250"))
    model = "# Hlavní okruh\ncomponents: czech.csv\n".encode("cp1250")
    (file := folder / "czech.yaml").write_bytes(model)
    page.goto(f"{server.home}/open?file=czech.yaml")
    connected(page)
    view(page, "Columns")
    choose(page, "Encoding", "Western European")
    expect(page.locator(".columns")).to_contain_text("èerpadlo")
    choose(page, "Encoding", "Central European")
    expect(page.locator(".columns")).to_contain_text("čerpadlo")
    view(page, "YAML")
    click(page.locator(".cm-line", has_text="okruh"))
    type_keys(page, " λ")
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("has no 'λ'")
    assert file.read_bytes() == model
    press(page, "Save as UTF-8")
    assert written(page, file) == "# Hlavní okruh λ\ncomponents: czech.csv\n"
    page.reload()
    connected(page)
    expect(page.locator(".cm-content")).to_contain_text("okruh λ")
    view(page, "Diagram")
    expect(page.locator(".canvas")).to_contain_text("čerpadlo")


def offered(page, label):
    return page.get_by_role("button", name=label, exact=True)


def test_a_model_that_raises_a_question_is_shown_edited_and_saved(page, server, folder):
    open_text(page, server, folder, "whole.yaml", TWICE)
    expect(offered(page, COPIES)).to_be_visible()
    expect(page.locator(".canvas .component")).to_have_count(2)
    select(page, "pump")
    expect(field(page, "Reliability")).to_have_value("0.9")
    view(page, "Components")
    expect(cell(page, 0, 1)).to_have_text("0.9")
    view(page, "YAML")
    expect(page.locator(".line-at-fault")).to_contain_text("parallel: [pump, pump]")
    type_into(page, "cost", "3")
    press(page, "Save")
    assert written(page, folder / "whole.yaml") == TWICE.replace("cost: 2", "cost: 3")


def test_an_answer_to_the_check_or_to_a_run_is_one_edit_that_can_be_undone(page, server, folder):
    open_text(page, server, folder, "answered.yaml", TWICE)
    press(page, COPIES)
    says(page, "Reliability 0.99,")
    press(page, "Undo")
    expect(page.locator(".file-state")).to_be_hidden()
    expect(offered(page, COPIES)).to_be_visible()
    press(page, "Optimize")
    expect(page.locator(".chip.chosen")).to_have_text("Best design")
    press(page, "Name it once")
    says(page, "Reliability 0.9,")
    press(page, "Save")
    assert "# by the maker" in written(page, folder / "answered.yaml")


def test_a_key_that_can_have_no_effect_is_removed_by_its_button_and_its_comment_stays(page, server, folder):
    idle = "    standby: {start: 0.9}  # from the tests\n"
    text = f"mission_time: 100\ncomponents:\n  pump:\n    exponential: {{mttf: 100}}\n{idle}structure: pump\n"
    open_text(page, server, folder, "idle.yaml", text)
    select(page, "pump")
    expect(field(page, "Chance that one starts")).to_have_value("0.9")
    press(page, "Remove standby")
    says(page, f"Reliability {math.exp(-1):.6g},")
    press(page, "Save")
    assert written(page, folder / "idle.yaml") == text.replace(idle, "    # standby:  # from the tests\n")
