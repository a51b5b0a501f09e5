"""Runners-up and next steps where the solver lists only some of the choices, or is asked more than the usual."""

import json
import math
from itertools import combinations_with_replacement, product

import pytest

import reldesign as rd

RISKS = {f"m{number}": 0.29 + 0.03 * number for number in range(8)}
OPTIONS = {name: {"unreliability": risk, "uses": {"cost": 3 if name == "m0" else 4}} for name, risk in RISKS.items()}
QUESTIONS = [{}, {"minimize": "cost", "failure_cost": 4000}]


def check(result, every, most_cost, price=None):
    """`every` has each design, its unreliability and its cost."""

    def loss(risk, cost):
        return cost + price * risk if price else risk

    def loss_of(decision):
        return loss(decision.unreliability, decision.used["cost"])

    assert result.runners_up.keys() == result.design.keys()
    for name, other in result.runners_up.items():
        rivals = [loss(*figures) for x, *figures in every if figures[1] <= most_cost and x[name] != result.design[name]]
        assert (other and loss_of(other)) == (pytest.approx(min(rivals), rel=1e-8, abs=0) if rivals else None)
    better = [cost for _, risk, cost in every if loss(risk, cost) < loss_of(result) * (1 - 1e-8)]
    assert result.next_limits.get("cost") == min(better, default=None)


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_a_mix_that_only_the_best_one_beats_is_found_among_pruned_mixes(question):
    """The first option is the best and the cheapest, so every mix with another is beaten. There are 12,869."""
    pump = {"options": OPTIONS, "units": {"min": 1, "max": 8}}
    every = []
    for size in range(1, 9):
        for mix in combinations_with_replacement(RISKS, size):
            cost = sum(OPTIONS[name]["uses"]["cost"] for name in mix)
            every.append(({"pump": {x: mix.count(x) for x in mix}}, math.prod(map(RISKS.get, mix)), cost))
    model = rd.Model(components={"pump": pump}, structure="pump", limits={"cost": 32}, **question)
    check(rd.explain(model, vary=[]), every, 32, question.get("failure_cost"))


def pair(most, **question):
    """Return a model of two stages in series, and all of its designs."""
    parts = {
        name: {"unreliability": risk, "uses": {"cost": price}, "units": {"min": 1, "max": most}}
        for name, risk, price in (("a", 0.001, 1), ("b", 0.3, 9))
    }
    every = [
        ({"a": a, "b": b}, 0.001**a + 0.3**b - 0.001**a * 0.3**b, a + 9 * b)
        for a, b in product(range(1, most + 1), repeat=2)
    ]
    return rd.Model(components=parts, structure=rd.series(*parts), **question), every


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_more_units_are_on_offer_than_could_matter(question):
    model, every = pair(60, limits={"cost": 93}, **question)
    check(rd.explain(model, vary=[]), every, 93, question.get("failure_cost"))


def test_runners_up_and_next_steps_keep_the_constraints():
    model, every = pair(6, limits={"cost": 40}, constraints=["a >= b + 1"])
    check(rd.explain(model, vary=[]), [x for x in every if x[0]["a"] > x[0]["b"]], 40)


def test_with_a_gap_what_is_called_proven_is_the_best():
    model, _ = pair(6, limits={"cost": 40})
    exact, loose = (rd.explain(model, vary=[], gap=gap) for gap in (None, 0.5))
    assert loose.runners_up.keys() == exact.runners_up.keys()
    for name, other in loose.runners_up.items():
        is_claimed = other.proven and loose.status == "optimal"
        assert other.design == exact.runners_up[name].design or not is_claimed


def test_a_plan_that_breaks_a_constraint_does_so_in_explain_and_in_a_study(write):
    jobs = {x: {"unreliability": 0.2, "actions": {"fix": {"unreliability": 0.01, "uses": {"cost": 1}}}} for x in "ab"}
    keys = {"components": jobs, "structure": {"series": list(jobs)}, "limits": {"cost": 2}}
    model = rd.Model(**keys)
    strict = model.replace({"constraints": ["a + b <= 1"]})
    assert rd.explain(strict, against=rd.maintain(model), vary=[]).against.broken_constraints == ["a + b <= 1"]
    write("jobs.yaml", json.dumps(keys))
    study = "model: jobs.yaml\nrun: maintain\nscenarios: {free: {}, strict: {constraints: [a + b <= 1]}}"
    (crossed,) = rd.compare(write("study.yaml", study)).robustness
    assert [each.over_limits for each in crossed.designs] == [["strict"], []]
