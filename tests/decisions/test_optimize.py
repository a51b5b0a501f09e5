import math
from itertools import product

import numpy as np
import pytest
from families import one, stages
from pytest import approx

import reldesign as rd

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])


def by_dynamic_programming(keys):
    """The best log reliability of a series for every whole amount of each resource."""
    best, oracle = np.zeros([limit + 1 for limit in keys["limits"].values()]), keys["components"]
    for component in oracle.values():
        options, after = list(component["options"].values()), np.full(best.shape, -np.inf)
        for counts in product(range(component["units"]["max"] + 1), repeat=len(options)):
            used = [sum(n * x["uses"][name] for n, x in zip(counts, options, strict=True)) for name in keys["limits"]]
            if 1 <= sum(counts) <= component["units"]["max"] and all(map(int.__lt__, used, best.shape)):
                gain = math.log1p(-math.prod((1 - x["reliability"]) ** n for n, x in zip(counts, options, strict=True)))
                part = after[tuple(slice(amount, None) for amount in used)]
                np.maximum(part, best[tuple(map(slice, part.shape))] + gain, out=part)
        best = after
    return best


@both_solvers
@pytest.mark.parametrize(
    ("name", "design", "reliability"),
    [("four-stage-exponential", [2, 3, 4, 2], 0.00136526), ("four-stage-weibull", [5, 3, 2, 1], 0.680011)],
)
def test_mohsens_stages_get_the_true_optimum(solver, name, design, reliability):
    result = rd.optimize(rd.example(name), solver=solver)
    assert (list(result.design.values()), result.reliability) == (design, approx(reliability, rel=1e-6))
    assert (result.status, result.bound, result.gap) == ("optimal", result.reliability, 0)


@both_solvers
@pytest.mark.parametrize(("weight", "published"), [(191, 0.986811), (190, 0.986416), (159, 0.954565)])
def test_fyffes_published_optima(solver, weight, published):
    result = rd.optimize(rd.example("fyffe").replace({"limits.weight": weight}), solver=solver)
    assert result.reliability == approx(published, abs=6e-7)


@pytest.mark.parametrize(
    ("count", "resources"), [(150, ["cost"]), (25, ["cost", "weight"]), (6, ["cost", "weight", "room"])]
)
@pytest.mark.parametrize("seed", range(3))
def test_long_series_agree_with_dynamic_programming(count, resources, seed):
    keys = stages(count, seed, resources=resources)
    model, table = rd.Model(**keys), by_dynamic_programming(keys)
    edge = table[(slice(None), *[-1] * (len(resources) - 1))]
    assert math.log(rd.optimize(model).reliability) == approx(edge[-1], rel=1e-8)
    target = math.exp(edge[-1] * 1.5)
    assert rd.optimize(model.replace({"minimize": "cost", "target": target})).used["cost"] == np.argmax(
        edge >= edge[-1] * 1.5
    )
    rises = np.flatnonzero(edge > np.append(-np.inf, edge[:-1]) * (1 - 1e-12))
    assert [point.used["cost"] for point in rd.frontier(model, "cost").points] == rises.tolist()


@both_solvers
def test_three_tenths_hold_three_units_of_a_tenth(solver):
    model = one({"reliability": 0.6, "uses": {"cost": 0.1}, "units": {"min": 1}}, limits={"cost": 0.3})
    assert rd.optimize(model, solver=solver).to_dict().items() >= {"design": {"a": 3}, "used": {"cost": 0.3}}.items()


@both_solvers
def test_a_target_that_is_met_exactly_is_met(solver):
    model = one({"reliability": 0.9, "uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=0.99999999)
    assert rd.optimize(model, solver=solver).design == {"a": 8}


def test_a_loose_limit_is_still_spent_down_to_the_last_useful_unit():
    model = one({"reliability": 0.9, "uses": {"cost": 1}, "units": {"min": 1}}, limits={"cost": 60})
    assert rd.optimize(model).design == {"a": 60}


def test_unbounded_mixes_agree_with_generous_bounds():
    free, capped = (stages(3, 5, most=most, resources=["cost"], spend=45) for most in (None, 60))
    expected = by_dynamic_programming(stages(3, 5, most=45, resources=["cost"], spend=45))[-1]
    assert [rd.optimize(rd.Model(**x)).unreliability for x in (free, capped)] == approx(
        [-math.expm1(expected)] * 2, rel=1e-8, abs=0
    )


def test_a_third_relay_lowers_reliability_when_shorts_dominate():
    relay = {"failure_modes": {"open": 0.1, "closed": 0.05}, "uses": {"cost": 1}, "units": {"min": 1}}
    result = rd.optimize(one(relay, limits={"cost": 40}))
    assert (result.design, result.reliability) == ({"a": 2}, approx(0.95**2 - 0.1**2))


def test_a_hopeless_series_still_gets_its_most_reliable_design():
    components = {f"s{i}": {"reliability": 1e-30, "uses": {"cost": 1}, "units": {"max": 3}} for i in range(3)}
    model = rd.Model(components=components, structure=rd.series(*components), limits={"cost": 6})
    assert rd.optimize(model).design == dict.fromkeys(components, 2)


def test_an_unreachable_target_names_the_best_and_the_price():
    result = rd.optimize(
        one(
            {"reliability": 0.9, "uses": {"cost": 5}, "units": {"min": 1}},
            limits={"cost": 12},
            minimize="cost",
            target=0.9999,
        )
    )
    assert result.message == "No design reaches 0.9999 within cost 12. The best is 0.99; reaching 0.9999 takes cost 20."
    assert result.nearest["limits"] == {"cost": 20}


def test_two_limits_that_both_fail_are_both_named():
    result = rd.optimize(one({"reliability": 0.9, "uses": {"cost": 5, "weight": 3}}, limits={"cost": 4, "weight": 2}))
    assert (result.status, result.nearest) == ("infeasible", {"limits": {"cost": 5, "weight": 3}})


def test_a_thinned_frontier_keeps_its_ends_and_says_so():
    whole, thin = (rd.frontier(rd.example("four-stage-weibull"), "cost", max_points=most) for most in (None, 4))
    assert (len(thin.points), thin.total_points) == (4, len(whole.points))
    assert (thin.points[0], thin.points[-1]) == (whole.points[0], whole.points[-1])
    assert "Thinned" in thin.warnings[0]


def test_three_units_of_two_thirds_fit_within_two():
    model = one({"reliability": 0.6, "uses": {"cost": 2 / 3}, "units": {"min": 1}}, limits={"cost": 2})
    assert rd.optimize(model).design == {"a": 3}
    cheapest = rd.optimize(model.replace({"limits": {}, "minimize": "cost", "target": 0.9999}))
    assert (cheapest.status, cheapest.design) == ("optimal", {"a": 11})


@pytest.mark.parametrize(
    ("law", "target", "best"),
    [
        ({"reliability": 0.9}, 1, 1),
        ({"reliability": 0.9, "common_cause": 0.1}, 0.9999, 0.9**0.1),
        ({"failure_modes": {"open": 0.1, "closed": 0.05}}, 0.99, 0.95**2 - 0.1**2),
    ],
)
def test_a_target_that_no_number_of_units_reaches_is_infeasible(law, target, best):
    result = rd.optimize(one(law | {"uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=target))
    assert (result.status, result.nearest["reliability"]) == ("infeasible", approx(best))


def test_a_target_may_take_thousands_of_units():
    model = one({"reliability": 0.001, "uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=0.9)
    assert rd.optimize(model).design == {"a": math.ceil(math.log(0.1) / math.log(0.999))}
