"""Seeded families of models, and a clock that can be stopped at any step."""

import math
import random as randomness
from contextlib import contextmanager
from itertools import product
from unittest import mock

import numpy as np

import reldesign as rd
from reldesign.base import clock
from reldesign.base.arrays import minus_log
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.solvers.problem import Problem


def stages(count, seed, kinds=3, most=4, resources=("cost", "weight"), spend=12):
    random = randomness.Random(seed)
    components = {
        f"s{stage}": {
            "units": {"min": 1} | ({"max": most} if most else {}),
            "options": {
                f"k{kind}": {
                    "reliability": random.randint(60, 95) / 100,
                    "uses": {r: random.randint(1, 9) for r in resources},
                }
                for kind in range(kinds)
            },
        }
        for stage in range(count)
    }
    return {
        "components": components,
        "structure": rd.series(*components),
        "limits": dict.fromkeys(resources, spend * count),
    }


def ladder(seed, rungs):
    keys = stages(3 * rungs - 2, seed, kinds=2, most=3, spend=7)
    ends = [(f"a{i}", f"b{i}") for i in range(rungs)] + [
        (f"{x}{i}", f"{x}{i + 1}") for i in range(rungs - 1) for x in "ab"
    ]
    links = [(*pair, name) for pair, name in zip(ends, keys["components"], strict=True)]
    return rd.Model(**keys | {"structure": rd.network("a0", f"b{rungs - 1}", links)})


@contextmanager
def stopped_after(looks):
    """Let the time run out after so many looks at the clock."""
    left = iter(range(int(looks), 0, -1))

    @property
    def countdown(now):
        has_its_own_time = now is clock._UNLIMITED or now.limit < math.inf
        return math.inf if has_its_own_time or next(left, 0) > 1 else 0.0

    with mock.patch.object(clock.Clock, "left", countdown), clock.limited(None):
        yield


def hardening(random, events, digits):
    """A coherent fault tree with shared events, each of which may have more units."""
    names, resources = [f"e{i}" for i in range(events)], ["cost", "weight"][: random.randint(1, 2)]
    same = random.random() < 0.3  # then many designs tie
    components = {
        name: {
            "unreliability": 0.01 if same else float(f"{0.6 * 10 ** -random.uniform(0, digits):.2g}"),
            "units": {"min": 1, "max": random.choice([2, 2, 3])},
            "uses": {r: 1 if same else random.randint(1, 9) for r in resources},
        }
        for name in names
    }
    cuts = [list({name, *random.sample(names, random.randint(1, 3))}) for name in names]
    limits = {r: round(sum(x["uses"][r] for x in components.values()) * random.uniform(1, 1.8)) for r in resources}
    return {"components": components, "structure": {"cuts": [sorted(cut) for cut in cuts]}, "limits": limits}


def unmerged(model):
    """Return the problem with a slot for each component, and the hazard of every design that is within the limits."""
    task = Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task
    reduction = task.reduction(1)
    parts, layers = task.system.flattened()
    slots = tuple(reduction.leaves[part] for part in parts)
    problem = Problem(slots, layers, task.outcomes, task.limits)
    designs = np.indices(list(map(len, slots))).reshape(len(slots), -1).T
    own = np.array(problem.own_picks(designs.tolist()))
    fitting = own[(task.whole_uses(own) <= task.limits).all(axis=1)]
    return problem, np.sort(minus_log(*(task.outcomes @ task.distributions(fitting))[::-1])) if len(fitting) else []


def worn(count):
    action = {"renew": {"effect": "replace", "uses": {"time": 1}}}
    parts = {f"c{i}": {"weibull": {"scale": 100, "shape": 2}, "age": 10 + i, "actions": action} for i in range(count)}
    return rd.Model(components=parts, structure=rd.series(*parts), mission_time=1)


def one(component, **question):
    return rd.Model(components={"a": component}, structure="a", **question)


def alike(names, **law):
    return {name: dict(law) for name in names}


def grid(rows, columns):
    links = [
        (f"n{r}_{c}", f"n{r + dr}_{c + dc}", f"e{r}_{c}_{dr}")
        for r, c, (dr, dc) in product(range(rows), range(columns), [(0, 1), (1, 0)])
        if r + dr < rows and c + dc < columns
    ]
    structure = rd.network("n0_0", f"n{rows - 1}_{columns - 1}", links)
    return rd.Model(components=alike([link[2] for link in links], reliability=0.9), structure=structure)


def hard_grid(side):
    """A network that takes far longer to prove than any test would wait."""
    nodes = [(row, column) for row in range(side) for column in range(side)]
    links = [(a, b) for a in nodes for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if max(b) < side]
    parts = {
        f"e{number}": {"unreliability": 0.05 + number % 7 / 30, "units": {"max": 4}, "uses": {"cost": 2 + number % 5}}
        for number in range(len(links))
    }
    edges = [(str(a), str(b), name) for (a, b), name in zip(links, parts, strict=True)]
    return rd.Model(
        components=parts, structure=rd.network(str(nodes[0]), str(nodes[-1]), edges), limits={"cost": 8 * len(links)}
    )
