"""Parts lists and trees in the forms that could be misread."""

import math

import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from pytest import approx

import reldesign as rd


def risk(path, time=1000, **changes):
    return rd.evaluate(rd.load(path, {"mission_time": time, **changes}))


@pytest.mark.parametrize(
    "heading", ["Failure rate distribution", "Mode ratio", "% of failure rate", "Distribution (%)"]
)
@pytest.mark.parametrize("repeated", ["30", ""])
def test_an_fmeda_counts_each_parts_rate_once(write, heading, repeated):
    text = f"Component,FIT,Failure mode,{heading}\nR1,30,open,50%\nR1,{repeated},short,50%"
    assert risk(write("f.csv", text)).unreliability == approx(-math.expm1(-30e-6))


@pytest.mark.parametrize("text", ["Part,FIT,\na,10,see drawing\nb,20,\n,,checked", "Part,FIT\na,10,see drawing\nb,20"])
def test_a_remark_beside_the_table_is_ignored(write, text):
    assert risk(write("p.csv", text)).unreliability == approx(-math.expm1(-30e-6))


@pytest.mark.parametrize("text", ["Part,FIT\na,1,000\nb,20", "Part,FIT,Notes\na,1,000,new\nb,20,old"])
def test_a_stray_comma_is_no_remark(write, text):
    with pytest.raises(rd.InputError, match="more cells than the header"):
        rd.load(write("p.csv", text))


def write_percentages(path, rows):
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet, style = book.add_worksheet(), book.add_format({"num_format": "0.0%"})
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, style)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("parts")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, xlwt.easyxf(num_format_str="0%"))
        book.save(str(path))
    else:
        book, sheet = OpenDocumentSpreadsheet(), Table(name="parts")
        for row in rows:
            sheet.addElement(line := TableRow())
            for cell in row:
                keys = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "percentage", "value": cell}
                line.addElement(element := TableCell(**keys))
                element.addElement(P(text=str(cell)))
        book.spreadsheet.addElement(sheet)
        book.save(str(path))


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize("largest", [0.2, 1.2])
def test_cells_shown_as_percentages_are_divided_by_100_once(tmp_path, suffix, largest):
    write_percentages(path := tmp_path / f"p{suffix}", [["Part", "AFR (%)"], ["a", largest], ["b", 0.05]])
    assert risk(path, "1 year").reliability == approx(math.exp(-largest - 0.05))


def tree(write, top, more=""):
    gates = f'<define-gate name="top">{top}</define-gate>{more}'
    data = '<define-basic-event name="x"><float value="0.01"/></define-basic-event>'
    data += '<define-basic-event name="p"><float value="0.2"/></define-basic-event>'
    return write(
        "t.xml",
        f'<opsa-mef><define-fault-tree name="ft">{gates}</define-fault-tree><model-data>{data}</model-data></opsa-mef>',
    )


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ('basic-event name="x"', 0.01),
        ('event type="basic-event" name="x"', 0.01),
        ('gate name="x"', 0.2),
        ('event name="x"', 0.2),
    ],
)
def test_a_reference_finds_an_event_of_its_own_kind(write, reference, expected):
    private = '<define-gate name="x" role="private"><basic-event name="p"/></define-gate>'
    assert risk(tree(write, f"<{reference}/>", private), gate="top").unreliability == approx(expected)


def test_a_reference_of_the_wrong_kind_is_refused(write):
    with pytest.raises(rd.InputError, match="no gate is named 'x', and a basic-event is"):
        rd.load(tree(write, '<gate name="x"/>'))


def test_a_histogram_is_read_as_the_standard_has_it(write):
    bins = "".join(f'<bin><float value="{x}"/><float value="{y}"/></bin>' for x, y in [(130, 0.1), (140, 0.5)])
    event = f'<define-basic-event name="h"><histogram><float value="100"/>{bins}</histogram></define-basic-event>'
    result = rd.evaluate(rd.load(tree(write, '<basic-event name="h"/>', event)), samples=4000)
    assert result.unreliability == approx(0.75 * 0.1 + 0.25 * 0.5)
    assert (result.uncertainty.p05, result.uncertainty.p95) == (approx(0.1), approx(0.5))
    assert result.uncertainty.mean == approx(0.2, abs=0.01)
    assert "as the standard has it" in result.warnings[0]


def test_galileos_phases_make_an_erlang_law(write):
    result = risk(write("t.dft", 'toplevel "T"; "T" or "B"; "B" lambda=0.003 phases=3;'), 500)
    assert (result.reliability, result.mttf) == (approx(math.exp(-1.5) * (1 + 1.5 + 1.125)), approx(1000))


def test_every_unknown_name_of_a_tree_is_counted(write):
    inputs = "".join(f'<basic-event name="u{number}"/>' for number in range(80))
    with pytest.raises(rd.InputError, match="And 79 more"):
        rd.load(tree(write, f"<or>{inputs}</or>"))
