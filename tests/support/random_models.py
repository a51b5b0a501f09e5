"""Small random models of every kind and structure, as plain keys."""

from itertools import product
from math import prod

from hypothesis import strategies as st
from oracle import Oracle, gates

KINDS = ["two-state", "states", "capacity", "failure_modes"]
randoms = st.randoms(use_true_random=True)


def rare(random, digits):
    """Half of the draws come from a few values, since real plants are full of twins and ties."""
    if random.random() < 0.5:
        return random.choice([0.1, 0.2])
    return float(f"{0.5 * 10 ** -random.uniform(0, digits):.2g}")


def shares(random, count):
    if random.random() < 0.3:
        return [0.1] * (count - 1) + [round(1 - 0.1 * (count - 1), 1)]
    cuts = sorted(random.sample(range(1, 100), count - 1))
    return [(b - a) / 100 for a, b in zip([0, *cuts], [*cuts, 100], strict=True)]


def law(random, kind, digits, states=3):
    if kind == "states":
        return {"states": shares(random, states)}
    if kind == "failure_modes":
        return {"failure_modes": {"open": rare(random, digits), "closed": rare(random, digits)}}
    if kind == "capacity" and random.random() < 0.5:
        return {"capacity": dict(zip([0, *random.sample([0.1, 0.2, 0.3, 0.5], 2)], shares(random, 3), strict=True))}
    output = {"capacity": random.choice([0.1, 0.2, 0.3, 0.1 / 3, 0.2 / 3])} if kind == "capacity" else {}
    return {"unreliability": rare(random, digits), **output}


def network(random, names):
    nodes = ["s", *random.sample(["x", "y"], random.randint(0, 2)), "t"]
    names = random.sample(names, len(names))
    if len(names) > 1 and random.random() < 0.3:
        nodes[random.randrange(len(nodes))] = names.pop()
    ends = [*zip(nodes, nodes[1:], strict=False), *(random.sample(nodes, 2) for _ in range(6))]  # noqa: RUF007
    carriers = [[name] for name in names] + random.choice([[], [], [[]], [[names[0]]]])
    carriers += [[]] * (len(nodes) - 1 - len(carriers))
    links = [[*pair, *carrier] for pair, carrier in zip(ends, carriers, strict=False)]
    return {"network": {"source": nodes[0], "sink": nodes[-1], "links": links, "directed": random.random() < 0.4}}


def structure(random, names, kind, states):
    if len(names) == 1:
        return names[0]
    ops = ["series", "series", "parallel", "network"] + ["k_of_n", "paths", "cuts"] * (kind != "capacity")
    op = random.choice(ops + ["table"] * (kind in ("two-state", "states")))
    if op == "network":
        return network(random, names)
    if op == "table":
        top, counts = 2 if kind == "states" else 1, [states[name] for name in names]
        values = [random.randint(0, top) for _ in range(prod(counts))]
        if random.random() < 0.5:
            values = [min(top, sum(vector) // 2) for vector in product(*map(range, counts))]
        return {"table": {"over": names, "values": values}}
    if op in ("paths", "cuts"):
        return {op: [list({name: 0, **dict.fromkeys(random.sample(names, random.randint(1, 2)))}) for name in names]}
    count = random.randint(2, min(3, len(names)))
    groups = [names[start::count] for start in range(count)]
    if random.random() < 0.3 and len(groups[-1]) + 1 < len(names):
        groups[-1].append(groups[0][0])
    parts = [structure(random, group, kind, states) for group in groups]
    return {"k_of_n": {"k": random.randint(1, count), "of": parts}} if op == "k_of_n" else {op: parts}


def uses(random, resources, most=0, wide=False):
    amounts = {name: random.choice([1, 1, 2, 3, 5, 0.1, 2.5, "2/3", "1/6"]) for name in resources}
    if wide:
        amounts["cost"] = random.choice([amounts["cost"], 0.01, 1_000_000.01, 1_000_000.17, 3e9, 1e15])
    if most and random.random() < 0.2:
        amounts[resources[0]] = [random.randint(1, 3 * count) for count in range(1, most + 1)]
    return amounts


def system(random, kind, most=5, digits=2):
    """A model without choices: one unit in each component."""
    names = list("abcdefgh"[: random.randint(1, most)])
    kinds = [kind, *(random.choice([kind, kind, "two-state"]) for _ in names[1:])]
    components = {n: law(random, k, digits, random.randint(2, 4)) for n, k in zip(names, kinds, strict=True)}
    states = {name: len(component.get("states", "01")) for name, component in components.items()}
    keys = {"components": components, "structure": structure(random, names, kind, states)}
    if kind in ("states", "capacity") and random.random() < 0.8:
        low, high = (1, 2) if kind == "states" else (0.1, 0.3)
        keys["demand"] = random.choice([low, {low: 2, high: 1}, {low: 1, high: 5}])
    return keys


def trains(random, most=8):
    """A vote or a gate over trains, most of them alike, of components that are twins and may be perfect."""
    components, parts = {}, []
    pattern = [random.choice([0, 0.1, 0.2, 0.2]) for _ in range(3)]
    op = random.choice(["series", "series", "parallel"])
    while len(components) <= most - 3:
        names = [f"c{len(components) + place}" for place in range(random.choice([2, 2, 2, 3]))]
        components |= {name: {"unreliability": q} for name, q in zip(names, pattern, strict=False)}
        parts.append({op: names})
    return {"components": components, "structure": {"k_of_n": {"k": random.randint(1, len(parts)), "of": parts}}}


def another(random, component, digits):
    """A law like the component's own, or a two-state one beside it."""
    if random.random() < 0.25:
        return law(random, "two-state", digits)
    kind = next((kind for kind in KINDS if kind in component), "two-state")
    return law(random, kind, digits, len(component.get("states", "01")))


def allocation(random, kind, most=4, digits=2, wide=False):
    """With `wide`, prices run from cents to a prohibitive 1e15, and have no limit."""
    keys, resources = system(random, kind, most, digits), ["cost", "weight", "room"][: random.randint(1, 3)]
    designs = 1
    for name, component in keys["components"].items():
        least = random.choice([0, 1, 1, 1])
        units = {"min": least, "max": random.randint(1, 3) if designs < 25 else 1}
        extra = {"units": units}
        if units["max"] > 1 and kind != "capacity" and random.random() < 0.2:
            extra["required"] = 2
        if designs < 10 and random.random() < 0.4:
            laws = {"p": component, "q": another(random, component, digits)}
            extra["options"] = {n: x | {"uses": uses(random, resources, units["max"], wide)} for n, x in laws.items()}
            extra["mixing"] = random.random() < 0.7
        else:
            extra |= component | {"uses": uses(random, resources, units["max"], wide)}
        keys["components"][name] = extra
        designs *= len(list(Oracle(keys).mixes(name)))
    size = len(keys["components"])
    keys["limits"] = {name: random.randint(1, 6 * size) for name in resources[wide:] if random.random() < 0.8}
    return keys


def shutdown(random, kind, most=4, digits=2, wide=False):
    keys = system(random, kind, most, digits)
    for component in keys["components"].values():
        laws = [another(random, component, digits) for _ in range(random.randint(1, 2))]
        component["actions"] = {
            f"do{i}": x | {"uses": uses(random, ["time", "cost"], 0, wide)} for i, x in enumerate(laws)
        }
        component["failed"] = random.random() < 0.25
    keys["limits"] = {name: random.randint(1, 3 * len(keys["components"])) for name in ("time", "cost")[: 2 - wide]}
    return keys


def has_table(keys):
    return any(op == "table" for op, _ in gates(keys["structure"]))
