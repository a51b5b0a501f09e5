"""What the rows share: their register, and the ways of timing."""

import csv
import gc
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import reldesign as rd

COMMAND = str(Path(sys.executable).with_name("reldesign"))
ROWS: dict[str, Callable[..., str]] = {}


def row(measure: Callable[..., str]) -> Callable[..., str]:
    ROWS[measure.__name__] = measure
    return measure


def timed(work: Callable[..., Any], *args: Any, repeats: int = 1, **settings: Any) -> tuple[float, Any]:
    """Return the median time, and the result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work(*args, **settings)
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def run(*command: Any, accept: tuple[int, ...] = (0,)) -> str:
    # The peers and the command line each choose their own threads.
    plain = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    done = subprocess.run(list(map(str, command)), check=False, capture_output=True, text=True, env=plain)
    assert done.returncode in accept, done.stderr
    return done.stdout


def answers(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def proven(model: rd.Model, expected: Any = None, **settings: Any) -> float:
    result = rd.optimize(model, **settings)
    assert result.status == "optimal" and (not expected or abs(result.reliability - float(expected)) < 1e-9), result
    return result.reliability


def peak(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def warmed() -> None:
    """Import everything, load the compiled loops and collect what that leaves, so that a row times the work alone."""
    import_module("numpy.random")
    if find_spec("reldesign.studies.in_advance"):  # which another installation that is timed may lack
        import_module("reldesign.studies.in_advance").compile_in_advance()
    rd.optimize(
        rd.Model(
            components={x: {"reliability": 0.9} for x in "abc"},
            structure={"paths": [["a", "b"], ["b", "c"], ["a", "c"]]},
        )
    )
    gc.collect()


def growth(work: Callable[[int], Any]) -> str:
    work(1000)
    times = [timed(work, size, repeats=3)[0] for size in (1000, 10_000)]
    sizes = [peak(lambda size=size: work(size)) for size in (1000, 10_000)]
    return (
        f"{times[0]:.2f} s to {times[1]:.2f} s ({times[1] / times[0]:.1f}×), "
        f"{sizes[0]:.0f} MB to {sizes[1]:.0f} MB ({sizes[1] / sizes[0]:.1f}×)"
    )
