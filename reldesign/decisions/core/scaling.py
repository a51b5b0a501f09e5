"""Resources as whole numbers, so that three units of 0.1 fit a limit of 0.3."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.component import Option

_DIGITS = 15  # a float holds every whole number of this many digits
_TOO_MUCH = 4 * 10**_DIGITS
_NOTICEABLE = Decimal("1e-6")  # the share of a price that rounding may take without a warning


@dataclass(frozen=True)
class Scale:
    """How one resource is counted: in steps of 10^−places.

    Where the dear amounts are all multiples of a step that the cheap ones together cannot reach, the gap between them
    holds no information and is closed up. That keeps every comparison exact beside a prohibitive price.
    """

    places: int
    tiers: tuple[tuple[int, int], ...] = ((1, 1),)  # each tier's step, and what that counts as; the cheapest first
    exact: bool = True
    coarse: bool = False  # rounding takes a noticeable share of some price
    beyond: Decimal = Decimal("inf")  # amounts above this have no place in the tiers

    @property
    def step(self) -> Decimal:
        return Decimal(1).scaleb(-self.places)

    def whole(self, amount: Decimal) -> int:
        if amount > self.beyond:
            return _TOO_MUCH
        rest, counts = int(amount.scaleb(self.places)), []
        for step, _ in reversed(self.tiers):
            count, rest = divmod(rest, step)
            counts.append(count)
        whole = 0
        for count, (_, worth) in zip(reversed(counts), self.tiers, strict=True):
            whole = min(whole, worth - 1) + count * worth
        return min(whole, _TOO_MUCH)

    def amount(self, whole: float) -> Decimal:
        rest, steps = int(whole), 0
        for step, worth in reversed(self.tiers):
            count, rest = divmod(rest, worth)
            steps += count * step
        return Decimal(steps).scaleb(-self.places)


def _tiered(times: Mapping[Decimal, int], places: int, limit: Decimal) -> Scale | None:
    """Return an exact scale with its gaps closed up, if that brings it within the digits of a float."""
    amounts = sorted((int(amount.scaleb(places)), count) for amount, count in times.items())
    steps = list(accumulate((amount for amount, _ in reversed(amounts)), math.gcd))[::-1]
    tiers, total, counted = [], 0, 0
    for (amount, count), step in zip(amounts, steps, strict=True):
        if total < step:
            tiers.append((step, counted + 1))
        total += amount * count
        counted += amount // tiers[-1][0] * tiers[-1][1] * count
    scale = Scale(places, tuple(tiers), beyond=limit)
    most = min(counted, scale.whole(limit)) if limit.is_finite() else counted
    return scale if most < 10**_DIGITS else None


def _scale(times: Mapping[Decimal, int], limit: Decimal) -> Scale:
    """`times` says how often each amount could be spent."""
    needed = max((-int(amount.normalize().as_tuple().exponent) for amount in times), default=0)
    largest = min(sum((amount * count for amount, count in times.items()), Decimal(0)), limit)
    places = _DIGITS - 1 - largest.adjusted()
    if not largest or needed <= places:
        return Scale(needed)
    affordable = {amount: count for amount, count in times.items() if amount <= limit}
    if affordable and (tiered := _tiered(affordable, needed, limit)):
        return tiered
    rounded = Scale(places)
    coarse = any(amount - rounded.amount(rounded.whole(amount)) > _NOTICEABLE * amount for amount in affordable)
    return Scale(places, exact=False, coarse=coarse)


@dataclass(frozen=True)
class IntegerScaling:
    names: list[str]
    scales: list[Scale]
    _known: dict[tuple[int, Decimal], float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, names: list[str], users: Iterable[tuple[Option, int]], limits: Mapping[str, Decimal]
    ) -> "IntegerScaling":
        """Count exactly, or else to 15 digits of the largest total. `users` come with the most units of each."""
        times: dict[str, Counter[Decimal]] = {name: Counter() for name in names}
        for option, most in users:
            for name, use in option.uses.items():
                if isinstance(use, tuple):
                    times[name].update(use)
                else:
                    times[name][use] += most
        for counts in times.values():
            counts.pop(Decimal(0), None)
        return cls(names, [_scale(times[name], limits.get(name, Decimal("inf"))) for name in names])

    def whole(self, resource: int, amount: Decimal) -> float:
        if (key := (resource, amount)) not in self._known:
            self._known[key] = float(self.scales[resource].whole(amount))
        return self._known[key]

    def uses(self, option: Option, count: int = 1) -> list[float]:
        return [self.whole(index, option.use(name, count)) for index, name in enumerate(self.names)]

    def limits(self, limits: Mapping[str, Decimal]) -> Floats:
        whole = [
            min(self.whole(index, limits[name]), _TOO_MUCH / 2) if name in limits else np.inf
            for index, name in enumerate(self.names)
        ]
        return np.array(whole)

    def amount(self, resource: int, whole: float) -> float:
        return float(self.scales[resource].amount(whole))

    def warnings(self, heeded: Iterable[str | None]) -> list[str]:
        """Warn of each resource that is limited or traded, and whose small amounts are rounded away."""
        heeded = set(heeded)
        return [
            f"The amounts of {name} span more than {_DIGITS} digits, so each is rounded down to a multiple of "
            f"{float(scale.step):g}, and the proof holds for those. Remove the prohibitive ones, or lower the limit."
            for name, scale in zip(self.names, self.scales, strict=True)
            if scale.coarse and name in heeded
        ]
