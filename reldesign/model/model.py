"""A model: the public front of a plant and of the question about it."""

import copy
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from reldesign.base.exact import as_decimal
from reldesign.base.words import counted
from reldesign.components.component import Component
from reldesign.model.assembly import SYSTEM_KEYS
from reldesign.model.keys.fitted import requests_in
from reldesign.model.objects import with_objects
from reldesign.model.overrides import overridden
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.model.reading import read_model
from reldesign.model.values.document import Map, Origin, is_frame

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

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """Return a copy with values changed by dotted path, as `--set` does. None removes a key."""
        document = overridden(self.document, changes, "replace")
        origin = self.origin
        if any(str(path).startswith(SYSTEM_KEYS) for path in changes) and requests_in(document):
            origin = copy.deepcopy(origin)
            document = _read_tables(document, origin)
        return from_document(document, origin, self)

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
    """Check a document. Parts that are the very ones that `like` has read are not read again."""
    model = Model.__new__(Model)
    model.plant, model.question = read_model(document, origin, like.plant if like else None)
    return model
