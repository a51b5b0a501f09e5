import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import reldesign as rd


def lamp(law, **keys):
    return rd.Model(components={"lamp": law}, structure="lamp", **keys)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("q", 0.1),
        ("2 * q^2 + 1/100", 0.03),
        ("-q^2 + 0.5", 0.49),
        ("2^-2^2", 1 / 16),
        ("1 - 0.5 - 0.25", 0.25),
        ("max(q, `odd name`, 0) * sqrt(4)", 0.4),
        ("exp(log(q)) * sin(pi / 2)", 0.1),
        ("if(less(q, 0), log(-1), q)", 0.1),
    ],
)
def test_arithmetic(formula, value):
    model = lamp({"unreliability": formula}, parameters={"odd name": "2 * q", "q": 0.1})
    assert rd.evaluate(model).unreliability == approx(value)


def test_a_small_unreliability_keeps_its_digits():
    assert rd.evaluate(lamp({"reliability": "1 - q"}, parameters={"q": 1e-20})).unreliability == approx(1e-20, abs=0)


def test_units_amounts_and_changes():
    law = {"exponential": {"rate": "2 * base"}, "units": {"max": "n + 1"}, "uses": {"cost": "price / 3"}}
    parameters = {"base": "0.1/year", "n": 2, "price": 30}
    model = lamp(law, parameters=parameters, mission_time="1 year", limits={"cost": "2 * price / 3"})
    assert rd.optimize(model).unreliability == approx(math.expm1(-0.2) ** 2)
    assert rd.optimize(model.replace({"parameters.base": "0.2/year"})).unreliability == approx(math.expm1(-0.4) ** 2)
    assert not model.caveats
    with pytest.raises(rd.InputError, match="Did you mean 'base'"):
        model.replace({"parameters.bsae": 1})


def test_a_formula_of_the_mission_time_follows_the_time():
    model = lamp({"unreliability": "exposure / 1000"}, parameters={"exposure": "2 * mission_time"}, mission_time=10)
    assert rd.evaluate(model, times=[5, 50]).curve.unreliability == approx([0.01, 0.1])
    assert rd.evaluate(model.replace({"measure": "mean"})).unreliability == approx(0.01)
    priced = lamp({"reliability": 0.9, "uses": {"cost": "3 * mission_time"}}, mission_time=10)
    assert rd.evaluate(priced.replace({"mission_time": 20})).used == {"cost": 60}
    with pytest.raises(rd.InputError, match="not a probability"):
        rd.evaluate(model.replace({"mission_time": 600}))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("2 * qq", "no parameter named 'qq'"),
        ("1 / (q - q)", "divides by 0"),
        ("20 * q", "not a probability"),
        ("open(q)", "no function 'open'"),
        ("q.real * 2", "needs an operator"),
        ("10-6", "range or a date"),
        ("9^9^9^9", "overflows"),
        ("(" * 200 + "q" + ")" * 200, "levels of brackets"),
        ("q+" * 20_000 + "q", "characters in a formula"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_have_a_place_and_a_cause(formula, words):
    with pytest.raises(rd.InputError, match=f"components.lamp.unreliability: .*{words}"):
        lamp({"unreliability": formula}, parameters={"q": 0.1})


def test_a_parameter_with_the_name_of_a_unit_is_no_unit():
    model = lamp({"exponential": {"rate": "1 / d"}}, parameters={"h": 5, "d": "2 * h"}, mission_time=10)
    assert rd.evaluate(model).reliability == approx(math.exp(-1))


def test_parameters_in_a_cycle():
    with pytest.raises(rd.InputError, match="cycle"):
        lamp({"unreliability": "a"}, parameters={"a": "b", "b": "2 * a"})


WORDS = [
    "q",
    "0",
    "1e300",
    "0.5",
    "-",
    "+",
    "*",
    "/",
    "^",
    "(",
    ")",
    ",",
    "`",
    "exp(",
    "min(",
    "mod(",
    "mission_time",
    " h",
]


@given(st.lists(st.sampled_from(WORDS), max_size=9).map("".join))
def test_any_text_is_worked_out_or_refused(text):
    for law, value in [
        ({"unreliability": text}, 0.5),
        ({"exponential": {"rate": text}}, 0.5),
        ({"unreliability": "q"}, text),
    ]:
        with suppress(rd.InputError):
            assert 0 <= rd.evaluate(lamp(law, parameters={"q": value}, mission_time=2)).unreliability <= 1
