"""A decision is explained, and set against the user's own, through the visible controls alone: in Chromium."""

from browsing import click, download, open_text, press, says, select, solve, type_into
from playwright.sync_api import expect

# Within a cost of 5, two pumps and three fans give 0.99 × 0.992, and three pumps and two fans 0.999 × 0.96.
PLANT = """\
components:
  pump: {reliability: 0.9, units: {max: 3}, uses: {cost: 1}}
  fan: {reliability: 0.8, units: {max: 3}, uses: {cost: 1}}
structure: {series: [pump, fan]}
limits: {cost: 5}
"""


def test_a_click_says_why_and_an_edited_design_is_set_against_the_best(page, server, folder, same_in_the_terminal):
    open_text(page, server, folder, "why.yaml", PLANT)
    solve(page)
    says(page, "0.9821")
    select(page, "fan")
    why = page.get_by_role("region", name="Why")
    expect(why).to_contain_text("This design gives fan: 3")
    expect(why).to_contain_text("2 × fan instead of 3")

    press(page, "Adopt")
    expect(why).to_be_hidden()
    type_into(page, "Units now", "1")
    press(page, "Explain")
    body = page.locator(".result-body")
    expect(body).to_contain_text("The one change: 3 × fan instead of 1")
    expect(body.locator(".chart").first).to_contain_text("How far each value may move")
    same_in_the_terminal()
    expect(why).to_be_hidden()
    select(page, "fan")
    expect(why).to_contain_text("2 × fan instead of 3")
    assert "Why not the other design?" in download(page, "Report").read_text("utf-8")

    press(page, "More")
    click(page.get_by_text("Choose values to vary"))
    click(page.get_by_role("combobox", name="Values to vary"))
    click(page.get_by_role("option", name="Reliability of pump: 0.9"))
    click(page.get_by_role("dialog").get_by_role("button", name="Explain"))
    expect(body).to_contain_text("--vary components.pump.reliability")
    expect(body).to_contain_text("until the reliability of pump, now 0.9, falls below 0.8")  # where it equals a fan
    same_in_the_terminal()


def test_the_best_one_change_is_counted_from_what_is_there_now(page, server, folder):
    open_text(page, server, folder, "changes.yaml", PLANT)
    press(page, "Another condition")
    click(page.get_by_text("Change at most … components"))
    type_into(page, "Change at most … components", "1")
    expect(page.locator(".readiness")).to_contain_text("What is there now")
    select(page, "fan")
    type_into(page, "Units now", "3")
    solve(page)
    says(page, "at most 1 change (proven): pump from 1 unit to 2 units")
    press(page, "Frontier")
    click(page.get_by_text("Against the number of changes"))
    expect(page.locator(".frontier")).to_be_visible()
