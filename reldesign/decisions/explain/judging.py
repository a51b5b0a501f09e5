"""What comes of a given design, plan or programme, and which of the question's demands it breaks."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.exact import as_written
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.goal import Goal, judged_hazard
from reldesign.decisions.design.changes import Present
from reldesign.decisions.explain.alternatives import Alternative, Choices, OtherPlan, in_period
from reldesign.decisions.explain.inquiry import Inquiry, describe
from reldesign.decisions.explain.next_steps import limit_needed
from reldesign.decisions.maintenance.shutdown import Shutdown, broken_by_plan
from reldesign.evaluation.core.costs import design_costs, is_more_than_spending, over_the_mission, own_costs, risks_of
from reldesign.evaluation.core.designs import (
    broken_constraints,
    design_of,
    policy_of,
    stated_counts,
    used_by,
)
from reldesign.evaluation.core.duty import duty_of
from reldesign.evaluation.core.measures import Losses, Performance, losses_of, production_figures
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.outputs import expected_level
from reldesign.evaluation.uncertainty import sampled_risks, samples_of
from reldesign.laws.law import Kind
from reldesign.model.keys.design import read_design
from reldesign.model.keys.policies import read_policy
from reldesign.model.values.document import Invalid

_ROUNDING = 1e-14  # the share by which an amount, as a float, may pass its limit


class Judged(NamedTuple):
    decision: Alternative
    over_limits: dict[str, float]  # the excess of each
    broken: list[str]  # constraints
    misses_target: bool

    @property
    def is_feasible(self) -> bool:
        return not (self.over_limits or self.broken or self.misses_target)


def _judged(inquiry: Inquiry, decision: Alternative, broken: list[str], misses_target: bool | None = None) -> Judged:
    needs = {limit: limit_needed(inquiry, decision, limit) for limit in inquiry.limits}
    over = {x.name: float(used - x.most) for x, used in needs.items() if used > x.most * as_written(1 + _ROUNDING)}
    if misses_target is None:
        misses_target = judged_hazard(inquiry.plant, inquiry.question, vars(decision)) > inquiry.ceiling
    return Judged(decision, over, broken, misses_target)


def _mission_of(inquiry: Inquiry, choices: Choices) -> Mission:
    plant = inquiry.plant
    design = {name: own["units"] for name, own in choices.items() if "units" in own}
    but_units = {name: {key: x for key, x in own.items() if key != "units"} for name, own in choices.items()}
    policy = {name: own for name, own in but_units.items() if own}
    faults = Invalid()
    stated = read_design(design, plant.components, faults)
    policies = read_policy(policy, plant.components, plant.pools, stated, faults)
    if faults.faults:
        raise faults.located(plant.document)
    counts = {name: stated.get(name) or stated_counts(plant, name) for name in plant.components}
    return Mission(plant, counts, policies=policies, most_states=limits.QUICK_STATES)


def _losses(inquiry: Inquiry, mission: Mission) -> Losses:
    """Return what the design loses and keeps by any measure, as means over any samples."""
    request = inquiry.request
    if request.samples is None:
        return losses_of(mission.plant, mission.levels, mission.distribution()[:, 0])
    samples = samples_of(mission, request.samples, request.seed)

    @cache
    def over_the_samples(measure: str) -> tuple[float, float]:
        mean = float(np.mean(sampled_risks(mission, samples, measure)))
        return mean, 1 - mean

    return over_the_samples


def _expected_performance(inquiry: Inquiry, mission: Mission, losses: Losses) -> float | None:
    """It is a mean over any samples wherever that of a solved design is."""
    kind = inquiry.plant.kind
    if kind not in (Kind.STATES, Kind.CAPACITY):
        return None
    if kind == Kind.STATES or inquiry.question.maximize == "performance":
        return float(mission.levels[-1]) * losses("performance")[1]
    return expected_level(mission.levels, mission.distribution()[:, 0])


def _judge_design(inquiry: Inquiry, choices: Choices) -> Judged:
    plant = inquiry.plant
    question = inquiry.question
    mission = _mission_of(inquiry, choices)
    counts, policies = mission.counts, mission.policies
    losses = _losses(inquiry, mission)
    unreliability, reliability = losses("reliability")
    discounted = over_the_mission(plant, question)
    costs = (own_costs(plant, question, name, counts[name], policies) for name in plant.components)
    risks = risks_of(mission, discounted, losses)
    design, policy = design_of(plant, counts), policy_of(plant, counts, policies)
    changes = None if question.max_changes is None else Present.of(plant).changes_to(design, policy)
    candidate = Candidate(
        design=design,
        policy=policy,
        changes=changes,
        duty=duty_of(plant, counts, policies),
        reliability=reliability,
        unreliability=unreliability,
        used=used_by(plant, counts, policies),
        expected_performance=_expected_performance(inquiry, mission, losses),
        performance=Performance.of(question, mission.levels, losses),
        **production_figures(plant, losses),
        **design_costs(discounted, costs, risks, is_more_than_spending(plant, question)),
    )
    return _judged(inquiry, candidate, broken_constraints(plant, question, counts))


def _judge_plans(inquiry: Inquiry, plans: Sequence[Mapping[str, str]]) -> list[Judged]:
    shutdown = inquiry.posed
    assert isinstance(shutdown, Shutdown)
    task = shutdown.task(Goal({}))
    names = [[label and label.name for label in choices.labels] for choices in task.choices]
    own = [
        [actions.index(plan.get(name)) for name, actions in zip(shutdown.parts, names, strict=True)] for plan in plans
    ]
    designs = list(map(tuple, task.slot_picks(np.array(own)).tolist()))
    described = zip(plans, describe(shutdown, task, designs), strict=True)
    return [_judged(inquiry, figures, broken_by_plan(inquiry.question, plan)) for plan, figures in described]


def _judge_programme(inquiry: Inquiry, choices: Choices) -> Judged:
    from reldesign.decisions.programme.describing import carried_out, slacks

    shutdowns: Any = inquiry.posed
    plans = [
        {name: choices[in_period(name, period)] for name in shutdowns.parts if in_period(name, period) in choices}
        for period in range(1, shutdowns.periods.count + 1)
    ]
    programme, _, misses_target = carried_out(shutdowns, plans)
    broken = [x["constraint"] for x in slacks(shutdowns, programme.programme or []) or () if x["slack"] < 0]
    return _judged(inquiry, OtherPlan(**vars(programme)), broken, misses_target)


def judge(inquiry: Inquiry, decisions: Sequence[Choices]) -> list[Judged]:
    """Judge decisions that may have been made for other data."""
    if inquiry.is_of_designs:
        return [_judge_design(inquiry, choices) for choices in decisions]
    if inquiry.is_of_programmes:
        return [_judge_programme(inquiry, choices) for choices in decisions]
    return _judge_plans(inquiry, decisions)
