"""A model that names a parts table is edited as if the table were in it."""

from reldesign.errors import InputError
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.values import Document, map_at, value_at, without
from reldesign.workbench.jobs.messages import TableRead


def with_parts(written: Document, table: TableRead | None) -> Document:
    if not (isinstance(written.get("components"), str) and table and table.parts):
        return written
    document = written | {key: value for key, value in table.parts.items() if key not in written}
    if "blocks" in table.parts:
        document["blocks"] = table.parts["blocks"] | map_at(written, "blocks")
    return document | {"components": table.parts["components"]}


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
    from_the_table: list[Path] = [("structure",), ("demand",)]
    from_the_table += [("blocks", name) for name in map_at(table.parts, "blocks")]
    for path in from_the_table:
        if value_at(written, path) is None and value_at(document, path) == value_at(table.parts, path):
            document = without(document, path)
    return document | {"components": written["components"]}
