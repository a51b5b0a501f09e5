"""Rows on real trees, field data and uncertainty."""

import json
import math
import random
import re
import shutil
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from harness import COMMAND, row, run, timed, warmed

import reldesign as rd


@row
def reactor(data: Path) -> str:
    lines = []
    for path in sorted((data / "reactor").glob("*.xml")):
        reading, model = timed(rd.load, path)
        seconds, result = timed(rd.evaluate, model)
        tops = f"{len(result.tops or ())} of {len(model.tops)} tops"
        lines.append(f"{path.stem}: read in {reading:.2f} s; {tops} in {seconds:.2f} s")
    return "\n    ".join(lines)


@row
def fitting() -> str:
    import numpy as np
    import pandas as pd
    import surpyval

    from reldesign.fitting.estimates import estimate

    lives, ends = (
        900 * np.random.default_rng(0).weibull(1.8, 100_000),
        np.random.default_rng(1).uniform(0, 2000, 100_000),
    )
    frame = pd.DataFrame({"time": np.minimum(lives, ends), "censored": (ends < lives) * 1})
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "records.csv"), index=False)
        whole, found = timed(rd.fit, path, law="weibull", repeats=3)
    records = found.fits[0].estimates[0].records
    ours = timed(lambda: estimate("weibull", replace(records)).intervals(), repeats=5)[0]
    theirs, peer = timed(surpyval.Weibull.fit, *frame.to_numpy().T, repeats=5)
    assert np.allclose(list(found.fits[0].parameters.values()), peer.params, rtol=1e-4)
    return f"100,000 records fitted, with bounds, in {ours:.3f} s, SurPyval {theirs:.3f} s; from CSV {whole:.2f} s"


@row
def sampled_tree(data: Path) -> str:
    spread = r'<lognormal-deviate>\1<float value="3"/><float value="0.95"/></lognormal-deviate>'
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "tree.xml")
        tree.write_text(re.sub(r'(<float value="[^"]*"\s*/>)', spread, (data / "fault-trees/baobab1.xml").read_text()))
        command = [COMMAND, "evaluate", tree, "--samples", 10_000, "--json"]
        ours, printed = timed(run, *command)
        if not shutil.which("scram"):
            return f"10,000 samples in {ours:.2f} s; no scram on PATH"
        flags = ["--bdd", "--uncertainty", "true", "--num-trials", 10_000, "--limit-order", 1]
        report = run("scram", *flags, tree)
        turns = [(timed(run, *command)[0], timed(run, "scram", *flags, tree)[0]) for _ in range(11)]
    ours, theirs = map(statistics.median, zip(*turns, strict=True))
    found, mean = json.loads(printed)["uncertainty"], float(re.findall(r'<mean value="(.*?)"', report)[0])
    assert abs(found["mean"] - mean) < 6 * found["standard_error"]
    return f"10,000 samples in {ours:.2f} s, SCRAM {theirs:.2f} s, each as a whole process"


def _fyffes_options() -> dict[str, float]:
    stages = rd.example("fyffe").document["components"]
    return {
        f"components.{x}.options.{y}": 1 - float(law["reliability"])
        for x in stages
        for y, law in stages[x]["options"].items()
    }


@row
def fyffe_robust() -> str:
    warmed()
    chance, options = random.Random(0), _fyffes_options()
    scenarios = {
        f"s{n}": {f"{x}.unreliability": q * math.exp(chance.gauss(0, 0.3)) for x, q in options.items()}
        for n in range(20)
    }
    with tempfile.TemporaryDirectory() as folder:
        study = {"model": rd.example("fyffe").origin.files[0], "scenarios": scenarios, "robust": "worst"}
        (path := Path(folder, "study.json")).write_text(json.dumps(study))
        seconds, found = timed(rd.compare, path, cache=folder, time_limit=60)
    return f"the worst of 20 scenarios: {found.robust.status} in {seconds:.2f} s, with each scenario's own design"


@row
def fyffe_sampled() -> str:
    warmed()
    options = _fyffes_options()
    parameters = {f"q{n}": {"lognormal": {"mean": q, "error_factor": 2}} for n, q in enumerate(options.values())}
    changes = {f"{x}.unreliability": f"q{n}" for n, x in enumerate(options)} | {"parameters": parameters}
    seconds, found = timed(rd.optimize, rd.example("fyffe").replace(changes), samples=1000, time_limit=60)
    return f"the mean of 1,000 samples: {found.status} in {seconds:.2f} s"
