"""`compare`: named scenarios and sweeps."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reldesign.decisions.answers import check_settings
from reldesign.errors import InputError, Interrupted
from reldesign.formats.loading import PathLike
from reldesign.formats.writing import as_json
from reldesign.results import HIDDEN, OPTIONAL, Record, Result
from reldesign.studies.cluster import on_cluster
from reldesign.studies.executors import in_processes
from reldesign.studies.journal import Journal, key_of
from reldesign.studies.plan import Run, Study, read_study
from reldesign.studies.robustness import Robustness, robustness
from reldesign.studies.worker import Settings, model_of, program

_CROSSINGS = 20_000  # evaluations spent on trying each design under the other scenarios


@dataclass(frozen=True, kw_only=True)
class Row(Record):
    """One run. Every JSON key of the command that ran is an attribute too."""

    scenario: str
    values: dict[str, Any]
    result: dict[str, Any]

    def __getattr__(self, key: str) -> Any:
        try:
            return self.__dict__["result"][key]
        except KeyError:
            raise AttributeError(f"this run has no {key!r}") from None

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "values": self.values} | self.result


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    run: str
    results: list[Row]
    robustness: list[Robustness] | None = field(default=None, metadata=OPTIONAL)
    study: Study = field(metadata=HIDDEN, repr=False, compare=False)


def _crossed(study: Study, runs: list[Run], rows: list[Row], warnings: list[str]) -> list[Robustness] | None:
    count = len(study.scenarios)
    if count < 2 or len({path.resolve() for path in study.models.values()}) > 1:
        return None
    decided = [row.result.get("design") or row.result.get("plan") for row in rows]
    if not any(decided) or (study.command == "evaluate" and all(design == decided[0] for design in decided)):
        return None
    if count * len(rows) > _CROSSINGS:
        warnings.append("The study is too large to try each design under every other scenario, so that is left out.")
        return None
    stride = len(rows) // count
    return [
        robustness(
            [(runs[i].scenario, model_of(runs[i]), rows[i].result) for i in range(start, len(rows), stride)],
            {key: rows[start].values[key] for key in study.sweep},
        )
        for start in range(stride)
    ]


def run_study(
    study: Study,
    runs: list[Run],
    settings: Settings,
    where: int | str,
    journal: Journal,
    progress: Callable[[int, int], None] | None,
) -> Comparison:
    """Carry out the runs with this many processes, or at this scheduler. The journal is left to the caller."""
    known = journal.recall()
    results = [known.get(key_of(run, settings)) for run in runs]
    done = resumed = len(runs) - results.count(None)
    work = [(index, run) for index, run in enumerate(runs) if results[index] is None]
    interrupted = False
    try:
        finished = on_cluster(work, settings, where) if isinstance(where, str) else in_processes(work, settings, where)
        with closing(finished):
            for index, result in finished:
                results[index] = result
                if result["status"] != "failed":
                    journal.keep(key_of(runs[index], settings), result)
                if progress:
                    progress(done := done + 1, len(runs))
    except KeyboardInterrupt:
        interrupted = True
    rows = [
        Row(scenario=run.scenario, values=json.loads(as_json(run.values)), result=result)
        for run, result in zip(runs, results, strict=True)
        if result is not None
    ]
    warnings = [*dict.fromkeys(study.origin.notes), *filter(None, [journal.trouble])]
    warnings += dict.fromkeys(warning for row in rows for warning in row.warnings)
    if resumed:
        warnings.append(f"{resumed:,} of the {len(runs):,} runs were kept from an earlier start of this study.")
    if interrupted:
        warnings.append(f"Stopped after {len(rows):,} of {len(runs):,} runs. Run the same command to go on.")
        raise Interrupted(Comparison(run=study.command, results=rows, warnings=warnings, study=study))
    crossed = _crossed(study, runs, rows, warnings)

    return Comparison(run=study.command, results=rows, robustness=crossed, warnings=warnings, study=study)


def prepare(
    path: PathLike, jobs: int, solver: str, time_limit: float | None, encoding: str | None
) -> tuple[Study, list[Run], Settings]:
    check_settings(solver, time_limit)
    if not (jobs == -1 or 1 <= jobs <= 1024):
        raise InputError(f"The number of jobs is {jobs}. Give 1 to 1024, or -1 for one on each core.")
    study = read_study(Path(path), encoding)
    return study, study.checked_runs(), Settings(study.command, solver, time_limit, program())


def compare(
    path: PathLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    cache: PathLike | None = None,
    encoding: str | None = None,
) -> Comparison:
    """Run a scenario file, in `jobs` processes or on the Dask cluster at `scheduler`.

    `solver` and `time_limit` apply to each run. Until the study ends, finished runs are kept in the folder `cache`.
    """
    study, runs, settings = prepare(path, jobs, solver, time_limit, encoding)
    journal = Journal(study.path, None if cache is None else Path(cache))
    result = run_study(study, runs, settings, scheduler or jobs, journal, None)
    journal.discard()
    return result
