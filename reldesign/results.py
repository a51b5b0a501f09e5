"""What every result can do."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Field metadata: a JSON key that is left out while it is None, and an attribute that is no JSON key.
OPTIONAL = {"json": "optional"}
HIDDEN = {"json": "never"}


def plain(value: Any) -> Any:
    """Return the value as strict JSON data, in which an infinite or undefined number is None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


@dataclass(frozen=True, kw_only=True)
class Record:
    """Typed data whose attributes are its JSON keys."""

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        data = {}
        for item in sorted(dataclasses.fields(self), key=lambda item: item.name in ("reading", "warnings")):
            value = getattr(self, item.name)
            shown = item.metadata.get("json")
            if shown != "never" and not (shown == "optional" and value is None):
                data[item.name] = plain(value)
        return data


class Presenter(Protocol):
    """What shows results. It lives above every layer that makes them, so it is handed in by `present_with`."""

    def as_text(self, result: "Result") -> str: ...

    def as_html(self, result: "Result") -> str: ...

    def as_figure(self, result: "Result") -> "Figure": ...

    def as_rows(self, result: "Result") -> list[list[Any]]: ...

    def as_reasons(self, result: "Result", name: str) -> list[str]: ...

    def write_report(self, result: "Result", path: Any) -> None: ...


_presenter: Callable[[], Presenter]


def present_with(load: Callable[[], Presenter]) -> None:
    """Say how to get the presenter, which is loaded only once a result is to be shown."""
    global _presenter
    _presenter = load


def presenter() -> Presenter:
    return _presenter()


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """The answer to a question. It prints as tables, in a terminal and in a notebook.

    Attributes:
        reading: Sentences that say how its tables were read.
        warnings: Sentences on what needs attention, such as an approximation or a doubtful value. Read them.
    """

    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """A result of a model or of a study says how that was read."""
        source = getattr(self, "model", None) or getattr(self, "study", None)
        if source and not self.reading:
            object.__setattr__(self, "reading", list(dict.fromkeys(source.origin.reading)))

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of the result."""
        return presenter().as_figure(self)

    def report(self, path: Any) -> None:
        """Write the self-contained HTML page that `--report` writes."""
        presenter().write_report(self, path)

    def to_frame(self) -> Any:
        """Return the table that `--output` writes, as a pandas DataFrame. It needs pandas."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame needs pandas. Install it with: pip install pandas") from None
        header, *rows = presenter().as_rows(self)
        return pd.DataFrame(rows, columns=header)

    def __str__(self) -> str:
        return presenter().as_text(self)

    def _repr_html_(self) -> str:
        return presenter().as_html(self)
