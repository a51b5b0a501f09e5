"""`explain`: the best decision, and the answers to the questions that follow it."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from reldesign.base import clock, cores
from reldesign.base.control import Control
from reldesign.base.words import listing
from reldesign.decisions.commands import COMMANDS, command_for
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.driver import answered, within
from reldesign.decisions.core.request import Request
from reldesign.decisions.explain.alternatives import (
    Alternative,
    Choices,
    OtherPlan,
    beats,
    decision_in,
    gain_between,
    in_period,
)
from reldesign.decisions.explain.inquiry import Inquiry, pose
from reldesign.decisions.explain.next_steps import find_next_steps
from reldesign.decisions.explain.postponing import find_postponements, jobs_in
from reldesign.decisions.explain.runners_up import find_runners_up
from reldesign.decisions.explain.shortcuts.listed import Listed
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.errors import InputError
from reldesign.model.model import Model
from reldesign.studies.explain.against import find_moves, set_against
from reldesign.studies.explain.open_questions import warn_of_the_open
from reldesign.studies.explain.other_decision import Stated, read_other
from reldesign.studies.explain.ranges import find_range
from reldesign.studies.explain.result import Explained, ExplainedDesign, ExplainedPlan
from reldesign.studies.explain.screening import choose_values
from reldesign.studies.explain.values import Value, value_at

_FOR_THE_DECISION = 0.5  # of a time limit, at the most
_FOR_SCREENING = 0.25  # of the time that is left


@dataclass(frozen=True)
class Asked:
    """What is asked beside the runners-up and the next steps. It has been checked against the model."""

    values: list[Value] | None  # None leaves the choice to the program
    other: Choices | None
    warnings: list[str]

    @classmethod
    def of(cls, model: Model, vary: str | Iterable[str] | None, against: Stated | None) -> "Asked":
        paths = [vary] if isinstance(vary, str) else vary
        values = None if paths is None else [value_at(model, path) for path in dict.fromkeys(paths)]
        warnings: list[str] = []
        other = None if against is None else read_other(against, model, command_for(model) == "optimize", warnings)
        return cls(values, other, warnings)


class _Explainer:
    """Each step adds some of the result's fields, and notes the questions that it left open."""

    def __init__(self, model: Model, request: Request, result: Decided, asked: Asked) -> None:
        self.model = model
        self.inquiry = Inquiry(model.plant, model.question, request)
        self.asked = asked
        self.result = result
        self.warnings = [*result.warnings, *asked.warnings]
        self.unanswered: list[str] = []
        self.found: dict[str, Any] = {"runners_up": {}}

    def _note_the_open(self, key: str, names: Iterable[str], done: Collection[str] = ()) -> None:
        self.unanswered += [f"{key}.{name}" for name in names if name not in done]

    def add_against(self, choices: Choices, best: Alternative | None) -> None:
        try:
            with clock.with_grace():
                other = self.found["against"] = set_against(self.inquiry, choices, best)
            if best:
                self.found["against"] = replace(other, steps=find_moves(self.inquiry, other, best))
            return
        except clock.Stopped:
            pass
        except InputError as error:
            self.warnings.append(f"The comparison could not be worked out. {error.messages[0]}")
        self.unanswered.append("against.steps" if "against" in self.found else "against")

    def add_next_steps(self, best: Alternative, listed: Listed | None) -> None:
        steps = find_next_steps(self.inquiry, best, listed, self.warnings)
        self.found["next_steps"] = {
            limit.name: step.decision and replace(step.decision, proven=step.proven) for limit, step in steps.items()
        }
        self.found["next_limits"] = {x.name: float(step.needs) for x, step in steps.items() if step.needs is not None}
        self._note_the_open("next_steps", (limit.name for limit in self.inquiry.limits), self.found["next_steps"])

    def add_runners_up(self, best: Alternative, listed: Listed | None) -> None:
        question = self.inquiry.question
        answers = find_runners_up(self.inquiry, best, listed, self.warnings)
        rivals = {name: replace(x.decision, proven=x.proven) for name, x in answers.items() if x.decision}
        closest_first = sorted(rivals, key=lambda name: gain_between(question, rivals[name], best))
        with_none = [name for name, found in answers.items() if found.proven and not found.decision]
        self.found["runners_up"] = {name: rivals.get(name) for name in closest_first + with_none}
        self._note_the_open("runners_up", self.inquiry.open_names, self.found["runners_up"])
        if better := [name for name, other in rivals.items() if beats(question, other, best)]:
            self.warnings.append(f"The decision is not proven, and the runner-up for {listing(better)} is better.")

    def add_postponements(self, best: OtherPlan) -> None:
        answers = find_postponements(self.inquiry, best, self.warnings)
        self.found["postponements"] = list(answers.values())
        left = (in_period(job.component, job.period) for job in jobs_in(best) if job not in answers)
        self._note_the_open("postponements", left)

    def _values_to_vary(self, best: Alternative) -> Sequence[Value]:
        if self.asked.values is not None or self.inquiry.is_of_programmes or not self.inquiry.open_names:
            return self.asked.values or ()
        runners_up = {name: other for name, other in self.found["runners_up"].items() if other}
        steps = list(filter(None, self.found["next_steps"].values()))
        with suppress(clock.Stopped), clock.limited(_FOR_SCREENING * clock.current().left):
            if best.proven:
                values, self.found["screened"] = choose_values(self.model, self.inquiry, best, runners_up, steps)
                return values
        self.unanswered.append("ranges")
        return ()

    def add_ranges(self, best: Alternative) -> None:
        """A decision that is not proven may be beaten where it stands, and so has none."""
        values = self._values_to_vary(best)
        followed = values if best.proven else ()
        find_one = partial(find_range, self.inquiry, best)
        ranges = answer_in_turn(followed, find_one, "ranges", self.warnings, shares=1)
        tightest_first = sorted(ranges.items(), key=lambda pair: pair[1].factor or math.inf)
        self.found["range_details"] = {value.path: own for value, own in tightest_first}
        self.found["ranges"] = {
            value.path: [end and value.as_bare(end.value) for end in (own.low, own.high)]
            for value, own in tightest_first
        }
        self._note_the_open("ranges", (value.path for value in values), self.found["ranges"])

    def add_what_follows(self, best: Alternative) -> None:
        with clock.silent():
            listed = Listed.of(self.inquiry, best)
        self.add_next_steps(best, listed)
        if isinstance(best, OtherPlan) and self.inquiry.is_of_programmes:
            self.add_postponements(best)
        else:
            self.add_runners_up(best, listed)
        self.add_ranges(best)

    def note_what_needs_a_decision(self) -> None:
        """Where none is feasible, it is settled that none is second best."""
        if self.result.status == "unknown":
            self.unanswered.append("postponements" if self.inquiry.is_of_programmes else "runners_up")
            self._note_the_open("next_steps", (limit.name for limit in self.inquiry.limits))
        self._note_the_open("ranges", (value.path for value in self.asked.values or ()))

    def answer_all(self) -> dict[str, Any]:
        result = self.result
        best = None if result.used is None else replace(decision_in(result), proven=result.status == "optimal")
        if self.asked.other is not None:
            self.add_against(self.asked.other, best)
        if best:
            self.add_what_follows(best)
        else:
            self.note_what_needs_a_decision()
        self.warnings += warn_of_the_open(self.unanswered, result.status, self.inquiry.request)
        return self.found | {"unanswered": self.unanswered, "warnings": list(dict.fromkeys(self.warnings))}


def _explained(model: Model, request: Request, asked: Asked) -> Explained:
    command = replace(COMMANDS[request.command], pose=lambda x, _: pose(x.plant, x.question, request.command))
    with clock.limited(_FOR_THE_DECISION * clock.current().left):
        result = answered(command, model, request)
    kind = ExplainedDesign if request.command == "optimize" else ExplainedPlan
    own = {each.name: getattr(result, each.name) for each in fields(result)}
    answers = _Explainer(model, request, result, asked).answer_all()
    return kind(**(own | answers))


def carry_out_explain(model: Model, asked: Asked, request: Request, control: Control | None = None) -> Explained:
    """The request's command is replaced by the one that suits the model."""
    request = replace(request, command=command_for(model))
    return within(request, control, lambda: _explained(model, request, asked))


def explain(
    model: Model,
    *,
    against: Stated | None = None,
    vary: str | Iterable[str] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    top: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    jobs: int = cores.ALL,
    control: Control | None = None,
) -> Explained:
    """Find the best decision, what is second best, what more would buy, and how wrong the data may be.

    Args:
        model: It is solved as by `optimize`, or as by `maintain` if it has actions.
        against: Another decision to set beside the best. It is a file, a model, a result, or a map with `design` and
            `policy`, or with `plan` or `programme`.
        vary: The dotted paths of the values whose ranges are wanted. Default: the few that seem nearest to changing
            the decision; and for a programme, none. An empty list asks for none.
        time_limit: Seconds for it all, of which the decision itself may take half. What is answered by then is kept.
        solver, top, samples, seed, gap, jobs, control: As for `optimize`.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds what has been answered.

    >>> import reldesign as rd
    >>> explained = rd.explain(rd.example("cooling-plant"), vary="components.pump.weibull.scale")
    >>> explained.status, list(explained.next_steps), list(explained.ranges)
    ('optimal', ['cost', 'power'], ['components.pump.weibull.scale'])

    Source: each answer is a solve with one choice barred, or one value moved; see docs/how-to/explain.md.
    """
    request = Request("explain", solver, time_limit, gap, jobs, top, samples, seed)
    return carry_out_explain(model, Asked.of(model, vary, against), request, control)
