"""Random Open-PSA trees with every connective, against enumeration."""

from itertools import combinations, product
from math import prod

import pytest
from hypothesis import given
from pytest import approx
from random_models import randoms

import reldesign as rd

CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda xs: not all(xs),
    "nor": lambda xs: not any(xs),
    "xor": lambda xs: sum(xs) % 2,
    "iff": lambda xs: (len(xs) - sum(xs)) % 2 == 0,
    "not": lambda xs: not xs[0],
    "imply": lambda xs: not xs[0] or xs[1],
    'atleast min="2"': lambda xs: sum(xs) >= 2,
    'cardinality min="1" max="2"': lambda xs: 1 <= sum(xs) <= 2,
}


def formula(random, names, depth):
    if not depth or (depth < 3 and random.random() < 0.3):
        name = random.choice(names)
        return f'<event name="{name}"/>', lambda failed: name in failed
    tag = random.choice([*CONNECTIVES, "and", "or"])
    parts = [formula(random, names, depth - 1) for _ in range({"not": 1, "imply": 2}.get(tag, random.randint(2, 3)))]
    text = f"<{tag}>{''.join(text for text, _ in parts)}</{tag.split()[0]}>"
    return text, lambda failed: bool(CONNECTIVES[tag]([test(failed) for _, test in parts]))


def random_tree(random, folder, chances):
    text, occurs = formula(random, list("abcdef"), 3)
    q = {name: random.choice(chances) for name in "abcdef" if f'"{name}"' in text}
    events = "".join(f'<define-basic-event name="{x}"><float value="{q[x]}"/></define-basic-event>' for x in q)
    (folder / "t.xml").write_text(f'<opsa-mef><define-gate name="top">{text}</define-gate>{events}</opsa-mef>')
    return folder / "t.xml", q, occurs


def subsets(names):
    return [set(chosen) for size in range(len(names) + 1) for chosen in combinations(names, size)]


def probability(q, occurs):
    return sum(prod(q[x] if x in failed else 1 - q[x] for x in q) for failed in subsets(q) if occurs(failed))


def least(sets):
    return sorted(sorted(one) for one in sets if not any(other < one for other in sets))


@given(randoms)
def test_probability_and_sets(tmp_path, random):
    path, q, occurs = random_tree(random, tmp_path, [0, 1, 0.1, 0.2, 0.03, 0.7, 1e-9])
    result = rd.evaluate(rd.load(path), sets=True)
    assert result.unreliability == approx(probability(q, occurs), rel=1e-12, abs=0)
    cuts = least([failed for failed in subsets(q) if occurs(failed)])
    assert sorted(result.cut_sets) == cuts
    assert sorted(result.path_sets) == least([working for working in subsets(q) if not occurs(q.keys() - working)])
    chances = sorted(filter(None, (prod(q[x] for x in cut) for cut in cuts)), reverse=True)
    assert [cut.probability for cut in result.dominant_cut_sets] == approx(chances, abs=0)


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_the_best_plan_and_design(tmp_path, solver, random):
    path, q, occurs = random_tree(random, tmp_path, [0.1, 0.2, 0.03, 0.7])
    costs, budget = {name: random.randint(1, 4) for name in q}, random.randint(0, 8)
    best = min(
        probability({x: q[x] ** (1 + bought) for x, bought in zip(q, picks, strict=True)}, occurs)
        for picks in product((0, 1), repeat=len(q))
        if sum(costs[x] * bought for x, bought in zip(q, picks, strict=True)) <= budget
    )
    actions = {f"components.{x}.actions.twin": {"unreliability": q[x] ** 2, "uses": {"cost": costs[x]}} for x in q}
    units = {
        f"components.{x}": {"unreliability": q[x], "units": {"max": 2}, "uses": {"cost": [0, costs[x]]}} for x in q
    }
    for decide, changes in ((rd.maintain, actions), (rd.optimize, units)):
        found = decide(rd.load(path, changes | {"limits.cost": budget}), solver=solver)
        assert (found.status, found.unreliability) == ("optimal", approx(best, rel=2e-6))


def test_the_likeliest_cut_set_is_found_past_those_that_are_listed():
    rare, likely = [f"r{i}" for i in range(1200)], ["x", "y", "z"]
    components = {name: {"unreliability": 0.1 if name in likely else 1e-9} for name in rare + likely}
    result = rd.evaluate(
        rd.Model(components=components, structure={"series": [*rare, {"parallel": likely}]}), sets=True
    )
    assert likely not in result.cut_sets
    assert (result.dominant_cut_sets[0].set, result.dominant_cut_sets[0].probability) == (likely, approx(1e-3))
