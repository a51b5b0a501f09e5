"""Runners-up, next steps and ranges, against a list of every decision in exact fractions."""

import copy
import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest
import random_models
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st
from oracle import Oracle, exact
from random_models import KINDS, randoms

import reldesign as rd
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.rivals import rivals
from reldesign.solvers.search.tree import TreeSearch

SOLVERS = st.sampled_from(["auto", "auto", "search", "highs"])


class Listed:
    """Every decision, whether or not it keeps the limits: each one's picks, its unreliability and its uses."""

    def __init__(self, keys):
        self.keys, oracle = keys, Oracle(keys)
        planning = any("actions" in component for component in keys["components"].values())
        offers = {name: list((oracle.actions if planning else oracle.mixes)(name)) for name in keys["components"]}
        self.names = list(offers)
        self.every = []
        for picks in product(*(range(len(own)) for own in offers.values())):
            chosen = {name: offers[name][pick] for name, pick in zip(offers, picks, strict=True)}
            used = defaultdict(Fraction)
            for resource, amount in (item for _, uses in chosen.values() for item in uses.items()):
                used[resource] += amount
            self.every.append((picks, oracle.unreliability({x: spread for x, (spread, _) in chosen.items()}), used))

    def picks_of(self, decision):
        picks = []
        for name, component in self.keys["components"].items():
            if "actions" in component:
                picks.append([None, *component["actions"]].index(decision.plan.get(name)))
                continue
            options, units = list(component.get("options", [""])), component["units"]
            mixes = [
                x
                for x in product(range(units["max"] + 1), repeat=len(options))
                if units["min"] <= sum(x) <= units["max"]
            ]
            mixes = [x for x in mixes if component.get("mixing", True) or sum(map(bool, x)) < 2]
            chosen = decision.design.get(name, units["min"])
            picks.append(
                mixes.index(tuple(chosen.get(x, 0) for x in options) if isinstance(chosen, dict) else (chosen,))
            )
        return tuple(picks)

    def entry(self, decision):
        picks = self.picks_of(decision)
        return next(each for each in self.every if each[0] == picks)

    def loss(self, entry):
        _, risk, used = entry
        return used["cost"] + self.keys.get("failure_cost", 0) * risk if "minimize" in self.keys else risk

    def feasible(self, but=None):
        limits = {name: exact(most) for name, most in self.keys["limits"].items() if name != but}
        most_risk = exact(self.keys.get("max_unreliability", 1))
        return [x for x in self.every if x[1] <= most_risk and all(x[2][name] <= limits[name] for name in limits)]


def asked(random, keys):
    """Ask for the most reliable, for the cheapest that meets a target, or for the least total cost."""
    question = random.choice([{}, {}, {"max_unreliability": 0.45}, {"max_unreliability": 0.35}, {"failure_cost": 40}])
    is_minimised = "failure_cost" in question or question.get("max_unreliability") == 0.35
    return keys | question | ({"minimize": "cost"} if is_minimised else {})


def draw(random, kind, most=3):
    return asked(random, random.choice([random_models.allocation, random_models.shutdown])(random, kind, most))


def check_runners_up(result, listed):
    best = listed.picks_of(result)
    with_a_choice = {name for place, name in enumerate(listed.names) if any(x[0][place] for x in listed.every)}
    assert with_a_choice <= result.runners_up.keys()
    for name, other in result.runners_up.items():
        place = listed.names.index(name)
        others = [each for each in listed.feasible() if each[0][place] != best[place]]
        assert (other is None) == (not others), name
        if others:
            assert other.proven and listed.entry(other) in others
            assert float(listed.loss(listed.entry(other))) == pytest.approx(
                float(min(map(listed.loss, others))), rel=1e-6
            )
            assert other.unreliability == pytest.approx(float(listed.entry(other)[1]), rel=1e-9, abs=1e-15)


def check_next_steps(result, listed):
    to_beat = listed.loss(listed.entry(result)) * (1 - Fraction(1, 10**9))
    assert result.next_steps.keys() == listed.keys["limits"].keys()
    for resource, step in result.next_steps.items():
        better = [(x[2][resource], listed.loss(x)) for x in listed.feasible(resource) if listed.loss(x) < to_beat]
        assert (step is None) == (not better), resource
        if better:
            found = listed.entry(step)
            assert step.proven and found in listed.feasible(resource)
            assert [found[2][resource], float(listed.loss(found))] == [min(better)[0], pytest.approx(min(better)[1])]
            assert result.next_limits[resource] == pytest.approx(float(min(better)[0]))


@given(randoms, st.sampled_from(KINDS), SOLVERS)
def test_runners_up_and_next_steps_are_those_of_enumeration(random, kind, solver):
    keys = draw(random, kind, most=4)
    listed = Listed(keys)
    try:
        result = rd.explain(rd.Model(**keys), vary=[], solver=solver)
    except rd.InputError as refusal:
        assert "demand" in str(refusal)
        return
    if not listed.feasible():
        assert (result.status, result.runners_up) == ("infeasible", {})
        return
    assert not result.unanswered
    check_runners_up(result, listed)
    check_next_steps(result, listed)


def long_series(random):
    """Twins, stages that cannot fail, units that cost nothing, and more stages than are searched one by one."""
    stages = {}
    for number in range(random.randint(13, 15)):
        most = 2 if number < 9 else 1
        risk = random.choice([0.1, 0.1, 0, random_models.rare(random, 2), random_models.rare(random, 2)])
        uses = {"cost": random.choice([1, 1, 2, 3, 2.5, 7]), "weight": random.choice([0, 1, 1, 4])}
        stages[f"s{number}"] = {"unreliability": risk, "units": {"min": 1, "max": most}, "uses": uses}
    least = {name: sum(stage["uses"][name] for stage in stages.values()) for name in ("cost", "weight")}
    limits = {name: least[name] + random.randint(1, 14) for name in list(least)[: random.randint(1, 2)]}
    return {"components": stages, "structure": {"series": list(stages)}, "limits": limits}


@examples(15)
@given(randoms)
def test_a_long_series_has_the_same_answers_from_one_list(random):
    keys = long_series(random)
    with pytest.MonkeyPatch.context() as patch:  # the oracle would go through 2^15 states of each design
        patch.setattr(Oracle, "unreliability", lambda _, spreads: 1 - math.prod(1 - x[0] for x in spreads.values()))
        listed = Listed(keys)
    result = rd.explain(rd.Model(**keys), vary=[])
    check_runners_up(result, listed)
    check_next_steps(result, listed)


def test_a_long_series_needs_no_search_for_each_stage(monkeypatch):
    units = {"min": 1, "max": 3}
    stages = {f"s{n}": {"unreliability": 0.1 + n / 100, "units": units, "uses": {"cost": 2 + n % 5}} for n in range(20)}
    monkeypatch.setattr(rivals.Rivals, "find_runner_up", lambda *_: pytest.fail("A stage had a search of its own."))
    result = rd.explain(rd.Model(components=stages, structure=rd.series(*stages), limits={"cost": 150}), vary=[])
    assert len(result.runners_up) == 20


def holds(keys, steps, value, decision):
    changed = copy.deepcopy(keys)
    node = changed
    for step in steps[:-1]:
        node = node[step]
    node[steps[-1]] = value
    listed = Listed(changed)
    own = listed.entry(decision)
    return own in listed.feasible() and listed.loss(own) <= min(map(listed.loss, listed.feasible())) * (1 + 1e-8)


@examples(25)
@given(randoms, SOLVERS)
def test_a_decision_holds_at_each_end_of_a_range_and_not_past_it(random, solver):
    keys = draw(random, "two-state")
    name, component = random.choice(list(keys["components"].items()))
    group = next((key for key in ("options", "actions") if key in component), None)
    steps = ["components", name, *([group, random.choice(list(component[group]))] if group else [])]
    unit = component[group][steps[-1]] if group else component
    is_plain = isinstance(unit["uses"]["cost"], int | float)
    steps += ["uses", "cost"] if is_plain and random.random() < 0.5 else ["unreliability"]
    now = unit["uses"]["cost"] if "uses" in steps else unit["unreliability"]
    result = rd.explain(rd.Model(**keys), vary=".".join(steps), solver=solver)
    if result.status != "optimal":
        return
    ((low, high),) = result.ranges.values()
    for end, outwards in ((low, 1 / 1.001), (high, 1.001)):
        farthest = now / 100 if outwards < 1 else now * 100 if "uses" in steps else min(now * 100, 1)
        assert holds(keys, steps, farthest if end is None else end, result)
        if end is not None and ("uses" in steps or end * outwards < 1):
            assert not holds(keys, steps, end * outwards, result)


def with_tables(problem):
    """A small problem is solved long before it has tables that are worth keeping."""
    tree = TreeSearch(problem.sharing(prepared={}), Incumbents())
    if tree.best.found:
        tree.sharpen(16)
    return tree


@examples(20)
@given(randoms, st.booleans())
def test_the_shortcuts_for_large_structures_give_the_same_answers(random, shares_tables):
    keys = random_models.allocation(random, "two-state", most=5)
    names = list(keys["components"])
    keys["structure"] = {"paths": [list({name: 0, random.choice(names): 0}) for name in names]}
    listed = Listed(keys)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rivals, *(("tree_for", with_tables) if shares_tables else ("_MANY_SLOTS", 1)))
        result = rd.explain(rd.Model(**keys), vary=[])
    if listed.feasible():
        check_runners_up(result, listed)
        check_next_steps(result, listed)
