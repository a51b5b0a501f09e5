"""A bound for each of many boxes, whose error falls with the square of the box's width.

A plane below the loss makes every row a sum over the slots. Prices for the limited rows then leave each slot to choose
for itself, and any segment whose reduced cost is past the gap is cut away.
"""

from dataclasses import dataclass

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.continuous.space import ContinuousProblem

MOST_CORNERED = 8  # slots, up to which the plane is checked at every corner of the box
_SPAN, _FIRST_SPAN = 2.0, 45.0  # of log-price: how far from a known price one is looked for, and from a guess


@dataclass
class Boxes:
    variants: Ints  # [box, slot]
    low: Floats  # the log-odds at each end
    high: Floats
    prices: Floats  # [box, row]
    bound: Floats

    def __len__(self) -> int:
        return len(self.bound)

    def rows(self, index: Ints) -> "Boxes":
        return Boxes(*(column[index] for column in vars(self).values()))

    def joined(self, other: "Boxes") -> "Boxes":
        return Boxes(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


def _plane(problem: ContinuousProblem, least: Floats, most: Floats) -> tuple[Floats, Floats, Floats]:
    """Return slopes [slot, box], and the plane's height at the `least` unreliabilities; and the least loss itself."""
    assert problem.loss is not None
    count = len(least)
    if count <= MOST_CORNERED:
        # The loss is linear in each unreliability, so whatever is below it at the corners is below it throughout.
        corners = (np.arange(1 << count) >> np.arange(count)[:, None] & 1).astype(float)
        points = np.where(corners[:, :, None] > 0, most[:, None], least[:, None])
        losses = problem.loss(points.reshape(count, -1)).reshape(1 << count, -1)
        rises = losses[1 << np.arange(count)] - losses[0]
        slopes = np.divide(rises, most - least, out=np.zeros_like(rises), where=most > least)
        return slopes, (losses - corners.T @ rises).min(axis=0) - 1e-14 * losses.max(axis=0), losses.min(axis=0)
    # In a coherent system, a slope is at least the best loss with that slot failed, less the worst with it working.
    own = np.eye(count, dtype=bool)[:, :, None]
    failed, working = (
        problem.loss(np.where(own, end, x[:, None]).reshape(count, -1)) for end, x in ((1.0, least), (0.0, most))
    )
    best = problem.loss(least)
    return np.maximum(failed - working, 0.0).reshape(count, -1), best, best


def priced(
    points: Floats, constants: Floats, weights: Floats, limits: Floats, prices: Floats, steps: int
) -> tuple[Floats, Floats, Floats, Ints]:
    """Raise the Lagrangian bound by one price at a time. `points` is [row, box, slot, point], `constants` [row, box].

    Return the bounds, the prices, each point's reduced cost, and each slot's point at prices that are a little high.
    """
    limited = np.flatnonzero(np.isfinite(limits))
    prices = prices.copy()
    room = np.where(np.isfinite(limits), limits, 0.0)

    def costs(prices: Floats) -> Floats:
        return np.einsum("br,rbkp->bkp", prices + weights, points)

    picks = costs(prices).argmin(axis=2)
    for row in np.tile(limited, 1 if len(limited) < 2 else 3):
        known = prices[:, row] > 0
        scale = np.abs(weights @ (constants + points.min(axis=3).sum(axis=2))) / max(limits[row], 1e-300)
        middle = np.log(np.where(known, prices[:, row], np.maximum(scale, 1e-200)))
        low, high = (middle + side * np.where(known, _SPAN, _FIRST_SPAN) for side in (-1, 1))
        prices[:, row] = 0.0
        others = costs(prices)

        def over(price: Floats, row: int = row, others: Floats = others) -> tuple[Floats, Ints]:
            picks = (others + price[:, None, None] * points[row]).argmin(axis=2)
            return np.take_along_axis(points[row], picks[:, :, None], 2).sum(axis=(1, 2)) + constants[row] - limits[
                row
            ], picks

        for _ in range(steps + 5 * (not known.all())):
            middle = (low + high) / 2
            short = over(np.exp(middle))[0] > 0
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        prices[:, row] = np.where(over(prices[:, row])[0] > 0, np.exp(high), 0.0)
        picks = over(prices[:, row])[1]
    each = costs(prices)
    cheapest = each.min(axis=2, keepdims=True)
    gross = cheapest.sum(axis=(1, 2)) + ((prices + weights) * constants.T).sum(axis=1)
    return gross - prices @ room - 1e-13 * np.abs(gross), prices, each - cheapest, picks


def tightened(
    problem: ContinuousProblem, boxes: Boxes, threshold: float, segments: int
) -> tuple[Boxes, Floats, Floats]:
    """Return the boxes with better bounds, cut down to what could beat the threshold; a design in each; and how much
    each slot moves the objective there. A box in which nothing is left has an infinite bound."""
    x = np.linspace(boxes.low, boxes.high, segments + 1, axis=-1)
    outlines = [slot.outline(boxes.variants[:, i], x[:, i]) for i, slot in enumerate(problem.slots)]
    lines = np.stack([below for below, _ in outlines], axis=2)  # [row, box, slot, segment, end]
    constants = np.repeat(problem.base[:, None], len(boxes), axis=1)
    floors = constants + lines.min(axis=(3, 4)).sum(axis=2)
    if problem.loss:
        above = np.stack([above for _, above in outlines], axis=1)
        least = lines[0].min(axis=(2, 3)).clip(0)
        most = above.max(axis=(2, 3))
        slopes, constants[0], floors[0] = _plane(problem, least.T, most.T)
        slopes = slopes.T[:, :, None, None]
        lines[0] = slopes * (np.where(slopes >= 0, lines[0], above) - least[:, :, None, None])
    points = lines.reshape(*lines.shape[:3], -1)
    steps = 9 if problem.loss else 22
    bound, prices, reduced, picks = priced(points, constants, problem.weights, problem.limits, boxes.prices, steps)
    alive = bound[:, None, None] + reduced.reshape(lines.shape[1:]).min(axis=3) <= threshold
    for each, constant, limit in ((points[row], constants[row], problem.limits[row]) for row in range(len(points))):
        own = each.min(axis=2, keepdims=True)
        spare = limit * (1 + 1e-13) - constant - own.sum(axis=(1, 2))
        alive &= (each - own).reshape(lines.shape[1:]).min(axis=3) <= spare[:, None, None]
    possible = alive.any(axis=2).all(axis=1) & (floors <= problem.limits[:, None] * (1 + 1e-13)).all(axis=0)
    bound = np.where(possible, np.fmax(np.fmax(bound, problem.weights @ floors), boxes.bound), np.inf)

    def at(index: Ints) -> Floats:
        return np.take_along_axis(x, index[:, :, None], 2)[:, :, 0]

    low = at(alive.argmax(axis=2))
    high = at(segments - alive[:, :, ::-1].argmax(axis=2))
    sway = np.einsum("br,rbk->bk", prices + problem.weights, np.ptp(points, axis=3))
    return Boxes(boxes.variants, low, high, prices, bound), at((picks + 1) // 2), sway
