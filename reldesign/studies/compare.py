"""`compare`: named scenarios and sweeps."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from reldesign.base import clock, cores
from reldesign.base.control import Control, Progress
from reldesign.decisions.commands import command_for
from reldesign.decisions.core.driver import drive, within
from reldesign.decisions.core.request import Request
from reldesign.decisions.robust import ROBUST, Robust, Scenarios, check_scenarios
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.core.designs import with_periods, with_policy
from reldesign.formats.loading import PathLike
from reldesign.formats.writing import as_json
from reldesign.model.values.document import place
from reldesign.results import HIDDEN, OPTIONAL, Record, Result
from reldesign.studies.checkpoint import Checkpoint, key_of
from reldesign.studies.cluster import on_cluster
from reldesign.studies.cross_evaluation import Robustness, robustness, with_regrets
from reldesign.studies.executors import in_processes
from reldesign.studies.explain.robust import explain_robust
from reldesign.studies.objective import shared_objective
from reldesign.studies.scenarios import Run, Study, model_of, read_study
from reldesign.studies.whole_design import telling_apart, with_fixed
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
        if periods := self.result.get("programme"):
            return with_periods((each["period"], each["plan"]) for each in periods)
        design, policy = with_fixed(self.result)
        return with_policy(self.result.get("plan") or design, policy)

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "values": self.values} | self.result


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """What `compare` found.

    Attributes:
        run: The command that ran.
        results: A row for each run, with its `scenario`, the sweep's `values`, and the keys of that command's result.
            Under `fixed` are the `design` and the `policy` that its scenario left no choice of, where other runs
            differ. If it asks about a cost or the performance, `objective_is` names that and `objective` gives it.
        objective_is: What the runs are ranked by, if they all ask about one thing other than the reliability.
        robustness: Each scenario's decision under all the others, at each point of the sweep.
        robust: If the file asks, the one decision for all the scenarios.

    >>> import pathlib, tempfile, reldesign as rd
    >>> examples = pathlib.Path(rd.example("cooling-plant").origin.files[0]).parent.parent
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rd.compare(examples / "scenarios/suppliers.yaml", cache=folder).robustness[0].most_robust
    'weak pumps'
    """

    run: str
    results: list[Row]
    objective_is: str | None = field(default=None, metadata=OPTIONAL)
    robustness: list[Robustness] | None = field(default=None, metadata=OPTIONAL)
    robust: Robust | None = field(default=None, metadata=OPTIONAL)
    study: Study = field(metadata=HIDDEN, repr=False, compare=False)


def _with_telling_fixed(results: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Drop what every run has fixed alike."""
    telling = iter(telling_apart([result["fixed"] for result in results if "fixed" in result]))
    trimmed = []
    for result in map(dict, results):
        if result.pop("fixed", None) and (fixed := next(telling)):
            result["fixed"] = fixed
        trimmed.append(result)
    return trimmed


def _crossed(comparison: Comparison, runs: list[Run]) -> list[Robustness] | None:
    study, rows, warnings = comparison.study, comparison.results, comparison.warnings
    count = len(study.scenarios)
    if count < 2 or study.command == "simulate" or len({path.resolve() for path in study.models.values()}) > 1:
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
            comparison.objective_is,
        )
        for start in range(stride)
    ]


def _scenarios(study: Study, runs: list[Run]) -> Scenarios:
    return Scenarios({run.scenario: model_of(run) for run in runs}, study.weights, str(study.robust))


@contextmanager
def _placed_at_robust(study: Study) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place(study.document, ('robust',))}: {error}") from None


@dataclass(frozen=True)
class PreparedStudy:
    """A study whose every run is known to be valid."""

    study: Study
    runs: list[Run]
    settings: Settings
    jobs: int
    scheduler: str | None
    checkpoint: Checkpoint

    def _fill(self, results: list[dict[str, Any] | None]) -> None:
        """Carry out the runs that have no result yet. One that was cut short by a stop is not kept."""
        work = [(index, run) for index, run in enumerate(self.runs) if results[index] is None]
        if self.scheduler:
            finished = on_cluster(work, self.settings, self.scheduler)
        else:
            finished = in_processes(work, self.settings, self.jobs)
        with closing(finished), suppress(clock.Stopped):
            for done, (index, result) in enumerate(finished, len(self.runs) - len(work) + 1):
                clock.tick()
                results[index] = result
                if result["status"] != "failed":
                    self.checkpoint.keep(key_of(self.runs[index], self.settings), result)
                clock.tell(Progress(objective="runs", done=done, total=len(self.runs)))

    def _table(self, results: list[dict[str, Any] | None], resumed: int) -> Comparison:
        runs = [run for run, result in zip(self.runs, results, strict=True) if result is not None]
        rows = [
            Row(scenario=run.scenario, values=json.loads(as_json(run.values)), result=result)
            for run, result in zip(runs, _with_telling_fixed(list(filter(None, results))), strict=True)
        ]
        warnings = [*dict.fromkeys(self.study.origin.notes), *filter(None, [self.checkpoint.trouble])]
        warnings += dict.fromkeys(warning for row in rows for warning in row.warnings)
        if resumed:
            warnings.append(f"{resumed:,} of the {len(results):,} runs were kept from an earlier start of this study.")
        if len(rows) < len(results):
            warnings.append(f"Stopped after {len(rows):,} of {len(results):,} runs. Run the same command to go on.")
        objective = shared_objective(row.result.get("objective_is") for row in rows if row.reliability is not None)
        return Comparison(
            run="explain" if self.study.explains else self.study.command,
            results=rows,
            objective_is=objective,
            warnings=warnings,
            study=self.study,
        )

    def _with_robust(self, comparison: Comparison) -> Comparison:
        interrupted = False
        with clock.unlimited():
            scenarios = _scenarios(self.study, self.runs)
        try:
            with _placed_at_robust(self.study):
                robust = drive(ROBUST, scenarios, replace(self.settings.request, jobs=self.jobs))
        except Interrupted as stop:
            robust = stop.result
            interrupted = True
        own = {row.scenario: row.result for row in comparison.results}
        with clock.unlimited():
            robust = with_regrets(robust, scenarios, own)
        if self.study.explains and not interrupted:
            request = replace(self.settings.request, jobs=self.jobs)
            try:
                robust = within(request, None, partial(explain_robust, robust, scenarios, request, own))
            except Interrupted as stop:
                robust = stop.result
                interrupted = True
        comparison = replace(comparison, robust=robust, warnings=comparison.warnings + robust.warnings)
        if interrupted:
            raise Interrupted(comparison)
        return comparison

    def run(self, control: Control | None) -> Comparison:
        """Carry out the runs, and compare them. The checkpoint is left to the caller."""
        known = self.checkpoint.recall()
        results = [known.get(key_of(run, self.settings)) for run in self.runs]
        resumed = len(results) - results.count(None)
        with clock.limited(None, control):
            try:
                self._fill(results)
            except KeyboardInterrupt:
                raise Interrupted(self._table(results, resumed)) from None
            comparison = self._table(results, resumed)
            if None in results:
                return comparison
            with suppress(clock.Stopped), clock.silent():
                comparison = replace(comparison, robustness=_crossed(comparison, self.runs))
            return self._with_robust(comparison) if self.study.robust else comparison


def _command_to_explain(study: Study, runs: list[Run]) -> str:
    commands = {command_for(model_of(run)) for run in runs}
    if len(commands) > 1:
        cause = "some runs have actions and some have none, so plans would be compared with designs"
        raise InputError(f"{place(study.document, ('run',))}: {cause}. Give each kind a scenario file of its own.")
    return commands.pop()


def prepare(
    path: PathLike, request: Request, scheduler: str | None, cache: PathLike | None, encoding: str | None
) -> PreparedStudy:
    """Read and check a study. Its file says which command the request is for."""
    study = read_study(Path(path), encoding)
    runs = study.checked_runs()
    if study.command == "explain":
        study = replace(study, command=_command_to_explain(study, runs), explains=True)
    if study.robust:
        with _placed_at_robust(study):
            check_scenarios(_scenarios(study, runs), study.command)
    settings = Settings(replace(request, command=study.command, jobs=cores.ALL), program(), study.explains)
    checkpoint = Checkpoint(study.path, None if cache is None else Path(cache))
    return PreparedStudy(study, runs, settings, request.jobs, scheduler, checkpoint)


def compare(
    path: PathLike,
    *,
    jobs: int = cores.ALL,
    scheduler: str | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    cache: PathLike | None = None,
    encoding: str | None = None,
    gap: float | None = None,
    control: Control | None = None,
) -> Comparison:
    """Run the scenarios and sweeps of a scenario file.

    Args:
        path: The scenario file.
        jobs: The most cores to use on this machine, or -1 for all. With all, a short study starts no other process.
        scheduler: The address of a Dask cluster to run on instead.
        solver, time_limit, gap: As for `optimize`, for each run.
        cache: The folder in which finished runs are kept until the study ends.
        encoding: That of text files which are not UTF-8.
        control: To stop the study from another thread, and to count its runs. Those that are finished are kept.

    >>> import pathlib, tempfile, reldesign as rd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "parts.csv").write_text("component,reliability,cost\\npump,0.9,1")
    ...     _ = (study := pathlib.Path(folder, "s.yaml")).write_text("model: parts.csv\\nsweep: {limits.cost: [1, 3]}")
    ...     [run.design for run in rd.compare(study, cache=folder).results]
    [{'pump': 1}, {'pump': 3}]

    The file's format is in docs/how-to/scenarios.md.
    """
    prepared = prepare(path, Request("compare", solver, time_limit, gap, jobs), scheduler, cache, encoding)
    result = prepared.run(control)
    if not (control and control.stopped):
        prepared.checkpoint.discard()
    return result
