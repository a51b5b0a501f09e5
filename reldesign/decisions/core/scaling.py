"""Resources as whole numbers, so that three units of 0.1 fit a limit of 0.3."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.exact import ONE, as_decimal, common_step
from reldesign.components.component import Spending

_DIGITS = 15  # a float holds every whole number of this many digits
_TOO_MUCH = 4 * 10**_DIGITS
_NOTICEABLE = Fraction(1, 10**6)  # the share of a price that rounding may take without a warning
Frequencies = Mapping[Fraction, int]  # how often each amount of one resource could be spent


@dataclass(frozen=True)
class Scale:
    """How one resource is counted: in whole steps.

    Where the dear amounts are all multiples of a step that the cheap ones together cannot reach, the gap between them
    holds no information and is closed up. That keeps every comparison exact beside a prohibitive price.
    """

    step: Fraction = ONE
    tiers: tuple[tuple[int, int], ...] = ((1, 1),)  # each tier's steps, and what those count as; the cheapest first
    exact: bool = True
    coarse: bool = False  # rounding takes a noticeable share of some price
    beyond: Fraction | None = None  # amounts above this have no place in the tiers

    @property
    def is_linear(self) -> bool:
        """Whether counts are in proportion to amounts."""
        return len(self.tiers) == 1

    def whole(self, amount: Fraction) -> int:
        """Count an amount, rounding down."""
        if self.beyond is not None and amount > self.beyond:
            return _TOO_MUCH
        rest = amount // self.step
        counts = []
        for steps, _ in reversed(self.tiers):
            count, rest = divmod(rest, steps)
            counts.append(count)
        whole = 0
        for count, (_, worth) in zip(reversed(counts), self.tiers, strict=True):
            whole = min(whole, worth - 1) + count * worth
        return min(whole, _TOO_MUCH)

    def amount(self, whole: float) -> Fraction:
        """Return the amount that a count stands for."""
        rest = int(whole)
        total = 0
        for steps, worth in reversed(self.tiers):
            count, rest = divmod(rest, worth)
            total += count * steps
        return total * self.step


def _tiered(spending: Frequencies, step: Fraction, limit: Fraction | None) -> Scale | None:
    """Return an exact scale with its gaps closed up, if that brings it within the digits of a float."""
    amounts = sorted((amount // step, times) for amount, times in spending.items())
    # For each amount, the common divisor of it and all the dearer ones.
    divisors = list(accumulate((amount for amount, _ in reversed(amounts)), math.gcd))[::-1]
    tiers = []
    total = counted = 0
    for (amount, times), divisor in zip(amounts, divisors, strict=True):
        if total < divisor:
            tiers.append((divisor, counted + 1))
        steps, worth = tiers[-1]
        total += amount * times
        counted += amount // steps * worth * times
    scale = Scale(step, tuple(tiers), beyond=limit)
    most = counted if limit is None else min(counted, scale.whole(limit))
    return scale if most < 10**_DIGITS else None


def _scale(spending: Frequencies, limit: Fraction | None) -> Scale:
    step = common_step(spending)
    largest = step * sum(amount // step * times for amount, times in spending.items())
    if limit is not None:
        largest = min(largest, limit)
    if largest / step < 10**_DIGITS:
        return Scale(step)
    affordable = {amount: times for amount, times in spending.items() if limit is None or amount <= limit}
    if affordable and (tiered := _tiered(affordable, step, limit)):
        return tiered
    step = Fraction(10) ** (as_decimal(largest).adjusted() + 1 - _DIGITS)
    coarse = any(amount % step > _NOTICEABLE * amount for amount in affordable)
    return Scale(step, exact=False, coarse=coarse)


@dataclass(frozen=True)
class IntegerScaling:
    """The scale of each resource."""

    names: list[str]
    scales: list[Scale]
    _known: dict[tuple[int, int, int], float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, names: list[str], users: Iterable[tuple[Spending, int]], limits: Mapping[str, Fraction]
    ) -> "IntegerScaling":
        """Count exactly, or else to 15 digits of the largest total. `users` come with the most units of each."""
        ratios: dict[str, Counter[tuple[int, int]]] = {name: Counter() for name in names}  # which are quick to hash
        for user, most in users:
            for name, use in user.uses.items():
                if isinstance(use, tuple):
                    ratios[name].update(total.as_integer_ratio() for total in use)
                else:
                    ratios[name][use.as_integer_ratio()] += most
        scales = []
        for name in names:
            spending = {Fraction(*ratio): times for ratio, times in ratios[name].items() if ratio[0]}
            scales.append(_scale(spending, limits.get(name)))
        return cls(names, scales)

    def of_resource(self, name: str) -> Scale:
        return self.scales[self.names.index(name)]

    def whole(self, resource: int, amount: Fraction) -> float:
        key = (resource, amount.numerator, amount.denominator)  # a fraction's own hash is slow
        if key not in self._known:
            self._known[key] = float(self.scales[resource].whole(amount))
        return self._known[key]

    def uses(self, spending: Spending, count: int = 1) -> list[float]:
        return [self.whole(index, spending.use(name, count)) for index, name in enumerate(self.names)]

    def limits(self, limits: Mapping[str, Fraction]) -> Floats:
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
