"""The values that a stock, an age or an interval may take, and the `policy` that settles them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from reldesign import limits
from reldesign.base.words import amount, listing, quoted, suggestion
from reldesign.components.component import Component, Option
from reldesign.components.pools import Pool
from reldesign.components.regimes import PolicyValue, Regime, Voting, policy_value_of
from reldesign.model.keys.voting import ONE_VOTING
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, is_list
from reldesign.model.values.times import EXACT_TIME, POSITIVE_TIME

NEVER = "never"


def _stepped(start: Fraction, stop: Fraction, step: Fraction) -> list[Fraction]:
    if not step or stop < start:
        raise Invalid(f"steps of {amount(step)} never lead from {amount(start)} to {amount(stop)}. Change them.")
    steps = (stop - start) // step
    if steps >= limits.POLICY_VALUES.most:
        raise Invalid(str(limits.POLICY_VALUES.refusal()))
    return [start + index * step for index in range(steps + 1)]


def _values(one: f.Field, exact: f.Field, least: int) -> f.Field:
    """Return a reader of a value, a list, {min, max} or {from, to, step}. Only a stock starts at 0."""
    whole = f.record(
        {"min": f.whole(least).about("The first of a run of whole numbers."), "max": f.whole(least).about("The last.")},
        "max",
    )
    steps = f.record(
        {
            "from": exact.about("The first of evenly spaced values."),
            "to": exact.about("The last."),
            "step": exact.about("The step. Default: 1."),
        },
        "from",
        "to",
    )

    def read(value: Any) -> tuple[float, ...]:
        if isinstance(value, Mapping) and value.keys() & {"min", "max"}:
            given = whole.read(value)
            value = _stepped(Fraction(given.get("min", least)), Fraction(given["max"]), Fraction(1))
        elif isinstance(value, Mapping):
            given = steps.read(value)
            spaced = _stepped(given["from"], given["to"], given.get("step", Fraction(1)))
            if least and not spaced[0]:
                raise Invalid("0 is not allowed here. Start above 0.", "from")
            return tuple(map(float if least else int, spaced))
        values = f.list_of(one).read(value) if is_list(value) else [one.read(value)]
        return tuple(dict.fromkeys(values))

    return f.Field(read, {"anyOf": [one.schema, f.list_of(one).schema, whole.schema, steps.schema]})


def _age(value: Any) -> float:
    return math.inf if str(value).strip().lower() == NEVER else POSITIVE_TIME.read(value)


_AGE = f.Field(_age, {"anyOf": [POSITIVE_TIME.schema, {"const": NEVER}]})
AGES = _values(_AGE, EXACT_TIME, 1)
INTERVALS = _values(POSITIVE_TIME, EXACT_TIME, 1)
STOCKS = _values(f.whole(0), f.whole(0).then(Fraction), 0)
CREWS = _values(f.whole(1), f.whole(1).then(Fraction), 1)
_POLICY_KEYS = {
    "crews": f.whole(1).about("The crews of a pool."),
    "stock": f.whole(0).about("The spares in stock."),
    "at_age": _AGE.about("The age of renewal, or `never`."),
    "interval": POSITIVE_TIME.about("The time between tests."),
    "partial_interval": POSITIVE_TIME.about("The time between partial tests."),
    "voting": ONE_VOTING.about("How many units must work, out of how many."),
    "reliability": f.PROBABILITY.about("The reliability of each unit."),
}
POLICY = f.map_of(f.record(_POLICY_KEYS))


def written(value: float | Voting) -> float | str:
    """Return a policy's value as results and files hold it."""
    if isinstance(value, Voting):
        return str(value)
    if value == math.inf:
        return NEVER
    return int(value) if float(value).is_integer() else value


def _among(key: str, value: Any, component: Component, options: Sequence[Option]) -> Any:
    """Return the component's own value that this one stands for."""
    allowed = list(dict.fromkeys(each for option in options for each in option.offered.get(key, ())))
    if not allowed:
        raise Invalid(f"this component has no {key} to decide. Remove it.", key)
    if component.is_continuous:
        if not allowed[0] <= value <= allowed[-1]:
            raise Invalid(
                f"{value} is outside the component's range, {allowed[0]} to {allowed[-1]}. Change either.", key
            )
        return value
    for each in allowed:
        if each == value or (key != "voting" and math.isclose(each, value, rel_tol=1e-12)):
            return each
    known = listing((str(x) if key == "voting" else NEVER if x == math.inf else amount(x) for x in allowed), last="or")
    raise Invalid(f"{written(value)} is not among the component's own values, {known}. Change either.", key)


def _chosen(given: Mapping[str, Any], component: Component, counts: tuple[int, ...] | None) -> PolicyValue:
    if not given or len(given.keys() - Regime._fields) > 1:
        raise Invalid(f"give one of {listing(_POLICY_KEYS, 9)}.")
    options = component.options
    if counts and any(counts):
        options = tuple(option for option, count in zip(options, counts, strict=True) if count)
    values = {key: _among(key, value, component, options) for key, value in given.items()}
    if counts and "voting" in values and values["voting"].units != sum(counts):
        cause = f"{values['voting']} has {values['voting'].units} units, and the design gives {sum(counts)}."
        raise Invalid(f"{cause} Change either, or take the component out of design.", "voting")
    return policy_value_of(values)


def setting_in(chosen: Mapping[str, Any]) -> PolicyValue:
    """Return the setting that a result's policy for one component stands for."""
    values = {key: math.inf if value == NEVER else value for key, value in chosen.items()}
    return policy_value_of(values | ({"voting": ONE_VOTING.read(values["voting"])} if "voting" in values else {}))


def _size(given: Mapping[str, float], pool: Pool) -> float:
    if given.keys() != {pool.policy_key}:
        raise Invalid(f"give this pool's {pool.policy_key}, and nothing else.")
    if (size := given[pool.policy_key]) not in pool.sizes:
        known = listing(map(str, pool.sizes), last="or")
        raise Invalid(f"{size} is not among the pool's own values, {known}. Change either.", pool.policy_key)
    return size


def read_policy(
    stated: Any,
    components: Mapping[str, Component],
    pools: Mapping[str, Pool],
    design: Mapping[str, tuple[int, ...]],
    faults: Invalid,
) -> dict[str, PolicyValue]:
    given = {}
    with faults.gathering("policy"):
        given = POLICY.read(stated)
    policy: dict[str, PolicyValue] = {}
    for name, chosen in given.items():
        with faults.gathering("policy", name):
            if name in pools:
                policy[name] = _size(chosen, pools[name])
            elif name in components:
                policy[name] = _chosen(chosen, components[name], design.get(name))
            else:
                raise Invalid(f"no component named {quoted(name)}. {suggestion(name, [*components, *pools])}")
    return policy
