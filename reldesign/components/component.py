"""A component: the units on offer, how many may be installed, and what maintenance can do to it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from reldesign import limits
from reldesign.base.exact import ZERO
from reldesign.components.arrangement import ACTIVE, Arrangement
from reldesign.components.units import Unit
from reldesign.laws.continuous import CostCurve
from reldesign.laws.law import Kind
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Upkeep

Use = Fraction | tuple[Fraction, ...]  # for each unit, or the totals for 1, 2, 3... units


@dataclass(frozen=True)
class Spending:
    """Something with a name that uses resources."""

    name: str
    uses: dict[str, Use]

    @property
    def resources(self) -> list[str]:
        return list(self.uses)

    def use(self, resource: str, count: int = 1) -> Fraction:
        use = self.uses.get(resource, ZERO)
        if isinstance(use, tuple):
            return use[count - 1] if count else ZERO
        return use if count == 1 else use * count


def _totals(own: Use, each: Fraction, shared: Fraction, most: int) -> tuple[Fraction, ...]:
    """Return the totals for 1 to `most` units: their `own` use, so much more for `each`, and what is `shared`."""
    if isinstance(own, tuple):
        return tuple(total + each * count + shared for count, total in enumerate(own[:most], 1))
    return tuple(accumulate([own + each] * most, initial=shared))[1:]


@dataclass(frozen=True)
class Option(Spending):
    """A kind of unit, and the way in which several of them work together."""

    unit: Unit
    arrangement: Arrangement = ACTIVE
    curves: dict[str, CostCurve] = field(default_factory=dict)  # the uses that rest on a reliability to decide

    @property
    def traits(self) -> Traits:
        return self.unit.law.traits if self.arrangement is ACTIVE else self._arranged_traits

    @cached_property
    def _arranged_traits(self) -> Traits:
        return self.arrangement.traits(self.unit.law)

    @property
    def upkeep(self) -> Upkeep:
        """Whichever of its arrangement and its law has a policy."""
        return self.arrangement if self.arrangement.policies else self.unit.law

    @property
    def policies(self) -> tuple[float, ...]:
        """The stocks, ages, intervals or reliabilities that it may have; none if it has no such thing."""
        return self.arrangement.policies or self.unit.law.policies

    @property
    def resources(self) -> list[str]:
        return [*self.uses, *self.curves, *self.upkeep.resources]

    @property
    def most(self) -> int | None:
        """The count at which a list of totals ends."""
        return min((len(use) for use in self.uses.values() if isinstance(use, tuple)), default=None)

    def _uses_with(self, upkeep: Upkeep, mission_time: float, most: int) -> dict[str, Use]:
        running = upkeep.running_uses(mission_time)
        shared = upkeep.shared_uses()
        uses = dict(self.uses)
        for name in running | shared:
            each = running.get(name, ZERO)
            own = self.uses.get(name, ZERO)
            if isinstance(own, tuple) or name in shared:
                count = min(most, self.most or limits.UNITS.most)
                uses[name] = _totals(own, each, shared.get(name, ZERO), count)
            else:
                uses[name] = own + each
        return uses

    def under(self, policy: float | None, mission_time: float, most: int) -> "Option":
        """Return the option under this policy, or else its first, with all that up to `most` units use in a mission."""
        if not self.policies:
            return self
        policy = self.policies[0] if policy is None else policy
        most = max(most, 1)
        if self.arrangement.policies:
            settled = replace(self, arrangement=self.arrangement.under(policy))
        else:
            settled = replace(self, unit=replace(self.unit, law=self.unit.law.under(policy)))
        uses = self._uses_with(settled.upkeep, mission_time, most)
        uses |= {name: curve.totals(policy, most) for name, curve in self.curves.items()}
        return replace(settled, uses=uses)


@dataclass(frozen=True)
class Action(Spending):
    """A job on a whole component. Its uses are paid once, however many units it treats."""

    options: tuple[Option, ...]  # each of the component's, as the job leaves it
    age_factor: float = 0.0  # the share of the units' age that it leaves
    brings_law: bool = False


@dataclass(frozen=True)
class Component:
    options: tuple[Option, ...]  # one without a name, if the component has a law of its own
    least: int = 1
    most: int | None = 1
    required: int = 1
    mixing: bool = True
    actions: tuple[Action, ...] = ()
    absent: tuple[Unit, ...] = ()  # units that it might have held, and whose levels it keeps
    failure_cost: float = 0.0  # of each failure of one of its units

    @property
    def has_options(self) -> bool:
        return bool(self.options[0].name)

    @property
    def has_choice(self) -> bool:
        """Whether its units or its options are a decision."""
        return self.has_options or self.least != self.most

    @property
    def is_continuous(self) -> bool:
        """Whether its units' reliability is a decision."""
        return self.options[0].unit.law.traits.continuous

    @property
    def has_policy(self) -> bool:
        """Whether a stock, an age, an interval or a reliability is a decision."""
        return self.is_continuous or any(len(option.policies) > 1 for option in self.options)

    @property
    def pools(self) -> list[str]:
        """The pools that any of its options shares with other components."""
        return list(dict.fromkeys(name for option in self.options for name in option.arrangement.pools.values()))

    @property
    def timed(self) -> bool:
        return any(option.unit.law.traits.timed for option in self.options)

    @property
    def every_option(self) -> tuple[Option, ...]:
        """Its options as they are, and as each action leaves them."""
        return (*self.options, *(option for action in self.actions for option in action.options))

    @property
    def units(self) -> list[Unit]:
        """Every unit that the component could come to hold."""
        return [*(option.unit for option in self.every_option), *self.absent]

    @property
    def unit_limit(self) -> limits.Limit:
        return min(option.traits.most_units for option in self.every_option)

    @property
    def state_count(self) -> int:
        """How many states it has in a structure table."""
        return max(len(unit.law.levels) if unit.kind == Kind.STATES else 2 for unit in self.units)

    def action(self, name: str) -> Action:
        return {action.name: action for action in self.actions}[name]

    def after(self, action: Action) -> "Component":
        """Return the component once the action is done."""
        return replace(self, options=action.options, actions=(), absent=tuple(self.units))

    def with_each_option(self, change: Callable[[Option], Option]) -> "Component":
        """Return the component with every option changed, in its actions too."""
        actions = tuple(replace(action, options=tuple(map(change, action.options))) for action in self.actions)
        return replace(self, options=tuple(map(change, self.options)), actions=actions)
