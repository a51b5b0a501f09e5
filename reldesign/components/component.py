"""A component: the units on offer, how many may be fitted, and what maintenance can do to it."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from reldesign import limits
from reldesign.base.exact import ZERO
from reldesign.laws.chosen import Chosen, Total
from reldesign.laws.law import Kind, Law
from reldesign.laws.lifetimes import Exponential, Gamma
from reldesign.laws.proof_tests import Tested
from reldesign.laws.upkeep import Upkeep

Use = Fraction | tuple[Fraction, ...]  # per unit, or the totals for 1, 2, 3... units


@dataclass(frozen=True)
class Unit:
    """One unit as it starts the mission."""

    law: Law
    output: float | None = None
    age: float = 0.0
    failed: bool = False
    share: float = 1.0  # of the law's unreliability, where a common-cause group divides that

    @property
    def kind(self) -> Kind:
        return self.law.kind if self.output is None else Kind.CAPACITY


@dataclass(frozen=True)
class Standby:
    switch: Decimal = Decimal(1)  # the chance that a change-over works
    dormancy: float = 0.0  # a waiting unit's share of the failure rate


@dataclass(frozen=True)
class Option:
    name: str
    unit: Unit
    uses: dict[str, Use]
    standby: Standby | None = None
    totals: dict[str, Total] = field(default_factory=dict)  # the uses that rest on a chosen reliability

    @property
    def upkeep(self) -> Upkeep | None:
        return self.unit.law if isinstance(self.unit.law, Upkeep) else None

    @property
    def policies(self) -> tuple[float, ...]:
        """The stocks, ages or intervals that it may have; none if it has no such thing."""
        return self.upkeep.values if self.upkeep else ()

    @property
    def resources(self) -> list[str]:
        return [*self.uses, *self.totals, *(self.upkeep.resources if self.upkeep else ())]

    def under(self, policy: float | None, mission_time: float, most: int) -> "Option":
        """Return the option under this policy, or else its first, with all that up to `most` units use in a mission."""
        if isinstance(chosen := self.unit.law, Chosen):
            r, counts = chosen.low if policy is None else policy, range(1, max(most, 1) + 1)
            totals = {
                name: tuple(Fraction(f"{max(float(x.at(r, float(n))), 0.0):.15g}") for n in counts)
                for name, x in self.totals.items()
            }
            return replace(self, unit=replace(self.unit, law=replace(chosen, value=r)), uses=self.uses | totals)
        if not (self.upkeep and self.policies):
            return self
        law = self.upkeep.under(self.policies[0] if policy is None else policy)
        running, shared, uses = law.running_uses(mission_time), law.shared_uses(), dict(self.uses)
        for name in running | shared:
            each, own = running.get(name, ZERO), self.uses.get(name, ZERO)
            if isinstance(own, tuple) or name in shared:
                counts = range(1, min(max(most, 1), self.most or limits.UNITS.most) + 1)
                uses[name] = tuple(self.use(name, n) + each * n + shared.get(name, 0) for n in counts)
            else:
                uses[name] = own + each
        return replace(self, unit=replace(self.unit, law=law), uses=uses)

    @property
    def most(self) -> int | None:
        """The count at which a list of totals ends."""
        return min((len(use) for use in self.uses.values() if isinstance(use, tuple)), default=None)

    def use(self, resource: str, count: int) -> Fraction:
        use = self.uses.get(resource, ZERO)
        if isinstance(use, tuple):
            return use[count - 1] if count else ZERO
        return use if count == 1 else use * count


@dataclass(frozen=True)
class Component:
    options: tuple[Option, ...]  # one without a name, if the component has a law of its own
    least: int = 1
    most: int | None = 1
    required: int = 1
    mixing: bool = True

    common_cause: float = 0.0
    actions: tuple[Option, ...] = ()  # each with the unit that it leaves behind

    @property
    def has_options(self) -> bool:
        return bool(self.options[0].name)

    @property
    def has_policy(self) -> bool:
        return any(len(option.policies) > 1 for option in self.options)

    @property
    def chosen(self) -> Chosen | None:
        """Its law, if its units' reliability is a decision."""
        return law if isinstance(law := self.options[0].unit.law, Chosen) else None

    @property
    def timed(self) -> bool:
        return any(option.unit.law.timed for option in self.options)

    @property
    def of_one_kind(self) -> bool:
        """Whether its units act together in a way that is known only for units of one option."""
        return bool(self.common_cause) or any(option.standby or option.unit.law.pooled for option in self.options)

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
    if any(option.standby and not isinstance(option.unit.law, Exponential | Gamma) for option in component.options):
        return limits.STANDBY_UNITS
    return limits.TESTED_UNITS if any(isinstance(unit.law, Tested) for unit in component.units) else limits.UNITS


def state_count(component: Component | None) -> int | None:
    """Return how many states the component has in a structure table."""
    if component is None:
        return None
    return max(len(unit.law.levels) if unit.kind == Kind.STATES else 2 for unit in component.units)
