"""The search over boxes of choices, against enumeration."""

import math

import numpy as np
import pytest
from families import hardening, unmerged
from hypothesis import given
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.search import boxes, criticality, strategy


def reliability(problem, chances):
    value = problem.outcomes[1]
    for layer, chance in zip(problem.layers[::-1], chances[::-1], strict=True):
        value = value[layer] @ chance
    return value[0]


@given(randoms)
def test_each_slots_criticality_is_within_its_range(random):
    problem, _ = unmerged(rd.Model(**hardening(random, 8, 2)))
    weak, strong = (np.array([slot.chances[end] for slot in problem.slots]) for end in (0, -1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(criticality, "_MOST_PAIRS", random.choice([20, 60, 10**6]))
        ranges = criticality.Criticality(problem.layers, problem.outcomes, weak).ranges(weak, strong, np.ones(8, bool))
    for _ in range(10):
        chances = [random.choice(slot.chances) for slot in problem.slots]
        for index, (low, high) in enumerate(ranges.T):
            failed, working = (reliability(problem, [*chances[:index], x, *chances[index + 1 :]]) for x in np.eye(2))
            assert low - 1e-14 <= 1 - failed / working <= high + 1e-14


@given(randoms)
def test_boxes_alone_find_the_best_designs_and_their_bound_never_passes_them(random):
    problem, hazards = unmerged(rd.Model(**hardening(random, random.randint(5, 10), random.choice([1, 3, 12]))))
    ceiling = random.choice([math.inf, math.inf, hazards[0] * 0.999, hazards[0] * 1.5])
    best = Incumbents(random.choice([1, 1, 4]), ceiling)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(boxes, "_LISTED", random.choice([1, 48]))
        patch.setattr(criticality, "_MOST_PAIRS", random.choice([60, 10**6]))
        search = boxes.BoxSearch(problem, best)
        while not search.search(1):
            assert best.lower_bound <= hazards[0] * (1 + 1e-11)
    assert [x for x, _ in best.found] == approx(hazards[hazards <= ceiling][: best.keep], rel=2e-9, abs=0)


@pytest.mark.parametrize("question", ["best", "cheapest", "frontier"])
@given(randoms)
def test_boxes_serve_every_question(question, random):
    model = rd.Model(**hardening(random, 8, 3))
    if question == "cheapest":
        model = model.replace({"minimize": "cost", "max_unreliability": 1.7 * rd.optimize(model).unreliability})

    def ask():
        found = rd.frontier(model, "cost").points if question == "frontier" else rd.optimize(model, top=2).alternatives
        return [x.unreliability for x in found]

    plainly = ask()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategy, "_QUICKLY_PROVEN", 0)
        patch.setattr("reldesign.solvers.presolve.reduction.merged_slot", lambda *_: None)
        assert ask() == approx(plainly, rel=2e-9, abs=0)
