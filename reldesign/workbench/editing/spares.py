"""Whether the spares of a spare gate are cold, warm or hot. The model holds that as each one's dormancy."""

from contextlib import suppress
from typing import Any

from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import names_reached
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at, with_value, without

_FIRST_DORMANCY = {"cold": "0", "warm": "0.5"}


def _components_of(document: Document, node: Any) -> list[str]:
    return [name for name in names_reached(document, node) if name in map_at(document, "components")]


def spares_of(document: Document, gate: Path) -> list[str]:
    """Return the components that wait under the spare gate at this place."""
    return _components_of(document, list_at(document, *gate, "spare")[1:])


def _warmth(document: Document, name: str) -> str:
    dormancy = value_at(document, ("components", name, "dormancy")) or "1"
    with suppress(TypeError, ValueError):
        return {0.0: "cold", 1.0: "hot"}.get(float(dormancy), "warm")
    return "warm"


def warmth_of(document: Document, gate: Path) -> str:
    """Return cold, warm or hot; or mixed, if the spares differ."""
    kinds = {_warmth(document, name) for name in spares_of(document, gate)}
    return kinds.pop() if len(kinds) == 1 else "mixed"


def with_warmth(document: Document, gate: Path, warmth: str) -> Document:
    """A spare that is warm already keeps its own dormancy."""
    for name in spares_of(document, gate):
        place = ("components", name, "dormancy")
        if _warmth(document, name) != warmth:
            document = (
                without(document, place) if warmth == "hot" else with_value(document, place, _FIRST_DORMANCY[warmth])
            )
    return document


def with_dormancy_like(document: Document, node: Any, spare: Any) -> Document:
    """Let an input that begins to wait under a gate age as one that has waited there."""
    like, names = (_components_of(document, each) for each in (spare, node))
    dormancy = value_at(document, ("components", like[0], "dormancy")) if like else None
    for name in names:
        place = ("components", name, "dormancy")
        document = without(document, place) if dormancy is None else with_value(document, place, dormancy)
    return document
