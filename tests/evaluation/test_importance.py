import math
from fractions import Fraction
from itertools import combinations, permutations, product

import pytest
import random_models
from hypothesis import assume, given
from oracle import Oracle, exact
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.formats.examples import example_files

ordered_kinds = pytest.mark.parametrize("kind", ["two-state", "states"])


def ratio(top, bottom):
    return approx(float(top / bottom), rel=1e-9, abs=0) if bottom else math.inf if top else None


def true_vectors(oracle, name, change, system_change):
    """Enumerate the vectors of state numbers for which the derivative is true."""
    levels = {other: sorted(spread) for other, spread in oracle.fewest().items()}
    for vector in product(*(range(len(each)) for each in levels.values())):
        state = {other: levels[other][number] for other, number in zip(levels, vector, strict=True)}
        moved = state | {name: levels[name][change[1]]}
        if state[name] == levels[name][change[0]] and (oracle.level(state), oracle.level(moved)) == system_change:
            yield vector


@pytest.mark.parametrize("kind", ["two-state", "states", "capacity"])
@given(randoms)
def test_the_measures_lose_no_digits(kind, random):
    keys = random_models.system(random, kind, digits=random.choice([1, 15]))
    oracle = Oracle(keys)
    spreads, q = oracle.fewest(), oracle.unreliability(oracle.fewest())
    assume(q < 1)
    even = {name: dict.fromkeys(spread, Fraction(1, len(spread))) for name, spread in spreads.items()}
    for name, found in rd.prioritize(rd.Model(**keys)).components.items():
        worst, best = (oracle.unreliability(spreads | {name: {end(spreads[name]): 1}}) for end in (min, max))
        low, high = (oracle.unreliability(even | {name: {end(spreads[name]): 1}}) for end in (min, max))
        # A weighted demand is rounded to floats, so there a difference that is 0 on paper may not quite be.
        noise = 1e-15 if kind != "two-state" else 1e-300
        assert found["improvement"] == approx(float(q - best), rel=1e-9, abs=noise)
        assert found["birnbaum"] == approx(float(worst - best), rel=1e-9, abs=noise)
        assert found["structural"] == approx(float(low - high), abs=1e-12)
        assert (found["raw"], found["rrw"]) == (ratio(worst, q), ratio(q, best))


@given(randoms)
def test_fussell_vesely_is_exact(random):
    keys = random_models.system(random, "two-state", most=6, digits=random.choice([1, 9]))
    assume(not random_models.has_table(keys))
    oracle, names = Oracle(keys), list(keys["components"])
    spreads, q = oracle.fewest(), oracle.unreliability(oracle.fewest())
    assume(q)
    subsets = [set(chosen) for size in range(len(names) + 1) for chosen in combinations(names, size)]
    fatal = [failed for failed in subsets if not oracle.level({name: int(name not in failed) for name in names})]
    cuts = [cut for cut in fatal if not any(other < cut for other in fatal)]
    for name, found in rd.prioritize(rd.Model(**keys)).components.items():
        holding = (failed for failed in fatal if any(name in cut and cut <= failed for cut in cuts))
        chance = sum(math.prod(spreads[x][int(x not in failed)] for x in names) for failed in holding)
        assert found["fussell_vesely"] == ratio(chance, q)


@ordered_kinds
@given(randoms)
def test_derivatives_are_counted_weighed_and_listed(kind, random):
    keys = random_models.system(random, kind, most=4)
    oracle, name = Oracle(keys), random.choice(list(keys["components"]))
    change = tuple(random.sample(range(oracle.states(name)), 2))
    system_change = tuple(sorted(random.sample(range(oracle.top + 1), 2), reverse=change[0] > change[1]))
    expected = list(true_vectors(oracle, name, change, system_change))
    chances = [[p for _, p in sorted(spread.items())] for spread in oracle.fewest().values()]
    found = rd.derivative(rd.Model(**keys), name, change, system_change)
    assert (found.count, sorted(found.vectors())) == (len(expected), expected)
    assert found.structural_probability == approx(len(expected) / math.prod(map(len, chances)))
    assert found.probability == approx(float(sum(math.prod(map(list.__getitem__, chances, x)) for x in expected)))


@ordered_kinds
@given(randoms)
def test_boundary_sets_and_their_unions(kind, random):
    keys = random_models.system(random, kind, most=4)
    keys.pop("demand", None)
    oracle, model = Oracle(keys), rd.Model(**keys)
    measures = rd.prioritize(model).components
    for of, change, system_change in (("failure", (1, 0), (1, 0)), ("repair", (0, -1), (0, 1))):
        expected = {name: list(true_vectors(oracle, name, change, system_change)) for name in measures}
        assert {name: x[f"{of}_states"] for name, x in measures.items()} == {n: len(x) for n, x in expected.items()}
        assert sorted(rd.boundary_states(model, of)) == sorted({x for each in expected.values() for x in each})


@given(randoms)
def test_the_repair_order_is_the_best_of_all_orders(random):
    keys = random_models.shutdown(random, "two-state", most=5) | {"limits": {}}
    oracle, result = Oracle(keys), rd.maintain(rd.Model(**keys))
    assume(result.plan)
    before = {name: next(oracle.actions(name))[0] for name in oracle.components}
    actions = {name: keys["components"][name]["actions"][action] for name, action in result.plan.items()}

    def risk(done):
        return oracle.unreliability(before | {name: oracle.unit(actions[name]) for name in done})

    def exposure(order):
        return sum(exact(actions[name]["uses"]["time"]) * risk(order[:step]) for step, name in enumerate(order))

    assert result.order_method == "exact"
    assert exposure(result.order) == approx(min(map(exposure, permutations(actions))), rel=1e-9)
    assert [x.unreliability for x in result.steps] == approx([risk(result.order[: i + 1]) for i in range(len(actions))])


def test_the_radio_by_the_equations():
    result = rd.prioritize(rd.example("radio"))
    assert (result.diri_failure, result.diri_repair) == approx((0.170352, 0.097636), abs=1e-6)
    assert result.ranking[0] == "tuner"


def test_the_radio_as_the_paper_prints_it():
    model = rd.example("radio")
    observed = rd.load_observations(example_files()["models/radio-observations.csv"], model)
    result = rd.prioritize(model, observed=observed, repair_weight="restored", by="cdri_repair")
    assert [x["failure_states"] for x in result.components.values()] == [4, 2, 1]
    assert (result.diri_failure, result.diri_repair) == approx((0.124957, 0.136472), abs=1e-6)
    assert (len(observed), result.ranking[0]) == (35, "usb")


def test_a_single_point_of_failure_has_infinite_rrw():
    result = rd.prioritize(rd.Model(components={"a": {"reliability": 0.9}}, structure="a"))
    assert result.components["a"]["rrw"] == math.inf
    assert result.to_dict()["components"]["a"]["rrw"] is None
    assert "infinite" in str(result)


def test_a_three_state_element_is_best_when_it_works():
    components = {name: {"failure_modes": {"open": 0.1, "closed": 0.2}} for name in "ab"}
    found = rd.prioritize(rd.Model(components=components, structure=rd.parallel("a", "b"))).components["a"]
    assert found["improvement"] == approx(0.8 - (0.8**2 - 0.1**2))
    assert found["birnbaum"] == approx(0.8 - 0.7 / 3)
    assert found["fussell_vesely"] is None


def test_a_wide_vote_has_the_measures_of_the_binomial_distribution():
    names = [f"c{i}" for i in range(120)]
    parts = {name: {"reliability": 0.9} for name in names} | {"c7": {"reliability": 0.5}}
    found = rd.prioritize(rd.Model(components=parts, structure=rd.k_of_n(60, *names))).components["c7"]
    exactly = [math.comb(119, k) * 0.9**k * 0.1 ** (119 - k) for k in range(60)]
    q = sum(exactly) - 0.5 * exactly[-1]
    assert found["birnbaum"] == approx(exactly[-1], rel=1e-11, abs=0)
    assert found["fussell_vesely"] == approx(0.5 * sum(exactly) / q, rel=1e-11)
    assert found["failure_states"] == math.comb(119, 59)
