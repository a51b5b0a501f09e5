"""Cells of a parts table whose meaning rests on another column: a length, a unit, a level or a decimal mark."""

import math

import pytest
from pytest import approx

import reldesign as rd

YEAR = {"mission_time": 8760}
LEAST_COST = YEAR | {"limits.cost": 1e9}


def asked(path, changes=YEAR):
    with pytest.raises(rd.InputError) as error:
        rd.load(path, changes)
    return error.value.questions


@pytest.mark.parametrize("heading", ["Cost per km", "Cost ($/km)", "Cost (per km)"])
@pytest.mark.parametrize("changes", [YEAR, LEAST_COST])
def test_a_cost_per_length_is_multiplied_by_the_length(write, heading, changes):
    table = write("t.csv", f"Part,MTBF,Length (m),{heading},Units\na,9e4,2500,100,1\nb,9e4,500,40,1\n")
    used = rd.evaluate(rd.load(table, changes)).used
    assert [amount for name, amount in used.items() if name in ("cost", "cost ($)")] == [approx(270)]


@pytest.mark.parametrize("heading", ["Replacement cost per km", "Replacement cost ($/km)"])
def test_a_renewal_costs_what_the_whole_length_does(write, heading):
    table = write("t.csv", f"Asset,Eta,Beta,Age,Length (km),{heading}\na,9e4,2,100,2.5,100\n")
    (action,) = rd.load(table, YEAR).components["a"].actions
    assert list(action.uses.values()) == [250]


def test_a_cost_per_length_with_no_length_is_a_question(write):
    table = write("t.csv", "Part,MTBF,Cost ($/km),Units\na,9e4,100,1\n")
    (question,) = asked(table, LEAST_COST)
    assert list(rd.evaluate(rd.load(table, LEAST_COST, **question.answers[0].arguments)).used.values()) == [100]


@pytest.mark.parametrize("heading", ["Units", "UoM"])
def test_a_column_of_units_is_asked_about_unless_it_says_hours(write, heading):
    in_hours = write("h.csv", f"Part,MTBF,{heading}\na,17520,Hour\n")
    assert rd.evaluate(rd.load(in_hours, YEAR)).reliability == approx(math.exp(-0.5))
    in_years = write("y.csv", f"Part,MTBF,{heading}\na,2,years\n")
    (question,) = asked(in_years)
    assert rd.evaluate(rd.load(in_years, YEAR, **question.answers[0].arguments)).reliability == approx(math.exp(-0.5))


def test_a_decimal_mark_can_be_stated(write):
    table = write("t.csv", 'Part,MTBF\na,"8,760"\n')
    (question,) = asked(table)
    assert rd.evaluate(rd.load(table, YEAR, **question.answers[0].arguments)).reliability == approx(math.exp(-1))


def test_three_units_of_half_the_duty_are_two_out_of_three(write):
    table = write("t.csv", "Part,Reliability,Voting\na,0.9,3x50%\n")
    assert rd.evaluate(rd.load(table)).reliability == approx(0.972)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Level,Part,Qty,MTBF\n1,tray,2,9e5\n2,fan,3,2e5\n1,board,1,5e5", "within its assembly"),
        ("Level,Part,Qty,MTBF\n2,fan,3,2e5\n1,board,1,5e5", "within its assembly"),
        ("Part,Failure mode,Failure rate,Effect probability β\na,stuck,2e-6,1\na,leak,1e-6,0.1", "has its effect"),
        ("Item,Lower (per 10^6 h),Mean (per 10^6 h),Upper (per 10^6 h)\npump,5,20,60", "a rate of failure"),
    ],
)
def test_a_column_is_asked_about_for_its_true_cause(write, rows, words):
    assert words in asked(write("t.csv", rows))[0]
