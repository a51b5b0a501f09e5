"""Resources as whole numbers, so that three units of 0.1 fit a limit of 0.3."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from reldesign.arrays import Floats
from reldesign.model.components import Option

_DIGITS = 15  # a float holds every whole number of this many digits
_TOO_MUCH = 4 * 10**_DIGITS


@dataclass(frozen=True)
class Ledger:
    names: list[str]
    places: list[int]  # the decimal places that each resource is counted to
    _known: dict[tuple[int, Decimal], float] = field(default_factory=dict)

    @classmethod
    def of(cls, names: list[str], users: Iterable[tuple[Option, int]], limits: Mapping[str, Decimal]) -> "Ledger":
        """Count to as many places as the amounts have, up to 15 digits of the largest total. `users` come with the most
        units that each may have.
        """
        amounts: dict[str, set[Decimal]] = {name: set() for name in names}
        totals = dict.fromkeys(names, Decimal(0))
        for option, most in users:
            for name, use in option.uses.items():
                amounts[name].update(use if isinstance(use, tuple) else [use])
                totals[name] += max(use) if isinstance(use, tuple) else use * most
        places = []
        for name in names:
            needed = max(
                (-int(amount.normalize().as_tuple().exponent) for amount in amounts[name] if amount), default=0
            )
            largest = min(totals[name], limits.get(name, totals[name]))
            places.append(min(needed, _DIGITS - 1 - largest.adjusted()) if largest else needed)
        return cls(names, places)

    def whole(self, resource: int, amount: Decimal) -> float:
        if (key := (resource, amount)) not in self._known:
            self._known[key] = float(min(int(amount.scaleb(self.places[resource])), _TOO_MUCH))
        return self._known[key]

    def uses(self, option: Option, count: int = 1) -> list[float]:
        return [self.whole(index, option.use(name, count)) for index, name in enumerate(self.names)]

    def limits(self, limits: Mapping[str, Decimal]) -> Floats:
        whole = [
            float(min(int(limits[name].scaleb(places)), _TOO_MUCH // 2)) if name in limits else np.inf
            for name, places in zip(self.names, self.places, strict=True)
        ]
        return np.array(whole)

    def amount(self, resource: int, whole: float) -> float:
        return float(Decimal(int(whole)).scaleb(-self.places[resource]))
