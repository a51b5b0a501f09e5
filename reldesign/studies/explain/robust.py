"""The runners-up and the next steps of one decision for several scenarios."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

from reldesign.base import clock
from reldesign.decisions.core.request import Request
from reldesign.decisions.explain.alternatives import choices_in, is_noticeably_less
from reldesign.decisions.explain.barring import settling_otherwise
from reldesign.decisions.explain.inquiry import Inquiry, Limit
from reldesign.decisions.explain.judging import judge
from reldesign.decisions.explain.next_steps import NextStep, StepSearch, limit_needed
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.decisions.robust import ROBUST, Robust, Scenarios
from reldesign.results import OPTIONAL
from reldesign.studies.cross_evaluation import with_regrets
from reldesign.studies.explain.open_questions import warn_of_the_open
from reldesign.studies.objective import GAINS

OwnResults = Mapping[str, Mapping[str, Any]]  # each scenario's


@dataclass(frozen=True, kw_only=True)
class ExplainedRobust(Robust):
    """With `run: explain`. Each decision in it is laid out as `robust` is, and is proven if its status is "optimal".

    Attributes:
        runners_up: For each component or pool that had a choice, the best one decision that settles it otherwise.
        next_steps: For each limit, the better one decision that needs the least, if every scenario allows that much.
        next_limits: The limit that each of those needs.
        unanswered: The questions that were left open, as at a time limit.
    """

    runners_up: dict[str, Robust | None]
    next_steps: dict[str, Robust | None]
    next_limits: dict[str, float]
    unanswered: list[str] | None = field(default=None, metadata=OPTIONAL)


def _with_limit_eased(scenarios: Scenarios, limit: Limit, request: Request) -> Scenarios:
    """A scenario that has no such limit, or a higher one, keeps its own."""
    models = {}
    for name, model in scenarios.models.items():
        inquiry = Inquiry(model.plant, model.question, request)
        models[name] = eased = copy(model)
        if any(own.name == limit.name and own.most < limit.most for own in inquiry.limits):
            eased.question = inquiry.with_limit(limit).question
    return replace(scenarios, models=models)


class _RobustExplainer:
    def __init__(self, best: Robust, scenarios: Scenarios, request: Request, own: OwnResults) -> None:
        self.best = best
        self.scenarios = scenarios
        self.request = request
        self.own = own
        self.inquiries = [Inquiry(model.plant, model.question, request) for model in scenarios.models.values()]
        self.joint = ROBUST.pose(scenarios, request)

    def _described(self, found: Robust) -> Robust | None:
        if found.status == "unknown":
            raise clock.Stopped
        with clock.unlimited():
            return None if found.status == "infeasible" else with_regrets(found, self.scenarios, self.own)

    def find_runner_up(self, name: str) -> Robust | None:
        otherwise = settling_otherwise(self.joint, self.best, name)
        return self._described(ROBUST.answer(self.scenarios, otherwise, self.request))

    def _loss_of(self, robust: Robust) -> float:
        question = self.inquiries[0].question
        if robust.objective is None:
            return robust.unreliability or 0.0
        return -robust.objective if question.maximize in GAINS and not question.minimize else robust.objective

    def _limit_needed(self, robust: Robust, limit: Limit) -> Fraction:
        """Return the most that it needs in any scenario whose own limit it passes."""
        needs = [limit.most]
        for inquiry in self.inquiries:
            for own in (own for own in inquiry.limits if own.name == limit.name):
                needed = limit_needed(inquiry, judge(inquiry, [choices_in(robust)])[0].decision, own)
                needs += [needed] if needed > own.most else []
        return max(needs)

    def _solve_within(self, eased: Limit) -> tuple[Robust | None, bool]:
        scenarios = _with_limit_eased(self.scenarios, eased, self.request)
        robust = self._described(ROBUST.answer(scenarios, ROBUST.pose(scenarios, self.request), self.request))
        return robust, robust is None or robust.status == "optimal"

    def find_next_step(self, limit: Limit) -> NextStep[Robust]:
        search = StepSearch[Robust](
            limit,
            self._solve_within,
            is_better=lambda robust: is_noticeably_less(self._loss_of(robust), self._loss_of(self.best)),
            needed_by=lambda robust: self._limit_needed(robust, limit),
        )
        return search.run((), self.best.status == "optimal")

    def answer_all(self, warnings: list[str]) -> dict[str, Any]:
        names = list(dict.fromkeys(name for inquiry in self.inquiries for name in inquiry.open_names))
        every = sorted((limit for inquiry in self.inquiries for limit in inquiry.limits), key=lambda x: -x.most)
        limits = list({limit.name: limit for limit in every}.values())  # the least of each
        steps = answer_in_turn(limits, self.find_next_step, "next steps", warnings)
        steps = {limit: step for limit, step in steps.items() if step.decision or step.proven}
        runners_up = answer_in_turn(names, self.find_runner_up, "runners-up", warnings)
        unanswered = [f"runners_up.{name}" for name in names if name not in runners_up]
        unanswered += [f"next_steps.{limit.name}" for limit in limits if limit not in steps]
        warnings += warn_of_the_open(unanswered, self.best.status, self.request)
        return {
            "runners_up": runners_up,
            "next_steps": {
                limit.name: step.decision and replace(step.decision, status="optimal" if step.proven else "feasible")
                for limit, step in steps.items()
            },
            "next_limits": {limit.name: float(step.needs) for limit, step in steps.items() if step.needs is not None},
            "unanswered": unanswered or None,
        }


def explain_robust(best: Robust, scenarios: Scenarios, request: Request, own: OwnResults) -> Robust:
    if best.by_scenario is None:
        return best
    answers = _RobustExplainer(best, scenarios, request, own).answer_all(best.warnings)
    return ExplainedRobust(**{each.name: getattr(best, each.name) for each in fields(best)}, **answers)
