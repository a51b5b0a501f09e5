"""A model: components, their structure, and the question."""

import copy
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign import limits
from reldesign.base.exact import as_decimal
from reldesign.components.component import Component
from reldesign.errors import InputError
from reldesign.laws.law import Conditions, Kind
from reldesign.laws.proof_tests import Tested
from reldesign.laws.renewal import Renewed
from reldesign.model import consistency
from reldesign.model.assembly import SYSTEM_KEYS, Assembly, assemble, gate_called
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.top_level import MODEL_KEYS, time_unit_of
from reldesign.model.keys.upkeep import POLICY, read_policy
from reldesign.model.objects import with_objects
from reldesign.model.overrides import overridden
from reldesign.model.plausibility import absurd_times, misplaced_price
from reldesign.model.structure.gates import Structure
from reldesign.model.values import fields as f
from reldesign.model.values import times
from reldesign.model.values.document import Invalid, Map, Origin, copied, is_frame, place
from reldesign.model.values.parameters import Parameters, formulas_in, read_parameters

if TYPE_CHECKING:
    from reldesign.model.keys.constraints import Constraint

_read_table: Callable[[Map, Origin], Map]


def read_tables_with(reader: Callable[[Map, Origin], Map]) -> None:
    """Say how to read the tables that a model's keys name. That is the job of a layer above this one."""
    global _read_table
    _read_table = reader


class Model:
    """A checked model. The keywords are the keys of a model file.

    >>> model = Model(components={"pump": {"reliability": 0.9, "units": 2}}, structure="pump")
    >>> model.replace({"components.pump.units": 3})
    <Model: 1 component, two-state>
    """

    name: str | None
    time_unit: str
    mission_time: float | None
    components: dict[str, Component]
    structure: Structure
    kind: Kind
    top: float  # the level of a plain two-state component that works
    demand: dict[float, float] | None
    budgets: dict[str, Fraction]  # the limit on each resource
    minimize: str | None
    maximize: str
    max_unreliability: Decimal | None
    failure_cost: float | None
    downtime_cost: float | None
    measure: str
    alpha: float
    policy: dict[str, float]  # each component's stock, age or interval
    design: dict[str, tuple[int, ...]]  # the count of each option
    document: Map
    origin: Origin
    caveats: tuple[str, ...]  # what every result on this model warns of
    constraints: tuple["Constraint", ...]
    crews: int | None
    parameters: Parameters
    tops: tuple[str, ...]  # if there are several, and no gate is chosen
    gate: str | None
    labels: dict[str, str]
    is_fault_tree: bool
    assembly: Assembly  # of which `components` and `structure` are the part under the gate

    def __init__(self, **keys: Any) -> None:
        document, origin = Map(with_objects({key: x for key, x in keys.items() if x is not None})), Origin()
        self._read(
            _read_table(document, origin) if is_frame(keys.get("components")) or requests_in(document) else document,
            origin,
        )

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """Return a copy with values changed by dotted path, as `--set` does. None removes a key."""
        document, origin = overridden(self.document, changes, "replace"), self.origin
        if any(str(path).startswith(SYSTEM_KEYS) for path in changes) and requests_in(document):
            document = _read_table(document, origin := copy.deepcopy(origin))
        return from_document(document, origin, self)

    def _read(self, document: Any, origin: Origin, like: "Model | None" = None) -> None:
        try:
            self._fill(document, like)
        except Invalid as faults:
            raise faults.located(document) from None
        self.document, self.origin = copied(document), origin
        self.caveats = (*origin.notes, *self.caveats)

    def _fill(self, document: Any, like: "Model | None") -> None:
        faults = Invalid()
        if isinstance(document, Mapping) and "format" in document:
            f.read_keys({"format": document["format"]}, MODEL_KEYS, faults)
            faults.raise_any()
        self.time_unit = time_unit_of(document)
        stated = document.get("parameters") if isinstance(document, Mapping) else None
        with times.times_in(self.time_unit):
            self.parameters = read_parameters(stated)
        with times.times_in(self.time_unit) as keeping, formulas_in(self.parameters):
            given = f.read_keys(document, MODEL_KEYS, faults)
            self.mission_time = self.parameters.mission_time = given.get("mission_time")
            same = self._read_system(document, given, like, faults)
            with times.times_in(self.time_unit):
                self._read_question(document, given, faults)
        faults.raise_any()
        self.kind, self.top = (like.kind, like.top) if like and same else consistency.kind_and_top(self)
        self.caveats = (
            *consistency.check_kind(self),
            *self.assembly.caveats(self.structure, self.is_fault_tree),
            *absurd_times(self),
            *misplaced_price(self),
        )
        ways = keeping.ways.union(*(each.ways for each in self.assembly.written.values()))
        if "time_unit" not in given and len(ways) > 1:
            self.caveats += (
                "Some times have a unit and some have none. Those are taken as hours; time_unit sets that.",
            )

    def _read_system(self, document: Any, given: dict[str, Any], like: "Model | None", faults: Invalid) -> bool:
        """Return whether the system is that of `like`. In a sweep, reading it again would be most of the work."""
        for key in ("components", "tops" if "tops" in document else "structure"):
            if key not in document and not faults.faults:
                faults.add(f"{key} is missing. A model needs components and a structure.")
        if "tops" in document and "structure" in document:
            faults.add("tops stands in place of structure. Keep one.", "tops")
        limits.COMPONENTS.check(len(given.get("components", {})), place(document, ("components",)))
        if like and (
            like.time_unit != self.time_unit
            or like.document.get("parameters") is not document.get("parameters")
            or (like.mission_time != self.mission_time and like.parameters.asked & like.parameters.timed)
        ):
            like = None
        same = like is not None and all(document.get(key) is like.document.get(key) for key in SYSTEM_KEYS)
        if like and same:
            self.assembly = like.assembly
            self.parameters.asked |= like.parameters.asked
        else:
            whole = all(key in given for key in SYSTEM_KEYS if key in document) and bool(
                {"tops", "structure"} & given.keys()
            )
            self.assembly = assemble(
                given, whole, self.parameters, self.time_unit, like.assembly if like else None, faults
            )
        self.components, tops = self.assembly.components, tuple(dict.fromkeys(given.get("tops", ())))
        self.tops, self.gate = tops if len(tops) > 1 else (), given.get("gate", tops[0] if len(tops) == 1 else None)
        if structure := self.assembly.structure:
            self.structure = structure
            with faults.gathering():
                if self.gate or "common_causes" in given:
                    self._narrow_to(self.gate and gate_called(self.gate, structure))
        return like is not None and same and like.gate == self.gate

    def _narrow_to(self, gate: str | None) -> None:
        whole = self.assembly.structure or self.structure
        self.gate, self.tops = gate, () if gate else self.tops
        self.structure = whole.below(whole.named[gate] if gate else whole.root)
        self.components = {name: self.assembly.components[name] for name in self.structure.names}

    def _read_question(self, document: Any, given: dict[str, Any], faults: Invalid) -> None:
        self.name, self.labels = given.get("name"), given.get("labels", {})
        self.is_fault_tree = given.get("drawn_as") == "fault_tree"
        self.demand, self.crews, self.constraints = given.get("demand"), given.get("crews"), ()
        self.budgets, self.minimize = {}, given.get("minimize")
        self.maximize = given.get("maximize", "reliability")
        self.max_unreliability = 1 - given["target"] if "target" in given else given.get("max_unreliability")
        self.alpha = given.get("alpha", 1.0)
        self.failure_cost, self.downtime_cost = given.get("failure_cost"), given.get("downtime_cost")
        self.measure = given.get("measure") or ("mean" if consistency.has_law(self, Tested) else "end")
        if not given.get("components"):
            return
        self.budgets, self.minimize = consistency.read_resources(self, given.get("limits", {}), document, faults)
        consistency.check_question(self, document, faults)
        if self.assembly.complete:
            self.design = consistency.read_design(given.get("design", {}), self.assembly.components, faults)
            for index, text in enumerate(given.get("constraints", ())):
                from reldesign.model.keys.constraints import read_constraint

                with faults.gathering("constraints", index):
                    self.constraints += (read_constraint(text, self.components, self.parameters),)
            policy = {}
            with faults.gathering("policy"):
                policy = POLICY.read(given.get("policy", {}))
            self.policy = read_policy(policy, self.assembly.components, self.design, faults)

    @property
    def limits(self) -> dict[str, Decimal]:
        """The most of each resource that may be used."""
        return {name: as_decimal(amount) for name, amount in self.budgets.items()}

    def __repr__(self) -> str:
        count = len(self.components)
        name = f" {self.name!r}" if self.name else ""
        return f"<Model{name}: {count:,} component{'s' * (count != 1)}, {self.kind}>"


def from_document(document: Any, origin: Origin, like: Model | None = None) -> Model:
    """Check a document. Parts that are the very ones that `like` has read are not read again."""
    model = Model.__new__(Model)
    model._read(document, origin, like)
    return model


def at_gate(model: Model, gate: str) -> Model:
    """Return the model of one of its tops, without reading anything again."""
    narrowed = copy.copy(model)
    narrowed._narrow_to(gate)
    return narrowed


def failure_price(model: Model) -> float | None:
    """Return what an unreliability of 1 would cost, if failure has a price."""
    if model.failure_cost is None and model.downtime_cost is None:
        return None
    return (model.failure_cost or 0.0) + (model.downtime_cost or 0.0) * (model.mission_time or 0.0)


def place_in(model: Model, *path: str | int) -> str:
    return place(model.document, path)


def error_at(model: Model, cause: str, *path: str | int) -> InputError:
    """Return an error that names the file and the line of this path."""
    return Invalid(cause, *path).located(model.document)


def mission_conditions(model: Model) -> Conditions:
    """Return the circumstances at the end of the mission."""
    if model.mission_time is None:
        for name, component in model.components.items():
            running = any(isinstance(x.upkeep, Renewed) and x.upkeep.resources for x in component.options)
            if running or any(unit.law.timed for unit in component.units):
                cause = "this law depends on time, and there is no mission_time. Add one, or give --time."
                raise error_at(model, cause, "components", name)
    return Conditions(np.array([model.mission_time or 0.0]), model.alpha)
