"""The commands that make a decision, or compare several."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import reldesign
from reldesign import clock
from reldesign.cli import options as o
from reldesign.cli.output import MODEL, PAGE, SHEET, check_outputs, finish, outcome, progress_bar, watched


def _stopped_early(name: str, solver: str) -> Any:
    kind: Any = reldesign.Optimum if name == "optimize" else reldesign.Maintenance
    return kind(status="unknown", solver=solver, model=None, message="Stopped before the model was ready to solve.")


def _solver_command(name: str, summary: str) -> Callable[..., None]:
    """`optimize` and `maintain` take the same flags."""

    def command(
        file: o.ModelFile,
        solver: o.Solver = "auto",
        time_limit: o.TimeLimit = None,
        minimize: Annotated[
            str | None, Option(metavar="RESOURCE", help="Use the least of this that meets the target.")
        ] = None,
        target: Annotated[str | None, Option(metavar="P", help="The least acceptable reliability.")] = None,
        top: Annotated[int | None, Option(metavar="N", help="List the N best.")] = None,
        save: Annotated[Path | None, Option(metavar="FILE", help="Write the model with the decision made.")] = None,
        export: Annotated[Path | None, Option(metavar="FILE.lp", help="Write the Pyomo model, as .lp or .mps.")] = None,
        sets: o.Sets = None,
        limits: o.Limits = None,
        time: o.Time = None,
        alpha: o.Alpha = None,
        report: o.Report = None,
        as_json: o.Json = False,
    ) -> None:
        with clock.limited(time_limit, interruptible=False) as timer:
            from reldesign.decisions.answers import check_settings

            check_settings(solver, time_limit, top)
            try:
                model = o.load_model(
                    file, sets, limits, mission_time=time, alpha=alpha, minimize=minimize, target=target
                )
                check_outputs(model.origin.files, (report, PAGE), (save, MODEL), (export, (".lp", ".mps")))
                if export:
                    from reldesign.decisions.export import export as write_pyomo

                    write_pyomo(model, name, export)
            except clock.Stopped:
                finish(_stopped_early(name, solver), as_json)
        left = None if time_limit is None else timer.left
        with watched():
            result, interrupted = outcome(
                lambda: getattr(reldesign, name)(model, solver=solver, time_limit=left, top=top)
            )

        def write() -> None:
            if save:
                from reldesign.formats.writing import model_text, write_whole

                write_whole(save, model_text(result.as_model().document, save.suffix))

        finish(result, as_json, report, write, interrupted)

    command.__name__, command.__doc__ = name, summary
    return command


optimize = _solver_command("optimize", "Find the best redundancy, with proof.")
maintain = _solver_command("maintain", "Find the best maintenance plan, and the order to do it in.")


def _sheet_writer(path: Path | None, records: list[Any], warnings: list[str]) -> Callable[[], None]:
    def write() -> None:
        if path:
            from reldesign.formats.writing import write_table
            from reldesign.reports.spreadsheet import rows_of

            write_table(path, rows_of((record.to_dict() for record in records), warnings))

    return write


def frontier(
    file: o.ModelFile,
    resource: Annotated[str, Option(metavar="NAME", help="The resource to trade against reliability.")],
    max_points: Annotated[int | None, Option(metavar="N", help="Thin the frontier to N points.")] = None,
    solver: o.Solver = "auto",
    output: o.Output = None,
    sets: o.Sets = None,
    limits: o.Limits = None,
    time: o.Time = None,
    alpha: o.Alpha = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Find the whole trade-off between a resource and reliability."""
    model = o.load_model(file, sets, limits, mission_time=time, alpha=alpha)
    check_outputs(model.origin.files, (report, PAGE), (output, SHEET))
    with watched():
        result = reldesign.frontier(model, resource, max_points=max_points, solver=solver)
    finish(result, as_json, report, _sheet_writer(output, result.points, result.warnings))


def compare(
    file: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file.")],
    jobs: Annotated[int, Option(metavar="N", help="Processes on this machine; -1 for one on each core.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")] = None,
    solver: o.Solver = "auto",
    time_limit: Annotated[float | None, Option(metavar="S", help="Stop each run after S seconds.")] = None,
    cache: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where finished runs wait until the study ends.")
    ] = None,
    output: o.Output = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Run named scenarios and sweeps, and compare them."""
    from reldesign.studies.compare import prepare, run_study

    study, runs, settings = prepare(file, jobs, solver, time_limit)
    check_outputs(study.origin.files, (report, PAGE), (output, SHEET))
    with progress_bar() as progress:
        result, interrupted = outcome(lambda: run_study(study, runs, settings, scheduler or jobs, cache, progress))
    if interrupted:
        finish(result, as_json, interrupted=True)
    finish(result, as_json, report, _sheet_writer(output, result.results, []))
