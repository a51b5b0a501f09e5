"""Dynamic fault trees, beside Storm."""

import json
import multiprocessing
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import tree_families
from harness import COMMAND, row, run, timed
from random_trees import random_tree

import reldesign as rd

_TIME = 1000.0
_STORM_SECONDS = 10


def _by_storm(path: Path, quick: bool) -> tuple[float, float]:
    """Return the least and the greatest unreliability. Unless `quick`, Storm drops nothing and finds no modules."""
    import stormpy
    from stormpy import dft

    warnings.simplefilter("ignore")
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    ends = ("max",) if quick else ("min", "max")
    formulas = stormpy.parse_properties(";".join(f'P{end}=? [F<={_TIME} "failed"]' for end in ends))
    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = quick
    relevant = dft.compute_relevant_events(formulas, additional_relevant_names=[] if quick else ["all"])
    found = dft.analyze_dft(tree, formulas, environment=settings, relevant_events=relevant)
    return found[0], found[-1]


def _by_us(path: Path) -> tuple[float, float]:
    result = rd.evaluate(rd.load(path, {"mission_time": _TIME}))
    return result.unreliability_bounds or (result.unreliability, result.unreliability)


class _Storm:
    """Storm, in a process that is replaced only after it has overrun or crashed."""

    def __init__(self, warming: Path) -> None:
        self.warming = warming
        self.pool = None

    def timed(self, path: Path, quick: bool) -> tuple[float, tuple[float, float]] | None:
        if self.pool is None:
            self.pool = multiprocessing.get_context("spawn").Pool(1)
            self.pool.apply(_by_storm, (self.warming, True))
        try:
            return self.pool.apply_async(timed, (_by_storm, path, quick)).get(_STORM_SECONDS)
        except multiprocessing.TimeoutError:
            self.pool.terminate()
            self.pool = None
        except RuntimeError:
            pass
        return None


def _written(folder: str, name: str, text: str) -> Path:
    path = Path(folder, f"{name}.dft")
    path.write_text(text)
    return path


def _agree(ours: tuple[float, float], theirs: tuple[float, float]) -> bool:
    return all(abs(x - y) <= 2e-6 + 1e-5 * y for x, y in zip(ours, theirs, strict=True))


@row
def random_dynamic_trees() -> str:
    verdicts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        storm = _Storm(_written(folder, "warming", tree_families.hecs(1, 1, False, False)))
        for seed in range(700):
            path = _written(folder, "tree", random_tree(seed))
            try:
                ours = _by_us(path)
            except rd.InputError:
                verdicts["are refused as ill-formed"] += 1
                continue
            theirs = storm.timed(path, quick=False)
            if theirs is None:
                verdicts["get no answer from Storm"] += 1
            else:
                verdicts["agree" if _agree(ours, theirs[1]) else f"differs (seed {seed})"] += 1
    return ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())


@row
def dynamic_families() -> str:
    totals = [0.0, 0.0]
    both = 0
    beyond = []
    differing: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        warming = _written(folder, "warming", tree_families.hecs(1, 1, False, False))
        storm = _Storm(warming)
        _by_us(warming)
        for name, text in tree_families.every():
            path = _written(folder, name, text)
            if theirs := storm.timed(path, quick=True):
                seconds, ours = timed(_by_us, path)
                differing += [] if _agree(ours[1:], theirs[1][1:]) else [name]
                totals = [totals[0] + seconds, totals[1] + theirs[0]]
                both += 1
                continue
            seconds, out = timed(run, COMMAND, "evaluate", path, "--time", _TIME, "--time-limit", 55, "--json")
            result = json.loads(out)
            low, high = result.get("unreliability_bounds") or (1, 1)
            beyond.append(f"{name} {f'within {1 - low / high:.2g}' if low < high else 'exact'} in {seconds:.1f} s")
    return (
        f"{both} trees in {totals[0]:.2f} s; Storm {totals[1]:.2f} s, and differs on {differing or 'none'}. "
        f"{len(beyond)} beyond Storm's {_STORM_SECONDS} s, as whole processes: {'; '.join(beyond)}"
    )
