"""What is said of reading tables reaches every table that a model names."""

import json
import math

import pytest
import xlsxwriter
from pytest import approx

import reldesign as rd

# One failure after 366 days, and one unit that has run since. The days and the months could be either way round.
RECORDS = "Installed,Gone,Status\n01/02/2020,01/02/2021,failed\n01/02/2021,,working\n"
FLAGS = ("--column", "Gone=removed", "--dates", "dmy", "--as-of", "2022-02-01")
LAW = {"fitted": {"data": "records.csv", "law": "exponential"}}
RATE = 1 / (366 + 365) / 24


@pytest.fixture(autouse=True)
def _files(write):
    write("records.csv", RECORDS)
    write("model.json", json.dumps({"components": {"pump": LAW}, "structure": "pump", "mission_time": 1000}))


@pytest.mark.parametrize("command", ["evaluate", "optimize", "prioritize"])
def test_the_flags_reach_the_records_that_a_model_names(cli, command):
    assert cli(command, "model.json", *FLAGS, "--json").json["reliability"] == approx(math.exp(-1000 * RATE))


@pytest.mark.parametrize("has_dates", [True, False])
def test_the_flags_reach_the_records_that_a_register_names(cli, write, has_dates):
    write("records.csv", RECORDS + "01/02/2015,01/02/2018,failed\n01/02/2015,01/08/2016,failed\n")
    age = ("Date installed", "01/02/2021") if has_dates else ("Age (days)", "365")
    write("register.csv", f"Asset,{age[0]},Records,Action,Outlay\npump,{age[1]},records.csv,renew,5\n")
    (fit,) = cli("fit", "records.csv", *FLAGS, "--json").json["fits"]
    assert fit["survivors"] == 1
    pump = {fit["law"]: fit["parameters"], "age": 365 * 24}
    expected = rd.evaluate(rd.Model(components={"pump": pump}, structure="pump", mission_time=1000))
    plan = cli("maintain", "register.csv", "--time", 1000, "--column", "Outlay=cost", *FLAGS, "--json").json
    assert plan["reliability_before"] == approx(expected.reliability)


def test_a_scenario_can_say_how_to_read_the_records(cli, write):
    how = {"columns": {"Gone": "removed"}, "dates": "dmy"}
    scenarios = {"early": how | {"as_of": "2022-02-01"}, "late": how | {"as_of": "2023-02-01"}}
    write("study.json", json.dumps({"model": "model.json", "run": "evaluate", "scenarios": scenarios}))
    rows = cli("compare", "study.json", "--json").json["results"]
    assert [-math.log(row["reliability"]) for row in rows] == approx([1000 / 731 / 24, 1000 / 1096 / 24])


def test_the_sheet_reaches_a_workbook_of_records_or_of_observations(cli, write, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for title, cells in {"old": ["Age", 10, 30], "new": ["Age", 100, 300], "seen": ["pump", 1]}.items():
            book.add_worksheet(title).write_column(0, 0, cells)
    law = "components.pump.fitted.data=book.xlsx"
    result = cli("evaluate", "model.json", "--set", law, "--sheet", "new", "--json").json
    assert result["reliability"] == approx(math.exp(-1000 / 200))
    write("plain.yaml", "components: {pump: {reliability: 0.9}}\nstructure: pump")
    assert cli("prioritize", "plain.yaml", "--observed", "book.xlsx", "--sheet", "seen").code == 0
    assert "no component has" in cli("prioritize", "plain.yaml", "--observed", "book.xlsx", "--sheet", "old").err


def test_a_laws_own_date_comes_before_the_models_which_is_then_refused(cli):
    done = cli("evaluate", "model.json", *FLAGS, "--set", "components.pump.fitted.as_of=2023-02-01")
    assert done.code == 2
    assert "as_of: this says how to read a table, and none" in done.err


def test_a_heading_that_no_table_has_is_refused(cli, write):
    write("register.csv", "Asset,Records\npump,records.csv\n")
    for file in ("model.json", "register.csv"):
        done = cli("evaluate", file, "--time", 1000, *FLAGS, "--column", "Statos=ignore")
        assert done.code == 2
        assert "'Statos'" in done.err
        assert "Status" in done.err


def test_what_happened_after_the_closing_date_does_not_count(write):
    """By 2021 the units had run for 366 + 731 + 366 days, with one failure. The last two were yet to be installed."""
    rows = ["2019-01-01,2020-01-02", "2019-01-01,2022-06-01", "2020-01-01,", "2021-06-01,2021-07-01", "2021-06-01,"]
    file = write("dated.csv", "\n".join(["Installed,Removed", *rows]))
    (fit,) = rd.fit(file, law="exponential", time_unit="days", as_of="2021-01-01").fits
    assert (fit.failures, fit.survivors) == (1, 2)
    assert fit.parameters["rate"] == approx(1 / (366 + 731 + 366))
