"""Small plants with capacities and planned outages, worked out by listing every state in every hour."""

import math
import random
from collections import Counter
from itertools import combinations, product

MISSION = 120


def random_plant(seed, pooled=False):
    """Return a model's keys. Times of outages are whole, so they often meet, overlap or follow one another."""
    draw = random.Random(seed)
    names = list("abcd")
    components = {}
    for name in names:
        law = {"mttf": draw.choice([20, 20, 45, 300]), "mttr": draw.choice([1, 2.5, 2.5])}
        components[name] = {"repairable": law, "capacity": draw.choice([35, 50, 50, 100]), "units": draw.randint(1, 2)}
    if draw.random() < 0.3:
        del components["a"]["capacity"]
    keys = {"components": components, "mission_time": MISSION, "start": "running"}
    if pooled:
        keys["pools"] = {"crew": {"crews": 1, "order": "shared"}}
        for name in draw.sample(names, draw.randint(2, 3)):
            components[name] |= {"crews": "crew", "units": 1}
    keys["structure"] = draw.choice(
        [
            {"series": ["a", "b", {"parallel": ["c", "d"]}]},
            {"parallel": [{"series": ["a", "b"]}, {"series": ["c", "d"]}]},
            {"series": [{"parallel": ["b", {"series": ["a", "c"]}]}, "d"]},
        ]
    )
    keys["demand"] = draw.choice([35, 50, 100, {30: 1, 70: 3}])
    keys["demand"] = {20: 1, keys["demand"]: 4} if keys["demand"] in (50, 100) else keys["demand"]
    outages = {}
    for number in range(draw.randint(1, 3)):
        outage = {"every": draw.choice([30, 40, 60]), "duration": draw.choice([5, 10])}
        outage |= {"first": draw.choice([0, 10, 15, 20])} if draw.random() < 0.8 else {}
        outage |= {"of": draw.sample(names, draw.randint(1, 2))} if draw.random() < 0.7 else {}
        outages[f"stop{number}"] = outage
    return keys | {"outages": outages}


def taken_out(keys, time):
    out = set()
    for outage in keys.get("outages", {}).values():
        first = outage.get("first", outage["every"] - outage["duration"])
        if time >= first and (time - first) % outage["every"] < outage["duration"]:
            out.update(outage.get("of", keys["components"]))
    return frozenset(out)


def output(node, levels):
    if isinstance(node, str):
        return levels[node]
    ((gate, inputs),) = node.items()
    return (min if gate == "series" else sum)(output(each, levels) for each in inputs)


def states(keys, failing):
    """Yield each component's output in the long run, with its weight. Those that are not `failing` never fail."""
    components = keys["components"]
    ranges = [range(part["units"] + 1 if name in failing else 1) for name, part in components.items()]
    for downs in product(*ranges):
        levels, weight, queue = {}, 1.0, 0
        for (name, part), down in zip(components.items(), downs, strict=True):
            weight *= math.comb(part["units"], down) * (part["repairable"]["mttr"] / part["repairable"]["mttf"]) ** down
            queue += down if "crews" in part else 0
            levels[name] = (part["units"] - down) * part.get("capacity", math.inf) if down < part["units"] else 0
        yield levels, weight * math.factorial(queue)  # one crew that works on all the units at once


def figures(keys, failing=None):
    """Return the share of the demand that is lost, and the share of the time for which it is not met."""
    demand = keys["demand"] if isinstance(keys["demand"], dict) else {keys["demand"]: 1}
    every = list(states(keys, keys["components"] if failing is None else failing))
    total = sum(weight for _, weight in every) * MISSION
    lost = unmet = 0.0
    for out, hours in Counter(taken_out(keys, hour + 0.5) for hour in range(MISSION)).items():
        for levels, weight in every:
            given = output(keys["structure"], levels | dict.fromkeys(out, 0))
            lost += hours * weight * sum(share * max(level - given, 0) for level, share in demand.items())
            unmet += hours * weight * sum(share for level, share in demand.items() if given < level)
    return lost / total / sum(level * share for level, share in demand.items()), unmet / total / sum(demand.values())


def shapley_values(players, worth):
    """Return them by their definition."""
    count = len(players)
    known = {frozenset(some): worth(some) for size in range(count + 1) for some in combinations(players, size)}
    return {
        player: sum(
            (known[some | {player}] - value) / (count * math.comb(count - 1, len(some)))
            for some, value in known.items()
            if player not in some
        )
        for player in players
    }
