"""A component: the units on offer, how many may be fitted, and what maintenance can do to it."""

from dataclasses import dataclass, replace
from decimal import Decimal

from reldesign import limits
from reldesign.laws.law import Kind, Law
from reldesign.laws.lifetimes import Exponential, Gamma

Use = Decimal | tuple[Decimal, ...]  # per unit, or the totals for 1, 2, 3... units


@dataclass(frozen=True)
class Unit:
    """One unit as it starts the mission."""

    law: Law
    output: float | None = None
    age: float = 0.0
    failed: bool = False

    @property
    def kind(self) -> Kind:
        return self.law.kind if self.output is None else Kind.CAPACITY


@dataclass(frozen=True)
class Option:
    name: str
    unit: Unit
    uses: dict[str, Use]

    @property
    def most(self) -> int | None:
        """The count at which a list of totals ends."""
        return min((len(use) for use in self.uses.values() if isinstance(use, tuple)), default=None)

    def use(self, resource: str, count: int) -> Decimal:
        use = self.uses.get(resource, Decimal(0))
        if isinstance(use, tuple):
            return use[count - 1] if count else Decimal(0)
        return use * count


@dataclass(frozen=True)
class Component:
    options: tuple[Option, ...]  # one without a name, if the component has a law of its own
    least: int = 1
    most: int | None = 1
    required: int = 1
    mixing: bool = True
    switch: Decimal | None = None  # in cold standby, the chance that a switch-over works
    common_cause: float = 0.0
    actions: tuple[Option, ...] = ()  # each with the unit that it leaves behind

    @property
    def has_options(self) -> bool:
        return bool(self.options[0].name)

    @property
    def has_choice(self) -> bool:
        return self.has_options or self.least != self.most

    @property
    def units(self) -> list[Unit]:
        """Every unit that the component could come to hold."""
        return [option.unit for option in (*self.options, *self.actions)]

    def after(self, action: Option) -> "Component":
        """Return the component once the action is done. It keeps all its `units`, which decide its levels."""
        (before,) = self.options
        return replace(self, options=(replace(before, unit=action.unit),), actions=(before, *self.actions))


def unit_limit(component: Component) -> limits.Limit:
    """Standby has a closed form for exponential and gamma laws, and takes a convolution for each unit otherwise."""
    closed_form = all(isinstance(unit.law, Exponential | Gamma) for unit in component.units)
    return limits.UNITS if component.switch is None or closed_form else limits.STANDBY_UNITS


def state_count(component: Component | None) -> int | None:
    """Return how many states the component has in a structure table."""
    if component is None:
        return None
    return max(len(unit.law.levels) if unit.kind == Kind.STATES else 2 for unit in component.units)
