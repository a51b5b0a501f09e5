"""One list of choices for all the runners-up and next steps, where the question is the most reliable decision.

The structure is compiled, the choices are listed and the modules are merged once, for limits with some headroom.
Each question then changes one slot or one limit of that problem.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal, judged_hazard
from reldesign.decisions.core.solving import solve_listed
from reldesign.decisions.core.task import Task
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.explain.alternatives import NOTICEABLE, Alternative, Found
from reldesign.decisions.explain.barring import is_as_in, with_bar
from reldesign.decisions.explain.inquiry import Inquiry, Limit, describe
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.errors import InputError
from reldesign.solvers.problem import Picks
from reldesign.solvers.rivals.rivals import Answer, Limits, Rivals

HEADROOM = Fraction(11, 10)  # times each limit
_NEAR = Fraction(103, 100)  # times a limit, within which something better usually fits
_NEGLIGIBLE = 1e-18  # of the best decision's hazard: what further units may gain, and still be left out
_FIRST_STEPS = (1, 2, 4, 8, 32)  # whole steps of a resource, by which the limit of a long series is first eased


def _list_choices(decision: Decision, goal: Goal, hazard: float) -> Task:
    if isinstance(decision, Shutdown):
        return decision.task(goal)
    assert isinstance(decision, Redundancy)
    return decision.listing(goal, 2, max(_NEGLIGIBLE * min(hazard, math.exp(-hazard)), 1e-300)).task


class Listed:
    def __init__(self, inquiry: Inquiry, best: Alternative, roomy: Task) -> None:
        """`roomy` has the limits with their headroom."""
        self.inquiry = inquiry
        self.best = best
        self.roomy = roomy
        self.task = replace(roomy, limits=self._limits_times(Fraction(1)))
        self.taken: list[Ints] = [np.flatnonzero(is_as_in(best, roomy, part)) for part in range(len(roomy.choices))]

    def _limits_times(self, factor: Fraction) -> Floats:
        budgets = {name: most * factor for name, most in self.inquiry.question.budgets.items()}
        scaling = self.roomy.scaling
        return np.where([name in budgets for name in scaling.names], scaling.limits(budgets), self.roomy.limits)

    @classmethod
    def of(cls, inquiry: Inquiry, best: Alternative) -> "Listed | None":
        """Return None where each question needs a list of its own."""
        decision = inquiry.posed
        question = inquiry.question
        goal = Goal.of(question)
        if not isinstance(decision, Decision) or goal.minimize or not goal.ceiling or inquiry.request.gap:
            return None
        if decision.partition.tied or (question.crews and not inquiry.is_of_designs):
            return None
        if inquiry.is_of_designs and any(x.pooled for x in inquiry.plant.traits):  # the limits cap those as it is posed
            return None
        roomy = replace(goal, budgets={name: most * HEADROOM for name, most in goal.budgets.items()})
        with suppress(InputError, clock.Stopped):
            task = _list_choices(decision, roomy, judged_hazard(inquiry.plant, question, vars(best)))
            listed = cls(inquiry, best, task)
            return listed if all(len(picks) == 1 for picks in listed.taken) and listed.hazard < math.inf else None
        return None

    @cached_property
    def picks(self) -> Picks:
        return tuple(int(picks[0]) for picks in self.taken)

    @cached_property
    def hazard(self) -> float:
        return self.task.hazards([self.picks])[0]

    @cached_property
    def rivals(self) -> Rivals | None:
        limits = Limits(self.task.limits, self._limits_times(_NEAR))
        return Rivals.of(self.roomy.reduction(1), limits, self.picks, self.inquiry.request.solver)

    def _describe(self, answers: list[Answer]) -> list[Found]:
        """Many components have the same runner-up, which is described once."""
        decision = self.inquiry.posed
        assert isinstance(decision, Decision)
        designs = list(dict.fromkeys(picks for picks, _ in answers if picks))
        described = dict(zip(designs, describe(decision, self.task, designs) if designs else (), strict=True))
        return [Found(described[picks] if picks else None, proven) for picks, proven in answers]

    def _solve(self, task: Task, ceiling: float) -> Answer:
        solved = solve_listed(task, Goal({}), self.inquiry.request.solver, 1)
        return (solved.designs[0] if solved.designs and solved.hazards[0] <= ceiling else None), solved.proven

    def find_runners_up(self, names: list[str], warnings: list[str]) -> dict[str, Found]:
        numbers = {name: number for number, name in enumerate(self.task.plant.structure.names)}
        ceiling = self.inquiry.ceiling

        def find_one(name: str) -> Answer:
            if self.rivals:
                return self.rivals.find_runner_up(numbers[name], ceiling)
            return self._solve(with_bar(self.task, self.best, name), ceiling)

        at_once = {}
        with suppress(clock.Stopped, InputError):
            at_once = self.rivals.find_many([numbers[name] for name in names]) if self.rivals else {}
        answers = answer_in_turn([x for x in names if numbers[x] not in at_once], find_one, "runners-up", warnings)
        for name in (name for name in names if numbers[name] in at_once):
            hazard, picks = at_once[numbers[name]]
            answers[name] = picks if hazard <= ceiling else None, True
        names = [name for name in names if name in answers]
        return dict(zip(names, self._describe([answers[name] for name in names]), strict=True))

    def reaches(self, limit: Limit) -> bool:
        return limit.most <= self.inquiry.question.budgets.get(limit.resource, -1) * HEADROOM

    def first_tries(self, limit: Limit) -> list[Fraction]:
        """Among many components something better is seldom far, and a search that is close to it is quick."""
        if not self.reaches(limit):
            return []
        step = self.task.scaling.of_resource(limit.resource).step
        steps = _FIRST_STEPS if self.rivals and self.rivals.is_a_long_series else ()
        return [most for count in steps if (most := limit.most + count * step) < limit.most * _NEAR] + [
            limit.most * _NEAR
        ]

    def find_better(self, limit: Limit) -> Found:
        """Return the best decision under this limit, if it is better than the best under the model's own."""
        resource = self.task.scaling.names.index(limit.resource)
        limits = self.task.limits.copy()
        limits[resource] = self.task.scaling.whole(resource, limit.most)
        ceiling = self.hazard * (1 - NOTICEABLE)
        if self.rivals:
            return self._describe([self.rivals.find_within(limits, ceiling)])[0]
        return self._describe([self._solve(replace(self.task, limits=limits), ceiling)])[0]
