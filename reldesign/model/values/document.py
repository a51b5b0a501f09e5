"""A model as plain data that remembers where each value was written."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from reldesign.errors import Answer, Doubt, Fault, InputError

Path = tuple[str | int, ...]
_MAPS = (dict, Mapping)  # a dict is far quicker to recognise


class Map(dict[str, Any]):
    """A map whose `lines` give each key's line in `file`, or the name of what set it."""

    __slots__ = ("file", "lines")

    def __init__(self, items: Any = (), file: str = "", lines: dict[Any, int | str] | None = None) -> None:
        super().__init__(items)
        self.file = file
        self.lines = {} if lines is None else lines


class List(list[Any]):
    """A list whose `lines` give each item's line in `file`."""

    __slots__ = ("file", "lines")

    def __init__(self, items: Any = (), file: str = "", lines: dict[Any, int | str] | None = None) -> None:
        super().__init__(items)
        self.file = file
        self.lines = {} if lines is None else lines


@dataclass
class Origin:
    """The files that a document came from, and what should be said about how they were read."""

    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what needs attention, and becomes a warning
    reading: list[str] = field(default_factory=list)  # how its tables were read
    encoding: str | None = None  # of the text files that do not state their own
    upgrades: bool = False  # a table of them was read beside a fault tree
    parts: Any = None  # the parts table as it was laid out, if the components came from one
    columns: dict[str, str] = field(default_factory=dict)  # how each heading of the last table was understood
    recorded: dict[str, set[str]] = field(default_factory=dict)  # the components that each file of records names


def dotted(path: Path) -> str:
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in path]
    if len(steps) > 14:
        steps = [*steps[:4], "..", *steps[-6:]]
    return "".join(steps).removeprefix(".")


def place(document: Any, path: Path) -> str:
    """Return `file:line: dotted.path`, with as much of it as is known."""
    where = getattr(document, "file", "")
    node = document
    for step in path:
        if (line := getattr(node, "lines", {}).get(step)) is not None:
            where = line if isinstance(line, str) else f"{node.file}:{line}"
        try:
            node = node[step]
        except (LookupError, TypeError):
            break
    return ": ".join(part for part in (where, dotted(path[1:] if isinstance(document, list) else path)) if part)


class Invalid(Exception):
    """Faults in part of a document, each with its path from that part. The paths of `answers` start there too."""

    def __init__(self, cause: str = "", *path: str | int, answers: Sequence[Answer] = ()) -> None:
        self.faults: list[tuple[Path, str]] = []
        self.answers: dict[tuple[Path, str], Sequence[Answer]] = {}  # to the faults that are questions
        if cause:
            self.add(cause, *path, answers=answers)

    def add(self, cause: str, *path: str | int, answers: Sequence[Answer] = ()) -> None:
        self.faults.append((path, cause))
        if answers:
            self.answers[path, cause] = answers

    def adopt(self, inner: "Invalid", *path: str | int) -> None:
        for rest, cause in inner.faults:
            answers = [each._replace(path=(*path, *each.path)) for each in inner.answers.get((rest, cause), ())]
            self.add(cause, *path, *rest, answers=answers)

    @contextmanager
    def gathering(self, *path: str | int) -> Iterator[None]:
        """Note the faults of one part, and go on to the next."""
        try:
            yield
        except Invalid as inner:
            self.adopt(inner, *path)

    def raise_any(self) -> None:
        if self.faults:
            raise self

    def located(self, document: Any) -> InputError:
        def message(path: Path, cause: str) -> str:
            if answers := self.answers.get((path, cause)):
                return Doubt(place(document, path), cause, answers)
            return Fault(": ".join(filter(None, (place(document, path), cause))), path)

        return InputError(*(message(*fault) for fault in self.faults))


@contextmanager
def as_invalid(*path: str | int) -> Iterator[None]:
    """Turn the refusals of a lower layer into faults, so that they get their place in the document."""
    try:
        yield
    except InputError as error:
        raise Invalid(error.messages[0], *path) from None


def is_frame(value: Any) -> bool:
    """Say whether it is a pandas DataFrame, without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "itertuples")


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def copied(node: Mapping[Any, Any] | Sequence[Any]) -> Any:
    """Return a shallow copy that keeps its places."""
    file = getattr(node, "file", "")
    lines = dict(getattr(node, "lines", {}))
    if isinstance(node, Mapping):
        return Map(((str(key), value) for key, value in node.items()), file, lines)
    return List(node, file, lines)


def units_in(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the path and the keys of everything that may hold a law."""
    for name, component in entries(document, "components"):
        units = [(f"components.{name}", component)]
        for group in ("options", "actions"):
            units += [(f"components.{name}.{group}.{inner}", unit) for inner, unit in entries(component, group)]
        for path, unit in units:
            yield path, unit
            yield from ((f"{path}.modes.{inner}", mode) for inner, mode in entries(unit, "modes"))


def spenders_in(document: Mapping[str, Any]) -> Iterator[Any]:
    """Yield the keys of everything that may use a resource."""
    yield from (unit for _, unit in units_in(document))
    yield from (pool for _, pool in entries(document, "pools"))


def resources_in(unit: Any) -> Iterator[str]:
    """Yield the resources that a unit, its spares, its tests and its renewals are written to use."""
    renewal = dict(entries(unit, "renewal"))
    tested = dict(entries(unit, "tested"))
    others = [unit.get("spares"), tested, tested.get("partial")] if isinstance(unit, Mapping) else []
    yield from ["trips"] if "safe_rate" in tested else []
    for user in (unit, *others, renewal.get("planned"), renewal.get("unplanned")):
        yield from (str(name).strip() for name, _ in entries(user, "uses"))


def entries(node: Any, key: str) -> Any:
    return node[key].items() if isinstance(node, _MAPS) and key in node and isinstance(node[key], _MAPS) else ()
