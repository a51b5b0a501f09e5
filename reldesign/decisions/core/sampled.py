"""Deciding for the mean over samples, and what that gains over deciding for the parameters' means."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.decisions.core.answers import Answer
from reldesign.decisions.core.solving import Decision
from reldesign.errors import InputError
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.worlds import sampled
from reldesign.evaluation.uncertainty import sampled_risks, uncertainty
from reldesign.laws.law import Kind
from reldesign.model.model import error_at
from reldesign.model.sampling import Samples


def over_samples(decision: Decision, count: int, seed: int) -> None:
    """Make the decision one for the mean over the draws."""
    model = decision.model
    if model.max_unreliability == 0:
        raise error_at(model, "a target of 1 with samples is not supported. Give one below 1.", "target")
    if model.kind == Kind.CAPACITY and model.maximize == "reliability":
        decision.notes.append("The expected performance is that at the parameters' means.")
    with suppress(clock.Stopped):  # and then the solve stops at its first step too
        samples = Samples(model, count, seed)
        decision.worlds = sampled(samples, decision.at)
        decision.notes += samples.notes


def sampled_figures(result: Any, point: Callable[[], Answer], count: int, seed: int) -> dict[str, Any]:
    """Return the spread of the result, and how the decision for the means would fare over the same draws."""
    found: dict[str, Any] = {}
    if result.used is None:
        return found
    with clock.using(clock.Clock()):
        try:
            spread = uncertainty(Mission(result.as_model(), only_risk=True), count, seed, result.warnings)
        except InputError:  # the plan has replaced every uncertain law
            return found
    other: Any = point()
    if other.used is not None:
        with clock.using(clock.Clock()):
            mission = Mission(other.as_model(), only_risk=True)
            try:
                mean = float(np.mean(sampled_risks(mission, Samples(mission.model, count, seed))))
            except InputError:
                mean = other.unreliability
        keys = {
            key: getattr(other, key) for key in ("status", "design", "plan", "policy", "used") if hasattr(other, key)
        }
        found["at_means"] = {key: x for key, x in keys.items() if x is not None} | {
            "unreliability": other.unreliability,
            "mean": mean,
        }
    return found | {"uncertainty": spread}
