"""The runners-up from shared boxes, against enumeration."""

from itertools import product

import numpy as np
import pytest
from families import hardening, unmerged
from hunting import examples
from hypothesis import given
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.solvers.problem import Problem, Slot
from reldesign.solvers.rivals import rivals, shared_boxes


def random_slot(random, number, resources, scale):
    failures = np.array([random.choice([0.9, 0.3, 0.1, 0.1, 0.01, 0]) * scale for _ in range(random.randint(1, 3))])
    uses = np.array([[float(random.choice([0, 1, 2, 2, 5, 17])) for _ in range(resources)] for _ in failures])
    return Slot(np.column_stack([failures, 1 - failures]), uses, (number,), np.arange(len(uses))[:, None], True)


def least_hazard(problem):
    designs = product(*(range(len(slot)) for slot in problem.slots))
    return min((problem.hazard(x) for x in designs if (problem.used(x) <= problem.limits).all()), default=None)


@examples(40)
@given(randoms)
def test_shared_boxes_prove_the_best_design_for_every_bar(random):
    tree, _ = unmerged(rd.Model(**hardening(random, random.randint(5, 7), 2)))
    resources, scale = random.choice([1, 1, 2, 3]), random.choice([1, 0.1, 1e-6])
    slots = tuple(random_slot(random, number, resources, scale) for number in range(len(tree.slots)))
    start = tuple(random.randrange(len(slot)) for slot in slots)
    limits = sum(slot.uses[pick] for slot, pick in zip(slots, start, strict=True)) + random.choice([0, 3])
    problem = Problem(slots, tree.layers, tree.outcomes, limits)
    numbers = random.choices(range(len(slots)), k=8)
    bars = [(number, random_slot(random, number, resources, scale)) for number in numbers]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shared_boxes, "_LISTED", random.choice([1, 30]))
        patch.setattr(shared_boxes, "_CELLS", random.choice([4, 1000]))
        patch.setattr(shared_boxes, "_GROUP_EFFECT", random.choice([0.5, 1e9]))
        patch.setattr(shared_boxes, "_BOXES", 10_000)
        patch.setattr(shared_boxes, "_TRIAL", 10_000)
        boxes = shared_boxes.SharedBoxes(problem, start, bars)
        assert not boxes.search()
    for bar, barred in enumerate(bars):
        other = problem.with_slot(*barred)
        least, found = least_hazard(other), boxes.stand_ins.best_for(bar)
        assert (found is None) == (least is None)
        if found:
            assert (other.used(found[1]) <= limits).all()
            assert [found[0], other.hazard(found[1])] == approx([least, least], rel=2e-9, abs=0)


@pytest.mark.parametrize("boxes", [0, 100])
@examples(4)
@given(random=randoms)
def test_explain_gives_the_same_runners_up_by_shared_boxes_and_when_they_give_up(boxes, random):
    model = rd.Model(**hardening(random, 10, 3))
    searched = []
    search = shared_boxes.SharedBoxes.search
    usual = rd.explain(model, vary=[]).runners_up
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rivals, "_MANY_SLOTS", 0)
        patch.setattr(rivals, "SMALL_MODULE", 1)
        patch.setattr(rivals, "LARGE_MODULE", 1)
        patch.setattr(rivals, "_SMALL_STAGE", 0)
        patch.setattr(shared_boxes, "_BOXES", boxes)
        patch.setattr(shared_boxes, "_BOXES_FOR_A_SLOT", 0)
        patch.setattr(shared_boxes.SharedBoxes, "search", lambda self: searched.append(self) or search(self))
        shared = rd.explain(model, vary=[]).runners_up
    assert searched and shared.keys() == usual.keys()
    for name, other in usual.items():
        assert (shared[name] is None) == (other is None)
        assert not other or (shared[name].proven and shared[name].unreliability == approx(other.unreliability, 3e-9))
