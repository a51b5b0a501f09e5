"""Changes to the plant as it stands, in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from reldesign.base.words import counted, reliability
from reldesign.reports.views.upkeep import money, policy_lines
from reldesign.reports.views.view import ResultTable, chance, number, spending, units

if TYPE_CHECKING:
    from reldesign.decisions.core.decision import Change
    from reldesign.decisions.optimize import Optimum

_LONGEST = 110  # letters of a headline


def _in_words(choice: Mapping[str, Any], time_unit: str) -> str:
    """
    >>> _in_words({"units": 2, "interval": 4380}, "hours")
    '2 units, test every 4,380 hours'
    >>> _in_words({"units": {"premium": 1}}, "hours"), _in_words({"stock": 3}, "hours")
    ('1 × premium', '3 in stock')
    """
    words = []
    for key, value in choice.items():
        if key == "units" and not value:
            words.append("none")
        elif key == "units":
            words.append(units(value) if isinstance(value, Mapping) else counted(value, "unit"))
        elif key == "stock":
            words.append(f"{value} in stock")
        else:
            words += policy_lines({key: value}, time_unit)
    return ", ".join(words)


def changes_in_words(changes: Sequence[Change], time_unit: str) -> str:
    moves = (f"{x.name} from {_in_words(x.before, time_unit)} to {_in_words(x.after, time_unit)}" for x in changes)
    return "; ".join(moves) or "no change"


def changes_in_a_line(changes: Sequence[Change], time_unit: str) -> str:
    """Return the fullest account that is short enough."""
    if not changes:
        return "leave the plant as it stands"
    in_full = changes_in_words(changes, time_unit)
    return in_full if len(in_full) <= _LONGEST else f"the {counted(len(changes), 'change')} below"


def changes_table(changes: Sequence[Change] | None, time_unit: str) -> list[ResultTable]:
    rows = [[x.name, _in_words(x.before, time_unit), _in_words(x.after, time_unit)] for x in changes or ()]
    return [ResultTable("Changes to the plant as it stands", ["Of", "From", "To"], rows, (0, 1, 2))] if rows else []


def present_facts(result: Optimum) -> list[str]:
    """Give the figures that the changes start from."""
    now = result.as_it_stands
    if now is None or not result.changes:
        return []
    figures = [f"{result.reliability_is} {chance(now)}"]
    if now.production_availability is not None:
        figures.insert(0, f"production availability {reliability(now.production_availability)}")
    if result.model.question.maximize == "performance":
        figures.append(f"expected performance {number(now.expected_performance)}")
    if now.total_cost is not None:
        figures.append(f"total cost {money(now.total_cost)}")
    return [f"As it stands, the plant has {', '.join(figures + spending(now.used, {}))}."]
