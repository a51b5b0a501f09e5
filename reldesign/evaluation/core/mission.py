"""A model with its design settled and its structure compiled, ready to be evaluated in any circumstances."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from reldesign import limits
from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.components.component import Component, Option
from reldesign.components.distributions import component_distribution
from reldesign.components.pools import as_fleet, member_levels
from reldesign.diagrams.bounding import exact_or_bounded
from reldesign.diagrams.system import System, compile_system
from reldesign.errors import InputError
from reldesign.evaluation.core.circumstances import Counted, circumstances
from reldesign.evaluation.core.designs import (
    Counts,
    Policies,
    all_under_policy,
    assumed_options,
    stated_counts,
    under_policy,
)
from reldesign.evaluation.core.relevance import idle_components
from reldesign.laws.law import WORKING, Circumstances, Kind
from reldesign.laws.levels import LEVEL_TOLERANCE, Algebra, Distribution
from reldesign.laws.traits import Traits
from reldesign.model.plant import Plant
from reldesign.model.start import RUNNING
from reldesign.model.structure.constants import settled

if TYPE_CHECKING:
    from reldesign.evaluation.core.dynamic import DynamicTree
    from reldesign.evaluation.core.shops import Member, Shop

_HELD = 1 << 22  # component probabilities held at once


def outcomes(plant: Plant, levels: Floats) -> Floats:
    """Return the chances of failure and of success at each level of the system, as [2, level]."""
    if plant.demand is None:
        success = levels == WORKING if plant.kind == Kind.FAILURE_MODES else levels > 0
        return np.array([~success, success], dtype=float)
    weights = np.array(list(plant.demand.values()))
    met = np.searchsorted(list(plant.demand), levels * (1 + LEVEL_TOLERANCE), side="right")
    unmet_weight = np.concatenate([[1.0], np.cumsum(weights[:0:-1])[::-1], [0.0]])
    return np.array([unmet_weight[met], np.concatenate([[0.0], np.cumsum(weights[:-1]), [1.0]])[met]])


@dataclass
class Caveats:
    """Warnings, each with the components that gave rise to it."""

    about: dict[str, dict[str, None]] = field(default_factory=dict)

    @contextmanager
    def of(self, plant: Plant, name: str, at: Circumstances) -> Iterator[Circumstances]:
        """Work on one component: its notes are kept, and its errors get its place."""
        tick()
        try:
            of_time = plant.assembly.formulas_of_time(name)
            if of_time.frozen and (plant.measure == "mean" or (at.times != plant.mission_time).any()):
                raise InputError(of_time.refusal_to_follow())
            yield at
        except InputError as error:
            raise type(error)(f"{plant.place('components', name)}: {error}") from None
        for note in at.notes:
            self.about.setdefault(note, {})[name] = None
        at.notes.clear()

    def sentences(self) -> list[str]:
        return [f"For {listing(names)}, {note}" for note, names in self.about.items()]


def maintained(plant: Plant, plan: Mapping[str, str]) -> "Mission":
    """Return the mission that follows these actions."""
    treated = {}
    for name, action in plan.items():
        component = under_policy(plant, name, stated_counts(plant, name), plant.policy)
        treated[name] = component.after(component.action(action))
    return Mission(plant, components=treated)


def installed(plant: Plant, name: str, component: Component, counts: Counts) -> tuple[Component, Counts]:
    """Return the component without what is not taken, and its counts. A table still counts all their states."""
    if len(counts) == 1 and not (component.actions or component.absent):
        return component, counts
    taken = [index for index, count in enumerate(counts) if count] or [0]
    absent = tuple(component.units) if name in plant.structure.tabled else ()
    options = tuple(component.options[index] for index in taken)
    return replace(component, options=options, actions=(), absent=absent), tuple(counts[index] for index in taken)


class Mission:
    def __init__(
        self,
        plant: Plant,
        counts: Mapping[str, Counts] | None = None,
        *,
        policies: Policies | None = None,
        components: Mapping[str, Component] | None = None,
        at: Circumstances | None = None,
        outages: bool = False,
        only_risk: bool = False,
        plain: bool = False,
        bounds_will_do: bool = False,
        most_states: int = limits.CHAIN_STATES.most,
        until: float = 0.0,
    ) -> None:
        """Compile the structure for a design.

        Args:
            counts, policies, components: They stand in for the plant's own.
            at: Default: the mission.
            outages: Give every component the level 0, whether or not its law lists it.
            only_risk: Leave out a fault tree's events that are sure. Nothing can then be told of their importance.
            plain: The mission is evaluated and no more, so it need not have a whole diagram.
            bounds_will_do: For a plain mission whose two-state structure is too large for a diagram.
            most_states: Of the chain of the components that share a pool or dynamic gates, beyond which it is only
                bounded.
            until: The latest time that will be asked for, if that is beyond the mission.

        In `system` and `chances`, the first of the components that share pools stands for them all. `alone` is the
        system in which each component is its own input, for what rests on the structure and not on the chances.
        In a dynamic tree, the first event of each cluster stands for it in both.
        """
        self.plant = plant
        self.outages = outages
        self.assumptions = [] if counts else assumed_options(plant)
        self.counts = counts or {name: stated_counts(plant, name) for name in plant.components}
        self.policies = plant.policy if policies is None else policies
        self.components = {**all_under_policy(plant, self.counts, self.policies), **(components or {})}
        self.algebra = Algebra(plant.kind, plant.top)
        self.caveats = Caveats()
        self.installed = {name: installed(plant, name, x, self.counts[name]) for name, x in self.components.items()}
        self.at = at or circumstances(plant, self.counted)
        self.members = self._members() if plant.pools else {}
        distributions = self._own_distributions(self.at)
        self.chances = [distribution.chances for distribution in distributions]
        can_settle = only_risk and plant.is_fault_tree and plant.kind == Kind.TWO_STATE and not plant.pools
        self.sure = self._sure() if can_settle and not plant.structure.is_dynamic else {}
        self.dynamic = self._dynamic_tree(until, most_states, plain) if plant.structure.is_dynamic else None
        self.hopeful_system: System | None = None  # of a structure that is only bounded
        self.alone = (
            self.dynamic.leaves.system if self.dynamic else self._compiled(distributions, plain, bounds_will_do)
        )
        self.system, self.shops = self._shops(most_states) if plant.pools else (self.alone, [])
        self.occupancies = [shop.in_the_mean(self.members) for shop in self.shops]
        self.levels = self.system.levels(self.system.root)
        self.outcomes = outcomes(plant, self.levels)
        if self.dynamic:
            self.dynamic.tighten(lambda: (self._unreliability(hopeful=True), self._unreliability(hopeful=False)))
        with clock.unlimited() if self.dynamic or self.hopeful_system else nullcontext():
            self.chances = self._joined(self.chances, self.at)

    def _compiled(self, distributions: list[Distribution], plain: bool, bounds_will_do: bool) -> System:
        structure = settled(self.plant.structure, self.sure) if self.sure else None
        leaves = [each.levels for each in distributions]
        if bounds_will_do and self.plant.kind == Kind.TWO_STATE and not self.plant.pools:
            means = map(self.mean, self.chances)
            worst, best, *_ = exact_or_bounded(self.plant, structure or self.plant.structure, leaves, means)
            self.hopeful_system = None if best is worst else best
            return worst
        return compile_system(self.plant, leaves, self.algebra, structure, plain and not self.plant.pools)

    def _dynamic_tree(self, until: float, most_states: int, plain: bool) -> "DynamicTree":
        from reldesign.evaluation.core.dynamic import DynamicTree

        return DynamicTree(self.plant, self.installed, max(until, float(self.at.times.max())), most_states, plain)

    def _shops(self, most_states: int) -> tuple[System, list["Shop"]]:
        from reldesign.evaluation.core.shops import shops_in

        return shops_in(self.plant, self.alone, self.algebra, most_states)

    def _members(self) -> dict[int, "Member"]:
        from reldesign.evaluation.core.shops import Member

        shared = {name for shop in self.plant.shops for name in shop}
        pools = {name: pool.under(self.policies) for name, pool in self.plant.pools.items()}
        return {
            part: Member(*as_fleet(name, *own, self.algebra, pools))
            for part, (name, own) in enumerate(self.installed.items())
            if name in shared
        }

    def _joined(self, chances: list[Floats], at: Circumstances, hopeful: bool = False) -> list[Floats]:
        """Put in the chances of each shop or cluster. What is unknown counts as the worst, unless one is `hopeful`."""
        chances = self.dynamic.put_in(chances, at.times, hopeful) if self.dynamic else list(chances)
        for shop, occupancy in zip(self.shops, self.occupancies, strict=True):
            for part in shop.joint.members:
                chances[part] = np.ones((1, 1))
            if self.plant.starts_new:
                chances[shop.joint.lead] = shop.from_new(self.members, at.times).chances
            else:
                steady = shop.completed(occupancy, hopeful)
                chances[shop.joint.lead] = steady[:, None].repeat(len(at.last.times), axis=1)
        return chances

    @property
    def is_bounded(self) -> bool:
        """Whether some chain or diagram was too large. Every figure is then the worst that the bounds allow."""
        if self.dynamic:
            return not self.dynamic.is_whole
        return self.hopeful_system is not None or any(each.unknown for each in self.occupancies)

    def _unreliability(self, hopeful: bool) -> float:
        chances = self._joined(self.chances, self.at, hopeful)
        system = (self.hopeful_system if hopeful else None) or self.system
        failing = outcomes(self.plant, system.levels(system.root))[0]
        return float(failing @ self.mean(system.distributions(chances)[-1])[:, 0])

    def least_unreliability(self) -> float:
        return self._unreliability(hopeful=True)

    def _own_distributions(self, at: Circumstances) -> list[Distribution]:
        """Those of components that share pools have the right levels, and no chances."""
        distributions = []
        for part, (name, (component, counts)) in enumerate(self.installed.items()):
            if part in self.members:
                levels = member_levels(component, [self.members[part].levels], self.algebra)
                distributions.append(Distribution(levels, np.full((len(levels), 1), np.nan)))
                continue
            with self.caveats.of(self.plant, name, at):
                own = at if component.timed else at.last
                distribution = component_distribution(component, np.array([counts]), self.algebra, own)
            if self.outages and distribution.levels[0]:
                levels = np.append(0.0, distribution.levels)
                distribution = Distribution(levels, distribution.on(levels))
            distributions.append(distribution)
        return distributions

    def _sure(self) -> dict[int, bool]:
        """Return whether each component works, for those that are given as sure to work or to fail."""
        sure = {}
        for part, ((component, _), chances) in enumerate(zip(self.installed.values(), self.chances, strict=True)):
            if all(option.unit.law.traits.given for option in component.options) and not chances.all():
                sure[part] = not chances[0].any()
        return sure

    def _borrowed_top(self) -> list[str]:
        if self.plant.kind != Kind.STATES:
            return []
        units = [option.unit for component, _ in self.installed.values() for option in component.options]
        own = max(
            *(len(unit.law.levels) - 1 for unit in units),
            *(max(x.values or [1]) for x in self.plant.structure.gates),
            1,
        )
        if own == self.plant.top or not self.distribution()[self.levels > own, 0].any():
            return []
        return [
            f"Two-state units work at the top state, {self.plant.top:g}, which only an option or an action that is "
            "not taken has. To make that explicit, give them states."
        ]

    def distribution(self, at: Circumstances | None = None, hopeful: bool = False) -> Floats:
        """Return the system's [level, circumstance] probabilities. Without `at`, the one column is the mission's."""
        if at is None:
            return self.mean(self.system.distributions(self.chances)[-1])
        stride = max(1, _HELD // sum(map(len, self.system.leaves)))
        pieces = []
        for start in range(0, len(at.times), stride):
            rows = slice(start, start + stride)
            piece = replace(
                at,
                times=at.times[rows],
                weights=None,
                edges=None,
                alpha=np.broadcast_to(at.alpha, at.times.shape)[rows],
            )
            chances = self._joined([each.chances for each in self._own_distributions(piece)], piece, hopeful)
            pieces.append(self.system.distributions(chances)[-1])
        return np.concatenate(pieces, axis=1)

    def mean(self, chances: Floats) -> Floats:
        """Average [level, circumstance] over the mission, into one column."""
        return chances if self.at.weights is None or chances.shape[1] == 1 else chances @ self.at.weights[:, None]

    @property
    def counted(self) -> Counted:
        return {name: (component, [sum(counts)]) for name, (component, counts) in self.installed.items()}

    @property
    def options(self) -> list[Option]:
        """The kinds of unit that are installed."""
        return [option for part, counts in self.installed.values() if any(counts) for option in part.options]

    @property
    def traits(self) -> list[Traits]:
        return [option.traits for option in self.options]

    def risk(self) -> tuple[float, float]:
        """Return the mission's unreliability and its reliability."""
        unreliability, reliability = np.minimum(self.outcomes @ self.distribution()[:, 0], 1.0).tolist()
        return unreliability, reliability

    def over(self, times: Floats, hopeful: bool = False) -> Floats:
        """Return [unreliability, reliability] at each of the times."""
        at = Circumstances(times, self.plant.alpha)
        return np.minimum(self.outcomes @ self.distribution(at, hopeful), 1.0)

    def from_new(self, until: float = 0.0) -> "Mission":
        """Return the same design from a start with every unit new, to be followed in time."""
        if self.plant.start_is != RUNNING:
            return self
        plant = replace(self.plant.from_new(), mission_time=None)
        at = Circumstances(np.zeros(1), plant.alpha)
        return Mission(plant, self.counts, policies=self.policies, at=at, until=until)

    @property
    def warnings(self) -> list[str]:
        structural = (
            []
            if self.sure or self.hopeful_system
            else [*idle_components(self.plant, self.alone), *self._borrowed_top()]
        )
        structural += self.dynamic.leaves.warnings(self.plant) if self.dynamic else []
        return [*self.plant.caveats, *self.assumptions, *structural, *self.caveats.sentences()]
