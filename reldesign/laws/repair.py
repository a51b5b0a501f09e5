"""Units that fail and are repaired at constant rates, perhaps by few crews and from a stock of spares."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.laws.law import Conditions
from reldesign.laws.upkeep import Upkeep, Uses

Moves = list[tuple[int, int, float]]  # from a state, to a state, at a rate


@dataclass(frozen=True, kw_only=True)
class Repairable(Upkeep):
    key, spent_on = "stock", "spares"

    mttf: float
    mttr: float
    crews: int | None = None
    stock: int = 0
    lead_time: float = 0.0
    spare_uses: Uses = field(default_factory=dict, compare=False)

    @property
    def pooled(self) -> bool:  # type: ignore[override]
        return self.crews is not None or bool(self.values)

    @property
    def resources(self) -> list[str]:
        return list(self.spare_uses)

    def shared_uses(self) -> Uses:
        return {name: use * self.stock for name, use in self.spare_uses.items()}

    def frequency(self) -> float:
        return 1 / (self.mttf + self.mttr)

    def chances(self, at: Conditions, age: float = 0.0) -> Floats:
        if self.pooled:
            return self.working_units(1, at)
        down, up = self.mttr * self.frequency(), self.mttf * self.frequency()
        if not (at.transient and self.mttr):
            return at.repeated((down, up))
        exponent = -at.times * (1 / self.mttf + 1 / self.mttr)
        return np.array([-down * np.expm1(exponent), up + down * np.exp(exponent)])

    def working_units(self, count: int, at: Conditions, step: float = 0.0) -> Floats:
        if at.transient:
            return _over_time(self, count, at.times)
        chances: Any = _long_run(self, count)
        if step:
            failing = chances * np.arange(count + 1) / self.mttf
            chances = chances + 1j * step * (np.append(failing[1:], 0.0) - failing)
        return chances[:, None].repeat(len(at.times), axis=1)


def _chain(law: Repairable, count: int) -> tuple[list[int], Moves]:
    """Return how many units are down in each state, and the moves. State 0 has all units up and nothing on order."""
    crews, stock = law.crews or count, law.stock
    if not law.lead_time:
        downs = list(range(count + 1 if law.mttr else 1))
        failures = [(down, down + 1, (count - down) / law.mttf) for down in downs[:-1]]
        return downs, failures + [(down, down - 1, min(down, crews) / law.mttr) for down in downs[1:]]
    if not law.mttr:
        limits.CHAIN_STATES.check(stock + count + 1)
        downs = [max(ordered - stock, 0) for ordered in range(stock + count + 1)]
        failures = [(ordered, ordered + 1, (count - down) / law.mttf) for ordered, down in enumerate(downs[:-1])]
        return downs, failures + [(ordered, ordered - 1, ordered / law.lead_time) for ordered in range(1, len(downs))]
    limits.CHAIN_STATES.check((count + 1) * (2 * stock + count + 2) // 2)
    states = [(down, ordered) for down in range(count + 1) for ordered in range(stock + down + 1)]
    number, moves = {state: index for index, state in enumerate(states)}, []
    for index, (down, ordered) in enumerate(states):
        at_hand = stock + down - ordered  # on the shelf, or being fitted
        rates = {
            (down + 1, ordered + 1): (count - down) / law.mttf,
            (down, ordered - 1): ordered / law.lead_time,
            (down - 1, ordered): min(down, crews, at_hand) / law.mttr,
        }
        moves += [(index, number[state], rate) for state, rate in rates.items() if rate]
    return [down for down, _ in states], moves


def _stationary(size: int, moves: Moves) -> Floats:
    """Eliminate the states one by one (Grassmann, Taksar and Heyman). Nothing is subtracted, so no digit is lost."""
    band = max((abs(start - end) for start, end, _ in moves), default=1)
    if band == 1:
        logs = np.zeros(size)
        for start, end, rate in moves:
            logs[max(start, end)] += np.log(rate) * (end - start)
        weights = np.exp(np.cumsum(logs) - np.cumsum(logs).max())
        return weights / weights.sum()
    rates = np.zeros((size, size))
    starts, ends, values = zip(*moves, strict=True)
    rates[starts, ends] = values
    for state in range(size - 1, 0, -1):
        near = slice(max(0, state - band), state)
        rates[near, state] /= rates[state, near].sum()
        rates[near, near] += rates[near, state, None] * rates[state, near]
    weights = np.ones(size)
    for state in range(1, size):
        near = slice(max(0, state - band), state)
        weights[state] = weights[near] @ rates[near, state]
        if weights[state] > 1e100:
            weights[: state + 1] /= weights[state]
    return weights / weights.sum()


@lru_cache(maxsize=1 << 14)
def _long_run(law: Repairable, count: int) -> Floats:
    tick()
    downs, moves = _chain(law, count)
    return np.bincount(downs, _stationary(len(downs), moves), count + 1).astype(float)[::-1]


def _over_time(law: Repairable, count: int, times: Floats) -> Floats:
    """Take a short step by uniformisation and square it up, which also subtracts nothing that matters."""
    downs, moves = _chain(law, count)
    limits.TRANSIENT_STATES.check(len(downs))
    jumps = np.zeros((len(downs), len(downs)))
    for start, end, rate in moves:
        jumps[start, end] = rate
    pace = 2 * jumps.sum(axis=1).max() or 1.0
    jumps = jumps / pace + np.diag(1 - jumps.sum(axis=1) / pace)

    def advanced(start: Floats, lengths: Any) -> Floats:
        """Advance each row by its length, which is at most one jump in the mean."""
        term = total = start
        for number in range(1, 20 + min(2 * count + law.stock, 150)):
            term = term @ jumps * (lengths / number)
            total = total + term
        return total / total.sum(axis=1, keepdims=True)

    whole, part = np.divmod(np.minimum(times * pace, 1e300), 1.0)
    state, stride = (
        advanced(np.eye(1, len(downs)).repeat(len(times), axis=0), part[:, None]),
        advanced(np.eye(len(downs)), 1.0),
    )
    while whole.any():
        tick()
        whole, odd = np.divmod(whole, 2.0)
        state[odd > 0] = state[odd > 0] @ stride
        stride = stride @ stride
        stride /= stride.sum(axis=1, keepdims=True)
    return (np.arange(count, -1, -1)[:, None] == downs) @ state.T
