"""Plans, and their order."""

import math
from random import Random

import pytest
from families import one, worn
from pytest import approx

import reldesign as rd


@pytest.mark.parametrize(("count", "method"), [(14, "exact"), (20, "heuristic")])
def test_equal_jobs_in_series_are_done_oldest_first(count, method):
    result = rd.maintain(worn(count))
    assert (result.order_method, result.order) == (method, [f"c{i}" for i in reversed(range(count))])
    assert any("heuristic" in warning for warning in result.warnings) == (method == "heuristic")


@pytest.mark.parametrize(
    ("effect", "age"),
    [({"effect": "minimal"}, 8), ({"effect": "imperfect", "age_factor": 0.25}, 2), ({"effect": "replace"}, 0)],
)
def test_each_effect_leaves_its_age(effect, age):
    motor = {"weibull": {"scale": 20, "shape": 3}, "age": 8, "failed": True, "actions": {"do": effect}}
    result = rd.maintain(one(motor, mission_time=5))
    assert (result.reliability_before, result.reliability) == (
        0,
        approx(math.exp((age / 20) ** 3 - ((age + 5) / 20) ** 3)),
    )


def test_the_least_time_that_meets_a_target():
    model = worn(6).replace({"minimize": "time", "target": math.exp(-(2 * (10 + 11 + 12 + 13) + 6) / 1e4) - 1e-9})
    assert rd.maintain(model).plan == {"c4": "renew", "c5": "renew"}
    assert list(rd.to_pyomo(model, "maintain").action) == [(f"c{i}", "renew") for i in range(6)]


def test_a_long_plan_for_a_series_is_in_the_order_of_gain_for_the_time():
    """Exchanging neighbours shows that order to be the best. Nothing gains anything until both dead parts work."""
    random, parts = Random(1), {}
    for number in range(60):
        action = {"reliability": 0.9999, "uses": {"time": random.randint(1, 30)}}
        parts[f"c{number}"] = {"reliability": round(random.uniform(0.95, 0.999), 5), "actions": {"mend": action}}
    rates = {name: (0.9999 / x["reliability"] - 1) / x["actions"]["mend"]["uses"]["time"] for name, x in parts.items()}
    for name in ("c20", "c40"):
        parts[name]["failed"] = True
        del rates[name]
    order = rd.maintain(rd.Model(components=parts, structure=rd.series(*parts))).order
    assert (set(order[:2]), order[2:]) == ({"c20", "c40"}, sorted(rates, key=rates.get, reverse=True))
