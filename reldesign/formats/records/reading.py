"""A table of failures and survivors, as each component's records."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.fitting.records import Records
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.columns import LAW_KEYS
from reldesign.formats.parts.headings import read_heading
from reldesign.formats.records.layouts import WANTED, read_lives
from reldesign.formats.records.names import in_one_spelling
from reldesign.formats.records.sheet import Sheet, header_score
from reldesign.formats.records.statuses import status_columns
from reldesign.formats.tables import read_table
from reldesign.model.values.document import Origin, is_frame

_MODELS = (".yaml", ".yml", ".json", ".xml", ".dft")


@dataclass(frozen=True)
class FieldData:
    """Each component's records. A table that names no components has the one key None."""

    records: dict[str | None, Records]
    usage: str  # what the ages count, such as miles; empty if they are times
    header: list[str]
    dated: bool  # the ages were counted from dates

    def only(self, component: str, source: str) -> "FieldData":
        if component not in self.records:
            names = [name for name in self.records if name]
            advice = suggestion(component, names) if names else "It has no column of components."
            raise InputError(f"{source}: no records are of {quoted(component)}. {advice}")
        return replace(self, records={component: self.records[component]})


def read_field_data(source: Any, origin: Origin, how: HowToRead) -> FieldData:
    """Read a file or a DataFrame. Times come in `how.time_unit`."""
    if not is_frame(source) and Path(source).suffix.lower() in _MODELS:
        cause = "this is a model or a study, and a table of records is needed. Give a .csv or .xlsx."
        raise InputError(f"{source}: {cause}")
    table = read_table(source, origin, partial(header_score, how), WANTED, how)
    sheet = Sheet(table, how, [])
    statuses = status_columns(sheet)
    try:
        lives = read_lives(sheet, statuses)
    except InputError:
        if any(heading and heading.key in LAW_KEYS for heading in map(read_heading, table.header)):
            cause = "this table gives laws already, and failure records are needed"
            raise InputError(f"{table.file}: {cause}. A parts list goes to evaluate, optimize or maintain.") from None
        raise
    if how.expects_dates and not sheet.is_dated:
        key = how.expects_dates[0]
        cause = f"{key} can have no effect, since the ages are read as they stand, and not counted from dates"
        raise InputError(f"{table.file}: {cause}. Leave out {key}, or --{key.replace('_', '-')}.")
    columns = np.array([lives.low, lives.high, lives.entry, lives.count])
    rows: dict[str | None, list[int]] = {}
    if sheet.has("component"):
        names = in_one_spelling(sheet, "component")
        rows = {name: [] for name in names}
        for life in np.flatnonzero(lives.count).tolist():
            rows[names[lives.rows[life]]].append(life)
    else:
        rows[None] = np.flatnonzero(lives.count).tolist()
    origin.columns = sheet.tell_how_it_was_read(statuses)
    origin.notes += dict.fromkeys(sheet.notes)
    records = {name: Records(*columns[:, own]) for name, own in rows.items()}
    return FieldData(records, lives.usage, table.header, sheet.is_dated)
