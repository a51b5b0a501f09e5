"""The choices that may stand in for a barred one, and the best design that is known for each bar."""

from collections.abc import Sequence

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints, minus_log
from reldesign.base.clock import tick
from reldesign.solvers.problem import TOLERANCE, Picks, Problem, Slot, with_picks
from reldesign.solvers.search.choices import ChoiceList

Barred = tuple[int, Slot]  # a slot's number, and what it is without one component's choice
_LEAST_CHANCE, _ANY_HAZARD = 1e-300, 1e3  # of success that is told apart from none; and a hazard above its own
_MOST_KNOWN = 2_000_000  # slots in all the designs whose chances are remembered
_UNLIKELY = 0.99  # the chance of failure beyond which that of success must be worked out for itself


class StandIns:
    """One pass through the diagram evaluates a design with any choice in any one slot, and so with each stand-in.

    `live` is always an array of the stand-ins' numbers.
    """

    def __init__(self, problem: Problem, bars: Sequence[Barred]) -> None:
        self.problem = problem
        self.resources = np.isfinite(problem.limits)  # a stand-in can break a limit that the other choices cannot
        self.choices = ChoiceList(problem, self.resources)
        sizes = [len(slot) for _, slot in bars]
        self.bar = np.repeat(np.arange(len(bars)), sizes)
        self.slot = np.repeat([number for number, _ in bars], sizes)
        self.pick = np.concatenate([np.arange(size) for size in sizes])
        self.chances = np.concatenate([slot.chances for _, slot in bars])
        self.uses = np.concatenate([slot.uses for _, slot in bars])[:, self.resources]
        self._thresholds = np.full(len(bars), _ANY_HAZARD)
        self._known: dict[tuple[bytes, int], Floats] = {}
        self._found: dict[int, tuple[float, Ints, int]] = {}

    def best_for(self, bar: int) -> tuple[float, Picks] | None:
        """Return the hazard and the design, whose pick in the barred slot is among the stand-ins."""
        if bar not in self._found:
            return None
        hazard, rows, number = self._found[bar]
        return hazard, with_picks(self.choices.picks(rows), [int(self.slot[number])], (int(self.pick[number]),))

    def thresholds(self, live: Ints) -> Floats:
        """Return the most hazard that a design with each may have, and still be worth finding."""
        return self._thresholds[self.bar[live]]

    def rooms(self, rows: Ints, live: Ints) -> Floats:
        """Return what a design leaves of the limits with each, as [stand-in, resource]."""
        uses = self.choices.uses[rows]
        return self.choices.limits - uses.sum(axis=0) + uses[self.slot[live]] - self.uses[live]

    def held(self, chances: Floats, outcome: int = 0) -> Floats:
        """Return the chance of failure, or of success, with each slot held at each level."""
        tick()
        return self.problem.flat.held_in_turn(chances.ravel(), self.problem.outcomes[outcome]).reshape(-1, 2)

    def _held_in(self, rows: Ints, outcome: int) -> Floats:
        """Groups meet many of the same designs."""
        key = rows.tobytes(), outcome
        if (held := self._known.get(key)) is None:
            if len(self._known) * len(rows) > _MOST_KNOWN:
                self._known.clear()
            held = self._known[key] = self.held(self.choices.chances[rows], outcome)
        return held

    def evaluate(self, rows: Ints, live: Ints) -> Floats:
        """Return a design's hazard with each, and keep those that fit and are the best so far."""

        def chance_of(outcome: int) -> Floats:
            held = self._held_in(rows, outcome).take(self.slot[live], axis=0)
            return np.einsum("ij,ij->i", held, self.chances.take(live, axis=0))

        failure = chance_of(0)
        success = np.maximum(chance_of(1), _LEAST_CHANCE) if failure.max() > _UNLIKELY else 1 - failure
        hazards = minus_log(success, failure)
        better = np.flatnonzero(hazards <= self.thresholds(live))
        if len(better):
            better = better[(self.rooms(rows, live[better]) >= 0).all(axis=1)]
            better = better[np.argsort(hazards[better], kind="stable")]
            for index in better[np.unique(self.bar[live[better]], return_index=True)[1]]:
                self._keep(float(hazards[index]), rows, int(live[index]))
        return hazards

    def _keep(self, hazard: float, rows: Ints, number: int) -> None:
        bar = int(self.bar[number])
        self._found[bar] = hazard, rows.copy(), number
        self._thresholds[bar] = hazard - TOLERANCE * min(hazard, 1.0) if hazard else -1.0

    def only_slot(self, live: Ints) -> int | None:
        """Return their slot, if they are all for the same one."""
        slots = self.slot[live]
        return int(slots[0]) if slots.min() == slots.max() else None

    def extremes(self, box: Bools, live: Ints) -> tuple[Floats, Floats]:
        """Return each slot's weakest and strongest chances, among the choices in the box and the stand-ins."""
        choices = self.choices
        most = np.maximum.reduceat(np.where(box, choices.chances[:, 0], 0.0), choices.starts)
        least = np.minimum.reduceat(np.where(box, choices.chances[:, 0], 1.0), choices.starts)
        if (slot := self.only_slot(live)) is not None:
            most[slot], least[slot] = 0.0, 1.0
        np.maximum.at(most, self.slot[live], self.chances[live, 0])
        np.minimum.at(least, self.slot[live], self.chances[live, 0])
        return np.column_stack([most, 1 - most]), np.column_stack([least, 1 - least])

    def criticality_at(self, rows: Ints, live: Ints) -> Floats:
        """Return each slot's criticality in a design, with a typical stand-in if they are all for one slot."""
        chances = self.choices.chances[rows]
        if (slot := self.only_slot(live)) is not None:
            chances[slot] = self.chances[live].mean(axis=0)
        failed, working = self.held(chances).T
        return np.clip((failed - working) / np.maximum(1 - working, _LEAST_CHANCE), 0.0, 1.0)

    def effects(self, rows: Ints, live: Ints) -> Floats:
        """Return about the most that each slot's stand-ins change the hazard of a design."""
        slots = self.slot[live]
        changes = np.zeros(len(rows))
        np.maximum.at(changes, slots, np.abs(self.chances[live, 0] - self.choices.chances[rows[slots], 0]))
        return changes * self.criticality_at(rows, live)
