"""The sheet of a production study gives the plant that it means, or a question whose answers do."""

from itertools import product
from math import prod

import pytest
import xlsxwriter
from pytest import approx

import reldesign as rd

SHEET = """\
Tag,System,Train,Capacity (%),Failure mode,Failure rate (per 1e6 h),MTTR (h),Logistic delay (h),Production loss (%)
V-1,Inlet,,100,Critical,15,24,8,100
V-1,Inlet,,100,Degraded,45,10,4,20
K-1A,Compression,A,50,Critical,150,60,72,100
K-1A,Compression,A,50,Degraded,260,24,36,30
M-1A,Compression,A,50,Critical,90,40,48,100
K-1B,Compression,B,50,Critical,150,60,72,100
K-1B,Compression,B,50,Degraded,260,24,36,30
M-1B,Compression,B,50,Critical,90,40,48,100
P-1A,Export,A,100,Critical,110,20,12,100
P-1B,Export,B,100,Critical,110,20,12,100
"""
BRIEF = "Tag,System,Train,Capacity (%),MTTF (h),MTTR (h)"
OUT = 0.1  # of an item with an MTTF of 90 and an MTTR of 10


def enumerated():
    """Return the production availability of SHEET, from every state of its modes."""
    rows = [line.split(",") for line in SHEET.splitlines()[1:]]
    down = [1 / (1 + 1e6 / float(row[5]) / (float(row[6]) + float(row[7]))) for row in rows]
    total = 0
    for state in product((False, True), repeat=len(rows)):
        gives = {row[0]: float(row[3]) for row in rows}
        for row in (row for row, failed in zip(rows, state, strict=True) if failed):
            gives[row[0]] = min(gives[row[0]], float(row[3]) * (1 - float(row[8]) / 100))
        compression = min(gives["K-1A"], gives["M-1A"]) + min(gives["K-1B"], gives["M-1B"])
        output = min(gives["V-1"], compression, gives["P-1A"] + gives["P-1B"])
        total += output / 100 * prod(q if failed else 1 - q for q, failed in zip(down, state, strict=True))
    return total


EXPECTED = enumerated()


def produced(path, changes=None, **how):
    return rd.evaluate(rd.load(path, changes, **how)).production_availability


def answered(path, *labels, changes=None):
    """Return the production availability, after giving the answer with each label in turn."""
    how = {"changes": changes or {}}
    for label in labels:
        with pytest.raises(rd.InputError) as refused:
            rd.load(path, **how)
        answer = next(x for question in refused.value.questions for x in question.answers if label in x.label)
        how = {key: how.get(key, {}) | answer.arguments.get(key, {}) for key in {*how, *answer.arguments}}
    return produced(path, **how)


def changed(heading=None, text=SHEET, **cells):
    """Return the sheet with a column, given as c3 for the fourth, made anew from its cells."""
    header, *rows = (line.split(",") for line in text.splitlines())
    for name, change in cells.items():
        column = int(name[1:])
        header[column] = heading or header[column]
        for row, cell in zip(rows, change([row[column] for row in rows]), strict=True):
            row[column] = str(cell)
    return "\n".join(map(",".join, [header, *rows]))


def each(change):
    return lambda cells: [change(float(cell)) for cell in cells]


def once(cells):
    return [cell if cell != above else "" for above, cell in zip(["", *cells], cells, strict=False)]


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (SHEET, ()),
        (changed(c0=once, c1=once), ()),
        (changed(c0=once, c1=once, c2=once), ("train above",)),
        (changed(c1=lambda cells: [*cells[:4], "", *cells[5:]]), ("system above",)),
        (changed(c2=lambda cells: [f"Train {x.lower()}" if x else "-" for x in cells]), ()),
        (changed("Capacity", c3=each(lambda x: f"{x:g}%")), ()),
        (changed("Capacity", c3=each(int)), ("percentages",)),
        (changed(c3=each(lambda x: x / 100)), ("Fractions",)),
        (changed(c3=lambda cells: ["100", "", "50", "", "50", "50", "", "50", "100", "100"]), ()),
        (changed(c3=lambda cells: ["100"] * 2 + ["2 x 50%"] * 6 + ["2x100%"] * 2), ("counts the trains",)),
        (changed(c3=lambda cells: [100, 100, 100, 100, 50, 100, 100, 50, 100, 100]), ("its train carries",)),
        (changed("Failures per year", c5=each(lambda x: x * 0.00876)), ()),
        (changed("Failure rate", c5=each(int)), ("per 1e6 h",)),
        (changed("Mobilisation time (days)", c7=each(lambda x: x / 24)), ()),
        (changed("MDT (h)", c6=each(int)), ("repair alone",)),
        (changed("Production loss", c8=each(lambda x: x / 100)), ()),
        (changed("Capacity loss", c8=each(lambda x: f"{x:g}%")), ()),
        (changed("Production loss", c8=each(int)), ("percentages",)),
        (changed(c8=each(lambda x: x / 100)), ("Fractions",)),
        (changed(c8=each(lambda x: "" if x == 100 else x)), ("stops the item",)),
        (changed(c8=lambda cells: [100, 20, 50, 15, 50, 50, 15, 50, 100, 100]), ("whole demand",)),
        (changed("Area", c1=list), ("names the systems",)),
        (changed("Stream", c2=list), ("names the trains",)),
        (changed("Tag No.", c0=list), ()),
        (changed(c0=lambda cells: [cell.rstrip("AB") for cell in cells]), ("item of its own",)),
        (SHEET.replace("M-1B,Compression", "M-1B,COMPRESSION"), ()),
        (SHEET.replace("Failure mode,", "").replace("Critical,", "").replace("Degraded,", ""), ()),
        (SHEET.replace("Degraded", "Critical"), ()),
    ],
)
def test_a_sheet_gives_its_plant_however_it_is_kept(write, rows, labels):
    assert answered(write("t.csv", rows), *labels) == approx(EXPECTED, rel=1e-9)


def test_merged_cells_and_percentages_of_a_workbook(tmp_path):
    header, *rows = (line.split(",") for line in SHEET.splitlines())
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.write_row(0, 0, header)
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 0, [*row[:3], None, row[4], *map(float, row[5:8])])
            for column in (3, 8):
                sheet.write(number, column, float(row[column]) / 100, percent)
        for cells, value in {"A2:A3": "V-1", "B4:B9": "Compression", "C4:C6": "A", "C7:C9": "B"}.items():
            sheet.merge_range(cells, value)
        sheet.merge_range("D4:D9", 0.5, percent)
    assert produced(tmp_path / "t.xlsx") == approx(EXPECTED)


def test_systems_and_trains_are_blocks_that_a_model_may_name(write):
    write("t.csv", SHEET)
    assert {"Inlet", "Compression", "Compression train A"} < set(
        rd.load(write("t.csv", SHEET)).plant.document["blocks"]
    )
    model = write(
        "m.yaml",
        "components: t.csv\nstructure: {series: [Inlet, both]}\nblocks: {both: {series: [Compression, Export]}}",
    )
    assert produced(model) == approx(EXPECTED)


def test_losses_add_up_by_the_sheets_own_modes_and_systems(write):
    lost = rd.prioritize(rd.load(write("t.csv", SHEET))).lost_production
    assert (set(lost.modes), set(lost.systems)) == ({"Critical", "Degraded"}, {"Inlet", "Compression", "Export"})
    assert sum(lost.systems.values()) == approx(1 - EXPECTED)


def test_a_percentage_is_of_the_models_demand_and_a_change_leaves_the_plant_as_built(write):
    sheet = write("t.csv", f"{BRIEF}\na,S,A,50,90,10\nb,S,B,50,90,10")
    model = write("m.yaml", "components: t.csv\ndemand: 240")
    assert rd.evaluate(rd.load(model)).expected_shortfall == approx(240 * OUT)
    assert produced(model, {"demand": 120}) == approx(1 - OUT**2)
    assert answered(sheet, "percent too", changes={"demand": 50}) == approx(1 - OUT**2)
    assert answered(sheet, "100% is 50", changes={"demand": 50}) == approx(1 - OUT)


SPARED = 1 - (3 * OUT**2 * (1 - OUT) / 2 + OUT**3)


@pytest.mark.parametrize(
    ("rows", "labels", "expected"),
    [
        ("Tag,Capacity,MTTF,MTTR\nK-1,3 x 50%,90,10", (), SPARED),
        ("Tag,Sparing,MTTF,MTTR,Production loss\nK-1,3×50 %,90,10,1", (), SPARED),
        ("Tag,Sparing,MTTF,MTTR\nK-1,3x50%,90,10", ("as in 2 x 50%",), SPARED),
        ("Tag,Capacity,MTTF,MTTR\nK-1,3 x 33%,90,10", (), 1 - OUT),
        ("Tag,MTTF,MTTR,Production loss (%)\nK-1,90,10,30", (), 1 - 0.3 * OUT),
        ("Tag,MTTF,MTTR,Delay,Production loss (%),Loss during repair (%)\nK-1,90,4,6,30,100", (), 1 - 0.04 - 0.018),
        ("Tag,Train,MTTF,MTTR\na,A,90,10\nb,B,90,10", ("whole demand",), 1 - OUT**2),
        ("Tag,Mode,Failure rate (per h),MTTR,Production loss\na,x,0,5,1\na,y,0.1,10,0.2", (), 0.9),
        ("Tag,Voting,MTTF,MTTR,Production loss\na,1oo2,90,10,1\nb,1oo1,90,10,0.5", (), (1 - OUT**2) * (1 - OUT / 2)),
        ("System,Train,Capacity (%),MTTF,MTTR\nS,A,100,90,10\nS,B,100,90,10\nT,A,100,90,10", (), 0.99 * 0.9),
        ("Tag,Train,MTTF,MTTR\na,A,90,10\nb,B,90,10", ("equally",), 1 - OUT),
        ("Tag,Parallel group,Capacity (%),MTTF,MTTR,Delay\na,g,100,90,4,6\nb,g,100,90,4,6", (), 1 - OUT**2),
        (f"{BRIEF}\na,S,A,50,90,10\nb,S,B,50,90,10\nc,S,,100,90,10", ("common",), (1 - OUT) ** 2),
        (f"{BRIEF}\na,S,A,50,90,10\nb,S,B,50,90,10\nc,S,A/B,100,90,10", (), (1 - OUT) ** 2),
        (f"{BRIEF}\na,S,A,50,90,10\nc,S,A,100,90,10\nb,S,B,50,90,10\nc,S,B,100,90,10", ("share",), (1 - OUT) ** 2),
        (f"{BRIEF}\na,S,A,40,90,10\nb,S,B,40,90,10", ("does lack",), 1 - OUT),
        (f"{BRIEF}\na,Export,A,100,90,10\nb,Exprot,B,100,90,10", ("of its own",), (1 - OUT) ** 2),
        (f"{BRIEF}\nx,,,100,90,10\n,S,A,,,\na,,,100,90,10\n,,B,,,\nb,,,100,90,10", (), (1 - OUT) * (1 - OUT**2)),
        (f"{BRIEF}\nS,S,A,100,90,10", (), 1 - OUT),
        ("Tag,Capacity (%),MTTF,MTTR,Delay\nP-1A,100,90,4,6\nP-1B,100,90,4,6", ("in series",), (1 - OUT) ** 2),
        ("Tag,Capacity (%),MTTF,MTTR,Delay\nP-1A/B,100,90,4,6", ("one unit",), 1 - OUT),
        ("Tag,Train,Capacity (%),Mode,MTTF,MTTR\na,A,100,Degraded,90,10", ("stops its item",), 1 - OUT),
    ],
)
def test_units_trains_and_losses(write, rows, labels, expected):
    assert answered(write("t.csv", rows), *labels) == approx(expected)


@pytest.mark.parametrize(
    ("rows", "how", "message"),
    [
        (SHEET.replace("A,50,Degraded", "A,35,Degraded"), {}, "cell D5.*differs from 50 above"),
        (SHEET.replace("4,20", "4,120"), {}, "cell I3.*from 0 to 100%"),
        (SHEET + SHEET.splitlines()[-1], {}, "'P-1B' is on line 11 too"),
        (SHEET.replace("Production loss (%)", "Production loss (bbl/d)"), {}, "output that is lost"),
        (SHEET.replace("12,100", "12,0"), {}, "no failure of 'P-1A' loses anything"),
        (changed(c0=once), {"drop": {"Tag": ["K-1A"]}}, "goes with the name in row 4"),
        (changed(c1=once), {"keep": {"System": ["Compression"]}}, "goes with the name in row 4"),
        ("Tag,Units,Capacity,MTTF,MTTR\na,3,2 x 50%,90,10", {}, "Make them agree"),
        ("Unit,Capacity,FOR\na,50 MW,0.1\nb,900 kW,0.1", {}, "Convert them to one unit"),
        ("Unit,Capacity (MW),FOR\na,50,0.1", {}, "need a demand"),
        ("Unit,Capacity (MW),FOR,MTTF,MTTR\na,50,0.2,90,10", {}, "Choose between them"),
    ],
)
def test_a_sheet_that_contradicts_itself_is_refused(write, rows, how, message):
    with pytest.raises(rd.InputError, match=message):
        rd.load(write("t.csv", rows), **how)


@pytest.mark.parametrize(("heading", "first", "second"), [("Units", "2 to 4", "1"), ("Units,Max units", "2,4", "1,")])
def test_units_are_chosen_only_within_a_range(write, heading, first, second):
    rows = f"Tag,Capacity (%),{heading},Price,MTTF,MTTR,Delay\na,50,{first},5,90,4,6\nb,100,{second},1,90,4,6"
    assert produced(write("t.csv", rows)) == approx((1 - OUT) ** 2)
    assert rd.optimize(rd.load(write("t.csv", rows), {"limits.price": 19})).design == {"a": 3}


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ("Unit,Capacity (MW),FOR\nG1,50,0.1\nG2,50,0.1\nG3,20,0.05", ()),
        ("Name,Rating (MW),Forced outage rate (%)\nG1,50,10\nG2,50,10\nG3,20,5", ()),
        ("Name,Capacity,EFOR\nG1,50 MW,10\nG2,50 MW,10\nG3,20 MW,5", ("percentages",)),
        ("Generator,Capacity,MTTF (h),MTTR (h)\nG1,50,90,10\nG2,50,90,10\nG3,20,950,50", ()),
        ("Unit size (MW),Number of units,Forced outage rate,MTTF (h),MTTR (h)\n50,2,0.1,90,10\n20,1,0.05,950,50", ()),
        ("Name,Capacity,Qty,FOR,MTTR\nbig,50,2,10%,10\nsmall,20,1,5%,50", ()),
        ("Name,System,Capacity,FOR\nbig,North,2 x 50,0.1\nsmall,South,20,0.05", ("generators",)),
    ],
)
def test_the_capacities_of_generators_add(write, rows, labels):
    short = 2 * 0.9 * 0.1 * 0.05 * 20 + 0.01 * (0.95 * 50 + 0.05 * 70)
    assert answered(write("t.csv", rows), *labels, changes={"demand": 70}) == approx(1 - short / 70)


def test_a_parts_list_with_capacities_stays_one_and_says_how_to_be_more(write):
    sheet = write("t.csv", "Name,System,For,Capacity (MW),MTTF,MTTR\na,S,U1,50,90,10\nb,T,U2,50,90,10")
    result = rd.evaluate(rd.load(sheet))
    assert result.reliability == approx(0.81)
    assert any("capacity (adds)" in warning for warning in result.warnings)
    assert produced(sheet, {"demand": 50}, columns={"Capacity (MW)": "capacity (adds)"}) == approx(0.99)


def test_a_delay_alone_lengthens_the_repairs_of_a_parts_list(write):
    result = rd.evaluate(rd.load(write("t.csv", "Part,Mode,MTTF,MTTR,Delay\na,x,90,4,6\na,y,80,20,-\nb,x,90,9,1")))
    assert (result.reliability, result.production_availability) == (approx(0.9 * 0.8 * 0.9), None)
