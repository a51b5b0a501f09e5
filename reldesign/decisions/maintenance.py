"""`maintain`: at most one action for each component, as a slot-and-choice problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from reldesign import clock
from reldesign.arrays import Bools, Floats
from reldesign.decisions import repair_order
from reldesign.decisions.answers import Answer, answer, check_settings, tidied, unused_limits
from reldesign.decisions.crews import Crews
from reldesign.decisions.rules import constrained, constraints_on, standing
from reldesign.decisions.sampled import over_samples, sampled_figures
from reldesign.decisions.scaling import IntegerScaling
from reldesign.decisions.solving import Solved, solve_task
from reldesign.decisions.task import Choices, Question, Task, algebra_for
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.circumstances import circumstances
from reldesign.evaluation.designs import fitted_component, fitted_components, priced, spent_on, stated_counts
from reldesign.evaluation.evaluate import expected_level
from reldesign.evaluation.importance import held_losses
from reldesign.evaluation.mission import Caveats, maintained, outcomes
from reldesign.evaluation.worlds import Worlds
from reldesign.laws.distributions import component_distribution, worst_distribution
from reldesign.laws.law import Conditions, Kind
from reldesign.laws.levels import Distribution, side_by_side, stacked
from reldesign.model.after_plan import after_plan
from reldesign.model.consistency import resource_called, resources
from reldesign.model.system import Model, error_at
from reldesign.results import OPTIONAL, Record
from reldesign.solvers.packing import Shares
from reldesign.solvers.problem import Picks, hazard_of


@dataclass(frozen=True, kw_only=True)
class Plan(Record):
    plan: dict[str, str]
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)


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


@dataclass(frozen=True, kw_only=True)
class Maintenance(Answer):
    """What `maintain` found. It has the attributes of `Optimum`, with `plan` for `design`.

    Attributes:
        plan: The action for each component that gets one.
        order, steps, order_method: The order for one crew, the state after each step, and "exact" or "heuristic".
        schedule: With `crews`, each action's `crew`, `start` and `end`. The order is then that in which they end.
        reliability_before, unreliability_before: Without any maintenance.
        by_ranking, gain_over_ranking: The plan that comes of working down the importance ranking, for comparison.

    >>> import reldesign as rd
    >>> round(rd.maintain(rd.example("plant-shutdown")).reliability_before, 6)
    0.156515

    The attributes are the JSON keys of docs/commands.md.
    """

    plan: dict[str, str] | None = None
    order: list[str] = field(default_factory=list)
    order_method: str | None = None  # "exact" or "heuristic"
    steps: list[Step] = field(default_factory=list)
    schedule: list[Job] | None = field(default=None, metadata=OPTIONAL)
    reliability_before: float | None = None
    unreliability_before: float | None = None
    by_ranking: Plan | None = None
    gain_over_ranking: float | None = None
    alternatives: list[Plan] | None = field(default=None, metadata=OPTIONAL)

    def as_model(self) -> Model:
        """Return the model as it stands once the plan is carried out, as `--save` writes it."""
        if self.plan is None:
            raise InputError(f"There is no plan: the status is {self.status}.")
        return after_plan(self.model, self.plan)


class Shutdown:
    """Choice 0 of each component is to leave it alone, and choice i is its i-th action."""

    noun = "plan"
    worlds: Worlds | None = None

    def __init__(self, model: Model) -> None:
        if not any(part.actions for part in model.components.values()):
            raise error_at(model, "no component has actions, so there is nothing to plan. Add some.", "components")
        self.model, self.counts = model, {name: stated_counts(model, name) for name in model.components}
        self.parts = fitted_components(model, self.counts, model.policy)
        self.resources = resources(self.parts.values(), actions=True)
        self.caveats = Caveats()
        self.notes = unused_limits(self, "action")
        self.constraints = constraints_on(model, "actions", self.notes)
        self.duration = resource_called("time", self.resources)
        self.shares: dict[Picks, Shares] = {}  # how the crews share out each plan that has been found to fit
        self.at = circumstances(model, {name: (part, [sum(self.counts[name])]) for name, part in self.parts.items()})

    def warnings(self) -> list[str]:
        return [*self.model.caveats, *self.notes, *self.caveats.sentences()]

    def _distribution(self, name: str, world: Model, at: Conditions) -> Distribution:
        part, counts = fitted_component(world, name, self.counts[name], world.policy), np.array([self.counts[name]])
        states = [part, *map(part.after, part.actions)]
        varies = at.weights is not None and any(state.timed for state in states)
        each = [component_distribution(x, counts, algebra_for(self.model), at if varies else at.last) for x in states]
        return stacked(each) if varies else side_by_side(each)

    def task(self, question: Question) -> Task:
        model, amounts = self.model, question.also_bounding(question.minimize).limits
        if model.crews and self.duration in question.limits:
            amounts = amounts | {self.duration: amounts[self.duration] * model.crews}
        scaling = IntegerScaling.of(
            self.resources, ((a, 1) for part in self.parts.values() for a in part.actions), amounts
        )
        choices = []
        for name, part in self.parts.items():
            counts = np.array([self.counts[name]])
            with self.caveats.of(model, name, self.at):
                if self.worlds and name in self.worlds.batches:
                    distribution = self.worlds.distribution(name, partial(self._distribution, name))
                else:
                    distribution = self._distribution(name, model, self.at)
            worst = None
            if not question.ceiling:
                states = [part, *map(part.after, part.actions)]
                worst = side_by_side([worst_distribution(x, counts, algebra_for(model), self.at) for x in states])
            uses = np.array([[0.0] * len(self.resources), *map(scaling.uses, part.actions)])
            choices.append(Choices(distribution, uses, [None, *part.actions], worst))
        task = Task.of(model, scaling, scaling.limits(amounts), choices, self.worlds or self.at)
        return constrained(task, self.constraints, "actions")

    def solve(self, question: Question, solver: str, keep: int) -> Solved:
        task, crews = self.task(question), self.model.crews
        if not (crews and self.duration):
            return solve_task(task, question, solver, keep)
        if question.minimize == self.duration and crews > 1:
            raise error_at(
                self.model, "minimising time with crews is not supported. Sweep limits.time instead.", "crews"
            )
        shared = Crews.of(task, crews, self.duration, question.limits.get(self.duration))
        return shared.solve(task, question, solver, keep, self.shares)

    def risks(self, task: Task, designs: Any) -> Floats:
        """Return [unreliability, reliability] for each plan."""
        rows = np.array(designs)
        blocks = np.array_split(rows, 1 + rows.size // 2_000_000)
        chances = np.concatenate([task.distributions(block) for block in blocks if len(block)], axis=1)
        return np.minimum(outcomes(self.model, task.system.levels(task.system.root)) @ chances, 1.0)

    def plans(self, task: Task, designs: Sequence[Picks]) -> list[Plan]:
        plans = []
        for picks, (q, r) in zip(designs, self.risks(task, designs).T.tolist(), strict=True):
            taken = {name: action for name, action in zip(self.parts, task.labels(picks), strict=True) if action}
            used = spent_on(taken.values(), self.resources)
            performance, costs = None, priced(self.model, {"actions": used.get(self.model.minimize or "", 0.0)}, q)
            if self.model.kind in (Kind.STATES, Kind.CAPACITY):
                mission = maintained(self.model, taken)
                performance = expected_level(mission.levels, mission.distribution()[:, 0])
            plan = {name: action.name for name, action in taken.items()}
            plans.append(
                Plan(plan=plan, reliability=r, unreliability=q, used=used, expected_performance=performance, **costs)
            )
        return plans


def _down_the_ranking(task: Task, question: Question) -> Picks:
    """Take the components by improvement, and give each its best action that the limits still allow."""
    picks, left = [0] * len(task.choices), task.limits.copy()
    means = [choice.distribution.chances for choice in task.choices]
    means = [chances if task.weights is None or chances.ndim == 2 else chances @ task.weights for chances in means]
    before, found = [chances[:, 0] for chances in means], task.conditionals(tuple(picks))
    best_losses = [best for _, best in held_losses(found, before, task.model.kind)]
    for index in sorted(range(len(picks)), key=best_losses.__getitem__):
        clock.tick()
        if (
            question.minimize
            and question.price is None
            and hazard_of(*(task.outcomes @ task.distributions([picks]))[:, 0]) <= question.ceiling
        ):
            break
        choice, given = task.choices[index], found.given[index]
        stakes = np.array([found.value(loss - min(given)) for loss in given])
        # Where nothing is at stake yet, as while the system is down, the action that is best for the part will do.
        losses = (stakes if stakes.any() else np.arange(len(given)) == 0) @ means[index]
        if question.price is not None and question.minimize:
            spent = task.scaling.names.index(question.minimize)
            losses = question.price * stakes @ means[index] + [
                task.scaling.amount(spent, x) for x in choice.uses[:, spent]
            ]
        picks[index] = int(np.where((choice.uses <= left).all(axis=1), losses, np.inf).argmin())
        left -= choice.uses[picks[index]]
    return tuple(picks)


def _schedule(shutdown: Shutdown, task: Task, picks: Picks) -> dict[str, Any]:
    acted, actions, names = np.flatnonzero(picks), task.labels(picks), list(shutdown.parts)
    duration, crews = shutdown.duration, shutdown.model.crews
    if duration is None or not len(acted):
        return {"schedule": []} if crews else {}
    times = np.array([float(actions[index].use(duration, 1)) for index in acted])

    def so_far(done: Bools) -> Floats:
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
            undone = risk(np.concatenate([~np.eye(len(acted), dtype=bool), np.ones((1, len(acted)), dtype=bool)]))
            order = repair_order.heuristic_order(times, undone[:-1] - undone[-1], risk)
    except clock.Stopped:
        pass
    crew_of = {job: crew for crew, jobs in enumerate(shutdown.shares.get(picks, [])) for job in jobs}
    busy, ends = [0.0] * (len(picks) + 1), np.zeros(len(acted))
    for job in order:
        crew = crew_of.get(acted[job], 0)
        ends[job] = busy[crew] = round(busy[crew] + times[job], 10)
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
            start=round(x.elapsed - time, 10),
            end=x.elapsed,
        )
        for x, index, time in zip(steps, acted[order], times[order].tolist(), strict=True)
    ]
    # Each crew keeps the order that is best for one crew alone, which need not be the best for several.
    return found | {
        "schedule": sorted(jobs, key=lambda job: (job.crew, job.start)),
        "order_method": method if crews == 1 else "heuristic",
    }


def _describe(shutdown: Shutdown, task: Task, designs: list[Picks]) -> tuple[list[Plan], dict[str, Any]]:
    """Evaluate the plans. Once the work is stopped, the order is left rough and the comparison out."""
    with clock.using(clock.Clock()):
        before, *plans = shutdown.plans(task, [(0,) * len(designs[0]), *designs])
    found = {item.name: getattr(plans[0], item.name) for item in fields(Plan)}
    found |= {"reliability_before": before.reliability, "unreliability_before": before.unreliability}
    found |= _schedule(shutdown, task, designs[0])
    found["constraints"] = standing(shutdown.constraints, {name: {action: 1} for name, action in plans[0].plan.items()})
    if shutdown.constraints or (shutdown.model.crews or 1) > 1:  # which a ranking knows nothing of
        return plans, found
    try:
        (ranked,) = shutdown.plans(task, [_down_the_ranking(task, Question.of(shutdown.model))])
    except clock.Stopped:
        return plans, found
    return plans, found | {"by_ranking": ranked, "gain_over_ranking": ranked.unreliability - plans[0].unreliability}


def maintain(
    model: Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    top: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    gap: float | None = None,
) -> Maintenance:
    """Find the best maintenance plan with proof, and the order in which one crew should do it.

    Args:
        model: Its components' `actions` are the choices, and at most one of each is taken.
        solver, time_limit, top, samples, seed, gap: As for `optimize`.

    >>> import reldesign as rd
    >>> best = rd.maintain(rd.example("plant-shutdown"))
    >>> best.status, round(best.reliability, 6), best.plan["seal"]
    ('optimal', 0.841184, 'renew')

    Source: selective maintenance, solved as redundancy is; see docs/maintenance.md.
    """
    check_settings(solver, time_limit, top, gap)
    shutdown = Shutdown(model)
    with clock.limited(time_limit) as timer:
        if samples is not None:
            over_samples(shutdown, samples, seed)
        solved, found = answer(shutdown, solver, top or 1, gap)
        if solved.designs and solved.task:
            timer.deadline += clock.GRACE
            plans, described = _describe(shutdown, solved.task, solved.designs)
            found |= described | {"alternatives": plans if top else None}
    if found.get("order_method") == "heuristic":
        found["warnings"].append("The order is a heuristic, and is not proven to be the best.")
    result = Maintenance(**tidied(found))
    if samples is not None and not timer.interrupted:
        point = partial(maintain, model, solver=solver, time_limit=time_limit and timer.left, gap=gap)
        result = replace(result, **sampled_figures(result, point, samples, seed))
    if timer.interrupted:
        raise Interrupted(result)
    return result
