"""The commands that look at a system as it is."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reldesign.cli import options as o
from reldesign.cli.output import PAGE, SHEET, check_outputs, finish, outcome
from reldesign.cli.progress import watched

if TYPE_CHECKING:
    from reldesign.model.model import Model


def _refuse_limits(model: "Model", work: str) -> None:
    """Beside a table, a limit still says that a column is a resource."""
    if not (model.origin.parts or model.origin.upgrades):
        o.refuse_idle_flags(f"{work} heeds no limit", "limits")


@click.command(epilog=o.MODEL_FILES)
@click.option("--sets", "minimal", is_flag=True, help="Add the minimal path and cut sets.")
@click.option("--delta-star", is_flag=True, help="Add the delta-star approximation of a network.")
@o.option("--times", "T1,T2,...", 'Add reliability and hazard at these times, such as "100,2 years".')
@o.option("--time-to", "R", "Add the time at which reliability falls to R.", type=float)
@o.option("--time-limit", "SECONDS", "For how long to tighten the bounds on a tree that is too large.", type=float)
@o.together(o.samples, o.output, o.model, o.report, o.json)
def evaluate(
    minimal: bool,
    delta_star: bool,
    times: str | None,
    time_to: float | None,
    time_limit: float | None,
    samples: int | None,
    seed: int,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Compute the reliability of a design: exactly, or between proven bounds."""
    from reldesign.evaluation.evaluate import evaluate
    from reldesign.model.values.times import times_for

    if samples is None:
        o.refuse_idle_flags("nothing is drawn without --samples", "seed")
    model = o.load_model(**given)
    check_outputs(model.origin.files, (report, PAGE), (output, SHEET))
    grid = None if times is None else times_for(model.plant.time_unit, times.split(","), f"--times {times}")
    with watched() as control:
        work = partial(
            evaluate,
            model,
            sets=minimal,
            delta_star=delta_star,
            times=grid,
            time_to=time_to,
            samples=samples,
            seed=seed,
            time_limit=time_limit,
            control=control,
        )
        result, interrupted = outcome(work)
    finish(result, as_json, report, interrupted=interrupted, output=output)


@click.command(epilog=o.MODEL_FILES)
@o.option(
    "--by",
    "MEASURE",
    "improvement, lost_production, birnbaum, criticality, raw, rrw, structural, fussell_vesely, cdri_failure or "
    "cdri_repair. Default: lost_production with capacities and a demand, and else improvement.",
)
@o.option("--observed", "FILE.csv", "Count only these observed state vectors in the dynamic indices.", type=o.PATH)
@o.option("--repair-weight", "WORD", "What weighs the repair index: failed or restored.", default="failed")
@o.together(o.output, o.model, o.report, o.json)
def prioritize(
    by: str | None,
    observed: Path | None,
    repair_weight: str,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Rank the components by how much each matters."""
    from reldesign.evaluation.importance.prioritize import prioritize
    from reldesign.formats.loading import load_observations
    from reldesign.formats.suffixes import is_workbook

    is_for_observations = is_workbook(observed) and not any(map(is_workbook, given["files"]))
    sheet = given.pop("sheet") if is_for_observations else None
    model = o.load_model(**given)
    _refuse_limits(model, "a ranking")
    check_outputs([*model.origin.files, *filter(None, [observed])], (report, PAGE), (output, SHEET))
    vectors = None if observed is None else load_observations(observed, model, sheet=sheet)
    finish(
        prioritize(model, by=by, observed=vectors, repair_weight=repair_weight),
        as_json,
        report,
        output=output,
    )


@click.command(epilog=o.MODEL_FILES)
@o.option("--runs", "N", "How many times to follow the mission.", default=10_000)
@o.option("--seed", "S", "The seed of the random numbers.", default=0)
@o.together(o.jobs, o.output, o.model, o.report, o.json)
def simulate(
    runs: int, seed: int, jobs: int, output: Path | None, report: Path | None, as_json: bool, **given: Any
) -> None:
    """Follow a design through its mission many times, with any laws."""
    from reldesign.evaluation.simulate import simulate

    model = o.load_model(**given)
    _refuse_limits(model, "a simulation")
    check_outputs(model.origin.files, (report, PAGE), (output, SHEET))
    with watched() as control:
        result, interrupted = outcome(lambda: simulate(model, runs=runs, seed=seed, jobs=jobs, control=control))
    finish(result, as_json, report, interrupted=interrupted, output=output)


@click.command(epilog="FILE is a table of ages, or of install and removal dates, with each unit's status.")
@click.argument("file", type=o.PATH)
@o.option("--law", "NAME", "weibull, lognormal, exponential or gamma. Default: the one with the least AIC.")
@o.option("--component", "NAME", "Fit only this component's records.")
@o.option("--time-unit", "UNIT", "That of bare ages, and of the result.", default="hours")
@o.together(o.table, o.output, o.report, o.json)
def fit(file: Path, output: Path | None, report: Path | None, as_json: bool, **how: Any) -> None:
    """Fit a lifetime law to failure records."""
    from reldesign.base.time_units import HOURS
    from reldesign.studies.fit import fit

    check_outputs([str(file)], (report, PAGE), (output, SHEET))
    fits = fit(file, **o.with_entries(how))
    if fits.time_unit not in HOURS:
        o.refuse_idle_flags(f"the ages are in {fits.time_unit}", "time_unit")
    finish(fits, as_json, report, output=output)
