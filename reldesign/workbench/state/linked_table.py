"""A model that names a parts table is edited as if the table were in it."""

from pathlib import Path

from reldesign.errors import InputError
from reldesign.formats.cells import column_key
from reldesign.formats.suffixes import is_workbook
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.workbench.editing.values import Document, map_at, without
from reldesign.workbench.jobs.messages import TableRead


def with_parts(written: Document, table: TableRead | None) -> Document:
    if not (isinstance(written.get("components"), str) and table and table.parts):
        return written
    structure = written.get("structure", table.parts["structure"])
    return written | {"components": table.parts["components"], "structure": structure}


def _for_the_records(document: Document, source: Path, table: TableRead) -> Document:
    """Return what the model says of reading the failure records that its parts table names."""
    if not requests_in(document):
        return {}
    own = {column_key(column.heading) for column in table.columns}
    columns = {heading: key for heading, key in map_at(document, "columns").items() if column_key(heading) not in own}
    keys = ("as_of", "dates") if is_workbook(source) else ("as_of", "dates", "sheet")
    return {key: document[key] for key in keys if key in document} | ({"columns": columns} if columns else {})


def as_written(document: Document, written: Document, table: TableRead | None) -> Document:
    """The table stays named until one of its components is edited. Then they are all written into the text."""
    if not isinstance(written.get("components"), str):
        return document
    if not (table and table.parts):
        if document.get("components") != written["components"]:
            raise InputError("The table has not been read. Settle its columns first.")
        return document
    if document.get("components") != table.parts["components"]:
        rest = {key: value for key, value in document.items() if key not in TABLE_KEYS}
        return rest | _for_the_records(document, Path(written["components"]), table)
    if "structure" not in written and document.get("structure") == table.parts["structure"]:
        document = without(document, ("structure",))
    return document | {"components": written["components"]}
