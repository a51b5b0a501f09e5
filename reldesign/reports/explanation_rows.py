"""An explanation as rows of plain values: each question, its answer in words, and the figures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from reldesign.base.words import opposite
from reldesign.reports.views import reasons
from reldesign.reports.views.by_result import view
from reldesign.reports.views.range_words import if_it_ends
from reldesign.studies.explain.against import Move
from reldesign.studies.explain.ranges import Range
from reldesign.studies.explain.result import Explained

Cells = dict[str, Any]  # one row's, by their headings


class _Answer(NamedTuple):
    question: str
    of: str
    sentence: str
    decision: Any
    proven: bool | None  # None where nothing is claimed


def _answers(result: Explained) -> Iterator[_Answer]:
    yield _Answer("best", "", view(result).headline, result, result.status == "optimal")
    if other := result.against:
        yield _Answer("against", "", " ".join(reasons.on_against(result, other)), other, None)
        for step, sentence in zip(other.steps or (), reasons.on_steps(result, other), strict=True):
            yield _Answer("change from the other", step.name, sentence, step, None)
    for name, rival in result.runners_up.items():
        yield _Answer("runner-up", name, reasons.on_runner_up(result, name), rival, not rival or rival.proven)
    for name, better in result.next_steps.items():
        yield _Answer("next step", name, reasons.on_next_step(result, name), better, not better or better.proven)
    for job in result.postponements or ():
        yield _Answer("job put off", job.component, reasons.on_postponement(result, job), job.instead, job.proven)


def _figures_of(result: Explained, decision: Any) -> Cells:
    figures = {"reliability": result.reliability_is, "unreliability": opposite(result.reliability_is)}
    optional = {"expected_performance": "expected performance", "total_cost": "total cost"}
    if result.expected_shortfall is not None:
        figures["production_availability"] = "production availability"
    figures |= {key: heading for key, heading in optional.items() if getattr(result, key) is not None}
    cells = {f"{name} used": decision.used.get(name) for name in result.used or ()}
    cells |= {heading: getattr(decision, key) for key, heading in figures.items()}
    return cells | ({reasons.worth_is(result): decision.worth} if isinstance(decision, Move) else {})


def _cells_of_range(result: Explained, path: str, own: Range) -> Cells:
    cells: Cells = {"question": "range", "of": path, "answer": reasons.on_range(result, own), "proven": own.proven}
    cells |= {"now": own.value, "low": own.low and own.low.value, "high": own.high and own.high.value, "unit": own.unit}
    for heading, end in (("below that", if_it_ends(own.low)), ("above that", if_it_ends(own.high))):
        cells[heading] = end and reasons.past_the_end(result, own, end)
    return cells | {"checked": own.checked}


def explanation_rows(result: Explained) -> list[list[Any]]:
    """The ranges come last, in columns of their own, so that one sheet or one CSV file holds it all."""
    rows = []
    for answer in _answers(result):
        cells: Cells = {
            "question": answer.question,
            "of": answer.of,
            "answer": answer.sentence,
            "proven": answer.proven,
        }
        rows.append(cells | (_figures_of(result, answer.decision) if answer.decision else {}))
    rows += [_cells_of_range(result, path, own) for path, own in result.range_details.items()]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    return [headings, *([row.get(heading) for heading in headings] for row in rows)]
