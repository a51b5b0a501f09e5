"""Rows on evaluation, start-up and studies."""

import json
import math
import shutil
import statistics
import sys
import tempfile
import tracemalloc
from pathlib import Path

import families
from harness import COMMAND, answers, growth, proven, row, run, timed

import reldesign as rd
from reldesign.formats.writing import model_text


@row
def loading_10000() -> str:
    with tempfile.TemporaryDirectory() as folder:
        for size in (1000, 10_000):
            Path(folder, f"{size}.yaml").write_text(model_text(families.plant(size)))
        return growth(lambda size: rd.evaluate(rd.load(Path(folder, f"{size}.yaml"))))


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
    turns = [[timed(run, *command)[0] for command in commands] for _ in range(21)]
    numpy, usage, evaluation = map(statistics.median, zip(*turns, strict=True))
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
        one, two = (timed(run, COMMAND, "compare", folder / "minute.yaml", *x, "--json") for x in (("--jobs", 1), ()))
        assert one[1] == two[1]
    return f"one job {one[0]:.0f} s, by default {two[0]:.0f} s ({one[0] / two[0]:.2f}×)"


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
