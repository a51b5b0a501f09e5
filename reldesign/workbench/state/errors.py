"""Which place of a model an error is about. No other part of the workbench looks into a message for that."""

import re
from collections.abc import Iterable

from reldesign.model.values.document import Path, dotted

_MOST_ERRORS = 200  # that are shown at their places


def _after_the_place(error: str, path: Path) -> re.Match[str] | None:
    name = dotted(path)
    return re.search(rf"(?:^|: ){re.escape(name)}(: |\.|(?=\[))(.*)", error) if name in error else None


def cause_at(error: str, path: Path) -> str | None:
    """Return what an error says of this place, or of one within it. It is None if the error is about another.

    >>> error = "m.yaml:3: components.pump.units: too many."
    >>> [cause_at(error, ("components", *rest)) for rest in (["pump", "units"], ["pump"], ["pum"])]
    ['too many.', 'units: too many.', None]
    """
    found = _after_the_place(error, path)
    return found[2] if found else None


def errors_at(errors: Iterable[str], path: Path, or_within: bool = True) -> list[str]:
    found = ((error, _after_the_place(error, path)) for error in list(errors)[:_MOST_ERRORS])
    return [error for error, place in found if place and (or_within or place[1] == ": ")]


def missing_key(cause: str) -> str | None:
    """Return the key that a cause says is missing."""
    found = re.match(r"(\w+) is missing\.", cause)
    return found[1] if found else None


def lacks_a_value(error: str) -> bool:
    return " is missing." in error or " has no value." in error


def lacks_the_mission_time(error: str) -> bool:
    """Such an error has the place of what needs the time, and is mended in another field."""
    return "no mission_time" in error or any(f"{verb} “Mission time”" in error for verb in ("Fill in", "fill in"))
