"""From a document to the plant and the question that it states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reldesign import limits
from reldesign.components.component import Component
from reldesign.model.assembly import SYSTEM_KEYS, Assembly, assemble, gate_called
from reldesign.model.consistency import check_consistency, kind_and_top
from reldesign.model.keys.design import read_design
from reldesign.model.keys.outages import outage_notes, read_outages
from reldesign.model.keys.policies import read_policy
from reldesign.model.keys.pools import check_pools
from reldesign.model.keys.top_level import MODEL_KEYS, time_unit_of
from reldesign.model.plant import Plant
from reldesign.model.plausibility import absurd_times
from reldesign.model.question import Question, read_question
from reldesign.model.start import check_start
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Origin, copied, place
from reldesign.model.values.parameters import formulas_in, read_parameters
from reldesign.model.values.times import times_in

_MIXED_TIMES = "Some times have a unit and some have none. Those are taken as hours; time_unit sets that."


def _default_measure(components: Mapping[str, Component]) -> str:
    tested = any(option.traits.tested for component in components.values() for option in component.every_option)
    return "mean" if tested else "end"


class _Reader:
    """It gathers the faults of every key before it raises any. `like` is a plant whose parts need not be read again."""

    def __init__(self, document: Any, origin: Origin, like: Plant | None) -> None:
        self.document = document
        self.origin = origin
        self.like = like
        self.faults = Invalid()
        is_map = isinstance(document, Mapping)
        if is_map and "format" in document:
            f.read_keys({"format": document["format"]}, MODEL_KEYS, self.faults)
            self.faults.raise_any()
        self.time_unit = time_unit_of(document)
        with times_in(self.time_unit):
            self.parameters = read_parameters(document.get("parameters") if is_map else None)

    def _check_the_main_keys(self, given: Mapping[str, Any]) -> None:
        for key in ("components", "tops" if "tops" in self.document else "structure"):
            if key not in self.document and not self.faults.faults:
                self.faults.add(f"{key} is missing. A model needs components and a structure.")
        if "tops" in self.document and "structure" in self.document:
            self.faults.add("tops stands in place of structure. Keep one.", "tops")
        limits.COMPONENTS.check(len(given.get("components", {})), place(self.document, ("components",)))

    def _reusable(self, mission_time: float | None) -> Plant | None:
        """Return `like`, if the same keys would be read in the same way as they were for it."""
        like = self.like
        if like is None or like.time_unit != self.time_unit:
            return None
        if like.document.get("parameters") is not self.document.get("parameters"):
            return None
        rests_on_the_mission = like.parameters.asked & like.parameters.timed
        return None if rests_on_the_mission and like.mission_time != mission_time else like

    def _assembly(self, given: Mapping[str, Any]) -> Assembly:
        """Read the components and the structure. In a sweep, reading them again would be most of the work."""
        like = self._reusable(given.get("mission_time"))
        if like and all(self.document.get(key) is like.document.get(key) for key in SYSTEM_KEYS):
            self.parameters.asked |= like.parameters.asked
            return like.assembly
        none_lost = all(key in given for key in SYSTEM_KEYS if key in self.document)
        whole = none_lost and ("tops" in given or "structure" in given)
        return assemble(given, whole, self.parameters, self.time_unit, like.assembly if like else None, self.faults)

    def _gate(self, given: Mapping[str, Any], assembly: Assembly) -> str | None:
        tops = set(given.get("tops", ()))
        name = given.get("gate", tops.pop() if len(tops) == 1 else None)
        if name and assembly.structure:
            with self.faults.gathering():
                return gate_called(name, assembly.structure)
        return None

    def read(self) -> tuple[Plant, Question]:
        faults = self.faults
        with times_in(self.time_unit) as keeping, formulas_in(self.parameters):
            given = f.read_keys(self.document, MODEL_KEYS, faults)
            self.parameters.mission_time = given.get("mission_time")
            self._check_the_main_keys(given)
            assembly = self._assembly(given)
            gate = self._gate(given, assembly)
            structure = assembly.structure
            components = assembly.components
            if structure and (gate or "common_causes" in given):
                structure, components = assembly.under(gate)
            if not given.get("components"):
                raise faults
            # Limits and policies do not count among the ways in which times are written.
            with times_in(self.time_unit):
                readable = components if assembly.complete else None
                question = read_question(self.document, given, readable, self.parameters, faults)
                if not assembly.complete:
                    raise faults
                if "pools" in self.document and "pools" not in given:
                    raise faults
                pools = given.get("pools", {})
                check_pools(pools, assembly.components, None if "tops" in given and not gate else components, faults)
                check_start(given.get("start"), assembly.components, faults)
                design = read_design(given.get("design", {}), assembly.components, faults)
                policy = read_policy(given.get("policy", {}), assembly.components, pools, design, faults)
                outages = read_outages(given, assembly.structure, assembly.copies, faults) if assembly.structure else ()
        faults.raise_any()
        assert structure is not None
        same = self.like and self.like.assembly is assembly and self.like.gate == gate
        kind, top = (self.like.kind, self.like.top) if self.like and same else kind_and_top(components, structure)
        plant = Plant(
            components=components,
            structure=structure,
            pools=pools,
            outages=outages,
            kind=kind,
            top=top,
            time_unit=self.time_unit,
            mission_time=given.get("mission_time"),
            start=given.get("start"),
            measure=given.get("measure")
            or ("mean" if question.target_sil or outages else _default_measure(components)),
            demand=given.get("demand"),
            alpha=given.get("alpha", 1.0),
            design=design,
            policy=policy,
            name=given.get("name"),
            labels=given.get("labels", {}),
            is_fault_tree=given.get("drawn_as") == "fault_tree" or structure.is_dynamic,
            tops=() if gate else tuple(dict.fromkeys(given.get("tops", ()))),
            gate=gate,
            assembly=assembly,
            parameters=self.parameters,
            document=copied(self.document),
            origin=self.origin,
        )
        if plant.starts_new:
            plant = plant.from_new()
        if question.maximize == "production" and "measure" not in given and plant.is_timed:
            plant = replace(plant, measure="mean")
        ways = keeping.ways.union(*(each.ways for each in assembly.written.values()))
        return _with_caveats(plant, question, "time_unit" not in given and len(ways) > 1), question


def _with_caveats(plant: Plant, question: Question, mixed_times: bool) -> Plant:
    is_spread_evenly = bool(question.discount_rate and question.prices and plant.outages) and not plant.is_timed
    is_tested = bool(plant.outages) and any(traits.tested for traits in plant.traits)
    caveats = [
        *plant.origin.notes,
        *plant.assembly.caveats(plant.structure, plant.is_fault_tree),
        *check_consistency(plant, question),
        *absurd_times(plant),
        *outage_notes(plant.outages, plant.mission_time or 0.0, is_spread_evenly, is_tested),
    ]
    if mixed_times:
        caveats.append(_MIXED_TIMES)
    return replace(plant, caveats=tuple(caveats))


def read_model(document: Any, origin: Origin, like: Plant | None = None) -> tuple[Plant, Question]:
    """Check a document. Parts that are the very ones that `like` was read from are not read again."""
    try:
        return _Reader(document, origin, like).read()
    except Invalid as faults:
        raise faults.located(document) from None
