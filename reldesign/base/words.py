"""Numbers and names as they appear in sentences."""

import math
import re
from collections.abc import Iterable
from typing import Any


def amount(value: Any) -> str:
    """
    >>> amount(25000.0), amount(0.3), amount(float("inf"))
    ('25,000', '0.3', '∞')
    """
    return "∞" if value == math.inf else f"{float(value):,.12g}"


def reliability(r: float, q: float | None = None) -> str:
    """Show a reliability with enough digits that it is never mistaken for 1.

    >>> reliability(0.6800110661), reliability(0.99999987654), reliability(1.0, 2e-18)
    ('0.680011', '0.999999877', '1 - 2e-18')
    """
    q = 1 - r if q is None else q
    if q <= 0 or r < 0.9:
        return f"{r:.6g}"
    if q < 1e-10:
        return f"1 - {q:.3g}"
    return f"{r:.{max(6, 2 - math.floor(math.log10(q)))}f}".rstrip("0")


def opposite(name: str) -> str:
    """
    >>> opposite("reliability"), opposite("mean availability")
    ('unreliability', 'mean unavailability')
    """
    return re.sub(r"(\w+)$", r"un\1", name)


def listing(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """
    >>> listing(["a", "b", "c"]), listing("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return "".join(names) if len(names) < 2 else f"{', '.join(names[:-1])} {last} {names[-1]}"


def base_name(name: str) -> str:
    """
    >>> base_name("Cost ($)"), base_name("time [h]")
    ('cost', 'time')
    """
    return re.sub(r"\s*[(\[（][^(\[（]*[)\]）]$", "", name).casefold()


def quoted(value: Any) -> str:
    """Show a user's value in a message, briefly."""
    if isinstance(value, dict | list | tuple):
        return "a map" if isinstance(value, dict) else "a list"
    if value is None:
        return "nothing"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or else list them."""
    from difflib import get_close_matches

    names = list(known)
    folded = {name.casefold(): name for name in names[:5000]}
    if near := get_close_matches(word[:100].casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    return f"Use {listing(names, most=16, last='or')}." if names else "There are none."


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "run"), counted(1200, "run")
    ('1 run', '1,200 runs')
    """
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
