"""What an Open-PSA model defines, and which definition a name means in each place."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from reldesign.base.words import quoted, suggestion
from reldesign.formats.trees.elements import Element

EVENT, PARAMETER, GROUP = "event", "parameter", "define-CCF-group"
_SPACES = {
    **dict.fromkeys(("define-gate", "define-basic-event", "define-house-event"), EVENT),
    "define-parameter": PARAMETER,
    **{tag: tag for tag in (GROUP, "define-event-tree", "define-initiating-event", "define-rule")},
}
_MOST_SUGGESTIONS = 50  # finding a near name is slow
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REFUSED = {
    "define-substitution": "substitutions are not supported: they edit cut sets, and have no exact probability",
    "define-alignment": "alignments are not supported. Compare the phases as scenarios, each with its own tree",
    "define-extern-library": "extern libraries are not supported, since no code is ever run",
    "define-extern-function": "extern functions are not supported, since no code is ever run",
}


@dataclass(frozen=True, eq=False)
class Defined:
    """`name` is the model's name for it: its own if it is public, and its dotted path if it is private."""

    name: str
    element: Element
    scope: str
    group: "Defined | None" = None  # the common-cause group that a member gets its law from

    @property
    def kind(self) -> str:
        """The tag that refers to it, such as gate."""
        return "basic-event" if self.group else self.element.tag.removeprefix("define-")


def _kind_wanted(reference: Element) -> str | None:
    """Return the one kind of event that a reference can mean, if it says."""
    kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag.removeprefix("set-")
    return kind if kind in ("gate", "basic-event", "house-event") else None


class Names:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.spaces: dict[str, dict[str, Defined]] = {space: {} for space in _SPACES.values()}
        self.paths: dict[tuple[str, str], Defined] = {}
        self.unknown = 0  # how many names have been looked for in vain
        self.members: dict[str, list[str]] = {}
        waiting = [(child, "", "public") for root in roots for child in root.children][::-1]
        while waiting:
            element, scope, role = waiting.pop()
            role = element.attributes.get("role", role)
            if role not in ("public", "private"):
                raise element.error(f"a role is public or private, and not {quoted(role)}.")
            if element.tag in _REFUSED:
                raise element.error(f"<{element.tag}>: {_REFUSED[element.tag]}. Remove it.")
            if element.tag in _CONTAINERS:
                inner = (
                    scope if element.tag == "model-data" else f"{scope}.{element.attributes.get('name', '')}".strip(".")
                )
                waiting += [(child, inner, role) for child in reversed(element.children)]
            elif element.tag not in _SPACES:
                raise element.unsupported("here", [*_SPACES, *_CONTAINERS])
            elif (defined := self._define(_SPACES[element.tag], element, scope, role)).element.tag == GROUP:
                members = (x for child in element.children if child.tag == "members" for x in child.children)
                self.members[defined.name] = [self._define(EVENT, x, scope, role, defined).name for x in members]

    def _define(self, space: str, element: Element, scope: str, role: str, group: Defined | None = None) -> Defined:
        path = f"{scope}.{element.text()}".lstrip(".")
        defined = Defined(path if role == "private" else element.text(), element, scope, group)
        for first in (
            self.spaces[space].setdefault(defined.name, defined),
            self.paths.setdefault((space, path), defined),
        ):
            if first is not defined:
                other = "" if first.element.file == element.file else f" of {Path(first.element.file).name}"
                raise element.error(
                    f"{quoted(defined.name)} is defined on line {first.element.line}{other} too. Keep one."
                )
        return defined

    def find(self, space: str, reference: Element, scope: str, attribute: str = "name") -> Defined:
        """A name is looked for beside its user, then among the public names, and then as a whole path.

        A reference to one kind of event passes over the other kinds.
        """
        name = reference.text(attribute)
        kind = _kind_wanted(reference)
        places = (
            self.paths.get((space, f"{scope}.{name}")),
            self.spaces[space].get(name),
            self.paths.get((space, name)),
        )
        named = list(filter(None, places))
        for defined in named:
            if kind in (None, defined.kind):
                return defined
        elsewhere = "If it is in a data file, give that file too, after this one."
        if named:
            cause = f"no {kind} is named {quoted(name)}, and a {named[0].kind} is. Write <{named[0].kind}> for that."
            raise reference.error(f"{cause} {elsewhere}")
        self.unknown += 1
        close = suggestion(name, self.spaces[space]) if self.unknown <= _MOST_SUGGESTIONS else ""
        raise reference.error(
            f"{quoted(name)} is not defined. {close if close.endswith('?') else 'Define it.'} {elsewhere}"
        )
