"""Where a clustered table should be tight: at first near a good design, and then where the last table left doubt."""

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.solvers.branch_and_bound import sampled
from reldesign.solvers.problem import Picks
from reldesign.solvers.search.bound_tables import Focus
from reldesign.solvers.search.space import DiagramSpace

_NEGLIGIBLE = 0.003  # the share of the loss below which the clusters hardly tell one node's values apart
_TAIL_OF_LOSS, _TAIL_OF_BEST = 0.05, 0.2  # a chance is negligible below these shares of the loss and of the best slot's
_SAMPLE = 256  # partial designs that are followed
_RAISE, _MOST_RAISES = 0.15, 8  # of the threshold, so that some are left to follow where the tree itself has ended
_POWER = 0.3  # of the mean of the masses. Below 1, a node that is heavy in only a few of them counts for less.
_MARGIN = 0.1  # of the budget, on each side of the window


def _negligible(space: DiagramSpace, like: Picks | None, loss: float) -> float:
    if not like or space.unlikely or space.copies > 1:
        return 0.0
    chances = [slot.in_each[pick, 0, 0] for slot, pick in zip(space.problem.slots, like, strict=True)]
    return min([_TAIL_OF_LOSS * loss, *(_TAIL_OF_BEST * chance for chance in chances if chance)])


def near(space: DiagramSpace, like: Picks | None) -> list[Focus]:
    """Weigh each depth's nodes by their mass, in designs between the cheapest and `like`."""
    masses = [space.start]
    for stage, index, width in zip(space.stages, space.order, space.widths, strict=True):
        cheapest = stage.chances[(stage.uses / np.maximum(space.slack, 1.0)).sum(axis=1).argmin()]
        chances = (cheapest + space.problem.slots[index].in_each[like[index]]) / 2 if like else cheapest
        flows = masses[-1].reshape(chances.shape[1], -1, 1) * chances.T[:, None]
        masses.append(np.bincount(stage.layer.ravel(), flows.ravel(), width).astype(float))
    loss = max(abs(space.measure(space.problem.hazard(like)) if like else masses[-1] @ space.final), 1e-290)
    negligible = _negligible(space, like, loss)
    return [Focus(mass / (_NEGLIGIBLE * loss), negligible=negligible) for mass in masses]


def in_doubt(space: DiagramSpace, like: Picks | None, hazard: float, shares: Floats) -> list[Focus]:
    """Weigh them by a sample of the partial designs that the space's tables cannot keep above this hazard."""
    focus = near(space, like)
    random = np.random.default_rng(0)
    block, weights = space.root(), np.ones(1)
    loss = space.measure(hazard)
    for depth in range(1, space.depth if 0 < abs(loss) < 1 else 0):
        for threshold in loss + abs(loss) * ((1 + _RAISE) ** np.arange(_MOST_RAISES) - 1):
            tick()
            if len(children := space.extend(depth - 1, block, threshold)) >= min(len(block), _SAMPLE // 4):
                break
        if not len(children):
            break
        block, weights = children, weights[children.parent]
        if len(block) > (most := min(_SAMPLE, space.block_size(depth))):
            block, weights = sampled(block, weights / weights.max(), threshold, most, random)
        mass = (space.masses(depth, block) ** _POWER).mean(axis=0) ** (1 / _POWER)
        left = space.left(depth, block) @ (shares / np.maximum(space.slack, 1.0))
        window = left.min() - _MARGIN, left.max() + _MARGIN
        focus[depth] = Focus(mass / (2 * _NEGLIGIBLE * abs(loss)), window, focus[depth].negligible)
    return focus
