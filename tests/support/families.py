"""Seeded families of models, and a clock that can be stopped at any step."""

import math
import random as randomness
from itertools import product

import reldesign as rd
from reldesign import clock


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


class Countdown(clock.Clock):
    """A clock that runs out after so many looks at it."""

    looks = 0

    @property
    def left(self):
        Countdown.looks -= 1
        return math.inf if Countdown.looks > 0 else 0.0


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
