"""Rates per length, B10 lives, unnamed counts and the costs of renewals are read rightly, or asked about."""

import math

import pytest
from pytest import approx

import reldesign as rd


def load(write, rows, changes=None, **how):
    return rd.load(write("t.csv", rows), {"mission_time": "1 year"} | (changes or {}), **how)


def hazard(model):
    return -math.log(rd.evaluate(model).reliability)


def refusal(write, rows, changes=None, **how):
    with pytest.raises(rd.InputError) as raised:
        load(write, rows, changes, **how)
    return raised.value


@pytest.mark.parametrize(
    ("rate", "length", "failures"),
    [
        ("Failure rate (f/km.yr)", "Length (km)", 0.4),
        ("Failures per km per year", "Length (km)", 0.4),
        ("Failures per km-year", "Line length (m)", 0.0004),
        ("Failure rate (/yr/km)", "km", 0.4),
        ("λ (1/(yr·km))", "Length (km)", 0.4),
        ("Failure rate (/mile/yr)", "Length (km)", 0.4 / 1.609344),
        ("Failure rate (per 100 km per year)", "Length (km)", 0.004),
        ("Failure rate (per M hours)", "Length (km)", 0.1 * 8760e-6),
    ],
)
def test_a_rate_per_length_is_multiplied_by_the_length(write, rate, length, failures):
    assert hazard(load(write, f"Part,{length},{rate}\na,4,0.1")) == approx(failures)


def test_a_rate_per_length_keeps_its_length_when_the_user_names_it(write):
    rows = "Part,Length (km),Faults/100 km\na,50,0.2"
    assert hazard(load(write, rows, columns={"Faults/100 km": "failure_rate (per year)"})) == approx(0.1)


def test_a_rate_per_length_with_no_time_is_asked_for_its_unit(write):
    rows = "Part,Length (km),Failure rate (/100 km)\na,50,0.2"
    assert "failure_rate (per year)" in [answer.value for answer in refusal(write, rows).answers]


@pytest.mark.parametrize(
    "rows", ["Part,Failures/km/yr\na,0.1", "Part,Length,Failures/km/yr\na,2,0.1", "Part,km,Failures/km/yr\na,,0.1"]
)
def test_a_rate_per_length_is_refused_without_a_length(write, rows):
    assert "per length" in str(refusal(write, rows))


def test_small_whole_numbers_under_an_unknown_heading_are_asked_about(write):
    rows = "Part,Darab,Weight,Failures per year\na,3,2,0.1\nb,1,4,0.2"
    assert [answer.value for answer in refusal(write, rows).answers] == ["quantity", "units", "resource", "ignore"]
    assert hazard(load(write, rows, columns={"Darab": "quantity"})) == approx(0.5)
    assert hazard(load(write, rows.replace("Darab", "Anzahl"))) == approx(0.5)


def test_a_tenth_have_failed_at_the_b10_life(write):
    model = load(write, "Part,B10 life (years),Weibull slope\na,1,2.5")
    assert rd.evaluate(model).reliability == approx(0.9)


def test_a_b10_life_with_no_shape_is_not_offered_as_a_law(write):
    assert [answer.value for answer in refusal(write, "Part,B10 life (h)\na,9000").answers] == ["ignore"]


def test_planned_and_unplanned_costs_lead_to_the_best_age(write):
    header, row = "Part,Beta,Eta (years),Proactive cost,Reactive cost", "pole,3.5,55,6000,15000"
    assert "renewal_age" in str(refusal(write, f"{header}\n{row}"))
    rows = f"{header},Renewal age (years)\n{row},30 to 45 step 0.5"
    result = rd.optimize(load(write, rows, {"minimize": "cost", "start": "running"}))
    assert result.policy["pole"]["at_age"] == approx(38 * 8760)  # Barlow and Proschan's optimum is 38.02 years


def test_cells_in_thousands_of_a_currency_are_written_out(write):
    model = load(write, "Part,FIT,Price\na,5,4.5 k€\nb,5,€ 2900")
    assert rd.evaluate(model).used["price"] == 7400


def test_a_limit_on_cost_names_the_price_that_cannot_be_read(write):
    rows = "Part,FIT,Price\na,5,about 40\nb,5,30"
    assert "'about 40' is not a number" in str(refusal(write, rows, {"limits.cost": 90}))


def test_a_row_with_no_law_may_be_left_out(write):
    rows = "Part,Failures per year\na,0.1\nlabel,N/A"
    [answer] = refusal(write, rows).answers
    assert hazard(load(write, rows, drop={answer.path[1]: answer.value})) == approx(0.1)
