"""Circumstances in which the components themselves differ: samples, or scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, distinct_values
from reldesign.base.clock import tick
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.caveats import Caveats
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.outages import any_is_on
from reldesign.model.plant import Plant
from reldesign.model.sampling import Samples
from reldesign.subsystems.enclosure import Enclosure
from reldesign.subsystems.subsystem import Subsystem

T = TypeVar("T")
Batch = tuple[Plant, Circumstances]  # some of the circumstances, and a model that has the component as it is in them


@dataclass(frozen=True)
class VariedCircumstances:
    """A component that has no `batches` is the same in every circumstance."""

    weights: Floats
    batches: Mapping[str, Sequence[Batch]]
    worst: bool = False

    def distribution(self, name: str, of: Callable[[Plant, Circumstances], Distribution]) -> Distribution:
        """Return the chances as [level, choice, circumstance]; or as [level, choice], if they never differ."""
        by_key: dict[tuple[int, int], Distribution] = {}
        keys = [(id(plant), id(at)) for plant, at in self.batches[name]]
        for key, (plant, at) in zip(keys, self.batches[name], strict=True):
            if key not in by_key:
                tick()
                by_key[key] = of(plant, at)
                limits.MISSION_CELLS.check(2 * by_key[key].chances.shape[1] * len(self.weights))
        levels = distinct_values(np.concatenate([each.levels for each in by_key.values()]))
        chances = [np.atleast_3d(by_key[key].on(levels)) for key in keys]
        if all(x.shape[2] == 1 and np.array_equal(x, chances[0]) for x in chances):
            return Distribution(levels, chances[0][:, :, 0])
        sizes = (len(at.times) for _, at in self.batches[name])
        wide = [np.broadcast_to(x, (*x.shape[:2], size)) for x, size in zip(chances, sizes, strict=True)]
        return Distribution(levels, np.concatenate(wide, axis=2))


class Case(NamedTuple):
    """Some circumstances, and a plant that has a subsystem's members and pools as they are in them."""

    plant: Plant
    at: Circumstances


@dataclass(frozen=True)
class Cases:
    """All the circumstances of one subsystem. Its chances have `width` columns, of which one stands for all."""

    every: Sequence[Case]
    width: int

    @classmethod
    def of(cls, plant: Plant, subsystem: Subsystem, at: Circumstances, varied: VariedCircumstances | None) -> "Cases":
        """No member may take its draws as arrays."""
        names = subsystem.names
        varying = [name for name in names if varied and name in varied.batches]
        if not (varied and varying):
            is_timed = any(unit.law.traits.timed for name in names for unit in plant.components[name].units)
            own = at if is_timed or subsystem.is_planned else at.last
            return cls([Case(plant, own)], len(own.times))
        distinct: dict[tuple[int, ...], Case] = {}
        every = []
        for batches in zip(*(varied.batches[name] for name in varying), strict=True):
            key = tuple(id(each) for batch in batches for each in batch)
            if key not in distinct:
                members = {name: plant.components[name] for name in names}
                members |= {name: own.components[name] for name, (own, _) in zip(varying, batches, strict=True)}
                source = next((own for own, _ in batches if own is not plant), plant)
                distinct[key] = Case(replace(source, components=members), batches[0][1])
            every.append(distinct[key])
        return cls(every, len(varied.weights))

    def each(self, ask: Callable[[Case], T]) -> list[T]:
        """Return what comes of each case. One that stands several times is asked once."""
        distinct = {id(case): case for case in self.every}
        answers = {key: ask(case) for key, case in distinct.items()}
        return [answers[id(case)] for case in self.every]

    def closest(
        self, under: Callable[[Case], Subsystem], joint: Joint, caveats: Caveats
    ) -> tuple[Enclosure[Floats], list[int]]:
        """Return a subsystem's chances in all the cases, and the size of each that had to be worked out."""
        sizes = []

        def in_one(case: Case) -> Enclosure[Floats]:
            subsystem = under(case)
            with caveats.within(subsystem, case.at):
                chances = subsystem.closest(joint, case.at)
            sizes.append(subsystem.size)
            return chances

        return Enclosure.of_all(self.each(in_one)).map(self.side_by_side), sizes

    def side_by_side(self, chances: Sequence[Floats]) -> Floats:
        """Join those of the cases along their last axis."""
        pairs = zip(chances, self.every, strict=True)
        return np.concatenate([np.broadcast_to(x, (*x.shape[:-1], len(case.at.times))) for x, case in pairs], axis=-1)


def through_outages(
    lone: Subsystem, distribution: Distribution, at: Circumstances, varied: VariedCircumstances | None
) -> Distribution:
    """Return a lone component's chances as [level, choice, circumstance], at 0 wherever an outage has taken it out."""
    if not lone.is_planned:
        return distribution
    cases = Cases.of(lone.context.plant, lone, at, varied)
    is_out = np.concatenate(cases.each(lambda case: any_is_on(lone.outages_on(lone.lead, case.plant), case.at.times)))
    levels = np.union1d(0.0, distribution.levels)
    chances = np.atleast_3d(distribution.on(levels))
    limits.MISSION_CELLS.check(len(levels) * chances.shape[1] * len(is_out))
    return Distribution(levels, np.where(is_out, (levels == 0)[:, None, None], chances))


def sampled(samples: Samples, at: Circumstances, rows: slice = slice(None)) -> VariedCircumstances:
    """`at` is the mission, which for a mean has many circumstances within each draw."""
    plant = samples.plant
    count = len(range(samples.count)[rows])
    within = np.ones(1) if at.weights is None else at.weights
    batches: dict[str, Sequence[Batch]] = {}
    if at.weights is not None:
        limits.MISSION_CELLS.check(count * len(within))
        timed = (name for name, part in plant.components.items() if any(unit.law.traits.timed for unit in part.units))
        batches |= dict.fromkeys(plant.components if plant.outages else timed, [(plant, at)] * count)
    together = samples.together(rows)
    each = [(one, at) for one in samples.one_by_one(rows)]
    alike = Circumstances(at.times[-1:].repeat(count), at.alpha, notes=at.notes, weights=np.full(count, 1 / count))
    batches |= {name: [(together, alike)] for name in together.components}
    batches |= dict.fromkeys(each[0][0].components if each else (), each)
    return VariedCircumstances(np.tile(within / count, count), batches)
