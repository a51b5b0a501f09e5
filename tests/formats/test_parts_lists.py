"""Parts lists as engineers keep them."""

import math
import shlex
from fractions import Fraction
from random import Random

import pytest
import xlwt
from odf import opendocument, table
from odf import text as odf_text
from pytest import approx
from sample_tables import text, workbook

import reldesign as rd

RATES = {
    "Failure Rate (FIT)": 1e-9,
    "FIT": 1e-9,
    "FIT rate": 1e-9,
    "λ [FITs]": 1e-9,
    "FPMH": 1e-6,
    "failure_rate_fpmh": 1e-6,
    "λp (per 10^6 h)": 1e-6,
    "Lambda (1/10⁶ hrs)": 1e-6,
    "Failure rate, failures per million hours": 1e-6,
    "Unit failure rate (×10⁻⁶/h)": 1e-6,
    "Failure rate (f/1,000,000 hours)": 1e-6,
    "Failure rate\n[1E-6 h-1]": 1e-6,
    "Failure rate %/1000 h": 1e-5,
    "Failures per year": 1 / 8760,
    "AFR (%)": 0.01 / 8760,
    "Failure rate (1/a)": 1 / 8760,
    "Hazard rate per day": 1 / 24,
    "Failure rate / hr": 1,
    "Lambda": 1,
}
LIVES = {
    "MTBF": 1,
    "MTBF (hrs)": 1,
    "mtbf_hours": 1,
    "MTTF in years": 8760,
    "Mean Time Between Failures (MTBF), months": 730,
    "Predicted MTBF [1000 h]": 1000,
    "MTTF (days)": 24,
}
NAMES = ["Part", "Item", "Name", "Equipment", "Asset", "Part name", "Part No.", "Ref Des", "Description"]
PIECES = ["Qty", "Qty.", "Quantity", "Qty per board", "Qty/assy", "No. off", "Count", "Number of parts", "Qty required"]


def reliability(write, rows, time=8760, **changes):
    return rd.evaluate(rd.load(write("t.csv", rows), {"mission_time": time, **changes})).reliability


@pytest.mark.parametrize("heading", [*RATES, *LIVES])
def test_the_usual_headings_and_their_units(write, heading):
    draw = Random(heading)
    for name, count in zip(NAMES, draw.sample(PIECES, len(PIECES)), strict=True):
        parts = [(pieces, draw.uniform(1e-9, 1e-7)) for pieces in (1, draw.randint(1, 400), draw.randint(1, 400))]
        written = [rate / RATES[heading] if heading in RATES else 1 / rate / LIVES[heading] for _, rate in parts]
        rows = [[f"p{i}", pieces, number] for i, ((pieces, _), number) in enumerate(zip(parts, written, strict=True))]
        expected = math.exp(-8760 * sum(pieces * rate for pieces, rate in parts))
        assert reliability(write, text([[name, count, heading], *rows])) == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Part,Failure rate,Cost\n,per 10^6 h,USD\na,2,120\nb,14,15", math.exp(-16e-6 * 8760)),
        ("Part,MTBF\n[-],[years]\na,2", math.exp(-0.5)),
        ("Part,MTBF\na,2 years\nb,17520 h", math.exp(-1)),
        ("Part,Beta,Eta (years)\na,2,4", math.exp(-1 / 16)),
        ("Part,Characteristic life η (h),Weibull shape (β)\na,17520,2", math.exp(-1 / 4)),
        ("Part,MTTF,MTTR (min)\na,99,60", 0.99),
        ("Part,Failures per year,Repair time (days)\na,1,36.5", 1 / 1.1),
        ("Part,Failure mode,FIT\na,open,200\n,welded,100\nb,blows,50", math.exp(-350e-9 * 8760)),
        ("Part,Failure mode,FIT,Mode ratio (%)\na,open,200,70\na,short,200,30", math.exp(-200e-9 * 8760)),
        ("Part,Failure mode,MTBF,MTTR\na,seal,100,1\na,shaft,300,9", 1 / 1.04),
        ("Item,Part,Qty,FIT,Total FIT\n1,a,3,10,30\n2,b,0,99,0\n,Total,,,30", math.exp(-30e-9 * 8760)),
        ("Part,Qty,Total FIT\na,4,40", math.exp(-40e-9 * 8760)),
        ("Part,FPMH,MTBF (h)\na,3,333333", math.exp(-3e-6 * 8760)),
        ("Part,Ref,FIT\ncapacitor,C1,1\ncapacitor,C2,2", math.exp(-3e-9 * 8760)),
        ("Part,Reliability (%)\na,95\nb,50%", 0.475),
        ("Part,Qty,Required,Reliability\na,3,2,0.9", 0.972),
        ("Part,Qty,FIT\na,9000,1", math.exp(-9000e-9 * 8760)),
        ("Part,Parallel group,Reliability\na,feed,0.9\nb,,0.5\nc,Feed,0.8", 0.49),
        ("Part,Age (years),Eta,Beta,Status\na,1,17520,2,OK", math.exp(-3 / 4)),
    ],
)
def test_layouts(write, rows, expected):
    assert reliability(write, rows) == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "advice", "expected"),
    [
        ("Part,Life (years)\na,2", '--column "Life (years)=mttf"', math.exp(-0.5)),
        ("Part,Rate (FIT)\na,2000", '--column "Rate (FIT)=failure_rate"', math.exp(-2e-6 * 8760)),
        ("Part,Alpha,Beta\na,17520,2", "--column Alpha=weibull_scale", math.exp(-1 / 4)),
        ("Part,Reliability,Beta\na,0.9,0.1", "--column Beta=ignore", 0.9),
        ("Part,Reliability,Number\na,0.9,2", "--column Number=quantity", 0.81),
        ("Gizmo,Reliability\na,0.9", "--column Gizmo=component", 0.9),
        ("Part,MTTF,MTBF\na,8760,9000", "--column MTBF=ignore", math.exp(-1)),
        ("Part,Qty,Capacity,Reliability\na,2,50,0.9", "--column Qty=units", 0.99),
        ("Part,Failure rate,MTBF\na,2,8760", '--column "Failure rate=ignore"', math.exp(-1)),
    ],
)
def test_the_advice_on_an_ambiguous_heading_leads_to_the_right_answer(cli, write, rows, advice, expected):
    command = ["evaluate", write("t.csv", rows), "--time", "1 year", "--json"]
    refused = cli(*command)
    assert (refused.code, advice in refused.err) == (2, True), refused.err
    assert cli(*command, *shlex.split(advice)).json["reliability"] == approx(expected)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Part,MTBF (cycles)\na,5", ["cell B1", "'cycles' is not a unit of time"]),
        ("Part,Failure rate (per 106 h)\na,5", ["cell B1", "not a unit of rate"]),
        ("Part,Qty,FIT\na,,5\nb,2 pcs,5", ["cell B2", "empty"]),
        ("Part,Qty,FIT\na,1.5,5", ["cell B2", "whole number"]),
        ("Part,MTBF\na,-5", ["cell B2", "above 0"]),
        ("Part,Supplier,FIT\na,x,5\na,y,6", ["cell A3", "--column Supplier=option"]),
        ("Part,Failure mode,Reliability\na,open,0.9\na,short,0.9", ["cell B2", "rates of failure modes add"]),
        ("Part,MTBF,Age,Action,Time\na,9,1,fix,1\na,8,1,renew,2", ["cell B3", "differs"]),
        ("Part,MTBF,Failed\na,9,perhaps", ["cell C2", "yes or no"]),
    ],
)
def test_bad_input_gets_its_cell(cli, write, rows, words):
    done = cli("check", write("t.csv", rows))
    assert (done.code, [word for word in words if word not in done.err]) == (2, []), done.err


def test_a_failure_mode_is_never_an_option_to_choose(write):
    rows = "Part,Failure mode,Failure rate,Cost\nrelay,stuck open,2e-5,4\nrelay,welded,1e-5,4"
    result = rd.optimize(rd.load(write("t.csv", rows), {"mission_time": 1000, "limits.cost": 8}))
    assert (result.design, result.unreliability) == ({"relay": 2}, approx(math.expm1(-0.03) ** 2))


def test_a_resource_keeps_its_name_and_a_limit_keeps_a_column_a_resource(write):
    path = write("t.csv", "Part,Reliability,Cost ($),Capacity\na,0.9,4,1")
    model = rd.load(path, {"limits.cost": 13, "limits.capacity": 9})
    assert rd.optimize(model).used == {"cost ($)": 12, "capacity": 3}
    assert rd.frontier(model, "cost").resource == "cost ($)"


def test_the_result_says_what_each_column_meant(write):
    (told, *_) = rd.load(write("t.csv", "Part,Qty,MTBF (yr),Maker\ncap,20,900,x")).origin.reading
    assert all(words in told for words in ("20 pieces, all needed", "time to failure, in years", "text: 'Maker'"))


@pytest.mark.parametrize(
    ("rows", "unit"),
    [
        ("Failure rate\na,2000", "FIT"),
        ("Failure rate\na,0.02", "per year"),
        ("MTBF\na,12", "years"),
        ("FIT\na,2e-8", "FIT"),
    ],
)
def test_an_absurd_rate_or_life_gets_its_likely_unit(write, rows, unit):
    model = rd.load(write("t.csv", f"Part,{rows}"), {"mission_time": 8760, "time_unit": "h"})
    assert (len(model.caveats), unit in model.caveats[-1]) == (1, True)


REGISTER = [
    ["Asset", "Parallel group", "Eta", "Beta", "Age", "Failed", "Maintenance action", "Age factor", "Duration (h)"],
    ["a", "feed", 1200, 2.4, 900, "yes", "patch", 1, 2],
    ["", "", "", "", "", "", "overhaul", 0.4, 3],
    ["", "", "", "", "", "", "renew", "", 9],
    ["b", "feed", 2100, 2.4, 772, "no", "", "", ""],
    ["c", "", 900, 2.4, 865, "", "renew", 0, 3],
]


def test_a_register_needs_no_model_file(cli, write):
    def survives(scale, age):
        return math.exp((age / scale) ** 2.4 - ((age + 500) / scale) ** 2.4)

    done = cli(
        "maintain", write("r.xlsx", workbook(REGISTER)), "--time", 500, "--limit", "time=0.25 days", "--json"
    ).json
    assert (done["plan"], done["order"], done["used"]) == ({"a": "overhaul", "c": "renew"}, ["c", "a"], {"time (h)": 6})
    assert done["reliability"] == approx((1 - (1 - survives(1200, 360)) * (1 - survives(2100, 772))) * survives(900, 0))


def saved_as_xls(path, rows, merged):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Plant 4")
    sheet = book.add_sheet("Parts", cell_overwrite_ok=True)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.row(line).set_cell_error(column, cell) if cell == "#N/A!" else sheet.write(line, column, cell)
    sheet.write_merge(1, 1 + merged, 2, 2, rows[1][2])
    book.save(path)


def saved_as_ods(path, rows, merged):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Parts")
    for line, row in enumerate(rows):
        sheet.addElement(cells := table.TableRow())
        for column, cell in enumerate(row):
            keys = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
            keys = {"formula": "of:=1/0"} if cell == "#N/A!" else keys
            cells.addElement(
                element := table.TableCell(**keys, numberrowsspanned=1 + merged * ((line, column) == (1, 2)))
            )
            if cell != "#N/A!":
                element.addElement(odf_text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize(("name", "save"), [("t.xls", saved_as_xls), ("t.ods", saved_as_ods)])
def test_other_workbooks_with_their_merged_and_valueless_cells(cli, tmp_path, name, save):
    rows = [["Part", "MTBF", "MTTR"], ["a", 90, 10], ["b", 40]]
    save(tmp_path / name, rows, True)
    assert cli("evaluate", name, "--sheet", "parts", "--json").json["reliability"] == approx(0.72)
    save(tmp_path / name, [*rows[:2], ["b", 40, "#N/A!"]], False)
    assert "(cell C3): the cell holds" in cli("evaluate", name, "--time", 1).err
    assert "no sheet is named 'Prats'" in cli("evaluate", name, "--sheet", "Prats").err


def test_a_model_and_a_scenario_say_how_to_read_their_table(write):
    write("t.csv", "Gizmo,Old,New\na,0.5,0.9")
    write("m.yaml", "components: t.csv\ncolumns: {Gizmo: component, Old: reliability, New: ignore}")
    study = "model: m.yaml\nrun: evaluate\nscenarios: {old: {}, new: {columns.Old: ignore, columns.New: reliability}}"
    assert [row.reliability for row in rd.compare(write("s.yaml", study)).results] == [0.5, 0.9]
    with pytest.raises(rd.InputError, match="none is read here"):
        rd.example("bridge").replace({"sheet": "Parts"})


@pytest.mark.parametrize(
    ("written", "hours"), [("1 year", 8760), ("30 min", Fraction(1, 2)), ("2months", 1460), ("1.5e3 h", 1500)]
)
@pytest.mark.parametrize(("unit", "size"), [("hours", 1), ("days", 24)])
def test_times_and_rates_carry_their_units(written, hours, unit, size):
    rates = {"a": "2000 FIT", "b": "2 per 1e6 h", "c": "0.1/year"}
    parts = {name: {"exponential": {"rate": rate}} for name, rate in rates.items()}
    model = rd.Model(components=parts, structure=rd.series(*parts), mission_time=written, time_unit=unit)
    result, rate = rd.evaluate(model, times=[written]), 4e-6 + 0.1 / 8760
    assert (result.reliability, result.mttf) == approx((math.exp(-rate * hours), 1 / rate / size))
    assert (result.curve.times, result.time_unit, result.warnings) == (approx([float(hours / size)]), unit, [])
    assert f"Time ({unit})" in str(result) and result.curve.plot().axes[0].get_xlabel() == f"Time ({unit})"


def test_mixing_bare_numbers_with_units_is_warned_of_until_the_unit_is_stated():
    model = rd.Model(components={"a": {"exponential": {"mttf": 2}}}, structure="a", mission_time="1 h")
    assert "time_unit" in model.caveats[0] and "time_unit" in model.replace({"name": "again"}).caveats[0]
    in_days = model.replace({"time_unit": "days"})
    assert (in_days.caveats, rd.evaluate(in_days).reliability) == ((), approx(math.exp(-1 / 48)))
    with pytest.raises(rd.InputError, match="'FIT' is not a unit of time"):
        model.replace({"mission_time": "2 FIT"})


def test_a_sweep_may_run_over_times_with_a_unit(write):
    write("t.csv", "Part,MTBF (years)\na,1")
    study = write(
        "s.yaml", "model: t.csv\nrun: evaluate\nsweep: {mission_time: {from: 1 year, to: 2 years, step: 1 yr}}"
    )
    assert [row.reliability for row in rd.compare(study).results] == approx([math.exp(-1), math.exp(-2)])
