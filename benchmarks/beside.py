"""Time this installation beside another, such as the last release, on the work of each row and with no peers.

The two take turns, since the machine's speed drifts, and the least time of each counts. Each turn is a new process, so
that nothing is cached.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import families
import pool_rows
import tree_families
from harness import COMMAND, run, timed, warmed
from random_trees import random_tree

import reldesign as rd

Work = Callable[[], Any]
_POOLS_TO_DECIDE = ("best-within-limit", "least-total-cost", "more-is-worse", "shared-fleet")


def _solving(keys: Callable[[], dict[str, Any]], solve: Callable[..., Any] = rd.optimize, **changes: Any) -> Work:
    given = keys() | changes
    return lambda: solve(rd.Model(**given))


def _each(pattern: str, data: Path, solve: Callable[..., Any] = rd.optimize) -> Work:
    return lambda: [solve(rd.load(path)) for path in sorted(data.glob(pattern))]


def _written(folder: Path, name: str, text: str) -> Path:
    (folder / name).write_text(text)
    return folder / name


def _command(folder: Path, command: str, keys: dict[str, Any]) -> Work:
    return partial(run, COMMAND, command, _written(folder, "model.json", json.dumps(keys)), "--json")


def _ten_times(*arguments: Any) -> None:
    for _ in range(10):
        run(COMMAND, *arguments)


def _records(folder: Path) -> Work:
    lines = (f"{1 + number * 7919 % 200_003 / 100},{'FS'[number % 3 // 2]}" for number in range(100_000))
    return partial(rd.fit, _written(folder, "records.csv", "\n".join(["time,status", *lines])), law="weibull")


def _trees(folder: Path, texts: dict[str, str]) -> Work:
    paths = [_written(folder, f"{name}.dft", text) for name, text in texts.items()]

    def evaluate_all() -> None:
        for path in paths:
            with suppress(rd.InputError):  # some random trees are ill-formed
                rd.evaluate(rd.load(path, {"mission_time": 1000}))

    return evaluate_all


def _programme(data: Path, folder: Path, name: str) -> Work:
    run(sys.executable, data / "programmes.py", folder)
    return _each(f"{name}.*", folder, rd.maintain)


def _workloads(data: Path, folder: Path) -> dict[str, Callable[[], Work]]:
    """Return, for each name, what sets its work up."""
    fyffe = rd.example("fyffe")
    flags = ["--time", "1 year", "--limit", "cost=150000", "--limit", "weight=10000", "--json"]
    dependent = data.parent / "acceptance/models/dependent"
    priced = {"limits": {}, "minimize": "cost"}
    return {
        "help": lambda: partial(_ten_times, "--help"),
        "start_up": lambda: partial(_ten_times, "evaluate", rd.example("bridge").origin.files[0]),
        "networks": lambda: _each("networks/*.yaml", data),
        "hardening": lambda: _each("hardening/*.yaml", data),
        "grids": lambda: _each("grids/links[12]?.yaml", data),
        "links31": lambda: _each("grids/links31.yaml", data),
        "frontier_12": lambda: _each("grids/links12.yaml", data, partial(rd.frontier, resource="cost")),
        "frontier_100": lambda: _each("frontier-100-stages.json", data, partial(rd.frontier, resource="cost")),
        "fyffe": lambda: lambda: [rd.optimize(fyffe.replace({"limits.weight": x})) for x in range(159, 192)],
        "fyffe_constrained": lambda: partial(rd.optimize, fyffe.replace({"constraints": ["stage1 >= stage2 + 2"]})),
        "series_1000": lambda: _solving(partial(families.series, 1000)),
        "five_resources": lambda: _solving(partial(families.series, 100, resources=5)),
        "large_bridges": lambda: _solving(partial(families.bridges, 20, kinds=4, most=6)),
        "multi_state": lambda: _each("../acceptance/models/conveying-mixed.yaml", data),
        "ieee_rts": lambda: _each("../acceptance/models/ieee-rts.yaml", data, rd.evaluate),
        "continuous": lambda: _each("../acceptance/models/constraints/continuous-*.yaml", data),
        "tested_12": lambda: _solving(partial(families.tested, 12)),
        "repaired_200": lambda: _solving(partial(families.repaired, 200)),
        "total_cost": lambda: _solving(partial(families.repaired, 200), **priced, downtime_cost=2e4),
        "maintenance": lambda: _solving(partial(families.shutdown, 200), rd.maintain),
        "crews": lambda: _solving(partial(families.shutdown, 200), rd.maintain, crews=4),
        "long_shutdown": lambda: _command(folder, "maintain", families.shutdown(2000)),
        "parts_list": lambda: partial(
            run, COMMAND, "optimize", _written(folder, "parts.csv", families.parts_list(2000)), *flags
        ),
        "loading_10000": lambda: _command(folder, "evaluate", families.plant(10_000)),
        "importance": lambda: _solving(partial(families.plant, 1000), rd.prioritize),
        "wide_vote": lambda: _command(folder, "prioritize", families.vote(500, 1000)),
        "large_grid": lambda: _command(folder, "evaluate", families.grid(11)),
        "fault_trees": lambda: _each("fault-trees/*.xml", data, rd.evaluate),
        "reactor": lambda: _each("reactor/*.xml", data, rd.evaluate),
        "sampled": lambda: partial(rd.optimize, rd.example("from-records"), samples=1000),
        "pools": lambda: lambda: [rd.optimize(rd.load(dependent / f"{name}.yaml")) for name in _POOLS_TO_DECIDE],
        "shared_200": lambda: _each("shared-200.yaml", dependent, rd.evaluate),
        "bounded_pool": lambda: _solving(partial(pool_rows.nearly_all_needed, 30, 28), rd.evaluate),
        "simulator": lambda: _solving(partial(pool_rows.five_pairs, None), partial(rd.simulate, runs=100_000, jobs=1)),
        "simulator_crews": lambda: _solving(
            partial(pool_rows.five_pairs, 2), partial(rd.simulate, runs=100_000, jobs=1)
        ),
        "dynamic_trees": lambda: _trees(folder, dict(tree_families.every())),
        "random_trees": lambda: _trees(folder, {f"tree{seed}": random_tree(seed) for seed in range(300)}),
        "bounded_tree": lambda: _each("fault-trees/hard/das9701.xml", data, rd.evaluate),
        "programme": lambda: _programme(data, folder, "line-20x5"),
        "programme_cost": lambda: _programme(data, folder, "line-20x5-cost"),
        "study": lambda: partial(
            rd.compare, Path(fyffe.origin.files[0]).parent.parent / "scenarios/fyffe-weights.yaml", cache=folder
        ),
        "fitting": lambda: _records(folder),
        "fuzzy": lambda: partial(rd.fuzzy.simulate, 2, 2, [10, 15, 20], seed=1),
    }


def _time_under(python: str, name: str, data: Path) -> float:
    return float(subprocess.check_output([python, __file__, "--here", name, "--data", data]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="some of the workloads. Default: all.")
    parser.add_argument("--other", help="the Python of the other installation")
    parser.add_argument("--data", type=Path, required=True, help="the folder of public instances; see README.md")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--here", action="store_true", help="time one workload in this process")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workloads = _workloads(given.data, Path(folder))
        if given.here:
            work = workloads[given.names[0]]()
            warmed()
            print(timed(work)[0])
            return
    for name in given.names or workloads:
        pythons = sys.executable, given.other
        turns = [[_time_under(python, name, given.data) for python in pythons] for _ in range(given.turns)]
        ours, theirs = map(min, zip(*turns, strict=True))
        print(f"{name}: {ours:.3f} s, the other {theirs:.3f} s ({ours / theirs:.2f}×)", flush=True)


if __name__ == "__main__":
    main()
