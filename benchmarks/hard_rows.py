"""Rows on work whose proof is out of reach, and on input that is refused."""

import json
import resource
import shutil
import statistics
import tempfile
from pathlib import Path
from unittest import mock

import families
from harness import COMMAND, answers, row, run, timed, warmed

import reldesign as rd
from reldesign.solvers.search import strategy

_BEST_KNOWN = 0.003954672  # the unreliability of the 40-link grid


def _first_within(model: rd.Model, seed: int) -> tuple[float, float]:
    """Return the unreliability after 5 s, and when the search first came within 1% of that."""
    told: list[rd.Progress] = []
    found = rd.optimize(model, time_limit=5, seed=seed, control=rd.Control(told.append)).unreliability
    return found, next(each.seconds for each in told if each.best and each.best <= 1.01 * found)


@row
def good_designs(data: Path) -> str:
    """Five seeds of the search, beside the same search without annealing."""
    warmed()
    models = {"links40": rd.load(data / "grids/links40.yaml")}
    models |= {f"{x} × {y}": rd.Model(**families.grid_to_design(x, y, seed=x)) for x, y in ((5, 5), (6, 6), (3, 12))}
    lines = []
    for name, model in models.items():
        found, seconds = zip(*(_first_within(model, seed) for seed in range(5)), strict=True)
        assert name != "links40" or max(found) < 1.01 * _BEST_KNOWN
        with mock.patch.object(strategy, "anneal"):
            without = rd.optimize(model, time_limit=5).unreliability
        lines.append(f"{name}: {min(found):.7g} to {max(found):.7g} by {max(seconds):.1f} s; without, {without:.7g}")
    return "\n    ".join(lines)


@row
def grid_gaps() -> str:
    """Generated grids, given 30 s, beside the same search with no cutoffs and no finer table."""
    warmed()
    lines = []
    for rows, columns in ((5, 5), (3, 12), (4, 7), (6, 6)):
        model = rd.Model(**families.grid_to_design(rows, columns, seed=rows))
        gap = rd.optimize(model, time_limit=30).gap
        with mock.patch.object(strategy.TreeSearch, "finish", strategy.TreeSearch.search):
            without = rd.optimize(model, time_limit=30).gap
        lines.append(f"{rows} × {columns}: gap {gap:.0%}; without, {without:.0%}")
    return "; ".join(lines)


@row
def both_solvers(data: Path) -> str:
    """Series with many limits, given 5 s."""
    rd.maintain(rd.Model(**families.years(4, 2)), solver="highs")
    models = {"ten-limits": rd.load(data / "ten-limits.json")}
    for size, periods in ((30, 3), (40, 4), (30, 6), (25, 8), (100, 5)):
        models[f"{size} parts in {periods} years"] = rd.Model(**families.years(size, periods))
    lines = []
    for name, model in models.items():
        runs = {x: timed(rd.maintain, model, solver=x, time_limit=5) for x in ("auto", "search", "highs")}
        said = (
            f"{solver} {x.unreliability:.5f}, " + (f"proven in {seconds:.1f} s" if not x.gap else f"gap {x.gap:.1%}")
            for solver, (seconds, x) in runs.items()
        )
        lines.append(f"{name}: {'; '.join(said)}")
    return "\n    ".join(lines)


@row
def hard_trees(data: Path) -> str:
    lines = []
    for path in sorted((data / "fault-trees/hard").glob("*.xml")):
        seconds, printed = timed(run, COMMAND, "evaluate", path, "--time-limit", 58, "--json")
        found = json.loads(printed)
        low, high = found.get("unreliability_bounds") or (found["unreliability"],) * 2
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        value = f"{low:.6g} to {high:.6g}, {1 - low / high:.2%} apart," if low < high else f"exactly {high:.9g}"
        lines.append(f"{path.stem}: {value} in {seconds:.0f} s and {memory:.1f} GB")
    for path in sorted((data / "fault-trees/hard").glob("*.xml")) if shutil.which("scram") else ():
        peer = "timeout", 60, "scram", "--bdd", "--probability", "true", "--limit-order", 1, path
        seconds, printed = timed(run, *peer, accept=tuple(range(-15, 256)))
        lines.append(
            f"SCRAM on {path.stem}: {'an answer' if 'probability=' in printed else 'nothing'} in {seconds:.0f} s"
        )
    return "\n    ".join(lines)


@row
def runners_up(data: Path) -> str:
    """The ten best designs beside the best alone, as whole processes."""
    lines = []
    for listed in answers(data / "hardening/known.csv"):
        command = COMMAND, "optimize", data / f"hardening/{listed['tree']}.yaml", "--json"
        turns = [[timed(run, *command, *flags)[0] for flags in ((), ("--top", 10))] for _ in range(3)]
        one, ten = map(statistics.median, zip(*turns, strict=True))
        lines.append(f"{listed['tree']} {one:.1f} s and {ten:.1f} s ({ten / one:.1f}×)")
    return "; ".join(lines)


@row
def refusals(data: Path) -> str:
    """Input past a limit, as whole processes. The last three are found to be so only as their diagrams are built."""
    names = [f"c{number}" for number in range(100_001)]
    parts = {name: {"reliability": 0.99} for name in names}
    inputs = "".join(f'<basic-event name="{name}"/>' for name in names)
    events = "".join(f'<define-basic-event name="{x}"><float value="0.01"/></define-basic-event>' for x in names)
    texts = {
        "components.json": json.dumps({"components": parts, "structure": {"series": names}}),
        "components.csv": "component,reliability\n" + "".join(f"{name},0.99\n" for name in names),
        "components.dft": f"toplevel T; T or {' '.join(names)};\n" + "".join(f"{x} prob=0.01;\n" for x in names),
        "components.xml": f'<opsa-mef><define-gate name="T"><or>{inputs}</or></define-gate>{events}</opsa-mef>',
        "cells.csv": "component,reliability" + ",x" * 48 + "\n" + ("a,0.9" + ",1" * 48 + "\n") * 101_000,
        "values.yaml": "x: [" + "1, " * 3_100_000 + "1]",
        "bytes.yaml": "#" * 51_000_000,
        "network.json": json.dumps(families.grid(20)),
        "network only just past.json": json.dumps(families.grid(13)),
        "shared capacities.json": json.dumps(families.shared_capacities(40)),
    }
    with tempfile.TemporaryDirectory() as folder:
        commands = {name: ("evaluate", Path(folder, name)) for name in texts}
        for name, text in texts.items():
            Path(folder, name).write_text(text)
        commands["nodes of a tree to rank"] = "prioritize", data / "fault-trees/hard/nus9601.xml"
        return "; ".join(f"{x} {timed(run, COMMAND, *words, accept=(2,))[0]:.1f} s" for x, words in commands.items())
