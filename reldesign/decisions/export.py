"""The Pyomo model of a decision, for users to extend, solve or write out."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reldesign.decisions.maintenance import Shutdown
from reldesign.decisions.redundancy import Redundancy
from reldesign.decisions.task import Question, Task
from reldesign.errors import InputError
from reldesign.formats.writing import write_whole
from reldesign.model.system import Model
from reldesign.solvers import formulations, solve
from reldesign.solvers.problem import Problem


def _task(model: Model, decision: str, question: Question) -> tuple[Task, list[str]]:
    if decision == "maintain":
        return (shutdown := Shutdown(model)).task(question), shutdown.warnings()
    if decision != "optimize":
        raise InputError(f"The decision is 'optimize' or 'maintain', and not {decision!r}.")
    redundancy = Redundancy(model)
    redundancy.check_bounded(question)
    if question.minimize:
        question = redundancy.bounded_by_target(question, "auto", 1)[0]
    return redundancy.task(question, 0, 1e-30), redundancy.warnings()


def _add_decisions(built: Any, task: Task, problem: Problem, decision: str) -> None:
    """Name what the binaries decide, in the model's own words."""
    names, terms = list(task.model.components), {}
    for number, slot in enumerate(problem.slots):
        for member, picks in zip(slot.members, slot.picks.T, strict=True):
            name, component = names[member], task.model.components[names[member]]
            if decision == "maintain":
                amounts = {(name, action.name): picks == i for i, action in enumerate(component.actions, 1)}
            else:
                counts = task.choices[member].labels[picks]
                amounts = {(name, option.name): counts[:, i] for i, option in enumerate(component.options)}
            for key, amount in amounts.items():
                terms[key] = pyo.quicksum(int(n) * built.take[number, c] for c, n in enumerate(amount) if n)
    if decision == "maintain":
        built.action = pyo.Expression(list(terms), initialize=terms)
        return
    built.option_units = pyo.Expression([key for key in terms if key[1]], rule=lambda _, *key: terms[key])
    parts = task.model.components
    built.units = pyo.Expression(names, rule=lambda _, name: sum(terms[name, x.name] for x in parts[name].options))


def to_pyomo(model: Model, decision: str = "optimize") -> pyo.ConcreteModel:
    """Return the `ConcreteModel` of the redundancy problem, or with "maintain" that of the maintenance problem.

    It keeps dominated choices, since an added constraint could make one of them the best. Write constraints on
    `units[component]`, `option_units[component, option]`, `action[component, action]` and `used[resource]`.
    """
    question = Question.of(model)
    task, warnings = _task(model, decision, question)
    problem, reference = task.problem(0), question.ceiling
    if not question.minimize:
        reference = solve.first_hazard(task.problem(1))
    stated = [name in model.limits for name in task.ledger.names]
    problem = replace(problem, limits=np.where(stated, problem.limits, np.inf))
    scales = 10.0 ** np.array(task.ledger.places)
    built = formulations.formulate(problem, reference, question.ceiling, task.ledger.names, scales)
    if question.minimize:
        formulations.minimise_resource(built, question.minimize)
    else:
        formulations.minimise_loss(built)
    formulations.add_target(built, problem, question.ceiling)
    _add_decisions(built, task, problem, decision)
    built.warnings = warnings
    return built


def export(model: Model, decision: str, path: Path) -> None:
    """Write the model as an LP or MPS file, by the path's ending."""
    built = to_pyomo(model, decision)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        # Users' names may hold anything, and these formats allow little.
        plain = all(name.isascii() and name.isalnum() for name in built.used)
        built.write(str(draft), io_options={"symbolic_solver_labels": plain})
        write_whole(path, draft.read_bytes())
