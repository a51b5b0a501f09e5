"""For each component or pool, the best decision that settles it otherwise."""

from reldesign.decisions.core.decision import Decision
from reldesign.decisions.explain.alternatives import Alternative, Found
from reldesign.decisions.explain.barring import settling_otherwise
from reldesign.decisions.explain.inquiry import Inquiry, find_best
from reldesign.decisions.explain.shortcuts.listed import Listed
from reldesign.decisions.explain.turns import answer_in_turn


def find_runners_up(
    inquiry: Inquiry, best: Alternative, listed: Listed | None, warnings: list[str]
) -> dict[str, Found]:
    """Return those that there was time for. What is `listed` already is not listed again."""
    decision = inquiry.posed
    assert isinstance(decision, Decision)

    def solve_afresh(name: str) -> Found:
        return find_best(settling_otherwise(decision, best, name), inquiry.request)

    if listed:
        return listed.find_runners_up(inquiry.open_names, warnings)
    return answer_in_turn(inquiry.open_names, solve_afresh, "runners-up", warnings)
