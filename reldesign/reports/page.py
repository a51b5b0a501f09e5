"""The HTML report: one page, with its figures inside it, that loads nothing."""

import io
import re
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from reldesign import __version__
from reldesign.base.clock import Stopped, tick
from reldesign.base.words import amount, opposite
from reldesign.decisions.frontier import Frontier
from reldesign.formats.writing import check_output, model_text, write_whole
from reldesign.reports.views.by_result import view
from reldesign.reports.views.view import inert
from reldesign.results import Result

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


def _svg(figure: Any, salt: str) -> Markup:
    import matplotlib

    drawn = io.StringIO()
    # Text stays text, so the browser shapes Arabic and finds fonts that Matplotlib lacks.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = drawn.getvalue()
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def _question(model: Any) -> list[tuple[str, str]]:
    facts = [("Model", f"{len(model.components):,} components, {model.kind}")]
    facts += (
        [("Mission time", f"{amount(model.mission_time)} {model.time_unit}")] if model.mission_time is not None else []
    )
    facts += [(f"Limit on {name}", amount(limit)) for name, limit in model.budgets.items()]
    facts += [("Minimise", model.minimize)] if model.minimize else []
    prices = {
        "Cost of a failure": model.failure_cost,
        f"Cost of downtime, per {model.time_unit[:-1]}": model.downtime_cost,
    }
    facts += [(what, amount(price)) for what, price in prices.items() if price is not None]
    return facts + ([("Target", f"{1 - model.max_unreliability}")] if model.max_unreliability is not None else [])


def _inputs(result: Any) -> dict[str, Any]:
    source = getattr(result, "model", None) or getattr(result, "study", None)
    if source is None:
        files = [Path(file).name for file in getattr(result, "files", ())]
        return {"title": next(iter(files), "reldesign"), "files": files, "question": [], "document": []}
    files = list(dict.fromkeys(Path(file).name for file in source.origin.files))
    lines = model_text(source.document).splitlines()
    return {
        "title": source.name or next(iter(files), "reldesign"),
        "files": files,
        "question": _question(source) if hasattr(result, "model") else [],
        "document": lines[:_INPUT_LINES]
        + [f"# ... and {len(lines) - _INPUT_LINES:,} more lines"] * (len(lines) > _INPUT_LINES),
    }


def _proof(result: Any) -> str:
    if hasattr(result, "solver"):
        from reldesign.reports.views.decisions import proof

        promise = f" No other choice within the limits lowers the {opposite(result.reliability_is)} by a millionth."
        plain = result.status == "optimal" and not result.model.minimize and result.model.maximize == "reliability"
        return f"Status: {result.status}. {proof(result)}{promise * plain}"
    if hasattr(result, "points") and hasattr(result, "resource"):
        which = "Each point" if result.status == "optimal" else "The frontier is incomplete. Only a point marked so"
        return f"{which} is proven to be the best design for its amount, within the other limits."
    if getattr(result, "uncertainty", None):
        return "Each draw is computed exactly, by decision diagram. The spread is sampled."
    return "" if hasattr(result, "results") else "Computed from the structure by decision diagram, with no sampling."


def write_report(result: Result, path: Any) -> None:
    from reldesign.reports.figures.by_result import figures
    from reldesign.reports.frontier_points import points_on

    source = getattr(result, "model", None) or getattr(result, "study", None)
    check_output(Path(path), source.origin.files if source else getattr(result, "files", ()))
    drawn, points, notes = list[tuple[str, Markup]](), [], result.warnings
    try:
        for title, figure in figures(result):
            drawn.append((title, _svg(figure, f"{len(drawn)}")))
            if len(drawn) == 1 and isinstance(result, Frontier):
                points = points_on(figure, result)
            tick()
    except Stopped:
        notes = [*notes, "The time limit ran out, so figures may be missing from this page."]
    page = _templates().get_template("report.html")
    context = {"view": view(result), "warnings": notes, "figures": drawn, "version": __version__}
    write_whole(
        Path(path), page.render(**context, points=points, **_inputs(result), proof=_proof(result) if source else "")
    )


def as_fragment(result: Result) -> str:
    return _templates().get_template("notebook.html").render(view=view(result), warnings=result.warnings)
