"""The notes and the errors that come of working on a component, told with its name."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field

from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances
from reldesign.model.plant import Plant
from reldesign.subsystems.subsystem import Subsystem


def _check_follows_time(plant: Plant, name: str, at: Circumstances) -> None:
    of_time = plant.assembly.formulas_of_time(name)
    if of_time.frozen and (plant.measure == "mean" or (at.times != plant.mission_time).any()):
        raise InputError(f"{plant.place('components', name)}: {of_time.refusal_to_follow()}")


@dataclass
class Caveats:
    """Warnings, each with the components that gave rise to it."""

    about: dict[str, dict[str, None]] = field(default_factory=dict)

    @contextmanager
    def _of(
        self, plant: Plant, names: Sequence[str], path: Sequence[str], at: Circumstances
    ) -> Iterator[Circumstances]:
        tick()
        for name in names:
            _check_follows_time(plant, name, at)
        try:
            yield at
        except InputError as error:
            raise plant.placed(error, *path) from None
        for note in at.notes:
            self.about.setdefault(note, {}).update(dict.fromkeys(names))
        at.notes.clear()

    def of(self, plant: Plant, name: str, at: Circumstances) -> AbstractContextManager[Circumstances]:
        """Work on one component: its notes are kept, and its errors get its place."""
        return self._of(plant, [name], ("components", name), at)

    def within(self, subsystem: Subsystem, at: Circumstances) -> AbstractContextManager[Circumstances]:
        """The same for a subsystem."""
        return self._of(subsystem.context.plant, subsystem.names, subsystem.path, at)

    def sentences(self) -> list[str]:
        return [f"For {listing(names)}, {note}" for note, names in self.about.items()]
