"""Circumstances in which the components themselves differ: samples, or scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, distinct_values
from reldesign.base.clock import tick
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.model.sampling import Samples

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


def sampled(samples: Samples, at: Circumstances, rows: slice = slice(None)) -> VariedCircumstances:
    """`at` is the mission, which for a mean has many circumstances within each draw."""
    plant = samples.plant
    count = len(range(samples.count)[rows])
    within = np.ones(1) if at.weights is None else at.weights
    batches: dict[str, Sequence[Batch]] = {}
    if at.weights is not None:
        limits.MISSION_CELLS.check(count * len(within))
        timed = (name for name, part in plant.components.items() if any(unit.law.traits.timed for unit in part.units))
        batches |= dict.fromkeys(timed, [(plant, at)] * count)
    together = samples.together(rows)
    each = [(one, at) for one in samples.one_by_one(rows)]
    alike = Circumstances(at.times[-1:].repeat(count), at.alpha, notes=at.notes, weights=np.full(count, 1 / count))
    batches |= {name: [(together, alike)] for name in together.components}
    batches |= dict.fromkeys(each[0][0].components if each else (), each)
    return VariedCircumstances(np.tile(within / count, count), batches)
