"""`explain`: the best decision, and the answers to the questions that follow it."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
from reldesign.decisions.explain.alternatives import Alternative, Found, OtherPlan, beats, decision_in, in_period
from reldesign.decisions.explain.inquiry import Inquiry, pose
from reldesign.decisions.explain.next_steps import find_next_steps
from reldesign.decisions.explain.postponing import find_postponements, jobs_in
from reldesign.decisions.explain.runners_up import find_runners_up
from reldesign.decisions.explain.shortcuts.listed import Listed
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.model.model import Model
from reldesign.studies.explain.against import Choices, Stated, judge_other, read_other, set_against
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


def _settled(answers: Mapping[str, Found]) -> dict[str, Alternative | None]:
    """Leave out the searches that were stopped before they had found anything."""
    return {
        name: found.decision and replace(found.decision, proven=found.proven)
        for name, found in answers.items()
        if found.decision or found.proven
    }


def _in_words(unanswered: Sequence[str]) -> str:
    """
    >>> _in_words(["runners_up.pump", "runners_up.valve", "next_steps.cost", "ranges"])
    'the runners-up of pump and valve; the next step in cost; the ranges'
    """
    names: dict[str, list[str]] = {}
    for kind, _, name in (question.partition(".") for question in unanswered):
        names.setdefault(kind, []).append(name)
    wordings = {
        "runners_up": "the runners-up of {}",
        "next_steps": "the next step in {}",
        "postponements": "the delay of {}",
        "ranges": "the ranges of {}",
        "against": "the comparison with the other decision",
    }
    return "; ".join(wordings[kind].format(listing(own)).removesuffix(" of ") for kind, own in names.items())


class _Explainer:
    """Each step adds some of the result's fields, and notes the questions that it left open."""

    def __init__(self, model: Model, request: Request, result: Decided, asked: Asked) -> None:
        self.model = model
        self.inquiry = Inquiry(model.plant, model.question, request)
        self.asked = asked
        self.best = decision_in(result)
        self.is_proven = result.status == "optimal"
        self.warnings = [*result.warnings, *asked.warnings]
        self.unanswered: list[str] = []
        self.found: dict[str, Any] = {"runners_up": {}}

    def _note_the_open(self, key: str, names: Iterable[str], done: Iterable[str]) -> None:
        done = set(done)
        self.unanswered += [f"{key}.{name}" for name in names if name not in done]

    def add_against(self, choices: Choices) -> None:
        try:
            with clock.with_grace():
                other = judge_other(self.inquiry, choices)
        except clock.Stopped:
            self.unanswered.append("against")
            return
        ties = self.is_proven and not beats(self.inquiry.question, self.best, other.decision)
        against = self.found["against"] = set_against(self.inquiry, self.best, other, ties)
        self._note_the_open("against", ["steps"] if against.steps is None else [], ())

    def add_next_steps(self, listed: Listed | None) -> None:
        steps = find_next_steps(self.inquiry, self.best, listed, self.warnings)
        # Beside a decision that is not proven, something better may need no more than the limit itself.
        answers = {x.name: Found(y.found.decision, y.found.proven and self.is_proven) for x, y in steps.items()}
        self.found["next_steps"] = _settled(answers)
        self.found["next_limits"] = {x.name: float(y.needs) for x, y in steps.items() if y.needs is not None}
        self._note_the_open("next_steps", (limit.name for limit in self.inquiry.limits), self.found["next_steps"])

    def add_runners_up(self, listed: Listed | None) -> None:
        runners_up = self.found["runners_up"] = _settled(
            find_runners_up(self.inquiry, self.best, listed, self.warnings)
        )
        self._note_the_open("runners_up", self.inquiry.open_names, runners_up)
        question = self.inquiry.question
        if better := [name for name, other in runners_up.items() if other and beats(question, other, self.best)]:
            self.warnings.append(f"The decision is not proven, and the runner-up for {listing(better)} is better.")

    def add_postponements(self) -> None:
        assert isinstance(self.best, OtherPlan)
        answers = find_postponements(self.inquiry, self.best, self.warnings)
        self.found["postponements"] = list(answers.values())
        left = (in_period(job.component, job.period) for job in jobs_in(self.best) if job not in answers)
        self._note_the_open("postponements", left, ())

    def _values_to_vary(self) -> Sequence[Value]:
        if self.asked.values is not None or self.inquiry.is_of_programmes or not self.inquiry.open_names:
            return self.asked.values or ()
        runners_up = {name: other for name, other in self.found["runners_up"].items() if other}
        steps = list(filter(None, self.found["next_steps"].values()))
        with suppress(clock.Stopped), clock.limited(_FOR_SCREENING * clock.current().left):
            if self.is_proven:
                return choose_values(self.model, self.inquiry, self.best, runners_up, steps)
        self.unanswered.append("ranges")
        return ()

    def add_ranges(self) -> None:
        """A decision that is not proven may be beaten where it stands, and so has none."""
        values = self._values_to_vary()
        followed = values if self.is_proven else ()
        find_one = partial(find_range, self.inquiry, self.best)
        ranges = answer_in_turn(followed, find_one, "ranges", self.warnings, shares=1)
        tightest_first = sorted(ranges.items(), key=lambda pair: pair[1].factor or math.inf)
        self.found["range_details"] = {value.path: own for value, own in tightest_first}
        self.found["ranges"] = {
            value.path: [end and value.as_bare(end.value) for end in (own.low, own.high)]
            for value, own in tightest_first
        }
        self._note_the_open("ranges", (value.path for value in values), self.found["ranges"])

    def answer_all(self) -> dict[str, Any]:
        if self.asked.other is not None:
            self.add_against(self.asked.other)
        with clock.silent():
            listed = Listed.of(self.inquiry, self.best)
        self.add_next_steps(listed)
        if self.inquiry.is_of_programmes:
            self.add_postponements()
        else:
            self.add_runners_up(listed)
        self.add_ranges()
        if self.unanswered:
            why = "" if self.is_proven else " Ranges, and a step that is sure to be the next, need a proven decision."
            self.warnings.append(f"No answer was reached for {_in_words(self.unanswered)}.{why}")
        return self.found | {"unanswered": self.unanswered, "warnings": list(dict.fromkeys(self.warnings))}


def _explained(model: Model, request: Request, asked: Asked) -> Explained:
    command = replace(COMMANDS[request.command], pose=lambda x, _: pose(x.plant, x.question, request.command))
    with clock.limited(_FOR_THE_DECISION * clock.current().left):
        result = answered(command, model, request)
    kind = ExplainedDesign if request.command == "optimize" else ExplainedPlan
    own = {each.name: getattr(result, each.name) for each in fields(result)}
    return kind(**own if result.used is None else own | _Explainer(model, request, result, asked).answer_all())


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
