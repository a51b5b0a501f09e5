"""`optimize`: the best redundancy."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from reldesign import limits
from reldesign.base import clock, cores
from reldesign.base.control import Control
from reldesign.decisions.core.constraints import constraint_slacks
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Candidate, Change, Decision
from reldesign.decisions.core.driver import Command, drive
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.verdict import verdict_on
from reldesign.decisions.design.candidates import decided
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.errors import InputError
from reldesign.evaluation.core.costs import is_more_than_spending, over_the_mission
from reldesign.evaluation.core.designs import Design, by_option, with_design
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import reckoned_key
from reldesign.evaluation.evaluate import in_stages
from reldesign.evaluation.missing_parts import left_out_for_gain, missing_part_warnings
from reldesign.evaluation.over_time.outages import Outages, outages
from reldesign.laws.law import Kind
from reldesign.model.model import Model
from reldesign.model.plant import Plant
from reldesign.results import OPTIONAL


@dataclass(frozen=True, kw_only=True)
class Optimum(Decided):
    """What `optimize` found.

    Attributes:
        design: The units of each component that had a choice; None if there is no design.
        changes: With `max_changes`, each component or pool that is to change, with what it has `before` and `after`.
        as_it_stands: With `max_changes`, the figures of the plant before any change. They are left out under
            `samples`, and where they can only be bounded.
        alternatives: With `top`, the best designs in order.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("four-stage-weibull"))
    >>> rd.evaluate(best.as_model()).used
    {'cost': 25000.0}
    """

    design: Design | None = None
    changes: list[Change] | None = field(default=None, metadata=OPTIONAL)
    as_it_stands: Candidate | None = field(default=None, metadata=OPTIONAL)
    alternatives: list[Candidate] | None = field(default=None, metadata=OPTIONAL)

    def as_model(self) -> Model:
        """Return the model with this design in it, as `--save` writes it."""
        if self.design is None:
            raise InputError(f"There is no design: the status is {self.status}.")
        return with_design(self.model, self.design, self.policy)


def _can_be_apportioned(plant: Plant) -> bool:
    """Say whether there is a reliability to decide, and the bounds over its whole range apply to the plant."""
    ranged = [part.options[0] for part in plant.components.values() if part.is_continuous]
    return bool(ranged) and plant.kind == Kind.TWO_STATE and all(option.traits.independent for option in ranged)


def _pose(model: Model, request: Request) -> Decision:
    """Take reliabilities anywhere in their ranges, unless the question needs a list of choices."""
    plant = model.plant
    needs_list = request.top is not None or request.samples is not None or plant.measure == "mean"
    if (
        needs_list
        or model.question.max_changes is not None
        or not plant.has_independent_components
        or is_more_than_spending(plant, model.question)
        or reckoned_key(plant, model.question)
        or not _can_be_apportioned(plant)
    ):
        return Redundancy.of(plant, model.question)
    from reldesign.decisions.design.apportioning import Apportioning

    return Apportioning.of(plant, over_the_mission(plant, model.question), request.gap)


def _as_it_stands(model: Model) -> Candidate | None:
    """Return the figures of the plant before any change, if they can be had exactly and in time."""
    with clock.with_grace(), clock.silent(), suppress(clock.Stopped, InputError):
        now = next(in_stages(model))
        if not now.unreliability_bounds:
            figures = ["reliability", "unreliability", "used", "expected_performance", "total_cost", "cost_breakdown"]
            figures += ["production_availability", "expected_shortfall"]
            return Candidate(design=now.design or {}, policy=now.policy, **{x: getattr(now, x) for x in figures})
    return None


def _answer(model: Model, decision: Decision, request: Request) -> Optimum:
    plant = model.plant
    verdict = verdict_on(decision, request)
    result = Optimum._of(model, decision, verdict)
    if verdict.task is None:
        return result
    candidates = verdict.described(decision.describer(verdict.task))
    counts, policies = decided(verdict.task, verdict.designs[0])
    upkeep: Outages = {}
    if plant.is_restored or plant.measure == "mean" or any(group.causes for group in verdict.task.together):
        with clock.unlimited():
            mission = Mission(plant, counts, policies=policies, most_states=limits.QUICK_STATES)
            upkeep = outages(mission, *mission.risk(), result.warnings)
    missing = left_out_for_gain(plant, model.question, counts, policies)
    result.warnings.extend(missing_part_warnings(plant, model.question, missing, "This design", "design"))
    best = candidates[0]
    if best.production_availability is not None:  # which is the mean over any samples
        upkeep["production_availability"] = best.production_availability
    return replace(
        result,
        design=best.design,
        policy=best.policy,
        changes=best.changes,
        as_it_stands=_as_it_stands(model) if best.changes is not None and request.samples is None else None,
        duty=best.duty,
        reliability=best.reliability,
        unreliability=best.unreliability,
        used=best.used,
        expected_performance=best.expected_performance,
        performance=best.performance,
        expected_shortfall=best.expected_shortfall,
        total_cost=best.total_cost,
        cost_breakdown=best.cost_breakdown,
        constraints=constraint_slacks(decision.constraints, by_option(plant, counts)) if decision.constraints else None,
        alternatives=candidates if request.top else None,
        **upkeep,
    )._with_bound_clamped()


OPTIMIZE = Command(_pose, _answer)


def optimize(
    model: Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    top: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    jobs: int = cores.ALL,
    control: Control | None = None,
) -> Optimum:
    """Find the best design, with proof.

    Args:
        model: Its `limits`, and any `minimize`, targets, prices and `max_changes`, state the question.
        solver: "auto", "highs" or "search".
        time_limit: Seconds after which the best design so far is returned, with a bound.
        top: Return so many best designs, as `alternatives`.
        samples, seed: Decide for the mean over so many draws of the uncertain parameters. The seed is also that
            of the search for good designs, which matters only if there is no proof.
        gap: Stop once no more than this share of the objective is unproven. With a reliability to decide, 1e-4.
        jobs: The most cores to use, or -1 for all. The design does not depend on it.
        control: To stop the search from another thread, and to watch its progress.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds the best design so far.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("fyffe"))
    >>> best.status, round(best.reliability, 6), best.design["stage1"]
    ('optimal', 0.986811, {'C': 3})

    Source: branch and bound, on Lagrangian bounds for a series and on the diagram otherwise.
    """
    request = Request("optimize", solver, time_limit, gap, jobs, top, samples, seed)
    return drive(OPTIMIZE, model, request, control)
