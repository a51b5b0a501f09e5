"""A plan in time: the order of its actions, and each crew's share of them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Bools, Floats, minus_log
from reldesign.base.exact import ZERO
from reldesign.decisions.core.task import Task
from reldesign.decisions.maintenance import repair_order
from reldesign.decisions.maintenance.shutdown import Shutdown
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
    choices = []
    for choice, pick in zip(task.choices, picks, strict=True):
        chances = choice.distribution.chances.copy()
        chances[:, 0] = (1 - _SLIGHT) * chances[:, 0] + _SLIGHT * chances[:, pick]
        choices.append(replace(choice, distribution=Distribution(choice.distribution.levels, chances)))
    return replace(task, choices=choices)


def in_time(shutdown: Shutdown, task: Task, picks: Picks) -> dict[str, Any]:
    acted, actions, names = np.flatnonzero(picks), task.labels(picks), list(shutdown.parts)
    duration, crews = shutdown.duration, shutdown.model.crews
    if duration is None or not len(acted):
        return {"schedule": []} if crews else {}
    durations = [actions[index].use(duration, 1) for index in acted]
    times = np.array(durations, dtype=float)

    def so_far(done: Bools, task: Task = task) -> Floats:
        designs = np.zeros((len(done), len(picks)), dtype=np.int16)
        designs[:, acted] = done * np.array(picks)[acted]
        return shutdown.risks(task, designs)

    def risk(done: Bools) -> Floats:
        return so_far(done)[0]

    method, order = "heuristic", list(range(len(acted)))
    try:
        if len(acted) <= (repair_order.EXACT_UP_TO if task.weights is None else repair_order.EXACT_FOR_A_MEAN):
            order, method = repair_order.exact_order(times, risk), "exact"
        else:
            soft = _softened(task, picks)
            starts = repair_order.sorted_orders(times, lambda done: minus_log(*so_far(done, soft)[::-1]))
            order = repair_order.heuristic_order(times, starts, risk, len(picks))
    except clock.Stopped:
        pass
    crew_of = {job: crew for crew, jobs in enumerate(shutdown.shares.get(picks, [])) for job in jobs}
    busy, begins, ends = [ZERO] * (len(picks) + 1), np.zeros(len(acted)), np.zeros(len(acted))
    for job in order:
        crew = crew_of.get(acted[job], 0)
        begins[job] = busy[crew]
        busy[crew] += durations[job]
        ends[job] = busy[crew]
    order.sort(key=ends.__getitem__)
    with clock.using(clock.Clock()):
        after = so_far(repair_order.prefixes(order)[1:]).T.tolist()
    steps = [
        Step(
            component=names[index],
            action=actions[index].name,
            elapsed=elapsed,
            reliability=r,
            unreliability=q,
        )
        for index, elapsed, (q, r) in zip(acted[order], ends[order].tolist(), after, strict=True)
    ]
    found = {"order": [step.component for step in steps], "order_method": method, "steps": steps}
    if not crews:
        return found
    jobs = [
        Job(
            component=x.component,
            action=x.action,
            crew=crew_of[index] + 1,
            start=begin,
            end=x.elapsed,
        )
        for x, index, begin in zip(steps, acted[order], begins[order].tolist(), strict=True)
    ]
    # Each crew keeps the order that is best for one crew alone, which need not be the best for several.
    return found | {
        "schedule": sorted(jobs, key=lambda job: (job.crew, job.start)),
        "order_method": method if crews == 1 else "heuristic",
    }
