"""How often a component's own units fail, whether or not the system does."""

from reldesign.components.component import Component, Option
from reldesign.components.units import Group
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Algebra


def are_counted(option: Option) -> bool:
    """Say whether the failures of such units in a mission are known."""
    fails_by_events = all(law.kind == Kind.TWO_STATE for law in option.unit.law.parts)
    return option.traits.counts_failures and fails_by_events and not option.arrangement.pools


def expected_failures(component: Component, option: Option, count: int, at: Circumstances) -> float:
    """Return the failures of so many units of one option in a mission. One that spends it failed counts once."""
    if option.unit.failed or not count:
        return float(count)
    group = Group((option.unit,), option.required_of(component.required), Algebra(), None)
    return option.arrangement.expected_failures(group, count, at.last)
