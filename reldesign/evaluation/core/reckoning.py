"""What outages cost, where that is more than a price on the one measure that is judged.

A repaired plant pays `failure_cost` for each failure of the system, and one that starts new pays `downtime_cost` for
the time that it is down on the way. Both are sums over moments of the mission. At each moment a chance carries the rate
at which failures change it as its imaginary part (base/slopes.py), so one pass through the diagram gives both.

`shortfall_cost` is such a sum too, of the production that is lost. So is any price beside a target for another measure.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.circumstances import Counted, mean_circumstances
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Circumstances, Kind
from reldesign.model.consistency import NOT_MONOTONE
from reldesign.model.plant import Plant
from reldesign.model.question import Question, measure_priced_by
from reldesign.subsystems.subsystem import Installed, Setting, Subsystem

STEP = 1e-40  # of the complex step, as a time
_START, _END, _THROUGHOUT = 0, 1, slice(2, None)  # the moments


def why_no_frequency(plant: Plant) -> str | None:
    """Name what keeps the system's failures from being counted, if anything in its structure does."""
    if plant.structure.has_common_causes:
        return "common_causes"
    return None if plant.structure.is_monotone else NOT_MONOTONE


def pays_for_each_failure(plant: Plant, question: Question) -> bool:
    """A safety function and a programme price their unreliability instead."""
    is_tested = any(traits.tested for traits in plant.traits)
    return bool(question.prices.get("failure") and plant.start_is and not is_tested and not question.periods)


def _fails_once_for_all(plant: Plant, question: Question) -> bool:
    """Say whether a failure is paid for by the mission's end, although the plant is judged over the whole of it."""
    has_outages = bool(plant.outages) and not any(traits.tested for traits in plant.traits)
    is_judged_throughout = has_outages or (question.maximize == "production" and plant.is_timed)
    return bool(question.prices.get("failure") and is_judged_throughout and not plant.is_restored)


def reckoned_key(plant: Plant, question: Question) -> str | None:
    """Name the price that needs a reckoning, if any does."""
    if pays_for_each_failure(plant, question):
        return "failure_cost on a repaired or renewed plant"
    if question.prices.get("downtime") and plant.starts_new and (plant.measure == "end" or question.discount_rate):
        return "downtime_cost on a plant that starts new"
    if question.prices.get("shortfall") and plant.is_timed and (plant.measure == "end" or question.discount_rate):
        return "shortfall_cost that is reckoned moment by moment"
    if _fails_once_for_all(plant, question):
        return f"failure_cost beside {'outages' if plant.outages else 'a question of production'}"
    for name, price in question.prices.items():
        if price and question.max_loss is not None and measure_priced_by(name) != question.maximize:
            return f"{name}_cost beside a target for {question.maximize}"
    return None


def refuse_a_reckoning(plant: Plant, question: Question, what: str) -> None:
    if key := reckoned_key(plant, question):
        raise plant.error(refusals.RECKONING_ELSEWHERE.message(what, key), key.split()[0])


def _hindrances(plant: Plant, parts: Counted) -> Iterator[str | None]:
    yield why_no_frequency(plant)
    yield "failure_modes" if plant.kind == Kind.FAILURE_MODES else None
    for component, counts in parts.values():
        for option in component.every_option if max(counts, default=0) > 1 else ():
            if option.traits.restored and not option.traits.has_frequency:
                yield f"the {option.arrangement.key} of a repairable law"


def _check_countable(plant: Plant, parts: Counted) -> None:
    if plant.mission_time is None:
        cause = "failure_cost is paid for each failure in the mission. Add mission_time, or give --time."
        raise plant.error(cause, "failure_cost")
    if hindrance := next(filter(None, _hindrances(plant, parts)), None):
        raise plant.error(refusals.SYSTEM_FAILURES_NOT_COUNTED.message(second=hindrance), "failure_cost")


def worth(losses: Any, weights: Any) -> Any:
    """Sum the system's losses, and their flows, over the moments on the last axis."""
    return (losses @ weights).real


@dataclass(frozen=True)
class Reckoning:
    """The moments are the start, the end, and the nodes of a mean over the mission.

    A weight's real part is on the loss, by its price's measure. Its imaginary part is on the rate of failures.
    """

    throughout: Circumstances
    end: Circumstances
    judged: Floats  # the weights of the plant's own measure
    prices: dict[str, Any]  # the weights of "failure", of "downtime" and of "shortfall"
    counts_failures: bool

    @classmethod
    def of(cls, plant: Plant, question: Question, parts: Counted, force: float = 0.0) -> Self | None:
        """Return None if the prices need no more than the chances by the plant's own measure.

        With a `force` of interest, the question is `over_the_mission`: its prices are discounted as if spread evenly.
        """
        if not reckoned_key(plant, question):
            return None
        if counts_failures := pays_for_each_failure(plant, question):
            _check_countable(plant, parts)
        throughout = mean_circumstances(plant, parts)
        mean = np.append([0.0, 0.0], np.ones(1) if throughout.weights is None else throughout.weights)
        at_the_start, at_the_end = np.eye(2, len(mean))
        judged = mean if plant.measure == "mean" else at_the_end
        # Where the chances change with time, each moment is discounted by itself.
        worths = np.exp(-force * plant.is_timed * np.append([0.0, 0.0], throughout.times))
        worths /= worths @ mean
        shares = {"failure": judged, "downtime": judged, "shortfall": mean * worths}
        if plant.starts_new:
            shares["downtime"] = mean * worths
        if counts_failures:
            # A system that is down from the start, whatever is repaired, has failed once.
            failures = at_the_start - 1j * (plant.mission_time or 0.0) * mean / STEP
            shares["failure"] = failures * worths if plant.starts_new else failures
        elif _fails_once_for_all(plant, question):
            shares["failure"] = at_the_end
        prices = {name: price * shares[name] for name, price in question.prices.items()}
        return cls(throughout, plant.end_of_mission(), judged, prices, counts_failures)

    def weights_on(self, measure: str) -> Any:
        """Return those of all the prices on one measure together."""
        own = [weights for name, weights in self.prices.items() if measure_priced_by(name) == measure]
        return np.sum([np.zeros(len(self.judged)), *own], axis=0, dtype=complex)

    def costs(self, plant: Plant, levels: Floats, chances: Any) -> dict[str, float]:
        """Return what each price comes to, from the system's chances as [level, moment]."""
        return {
            name: max(float(worth(outcomes_by(measure_priced_by(name), plant, levels)[0] @ chances, weights)), 0.0)
            for name, weights in self.prices.items()
        }

    def of_subsystem(self, subsystem: Subsystem, joint: Joint) -> Any:
        """Return the chances as [class, moment]. Those of a chain that is only bounded are estimates."""
        tick()
        is_timed = subsystem.is_planned or any(each.component.timed for each in subsystem.setting.installed)
        throughout = self.throughout if is_timed else self.throughout.last
        chances = np.empty((len(joint.levels), len(self.judged)), complex)
        unplanned = subsystem.unplanned  # to begin or to end in an outage is no failure
        chances[:, [_START]] = unplanned.as_new().chances(joint, replace(self.end, times=np.zeros(1))).worst
        chances[:, [_END]] = unplanned.chances(joint, self.end).worst
        if self.counts_failures:
            chances[:, _THROUGHOUT] = subsystem.flows(joint, throughout, STEP, "failures")
        else:
            chances[:, _THROUGHOUT] = subsystem.chances(joint, throughout).worst
        if not np.isfinite(chances).all():
            raise refusals.SYSTEM_FAILURES_NOT_COUNTED.error(second="this law, which gives no rate of failures,")
        return chances

    def of_choices(self, lone: Subsystem, choices: Sequence[Installed], levels: Floats) -> Any:
        """Return the same for each choice of a lone component, as [level, choice, moment]."""
        joint = Joint.of_one(lone.lead, levels)
        return np.stack([self.of_subsystem(lone.under(Setting((each,))), joint) for each in choices], axis=1)

    def of_mission(self, mission: Mission) -> dict[str, float]:
        """Return what each price comes to for one design."""
        chances = mission.as_inputs(mission.from_each(self.of_subsystem, self.throughout))
        return self.costs(mission.plant, mission.levels, mission.system.distributions(chances)[-1])
