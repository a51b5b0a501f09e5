"""Good programmes from listed columns. It is a heuristic, and proves nothing.

Imagine that each stage draws its column at random, the cheaper the likelier, at prices under which the limits are just
kept on average. What the undecided stages use together is then about normal. A beam of partial programmes is ranked by
what each has paid, and by how unlikely it is that the rest will use what it leaves.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Picks
from reldesign.solvers.programme.master import Dual, Master
from reldesign.solvers.programme.mending import mended
from reldesign.solvers.programme.problem import Columns
from reldesign.solvers.programme.relaxation import Relaxation

_NEWTON_STEPS = 60
_UNLIKELY = 9.0  # temperatures above its stage's cheapest, at which a column is left out
_MOST_CHOICES = 1_000  # for one stage
_OVERSPENT = 30.0  # temperatures, for each row that a partial programme can no longer keep
_SHAKE = 2e6  # about the effort of one, in mending
_FINALISTS = 50
_SETS = (5, 9, 20, 60)  # columns for each row, beyond each stage's cheapest
_HEATS = (0.3, 0.6, 1.2, 8)  # temperatures, as shares of the largest reduced cost in the set
_LISTINGS = 12
_AT_ONCE = 4


class _Draw(NamedTuple):
    """Each stage's chances at some prices. Costs are in temperatures."""

    reduced: Floats  # [column]
    chances: Floats  # [column]
    height: float  # of the smoothed dual


def _draw(costs: Floats, uses: Floats, stage: Ints, most: Floats, prices: Floats) -> _Draw:
    starts = np.flatnonzero(np.diff(stage, prepend=-1))
    paid = costs + uses @ prices
    least = np.minimum.reduceat(paid, starts)
    weights = np.exp(least[stage] - paid)
    totals = np.add.reduceat(weights, starts)
    height = (least - np.log(totals)).sum() - prices @ most + np.log(prices).sum()
    return _Draw(paid - least[stage], weights / totals[stage], height)


def _balanced(costs: Floats, uses: Floats, stage: Ints, most: Floats, prices: Floats) -> tuple[Floats, _Draw]:
    """Find the prices by Newton's method. What is left of a row counts as one more draw, with a mean of 1 / price."""
    starts = np.flatnonzero(np.diff(stage, prepend=-1))
    now = _draw(costs, uses, stage, most, prices)
    for _ in range(_NEWTON_STEPS):
        tick()
        means = np.add.reduceat(uses * now.chances[:, None], starts)
        spread = (uses - means[stage]) * (np.sqrt(now.chances)[:, None] * prices)
        slope = (means.sum(axis=0) - most) * prices + 1
        step = np.linalg.lstsq(spread.T @ spread + np.eye(len(prices)), slope)[0]
        if slope @ step < 0.01:
            break
        step /= max(np.abs(step).max() / 0.8, 1.0)
        for share in 0.5 ** np.arange(20):
            if (trial := _draw(costs, uses, stage, most, prices * (1 + share * step))).height > now.height:
                prices, now = prices * (1 + share * step), trial
                break
        else:
            break
    return prices, now


def _beam(groups: list[Ints], uses: Floats, draw: _Draw, left: Floats, width: int) -> Ints:
    """Return [group, programme] of columns. Amounts are times their prices, so what is left has a variance of 1."""
    means = np.array([draw.chances[rows] @ uses[rows] / draw.chances[rows].sum() for rows in groups])
    spreads = [(uses[x] - mean) * np.sqrt(draw.chances[x])[:, None] for x, mean in zip(groups, means, strict=True)]
    order = np.argsort([-np.square(spread).sum() for spread in spreads], kind="stable")
    variance = np.eye(len(left)) + sum(spread.T @ spread for spread in spreads)
    lowest = np.array([uses[rows].min(axis=0) for rows in groups])
    expected, needed = means.sum(axis=0) + 1, lowest.sum(axis=0)
    left, paid = left[None], np.zeros(1)
    path = []
    for number in order:
        tick()
        rows = groups[number]
        variance -= spreads[number].T @ spreads[number]
        expected, needed = expected - means[number], needed - lowest[number]
        sizes, axes = np.linalg.eigh(variance)
        whitening = axes / np.sqrt(np.maximum(sizes, 1.0))
        over, taken = (left - expected - means[number]) @ whitening, (uses[rows] - means[number]) @ whitening
        scores = (-over) @ taken.T
        scores += (paid + np.square(over).sum(axis=1) / 2)[:, None]
        scores += draw.reduced[rows] + np.square(taken).sum(axis=1) / 2
        room = left - needed + 1e-9 * (1 + np.abs(left))
        for row in np.flatnonzero(room.min(axis=0) < uses[rows].max(axis=0)):
            scores[room[:, row, None] < uses[rows, row]] += _OVERSPENT
        best = np.argpartition(scores.ravel(), min(width, scores.size - 1))[:width]
        parent, choice = np.divmod(best, len(rows))
        left, paid = left[parent] - uses[rows[choice]], paid[parent] + draw.reduced[rows[choice]]
        path.append((number, parent, rows[choice]))
    finalists = np.argsort(paid + np.abs(left).sum(axis=1) + _OVERSPENT * (left < -1e-9).sum(axis=1), kind="stable")[
        :_FINALISTS
    ]
    chosen = np.empty((len(groups), len(finalists)), np.intp)
    for number, parent, columns in reversed(path):
        chosen[number] = columns[finalists]
        finalists = parent[finalists]
    return chosen


def _rounded(relaxation: Relaxation, prices: Floats, columns: Columns, temperature: float, effort: float) -> Ints:
    """Return [programme, stage] of columns, which are in the order of their stages. `effort` counts those tried."""
    uses = relaxation.uses(columns)
    most = relaxation.most
    # Half a step more leaves room inside a row of whole numbers, even one that must be kept exactly.
    roomy = most + 0.5 * (np.arange(len(most)) < len(relaxation.programme.most))
    start = prices / temperature + 1 / (np.abs(roomy) + np.abs(uses).max(axis=0) + 1e-300)
    with np.errstate(under="ignore"):
        prices, draw = _balanced(relaxation.costs(columns) / temperature, uses, columns.stage, roomy, start)
    likely = np.flatnonzero(draw.reduced <= _UNLIKELY)
    likely = likely[np.lexsort([draw.reduced[likely], columns.stage[likely]])]
    groups = [rows[:_MOST_CHOICES] for rows in np.split(likely, np.flatnonzero(np.diff(columns.stage[likely])) + 1)]
    is_open = np.array([len(rows) > 1 for rows in groups])
    is_open[0] = True
    first = np.array([rows[0] for rows in groups])
    open_groups = [rows for rows, own in zip(groups, is_open, strict=True) if own]
    left = (most - uses[first[~is_open]].sum(axis=0)) * prices
    width = max(int(effort / sum(len(rows) + 4 * len(most) + 20 for rows in open_groups)), 1)
    chosen = _beam(open_groups, uses * prices, draw, left, width)
    programmes = np.tile(first, (chosen.shape[1], 1))
    programmes[:, is_open] = chosen.T
    return programmes


class Rounding:
    """It tries sets of the cheapest columns at several temperatures, and gives more effort to those that did best."""

    def __init__(self, master: Master, dual: Dual) -> None:
        self.master = master
        self.dual = dual
        self.columns = master.columns
        self.trials: list[tuple[Ints, float]] = []

    def _listed(self) -> tuple[Columns, float]:
        """Return about enough columns for the largest set, and how far they reach."""
        relaxation, prices, least, bound = self.dual
        charges = relaxation.charges(prices)
        wanted = _SETS[-1] * max(len(prices), 1)
        reach = (abs(bound) or self.master.unit(relaxation, 0.0)) / len(least) ** 2
        for attempt in range(_LISTINGS):
            columns, whole_to = self.master.pricing.within(charges, least, reach, 10 * (wanted + len(least)))
            share = max(len(columns) - len(least), 1) / wanted
            if share >= 0.5 or whole_to == np.inf or attempt + 1 == _LISTINGS:
                break
            reach *= min(max(share**-0.3, 1.5), 4)
        return columns, reach

    def _every_trial(self) -> list[tuple[Ints, float]]:
        """Return sets of the cheapest columns, each in the order of its stages and with a temperature."""
        relaxation, prices, least, _ = self.dual
        listed, reach = self._listed()
        self.columns = columns = self.master.with_the_known(listed)
        paid = relaxation.costs(columns) + relaxation.uses(columns) @ prices
        cheapest = np.full(len(least), np.inf)
        np.minimum.at(cheapest, columns.stage, paid)
        reduced = paid - cheapest[columns.stage]
        order = np.argsort(reduced, kind="stable")[: (reduced <= reach).sum()]
        trials = []
        for size in sorted({min(len(least) + each * max(len(prices), 1), len(order)) for each in _SETS}):
            own = order[np.argsort(columns.stage[order[:size]], kind="stable")]
            if np.bincount(columns.stage[own], minlength=len(least)).all():
                trials += [(own, (reduced[order[size - 1]] or reach) * heat) for heat in _HEATS]
        return trials

    def _tried(self, effort: float, trial: tuple[Ints, float]) -> tuple[float, Picks]:
        rows, temperature = trial
        relaxation, prices, _, _ = self.dual
        programme, columns = relaxation.programme, self.columns
        finalists = rows[_rounded(relaxation, prices, columns.rows(rows), temperature, effort)]
        costs, uses = relaxation.costs(columns), relaxation.uses(columns)
        at_least = prices + temperature / np.where((sizes := np.abs(uses).max(axis=0)) > 0, sizes, np.inf)
        shakes = int(effort / _SHAKE)
        first = mended(finalists[0], columns.stage, costs, uses * at_least, relaxation.most * at_least, shakes)
        return programme.judged(min(map(columns.rows, [first, *finalists]), key=programme.value))

    def improve(self, best: Incumbents, effort: float) -> None:
        """Try each setting that is still in the running with this effort, and keep the better half of them."""
        self.trials = self.trials or self._every_trial()
        values = []
        for start in range(0, len(self.trials), _AT_ONCE):
            for value, picks in cores.each(partial(self._tried, effort), self.trials[start : start + _AT_ONCE]):
                best.offer(value, picks)
                values.append(value)
        if best.found:
            self.trials = [self.trials[x] for x in np.argsort(values, kind="stable")[: max(len(values) // 2, 4)]]
