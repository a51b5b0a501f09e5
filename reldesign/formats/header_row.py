"""Which row is a table's header: by the headings that are known, and by the shape of what lies below it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby, islice
from statistics import median_low

from reldesign.base.words import listing, quoted
from reldesign.errors import Answer, Doubt, InputError, ToFill
from reldesign.formats.cells import Row

Score = Callable[[list[str]], int]  # how many known headings a row has
_TITLE_ROWS, _LOOKED_AT = 50, 120
_OVER_THE_BODY = 3  # rows of text that may belong to a header: groups of columns, the headings, and their units
_WIDE = 0.6  # the share of the table's width that a header fills
_FIGURE = re.compile(r"[-+(]?\W?\d[\d.,:/ T-]*([eE][-+]?\d+)?\s*\S{0,3}")  # a number or a date


@dataclass(frozen=True)
class _Candidate:
    line: int
    cells: list[str]
    points: int

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def has_figures(self) -> bool:
        return any(len(cell) < 40 and _FIGURE.fullmatch(cell) for cell in self.cells[:200])

    def as_answer(self) -> Answer:
        start = listing(map(quoted, islice(filter(None, self.cells), 2)))
        return Answer(f"Row {self.line}, with {start}", ("header_row",), self.line)


@dataclass(frozen=True)
class Header:
    """If another row could as well be the header, `rival` has an answer for each of the two."""

    line: int = 0
    points: int = 0
    width: int = 0
    rival: tuple[Answer, ...] = ()


def _best(rows: Iterable[_Candidate]) -> _Candidate | None:
    return max(rows, key=lambda row: (row.points, row.filled > 1, -row.line), default=None)


def _over_the_body(rows: list[_Candidate], width: int) -> list[_Candidate]:
    """Return the wide rows of text that stand just over the longest run of rows with figures."""
    wide = [row for row in rows if row.filled >= _WIDE * width]
    runs = [list(run) for _, run in groupby(wide, lambda row: row.has_figures)]
    bodies = [number for number, run in enumerate(runs) if number and run[0].has_figures]
    return runs[max(bodies, key=lambda number: len(runs[number])) - 1][-_OVER_THE_BODY:] if bodies else []


def find_header(rows: Iterable[Row], score: Score) -> Header:
    """Return the likeliest header among the first rows. Its line is 0 if there is none."""
    first = islice((row for row in rows if any(row[1])), _LOOKED_AT)
    every = [_Candidate(line, cells, score(cells) * (n < _TITLE_ROWS)) for n, (line, cells) in enumerate(first)]
    if not every:
        return Header()
    width = median_low(row.filled for row in every[len(every) // 2 :])
    by_shape = max(_over_the_body(every, width), key=lambda row: (row.points, row.filled, row.line), default=None)

    def is_data(row: _Candidate) -> bool:
        """A cell of data may happen to hold a known heading, such as Age for the cause of a failure."""
        return by_shape is not None and row.line > by_shape.line and row.has_figures and row.points < row.filled / 2

    by_name = _best(row for row in every if row.points and not is_data(row))
    if by_name is None or by_shape is None or by_name is by_shape:
        chosen = by_name or by_shape
        return Header(chosen.line, chosen.points, chosen.filled) if chosen else Header()
    if by_name.points > max(by_shape.points, 1) and by_name.filled >= _WIDE * width:
        return Header(by_name.line, by_name.points, by_name.filled)
    if by_shape.points:
        return Header(by_shape.line, by_shape.points, by_shape.filled)
    return Header(by_name.line, by_name.points, by_name.filled, (by_name.as_answer(), by_shape.as_answer()))


def settled_header(rows: list[Row], score: Score, stated: int | None, file: str, wanted: str) -> int:
    """Return the line of the header, or ask for it. `wanted` describes the headings of this kind of table."""
    if stated is not None:
        if not any(any(cells) for line, cells in rows if line == stated):
            raise InputError(f"{file}:{stated}: this row is empty, so it is no header. Give the row of the headings.")
        return stated
    header = find_header(rows, score)
    if header.rival:
        raise InputError(Doubt(f"{file}:{header.line}", "either of two rows could have the headings.", header.rival))
    if not header.line:
        cause = f"no header was found. Begin the table with a row that has {wanted}."
        raise InputError(Doubt(file, cause, [Answer("The headings are in row", ("header_row",), ToFill("N"))]))
    return header.line
