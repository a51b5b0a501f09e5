"""Shared crews and spares, and the simulator."""

import json
import math
import random
from itertools import pairwise
from pathlib import Path

from harness import COMMAND, row, run, timed, warmed

import reldesign as rd

_LAWS = {f"u{i}": (600 + 150 * i, 1.2 + 0.2 * (i % 4), 3 + 0.1 * i, 0.7) for i in range(10)}


def five_pairs(crews: int | None) -> dict:
    """Five pairs in series, with Weibull lives and lognormal repairs."""
    parts = {}
    for name, (scale, shape, mu, sigma) in _LAWS.items():
        life, repair = {"weibull": {"scale": scale, "shape": shape}}, {"lognormal": {"mu": mu, "sigma": sigma}}
        parts[name] = {"repairable": {"life": life, "repair": repair}} | ({"crews": "men"} if crews else {})
    structure = rd.series(*(rd.parallel(f"u{i}", f"u{i + 1}") for i in range(0, 10, 2)))
    pools = crews and {"men": {"crews": crews}}
    return {"components": parts, "structure": structure, "mission_time": 8760, "pools": pools}


def _unlike_units(count: int, crews: int, busy: float) -> dict:
    """Units whose lives differ up to fourfold and whose repairs up to tenfold, scaled so that the crews are so busy."""
    rng = random.Random(1)
    times = [(rng.uniform(1, 4), rng.uniform(10, 100)) for _ in range(count)]
    scale = sum(mttr / mttf for mttf, mttr in times) / (crews * busy)
    parts = {f"u{i}": {"repairable": {"mttf": scale * x, "mttr": y}, "crews": "men"} for i, (x, y) in enumerate(times)}
    return {"components": parts, "pools": {"men": {"crews": crews}}}


def nearly_all_needed(count: int, needed: int) -> dict:
    keys = _unlike_units(count, crews=2, busy=0.1)
    return keys | {"structure": rd.k_of_n(needed, *keys["components"])}


@row
def chances_on_demand(data: Path) -> str:
    """Five machines on one pool of crews, with 729 settings, as a whole process."""
    import resource

    seconds, out = timed(run, COMMAND, "optimize", data / "slow/pool-five-machines.yaml", "--json")
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return f"{json.loads(out)['status']} in {seconds:.1f} s and {megabytes:.0f} MB"


@row
def pools(data: Path) -> str:
    warmed()
    folder = data.parent / "acceptance/models/dependent"
    seconds, result = timed(lambda: rd.evaluate(rd.load(folder / "shared-200.yaml")))
    assert math.isclose(result.unreliability, 0.00026658321908524087, rel_tol=1e-9)
    said = [f"200 units on shared crews {seconds:.3f} s"]
    for name in ("best-within-limit", "least-total-cost", "more-is-worse", "shared-fleet"):
        seconds, best = timed(lambda name=name: rd.optimize(rd.load(folder / f"{name}.yaml")))
        assert best.status == "optimal"
        said.append(f"{name} {seconds:.2f} s")
    return "; ".join(said)


@row
def bounded_pool() -> str:
    from reldesign.dynamics.workshops import occupancy

    warmed()
    keys = _unlike_units(30, crews=2, busy=0.1)
    names = list(keys["components"])
    pairs = [rd.parallel(*names[first : first + 2]) for first in range(0, 30, 2)]
    structures = {"series": rd.series(*names), "28 of 30": rd.k_of_n(28, *names), "15 pairs": rd.series(*pairs)}
    said = []
    for name, structure in structures.items():
        occupancy._cut_at.cache_clear()
        occupancy._exact.cache_clear()
        seconds, result = timed(rd.evaluate, rd.Model(**keys, structure=structure))
        low, high = result.unreliability_bounds
        said.append(f"{name} {low:.6g} to {high:.6g} ({high / low - 1:.2%}) in {seconds:.1f} s")
    heavy = rd.Model(**_unlike_units(30, crews=2, busy=1.5), structure=structures["series"])
    seconds, _ = timed(_refused, heavy)
    return "; ".join([*said, f"overloaded crews refused in {seconds:.1f} s"])


def _refused(model: rd.Model) -> None:
    try:
        rd.evaluate(model)
    except rd.InputError:
        return
    raise AssertionError("it was not refused")


@row
def simulator_beside_repyability() -> str:
    """On `five_pairs`. Each side is timed for its own standard error."""
    from repyability import RepairableRBD
    from surpyval import LogNormal, Weibull

    warmed()
    stages = [["source"], *([f"u{i}", f"u{i + 1}"] for i in range(0, 10, 2)), ["sink"]]
    edges = [(start, end) for before, after in pairwise(stages) for start in before for end in after]
    specs = {
        n: {"reliability": Weibull.from_params(x[:2]), "repairability": LogNormal.from_params(x[2:])}
        for n, x in _LAWS.items()
    }
    said = []
    for crews in (None, 2):
        model = rd.Model(**five_pairs(crews))
        rd.simulate(model, runs=10)
        ours, result = timed(rd.simulate, model, runs=100_000, jobs=1)
        peer = RepairableRBD(edges, specs, repair_crews=crews)
        peer.availability(8760, mc_samples=50, seed=1)
        for label, settings in (("its defaults", {}), ("plain runs", {"control_variate": False, "conditional": False})):
            theirs, other = timed(peer.availability, 8760, mc_samples=5000, seed=1, **settings)
            interval = other.mean_availability_interval()
            error = result.availability.standard_error
            assert abs(interval.estimate - result.availability.mean) < 5 * math.hypot(error, interval.standard_error)
            ratio = theirs * interval.standard_error**2 / (ours * error**2)
            said.append(
                f"{crews or 'unlimited'} crews, {label}: {ratio:.3g}× "
                f"({theirs:.2f} s for ± {interval.standard_error:.2g})"
            )
        said.append(f"ours {ours:.2f} s for ± {error:.2g}")
    return "; ".join(said)
