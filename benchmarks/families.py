"""Seeded families of models, as plain keys."""

import random
from typing import Any

Keys = dict[str, Any]
BRIDGE = [("s", "x"), ("s", "y"), ("x", "y"), ("x", "t"), ("y", "t")]


def _allocation(names: list[str], kinds: int, most: int, resources: int, spend: float, low: float, seed: int) -> Keys:
    """The limits allow `spend` average units in each component."""
    rng, measures = random.Random(seed), [f"r{number}" for number in range(resources)]
    components = {
        name: {
            "units": {"min": 1, "max": most},
            "options": {
                f"k{kind}": {
                    "reliability": round(rng.uniform(low, low + 0.19), 3),
                    "uses": {measure: round(rng.uniform(1, 10), 1) for measure in measures},
                }
                for kind in range(kinds)
            },
        }
        for name in names
    }
    return {"components": components, "limits": dict.fromkeys(measures, round(5.5 * spend * len(names)))}


def series(stages: int, kinds: int = 4, most: int = 6, resources: int = 2, seed: int = 1) -> Keys:
    names = [f"s{number}" for number in range(stages)]
    return _allocation(names, kinds, most, resources, 3.0, 0.8, seed) | {"structure": {"series": names}}


def bridges(count: int, kinds: int = 2, most: int = 3, seed: int = 1) -> Keys:
    groups = [[f"b{number}{letter}" for letter in "abcde"] for number in range(count)]
    networks = [
        {"network": {"source": "s", "sink": "t", "links": [[*e, n] for e, n in zip(BRIDGE, names, strict=True)]}}
        for names in groups
    ]
    names = [name for group in groups for name in group]
    return _allocation(names, kinds, most, 2, 1.5, 0.7, seed) | {"structure": {"series": networks}}


def _in_groups(names: list[str], size: int) -> Keys:
    return {"series": [{"parallel": names[start : start + size]} for start in range(0, len(names), size)]}


def plant(size: int, seed: int = 1) -> Keys:
    """Groups of four in parallel, in series, with nothing to decide."""
    rng = random.Random(seed)
    components = {f"c{number}": {"reliability": round(rng.uniform(0.8, 0.99), 4)} for number in range(size)}
    return {"components": components, "structure": _in_groups(list(components), 4)}


def shutdown(size: int, seed: int = 1) -> Keys:
    rng, components = random.Random(seed), {}
    for number in range(size):
        scale, time, cost = rng.randint(500, 3000), rng.randint(4, 16), rng.randint(10, 90)
        components[f"c{number}"] = {
            "weibull": {"scale": scale, "shape": round(rng.uniform(1.5, 3.5), 1)},
            "age": round(scale * rng.uniform(0.3, 1.1)),
            "failed": rng.random() < 0.15,
            "actions": {
                "patch": {"effect": "minimal", "uses": {"time": time / 4, "cost": cost / 5}},
                "overhaul": {"effect": "imperfect", "age_factor": 0.5, "uses": {"time": time / 2, "cost": cost / 2}},
                "renew": {"effect": "replace", "uses": {"time": time, "cost": cost}},
            },
        }
    limits = {"time": 2 * size, "cost": 10 * size}
    return {
        "mission_time": 200,
        "components": components,
        "structure": _in_groups(list(components), 4),
        "limits": limits,
    }


def parts_list(size: int, seed: int = 1) -> str:
    """A CSV file with three options for each part, under everyday headings."""
    rng, lines = random.Random(seed), ["Part,Option,Failure rate (FIT),Cost ($),Weight (kg),Max qty"]
    for number in range(size):
        for option in ("basic", "better", "best"):
            rate, cost, weight = rng.randint(200, 9000), rng.randint(100, 9000) / 100, rng.randint(1, 50) / 10
            lines.append(f"p{number},{option},{rate},{cost},{weight},4")
    return "\n".join(lines)


def tested(count: int, seed: int = 1, stagger: bool = True) -> Keys:
    """Subsystems in series, with three kinds of unit, up to four of them, and six intervals, over ten years."""
    rng, components = random.Random(seed), {}
    for number in range(count):
        options = {}
        for kind in range(3):
            rate = rng.uniform(0.2, 5)
            law = {
                "rate": f"{rate:.2f}e-6",
                "detected_rate": f"{rng.uniform(0, 4):.2f}e-6",
                "mttr": rng.choice([8, 24]),
            }
            law |= {"interval": [730, 1460, 2190, 4380, 8760, 17520], "coverage": rng.choice([0.9, 0.95, 1])}
            law |= {"stagger": stagger and rng.random() < 0.5, "uses": {"cost": rng.randint(1, 8) * 50}}
            options[f"k{kind}"] = {"tested": law, "uses": {"cost": round(rng.uniform(4, 9) / rate**0.5) * 1000}}
        components[f"s{number}"] = {
            "options": options,
            "required": rng.choice([1, 1, 2]),
            "units": {"max": 4},
            "common_cause": 0.05,
        }
    keys = {"mission_time": 87600, "components": components, "structure": {"series": list(components)}}
    return keys | {"limits": {"cost": 28_000 * count}}


def repaired(count: int, seed: int = 1) -> Keys:
    """Stages in series, with up to four units and five spares."""
    rng, components = random.Random(seed), {}
    for number in range(count):
        cost = rng.randint(20, 100) * 100
        components[f"s{number}"] = {
            "repairable": {"mttf": rng.randint(4, 40) * 1000, "mttr": rng.choice([4, 24, 72])},
            "units": {"max": 4},
            "crews": rng.randint(1, 2),
            "spares": {"stock": {"max": 5}, "lead_time": rng.choice([200, 700]), "uses": {"cost": cost // 2}},
            "uses": {"cost": cost},
        }
    keys = {"mission_time": 8760, "components": components, "structure": {"series": list(components)}}
    return keys | {"limits": {"cost": 16_000 * count}}


def grid(side: int) -> Keys:
    """A square of nodes, from corner to corner, with nothing to decide."""
    steps = [(i, j, i + down, j + 1 - down) for i in range(side) for j in range(side) for down in (0, 1)]
    links = [[f"n{i}_{j}", f"n{k}_{m}", f"e{i}_{j}_{k}"] for i, j, k, m in steps if max(k, m) < side]
    network = {"source": "n0_0", "sink": f"n{side - 1}_{side - 1}", "links": links}
    return {"components": {name: {"reliability": 0.9} for _, _, name in links}, "structure": {"network": network}}


def shared_capacities(size: int, seed: int = 1) -> Keys:
    """Sums of unlike capacities in series, each over a third of the same components."""
    rng = random.Random(seed)
    parts = {f"c{number}": {"reliability": 0.9, "capacity": round(rng.uniform(10, 99), 2)} for number in range(size)}
    sums = [{"parallel": rng.sample(list(parts), size // 3)} for _ in range(8)]
    return {"components": parts, "demand": 200, "structure": {"series": [*sums, {"parallel": list(parts)}]}}


def vote(k: int, size: int, seed: int = 1) -> Keys:
    rng = random.Random(seed)
    components = {f"c{number}": {"reliability": round(rng.uniform(0.4, 0.65), 3)} for number in range(size)}
    return {"components": components, "structure": {"k_of_n": {"k": k, "of": list(components)}}}


def safety_function(seed: int = 1) -> Keys:
    """Sensors, logic and valves, each with four votings, four intervals and three partial intervals."""
    rng, components = random.Random(seed), {}
    for name, hidden, price in (("sensors", 500, 3000), ("logic", 40, 14_000), ("valves", 2000, 11_000)):
        law = {key: f"{hidden * rng.uniform(0.5, 2):.0f} FIT" for key in ("rate", "detected_rate", "safe_rate")}
        law |= {"mttr": rng.choice([8, 24]), "interval": ["6 months", "1 year", "2 years", "5 years"]}
        law |= {"coverage": 0.95, "uses": {"cost": price // rng.randint(5, 20)}}
        law["partial"] = {"interval": ["1 month", "2 months", "3 months"], "coverage": 0.6, "uses": {"cost": 40}}
        components[name] = {"tested": law, "voting": ["1oo1", "1oo2", "2oo2", "2oo3"], "uses": {"cost": price}}
        components[name]["common_cause"] = {"hidden": 0.05, "detected": 0.02, "safe": 0.02}
    return {"mission_time": "10 years", "components": components, "structure": {"series": list(components)}}


def years(size: int, periods: int, seed: int = 1) -> Keys:
    """A series whose parts can each be renewed in one of some years. Every year has its own money and hours."""
    rng = random.Random(seed)
    components = {}
    for number in range(size):
        risk, cost, hours = rng.uniform(0.003, 0.03), rng.randint(10, 90), rng.randint(4, 40)
        actions = {
            f"y{year}": {
                "unreliability": round(risk * (year - rng.uniform(0.1, 0.4)) / (periods + 0.7), 6),
                "uses": {f"cost{year}": cost, f"hours{year}": hours},
            }
            for year in range(1, periods + 1)
        }
        components[f"a{number}"] = {"unreliability": round(risk, 6), "actions": actions}
    limits = {
        f"{name}{year}": mean * size // (2 * periods)
        for name, mean in (("cost", 50), ("hours", 22))
        for year in range(1, periods + 1)
    }
    return {"components": components, "structure": {"series": list(components)}, "limits": limits}


def grid_to_design(rows: int, columns: int, seed: int = 1) -> Keys:
    """From corner to corner, with three kinds of link and two limits."""
    nodes = [(row, column) for row in range(rows) for column in range(columns)]
    ends = [(a, b) for a in nodes for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in nodes]
    names = [f"e{number}" for number in range(len(ends))]
    links = [[str(a), str(b), name] for (a, b), name in zip(ends, names, strict=True)]
    network = {"source": str(nodes[0]), "sink": str(nodes[-1]), "links": links}
    return _allocation(names, 3, 6, 2, 1.25, 0.6, seed) | {"structure": {"network": network}}
