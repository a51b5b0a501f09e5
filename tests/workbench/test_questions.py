"""A stored model that raises a question opens whole, and a button answers it: in Chromium."""

import math

from browsing import cell, field, open_text, press, says, select, type_into, view, written
from playwright.sync_api import expect

TWICE = """\
components:
  pump: {reliability: 0.9, uses: {cost: 2}}  # by the maker
structure: {parallel: [pump, pump]}
"""
COPIES = "Make them independent copies"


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


def test_a_short_mission_is_asked_how_it_starts_and_each_answer_gives_its_own_figure(page, server, folder):
    text = "mission_time: 100\nmeasure: end\ncomponents: {pump: {repairable: {mttf: 100, mttr: 50}}}\nstructure: pump\n"
    open_text(page, server, folder, "short.yaml", text)
    expect(page.locator(".asked")).to_contain_text("too short to settle")
    select(page, "pump")
    press(page, "It is already running")
    says(page, f"vailability {2 / 3:.6g},")
    press(page, "Undo")
    press(page, "Every unit starts new")
    says(page, f"vailability {2 / 3 + math.exp(-3) / 3:.6g},")
    press(page, "Save")
    assert written(page, folder / "short.yaml") == f"{text}start: new\n"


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
