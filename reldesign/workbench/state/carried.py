"""Laws that were fitted on the page of some records, as they go into a model."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from reldesign.formats.edits.spelling import whole
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.values.document import Path
from reldesign.workbench.editing.answers import table_keys
from reldesign.workbench.editing.component import with_law
from reldesign.workbench.editing.values import Document, with_value
from reldesign.workbench.jobs import looking
from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.folder import path_from
from reldesign.workbench.state.session import Session


class Fitted(NamedTuple):
    file: str
    laws: dict[str | None, str]  # by the component of the records, if they name any
    keys: Document  # the answers and the flags of the fit

    def request(self, component: str | None, path: str, reading: Mapping[str, Any]) -> Document:
        """Return the keys of a `fitted` law. The law is named, so that more records cannot change it unnoticed."""
        return {"data": path, "law": self.laws[component], **({"component": component} if component else {}), **reading}


def into_a_new_model(bench: Bench, name: str, fitted: Fitted) -> str:
    """Begin a series of the components, in the unit of the fit. Return the name that it got."""
    file = PurePosixPath(fitted.file)
    components = {
        component or file.stem: {"fitted": fitted.request(component, file.name, table_keys(fitted.keys))}
        for component in fitted.laws
    }
    unit = {key: fitted.keys[key] for key in ("time_unit",) if key in fitted.keys}
    text = whole(unit | {"components": components, "structure": {"series": list(components)}})
    return bench.new_file(name, text, fitted.keys.get("encoding"))


async def into_model(model: Session, fitted: Fitted, components: Mapping[Path, str | None]) -> None:
    """Give each holder of a law, by its path, the law of one component of the records. It is one edit."""
    encoding = fitted.keys.get("encoding")
    source = Source(fitted.file, None, encoding or model.folder.encoding)
    # A parts table is about to be written into the model, and leaves it only the keys that records have a use for.
    shared = (
        model.edited.table.for_records
        if model.edited.names_a_table and model.edited.table
        else table_keys(model.document)
    )
    model_keys = shared | {"time_unit": time_unit_of(model.document)}
    reading = await model.checker.call(looking.keys_in_model, source, fitted.keys, model_keys).answer()
    if encoding and not model.file.chosen_encoding:
        model.file.choose_encoding(encoding)
    path = path_from(model.draft.name, fitted.file)
    document = model.document
    for unit, name in components.items():
        document = with_law(document, unit, "fitted", {})
        document = with_value(document, (*unit, "fitted"), fitted.request(name, path, reading))
    model.edited.edit(document)
