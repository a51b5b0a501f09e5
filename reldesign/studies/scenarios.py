"""A scenario file: the runs that it asks for, all checked before any of them starts."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from reldesign import limits, refusals
from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import quoted, suggestion
from reldesign.decisions.commands import command_for
from reldesign.errors import InputError
from reldesign.formats.loading import read_document, read_yaml
from reldesign.formats.named_tables import beyond_tables, is_table, with_fits, with_tables
from reldesign.formats.suffixes import TABLES, TREES
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.keys.top_level import check_format
from reldesign.model.model import IdleInStudy, Model, from_document, why_optimize_ignores
from reldesign.model.overrides import overridden
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Map, Origin, place

_EXACT = f.Field(f.decimal, {"type": ["number", "string"]})
_RANGE = f.record(
    {
        "from": _EXACT.about("The first value."),
        "to": _EXACT.about("The last."),
        "step": _EXACT.about("Default: 1. All three have one unit."),
    },
    "from",
    "to",
)


def _steps(value: Any) -> list[Any]:
    if not isinstance(value, Mapping):
        return list(f.list_of(f.ANYTHING).read(value))
    written = {key: split_unit(str(x)) for key, x in value.items()}
    units = {time_unit(unit) or rate_unit(unit) or unit for _, unit in written.values()}
    if len(units) > 1 or (units != {""} and "step" not in value):
        raise Invalid("from, to and step must all have the same unit. Give each of the three that unit.")
    given = _RANGE.read({key: number for key, (number, _) in written.items()} if units != {""} else value)
    unit = written["from"][1]
    start = given["from"]
    stop = given["to"]
    step = given.get("step", Decimal(1))
    if not step or (stop - start) / step < 0:
        raise Invalid(f"steps of {step} never lead from {start} to {stop}. Change the step.")
    count = int((stop - start) / step) + 1
    if count > limits.SWEEP_RUNS.most:
        raise Invalid(str(limits.SWEEP_RUNS.refusal()))
    return [f"{(start + index * step).normalize():f} {unit}".strip() for index in range(count)]


_CHANGES = f.Field(
    lambda value: {} if value is None else f.map_of(f.ANYTHING).read(value), {"type": ["object", "null"]}
)
SCENARIO_FILE = f.record(
    {
        "model": f.NAME.about("The model's path, from this file."),
        "run": f.one_of("optimize", "evaluate", "maintain", "simulate", "explain").about(
            "The command to run. Default: optimize."
        ),
        "scenarios": f.map_of(_CHANGES, least=1).about("Named sets of overrides, by dotted path."),
        "sweep": f.map_of(f.Field(_steps, {"anyOf": [{"type": "array"}, _RANGE.schema]})).about(
            "For each dotted path, a list or a range. Every combination is run."
        ),
        "robust": f.one_of("worst", "mean").about("Also find the one decision for all the scenarios."),
        "weights": f.map_of(f.NOT_NEGATIVE).about("Each scenario's weight in the mean."),
        "name": f.NAME.about("A title for reports."),
        "format": f.whole(1).then(check_format).about("The version of the format. There is only 1."),
    }
)


@dataclass(frozen=True)
class Run:
    """`base` is a model as JSON, and `changes` are yet to be made to it. Runs that can share a base do."""

    scenario: str
    values: dict[str, Any]
    base: str
    changes: dict[str, Any]


@dataclass
class _Base:
    document: Any
    latest: Model | None = None


@lru_cache(maxsize=16)
def _base(text: str) -> _Base:
    return _Base(json.loads(text))


def model_of(run: Run) -> Model:
    base = _base(run.base)
    base.latest = from_document(overridden(base.document, run.changes, "sweep"), Origin(), base.latest)
    return base.latest


@dataclass(frozen=True)
class Study:
    path: Path
    name: str
    command: str
    scenarios: dict[str, dict[str, Any]]
    sweep: dict[str, list[Any]]
    models: dict[str, Path]  # of each scenario
    document: Map
    origin: Origin
    robust: str | None = None
    weights: tuple[float, ...] = ()  # of the scenarios, for a robust decision
    explains: bool = False  # each run's decision. The `command` is then the one that makes it.

    @property
    def size(self) -> int:
        return len(self.scenarios) * math.prod(map(len, self.sweep.values()))

    def checked_runs(self) -> list[Run]:
        """Return the runs in order, once every one's model is known to be valid."""
        runs: list[Run] = []
        faults: dict[str, None] = {}
        idle = IdleInStudy()
        for name in self.scenarios:
            try:
                runs += self._runs_of(name, idle)
            except InputError as error:
                faults |= dict.fromkeys(error.messages)
        if faults:
            raise InputError(*faults)
        idle.refuse()
        return runs

    def _model_in(self, name: str, table: Any) -> Map:
        """Return a scenario's model, ready for the sweep. `table` is the parts table that the sweep names, if any."""
        changes = {key: value for key, value in self.scenarios[name].items() if key != "model"}
        if table:
            changes["components"] = table
        limits_swept = {
            key: values for key, values in self.sweep.items() if key.startswith("limits.") or key == "demand"
        }
        self.origin.parts = None
        base = read_document(self.models[name], self.origin, changes | limits_swept)
        return self._standing(self._changed(base, beyond_tables(changes, self.origin), ("scenarios", name)), name)

    def _runs_of(self, name: str, idle: IdleInStudy) -> Iterator[Run]:
        bases: dict[str | None, tuple[Map, str]] = {}
        for combination in product(*self.sweep.values()):
            swept = dict(zip(self.sweep, combination, strict=True))
            values = self.scenarios[name] | swept
            table = swept.pop("components") if is_table(swept.get("components")) else None
            if table not in bases:
                base = self._model_in(name, table)
                bases[table] = base, json.dumps(base)
            base, shared = bases[table]
            changed = self._changed(base, swept, ("sweep",))
            document = self._standing(changed, name) if any(key.startswith("components") for key in swept) else changed
            if document is changed:
                run = Run(name, values, shared, swept)
            else:  # the sweep named a table, which a worker elsewhere could not read
                run = Run(name, values, sys.intern(json.dumps(document)), {})
            try:
                model = self._settled(model_of(run))
            except InputError:
                self._settled(from_document(document, Origin()))  # which knows the file and the line
                raise
            if model.plant.tops:
                cause = f"the model has several top events. Choose one in each run, as in gate: {model.plant.tops[0]}."
                raise InputError(f"{place(self.document, ('scenarios', name))}: {cause}")
            self._check_no_decision_is_set(run, model)
            idle.add(model, document, run.values)
            yield run

    def _check_no_decision_is_set(self, run: Run, model: Model) -> None:
        command = command_for(model) if self.command == "explain" else self.command
        for path, value in run.values.items() if command == "optimize" else ():
            if value is not None and (cause := why_optimize_ignores(path, model)):
                where = ("sweep",) if path in self.sweep else ("scenarios", run.scenario)
                raise Invalid(cause, *where, path).located(self.document)

    def _settled(self, model: Model) -> Model:
        if self.command != "simulate":
            model.plant.refuse_a_doubtful_start()
        return model

    def _changed(self, document: Map, changes: Mapping[str, Any], where: tuple[str, ...]) -> Map:
        for key, value in changes.items():
            document = overridden(document, {key: value}, place(self.document, (*where, key)).removesuffix(f".{key}"))
        return document

    def _standing(self, document: Map, scenario: str) -> Map:
        folder = self.models[scenario].parent
        return with_fits(with_tables(document, folder, self.origin, self.sweep), folder, self.origin)


def _weights(given: Mapping[str, Any], names: list[str]) -> tuple[float, ...]:
    if "robust" in given and (given.get("run") in ("evaluate", "simulate") or "sweep" in given):
        raise Invalid(refusals.ROBUST_WITH_SWEEP.message(), "robust")
    if "weights" in given and given.get("robust") != "mean":
        raise Invalid("weights go with robust: mean. Add that, or remove them.", "weights")
    weights = given.get("weights", dict.fromkeys(names, 1.0))
    for name in weights:
        if name not in names:
            raise Invalid(f"no scenario named {quoted(name)}. {suggestion(name, names)}", "weights", name)
    if len(weights) < len(names) or not any(weights.values()):
        raise Invalid("every scenario needs a weight, and they cannot all be 0. Give each one.", "weights")
    return tuple(weights[name] / sum(weights.values()) for name in names)


def _check_sweep(sweep: Mapping[str, Any], scenarios: Mapping[str, Mapping[str, Any]]) -> None:
    """A sweep's values are set last, once the tables have been read."""
    for path in sweep:
        if path.partition(".")[0] in TABLE_KEYS:
            raise Invalid("the tables are read before a sweep. Give each value as a scenario.", "sweep", path)
        for name, overrides in scenarios.items():
            if path in overrides:
                cause = "this can have no effect, since the sweep sets it too. Remove one of them."
                raise Invalid(cause, "scenarios", name, path)


def read_study(path: Path, encoding: str | None = None) -> Study:
    origin = Origin(encoding=encoding)
    if path.suffix.lower() in (*TABLES, *TREES):
        cause = "this is a table or a tree, and a scenario file is needed."
        raise InputError(f"{path}: {cause} If it is the model, write one with model: {path.name}.")
    document = read_yaml(path, origin)
    if "components" in document:
        raise InputError(f"{path}: this is a model, and a scenario file is needed. Write one with model: {path.name}.")
    try:
        given = SCENARIO_FILE.read(document)
        scenarios = given.get("scenarios", {"baseline": {}})
        models = {}
        for name, overrides in scenarios.items():
            if not isinstance(model := overrides.get("model", given.get("model")), str):
                raise Invalid("model is missing. Give the path of a model file.", "model")
            models[name] = path.parent / model
        weights = _weights(given, list(scenarios))
        _check_sweep(given.get("sweep", {}), scenarios)
    except Invalid as faults:
        raise faults.located(document) from None
    name = given.get("name", path.stem)
    command = given.get("run", "optimize")
    study = Study(
        path, name, command, scenarios, given.get("sweep", {}), models, document, origin, given.get("robust"), weights
    )
    limits.SWEEP_RUNS.check(study.size, place(document, ("sweep",)))
    return study
