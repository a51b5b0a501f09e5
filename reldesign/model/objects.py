"""Python's own objects in a model: SciPy's distributions and NetworkX's graphs."""

import math
from collections.abc import Mapping
from typing import Any

from reldesign.errors import InputError
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import is_list


class Links(list[Any]):
    """A network's links, with the components that its graph's attributes describe."""

    components: dict[str, Any]


def _own_keys(attributes: Mapping[str, Any]) -> dict[str, Any]:
    keys = {key: value for key, value in attributes.items() if key in COMPONENT.schema["properties"]}
    return keys if keys.keys() & {*LAWS, "options"} else {}


def links_of(graph: Any) -> Links:
    links = Links()
    links.components = {str(node): keys for node, data in graph.nodes(data=True) if (keys := _own_keys(data))}
    for *ends, data in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
        keys = _own_keys(data)
        name = data.get("component")
        if keys:
            name = name or "-".join(map(str, ends))
            if links.components.setdefault(str(name), keys) != keys:
                raise InputError(f"Two edges or nodes of the graph are the component {name!r}, and differ. Rename one.")
        links.append([str(ends[0]), str(ends[1]), *([] if name is None else [name])])
    return links


def _graph_components(keys: Mapping[str, Any]) -> dict[str, Any]:
    by_name: dict[str, Any] = {}
    seen = set()
    waiting = [keys.get("structure"), keys.get("blocks")]
    for node in waiting:
        if isinstance(node, Links):
            for name, component in node.components.items():
                if by_name.setdefault(name, component) != component:
                    raise InputError(f"Two graphs have a component {name!r}, and they differ. Rename one.")
        elif not isinstance(node, str) and (isinstance(node, Mapping) or is_list(node)) and id(node) not in seen:
            seen.add(id(node))
            if isinstance(node, Mapping):
                waiting += node.values()
            elif isinstance(node, list | tuple):
                waiting += node
    return by_name


def _native(frozen: Any) -> dict[str, Any]:
    """Return the law that is this distribution, if there is one: it is quicker, and can be saved."""
    names = [*(getattr(frozen.dist, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if not all(isinstance(value, int | float) for value in given.values()) or not given["scale"] > 0:
        return {"lifetime": frozen}
    if given["loc"]:
        shifted = {"weibull": {"scale": given["scale"], "shape": given.get("c"), "location": given["loc"]}}
        return shifted if frozen.dist.name == "weibull_min" and given["loc"] > 0 else {"lifetime": frozen}
    scale = given["scale"]
    laws = {
        "expon": {"exponential": {"mttf": scale}},
        "weibull_min": {"weibull": {"scale": scale, "shape": given.get("c")}},
        "lognorm": {"lognormal": {"mu": math.log(scale), "sigma": given.get("s")}},
        "gamma": {"gamma": {"shape": given.get("a"), "scale": scale}},
        "beta": {"beta": {"a": given.get("a"), "b": given.get("b"), "scale": scale}},
    }
    return laws.get(frozen.dist.name, {"lifetime": frozen})


def _with_laws(unit: Any) -> Any:
    if hasattr(unit, "dist"):
        return _native(unit)
    if type(unit) is not dict:
        return unit
    if hasattr(unit.get("lifetime"), "dist") and (law := _native(unit["lifetime"])).keys().isdisjoint(unit):
        unit = law | {key: value for key, value in unit.items() if key != "lifetime"}
    for group in ("options", "actions"):
        if type(unit.get(group)) is dict and any(
            hasattr(x, "dist") or (type(x) is dict and "lifetime" in x) for x in unit[group].values()
        ):
            unit = unit | {group: {name: _with_laws(inner) for name, inner in unit[group].items()}}
    return unit


def with_objects(keys: dict[str, Any]) -> dict[str, Any]:
    """Return the keys with the graphs' components added, and distributions written as laws where they can be."""
    components = keys.get("components", {})
    drawn = _graph_components(keys)
    if type(components) is not dict or not (components or drawn):
        return keys
    if twice := [name for name in drawn if name in components]:
        raise InputError(f"components.{twice[0]}: the graph gives this component a law too. Keep one of the two.")
    return keys | {"components": {name: _with_laws(unit) for name, unit in (components | drawn).items()}}
