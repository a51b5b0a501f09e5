"""Explaining a draft's decision: what it is set against, and why one component was decided so."""

import asyncio
from collections.abc import Mapping
from typing import Any

from reldesign.formats.edits.spelling import whole
from reldesign.workbench.editing.adopted import DECIDED
from reldesign.workbench.editing.question import has_actions
from reldesign.workbench.jobs import explaining, results
from reldesign.workbench.jobs.messages import Held
from reldesign.workbench.state.outcome import Decided, Outcome
from reldesign.workbench.state.session import Session

_TITLE = "Explanation"
_SEARCHES = ("optimize", "maintain", "explain")


def _singled_out(session: Session) -> Decided | None:
    """Return the decision on show, if it is a point of a frontier or is pinned. Any other is the best itself."""
    decided = session.desk.current and session.desk.current.decided
    if not decided or decided.is_a_plan != has_actions(session.document):
        return None
    return decided if decided.point is not None or decided.outcome in session.desk.pins else None


async def _other_decision(session: Session) -> tuple[str, str] | None:
    """Return the file of what the best is to be set against, and a sentence that says what that is."""
    current = session.desk.current
    if decided := _singled_out(session):
        text = await decided.ask(results.plan_text if decided.is_a_plan else results.decided_text)
        return session.file_holding(text), f"The other {'plan' if decided.is_a_plan else 'design'} is {decided.words}."
    if current and current.shown and "against" in current.settings and not session.why_stale(current):
        return current.settings["against"], current.subject
    stated = {key: session.document[key] for key in DECIDED if session.document.get(key)}
    if stated and not has_actions(session.document):
        return session.file_holding(whole(stated)), "The other design is the plant as it stands."
    return None


async def explain(session: Session, settings: Mapping[str, Any]) -> None:
    if other := await _other_decision(session):
        file, subject = other
        session.start(_TITLE, "explain", {**settings, "against": file}, subject)
    else:
        session.start(_TITLE, "explain", settings)


def has_reasons(session: Session, outcome: Outcome) -> bool:
    return outcome.command in _SEARCHES and outcome.decided is not None and not session.why_stale(outcome)


async def reasons_about(session: Session, outcome: Outcome, name: str) -> list[str]:
    """The result of a plain search is explained when this is first asked of it, and only then."""
    if outcome.command == "explain":
        return list(await outcome.ask(explaining.reasons, name))
    if outcome.explaining is None:
        flags = dict(outcome.settings)
        outcome.explaining = session.desk.solver.call_alone(explaining.explain_briefly, outcome.held, flags)
    await asyncio.wait([outcome.explaining.result])  # which others may be waiting for too
    explained: Held = await outcome.explaining.answer()
    return list(await outcome.explaining.worker.call(explaining.reasons, explained, name).answer())
