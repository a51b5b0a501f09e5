"""What a study adds with `run: explain`."""

from collections.abc import Mapping
from typing import Any

from reldesign.base.words import listing
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.differences import at_least, unless_proven
from reldesign.reports.views.range_words import rounded_inwards
from reldesign.reports.views.view import ResultTable, capitalised, changes, number

_OPEN = "not answered"


def _left_open(result: Mapping[str, Any], key: str) -> list[str]:
    """Return the names whose questions of this kind got no answer."""
    questions = (question.partition(".") for question in result.get("unanswered") or ())
    return [name for kind, _, name in questions if kind == key]


def _steps(result: Mapping[str, Any]) -> str:
    steps = [
        f"{name} {at_least(most)}{unless_proven(result['next_steps'][name]['proven'])}"
        for name, most in result.get("next_limits", {}).items()
    ]
    return listing([*steps, *(f"{name} {_OPEN}" for name in _left_open(result, "next_steps"))]) or "none"


def _tightest(result: Mapping[str, Any]) -> str:
    is_open = bool(_left_open(result, "ranges"))
    for path, own in result.get("range_details", {}).items():
        sides = (("from", own["low"]), ("to", own["high"]))
        ends = " ".join(f"{side} {rounded_inwards(end['value'], own['value'])}" for side, end in sides if end)
        span = f"{ends} {own['unit']}".strip() if ends else "as far as was checked"
        return f"{path} {span}{unless_proven(own['proven'] and not is_open)}"
    return _OPEN if is_open else ""


def _as_one_map(decision: Mapping[str, Any]) -> dict[str, Any]:
    return with_policy(decision.get("plan") or decision.get("design") or {}, decision.get("policy"))


def _second_best(result: Mapping[str, Any]) -> str:
    rivals = list(filter(None, result.get("runners_up", {}).values()))  # the closest first
    is_open = bool(_left_open(result, "runners_up"))
    if not rivals:
        return _OPEN if is_open else "" if "postponements" in result else "none"
    is_proven = not is_open and all(rival["proven"] for rival in rivals)
    return changes(_as_one_map(result), _as_one_map(rivals[0])) + unless_proven(is_proven)


def table_of_runs(results: Mapping[str, Mapping[str, Any]]) -> ResultTable:
    """`results` are those that have an answer, by their labels. The JSON has each one's whole explanation."""
    rows = [[label, _second_best(result), _steps(result), _tightest(result)] for label, result in results.items()]
    header = ["Run", "Second best", "Limits that buy better", "Tightest range"]
    return ResultTable("Each run explained", header, rows, (0, 1, 2, 3), has_long_cells=True)


def table_of_robust(robust: Any, noun: str, measure: str) -> ResultTable:
    """`measure` names the objective, or else the risk."""
    questions = {f"Another choice for {name}": other for name, other in robust.runners_up.items()}
    for name, other in robust.next_steps.items():
        questions[f"With {name} up to {at_least(robust.next_limits[name])}" if other else f"With more {name}"] = other
    rows = []
    for question, other in ({f"(the one {noun})": robust} | questions).items():
        if other is None:
            rows.append([question, "", "", "there is none"])
            continue
        figure = number(other.unreliability if other.objective is None else other.objective, 7)
        moves = "" if other is robust else changes(_as_one_map(vars(robust)), _as_one_map(vars(other)))
        rows.append([question, figure, "yes" if other.status == "optimal" else "no", moves])
    for key, opening in (("runners_up", "Another choice for"), ("next_steps", "With more")):
        rows += [[f"{opening} {name}", "", "", _OPEN] for name in _left_open(vars(robust), key)]
    header = ["", capitalised(f"{robust.by} {measure}"), "Proven", "What differs"]
    return ResultTable(f"The one {noun} explained", header, rows, (0, 3), has_long_cells=True)
