"""The names of units and components, which a table may spell in several ways."""

import unicodedata

from reldesign.base.words import listing
from reldesign.formats.records.sheet import Sheet


def plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def in_one_spelling(sheet: Sheet, column: int) -> list[str]:
    """Return each row's name, as it was first spelt."""
    names = sheet.cells(column)
    sheet.ask_for_empty_cells(sheet.is_empty(column), column, "so it is not known what the row is of", "NAME")
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(plain_name(name), name) for name in dict.fromkeys(names)}
    if others := [repr(name) for name, usual in spelling.items() if name != usual]:
        sheet.remarks.reading.append(f"These count with names that differ only in spelling: {listing(others)}.")
    return [spelling[name] for name in names]
