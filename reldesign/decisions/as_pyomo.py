"""`to_pyomo`, apart from what builds the model, so that importing the package does not import Pyomo."""

from typing import TYPE_CHECKING

from reldesign.model.model import Model

if TYPE_CHECKING:
    import pyomo.environ as pyo


def to_pyomo(model: Model, decision: str = "optimize") -> "pyo.ConcreteModel":
    """Return the decision as a Pyomo `ConcreteModel`, to extend and solve.

    It keeps dominated choices, since an added constraint could make one of them the best. Write constraints on
    `units[component]`, `option_units[component, option]`, `action[component, action]` and `used[resource]`. A programme
    has `action[component, action, period]`, and `period_used[resource, period]` too.

    Args:
        model: The model.
        decision: "optimize" or "maintain".

    >>> import pyomo.environ as pyo, reldesign as rd
    >>> built = rd.to_pyomo(rd.example("four-stage-weibull"))
    >>> built.few = pyo.Constraint(expr=built.units["stage1"] <= 3)
    >>> _ = pyo.SolverFactory("highs").solve(built)
    >>> round(pyo.value(built.units["stage1"]))
    3

    The formulations are in docs/explanation/methods.md, and the model's components in docs/how-to/python.md.
    """
    from reldesign.decisions.export import to_extend

    return to_extend(model, decision)
