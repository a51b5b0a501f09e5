"""The runners-up and the next steps of one decision for several scenarios."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

from reldesign.base import clock
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.request import Request
from reldesign.decisions.explain.alternatives import Alternative, Found, OtherPlan
from reldesign.decisions.explain.barring import settling_otherwise
from reldesign.decisions.explain.inquiry import Inquiry, Limit
from reldesign.decisions.explain.judging import judge
from reldesign.decisions.explain.next_steps import StepSearch, limit_needed
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.decisions.robust import ROBUST, Robust, Scenarios
from reldesign.model.question import Question
from reldesign.results import OPTIONAL
from reldesign.studies.cross_evaluation import with_regrets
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


class _Explainer:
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
        best = self.best
        figures: dict[str, Any] = {"reliability": 0.0, "unreliability": 0.0, "used": {}}  # which a bar does not read
        barred: Alternative = Candidate(design=best.design or {}, policy=best.policy, **figures)
        if best.plan is not None:
            barred = OtherPlan(plan=best.plan, **figures)
        return self._described(
            ROBUST.answer(self.scenarios, settling_otherwise(self.joint, barred, name), self.request)
        )

    def _as_one(self, robust: Robust, limit: Limit) -> Candidate:
        """Return its figures as a search for a step reads them: one loss, and the limit that it needs."""
        needs = [limit.most]
        for inquiry in self.inquiries:
            for own in (own for own in inquiry.limits if own.name == limit.name):
                needed = limit_needed(inquiry, judge(inquiry, [robust])[0].decision, own)
                needs += [needed] if needed > own.most else []
        loss = robust.unreliability if robust.objective is None else robust.objective
        question = self.inquiries[0].question
        sign = -1 if question.maximize in GAINS and not question.minimize else 1
        used = {limit.name: float(max(needs))}
        return Candidate(design={}, reliability=0.0, unreliability=0.0, used=used, total_cost=sign * (loss or 0.0))

    def find_next_step(self, limit: Limit) -> tuple[Robust | None, Fraction | None]:
        tried: list[tuple[Candidate, Robust]] = []

        def solve_within(eased: Limit) -> Found:
            scenarios = _with_limit_eased(self.scenarios, eased, self.request)
            robust = self._described(ROBUST.answer(scenarios, ROBUST.pose(scenarios, self.request), self.request))
            if robust is None:
                return Found(None, True)
            tried.append((self._as_one(robust, limit), robust))
            return Found(tried[-1][0], robust.status == "optimal")

        plain = replace(self.inquiries[0], question=Question())
        (better, proven), needs = StepSearch(plain, self._as_one(self.best, limit), limit, solve_within).run(())
        if better is None and not proven:
            raise clock.Stopped
        step = next((robust for figures, robust in tried if figures is better), None)
        return step and replace(step, status="optimal" if proven else "feasible"), needs

    def answer_all(self, warnings: list[str]) -> dict[str, Any]:
        names = list(dict.fromkeys(name for inquiry in self.inquiries for name in inquiry.open_names))
        every = sorted((limit for inquiry in self.inquiries for limit in inquiry.limits), key=lambda x: -x.most)
        limits = list({limit.name: limit for limit in every}.values())  # the least of each
        steps = answer_in_turn(limits, self.find_next_step, "next steps", warnings)
        runners_up = answer_in_turn(names, self.find_runner_up, "runners-up", warnings)
        unanswered = [f"runners_up.{name}" for name in names if name not in runners_up]
        unanswered += [f"next_steps.{limit.name}" for limit in limits if limit not in steps]
        return {
            "runners_up": runners_up,
            "next_steps": {limit.name: better for limit, (better, _) in steps.items()},
            "next_limits": {limit.name: float(needs) for limit, (_, needs) in steps.items() if needs is not None},
            "unanswered": unanswered or None,
        }


def explain_robust(best: Robust, scenarios: Scenarios, request: Request, own: OwnResults) -> Robust:
    if best.by_scenario is None:
        return best
    answers = _Explainer(best, scenarios, request, own).answer_all(best.warnings)
    return ExplainedRobust(**{each.name: getattr(best, each.name) for each in fields(best)}, **answers)
