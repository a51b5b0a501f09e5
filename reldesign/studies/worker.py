"""One run of a study, wherever it is carried out."""

import hashlib
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from reldesign.base import clock, cores
from reldesign.decisions.commands import carry_out
from reldesign.decisions.core.request import Request
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.simulate import simulate
from reldesign.model.model import Model
from reldesign.studies.explain.command import Asked, carry_out_explain
from reldesign.studies.objective import objective_of
from reldesign.studies.scenarios import Run, model_of
from reldesign.studies.whole_design import fixed_in
from reldesign.version import VERSION

# A Dask worker may have several threads, and the runs of one process share the models that have been read.
_ONE_AT_A_TIME = threading.Lock()


@cache
def program() -> str:
    """Identify this program by its version and its source, so that an edited checkout counts as another."""
    digest = hashlib.sha256()
    folder = Path(__file__).parent.parent
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:12]}"


@dataclass(frozen=True)
class Settings:
    """All that a run's result depends on, beside its model."""

    request: Request
    program: str
    explains: bool = False


def failed(reason: str) -> dict[str, Any]:
    return {"status": "failed", "message": reason, "reliability": None, "unreliability": None, "warnings": []}


def _simulated(model: Model) -> dict[str, Any]:
    """A simulation's mean stands where the runs are compared, and its status says that it is an estimate."""
    result = simulate(model)
    spread = result.reliability or result.availability
    compared: dict[str, Any] = {
        "reliability": spread.mean,
        "unreliability": 1 - spread.mean,
        "standard_error": spread.standard_error,
        "reliability_is": "reliability" if result.reliability else "mean availability",
        "used": {},
    }
    if result.production_availability:
        compared["production_availability"] = result.production_availability.mean
    return {"status": "simulated"} | result.to_dict() | compared


def _as_row(model: Model, settings: Settings) -> dict[str, Any]:
    request = settings.request
    if request.command == "simulate":
        row = _simulated(model)
    elif settings.explains:
        row = carry_out_explain(model, Asked.of(model, None, None), request).to_dict()
    else:
        row = {"status": "evaluated"} | carry_out(model, request).to_dict()
    if row["reliability"] is None:
        return row
    if request.command != "maintain":
        row["fixed"] = fixed_in(model.plant, row)
    # A run that decides nothing minimises no resource. What it finds is the reliability, or what rests on that.
    decides = request.command in ("optimize", "maintain")
    if objective := objective_of(model.question, row if decides else row | {"used": None}):
        row["objective_is"], row["objective"] = objective
    return row


def result_of(index: int, run: Run, settings: Settings, threads: int = 1) -> tuple[int, dict[str, Any]]:
    """Return the index, and the command's JSON or the reason why there is none."""
    if settings.program != program():
        return index, failed(f"A worker has reldesign {program()}, and the study {settings.program}. Install the same.")
    try:
        with _ONE_AT_A_TIME, cores.using(threads), clock.silent():
            return index, _as_row(model_of(run), settings)
    except Interrupted:
        raise KeyboardInterrupt from None
    except clock.Stopped:
        return index, failed("Stopped before it was evaluated.")
    except InputError as error:
        return index, failed(error.messages[0])
    except Exception as error:  # one run's trouble must not cost the others their results
        return index, failed(f"{type(error).__name__}: {error}")
