"""The view of each kind of result."""

from collections.abc import Callable
from typing import Any

from reldesign.reports.views import decisions as decisions_views
from reldesign.reports.views import evaluation as evaluation_views
from reldesign.reports.views import field_data as data_views
from reldesign.reports.views import fuzzy as fuzzy_views
from reldesign.reports.views import studies as studies_views
from reldesign.reports.views.simulation import simulated_view
from reldesign.reports.views.view import View
from reldesign.results import Result


def _explained_view(result: Result) -> View:
    from reldesign.reports.views.explanation import explained_view

    return explained_view(result)


# By the name of the class, so that showing an evaluation need not import the solvers.
_VIEWS: dict[str, Callable[[Any], View]] = {
    "Curve": evaluation_views.curve_view,
    "Evaluation": evaluation_views.evaluation_view,
    "Priorities": evaluation_views.priorities_view,
    "Simulated": simulated_view,
    "Optimum": decisions_views.optimum_view,
    "Maintenance": decisions_views.maintenance_view,
    "Explained": _explained_view,
    "Frontier": decisions_views.frontier_view,
    "Comparison": studies_views.comparison_view,
    "Fits": data_views.fits_view,
    "Rating": fuzzy_views.rating_view,
    "Simulation": fuzzy_views.simulation_view,
    "Surrogate": fuzzy_views.surrogate_view,
}
_STARTS = {
    "running": "Repaired and renewed units count by their long run. For a plant that starts new, set start: new.",
    "new": "The mission starts with every unit new, and every stock full.",
}


def view(result: Result) -> View:
    shown = next(_VIEWS[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in _VIEWS)(result)
    if hasattr(result, "uncertainty"):
        data_views.add_uncertainty(result, shown)
    if start := getattr(result, "start", None):
        shown.facts.append(_STARTS[start])
    return shown
