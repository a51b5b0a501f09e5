"""Exact reliability evaluation, and proven optimal redundancy and maintenance decisions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from reldesign import fuzzy as fuzzy
    from reldesign.decisions.export import to_pyomo as to_pyomo
    from reldesign.decisions.maintenance import Maintenance as Maintenance
    from reldesign.decisions.maintenance import maintain as maintain
    from reldesign.decisions.optimize import Frontier as Frontier
    from reldesign.decisions.optimize import Optimum as Optimum
    from reldesign.decisions.optimize import frontier as frontier
    from reldesign.decisions.optimize import optimize as optimize
    from reldesign.errors import InputError as InputError
    from reldesign.errors import Interrupted as Interrupted
    from reldesign.evaluation.delta_star import delta_star as delta_star
    from reldesign.evaluation.derivatives import boundary_states as boundary_states
    from reldesign.evaluation.derivatives import derivative as derivative
    from reldesign.evaluation.evaluate import Evaluation as Evaluation
    from reldesign.evaluation.evaluate import evaluate as evaluate
    from reldesign.evaluation.importance import Priorities as Priorities
    from reldesign.evaluation.importance import prioritize as prioritize
    from reldesign.evaluation.lifetime import reliability_curve as reliability_curve
    from reldesign.evaluation.lifetime import time_to_reliability as time_to_reliability
    from reldesign.formats.examples import example as example
    from reldesign.formats.loading import load as load
    from reldesign.formats.loading import load_observations as load_observations
    from reldesign.formats.loading import load_rules as load_rules
    from reldesign.model.builders import k_of_n as k_of_n
    from reldesign.model.builders import network as network
    from reldesign.model.builders import parallel as parallel
    from reldesign.model.builders import series as series
    from reldesign.model.builders import table as table
    from reldesign.model.system import Model as Model
    from reldesign.studies.compare import Comparison as Comparison
    from reldesign.studies.compare import compare as compare

# Each name is imported when it is first used, so that the command line starts without even NumPy.
_HOMES = {
    "decisions.export": "to_pyomo",
    "decisions.maintenance": "Maintenance maintain",
    "decisions.optimize": "Frontier Optimum frontier optimize",
    "errors": "InputError Interrupted",
    "evaluation.delta_star": "delta_star",
    "evaluation.derivatives": "boundary_states derivative",
    "evaluation.evaluate": "Evaluation evaluate",
    "evaluation.importance": "Priorities prioritize",
    "evaluation.lifetime": "reliability_curve time_to_reliability",
    "formats.examples": "example",
    "formats.loading": "load load_observations load_rules",
    "model.builders": "k_of_n network parallel series table",
    "model.system": "Model",
    "studies.compare": "Comparison compare",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted([*_HOME_OF, "fuzzy"])

    def __getattr__(name: str) -> Any:
        if name == "fuzzy":
            return import_module("reldesign.fuzzy")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'reldesign' has no attribute {name!r}")
        return getattr(import_module(f"reldesign.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
