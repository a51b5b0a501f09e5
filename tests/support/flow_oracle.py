"""The output of a structure of capacities, as a linear programme over the flows on its routes."""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import inf

from scipy.optimize import linprog


def routes(structure, keys):
    """Return every set of components that leads through the structure."""
    if isinstance(structure, str):
        blocks = keys.get("blocks", {})
        return routes(blocks[structure], keys) if structure in blocks else {frozenset([structure])}
    ((op, given),) = structure.items()
    if op == "network":
        chains = _walks(given, keys, [given["source"]])
    elif op == "k_of_n":
        chains = combinations(given["of"], given["k"])
    else:
        chains = [given] if op == "series" else [[part] for part in given]
    return {frozenset().union(*picks) for chain in chains for picks in product(*(routes(x, keys) for x in chain))}


def _walks(network, keys, visited):
    here = visited[-1]
    own = [here] if here in keys["components"] or here in keys.get("blocks", {}) else []
    if here == network["sink"]:
        yield own
        return
    for a, b, *carrier in network["links"]:
        for start, end in [(a, b)] if network.get("directed") else [(a, b), (b, a)]:
            if start == here and end not in visited:
                yield from (own + carrier + rest for rest in _walks(network, keys, [*visited, end]))


def most_flow(every_route, capacities):
    open_routes = [route for route in every_route if all(capacities[name] for name in route)]
    limited = [frozenset((name, capacities[name]) for name in route if capacities[name] < inf) for route in open_routes]
    return _packed(frozenset(limited))


@cache
def _packed(limited):
    if not limited or frozenset() in limited:
        return inf if limited else 0
    parts = list(frozenset().union(*limited))
    if len(parts) == sum(map(len, limited)):  # no two routes meet
        return sum(min(capacity for _, capacity in route) for route in limited)
    on_route = [[part in route for route in limited] for part in parts]
    best = linprog([-1] * len(limited), A_ub=on_route, b_ub=[float(capacity) for _, capacity in parts])
    return Fraction(-best.fun).limit_denominator(100_000)
