"""A plan in time: the order of its actions, and each crew's share of them."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypedDict

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Bools, Floats, minus_log
from reldesign.base.exact import ZERO
from reldesign.decisions.core.task import Task
from reldesign.decisions.maintenance import repair_order
from reldesign.decisions.maintenance.shutdown import Shutdown, actions_taken
from reldesign.laws.levels import Distribution
from reldesign.results import Record
from reldesign.solvers.problem import Picks

_SLIGHT = 1e-3


@dataclass(frozen=True, kw_only=True)
class Step(Record):
    """One action of the crew, and the state of things once it is done."""

    component: str
    action: str
    elapsed: float
    reliability: float
    unreliability: float


@dataclass(frozen=True, kw_only=True)
class Job(Record):
    component: str
    action: str
    crew: int
    start: float
    end: float


def _softened(task: Task, picks: Picks) -> Task:
    """Give each action a slight chance of being done already, so that it gains something while the system is down."""
    task.compute([(0,) * len(picks), picks])
    choices = []
    for choice, pick in zip(task.choices, picks, strict=True):
        chances = choice.distribution.chances.copy()
        chances[:, 0] = (1 - _SLIGHT) * chances[:, 0] + _SLIGHT * chances[:, pick]
        choices.append(replace(choice, distribution=Distribution(choice.distribution.levels, chances)))
    return replace(task, choices=choices)


class Timing(TypedDict, total=False):
    """A result's fields, if the actions take time."""

    order: list[str]
    order_method: str
    steps: list[Step]
    schedule: list[Job]


def _risks_part_way(shutdown: Shutdown, task: Task, picks: Picks, done: Bools) -> Floats:
    """Return [unreliability, reliability] for each row of [case, job], which says what is done."""
    own = np.array(task.own_picks(picks))
    acted = np.flatnonzero(own)
    designs: Any = np.zeros((len(done), len(picks)), dtype=np.int16)
    designs[:, acted] = done * own[acted]
    return shutdown.risks(task, task.slot_picks(designs))


def _order_for_one_crew(shutdown: Shutdown, task: Task, picks: Picks, times: Floats) -> tuple[list[int], str]:
    """Return the order of the jobs, and whether it is "exact" or a "heuristic"."""

    def risk(done: Bools) -> Floats:
        return _risks_part_way(shutdown, task, picks, done)[0]

    try:
        if len(times) <= (repair_order.EXACT_UP_TO if task.weights is None else repair_order.EXACT_FOR_A_MEAN):
            return repair_order.exact_order(times, risk), "exact"
        soft = _softened(task, picks)

        def hazard(done: Bools) -> Floats:
            failed, working = _risks_part_way(shutdown, soft, picks, done)
            return minus_log(working, failed)

        starts = repair_order.sorted_orders(times, hazard)
        return repair_order.heuristic_order(times, starts, risk, len(picks)), "heuristic"
    except clock.Stopped:
        return list(range(len(times))), "heuristic"


def timing(shutdown: Shutdown, task: Task, picks: Picks) -> Timing:
    crews = shutdown.question.crews
    taken = list(actions_taken(task, picks).items())
    if shutdown.duration is None or not taken:
        return {"schedule": []} if crews else {}
    durations = [action.use(shutdown.duration) for _, action in taken]
    order, method = _order_for_one_crew(shutdown, task, picks, np.array(durations, dtype=float))
    crew_of = {index: crew for crew, indices in enumerate(shutdown.shares.get(picks, [])) for index in indices}
    acted = np.flatnonzero(task.own_picks(picks)).tolist()
    busy: dict[int, Fraction] = {}
    jobs = {}
    for number in order:
        crew = crew_of.get(acted[number], 0)
        start = busy.get(crew, ZERO)
        busy[crew] = start + durations[number]
        name, action = taken[number]
        jobs[number] = Job(component=name, action=action.name, crew=crew + 1, start=float(start), end=float(busy[crew]))
    order.sort(key=lambda number: jobs[number].end)
    with clock.unlimited():
        after = _risks_part_way(shutdown, task, picks, repair_order.prefixes(order)[1:]).T.tolist()
    steps = [
        Step(component=job.component, action=job.action, elapsed=job.end, reliability=r, unreliability=q)
        for job, (q, r) in zip(map(jobs.__getitem__, order), after, strict=True)
    ]
    fields: Timing = {"order": [step.component for step in steps], "order_method": method, "steps": steps}
    if crews:
        fields["schedule"] = sorted(jobs.values(), key=lambda job: (job.crew, job.start))
    if crews and crews > 1:  # each keeps the order that is best for one alone, which need not be the best for several
        fields["order_method"] = "heuristic"
    return fields
