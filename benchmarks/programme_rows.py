"""Programmes of shutdowns. The data folder's programmes.py generates the models."""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import row, run, timed

import reldesign as rd

SECONDS = {"line-20x5": 120, "line-20x5-cost": 20, "line-100x10": 60, "line-100x10-cost": 60, "register-2000x20": 30}
PEER_SECONDS = 20
PEAK = """
import resource, sys
from reldesign.cli.main import main
try:
    main()
finally:
    open(sys.argv[2] + ".peak", "w").write(str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
"""


def _ours(path: Path, limit: float) -> str:
    seconds, out = timed(
        run, sys.executable, "-c", PEAK, "maintain", path, "--time-limit", limit, "--json", accept=(0, 4)
    )
    result = json.loads(out)
    value = result.get("total_cost", result["unreliability"])
    alone = result.get("period_by_period") or {}
    megabytes = int(Path(f"{path}.peak").read_text()) // 1024
    said = f"{result['status']} {value:.7g}, gap {result['gap']:.4%}, in {seconds:.1f} s and {megabytes} MB"
    return f"{said}; each period alone {alone.get('total_cost', alone.get('unreliability'))}"


def _plain_pyomo(path: Path) -> str:
    """A binary for each action from each state, with the flow of probability through the diagram, on HiGHS."""
    from pyomo.contrib.appsi.solvers import Highs

    try:
        built = rd.to_pyomo(rd.load(path), "maintain")
    except rd.InputError:
        return "too large to state"
    solver = Highs()
    solver.config.time_limit, solver.config.load_solution = PEER_SECONDS, False
    solved = solver.solve(built)
    return f"after {PEER_SECONDS} s, {solved.best_feasible_objective} with a bound of {solved.best_objective_bound}"


def _each(data: Path, measure: Callable[[Path, float], str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, data / "programmes.py", folder)
        return "\n".join(f"{name}: {measure(Path(folder, f'{name}.json'), SECONDS[name])}" for name in SECONDS)


@row
def programmes(data: Path) -> str:
    return _each(data, _ours)


@row
def programmes_in_plain_pyomo(data: Path) -> str:
    return _each(data, lambda path, _: _plain_pyomo(path))
