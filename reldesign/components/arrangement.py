"""How the units of a component work together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, cast

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.components.active import active_distribution
from reldesign.components.units import Group, Unit
from reldesign.laws.law import Circumstances, Kind, Law, Mode
from reldesign.laws.levels import Algebra, Distribution
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Upkeep

if TYPE_CHECKING:
    from reldesign.dynamics.workshops.workshop import Fleet, Resource
    from reldesign.laws.modes import Modes
    from reldesign.laws.proof_tests import Tested

# An outage is a failure or planned work. A hidden failure is one that waits for a proof test.
Counting = Literal["outages", "failures", "hidden failures"]


class Slope(NamedTuple):
    """A distribution whose chances carry their rates of change, as in base/slopes.py.

    A system's probability below `floor` cannot be trusted, since a law has lost the digits that would decide it.
    """

    distribution: Distribution
    floor: Floats | float = 0.0


class Moving(NamedTuple):
    """A component as a simulation follows it.

    Each of `kinds` is some like units, and the fleets that stand for them: one, or for a lone unit one for each way in
    which it fails. A failure of one of the `common` fleets takes all the units down.
    """

    kinds: "list[tuple[Unit, list[Fleet]]]"
    common: "Sequence[Fleet]" = ()


def plain_fleet(unit: Unit, count: int, at: Circumstances) -> "Fleet":
    """Return units that have nothing to do with one another. If their law has no time in it, they are drawn once."""
    from reldesign.dynamics.workshops.workshop import Fleet, unmoving

    cycle = unit.law.cycle()
    is_unmoving = unit.failed or not (cycle or unit.law.traits.timed)
    if unit.law.kind == Kind.TWO_STATE and is_unmoving:
        one = unit.distribution(Algebra(), at.last).chances[:, 0]
        return unmoving(reduce(np.convolve, [one] * count, np.ones(1)))
    if cycle is None:
        raise refusals.SIMULATING_A_FORMULA.error()
    return Fleet(cycle=replace(cycle, age=unit.age), units=count)


def fleets_of_modes(unit: Unit, at: Circumstances) -> "list[Fleet]":
    """Return a fleet of one for each way in which a unit with modes fails."""
    from reldesign.dynamics.workshops.workshop import Fleet

    fleets = []
    for mode in unit.law.modes:
        output = cast("Modes", unit.law).outputs_of(mode)
        cycles = mode.law.cycles_of_a_unit()
        if mode.law.traits.mortal and (rate := mode.law.constant_rate()):
            cycles = [replace(cycles[0], mttf=1 / rate)]
        age = unit.age if mode.law.traits.ageing else 0.0
        own = [Fleet(cycle=replace(cycle, age=age), units=1) for cycle in cycles]
        fleets += [replace(fleet, output=output) for fleet in own or [plain_fleet(Unit(mode.law), 1, at)]]
    return fleets


def _independent_units(unit: Unit, count: int, at: Circumstances) -> "list[tuple[Unit, list[Fleet]]]":
    """Units with modes are followed one by one, unless their modes make one lifetime."""
    if unit.law.modes and unit.failed:
        return [(unit, [plain_fleet(Unit(Law(), failed=True), count, at)])]
    if unit.law.modes and not unit.law.cycle():
        return [(unit, fleets_of_modes(unit, at))] * count
    return [(unit, [plain_fleet(unit, count, at)])]


def _with_flow(law: Law, age: float, at: Circumstances, step: float, counted: Counting) -> Any:
    if law.modes:
        by_mode = [_phases_with_flow(mode, age, at, step, counted) for mode in law.modes]
        return cast("Modes", law).least_of(by_mode)
    if law.traits.tested:
        return cast("Tested", law).with_flow(at.times, step, only_hidden=counted == "hidden failures")
    if counted == "hidden failures":
        return law.chances(at, age)
    if not law.traits.restored:
        with np.errstate(all="ignore"):
            slopes = law.time_derivative(at, age).stepped(step).imag / step
        flows = at.made_to_add_up(slopes, lambda times: law.chances(Circumstances(times, at.alpha), age))
        return law.chances(at, age) + 1j * step * flows
    rate = law.failure_rate(at) + (law.planned_outage_rate(at) if counted == "outages" else 0.0)
    return law.chances(at) + 1j * step * np.array([rate, -rate])


def _phases_with_flow(mode: Mode, age: float, at: Circumstances, step: float, counted: Counting) -> Any:
    """The start of a repair counts as a failure does, if it takes output away."""
    failed, working = _with_flow(mode.law, age, at, step, counted).astype(complex)
    if not mode.law.delay:
        return failed, 0.0, working
    in_repair, waiting, _ = mode.law.phases(at)
    is_counted = mode.repair < mode.waiting and counted != "hidden failures"
    starting = 1j * step * is_counted * waiting / mode.law.delay
    return in_repair + starting, waiting + 1j * failed.imag - starting, working


class Arrangement(Upkeep):
    """Counts are [mix, kind of unit]. A batch is either the mixes or the circumstances, and never both.

    If the component's level follows from its units' levels at the same moment, an arrangement needs only `combine`.
    One that rests on what happened before gives `distribution`, and `slope` or `failure_flow` as far as they apply.
    """

    key: ClassVar[str]  # in a model file
    in_a_workshop: ClassVar[bool] = False  # it gives its `fleets`, which may wait for crews and spares
    lead_time: float = 0.0  # of its own spares

    def traits(self, law: Law) -> Traits:
        """Return what units of this law can do, arranged so."""
        return law.traits.but(mixable=False, independent=False, takes_arrays=False, counts_failures=False)

    def check(self, unit: Unit, required: int) -> None:
        """Refuse a unit for which the arrangement has no meaning. One that only lacks a formula is left to simulate."""

    def without_a_formula(self, law: Law, required: int) -> str | None:
        """Name what has no exact formula, if further units than the required can only be simulated."""
        return None

    def refuse_without_a_formula(self, group: Group) -> None:
        if what := self.without_a_formula(group.unit.law, group.required):
            raise refusals.WITHOUT_A_FORMULA.error(second=what)

    def combine(self, group: Group, units: Sequence[Distribution], counts: Ints) -> Distribution:
        """Return the component's distribution from those of its kinds of unit. The chances may carry slopes."""
        return active_distribution(group, units, counts)

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        return self.combine(group, [unit.distribution(group.algebra, at) for unit in group.units], counts)

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        """Return the distribution with its rate of change in time."""
        units = []
        floor: Any = 0.0
        for unit in group.units:
            derivative = unit.law.time_derivative(at, unit.age)
            units.append(unit.with_chances(derivative.stepped(step), group.algebra))
            floor = np.maximum(floor, derivative.floor)
        return Slope(self.combine(group, units, counts), floor)

    def failure_flow(
        self, group: Group, counts: Ints, at: Circumstances, step: float, counted: Counting
    ) -> Distribution:
        """Return the distribution, with the rate at which the `counted` events change it as the imaginary part."""
        units = [x.with_chances(_with_flow(x.law, x.age, at, step, counted), group.algebra) for x in group.units]
        return self.combine(group, units, counts)

    def trip_rate(self, unit: Unit, count: int, required: int) -> float | None:
        """Return how often so many units trip by mistake, if they have safe failures."""
        return None

    def expected_failures(self, group: Group, count: int, at: Circumstances) -> float:
        """Return how many failures so many like units have in the mission, if the traits say that this is known."""
        return count * group.unit.law.expected_failures(at, group.unit.age)

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        """Return what a simulation follows."""
        raise refusals.SIMULATING_A_FORMULA.error(second=self.key)

    @property
    def pools(self) -> dict[str, str]:
        """The pools that it shares with other components, under the keys that name them."""
        return {}

    def loads(self, group: Group, count: int, mission_time: float) -> "dict[Resource, float]":
        """Return how busy its own crews are, and how often its own stock is empty."""
        return {}

    def can_fail(self, unit: Unit, time: float) -> bool:
        """Say whether a unit can be down by this time, where its probability may be too small for a float."""
        return unit.law.can_fail_by(unit.age + time)

    def idealised(self) -> "Arrangement":
        """Return it without those causes of failure that no number of units makes up for."""
        return self

    def test_times(self, law: Law, counts: Sequence[int], mission_time: float) -> list[Floats]:
        """Return the times of the proof tests, for any of these numbers of units."""
        return [times for part in law.parts for times in part.test_times(mission_time)]

    def settling_time(self, law: Law) -> float:
        """Return about how long the availability takes to reach its long run, from a start with all up."""
        return law.repair_time() if law.traits.memoryless or law.modes else 0.0

    @property
    def label(self) -> str:
        """What a drawing says of it."""
        return self.key.replace("_", " ")


@dataclass(frozen=True)
class Active(Arrangement):
    """All the units run, and each fails by itself."""

    key = ""

    def traits(self, law: Law) -> Traits:
        return law.traits

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        pairs = zip(group.units, counts, strict=True)
        return Moving([kind for unit, count in pairs for kind in _independent_units(unit, count, at)])


ACTIVE = Active()
