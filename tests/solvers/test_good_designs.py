"""What finds good designs before a proof, and the race of the two solvers."""

import itertools
import math

import numpy as np
import pytest
import random_models
from families import ladder
from hypothesis import assume, given
from pytest import approx
from random_models import KINDS, randoms

import reldesign as rd
from reldesign.base import cores, seeds
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.solvers import race
from reldesign.solvers.problem import Incumbents, Problem, Slot
from reldesign.solvers.search.annealing import anneal
from reldesign.solvers.series import neighbourhoods
from reldesign.solvers.solve import first_look


def problem_of(model):
    return Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task.problem(1)


def from_the_cheapest(problem):
    best = Incumbents()
    picks = tuple(int(slot.uses.sum(axis=1).argmin()) for slot in problem.slots)
    if (problem.used(picks) <= problem.limits).all():
        best.offer(problem.hazard(picks), picks)
    return best


@pytest.mark.parametrize("kind", KINDS)
@given(randoms)
def test_annealing_offers_only_true_designs_within_the_limits(kind, random):
    problem = problem_of(rd.Model(**random_models.allocation(random, kind, most=5, digits=random.choice([1, 12]))))
    assume(problem and problem.layers and (best := from_the_cheapest(problem)).found)
    before = best.found[0][0]
    anneal(problem, best, 3)
    hazard, picks = best.found[0]
    assert (problem.used(picks) <= problem.limits).all() and hazard == problem._evaluated(picks) <= before


@pytest.mark.parametrize("seed", range(3))
def test_annealing_comes_close_to_a_proven_optimum_on_any_number_of_cores(seed):
    model = ladder(seed, 5)
    problem = problem_of(model)
    hazard, (picks,) = first_look(problem)
    found = []
    for jobs in (1, 2):
        with cores.using(jobs), seeds.using(seed):
            best = Incumbents(found=[(hazard, picks)])
            anneal(problem, best, 32)
        found.append(best.found)
    assert found[0] == found[1]
    assert -math.expm1(-found[0][0][0]) == approx(rd.optimize(model).unreliability, rel=0.01)


def years(seed, size=7, periods=3):
    """Each slot is renewed in one of some years, or never. Every year has two limits. Return the hazards too."""
    random = np.random.default_rng(seed)
    slots = []
    for number in range(size):
        risks = random.choice([0.01, 0.02, 0.05]) * np.append(1, np.arange(1, periods + 1) / (periods + 1))
        uses = np.vstack([np.zeros(2 * periods), np.kron(np.eye(periods), random.integers(0, 9, 2))])
        slots.append(Slot(np.column_stack([risks, 1 - risks]), uses, (number,), np.arange(periods + 1)[:, None]))
    problem = Problem(tuple(slots), None, np.eye(2), np.full(2 * periods, 8.0))
    every = np.array(list(itertools.product(range(periods + 1), repeat=size)))
    used, hazards = problem.totals(list(map(tuple, every)))
    return problem, np.sort(np.array(hazards)[(used <= problem.limits).all(axis=1)])


@pytest.mark.parametrize("seed", range(4))
def test_solving_parts_of_a_series_reaches_its_optimum(seed):
    problem, hazards = years(seed)
    best = from_the_cheapest(problem)
    neighbourhoods.Neighbourhoods(problem, best).keep_pace(neighbourhoods._FIRST_STRETCH)
    assert best.found[0][0] == approx(hazards[0], rel=1e-9)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("keep", [1, 3])
@pytest.mark.parametrize("stalls", [False, True])
def test_the_race_ends_with_the_best_designs_whichever_solver_wins(monkeypatch, jobs, keep, stalls):
    def never_ending(problem, best, any_will_do, meanwhile):
        best.offer(*from_the_cheapest(problem).found[0])
        while True:
            meanwhile(1)

    monkeypatch.setattr(race, "_SOON", 0)
    monkeypatch.setattr(neighbourhoods, "_FIRST_STRETCH", math.inf)
    if stalls:
        monkeypatch.setattr(race, "search_series", never_ending)
    problem, hazards = years(keep)
    with cores.using(jobs):
        winner = race.race(problem, best := Incumbents(keep), any_will_do=False)
    assert [hazard for hazard, _ in best.found] == approx(hazards[:keep], rel=1e-6)
    assert winner == "highs" or not stalls
    assert best.lower_bound <= hazards[0] * (1 + 1e-9)
