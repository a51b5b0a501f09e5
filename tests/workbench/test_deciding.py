"""From a file, or from nothing, to a decision: in Chromium."""

import re

import psutil
import pytest
import wine
from browsing import (
    EXAMPLES,
    cell,
    click,
    connected,
    download,
    drop,
    open_text,
    part,
    paste,
    press,
    says,
    select,
    type_in_cell,
    type_into,
    view,
)
from families import hard_grid
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import reldesign as rd
from reldesign.formats.writing import model_text


def test_a_parts_list_becomes_a_proven_design_in_excel(page, same_in_the_terminal):
    drop(page, EXAMPLES["parts.xlsx"])
    says(page, "there is no mission_time")
    expect(page.locator(".columns")).to_contain_text("the resource cost")
    type_into(page, "Mission time", "1000")
    type_into(page, "Limit on cost", "25000")
    press(page, "Optimize")
    best = rd.optimize(rd.load(EXAMPLES["parts.xlsx"], {"mission_time": 1000, "limits.cost": 25000}))
    assert says(page, "Best design (proven)").splitlines() == str(best).splitlines()[:2]
    expect(part(page, "stage1")).to_contain_text(f"{best.design['stage1']} units")
    same_in_the_terminal()
    with download(page, "Excel").open("rb") as file:
        header, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    assert {row[0]: row[header.index("chosen units")] for row in rows} == best.design
    assert "Best design (proven)" in download(page, "Report").read_text("utf-8")


def test_a_doubtful_heading_is_settled_with_its_menu(page, tmp_path, same_in_the_terminal):
    (table := tmp_path / "doubt.csv").write_text("Part,Probability\npump,0.1\nvalve,0.2\n")
    drop(page, table)
    says(page, "1 question to answer")
    click(page.locator(".columns .q-field--error"))
    click(page.get_by_role("option", name=re.compile("^unreliability.*suggested")))
    says(page, "Reliability 0.72,")
    same_in_the_terminal()


def test_a_bridge_is_drawn_from_nothing_and_evaluated(page, folder):
    connected(page)
    press(page, "New model")
    page.wait_for_url("**/open?*")
    connected(page)
    press(page, "Add the first component")
    type_into(page, "Reliability", "0.9")
    says(page, "Reliability 0.9,")
    press(page, "Copy")
    says(page, "Reliability 0.99,")
    page.keyboard.press("Escape")
    page.keyboard.press("Shift+S")
    says(page, "Reliability 0.81,")
    page.keyboard.press("c")
    says(page, "Reliability 0.9639,")
    page.keyboard.press("Escape")
    page.keyboard.press("n")
    click(part(page, "n1").locator("circle"))
    page.keyboard.press("Shift+ArrowDown")
    page.keyboard.press("l")
    expect(part(page, "part5")).to_contain_text("needs data")
    view(page, "Components")
    type_in_cell(page, 4, 1, "0.9")
    press(page, "Save")
    r = 0.9
    says(page, f"Reliability {2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5:.5f},")
    expect(page.locator(".file-state")).to_be_hidden()
    assert rd.evaluate(rd.load(folder / "new-model.yaml")).reliability == pytest.approx(0.97848)


def test_a_fault_tree_is_hardened(page, same_in_the_terminal):
    drop(page, EXAMPLES["overheating-upgrades.csv"], EXAMPLES["overheating.xml"])
    says(page, "Top event overheating: probability 0.00379446")
    expect(page.locator(".canvas .single")).to_have_count(2)
    expect(part(page, "power")).to_have_class(re.compile("single"))
    page.locator(".gate", has_text="no-signal").locator("rect").dblclick(delay=60)
    expect(page.locator(".folded")).to_contain_text("3 parts folded")
    type_into(page, "Limit on cost", "9000")
    press(page, "Harden")
    says(page, "Best plan (proven)")
    same_in_the_terminal()
    expect(part(page, "pump-a")).to_contain_text("→ overhaul")
    press(page, "Adopt")
    probes = 3 * 0.01**2 - 2 * 0.01**3
    says(page, f"probability {1 - 0.999 * (1 - 0.02**2) * (1 - probes):.6g}")


def test_a_long_search_shows_its_gap_and_keeps_its_design_when_stopped(page, server, folder):
    open_text(page, server, folder, "grid.yaml", model_text(hard_grid(6).document))
    press(page, "Optimize")
    says(page, "gap")
    page.reload()
    says(page, "gap")
    connected(page)
    press(page, "Stop")
    says(page, "Best design found (not proven)")
    found = re.search(r"Reliability ([\d.]+),", page.locator(".facts").first.inner_text())[1]
    press(page, "Adopt")
    says(page, f"Reliability {found},")


@wine.has_children
def test_a_job_that_crashes_leaves_the_server_working(page, server, folder):
    open_text(page, server, folder, "crash.yaml", model_text(hard_grid(6).document))
    press(page, "Optimize")
    says(page, "gap")
    for worker in psutil.Process(server.process.pid).children():
        if "spawn_main" in " ".join(worker.cmdline()):
            worker.kill()
    says(page, "The calculation's process ended")
    type_into(page, "Limit on cost", "0")
    says(page, "Reliability")
    press(page, "Optimize")
    expect(page.locator(".command .code")).to_contain_text("optimize")


def test_a_point_of_the_frontier_is_shown_adopted_and_compared(page, server, folder):
    open_text(page, server, folder, "stages.yaml", EXAMPLES["four-stage-weibull.yaml"].read_text("utf-8"))
    points = rd.frontier(rd.example("four-stage-weibull"), "cost").points
    press(page, "Frontier")
    click(page.get_by_text("Against cost"))
    says(page, f"{len(points)} efficient designs (proven)")
    click(page.locator('.frontier path[fill="#1f5f99"]').nth(1))
    expect(part(page, "stage3")).to_contain_text(f"{points[1].design['stage3']} units")
    press(page, "Adopt")
    says(page, f"Reliability {points[1].reliability:.6g},")
    press(page, "Pin")
    press(page, "Optimize")
    expect(page.locator(".table", has_text="side by side")).to_contain_text("stage1: 1 → 5")


def test_cells_are_pasted_with_their_headings_or_without(page, server, folder):
    open_text(page, server, folder, "pasted.yaml", "# Nothing yet\n")
    view(page, "Components")
    click(page.get_by_text("Click here and paste"), force=True)
    paste(page, "Part\tReliability\tCost\r\npump\t0.9\t5\r\nvalve\t80%\t2\r\n")
    says(page, "Reliability 0.72, unreliability 0.28, cost 7")
    click(cell(page, 0, 1))
    paste(page, "0.5\t1\r\n0.6\t3\r\n")
    says(page, "Reliability 0.3, unreliability 0.7, cost 4")


def test_an_example_brings_its_files_and_its_scenarios_are_compared(page, same_in_the_terminal):
    connected(page)
    click(page.get_by_text("Does the design survive a worse supplier?"))
    says(page, "is valid: 5 runs of optimize")
    connected(page)
    press(page, "Compare")
    says(page, "weak pumps")
    same_in_the_terminal()


def test_a_pool_is_sized_edited_and_simulated(page, server, folder, same_in_the_terminal):
    open_text(page, server, folder, "house.yaml", EXAMPLES["shared-crew.yaml"].read_text("utf-8"))
    select(page, "new_compressor")
    type_into(page, "Lead time", "700")
    press(page, "Optimize")
    says(page, "Best design (proven)")
    expect(page.locator(".table", has_text="Crews and stocks")).to_contain_text("rotors")
    same_in_the_terminal()
    press(page, "Adopt")
    says(page, "Production availability 0.99")
    press(page, "More")
    click(page.get_by_text("Simulate", exact=True))
    assert "availability 0.99" in says(page, "Simulated")
    expect(page.locator(".chart").first).to_contain_text("nine runs in ten")
    same_in_the_terminal()


def test_a_plant_that_produces_shows_its_losses_and_its_years(page, server, folder):
    text = (
        "components:\n  pump: {repairable: {mttf: 4000, mttr: 40}, capacity: 50, units: 2}\nstructure: pump\n"
        "demand: 100\nmission_time: 35040\noutages:\n  turnaround: {every: 17520, duration: 438}\n"
    )
    open_text(page, server, folder, "plant.yaml", text)
    says(page, "Production availability 0.965347")
    expect(page.locator(".chart", has_text="Lost production, by component")).to_contain_text("turnaround (planned)")
    expect(page.locator(".chart", has_text="Production year by year")).to_be_visible()
