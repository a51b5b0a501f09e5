"""Branch and bound over boxes, with a local solve to find good designs. Only the bounds prove anything."""

import warnings

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tell, tick
from reldesign.base.control import Progress
from reldesign.solvers.continuous.bounds import MOST_CORNERED, Boxes, tightened
from reldesign.solvers.continuous.space import WEIGHTED_ROWS, Best, ContinuousProblem

_WORKSPACE = 300_000  # points of all the boxes that are bounded at once
_POINT = 1e-9  # a width of log-odds that is not split further
_MOST_BOXES = 3_000_000  # held at once. The worst beyond that are set aside, and their bounds stay in the gap.
_SHRUNK = 0.6  # a box whose widths together shrink to this share is bounded again before it is split


def polish(problem: ContinuousProblem, variants: Ints, start: Floats, best: Best) -> None:
    """Climb to the local optimum of one set of variants, staying just inside the limits."""
    from scipy.optimize import minimize

    limited = np.isfinite(problem.limits)
    count = len(start)
    ends = np.array([slot.ends for slot in problem.slots])
    known: dict[bytes, Floats] = {}
    targets = np.log(np.maximum(problem.limits[limited], 1e-300)) - 1e-10

    def logs(x: Floats) -> Floats:
        """Return the logarithms of the objective and of the limited rows, each with its gradient after it."""
        if x.tobytes() not in known:
            tick()
            points = np.concatenate([x[None], x + 1e-5 * np.eye(count), x - 1e-5 * np.eye(count)]).clip(*ends.T)
            rows = np.minimum(problem.rows(np.broadcast_to(variants, points.shape), points), 1e300)
            values = np.log(np.maximum([problem.weights @ rows, *rows[limited]], 1e-300))
            steps = np.maximum(points[1 : count + 1].diagonal() - points[count + 1 :].diagonal(), 1e-300)
            known[x.tobytes()] = np.column_stack(
                [values[:, 0], (values[:, 1 : count + 1] - values[:, count + 1 :]) / steps]
            )
        return known[x.tobytes()]

    inside = [{"type": "ineq", "fun": lambda x: targets - logs(x)[1:, 0], "jac": lambda x: -logs(x)[1:, 1:]}]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        settings = {
            "bounds": ends,
            "constraints": inside if limited.any() else [],
            "options": {"ftol": 1e-12, "maxiter": 80},
        }
        minimize(lambda x: logs(x)[0, 0], start, jac=lambda x: logs(x)[0, 1:].copy(), method="SLSQP", **settings)
    tried = np.array([np.frombuffer(x) for x in known]).clip(*ends.T)
    best.offer(problem, np.broadcast_to(variants, tried.shape), tried)


def _split(before: Boxes, boxes: Boxes, sway: Floats) -> Boxes:
    widths = boxes.high - boxes.low
    stuck = widths.sum(axis=1) > _SHRUNK * (before.high - before.low).sum(axis=1)
    left = boxes.rows(np.flatnonzero(stuck))
    rows = np.arange(stuck.sum())
    side = (widths * np.sqrt(sway / np.maximum(sway.max(axis=1, keepdims=True), 1e-300) + 0.02))[stuck].argmax(axis=1)
    middle = (left.low[rows, side] + left.high[rows, side]) / 2
    left.high[rows, side] = boxes.low[np.flatnonzero(stuck), side] = middle
    return boxes.joined(left)


class Search:
    def __init__(self, problem: ContinuousProblem, best: Best) -> None:
        self.problem = problem
        self.best = best
        self.boxes = self.whole(np.zeros((0, len(problem.slots)), dtype=np.intp))
        self.prices: Floats | None = None  # of the best design's box
        self.polished: set[bytes] = set()
        self.rounds = 0

    def whole(self, variants: Ints) -> Boxes:
        ends = np.array([slot.ends for slot in self.problem.slots])
        low, high = (np.tile(end, (len(variants), 1)) for end in ends.T)
        return Boxes(variants, low, high, np.zeros((len(variants), len(self.problem.limits))), np.zeros(len(variants)))

    @property
    def bound(self) -> float:
        """No design of the variants that have been given is below this."""
        return min(self.best.floor, self.best.value, self.boxes.bound.min(initial=np.inf))

    def _step(self, boxes: Boxes, segments: int) -> Boxes:
        problem = self.problem
        best = self.best
        # What is cut away may lie anywhere above the threshold.
        best.floor = min(best.floor, best.threshold)
        with np.errstate(all="ignore"):
            tight, designs, sway = tightened(problem, boxes, best.threshold, segments)
        best.offer(problem, tight.variants, designs)
        first = tight.bound.argmin()
        self.rounds += 1
        fresh = (key := tight.variants[first].tobytes()) not in self.polished
        if tight.bound[first] < best.threshold and (fresh or not self.rounds % 16):
            self.polished.add(key)
            polish(problem, tight.variants[first], designs[first], best)
        if best.variants is not None and len(
            own := np.flatnonzero((tight.variants == best.variants).all(axis=1) & (tight.bound < np.inf))
        ):
            self.prices = tight.prices[own[0]]
        going = (tight.bound < best.threshold) & ((tight.high - tight.low).max(axis=1) > _POINT)
        last = np.flatnonzero(~going & (tight.bound < best.threshold))
        if len(last):
            best.offer(problem, tight.variants[last], tight.low[last])
        best.floor = min(best.floor, tight.bound[~going].min(initial=np.inf))
        kept = np.flatnonzero(going)
        return _split(boxes.rows(kept), tight.rows(kept), sway[kept])

    def run(self, variants: Ints, patience: float = np.inf) -> bool:
        """Add these sets of variants, and search. Say whether that came to an end within so many rounds."""
        self.boxes = self.boxes.joined(self.whole(variants))
        best = self.best
        count = len(self.problem.slots)
        segments = 8 if self.problem.loss else 24
        size = 2 * segments * count
        if self.problem.loss:
            corners = 2**count if count <= MOST_CORNERED else 2 * count
            size += corners * count // 4
        while len(self.boxes):
            tick()
            if self.rounds > patience:
                return False
            order = np.argsort(self.boxes.bound, kind="stable")
            open_count = min(int(np.searchsorted(self.boxes.bound[order], best.threshold)), _MOST_BOXES)
            best.floor = min(best.floor, self.boxes.bound[order[open_count:]].min(initial=np.inf))
            now, later = np.split(order[:open_count], [max(1, _WORKSPACE // size)])
            children = self._step(self.boxes.rows(now), segments) if len(now) else self.boxes.rows(now)
            self.boxes = self.boxes.rows(later).joined(children)
            tell(Progress(objective=WEIGHTED_ROWS, best=best.value, bound=self.bound))
        return True
