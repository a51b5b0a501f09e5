"""Renaming and dropping parts, in every key that refers to them."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formulas.formula import NAME
from reldesign.model.keys.constraints import PIECES
from reldesign.model.structure.copies import has_copies
from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import BY_NAME, names_taken, names_under, structure_roots, with_names_changed
from reldesign.workbench.editing.places import law_places, unit_places
from reldesign.workbench.editing.values import (
    Document,
    list_at,
    map_at,
    value_at,
    with_keys_renamed,
    with_value,
    without,
)

Term = tuple[str, str]  # of a constraint: a component, and one of its options or actions or else ""
_COPY = re.compile(r"(.+)(_\d+)")
_FEWEST_MEMBERS = {"dependents": 1, "seq": 2, "mutex": 2, "members": 2, "of": 1}


def terms_in(constraint: Any) -> list[Term]:
    pieces = PIECES.finditer(constraint) if isinstance(constraint, str) else ()
    return [(piece[1].strip("`"), (piece[2] or "").strip("`")) for piece in pieces if piece[1]]


def with_terms_changed(document: Document, new_terms: dict[Term, Term]) -> Document:
    def spell(word: str) -> str:
        if "`" in word:
            raise InputError(f"A constraint cannot name {quoted(word)}, which has a backquote. Choose another name.")
        return word if re.fullmatch(NAME, word) else f"`{word}`"

    def change(piece: re.Match[str]) -> str:
        term = next(iter(terms_in(piece[0])), None)
        if term not in new_terms:
            return piece[0]
        periods = "" if piece[3] is None else f"[{piece[3]}]"
        return ".".join(spell(word) for word in new_terms[term] if word) + periods

    for index, constraint in enumerate(list_at(document, "constraints")):
        if isinstance(constraint, str):
            document = with_value(document, ("constraints", index), PIECES.sub(change, constraint))
    return document


def _all_terms(document: Document) -> list[Term]:
    return [term for constraint in list_at(document, "constraints") for term in terms_in(constraint)]


def _without_constraints_on(document: Document, terms: Collection[Term]) -> Document:
    """A rule means something else without one of its terms, so it goes whole."""
    constraints = list_at(document, "constraints")
    kept = [constraint for constraint in constraints if not any(term in terms for term in terms_in(constraint))]
    if kept == constraints:
        return document
    return document | {"constraints": kept} if kept else without(document, ("constraints",))


def _places_that_name_parts(document: Document) -> list[Path]:
    places: list[Path] = [*structure_roots(document), ("gate",)]
    places += [("dependencies", name) for name in map_at(document, "dependencies")]
    places += [("outages", name, "of") for name, keys in map_at(document, "outages").items() if value_at(keys, ("of",))]
    return places + [("common_causes", name, "members") for name in map_at(document, "common_causes")]


def _names_of_copies(document: Document) -> Iterator[tuple[str, str, str]]:
    """Yield each name such as pump_2 that the model uses for a copy, with its original and its ending."""
    if not has_copies({"structure": document.get("structure"), "blocks": map_at(document, "blocks")}):
        return
    nodes = [value_at(document, place) for place in _places_that_name_parts(document)]
    mentioned = {name for _, name in names_under(nodes, ())} | {owner for owner, _ in _all_terms(document)}
    mentioned |= {name for key in BY_NAME for name in map_at(document, key)}
    defined = {name for key in ("components", "blocks", "pools") for name in map_at(document, key)}
    for name in mentioned - defined:
        if copy := _COPY.fullmatch(name):
            yield name, copy[1], copy[2]


def _check_new_name(old: str, new: str, taken: Collection[str]) -> None:
    if not new:
        raise InputError(f"{quoted(old)} needs a name. Type one.")
    if new in taken:
        raise InputError(f"{quoted(new)} is the name of something else. Choose another.")


def rename_part(document: Document, old: str, new: str) -> Document:
    """Give a component or a block another name."""
    new = new.strip()
    if new == old:
        return document
    terms = _all_terms(document)
    _check_new_name(old, new, names_taken(document) | {owner for owner, _ in terms})
    new_names = {name: new + ending for name, original, ending in _names_of_copies(document) if original == old}
    new_names[old] = new
    for place in _places_that_name_parts(document):
        node = value_at(document, place)
        if (changed := with_names_changed(node, new_names)) is not node:
            document = with_value(document, place, changed)
    for key in BY_NAME:
        document = with_keys_renamed(document, (key,), new_names)
    new_terms = {(owner, which): (new_names[owner], which) for owner, which in terms if owner in new_names}
    new_terms |= {term: (new, "") for term in terms if ".".join(term) == old}  # a name that has a dot in it
    return with_terms_changed(document, new_terms)


def with_choice_renamed(document: Document, place: Path, new: str) -> Document:
    """Give an option or an action another name."""
    _, component, key, old = map(str, place)
    new = new.strip()
    if new == old:
        return document
    _check_new_name(old, new, map_at(document, *place[:-1]))
    document = with_keys_renamed(document, place[:-1], {old: new})
    if key == "options":
        document = with_keys_renamed(document, ("design", component), {old: new})
    return with_terms_changed(document, {(component, old): (component, new)})


def places_of_pools(document: Document) -> dict[Path, str]:
    """Return each place that names a pool, with that name."""
    places = ((*unit, key) for unit in unit_places(document) for key in ("crews", "spares"))
    named = {place: value_at(document, place) for place in places}
    return {place: name.strip() for place, name in named.items() if isinstance(name, str)}


def without_idle_pools(document: Document, before: Document) -> Document:
    """A pool that has lost its last user would be refused."""
    idle = set(places_of_pools(before).values()) - set(places_of_pools(document).values())
    for pool in idle & map_at(document, "pools").keys():
        document = _without_entry(without(document, ("policy", pool)), ("pools", pool))
    return document


def _without_entry(document: Document, place: Path) -> Document:
    """What held it goes too, if it held nothing else."""
    document = without(document, place)
    return document if value_at(document, place[:-1]) else without(document, place[:-1])


def without_choice(document: Document, place: Path) -> Document:
    """Remove an option or an action. A design that fitted the option is no longer settled."""
    _, component, key, name = map(str, place)
    mended = _without_constraints_on(_without_entry(document, place), {(component, name)})
    if key == "options":
        fitted = map_at(document, "design", component).get(name, "0")
        mended = without(mended, ("design", component, name) if fitted == "0" else ("design", component))
    return without_idle_pools(mended, document)


def _without_members(document: Document, group: Path, names: Collection[str]) -> Document:
    """Take parts out of a dependency, a common cause or an outage, which goes once too few are left."""
    trigger = value_at(document, (*group, "trigger"))
    if isinstance(trigger, str) and trigger in names:
        return _without_entry(document, group)
    for key, fewest in _FEWEST_MEMBERS.items():
        members = list_at(document, *group, key)
        kept = [member for member in members if not (isinstance(member, str) and member in names)]
        if kept != members:
            return with_value(document, (*group, key), kept) if len(kept) >= fewest else _without_entry(document, group)
    return document


def _without_sharing(document: Document, names: Collection[str]) -> Document:
    for root in structure_roots(document):
        for place, name in reversed(list(names_under(value_at(document, root), root))):
            if name in names and place[-2:-1] == ("sharing",):
                document = _without_entry(document, place)
    return document


def without_names(document: Document, names: Collection[str], before: Document) -> Document:
    """Remove all that is said of components and blocks which stood in the structure `before`, and now do not."""
    gone = {*names, *(name for name, original, _ in _names_of_copies(before) if original in names)}
    for key in BY_NAME:
        for name in gone & map_at(document, key).keys():
            document = without(document, (key, name))
    for key in ("dependencies", "common_causes", "outages"):
        for group in map_at(document, key):
            document = _without_members(document, (key, group), gone)
    if str(document.get("gate")) in gone:
        document = without(document, ("gate",))
    terms = {term for term in _all_terms(document) if term[0] in gone or ".".join(term) in gone}
    document = _without_constraints_on(_without_sharing(document, gone), terms)
    return without_idle_pools(document, before)


def rules_removed(before: Document, after: Document) -> list[str]:
    """Name what went along with a deleted part, and is not drawn beside it."""
    removed = []
    if len(list_at(after, "constraints")) < len(list_at(before, "constraints")):
        removed += [f"the constraint {x}" for x in before["constraints"] if x not in list_at(after, "constraints")]
    kinds = {"common_causes": "common cause", "dependencies": "dependency", "pools": "pool", "outages": "outage"}
    for key, kind in kinds.items():
        if len(map_at(after, key)) < len(map_at(before, key)):  # and so not merely renamed
            removed += [f"the {kind} {name}" for name in map_at(before, key) if name not in map_at(after, key)]
    unsettled = map_at(before, "design").keys() - map_at(after, "design").keys()
    return removed + [f"the design of {name}" for name in map_at(after, "components") if name in unsettled]


def _former_place(before: Document, after: Document, unit: Path) -> Path | None:
    """Return where a new unit's fitted law stood. An edit that moves or copies a law hands on the very same map."""

    def likelihood(place: Path) -> tuple[bool, bool]:
        """Laws that were YAML aliases share one map. A new name leaves its place, and a twin is named after it."""
        has_gone = value_at(after, (*place, "fitted")) is None
        return has_gone, str(unit[-1]).startswith(str(place[-1]).rstrip("0123456789"))

    law = value_at(after, (*unit, "fitted"))
    sources = [place for place in law_places(before) if value_at(before, (*place, "fitted")) is law]
    return max(sources, key=likelihood, default=None)


def _owner_among(names: Collection[str], place: Path) -> str | None:
    """Return whose records a law here takes. A failure mode that has none of its own takes those of its unit."""
    owners = [place[-1], place[-3]] if len(place) > 3 and place[-2] == "modes" else [place[-1]]
    return next((str(owner) for owner in owners if owner in names), None)


def with_records_kept(before: Document, after: Document, recorded: Mapping[str, Collection[str]]) -> Document:
    """A fitted law finds its records by its owner's name. Under a new name it must say whose they are.

    `recorded` has the components that each file of records names.
    """
    kept = after
    for unit in law_places(after) if recorded else ():
        request = map_at(after, *unit, "fitted")
        if "data" not in request or "component" in request or value_at(before, (*unit, "fitted")) is not None:
            continue
        names = recorded.get(str(request["data"]), ())
        owner = _owner_among(names, _former_place(before, after, unit) or unit)
        if owner and owner != _owner_among(names, unit):
            kept = with_value(kept, (*unit, "fitted", "component"), owner)
    return kept
