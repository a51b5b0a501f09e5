"""A component: the units on offer, how many may be installed, and what maintenance can do to it."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from typing import Any

from reldesign import limits
from reldesign.base.exact import ZERO, from_computed
from reldesign.components.arrangement import ACTIVE, Arrangement
from reldesign.components.regimes import PolicyValue, Regime, Voting, policy_value_of
from reldesign.components.units import Unit
from reldesign.laws.continuous import CostCurve
from reldesign.laws.law import Kind
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import TRIPS, Upkeep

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
    votings: tuple[Voting, ...] = ()  # that its component offers
    voting: Voting | None = None  # the one of them that it is under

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

    @cached_property
    def offered(self) -> dict[str, tuple[Any, ...]]:
        """The values that each part of its policy may take, under that part's key."""
        upkeep = self.upkeep
        parts = {
            "voting": self.votings,
            upkeep.policy_key: upkeep.policies,
            "partial_interval": upkeep.partial_intervals,
        }
        return {key: values for key, values in parts.items() if values}

    @property
    def policies(self) -> tuple[PolicyValue, ...]:
        """The stocks, ages, intervals, reliabilities or regimes that it may have; none if it has no such thing."""
        own = self.arrangement.policies or self.unit.law.policies
        if not (self.votings or len(self.unit.law.partial_intervals) > 1):
            return own
        return tuple(
            policy_value_of(dict(zip(self.offered, values, strict=True))) for values in product(*self.offered.values())
        )

    def can_have(self, count: int) -> bool:
        return self.voting is None or self.voting.units == count

    def offered_alike(self, other: "Option") -> list[str]:
        """Return the parts of a policy that hold for both. A law that an action brings has intervals of its own."""
        return [key for key, values in self.offered.items() if other.offered.get(key) == values]

    def values_of(self, policy: PolicyValue | None, count: int) -> dict[str, Any]:
        """Return each part of a policy for so many units. What it leaves open is the first value that suits."""
        regime = Regime.of(policy)
        voting = regime.voting or next((each for each in self.votings if each.units == count), None)
        given = {"voting": voting, self.upkeep.policy_key: regime.own, "partial_interval": regime.partial_interval}
        return {key: values[0] if given[key] is None else given[key] for key, values in self.offered.items()}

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

    def _settled(self, regime: Regime) -> "Option":
        if regime.own is None:
            return replace(self, voting=regime.voting)
        if self.arrangement.policies:
            return replace(self, voting=regime.voting, arrangement=self.arrangement.under(regime.own))
        law = self.unit.law.under(regime.own).with_partial_interval(regime.partial_interval)
        return replace(self, voting=regime.voting, unit=replace(self.unit, law=law))

    def required_of(self, component_requires: int) -> int:
        """Return how many units must work. A voting says so itself."""
        return self.voting.required if self.voting else component_requires

    def _trips(self, mission_time: float, most: int, required: int) -> dict[str, Use]:
        """Return the spurious trips of 1 to `most` units, with any that its uses state."""
        counts = range(1, min(most, self.most or most) + 1)
        rates = [self.arrangement.trip_rate(self.unit, count, self.required_of(required)) for count in counts]
        if rates[0] is None:
            return {}
        trips = (from_computed((rate or 0.0) * mission_time) for rate in rates)
        return {TRIPS: tuple(self.use(TRIPS, count) + own for count, own in zip(counts, trips, strict=True))}

    def under(self, policy: PolicyValue | None, mission_time: float, most: int, required: int) -> "Option":
        """Return the option under this policy, or else its first, with all that up to `most` units use in a mission."""
        if not self.offered:
            return self
        regime = Regime.of(policy_value_of(self.values_of(policy, most)))
        most = max(most, 1)
        settled = self._settled(regime)
        uses = self._uses_with(settled.upkeep, mission_time, most)
        uses |= {name: curve.totals(regime.own or 0.0, most) for name, curve in self.curves.items()}
        settled = replace(settled, uses=uses)
        return replace(settled, uses=uses | settled._trips(mission_time, most, required))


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
    dormancy: float = 1.0  # the pace at which it ages, until a spare gate calls on it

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
    def has_capacity(self) -> bool:
        return any(unit.kind == Kind.CAPACITY for unit in self.units)

    @property
    def must_work(self) -> int:
        """The fewest units with which it is not wholly down. With capacities, each gives its output."""
        return 1 if self.required > 1 and self.has_capacity else self.required

    @property
    def has_policy(self) -> bool:
        """Whether a voting, a stock, an age, an interval or a reliability is a decision."""
        return self.is_continuous or any(len(option.policies) > 1 for option in self.options)

    @property
    def pools(self) -> list[str]:
        """The pools that any of its options shares with other components."""
        return list({name: None for option in self.options for name in option.arrangement.pools.values()})

    @property
    def timed(self) -> bool:
        return any(option.unit.law.traits.timed for option in self.options)

    @property
    def every_option(self) -> tuple[Option, ...]:
        """Its options as they are, and as each action leaves them."""
        if not self.actions:
            return self.options
        return (*self.options, *(option for action in self.actions for option in action.options))

    @property
    def units(self) -> list[Unit]:
        """Every unit that the component could come to hold."""
        return [option.unit for option in self.every_option] + list(self.absent)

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

    def from_new(self) -> "Component":
        """Return the component with units that start the mission new, where they would count by their long run."""
        if not any(unit.law.traits.restored for unit in self.units):
            return self
        from reldesign.laws.from_new import started_new

        return self.with_each_option(lambda x: replace(x, unit=replace(x.unit, law=started_new(x.unit.law))))

    @property
    def mode_names(self) -> list[str]:
        return list({mode.name: None for option in self.options for mode in option.unit.law.modes})

    def with_only_modes(self, names: Container[str]) -> "Component":
        """Return the component whose other modes leave the whole output. They still take their crews and spares."""
        only = self.with_each_option(lambda x: replace(x, unit=replace(x.unit, law=x.unit.law.with_only_modes(names))))
        return replace(only, absent=tuple(self.units))

    def with_each_option(self, change: Callable[[Option], Option]) -> "Component":
        """Return the component with every option changed, in its actions too."""
        actions = tuple(replace(action, options=tuple(map(change, action.options))) for action in self.actions)
        return replace(self, options=tuple(map(change, self.options)), actions=actions)
