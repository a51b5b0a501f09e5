"""A model that names a parts table is edited as if the table were in it."""

from reldesign.errors import InputError
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.workbench.editing.values import Document, without
from reldesign.workbench.jobs.messages import TableRead


def with_parts(written: Document, table: TableRead | None) -> Document:
    if not (isinstance(written.get("components"), str) and table and table.parts):
        return written
    structure = written.get("structure", table.parts["structure"])
    return written | {"components": table.parts["components"], "structure": structure}


def as_written(document: Document, written: Document, table: TableRead | None) -> Document:
    """The table stays named until one of its components is edited. Then they are all written into the text."""
    if not isinstance(written.get("components"), str):
        return document
    if not (table and table.parts):
        if document.get("components") != written["components"]:
            raise InputError("The table has not been read. Answer its questions first.")
        return document
    if document.get("components") != table.parts["components"]:
        rest = {key: value for key, value in document.items() if key not in TABLE_KEYS}
        return rest | (table.for_records if requests_in(document) else {})
    if "structure" not in written and document.get("structure") == table.parts["structure"]:
        document = without(document, ("structure",))
    return document | {"components": written["components"]}
