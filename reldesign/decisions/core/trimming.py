"""Giving up whatever a design buys for nothing."""

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.base.clock import tick
from reldesign.decisions.core.task import Choices, Task
from reldesign.evaluation.core.conditionals import Conditionals, held_in_pieces
from reldesign.solvers.problem import ROUNDING, Picks

_NOISE = 1e-15  # a change in the loss that is no more than this share of it is rounding


def _leaner(choice: Choices, pick: int) -> Bools:
    """Which choices use less than this one; or the same, and come before it."""
    no_more = (choice.uses <= choice.uses[pick]).all(axis=1)
    no_more[pick:] &= (choice.uses[pick:] < choice.uses[pick]).any(axis=1)
    return no_more


def _changes(task: Task, picks: Picks, conditional: Conditionals) -> list[Floats]:
    """Return how each choice of each component would change the loss.

    Stakes are measured from the likeliest level, whose probability holds the fewest digits.
    """
    changes = []
    own = task.chances_of(picks)
    for choice, pick, given in zip(task.choices, picks, conditional.given, strict=True):
        tick()
        if (chances := choice.distribution.chances).ndim == 3:
            changes.append(np.zeros(len(choice.uses)))
            continue
        stakes = np.array([conditional.value(loss - given[chances[:, pick].argmax()]) for loss in given])
        changes.append(stakes @ (chances - chances[:, [pick]]))
    if task.weights is not None:
        for rows, held in held_in_pieces(task.system, own, task.outcomes[0], as_rises=True):
            for change, choice, now, rises in zip(changes, task.choices, own, held, strict=True):
                if (chances := choice.distribution.chances).ndim == 3:
                    tick()
                    stakes = rises * task.weights[rows]
                    change += np.einsum("lc,lkc->k", stakes, chances[:, :, rows] - now[:, None, rows])
    return changes


def _harmless_swaps(task: Task, picks: Picks, losses: Conditionals, noise: float) -> list[tuple[int, int]]:
    """Return, for each component that has one, a leaner choice that by itself loses nothing."""
    swaps = []
    for index, change in enumerate(_changes(task, picks, losses)):
        harmless = np.flatnonzero(_leaner(task.choices[index], picks[index]) & (change <= noise))
        if len(harmless):
            swaps.append((index, int(harmless[0])))
    return swaps


def _trimmed(task: Task, picks: Picks) -> Picks:
    losses = task.conditionals(picks)
    while True:
        noise = _NOISE * losses.value(min(losses.loss, losses.one - losses.loss))
        swaps = _harmless_swaps(task, picks, losses, noise)
        if not swaps:
            return picks
        # Each is harmless by itself, but two may stand in for one another. So take as many as prove harmless.
        while True:
            trial = tuple((dict(enumerate(picks)) | dict(swaps)).values())
            after = task.conditionals(trial)
            if len(swaps) == 1 or after.value(after.loss - losses.loss) <= noise:
                break
            swaps = swaps[: len(swaps) // 2]
        picks = trial
        losses = after


def without_idle_spending(task: Task, picks: Picks) -> Picks:
    """Take any choice that uses less and loses no reliability.

    The proof was for the design that came in. So the result is evaluated afresh, and is kept only if it is no worse.
    """
    leaner = _trimmed(task, picks)
    if leaner == picks:
        return picks
    before, after = task.hazards([picks, leaner])
    return leaner if after <= before * (1 + ROUNDING) else picks
