"""Lines of stages with failure modes, whose lost output is priced."""

import json
import math
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from harness import row, run, timed, warmed

import reldesign as rd

Keys = dict[str, Any]


def _line(data: Path, stages: int) -> Keys:
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, data / "plants.py", folder)
        return json.loads((Path(folder) / f"production-{stages}.json").read_text())


def _decided(keys: Keys, **settings: Any) -> str:
    seconds, best = timed(lambda: rd.optimize(rd.Model(**keys), **settings))
    again = rd.evaluate(best.as_model())
    assert math.isclose(best.total_cost or 0, again.total_cost or 0, rel_tol=1e-9), (best.total_cost, again.total_cost)
    return f"{'proven' if best.status == 'optimal' else f'gap {best.gap:.2%}'} in {seconds:.2f} s"


@row
def production_decided(data: Path) -> str:
    warmed()
    short, long = _line(data, 40), _line(data, 400)
    unpriced = {key: value for key, value in long.items() if key != "shortfall_cost"}
    outages = {"turnaround": {"every": 17_520, "duration": 400}}
    profile = json.loads((data / "slow" / "demand-profile-400.json").read_text())
    said = {
        "40 stages": _decided(short, time_limit=20),
        "400 stages": _decided(long, time_limit=20),
        "by HiGHS": _decided(long, time_limit=20, solver="highs"),
        "within a budget": _decided(long | {"limits": {"cost": 210e6}}, time_limit=20),
        "with turnarounds": _decided(long | {"outages": outages}, time_limit=20),
        "for a target": _decided(unpriced | {"production_target": 0.99}, time_limit=20),
        "400 stages under 47 levels of demand": _decided(profile, time_limit=10),
    }
    return "; ".join(f"{case} {result}" for case, result in said.items())


@row
def production_evaluated(data: Path) -> str:
    warmed()
    keys = _line(data, 400)
    evaluating, found = timed(lambda: rd.evaluate(rd.Model(**keys)))
    ranking, ranked = timed(lambda: rd.prioritize(rd.Model(**keys)))
    shares = math.fsum(each["lost_production"] for each in ranked.to_dict()["components"].values())
    assert math.isclose(shares, 1 - found.production_availability, rel_tol=1e-6), shares
    return f"400 stages evaluated in {evaluating:.2f} s, and ranked in {ranking:.2f} s"


def _with_one_mode(keys: Keys) -> Keys:
    """Return a line that RePyability can state: each stage has a spare unit, and its critical mode with no delay."""
    parts = {
        name: {
            "repairable": {key: part["modes"]["critical"]["repairable"][key] for key in ("mttf", "mttr")},
            "capacity": part["capacity"],
            "units": part["units"]["min"] + 1,
        }
        for name, part in keys["components"].items()
    }
    return {"components": parts, "structure": keys["structure"], "demand": keys["demand"]}


def _peer_of(keys: Keys, nested: bool) -> Any:
    """Return the line as one diagram of all its units, or with a diagram of its own for each stage."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    def in_series(stages: list[Keys], capacities: Keys) -> Any:
        columns = [["source"], *map(list, stages), ["sink"]]
        edges = [edge for pair in pairwise(columns) for edge in product(*pair)]
        nodes = {name: node for stage in stages for name, node in stage.items()}
        return RepairableRBD(edges, nodes, capacity={x: capacities[x] for x in nodes if x in capacities} or None)

    stages, capacities = [], {}
    for name, part in keys["components"].items():
        life, repair = (Exponential.from_params([1 / mean]) for mean in part["repairable"].values())
        units = {f"{name} {unit}": {"reliability": life, "repairability": repair} for unit in range(part["units"])}
        capacities |= dict.fromkeys(units, part["capacity"])
        stages.append({name: in_series([units], capacities)} if nested else units)
    return in_series(stages, capacities)


def _least_times(build: Callable[[], Any], evaluate: Callable[[Any], float]) -> tuple[float, float, float]:
    """Return the time to build and evaluate, the time to evaluate alone, and the production availability."""
    runs = []
    for _ in range(5):
        building, model = timed(build)
        evaluating, share = timed(evaluate, model)
        runs.append((building + evaluating, evaluating))
    return min(whole for whole, _ in runs), min(alone for _, alone in runs), share


def _beside_the_peer(keys: Keys) -> str:
    """The peer gets the quicker of its two forms. It gives the distribution, and we the failure frequency too."""

    def delivered(diagram: Any) -> float:
        return diagram.capacity_distribution().delivered_fraction(keys["demand"])

    *ours, share = _least_times(lambda: rd.Model(**keys), lambda model: rd.evaluate(model).production_availability)
    *theirs, other = min(_least_times(partial(_peer_of, keys, nested), delivered) for nested in (False, True))
    assert math.isclose(1 - share, 1 - other, rel_tol=1e-6), (share, other)
    whole, alone = (f"{x:.3f} s, RePyability {y:.3f} s ({y / x:.1f}×)" for x, y in zip(ours, theirs, strict=True))
    return f"{len(keys['components'])} stages built and evaluated {whole}, of which evaluated {alone}"


@row
def production_beside_repyability(data: Path) -> str:
    warmed()
    return "; ".join(_beside_the_peer(_with_one_mode(_line(data, stages))) for stages in (40, 400))
