"""What passes between the server and its workers."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from reldesign.formats.access import confined
from reldesign.reports.views.view import View


@dataclass(frozen=True)
class Source:
    """A file of the served folder, with the draft that stands in for it if there is one."""

    name: str
    text: str | None = None
    encoding: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)  # to make to a model, as `--set` would

    def readable(self) -> AbstractContextManager[None]:
        """In a worker, allow the reading of this and of the folder's other files."""
        return confined(Path(), {} if self.text is None else {Path(self.name): self.text})


class Column(NamedTuple):
    heading: str
    cells: list[str]  # the first few
    meaning: str  # empty if the table could not be read
    values: list[str]  # by which rows can be chosen


@dataclass(frozen=True)
class TableRead:
    columns: list[Column]
    parts: dict[str, Any] = field(default_factory=dict)  # the keys that it gives, such as `components` and `structure`
    for_records: dict[str, Any] = field(default_factory=dict)  # the model's keys that it leaves to the records it names


class Converted(NamedTuple):
    """The files of a fault tree as the text of a model, and what there is to say of how they were read."""

    text: str
    notes: list[str]
    reading: list[str]


class Pasted(NamedTuple):
    parts: dict[str, Any]  # the `components` and the `structure`, and perhaps `blocks` and a `demand`
    stated: dict[str, Any]  # what the cells themselves say of each component
    notes: list[str]
    reading: list[str]


class Recorded(NamedTuple):
    components: dict[str, set[str]]  # that each file of records names, by the path that its laws give


class AskedBy(NamedTuple):
    scenarios: dict[str, list[str]]  # of a study, by the question that they raise


class Paint(NamedTuple):
    """What the diagram shows of one component."""

    caption: str
    figure: str
    share: float | None  # of the lost production; or of the system's risk, which making it perfect would remove
    is_single_point: bool


@dataclass(frozen=True)
class Colours:
    components: dict[str, Paint]
    measure: str = "Share of the risk"


class Point(NamedTuple):
    amount: float
    value: float  # the unreliability, or the expected performance if that is what is asked about
    words: str


class Held(NamedTuple):
    """A whole result, by its ticket; and packed, for a worker that no longer has it."""

    ticket: str
    packed: bytes | None


@dataclass(frozen=True)
class Shown:
    """A result as the page needs it. The result itself stays in its worker, under `ticket`."""

    ticket: str
    view: View
    warnings: list[str]
    status: str = ""
    decides: str = ""  # "design" or "plan", if it holds one, or each of its points does
    figures: dict[str, str] = field(default_factory=dict)  # by which it is compared with others
    chosen: dict[str, Any] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    axes: tuple[str, str] = ("", "")
    has_charts: bool = False  # of its own: a safety function has, and so has a plant that produces
    reading: list[str] = field(default_factory=list)
    fitted: dict[str | None, str] = field(default_factory=dict)  # each component's law, if it is a fit
