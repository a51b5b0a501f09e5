"""Branches that name one component share its output. The oracle is a linear programme over the routes' flows."""

from itertools import combinations, product

import pytest
import random_models
from hunting import examples
from hypothesis import assume, given
from oracle import Oracle
from pytest import approx
from random_models import randoms

import reldesign as rd

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])
fewer = examples(15)


def unit(capacity, unreliability=0.1, **keys):
    return {"unreliability": unreliability, "capacity": capacity, **keys}


def tangle(random, names, depth):
    if not depth or (depth < 2 and random.random() < 0.3):
        return random.choice(names)
    parts = [tangle(random, names, depth - 1) for _ in range(random.randint(2, 3))]
    op = random.choice(["series", "parallel", "parallel", "network"])
    if op != "network":
        # A part of its own keeps each branch from being the same as another.
        return {op: [{"series": [part, own]} for part, own in zip(parts, random.sample(names, 3), strict=False)]}
    ends = [("s", "x"), ("x", "t"), ("s", "y"), ("y", "t"), ("x", "y"), ("y", "x")]
    links = [[*pair, random.choice(names)] for pair in ends]
    return {"network": {"source": "s", "sink": "t", "links": links, "directed": random.random() < 0.5}}


def tangled_plant(random, size):
    """Every component and one block may stand anywhere, and any number of times."""
    names = list("abcdef"[:size])
    while True:
        laws = [unit(0.2), unit(0.2), unit(0.3, 0.2), unit(0.7), {"capacity": {0: 0.1, 0.1: 0.3, 0.5: 0.6}}]
        components = {name: dict(random.choice([*laws, {"unreliability": 0.1}])) for name in names} | {"a": unit(0.3)}
        keys = {
            "components": components,
            "blocks": {"block": {random.choice(["series", "parallel"]): random.sample(names, 2)}},
            "structure": tangle(random, [*names, "block"], random.randint(1, 2)),
            "demand": random.choice([0.2, {0.2: 1, 0.35: 1}, {0.1: 1, 0.4: 2}]),
        }
        try:
            rd.Model(**keys)
        except rd.InputError:  # some part was not drawn
            continue
        return keys


@given(randoms)
def test_the_output_is_the_most_that_the_routes_carry_together(random):
    keys = tangled_plant(random, random.randint(3, 5))
    oracle = Oracle(keys)
    expected = oracle.distribution(oracle.fewest())
    found = rd.evaluate(rd.Model(**keys)).distribution
    assert [level for level, _ in found] == approx(list(map(float, expected)))
    assert [chance for _, chance in found] == approx(list(map(float, expected.values())))


@fewer
@given(randoms)
def test_the_importance_of_a_shared_part_counts_it_once(random):
    keys = tangled_plant(random, 4)
    oracle = Oracle(keys)
    spreads = oracle.fewest()
    assume(oracle.unreliability(spreads) < 1)
    for name, found in rd.prioritize(rd.Model(**keys)).components.items():
        worst, best = (oracle.unreliability(spreads | {name: {end(spreads[name]): 1}}) for end in (min, max))
        assert found["birnbaum"] == approx(float(worst - best), abs=1e-12)


@both_solvers
@fewer
@given(randoms)
def test_the_best_design_with_shared_parts_is_found(solver, random):
    keys = tangled_plant(random, 4) | {"limits": {"cost": random.randint(8, 14)}, "demand": 0.2}
    for component in keys["components"].values():
        component |= {"units": {"min": 1, "max": 2}, "uses": {"cost": random.randint(1, 2)}}
    least = min(risk for risk, _, _ in Oracle(keys).designs())
    assume(least < 1)
    best = rd.optimize(rd.Model(**keys), solver=solver)
    assert (best.status, best.unreliability) == ("optimal", approx(float(least)))


@both_solvers
@fewer
@given(randoms)
def test_the_best_plan_with_shared_parts_is_found(solver, random):
    keys = tangled_plant(random, 4) | {"limits": {"cost": random.randint(1, 4)}, "demand": 0.2}
    for component in keys["components"].values():
        better = unit(random.choice([0.2, 0.4]), random_models.rare(random, 2))
        component["actions"] = {"upgrade": better | {"uses": {"cost": random.randint(1, 2)}}}
    oracle = Oracle(keys)
    least = min(risk for risk, _, _ in oracle.designs(oracle.actions))
    assume(least < 1)
    best = rd.maintain(rd.Model(**keys), solver=solver)
    assert (best.status, best.unreliability) == ("optimal", approx(float(least)))


def test_one_unit_of_a_feed_cannot_supply_two_branches():
    components = {"feed": unit(60, 0.01, units=2), "left": unit(60), "right": unit(60)}
    branches = rd.parallel(rd.series("feed", "left"), rd.series("right", "feed"))
    copies = rd.parallel({"copies": 2, "of": rd.series("feed", "left"), "sharing": ["feed"]})
    links = [["s", "x", "feed"], ["s", "y", "feed"], ["x", "t", "left"], ["y", "t", "right"]]
    for structure in (branches, copies, rd.network("s", "t", links)):
        named = {name: keys for name, keys in components.items() if name in str(structure)}
        model = rd.Model(components=named, structure=structure, demand=100)
        assert rd.evaluate(model).reliability == approx(0.99**2 * 0.9**2)


def test_three_parts_of_which_each_route_takes_two_carry_half_their_sum():
    structure = rd.parallel(*(rd.series(*pair) for pair in combinations("abc", 2)))
    result = rd.evaluate(rd.Model(components=dict.fromkeys("abc", unit(10)), structure=structure))
    assert dict(result.distribution) == approx({0: 0.028, 10: 0.243, 15: 0.729})


def test_a_part_twice_on_one_route_bears_its_flow_once():
    model = rd.Model(components={"a": unit(10), "b": unit(20)}, structure=rd.series("a", rd.series("b", "a")))
    assert dict(rd.evaluate(model).distribution) == approx({0: 0.19, 10: 0.81})


def test_the_simulator_shares_a_capacity_too():
    repaired = {"repairable": {"mttf": 9, "mttr": 1}, "capacity": 10}
    structure = rd.parallel(*(rd.series(*pair) for pair in combinations("abc", 2)))
    model = rd.Model(components=dict.fromkeys("abc", repaired), structure=structure, demand=15, mission_time=2000)
    result = rd.simulate(model.replace({"demand": {15: 1, 20: 1}}), runs=200, seed=1)
    assert result.availability.mean == approx(0.729 / 2, abs=0.005)


def test_many_trains_under_feeds_under_one_header_are_solved():
    feeds = {f"feed{number}": unit(10) for number in range(30)}
    trains = {f"{feed}{side}": unit(10) for feed, side in product(feeds, "ab")}
    structure = rd.parallel(*(rd.series("header", train[:-1], train) for train in trains))
    model = rd.Model(components=feeds | trains | {"header": unit(290)}, structure=structure, demand=290)
    up = 0.9 * 0.99
    result = rd.evaluate(model)
    assert result.reliability == approx(0.9 * (up**30 + 30 * up**29 * (1 - up)))
    assert result.distribution[-1][0] == 290


def grid_links(size):
    cells = product(range(size), repeat=2)
    ends = [(r, c, r + down, c + 1 - down) for r, c in cells for down in (0, 1)]
    return [[f"n{a}{b}", f"n{c}{d}", f"pipe{a}{b}{c}{d}"] for a, b, c, d in ends if max(c, d) < size]


def test_a_pipe_that_is_written_once_for_each_direction_is_one_pipe():
    links = grid_links(3)
    components = {pipe: unit(1) for *_, pipe in links}
    both_ways = rd.network("n00", "n22", links + [[b, a, pipe] for a, b, pipe in links], directed=True)
    plain, directed = (
        rd.evaluate(rd.Model(components=components, structure=structure, demand=2)).reliability
        for structure in (rd.network("n00", "n22", links), both_ways)
    )
    assert directed == approx(plain)


def test_sharing_that_cannot_be_worked_out_is_refused_by_name():
    stages = [rd.parallel(f"a{number}", f"b{number}", f"c{number}", f"c{number + 1}") for number in range(30)]
    components = {name: unit(1) for stage in stages for name in stage["parallel"]}
    with pytest.raises(rd.InputError, match=r"sharing the capacity of c\d, .*: past the limit of"):
        rd.evaluate(rd.Model(components=components, structure=rd.series(*stages)))
