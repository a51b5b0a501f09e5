"""Components that share pools, as one slot. Its choices are all the affordable ways to fill them and their pools.

With a shared crew one more unit can make the plant worse, so no choice is taken to be better than another unseen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.components.pools import Pool, as_fleet, member_levels
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.design.policies import Variants
from reldesign.dynamics.occupancy import QUICK_STATES
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.evaluation.core.shops import Member, Members, Shop, shops_in
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.plant import Plant


class _Offer(NamedTuple):
    """The ways to fill one component, as counts [way, variant]; or one pool, as sizes."""

    ways: Ints
    uses: Floats


def _of_component(variants: Variants, scaling: IntegerScaling) -> _Offer:
    part = variants.component
    assert part.most is not None
    pairs = [
        (index, count)
        for index, option in enumerate(part.options)
        for count in range(max(part.least, int(index > 0)), min(part.most, option.most or part.most) + 1)
    ]
    ways = np.array([np.eye(1, len(part.options), index, dtype=np.intp)[0] * count for index, count in pairs])
    uses = [scaling.uses(part.options[index], count) for index, count in pairs]
    return _Offer(ways, np.array(uses).reshape(len(pairs), -1))


def _of_pool(pool: Pool, scaling: IntegerScaling) -> _Offer:
    uses = [scaling.uses(pool, size) for size in pool.sizes]
    return _Offer(np.array(pool.sizes), np.array(uses).reshape(len(uses), -1))


def _affordable(offers: Sequence[_Offer], budget: Floats, place: str) -> tuple[Ints, Floats]:
    """Return the ways of taking one of each offer, and their uses. If none fits, one is left for the solver."""
    picks = np.zeros((1, 0), np.intp)
    uses = np.zeros((1, len(budget)))
    least = [offer.uses.min(axis=0) for offer in offers]
    for number, offer in enumerate(offers):
        limits.CHOICE_CELLS.check(len(picks) * len(offer.ways), place)
        rows, ways = np.indices((len(picks), len(offer.ways))).reshape(2, -1)
        uses = uses[rows] + offer.uses[ways]
        fits = np.array((uses + sum(least[number + 1 :]) <= budget).all(axis=1))
        fits[0] |= not fits.any()
        picks = np.column_stack([picks[rows], ways])[fits]
        uses = uses[fits]
        limits.SHOP_CHOICES.check(len(picks), place)
    return picks, uses


@dataclass(frozen=True)
class ShopChoices:
    """One shop's offers: first its components', then its pools'."""

    plant: Plant
    variants: Mapping[str, Variants]  # of its components
    pools: list[Pool]
    offers: list[_Offer]
    algebra: Algebra

    @classmethod
    def of(
        cls, plant: Plant, variants: Mapping[str, Variants], scaling: IntegerScaling, algebra: Algebra
    ) -> "ShopChoices":
        pools = [pool for name in variants for pool in plant.pools_with.get(name, ())]
        offers = [*(_of_component(x, scaling) for x in variants.values()), *(_of_pool(x, scaling) for x in pools)]
        return cls(plant, variants, pools, offers, algebra)

    def _members(self, name: str, offer: _Offer) -> list[Member]:
        """The pools are at their first sizes."""
        pools = {pool.name: pool.under({}) for pool in self.pools}
        return [Member(*as_fleet(name, self.variants[name].component, way, self.algebra, pools)) for way in offer.ways]

    def placeholders(self) -> dict[str, Choices]:
        """Return choices that have each component's levels, by which the structure is compiled."""
        choices = {}
        for name, offer in zip(self.variants, self.offers, strict=False):
            reached = [member.levels for member in self._members(name, offer)]
            levels = member_levels(self.variants[name].component, reached, self.algebra)
            choices[name] = Choices(Distribution(levels, np.zeros((len(levels), 1))), offer.uses[:1], None)
        return choices

    def _decided(self, picks: list[int]) -> tuple[dict[str, tuple[int, ...]], dict[str, PolicyValue]]:
        counts = {}
        policies: dict[str, PolicyValue] = {}
        for (name, variants), offer, pick in zip(self.variants.items(), self.offers, picks, strict=False):
            way = offer.ways[[pick]]
            counts[name] = tuple(variants.own_counts(way)[0].tolist())
            if (policy := next(iter(variants.policies_of(way)), None)) is not None:
                policies[name] = policy
        sizes = zip(self.pools, picks[len(self.variants) :], strict=True)
        return counts, policies | {pool.name: pool.sizes[pick] for pool, pick in sizes}

    def solved(self, shop: Shop, budget: Floats, at: Circumstances, reckoning: Reckoning | None) -> dict[int, Choices]:
        """Return the choices of the shop's components, by their numbers."""
        picks, uses = _affordable(self.offers, budget, self.plant.place("pools", self.pools[0].name))
        parts = sorted(shop.joint.members)
        members = [self._members(name, offer) for name, offer in zip(self.variants, self.offers, strict=False)]
        joint = []
        settings = []
        for row in picks.tolist():
            tick()
            joint.append(self._decided(row))
            sized = {pool.under({}): pool.under(joint[-1][1]) for pool in self.pools}
            taken = (own[pick] for own, pick in zip(members, row, strict=False))
            settings.append({part: x.sharing(sized) for part, x in zip(parts, taken, strict=True)})
        distribution, hopeful = _from_new(shop, settings, at) if self.plant.starts_new else _long_run(shop, settings)
        lead = Choices(distribution, uses, None, joint=joint, hopeful=hopeful)
        nothing = Choices(Distribution(np.zeros(1), np.ones((1, 1))), np.zeros_like(uses[:1]), None, joint=[({}, {})])
        if reckoning and hopeful:
            cause = refusals.SYSTEM_FAILURES_NOT_COUNTED.message(second="a chain that is only bounded")
            raise self.plant.error(cause, "failure_cost")
        if reckoning:
            lead = replace(lead, reckoned=np.stack([reckoning.of_shop(shop, each) for each in settings], axis=1))
            nothing = replace(nothing, reckoned=np.ones((1, 1, len(reckoning.judged)), complex))
        return dict.fromkeys(parts, nothing) | {shop.joint.lead: lead}


def _long_run(shop: Shop, settings: Sequence[Members]) -> tuple[Distribution, Distribution | None]:
    """Return the chances under each setting; and if any is only bounded, the best that they can be."""
    occupancies = []
    for members in settings:
        tick()
        occupancies.append(shop.long_run(members))

    def distribution(hopeful: bool) -> Distribution:
        return Distribution(shop.joint.levels, np.column_stack([shop.completed(x, hopeful) for x in occupancies]))

    return distribution(False), distribution(True) if any(each.unknown for each in occupancies) else None


def _from_new(shop: Shop, settings: Sequence[Members], at: Circumstances) -> tuple[Distribution, None]:
    limits.MISSION_CELLS.check(len(shop.joint.levels) * len(settings) * len(at.times))
    chances = np.stack([shop.from_new(members, at.times).chances for members in settings], axis=1)
    return Distribution(shop.joint.levels, chances[:, :, 0] if at.weights is None else chances), None


def with_shops(task: Task, shops: Sequence[ShopChoices], at: Circumstances) -> Task:
    """Return the task with each shop's choices in the place of its placeholders."""
    if not shops:
        return task
    system, solving = shops_in(task.plant, task.system, shops[0].algebra, QUICK_STATES)
    shared = {part for shop in solving for part in shop.joint.members}
    least = [sum(offer.uses.min(axis=0) for offer in shop.offers) for shop in shops]
    others = [choice.uses.min(axis=0) for part, choice in enumerate(task.choices) if part not in shared]
    spare = task.limits - sum(others) - sum(least)
    choices = dict(enumerate(task.choices))
    for listed, shop, own in zip(shops, solving, least, strict=True):
        choices |= listed.solved(shop, spare + own, at, task.reckoning)
    weights = at.weights if task.plant.starts_new else task.weights
    return replace(task, choices=list(choices.values()), system=system, alone=task.system, weights=weights)
