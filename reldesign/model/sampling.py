"""A model's components under seeded draws of its uncertain parameters and fits.

The usual laws take all the draws at once, as arrays. Any other component is read again for each draw.
"""

import copy
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.components.component import Component
from reldesign.errors import InputError
from reldesign.formulas.formula import spelled
from reldesign.laws.fixed import Drawn
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import FITTED, Exponential, Lognormal, Weibull
from reldesign.model.keys.common_causes import GROUPS, with_common_causes
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.fitted import ESTIMATE
from reldesign.model.model import Model, error_at
from reldesign.model.values.document import Invalid, entries, is_list
from reldesign.model.values.fields import is_formula
from reldesign.model.values.parameters import MISSION, formulas_in
from reldesign.model.values.times import times_in

Place = tuple[Any, ...]
_AT_ONCE: dict[str, list[Place]] = {"reliability": [()], "unreliability": [()], "exponential": [("rate",), ("mttf",)]}
_AT_ONCE |= {"weibull": [("scale",), ("shape",)], "lognormal": [("mu",), ("sigma",)]}
_NAMING = ("members", "effect", "defuzzifier", "rules", "at_age")  # keys whose text may be a word


class Samples:
    """Each parameter has a stream of its own, so its draws stay the same whatever else the model holds."""

    def __init__(self, model: Model, count: int, seed: int) -> None:
        if count < 2 or seed < 0:
            raise InputError(f"{count} samples with seed {seed} cannot be drawn. Give 2 or more, and a seed from 0 up.")
        limits.SAMPLES.check(count)
        self.model, self.count, self.seed = model, count, seed
        self.draws: dict[str, Floats] = {}
        self.sources: list[str] = []  # the draws that rest on no formula alone
        self.notes: dict[str, None] = {}
        self.parameters = copy.copy(model.parameters)
        self.parameters.definitions, self.parameters.asked = dict(model.parameters.definitions), set()
        self.parameters.uncertain, self.parameters.order = set(model.parameters.uncertain), dict(model.parameters.order)
        self.groups = self._without_fits(dict(entries(model.document, "common_causes")))
        members = {str(member).strip() for group in self.groups.values() for member in group["members"]}
        written = {name: x for name, x in model.assembly.written.items() if name in model.components or name in members}
        self.raw = {name: self._without_fits(each.raw) for name, each in written.items()}
        with formulas_in(self.parameters):
            if any(self._places(model.document.get(key)) for key in ("mission_time", "demand")):
                raise error_at(
                    model, "an uncertain mission_time or demand is not supported. Use scenarios.", "parameters"
                )
            places = {name: found for name, raw in self.raw.items() if (found := self._places(raw))}
            slow = {name for name in places if not self._at_once(name, places[name])}
            self.regroup = bool(self._places(self.groups) or slow & members)
        self.slow = slow | (members if self.regroup else set())
        self.places = {name: found for name, found in places.items() if name not in self.slow}
        self._draw()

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
            source, own = f"{given['source']}, {given['law']}".replace("`", "'"), FITTED[given["law"]][1]
            errors = (
                self._generator(source).standard_normal((self.count, len(own)))
                @ np.linalg.cholesky(given["covariance"]).T
            )
            for key, error in zip(own, errors.T, strict=True):
                value, name = given["parameters"][key], f"{source} {key}"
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
            items = raw.items() if isinstance(raw, Mapping) else enumerate(raw)
            inner = (self._places(value, (*place, key)) for key, value in items)
            return {where: text for found in inner for where, text in found.items()}
        if any(key in _NAMING for key in place[-3:]) and raw not in self.parameters.definitions:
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
        component = self.model.assembly.written[name].component
        plain = not any(
            x.standby or x.upkeep or (x.unit.age and isinstance(x.unit.law, Lognormal)) for x in component.options
        )
        inner = [place[2:] if place[0] in ("options", "actions") else place for place in places]
        return plain and self.model.measure == "end" and all(x[1:] in _AT_ONCE.get(x[0], ()) for x in inner)

    def _draw(self) -> None:
        parameters, self.sources = self.parameters, list(self.draws)
        for name in parameters.behind(parameters.asked):
            if name in parameters.uncertain and name not in parameters.timed and name not in self.draws:
                tick()
                definition, generator = parameters.definitions[name], self._generator(name)
                arguments = [parameters.on_arrays(argument, self.draws) for argument in definition.arguments]
                if (family := definition.family) and not np.all(family.valid(*arguments)):
                    raise error_at(
                        self.model, f"some draws do not give it {family.needs}. Narrow them.", "parameters", name
                    )
                self.draws[name] = family.draw(generator, self.count, *arguments) if family else arguments[0]
                self.sources += [name] * bool(family)
        if not (self.places or self.slow):
            cause = (
                "no law is uncertain, so there is nothing to sample. Give a parameter a distribution, or use fitted."
            )
            raise error_at(self.model, cause, "components")

    def _values(self, name: str, key: str, text: str, rows: slice) -> Floats:
        formula = self.parameters.formula(text)
        given = {x: self.draws[x][rows] for x in self.parameters.behind(formula.names) if x in self.draws}
        values = self.parameters.on_arrays(formula, given | {MISSION: self.model.mission_time})
        if not np.isfinite(values).all():
            raise error_at(self.model, f"{text} has no value in some draws. Narrow its parameters.", "components", name)
        low, high = (
            {"mu": -np.inf, "rate": 0.0}.get(key, 0.0 if "reliability" in key else 1e-300),
            1.0 if "reliability" in key else np.inf,
        )
        if ((values < low) | (values > high)).any():
            self.notes["Some draws were out of range, such as a probability above 1, and were taken at its end."] = None
        return np.clip(values, low, high)

    def _laws(self, rows: slice) -> dict[int, Law]:
        """Return the laws with arrays for numbers, by the identity of the law that each stands for."""
        laws: dict[int, Law] = {}
        for name, places in self.places.items():
            tick()
            component = self.model.assembly.written[name].component
            for place, text in places.items():
                own = getattr(component, place[0]) if place[0] in ("options", "actions") else component.options
                law = next(x for x in own if not x.name or x.name == str(place[1]).strip()).unit.law
                key, values = place[-1], self._values(name, place[-1], text, rows)
                if isinstance(now := laws.get(id(law), law), Exponential | Weibull | Lognormal):
                    change: dict[str, Any] = {"rate": 1 / values} if key == "mttf" else {key: values}
                    laws[id(law)] = replace(now, **change)
                else:
                    laws[id(law)] = Drawn(
                        np.array([1 - values, values] if key == "reliability" else [values, 1 - values])
                    )
        return laws

    def _with(self, components: Mapping[str, Component]) -> Model:
        model = copy.copy(self.model)
        model.components = {name: part for name, part in components.items() if name in self.model.components}
        return model

    def together(self, rows: slice) -> Model:
        """Return a model that holds only the components that take these draws at once."""
        laws, changed = self._laws(rows), {}
        for name, part in self.model.components.items():
            if any(id(unit.law) in laws for unit in part.units):
                options, actions = (
                    tuple(replace(x, unit=replace(x.unit, law=laws.get(id(x.unit.law), x.unit.law))) for x in given)
                    for given in (part.options, part.actions)
                )
                changed[name] = replace(part, options=options, actions=actions)
        return self._with(changed)

    def one_by_one(self, rows: slice) -> Iterator[Model]:
        """Yield, for each draw, a model that holds only the other uncertain components."""
        parameters = copy.copy(self.parameters)
        for row in range(self.count)[rows] if self.slow else ():
            tick()
            drawn = {name: Fraction(float(values[row])) for name, values in self.draws.items()}
            parameters.values, faults, components = self.parameters.values | drawn, Invalid(), {}
            with times_in(self.model.time_unit), formulas_in(parameters):
                for name in self.slow:
                    with faults.gathering("components", name):
                        components[name] = COMPONENT.read(self.raw[name])
                if self.regroup and not faults.faults:
                    with faults.gathering("common_causes"):
                        components = with_common_causes(components, GROUPS.read(self.groups), faults)[0]
            if faults.faults:
                advice = f"That is in draw {row + 1}: narrow {listing(self.sources, 3, 'or')}."
                raise InputError(f"{faults.located(self.model.document).messages[0]} {advice}")
            yield self._with(components)
