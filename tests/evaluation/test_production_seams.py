"""Where production studies meet prices, plans and doubtful sheets."""

import math

import pytest
from pytest import approx

import reldesign as rd


@pytest.mark.parametrize("mission_time", [95, 100])
def test_a_planned_outage_is_no_failure_where_nothing_is_repaired(mission_time):
    pump = {"exponential": {"mttf": 1000}, "units": {"min": 1, "max": 4}, "uses": {"cost": 5}}
    keys = {"outages": {"stop": {"every": 100, "duration": 20}}, "minimize": "cost", "failure_cost": 1000}
    best = rd.optimize(rd.Model(components={"pump": pump}, structure="pump", mission_time=mission_time, **keys))
    totals = [5 * units + 1000 * (1 - math.exp(-mission_time / 1000)) ** units for units in range(1, 5)]
    assert best.total_cost == approx(min(totals))


def test_the_plant_after_a_plan_produces_what_the_plan_said():
    actions = {"uprate": {"exponential": {"mttf": 1000}, "uses": {"cost": 1}}}
    pump = {"exponential": {"mttf": 100}, "capacity": 100, "actions": actions}
    keys = {"mission_time": 1000, "demand": 100, "minimize": "cost", "shortfall_cost": 1}
    plan = rd.maintain(rd.Model(components={"pump": pump}, structure="pump", **keys))
    assert rd.evaluate(plan.as_model()).production_availability == approx(1 - math.exp(-1))


def sheet(folder, text):
    (folder / "plant.csv").write_text(text)
    return folder / "plant.csv"


def test_equipment_with_outage_rates_is_not_taken_for_generators(tmp_path):
    path = sheet(tmp_path, "Equipment,Capacity (%),Forced outage rate\nBoiler,100,0.05\nTurbine,100,0.02\n")
    with pytest.raises(rd.InputError, match="could be generators"):
        rd.load(path)
    model = rd.load(path, columns={"Capacity (%)": "capacity (in series)"})
    assert rd.evaluate(model).production_availability == approx(0.95 * 0.98)


def test_an_odd_word_under_train_is_no_way_round_the_trains(tmp_path):
    rows = "Tag,System,Train,Capacity (%),MTTF (h),MTTR (h)\n"
    rows += "P-1,Lift,A,50,990,10\nP-2,Lift,B,50,990,10\nV-1,Lift,{},100,990,10\n"
    with pytest.raises(rd.InputError, match="'Header' is unlike"):
        rd.load(sheet(tmp_path, rows.format("Header")))
    assert rd.load(tmp_path / "plant.csv", columns={"Train": "train (as written)"}).components.keys() == {
        "P-1",
        "P-2",
        "V-1",
    }
    assert rd.evaluate(rd.load(sheet(tmp_path, rows.format("common")))).production_availability == approx(0.99**2)


def test_a_range_of_units_overrides_the_count_in_a_configuration(tmp_path):
    text = "Tag,System,Config,MTTF (h),MTTR (h),Min units,Max units\nP-1,Lift,3 x 50%,990,10,2,4\n"
    model = rd.load(sheet(tmp_path, text), columns={"Config": "configuration"})
    assert rd.evaluate(model).production_availability == approx(0.99)
