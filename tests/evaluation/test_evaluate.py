import math
from itertools import combinations

import pytest
import random_models
from families import alike, grid
from hypothesis import assume, given
from oracle import Oracle
from pytest import approx
from random_models import KINDS, randoms

import reldesign as rd

BRIDGE = [("s", "x", "a"), ("s", "y", "b"), ("x", "y", "c"), ("x", "t", "d"), ("y", "t", "e")]


@pytest.mark.parametrize("kind", KINDS)
@given(randoms)
def test_every_structure_agrees_with_enumeration_to_nine_digits(kind, random):
    keys = random_models.system(random, kind, most=7 if kind == "two-state" else 5, digits=random.choice([1, 15]))
    for component in keys["components"].values():
        component["units"] = random.choice([1, 1, 2, 3])
        if component["units"] > 1 and kind != "capacity":
            component["required"] = random.randint(1, 2)
    oracle = Oracle(keys)
    expected, q = oracle.distribution(oracle.fewest()), oracle.unreliability(oracle.fewest())
    assume(q < 1)
    result = rd.evaluate(rd.Model(**keys))
    assert result.unreliability == approx(float(q), rel=1e-10, abs=0)
    assert result.reliability == approx(float(1 - q), rel=1e-10, abs=0)
    if kind in ("states", "capacity"):
        merged = {f"{float(x):.9g}": 0.0 for x in expected}
        for level, chance in expected.items():
            merged[f"{float(level):.9g}"] += float(chance)
        assert {f"{x:.9g}": p for x, p in result.distribution} == approx(merged, rel=1e-10, abs=0)
    if kind == "failure_modes":
        assert [result.open, result.closed] == approx([float(expected.get(x, 0)) for x in (0, 2)], rel=1e-10, abs=0)


@given(randoms)
def test_minimal_sets_agree_with_enumeration(random):
    keys = random_models.system(random, "two-state", most=7)
    assume(not random_models.has_table(keys))
    oracle, names = Oracle(keys), sorted(keys["components"])
    result = rd.evaluate(rd.Model(**keys), sets=True)
    for state, listed, total in (
        (1, result.path_sets, result.path_set_count),
        (0, result.cut_sets, result.cut_set_count),
    ):
        minimal = []
        for chosen in (chosen for size in range(len(names) + 1) for chosen in combinations(names, size)):
            decides = oracle.level({name: state if name in chosen else 1 - state for name in names}) == state
            if decides and not any(set(smaller) <= set(chosen) for smaller in minimal):
                minimal.append(list(chosen))
        assert (listed, total) == (minimal, len(minimal))
    assert result.single_points_of_failure == [cut[0] for cut in result.cut_sets if len(cut) == 1]


def test_sets_are_counted_without_being_listed():
    pairs = [(f"a{i:02}", f"b{i:02}") for i in range(70)]
    components = alike([name for pair in pairs for name in pair], reliability=0.9)
    result = rd.evaluate(rd.Model(components=components, structure={"cuts": pairs}), sets=True)
    assert (result.path_set_count, result.cut_set_count, len(result.path_sets)) == (2**70, 70, 1000)
    assert result.path_sets[0] == [a for a, _ in pairs]
    assert "Only the first 1,000" in result.warnings[0]


def test_habibs_mixed_system():
    assert rd.evaluate(rd.example("mixed-five")).reliability == approx(0.7128)


def test_the_radios_distribution_is_the_papers():
    result = rd.evaluate(rd.example("radio"))
    assert dict(result.distribution) == approx({0: 0.124, 1: 0.504, 2: 0.372})
    assert dict(result.at_least) == approx({0: 1, 1: 0.876, 2: 0.372})
    assert result.expected_performance == approx(1.248)


def test_a_structure_function_may_be_any_callable():
    components = {"a": {"states": [0.2, 0.3, 0.5]}, "b": {"reliability": 0.9}}
    model = rd.Model(components=components, structure=rd.table(["a", "b"], lambda a, b: a * b))
    assert dict(rd.evaluate(model).distribution) == approx({0: 0.28, 1: 0.27, 2: 0.45})


def test_a_tenth_and_two_tenths_meet_a_demand_of_three_tenths():
    components = {"a": {"reliability": 0.9, "capacity": 0.1}, "b": {"reliability": 0.8, "capacity": 0.2}}
    result = rd.evaluate(rd.Model(components=components, structure=rd.parallel("a", "b"), demand=0.3))
    assert result.reliability == approx(0.72)
    assert result.expected_shortfall == approx(0.3 - 0.09 - 0.16)


def test_common_cause_follows_the_beta_factor_formula():
    model = rd.Model(components={"a": {"reliability": 0.9, "units": 3, "common_cause": 0.1}}, structure="a")
    assert rd.evaluate(model).reliability == approx(0.9**0.1 * (1 - (1 - 0.9**0.9) ** 3), rel=1e-12)


def test_delta_star_gives_habibs_value_beside_the_exact_one():
    result = rd.evaluate(
        rd.Model(components=alike("abcde", reliability=0.9), structure=rd.network("s", "t", BRIDGE)), delta_star=True
    )
    assert (result.delta_star, result.reliability) == approx((0.978775, 0.97848), abs=1e-6)
    assert result.delta_star_error == approx(0.978775 - 0.97848, abs=1e-6)


def test_delta_star_in_the_closed_mode_follows_equation_37():
    components = alike("abcde", failure_modes={"open": 0.1, "closed": 0.2})
    leg = math.sqrt(1 - (1 - 0.2 * 0.2) * (1 - 0.2))
    found = rd.delta_star(rd.Model(components=components, structure=rd.network("s", "t", BRIDGE)))
    assert (found.open, found.closed) == approx((1 - 0.978775, leg * (1 - (1 - leg * 0.2) ** 2)), abs=1e-6)


def test_delta_star_says_when_it_cannot_reduce():
    with pytest.raises(rd.InputError, match="no triangle"):
        rd.delta_star(grid(5, 5))
