"""The questions that an explanation left open, in words."""

import re
from collections.abc import Sequence

from reldesign.base.words import listing
from reldesign.decisions.core.request import Request

_WORDINGS = {
    "runners_up": "the runners-up of {}",
    "next_steps": "the next step in {}",
    "postponements": "the delay of {}",
    "ranges": "the ranges of {}",
    "against": "the comparison with the other decision",
}


def in_words(unanswered: Sequence[str]) -> str:
    """
    >>> in_words(["runners_up.pump", "runners_up.valve", "next_steps.cost[2]", "ranges"])
    'the runners-up of pump and valve; the next step in cost in period 2; the ranges'
    """
    names: dict[str, list[str]] = {}
    for kind, _, name in (question.partition(".") for question in unanswered):
        is_dated = kind in ("next_steps", "postponements")
        names.setdefault(kind, []).append(re.sub(r"\[(\d+)]$", r" in period \1", name) if is_dated else name)
    return "; ".join(_WORDINGS[kind].format(listing(own)).removesuffix(" of ") for kind, own in names.items())


def warn_of_the_open(unanswered: Sequence[str], status: str, request: Request) -> list[str]:
    """`status` is that of the decision itself."""
    if not unanswered:
        return []
    causes = {
        "feasible": " The decision itself is not proven, and ranges and next steps rest on that proof.",
        "infeasible": " No decision is feasible.",
        "unknown": " No decision was found.",
    }
    has_a_time_limit = request.time_limit is not None and status != "infeasible"
    remedy = " Give a longer --time-limit, or none." if has_a_time_limit else ""
    return [f"No answer was reached for {in_words(unanswered)}.{causes.get(status, '')}{remedy}"]
