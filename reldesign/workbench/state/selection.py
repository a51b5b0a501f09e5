"""What is selected on a model's page. The diagram, the grid and the form all show this one selection."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import names_defined, names_under, places_of
from reldesign.workbench.editing.places import exists, gate_of, is_node, name_at
from reldesign.workbench.editing.values import Document, map_at, value_at


class _Mark(NamedTuple):
    """A selected place with what stood there, by which it is found again after an edit."""

    place: Path
    name: str | None
    node: Any = None


def _names_in(node: Any) -> set[str]:
    return {name for place, name in names_under(node, ()) if "sharing" not in place}


def _place_of(document: Document, name: str) -> Path:
    """A component that the structure does not use is selected where it is defined."""
    return next(places_of(document, name), ("components", name))


class Selection:
    """It stays on its parts when an edit, an undo or typing in the YAML moves or renames them.

    Each of the `listeners` is called whenever something is chosen, and whenever the selection moves.
    """

    def __init__(self, read_document: Callable[[], Document]) -> None:
        self.listeners: list[Callable[[], None]] = []
        self._read_document = read_document
        self._marks: list[_Mark] = []
        self._choices: list[Path] = []  # the rows of options and actions, if the grid chose any
        self._defined: set[str] = set()  # the names that there were when the marks were made
        self._told: tuple[list[Path], list[str]] = ([], [])

    @property
    def places(self) -> list[Path]:
        return [mark.place for mark in self._current_marks()]

    @property
    def names(self) -> list[str]:
        """The components and the named blocks."""
        return list(dict.fromkeys(mark.name for mark in self._current_marks() if mark.name))

    @property
    def name(self) -> str | None:
        """The component or the block, if just one is selected."""
        marks = self._current_marks()
        return marks[0].name if len(marks) == 1 else None

    @property
    def rows(self) -> list[Path]:
        """The selection as the grid shows it."""
        document = self._read_document()
        rows: list[Path] = []
        for name in self.names:
            if name in map_at(document, "components"):
                own = [row for row in self._choices if row[1] == name and row[-1] in map_at(document, *row[:-1])]
                rows += own or [("components", name)]
        return rows

    def choose(self, places: Iterable[Path], names: Iterable[str | None] = ()) -> None:
        """`names` are those that the user saw at the places, in a drawing that may be one edit behind."""
        document = self._read_document()
        self._mark(document, list(places))
        for index, name in enumerate(names):
            if name and not is_node(self._marks[index].place):  # a node has its name in its place
                self._marks[index] = self._marks[index]._replace(name=name)
        self._choices = []
        self._tell()

    def choose_rows(self, rows: Iterable[Path]) -> None:
        document = self._read_document()
        self._choices = list(rows)
        whole = {row[1] for row in self._choices if len(row) == 2}
        names = dict.fromkeys(str(row[1]) for row in self._choices)
        self._choices = [row for row in self._choices if row[1] not in whole]
        self._mark(document, [_place_of(document, name) for name in names if name in map_at(document, "components")])
        self._tell()

    def choose_components(self, names: Iterable[str]) -> None:
        self.choose_rows(("components", name) for name in names)

    def follow(self) -> None:
        """Tell the listeners if an edit has moved the selection."""
        if (self.places, self.names) != self._told:
            self._tell()

    def _tell(self) -> None:
        self._told = self.places, self.names
        for listener in self.listeners:
            listener()

    def _mark(self, document: Document, places: list[Path]) -> None:
        self._marks = [_Mark(place, name_at(document, place), value_at(document, place)) for place in places]
        self._defined = names_defined(document)

    def _current_marks(self) -> list[_Mark]:
        document = self._read_document()
        if not document:  # the text is being typed, and cannot be read for now
            return []
        if self._marks:
            found = (self._find(document, mark) for mark in self._marks)
            self._mark(document, list(dict.fromkeys(place for place in found if place)))
        return self._marks

    def _find(self, document: Document, mark: _Mark) -> Path | None:
        """Return where a part now stands. The selection never passes to another that has taken its place."""
        if mark.name is None:
            return mark.place if self._is_the_same_group(document, mark) else None
        if exists(document, mark.place) and name_at(document, mark.place) == mark.name:
            return mark.place
        defined = names_defined(document)
        name = mark.name
        if self._defined - defined == {name} and len(new := defined - self._defined) == 1:
            (name,) = new  # it has been renamed
        if name not in defined:
            return None
        is_in_place = exists(document, mark.place) and name_at(document, mark.place) == name
        place = mark.place if is_in_place else _place_of(document, name)
        return place if exists(document, place) else None

    def _is_the_same_group(self, document: Document, mark: _Mark) -> bool:
        node = value_at(document, mark.place)
        if not exists(document, mark.place) or name_at(document, mark.place):
            return False
        if node == mark.node or len(mark.place) == 1 or mark.place[:-1] == ("dependencies",):
            return True
        before, after = _names_in(mark.node), _names_in(node)
        return gate_of(node) == gate_of(mark.node) and 2 * len(before & after) > max(len(before), len(after))
