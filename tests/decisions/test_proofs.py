"""Proofs that tolerances, rounding and underflow could make false, and answers that a limit could refuse."""

from itertools import product

import numpy as np
import pytest
from families import one
from pytest import approx
from scipy import stats

import reldesign as rd

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])


def priced(prohibitive):
    prices = {"x": (0.9, 2), "y": (0.99, 7), **{f"z{i}": (0.999, price) for i, price in enumerate(prohibitive)}}
    return {name: {"reliability": r, "uses": {"cost": cost}} for name, (r, cost) in prices.items()}


@both_solvers
@pytest.mark.parametrize("prohibitive", [[1e15], [1e90], [999_999_999_999_999_989, 123_456_789_012_345_677]])
def test_a_prohibitive_price_leaves_the_others_their_digits(solver, prohibitive):
    question = {"minimize": "cost", "target": 0.99}
    result = rd.optimize(one({"units": {"max": 3}, "options": priced(prohibitive)}, **question), solver=solver)
    assert (result.status, result.used, result.warnings) == ("optimal", {"cost": 4}, [])
    plan = rd.maintain(one({"reliability": 0.5, "actions": priced(prohibitive)}, **question), solver=solver)
    assert plan.plan == {"a": "y"}


def test_a_frontier_and_a_limit_are_exact_on_both_sides_of_a_prohibitive_price():
    model = one({"units": {"max": 3}, "options": priced([1e15])})
    costs = [point.used["cost"] for point in rd.frontier(model, "cost").points]
    assert costs == [2, 4, 6, 11, 16, 21, 1e15 + 14, 2e15 + 7, 3e15]
    assert rd.optimize(model.replace({"limits.cost": 10**15 + 13})).unreliability == approx(1e-6)


def test_prices_that_must_be_rounded_are_warned_of():
    model = one({"units": {"max": 3}, "options": priced([999_999_999_999_999_989, 123_456_789_012_345_677])})
    assert "rounded down" in rd.frontier(model, "cost").warnings[0]
    assert len(rd.frontier(model.replace({"limits.cost": 1000}), "cost").points) == 6


@both_solvers
def test_a_target_of_one_is_not_met_by_underflow(solver):
    question = {"minimize": "cost", "target": 1}
    many = {"units": {"max": 200}, "reliability": 0.99, "uses": {"cost": 1}}
    assert rd.optimize(one(many, **question), solver=solver).status == "infeasible"
    rare = {
        name: {"unreliability": 1e-200, "actions": {"do": {"reliability": 1, "uses": {"cost": 1}}}} for name in "ab"
    }
    plan = rd.maintain(rd.Model(components=rare, structure=rd.parallel("a", "b"), **question), solver=solver)
    assert plan.used == {"cost": 1}
    options = {
        "good": {"unreliability": 1e-200, "uses": {"cost": 1}},
        "perfect": {"reliability": 1, "uses": {"cost": 9}},
    }
    best = rd.optimize(one({"units": {"max": 3}, "options": options}, **question), solver=solver)
    assert best.design == {"a": {"perfect": 1}}


def test_highs_is_not_believed_when_it_finds_nothing_cheaper():
    laws = {"a": [(4e-8, 5)], "b": [(0.04, 7), (9e-9, 9)], "c": [(0.03, 6)], "d": [(1e-6, 5)], "e": [(1e-5, 2)]}
    parts = {
        name: {
            "units": {"min": 0, "max": 2},
            "options": {f"o{i}": {"unreliability": q, "uses": {"cost": c}} for i, (q, c) in enumerate(kinds)},
        }
        for name, kinds in laws.items()
    }
    for target in np.geomspace(1e-17, 1e-13, 9):
        model = rd.Model(components=parts, structure=rd.k_of_n(3, *parts), minimize="cost", max_unreliability=target)
        assert rd.optimize(model, solver="highs").used == rd.optimize(model, solver="search").used


@pytest.mark.parametrize("target", [0.9995, 0.9999])
def test_three_state_units_without_a_max_end_where_shorts_take_over(target):
    relay = {"failure_modes": {"open": 0.1, "closed": 0.0001}, "units": {"min": 1}, "uses": {"cost": 1}}
    result = rd.optimize(one(relay, minimize="cost", target=target), top=3)
    meeting = [n for n in range(1, 99) if 0.9999**n - 0.1**n >= target][:3]
    assert [x.design["a"] for x in result.alternatives or []] == meeting
    assert result.status == ("optimal" if meeting else "infeasible")


def test_many_mixes_of_which_most_must_work():
    kinds = [(0.8, 3), (0.9, 4), (0.95, 6)]
    options = {f"o{i}": {"reliability": r, "uses": {"cost": cost}} for i, (r, cost) in enumerate(kinds)}
    result = rd.optimize(one({"units": {"max": 40}, "required": 30, "options": options}, limits={"cost": 170}))
    tables, least = [[stats.binom.pmf(range(n + 1), n, r) for n in range(41)] for r, _ in kinds], 1
    for a, b, c in product(range(41), repeat=3):
        if 30 <= a + b + c <= 40 and 3 * a + 4 * b + 6 * c <= 170:
            least = min(least, np.convolve(np.convolve(tables[0][a], tables[1][b]), tables[2][c])[:30].sum())
    assert result.unreliability == approx(least, rel=1e-10)
