"""The Pyomo model of a decision, for users to extend, solve or write out."""

import json
import tempfile
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reldesign import refusals
from reldesign.base.arrays import Ints
from reldesign.base.clock import aside, tick
from reldesign.components.regimes import PolicyValue, Regime
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.on_demand import solve_task
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.sampled import over_samples
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.design.candidates import units_and_policies
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.decisions.programme.formulation import formulate
from reldesign.decisions.programme.shutdowns import Shutdowns
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import design_of, policy_of
from reldesign.evaluation.core.reckoning import refuse_a_reckoning
from reldesign.formats.writing import write_whole
from reldesign.model.keys.policies import written
from reldesign.model.model import Model
from reldesign.model.question import FIGURES, Question
from reldesign.solvers import solve
from reldesign.solvers.milp import formulations
from reldesign.solvers.problem import Problem

_LOOK = 5_000  # extensions spent on the design that sets the scale: more gives a truer scale, and a slower export
_RARE = 1e-3  # an unreliability below which flows mislead a solver, so that a list of whole designs is safer

_SEEN = 1e-4  # the relative gap at which most solvers stop, unless told otherwise


def _posed(model: Model, decision: str) -> Shutdown | Redundancy:
    refuse_a_reckoning(model.plant, model.question, "--export")
    if decision == "maintain":
        if (model.question.crews or 1) > 1:
            raise model.plant.error(refusals.EXPORT_WITH_CREWS.message(), "crews")
        return Shutdown.of(model.plant, model.question)
    if decision != "optimize":
        raise InputError(f"The decision is 'optimize' or 'maintain', and not {decision!r}.")
    return Redundancy.of(model.plant, model.question)


def _task(posed: Shutdown | Redundancy, goal: Goal) -> Task:
    if isinstance(posed, Shutdown):
        return posed.task(goal)
    posed.check_bounded(goal)
    if goal.minimize:
        goal = posed.bounded_by_target(goal, "auto", 1)[0] or goal
    return posed.listing(goal, 0, 1e-30).task


def _in_own_amounts(problem: Problem, scaling: IntegerScaling, posed: Decision) -> Problem:
    """Return the problem with the model's own amounts and limits, in place of the scaling's whole numbers."""

    def amounts(wholes: Any) -> Any:
        rows = [[scaling.amount(index, whole) for index, whole in enumerate(row)] for row in wholes.tolist()]
        return np.array(rows).reshape(wholes.shape)

    slots = tuple(replace(slot, uses=amounts(slot.uses)) for slot in problem.slots)
    own = {*posed.plant.unit_resources, *posed.plant.action_resources, *posed.resources}
    budgets = posed.question.budgets
    most = [
        budgets.get(name, np.inf) if name in own else row
        for name, row in zip(scaling.names, problem.limits, strict=True)
    ]
    return replace(problem, slots=slots, limits=np.array(most, dtype=float))


def _taken(built: Any, slot: int, amounts: Any) -> Any:
    """Return the sum of a slot's binaries, each times its whole amount."""
    return pyo.quicksum(int(amount) * built.take[slot, choice] for choice, amount in enumerate(amounts) if amount)


def _members(task: Task, problem: Problem) -> Iterator[tuple[int, str, Choices, Ints]]:
    """Yield each component's slot, its name, its choices, and which of those each of the slot's choices holds."""
    names = list(task.plant.components)
    for number, slot in enumerate(problem.slots):
        for member, picks in zip(slot.members, slot.picks.T, strict=True):
            for part, own in task.decided_in(member, picks):
                yield number, names[part], task.choices[part], own


def _pool_sizes(built: Any, task: Task, problem: Problem) -> dict[tuple[str, float | str], Any]:
    """Return, for each size of each pool that has a choice of them, the sum of the binaries that take it."""
    terms: dict[tuple[str, float | str], Any] = {}
    for number, slot in enumerate(problem.slots):
        for member, picks in zip(slot.members, slot.picks.T.tolist(), strict=True):
            sizes = [task.pool_sizes(member, pick) for pick in picks]
            for name in (name for name in sizes[0] if len(task.plant.pools[name].sizes) > 1):
                for size in task.plant.pools[name].sizes:
                    terms[name, size] = _taken(built, number, [own[name] == size for own in sizes])
    return terms


def _name_the_actions(built: Any, task: Task, problem: Problem) -> None:
    terms = {}
    for slot, name, _, picks in _members(task, problem):
        for number, action in enumerate(task.plant.components[name].actions, 1):
            terms[name, action.name] = _taken(built, slot, picks == number)
    built.action = pyo.Expression(list(terms), initialize=terms)


def _policy_label(setting: PolicyValue) -> float | str:
    if isinstance(setting, Regime):
        return " ".join(str(written(part)) for part in setting if part is not None)
    return written(setting)


def _name_the_units(built: Any, task: Task, problem: Problem) -> None:
    parts = task.plant.components
    terms = {}
    policies = _pool_sizes(built, task, problem)
    for slot, name, choices, picks in _members(task, problem):
        for option, counts in zip(parts[name].options, choices.labels[picks].T, strict=True):
            terms[name, option.name] = _taken(built, slot, counts)
        values = [choices.policies[pick] for pick in picks] if parts[name].has_policy else []
        for value in dict.fromkeys(values):
            if value is not None:
                policies[name, _policy_label(value)] = _taken(built, slot, [each == value for each in values])
    built.policy = pyo.Expression(list(policies), initialize=policies)
    built.option_units = pyo.Expression([key for key in terms if key[1]], rule=lambda _, *key: terms[key])
    built.units = pyo.Expression(
        list(parts), rule=lambda _, name: sum(terms[name, x.name] for x in parts[name].options)
    )


def _tolerance_warnings(problem: Problem, goal: Goal, names: list[str], steps: Any) -> list[str]:
    warnings = []
    if problem.layers is not None:
        warnings.append(
            "The exported model carries probabilities as flows, where a solver's tolerances can hide rare failures. "
            "Solve it with presolve off and a gap of 0, and put its design through evaluate."
        )
    for name, step, total in zip(names, steps, np.minimum(problem.limits, problem.most_used), strict=True):
        if (name in goal.budgets and step < total * 1e-9) or (name == goal.minimize and step < total * _SEEN):
            warnings.append(
                f"In the exported model, amounts of {name} differ by as little as {step:g} in {total:g}, which a "
                "solver's tolerances can hide. Solve it with a gap of 0, and put its design through evaluate."
            )
    return warnings


def _reference_hazard(task: Task, goal: Goal) -> float:
    """Return the hazard of a good design, which sets the scale of the loss."""
    if goal.price is not None:
        best = solve_task(task, goal, "auto", 1)
        return best.hazards[0] if best.designs else goal.ceiling
    return goal.ceiling if goal.minimize else solve.first_look(task.asked(goal).problem(1), _LOOK)[0]


def _set_objective(built: Any, problem: Problem, goal: Goal, names: list[str]) -> None:
    if not goal.minimize:
        formulations.minimise_loss(built)
        return
    # The objective is the amount itself, unless that is of a size at which absolute tolerances mislead.
    amounts = np.concatenate([slot.uses[:, names.index(goal.minimize)] for slot in problem.slots])
    spent = float(amounts[amounts > 0].min()) if amounts.any() else 1.0
    built.objective_unit = pyo.Param(initialize=1.0 if 1e-2 <= spent <= 1e9 else spent / 1e3, within=pyo.Reals)
    if goal.price is None:
        formulations.minimise_resource(built, goal.minimize, built.objective_unit.value)
    else:
        formulations.minimise_total(built, goal.minimize, goal.price, built.objective_unit.value)


@formulations.in_pyomo()
def build(model: Model, request: Request, final: bool) -> tuple[Any, Task, Problem]:
    """Build the Pyomo model. A `final` one gets no more constraints, so it leaves out what is known to be worse."""
    posed = _posed(model, request.command)
    if request.samples is not None:
        posed = over_samples(posed, request.samples, request.seed)
    goal = Goal.of(posed.question)
    task = _task(posed, goal)
    task.compute_all()
    asked = task.asked(goal)
    names = task.scaling.names
    prunable = final and goal.price is None
    problem = asked.reduction(0).problem(as_diagram=goal.price is not None)
    reference = _reference_hazard(task, goal)
    if prunable and problem.layers is not None and reference < _RARE:
        problem = asked.reduction(1).listed() or problem
    problem = _in_own_amounts(problem, task.scaling, posed)
    cap = min(reference, goal.ceiling) if prunable else goal.ceiling
    steps = np.array([float(scale.step) for scale in task.scaling.scales])
    built = formulations.formulate(problem, reference, cap, names, steps)
    _set_objective(built, problem, goal, names)
    formulations.add_target(built, problem, goal.ceiling)
    (_name_the_actions if request.command == "maintain" else _name_the_units)(built, task, problem)
    built.tolerances = _tolerance_warnings(problem, goal, names, steps)
    built.warnings = [*posed.warnings(), *task.warnings(goal), *built.tolerances]
    if task.is_bounded:
        built.tolerances.append("In the exported model, chances that are only bounded stand at their worst.")
    if posed.grid:
        built.tolerances += [f"In the exported model: {note}" for note in posed.notes]
    return built, task, problem


def _is_programme(model: Model, decision: str) -> bool:
    return decision == "maintain" and model.question.periods is not None


@formulations.in_pyomo()
def to_extend(model: Model, decision: str) -> Any:
    if _is_programme(model, decision):
        return formulate(Shutdowns.of(model.plant, model.question))[0]
    return build(model, Request(decision), final=False)[0]


def _meaning(task: Task, members: Sequence[int], picks: Sequence[int], decision: str) -> Any:
    """Return what one choice of a slot decides."""
    slots = list(zip(members, picks, strict=True))
    if decision == "maintain":
        actions = ((part, task.choices[part].labels[own]) for slot in slots for part, own in task.decided_in(*slot))
        return {task.plant.structure.names[part]: action.name for part, action in actions if action}
    chosen = [units_and_policies(task, *slot) for slot in slots]
    counts = {name: own for each, _ in chosen for name, own in each.items()}
    policy = policy_of(task.plant, counts, {name: value for _, each in chosen for name, value in each.items()})
    design = design_of(task.plant, counts)
    return {"design": design, "policy": policy} if policy else design


def _objective_legend(built: Any, task: Task, problem: Problem, question: Question) -> list[str]:
    if question.minimize:
        has_total = question.prices or "total cost" in task.scaling.names
        what = "total cost" if has_total else json.dumps(question.minimize)
        return [f"{what} = objective * {built.objective_unit.value!r}"]
    unit = built.loss_unit.value
    share = f"exp(-objective * {unit!r})" if problem.layers is None else f"1 - objective * {unit!r}"
    performance = f"performance = {float(task.levels[-1])!r} * ({share})"
    value = performance if question.maximize == "performance" else f"{FIGURES[question.maximize]} = {share}"
    return [value, "Choices that are worse than a known design are fixed at 0."]


def _legend(built: Any, task: Task, problem: Problem, question: Question, decision: str) -> list[str]:
    """Say what the file's objective, rows and binaries stand for."""
    lines = [*_objective_legend(built, task, problem, question), "Solve with a relative gap of 0.", *built.tolerances]
    lines += [f"within_limit_{index} limits {json.dumps(name)}" for index, name in enumerate(task.scaling.names)]
    for number, slot in enumerate(problem.slots):
        for choice, picks in enumerate(slot.picks.tolist()):
            tick()
            lines.append(f"take_{number}_{choice} = 1: {json.dumps(_meaning(task, slot.members, picks, decision))}")
    return lines


@formulations.in_pyomo()
def _drafted(model: Model, request: Request, draft: Path) -> tuple[str, list[str]]:
    """Return the file's text, and what its user should be warned of."""
    rows = {}
    if _is_programme(model, request.command):
        if request.samples is not None:
            raise model.plant.error(refusals.PERIODS_ELSEWHERE.message(second="--samples"), "periods")
        built, lines = formulate(Shutdowns.of(model.plant, model.question))
    else:
        built, task, problem = build(model, request, final=True)
        lines = _legend(built, task, problem, model.question, request.command)
        if request.samples is not None:
            lines.insert(0, f"The probabilities are means over {request.samples} draws, with seed {request.seed}.")
        limited = enumerate(task.scaling.names)
        rows = {id(built.within_limit[name]): index for index, name in limited if name in built.within_limit}

    def label(item: Any) -> str:
        """Users' names may hold anything, and these formats allow little, so only numbers go into labels."""
        tick()
        index = rows.get(id(item), item.index())
        numbers = index if isinstance(index, tuple) else [index]
        return "_".join(
            [item.parent_component().local_name, *(str(number) for number in numbers if number is not None)]
        )

    built.write(str(draft), io_options={"labeler": label})
    mark = "\\" if draft.suffix == ".lp" else "*"
    legend = "".join(
        f"{mark} {line}\n" for whole in lines for line in textwrap.wrap(whole, 200, subsequent_indent="  ")
    )
    return legend + draft.read_text(encoding="ascii"), list(built.tolerances)


def export(model: Model, request: Request, path: Path) -> list[str]:
    """Write the model as an LP or MPS file, by the path's ending. Return what its user should be warned of."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            # Pyomo does not look at the clock while it writes.
            text, warnings = aside(lambda: _drafted(model, request, Path(folder, f"model{path.suffix.lower()}")))
    except OSError as error:
        cause = f"no draft could be written in {tempfile.gettempdir()}: {error.strerror}"
        raise InputError(f"{path}: {cause}. Make room there, or set TMPDIR.") from None
    write_whole(path, text)
    return warnings
