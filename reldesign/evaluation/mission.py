"""A model with its design settled and its structure compiled, ready to be evaluated in any circumstances."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from reldesign.arrays import Floats
from reldesign.clock import tick
from reldesign.diagrams.system import System, compile_system
from reldesign.errors import InputError
from reldesign.evaluation.relevance import idle_components
from reldesign.laws.component import Component, Option
from reldesign.laws.distributions import component_distribution
from reldesign.laws.law import WORKING, Conditions, Kind
from reldesign.laws.levels import LEVEL_TOLERANCE, Algebra, Distribution
from reldesign.model.consistency import resources
from reldesign.model.system import Model, error_at, mission_conditions, place_in
from reldesign.words import listing

Counts = tuple[int, ...]  # the units of each option
Design = dict[str, int | dict[str, int]]
_HELD = 1 << 22  # component probabilities held at once


def outcomes(model: Model, levels: Floats) -> Floats:
    """Return the chances of failure and of success at each level of the system, as [2, level]."""
    if model.demand is None:
        success = levels == WORKING if model.kind == Kind.FAILURE_MODES else levels > 0
        return np.array([~success, success], dtype=float)
    weights = np.array(list(model.demand.values()))
    met = np.searchsorted(list(model.demand), levels * (1 + LEVEL_TOLERANCE), side="right")
    unmet_weight = np.concatenate([[1.0], np.cumsum(weights[:0:-1])[::-1], [0.0]])
    return np.array([unmet_weight[met], np.concatenate([[0.0], np.cumsum(weights[:-1]), [1.0]])[met]])


@dataclass
class Caveats:
    """Warnings, each with the components that gave rise to it."""

    about: dict[str, dict[str, None]] = field(default_factory=dict)

    @contextmanager
    def of(self, model: Model, name: str, at: Conditions) -> Iterator[Conditions]:
        """Work on one component: its notes are kept, and its errors get its place."""
        tick()
        try:
            yield at
        except InputError as error:
            raise type(error)(f"{place_in(model, 'components', name)}: {error}") from None
        for note in at.notes:
            self.about.setdefault(note, {})[name] = None
        at.notes.clear()

    def sentences(self) -> list[str]:
        return [f"For {listing(names)}, {note}" for note, names in self.about.items()]


def stated_counts(model: Model, name: str) -> Counts:
    """Return what the model's `design` says, or else the fewest units."""
    component = model.components[name]
    if name in model.design:
        return model.design[name]
    if len(component.options) > 1 and component.least:
        example = f"design: {{{name}: {{{component.options[0].name}: {component.least}}}}}"
        raise error_at(model, f"no option is chosen. Add {example}, or run optimize.", "components", name, "options")
    return (component.least,) + (0,) * (len(component.options) - 1)


def design_of(model: Model, counts: Mapping[str, Counts]) -> Design:
    """Return the counts of the components that had a choice, in the shape that results use."""
    return {
        name: {option.name: n for option, n in zip(part.options, counts[name], strict=True) if n}
        if part.has_options
        else counts[name][0]
        for name in counts
        if (part := model.components[name]).has_choice
    }


def used_by(model: Model, counts: Mapping[str, Counts]) -> dict[str, float]:
    used = dict.fromkeys(resources(model.components.values()), Decimal(0))
    for name, component in model.components.items():
        for option, count in zip(component.options, counts[name], strict=True):
            for resource in option.uses if count else ():
                used[resource] += option.use(resource, count)
    return {resource: float(total) for resource, total in used.items()}


def broken_limits(model: Model, used: Mapping[str, float]) -> list[str]:
    return [name for name, limit in model.limits.items() if used.get(name, 0) > float(limit) * (1 + 1e-14)]


def spent_on(actions: Iterable[Option], names: Iterable[str]) -> dict[str, float]:
    taken = list(actions)
    return {name: float(sum((action.use(name, 1) for action in taken), Decimal(0))) for name in names}


def maintained(model: Model, actions: Mapping[str, Option]) -> "Mission":
    """Return the mission that follows these actions."""
    parts = model.components
    return Mission(model, components=parts | {name: parts[name].after(action) for name, action in actions.items()})


class Mission:
    def __init__(
        self,
        model: Model,
        counts: Mapping[str, Counts] | None = None,
        components: Mapping[str, Component] | None = None,
        at: Conditions | None = None,
        outages: bool = False,
    ) -> None:
        """`counts` and `components` stand in for the model's own; `at` is the mission, unless given.

        With `outages`, every component has the level 0, whether or not its law lists it.
        """
        self.model, self.outages = model, outages
        self.counts = counts or {name: stated_counts(model, name) for name in model.components}
        self.components = components or model.components
        self.algebra = Algebra(model.kind, model.top)
        self.caveats = Caveats()
        self.at = at or mission_conditions(model)
        self.fitted = {name: self._fitted(name) for name in self.components}
        distributions = self.component_distributions(self.at)
        self.chances = [distribution.chances for distribution in distributions]
        self.system: System = compile_system(
            model, [distribution.levels for distribution in distributions], self.algebra
        )
        self.levels = self.system.levels(self.system.root)
        self.outcomes = outcomes(model, self.levels)

    def component_distributions(self, at: Conditions) -> list[Distribution]:
        distributions = []
        for name, (component, counts) in self.fitted.items():
            with self.caveats.of(self.model, name, at):
                distribution = component_distribution(component, np.array([counts]), self.algebra, at)
            if self.outages and distribution.levels[0]:
                levels = np.append(0.0, distribution.levels)
                distribution = Distribution(levels, distribution.on(levels))
            distributions.append(distribution)
        return distributions

    def _fitted(self, name: str) -> tuple[Component, Counts]:
        """Return the component without what is not taken, and its counts. A table still counts all their states."""
        component, counts = self.components[name], self.counts[name]
        if len(counts) == 1 and not component.actions:
            return component, counts
        taken = [index for index, count in enumerate(counts) if count] or [0]
        others = (*component.options, *component.actions) if name in self.model.structure.tabled else ()
        options = tuple(component.options[index] for index in taken)
        return replace(component, options=options, actions=others), tuple(counts[index] for index in taken)

    def _borrowed_top(self) -> list[str]:
        if self.model.kind != Kind.STATES:
            return []
        units = [option.unit for component, _ in self.fitted.values() for option in component.options]
        own = max(
            *(len(unit.law.levels) - 1 for unit in units),
            *(max(x.values or [1]) for x in self.model.structure.gates),
            1,
        )
        if own == self.model.top or not self.distribution()[self.levels > own, 0].any():
            return []
        return [
            f"Two-state units work at the top state, {self.model.top:g}, which only an option or an action that is "
            "not taken has. To make that explicit, give them states."
        ]

    def distribution(self, at: Conditions | None = None) -> Floats:
        """Return the system's [level, circumstance] probabilities."""
        if at is None:
            return self.system.distributions(self.chances)[-1]
        stride = max(1, _HELD // sum(map(len, self.system.leaves)))
        pieces = []
        for start in range(0, len(at.times), stride):
            rows = slice(start, start + stride)
            piece = replace(at, times=at.times[rows], alpha=np.broadcast_to(at.alpha, at.times.shape)[rows])
            pieces.append(
                self.system.distributions(
                    [distribution.chances for distribution in self.component_distributions(piece)]
                )[-1]
            )
        return np.concatenate(pieces, axis=1)

    def risk(self) -> tuple[float, float]:
        """Return the mission's unreliability and its reliability."""
        unreliability, reliability = np.minimum(self.outcomes @ self.distribution()[:, 0], 1.0).tolist()
        return unreliability, reliability

    def over(self, times: Floats) -> Floats:
        """Return [unreliability, reliability] at each of the times."""
        return np.minimum(self.outcomes @ self.distribution(Conditions(times, self.model.alpha)), 1.0)

    @property
    def warnings(self) -> list[str]:
        structural = [*idle_components(self.model, self.system), *self._borrowed_top()]
        return [*self.model.caveats, *structural, *self.caveats.sentences()]
