from itertools import combinations, product
from math import prod

import pytest
from pytest import approx

import reldesign as rd

Q = 0.1


def pumps(group, **more):
    components = {name: {"unreliability": Q} | more for name in "abc"}
    groups = {"pumps": {"members": list("abc")} | group}
    return rd.Model(components=components, common_causes=groups, structure={"k_of_n": {"k": 2, "of": list("abc")}})


def two_of_three_fail(single, double, triple, own=()):
    events = {x: (single, double, triple)[size - 1] for size in (1, 2, 3) for x in combinations("abc", size)} | dict(
        own
    )
    return sum(
        prod(p if hit else 1 - p for p, hit in zip(events.values(), hits, strict=True))
        for hits in product((0, 1), repeat=7)
        if len({name for event, hit in zip(events, hits, strict=True) if hit for name in event}) >= 2
    )


@pytest.mark.parametrize(
    ("group", "shares"),
    [  # the models' closed forms; the alpha factors are for testing that is not staggered
        ({"beta": 0.2}, (0.8, 0, 0.2)),
        ({"mgl": [0.2, 0.3]}, (0.8, 0.2 * 0.7 / 2, 0.06)),
        ({"mgl": [0.2]}, (0.8, 0.1, 0)),
        ({"alpha": [0.9, 0.06, 0.04]}, (0.9 / 1.14, 0.06 / 1.14, 0.12 / 1.14)),
    ],
)
def test_each_model_of_common_cause(group, shares):
    result = rd.evaluate(pumps(group))
    assert result.unreliability == approx(two_of_three_fail(*(Q * share for share in shares)))
    assert "Common causes are applied" in result.warnings[0]


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_an_action_lowers_only_the_members_own_share(solver, tmp_path):
    model = pumps({"beta": 0.2}, actions={"renew": {"unreliability": 0.01, "uses": {"cost": 1}}})
    plan = rd.maintain(model.replace({"limits.cost": 1}), solver=solver)
    rd.save(plan.as_model(), tmp_path / "after.yaml")
    for found in (plan, rd.evaluate(rd.load(tmp_path / "after.yaml"))):
        assert found.unreliability == approx(two_of_three_fail(0.08, 0, 0.02, {("a",): 0.008}))


def test_members_that_differ_need_a_law_for_the_group():
    with pytest.raises(rd.InputError, match="give the group a law"):
        pumps({"beta": 0.2}).replace({"components.a.unreliability": 0.3})
    model = pumps({"beta": 0.2, "law": {"unreliability": Q}}).replace({"components.a.unreliability": 0.3})
    assert rd.evaluate(model).unreliability == approx(two_of_three_fail(0.08, 0, 0.02, {("a",): 0.24}))
