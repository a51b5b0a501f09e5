"""The names of units and components, which a table may spell in several ways."""

import unicodedata

import numpy as np

from reldesign.base.words import listing
from reldesign.formats.records.sheet import Sheet


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def in_one_spelling(sheet: Sheet, key: str) -> list[str]:
    """Return each row's name, as it was first spelt."""
    names = sheet.cells(sheet.columns[key])
    sheet.require(np.array(names, dtype=object) != "", key, "the cell is empty. Give the name.")
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(_plain(name), name) for name in dict.fromkeys(names)}
    if others := [repr(name) for name, usual in spelling.items() if name != usual]:
        sheet.notes.append(f"{listing(others)} differ only in spelling from other names, and count with them.")
    return [spelling[name] for name in names]
