"""Structures, written in Python. Each returns the map that a model file would hold."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reldesign.model.objects import links_of

Part = str | Mapping[str, Any]


def series(*parts: Part) -> dict[str, Any]:
    """All the `parts` are needed. Each is a component's name or another structure.

    >>> series("pump", parallel("a", "b"))
    {'series': ['pump', {'parallel': ['a', 'b']}]}
    """
    return {"series": list(parts)}


def parallel(*parts: Part) -> dict[str, Any]:
    """Any one of the `parts` is enough, and capacities add. Each is a name or a structure.

    >>> parallel("mains", "battery")
    {'parallel': ['mains', 'battery']}
    """
    return {"parallel": list(parts)}


def k_of_n(k: int, *parts: Part) -> dict[str, Any]:
    """At least `k` of the `parts` are needed. Each is a name or a structure.

    >>> k_of_n(2, "a", "b", "c")
    {'k_of_n': {'k': 2, 'of': ['a', 'b', 'c']}}
    """
    return {"k_of_n": {"k": k, "of": list(parts)}}


def network(source: str, sink: str, links: Sequence[Sequence[str]] | Any, *, directed: bool = False) -> dict[str, Any]:
    """The source must reach the sink.

    Args:
        source, sink: Nodes. A node with a component's name fails with it.
        links: Each is (from, to, component), or (from, to) if it never fails. Or a NetworkX graph, in which an edge
            names its `component`, or has that component's own keys, such as `reliability`; a node may have them too.
        directed: Whether a link leads only from its first node to its second.

    >>> network("s", "t", [("s", "t", "cable")])["network"]["links"]
    [('s', 't', 'cable')]
    """
    if isinstance(links, Sequence) or not hasattr(links, "is_directed"):
        return {"network": {"source": source, "sink": sink, "links": list(links), "directed": directed}}
    directed = directed or links.is_directed()
    return {"network": {"source": str(source), "sink": str(sink), "links": links_of(links), "directed": directed}}


def table(over: Sequence[str], values: Sequence[int] | Callable[..., int]) -> dict[str, Any]:
    """Any structure function.

    Args:
        over: The components' names.
        values: The system's state for each state vector, the last name changing fastest; or a function of the states.

    >>> table(["a", "b"], [0, 1, 1, 0])
    {'table': {'over': ['a', 'b'], 'values': [0, 1, 1, 0]}}
    """
    return {"table": {"over": list(over), "values": values}}
