"""A production study is posed through the forms, and a sheet keeps its systems when it is edited: in Chromium."""

from browsing import choose, click, field, open_text, press, says, select, solve, type_into, written
from playwright.sync_api import expect
from pytest import approx, raises

import reldesign as rd
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.reading import read_parts
from reldesign.model.values.document import Origin
from reldesign.workbench.editing.pasting import with_pasted_parts
from reldesign.workbench.editing.values import as_read

SHEET = """\
Tag,System,Train,Capacity (%),Units,Cost,MTTF (h),MTTR (h)
a,Gas,A,50,1 to 3,10,90,10
b,Gas,B,50,1,10,90,10
"""


def test_a_sheet_gets_a_mode_a_turnaround_and_a_price(page, server, folder):
    (folder / "sheet.csv").write_text(SHEET)
    open_text(page, server, folder, "study.yaml", "components: sheet.csv\nmission_time: 1000\n")
    says(page, "Production availability 0.9")
    expect(field(page, "Demand")).to_have_value("100")
    expect(page.locator(".legend")).to_contain_text("Share of lost production")

    click(page.get_by_text("Planned outages", exact=True))
    press(page, "Add an outage")
    type_into(page, "Comes every", "500")
    type_into(page, "Lasts", "50")
    says(page, "Production availability 0.81")
    type_into(page, "Takes out only these components or blocks", "b")
    says(page, "Production availability 0.855")

    select(page, "b")
    choose(page, "How a unit fails", "In several modes")
    type_into(page, "Share of output left", "0.5")
    says(page, "Production availability 0.8775")
    type_into(page, "Name", "c")
    page.keyboard.press("Enter")
    expect(field(page, "Takes out only these components or blocks")).to_have_value("[c]")

    choose(page, "What do you want to find?", "The least total cost")
    type_into(page, "Cost of each unit of output that is short", "0.005")
    solve(page)
    says(page, "(proven): 2 × a")
    press(page, "Save")
    assert "Gas train B" in written(page, folder / "study.yaml")


def test_pasted_systems_are_added_whole(write):
    parts = as_read(read_parts(write("sheet.csv", SHEET), Origin(), (), HowToRead()).keys)
    document = with_pasted_parts({}, parts, {})
    assert rd.evaluate(rd.Model(**document)).production_availability == approx(0.9)
    with raises(rd.InputError, match="has already"):
        with_pasted_parts({"components": {"a": parts["components"]["a"]}, "structure": "a"}, parts, {})
