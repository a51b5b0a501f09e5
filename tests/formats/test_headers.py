"""Finding the header and the sheet, keeping some rows, and the questions that those raise."""

import math
import pickle
import shlex

import pytest
import xlsxwriter

import reldesign as rd
from reldesign import errors
from reldesign.cli import answers
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.table_kinds import RECORDS, kind_of_table
from reldesign.model.keys.tables import TABLE_KEYS

PARTS = "Part,MTBF (h),Site,Maker\npump,1000,North,A\nvalve,4000,South,B\nfan,,North,C\n"


def hazard(path, **reading):
    return -math.log(rd.evaluate(rd.load(path, {"mission_time": 1000}, **reading)).reliability)


@pytest.mark.parametrize(
    "title",
    [
        "",
        "Component,Reliability report\n\n",
        "Equipment:,Cooling skid\nReliability,target 0.9\nName,Quantity surveyor\n\n",
        "Part,MTBF\n\n",
        "Study,2024,Rev,3\n",
    ],
)
def test_a_title_block_is_not_taken_for_the_header(write, title):
    assert hazard(write("t.csv", title + PARTS.replace("fan,,", "fan,2000,"))) == pytest.approx(1.75)


def test_a_row_of_data_is_not_taken_for_the_header(write):
    rows = "Pipe,Lined,Likely cause,Span before break\n" + "".join(f"B{n},Y,AGE,{n}00\n" for n in (1, 2, 6))
    with pytest.raises(rd.InputError, match=r"t\.csv:1"):
        rd.fit(write("t.csv", rows))
    fits = rd.fit(write("t.csv", rows), law="exponential", columns={"Span before break": "time"})
    assert fits.fits[0].parameters == {"rate": pytest.approx(1 / 300)}


def test_two_rows_that_could_be_the_header_are_asked_about(cli, write):
    path = write("t.csv", "Component,Cooling skid\n\nGizmo,Hours,Site,Maker\npump,1000,N,A\nvalve,4000,S,B\n")
    done = cli("evaluate", path, "--time", 1000)
    assert (done.code, "--header-row 1" in done.err, "--header-row 3" in done.err) == (2, True, True)
    assert hazard(path, header_row=3, columns={"Gizmo": "component", "Hours": "mttf"}) == pytest.approx(1.25)
    with pytest.raises(rd.InputError, match=r"t\.csv:2: this row is empty"):
        hazard(path, header_row=2)


@pytest.fixture
def two_years(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "parts.xlsx") as book:
        for name, life in (("As built", 1000), ("It's $new", 4000)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Part", "MTBF (h)"])
            sheet.write_row(1, 0, ["pump", life])
    return tmp_path / "parts.xlsx"


def test_sheets_that_fit_equally_well_are_asked_about_in_each_interface(cli, two_years):
    with pytest.raises(rd.InputError, match="sheet='As built'") as asked:
        hazard(two_years)
    (question,) = pickle.loads(pickle.dumps(asked.value)).questions
    assert "--" not in question.cause
    assert [hazard(two_years, **answer.arguments) for answer in question.answers] == pytest.approx([1, 0.25])
    (told,) = cli("check", two_years, "--json").json["questions"]
    flags = shlex.split(told["answers"][1]["flags"])
    assert cli("evaluate", two_years, "--time", 1000, *flags, "--json").json["reliability"] == math.exp(-0.25)


def test_rows_are_kept_dropped_and_filled(cli, write):
    path = write("t.csv", PARTS)
    assert hazard(path, keep={"site": "south"}) == pytest.approx(0.25)
    assert hazard(path, drop={"MTBF (h)": ""}) == pytest.approx(1.25)
    done = cli("evaluate", path, "--time", "1000 h", "--keep", "Site=North", "--empty", "MTBF (h)=500", "--json")
    assert (done.json["reliability"], done.json["warnings"]) == (pytest.approx(math.exp(-3)), [])
    assert "Kept, as asked: 2 rows" in done.json["reading"][0]


def test_a_slip_in_the_rows_to_keep_is_refused(write):
    with pytest.raises(rd.InputError, match=r"no row has 'Nrth' here.*North"):
        hazard(write("t.csv", PARTS), keep={"Site": ["South", "Nrth"]})
    with pytest.raises(rd.InputError, match="no column is headed 'Sight'"):
        hazard(write("t.csv", PARTS), keep={"Sight": "South"})


def test_a_model_keeps_its_answers(write):
    write("t.csv", PARTS.replace("Site", "Site no."))
    model = write("m.yaml", "components: t.csv\nkeep: {Site no.: North}\nempty: {MTBF (h): 500}")
    assert hazard(model) == pytest.approx(3)
    assert hazard(model, drop={"Maker": "C"}) == pytest.approx(1)


def test_every_key_of_a_table_is_worded_as_a_flag_and_as_an_argument():
    for key in TABLE_KEYS:
        answer = errors.Answer("", (key, "x") if key in answers.BY_ENTRY else (key,), "y")
        assert ("--set" in answers.as_flags(answer), list(answer.arguments)) == (False, [key])


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("Machine,Closed on,Job\nM1,2021-01-10,Breakdown\nM1,2022-03-01,Service", RECORDS),
        ("Asset,Logged,Job,MTBF\nM1,2021-01-10,Corrective,900\nM1,2022-03-01,Corrective,900", RECORDS),
        ("Asset,Date installed,Status,MTBF\nM1,2021-01-10,failed,900\nM2,2022-03-01,ok,900", None),
        ("Gizmo,Hours to go\npump,900", None),
    ],
)
def test_records_are_told_from_parts_by_their_cells_too(write, rows, kind):
    assert kind_of_table(write("t.csv", rows), None, HowToRead()) is kind


def test_a_header_that_is_repeated_on_a_longer_page_loses_no_row(write):
    table = write("paged.csv", "Part,MTBF\npump,1000\nPart,MTBF\nvalve,4000\nseal,4000\nfan,2000\n")
    assert hazard(table) == pytest.approx(1 + 0.25 + 0.25 + 0.5)


def test_a_table_of_its_own_above_a_longer_one_is_asked_about(write):
    table = write("two.csv", "Part,MTBF\npump,1000\nComponent,MTTF\nvalve,4000\nseal,4000\nfan,2000\n")
    with pytest.raises(rd.InputError) as error:
        rd.load(table)
    assert [answer.value for answer in error.value.answers] == [1, 3]
    assert hazard(table, header_row=3) == pytest.approx(1)


def test_a_heading_that_a_second_row_divides_is_asked_about_by_its_parts(write):
    table = write("handbook.csv", "Part,Failure rate (per 10^6 hours),,\n,Lower,Mean,Upper\npump,20,160,400\n")
    with pytest.raises(rd.InputError, match="Mean Failure rate"):
        rd.load(table)
    keys = {"Lower": "ignore", "Mean": "failure_rate", "Upper": "ignore"}
    columns = {f"{part} Failure rate (per 10^6 hours)": key for part, key in keys.items()}
    assert hazard(table, columns=columns) == pytest.approx(0.16)


def test_a_heading_with_an_equals_sign_can_choose_rows(cli, write):
    table = write("parts.csv", "Part,MTBF,Site (N=North)\npump,1000,N\nfan,10,S\n")
    result = cli("evaluate", table, "--time", 1000, "--keep", "Site (N=North)=N", "--json").json
    assert result["reliability"] == pytest.approx(math.exp(-1))
