"""The commands that make a decision, or compare several."""

import time
from pathlib import Path
from typing import Any

import click

import reldesign
from reldesign import clock, cores
from reldesign.cli import options as o
from reldesign.cli.output import MODEL, PAGE, SHEET, check_outputs, finish, outcome, progress_bar, watched
from reldesign.errors import InputError


def _stopped_early(name: str, solver: str) -> Any:
    kind: Any = reldesign.Optimum if name == "optimize" else reldesign.Maintenance
    return kind(status="unknown", solver=solver, model=None, message="Stopped before the model was ready to solve.")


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
    name = str(click.get_current_context().command.name)
    with cores.using(jobs), clock.limited(time_limit, interruptible=False) as timer:
        from reldesign.decisions.answers import check_settings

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
            finish(_stopped_early(name, solver), as_json)
            return
    solve, left = getattr(reldesign, name), None if time_limit is None else timer.left
    with cores.using(jobs), watched():
        result, interrupted = outcome(
            lambda: solve(model, solver=solver, time_limit=left, top=top, samples=samples, seed=seed, gap=gap)
        )

    result.warnings.extend(cautions)

    def write() -> None:
        if save:
            reldesign.save(result.as_model(), save)

    finish(result, as_json, report, write, interrupted, output)


def _solver_command(name: str, summary: str) -> click.Command:
    """`optimize` and `maintain` take the same flags."""
    command = o.together(
        o.solver,
        o.gap,
        o.option("--time-limit", "S", "Stop after S seconds, with the best so far and a bound.", type=float),
        o.option("--minimize", "RESOURCE", "Use the least of this that meets the target."),
        o.option("--target", "P", "The least acceptable reliability."),
        o.option("--top", "N", "List the N best.", type=int),
        o.option("--save", "FILE", "Write the model with the decision made, as .yaml or .json.", type=o.PATH),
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
    if time_limit is not None and time_limit > 0:
        time_limit = max(0.0, time_limit - (time.monotonic() - started))
    settings: dict[str, Any] = {"max_points": max_points, "solver": solver, "time_limit": time_limit, "gap": gap}
    with watched():
        result, interrupted = outcome(lambda: reldesign.frontier(model, resource, jobs=jobs, **settings))
    finish(result, as_json, report, interrupted=interrupted, output=output)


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
