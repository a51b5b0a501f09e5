"""The commands that look at a system as it is."""

from pathlib import Path
from typing import Annotated

from typer import Option

import reldesign
from reldesign.cli import options as o
from reldesign.cli.output import PAGE, check_outputs, finish


def evaluate(
    file: o.ModelFile,
    minimal_sets: Annotated[bool, Option("--sets", help="Add the minimal path and cut sets.")] = False,
    delta_star: Annotated[bool, Option("--delta-star", help="Add the delta-star approximation of a network.")] = False,
    times: Annotated[str | None, Option(metavar="T1,T2,...", help="Add reliability and hazard at these times.")] = None,
    time_to: Annotated[float | None, Option(metavar="R", help="Add the time at which reliability falls to R.")] = None,
    sets: o.Sets = None,
    limits: o.Limits = None,
    time: o.Time = None,
    alpha: o.Alpha = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Compute the reliability of a design, exactly."""
    model = o.load_model(file, sets, limits, mission_time=time, alpha=alpha)
    check_outputs(model.origin.files, (report, PAGE))
    grid = None if times is None else o.numbers(times, "--times")
    result = reldesign.evaluate(model, sets=minimal_sets, delta_star=delta_star, times=grid, time_to=time_to)
    finish(result, as_json, report)


def prioritize(
    file: o.ModelFile,
    by: Annotated[
        str,
        Option(
            metavar="MEASURE",
            help="improvement, birnbaum, criticality, raw, rrw, structural, fussell_vesely, cdri_failure, cdri_repair...",
        ),
    ] = "improvement",
    observed: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Count only these observed state vectors in the dynamic indices.")
    ] = None,
    repair_weight: Annotated[
        str, Option(metavar="failed|restored", help="The state whose probability weighs the repair index.")
    ] = "failed",
    sets: o.Sets = None,
    limits: o.Limits = None,
    time: o.Time = None,
    alpha: o.Alpha = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Rank the components by how much each matters."""
    model = o.load_model(file, sets, limits, mission_time=time, alpha=alpha)
    check_outputs([*model.origin.files, *filter(None, [observed])], (report, PAGE))
    vectors = None if observed is None else reldesign.load_observations(observed, model)
    finish(reldesign.prioritize(model, by=by, observed=vectors, repair_weight=repair_weight), as_json, report)
