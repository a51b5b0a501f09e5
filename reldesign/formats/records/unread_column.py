"""A column that is not read, as its heading and its cells show it beside those that are."""

from collections.abc import Hashable, Sequence
from enum import Enum, auto
from functools import cached_property

import numpy as np

from reldesign.errors import Answer, Doubt
from reldesign.formats.records.contents import number_in
from reldesign.formats.records.headings import measure_of
from reldesign.formats.records.lookalikes import first_dates_in
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.topics import Topic, topics_of

_LOOKED_AT = 2000  # different cells


class Layout(Enum):
    LIVES = auto()  # a row for each life
    LOG = auto()
    ASSETS = auto()


class UnreadColumn:
    def __init__(self, sheet: Sheet, index: int, layout: Layout) -> None:
        self.sheet = sheet
        self.index = index
        self.layout = layout
        self.heading = sheet.heading(index)
        self.key = sheet.key_of(index)
        self.contents = sheet.contents(index)
        self.topics = topics_of(self.heading)

    def doubt(self, cause: str, *answers: Answer | str) -> Doubt:
        return self.sheet.doubt(self.index, cause, *answers)

    def means(self, key: str, label: str) -> Answer:
        return self.sheet.meaning(self.index, key, label)

    def dropping(self, label: str, cells: Sequence[str]) -> Answer:
        return self.sheet.how.dropping(label, self.heading, cells)

    @property
    def is_paperwork(self) -> bool:
        """Whether the heading is about the job or its findings. Job type and Age at repair are about more."""
        if Topic.PERSON in self.topics and self.contents.may_name_people:
            return True
        is_a_meter = Topic.METER in self.topics and "cost" not in self.heading.casefold()
        may_be_the_status = Topic.KIND in self.topics and not self.sheet.statuses
        is_about_more = is_a_meter or may_be_the_status or Topic.OUTCOME in self.topics
        return not is_about_more and not self.topics.isdisjoint((Topic.PAPERWORK, Topic.DIAGNOSIS))

    @property
    def is_a_setting(self) -> bool:
        return Topic.SETTING in self.topics and self.topics.isdisjoint((Topic.KIND, Topic.OUTCOME, Topic.METER))

    @property
    def is_a_length_of_time(self) -> bool:
        return Topic.DURATION in self.topics or bool(measure_of(self.heading).hours)

    @property
    def is_one_for_each_unit(self) -> bool:
        """Whether the units of a log have several rows, and each has the same cell in all of its own."""
        return not self.contents.splits(self.histories) and len(set(self.histories)) < len(self.histories)

    @property
    def is_chosen_from(self) -> bool:
        """Whether the user keeps or drops rows by it, and so has seen what it holds."""
        chosen = (*self.sheet.how.keep, *self.sheet.how.drop)
        return any(self.sheet.table.column_headed(heading) == self.index for heading in chosen)

    @property
    def says_nothing_new(self) -> bool:
        """Whether it only spells out the status or the component."""
        read = [*self.sheet.statuses, *([self.sheet.columns["component"]] if self.sheet.has("component") else [])]
        others = [self.sheet.contents(column) for column in read]
        return not self.contents.varies or any(x.repeats and self.contents.follows_from(x.cells) for x in others)

    @cached_property
    def histories(self) -> Sequence[Hashable]:
        """The unit that each row of a log is of."""
        columns = [*self.sheet.units, *([self.sheet.columns["component"]] if self.sheet.has("component") else [])]
        return list(zip(*map(self.sheet.cells, columns), strict=True))

    @cached_property
    def rises_in_each_history(self) -> bool:
        """Whether its numbers grow with each unit's dates, and not with those of the whole log as a numbering does."""
        [hours] = first_dates_in(self.sheet, self.sheet.columns["date"])
        rows = np.argsort(hours, kind="stable").tolist()
        values = [number_in(self.contents.cells[row]) for row in rows]
        latest: dict[Hashable, float] = {}
        steps = []
        for row, value in zip(rows, values, strict=True):
            steps.append(value - latest.get(self.histories[row], np.nan))
            latest[self.histories[row]] = value
        own = np.array(steps)[np.isfinite(steps)]
        return bool(len(own) >= 4 and (own > 0).mean() > 0.9 and (np.diff(values) > 0).mean() < 0.9)

    @cached_property
    def cells_of_failures(self) -> list[str]:
        """The different cells in the rows that count as failures, or the first of them if there are many."""
        return list(dict.fromkeys(np.array(self.contents.cells, dtype=object)[self.sheet.failed]))[:_LOOKED_AT]

    @property
    def ways_to_say_what_happened(self) -> tuple[str, ...]:
        return ("failed", "censored") if self.contents.holds_yes_or_no else ("status",)
