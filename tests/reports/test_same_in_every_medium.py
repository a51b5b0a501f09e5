"""The terminal, the report and the workbook say the same, and lose nothing."""

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import reldesign as rd
from reldesign.formats import workbook
from reldesign.formats.writing import write_table
from reldesign.reports.spreadsheet import write_tables
from reldesign.workbench.jobs.colours import colours_of
from reldesign.workbench.jobs.results import summarise

pytestmark = pytest.mark.filterwarnings("ignore:The default load_merged_cells")


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def page_of(result, tmp_path):
    result.report(tmp_path / "r.html")
    return (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["bridge", "radio", "cooling-plant"])
def test_the_share_of_the_risk_is_the_same_on_the_screen_in_a_table_and_in_a_ranking(name):
    model = rd.example(name)
    table = list(rd.evaluate(model).to_frame()["share of risk"].dropna())
    assert table == approx([colours_of(model.plant).components[x].share for x in model.components])
    assert table == approx([rd.prioritize(model).components[x]["criticality"] for x in model.components])


def test_the_share_of_lost_production_is_the_same_on_the_screen_and_in_a_ranking():
    model = rd.example("shared-crew")
    lost = [rd.prioritize(model).components[x]["lost_production"] for x in model.components]
    on_the_screen = [colours_of(model.plant).components[x].share for x in model.components]
    assert on_the_screen == approx([each / sum(lost) for each in lost])


def test_nothing_but_the_total_cost_is_called_so(tmp_path):
    part = {"reliability": 0.9, "units": {"max": 4}, "uses": {"cost": 1}}
    best = rd.optimize(rd.Model(components={"a": part}, structure="a", minimize="cost", failure_cost=50))
    write_tables(best, tmp_path / "o.xlsx")
    book = sheets(tmp_path / "o.xlsx")
    parts = dict(zip(*book["Sheet1"], strict=True))
    assert ("total cost" in parts, parts["cost used"]) == (False, 2)
    assert dict(book["Total cost"][1:]) == approx({"units": 2, "failure": 0.5, "total": 2.5})


def test_a_text_that_is_too_long_for_a_cell_is_whole_in_another_sheet(tmp_path):
    texts = ["".join(f"{i}," for i in range(9000)), "😀" * 17_000, "x" * workbook.CHARACTERS]
    write_table(tmp_path / "o.xlsx", [["text"], *([text] for text in texts)])
    book = sheets(tmp_path / "o.xlsx")
    for cell, text in zip(("A2", "A3"), texts, strict=False):
        assert "".join(piece for _, place, _, piece in book["Long cells"] if place == cell) == text
    assert ["Long cells" in cell for (cell,) in book["Sheet1"][1:]] == [True, True, False]
    assert book["Sheet1"][3] == texts[2:]


def test_a_table_that_is_too_large_for_a_sheet_goes_on_in_others(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 4)
    monkeypatch.setattr(workbook, "COLUMNS", 3)
    table = [[f"{row}.{column}" for column in range(6)] for row in range(8)]
    write_table(tmp_path / "o.xlsx", table)
    book = sheets(tmp_path / "o.xlsx")
    assert {cell for rows in book.values() for row in rows for cell in row} == {cell for row in table for cell in row}
    assert book["Sheet1 (5)"] == [[table[row][column] for column in (0, 3, 4)] for row in (0, 4, 5, 6)]


def test_what_excel_would_round_or_misread_is_written_as_text(tmp_path):
    write_table(tmp_path / "o.xlsx", [list("abcde"), [10**15 + 1, 5e-320, float("inf"), "<r>a & b</r>", float("nan")]])
    assert sheets(tmp_path / "o.xlsx")["Sheet1"][1] == ["1000000000000001", "5e-320", "inf", "<r>a & b</r>", ""]


@pytest.mark.parametrize(
    ("keys", "duty"),
    [
        ({"exponential": {"rate": 1e-4}, "standby": {}}, (1, 1, 3)),
        ({"exponential": {"rate": 1e-4}, "standby": {}, "required": 3, "common_cause": 0.1}, (3, 3, 1)),
        ({"repairable": {"mttf": 100, "mttr": 5}, "standby": {}, "required": 2}, (2, 2, 2)),
        ({"reliability": 0.9, "required": 3}, (3, 4, 0)),
    ],
)
@pytest.mark.parametrize(("command", "units"), [(rd.evaluate, 4), (rd.optimize, {"min": 3, "max": 4})])
def test_a_result_says_how_many_units_run_and_how_many_wait(keys, duty, command, units, tmp_path):
    parts = {"pump": keys | {"units": units}, "valve": {"reliability": 0.99, "units": 2}}
    result = command(rd.Model(components=parts, structure=rd.series(*parts), mission_time=1000))
    assert result.duty == {"pump": dict(zip(("required", "running", "waiting"), duty, strict=True))}
    lines = [line.split() for line in str(result).splitlines()]
    assert ["Component", "Units", "Required", "Running", "Waiting"] in lines
    assert ["pump", "4", *map(str, duty)] in lines
    assert list(result.to_frame().loc[0, ["units running", "units waiting"]]) == list(duty[1:])
    if command is rd.evaluate and duty == (1, 1, 3):
        assert "1 running, 3 waiting" in page_of(result, tmp_path)


def test_each_point_of_a_frontier_says_how_many_wait():
    part = {"exponential": {"rate": 1e-4}, "standby": {}, "units": {"max": 3}, "uses": {"cost": 1}}
    result = rd.frontier(rd.Model(components={"a": part}, structure="a", mission_time=1000), "cost")
    assert list(result.to_frame()["duty.a.waiting"]) == [0, 1, 2]


def test_a_frontier_of_performance_is_told_in_performance(tmp_path):
    part = {"reliability": 0.9, "capacity": 10, "units": {"max": 3}, "uses": {"cost": 1}}
    result = rd.frontier(rd.Model(components={"a": part}, structure="a", demand=10, maximize="performance"), "cost")
    assert "from expected performance 9 at cost 1 to 27 at cost 3" in str(result).splitlines()[0]
    assert list(result.plot().axes[0].lines[0].get_ydata()) == approx([9, 18, 27])
    assert "expected performance goes from 9 to 18" in page_of(result, tmp_path)
    on_the_screen = summarise(result)
    assert on_the_screen.axes == ("cost", "expected performance")
    assert [point.value for point in on_the_screen.points] == approx([9, 18, 27])


def test_only_the_terminal_cuts_a_long_design_and_says_where_it_is_whole(tmp_path):
    parts = {f"component {i}": {"reliability": 0.9, "units": {"max": 2}} for i in range(60)}
    result = rd.optimize(rd.Model(components=parts, structure=rd.series(*parts)), top=2)
    assert "--report give them whole" in str(result)
    assert "component 58: 2 and component 59: 2" in page_of(result, tmp_path)
