"""What the cells of one column look like, whatever its heading says."""

import re
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.time_units import split_unit, time_unit
from reldesign.formats import dates
from reldesign.formats.cell_words import BLANK_WORDS, YES_NO
from reldesign.formats.numbers import readings
from reldesign.formats.records.headings import squeezed
from reldesign.formats.records.words import word_of

# Cells that hold no value, as their letters alone. A star or a dash has none.
NOTHING = BLANK_WORDS | {"none", "inf", "infinity", "inservice"}
_LOOKED_AT = 200
_MOST_WORDS = 200  # a column with more different cells than this is no list of codes
_WORDS_OF_PROSE = 3
_CODE = re.compile(r"\d+-\w[\w-]*(?<=\d)")  # such as 774-21
_CLOCK = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?( ?[ap]m)?|24:00(:00)?", re.IGNORECASE)
_PERSON = re.compile(r"[^\W\d_]+(?:[.,' -]+[^\W\d_]+)+\.?")
YEAR = re.compile(r"(19|20)\d\d")


def number_in(cell: str) -> float:
    """Return a cell's number roughly, with no regard to its unit; or NaN."""
    if _CODE.fullmatch(cell):
        return np.nan
    values = readings(cell) or readings(split_unit(cell)[0])
    return float(min(values.values())) if values else np.nan


class Contents:
    def __init__(self, cells: list[str]) -> None:
        self.cells = cells

    @cached_property
    def distinct(self) -> list[str]:
        """The filled cells, each once, in their order."""
        return [cell for cell in dict.fromkeys(self.cells) if cell]

    @cached_property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @cached_property
    def sample(self) -> list[str]:
        """The first different cells that hold a value."""
        return list(islice((cell for cell in self.distinct if squeezed(cell) not in NOTHING), _LOOKED_AT))

    @property
    def has_gaps(self) -> bool:
        return self.filled < len(self.cells)

    @property
    def repeats(self) -> bool:
        return len(self.distinct) < self.filled

    @property
    def varies(self) -> bool:
        return len(self.distinct) + self.has_gaps > 1

    @property
    def is_few(self) -> bool:
        return len(self.distinct) <= _MOST_WORDS

    @cached_property
    def words(self) -> set[str]:
        """Each filled cell as a word, or the first of them if there are many."""
        return set(map(word_of, self.distinct[:_MOST_WORDS]))

    @cached_property
    def holds_dates(self) -> bool:
        first = self.sample[:20]
        return 2 * sum(len(cell) > 5 and dates.is_written_date(cell) for cell in first) >= max(len(first), 1)

    @property
    def holds_years(self) -> bool:
        return bool(self.sample) and all(map(YEAR.fullmatch, self.sample))

    @cached_property
    def holds_times_of_day(self) -> bool:
        return bool(self.sample) and all(map(_CLOCK.fullmatch, self.sample))

    @cached_property
    def holds_lengths_of_time(self) -> bool:
        """Whether the cells show their own unit of time, as 26:30 and 3 days do."""
        cells = [cell for cell in self.sample if cell != "0"]
        with_units = all(time_unit(split_unit(cell)[1]) for cell in cells)
        return bool(cells) and (with_units or all(":" in cell and dates.hours_on_clock(cell) >= 0 for cell in cells))

    @property
    def holds_yes_or_no(self) -> bool:
        return self.words <= YES_NO.keys()

    @property
    def may_name_people(self) -> bool:
        return all(map(_PERSON.fullmatch, self.sample))

    @cached_property
    def numbers(self) -> Floats:
        """Those of the sample, or none if it is mostly something else."""
        values = np.array(list(map(number_in, self.sample)))
        values = values[np.isfinite(values)]
        are_moments = self.holds_dates or self.holds_times_of_day
        return values if 2 * len(values) > len(self.sample) and not are_moments else values[:0]

    @property
    def holds_numbers(self) -> bool:
        return len(self.numbers) > 0

    @property
    def holds_whole_numbers(self) -> bool:
        return self.holds_numbers and bool((self.numbers == self.numbers.round()).all())

    @property
    def holds_names(self) -> bool:
        """Whether the cells could be tags or codes, and not dates, measurements or sentences."""
        if self.holds_dates or self.holds_times_of_day or not self.distinct:
            return False
        if self.holds_numbers:
            return self.holds_whole_numbers
        return bool(np.mean([len(cell.split()) for cell in self.distinct[:_LOOKED_AT]]) <= _WORDS_OF_PROSE)

    def splits(self, groups: Sequence[Hashable]) -> bool:
        """Say whether any group of rows has two different filled cells."""
        pairs = {(group, cell) for group, cell in zip(groups, self.cells, strict=True) if cell}
        return len(pairs) > len({group for group, _ in pairs})

    def follows_from(self, other: Sequence[Hashable]) -> bool:
        """Say whether another column tells all that this one does."""
        return len(set(zip(other, self.cells, strict=True))) == len(set(other))
