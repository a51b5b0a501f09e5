"""A model's components under seeded draws of its uncertain parameters and fits.

The usual laws take all the draws at once, as arrays. Any other component is read again for each draw.
"""

import re
import zlib
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.components.component import Component, Option
from reldesign.errors import InputError
from reldesign.formulas.formula import NAME, spelled
from reldesign.laws.fixed import Drawn
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import FITTED
from reldesign.model.keys.common_causes import GROUPS, with_common_causes
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.fitted import ESTIMATE
from reldesign.model.keys.pools import POOLS
from reldesign.model.plant import Plant
from reldesign.model.structure.dynamic import DEPENDENCY
from reldesign.model.structure.gates import Structure
from reldesign.model.values.document import Invalid, entries, is_list
from reldesign.model.values.fields import is_formula
from reldesign.model.values.parameters import MISSION, formulas_in
from reldesign.model.values.times import times_in

Place = tuple[Any, ...]
_AT_ONCE: dict[str, list[Place]] = {"reliability": [()], "unreliability": [()], "exponential": [("rate",), ("mttf",)]}
_AT_ONCE |= {"weibull": [("scale",), ("shape",)], "lognormal": [("mu",), ("sigma",)]}
_RANGES = {"mu": (-np.inf, np.inf), "rate": (0.0, np.inf), "reliability": (0.0, 1.0), "unreliability": (0.0, 1.0)}
_NAMING = ("members", "effect", "defuzzifier", "rules")  # keys whose text may be a word
_BY_LEVEL = ("capacity", "demand")  # maps whose keys are numbers
_OF_THE_MISSION = ("mission_time", "demand", "outages")
_SETTLED = ("alpha", "crews", "design", "policy", "max_changes")  # they say what is judged, the same in every draw
_COUNTS = ("k", "copies", "values")  # the numbers in a structure
_PRICES = ("failure_cost", "downtime_cost", "shortfall_cost", "trip_cost")
_AMOUNTS = ("limits", *_PRICES, "target", "max_unreliability", "target_sil", "production_target")


def _last_key(place: Place) -> str:
    return next((key for key in reversed(place) if isinstance(key, str)), "")


def _counts_in(document: Mapping[str, Any]) -> Iterator[tuple[Place, Any]]:
    """Yield the numbers of the structure as they are written. A part that has aliases is looked at once."""
    waiting: list[tuple[Place, Any]] = [(("structure",), document.get("structure"))]
    waiting += [(("blocks", name), block) for name, block in entries(document, "blocks")]
    seen = set()
    for place, raw in waiting:
        if (isinstance(raw, Mapping) or is_list(raw)) and id(raw) not in seen:
            seen.add(id(raw))
            for key, inner in raw.items() if isinstance(raw, Mapping) else enumerate(raw):
                if key in _COUNTS:
                    yield (*place, key), inner
                else:
                    waiting.append(((*place, key), inner))


def _law_at(component: Component, place: Place) -> Law:
    if place[0] == "actions":
        return component.action(str(place[1]).strip()).options[0].unit.law
    return next(x for x in component.options if not x.name or x.name == str(place[1]).strip()).unit.law


def _with_draws(law: Any, key: str, values: Floats) -> Law:
    """Return the law with an array in place of one of its numbers."""
    if key == "reliability":
        return Drawn(np.array([1 - values, values]))
    if key == "unreliability":
        return Drawn(np.array([values, 1 - values]))
    return replace(law, rate=1 / values) if key == "mttf" else replace(law, **{key: values})


class Samples:
    """Each parameter has a stream of its own, so its draws stay the same whatever else the model holds."""

    def __init__(self, plant: Plant, count: int, seed: int, tied: Container[str] = ()) -> None:
        """The components that are `tied` to others are read again for each draw."""
        if count < 2 or seed < 0:
            raise InputError(f"{count} samples with seed {seed} cannot be drawn. Give 2 or more, and a seed from 0 up.")
        limits.SAMPLES.check(count)
        self.plant = plant
        self.count = count
        self.seed = seed
        self.draws: dict[str, Floats] = {}
        self.sources: list[str] = []  # the draws that rest on no formula alone
        self.notes: dict[str, None] = {}
        self.parameters = plant.parameters.forked()
        self.groups = self._without_fits(dict(entries(plant.document, "common_causes")))
        members = {str(member).strip() for group in self.groups.values() for member in group["members"]}
        self.raw = {
            name: self._without_fits(written.raw)
            for name, written in plant.assembly.written.items()
            if name in plant.components or name in members
        }
        with formulas_in(self.parameters):
            self._check_what_is_not_drawn()
            self.dependencies = self._uncertain_dependencies()
            places = {name: uncertain for name, raw in self.raw.items() if (uncertain := self._places(raw))}
            self.slow = {name for name in places if name in tied or not self._at_once(name, places[name])}
            self.pools_vary = bool(self._places(plant.document.get("pools")))
            self.regroup = bool(self._places(self.groups) or self.slow & members)
        if self.regroup:
            self.slow |= members
        if self.pools_vary:
            self.slow |= {name for name, component in plant.components.items() if component.pools}
        for number in self.dependencies:
            self.slow |= {plant.structure.names[part] for part in plant.structure.numbered[number].inputs[1:]}
        self.places = {name: uncertain for name, uncertain in places.items() if name not in self.slow}
        self._draw()

    def _places_under(self, *keys: str) -> list[Place]:
        """Return those of the uncertain formulas under some top-level keys. The parameters are not asked for them."""
        asked = set(self.parameters.asked)
        places = [place for key in keys for place in self._places(self.plant.document.get(key), (key,))]
        self.parameters.asked = asked
        return places

    def _check_what_is_not_drawn(self) -> None:
        """Refuse an uncertain number that would be held at its mean, unless it is an amount or a target."""
        if self._places_under(*_OF_THE_MISSION):
            raise self.plant.error(refusals.SAMPLES_OF_THE_MISSION.message(), "parameters")
        counts = [place for at, raw in _counts_in(self.plant.document) for place in self._places(raw, at)]
        if held := [*counts, *self._places_under(*_SETTLED)]:
            cause = "this rests on an uncertain parameter, and every draw has the same structure and design."
            raise self.plant.error(f"{cause} Give it a fixed value, and compare other values as scenarios.", *held[0])
        in_constraints = re.findall(NAME, " ".join(map(str, self.plant.document.get("constraints") or ())))
        if self._places_under(*_AMOUNTS) or not self.parameters.uncertain.isdisjoint(in_constraints):
            self.notes["Limits, constraints, prices and targets are taken at their parameters' means."] = None

    def _uncertain_dependencies(self) -> dict[int, Any]:
        """Return those whose probability is uncertain as they are written, by the numbers of their gates."""
        written = {str(name).strip(): raw for name, raw in entries(self.plant.document, "dependencies")}
        uncertain = {}
        for number, gate in self.plant.structure.numbered.items():
            if gate.op == "fdep" and self._places(written[str(gate.path[-1])].get("probability")):
                if gate.chance == 1:  # the partition then takes the trigger to be sure
                    cause = "this is uncertain, and yet is 1 at the parameters' means. Give it a mean below 1."
                    raise self.plant.error(cause, *gate.path, "probability")
                uncertain[number] = written[str(gate.path[-1])]
        return uncertain

    def _structure(self, faults: Invalid) -> Structure:
        """Return it with the probabilities of the draw in hand."""
        structure = self.plant.structure
        if not self.dependencies:
            return structure
        gates = dict(structure.numbered)
        for number, raw in self.dependencies.items():
            with faults.gathering(*gates[number].path):
                gates[number] = replace(gates[number], chance=DEPENDENCY.read(raw)["probability"])
        return replace(structure, gates=tuple(gates.values()))

    def _generator(self, name: str) -> Any:
        limits.DRAWS.check((len(self.draws) + 1) * self.count)
        return np.random.default_rng([self.seed, zlib.crc32(name.encode(errors="replace"))])

    def _without_fits(self, raw: Any) -> Any:
        """Write each fitted law as the law itself, with parameters that are drawn jointly."""
        if not isinstance(raw, Mapping):
            return raw
        keys = {key: self._without_fits(value) for key, value in raw.items()}
        if "covariance" in dict(entries(raw, "fitted")):
            with formulas_in(self.parameters):
                given = ESTIMATE.read(keys.pop("fitted"))
            source = f"{given['source']}, {given['law']}".replace("`", "'")
            own = FITTED[given["law"]][1]
            errors = (
                self._generator(source).standard_normal((self.count, len(own)))
                @ np.linalg.cholesky(given["covariance"]).T
            )
            for key, error in zip(own, errors.T, strict=True):
                value = given["parameters"][key]
                name = f"{source} {key}"
                self.draws[name] = value + error if key == "mu" else value * np.exp(error)
                self.parameters.add_drawn(name)
            keys[given["law"]] = {key: spelled(f"{source} {key}") for key in own}
            self.notes[
                "A fit's uncertainty is drawn from its normal approximation, which is rough with few failures."
            ] = None
        return keys

    def _places(self, raw: Any, place: Place = ()) -> dict[Place, str]:
        """Return the formulas that rest on something uncertain. Amounts are left at their means."""
        if isinstance(raw, Mapping) or is_list(raw):
            items = list(raw.items() if isinstance(raw, Mapping) else enumerate(raw))
            if place and place[-1] in _BY_LEVEL:
                items += [(level, level) for level, _ in items]
            inner = (self._places(value, (*place, key)) for key, value in items)
            return {where: text for places in inner for where, text in places.items()}
        if _last_key(place) in _NAMING and raw not in self.parameters.definitions:
            return {}
        try:
            if not is_formula(raw) or self.parameters.uncertain.isdisjoint(self.parameters.formula(raw).names):
                return {}
        except Invalid:  # a time with its unit, or a word
            return {}
        if "uses" in place:
            self.notes["Only the laws are sampled. Amounts are taken at their parameters' means."] = None
        return {} if "uses" in place else {place: raw}

    def _at_once(self, name: str, places: Mapping[Place, str]) -> bool:
        """Say whether the component can take all the draws as arrays."""
        options = self.plant.assembly.written[name].component.every_option
        keys = [place[2:] if place[0] in ("options", "actions") else place for place in places]
        aged_lognormal = any(key[0] == "lognormal" for key in keys) and any(option.unit.age for option in options)
        if aged_lognormal or self.plant.measure != "end":
            return False
        return all(x.traits.takes_arrays for x in options) and all(key[1:] in _AT_ONCE.get(key[0], ()) for key in keys)

    def _draw(self) -> None:
        parameters = self.parameters
        self.sources = list(self.draws)
        for name in parameters.behind(parameters.asked):
            if name in parameters.uncertain and name not in parameters.timed and name not in self.draws:
                tick()
                definition = parameters.definitions[name]
                generator = self._generator(name)
                arguments = [parameters.on_arrays(argument, self.draws) for argument in definition.arguments]
                if (family := definition.family) and not np.all(family.valid(*arguments)):
                    raise self.plant.error(
                        f"some draws do not give it {family.needs}. Narrow them.", "parameters", name
                    )
                self.draws[name] = family.draw(generator, self.count, *arguments) if family else arguments[0]
                if family:
                    self.sources.append(name)
        if not (self.places or self.slow):
            cause = (
                "no law is uncertain, so there is nothing to sample. Give a parameter a distribution, or use fitted."
            )
            raise self.plant.error(cause, "components")

    def _values(self, name: str, key: str, text: str, rows: slice) -> Floats:
        formula = self.parameters.formula(text)
        given = {x: self.draws[x][rows] for x in self.parameters.behind(formula.names) if x in self.draws}
        values = self.parameters.on_arrays(formula, given | {MISSION: self.plant.mission_time})
        if not np.isfinite(values).all():
            raise self.plant.error(f"{text} has no value in some draws. Narrow its parameters.", "components", name)
        low, high = _RANGES.get(key, (1e-300, np.inf))
        if ((values < low) | (values > high)).any():
            self.notes["Some draws were out of range, such as a probability above 1, and were taken at its end."] = None
        return np.clip(values, low, high)

    def _laws(self, rows: slice) -> dict[int, Law]:
        """Return the laws with arrays for numbers, by the identity of the law that each stands for."""
        laws: dict[int, Law] = {}
        for name, places in self.places.items():
            tick()
            component = self.plant.assembly.written[name].component
            for place, text in places.items():
                law = _law_at(component, place)
                values = self._values(name, place[-1], text, rows)
                laws[id(law)] = _with_draws(laws.get(id(law), law), place[-1], values)
        return laws

    def _with(self, components: Mapping[str, Component]) -> Plant:
        return self.plant.with_components({name: x for name, x in components.items() if name in self.plant.components})

    def together(self, rows: slice) -> Plant:
        """Return a plant that holds only the components that take these draws at once."""
        laws = self._laws(rows)

        def drawn(option: Option) -> Option:
            return replace(option, unit=replace(option.unit, law=laws.get(id(option.unit.law), option.unit.law)))

        components = self.plant.components.items()
        uncertain = {name: part for name, part in components if any(id(unit.law) in laws for unit in part.units)}
        return self._with({name: part.with_each_option(drawn) for name, part in uncertain.items()})

    def one_by_one(self, rows: slice) -> Iterator[Plant]:
        """Yield, for each draw, a plant that holds only the other uncertain components."""
        if not self.slow:
            return
        parameters = self.parameters.forked()
        for row in range(self.count)[rows]:
            tick()
            drawn = {name: Fraction(float(values[row])) for name, values in self.draws.items()}
            parameters.values = self.parameters.values | drawn
            faults = Invalid()
            components = {}
            pools = self.plant.pools
            with times_in(self.plant.time_unit), formulas_in(parameters):
                for name in self.slow:
                    with faults.gathering("components", name):
                        components[name] = COMPONENT.read(self.raw[name])
                structure = self._structure(faults)
                if self.pools_vary:
                    with faults.gathering("pools"):
                        pools = POOLS.read(self.plant.document["pools"])
                if self.regroup and not faults.faults:
                    with faults.gathering("common_causes"):
                        components = with_common_causes(components, GROUPS.read(self.groups), faults)[0]
            if faults.faults:
                advice = f"That is in draw {row + 1}: narrow {listing(self.sources, 3, 'or')}."
                raise InputError(f"{faults.located(self.plant.document).messages[0]} {advice}")
            yield replace(self._with(components), pools=pools, structure=structure)
