"""The dormancy of a Galileo event that states none, from the kind of spare gate that calls on it."""

from collections.abc import Iterator, Mapping

from reldesign.base.words import listing, quoted
from reldesign.formats.trees.elements import Element

SPARE_GATES = ("csp", "wsp", "hsp", "spare")


def _kind(definition: Element) -> str:
    return definition.children[0].attributes.get("spelt", "")


def _waiting_events(gate: Element, defined: Mapping[str, Element]) -> Iterator[Element]:
    """Yield the events in a gate's spares that age, and state no dormancy.

    All of a cold spare is cold. Within any other spare, an inner spare gate decides for its own spares.
    """
    names = [spare.text() for spare in gate.children[0].children[1:]]
    seen = set(names)
    for definition in (defined[name] for name in names if name in defined):
        (body,) = definition.children
        if definition.tag == "define-gate":
            decides = _kind(definition) in SPARE_GATES and _kind(gate) != "csp"
            inputs = (inner.text() for inner in (body.children[:1] if decides else body.children))
            names += [name for name in inputs if name not in seen]
            seen.update(names)
        elif "dormancy" not in definition.attributes and body.children:  # a plain probability does not age
            yield definition


def give_default_dormancies(root: Element) -> list[str]:
    """Make the spares of a csp cold. Those of other gates stay hot, and a warning of that is returned for a wsp."""
    defined = {definition.text(): definition for definition in root.children}
    callers: dict[Element, dict[str, str]] = {}  # for each event, a gate of each kind
    for gate in (definition for definition in root.children if _kind(definition) in SPARE_GATES):
        for event in _waiting_events(gate, defined):
            callers.setdefault(event, {}).setdefault(_kind(gate), gate.text())
    for event, gates in callers.items():
        if "csp" in gates and "hsp" in gates:
            cause = f"{quoted(event.text())} is a cold spare of {quoted(gates['csp'])}, and a hot one of "
            raise event.error(f"{cause}{quoted(gates['hsp'])}. Give it dorm=0 if it is cold, or dorm=1 if it is hot.")
        if "csp" in gates:
            event.attributes["dormancy"] = "0"
    if warm := [event.text() for event, gates in callers.items() if "wsp" in gates and "csp" not in gates]:
        return [f"No dorm is given for the spare {listing(warm)}, so it is hot. For a cold one, add dorm=0."]
    return []
