"""The Pyomo model of a decision, for users to extend, solve or write out."""

import json
import tempfile
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reldesign.base.clock import aside, tick
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.solving import solve_task
from reldesign.decisions.core.task import Question, Task
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import design_of, policy_of
from reldesign.formats.writing import write_whole
from reldesign.model.consistency import resources
from reldesign.model.keys.upkeep import written
from reldesign.model.model import Model, error_at, failure_price
from reldesign.solvers import solve
from reldesign.solvers.milp import formulations
from reldesign.solvers.problem import Problem

_LOOK = 5_000  # extensions spent on the design that sets the scale: more gives a truer scale, and a slower export
_RARE = 1e-3  # an unreliability below which flows mislead a solver, so that a list of whole designs is safer

_SEEN = 1e-4  # the relative gap at which most solvers stop, unless told otherwise


def _task(model: Model, decision: str, question: Question) -> tuple[Task, list[str]]:
    if decision == "maintain":
        if (model.crews or 1) > 1:
            raise error_at(model, "exporting a plan for several crews is not supported. Remove crews.", "crews")
        return (shutdown := Shutdown(model)).task(question), shutdown.warnings()
    if decision != "optimize":
        raise InputError(f"The decision is 'optimize' or 'maintain', and not {decision!r}.")
    redundancy = Redundancy(model)
    redundancy.check_bounded(question)
    if question.minimize:
        question = redundancy.bounded_by_target(question, "auto", 1)[0] or question
    return redundancy.task(question, 0, 1e-30).task, redundancy.warnings()


def _in_own_amounts(problem: Problem, scaling: IntegerScaling, model: Model) -> Problem:
    """Return the problem with the model's own amounts and limits, in place of the scaling's whole numbers."""

    def amounts(wholes: Any) -> Any:
        rows = [[scaling.amount(index, whole) for index, whole in enumerate(row)] for row in wholes.tolist()]
        return np.array(rows).reshape(wholes.shape)

    slots = tuple(replace(slot, uses=amounts(slot.uses)) for slot in problem.slots)
    own = {*resources(model.components.values()), *resources(model.components.values(), actions=True)}
    most = (
        model.budgets.get(x, np.inf) if x in own else rule
        for x, rule in zip(scaling.names, problem.limits, strict=True)
    )
    return replace(problem, slots=slots, limits=np.array(list(map(float, most))))


def _add_decisions(built: Any, task: Task, problem: Problem, decision: str) -> None:
    """Name what the binaries decide, in the model's own words."""
    names, terms, policies = list(task.model.components), {}, dict[Any, Any]()
    for number, slot in enumerate(problem.slots):
        for member, picks in zip(slot.members, slot.picks.T, strict=True):
            name, component = names[member], task.model.components[names[member]]
            if decision == "maintain":
                amounts = {(name, action.name): picks == i for i, action in enumerate(component.actions, 1)}
            else:
                counts = task.choices[member].labels[picks]
                amounts = {(name, option.name): counts[:, i] for i, option in enumerate(component.options)}
            values = task.choices[member].policies
            for choice, pick in enumerate(picks.tolist()) if values and component.has_policy else ():
                if (value := values[pick]) is not None:
                    policies[name, written(value)] = (
                        policies.get((name, written(value)), 0) + built.take[number, choice]
                    )
            for key, amount in amounts.items():
                terms[key] = pyo.quicksum(int(n) * built.take[number, c] for c, n in enumerate(amount) if n)
    if decision == "maintain":
        built.action = pyo.Expression(list(terms), initialize=terms)
        return
    built.policy = pyo.Expression(list(policies), initialize=policies)
    built.option_units = pyo.Expression([key for key in terms if key[1]], rule=lambda _, *key: terms[key])
    parts = task.model.components
    built.units = pyo.Expression(names, rule=lambda _, name: sum(terms[name, x.name] for x in parts[name].options))


def _tolerance_warnings(problem: Problem, question: Question, names: list[str], steps: Any) -> list[str]:
    found = []
    if problem.layers is not None:
        found.append(
            "The exported model carries probabilities as flows, where a solver's tolerances can hide rare failures. "
            "Solve it with presolve off and a gap of 0, and put its design through evaluate."
        )
    for name, step, total in zip(names, steps, np.minimum(problem.limits, problem.most_used), strict=True):
        if (name in question.limits and step < total * 1e-9) or (name == question.minimize and step < total * _SEEN):
            found.append(
                f"In the exported model, amounts of {name} differ by as little as {step:g} in {total:g}, which a "
                "solver's tolerances can hide. Solve it with a gap of 0, and put its design through evaluate."
            )
    return found


@formulations.quietly()
def build(model: Model, decision: str, final: bool) -> tuple[Any, Task, Problem]:
    """A `final` model gets no more constraints, so it can leave out what is worse than a known design."""
    question = Question.of(model)
    task, warnings = _task(model, decision, question)
    asked, names = task.asked(question), task.scaling.names
    priced = question.price is not None
    problem, reference = asked.reduction(0).problem(as_diagram=priced), question.ceiling
    if priced:
        best = solve_task(task, question, "auto", 1)
        reference = best.hazards[0] if best.designs else reference
    elif not question.minimize:
        reference = solve.first_look(asked.problem(1), _LOOK)[0]
    if final and not priced and problem.layers is not None and reference < _RARE:
        problem = asked.reduction(1).listed() or problem
    problem = _in_own_amounts(problem, task.scaling, model)
    cap = min(reference, question.ceiling) if final and not priced else question.ceiling
    steps = np.array([float(scale.step) for scale in task.scaling.scales])
    built = formulations.formulate(problem, reference, cap, names, steps)
    if question.minimize:
        # The objective is the amount itself, unless that is of a size at which absolute tolerances mislead.
        amounts = np.concatenate([slot.uses[:, names.index(question.minimize)] for slot in problem.slots])
        spent = float(amounts[amounts > 0].min()) if amounts.any() else 1.0
        built.objective_unit = pyo.Param(initialize=1.0 if 1e-2 <= spent <= 1e9 else spent / 1e3, within=pyo.Reals)
        if question.price is None:
            formulations.minimise_resource(built, question.minimize, built.objective_unit.value)
        else:
            formulations.minimise_total(built, question.minimize, question.price, built.objective_unit.value)
    else:
        formulations.minimise_loss(built)
    formulations.add_target(built, problem, question.ceiling)
    _add_decisions(built, task, problem, decision)
    built.tolerances = _tolerance_warnings(problem, question, names, steps)
    built.warnings = [*warnings, *task.warnings(question), *built.tolerances]
    return built, task, problem


def _legend(built: Any, task: Task, problem: Problem, decision: str) -> list[str]:
    """Say what the file's objective, rows and binaries stand for."""
    model, names, unit = task.model, list(task.model.components), built.loss_unit.value
    if model.minimize:
        what = json.dumps(model.minimize) if failure_price(model) is None else "total cost"
        lines = [f"{what} = objective * {built.objective_unit.value!r}"]
    else:
        share = f"exp(-objective * {unit!r})" if problem.layers is None else f"1 - objective * {unit!r}"
        top = float(task.system.levels(task.system.root)[-1])
        value = f"reliability = {share}" if model.maximize == "reliability" else f"performance = {top!r} * ({share})"
        lines = [value, "Choices that are worse than a known design are fixed at 0."]
    lines += ["Solve with a relative gap of 0.", *built.tolerances]
    lines += [f"within_limit_{index} limits {json.dumps(name)}" for index, name in enumerate(task.scaling.names)]
    for number, slot in enumerate(problem.slots):
        for choice, picks in enumerate(slot.picks.tolist()):
            tick()
            labels = {names[i]: task.choices[i].labels[pick] for i, pick in zip(slot.members, picks, strict=True)}
            if decision == "maintain":
                meaning: Any = {name: action.name for name, action in labels.items() if action}
            else:
                units = {name: tuple(counts.tolist()) for name, counts in labels.items()}
                chosen = {
                    names[i]: (task.choices[i].policies or [None] * (x + 1))[x]
                    for i, x in zip(slot.members, picks, strict=True)
                }
                policy = policy_of(model, units, {name: x for name, x in chosen.items() if x is not None})
                meaning = {"design": design_of(model, units), "policy": policy} if policy else design_of(model, units)
            lines.append(f"take_{number}_{choice} = 1: {json.dumps(meaning)}")
    return [piece for line in lines for piece in textwrap.wrap(line, 200, subsequent_indent="  ")]


@formulations.quietly()
def _drafted(model: Model, decision: str, draft: Path) -> tuple[str, list[str]]:
    """Return the file's text, and what its user should be warned of."""
    built, task, problem = build(model, decision, final=True)
    rows = {
        id(built.within_limit[name]): index
        for index, name in enumerate(task.scaling.names)
        if name in built.within_limit
    }

    def label(item: Any) -> str:
        """Users' names may hold anything, and these formats allow little, so only numbers go into labels."""
        tick()
        index = rows.get(id(item), item.index())
        numbers = () if index is None else index if isinstance(index, tuple) else (index,)
        return "_".join([item.parent_component().local_name, *map(str, numbers)])

    built.write(str(draft), io_options={"labeler": label})
    mark = "\\" if draft.suffix == ".lp" else "*"
    legend = "".join(f"{mark} {line}\n" for line in _legend(built, task, problem, decision))
    return legend + draft.read_text(), list(built.tolerances)


def export(model: Model, decision: str, path: Path) -> list[str]:
    """Write the model as an LP or MPS file, by the path's ending. Return what its user should be warned of."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            # Pyomo does not look at the clock while it writes.
            text, warnings = aside(lambda: _drafted(model, decision, Path(folder, f"model{path.suffix.lower()}")))
    except OSError as error:
        cause = f"no draft could be written in {tempfile.gettempdir()}: {error.strerror}"
        raise InputError(f"{path}: {cause}. Make room there, or set TMPDIR.") from None
    write_whole(path, text)
    return warnings
