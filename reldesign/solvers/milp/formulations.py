"""The problem as a Pyomo model: one small builder for each family of constraints."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.solvers.problem import Problem

# HiGHS treats coefficients under 1e-9 as zero, and its tolerances are absolute, while a good design's loss is often far
# smaller. So every loss is scaled to make that of a reference design this large.
REFERENCE = 1e3
_LARGEST_ROW = 1e6

_WIDEST = 1e5  # the ratio allowed between the coefficients of a flow
_ONE_AT_A_TIME = threading.RLock()


def _linear(coefficients: Any, variables: list[Any]) -> Any:
    tick()
    return pyo.quicksum(c * x for c, x in zip(np.ravel(coefficients).tolist(), variables, strict=True) if c)


def _takes(model: pyo.ConcreteModel) -> list[Any]:
    return list(model.take.values())


def add_choices(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Give each slot a binary for each choice, and have it take exactly one."""
    limits.PYOMO_VARIABLES.check(sum(map(len, problem.slots)))
    model.slots = pyo.Set(initialize=range(len(problem.slots)))
    model.choices = pyo.Set(
        dimen=2, initialize=[(s, c) for s, slot in enumerate(problem.slots) for c in range(len(slot))]
    )
    model.take = pyo.Var(model.choices, domain=pyo.Binary)

    @model.Constraint(model.slots)
    def one_choice(model: pyo.ConcreteModel, slot: int) -> Any:
        tick()
        return pyo.quicksum(model.take[slot, choice] for choice in range(len(problem.slots[slot]))) == 1


def row_units(problem: Problem, steps: Floats) -> Floats:
    """Return the amount of each resource that counts as 1: its step, until totals are too large for the tolerances."""
    return np.maximum(np.minimum(problem.limits, problem.most_used) / _LARGEST_ROW, steps)


def add_resource_limits(model: pyo.ConcreteModel, problem: Problem, names: list[Any], steps: Floats) -> None:
    """Define `used`, and keep each resource within its limit. Amounts differ by no less than their `steps`."""
    uses = np.concatenate([slot.uses for slot in problem.slots])
    takes = _takes(model)
    # A choice that breaks a limit by itself may have any price, and is ruled out without one.
    unaffordable = (uses > problem.limits).any(axis=1)
    for index in np.flatnonzero(unaffordable).tolist():
        takes[index].setub(0)
    uses[unaffordable] = 0.0
    model.used = pyo.Expression(names, rule=lambda model, name: _linear(uses[:, names.index(name)], takes))
    units = row_units(problem, steps)

    @model.Constraint([name for name, column in zip(names, uses.T, strict=True) if column.any()])
    def within_limit(model: pyo.ConcreteModel, name: Any) -> Any:
        limit = float(problem.limits[names.index(name)])
        unit = float(units[names.index(name)])
        return model.used[name] / unit <= limit / unit if limit < math.inf else pyo.Constraint.Skip


def add_separable_loss(model: pyo.ConcreteModel, problem: Problem, reference: float, cap: float) -> None:
    """Define `loss` as the hazard, which is a sum over the slots. No design may have more hazard than `cap`."""
    hazards = np.concatenate(problem.hazards)
    takes = _takes(model)
    for index in np.flatnonzero(hazards > cap * (1 + 1e-9)).tolist():
        takes[index].setub(0)
        hazards[index] = 0.0
    # A choice that cannot work has infinite hazard. It only needs to be worse than all the others together.
    hopeless = 1 + sum(float(each[np.isfinite(each)].max(initial=0.0)) for each in problem.hazards)
    costs = np.minimum(np.minimum(hazards, hopeless) / reference * REFERENCE, 1e12)
    model.loss = pyo.Expression(expr=_linear(costs, takes))


def _flow_bounds(problem: Problem, final: Floats, cap: float) -> list[Floats]:
    """Return, as [node, choice] for each layer, the most probability that can flow there in a design within `cap`."""
    assert problem.layers is not None
    least = []
    value = final
    for layer, slot in zip(problem.layers[::-1], problem.slots[::-1], strict=True):
        least.append(value[layer] @ slot.chances.T)
        value = least[-1].min(axis=1)
    bounds = []
    reach = np.ones(1)
    for layer, slot, loss in zip(problem.layers, problem.slots, least[::-1], strict=True):
        with np.errstate(over="ignore"):
            most = np.minimum(reach[:, None], cap * (1 + 1e-6) / np.maximum(loss, 1e-300))
        bounds.append(np.maximum(most, most.max(axis=1, keepdims=True) / _WIDEST))
        arriving = np.zeros((layer.max() + 1, len(slot)))
        np.add.at(arriving, layer, bounds[-1][:, None, :] * slot.chances.T)
        reach = np.minimum(arriving.max(axis=1), 1.0)
    return bounds


def _circumstances(problem: Problem) -> list[tuple[Problem, float]]:
    """Return the problem in each circumstance, with the share of the loss that it has."""
    if problem.weights is None:
        return [(problem, 1.0)]
    cases = []
    for index, weight in enumerate(problem.weights.tolist()):
        slots = tuple(replace(x, chances=x.chances[:, :, index]) if x.varies else x for x in problem.slots)
        cases.append((replace(problem, slots=slots, weights=None), 1.0 if problem.worst else weight))
    return cases


def add_flow_loss(model: pyo.ConcreteModel, problem: Problem, reference: float, cap: float) -> None:
    """Define `loss` as the unreliability: probability flows down the diagram, along the choices that are taken.

    `flow[layer, node, choice]` is the share of the most that can flow there. That keeps every variable near 1, however
    rare the event. Only nodes that can lead to a loss carry flow, and no design may lose more than `cap`. Each
    circumstance has its own layers, numbered on from those of the one before.
    """
    assert problem.layers is not None
    layers = problem.layers
    final = problem.outcomes[0]
    depth = len(problem.slots)
    size = sum(len(layer) * len(slot) for layer, slot in zip(layers, problem.slots, strict=True))
    limits.PYOMO_VARIABLES.check(size * (1 if problem.weights is None else len(problem.weights)))
    cases = _circumstances(problem)
    slots = [slot for case, _ in cases for slot in case.slots]
    bounds = [most for case, weight in cases for most in _flow_bounds(case, final, cap / weight)]
    risky = [final > 0]
    for layer in layers[::-1]:
        risky.insert(0, risky[0][layer].any(axis=1))
    live = [np.flatnonzero(risky[s % depth] & most.any(axis=1)).tolist() for s, most in enumerate(bounds)]
    index = [(s, n, c) for s, slot in enumerate(slots) for n in live[s] for c in range(len(slot))]
    model.flow = pyo.Var(index, bounds=(0, 1))

    @model.Constraint(index)
    def only_if_taken(model: pyo.ConcreteModel, layer: int, node: int, choice: int) -> Any:
        tick()
        return model.flow[layer, node, choice] <= model.take[layer % depth, choice]

    def inflow(layer: int, worth: Floats) -> Any:
        """Sum the flow that leaves a layer's nodes, weighing each child by its `worth`."""
        weights = worth[layers[layer % depth]] @ slots[layer].chances.T * bounds[layer]
        nodes = [node for node in live[layer] if weights[node].any()]
        flows = [model.flow[layer, node, choice] for node in nodes for choice in range(weights.shape[1])]
        return _linear(np.minimum(weights[nodes], _WIDEST * REFERENCE), flows)

    @model.Constraint([(s, n) for s, nodes in enumerate(live) for n in nodes])
    def conserved(model: pyo.ConcreteModel, layer: int, node: int) -> Any:
        most = bounds[layer][node]
        outflow = _linear(most / most.max(), [model.flow[layer, node, choice] for choice in range(len(most))])
        worth = (np.arange(len(bounds[layer])) == node) / most.max()
        return outflow >= (inflow(layer - 1, worth) if layer % depth else min(worth[0], 1e9))

    losses = [
        inflow((number + 1) * depth - 1, final * weight / reference * REFERENCE)
        for number, (_, weight) in enumerate(cases)
    ]
    if problem.worst and len(losses) > 1:
        model.worst = pyo.Var(bounds=(0, _WIDEST * REFERENCE * size))
        model.no_worse = pyo.Constraint(range(len(losses)), rule=lambda model, case: model.worst >= losses[case])
        losses = [model.worst]
    model.loss = pyo.Expression(expr=pyo.quicksum(losses))


def loss_of(problem: Problem, hazard: float) -> float:
    """Convert a hazard to what the problem's formulation calls loss."""
    return hazard if problem.layers is None else -math.expm1(-hazard)


@contextmanager
def in_pyomo() -> Iterator[None]:
    """Work in Pyomo, one thread at a time, and with its logger silent.

    It keeps state of its own between calls, which threads would share. And it logs to standard output: warnings, and
    any exception that leaves a rule, such as that of a time limit.
    """
    while not _ONE_AT_A_TIME.acquire(timeout=0.05):
        tick()
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
        _ONE_AT_A_TIME.release()


@in_pyomo()
def formulate(problem: Problem, reference: float, cap: float, names: list[Any], steps: Floats) -> pyo.ConcreteModel:
    """Return the model without an objective. `reference` and `cap` are hazards."""
    model = pyo.ConcreteModel(name="reldesign")
    add_choices(model, problem)
    add_resource_limits(model, problem, names, steps)
    add_loss = add_separable_loss if problem.layers is None else add_flow_loss
    unit = loss_of(problem, reference) if 0 < reference < math.inf else 1.0
    add_loss(model, problem, unit, loss_of(problem, cap))
    model.loss_unit = pyo.Param(initialize=unit / REFERENCE, within=pyo.Reals)
    return model


def minimise_loss(model: pyo.ConcreteModel) -> None:
    model.objective = pyo.Objective(expr=model.loss)


def minimise_resource(model: pyo.ConcreteModel, name: Any, unit: float) -> None:
    model.objective = pyo.Objective(expr=model.used[name] / unit)


def minimise_total(model: pyo.ConcreteModel, name: Any, price: float, unit: float) -> None:
    """It needs a flow model, whose loss is the unreliability itself."""
    model.objective = pyo.Objective(expr=(model.used[name] + price * model.loss_unit.value * model.loss) / unit)


def add_target(model: pyo.ConcreteModel, problem: Problem, hazard: float) -> None:
    """Allow no more than this hazard."""
    if hazard < math.inf:
        model.meets_target = pyo.Constraint(expr=model.loss <= loss_of(problem, hazard) / model.loss_unit.value)


def exclude(model: pyo.ConcreteModel, picks: tuple[int, ...]) -> None:
    """Rule out one design."""
    if not hasattr(model, "excluded"):
        model.excluded = pyo.ConstraintList()
    model.excluded.add(pyo.quicksum(model.take[slot, pick] for slot, pick in enumerate(picks)) <= len(picks) - 1)
