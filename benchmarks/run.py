"""Measure reldesign beside its peers. Each row runs in a process of its own, and checks its answers."""

import argparse
import json
import math
import multiprocessing
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import data_rows  # noqa: F401
import families
import peers
import rule_rows  # noqa: F401
from harness import COMMAND, ROWS, answers, peak, proven, row, run, timed, warmed

import reldesign as rd
from reldesign.formats.writing import model_text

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
def grids(data: Path) -> str:
    warmed()
    lines = []
    for listed in answers(data / "grids/optima.csv"):
        seconds, found = timed(rd.optimize, rd.load(data / f"grids/{listed['model']}.yaml"), time_limit=60)
        assert not listed["reliability"] or abs(found.reliability - float(listed["reliability"])) < 1e-9
        gap = (
            "" if found.status == "optimal" else f", bound {found.bound:.6f}, gap {found.gap:.0%} of the unreliability"
        )
        lines.append(f"{listed['model']}: {found.status} {found.reliability:.9f} in {seconds:.2f} s{gap}")
    return "\n    ".join(lines)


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


def growth(work: Callable[[int], Any]) -> str:
    work(1000)
    times = [timed(work, size, repeats=3)[0] for size in (1000, 10_000)]
    sizes = [peak(lambda size=size: work(size)) for size in (1000, 10_000)]
    return (
        f"{times[0]:.2f} s to {times[1]:.2f} s ({times[1] / times[0]:.1f}×), "
        f"{sizes[0]:.0f} MB to {sizes[1]:.0f} MB ({sizes[1] / sizes[0]:.1f}×)"
    )


@row
def series_10000() -> str:
    keys = {size: families.series(size) for size in (1000, 10_000)}
    return growth(lambda size: proven(rd.Model(**keys[size])))


@row
def loading_10000() -> str:
    with tempfile.TemporaryDirectory() as folder:
        for size in (1000, 10_000):
            Path(folder, f"{size}.yaml").write_text(model_text(families.plant(size)))
        return growth(lambda size: rd.evaluate(rd.load(Path(folder, f"{size}.yaml"))))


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


@row
def fault_trees(data: Path) -> str:
    """SCRAM takes one tree at a time. The turns alternate, since the machine's speed drifts."""
    listed = answers(data / "fault-trees/answers.csv")
    trees = [(data / f"fault-trees/{x['tree']}.xml").resolve() for x in listed]
    peer = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"] if shutil.which("scram") else None
    with tempfile.TemporaryDirectory() as folder:
        scenarios = {tree.stem: {"model": str(tree)} for tree in trees}
        (study := Path(folder, "trees.json")).write_text(json.dumps({"run": "evaluate", "scenarios": scenarios}))
        turns = []
        for _ in range(7):
            together, printed = timed(run, COMMAND, "compare", study, "--cache", folder, "--json")
            theirs = sum(timed(run, *peer, tree)[0] for tree in trees) if peer else math.nan
            turns.append((together, theirs, together / theirs))
    for found, expected in zip(json.loads(printed)["results"], listed, strict=True):
        assert math.isclose(found["unreliability"], float(expected["unreliability"]), rel_tol=1e-8)
    apart = sum(timed(run, COMMAND, "evaluate", tree, "--json", repeats=3)[0] for tree in trees)
    together, theirs, ratio = map(statistics.median, zip(*turns, strict=True))
    return f"one command {together:.2f} s, SCRAM {theirs:.2f} s ({ratio:.2f}× its time); a process each {apart:.2f} s"


@row
def start_up() -> str:
    small = rd.example("bridge").origin.files[0]
    commands = [(sys.executable, "-c", "import numpy"), (COMMAND, "--help"), (COMMAND, "evaluate", small)]
    numpy, usage, evaluation = (timed(run, *command, repeats=15)[0] for command in commands)
    return (
        f"import numpy {numpy:.3f} s; --help {usage:.3f} s ({usage / numpy:.1f}×); "
        f"evaluate {evaluation:.3f} s ({evaluation / numpy:.1f}×)"
    )


@row
def multi_state(data: Path) -> str:
    rts, conveying = (rd.load(data / f"../acceptance/models/{name}.yaml") for name in ("ieee-rts", "conveying-mixed"))
    evaluation = timed(rd.evaluate, rts, repeats=5)[0]
    proof = timed(proven, conveying)[0]
    return f"IEEE RTS evaluated in {1000 * evaluation:.0f} ms; conveying-mixed proven in {proof:.2f} s"


@row
def maintenance() -> str:
    model = rd.Model(**families.plant(1000))
    one, every = (timed(work, model, repeats=5)[0] for work in (rd.evaluate, rd.prioritize))
    seconds, plan = timed(rd.maintain, rd.Model(**families.shutdown(200)))
    assert plan.status == "optimal"
    return (
        f"all measures of 1,000 components {every:.3f} s ({every / one:.1f} evaluations); "
        f"200-component shutdown proven in {seconds:.2f} s"
    )


@row
def fuzzy() -> str:
    import numpy as np
    from skfuzzy.control import ControlSystemSimulation

    inference, points = rd.fuzzy.Inference(), np.random.default_rng(1).uniform(0.9, 1, (3, 10_000))
    simulation = ControlSystemSimulation(inference.control_system())

    def one_by_one(count: int) -> list[float]:
        outputs = []
        for point in points.T[:count]:
            simulation.inputs(dict(zip(("r1", "r2", "r3"), point, strict=True)))
            simulation.compute()
            outputs.append(simulation.output["output"])
        return outputs

    (ours, rated), (theirs, expected) = timed(inference.infer, *points, repeats=3), timed(one_by_one, 20)
    assert np.abs(rated[:20] - expected).max() < 1e-4
    shapes, sizes = [(2, 2), (0.5, 0.5), (2, 0.5), (0.5, 2)], [10, 15, 20, 25, 30]
    designs = [sizes[start : start + count] for count in (2, 3) for start in range(3)]
    study = timed(lambda: [rd.fuzzy.simulate(a, b, each, seed=1) for a, b in shapes for each in designs])[0]
    ratio = theirs / 20 / (ours / 10_000)
    return (
        f"10,000 inferences {ours:.3f} s, scikit-fuzzy {theirs / 20:.3f} s each ({ratio:,.0f}×); "
        f"the study {study:.2f} s"
    )


@row
def two_jobs() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "long.yaml").write_text(model_text(families.series(300)))
        (folder / "minute.yaml").write_text("model: long.yaml\nsweep: {limits.r0: {from: 4000, to: 5995, step: 5}}")
        one, two = (timed(run, COMMAND, "compare", folder / "minute.yaml", "--jobs", jobs, "--json") for jobs in (1, 2))
        assert one[1] == two[1]
    return f"one job {one[0]:.0f} s, two jobs {two[0]:.0f} s ({one[0] / two[0]:.2f}×)"


@row
def wide_sweep() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = json.dumps(rd.example("four-stage-weibull").origin.files[0])
        held = []
        for runs in (1000, 10_000):
            (folder / "wide.yaml").write_text(f"model: {small}\nsweep: {{mission_time: {{from: 1, to: {runs}}}}}")
            tracemalloc.start()
            result = rd.compare(folder / "wide.yaml", cache=folder)
            held.append((len(result.results), *(size / 1e6 for size in tracemalloc.get_traced_memory())))
            tracemalloc.stop()
    return "; ".join(f"{runs:,} runs hold {kept:.0f} MB and peak at {most:.0f} MB" for runs, kept, most in held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"some of: {', '.join(ROWS)}. Default: all.")
    parser.add_argument("--data", type=Path, help="the folder of public instances; see README.md")
    parser.add_argument("--here", action="store_true", help="measure in this process")
    given = parser.parse_args()
    for name in given.rows or ROWS:
        needs = [given.data][: ROWS[name].__code__.co_argcount]
        if None in needs:
            print(f"{name}: skipped, since it needs --data", flush=True)
        elif given.here:
            said = ROWS[name](*needs)
            print(f"{name}: {said} [{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB]", flush=True)
        else:
            subprocess.run([sys.executable, __file__, name, "--here", *(f"--data={x}" for x in needs)], check=True)


if __name__ == "__main__":
    main()
