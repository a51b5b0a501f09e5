"""Inputs for the flags of a command."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from reldesign.workbench.widgets import common as c

# Each flag's label and help, and the words that it may be.
_FLAGS: dict[str, tuple[str, str, Iterable[str]]] = {
    "time_limit": ("Seconds at most", "End the search then, with the best so far.", ()),
    "gap": ("Gap", "End once this share, such as 0.01, is left unproven.", ()),
    "top": ("Alternatives", "List so many of the best.", ()),
    "solver": ("Solver", "Both prove their answers.", ("search", "highs")),
    "samples": ("Samples", "Draw the uncertain parameters so many times.", ()),
    "seed": ("Seed", "The seed of those draws, and of a simulation.", ()),
    "runs": ("Runs", "How many times a simulation follows the mission.", ()),
    "times": ("Times", "For the detailed evaluation: the reliability at these times, such as 100, 2 years.", ()),
    "by": (
        "Rank by",
        "The measure of importance.",
        ("birnbaum", "criticality", "raw", "rrw", "fussell_vesely", "structural", "cdri_failure", "cdri_repair"),
    ),
    "law": ("Law", "By default, the one with the least AIC.", ("weibull", "lognormal", "exponential", "gamma")),
    "time_unit": ("Time unit", "That of bare ages, and of the result.", ("hours", "days", "months", "years")),
    "as_of": ("As of", "Units with no removal date worked until this date.", ()),
    "dates": ("Dates", "Whether the day or the month comes first, if the dates leave that open.", ("dmy", "mdy")),
    "component": ("Only the component", "Fit only this component's records.", ()),
    "sheet": ("Sheet", "The sheet of the workbook to read.", ()),
}


class Flags:
    def __init__(self, *names: str, on_change: Callable[[], None] | None = None) -> None:
        self.values: dict[str, Any] = {}
        self._on_change = on_change
        self._fields = {}
        with c.box("form"):
            for name in names:
                label, tip, known = _FLAGS[name]
                change = partial(self._set, name)
                options = {"": "(default)"} | {word: word for word in known}
                field = c.choice(label, options, "", change) if known else c.text_input(label, "", change)
                self._fields[name] = c.described(field, tip)

    def _set(self, name: str, text: str) -> None:
        self.values[name] = text.strip()
        if self._on_change:
            self._on_change()

    def given(self, *names: str) -> dict[str, Any]:
        """Return these flags, or all, as far as they are filled in."""
        return {name: self.values[name] for name in names or self.values if self.values.get(name)}

    def show_errors(self, errors: Iterable[str]) -> None:
        """Put an error beside each flag that it names."""
        for name, field in self._fields.items():
            flag = f"--{name.replace('_', '-')}"
            c.set_error(
                field,
                next((error for error in errors if flag in error.replace(":", " ").replace(".", " ").split()), ""),
            )
