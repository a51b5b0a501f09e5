"""The commands that make a decision, or compare several."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import reldesign
from reldesign.base import clock, cores
from reldesign.cli import options as o
from reldesign.cli.output import MODEL, PAGE, SHEET, check_outputs, finish, outcome, progress_bar, watched
from reldesign.errors import InputError

_DRAWING = 2.0  # seconds of a time limit that are kept for a report
_WRITING = 6.0  # how much longer designs take to write to a page or a workbook than to describe


def _solved(
    solve: Callable[..., Any], time_limit: float | None, started: float, report: Path | None, output: Path | None
) -> tuple[Any, bool]:
    """Solve in what is left of the time, less some for the files that are to be written."""
    if time_limit and time_limit > 0:
        time_limit = max(0.0, started + time_limit - time.monotonic() - min(_DRAWING * bool(report), time_limit / 2))
    with clock.using(clock.Clock(printing=clock.Clock.printing + _WRITING * (bool(report) + bool(output)))), watched():
        return outcome(lambda: solve(time_limit=time_limit))


def _decide(
    solver: str,
    time_limit: float | None,
    top: int | None,
    gap: float | None,
    samples: int | None,
    seed: int,
    jobs: int,
    save: Path | None,
    export: Path | None,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    name, started = str(click.get_current_context().command.name), time.monotonic()
    with cores.using(jobs), clock.limited(time_limit, interruptible=False):
        from reldesign.decisions.core.answers import check_settings

        check_settings(solver, time_limit, top, gap)
        if export and samples is not None:
            raise InputError("--export with --samples is not supported. Export the model for the parameters' means.")
        cautions = []
        try:
            model = o.load_model(**given)
            check_outputs(model.origin.files, (report, PAGE), (output, SHEET), (save, MODEL), (export, (".lp", ".mps")))
            if export:
                from reldesign.decisions.export import export as write_pyomo

                cautions = write_pyomo(model, name, export)
        except clock.Stopped:
            kind: Any = reldesign.Optimum if name == "optimize" else reldesign.Maintenance
            cause = f"{export} was written" if export else "the model was ready to solve"
            finish(kind(status="unknown", solver=solver, model=None, message=f"Stopped before {cause}."), as_json)
            return
    settings = {"solver": solver, "top": top, "samples": samples, "seed": seed, "gap": gap, "jobs": jobs}
    solve = partial(getattr(reldesign, name), model, **settings)
    result, interrupted = _solved(solve, time_limit, started, report, output)
    result.warnings.extend(cautions)

    def write() -> None:
        if save:
            reldesign.save(result.as_model(), save)

    finish(result, as_json, report, write, interrupted, output, started + (time_limit or math.inf))


def _solver_command(name: str, summary: str) -> click.Command:
    """`optimize` and `maintain` take the same flags."""
    command = o.together(
        o.solver,
        o.gap,
        o.option("--time-limit", "S", "Stop after S seconds, with the best so far.", type=float),
        o.option("--minimize", "RESOURCE", "Use the least of this that meets the target."),
        o.option("--target", "P", "The least acceptable reliability."),
        o.option("--top", "N", "List the N best.", type=int),
        o.option("--save", "FILE", "Write the decided model, as .yaml or .json.", type=o.PATH),
        o.option("--export", "FILE.lp", "Write the Pyomo model, as .lp or .mps.", type=o.PATH),
        o.together(o.jobs, o.samples, o.output, o.model, o.report, o.json),
    )(lambda **given: _decide(**given))
    return click.command(name, help=summary, epilog=o.MODEL_FILES)(command)


optimize = _solver_command("optimize", "Find the best redundancy, with proof.")
maintain = _solver_command("maintain", "Find the best maintenance plan, and the order to do it in.")


@click.command(epilog=o.MODEL_FILES)
@o.option("--resource", "NAME", "The resource to trade against reliability.", required=True)
@o.option("--max-points", "N", "Thin the frontier to N points.", type=int)
@o.option("--time-limit", "S", "Stop after S seconds, with the points so far.", type=float)
@o.together(o.gap, o.solver, o.jobs, o.output, o.model, o.report, o.json)
def frontier(
    resource: str,
    max_points: int | None,
    gap: float | None,
    time_limit: float | None,
    solver: str,
    jobs: int,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the whole trade-off between a resource and reliability."""
    started = time.monotonic()
    model = o.load_model(**given)
    check_outputs(model.origin.files, (report, PAGE), (output, SHEET))
    solve = partial(reldesign.frontier, model, resource, max_points=max_points, solver=solver, gap=gap, jobs=jobs)
    result, interrupted = _solved(solve, time_limit, started, report, output)
    finish(result, as_json, report, None, interrupted, output, started + (time_limit or math.inf))


@click.command()
@click.argument("file", metavar="SCENARIO", type=o.PATH)
@o.option("--jobs", "N", "Use up to N cores; -1 for all.", default=1)
@o.option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")
@o.option("--time-limit", "S", "Stop each run after S seconds.", type=float)
@o.option("--cache", "FOLDER", "Where finished runs wait until the study ends.", type=o.PATH)
@o.together(o.gap, o.solver, o.encoding, o.output, o.report, o.json)
def compare(
    file: Path,
    jobs: int,
    scheduler: str | None,
    solver: str,
    time_limit: float | None,
    gap: float | None,
    cache: Path | None,
    encoding: str | None,
    output: Path | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """Run named scenarios and sweeps, and compare them."""
    from reldesign.studies.checkpoint import Checkpoint
    from reldesign.studies.compare import prepare, run_study

    study, runs, settings = prepare(file, jobs, solver, time_limit, encoding, gap)
    check_outputs(study.origin.files, (report, PAGE), (output, SHEET))
    checkpoint = Checkpoint(study.path, cache)
    with progress_bar() as progress:
        result, interrupted = outcome(lambda: run_study(study, runs, settings, jobs, scheduler, checkpoint, progress))
    if interrupted:
        finish(result, as_json, interrupted=True)
        return
    finish(result, as_json, report, output=output)
    checkpoint.discard()
