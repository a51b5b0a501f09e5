"""A model: the public front of a plant and of the question about it."""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from reldesign.base.exact import as_decimal
from reldesign.base.words import counted
from reldesign.components.component import Component
from reldesign.errors import Answer
from reldesign.model.assembly import SYSTEM_KEYS
from reldesign.model.consistency import idle_keys
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.idle import IdleKey
from reldesign.model.objects import with_objects
from reldesign.model.overrides import overridden
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.model.reading import read_model
from reldesign.model.values.document import Invalid, Map, Origin, Path, dotted, is_frame

_read_tables: Callable[[Map, Origin], Map]


def read_tables_with(reader: Callable[[Map, Origin], Map]) -> None:
    """Say how to read the tables that a model's keys name. That is the job of a layer above this one."""
    global _read_tables
    _read_tables = reader


class Model:
    """A checked model. The keywords are the keys of a model file.

    >>> model = Model(components={"pump": {"reliability": 0.9, "units": 2}}, structure="pump")
    >>> model.replace({"components.pump.units": 3})
    <Model: 1 component, two-state>
    """

    plant: Plant
    question: Question

    def __init__(self, **keys: Any) -> None:
        document = Map(with_objects({key: value for key, value in keys.items() if value is not None}))
        origin = Origin()
        if is_frame(keys.get("components")) or requests_in(document):
            document = _read_tables(document, origin)
        self.plant, self.question = read_model(document, origin)
        refuse_idle_keys(self)

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """Return a copy with values changed by dotted path, as `--set` does. None removes a key."""
        document = overridden(self.document, changes, "replace")
        origin = self.origin
        if any(str(path).startswith(SYSTEM_KEYS) for path in changes) and requests_in(document):
            origin = copy.deepcopy(origin)
            document = _read_tables(document, origin)
        changed = from_document(document, origin, self)
        refuse_idle_keys(changed, changes, lambda: self)
        return changed

    @property
    def components(self) -> dict[str, Component]:
        """The components, by name."""
        return self.plant.components

    @property
    def limits(self) -> dict[str, Decimal]:
        """The most of each resource that may be used."""
        return {name: as_decimal(amount) for name, amount in self.question.budgets.items()}

    @property
    def document(self) -> Map:
        """The keys, as they were given."""
        return self.plant.document

    @property
    def origin(self) -> Origin:
        """The `files` that it was read from."""
        return self.plant.origin

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Offer the fields of the plant and of the question, such as `mission_time` and `minimize`."""
            for part in vars(self).values():
                if name in getattr(part, "__dataclass_fields__", ()):
                    return getattr(part, name)
            raise AttributeError(f"'Model' object has no attribute {name!r}")

    def __repr__(self) -> str:
        name = f" {self.plant.name!r}" if self.plant.name else ""
        return f"<Model{name}: {counted(len(self.components), 'component')}, {self.plant.kind}>"


def from_document(document: Any, origin: Origin, like: Model | None = None) -> Model:
    """Check a document. Parts that are the very ones that `like` has read are not read again.

    It may be a draft or one run of a study, so keys that have no effect are left to `refuse_idle_keys`.
    """
    model = Model.__new__(Model)
    model.plant, model.question = read_model(document, origin, like.plant if like else None)
    return model


def _written_at(document: Any, path: Path) -> Any:
    for step in path:
        document = document.get(step) if isinstance(document, Mapping) else None
    return document


def _is_set_by(changes: Iterable[str], key: IdleKey) -> bool:
    return any(f"{change}.".startswith(f"{dotted(key.path)}.") for change in changes)


def _refuse(keys: Iterable[IdleKey], document: Map) -> None:
    faults = Invalid()
    for key in keys:
        faults.add(key.message, *key.path, answers=[Answer(f"Remove {key.path[-1]}", key.path, None)])
    if faults.faults:
        raise faults.located(document)


def why_optimize_ignores(path: str, model: Model) -> str | None:
    """Say so if a change is to the decision that a model holds, and `optimize` makes that afresh."""
    if path.partition(".")[0] not in ("design", "policy") or model.question.max_changes is not None:
        return None
    return (
        "this can have no effect, since optimize decides afresh. To hold it fixed, set it where it is offered, as in "
        "components.NAME.units, components.NAME.spares.stock or pools.NAME.crews. To start from it, add max_changes. "
        "To judge one design, use evaluate."
    )


def refuse_idle_keys(
    model: Model, changes: Collection[str] = (), unchanged: Callable[[], Model | None] = lambda: None
) -> None:
    """Refuse the keys that can have no effect.

    `changes` are the paths that were changed, and `unchanged` gives the model without them, if that is sound. A change
    may leave another key idle: it is fair to ask what one unit would do, in a model whose units stand by.
    """
    idle = idle_keys(model.plant, model.question)
    idle = [key for key in idle if not key.harmless or _is_set_by(changes, key)]
    if idle and (before := unchanged()):
        idle = [
            key for key in idle if _written_at(model.document, key.path) is not _written_at(before.document, key.path)
        ]
    _refuse(idle, model.document)


class IdleInStudy:
    """It refuses the keys that have no effect in any of the runs that hold them."""

    def __init__(self) -> None:
        self.runs: list[tuple[Map, dict[Path, IdleKey], Collection[str]]] = []

    def add(self, model: Model, document: Map, changes: Collection[str]) -> None:
        """Note a run. `document` is its model's, with the files and the lines; `changes` are the paths that it sets."""
        self.runs.append((document, {key.path: key for key in idle_keys(model.plant, model.question)}, changes))

    def _matters_in_some_run(self, path: Path) -> bool:
        return any(path not in idle and _written_at(document, path) is not None for document, idle, _ in self.runs)

    def refuse(self) -> None:
        judged: set[Path] = set()
        for document, idle, changes in self.runs:
            suspects = [x for x in idle.values() if x.path not in judged and (not x.harmless or _is_set_by(changes, x))]
            judged.update(key.path for key in suspects)
            _refuse((key for key in suspects if not self._matters_in_some_run(key.path)), document)


def without_idle_keys(model: Model) -> Model:
    """Return a model that has been derived from another, without the keys that this has left with no effect."""
    idle = {dotted(key.path): None for key in idle_keys(model.plant, model.question) if not key.harmless}
    return model.replace(idle) if idle else model
