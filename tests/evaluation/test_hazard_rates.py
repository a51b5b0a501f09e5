"""Hazard rates against closed forms, at the start, near the end and far into the tail."""

import math

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from random_models import randoms
from scipy import integrate, stats

import reldesign as rd


def rates(times, structure=None, **components):
    return rd.reliability_curve(rd.Model(components=components, structure=structure or "a"), times).hazard


def weibull(shape, **more):
    return {"weibull": {"scale": 1000, "shape": shape}, **more}


@given(randoms)
def test_rates_add_in_series_at_any_time(random):
    laws = [(10 ** random.uniform(-2, 5), random.choice([1, 1.05, 2, 3.5])) for _ in range(3)]
    times = np.array([0, *(min(scale for scale, _ in laws) * 10 ** random.uniform(-20, 0.7) for _ in range(4))])
    parts = {f"c{i}": {"weibull": {"scale": scale, "shape": shape}} for i, (scale, shape) in enumerate(laws)}
    expected = sum(shape / scale * (times / scale) ** (shape - 1) for scale, shape in laws)
    assert rates(times, rd.series(*parts), **parts) == approx(expected, rel=1e-10, abs=0)


@given(randoms)
def test_k_of_n_with_a_common_cause(random):
    n, beta, t = random.randint(2, 5), random.choice([0, 0.1]), 10 ** random.uniform(-9, 2.5)
    k, r = random.randint(1, n), math.exp(-(1 - beta) * t)
    terms = [math.comb(n, j) * r ** (j - k) * (-math.expm1(-(1 - beta) * t)) ** (n - j) for j in range(k, n + 1)]
    unit = {"exponential": {"rate": 1}, "units": n, "required": k, "common_cause": beta}
    assert rates([t], a=unit) == approx([beta + (1 - beta) * k * terms[0] / sum(terms)], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("unit", "time", "expected"),
    [
        ({"beta": {"a": 1, "b": 2, "scale": 1000}}, 999.9, 20),
        ({"beta": {"a": 1, "b": 2, "scale": 1000}}, 0, 0.002),
        ({"exponential": {"rate": 0.01}}, 70_000, 0.01),
        ({"exponential": {"rate": 0.01}}, 500_000, 0.01),
        ({"exponential": {"rate": 1}}, 1e6, 1),
        ({"exponential": {"rate": 1}, "units": 3, "required": 2, "common_cause": 0.25}, 1e5, 1.75),
        ({"gamma": {"shape": 2, "scale": 1}}, 2000, 2000 / 2001),
        ({"gamma": {"shape": 1, "scale": 4}}, 0, 0.25),
        ({"lognormal": {"mu": 0, "sigma": 1}}, 0, 0),
        ({"failure_modes": {"open_rate": 1, "closed_rate": 2}}, 400, 3),
        ({"exponential": {"rate": 1}, "units": 2, "standby": {"switch": 0.9}}, 0, 0.1),
        ({"exponential": {"rate": 1}, "units": 2, "standby": {"switch": 1}}, 500, 500 / 501),
        (weibull(0.5, age=250), 0, 0.001),
        (weibull(0.5, units=2), 0, 0.001),
        (weibull(0.4, units=2), 0, math.inf),
        (weibull(0.52, units=2), 0, 0),
        (weibull(2, units=2, standby={"switch": 1}), 0, 0),
    ],
)
def test_closed_forms(unit, time, expected):
    assert rates([time], a=unit) == approx([expected], rel=1e-9, abs=0)


def test_a_power_that_vanishes_slowly_leaves_the_constant():
    found = rates([0], rd.series("a", "b"), a={"exponential": {"rate": 0.001}}, b=weibull(0.52, units=2))
    assert found == approx([0.001], rel=1e-9)


def test_a_tiny_rate_is_not_lost_beside_a_fixed_risk():
    pair = {"exponential": {"rate": 1}}
    found = rates([1e-30], rd.series(rd.parallel("a", "b"), "c"), a=pair, b=pair, c={"reliability": 0.7})
    assert found == approx([2e-30], rel=1e-9, abs=0)


def test_numerical_standby_has_the_density_of_the_convolution():
    life = stats.weibull_min(2.5, scale=1000)
    density = integrate.quad(lambda x: life.pdf(x) * life.pdf(1500 - x), 0, 1500)[0]
    working = life.sf(1500) + integrate.quad(lambda x: life.pdf(x) * life.sf(1500 - x), 0, 1500)[0]
    assert rates([1500], a=weibull(2.5, units=2, standby={"switch": 1})) == approx([density / working], rel=1e-7)


@pytest.mark.parametrize(
    ("unit", "time"),
    [
        ({"beta": {"a": 1, "b": 2}}, 1),
        ({"exponential": {"rate": 1}, "failed": True}, 1),
        (weibull(2, units=2, standby={"switch": 1}), 1e5),
    ],
)
def test_a_rate_that_cannot_be_had_is_undefined(unit, time):
    assert math.isnan(rates([time], a=unit)[0])
