"""Rows on choosing redundancy."""

import json
import math
import multiprocessing
import resource
import statistics
import tempfile
from pathlib import Path
from typing import Any

import families
import peers
from harness import COMMAND, answers, growth, proven, row, run, timed, warmed

import reldesign as rd

PEER_CAP, PYOMO_CAP = 30.0, 100.0


@row
def networks(data: Path) -> str:
    warmed()
    listed = answers(data / "networks/optima.csv")
    reading, models = timed(lambda: [rd.load(data / f"networks/{x['model']}.yaml") for x in listed])
    times = [timed(proven, model, x["reliability"])[0] for model, x in zip(models, listed, strict=True)]
    return f"{len(times)} proven in {sum(times):.2f} s (slowest {max(times):.2f} s), and read in {reading:.2f} s"


def _peer_time(keys: dict[str, Any], pipe: Any) -> None:
    solve = peers.repyability_solver(keys)
    pipe.send(None)
    pipe.send(timed(solve, keys["limits"]))


@row
def networks_beside_repyability(data: Path) -> str:
    warmed()
    ratios, capped, sample = [], 0, answers(data / "networks/optima.csv")[5::11]
    for listed in sample:
        model = rd.load(data / f"networks/{listed['model']}.yaml")
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_peer_time, args=(json.loads(json.dumps(model.document)), theirs))
        process.start()
        theirs.close()
        ours.recv()
        seconds, found = ours.recv() if ours.poll(PEER_CAP) else (PEER_CAP, None)
        process.kill()
        assert found is None or abs(found - float(listed["reliability"])) < 1e-6, (listed, found)
        if seconds > 1:
            ratios.append(seconds / timed(proven, model, listed["reliability"], repeats=3)[0])
            capped += found is None
    return (
        f"RePyability took over 1 s on {len(ratios)} of {len(sample)} sampled, and was stopped at {PEER_CAP:.0f} s on "
        f"{capped}; ours at least {min(ratios):.0f}× as fast, median {statistics.median(ratios):.0f}×"
    )


@row
def fyffe() -> str:
    model = rd.example("fyffe")
    peer, weights = peers.repyability_solver(model.document), range(159, 192)
    one = timed(proven, model, repeats=5)[0]
    ours, found = timed(lambda: [proven(model.replace({"limits.weight": weight})) for weight in weights])
    theirs = [timed(peer, {"cost": 130, "weight": weight}) for weight in weights]
    assert all(abs(a - b) < 1e-9 for a, (_, b) in zip(found, theirs, strict=True))
    total, whole = sum(seconds for seconds, _ in theirs), timed(rd.frontier, model, "weight", repeats=5)[0]
    return (
        f"one solve {one:.3f} s, RePyability {theirs[-1][0]:.2f} s ({theirs[-1][0] / one:.0f}×); "
        f"33 limits {ours:.2f} s, RePyability {total:.1f} s ({total / ours:.0f}×); "
        f"the weight frontier {whole:.3f} s ({whole / one:.1f} solves)"
    )


def beside_pyomo(keys: dict[str, Any]) -> str:
    import pyomo.environ  # noqa: F401

    ours, found = timed(lambda: proven(rd.Model(**keys)))
    theirs, other = timed(peers.plain_pyomo, keys, PYOMO_CAP)
    assert math.log(found) >= math.log(other) * (1 + 1e-6), (found, other)
    stopped = "stopped at " * (theirs > PYOMO_CAP)
    return f"proven in {ours:.2f} s, plain Pyomo {stopped}{theirs:.1f} s ({theirs / ours:.1f}×)"


@row
def series_1000() -> str:
    return beside_pyomo(families.series(1000))


@row
def five_resources() -> str:
    return "; ".join(beside_pyomo(families.series(100, resources=5, seed=seed)) for seed in (1, 2, 3))


@row
def bridges() -> str:
    return "; ".join(beside_pyomo(families.bridges(20, kinds)) for kinds in (1, 2, 3))


@row
def large_bridges() -> str:
    return f"proven in {timed(proven, rd.Model(**families.bridges(20, kinds=4, most=6)))[0]:.1f} s"


@row
def series_10000() -> str:
    keys = {size: families.series(size) for size in (1000, 10_000)}
    return growth(lambda size: proven(rd.Model(**keys[size])))


@row
def parts_list() -> str:
    with tempfile.TemporaryDirectory() as folder:
        table, best = Path(folder, "parts.csv"), Path(folder, "best.xlsx")
        table.write_text(families.parts_list(2000))
        flags = ["--time", "1 year", "--limit", "cost=150000", "--limit", "weight=10000", "--json"]
        seconds, printed = timed(run, COMMAND, "optimize", table, *flags, repeats=3)
        written = timed(run, COMMAND, "optimize", table, *flags, "--output", best)[0]
    assert json.loads(printed)["status"] == "optimal"
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    return f"2,000 parts of three options proven in {seconds:.1f} s, or {written:.1f} s with --output; {memory:.0f} MB"


def three_questions(keys: dict[str, Any], price: dict[str, float]) -> str:
    """The most available design within the budget, the cheapest with twice its risk, and the least total cost."""
    first, best = timed(lambda: rd.optimize(rd.Model(**keys)))
    free = {key: value for key, value in keys.items() if key != "limits"} | {"minimize": "cost"}
    cheapest = timed(lambda: proven(rd.Model(**free, max_unreliability=2 * best.unreliability)))[0]
    total = timed(lambda: proven(rd.Model(**free, **price)))[0]
    assert best.status == "optimal"
    return f"{best.unreliability:.3g} proven in {first:.1f} s, least cost {cheapest:.1f} s, least total {total:.1f} s"


@row
def tested_12() -> str:
    return "; ".join(three_questions(families.tested(12, seed), {"failure_cost": 3e7}) for seed in (1, 2, 3))


@row
def safety_function() -> str:
    warmed()
    questions = {
        "least cost for SIL 2": {"minimize": "cost", "target_sil": 2},
        "with trips priced": {"minimize": "cost", "target_sil": 2, "trip_cost": 80_000},
        "least PFDavg within cost and trips": {"limits": {"cost": 110_000, "trips": 0.5}},
    }
    lines = []
    for name, question in questions.items():
        times = [timed(proven, rd.Model(**families.safety_function(seed), **question))[0] for seed in (1, 2, 3)]
        lines.append(f"{name} {min(times):.2f} to {max(times):.2f} s")
    return "; ".join(lines)


@row
def repaired_200() -> str:
    return "; ".join(three_questions(families.repaired(200, seed), {"downtime_cost": 2e4}) for seed in (1, 2, 3))


@row
def plants_beside_repyability() -> str:
    """It has no spares in an allocation, and does not choose units and intervals together. These it can answer."""
    warmed()
    keys = families.repaired(200) | {"limits": {}, "minimize": "cost", "downtime_cost": 2e4}
    for part in keys["components"].values():
        del part["crews"], part["spares"]
    peer = peers.repyability_plant(keys)
    theirs, other = timed(peer.allocate_redundancy, keys["mission_time"], max_units=4)
    ours, best = timed(lambda: rd.optimize(rd.Model(**keys)))
    assert math.isclose(best.total_cost, other.total_cost, rel_tol=1e-8), (best.total_cost, other.total_cost)
    said = f"least total cost of 200 repairable stages {ours:.2f} s, RePyability {theirs:.2f} s; "
    intervals = [730, 1460, 2190, 4380, 8760, 17520] * 2
    parts = {f"s{i}": {"tested": {"rate": (i + 1) * 1e-6, "interval": x}, "units": 2} for i, x in enumerate(intervals)}
    keys = {"mission_time": 87600, "components": parts, "structure": {"series": list(parts)}}
    theirs, other = timed(peers.repyability_plant(keys).mission_unavailability, 87600)
    ours, found = timed(lambda: rd.evaluate(rd.Model(**keys)))
    assert math.isclose(found.unreliability, other, rel_tol=1e-6), (found.unreliability, other)
    return f"{said}PFDavg of 12 tested pairs {ours:.3f} s, RePyability {theirs:.3f} s"
