"""`compare`: named scenarios and sweeps."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reldesign.base import cores
from reldesign.decisions.core.answers import check_settings
from reldesign.decisions.robust import check_scenarios
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.core.designs import with_policy
from reldesign.formats.loading import PathLike
from reldesign.formats.writing import as_json
from reldesign.model.values.document import place
from reldesign.results import HIDDEN, OPTIONAL, Record, Result
from reldesign.studies.checkpoint import Checkpoint, key_of
from reldesign.studies.cluster import on_cluster
from reldesign.studies.cross_evaluation import Robust, Robustness, robust, robustness
from reldesign.studies.executors import in_processes
from reldesign.studies.scenarios import Run, Study, model_of, read_study
from reldesign.studies.worker import Settings, program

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

    @property
    def decision(self) -> dict[str, Any]:
        return with_policy(self.result.get("design") or self.result.get("plan") or {}, self.result.get("policy"))

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "values": self.values} | self.result


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """What `compare` found.

    Attributes:
        run: The command that ran.
        results: A row for each run, with `scenario`, `values`, `status` and the attributes of that command's result.
        robustness: Each scenario's decision under all the others, at each point of the sweep.
        robust: If the file asks, the one decision for all the scenarios, with its `unreliability` and `by_scenario`.

    >>> import pathlib, tempfile, reldesign as rd
    >>> examples = pathlib.Path(rd.example("cooling-plant").origin.files[0]).parent.parent
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rd.compare(examples / "scenarios/suppliers.yaml", cache=folder).robustness[0].most_robust
    'weak pumps'

    The attributes are the JSON keys of docs/commands.md.
    """

    run: str
    results: list[Row]
    robustness: list[Robustness] | None = field(default=None, metadata=OPTIONAL)
    robust: Robust | None = field(default=None, metadata=OPTIONAL)
    study: Study = field(metadata=HIDDEN, repr=False, compare=False)


def _crossed(study: Study, runs: list[Run], rows: list[Row], warnings: list[str]) -> list[Robustness] | None:
    count = len(study.scenarios)
    if count < 2 or len({path.resolve() for path in study.models.values()}) > 1:
        return None
    decided = [row.decision for row in rows]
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
    jobs: int,
    scheduler: str | None,
    checkpoint: Checkpoint,
    progress: Callable[[int, int], None] | None,
) -> Comparison:
    """Carry out the runs on so many cores, or at this scheduler. The checkpoint is left to the caller."""
    known = checkpoint.recall()
    results = [known.get(key_of(run, settings)) for run in runs]
    done = resumed = len(runs) - results.count(None)
    work = [(index, run) for index, run in enumerate(runs) if results[index] is None]
    interrupted = False
    try:
        finished = on_cluster(work, settings, scheduler) if scheduler else in_processes(work, settings, jobs)
        with closing(finished):
            for index, result in finished:
                results[index] = result
                if result["status"] != "failed":
                    checkpoint.keep(key_of(runs[index], settings), result)
                if progress:
                    progress(done := done + 1, len(runs))
    except KeyboardInterrupt:
        interrupted = True
    rows = [
        Row(scenario=run.scenario, values=json.loads(as_json(run.values)), result=result)
        for run, result in zip(runs, results, strict=True)
        if result is not None
    ]
    warnings = [*dict.fromkeys(study.origin.notes), *filter(None, [checkpoint.trouble])]
    warnings += dict.fromkeys(warning for row in rows for warning in row.warnings)
    if resumed:
        warnings.append(f"{resumed:,} of the {len(runs):,} runs were kept from an earlier start of this study.")
    if interrupted:
        warnings.append(f"Stopped after {len(rows):,} of {len(runs):,} runs. Run the same command to go on.")
        raise Interrupted(Comparison(run=study.command, results=rows, warnings=warnings, study=study))
    crossed = _crossed(study, runs, rows, warnings)

    cases = [(run.scenario, model_of(run), row.result) for run, row in zip(runs, rows, strict=True) if study.robust]
    with cores.using(jobs):
        joint = robust(study, cases, settings) if cases else None
    return Comparison(run=study.command, results=rows, robustness=crossed, robust=joint, warnings=warnings, study=study)


def prepare(
    path: PathLike, jobs: int, solver: str, time_limit: float | None, encoding: str | None, gap: float | None = None
) -> tuple[Study, list[Run], Settings]:
    check_settings(solver, time_limit, gap=gap)
    cores.check_jobs(jobs)
    study = read_study(Path(path), encoding)
    runs = study.checked_runs()
    if study.robust:
        try:
            check_scenarios(
                {run.scenario: model_of(run) for run in runs}, study.command == "maintain", study.robust == "worst"
            )
        except InputError as error:
            raise InputError(f"{place(study.document, ('robust',))}: {error}") from None
    return study, runs, Settings(study.command, solver, time_limit, program(), gap)


def compare(
    path: PathLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    cache: PathLike | None = None,
    encoding: str | None = None,
    gap: float | None = None,
) -> Comparison:
    """Run the scenarios and sweeps of a scenario file.

    Args:
        path: The scenario file.
        jobs: The most cores to use on this machine, or -1 for all.
        scheduler: The address of a Dask cluster to run on instead.
        solver, time_limit, gap: As for `optimize`, for each run.
        cache: The folder in which finished runs are kept until the study ends.
        encoding: That of text files which are not UTF-8.

    >>> import pathlib, tempfile, reldesign as rd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "parts.csv").write_text("component,reliability,cost\\npump,0.9,1")
    ...     _ = (study := pathlib.Path(folder, "s.yaml")).write_text("model: parts.csv\\nsweep: {limits.cost: [1, 3]}")
    ...     [run.design for run in rd.compare(study, cache=folder).results]
    [{'pump': 1}, {'pump': 3}]

    The file's format is in docs/studies.md.
    """
    study, runs, settings = prepare(path, jobs, solver, time_limit, encoding, gap)
    checkpoint = Checkpoint(study.path, None if cache is None else Path(cache))
    result = run_study(study, runs, settings, jobs, scheduler, checkpoint, None)
    checkpoint.discard()
    return result
