"""Every programme of a small plant, evaluated from the definitions alone."""

import math
from itertools import product
from operator import gt

import numpy as np
from hypothesis import strategies as st

STRUCTURES = {
    "series": ({"series": ["a", "b", "c"]}, lambda a, b, c: a and b and c),
    "pair": ({"series": [{"parallel": ["a", "b"]}, "c"]}, lambda a, b, c: (a or b) and c),
    "vote": ({"k_of_n": {"k": 2, "of": ["a", "b", "c"]}}, lambda a, b, c: a + b + c >= 2),
    "shared": (
        {"parallel": [{"series": ["a", "b"]}, {"series": ["a", "c"]}]},
        lambda a, b, c: a and (b or c),
    ),
    "odd": ({"table": {"over": ["a", "b", "c"], "values": [0, 1, 1, 0, 1, 0, 0, 1]}}, lambda a, b, c: (a + b + c) % 2),
}
LAWS = [
    {"weibull": {"scale": 6, "shape": 2.5}},
    {"weibull": {"scale": 6, "shape": 2.5}},
    {"weibull": {"scale": 300, "shape": 3}},
    {"weibull": {"scale": 1.5, "shape": 2}},
    {"weibull": {"scale": 9, "shape": 0.7}},
    {"lognormal": {"mu": 1.0, "sigma": 0.9}},
    {"exponential": {"rate": 0.1}},
]
EFFECTS = [
    {"effect": "replace"},
    {"effect": "imperfect", "age_factor": 0.5},
    {"effect": "minimal"},
    {"weibull": {"scale": 9, "shape": 3}},
]
# Each with what it asks of the numbers of actions, as [component][period].
CONSTRAINTS = {
    "a[1] == 1": lambda n: n["a"][0] == 1,
    "a + b <= 1": lambda n: sum(n["a"]) + sum(n["b"]) <= 1,
    "a[2] == b[2]": lambda n: n["a"][1] == n["b"][1],
    "c[1..2] >= 1": lambda n: n["c"][0] + n["c"][1] >= 1,
}


def hazard(law, age):
    if "weibull" in law:
        return (age / law["weibull"]["scale"]) ** law["weibull"]["shape"]
    if "exponential" in law:
        return law["exponential"]["rate"] * age
    z = (math.log(age) - law["lognormal"]["mu"]) / law["lognormal"]["sigma"] if age else -math.inf
    return -math.log(math.erfc(z / math.sqrt(2)) / 2)


def followed(part, sequence):
    """Return each period's chance of being down, and the expected failures."""
    law, age, failed = part, part.get("age", 0), part.get("failed", False)
    rows = []
    for name in sequence:
        if name:
            action = part["actions"][name]
            law = law if "effect" in action else action
            age *= 1 if action.get("effect") == "minimal" else action.get("age_factor", 0)
            failed = False
        gained = math.inf if failed else hazard(law, age + 1) - hazard(law, age)
        units = part.get("units", 1)
        rows.append(((-math.expm1(-gained)) ** units, units * (1 if failed else gained)))
        age += not failed
    return rows


def _each(value, periods):
    return value if isinstance(value, list) else [value] * periods


def _keeps(keys, parts, sequences):
    periods = keys["periods"]
    for resource in ("cost", "time"):
        used = [
            round(sum(parts[x]["actions"][own[t]]["uses"][resource] for x, own in sequences.items() if own[t]), 9)
            for t in range(periods)
        ]
        most = _each(keys.get("period_limits", {}).get(resource, math.inf), periods)
        if round(sum(used), 9) > keys.get("limits", {}).get(resource, math.inf) or any(map(gt, used, most)):
            return False
    counts = {name: [bool(action) for action in own] for name, own in sequences.items()}
    return all(CONSTRAINTS[text](counts) for text in keys.get("constraints", ()))


def values(keys, works):
    """Return the objective of every programme that keeps everything, ascending."""
    periods, parts = keys["periods"], keys["components"]
    worth = (1 + keys.get("discount_rate", 0)) ** -np.arange(periods, dtype=float)
    choices = [
        [(own, np.array(followed(part, own)).T) for own in product(["", *part["actions"]], repeat=periods)]
        for part in parts.values()
    ]
    failing = [state for state in product([0, 1], repeat=3) if not works(*state)]
    found = []
    for chosen in product(*choices):
        sequences = {name: own for name, (own, _) in zip(parts, chosen, strict=True)}
        if not _keeps(keys, parts, sequences):
            continue
        down = [own[0] for _, own in chosen]
        risk = sum(math.prod(1 - q if up else q for q, up in zip(down, state, strict=True)) for state in failing)
        if (risk > 1 - keys.get("period_target", 0) + 1e-14).any() or risk.mean() > 1 - keys.get("target", 0) + 1e-14:
            continue
        cost = keys.get("failure_cost", 0) * risk
        for part, (own, (_, failures)) in zip(parts.values(), chosen, strict=True):
            cost = cost + part.get("failure_cost", 0) * failures
            cost = cost + [part["actions"][name]["uses"]["cost"] if name else 0 for name in own]
        found.append(float(cost @ worth) if "minimize" in keys else float(risk.mean()))
    return sorted(found)


@st.composite
def programmes(draw):
    def pick(*values):
        return draw(st.sampled_from(values))

    periods = pick(2, 3)
    parts = {}
    for name in "abc":
        effects = [pick(*EFFECTS) for _ in range(pick(1, 2) if periods == 2 or name == "a" else 1)]
        actions = {
            f"job{i}": effect | {"uses": {"cost": pick(0, 0.1, 2, 2, 3), "time": pick(0, 1, 2)}}
            for i, effect in enumerate(effects)
        }
        own = {"age": pick(0, 2, 2, 3.5), "failed": pick(False, False, False, True), "units": pick(1, 1, 2)}
        parts[name] = pick(*LAWS) | own | {"actions": actions}
    if draw(st.booleans()):
        parts["b"] = dict(parts["c"])
    structure, works = STRUCTURES[pick("series", "pair", *STRUCTURES)]
    keys = {"time_unit": "years", "mission_time": 1, "periods": periods, "components": parts, "structure": structure}
    keys |= pick({}, {"period_limits": {"cost": 3}}, {"period_limits": {"time": [2, 1, 3][:periods], "cost": 4}})
    keys |= pick({}, {}, {"limits": {"cost": 5}})
    keys |= pick({}, {}, {"constraints": [pick(*CONSTRAINTS)]})
    target = pick({}, {}, {"period_target": 0.6137}, {"target": 0.7137}, {"target": 0.3137})
    if draw(st.booleans()):
        keys |= {"minimize": "cost", "discount_rate": pick(0, 0.08)} | pick({}, {"failure_cost": 25})
        parts["a"]["failure_cost"] = pick(0, 7) if target or "failure_cost" in keys else 7
    return keys | target, works
