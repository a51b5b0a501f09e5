"""`optimize`: the best redundancy."""

from dataclasses import dataclass, field, fields, replace
from functools import partial

from reldesign.base import clock, cores
from reldesign.decisions.core.answers import Answer, answer, check_settings, listed, tidied
from reldesign.decisions.core.constraints import standing
from reldesign.decisions.core.sampled import over_samples, sampled_figures
from reldesign.decisions.design.candidates import Candidate, Describer
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.core.designs import (
    Design,
    by_option,
    with_design,
)
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.over_time.outages import upkeep_figures
from reldesign.laws.upkeep import Upkeep
from reldesign.model.consistency import has_law
from reldesign.model.model import Model
from reldesign.results import OPTIONAL


@dataclass(frozen=True, kw_only=True)
class Optimum(Answer):
    """What `optimize` found.

    Attributes:
        status: "optimal" (proven), "feasible" (stopped early), "infeasible" (proven) or "unknown".
        design: The units of each component that had a choice; None if there is no design.
        reliability, unreliability, used: Those of the design.
        policy: The stock, age or interval of each component that had a choice of them.
        total_cost, cost_breakdown: If failure has a price. The other attributes of `Evaluation` on upkeep are here too.
        bound, gap: The best that the objective could be, and the share of it that is unproven.
        alternatives: The best designs in order, if `top` was given.
        uncertainty, at_means: With `samples`, the spread; and the design for the parameters' means, with its `mean`.
        constraints: Each one's `slack`, and whether it `binds`.
        message, nearest, conflict: Why there is no design, the nearest values that give one, and the rules at odds.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("four-stage-weibull"))
    >>> rd.evaluate(best.as_model()).used
    {'cost': 25000.0}

    The attributes are the JSON keys of docs/commands.md.
    """

    design: Design | None = None
    alternatives: list[Candidate] | None = field(default=None, metadata=OPTIONAL)

    def as_model(self) -> Model:
        """Return the model with this design in it, as `--save` writes it."""
        if self.design is None:
            raise InputError(f"There is no design: the status is {self.status}.")
        return with_design(self.model, self.design, self.policy)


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
) -> Optimum:
    """Find the best design, with proof.

    Args:
        model: Its `limits`, and any `minimize` and `target`, state the question.
        solver: "auto", "highs" or "search".
        time_limit: Seconds after which the best design so far is returned, with a bound.
        top: Return so many best designs, as `alternatives`.
        samples, seed: Decide for the mean over so many draws of the uncertain parameters.
        gap: Stop once no more than this share of the objective is unproven. With a reliability to decide, 1e-4.
        jobs: The most cores to use, or -1 for all. The design does not depend on it.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds the best design so far.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("fyffe"))
    >>> best.status, round(best.reliability, 6), best.design["stage1"]
    ('optimal', 0.986811, {'C': 3})

    Source: branch and bound, on Lagrangian bounds for a series and on the diagram otherwise; see docs/methods.md.
    """
    check_settings(solver, time_limit, top, gap)
    if top is None and samples is None and any(part.chosen for part in model.components.values()):
        from reldesign.decisions.design.continuous import apportion

        with cores.using(jobs), clock.limited(time_limit) as timer:
            result = Optimum(**apportion(model, solver, gap))
        if timer.interrupted:
            raise Interrupted(result)
        return result
    decision = Redundancy(model)
    with cores.using(jobs), clock.limited(time_limit) as timer:
        if samples is not None:
            over_samples(decision, samples, seed)
        solved, found = answer(decision, solver, top or 1, gap)
        if solved.designs and solved.task:
            candidates = listed(Describer(decision, solved.task), solved.designs, found["warnings"])
            with clock.using(clock.Clock()):
                counts, policies = decision.decided(solved.task, solved.designs[0])
                if decision.constraints:
                    found["constraints"] = standing(decision.constraints, by_option(model, counts))
                if has_law(model, Upkeep) or model.measure == "mean":
                    mission = Mission(model, counts, policies=policies)
                    found |= upkeep_figures(mission, *mission.risk(), found["warnings"])
            found |= {item.name: getattr(candidates[0], item.name) for item in fields(Candidate)}
            found["alternatives"] = candidates if top else None
            del found["proven"], found["plan"]
    result = Optimum(**tidied(found))
    if samples is not None and not timer.interrupted:
        point = partial(optimize, model, solver=solver, time_limit=time_limit and timer.left, gap=gap, jobs=jobs)
        result = replace(result, **sampled_figures(result, point, samples, seed))
    if timer.interrupted:
        raise Interrupted(result)
    return result
