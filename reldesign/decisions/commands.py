"""Each command by its name, for callers that are handed a request: the command line, and a study's workers."""

from typing import Any

from reldesign.base.control import Control
from reldesign.decisions.core.driver import Command, drive
from reldesign.decisions.core.request import Request
from reldesign.decisions.frontier import FRONTIER, Frontier
from reldesign.decisions.maintain import MAINTAIN, Maintenance
from reldesign.decisions.optimize import OPTIMIZE, Optimum
from reldesign.evaluation.evaluate import evaluate
from reldesign.model.model import Model
from reldesign.results import Result

COMMANDS: dict[str, Command[Model, Any, Any]] = {"optimize": OPTIMIZE, "maintain": MAINTAIN, "frontier": FRONTIER}


def command_for(model: Model) -> str:
    """Return the command whose decision `explain` explains."""
    return "maintain" if any(part.actions for part in model.components.values()) else "optimize"


def carry_out(model: Model, request: Request, control: Control | None = None) -> Result:
    if request.command == "evaluate":  # which decides nothing
        return evaluate(model, samples=request.samples, seed=request.seed, time_limit=request.time_limit)
    return drive(COMMANDS[request.command], model, request, control)


def without_answer(request: Request, message: str) -> Result:
    """Return the command's result, for work that was stopped before there was even a model."""
    common: dict[str, Any] = {"status": "unknown", "message": message, "model": None}
    if request.command == "frontier":
        return Frontier(resource=request.resource, points=[], total_points=0, **common)
    return (Maintenance if request.command == "maintain" else Optimum)(solver=request.solver, **common)
