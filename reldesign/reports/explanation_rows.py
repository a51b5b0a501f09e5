"""An explanation as rows of plain values: each question, its answer in words, and the figures."""

from collections.abc import Iterator
from typing import Any

from reldesign.base.words import opposite
from reldesign.reports.views import reasons
from reldesign.reports.views.differences import move_in_words
from reldesign.studies.explain.result import Explained

Rows = list[list[Any]]


def _answers(result: Explained) -> Iterator[tuple[str, str, str, Any, bool]]:
    """Yield the question, what it is of, the sentence, the decision, and whether that is proven."""
    yield "best", "", "", result, result.status == "optimal"
    if other := result.against:
        yield "against", "", " ".join(reasons.on_against(result, other, 0)), other, other.proven
        for step in other.steps or ():
            move = move_in_words(step.name, step.before, step.after, result.time_unit)
            yield "change from the other", step.name, move, step, False
    for name, rival in result.runners_up.items():
        yield "runner-up", name, reasons.on_runner_up(result, name), rival, rival is None or bool(rival.proven)
    for name, better in result.next_steps.items():
        yield "next step", name, reasons.on_next_step(result, name), better, better is None or bool(better.proven)
    for job in result.postponements or ():
        yield "job put off", job.component, reasons.on_postponement(result, job), job.instead, job.proven


def explanation_rows(result: Explained) -> Rows:
    """The ranges come last, in columns of their own, so that one sheet or one CSV file holds it all."""
    resources = list(result.used or ())
    figures = {"reliability": result.reliability_is, "unreliability": opposite(result.reliability_is)}
    optional = {"expected_performance": "expected performance", "total_cost": "total cost"}
    if result.expected_shortfall is not None:
        figures["production_availability"] = "production availability"
    figures |= {key: heading for key, heading in optional.items() if getattr(result, key) is not None}
    of_ranges = ["now", "low", "high", "unit", "checked"] if result.range_details else []
    used = [f"{name} used" for name in resources]
    rows: Rows = [["question", "of", "proven", *used, *figures.values(), *of_ranges, "answer"]]
    no_figures = [None] * (len(resources) + len(figures))
    for question, name, sentence, other, proven in _answers(result):
        own = [*map(other.used.get, resources), *(getattr(other, key) for key in figures)] if other else no_figures
        is_a_claim = question not in ("against", "change from the other")
        rows.append([question, name, proven if is_a_claim else None, *own, *[None] * len(of_ranges), sentence])
    for path, each in result.range_details.items():
        ends = [end and end.value for end in (each.low, each.high)]
        cells = [each.value, *ends, each.unit, each.checked, reasons.on_range(result, each)]
        rows.append(["range", path, each.proven, *no_figures, *cells])
    return rows
