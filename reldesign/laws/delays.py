"""The time for which a unit is down, if an exponential delay comes before its repair."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from reldesign.base.arrays import Floats, distinct_values
from reldesign.laws.lifetimes import Lifetime, Weibull

_HAZARDS = np.concatenate([np.geomspace(1e-12, 0.01, 1500), np.geomspace(0.01, 50, 4500)])


@dataclass(frozen=True)
class _DelayedRepair(Lifetime):
    """The sum is the same if the delay comes last. The repair's density is taken as even between close times."""

    repair: Lifetime
    delay: float

    def _unrepaired(self, t: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.exp(-self.repair.cumulative_hazard(t.ravel())).reshape(t.shape)

    def _over_spans(self, spans: Floats, repaired: Floats) -> tuple[Floats, Floats]:
        """Return the share of the delays that outlast each span, and the chance of one that begins in it and lasts."""
        delays = np.maximum(spans / self.delay, 1e-300)
        return np.exp(-delays), repaired * -np.expm1(-delays) / delays

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """Some times; and at each, the chances that the repair goes on and that the delay does."""
        times = distinct_values(np.append(0.0, np.exp(self.repair.log_quantiles(_HAZARDS))))
        unrepaired = self._unrepaired(times)
        in_delay = [0.0]
        for kept, gained in zip(*self._over_spans(np.diff(times), -np.diff(unrepaired)), strict=True):
            in_delay.append(in_delay[-1] * kept + gained)
        return times, unrepaired, np.array(in_delay)

    def _in_delay(self, t: Floats) -> Floats:
        times, unrepaired, in_delay = self._table
        last = np.searchsorted(times, t, side="right") - 1
        kept, gained = self._over_spans(t - times[last], np.maximum(unrepaired[last] - self._unrepaired(t), 0.0))
        return in_delay[last] * kept + gained

    def cumulative_hazard(self, t: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.maximum(-np.log(self._unrepaired(t) + self._in_delay(t)), 0.0)

    def log_density(self, t: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.log(self._in_delay(t) / self.delay)


@lru_cache(maxsize=256)
def time_down(delay: float, repair: Lifetime | float) -> Lifetime | float:
    """Return the law of the delay and the repair together. A time that is a number is fixed."""
    if not delay:
        return repair
    return _DelayedRepair(repair, delay) if isinstance(repair, Lifetime) else Weibull(delay, 1.0, location=repair)
