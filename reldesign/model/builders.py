"""Structures, written in Python. Each returns the map that a model file would hold."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

Part = str | Mapping[str, Any]


def series(*parts: Part) -> dict[str, Any]:
    """All the parts are needed.

    >>> series("pump", parallel("a", "b"))
    {'series': ['pump', {'parallel': ['a', 'b']}]}
    """
    return {"series": list(parts)}


def parallel(*parts: Part) -> dict[str, Any]:
    """Any one of the parts is enough; capacities add."""
    return {"parallel": list(parts)}


def k_of_n(k: int, *parts: Part) -> dict[str, Any]:
    """At least k of the parts are needed."""
    return {"k_of_n": {"k": k, "of": list(parts)}}


def network(source: str, sink: str, links: Sequence[Sequence[str]], *, directed: bool = False) -> dict[str, Any]:
    """The source must reach the sink. A link is (from, to, component), or (from, to) if it never fails."""
    return {"network": {"source": source, "sink": sink, "links": list(links), "directed": directed}}


def table(over: Sequence[str], values: Sequence[int] | Callable[..., int]) -> dict[str, Any]:
    """Any structure function: its values with the last name changing fastest, or a function of the states."""
    return {"table": {"over": list(over), "values": values}}
