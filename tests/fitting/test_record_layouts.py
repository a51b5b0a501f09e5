"""Failure records as other programs lay them out. An exponential rate is the failures over the time, in closed form."""

import math
from datetime import date

import pytest
from pytest import approx

import reldesign as rd


def fitted(cli, write, text, *flags):
    done = cli("fit", write("r.csv", text.replace("|", "\n")), "--law", "exponential", *flags, "--json")
    assert done.code == 0, done.err
    return done.json


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Installed (h),Removed (h),Status|10000,10240,F|31000,31960,S", []),
        ("Hours at install,Hour meter at removal,Status|10000,10240,F|31000,31960,S", []),
        ("Installed,Removed,Status|10000,10240,F|31000,31960,S", ["--column", "Installed=installed (hours)"]),
        ("Installed,Removed,Status|43000,43010,F|43000,43040,S", ["--column", "Installed=installed (date)"]),
        ("Install date,Removal date,Status|43000,43010,F|43000,43040,S", []),
        ("Installed,Removed|2020-01-01,2020-01-11|2020-01-01,9999-12-31", ["--as-of", "2020-02-10"]),
        ("Installed,Removed|1/21/2020,1/31/2020|1/1/2020,1/1/1900", ["--as-of", "02/10/2020"]),
        ("Installed,Removed|2020-01-01,2020-01-11|2020-01-01,", ["--as-of", "10/02/2020", "--dates", "dmy"]),
        ("Installed,Removed,Status|15/03/72,25/03/72,F|22-Dec-99,31-Jan-00,S", []),
        ("Age (days in service),Status|10,F|40,S", []),
        ("Days in service,Status|10,F|40,S", []),
        ("age_days,Status|10,F|40,S", []),
        ("Age (000 hrs),Status|0.24,F|0.96,S", []),
        ("Age ('000 h),Status|0.24,F|0.96,S", []),
        ("Operating hours (x1000),Status|0.24,F|0.96,S", []),
        ("Life (thousands of hours),Status|0.24,F|0.96,S", []),
        ("Time,Cens|240,Complete|960,Censored", []),
        ("Time,Outcome of test|240,Failed|960,Suspended", []),
        ("Age (h),Status,Work type|240,Complete,CM|960,Complete,PM", []),
        ("Age (h),Kind|240,Corrective maintenance|960,Preventive maintenance", []),
        ("Time,Mode|240,Surge|960,Suspended", ["--column", "Mode=failure_mode"]),
        ("Time,Censor|240,0|960,1", ["--column", "Censor=censored"]),
        ("Time,Censor|240,no|960,yes", []),
        ("time,event|240,1.0|960,0.0", []),
        ("hours,event|240,Fail|960,Censor", []),
        ("Number in State,State F or S,State End Time|1,F,240|2,S,480", []),
        ("Start,End,Frequency|240,240,1|480,*,2", []),
        ("Start,End,event|100,340,1|40,1000,0", ["--column", "Start=entry", "--column", "End=time"]),
        ("time,status|240,F,noisy bearing|960,S", []),
        ("Installed,Removed,Duration (h)|2020-01-01,2020-02-20,3", ["--column", "Duration (h)=ignore"]),
        ("Installed,Removed,Run hours|2019-01-01,2022-01-01,1200", []),
        (
            "Tag,Date,Event|a,2020-01-11,Breakdown|a,2020-01-01,Installed|a,2020-01-20,Inspection",
            ["--as-of", "2020-02-20"],
        ),
        ("Equipment,Date,Type,Duration (days)|a,2020-01-01,Install,3|a,2020-01-11,CM,2|a,2020-02-25,Retired,1", []),
        (
            "Asset,Installed,Date,Work type|a,2020-01-01,2020-01-11,CM|a,2020-01-01,2020-02-20,PM",
            ["--as-of", "2020-02-20"],
        ),
    ],
)
def test_one_failure_in_1200_hours(cli, write, text, flags):
    (fit,) = fitted(cli, write, text, *flags)["fits"]
    assert (fit["parameters"], fit["failures"]) == ({"rate": approx(1 / 1200)}, 1)


@pytest.mark.parametrize(
    "text",
    [
        "hours,event,count|100,Left,3|100,Right,7",
        "lower,upper,event,count|0,100,Interval,3|100,100,Right,7",
        "lower,upper,count|,100,3|100,inf,7",
        "Start,End,Frequency|*,100,3|100,*,7",
        "Last Inspected,State End Time,State F or S,Number in State|0,100,F,3|100,100,S,7",
    ],
)
def test_three_of_ten_found_failed_at_one_inspection(cli, write, text):
    assert fitted(cli, write, text)["fits"][0]["parameters"] == {"rate": approx(-math.log(0.7) / 100, rel=1e-6)}


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("Time,Censor|240,0|960,1", [], "--column Censor=failed"),
        ("Time,Mode|240,Surge|960,Suspended", [], "--column Mode=failure_mode"),
        ("Time,Status,Note|240,F,|960,F,still running", [], "column 'Note'"),
        ("Time,,Tag|240,F,a|960,S,b", [], "no heading"),
        ("Installed,Removed|31000,39000|40000,45200", [], "readings of a meter"),
        ("Start,End,event|100,340,1|40,1000,0", [], "--column Start=entry"),
        ("Installed,Removed,Duration (h)|2020-01-01,2021-02-20,3", [], "Duration (h)=ignore"),
        ("Installed,Removed,Age|2020-01-01,2020-02-20,50", [], "Age=time (days)"),
        ("Failure date,Duration|2020-01-01,3|2020-02-01,4", [], "length of the job"),
        ("Age (fortnights)|3|4", [], "not known as a unit"),
        ("Installed,Removed,Status|2020-01-01,9999-12-31,F|2020-01-01,2021-01-01,F", [], "no removal date"),
        ("Installed,Removed|2020-01-01,2020-01-11|2020-01-01,", ["--as-of", "12/01/2024"], "--dates dmy"),
        ("time,event|240,Interval|960,Right", [], "last_good"),
        ("Asset,Date,Work type|a,2020-01-01,Install|a,2020-02-01,Painting", [], "r.csv:3: column 'Work type'"),
    ],
)
def test_what_could_be_read_two_ways_is_asked_about(cli, write, text, flags, words):
    done = cli("fit", write("r.csv", text.replace("|", "\n")), *flags)
    assert done.code == 2
    assert words in done.err


def test_a_log_groups_its_units_by_type_and_says_what_it_assumed(cli, write):
    text = (
        "Serial number,Class,Date,Work type|p1,pump,2021-01-01,CM|f1,fan,2020-01-01,Install|P1,pump,2020-01-01,Install|"
        "p2,pump,2020-06-01,CM|p2,pump,2021-06-01,PM|f1,fan,2020-03-01,CM|f1,fan,2020-03-01,CM|f1,fan,2025-01-01,CM"
    )
    result = fitted(cli, write, text, "--as-of", "2022-01-01")
    end = date(2022, 1, 1)
    days = {"pump": (end - date(2020, 1, 1)).days + (end - date(2020, 6, 1)).days, "fan": (end - date(2020, 1, 1)).days}
    assert {x["component"]: x["parameters"]["rate"] for x in result["fits"]} == {
        name: approx(1 / (24 * total)) for name, total in days.items()
    }
    for words in ("no known start", "same moment"):
        assert words in " ".join(result["warnings"])
    for words in ("taken to be new", "after 2022-01-01, which were left out: 1"):
        assert words in " ".join(result["reading"])


def test_miles_become_time_only_by_a_stated_usage(write):
    records = write("r.csv", "miles,status\n6000,F\n18000,S")
    assert rd.fit(records, law="exponential").time_unit == "miles"

    def model(mission_time, **more):
        fitted = {"data": str(records), "law": "exponential", **more}
        return rd.Model(components={"a": {"fitted": fitted}}, structure="a", mission_time=mission_time)

    with pytest.raises(rd.InputError, match=r"in miles.*usage: 12000/year"):
        model("1 year")
    assert rd.evaluate(model("1 year", usage="12000/year")).reliability == approx(math.exp(-0.5))
    with pytest.raises(rd.InputError, match="mission_time has no unit") as asked:
        model(12000)
    in_miles = asked.value.answers[1]
    assert in_miles.path == ("components", "a", "fitted", "usage")
    assert rd.evaluate(model(12000, usage=in_miles.value)).reliability == approx(math.exp(-0.5))


def test_the_count_of_further_errors_is_that_which_check_lists(cli, write):
    records = write("r.csv", "time,status\n" + "soon,F\n" * 120)
    assert "(And 119 more." in cli("fit", records).err
    assert len(cli("check", records).err.splitlines()) == 120
