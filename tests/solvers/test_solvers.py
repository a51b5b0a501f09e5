"""HiGHS, the search and plain enumeration agree."""

import math
from itertools import pairwise

import pytest
import random_models
from hunting import examples
from hypothesis import assume, given
from oracle import Oracle
from pytest import approx
from random_models import KINDS, randoms

import reldesign as rd

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])
every_kind = pytest.mark.parametrize("kind", KINDS)
fewer = examples(30)


def case(random, kind, make=random_models.allocation, wide=False):
    keys = make(random, kind, digits=random.choice([1, 4, 15]), wide=wide)
    oracle = Oracle(keys)
    designs = sorted(oracle.designs(oracle.actions if make is random_models.shutdown else None), key=lambda x: x[0])
    assume("demand" not in keys or (designs and designs[0][0] < 1))
    return keys, oracle, designs


def within(result, keys):
    return all(result.used[name] <= limit for name, limit in keys["limits"].items())


@both_solvers
@every_kind
@given(randoms)
def test_the_most_reliable_design_is_found(solver, kind, random):
    keys, _, designs = case(random, kind)
    result = rd.optimize(rd.Model(**keys), solver=solver)
    assert (result.status, result.solver) == ("optimal" if designs else "infeasible", solver)
    if designs:
        assert result.unreliability == approx(float(designs[0][0]), rel=1e-6, abs=0)
        assert within(result, keys)
        assert rd.evaluate(result.as_model()).unreliability == approx(result.unreliability, rel=1e-10, abs=0)


@both_solvers
@every_kind
@fewer
@given(randoms)
def test_the_cheapest_designs_that_meet_a_target_are_found(solver, kind, random):
    make = random.choice([random_models.allocation, random_models.allocation, random_models.shutdown])
    keys, _, designs = case(random, kind, make, wide=random.random() < 0.5)
    assume(designs)
    ceiling, top = min(1.0, float(random.choice(designs)[0]) * random.choice([1, 1.3, 0.8])), random.choice([1, 1, 3])
    meeting = sorted((used["cost"], q) for q, used, _ in designs if q <= ceiling * (1 + 1e-13))[:top]
    assume(not any(0 < q / (ceiling or 1) - 1 - 1e-13 < 1e-9 for q, _, _ in designs) and ceiling < 1 - 1e-3)
    decide = rd.optimize if make is random_models.allocation else rd.maintain
    result = decide(rd.Model(**keys, minimize="cost", max_unreliability=ceiling), solver=solver, top=top)
    assert result.status == ("optimal" if meeting else "infeasible")
    if meeting:
        assert [x.used["cost"] for x in result.alternatives] == [float(cost) for cost, _ in meeting]
        assert [x.unreliability for x in result.alternatives] == approx([float(q) for _, q in meeting], rel=1e-6, abs=0)
    else:
        assert result.nearest["unreliability"] == approx(float(designs[0][0]), rel=1e-6, abs=0)


@both_solvers
@every_kind
@fewer
@given(randoms)
def test_the_n_best_designs_are_found(solver, kind, random):
    keys, _, designs = case(random, kind)
    assume(designs)
    found = rd.optimize(rd.Model(**keys), solver=solver, top=4).alternatives
    assert [x.unreliability for x in found] == approx([float(q) for q, _, _ in designs[:4]], rel=1e-6, abs=0)
    assert len({repr(x.design) for x in found}) == len(found)


@both_solvers
@pytest.mark.parametrize("kind", ["states", "capacity"])
@fewer
@given(randoms)
def test_the_best_expected_performance_is_found(solver, kind, random):
    keys, oracle, designs = case(random, kind)
    assume(designs)
    best = max(sum(level * p for level, p in oracle.distribution(spreads).items()) for _, _, spreads in designs)
    try:
        result = rd.optimize(rd.Model(**keys, maximize="performance"), solver=solver)
    except rd.InputError as error:
        assume("unlimited" not in str(error))
        raise
    assert result.expected_performance == approx(float(best), rel=1e-6)


@every_kind
@given(randoms)
def test_the_frontier_is_complete(kind, random):
    keys, _, designs = case(random, kind, wide=random.random() < 0.3)
    expected = []
    for cost, q in sorted((used["cost"], q) for q, used, _ in designs):
        if not expected or q < expected[-1][1]:
            expected.append((cost, q))
    points = rd.frontier(rd.Model(**keys), "cost").points
    assert {x.used["cost"] for x in points} <= {float(used["cost"]) for _, used, _ in designs}
    assert all(a.used["cost"] <= b.used["cost"] and a.unreliability >= b.unreliability for a, b in pairwise(points))
    assert bool(points) == bool(expected)
    # Gains too small for the tolerance of the proof may be left out, so compare the best at each amount.
    for cost, q in {float(cost): q for cost, q in expected}.items():
        assert min(x.unreliability for x in points if x.used["cost"] <= float(cost)) == approx(
            float(q), rel=1e-8, abs=0
        )
    assert len(points) <= len(expected) or math.isclose(points[-1].unreliability, points[-2].unreliability)


@both_solvers
@every_kind
@fewer
@given(randoms)
def test_the_best_plan_is_found_and_no_action_in_it_is_idle(solver, kind, random):
    keys, oracle, designs = case(random, kind, random_models.shutdown)
    result = rd.maintain(rd.Model(**keys), solver=solver)
    assert result.unreliability == approx(float(designs[0][0]), rel=1e-6, abs=0)
    assert within(result, keys)
    assert result.gain_over_ranking >= -1e-6 * result.unreliability
    assert rd.evaluate(result.as_model()).unreliability == approx(result.unreliability, rel=1e-10, abs=0)

    def unreliability(plan):
        picks = {name: 1 + list(keys["components"][name]["actions"]).index(action) for name, action in plan.items()}
        return oracle.unreliability(
            {name: list(oracle.actions(name))[picks.get(name, 0)][0] for name in oracle.components}
        )

    for name in result.plan:
        assert unreliability({other: x for other, x in result.plan.items() if other != name}) > unreliability(
            result.plan
        )
