"""The HTML report: one page, with its figures inside it, that loads nothing."""

import io
import re
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from reldesign.base.clock import Stopped, tick
from reldesign.base.words import amount, counted, opposite
from reldesign.decisions.frontier import Frontier
from reldesign.formats.writing import check_output, model_text, write_whole
from reldesign.model.model import Model
from reldesign.model.question import Question
from reldesign.reports.views.by_result import view
from reldesign.reports.views.view import View, inert
from reldesign.results import Result
from reldesign.version import VERSION

_INPUT_LINES = 1500
_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(rf"([{_LETTERS}](?:[{_LETTERS}\d _-]*[{_LETTERS}\d])?)")


def _isolated(text: str) -> Markup:
    """Keep right-to-left words to themselves, or a change such as 3 → 4 after one would be shown as 4 → 3."""
    pieces = _RIGHT_TO_LEFT.split(inert(text))
    return Markup().join(Markup("<bdi>{}</bdi>").format(x) if i % 2 else x for i, x in enumerate(pieces))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("reldesign.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: inert(value) if type(value) is str else value,
    )
    templates.filters["isolated"] = _isolated
    return templates


def inline_svg(figure: Any, salt: str) -> Markup:
    import matplotlib

    drawn = io.StringIO()
    # Text stays text, so the browser shapes Arabic and finds fonts that Matplotlib lacks.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = drawn.getvalue()
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def _target(question: Question) -> list[tuple[str, str]]:
    if question.production_target is not None:
        return [("Target for the production availability", str(question.production_target))]
    if question.target_sil:
        return [("Target", f"SIL {question.target_sil}")]
    return [] if question.max_unreliability is None else [("Target", f"{1 - question.max_unreliability}")]


def _question(model: Model) -> list[tuple[str, str]]:
    plant = model.plant
    question = model.question
    facts = [("Model", f"{counted(len(plant.components), 'component')}, {plant.kind}")]
    if plant.mission_time is not None:
        facts.append(("Mission time", f"{amount(plant.mission_time)} {plant.time_unit}"))
    facts += [(f"Limit on {name}", amount(limit)) for name, limit in question.budgets.items()]
    if question.periods:
        facts.append(("Periods", str(question.periods.count)))
    if question.discount_rate:
        facts.append(("Discount rate", f"{100 * question.discount_rate:g}% a year"))
    if question.minimize:
        facts.append(("Minimise", question.minimize))
    if question.failure_cost is not None:
        facts.append(("Cost of a failure", amount(question.failure_cost)))
    if question.downtime_cost is not None:
        down = "missing the demand at all" if plant.has_production else "downtime"
        facts.append((f"Cost of {down}, per {plant.time_unit[:-1]}", amount(question.downtime_cost)))
    if question.shortfall_cost is not None:
        facts.append((f"Cost of each unit short, per {plant.time_unit[:-1]}", amount(question.shortfall_cost)))
    if question.trip_cost is not None:
        facts.append(("Cost of a spurious trip", amount(question.trip_cost)))
    if question.max_changes is not None:
        facts.append(("Most changes", str(question.max_changes)))
    return facts + _target(question)


def _inputs(result: Any) -> dict[str, Any]:
    source = getattr(result, "model", None) or getattr(result, "study", None)
    if source is None:
        files = [Path(file).name for file in getattr(result, "files", ())]
        return {"title": next(iter(files), "reldesign"), "files": files, "question": [], "document": []}
    files = list(dict.fromkeys(Path(file).name for file in source.origin.files))
    lines = model_text(source.document).splitlines()
    if len(lines) > _INPUT_LINES:
        lines[_INPUT_LINES:] = [f"# ... and {counted(len(lines) - _INPUT_LINES, 'more line')}"]
    return {
        "title": source.name or next(iter(files), "reldesign"),
        "files": files,
        "question": _question(source) if hasattr(result, "model") else [],
        "document": lines,
    }


def _proof(result: Any) -> str:
    if hasattr(result, "solver"):
        from reldesign.reports.views.decisions import proof

        among = "on the grid" if result.grid else "within the limits"
        promise = f" No other choice {among} lowers the {opposite(result.reliability_is)} by a millionth."
        plain = (
            result.status == "optimal"
            and not result.model.question.minimize
            and result.model.question.maximize == "reliability"
        )
        return f"Status: {result.status}. {proof(result)}{promise if plain else ''}"
    if hasattr(result, "points") and hasattr(result, "resource"):
        which = "Each point" if result.status == "optimal" else "The frontier is incomplete. Only a point marked so"
        among = "on the grid and " if result.grid else ""
        return f"{which} is proven to be the best for its amount, {among}within the other limits."
    if hasattr(result, "downtime_shares"):
        return "This is a simulation. Its figures are estimates, each with its standard error."
    if getattr(result, "unreliability_bounds", None):
        return "The chain of repairs was cut, and the rest of it bounded. The true value lies between the bounds."
    if getattr(result, "uncertainty", None):
        return "Each draw is computed exactly, by decision diagram. The spread is sampled."
    return "" if hasattr(result, "results") else "Computed from the structure by decision diagram, with no sampling."


def write_report(result: Result, path: Any, worded: View | None = None) -> None:
    """`worded` stands in place of the result's own view."""
    from reldesign.reports.figures.by_result import figures
    from reldesign.reports.frontier_points import points_on

    source = getattr(result, "model", None) or getattr(result, "study", None)
    check_output(Path(path), source.origin.files if source else getattr(result, "files", ()))
    drawn: list[tuple[str, Markup]] = []
    points = []
    notes = result.warnings
    try:
        for title, figure in figures(result):
            drawn.append((title, inline_svg(figure, f"{len(drawn)}")))
            if len(drawn) == 1 and isinstance(result, Frontier):
                points = points_on(figure, result)
            tick()
    except Stopped:
        notes = [*notes, "The time limit ran out, so figures may be missing from this page."]
    page = _templates().get_template("report.html")
    shown = worded or view(result)
    chart = drawn.pop(0) if drawn and getattr(result, "range_details", None) else None  # it goes with its sentences
    context = {
        "view": shown,
        "chart": chart,
        "warnings": notes,
        "reading": result.reading,
        "figures": drawn,
        "version": VERSION,
    }
    write_whole(
        Path(path), page.render(**context, points=points, **_inputs(result), proof=_proof(result) if source else "")
    )


def as_fragment(result: Result) -> str:
    return (
        _templates()
        .get_template("notebook.html")
        .render(view=view(result), warnings=result.warnings, reading=result.reading)
    )
