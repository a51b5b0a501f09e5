"""Cells that hold more than a number: `2 x 50%`, `120 MW`, or a range of units such as `2 to 4`."""

import re

from reldesign.formats.cells import Percentage

SO_MANY_OF = re.compile(r"(\d{1,4}) ?[xX×*] ?(\d.*)")
CONFIGURATION = re.compile(r"(\d{1,4}) ?[xX×*] ?(\d{1,3}(?:[.,]\d{1,2})?) ?%")
RANGE = re.compile(r"(\d{1,4}) ?(?:to|-|–|\.\.) ?(\d{1,4})")
_WITH_A_UNIT = re.compile(r"(\d[\d.,' ]*?) ?([^\W\d_][\w/ ]*)")
_EXPONENT = re.compile(r"[eE]\d+")


def is_percentage(cell: str) -> bool:
    return "%" in cell or isinstance(cell, Percentage)


def split_capacity(cell: str) -> tuple[str, str]:
    """Return the capacity of one unit, and what it is measured in.

    >>> [split_capacity(cell) for cell in ("2 x 50%", "3×120 MW", "1e3")]
    [('50%', ''), ('120', 'MW'), ('1e3', '')]
    """
    if several := SO_MANY_OF.fullmatch(cell):
        cell = several[2]
    measured = _WITH_A_UNIT.fullmatch(cell)
    return (measured[1], measured[2]) if measured and not _EXPONENT.fullmatch(measured[2]) else (cell, "")


def number_in(key: str, cell: str) -> str:
    """Return the one number that a cell gives under a key. Of a range of units, that is the least."""
    if key == "capacity":
        return split_capacity(cell)[0]
    return span[1] if key == "units" and (span := RANGE.fullmatch(cell)) else cell
