"""Results that a worker keeps, and the jobs that ask more of one: a design, its charts, or a file."""

import pickle
import secrets
import tempfile
from collections import OrderedDict
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle

from reldesign.base.words import opposite
from reldesign.evaluation.core.designs import with_design, with_policy
from reldesign.formats.edits.spelling import whole
from reldesign.formats.writing import model_text
from reldesign.model.after_plan import after_plan
from reldesign.reports.views.by_result import view
from reldesign.reports.views.decisions import frontier_axis, point_figures
from reldesign.reports.views.programme import dated
from reldesign.reports.views.upkeep import money
from reldesign.reports.views.view import chance, number, spent
from reldesign.workbench.editing.values import as_read
from reldesign.workbench.jobs.colours import colours_of
from reldesign.workbench.jobs.messages import Colours, Held, Point, Shown
from reldesign.workbench.jobs.wording import for_the_browser, view_for_the_browser
from reldesign.workbench.jobs.workers import Job, JobFailed

_MOST_KEPT = 16
_recent: OrderedDict[str, Any] = OrderedDict()


def _keep(ticket: str, result: Any) -> None:
    _recent[ticket] = result
    while len(_recent) > _MOST_KEPT:
        _recent.popitem(last=False)


def kept(held: Held) -> Any:
    result = _recent.get(held.ticket)
    if result is None:
        if held.packed is None:
            raise JobFailed("Only the summary of this result is still held. Run it again.")
        result = pickle.loads(held.packed)  # which a worker made, and the server has held in its memory
        _keep(held.ticket, result)
    return result


def hold(result: Any) -> Held:
    """Keep a result that is not shown itself."""
    ticket = secrets.token_hex(8)
    _keep(ticket, result)
    return Held(ticket, cloudpickle.dumps(result))


def _figures(result: Any) -> dict[str, str]:
    if getattr(result, "used", None) is None or getattr(result, "tops", None):
        return {}
    good = result.reliability_is
    figures = {good.capitalize(): chance(result), opposite(good).capitalize(): number(result.unreliability, 4)}
    figures |= {name: spent(total) for name, total in result.used.items()}
    return figures | ({} if result.total_cost is None else {"Total cost": money(result.total_cost)})


def _point(result: Any, point: Any, value: float) -> Point:
    proof = "proven" if point.proven else "not proven"
    return Point(point.used[result.resource], value, f"{point_figures(result, point)} ({proof})")


def summarise(result: Any) -> Shown:
    """Keep a result, and return what the page shows of it."""
    ticket = secrets.token_hex(8)
    _keep(ticket, result)
    status = getattr(result, "status", "")
    points = result.points if hasattr(result, "resource") else []
    measure, values = frontier_axis(result) if points else ("", [])
    first = points[0] if points else result
    plan = getattr(first, "plan", None)
    design = getattr(first, "design", None)
    is_decision = bool(status) and (plan is not None or design is not None)
    chosen = dated(result.programme) if getattr(result, "programme", None) else plan or design or {}
    return Shown(
        ticket,
        view_for_the_browser(view(result)),
        list(map(for_the_browser, result.warnings)),
        status,
        decides=("design" if plan is None else "plan") if is_decision else "",
        figures=_figures(result),
        chosen={} if points else with_policy(chosen, getattr(result, "policy", None)),
        points=[_point(result, *pair) for pair in zip(points, values, strict=True)],
        axes=(result.resource, measure) if points else ("", ""),
        has_charts=any(getattr(result, key, None) is not None for key in ("sil", "production_availability")),
        reading=list(map(for_the_browser, result.reading)),
        fitted={each.component: each.law for each in getattr(result, "fits", ())},
    )


def pack(job: Job, held: Held) -> bytes:
    """A model may hold functions, such as those of its formulas, which plain pickling refuses."""
    return bytes(cloudpickle.dumps(kept(held)))


def _decision(held: Held, point: int | None) -> tuple[Any, Any]:
    result = kept(held)
    return result.model, result if point is None else result.points[point]


def colours(job: Job, held: Held, point: int | None) -> Colours:
    model, chosen = _decision(held, point)
    if (plan := getattr(chosen, "plan", None)) is not None:
        return colours_of(after_plan(model, plan).plant, model.plant, plan)
    return colours_of(with_design(model, chosen.design, chosen.policy).plant)


def changes_to_adopt(job: Job, held: Held, point: int | None) -> dict[tuple[str, ...], Any]:
    """Return the changes that make a decision the model's own, by path. None removes a key."""
    model, chosen = _decision(held, point)
    plan = getattr(chosen, "plan", None)
    if plan is None:
        keys = {"design": chosen.design, "policy": chosen.policy}
        return {(key,): as_read(value) or None for key, value in keys.items()}
    before = as_read(model.document)
    after = as_read(after_plan(model, plan).document)
    changes: dict[tuple[str, ...], Any] = {}
    for key in {**before, **after}:
        if key == "components":
            names = [name for name in {**before[key], **after[key]} if before[key].get(name) != after[key].get(name)]
            changes |= {(key, name): after[key].get(name) for name in names}
        elif before.get(key) != after.get(key):
            changes[(key,)] = after.get(key) or None
    return changes


def decided_text(job: Job, held: Held, point: int | None) -> str:
    """Return the model with a decision made, as `--save` writes it."""
    model, chosen = _decision(held, point)
    plan = getattr(chosen, "plan", None)
    decided = with_design(model, chosen.design, chosen.policy) if plan is None else after_plan(model, plan)
    return model_text(decided.document)


def plan_text(job: Job, held: Held, point: int | None) -> str:
    """Return a plan or a programme as `--against` reads it."""
    _, chosen = _decision(held, point)
    if programme := getattr(chosen, "programme", None):
        return whole(as_read({"programme": [{"plan": period.plan} for period in programme]}))
    return whole(as_read({"plan": chosen.plan}))


def charts(job: Job, held: Held) -> list[tuple[str, str]]:
    """Return each chart's title and SVG."""
    from reldesign.reports.figures.by_result import charts_alone
    from reldesign.reports.page import inline_svg

    figures = enumerate(charts_alone(kept(held)))
    return [(title, str(inline_svg(figure, f"{held.ticket}{index}"))) for index, (title, figure) in figures]


def as_file(job: Job, held: Held, suffix: str, scratch: Path, notes: list[str]) -> bytes:
    """Return the workbook or the report, in the page's words. `notes` say what it is for, and if it is out of date."""
    from reldesign.reports.page import write_report
    from reldesign.reports.spreadsheet import write_tables

    result = kept(held)
    worded = view_for_the_browser(view(result))
    worded.facts[:0] = notes
    warnings, reading = (list(map(for_the_browser, lines)) for lines in (result.warnings, result.reading))
    write = write_report if suffix == ".html" else write_tables
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, f"result{suffix}")
        write(replace(result, warnings=warnings, reading=reading), path, worded)
        return path.read_bytes()
