"""What a law or an arrangement can do. The layers above read this, and never ask for a class."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from reldesign import limits


@dataclass(frozen=True, kw_only=True)
class Traits:
    # In time.
    timed: bool = False  # its probabilities depend on the time
    mortal: bool = False  # it fails once, and surely in the end
    ageing: bool = False  # `age` means something to it
    memoryless: bool = False  # its rate is constant
    can_rise: bool = False  # it may be likelier to work at a later time
    restored: bool = False  # units return to service, so its number is an availability
    from_new: bool = False  # they are followed from a new start, and do not count by their long run
    repaired: bool = False  # by a repair, for which there can be crews and spares
    tested: bool = False  # proof tests find its failures

    # As a number.
    given: bool = False  # it is one plain probability
    continuous: bool = False  # that probability is to be decided
    fuzzy: Literal["", "number", "beta", "rating"] = ""

    # With several units.
    mixable: bool = True  # units of several options may stand together
    independent: bool = True  # each unit fails by itself
    pooled: bool = False  # units share crews, spares or tests, so each number of them is worked out by itself
    stands_by: bool = False  # only the units that are required run, and the others wait
    shares_a_load: bool = False  # the fewer units work, the faster each of them fails
    outputs_add: bool = True
    has_frequency: bool = True  # if it is restored, its failures can be counted
    counts_failures: bool = True  # the expected failures of its units in a mission are known
    takes_arrays: bool = True  # its law may hold many draws at once
    most_units: limits.Limit = limits.UNITS

    def but(self, **changes: Any) -> "Traits":
        return _changed(self, **changes)


_changed = cache(replace)  # there are few different ones, and every option asks
