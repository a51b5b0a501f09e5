"""Rows on constraints, crews, and reliabilities to decide."""

import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import families
import peers
from harness import row, timed, warmed

import reldesign as rd

PEER_CAP = 15.0


def _uses(option: Any, r: float, n: int) -> dict[str, float]:
    listed = {name: float(option.use(name, n)) for name in option.uses}
    return listed | {name: float(total.at(r, n)) for name, total in option.totals.items()}


def _peer(path: Path, pipe: Any) -> None:
    model = rd.load(path)
    diagram = peers.repyability_diagram(rd.evaluate(model, sets=True).path_sets or [])
    uses = {name: partial(_uses, part.options[0]) for name, part in model.components.items()}
    budget = {name: float(most) for name, most in model.limits.items()}
    pipe.send(None)
    try:
        seconds, found = timed(
            diagram.allocate_reliability_redundancy, uses, budget=budget, bounds=(0.5, 0.999999), max_units=10
        )
        pipe.send(f"{1 - found.reliability:.9g} in {seconds:.2f} s")
    except ValueError:
        pipe.send("refuses")


@row
def continuous(data: Path) -> str:
    import scipy.optimize  # noqa: F401

    lines, context = [], multiprocessing.get_context("spawn")
    for path in sorted((data / "../acceptance/models/constraints").glob("continuous-*.yaml")):
        seconds, found = timed(lambda path=path: rd.optimize(rd.load(path), time_limit=60))
        ours, theirs = context.Pipe()
        (process := context.Process(target=_peer, args=(path, theirs))).start()
        theirs.close()
        ours.recv()
        peer = ours.recv() if ours.poll(PEER_CAP) else f"stopped at {PEER_CAP:.0f} s"
        process.kill()
        reached = f"{found.status} {found.unreliability:.9g}, gap {found.gap:.1e}, in {seconds:.2f} s"
        lines.append(f"{path.stem}: {reached}; RePyability {peer}")
    return "\n    ".join(lines)


@row
def crews() -> str:
    warmed()
    lines = []
    for window in (100, 24, 12):
        model = rd.Model(**families.shutdown(200), crews=4).replace({"limits.time": window})
        seconds, found = timed(rd.maintain, model, time_limit=60)
        lines.append(f"a window of {window} h: {found.status} in {seconds:.2f} s")
    return "; ".join(lines)


@row
def fyffe_constrained() -> str:
    warmed()
    rules = [f"stage{n} >= stage{n + 1}" for n in (1, 3, 5, 7)] + [
        f"stage{n}.A <= stage{n + 1} - 1" for n in (9, 11, 13)
    ]
    rules += ["stage2 + stage4 + stage6 <= 7", "stage1.C <= 2 * stage2.B", "stage8 == stage10"]
    model = rd.example("fyffe").replace({"constraints": rules})
    seconds, found = timed(rd.optimize, model, time_limit=60)
    assert abs(found.reliability - rd.optimize(model, solver="highs").reliability) < 1e-7
    return f"10 constraints: {found.status} in {seconds:.2f} s"
