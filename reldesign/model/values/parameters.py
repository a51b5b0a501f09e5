"""A model's named numbers, and the formulas that stand in place of its other numbers."""

import copy
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from reldesign.base.clock import tick
from reldesign.base.exact import as_written
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formulas.formula import NAME, Formula, parse
from reldesign.model.values import fields as f
from reldesign.model.values import times
from reldesign.model.values.document import Invalid, as_invalid
from reldesign.model.values.uncertain import FAMILIES, Family

MISSION = "mission_time"
_RANGE_OR_DATE = re.compile(r"[\d.]+(-[\d.]+)+|\d+/\d+/\d+")


def _formula(value: Any) -> Formula:
    if isinstance(value, str) and _RANGE_OR_DATE.fullmatch(value.strip()):
        raise Invalid(f"{quoted(value)} could be a range or a date. Give one number, or put spaces around an operator.")

    try:
        return Formula(str(value), (f.plain_fraction(value),))
    except Invalid:
        if not isinstance(value, str) or not re.search(rf"[*/^(`]|[^eE\s]\s*[-+]|[eE]\s*[-+]\s*\D|^\s*-?{NAME}", value):
            raise
    with as_invalid():
        return parse(value)


@dataclass(frozen=True)
class Definition:
    """One formula, or a distribution with a formula for each of its arguments."""

    arguments: tuple[Formula, ...]
    family: Family | None = None

    @property
    def names(self) -> list[str]:
        return [name for argument in self.arguments for name in argument.names]


def _spread(given: dict[str, Any]) -> Definition:
    if len(given) != 1:
        raise Invalid("give one distribution, such as lognormal: {median: 1e-4, error_factor: 3}.")
    ((name, arguments),) = given.items()
    if name == "uniform":
        return Definition(tuple(arguments), FAMILIES[name, ()])
    forms = [keys for family, keys in FAMILIES if family == name]
    keys = next((keys for keys in forms if arguments.keys() == set(keys)), None)
    if keys is None:
        raise Invalid(f"give {', or '.join(map(listing, forms))}.", name)
    if name == "discrete":
        if len(arguments["values"]) != len(arguments["weights"]) or any(x.names for x in arguments["weights"]):
            raise Invalid("give one weight for each value, as a plain number.", name)
        return Definition((*arguments["values"], *arguments["weights"]), FAMILIES[name, keys])
    if name != "histogram":
        return Definition(tuple(arguments[key] for key in keys), FAMILIES[name, keys])
    histogram = Definition((*arguments["edges"], *arguments["weights"]), FAMILIES[name, keys])
    if len(arguments["edges"]) != len(arguments["weights"]) + 1 or histogram.names:
        raise Invalid("give plain numbers, and one edge more than there are weights.", name)
    return histogram


def _defining(value: Any) -> Formula:
    return _formula(value) if (number := times.with_any_unit(value)) is None else Formula(value, (number,))


_FORMULA = f.Field(_defining, {"type": ["number", "string"]})
_MEANINGS = {
    "lognormal": "A lognormal distribution.",
    "median": "The median.",
    "mean": "The mean.",
    "error_factor": "The 95th percentile over the median.",
    "normal": "A normal distribution.",
    "sd": "The standard deviation.",
    "gamma": "A gamma distribution.",
    "shape": "The shape.",
    "scale": "The scale.",
    "beta": "A beta distribution.",
    "a": "The first shape.",
    "b": "The second shape.",
    "discrete": "One of several values.",
    "values": "The values.",
    "histogram": "Uniform within each of several bins.",
    "edges": "The ends of the bins.",
    "weights": "How likely each is. They need not sum to 1.",
}


def _family(name: str) -> f.Field:
    if name == "uniform":
        return f.list_of(_FORMULA, 2, 2).about("A uniform distribution: [low, high].")
    argument = f.list_of(_FORMULA) if name in ("discrete", "histogram") else _FORMULA
    keys = [key for family, form in FAMILIES if family == name for key in form]
    return f.record({key: argument.about(_MEANINGS[key]) for key in keys}).about(_MEANINGS[name])


_SPREADS = {name: _family(name) for name, _ in FAMILIES}
PARAMETERS = f.map_of(f.either(_FORMULA.then(lambda formula: Definition((formula,))), f.record(_SPREADS).then(_spread)))


class Parameters:
    """`values` has each parameter's number, or its mean. Those in `timed` rest on the mission time, and have none."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self.definitions = dict(definitions)
        self.values: dict[str, Fraction] = {}
        self.timed = {MISSION}
        self.uncertain: set[str] = set()
        self.with_unit = {MISSION}
        self.mission_time: float | None = math.nan  # until the keys beside mission_time have been read
        self.asked: set[str] = set()  # the names in the formulas that have been worked out
        faults = Invalid()
        for name, definition in definitions.items():
            with faults.gathering(name):
                if name in (MISSION, "pi") or "`" in name:
                    raise Invalid("this name is kept for something else. Rename the parameter.")
                self._check_names(definition.names)
        faults.raise_any()
        try:
            graph = TopologicalSorter({name: definition.names for name, definition in definitions.items()})
            self.order = {name: rank for rank, name in enumerate(graph.static_order()) if name != MISSION}
        except CycleError as cycle:
            names = cycle.args[1]
            raise Invalid(
                f"the parameters form a cycle: {' → '.join(names[:9])}. Give one a number.", names[0]
            ) from None
        for name in self.order:
            with faults.gathering(name):
                self._define(name, definitions[name])
            faults.raise_any()

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.definitions and name != MISSION:
                advice = suggestion(name, self.definitions) if self.definitions else "Add it under parameters."
                raise Invalid(f"no parameter named {quoted(name)}. {advice}")

    def _define(self, name: str, definition: Definition) -> None:
        tick()
        own_unit = any(times.with_any_unit(argument.text) is not None for argument in definition.arguments)
        for marked, own in ((self.timed, False), (self.uncertain, definition.family), (self.with_unit, own_unit)):
            if own or not marked.isdisjoint(definition.names):
                marked.add(name)
        if name in self.timed:
            if definition.family:
                raise Invalid(f"a distribution cannot rest on {MISSION}. Multiply by it outside the distribution.")
            return
        with as_invalid():
            arguments = [argument.exactly(self.values) for argument in definition.arguments]
        if family := definition.family:
            with np.errstate(all="ignore"):
                if not family.valid(*map(float, arguments)):
                    raise Invalid(f"this distribution needs {family.needs}. Check its numbers.")
                arguments = [f.plain_fraction(f"{family.mean(*map(float, arguments)):.15g}")]
        self.values[name] = arguments[0]

    def forked(self) -> "Parameters":
        """Return a copy that can be given further names, and that has been asked for none."""
        fork = copy.copy(self)
        fork.definitions = dict(self.definitions)
        fork.order = dict(self.order)
        fork.uncertain = set(self.uncertain)
        fork.asked = set()
        return fork

    def add_drawn(self, name: str) -> None:
        """Admit a name whose values will come from elsewhere."""
        self.definitions[name] = Definition(())
        self.order[name] = -1
        self.uncertain.add(name)

    def behind(self, names: Iterable[str]) -> list[str]:
        """Return these parameters and all that they rest on, each after its own."""
        needed = [name for name in dict.fromkeys(names) if name != MISSION]
        seen = {*needed, MISSION}
        for name in needed:
            fresh = [inner for inner in dict.fromkeys(self.definitions[name].names) if inner not in seen]
            seen.update(fresh)
            needed += fresh
        return sorted(needed, key=self.order.__getitem__)

    def formula(self, text: str) -> Formula:
        formula = _formula(text)
        self._check_names(formula.names)
        self.asked.update(formula.names)
        return formula

    def work_out(self, text: str) -> Fraction:
        formula = self.formula(text)
        values = self.values
        with as_invalid():
            if not self.timed.isdisjoint(formula.names):
                if self.mission_time is None:
                    raise Invalid(f"this formula rests on {MISSION}, which is not known. Add it, or give --time.")
                if math.isnan(self.mission_time):
                    cause = f"this key holds for the whole mission, and cannot follow a formula of {MISSION}."
                    raise Invalid(f"{cause} Name the mission's length under parameters, and use that name in both.")
                values = values | {MISSION: as_written(self.mission_time)}
                for name in (name for name in self.behind(formula.names) if name in self.timed):
                    values[name] = self.definitions[name].arguments[0].exactly(values)
            return f.plain_fraction(formula.exactly(values))

    def on_arrays(self, formula: Formula, given: Mapping[str, Any]) -> Any:
        """Work out a formula, where the mission time or some parameters are given as arrays."""
        values = {MISSION: given.get(MISSION)}
        for name in self.behind(formula.names):
            if name in self.timed:
                values[name] = self.definitions[name].arguments[0].over(values)
            else:
                values[name] = given[name] if name in given else float(self.values[name])
        return formula.over(values)

    def of_time(self, value: Any) -> Callable[[Any], Any] | None:
        """Return the value as a function of time, if it is a formula that rests on the mission time."""
        if not f.is_formula(value) or self.timed.isdisjoint((formula := self.formula(value)).names):
            return None
        now = copy.copy(self)  # a sample gives the same object new values for each draw
        return lambda time: now.on_arrays(formula, {MISSION: time})

    def rests_on_the_mission(self, value: Any) -> bool:
        try:
            return f.is_formula(value) and not self.timed.isdisjoint(_formula(value).names)
        except Invalid:  # a time with its unit, or a word
            return False

    def read_in_time(self, field: f.Field, value: Any) -> tuple[Any, f.InTime | None]:
        """Read a value. If any formula in it rests on the mission time, say too how to read it for other times."""
        asked_before, self.asked = self.asked, set()
        try:
            at_end = field.read(value)
            is_timed = not self.timed.isdisjoint(self.asked)
        finally:
            asked_before |= self.asked
            self.asked = asked_before
        if not is_timed or self.mission_time is None:
            return at_end, None
        now = copy.copy(self)  # a sample gives the same object new values for each draw
        context = copy_context()

        @lru_cache(maxsize=1 << 14)
        def read_at(time: float) -> Any:
            return context.copy().run(now._read_at, time, field, value)

        return at_end, f.InTime(self.mission_time, read_at)

    def _read_at(self, time: float, field: f.Field, value: Any) -> Any:
        then = copy.copy(self)
        then.mission_time = time
        then.asked = set()
        try:
            with formulas_in(then):
                return field.read(value)
        except Invalid as invalid:
            raise InputError(f"at time {time:g}, {invalid.faults[0][1]}") from None

    def takes(self, text: str) -> bool:
        """Say whether text that is no number should be read as a formula, and have its faults told as one's."""
        if re.fullmatch(rf"\s*-?{NAME}\s*", text):
            return bool(self.definitions) or text.strip() in (MISSION, "pi")
        return bool(re.search(r"[*/^(`]|[\w)]\s*[-+]\s*[\w(.]", text))

    def has_unit(self, text: str) -> bool:
        return not self.with_unit.isdisjoint(self.formula(text).names)


def read_parameters(stated: Any) -> Parameters:
    faults = Invalid()
    names = [str(name).strip() for name in stated] if isinstance(stated, Mapping) else []
    with faults.gathering("parameters"), formulas_in(None, names):
        parameters = Parameters(PARAMETERS.read(stated or {}))
    faults.raise_any()
    return parameters


@contextmanager
def formulas_in(parameters: Parameters | None, names: Collection[str] = ()) -> Iterator[None]:
    """Within this, every reader of numbers reads formulas of the parameters too."""
    named = times.PARAMETER_NAMES.set(parameters.definitions if parameters else names)
    outer = f.FORMULAS.set(parameters)
    try:
        yield
    finally:
        f.FORMULAS.reset(outer)
        times.PARAMETER_NAMES.reset(named)
