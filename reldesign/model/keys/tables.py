"""The keys that say how to read a table. They are the answers to its questions, and a model keeps them."""

from typing import Any

from reldesign.model.values import fields as f
from reldesign.model.values.document import is_list

DATES = f.one_of("dmy", "mdy")
EVENTS = ("install", "failure", "repair", "renewal", "nothing", "retired")


def _cell(value: Any) -> str:
    return "" if value == "" else f.NAME.read(value)


_CELL = f.Field(_cell, f.NAME.schema)
_CELLS = f.Field(
    lambda value: f.list_of(_CELL).read(value if is_list(value) else [value]),
    f.either(_CELL, f.list_of(_CELL)).schema,
)
TABLE_KEYS = {
    "sheet": f.NAME.about("The sheet of the workbook to read."),
    "header_row": f.whole(1).about("The number of the row that has the headings."),
    "columns": f.map_of(f.NAME).about("What the headings mean."),
    "keep": f.map_of(_CELLS).about("Read only the rows that have one of these values under each heading."),
    "drop": f.map_of(_CELLS).about("Leave out the rows that have one of these values under a heading."),
    "empty": f.map_of(f.NAME).about("The value that an empty cell stands for, under each heading."),
    "dates": DATES.about("Whether the day or the month comes first, if the dates leave that open."),
    "as_of": f.NAME.about("The date up to which a register's ages are counted, and survivors in records were watched."),
    "events": f.map_of(f.one_of(*EVENTS), _CELL).about("What each word or code in a log of events means."),
    "assets": f.NAME.about("The sheet or the file that lists the assets of a log, with their dates of installation."),
}
BY_HEADING = ("columns", "keep", "drop", "empty")  # maps whose entries each go to the table that has the heading
MAPS = (*BY_HEADING, "events")
