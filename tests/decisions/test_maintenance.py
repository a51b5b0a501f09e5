"""Plans, and their order."""

import math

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
