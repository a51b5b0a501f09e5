"""Rows on explaining a decision."""

import json
import resource
import tempfile
from pathlib import Path

import families
from harness import COMMAND, answers, row, run, timed, warmed

import reldesign as rd
from reldesign.formats.examples import example_files


def _most_memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000:.0f} MB in a whole process"


def _beside_one_solve(path: Path, repeats: int) -> str:
    """All the runners-up and next steps beside `optimize`: as whole processes, and then the work alone."""
    one = timed(run, COMMAND, "optimize", path, "--json", repeats=3)[0]
    every, printed = timed(run, COMMAND, "explain", path, "--no-ranges", "--json", repeats=repeats)
    found = json.loads(printed)
    others = [other for key in ("runners_up", "next_steps") for other in found[key].values() if other]
    assert not found["unanswered"] and all(other["proven"] for other in others), path
    assert all(other["unreliability"] < found["unreliability"] for other in filter(None, found["next_steps"].values()))
    model = rd.load(path)
    solve = timed(rd.optimize, model, repeats=3)[0]
    work = timed(rd.explain, model, vary=[], repeats=repeats)[0]
    return (
        f"{len(others)} answers in {every:.1f} s against {one:.1f} s ({every / one:.1f}×); "
        f"the work alone {work:.2f} s against {solve:.2f} s ({work / solve:.1f}×)"
    )


@row
def explain_series() -> str:
    """Series of 200 stages under two limits. The aim is 5 times one solve."""
    warmed()
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in (1, 2, 3):
            path = Path(folder, f"series-{seed}.json")
            path.write_text(json.dumps(families.series(200, seed=seed)))
            lines.append(f"seed {seed}: {_beside_one_solve(path, repeats=3)}")
    return "\n    ".join([*lines, _most_memory()])


@row
def explain_grid(data: Path) -> str:
    """The 17-link grid. The aim is 10 times one solve."""
    warmed()
    return f"{_beside_one_solve(data / 'grids/links17.yaml', repeats=3)}; {_most_memory()}"


@row
def explain_hardening(data: Path) -> str:
    """Which events to duplicate in industrial fault trees. The aim is 10 times one solve."""
    warmed()
    trees = [listed["tree"] for listed in answers(data / "hardening/known.csv")]
    lines = [f"{tree}: {_beside_one_solve(data / f'hardening/{tree}.yaml', repeats=1)}" for tree in trees]
    return "\n    ".join([*lines, _most_memory()])


@row
def explain_examples() -> str:
    """The whole default `explain` of each bundled design or shutdown, as a whole process. The aim is 5 s."""
    warmed()
    times = {}
    for name, path in example_files().items():
        question = rd.load(path).question if name.startswith("models/") and path.suffix == ".yaml" else None
        if question and (question.budgets or question.minimize) and not question.periods:
            times[path.stem], printed = timed(run, COMMAND, "explain", path, "--json")
            assert not json.loads(printed)["unanswered"], name
    slowest_first = sorted(times, key=times.__getitem__, reverse=True)
    return f"{', '.join(f'{name} {times[name]:.1f} s' for name in slowest_first)}; {_most_memory()}"
