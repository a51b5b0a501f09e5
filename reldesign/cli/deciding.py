"""The commands that make a decision, or compare several."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from reldesign.base import clock, cores, stopwatch
from reldesign.base.words import listing
from reldesign.cli import options as o
from reldesign.cli.answers import answered_in_scenarios
from reldesign.cli.output import MODEL, PAGE, SHEET, check_outputs, finish, outcome
from reldesign.cli.progress import watched
from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.decisions.core.request import Request
    from reldesign.model.model import Model

_DRAWING = 2.0  # seconds of a time limit that are kept for a report
_WRITING = 6.0  # how much longer designs take to write to a page or a workbook than to describe
_REQUEST_FLAGS = ("solver", "time_limit", "gap", "jobs", "top", "samples", "seed", "resource", "max_points")


class _Outputs(NamedTuple):
    as_json: bool
    output: Path | None
    report: Path | None
    save: Path | None = None
    export: Path | None = None

    def check(self, inputs: list[str]) -> None:
        kinds = (self.report, PAGE), (self.output, SHEET), (self.save, MODEL), (self.export, (".lp", ".mps"))
        check_outputs(inputs, *kinds)


def _taken(flags: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: flags.pop(name) for name in names if name in flags}


def _request(flags: dict[str, Any]) -> "Request":
    from reldesign.decisions.core.request import Request

    return Request(str(click.get_current_context().command.name), **_taken(flags, _REQUEST_FLAGS))


def _refuse_idle_flags(model: "Model", command: str, flags: dict[str, Any]) -> None:
    """A file's keys may serve another command. A flag is meant for this one."""
    from reldesign.model.model import why_optimize_ignores
    from reldesign.model.plant import resource_called

    if command == "frontier":
        return
    if command == "explain":
        from reldesign.decisions.commands import command_for

        command = command_for(model)
    if command == "optimize" and "periods" in flags:
        o.refuse_idle_flags("no component has actions", "periods", "period_limits", "period_target")
    plant = model.plant
    spender, spent = ("unit", plant.unit_resources) if command == "optimize" else ("action", plant.action_resources)
    for flag, key in (("--limit", "limits"), ("--period-limit", "period_limits")):
        for text in flags.get(key, ()):
            name = text.partition("=")[0].strip()
            if spent and resource_called(name, spent) is None:
                remedy = f"Limit {listing(spent, last='or')}, or leave it out."
                raise InputError(f"{flag} {text} can have no effect, since no {spender} uses {name}. {remedy}")
    for text in flags["sets"] if command == "optimize" else ():
        if cause := why_optimize_ignores(text.partition("=")[0].strip(), model):
            raise InputError(f"--set {text}: {cause}")
    if command == "maintain" and not model.question.periods:
        o.refuse_idle_flags("a plan is discounted only over --periods", "discount_rate")


def _prepared(request: "Request", outputs: _Outputs, flags: dict[str, Any]) -> tuple["Model", list[str]]:
    """Load the model and write any export. Return the model, and the export's warnings."""
    model = o.load_model(**flags)
    _refuse_idle_flags(model, request.command, flags)
    outputs.check(model.origin.files)
    if not outputs.export:
        return model, []
    from reldesign.decisions.export import export

    return model, export(model, request, outputs.export)


def _stopped_early(request: "Request", outputs: _Outputs) -> Any:
    from reldesign.decisions.commands import without_answer

    cause = f"{outputs.export} was written" if outputs.export else "the model was ready to solve"
    return without_answer(request, f"Stopped before {cause}.")


def _carrying_out(model: "Model", command: str, asked: dict[str, Any]) -> Callable[..., Any]:
    """Return what takes the request and a control. What `explain` is `asked` is checked here, before any search."""
    if command != "explain":
        from reldesign.decisions.commands import carry_out

        return partial(carry_out, model)
    from reldesign.studies.explain.command import Asked, carry_out_explain

    if asked["no_ranges"]:
        o.refuse_idle_flags("--no-ranges is given", "vary")
    paths = () if asked["no_ranges"] else asked["vary"] or None
    return partial(carry_out_explain, model, Asked.of(model, paths, asked["against"]))


def _decide(**flags: Any) -> None:
    """Run `optimize`, `maintain`, `frontier` or `explain`. Reading and writing files count against the time limit."""
    started = stopwatch.now()
    outputs = _Outputs(**_taken(flags, _Outputs.__annotations__))
    request = _request(flags)
    deadline = started + (request.time_limit or math.inf)
    asked = _taken(flags, ("against", "vary", "no_ranges"))
    try:
        with cores.using(request.jobs), clock.limited(request.time_limit and deadline - stopwatch.now()):
            model, cautions = _prepared(request, outputs, flags)
            outputs.check(list(filter(None, [asked.get("against")])))
            carry_out = _carrying_out(model, request.command, asked)
    except clock.Stopped:
        finish(_stopped_early(request, outputs), outputs.as_json)
        return
    if request.time_limit:
        for_drawing = min(_DRAWING, request.time_limit / 2) if outputs.report else 0.0
        request = replace(request, time_limit=max(0.0, deadline - stopwatch.now() - for_drawing))
    files = len(list(filter(None, [outputs.report, outputs.output])))
    with clock.using(clock.Clock(printing=clock.Clock.printing + _WRITING * files)), watched() as control:
        result, interrupted = outcome(lambda: carry_out(request, control))
    result.warnings.extend(cautions)
    finish(result, outputs.as_json, outputs.report, outputs.save, interrupted, outputs.output, deadline)


def _solver_command(name: str, summary: str, *own_flags: o.Decorator) -> click.Command:
    """`optimize` and `maintain` share most of their flags."""
    command = o.together(
        o.solver,
        o.gap,
        o.option("--time-limit", "S", "Stop after S seconds, with the best so far.", type=float),
        o.option("--minimize", "RESOURCE", "Use the least of this that meets the target."),
        o.option("--target", "P", "The least acceptable reliability."),
        o.together(o.discount_rate, *own_flags),
        o.option("--top", "N", "List the N best.", type=int),
        o.option("--save", "FILE", "Write the decided model, as .yaml or .json.", type=o.PATH),
        o.option("--export", "FILE.lp", "Write the Pyomo model, as .lp or .mps.", type=o.PATH),
        o.together(o.jobs, o.samples, o.output, o.model, o.report, o.json),
    )(lambda **given: _decide(**given))
    return click.command(name, help=summary, epilog=o.MODEL_FILES)(command)


optimize = _solver_command("optimize", "Find the best redundancy, with proof.")
maintain = _solver_command("maintain", "Find the best maintenance plan, and the order to do it in.", o.programme)


@click.command(epilog=o.MODEL_FILES)
@o.option("--against", "FILE", "Set the design or the plan in this file beside the best.", type=o.PATH)
@o.option("--vary", "PATH", "Find how far this value can move, by dotted path. Repeatable.", multiple=True)
@click.option("--no-ranges", is_flag=True, help="Vary no value. That is quicker on a large model.")
@o.together(o.solver, o.gap)
@o.option("--time-limit", "S", "Stop after S seconds, with the answers so far.", type=float)
@o.option("--minimize", "RESOURCE", "Use the least of this that meets the target.")
@o.option("--target", "P", "The least acceptable reliability.")
@o.together(o.discount_rate, o.programme)
@o.option("--top", "N", "List the N best.", type=int)
@o.option("--save", "FILE", "Write the decided model, as .yaml or .json.", type=o.PATH)
@o.together(o.jobs, o.samples, o.output, o.model, o.report, o.json)
def explain(**flags: Any) -> None:
    """Find the best design or plan, and say why it is that one."""
    _decide(**flags)


@click.command(epilog=o.MODEL_FILES)
@o.option("--resource", "NAME", "The resource to trade against reliability, or changes.", required=True)
@o.option("--max-points", "N", "Thin the frontier to N points.", type=int)
@o.option("--time-limit", "S", "Stop after S seconds, with the points so far.", type=float)
@o.together(o.gap, o.solver, o.jobs, o.output, o.model, o.report, o.json)
def frontier(**flags: Any) -> None:
    """Find the whole trade-off between a resource and reliability."""
    _decide(**flags)


@click.command()
@click.argument("file", metavar="SCENARIO", type=o.PATH)
@o.jobs
@o.option("--scheduler", "ADDRESS", "Run on the Dask cluster at this address.")
@o.option("--time-limit", "S", "Stop each run after S seconds.", type=float)
@o.option("--cache", "FOLDER", "Where finished runs wait until the study ends.", type=o.PATH)
@o.together(o.gap, o.solver, o.encoding, o.output, o.report, o.json)
def compare(file: Path, scheduler: str | None, cache: Path | None, encoding: str | None, **flags: Any) -> None:
    """Run named scenarios and sweeps, and compare them."""
    from reldesign.studies.compare import prepare

    with answered_in_scenarios():
        prepared = prepare(file, _request(flags), scheduler, cache, encoding)
    outputs = _Outputs(**flags)
    outputs.check(prepared.study.origin.files)
    with watched() as control:
        result, interrupted = outcome(lambda: prepared.run(control))
    if interrupted:
        finish(result, outputs.as_json, interrupted=True)
        return
    finish(result, outputs.as_json, outputs.report, output=outputs.output)
    prepared.checkpoint.discard()
