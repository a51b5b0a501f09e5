"""The same problems, put to other tools."""

import math
from itertools import combinations_with_replacement, pairwise
from typing import Any

import numpy as np

from reldesign.solvers.presolve.dominance import undominated

Keys = dict[str, Any]


def repyability_diagram(paths: list[list[str]]) -> Any:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    laws: Keys = {}
    edges = []
    for number, path in enumerate(paths):
        # A node whose law is another node's name is that same component again.
        nodes = [f"{name} again {number}" if name in laws else name for name in path]
        laws |= {x: FixedEventProbability.from_params(0.1) if x == n else n for x, n in zip(nodes, path, strict=True)}
        edges += pairwise(["source", *nodes, "sink"])
    return NonRepairableRBD(edges, laws)


def repyability_solver(keys: Keys) -> Any:
    """Return a function from limits to the best reliability, for a series or a list of paths."""
    from repyability import ComponentOption
    from repyability.rbd import redundancy_allocation

    redundancy_allocation.EXACT_SEARCH_LIMIT = math.inf  # or it gives up before the time cap
    diagram = repyability_diagram(keys["structure"].get("paths") or [keys["structure"]["series"]])
    components = keys["components"]
    costs = {
        name: [
            ComponentOption(kind, float(x["reliability"]), cost={key: float(use) for key, use in x["uses"].items()})
            for kind, x in component["options"].items()
        ]
        for name, component in components.items()
    }
    most = {name: int(x["units"]["max"]) for name, x in components.items() if "max" in x["units"]} or None

    def solve(limits: Keys) -> float:
        budget = {name: float(amount) for name, amount in limits.items()}
        return diagram.allocate_redundancy(costs, budget=budget, max_units=most).reliability

    return solve


def _mixes(component: Keys, resources: list[str]) -> np.ndarray:
    """Return the undominated mixes, as rows of uses and then unreliability."""
    options = list(component["options"].values())
    counts = np.array(
        [
            np.bincount(mix, minlength=len(options))
            for size in range(1, component["units"]["max"] + 1)
            for mix in combinations_with_replacement(range(len(options)), size)
        ]
    )
    uses = counts @ np.array([[x["uses"][name] for name in resources] for x in options])
    rows = np.column_stack([uses.round(6), np.exp(counts @ np.log([1 - x["reliability"] for x in options]))])
    return rows[undominated(rows)]


def _bridge(links: list[np.ndarray]) -> np.ndarray:
    grids = np.meshgrid(*(np.arange(len(link)) for link in links), indexing="ij")
    chosen = [link[grid.ravel()] for link, grid in zip(links, grids, strict=True)]
    a, b, c, d, e = (rows[:, -1] for rows in chosen)
    q = (1 - c) * (a * b + d * e - a * b * d * e) + c * (a + d - a * d) * (b + e - b * e)
    rows = np.column_stack([sum(rows[:, :-1] for rows in chosen).round(6), q])
    return rows[undominated(rows)]


def plain_pyomo(keys: Keys, time_limit: float) -> float:
    """Solve a series of stages or bridges with a binary for every undominated choice, on HiGHS."""
    import pyomo.environ as pyo

    resources = list(keys["limits"])
    mixes = {name: _mixes(component, resources) for name, component in keys["components"].items()}
    stages = [
        mixes[part] if isinstance(part, str) else _bridge([mixes[link[2]] for link in part["network"]["links"]])
        for part in keys["structure"]["series"]
    ]
    rows = {(s, c): row for s, stage in enumerate(stages) for c, row in enumerate(stage.tolist())}
    model = pyo.ConcreteModel()
    model.take = pyo.Var(list(rows), domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for s, stage in enumerate(stages):
        model.rules.add(pyo.quicksum(model.take[s, c] for c in range(len(stage))) == 1)
    for r, name in enumerate(resources):
        model.rules.add(pyo.quicksum(row[r] * model.take[key] for key, row in rows.items()) <= keys["limits"][name])
    model.hazard = pyo.Objective(expr=pyo.quicksum(-1e6 * math.log1p(-x[-1]) * model.take[k] for k, x in rows.items()))
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 1e-6, "mip_abs_gap": 0, "time_limit": time_limit})
    return math.exp(-pyo.value(model.hazard) / 1e6)


def repyability_plant(keys: Keys) -> Any:
    """Return a series of repairable stages, or of tested ones whose units are drawn out, as a RepairableRBD."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    specs: Keys = {}
    edges, before = [], ["source"]
    for name, part in keys["components"].items():
        if "tested" in part:
            law = part["tested"]
            spec = {"reliability": Exponential.from_params([law["rate"]]), "repairability": "instant"}
            spec["inspection"] = {"interval": law["interval"]}
            nodes = [f"{name} {unit}" for unit in range(part["units"])]
        else:
            life, repair = (Exponential.from_params([1 / mean]) for mean in part["repairable"].values())
            spec, nodes = (
                {"reliability": life, "repairability": repair, "acquisition_cost": part["uses"]["cost"]},
                [name],
            )
        specs |= dict.fromkeys(nodes, spec)
        edges, before = edges + [(start, end) for start in before for end in nodes], nodes
    return RepairableRBD(
        edges + [(end, "sink") for end in before], specs, downtime_cost_rate=keys.get("downtime_cost", 0)
    )
