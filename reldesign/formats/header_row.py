"""Which row is a table's header: by the headings that are known, and by the shape of what lies below it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby, islice, pairwise, zip_longest
from statistics import median_low

from reldesign.base.words import listing, quoted
from reldesign.errors import Answer, Doubt, InputError, ToFill
from reldesign.formats.cells import Row

Score = Callable[[list[str]], int]  # how many known headings a row has
_TITLE_ROWS, _LOOKED_AT = 50, 120
_OVER_THE_BODY = 3  # rows of text that may belong to a header: groups of columns, the headings, and their units
_WIDE = 0.6  # the share of the table's width that a header fills
_FIGURE = re.compile(r"[-+(]?\W?\d[\d.,:/ T-]*([eE][-+]?\d+)?\s*\S{0,3}")  # a number or a date


def _has_figures(cells: list[str]) -> bool:
    return any(len(cell) < 40 and _FIGURE.fullmatch(cell) for cell in cells[:200])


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
        return _has_figures(self.cells)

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


def _rivals(first: _Candidate, second: _Candidate) -> Header:
    return Header(first.line, first.points, first.filled, (first.as_answer(), second.as_answer()))


def _is_the_lower_half(over: _Candidate, row: _Candidate, below: _Candidate) -> bool:
    """Say whether a row only divides the headings over it, so that some column of data has its heading up there."""
    columns = zip_longest(over.cells, row.cells, below.cells, fillvalue="")
    is_headed_above = any(heading and cell and not label for heading, label, cell in columns)
    return over.line + 1 == row.line and is_headed_above and with_subheadings(over.cells, row.cells) is not None


def _on_the_first_page(chosen: _Candidate, every: list[_Candidate]) -> Header:
    """An export repeats its header on each page. A table of its own above the chosen one could be meant as well."""
    chosen = next(row for row in every if row.cells == chosen.cells)
    place = every.index(chosen)
    if 0 < place < len(every) - 1 and _is_the_lower_half(*every[place - 1 : place + 2]):
        return Header(every[place - 1].line, chosen.points, chosen.filled)
    for row, below in pairwise(every[: place + 1]):
        heads_a_table = not row.has_figures and below.has_figures and below.filled >= _WIDE * chosen.filled
        if heads_a_table and row.points >= max(chosen.points, 2):
            return _rivals(row, chosen)
    return Header(chosen.line, chosen.points, chosen.filled)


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
    if by_name is None or by_shape is None or by_name.cells == by_shape.cells:
        chosen = by_name or by_shape
        return _on_the_first_page(chosen, every) if chosen else Header()
    names_are_clearer = by_name.points > max(by_shape.points, 1) and by_name.filled >= _WIDE * width
    if names_are_clearer or by_shape.points:
        return _on_the_first_page(by_name if names_are_clearer else by_shape, every)
    return _rivals(by_name, by_shape)


def with_subheadings(header: list[str], below: list[str]) -> list[str] | None:
    """Return the headings joined to the next row, if that divides one of them: Lower, Mean and Upper under a rate.

    Under a heading that is not divided, a cell of that row is the unit.
    """
    if _has_figures(below):
        return None
    pairs = list(zip_longest(header, below, fillvalue=""))
    continues = [bool(label) and not heading for heading, label in pairs]
    divided = [all(pair) and goes_on for pair, goes_on in zip(pairs, [*continues[1:], False], strict=True)]
    if not any(divided) or all(label for heading, label in pairs if heading):
        return None
    joined = []
    over = ""
    for (heading, label), is_divided, goes_on in zip(pairs, divided, continues, strict=True):
        if not goes_on:
            over = heading if is_divided else ""
        if over or goes_on:
            joined.append(f"{label} {over}".strip())
        else:
            joined.append(f"{heading} ({label.strip('()[]')})" if label else heading)
    return joined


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
