"""The jobs that a button starts. Each takes the flags of its command, as they were typed.

The server imports this too, so the solvers are imported where they are used.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from reldesign.base import clock
from reldesign.errors import InputError
from reldesign.evaluation.evaluate import evaluate
from reldesign.evaluation.importance.prioritize import prioritize
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.loading import load, load_observations, load_rules
from reldesign.model.model import Model
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Origin
from reldesign.model.values.times import times_for
from reldesign.workbench.editing.answers import table_keys
from reldesign.workbench.jobs.messages import Shown, Source, TableRead
from reldesign.workbench.jobs.reading import columns_of
from reldesign.workbench.jobs.results import summarise
from reldesign.workbench.jobs.wording import control
from reldesign.workbench.jobs.workers import Job

Flags = Mapping[str, Any]
_NUMBERS = {
    "time_limit": f.NOT_NEGATIVE,
    "gap": f.NOT_NEGATIVE,
    "top": f.whole(1),
    "samples": f.whole(1),
    "runs": f.whole(1),
    "seed": f.whole(0),
}


def _number(name: str, text: str, field: f.Field) -> Any:
    try:
        return field.read(text)
    except Invalid as invalid:
        raise InputError(f"{name}: {invalid.faults[0][1]}") from None


def settings_in(flags: Flags) -> dict[str, Any]:
    numbers = {key: _number(control(key), flags[key], _NUMBERS[key]) for key in flags.keys() & _NUMBERS}
    return {**flags, **numbers}


def _model(source: Source) -> Model:
    return load(source.name, source.changes, encoding=source.encoding)


def decide(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    """Carry out optimize, maintain or frontier."""
    from reldesign.decisions.commands import carry_out
    from reldesign.decisions.core.request import Request

    request = Request(command, **settings_in(flags))
    with source.readable():
        with clock.limited(None, job.control):
            model = _model(source)
        return summarise(carry_out(model, request, job.control))


def explain(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    from reldesign.decisions.core.request import Request
    from reldesign.studies.explain.command import Asked, carry_out_explain

    settings = settings_in(flags)
    vary, against = settings.pop("vary", None), settings.pop("against", None)
    request = Request(command, **settings)
    with source.readable():
        with clock.limited(None, job.control):
            model = _model(source)
            asked = Asked.of(model, vary, against)
        return summarise(carry_out_explain(model, asked, request, job.control))


def evaluate_fully(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    settings = settings_in(flags)
    if "samples" not in settings:
        settings.pop("seed", None)  # the field serves the simulation too
    with source.readable(), clock.limited(None, job.control):
        model = _model(source)
        if times := settings.get("times"):
            settings["times"] = times_for(model.plant.time_unit, times.split(","), control("times"))
        return summarise(evaluate(model, **settings))


def simulate_runs(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    from reldesign.evaluation.simulate import simulate

    with source.readable():
        return summarise(simulate(_model(source), control=job.control, **settings_in(flags)))


def rank(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    settings = dict(flags)
    with source.readable(), clock.limited(None, job.control):
        model = _model(source)
        if "observed" in settings:
            settings["observed"] = load_observations(settings["observed"], model)
        return summarise(prioritize(model, **settings))


def compare(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    """The runs stay in this process, since no other would see the draft or be kept inside the folder."""
    from reldesign.decisions.core.request import Request
    from reldesign.studies.compare import prepare

    settings = settings_in(flags)
    cache = settings.pop("cache")
    with source.readable():
        with clock.limited(None, job.control):
            prepared = prepare(source.name, Request(command, jobs=1, **settings), None, cache, source.encoding)
        result = prepared.run(job.control)
    if not job.control.stopped:
        prepared.checkpoint.discard()
    return summarise(result)


def fit(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    """Post how the columns were understood, even if the fit then fails."""
    from reldesign.formats.records.reading import read_field_data
    from reldesign.studies.fit import fit

    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    with source.readable(), clock.limited(None, job.control):
        how = HowToRead.of(table_keys(flags), time_unit=flags.get("time_unit", "hours"))
        try:
            read_field_data(path, origin, how)
        finally:
            job.post(TableRead(columns_of(path, origin, how, is_records=True)))
        return summarise(fit(path, encoding=source.encoding, **flags))


def rate(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    """Rate a life cycle. The source is the table of rules, if it has a name."""
    from reldesign.fuzzy import Inference

    inputs = [_number(key.upper(), flags[key], f.NUMBER) for key in ("r1", "r2", "r3")]
    with source.readable():
        rules = load_rules(source.name, encoding=source.encoding) if source.name else None
    return summarise(Inference(defuzzifier=flags["defuzzifier"], rules=rules).explain(*inputs))


COMMANDS: dict[str, Callable[[Job, Source, str, Flags], Shown]] = {
    **dict.fromkeys(("optimize", "maintain", "frontier"), decide),
    "explain": explain,
    "evaluate": evaluate_fully,
    "prioritize": rank,
    "simulate": simulate_runs,
    "compare": compare,
    "fit": fit,
    "fuzzy infer": rate,
}
JUDGING = ("evaluate", "prioritize", "simulate")  # these take one design, which is the one on show
DECIDING_AFRESH = ("optimize", "frontier")  # these need no design that the model holds


def run(job: Job, source: Source, command: str, flags: Flags) -> Shown:
    return COMMANDS[command](job, source, command, flags)
