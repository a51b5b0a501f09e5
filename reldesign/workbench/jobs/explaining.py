"""The jobs that say why a component was decided so, and that list the values which an explanation can vary."""

from contextlib import suppress
from pathlib import Path

from reldesign.errors import InputError
from reldesign.formats.access import confined
from reldesign.formats.loading import load
from reldesign.reports.views.view import capitalised
from reldesign.workbench.jobs import results
from reldesign.workbench.jobs.commands import Flags, settings_in
from reldesign.workbench.jobs.messages import Held, Source
from reldesign.workbench.jobs.workers import Job

_MOST_SECONDS = 20.0  # for what a mere click sets off
_MOST_VALUES = 3000
_OF_THE_QUESTION = ("mission_time", "target", "max_unreliability")


def explain_briefly(job: Job, held: Held, flags: Flags) -> Held:
    """Explain the result of optimize or maintain, without the ranges, which take the longest."""
    from reldesign.decisions.core.request import Request
    from reldesign.decisions.explain.alternatives import choices_in
    from reldesign.studies.explain.command import Asked, carry_out_explain, command_for

    result = results.kept(held)
    if hasattr(result, "design") and command_for(result.model) == "maintain":
        raise InputError("This model has actions, so its plan can be explained, and its design cannot.")
    settings = settings_in(flags)
    settings["time_limit"] = min(settings.get("time_limit", _MOST_SECONDS), _MOST_SECONDS)
    with confined(Path(), {}):
        asked = Asked.of(result.model, vary=(), against=None)
        explained = carry_out_explain(result.model, asked, Request("explain", **settings), job.control)
    if explained.used is None or choices_in(explained) != choices_in(result):
        if explained.used is not None and explained.grid and not result.grid:
            cause = "A reliability is decided on a range here, where nothing is second best."
            raise InputError(f"{cause} Press “Explain” to explain the best design of its grid.")
        raise InputError("A short search did not come to this very decision again. Press “Explain” for a full one.")
    return results.hold(explained)


def reasons(job: Job, held: Held, name: str) -> list[str]:
    """Return the sentences about a component, and about the pools of crews and spares that it draws on."""
    explained = results.kept(held)
    plant = explained.model.plant
    names = [name, *(pool for pool in plant.components[name].pools if len(plant.pools[pool].sizes) > 1)]
    return list(dict.fromkeys(sentence for each in names for sentence in explained.why(each)))


def values_to_vary(job: Job, source: Source) -> dict[str, str]:
    """Return the words for each value, by its dotted path."""
    from reldesign.studies.explain.values import data_under, shared_data, value_at

    with source.readable():
        model = load(source.name, encoding=source.encoding)
        values = []
        for path in (*(f"limits.{name}" for name in model.document.get("limits") or ()), *_OF_THE_QUESTION):
            with suppress(InputError):  # the model has none, or it is a formula
                values.append(value_at(model, path))
        values += [*shared_data(model), *data_under(model, "components"), *data_under(model, "pools")]
    return {
        value.path: f"{capitalised(value.name.removeprefix('the '))}: {value.number:,.12g} {value.unit}".strip()
        for value in values[:_MOST_VALUES]
    }
