"""From what a solver returns to what is reported: status, bound and gap, or why nothing is feasible."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeVar

from reldesign import limits
from reldesign.base.clock import Stopped, while_time_lasts
from reldesign.base.words import amount, listing, quoted, reliability, suggestion
from reldesign.decisions.core.constraints import conflict
from reldesign.decisions.core.solving import Decision, Solved, latest_unless_worse
from reldesign.decisions.core.task import Question
from reldesign.errors import InputError
from reldesign.evaluation.evaluate import Upshot
from reldesign.evaluation.outputs import check_demand
from reldesign.model.consistency import reliability_is
from reldesign.model.model import Model, error_at
from reldesign.results import HIDDEN, OPTIONAL
from reldesign.solvers.problem import ROUNDING, Picks
from reldesign.solvers.solve import SOLVERS

_ROUNDED_STEPS = 1e9  # more than rounding can take from a design: a step from each of its units
T = TypeVar("T")
OPTIMAL = 1e-6  # the gap within which an answer is called that
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Answer(Upshot):
    """`bound` is the best that the objective can be; `gap` is the share of the loss, or of the resource, unproven."""

    status: Status
    solver: str
    reliability: float | None = None
    unreliability: float | None = None
    used: dict[str, float] | None = None
    bound: float | None = None
    gap: float | None = None
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    message: str | None = field(default=None, metadata=OPTIONAL)
    nearest: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    constraints: list[dict[str, Any]] | None = field(default=None, metadata=OPTIONAL)
    conflict: list[str] | None = field(default=None, metadata=OPTIONAL)
    at_means: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def check_settings(
    solver: str, time_limit: float | None = None, top: int | None = None, gap: float | None = None
) -> None:
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"The gap is {gap}. Give a share from 0 up to 1, such as 0.01.")
    if solver not in SOLVERS:
        raise InputError(f"No solver named {quoted(solver)}. {suggestion(solver, SOLVERS)}")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds that is not negative.")
    if top is not None and top < 1:
        raise InputError(f"The number of alternatives is {top}. Give 1 or more.")
    limits.ALTERNATIVES.check(top or 1)


def unused_limits(decision: Decision, users: str) -> list[str]:
    """Refuse to minimise a resource that this decision does not spend, and warn of limits on any."""
    model = decision.model
    if model.minimize and model.minimize not in decision.resources:
        raise error_at(model, f"no {users} uses {model.minimize!r}. Minimise a resource that one does.", "minimize")
    idle = [name for name in model.budgets if name not in decision.resources]
    return [f"No {users} uses {listing(idle)}, so that limit has no effect here."] if idle else []


def solve_finely(decision: Decision, question: Question, solver: str, keep: int) -> Solved:
    """Solve. If amounts were rounded beside a far larger total, solve again within the amount that was found."""
    solved = decision.solve(question, solver, keep)
    while question.minimize and solved.proven and solved.designs and solved.task:
        index = decision.resources.index(question.minimize)
        scale, whole = solved.task.scaling.scales[index], solved.task.whole_uses(solved.designs)[:, index].max()
        if question.price:
            whole += scale.whole(Fraction(-question.price * math.expm1(-max(solved.hazards))))
        enough = scale.amount(whole + _ROUNDED_STEPS)
        if scale.exact or whole > 1 / ROUNDING or enough >= question.limits.get(question.minimize, math.inf):
            break
        question = replace(question, limits=question.limits | {question.minimize: enough})
        try:
            finer = decision.solve(question, solver, keep)
        except Stopped:
            finer = Solved(solved.solver)
        solved = latest_unless_worse(solved, finer, question)
    return solved


def _least(decision: Decision, resource: str, question: Question) -> float | None:
    """Return the proven least amount of a resource that answers the question, if that can be found."""
    with suppress(InputError, Stopped):
        solved = solve_finely(decision, replace(question, minimize=resource, price=None, gap=0.0), "auto", 1)
        if solved.proven and solved.designs and solved.task:
            index = decision.resources.index(resource)
            return solved.task.scaling.amount(index, solved.task.whole_uses(solved.designs)[0, index])
    return None


def _amounts(amounts: dict[str, Any], last: str = "and") -> str:
    return listing((f"{name} {amount(value)}" for name, value in amounts.items()), last=last)


def explain(decision: Decision, question: Question) -> dict[str, Any]:
    """Say what cannot be met, and the nearest value that can."""
    found = _nearest(decision, question)
    if decision.constraints:
        items = found["conflict"] = conflict(decision, question)
        if any(each.text in items for each in decision.constraints):
            kept = f"No {decision.noun} keeps {listing(map(repr, items), len(items))}{' together' * (len(items) > 1)}."

            found["message"] = f"{kept} Ease {'one of them' if len(items) > 1 else 'it'}."
    return found


def _nearest(decision: Decision, question: Question) -> dict[str, Any]:
    noun, held = decision.noun, {name: x for name, x in question.limits.items() if name in decision.resources}
    within = f" within {_amounts(held)}" if held else ""

    def each_lifted(ceiling: float) -> dict[str, float]:
        others = {name: {other: x for other, x in held.items() if other != name} for name in held}
        found = {name: _least(decision, name, Question(others[name], ceiling=ceiling)) for name in held}
        return {name: least for name, least in found.items() if least is not None}

    if question.ceiling < math.inf:
        q = decision.model.max_unreliability or Decimal(0)
        target, solved = reliability(float(1 - q), float(q)), None
        with suppress(InputError, Stopped):
            solved = decision.solve(Question(held).also_bounding(question.minimize), "auto", 1)
        if solved is None or solved.designs or not solved.proven:
            nearest: dict[str, Any] = {"limits": each_lifted(question.ceiling)}
            facts = [f"reaching {target} takes {_amounts(nearest['limits'], 'or')}"] if nearest["limits"] else []
            if solved and solved.designs:
                r, q_best = math.exp(-solved.hazards[0]), -math.expm1(-solved.hazards[0])
                q_best = q_best or math.ulp(0.0)  # it misses the target, so a 0 here is underflow
                nearest |= {"reliability": r, "unreliability": q_best}
                facts.insert(0, f"the best{'' if solved.proven else ' found'} is {reliability(r, q_best)}")
            told = "; ".join(facts)
            message = f"No {noun} reaches {target}{within}." + (f" {told[0].upper()}{told[1:]}." if told else "")
            return {"message": message, "nearest": nearest}
    if least := each_lifted(math.inf):
        return {
            "message": f"No {noun} fits{within}. The nearest takes {_amounts(least, 'or')}.",
            "nearest": {"limits": least},
        }
    alone = {name: _least(decision, name, Question({})) for name in held}
    least = {name: value for name, value in alone.items() if value is not None}
    told = f" No one limit is to blame: any {noun} takes at least {_amounts(least)}." if least else ""
    return {"message": f"No {noun} fits{within}.{told}", "nearest": {"limits": least}}


def _bound_and_gap(solved: Solved, question: Question) -> tuple[float, float]:
    task = solved.task
    assert task is not None
    if question.minimize is not None:
        index = task.scaling.names.index(question.minimize)
        used = task.whole_uses(solved.designs[:1])[0, index]
        spent, least = (
            task.scaling.amount(index, x) for x in (used, used if solved.proven else min(solved.bound, used))
        )
        if question.price is not None:
            spent -= question.price * math.expm1(-solved.hazards[0])
            least = spent if solved.proven else min(solved.bound, spent)
        return least, (spent - least) / spent if spent else 0.0
    hazard = solved.hazards[0]
    least = hazard if solved.proven else min(max(solved.bound, 0.0), hazard)
    scale = task.system.levels(task.system.root)[-1] if task.model.maximize == "performance" else 1.0
    return float(scale * math.exp(-least)), 1 - math.expm1(-least) / math.expm1(-hazard) if hazard else 0.0


def _to_within_gap(solved: Solved, question: Question) -> Solved:
    """Return what a proof that left a gap has shown."""
    assert solved.task is not None
    least = solved.hazards[0]
    if question.minimize is not None:
        index = solved.task.scaling.names.index(question.minimize)
        least = solved.task.whole_uses(solved.designs[:1])[0, index]
        if question.price is not None:
            least = solved.task.scaling.amount(index, least) - question.price * math.expm1(-solved.hazards[0])
        elif len(solved.task.scaling.scales[index].tiers) > 1 or least * question.gap < 1:
            return solved
        else:
            return replace(solved, proven=False, bound=math.ceil(least * (1 - question.gap)))
    return replace(solved, proven=False, bound=least * (1 - question.gap)) if 0 < least < math.inf else solved


def answer(decision: Decision, solver: str, keep: int, gap: float | None = None) -> tuple[Solved, dict[str, Any]]:
    """Put the model's question. Return the designs, and the fields of an `Answer` that do not describe a design."""
    model, question = decision.model, Question.of(decision.model, gap)
    try:
        solved = solve_finely(decision, question, solver, keep)
        if (
            question.gap
            and not question.minimize
            and solved.proven
            and min(solved.hazards, default=0) > question.ceiling
        ):
            question = replace(question, gap=0.0)  # a design within the gap could still meet the target
            solved = solve_finely(decision, question, solver, keep)
    except Stopped:
        solved = Solved("highs" if solver == "highs" else "search")
    hopeless = not solved.designs or solved.hazards[0] == math.inf
    # A target without anything to minimise is a requirement on the most reliable design.
    meeting = sum(hazard <= question.ceiling for hazard in solved.hazards)
    solved = replace(solved, designs=solved.designs[:meeting])
    fields: dict[str, Any] = {"solver": solved.solver, "model": model, "warnings": decision.warnings()}
    fields |= {"reliability_is": reliability_is(model), "time_unit": model.time_unit}
    if solved.task:
        fields["warnings"] += solved.task.warnings(question)
    if solved.proven and hopeless:
        with suppress(Stopped):
            check_demand(model)
    if not solved.designs:
        if solved.proven:
            return solved, fields | {"status": "infeasible"} | explain(decision, question)
        return solved, fields | {"status": "unknown", "message": f"Stopped before any {decision.noun} was found."}
    if solved.proven and hopeless and not question.minimize:
        fields["warnings"].append(
            f"No {decision.noun} within the limits can work at all: every one has {reliability_is(model)} 0."
        )
    if solved.proven and question.gap > OPTIMAL:
        solved = _to_within_gap(solved, question)
    bound, gap = _bound_and_gap(solved, question)
    return solved, fields | {"status": "optimal" if solved.proven else "feasible", "bound": bound, "gap": gap}


def listed(describe: Callable[[Sequence[Picks]], list[T]], designs: list[Picks], warnings: list[str]) -> list[T]:
    """Describe the best designs, or as many as the time limit leaves room for."""
    found = while_time_lasts(describe, designs)
    if len(found) < len(designs):
        warnings.append(
            f"The time limit left room to list only {len(found):,} of the {len(designs):,} that were found."
        )
    return found


def tidied(fields: dict[str, Any]) -> dict[str, Any]:
    """Keep rounding from putting the bound on the wrong side of the value that is reported."""
    model = fields["model"]
    if fields.get("total_cost") is not None and fields["status"] == "optimal":
        return fields | {"bound": fields["total_cost"]}
    if model.minimize or fields.get("bound") is None:
        return fields
    value = fields["reliability" if model.maximize == "reliability" else "expected_performance"]
    return fields | {"bound": value if fields["status"] == "optimal" else max(value, fields["bound"])}
