"""`optimize` where reliabilities are decisions too: the model as a landscape, and the answer from its best point."""

import copy
import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints, minus_log
from reldesign.base.exact import ZERO
from reldesign.components.component import Component
from reldesign.decisions.core.answers import OPTIMAL, explain
from reldesign.decisions.core.constraints import standing
from reldesign.decisions.core.task import Question, Task
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.errors import LimitError
from reldesign.evaluation.core.designs import by_option, design_of, policy_of, with_design
from reldesign.evaluation.evaluate import Upshot, evaluate
from reldesign.formulas.formula import parse
from reldesign.laws.fixed import Fixed
from reldesign.model.consistency import is_coherent, reliability_is
from reldesign.model.model import Model, error_at, place_in
from reldesign.solvers.continuous.bounds import MOST_CORNERED
from reldesign.solvers.continuous.space import Curve, Landscape, Lever
from reldesign.solvers.continuous.variants import Apportioning
from reldesign.solvers.presolve.dominance import efficient

_USUAL_GAP = 1e-4
_SURE = 700.0  # the hazard of a slot that cannot work


def _at_best(part: Component) -> Component:
    """Return the component with its best reliability at its least use, which no real choice beats."""
    if not part.chosen:
        return part
    (option,) = part.options
    unit = replace(option.unit, law=Fixed(1 - part.chosen.high, part.chosen.high))
    uses = option.uses | {name: total.least for name, total in option.totals.items()}
    return replace(part, options=(replace(option, unit=unit, uses=uses, totals={}),))


def _unreliability(required: int) -> str:
    """The chance that fewer than so many of n units work. Each coefficient is 0 where n is too small for its term."""
    terms = ["(1 - r)^n"]
    for working in range(1, required):
        ways = " * ".join(f"(n - {before}) / {before + 1}" for before in range(working))
        terms.append(f"{ways} * r^{working} * (1 - r)^max(n - {working}, 0)")
    return " + ".join(terms)


class _Layout:
    """The discrete part of the decision, listed as for any other model, and the levers that it makes."""

    def __init__(self, model: Model, question: Question) -> None:
        relaxed = copy.copy(model)
        relaxed.components = {name: _at_best(part) for name, part in model.components.items()}
        self.model, self.decision, self.question = model, Redundancy(relaxed), question
        if self.decision.at.weights is not None:
            raise error_at(model, "a reliability to decide with measure: mean is not supported. Use end.", "measure")
        self.decision.check_bounded(Question(question.limits))
        self.task: Task = self.decision.task(question, 0, 1e-30).task
        curved = {name for part in model.components.values() for name in part.options[0].totals}
        self.rows = [
            x for x in self.decision.resources if x == question.minimize or (x in curved and x in question.limits)
        ]
        self.parts, choices = list(model.components.values()), self.task.choices
        self.deciding = [index for index, part in enumerate(self.parts) if part.chosen or len(choices[index].uses) > 1]
        root = self.task.system.modules[self.task.system.root]
        self.series = root.op == "series" and set(self.deciding) <= set(root.inputs) and question.price is None
        coherent = is_coherent(model)
        if not coherent and not self.series and len(self.deciding) > MOST_CORNERED:
            cause = f"more than {MOST_CORNERED} decisions, with a reliability among them, need a coherent structure."
            raise error_at(model, f"{cause} Fix some of them.", "structure")
        self.kept: list[Ints] = [
            np.arange(len(x.uses)) if part.chosen else efficient(x.uses, x.distribution.chances.T, coherent)
            for part, x in zip(self.parts, choices, strict=True)
        ]

    def _amounts(self, index: int, resource: str) -> Floats:
        """What each variant uses, leaving aside what rests on r."""
        choice, found = self.task.choices[index], []
        for pick in self.kept[index].tolist():
            policy = choice.policies[pick] if choice.policies else None
            pairs = zip(self.parts[index].options, choice.labels[pick].tolist(), strict=True)
            options = (
                (x if self.parts[index].chosen else x.under(policy, self.model.mission_time or 0.0, n), n)
                for x, n in pairs
                if n
            )
            found.append(float(sum((option.use(resource, n) for option, n in options), ZERO)))

        return np.array(found)

    def _lever(self, index: int) -> Lever:
        part, choice, kept = self.parts[index], self.task.choices[index], self.kept[index]
        failed, working = choice.distribution.chances[:, kept]
        units, totals = choice.labels[kept].sum(axis=1).astype(float), part.options[0].totals
        curves = [
            Curve(self._amounts(index, row), *((totals[row].formula, totals[row].constants) if row in totals else ()))
            for row in self.rows
        ]
        if not part.chosen:
            return Lever(
                [Curve(np.minimum(minus_log(working, failed), _SURE) if self.series else failed), *curves], units
            )
        q = _unreliability(part.required)
        formula = parse(f"-log1p(-min({q}, 1 - 2^-53))" if self.series else q)
        return Lever(
            [Curve((units == 0) * (_SURE if self.series else 1.0), formula), *curves],
            units,
            part.chosen.low,
            part.chosen.high,
        )

    def _loss(self, failed: Floats) -> Floats:
        chances = [choice.distribution.chances[:, :1] for choice in self.task.choices]
        for index, q in zip(self.deciding, failed, strict=True):
            chances[index] = np.array([q, 1 - q])
        return self.task.outcomes[0] @ self.task.system.distributions(chances)[-1]

    def apportioning(self, gap: float | None) -> Apportioning:
        question, task = self.question, self.task
        others = [index for index in range(len(self.parts)) if index not in self.deciding]
        base = np.array([0.0, *(sum(self._amounts(index, row)[0] for index in others) for row in self.rows)])
        ceiling = (
            question.ceiling
            if self.series
            else -math.expm1(-question.ceiling)
            if question.ceiling < math.inf
            else math.inf
        )
        if self.series:
            base[0] = -math.log1p(-min(self._loss(np.zeros((len(self.deciding), 1)))[0], 1 - 2**-53))
        limits = np.array([ceiling, *(float(question.limits.get(row, np.inf)) * (1 + 4e-16) for row in self.rows)])
        weights = np.array(
            [(question.price or 0.0) if question.minimize else 1.0, *(row == question.minimize for row in self.rows)]
        )
        landscape = Landscape(
            list(map(self._lever, self.deciding)), weights, limits, base, None if self.series else self._loss
        )
        most = task.limits - sum((task.choices[index].uses[0] for index in others), np.zeros(len(task.limits)))
        uses = [task.choices[index].uses[self.kept[index]] for index in self.deciding]
        return Apportioning(landscape, uses, most, max(_USUAL_GAP if gap is None else gap, 1e-9) * 0.99, gap is None)

    def design(self, work: Apportioning) -> dict[str, Any]:
        """Return what `evaluate` says of the best design."""
        best, model, picks = work.best, self.model, [0] * len(self.parts)
        assert best.variants is not None and best.x is not None
        chosen = {}
        for index, lever, variant, x in zip(self.deciding, work.landscape.levers, best.variants, best.x, strict=True):
            picks[index] = int(self.kept[index][variant])
            chosen[model.structure.names[index]] = float(lever.reliability(x))
        counts, policies = self.decision.decided(self.task, tuple(picks))
        policies |= {name: r for name, r in chosen.items() if model.components[name].chosen}
        result = evaluate(with_design(model, design_of(model, counts), policy_of(model, counts, policies)))
        keys = [
            *(x.name for x in fields(Upshot) if x.name != "warnings"),
            "reliability",
            "unreliability",
            "used",
            "design",
        ]
        return {key: getattr(result, key) for key in keys} | {
            "constraints": standing(self.decision.constraints, by_option(model, counts))
        }


def apportion(model: Model, solver: str, gap: float | None) -> dict[str, Any]:
    """Return the fields of an `Optimum`."""
    question = Question.of(model)
    found: dict[str, Any] = {
        "solver": "search",
        "model": model,
        "reliability_is": reliability_is(model),
        "time_unit": model.time_unit,
    }
    unknown = {"status": "unknown", "message": "Stopped before any design was found."}
    try:
        layout = _Layout(model, question)
        work = layout.apportioning(gap)
    except clock.Stopped:
        return found | unknown
    try:
        bound = work.solve()
    except LimitError as error:
        raise LimitError(f"{place_in(model, 'components')}: {error}") from None
    found["warnings"] = layout.decision.warnings() + layout.task.warnings(Question({}))
    found["warnings"] += ["HiGHS takes no continuous reliability, so the search was used."] * (solver == "highs")
    if work.best.variants is None and bound < math.inf:
        return found | unknown
    if work.best.variants is None:
        why = {
            "message": "No design keeps the limits"
            + " and reaches the target" * (question.ceiling < math.inf)
            + ". Ease them."
        }
        with clock.using(clock.Clock()):
            discrete = (
                layout.decision.constraints and not layout.decision.solve(Question(model.budgets), "auto", 1).designs
            )
        return (
            found
            | {"status": "infeasible"}
            | (explain(layout.decision, Question(model.budgets)) | {"nearest": None} if discrete else why)
        )
    with clock.using(clock.Clock()):
        found |= layout.design(work)
    value = work.best.value
    if layout.series and not question.minimize:
        bound, value = -math.expm1(-bound), -math.expm1(-value)
    left = max(1 - bound / value, 0.0) if value else 0.0
    bound = bound if question.minimize else max(1 - bound, found["reliability"])
    return found | {"status": "optimal" if left <= OPTIMAL else "feasible", "bound": bound, "gap": left}
