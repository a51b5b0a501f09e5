"""One number in a model that may be wrong: what it is called, and the model with another in its place."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from reldesign.base.time_units import split_unit
from reldesign.base.words import listing, quoted
from reldesign.errors import InputError
from reldesign.model.model import Model, from_document
from reldesign.model.overrides import overridden, written_at
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Path, dotted, is_list
from reldesign.model.values.times import amount_of, times_in, with_any_unit

FARTHEST = 100.0  # the factor beyond which a value is not followed
_NUDGE = 1.001
_DIGITS = 7
_SUREST = 1e12  # the odds that stand for a probability of 1

_TIMES = {
    "mttf": "MTTF",
    "mttr": "repair time",
    "delay": "wait for repair",
    "scale": "characteristic life",
    "life": "life",
    "location": "failure-free time",
    "age": "age",
    "lead_time": "lead time",
    "duration": "time down",
    "mission_time": "mission time",
}
_RATES = {
    "rate": "failure rate",
    "detected_rate": "rate of detected failures",
    "safe_rate": "rate of safe failures",
    "open_rate": "rate of failing open",
    "closed_rate": "rate of failing closed",
}
_PROBABILITIES = {
    "reliability": "reliability",
    "unreliability": "probability of failure",
    "open": "chance of failing open",
    "closed": "chance of failing closed",
    "start": "chance of starting",
    "switch": "chance of changing over",
    "coverage": "test coverage",
    "common_cause": "common-cause share",
    "hidden": "common share of hidden failures",
    "beta": "common-cause share",
    "age_factor": "age factor",
    "dormancy": "dormancy",
    "target": "target",
    "max_unreliability": "target",
    "production_target": "production target",
}
_SHAPES = {"shape": "shape", "sigma": "sigma", "median": "median", "mean": "mean"}
_PRICES = {"failure_cost": "cost of a failure", "downtime_cost": "cost of downtime", "trip_cost": "cost of a trip"}
_PRICES |= {"shortfall_cost": "cost of a shortfall"}
_WORDS = _TIMES | _RATES | _PROBABILITIES | _SHAPES | _PRICES
_OFFERS = ("interval", "at_age")
_HOLDERS_OF_DATA = ("components", "pools", "parameters", "common_causes")
_USERS = {"spares": "spare", "tested": "test", "partial": "partial test"}
_USERS |= {"planned": "planned renewal", "unplanned": "unplanned renewal"}


def _rounded(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


@dataclass(frozen=True)
class Value:
    """It is `number` as it is written, with any unit after that."""

    model: Model
    steps: Path
    number: float
    written_unit: str

    @property
    def path(self) -> str:
        return dotted(self.steps)

    @property
    def _keys(self) -> list[str]:
        return [step for step in self.steps if isinstance(step, str)]

    @property
    def resource(self) -> str | None:
        """The resource, if this is an amount of one."""
        *above, key = self._keys
        is_limit = above in (["limits"], ["period_limits"])
        return key if is_limit or (len(above) > 2 and above[-1] == "uses") else None

    @property
    def key(self) -> str:
        """What kind of number it is; or nothing, if its key is a name of the user's."""
        is_named = self.resource or self._keys[:-1] == ["parameters"]
        return "" if is_named else self._keys[-1]

    @property
    def is_price(self) -> bool:
        return self.key in _PRICES or (self.resource is not None and "uses" in self._keys)

    @property
    def is_probability(self) -> bool:
        return self.key in _PROBABILITIES and 0 < self.number <= 1

    @property
    def owner(self) -> str | None:
        """The component or the pool that it belongs to."""
        return self._keys[1] if self._keys[0] in ("components", "pools") else None

    def named_under(self, holder: str) -> str | None:
        """Return the option or the action that it belongs to."""
        return self._keys[3] if self.owner and self._keys[2:3] == [holder] else None

    @property
    def _whose(self) -> str:
        """The component with any option, action or mode, and before that any of its spares, tests or renewals."""
        keys = self._keys
        inner = self.named_under("options") or self.named_under("actions")
        modes = [name for key, name in pairwise(keys[2:]) if key == "modes"]
        within = ", ".join(filter(None, [inner, *modes]))
        whose = f"{keys[1]} ({within})" if within else keys[1]
        if self.resource and isinstance(place := self.steps[-1], int):  # in a list of totals
            return f"{place + 1} × {whose}"
        user = next((_USERS[key] for key in reversed(keys[2:-1]) if key in _USERS), None)
        is_of_the_user = self.resource or self.key == "duration" or user == "partial test"
        return f"each {user} of {whose}" if user and is_of_the_user else whose

    @property
    def name(self) -> str:
        """Words such as "the MTTF of pump"."""
        top, *below = self._keys
        if top in ("limits", "period_limits"):
            period = f" in period {self.steps[-1] + 1}" if isinstance(self.steps[-1], int) else ""
            return f"the limit on {self.resource}{period}"
        if top == "parameters":
            return below[0] if len(below) == 1 else f"the {below[-1].replace('_', ' ')} of {below[0]}"
        what = self.resource or _WORDS.get(self.key, self.key.replace("_", " "))
        if "repair" in below[1:-1]:  # a law of the time to repair has the keys of a life
            what = f"repair's {self.key}"
        return f"the {what} of {self._whose}" if below else f"the {what}"

    @property
    def unit(self) -> str:
        """That of `number`."""
        time_unit = self.model.plant.time_unit
        if self.written_unit or self.key in _TIMES:
            return self.written_unit or time_unit
        return f"per {time_unit[:-1]}" if self.key in _RATES or self.key in ("downtime_cost", "shortfall_cost") else ""

    def _text(self, number: float) -> str:
        return f"{number!r} {self.written_unit}".strip()

    def as_bare(self, number: float) -> float:
        """Return the number that means the same with no unit after it."""
        if not self.written_unit:
            return number
        with times_in(self.model.plant.time_unit):
            text = self._text(number)
            return float(amount_of(self.resource, text) if self.resource else with_any_unit(text) or number)

    def model_at(self, number: float) -> Model:
        """Raises `InputError` if the model does not allow that number."""
        document = overridden(self.model.document, {self.path: self._text(number)}, "vary")
        return from_document(document, self.model.origin, self.model)

    def position_of(self, number: float) -> float:
        """Return its place on a scale where equal steps matter equally: its logarithm, or that of its odds."""
        if self.is_probability:
            return math.log(min(number / max(1 - number, 1 / _SUREST), _SUREST))
        return math.log(abs(number))

    def number_at(self, position: float) -> float:
        if not self.is_probability:
            return math.copysign(_rounded(math.exp(position)), self.number)
        if position < 0:
            return _rounded(1 / (1 + math.exp(-position)))
        return round(1 - _rounded(1 / (1 + math.exp(position))), 15)

    def moved(self, factor: float) -> float:
        return self.number_at(self.position_of(self.number) + math.log(factor))

    def farthest(self, upwards: bool) -> float:
        """Return the last number that is tried, away from 0 or towards it."""
        number = _rounded(self.number * FARTHEST if upwards else self.number / FARTHEST)
        return min(number, 1.0) if self.is_probability else number


def _value_of(model: Model, steps: Path, written: Any) -> Value:
    """Raises `Invalid` if it is no plain number."""
    number, unit = split_unit(written) if isinstance(written, str) else (written, "")
    with times_in(model.plant.time_unit):
        if not unit or (with_any_unit(written) is not None and not model.plant.parameters.definitions.get(unit)):
            return Value(model, steps, float(f.plain_fraction(number)), unit)
    raise Invalid("it is a formula")


def _allows(value: Value, number: float) -> bool:
    try:
        value.model_at(number)
    except InputError:
        return False
    return True


def _paths_that_have(model: Model, keys: list[str]) -> list[str]:
    return [dotted(steps) for steps, _ in _numbers_under((), model.document) if set(keys) <= set(steps)]


def _is_on_offer(steps: Path) -> bool:
    """Say whether it is one of several intervals or ages to choose among, or a bound or the step of those."""
    return steps[0] == "components" and len(steps) > 3 and steps[-2] in _OFFERS


def value_at(model: Model, path: str) -> Value:
    """Return the value that the user has asked to vary, or refuse the path."""
    place = f"vary: {path}"
    try:
        steps, written = written_at(model.document, path, "vary")
    except InputError:
        if meant := _paths_that_have(model, path.split(".")):
            raise InputError(f"{place}: give the whole path, such as {listing(meant[:2], last='or')}.") from None
        raise
    if isinstance(written, Mapping) or is_list(written):
        inner = [f"{path}.{key}" for key in written] if isinstance(written, Mapping) else [f"{path}[0]"]
        raise InputError(
            f"{place}: this holds several values. Give one number, such as {listing(inner[:2], last='or')}."
        )
    if steps[0] in ("design", "policy"):
        raise InputError(f"{place}: this is a decision, and not one of its data. To judge another, use against.")
    if _is_on_offer(steps):
        raise InputError(f"{place}: this is a choice on offer, and not a datum. To judge another choice, use against.")
    try:
        value = _value_of(model, steps, written)
    except Invalid:
        names = [f"parameters.{name}" for name in model.plant.parameters.definitions if name in str(written)]
        remedy = f"Vary {listing(names, last='or')}." if names else "Give the path of a number, or write it as one."
        raise InputError(f"{place}: {quoted(written)} is not a plain number. {remedy}") from None
    if not value.number:
        raise InputError(f"{place}: this is 0, which no factor moves. Set it to a small number, and vary that.")
    if not (_allows(value, value.moved(_NUDGE)) or _allows(value, value.moved(1 / _NUDGE))):
        cause = "this cannot move a little by itself, as a count cannot, nor one of several chances that add to 1"
        raise InputError(f"{place}: {cause}. Sweep it in a scenario file, or write it as a formula of a parameter.")
    return value


def _numbers_under(steps: Path, node: Any) -> Iterator[tuple[Path, Any]]:
    waiting = [(steps, node)]
    while waiting:
        steps, node = waiting.pop()
        if isinstance(node, Mapping):
            waiting += [((*steps, str(key)), inner) for key, inner in reversed(list(node.items()))]
        elif is_list(node):
            waiting += [((*steps, index), inner) for index, inner in reversed(list(enumerate(node)))]
        else:
            yield steps, node


def data_under(model: Model, *steps: str) -> Iterator[Value]:
    """Yield the data of failure and repair, the amounts and the prices that are written under a path."""
    node: Any = model.document
    for step in steps:
        node = node.get(step) if isinstance(node, Mapping) else None
    for path, written in _numbers_under(steps, node) if node is not None else ():
        try:
            value = _value_of(model, path, written)
        except Invalid:
            continue
        is_parameter = path[0] == "parameters" and len(path) == 2
        is_datum = path[0] in _HOLDERS_OF_DATA and value.key in _WORDS and isinstance(path[-1], str)
        if value.number and (is_parameter or is_datum or value.is_price):
            yield value


def shared_data(model: Model) -> Iterator[Value]:
    """Yield the same of those that belong to no one component."""
    for key in (*_PRICES, "parameters", "common_causes"):
        yield from data_under(model, key)
