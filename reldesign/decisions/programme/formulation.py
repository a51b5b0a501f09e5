"""A programme as one Pyomo model.

Each component takes a path through its states, and in each period probability flows through the diagram.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reldesign import limits
from reldesign.base.clock import tick
from reldesign.components.ageing import Ageing
from reldesign.decisions.programme.rows import Budget
from reldesign.decisions.programme.shutdowns import Shutdowns, Target
from reldesign.evaluation.core.mission import outcomes

State = tuple[int, float]  # a condition and an age
Move = tuple[State, int, State]  # before a shutdown, the action, and after it
FLOWS = (
    "The exported model carries probabilities as flows, where a solver's tolerances can hide rare failures. "
    "Solve it with presolve off and a gap of 0."
)


def _aged(ageing: Ageing, state: State) -> State:
    return state[0], state[1] + ageing.period * ageing.wears(state[0])


def _moves(ageing: Ageing, periods: int) -> Iterator[list[Move]]:
    """Yield those of each period."""
    states = [(0, ageing.age)]
    for _ in range(periods):
        tick()
        moves = [
            ((condition, age), action, (int(after), age * float(ageing.kept[action])))
            for condition, age in states
            for action, after in enumerate(ageing.after[condition])
        ]
        yield moves
        states = list(dict.fromkeys(_aged(ageing, after) for _, _, after in moves))


def _every_move(shutdowns: Shutdowns) -> dict[tuple[int, int], list[Move]]:
    """Return them by component and by period, which counts from 1."""
    moves = {}
    count = 0
    for number, ageing in enumerate(shutdowns.ageings):
        for period, own in enumerate(_moves(ageing, shutdowns.periods.count), 1):
            moves[number, period] = own
            limits.PROGRAMME_MOVES.check(count := count + len(own), shutdowns.plant.place("periods"))
    return moves


def _add_paths(
    built: Any, shutdowns: Shutdowns, moves: dict[tuple[int, int], list[Move]]
) -> dict[Any, dict[State, Any]]:
    """Return, for each component and period, what is 1 if the shutdown leaves it in each state."""
    built.take = pyo.Var([(*key, index) for key, own in moves.items() for index in range(len(own))], within=pyo.Binary)
    built.path = pyo.ConstraintList()
    names = list(shutdowns.parts)
    actions = defaultdict(list)
    states: dict[Any, dict[State, Any]] = {}
    for (number, period), own in moves.items():
        tick()
        ageing = shutdowns.ageings[number]
        leaving, arriving = defaultdict(list), defaultdict(list)
        for index, (before, action, after) in enumerate(own):
            leaving[before].append(variable := built.take[number, period, index])
            arriving[after].append(variable)
            if action:
                actions[names[number], shutdowns.parts[names[number]].actions[action - 1].name, period].append(variable)
        present = defaultdict(list, {(0, ageing.age): [1]} if period == 1 else {})
        for state, is_in in states.get((number, period - 1), {}).items():
            present[_aged(ageing, state)].append(is_in)
        for state, variables in leaving.items():
            built.path.add(sum(variables) == sum(present[state]))
        states[number, period] = {state: sum(variables) for state, variables in arriving.items()}
    built.action = pyo.Expression(list(actions), initialize={key: sum(own) for key, own in actions.items()})
    return states


def _unreliability(built: Any, shutdowns: Shutdowns, states: dict[Any, dict[State, Any]], period: int) -> Any:
    """The probability at each node goes by the state that its component is in, and by no other."""
    system = shutdowns.system
    mass: dict[int, Any] = {0: 1.0}
    for part, layer in zip(*system.flattened(), strict=True):
        tick()
        own = states[part, period]
        chances = [shutdowns.ageings[part].chances(c, np.array([age]), system.leaves[part])[:, 0] for c, age in own]
        below = defaultdict(list)
        flows = {node: [built.flow.add() for _ in own] for node in mass}
        limits.PROGRAMME_MOVES.check(len(built.flow), shutdowns.plant.place("periods"))
        for node, by_state in flows.items():
            built.conserved.add(sum(by_state) == mass[node])
            for flow, by_level in zip(by_state, chances, strict=True):
                for child, chance in zip(layer[node].tolist(), by_level.tolist(), strict=True):
                    below[child].append(chance * flow)
        for index, is_in in enumerate(own.values()):
            built.conserved.add(sum(by_state[index] for by_state in flows.values()) == is_in)
        mass = {node: sum(terms) for node, terms in below.items()}
    losses = outcomes(shutdowns.plant, system.levels(system.root))[0].tolist()
    return sum(losses[terminal] * chance for terminal, chance in mass.items())


def _add_demands(built: Any, shutdowns: Shutdowns) -> None:
    built.kept = pyo.ConstraintList()
    built.nothing = pyo.Var(bounds=(0, 0))  # keeps a row that has no other variable
    for demand in shutdowns.demands:
        if isinstance(demand, Budget):
            used = built.period_used[demand.resource, demand.period] if demand.period else built.used[demand.resource]
            built.kept.add(used + built.nothing <= float(demand.most))
        elif isinstance(demand, Target):
            risk = built.period_unreliability[demand.period] if demand.period else built.unreliability
            built.kept.add(risk / float(demand.most) + built.nothing <= 1)
        else:
            for row in demand.rows:
                terms = {(*term, 0): weight for term, weight in row.terms.items()} | row.dated
                total = sum(
                    sum(terms.get((name, which, when), 0) for which in ("", action) for when in (0, period)) * taken
                    for (name, action, period), taken in built.action.items()
                )
                built.kept.add(total + built.nothing <= row.most)


def _total_cost(built: Any, shutdowns: Shutdowns, states: dict[Any, dict[State, Any]]) -> Any:
    question = shutdowns.question
    discounts = dict(enumerate(shutdowns.discounts.tolist(), 1))
    terms = [worth * built.period_used[question.minimize, period] for period, worth in discounts.items()]
    if price := question.failure_price:
        terms += [worth * price * built.period_unreliability[period] for period, worth in discounts.items()]
    costs = [part.failure_cost for part in shutdowns.parts.values()]
    for (number, period), own in states.items():
        for (condition, age), is_in in own.items() if costs[number] else ():
            failures = float(shutdowns.ageings[number].failures(condition, np.array([age]))[0])
            terms.append(discounts[period] * costs[number] * failures * is_in)
    return sum(terms)


def formulate(shutdowns: Shutdowns) -> tuple[Any, list[str]]:
    """Return the model, and what its objective and its binaries stand for."""
    question = shutdowns.question
    periods = range(1, shutdowns.periods.count + 1)
    built = pyo.ConcreteModel()
    moves = _every_move(shutdowns)
    states = _add_paths(built, shutdowns, moves)
    used = {(resource, period): 0 for resource in shutdowns.resources for period in periods}
    for (name, action, period), taken in built.action.items():
        for resource in (job := shutdowns.parts[name].action(action)).uses:
            used[resource, period] += float(job.use(resource)) * taken
    built.period_used = pyo.Expression(list(used), initialize=used)
    built.used = pyo.Expression(shutdowns.resources, rule=lambda _, x: sum(built.period_used[x, t] for t in periods))
    has_flows = not question.minimize or question.failure_price or any(isinstance(x, Target) for x in shutdowns.demands)
    if has_flows:
        built.flow = pyo.VarList(bounds=(0, 1))
        built.conserved = pyo.ConstraintList()
        risks = {period: _unreliability(built, shutdowns, states, period) for period in periods}
        built.period_unreliability = pyo.Expression(periods, initialize=risks)
        built.unreliability = pyo.Expression(expr=sum(built.period_unreliability.values()) / len(periods))
    _add_demands(built, shutdowns)
    built.objective = pyo.Objective(
        expr=_total_cost(built, shutdowns, states) if question.minimize else built.unreliability
    )
    built.tolerances = [FLOWS] if has_flows else []
    built.warnings = [*shutdowns.warnings(), *built.tolerances]
    legend = [f"objective = {'total cost' if question.minimize else 'mean unreliability'}", *built.tolerances]
    parts = list(shutdowns.parts.items())
    for (number, period), own in moves.items():
        name, part = parts[number]
        for index, (_, action, _) in enumerate(own):
            if action:
                done = json.dumps({name: part.actions[action - 1].name})
                legend.append(f"take_{number}_{period}_{index} = 1: in period {period}, {done}")
    return built, legend
