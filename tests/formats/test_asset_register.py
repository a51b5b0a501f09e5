"""A register with dates of installation, costs of failure and fitted laws."""

import pytest
from pytest import approx

import reldesign as rd


def register(tmp_path, heading, cell, **changes):
    path = tmp_path / "r.csv"
    path.write_text(f"Asset,{heading},Eta (years),Beta,Cost of failure,Action,Cost\npump,{cell},18,2.5,900,renew,30\n")
    return rd.load(path, {"as_of": "2026-01-01"} | changes).components["pump"]


@pytest.mark.parametrize(
    ("heading", "cell", "days"),
    [
        ("Date installed", "2025-01-01", 365),
        ("Installed", "25/12/2025", 7),
        ("Commissioning date", "01.12.2025", 31),
        ("Year built", "2025", 365 - 182.625),
    ],
)
def test_a_date_becomes_an_age(tmp_path, heading, cell, days):
    pump = register(tmp_path, heading, cell)
    assert (pump.options[0].unit.age, pump.failure_cost) == (approx(24 * days), 900)


@pytest.mark.parametrize(
    ("cell", "words"), [("03/04/2020", "day or the month"), ("2030-01-01", "later than"), ("soon", "not a whole date")]
)
def test_a_doubtful_date_is_refused_at_its_cell(tmp_path, cell, words):
    with pytest.raises(rd.InputError, match=f"r.csv:2.*{words}"):
        register(tmp_path, "Date installed", cell)


def test_a_class_of_assets_takes_the_law_that_is_fitted_to_its_records(tmp_path):
    (tmp_path / "lives.csv").write_text("component,time\n" + "".join(f"pump,{x}\n" for x in (90, 130, 170, 200, 260)))
    (tmp_path / "r.csv").write_text("Asset,Class,Records,Age,Action,Cost\nP1,pump,lives.csv,50,renew,30\n")
    law = {"fitted": {"data": str(tmp_path / "lives.csv"), "component": "pump"}, "age": 50}
    expected = rd.evaluate(rd.Model(components={"x": law}, structure="x", mission_time=40))
    assert rd.evaluate(rd.load(tmp_path / "r.csv", {"mission_time": 40})).reliability == approx(expected.reliability)


def test_an_age_goes_before_a_date(tmp_path):
    (tmp_path / "r.csv").write_text(
        "Asset,Date installed,Age,Eta,Beta,Action,Cost\npump,03/04/2020,7,18,2.5,renew,30\n"
    )
    assert rd.load(tmp_path / "r.csv").components["pump"].options[0].unit.age == 7
