"""One run of a study, wherever it is carried out."""

import hashlib
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import reldesign
from reldesign.base import cores
from reldesign.errors import InputError, Interrupted
from reldesign.studies.scenarios import Run, model_of

# Two threads that solve through Pyomo at once can hang, and a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()


@cache
def program() -> str:
    """Identify this program by its version and its source, so that an edited checkout counts as another."""
    digest = hashlib.sha256()
    folder = Path(reldesign.__file__).parent
    for path in sorted([*folder.rglob("*.py"), *folder.glob("kernel/*.[ch]")]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{reldesign.__version__}+{digest.hexdigest()[:12]}"


@dataclass(frozen=True)
class Settings:
    command: str
    solver: str
    time_limit: float | None
    program: str
    gap: float | None = None


def failed(reason: str) -> dict[str, Any]:
    return {"status": "failed", "message": reason, "reliability": None, "unreliability": None, "warnings": []}


def carry_out(index: int, run: Run, settings: Settings, threads: int = 1) -> tuple[int, dict[str, Any]]:
    """Return the index, and the command's JSON or the reason why there is none."""
    if settings.program != program():
        return index, failed(f"A worker has reldesign {program()}, and the study {settings.program}. Install the same.")
    try:
        with _ONE_AT_A_TIME, cores.using(threads):
            if settings.command == "evaluate":
                return index, {"status": "evaluated"} | reldesign.evaluate(model_of(run)).to_dict()
            solve = reldesign.maintain if settings.command == "maintain" else reldesign.optimize
            return index, solve(
                model_of(run), solver=settings.solver, time_limit=settings.time_limit, gap=settings.gap
            ).to_dict()
    except Interrupted:
        raise KeyboardInterrupt from None
    except InputError as error:
        return index, failed(error.messages[0])
    except Exception as error:  # one run's trouble must not cost the others their results
        return index, failed(f"{type(error).__name__}: {error}")
