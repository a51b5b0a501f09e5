"""A voting; and a regime, which is a policy of several parts."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Voting(NamedTuple):
    """So many `units`, of which `required` must work."""

    required: int
    units: int

    def __str__(self) -> str:
        return f"{self.required}oo{self.units}"


class Regime(NamedTuple):
    """A policy with more to it than one number. A part that is None is the first that the component lists."""

    voting: Voting | None = None
    own: float | None = None  # the stock, the age or the interval
    partial_interval: float | None = None

    @classmethod
    def of(cls, policy: "PolicyValue | None") -> "Regime":
        return policy if isinstance(policy, Regime) else cls(own=policy)


PolicyValue = float | Regime  # what a policy is set to


def policy_value_of(values: Mapping[str, Any]) -> PolicyValue:
    """Return the policy that has these values, which are under the keys that a model's `policy` uses."""
    own = [value for key, value in values.items() if key not in Regime._fields]
    if len(own) == len(values) == 1:
        return own[0]
    return Regime(values.get("voting"), own[0] if own else None, values.get("partial_interval"))
