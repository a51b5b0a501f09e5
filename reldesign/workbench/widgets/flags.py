"""Inputs for the flags of a command."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from reldesign.errors import InputError
from reldesign.workbench.editing.typed import plain_number, split_values
from reldesign.workbench.jobs.wording import LABELS, control
from reldesign.workbench.widgets import common as c

# Each flag's help, and the words that it may be.
_FLAGS: dict[str, tuple[str, Iterable[str]]] = {
    "time_limit": ("End the search then, with the best so far.", ()),
    "gap": ("End once this share, such as 0.01, is left unproven.", ()),
    "top": ("List so many of the best.", ()),
    "solver": ("Both prove their answers.", ("search", "highs")),
    "samples": ("Draw the uncertain parameters so many times.", ()),
    "seed": ("The seed of those draws, and of a simulation.", ()),
    "runs": ("How many times a simulation follows the mission.", ()),
    "times": ("For the detailed evaluation: the reliability at these times, such as 100, 2 years.", ()),
    "by": (
        "The measure of importance.",
        (
            *("improvement", "lost_production", "birnbaum", "criticality", "raw", "rrw", "fussell_vesely"),
            *("structural", "cdri_failure", "cdri_repair"),
        ),
    ),
    "law": ("By default, the one with the least AIC.", ("weibull", "lognormal", "exponential", "gamma")),
    "time_unit": ("That of bare ages, and of the result.", ("hours", "days", "months", "years")),
    "component": ("Fit only this component's records.", ()),
}


def as_flag(name: str, typed: str) -> str:
    """Return a field's text as the command line takes it.

    >>> as_flag("runs", "10,500"), as_flag("times", "100, 1,000")
    ('10500', '100,1000')
    """
    if name == "times":
        try:
            return ",".join(split_values(typed))
        except InputError as error:
            raise InputError(f"{control(name)}: {error}") from None
    return typed if name == "component" else plain_number(typed)


class Flags:
    def __init__(
        self, *names: str, on_change: Callable[[str, str], None] | None = None, kept: dict[str, Any] | None = None
    ) -> None:
        """`kept` holds their values, and outlasts the page."""
        self.values: dict[str, Any] = {} if kept is None else kept
        self._on_change = on_change
        self._fields = {}
        with c.box("form"):
            for name in names:
                label = LABELS[name]
                tip, known = _FLAGS[name]
                change = partial(self._set, name)
                options = {"": "(default)"} | {word: word for word in known}
                value = self.values.get(name, "")
                field = c.choice(label, options, value, change) if known else c.text_input(label, value, change)
                self._fields[name] = c.described(field, tip)

    def _set(self, name: str, text: str) -> None:
        is_new = self.values.get(name, "") != text.strip()
        self.values[name] = text.strip()
        if self._on_change and is_new:
            self._on_change(name, text)

    def show_values(self, values: Mapping[str, Any]) -> None:
        """Write into the fields whose values were changed from elsewhere."""
        for name, field in self._fields.items():
            if (text := values.get(name, "")) != self.values.get(name, ""):
                self.values[name] = text
                field.value = text

    def given(self, *names: str) -> dict[str, Any]:
        """Return these flags, or all, as far as they are filled in."""
        typed = {name: self.values[name] for name in names or self.values if self.values.get(name)}
        return {name: as_flag(name, text) for name, text in typed.items()}

    def show_errors(self, errors: Iterable[str]) -> None:
        """Put an error beside each flag that it names."""
        for name, field in self._fields.items():
            c.set_error(field, next((error for error in errors if control(name) in error), ""))
