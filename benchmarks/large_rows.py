"""Rows on the largest work: hardening, grids, two cores, long frontiers and time limits."""

import json
import math
import random
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import families
from harness import COMMAND, answers, row, run, timed, warmed

import reldesign as rd


def _whole_process(command: str, keys: dict[str, Any], repeats: int = 3) -> tuple[str, Any]:
    """Return the time and the memory in words, and the JSON."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.json")).write_text(json.dumps(keys))
        seconds, printed = timed(run, COMMAND, command, path, "--json", repeats=repeats)
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    return f"{seconds:.1f} s and {memory:.0f} MB", json.loads(printed)


@row
def hardening(data: Path) -> str:
    lines = []
    for listed in answers(data / "hardening/known.csv"):
        command = COMMAND, "optimize", data / f"hardening/{listed['tree']}.yaml", "--time-limit", 20, "--json"
        seconds, printed = timed(run, *command)
        found = json.loads(printed)
        assert found["unreliability"] <= float(listed["unreliability"]) * (1 + 1e-8), (listed, found)
        lines.append(f"{listed['tree']}: {found['status']} {found['unreliability']:.9g} in {seconds:.2f} s")
    return "\n    ".join(lines)


@row
def hardening_variants(data: Path) -> str:
    """The same trees with new costs, and budgets of a thirtieth, a tenth and a quarter of duplicating everything."""
    times, unproven = [], []
    for listed in answers(data / "hardening/known.csv"):
        model = rd.load(data / f"hardening/{listed['tree']}.yaml")
        for share in (30, 10, 4):
            rng = random.Random(share)
            costs = {f"components.{name}.uses.cost": [0, rng.randint(1, 20)] for name in model.components}
            budget = sum(cost for _, cost in costs.values()) // share
            seconds, found = timed(rd.optimize, model.replace(costs | {"limits.cost": budget}), time_limit=20)
            times.append(seconds)
            unproven += [f"{listed['tree']} at 1/{share}"] * (found.status != "optimal")
    spread = f"median {statistics.median(times):.2f} s, slowest {max(times):.1f} s"
    return f"{len(times) - len(unproven)} of {len(times)} proven; {spread}; unproven: {', '.join(unproven) or 'none'}"


@row
def grids(data: Path) -> str:
    warmed()
    lines = []
    for listed in answers(data / "grids/optima.csv"):
        seconds, found = timed(rd.optimize, rd.load(data / f"grids/{listed['model']}.yaml"), time_limit=60)
        assert not listed["reliability"] or abs(found.reliability - float(listed["reliability"])) < 1e-9
        gap = f", bound {found.bound:.6f}, gap {found.gap:.0%} of the unreliability" * (found.status != "optimal")
        lines.append(f"{listed['model']}: {found.status} {found.reliability:.9f} in {seconds:.2f} s{gap}")
    return "\n    ".join(lines)


@row
def two_cores(data: Path) -> str:
    warmed()
    lines = []
    series = rd.Model(**families.series(100, resources=5, seed=6))
    models = {"links31": rd.load(data / "grids/links31.yaml"), "a series with 5 resources": series}
    for name, model in models.items():
        turns = [[timed(rd.optimize, model, jobs=jobs) for jobs in (1, 2)] for _ in range(3)]
        assert len({json.dumps(found.to_dict()) for turn in turns for _, found in turn}) == 1
        times = (f"{one:.1f} s and {two:.1f} s ({one / two:.2f}×)" for (one, _), (two, _) in turns)
        lines.append(f"{name} on one core and on two: {', '.join(times)}")
    return "\n    ".join(lines)


@row
def frontiers(data: Path) -> str:
    lines = []
    for name in ("grids/links12.yaml", "frontier-100-stages.json"):
        seconds, printed = timed(run, COMMAND, "frontier", data / name, "--resource", "cost", "--json", repeats=3)
        found, model = json.loads(printed), rd.load(data / name)
        assert found["status"] == "optimal"
        for amount in (random.Random(n).choice(found["points"])["used"]["cost"] + 0.15 * (n % 2) for n in range(40)):
            amount = round(min(amount, float(model.limits["cost"])), 2)
            best = min(x["unreliability"] for x in found["points"] if x["used"]["cost"] <= amount)
            assert math.isclose(rd.optimize(model.replace({"limits.cost": amount})).unreliability, best, rel_tol=1e-8)
        lines.append(f"{name}: {found['total_points']:,} points in {seconds:.2f} s")
    return "; ".join(lines)


@row
def large_grid() -> str:
    took, found = _whole_process("evaluate", families.grid(12), repeats=1)
    return f"12 × 12 has reliability {found['reliability']:.9f}, in {took}"


@row
def wide_vote() -> str:
    return f"500 out of 1,000 ranked in {_whole_process('prioritize', families.vote(500, 1000))[0]}"


@row
def long_shutdown() -> str:
    took, found = _whole_process("maintain", families.shutdown(2000))
    return f"2,000 components: {found['status']}, with {len(found['order'])} actions ordered, in {took}"


@row
def time_limits(data: Path) -> str:
    lines = []
    with tempfile.TemporaryDirectory() as name:
        folder, grid, tree = Path(name), data / "grids/links40.yaml", data / "hardening/edf9204.yaml"
        (series := folder / "series.json").write_text(json.dumps(families.series(1000)))
        (shutdown := folder / "shutdown.json").write_text(json.dumps(families.shutdown(2000)))
        commands = [("optimize", model, "--top", 1000) for model in (grid, tree, series)]
        commands += [("maintain", shutdown, "--top", 1000), ("optimize", series, "--export", folder / "m.lp")]
        commands += [("optimize", data / "grids/links17.yaml", "--solver", "highs")]
        commands += [("optimize", grid, "--report", folder / "r.html")]
        long = "frontier", data / "frontier-100-stages.json", "--resource", "cost"
        commands += [long, (*long, "--output", folder / "f.xlsx")]
        for command in commands:
            over = timed(run, COMMAND, *command, "--time-limit", 6, "--json", accept=(0, 4))[0] - 6
            lines.append(f"{' '.join(getattr(word, 'name', str(word)) for word in command)}: {over:+.2f} s")
    return "\n    ".join(lines)


def _seconds_to_stop(work: Callable[..., Any], after: float) -> float:
    control = rd.Control()
    with ThreadPoolExecutor() as threads:
        running = threads.submit(work, control=control)
        time.sleep(after)
        control.stop()
        return timed(running.result)[0]


@row
def stopping(data: Path) -> str:
    """Stop a search in another thread, in each of its phases."""
    warmed()
    grid = rd.load(data / "grids/links40.yaml")
    searches = {
        "40 links": partial(rd.optimize, grid),
        "17 links by HiGHS": partial(rd.optimize, rd.load(data / "grids/links17.yaml"), solver="highs"),
        "a tree's best 100": partial(rd.optimize, rd.load(data / "hardening/edf9204.yaml"), top=100),
        "a frontier": partial(rd.frontier, rd.load(data / "frontier-100-stages.json"), "cost"),
        "a shutdown of 2,000": partial(rd.maintain, rd.Model(**families.shutdown(2000))),
    }
    slowest = {name: max(_seconds_to_stop(work, after) for after in (0.2, 1, 3, 6)) for name, work in searches.items()}
    return "; ".join(f"{name} {seconds:.2f} s" for name, seconds in slowest.items())
