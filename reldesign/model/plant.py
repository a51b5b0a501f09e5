"""A plant: its components, their structure and their mission. It knows nothing of what is asked about it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reldesign import refusals
from reldesign.base.words import base_name
from reldesign.components.component import Component
from reldesign.components.failures import are_counted
from reldesign.components.pools import Pool
from reldesign.components.regimes import PolicyValue
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.traits import Traits
from reldesign.model.assembly import Assembly
from reldesign.model.outages import Outage
from reldesign.model.start import NEW, RUNNING, ask_how_it_starts, has_a_long_run
from reldesign.model.structure.gates import Structure
from reldesign.model.values.document import Invalid, Map, Origin, place
from reldesign.model.values.parameters import Parameters


def resource_called(name: str, known: Collection[str]) -> str | None:
    """Return the resource that a name means. One with its unit in brackets, such as `cost ($)`, answers to `cost`."""
    if name in known:
        return name
    alike = [resource for resource in known if name.casefold() in (base_name(resource), resource.casefold())]
    return alike[0] if len(alike) == 1 else None


def offers_a_choice(components: Mapping[str, Component], pools: Mapping[str, Pool]) -> bool:
    """Say whether there are any units, options, policies or sizes of pools to decide."""
    has_sizes = any(len(pool.sizes) > 1 for pool in pools.values())
    return has_sizes or any(part.has_choice or part.has_policy for part in components.values())


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    """It never changes. A variant, such as one draw of its parameters, is made with `dataclasses.replace`."""

    components: dict[str, Component]
    structure: Structure
    pools: dict[str, Pool]
    outages: tuple[Outage, ...] = ()  # that are planned
    kind: Kind
    top: float  # the level of a plain two-state component that works

    # What counts as success.
    time_unit: str
    mission_time: float | None
    start: str | None  # "new" or "running", if the model says
    measure: str  # "end" or "mean"
    demand: dict[float, float] | None  # each level, with its weight
    alpha: float

    # What has been decided already.
    design: dict[str, tuple[int, ...]]  # the count of each option
    policy: dict[str, PolicyValue]  # each pool's size, and each component's stock, age, reliability or regime

    # How it is shown.
    name: str | None
    labels: dict[str, str]
    is_fault_tree: bool
    tops: tuple[str, ...]  # if there are several, and no gate is chosen
    gate: str | None

    # Where it came from.
    assembly: Assembly  # of which `components` and `structure` are the part under the gate
    parameters: Parameters
    document: Map
    origin: Origin
    caveats: tuple[str, ...] = ()  # what every result on it warns of

    @cached_property
    def traits(self) -> list[Traits]:
        """Those of all its options. Laws of one kind share theirs, which is then listed once."""
        every = (option.traits for component in self.components.values() for option in component.options)
        return list({id(traits): traits for traits in every}.values())

    @cached_property
    def unit_resources(self) -> list[str]:
        options = (option for component in self.components.values() for option in component.options)
        return list(dict.fromkeys(resource for user in (*options, *self.pools.values()) for resource in user.resources))

    @cached_property
    def pools_with(self) -> dict[str, list[Pool]]:
        """The pools whose size and uses are told along with a component: the first that can use each."""
        first: dict[str, str] = {}
        for name, component in self.components.items() if self.pools else ():
            first = dict.fromkeys(component.pools, name) | first
        pools: dict[str, list[Pool]] = {}
        for pool in self.pools.values():
            pools.setdefault(first[pool.name], []).append(pool)
        return pools

    @cached_property
    def action_resources(self) -> list[str]:
        actions = (action for component in self.components.values() for action in component.actions)
        return list(dict.fromkeys(resource for action in actions for resource in action.resources))

    @cached_property
    def has_fuzzy_numbers(self) -> bool:
        return any(unit.law.traits.fuzzy == "number" for part in self.components.values() for unit in part.units)

    @property
    def is_coherent(self) -> bool:
        """Whether a better component can never make the system worse."""
        return self.kind != Kind.FAILURE_MODES and self.structure.is_monotone

    @property
    def has_independent_components(self) -> bool:
        return not (self.pools or self.structure.is_dynamic)

    @property
    def is_restored(self) -> bool:
        """Whether any unit returns to service."""
        return any(traits.restored for traits in self.traits)

    @property
    def has_production(self) -> bool:
        """Whether it has capacities and a demand, and so a production availability."""
        return self.kind == Kind.CAPACITY and max(self.demand or [0.0]) > 0

    @property
    def is_timed(self) -> bool:
        """Whether any unit's chances change over the mission."""
        return any(unit.law.traits.timed for part in self.components.values() for unit in part.units)

    @property
    def reliability_is(self) -> str:
        """What the number called `reliability` is, for this plant."""
        if self.measure == "mean":
            return "mean availability"
        return "availability" if self.is_restored else "reliability"

    def place(self, *path: str | int) -> str:
        """Return the file and the line of this path."""
        return place(self.document, path)

    def error(self, cause: str, *path: str | int) -> InputError:
        return Invalid(cause, *path).located(self.document)

    def placed(self, error: InputError, *path: str | int) -> InputError:
        """Return an error with the place of this path before it, unless it has been given a nearer one."""
        if error._is_placed:
            return error
        placed = type(error)(f"{self.place(*path)}: {error}")
        placed._is_placed = True
        return placed

    def refuse_dynamic_gates(self, what: str) -> None:
        if self.structure.is_dynamic:
            first = next(gate for gate in self.structure.gates if gate.is_dynamic)
            raise self.error(refusals.NEEDS_INDEPENDENCE.message(what, "dynamic gates"), *first.path)

    def refuse_dependence(self, what: str) -> None:
        """Refuse something that takes the components to be independent, if they are not."""
        if self.pools:
            raise self.error(refusals.NEEDS_INDEPENDENCE.message(what, "pools"), "pools")
        self.refuse_dynamic_gates(what)

    def refuse_uncounted_failures(self) -> None:
        """Refuse a price on a component's own failures, if those cannot be counted."""
        for name, component in self.components.items():
            if component.failure_cost and not all(map(are_counted, component.every_option)):
                raise self.error(refusals.FAILURES_NOT_COUNTED.message(), "components", name, "failure_cost")

    def at_gate(self, gate: str) -> "Plant":
        """Return the plant under one of its tops, without reading anything again."""
        structure, components = self.assembly.under(gate)
        return replace(self, structure=structure, gate=gate, tops=()).with_components(components)

    def with_components(self, components: Mapping[str, Component]) -> "Plant":
        """Return the plant with components as they are read, which then start as it does."""
        started = {name: part.from_new() if self.starts_new else part for name, part in components.items()}
        return replace(self, components=started)

    def from_new(self) -> "Plant":
        """Return the plant with every unit new at the start, and every stock full."""
        return replace(self, start=NEW).with_components(self.components)

    @property
    def starts_new(self) -> bool:
        return self.start == NEW

    @cached_property
    def start_is(self) -> str | None:
        """How the repaired and renewed units start, whether or not the model says. None if there are none."""
        return self.start or (RUNNING if any(map(has_a_long_run, self.components.values())) else None)

    def refuse_a_doubtful_start(self) -> None:
        """Refuse to take the long run unasked, for a mission that is too short to settle."""
        if self.start is None and self.start_is and self.mission_time is not None:
            try:
                ask_how_it_starts(self.components, self.pools, self.mission_time, self.time_unit)
            except Invalid as question:
                raise question.located(self.document) from None

    def end_of_mission(self) -> Circumstances:
        if self.mission_time is None:
            for name, component in self.components.items():
                running_costs = any(option.unit.law.resources for option in component.options)
                if running_costs or any(unit.law.traits.timed for unit in component.units):
                    cause = "this law depends on time, and there is no mission_time. Add one, or give --time."
                    raise self.error(cause, "components", name)
        return Circumstances(np.array([self.mission_time or 0.0]), self.alpha)
