"""The notes and the errors that come of working on a component, told with its name."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances
from reldesign.model.plant import Plant
from reldesign.subsystems.subsystem import Subsystem

T = TypeVar("T")


def _check_follows_time(plant: Plant, names: Sequence[str], at: Circumstances) -> None:
    for name in names:
        of_time = plant.assembly.formulas_of_time(name)
        if of_time.frozen and (plant.measure == "mean" or (at.times != plant.mission_time).any()):
            raise InputError(f"{plant.place('components', name)}: {of_time.refusal_to_follow()}")


@dataclass
class Caveats:
    """Warnings, each with the components that gave rise to it."""

    about: dict[str, dict[str, None]] = field(default_factory=dict)

    def _keep_notes(self, names: Sequence[str], at: Circumstances) -> None:
        for note in at.notes:
            self.about.setdefault(note, {}).update(dict.fromkeys(names))
        at.notes.clear()

    @contextmanager
    def _of(
        self, plant: Plant, names: Sequence[str], path: Sequence[str], at: Circumstances
    ) -> Iterator[Circumstances]:
        tick()
        _check_follows_time(plant, names, at)
        try:
            yield at
        except InputError as error:
            raise plant.placed(error, *path) from None
        self._keep_notes(names, at)

    def of(self, plant: Plant, name: str, at: Circumstances) -> AbstractContextManager[Circumstances]:
        """Work on one component: its notes are kept, and its errors get its place."""
        return self._of(plant, [name], ("components", name), at)

    def within(self, subsystem: Subsystem, at: Circumstances) -> AbstractContextManager[Circumstances]:
        """The same for a subsystem."""
        return self._of(subsystem.context.plant, subsystem.names, subsystem.path, at)

    def within_each(self, subsystems: Iterable[Subsystem], answers: Iterator[T], at: Circumstances) -> list[T]:
        """The same for many, at less cost. Each of the `answers` is worked out as it is taken."""
        taken = []
        for subsystem in subsystems:
            plant = subsystem.context.plant
            tick()
            if plant.assembly.has_frozen_formulas:
                _check_follows_time(plant, subsystem.names, at)
            try:
                taken.append(next(answers))
            except InputError as error:
                raise plant.placed(error, *subsystem.path) from None
            if at.notes:
                self._keep_notes(subsystem.names, at)
        return taken

    def sentences(self) -> list[str]:
        return [f"For {listing(names)}, {note}" for note, names in self.about.items()]
