"""What a study adds with `run: explain`."""

from collections.abc import Mapping
from typing import Any

from reldesign.base.words import listing
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.differences import few_digits
from reldesign.reports.views.view import ResultTable, capitalised, changes, number, spent


def _steps(result: Mapping[str, Any]) -> str:
    return listing(f"{name} {spent(most)}" for name, most in result.get("next_limits", {}).items()) or "none"


def _tightest(result: Mapping[str, Any]) -> str:
    for path, own in result.get("range_details", {}).items():
        ends = (
            f"{side} {few_digits(own[key]['value'], 4)}" for side, key in (("from", "low"), ("to", "high")) if own[key]
        )
        return f"{path} {' '.join(ends) or 'has no end'} {own['unit']}".strip()
    return ""


def _as_one_map(decision: Mapping[str, Any]) -> dict[str, Any]:
    return with_policy(decision.get("plan") or decision.get("design") or {}, decision.get("policy"))


def _second_best(result: Mapping[str, Any]) -> str:
    def loss(other: Mapping[str, Any]) -> float:
        objective = result.get("objective_is")
        if objective == "expected performance":
            return -other["expected_performance"]
        if objective == "production availability":
            return other["expected_shortfall"]
        return other.get("total_cost", other["used"].get(objective, other["unreliability"]))

    rivals = list(filter(None, result.get("runners_up", {}).values()))
    return changes(_as_one_map(result), _as_one_map(min(rivals, key=loss))) if rivals else "none"


def table_of_runs(results: Mapping[str, Mapping[str, Any]]) -> ResultTable:
    """`results` are those that have an answer, by their labels. The JSON has each one's whole explanation."""
    rows = [[label, _second_best(result), _steps(result), _tightest(result)] for label, result in results.items()]
    header = ["Run", "Second best", "Limits that buy better", "Tightest range"]
    return ResultTable("Each run explained", header, rows, (0, 1, 2, 3), has_long_cells=True)


def table_of_robust(robust: Any, noun: str, measure: str) -> ResultTable:
    """`measure` names the objective, or else the risk."""
    questions = {f"Another choice for {name}": other for name, other in robust.runners_up.items()}
    for name, other in robust.next_steps.items():
        questions[f"With {name} up to {spent(robust.next_limits[name])}" if other else f"With more {name}"] = other
    rows = []
    for question, other in ({f"(the one {noun})": robust} | questions).items():
        if other is None:
            rows.append([question, "", "", "there is none"])
            continue
        figure = number(other.unreliability if other.objective is None else other.objective, 7)
        moves = "" if other is robust else changes(_as_one_map(vars(robust)), _as_one_map(vars(other)))
        rows.append([question, figure, "yes" if other.status == "optimal" else "no", moves])
    header = ["", capitalised(f"{robust.by} {measure}"), "Proven", "What differs"]
    return ResultTable(f"The one {noun} explained", header, rows, (0, 3), has_long_cells=True)
