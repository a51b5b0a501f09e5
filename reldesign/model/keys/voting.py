"""The key `voting`, which stands in place of `units` and `required`."""

import re
from collections.abc import Mapping
from typing import Any

from reldesign.base.words import quoted
from reldesign.components.regimes import Voting
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, is_list

_WRITTEN = re.compile(r"\s*([0-9]{1,6})\s*-?(?:oo|out[- ]of)-?\s*([0-9]{1,6})\s*", re.IGNORECASE)


def _voting(value: Any) -> Voting:
    if not (found := _WRITTEN.fullmatch(str(value))):
        raise Invalid(f"{quoted(str(value))} is not a voting. Write MooN, as in 2oo3, for 2 that must work out of 3.")
    voting = Voting(int(found[1]), int(found[2]))
    if not 1 <= voting.required <= voting.units:
        raise Invalid(f"{voting} needs {voting.required} of {voting.units} units to work. In MooN, give M from 1 to N.")
    return voting


ONE_VOTING = f.Field(_voting, {"type": "string"})


def _votings(value: Any) -> tuple[Voting, ...]:
    return tuple(dict.fromkeys(f.list_of(ONE_VOTING).read(value) if is_list(value) else [_voting(value)]))


VOTING = f.Field(_votings, {"anyOf": [ONE_VOTING.schema, f.list_of(ONE_VOTING).schema]}).about(
    "In place of units and required: MooN is N units of which M must work. A list is a choice."
)


def with_units_of_voting(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a component's keys with the `units` and the `required` that take in all its votings."""
    if "voting" not in given:
        return dict(given)
    for key in ("units", "required"):
        if key in given:
            raise Invalid(f"voting says how many units there are and how many must work. Remove {key}.", key)
    counts = [voting.units for voting in given["voting"]]
    required = min(voting.required for voting in given["voting"])
    return {**given, "units": {"min": min(counts), "max": max(counts)}, "required": required}
