"""The keys of the crews and stocks that components share, and the checks on who shares them."""

from collections.abc import Mapping
from typing import Any

from reldesign import refusals
from reldesign.base.words import quoted, suggestion
from reldesign.components.component import Component, Option
from reldesign.components.pools import Pool
from reldesign.model.keys.policies import CREWS, STOCKS
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import TIME, amounts

_KEYS = {
    "crews": CREWS.about("The crews, or several numbers to choose among."),
    "order": f.one_of("first_come", "shared").about(
        "first_come (the default): by priority, and then in turn. shared: the crews work on all the units at once."
    ),
    "stock": STOCKS.about("In place of crews: the spares in stock, or several numbers to choose among."),
    "lead_time": TIME.about("The mean wait for a spare that is ordered."),
    "uses": amounts().about("Resources for each crew, or for each spare in stock."),
}


def _checked(given: dict[str, Any]) -> dict[str, Any]:
    if ("crews" in given) == ("stock" in given):
        raise Invalid("a pool has either crews or a stock. Give one, and make another pool for the other.")
    stray = "lead_time" if "crews" in given else "order"
    if stray in given:
        raise Invalid(f"{stray} belongs to a pool of {'spares' if 'crews' in given else 'crews'}. Remove it.", stray)
    if "stock" in given and "lead_time" not in given:
        raise Invalid("lead_time is missing. Add it.")
    return given


def _pools(given: dict[str, dict[str, Any]]) -> dict[str, Pool]:
    pools = {}
    for name, keys in given.items():
        order: Any = "stock" if "stock" in keys else keys.get("order", "first_come")
        sizes = keys.get("crews") or keys["stock"]
        pools[name] = Pool(name, keys.get("uses", {}), order, tuple(map(int, sizes)), keys.get("lead_time", 0.0))
    return pools


POOLS = (
    f.map_of(f.record(_KEYS).then(_checked)).then(_pools).about("Crews, or stocks of spares, that components share.")
)


def _check_names(option: Option, pools: Mapping[str, Pool], faults: Invalid, *path: str) -> None:
    for key, name in option.arrangement.pools.items():
        fitting = [pool.name for pool in pools.values() if pool.spent_on == key]
        if name not in fitting:
            what = "crews" if key == "crews" else "stock"
            advice = suggestion(name, fitting) if fitting else f"Add it under pools, with its {what}."
            faults.add(f"no pool of {key} is named {quoted(name)}. {advice}", *path, key)


def check_pools(
    pools: Mapping[str, Pool], every: Mapping[str, Component], kept: Mapping[str, Component] | None, faults: Invalid
) -> None:
    """`kept` has the components under the gate, and is None if there are several tops."""
    users = {name: component for name, component in every.items() if component.pools}
    for name, component in users.items():
        for option in component.options:
            _check_names(option, pools, faults, "components", name)
            if not option.unit.law.traits.repaired or not option.traits.has_frequency:
                faults.add(refusals.POOL_WITH_OTHER_OPTIONS.message(), "components", name, "options", option.name)
    used = {pool for component in users.values() for pool in component.pools}
    for name in pools:
        if name in every:
            faults.add("a component has this name too. Rename one of them.", "pools", name)
        elif name not in used and not faults.faults:
            faults.add(f"no component uses this pool. Write {pools[name].spent_on}: {name} in one.", "pools", name)
    if users and (kept is None or users.keys() - kept.keys()):
        faults.add(refusals.POOL_UNDER_A_GATE.message(), "pools")
