"""A model with its design settled and its structure compiled, ready to be evaluated in any circumstances."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.components.component import Component, Option
from reldesign.components.distributions import component_distribution
from reldesign.diagrams.system import System, compile_system
from reldesign.errors import InputError
from reldesign.evaluation.core.circumstances import Counted, circumstances
from reldesign.evaluation.core.designs import Counts, Policies, assumed_options, fitted_components, stated_counts
from reldesign.evaluation.core.relevance import idle_components
from reldesign.laws.fixed import Fixed
from reldesign.laws.law import WORKING, Conditions, Kind, Law
from reldesign.laws.levels import LEVEL_TOLERANCE, Algebra, Distribution
from reldesign.model.model import Model, place_in
from reldesign.model.structure.constants import settled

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


def maintained(model: Model, actions: Mapping[str, Option]) -> "Mission":
    """Return the mission that follows these actions."""
    return Mission(model, components={name: model.components[name].after(action) for name, action in actions.items()})


class Mission:
    def __init__(
        self,
        model: Model,
        counts: Mapping[str, Counts] | None = None,
        components: Mapping[str, Component] | None = None,
        at: Conditions | None = None,
        outages: bool = False,
        policies: Policies | None = None,
        only_risk: bool = False,
        plain: bool = False,
    ) -> None:
        """`counts`, `policies` and `components` stand in for the model's own; `at` is the mission, unless given.

        With `outages`, every component has the level 0, whether or not its law lists it. With `only_risk`, the diagram
        leaves out a fault tree's events that are sure, so it can tell nothing of their importance. A `plain` mission
        is evaluated and no more.
        """
        self.model, self.outages = model, outages
        self.assumptions = [] if counts else assumed_options(model)
        self.counts = counts or {name: stated_counts(model, name) for name in model.components}
        self.policies = model.policy if policies is None else policies
        self.components = {**fitted_components(model, self.counts, self.policies), **(components or {})}
        self.algebra = Algebra(model.kind, model.top)
        self.caveats = Caveats()
        self.fitted = {name: self._fitted(name) for name in self.components}
        self.at = at or circumstances(model, self.counted)
        distributions = self.component_distributions(self.at)
        self.chances = [distribution.chances for distribution in distributions]
        self.sure = self._sure() if only_risk and model.is_fault_tree and model.kind == Kind.TWO_STATE else {}
        structure = settled(model.structure, self.sure) if self.sure else None
        leaves = [each.levels for each in distributions]
        self.system: System = compile_system(model, leaves, self.algebra, structure, plain)
        self.levels = self.system.levels(self.system.root)
        self.outcomes = outcomes(model, self.levels)

    def component_distributions(self, at: Conditions) -> list[Distribution]:
        distributions = []
        for name, (component, counts) in self.fitted.items():
            with self.caveats.of(self.model, name, at):
                own = at if component.timed else at.last
                distribution = component_distribution(component, np.array([counts]), self.algebra, own)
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

    def _sure(self) -> dict[int, bool]:
        fixed = (all(isinstance(x.unit.law, Fixed) for x in part.options) for part, _ in self.fitted.values())
        pairs = enumerate(zip(fixed, self.chances, strict=True))
        return {part: not chances[0].any() for part, (plain, chances) in pairs if plain and not chances.all()}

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
        """Return the system's [level, circumstance] probabilities. Without `at`, the one column is the mission's."""
        if at is None:
            return self.mean(self.system.distributions(self.chances)[-1])
        stride = max(1, _HELD // sum(map(len, self.system.leaves)))
        pieces = []
        for start in range(0, len(at.times), stride):
            rows = slice(start, start + stride)
            piece = replace(
                at, times=at.times[rows], weights=None, alpha=np.broadcast_to(at.alpha, at.times.shape)[rows]
            )
            pieces.append(
                self.system.distributions(
                    [distribution.chances for distribution in self.component_distributions(piece)]
                )[-1]
            )
        return np.concatenate(pieces, axis=1)

    def mean(self, chances: Floats) -> Floats:
        """Average [level, circumstance] over the mission, into one column."""
        return chances if self.at.weights is None or chances.shape[1] == 1 else chances @ self.at.weights[:, None]

    @property
    def counted(self) -> Counted:
        return {name: (component, [sum(counts)]) for name, (component, counts) in self.fitted.items()}

    @property
    def laws(self) -> list[Law]:
        """The laws of the units that are fitted."""
        return [option.unit.law for part, counts in self.fitted.values() if any(counts) for option in part.options]

    def risk(self) -> tuple[float, float]:
        """Return the mission's unreliability and its reliability."""
        unreliability, reliability = np.minimum(self.outcomes @ self.distribution()[:, 0], 1.0).tolist()
        return unreliability, reliability

    def over(self, times: Floats, transient: bool = False) -> Floats:
        """Return [unreliability, reliability] at each of the times."""
        return np.minimum(
            self.outcomes @ self.distribution(Conditions(times, self.model.alpha, transient=transient)), 1.0
        )

    @property
    def warnings(self) -> list[str]:
        structural = [] if self.sure else [*idle_components(self.model, self.system), *self._borrowed_top()]
        return [*self.model.caveats, *self.assumptions, *structural, *self.caveats.sentences()]
