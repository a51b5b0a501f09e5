"""A pasted parts list, brought into a model. A component that is there already changes only in what was pasted."""

from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import names_taken
from reldesign.workbench.editing.rows import with_components
from reldesign.workbench.editing.values import Document, map_at, value_at, with_value, without

# The laws that say more than a constant rate, with the key that holds it and the column that makes a row such a law.
_FULLER_LAWS = {"repairable": ("mttf", "MTTR"), "tested": ("rate", "test interval")}


def _for_the_law_of(present: dict[str, Any], pasted: dict[str, Any], name: str) -> dict[str, Any]:
    """A bare MTBF or rate is one figure of a repaired or tested unit's law, and does not replace the rest."""
    law = next((key for key in _FULLER_LAWS if key in present), None)
    if law is None or "exponential" not in pasted:
        return pasted
    key, column = _FULLER_LAWS[law]
    if key not in pasted["exponential"]:
        wanted = "an MTTF" if key == "mttf" else "a failure rate"
        raise InputError(f"{quoted(name)} is {law}, and its law takes {wanted}. Paste that, or its {column} too.")
    return {law if each == "exponential" else each: value for each, value in pasted.items()}


def _check_options(present: dict[str, Any], pasted: dict[str, Any], name: str) -> None:
    if "options" in present and "options" not in pasted:
        raise InputError(f"{quoted(name)} has options. Paste a column headed Option too, which says which is meant.")
    if "options" in pasted and not present.keys().isdisjoint(LAWS):
        raise InputError(f"{quoted(name)} has a law of its own, and no options. Leave out the Option, or delete it.")


def _updated(document: Document, name: str, pasted: dict[str, Any]) -> Document:
    _check_options(map_at(document, "components", name), pasted, name)
    waiting: list[tuple[Path, dict[str, Any]]] = [(("components", name), pasted)]
    for place, keys in waiting:
        for key, value in _for_the_law_of(map_at(document, *place), keys, name).items():
            path = (*place, key)
            present = value_at(document, path)
            if value is None:
                document = without(document, path)
            elif isinstance(value, dict) and (isinstance(present, dict) or (present and key == "units")):
                waiting.append((path, value))
            else:
                document = with_value(document, path, value)
    return document


def _with_systems(document: Document, new: dict[str, Any], parts: dict[str, Any]) -> Document:
    """The systems of a production sheet are added whole, since a new item's place among old ones is not plain."""
    if not new:
        return document
    if len(new) < len(parts["components"]) or not names_taken(document).isdisjoint(parts["blocks"]):
        cause = "These rows have new items, and also items or systems that the model has already."
        raise InputError(f"{cause} Paste the new systems apart, or add the items in the diagram.")
    document = with_components(document, new, parts["structure"]["series"])
    return document | {"blocks": map_at(document, "blocks") | parts["blocks"]}


def with_pasted_parts(document: Document, parts: dict[str, Any], stated: dict[str, Any]) -> Document:
    """`stated` has each of the parts' components without its defaults, and with None for what a cell denies."""
    present = map_at(document, "components")
    new = {name: keys for name, keys in parts["components"].items() if name not in present}
    if "blocks" in parts:
        document = _with_systems(document, new, parts)
    else:
        document = with_components(document, new, parts["structure"].get("series", [parts["structure"]]))
    if "demand" in parts and "demand" not in document:
        document = document | {"demand": parts["demand"]}
    for name, keys in stated.items():
        if name in present:
            document = _updated(document, name, keys)
    return document
