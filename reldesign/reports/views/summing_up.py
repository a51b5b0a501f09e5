"""A design, a plan or a programme in one line. One that is too long to list is counted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from reldesign.base.words import counted, listing
from reldesign.reports.views.upkeep import policy_text
from reldesign.reports.views.view import units

_LONGEST = 110  # letters
_KINDS_OF_POLICY = {
    "crews": "crews",
    "stock": "spares",
    "at_age": "renewal ages",
    "interval": "test intervals",
    "partial_interval": "test intervals",
    "voting": "votings",
    "reliability": "reliabilities",
}


def _fitted(name: str, chosen: Any) -> str:
    if isinstance(chosen, Mapping) and len(chosen) == 1:
        ((option, count),) = chosen.items()
        return f"{count} × {option} {name}"
    if not chosen:
        return f"no {name}"
    return f"{units(chosen)} {name}" if isinstance(chosen, Mapping) else f"{chosen} × {name}"


def _pooled(name: str, chosen: Mapping[str, Any]) -> str:
    if "crews" in chosen:
        return f"{counted(chosen['crews'], 'crew')} of {name}"
    return f"{chosen['stock']} {name} in stock"


def _listed(result: Any, with_policies: bool) -> list[str]:
    design = result.design or {}
    policy = result.policy or {}
    components = result.model.components
    items = []
    for name in components:
        fitted = _fitted(name, design[name]) if name in design else name
        if with_policies and name in policy:
            items.append(f"{fitted} ({policy_text(policy[name], result.time_unit)})")
        elif name in design:
            items.append(fitted)
    return items + [_pooled(name, chosen) for name, chosen in policy.items() if name not in components]


def _counted(result: Any) -> list[str]:
    fitted = [sum(x.values()) if isinstance(x, Mapping) else x for x in (result.design or {}).values()]
    items = [f"{counted(sum(fitted), 'unit')} of {counted(sum(map(bool, fitted)), 'component')}"] if fitted else []
    for key, noun in (("crews", "crew"), ("stock", "spare")):
        if sizes := [chosen[key] for chosen in (result.policy or {}).values() if key in chosen]:
            items.append(counted(sum(sizes), noun))
    return items


def _with_the_rest(items: list[str], keys: set[str]) -> str:
    """Point to the table for these kinds of policy."""
    kinds = dict.fromkeys(words for key, words in _KINDS_OF_POLICY.items() if key in keys)
    rest = [f"{'with ' if items else ''}the {listing(kinds)} below"] if kinds else []
    return ", ".join(items + rest)


def design_in_a_line(result: Any) -> str:
    """Return the fullest account that is short enough."""
    policy = result.policy or {}
    keys = {key for name in policy.keys() & result.model.components.keys() for key in policy[name]}
    in_full = ", ".join(_listed(result, with_policies=True)) or "as it stands"
    units_only = _with_the_rest(_listed(result, with_policies=False), keys)
    for line in (in_full, units_only):
        if len(line) <= _LONGEST:
            return line
    return _with_the_rest(_counted(result), keys - {"crews", "stock"})


def plan_in_a_line(plan: Mapping[str, str]) -> str:
    """
    >>> plan_in_a_line({"seal": "renew", "pump": "repair", "valve": "renew"})
    'renew (seal, valve), repair (pump)'
    >>> plan_in_a_line({f"seal {number}": "renew" if number % 3 else "repair" for number in range(30)})
    '30 actions (20 × renew, 10 × repair)'
    """
    treated = defaultdict(list)
    for name, action in plan.items():
        treated[action].append(name)
    most_first = sorted(treated.items(), key=lambda pair: -len(pair[1]))
    listed = ", ".join(f"{action} ({', '.join(names)})" for action, names in most_first) or "do nothing"
    if len(listed) <= _LONGEST:
        return listed
    by_action = ", ".join(f"{len(names):,} × {action}" for action, names in most_first)
    return counted(len(plan), "action") + (f" ({by_action})" if len(by_action) <= _LONGEST else "")


def programme_in_a_line(plans: Sequence[Mapping[str, str]], period: str) -> str:
    """
    >>> programme_in_a_line([{"seal": "renew"}, {}, {"seal": "renew", "pump": "repair"}], "year")
    '3 actions in 3 years, 1 of them in the first'
    """
    if len(plans) == 1 or not any(plans):
        return plan_in_a_line(plans[0])
    actions = counted(sum(map(len, plans)), "action")
    return f"{actions} in {counted(len(plans), period)}, {len(plans[0]) or 'none'} of them in the first"
