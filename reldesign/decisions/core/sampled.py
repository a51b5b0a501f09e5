"""Deciding for the mean over samples, and what that gains over deciding for the parameters' means."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from reldesign import refusals
from reldesign.base import clock
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Posed
from reldesign.errors import InputError
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.core.reckoning import refuse_a_reckoning
from reldesign.evaluation.core.varied import sampled
from reldesign.evaluation.uncertainty import sampled_risks, samples_of, uncertainty
from reldesign.laws.law import Kind
from reldesign.model.sampling import Samples

D = TypeVar("D", bound=Posed)
A = TypeVar("A", bound=Decided)


def _refuse_uncertain_costs(decision: Posed, samples: Samples) -> None:
    """Refuse a total cost to which a component with an uncertain law adds more than the price of its units."""
    question = decision.question
    for name, component in decision.plant.components.items() if question.total else ():
        laws = [unit.law for unit in component.units]
        trips = question.trip_cost and any(law.traits.tested for law in laws)
        recurs = any(question.minimize in law.resources for law in laws)
        if (name in samples.places or name in samples.slow) and (component.failure_cost or trips or recurs):
            cause = refusals.TOTAL_UNDER_VARIATION.message(second="--samples")
            raise decision.plant.error(cause, "components", name)


def over_samples(decision: D, count: int, seed: int) -> D:
    """Return the decision for the mean over the draws."""
    plant = decision.plant
    if decision.question.periods and decision.decides == "actions":
        raise plant.error(refusals.PERIODS_ELSEWHERE.message(second="--samples"), "periods")
    refuse_a_reckoning(plant, decision.question, "--samples")
    if decision.question.max_loss == 0:
        key = "target" if decision.question.production_target is None else "production_target"
        raise plant.error(refusals.CERTAINTY_WITH_SAMPLES.message("--samples"), key)
    try:
        samples = Samples(plant, count, seed, decision.partition.tied)
        _refuse_uncertain_costs(decision, samples)
        varied = sampled(samples, decision.at)
    except clock.Stopped:  # and then the solve stops at its first step too
        return decision
    notes = list(samples.notes)
    if plant.kind == Kind.CAPACITY and decision.question.maximize != "performance":
        notes.insert(0, "The expected performance is that at the parameters' means.")
    return decision.under(varied, *notes)


def _over_the_same_draws(point: Decided, count: int, seed: int) -> dict[str, Any]:
    mission = Mission(point.as_model().plant, purpose=Purpose.RISK)
    keys = {key: getattr(point, key, None) for key in ("status", "design", "plan", "policy", "used", "unreliability")}
    try:
        samples = samples_of(mission, count, seed)
        means = {"mean": float(np.mean(sampled_risks(mission, samples)))}
        if point.model.question.maximize == "production":
            means["production_availability"] = 1 - float(np.mean(sampled_risks(mission, samples, "production")))
    except InputError:  # the plan has replaced every uncertain law
        means = {"mean": point.unreliability or 0.0}
    return {key: value for key, value in keys.items() if value is not None} | means


def with_spread(result: A, at_means: Callable[[], Decided], count: int, seed: int) -> A:
    """Add the spread of the result, and how the decision for the means would fare over the same draws."""
    if result.used is None:
        return result
    with clock.unlimited():
        try:
            spread = uncertainty(Mission(result.as_model().plant, purpose=Purpose.RISK), count, seed, result.warnings)
        except InputError:  # the plan has replaced every uncertain law
            return result
    with clock.silent():
        point = at_means()
    with clock.unlimited():
        compared = None if point.used is None else _over_the_same_draws(point, count, seed)
    return replace(result, uncertainty=spread, at_means=compared)
