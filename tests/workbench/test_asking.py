"""Each kind of question is built from an empty model, through the visible controls alone: in Chromium."""

from itertools import product
from math import exp

import pytest
from browsing import choose, click, connected, field, open_text, press, says, select, solve, type_into, written
from playwright.sync_api import expect

import reldesign as rd

QUESTION = "What do you want to find?"
PUMP = """\
components:
  pump:
    repairable: {mttf: 90, mttr: 10}
    units: {max: 4}
    uses: {cost: 2}
structure: pump
"""


@pytest.fixture
def begin(page):
    def begin_with(question):
        connected(page)
        press(page, "New model")
        page.wait_for_url("**/open?*")
        connected(page)
        choose(page, QUESTION, question)
        lacks(page, "Add the first component")
        press(page, "Add the first component")

    return begin_with


def lacks(page, words):
    expect(page.locator(".readiness")).to_contain_text(words)


def fill(page, *entries):
    for label, text in zip(entries[::2], entries[1::2], strict=True):
        type_into(page, label, text)


def answer(page):
    solve(page)
    return says(page, "(proven)")


def figure(headline, name):
    return float(headline.partition(f"{name} ")[2].split()[0].rstrip(".,").replace(",", ""))


def test_the_best_within_a_budget(page, begin):
    begin("The best within a budget")
    fill(page, "Reliability", ".8", "cost", "300", "Most units", "5")
    press(page, "Offer another kind of unit")
    dearer = page.locator(".group").nth(1)
    fill(dearer, "Kind of unit", "b", "Reliability", ".9", "cost of a unit", "400")
    lacks(page, "Fill in a limit")
    fill(page, "Limit on cost", "1,100")
    mixes = [(a, b) for a, b in product(range(6), repeat=2) if 300 * a + 400 * b <= 1100]
    headline = answer(page)
    assert figure(headline, "Reliability") == pytest.approx(max(1 - 0.2**a * 0.1**b for a, b in mixes))
    assert "2 × b" in headline and "1,100 of 1,100" in headline


def test_the_cheapest_that_meets_a_target(page, begin):
    begin("The cheapest that meets a target")
    choose(page, "How a unit fails", "At random, and stays failed")
    fill(page, "MTTF", "9", "cost", "2", "Most units", "9")
    choose(page, "How the units back one another up", "standby")
    solve(page)
    expect(page.get_by_role("alert").filter(has_text="Fill in the target to meet.").first).to_be_visible()
    fill(page, "Mission time", "9", "Target reliability", ".9")
    headline = answer(page)
    # The failures are Poisson with mean 1. Two units survive with 2 / e, and three with 2.5 / e.
    assert figure(headline, "Reliability") == pytest.approx(2.5 / exp(1), abs=1e-3)
    assert figure(headline, "Cost") == 6


def test_the_least_total_cost(page, begin):
    def total(units, crews):
        """One unit runs, so the number that are down is a queue with a tenth of a crew's work."""
        weights = [1.0]
        for down in range(1, units + 1):
            weights.append(weights[-1] * 0.1 / min(down, crews))
        return 5 * units + 2 * crews + 90 * 99 * weights[-1] / sum(weights)

    begin("The least total cost")
    fill(page, "MTTF", "10", "MTTR", "1", "cost", "5", "Most units", "5")
    choose(page, "How the units back one another up", "standby")
    choose(page, "A unit is repaired", "By new crews")
    fill(page, "Number of crews", "2", "cost of a crew", "2")
    lacks(page, "what downtime costs")
    fill(page, "Mission time", "99", "Cost of downtime", "90")
    headline = answer(page)
    assert min(product(range(1, 6), (1, 2)), key=lambda design: total(*design)) == (3, 2)
    assert figure(headline, "Total cost") == pytest.approx(total(3, 2), abs=0.06)


def survives(age, time):
    return exp((age / 9) ** 2 - ((age + time) / 9) ** 2)


def test_what_to_do_in_a_shutdown(page, begin):
    begin("What to do in a shutdown")
    fill(page, "Scale η", "9", "Shape β", "2", "Age now", "8")
    lacks(page, "add an action")
    press(page, "Add an action")
    fill(page, "time", "5")
    press(page, "Add an action")
    lesser = page.locator(".group").nth(1)
    fill(lesser, "Action", "fix")
    choose(lesser, "What it does", "Makes it younger")
    fill(lesser, "time", "3")
    fill(page, "Mission time", "2", "Limit on time", "4")
    headline = answer(page)
    assert "fix" in headline
    assert figure(headline, "Reliability") == pytest.approx(survives(4, 2), abs=1e-3)
    expect(page.locator(".chart", has_text="The schedule")).to_contain_text("fix")


def test_a_plan_over_years(page, begin):
    def total(renewals):
        age, cost = 4, 0
        for is_renewed in renewals:
            age = 0 if is_renewed else age
            cost += 5 * is_renewed + 90 * (1 - survives(age, 1))
            age += 1
        return cost

    begin("A plan over years")
    choose(page, "Which plan?", "The least total cost")
    fill(page, "Periods", "3", "Cost of a failure", "90", "Scale η", "9 y", "Shape β", "2", "Age now", "4 y")
    press(page, "Add an action")
    fill(page, "cost", "5")
    assert figure(answer(page), "Total cost") == pytest.approx(min(map(total, product((0, 1), repeat=3))), abs=0.06)
    expect(page.get_by_text("Risk by year")).to_be_attached()
    expect(page.locator(".showing")).to_have_text("Showing: Best plan, first period")
    press(page, "Adopt")
    expect(page.get_by_text("The first period of the plan is carried out").first).to_contain_text("periods")


def test_a_safety_function(page, begin):
    def pfd(channels, interval):
        return sum((1 - exp(-1e-4 * interval * (i + 0.5) / 1000)) ** channels for i in range(1000)) / 1000

    begin("A safety function")
    fill(page, "Hidden rate λDU", "1e-4", "Test interval", "50, 400", "cost of a test", "1", "cost", "9")
    fill(page, "Voting", "1oo1, 1oo2", "Mission time", "800")
    lacks(page, "Choose the SIL")
    choose(page, "Target SIL", "SIL 2")
    costs = {(n, t): n * (9 + 800 / t) for n, t in product((1, 2), (50, 400)) if pfd(n, t) < 1e-2}
    best = min(costs, key=costs.get)
    headline = answer(page)
    assert figure(headline, "PFDavg") == pytest.approx(pfd(*best), rel=0.01)
    assert figure(headline, "Cost") == costs[best]
    expect(page.locator(".chart").first).to_contain_text("SIL 2")


def test_another_question_takes_the_keys_of_the_first_away_and_undo_brings_them_back(page, server, folder):
    text = f"{PUMP}minimize: cost\ntarget: 0.99  # by contract\n"
    open_text(page, server, folder, "changed.yaml", text)
    expect(field(page, "Target availability")).to_have_value("0.99")
    choose(page, QUESTION, "The best within a budget")
    expect(page.get_by_text("no use for “Target availability” (0.99)").first).to_be_visible()
    type_into(page, "Limit on cost", "6")
    assert "3 × pump" in answer(page)
    press(page, "Undo")
    press(page, "Undo")
    expect(page.locator(".main-choice")).to_contain_text("The cheapest that meets a target")
    press(page, "Save")
    assert written(page, folder / "changed.yaml") == text


def test_nothing_moves_or_is_replaced_when_an_error_comes_or_a_name_is_changed(page, server, folder):
    open_text(page, server, folder, "still.yaml", PUMP)
    select(page, "pump")
    below = field(page, "cost").element_handle()
    place = below.bounding_box()
    type_into(page, "MTTF", "9,5")
    says(page, "could be a decimal comma")
    expect(page.locator(".q-field--error")).to_be_visible()
    assert below.bounding_box() == place
    fill(page, "MTTF", "9,000", "Name", "fan")
    click(page.get_by_role("button", name="Offer another kind of unit"))
    click(page.get_by_role("button", name="Remove this kind").last)
    expect(field(page, "Kind of unit")).to_have_count(0)
    choose(page, "How a unit fails", "By wearing out")
    choose(page, "How a unit fails", "At random, and is repaired")
    fill(page, "Name", "f2", "cost", "12,500")
    press(page, "Save")
    written(page, folder / "still.yaml")
    assert rd.load(folder / "still.yaml").document["components"] == {
        "f2": {"repairable": {"mttf": "9000", "mttr": "10"}, "units": {"max": "4"}, "uses": {"cost": "12500"}}
    }


def test_chips_that_take_another_row_wait_for_the_click_that_left_them(page, server, folder):
    text = PUMP.replace("    uses:", "    spares: {stock: 1, lead_time: 5}\n    uses:")
    open_text(page, server, folder, "chips.yaml", text)
    select(page, "pump")
    type_into(page, "Spares in stock", "2;3;4;5;6;7;8;9")
    page.get_by_role("button", name="More about this component").click(delay=600)
    expect(page.locator(".q-menu")).to_be_visible()
    page.keyboard.press("Escape")
    press(page, "Remove 2")
    press(page, "Save")
    assert written(page, folder / "chips.yaml") == text.replace("stock: 1", "stock: [1, 3, 4, 5, 6, 7, 8, 9]")
