"""Where a component's formulas rest on the mission time, and which of those cannot follow time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from reldesign import refusals
from reldesign.model.keys.laws import FOLLOWING_TIME, NEED_A_LIFETIME
from reldesign.model.values.document import Path, dotted, entries, is_list
from reldesign.model.values.parameters import Parameters

# What is spent on the whole mission, or planned for it, is not meant to change in its course.
_OF_THE_WHOLE_MISSION = ("uses", "failure_cost", "interval", "first_test", "at_age", "stock", "units")


@dataclass(frozen=True)
class FormulasOfTime:
    """Paths within one component. Those that are `frozen` have been worked out for the end of the mission alone."""

    every: tuple[Path, ...] = ()
    frozen: tuple[Path, ...] = ()

    def refusal_to_follow(self) -> str:
        return refusals.FROZEN_FORMULA.message(second=f"a formula of mission_time in {dotted(self.frozen[0])}")

    def refusal_of_periods(self) -> str:
        return refusals.FORMULA_IN_PERIODS.message(second=f"a formula of mission_time in {dotted(self.every[0])}")


def _paths(unit: Mapping[str, Any], parameters: Parameters) -> Iterator[Path]:
    waiting: list[tuple[Path, Any]] = [((key,), x) for key, x in unit.items() if key not in ("options", "actions")]
    for path, value in waiting:
        if path[-1] in _OF_THE_WHOLE_MISSION:
            continue
        if isinstance(value, Mapping):
            waiting += [((*path, str(key)), inner) for key, inner in value.items()]
            waiting += [(path, key) for key in value if path == ("capacity",)]
        elif is_list(value):
            waiting += [((*path, index), inner) for index, inner in enumerate(value)]
        elif parameters.rests_on_the_mission(value):
            yield path


def formulas_of_time(raw: Mapping[str, Any], parameters: Parameters) -> FormulasOfTime:
    """Look through the keys of a component that has been read."""
    units: dict[Path, Any] = {(): raw}
    units |= {(group, str(name)): unit for group in ("options", "actions") for name, unit in entries(raw, group)}
    needs_a_lifetime = any(key in unit for unit in units.values() for key in NEED_A_LIFETIME)
    every = []
    frozen = []
    for start, unit in units.items():
        for path in _paths(unit, parameters):
            every.append((*start, *path))
            is_a_level = path == ("capacity",)
            in_law = path[2:] if path[0] == "modes" else path
            is_a_range = in_law[0] == "reliability" and len(in_law) > 1
            if in_law[0] not in FOLLOWING_TIME or is_a_level or is_a_range or needs_a_lifetime:
                frozen.append((*start, *path))
    return FormulasOfTime(tuple(every), tuple(frozen))
