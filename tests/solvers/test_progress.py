"""Every bound that a search tells of, against brute force."""

from unittest import mock

import pytest
from families import stages
from hunting import examples
from hypothesis import given, reject
from hypothesis import strategies as st
from oracle import Oracle, exact
from programme_oracle import programmes, values
from random_models import KINDS, allocation, randoms, shutdown

import reldesign as rd
from reldesign.solvers.programme import solve

requests = st.fixed_dictionaries(
    {
        "solver": st.sampled_from(["search", "highs", "auto"]),
        "top": st.sampled_from([None, 2, 5]),
        "gap": st.sampled_from([None, None, 0.3]),
    }
)
QUESTIONS = ["most reliable", "cheapest", "least total", "least total within a target"]


def watched(command, keys, request):
    seen = []
    try:
        return seen, command(rd.Model(**keys), control=rd.Control(seen.append), **request)
    except rd.InputError as error:
        if "no design can meet demand" in str(error):
            reject()
        raise


def assert_bracketed(command, keys, optimum, request):
    seen, result = watched(command, keys, request)
    assert (result.status == "infeasible") == (optimum is None)
    if optimum is not None:
        assert seen
        slack = 1e-6 * optimum + 1e-15
        assert [x for x in seen if x.bound is not None and x.bound > optimum + slack] == []
        assert [x for x in seen if x.best is not None and x.best < optimum - slack] == []


def asked(random, keys, designs, question):
    """Return the keys with the question in them, and the optimum by enumeration."""
    if question == "most reliable":
        return keys, min((float(risk) for risk, _, _ in designs), default=None)
    keys = keys | {"minimize": "cost"}
    if question != "least total":
        keys["max_unreliability"] = random.choice([0.0137, 0.1137, 0.3137, 0.7137])
    if question != "cheapest":
        keys["failure_cost"] = random.choice([0.5, 20, 300])
    allowed = exact(keys.get("max_unreliability", 1))
    totals = (used["cost"] + exact(keys.get("failure_cost", 0)) * risk for risk, used, _ in designs if risk <= allowed)
    return keys, min(map(float, totals), default=None)


@pytest.mark.parametrize("question", QUESTIONS)
@given(randoms, st.sampled_from(KINDS), requests)
def test_the_progress_of_a_design_brackets_the_optimum(question, random, kind, request_):
    keys = allocation(random, kind, most=3, wide=random.random() < 0.2)
    assert_bracketed(rd.optimize, *asked(random, keys, Oracle(keys).designs(), question), request_)


@pytest.mark.parametrize("question", QUESTIONS)
@given(randoms, st.sampled_from(KINDS), requests)
def test_the_progress_of_a_plan_brackets_the_optimum(question, random, kind, request_):
    keys = shutdown(random, kind, most=3)
    oracle = Oracle(keys)
    assert_bracketed(rd.maintain, *asked(random, keys, oracle.designs(oracle.actions), question), request_)


@given(randoms, requests)
def test_the_progress_towards_performance_brackets_the_optimum(random, request_):
    keys = allocation(random, "states", most=3) | {"maximize": "performance"}
    oracle = Oracle(keys)
    means = [sum(x * p for x, p in oracle.distribution(spreads).items()) for _, _, spreads in oracle.designs()]
    seen, result = watched(rd.optimize, keys, request_)
    if means and result.expected_performance:
        top = result.expected_performance / (1 - seen[-1].best)
        assert max(x.bound or 0 for x in seen) <= 1 - float(max(means)) / top + 1e-6


@examples(15)
@given(programmes(), requests, st.sampled_from([0, 3000]))
def test_the_progress_of_a_programme_brackets_the_optimum(drawn, request_, few_sequences):
    request_["top"] = request_["top"] and 2
    with mock.patch.multiple(solve, _FIRST_ROUNDING=1e5, FINE=solve.ROUGH, _FEW_SEQUENCES=few_sequences):
        assert_bracketed(rd.maintain, drawn[0], min(values(*drawn), default=None), request_)


@pytest.mark.parametrize("request_", [{"top": 4}, {"gap": 0.2}, {"solver": "highs", "top": 2}])
@pytest.mark.parametrize(
    "question", [{}, {"minimize": "cost", "target": 0.8}, {"minimize": "cost", "failure_cost": 900}]
)
def test_the_progress_of_a_long_series_brackets_the_optimum_that_is_proven(question, request_):
    keys = stages(12, 1) | question
    best = rd.optimize(rd.Model(**keys))
    optimum = best.total_cost or (best.used["cost"] if question else best.unreliability)
    assert_bracketed(rd.optimize, keys, optimum, request_)


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_units_that_are_left_out_as_negligible_do_not_raise_the_bound(solver):
    parts = {name: {"unreliability": 0.1, "units": {"min": 1}, "uses": {"cost": 1}} for name in "ab"}
    keys = {"components": parts, "structure": {"series": ["a", "b"]}, "limits": {"cost": 120}}
    seen = []
    rd.optimize(rd.Model(**keys), solver=solver, control=rd.Control(seen.append))
    assert max(x.bound or 0 for x in seen) <= 2e-60 * (1 + 1e-6)


def test_with_a_target_of_one_no_figure_is_that_of_another_question():
    options = {"good": {"reliability": 0.99, "uses": {"cost": 1}}, "sure": {"reliability": 1, "uses": {"cost": 9}}}
    parts = {name: {"options": options} for name in "ab"}
    keys = {"components": parts, "structure": {"table": {"over": ["a", "b"], "values": [0, 1, 0, 1]}}}
    seen, result = watched(rd.optimize, keys | {"target": 1, "limits": {"cost": 5}}, {})
    assert (result.status, [x for x in seen if (x.bound or 0) > 0.01]) == ("infeasible", [])


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("request_", [{}, {"top": 4}, {"gap": 0.3}])
def test_the_progress_with_each_outage_priced_brackets_the_optimum(solver, request_):
    parts = {
        name: {"repairable": {"mttf": mttf, "mttr": 20}, "units": {"max": 3}, "uses": {"cost": 900}}
        for name, mttf in (("a", 1000), ("b", 30_000))
    }
    keys = {"components": parts, "structure": {"series": ["a", "b"]}, "mission_time": 8760}
    keys |= {"minimize": "cost", "failure_cost": 5000}
    designs = ({"a": a, "b": b} for a in (1, 2, 3) for b in (1, 2, 3))
    optimum = min(rd.evaluate(rd.Model(**keys, design=design)).total_cost for design in designs)
    assert_bracketed(rd.optimize, keys, optimum, request_ | {"solver": solver})
