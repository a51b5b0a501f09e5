"""What every result can do."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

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
        for item in sorted(dataclasses.fields(self), key=lambda item: item.name == "warnings"):
            value, shown = getattr(self, item.name), item.metadata.get("json")
            if shown != "never" and not (shown == "optional" and value is None):
                data[item.name] = plain(value)
        return data


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """The answer to a question. It prints as tables, in a terminal and in a notebook."""

    warnings: list[str] = field(default_factory=list)

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of the result."""
        from reldesign.reports.figures import main_figure

        return main_figure(self)

    def report(self, path: Any) -> None:
        """Write the self-contained HTML page that `--report` writes."""
        from reldesign.reports.page import write_report

        write_report(self, path)

    def __str__(self) -> str:
        from reldesign.reports.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from reldesign.reports.page import as_fragment

        return as_fragment(self)
