"""Brute force in exact fractions, on a model's plain keys. It shares no code with the product."""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from math import inf, prod

from flow_oracle import most_flow, routes


def exact(number):
    return Fraction(str(number))


def units_of(component):
    return [*component.get("options", {"": component}).values(), *component.get("actions", {}).values()]


def gates(structure):
    if isinstance(structure, dict):
        ((op, given),) = structure.items()
        yield op, given
        for part in given["of"] if op == "k_of_n" else given if op in ("series", "parallel") else ():
            yield from gates(part)


class Oracle:
    def __init__(self, keys):
        self.keys, self.components = keys, keys["components"]
        every = [unit for component in self.components.values() for unit in units_of(component)]
        kinds = [kind for kind in ("states", "capacity", "failure_modes") if any(kind in unit for unit in every)]
        self.kind = kinds[0] if kinds else "two-state"
        tabled = [max(given["values"]) for op, given in gates(keys["structure"]) if op == "table"]
        self.top = max([1, *tabled, *(len(unit["states"]) - 1 for unit in every if "states" in unit)])
        self.top = inf if self.kind == "capacity" else self.top

    def unit(self, unit):
        if "states" in unit:
            return dict(enumerate(map(exact, unit["states"])))
        if "failure_modes" in unit:
            opens, closes = (exact(unit["failure_modes"][mode]) for mode in ("open", "closed"))
            return {0: opens, 1: 1 - opens - closes, 2: closes}
        if isinstance(unit.get("capacity"), dict):
            return {exact(level): exact(p) for level, p in unit["capacity"].items()}
        q = exact(unit["unreliability"])
        return {0: q, exact(unit["capacity"]) if "capacity" in unit else self.top: 1 - q}

    def pool(self, component, units):
        required, spread = component.get("required", 1), defaultdict(Fraction)
        for outcome in product(*(self.unit(unit).items() for unit in units)):
            levels = sorted((level for level, _ in outcome), reverse=True)
            level = sum(levels) if self.kind == "capacity" else [*levels, *[0] * required][required - 1]
            spread[level] += prod(p for _, p in outcome)
        return spread

    def network(self, given, state):
        """The widest path, on which a node that can fail counts too."""
        nodes = sorted({node for link in given["links"] for node in link[:2]})
        arcs = [((node, 0), (node, 1), state.get(node, inf)) for node in nodes]
        for a, b, *carrier in given["links"]:
            for start, end in [(a, b)] if given.get("directed") else [(a, b), (b, a)]:
                arcs.append(((start, 1), (end, 0), state[carrier[0]] if carrier else inf))
        source, sink = (given["source"], 0), (given["sink"], 1)
        best = defaultdict(int, {source: 2 if self.kind == "failure_modes" else self.top})
        for _, (a, b, level) in product(range(2 * len(nodes)), arcs):
            best[b] = max(best[b], min(best[a], level))
        return best[sink]

    def level(self, state, structure=None):
        structure = self.keys["structure"] if structure is None else structure
        if self.kind == "capacity":
            return most_flow(routes(structure, self.keys), state)
        if isinstance(structure, str):
            return state[structure]
        ((op, given),) = structure.items()
        if op in ("series", "parallel"):
            combine = min if op == "series" else max
            return combine(self.level(state, part) for part in given)
        if op == "k_of_n":
            return sorted(self.level(state, part) for part in given["of"])[-given["k"]]
        if op in ("paths", "cuts"):
            outer, inner = (max, min) if op == "paths" else (min, max)
            return outer(inner(state[name] for name in names) for names in given)
        if op == "network":
            return self.network(given, state)
        index = 0
        for name in given["over"]:
            index = index * self.states(name) + min(state[name], self.states(name) - 1)
        return given["values"][index]

    def states(self, name):
        return max(len(unit.get("states", "01")) for unit in units_of(self.components[name]))

    def distribution(self, spreads):
        found = defaultdict(Fraction)
        known = self.__dict__.setdefault("known", {})
        for outcome in product(*(spreads[name].items() for name in self.components)):
            vector = tuple(level for level, _ in outcome)
            if vector not in known:
                known[vector] = self.level(dict(zip(self.components, vector, strict=True)))
            found[known[vector]] += prod(p for _, p in outcome)
        return {level: p for level, p in sorted(found.items()) if p}

    def loss(self, level):
        demand = self.keys.get("demand")
        if demand is None:
            return Fraction(level != 1 if self.kind == "failure_modes" else level == 0)
        weights = demand if isinstance(demand, dict) else {demand: 1}
        return Fraction(
            sum(w for need, w in weights.items() if level * (1 + Fraction(1, 10**9)) < exact(need)),
            sum(weights.values()),
        )

    def unreliability(self, spreads):
        return sum(p * self.loss(level) for level, p in self.distribution(spreads).items())

    def mixes(self, name):
        """Yield the spread and the uses of each mix that the component may have."""
        component = self.components[name]
        options, units = list(component.get("options", {"": component}).values()), component.get("units", 1)
        least, most = (units["min"], units["max"]) if isinstance(units, dict) else (units, units)
        for counts in product(range(most + 1), repeat=len(options)):
            if least <= sum(counts) <= most and (component.get("mixing", True) or sum(map(bool, counts)) < 2):
                used = defaultdict(Fraction)
                for option, count in zip(options, counts, strict=True):
                    for resource, use in option.get("uses", {}).items():
                        used[resource] += exact([0, *use][count]) if isinstance(use, list) else exact(use) * count
                yield self.pool(component, [x for x, n in zip(options, counts, strict=True) for _ in range(n)]), used

    def actions(self, name):
        component = self.components[name]
        yield {0: Fraction(1)} if component.get("failed") else self.unit(component), {}
        for action in component.get("actions", {}).values():
            if "unreliability" in action and "unreliability" in component and "capacity" in component:
                action = {"capacity": component["capacity"]} | action
            yield self.unit(action), {resource: exact(use) for resource, use in action["uses"].items()}

    def fewest(self):
        return {name: next(self.mixes(name))[0] for name in self.components}

    def designs(self, choices=None):
        """Return (unreliability, used, spreads) for every design within the limits."""
        found = []
        for picks in product(*(list((choices or self.mixes)(name)) for name in self.components)):
            used = defaultdict(Fraction)
            for resource, amount in (item for _, uses in picks for item in uses.items()):
                used[resource] += amount
            if all(used[resource] <= exact(limit) for resource, limit in self.keys.get("limits", {}).items()):
                spreads = dict(zip(self.components, (spread for spread, _ in picks), strict=True))
                found.append((self.unreliability(spreads), used, spreads))
        return found
