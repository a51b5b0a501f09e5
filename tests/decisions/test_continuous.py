"""Reliabilities as decisions, against closed forms and a fine grid."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from random_models import randoms

import reldesign as rd
from reldesign.formulas.formula import parse
from reldesign.formulas.intervals import enclose

# Convex, concave, and with several valleys.
COSTS = {
    "n * {a} / (1 - r)": lambda a, r, n: n * a / (1 - r),
    "{a} * (n + sqrt(r - 0.5)) * 9": lambda a, r, n: a * (n + np.sqrt(r - 0.5)) * 9,
    "n * {a} * min(30 * r, 2 / (1 - r)) + 900 * (r - 0.6)^2 * (r - 0.9)^2": lambda a, r, n: (
        n * a * np.minimum(30 * r, 2 / (1 - r)) + 900 * (r - 0.6) ** 2 * (r - 0.9) ** 2
    ),
}
STRUCTURES = [
    ({"series": ["a", "b", "c"]}, lambda a, b, c: a * b * c),
    ({"k_of_n": {"k": 2, "of": ["a", "b", "c"]}}, lambda a, b, c: a * b + b * c + a * c - 2 * a * b * c),
    ({"series": ["c", {"xor": ["a", "b"]}]}, lambda a, b, c: c * (a + b - 2 * a * b)),
]


@given(randoms)
def test_no_point_of_a_grid_beats_the_answer_or_its_bound(random):
    structure, works = random.choice(STRUCTURES)
    laws, needed = [(random.choice(list(COSTS)), random.choice([0.3, 1])) for _ in "ab"], random.randint(1, 2)
    components = {
        name: {
            "reliability": {"min": 0.5, "max": 0.99},
            "units": {"max": 3},
            "uses": {"cost": {"total": text.format(a=a)}},
        }
        for name, (text, a) in zip("ab", laws, strict=True)
    }
    components["a"] |= {"required": needed, "uses": components["a"]["uses"] | {"mass": {"total": "n + r"}}}
    components["c"] = {"reliability": 0.9, "units": {"max": 2}, "uses": {"cost": 3, "mass": 1}}
    r, points = np.linspace(0.5, 0.99, 120), []
    for i, j, k in product(range(needed, 4), (1, 2, 3), (1, 2)):
        a = 1 - (1 - r) ** i - (needed - 1) * i * r * (1 - r) ** (i - 1)
        q = 1 - works(a[:, None], 1 - (1 - r) ** j, 1 - 0.1**k)
        cost = COSTS[laws[0][0]](laws[0][1], r, i)[:, None] + COSTS[laws[1][0]](laws[1][1], r, j) + 3 * k
        points.append(np.array([q, cost])[:, (i + r + k <= 4.8) & (j >= k)].reshape(2, -1))
    q, cost = np.concatenate(points, axis=1)
    budget, most = float(np.quantile(cost, 0.3)), float(np.quantile(q, 0.2))
    question, best = random.choice(
        [
            ({"limits.cost": budget}, q[cost <= budget].min()),
            ({"minimize": "cost", "max_unreliability": most}, cost[q <= most].min()),
            ({"minimize": "cost", "failure_cost": 200}, (cost + 200 * q).min()),
        ]
    )
    model = rd.Model(components=components, structure=structure, limits={"mass": 4.8}, constraints=["b >= c"]).replace(
        question
    )
    found = rd.optimize(model)
    value = found.total_cost or (found.used["cost"] if model.minimize else found.unreliability)
    assert found.gap <= 1e-4 and value <= best * (1 + 1.1e-4)
    assert (found.bound if model.minimize else 1 - found.bound) <= best * (1 + 1e-9)
    again = rd.evaluate(found.as_model())
    assert not again.warnings and again.unreliability == found.unreliability
    assert "max_unreliability" not in question or again.unreliability <= most * (1 + 1e-9)


@pytest.mark.parametrize("gate", ["series", "parallel"])
def test_a_target_is_apportioned_as_the_closed_form_says(gate):
    """With costs a / x and Σ x fixed, x goes as √a. Here x is the hazard; or, in parallel, the cost is a / q."""
    prices = dict(zip("abcdefghij"[: 10 if gate == "series" else 3], [1, 4, 9, 1, 1, 4, 16, 1, 1, 25], strict=False))
    cost = "-{} / log(r)" if gate == "series" else "{} / (1 - r)"
    components = {
        x: {"reliability": {"min": 0.5, "max": 0.99999}, "uses": {"cost": {"total": cost.format(a)}}}
        for x, a in prices.items()
    }
    target = 0.95 if gate == "series" else 1 - 1e-4
    found = rd.optimize(rd.Model(components=components, structure={gate: list(prices)}, minimize="cost", target=target))
    if gate == "series":
        assert (found.status, found.used["cost"]) == ("optimal", approx(21**2 / -np.log(0.95)))
        assert found.policy["j"]["reliability"] == approx(0.95 ** (5 / 21), rel=1e-5)
    else:
        assert found.used["cost"] == approx(3 * (36 / 1e-4) ** (1 / 3), rel=1e-4)


def test_many_decisions_outside_a_series_keep_a_true_bound():
    part = {"reliability": {"min": 0.8, "max": 0.99}, "uses": {"cost": {"total": "1 / (1 - r)"}}}
    pairs = [{"parallel": [f"a{i}", f"b{i}"]} for i in range(5)]
    model = rd.Model(
        components={x: part for pair in pairs for x in pair["parallel"]},
        structure={"series": pairs},
        limits={"cost": 100},
    )
    found = rd.optimize(model, gap=0.6)
    assert found.bound >= 0.99**5 >= found.reliability - 1e-12 and found.gap <= 0.6


@given(randoms)
def test_an_enclosure_holds_the_formula_and_its_distance_from_the_chord(random):
    def formula(depth):
        forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "{}^2", "{}^-1", "{}^1.5", "2^{}", "max({}, {})"]
        forms += ["exp({})", "log({})", "abs({})", "tan({})", "atan({})", "sqrt({})", "min({}, {})"]
        return (
            f"({random.choice(forms).format(formula(depth - 1), formula(depth - 1))})"
            if depth
            else random.choice(["r", "r", "0.4"])
        )

    parsed, r = parse(formula(3)), np.linspace(*sorted(random.random() for _ in "ab"), 50)
    (least,), (most,), (stray,) = enclose(parsed, {}, r[:1], r[-1:])
    if np.isfinite([least, most]).all():
        values = parsed.over({"r": r}) + 0 * r
        room = 1e-9 * (1 + np.abs(values).max())
        assert least - room <= values.min() and values.max() <= most + room
        assert np.abs(values - np.linspace(values[0], values[-1], 50)).max() <= stray + room


def stage(total, **keys):
    part = {"reliability": {"min": 0.5, "max": 0.9}, "uses": {"cost": {"total": total}}}
    return rd.Model(components={"a": part}, structure="a", **keys)


@pytest.mark.parametrize(
    ("total", "words"),
    [
        ("1 / (r - 0.7)^2", "no value near r = 0.7|no value at r = 0.7"),
        ("log(0.8 - r) + 99", "no value at"),
        ("r - 0.6", "negative"),
        ("k * r", "no parameter named 'k'"),
        ("ceil(r)", "ceil of r"),
    ],
)
def test_a_formula_must_be_defined_over_its_whole_range(total, words):
    with pytest.raises(rd.InputError, match=f"components.a.uses.cost.*({words})"):
        stage(total)


def test_limits_at_the_edge_and_past_it():
    assert rd.optimize(stage("10 * r", limits={"cost": 4.9})).status == "infeasible"
    assert rd.optimize(stage("10 * r", limits={"cost": 5})).reliability == approx(0.5)
    assert rd.optimize(stage("10 * r", limits={"cost": 50})).reliability == approx(0.9)


def test_a_total_of_the_units_alone():
    part = {"reliability": 0.5, "units": {"max": 9}, "uses": {"cost": {"total": "n^2 / 10"}}}
    assert rd.optimize(rd.Model(components={"a": part}, structure="a", limits={"cost": 1.6})).design == {"a": 4}
