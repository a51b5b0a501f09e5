"""A model with its design settled and its structure compiled, ready to be evaluated in any circumstances."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from copy import copy
from dataclasses import replace
from enum import Enum, auto
from itertools import compress, starmap
from typing import Any, TypeVar

import numpy as np

from reldesign import limits, refusals
from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.base.control import Progress
from reldesign.components.component import Component, Option
from reldesign.diagrams.bounding import exact_or_bounded
from reldesign.diagrams.joint import Joint
from reldesign.diagrams.system import System
from reldesign.evaluation.core.caveats import Caveats
from reldesign.evaluation.core.circumstances import Counted, circumstances
from reldesign.evaluation.core.designs import (
    Counts,
    Policies,
    all_under_policy,
    assumed_design,
    stated_counts,
    under_policy,
)
from reldesign.evaluation.core.relevance import idle_components, never_matter
from reldesign.laws.law import WORKING, Circumstances, Kind
from reldesign.laws.levels import LEVEL_TOLERANCE, Algebra
from reldesign.laws.traits import Traits
from reldesign.model.outages import sets_on
from reldesign.model.plant import Plant
from reldesign.model.start import RUNNING
from reldesign.model.structure.constants import settled
from reldesign.subsystems.enclosure import Cause, Enclosure
from reldesign.subsystems.partition import Compiled, Partition, partition
from reldesign.subsystems.subsystem import Context, Installed, Subsystem

T = TypeVar("T")
_HELD = 1 << 22  # component probabilities held at once
_CLOSE = 1e-4  # bounds that are within this share are not tightened, unless there is a time limit to fill
_LARGE_STRUCTURE = Cause(
    "The structure is too large for a whole diagram",
    "Any other figures are estimates. A longer --time-limit may tighten the bounds.",
)


class Purpose(Enum):
    """What a mission is compiled for. The less that will be asked of it, the larger a structure it can take."""

    RANKING = auto()  # as for an analysis, and every component has the level 0, whether or not its law lists it
    ANALYSIS = auto()
    RISK = auto()  # a fault tree's events that are sure are left out, and nothing can be told of their importance
    EXACT_FIGURE = auto()  # as for the risk, and it need not have a whole diagram
    FIGURE = auto()  # the same, and bounds will do for a two-state structure that is too large


def outcomes(plant: Plant, levels: Floats) -> Floats:
    """Return the chances of failure and of success at each level of the system, as [2, level]."""
    if plant.demand is None:
        success = levels == WORKING if plant.kind == Kind.FAILURE_MODES else levels > 0
        return np.array([~success, success], dtype=float)
    weights = np.array(list(plant.demand.values()))
    met = np.searchsorted(list(plant.demand), levels * (1 + LEVEL_TOLERANCE), side="right")
    unmet_weight = np.concatenate([[1.0], np.cumsum(weights[:0:-1])[::-1], [0.0]])
    return np.array([unmet_weight[met], np.concatenate([[0.0], np.cumsum(weights[:-1]), [1.0]])[met]])


def maintained(plant: Plant, plan: Mapping[str, str]) -> "Mission":
    """Return the mission that follows these actions."""
    treated = {}
    for name, action in plan.items():
        component = under_policy(plant, name, stated_counts(plant, name), plant.policy)
        treated[name] = component.after(component.action(action))
    return Mission(plant, components=treated, most_states=limits.QUICK_STATES)


def installed(plant: Plant, name: str, component: Component, counts: Counts) -> Installed:
    """Return the component without what is not taken, and its counts. A table still counts all their states."""
    if len(counts) == 1 and not (component.actions or component.absent):
        return Installed(component, counts)
    taken = [index for index, count in enumerate(counts) if count] or [0]
    absent = tuple(component.units) if name in plant.structure.tabled else ()
    options = tuple(component.options[index] for index in taken)
    kept = replace(component, options=options, actions=(), absent=absent)
    return Installed(kept, tuple(counts[index] for index in taken))


def never_failing(levels: Floats) -> Floats:
    """Return the chances of an input that stands for nothing, since its subsystem's lead stands for it."""
    return np.eye(len(levels), 1, 1 - len(levels))


class Mission:
    """One design of a plant.

    Attributes:
        subsystems: Each with the joint by which the structure reads it.
        systems, enclosure: The structure over independent inputs, and the chances of those.
        system, chances: The same two, at their worst if they are only bounded.
        by_member: The system for what rests on the structure alone, and not on the chances.
    """

    def __init__(
        self,
        plant: Plant,
        counts: Mapping[str, Counts] | None = None,
        *,
        policies: Policies | None = None,
        components: Mapping[str, Component] | None = None,
        at: Circumstances | None = None,
        purpose: Purpose = Purpose.ANALYSIS,
        most_states: int = limits.CHAIN_STATES.most,
        until: float = 0.0,
    ) -> None:
        """Compile the structure for a design.

        Args:
            counts, policies, components: They stand in for the plant's own.
            at: Default: the mission.
            most_states: Of a subsystem's chain, beyond which it is only bounded.
            until: The latest time that will be asked for, if that is beyond the mission.
        """
        self.plant = plant
        self.algebra = Algebra(plant.kind, plant.top)
        self.caveats = Caveats()
        self._settle_design(counts, policies, components or {})
        self.at = at or circumstances(plant, self.counted)
        context = Context(plant, self.algebra, max(until, float(self.at.times.max())), most_states)
        every = list(self.installed.values())
        self.partition = partition(context, lambda part: every[part : part + 1], self.policies)
        self._compile(purpose)
        self._solve()

    def _settle_design(
        self, counts: Mapping[str, Counts] | None, policies: Policies | None, treated: Mapping[str, Component]
    ) -> None:
        plant = self.plant
        self.assumptions = [] if counts else assumed_design(plant, is_shown=True)
        self.counts = counts or {name: stated_counts(plant, name) for name in plant.components}
        self.policies = plant.policy if policies is None else policies
        self.components = {**all_under_policy(plant, self.counts, self.policies), **treated}
        self.installed = {name: installed(plant, name, x, self.counts[name]) for name, x in self.components.items()}

    def _leaves(self, purpose: Purpose) -> list[Floats]:
        subsystems = self.partition.subsystems
        levels = self.caveats.within_each(subsystems, (each.levels(self.at) for each in subsystems), self.at)
        leaves = self.partition.leaves(levels)
        return [np.append(0.0, x) if x[0] else x for x in leaves] if purpose is Purpose.RANKING else leaves

    def _lone_chances(self, leaves: Sequence[Floats]) -> Iterator[Floats]:
        for subsystem, levels in zip(self.partition.subsystems, leaves, strict=True):
            yield subsystem.chances(Joint.of_one(subsystem.lead, levels), self.at).worst

    def _sure(self, leaves: Sequence[Floats]) -> dict[int, bool]:
        """Return whether each component works, for those that are given as sure to work or to fail."""
        sure = {}
        for part, (own, chances) in enumerate(zip(self.installed.values(), self._lone_chances(leaves), strict=True)):
            if np.count_nonzero(chances) < chances.size and all(x.unit.law.traits.given for x in own.component.options):
                sure[part] = not chances[0].any()
        return sure

    def _exact_or_bounded(self, parts: Partition, leaves: Sequence[Floats]) -> tuple[Compiled, Enclosure[System]]:
        means = map(self.mean, self._lone_chances(leaves))
        worst, best, *_ = exact_or_bounded(self.plant, parts.structure, leaves, means)
        compiled = Compiled(worst, list(map(Joint.of_one, range(len(leaves)), leaves)), worst)
        return compiled, Enclosure(worst, best, () if best is worst else (_LARGE_STRUCTURE,))

    def _compile(self, purpose: Purpose) -> None:
        parts = self.partition
        leaves = self.leaves = self._leaves(purpose)
        is_binary = self.plant.kind == Kind.TWO_STATE and parts.is_all_lone
        only_risk = purpose not in (Purpose.RANKING, Purpose.ANALYSIS)
        is_plain_tree = self.plant.is_fault_tree and not self.plant.outages
        self.sure = self._sure(leaves) if only_risk and is_binary and is_plain_tree else {}
        if self.sure:
            parts = replace(parts, structure=settled(parts.structure, self.sure))
        if purpose is Purpose.FIGURE and is_binary:
            compiled, self.systems = self._exact_or_bounded(parts, leaves)
        else:
            compiled = parts.compile(leaves, used_once=purpose in (Purpose.EXACT_FIGURE, Purpose.FIGURE))
            self.systems = Enclosure.exactly(compiled.system)
        self.system, self.by_member = compiled.system, compiled.by_member
        self.subsystems = list(zip(parts.subsystems, compiled.joints, strict=True))
        self.levels = self.system.levels(self.system.root)
        self.outcomes = outcomes(self.plant, self.levels)

    def _take_chances(self) -> None:
        """Take them as closely as they are known so far."""
        self.enclosure = self._enclosed(self.at)
        self.chances = self.enclosure.worst

    def _tell_bounds(self) -> Enclosure[float]:
        with clock.unlimited():
            self._take_chances()
        bounds = self.unreliability()
        clock.tell(Progress(objective="unreliability", best=bounds.worst, bound=bounds.best))
        return bounds

    def _are_close(self, bounds: Enclosure[float]) -> bool:
        has_time_to_fill = clock.current().limit < math.inf
        return self.plant.is_coherent and not has_time_to_fill and bounds.best >= (1 - _CLOSE) * bounds.worst

    def _tighten(self, unfinished: list[tuple[Subsystem, Joint]]) -> None:
        """Work on subsystems that are only bounded, until the bounds are close, or time or room runs out."""

        def goes_on(subsystem: Subsystem, joint: Joint) -> bool:
            with self.caveats.within(subsystem, self.at):
                return subsystem.tighten(joint)

        self._tell_bounds()
        with suppress(clock.Stopped):
            while unfinished:
                unfinished = [pair for pair in unfinished if goes_on(*pair)]
                if self._are_close(self._tell_bounds()):
                    break
        with clock.unlimited():
            self._take_chances()

    def _solve(self) -> None:
        # Bounding a structure may have taken all the time, and its components' chances are known by then.
        with nullcontext() if self.systems.is_exact else clock.unlimited():
            are_unfinished = self.from_each(lambda subsystem, joint: subsystem.begin(joint), self.at)
            if any(are_unfinished):
                self._tighten(list(compress(self.subsystems, are_unfinished)))
            else:
                self._take_chances()
        if not (self.enclosure.is_exact or self.plant.is_coherent):
            raise self.plant.error(refusals.BOUNDS_NOT_COHERENT.message(), "structure")

    def from_each(self, ask: Callable[[Subsystem, Joint], T], at: Circumstances) -> list[T]:
        """Return what each subsystem gives in some circumstances."""
        return self.caveats.within_each(self.partition.subsystems, starmap(ask, self.subsystems), at)

    def as_inputs(self, by_subsystem: Sequence[Any]) -> list[Any]:
        """Return the chances of the system's inputs, from those of the subsystems."""
        if len(by_subsystem) == len(self.system.leaves):
            return list(by_subsystem)
        leads = {subsystem.lead: own for (subsystem, _), own in zip(self.subsystems, by_subsystem, strict=True)}
        kind = by_subsystem[0].dtype
        leaves = enumerate(self.system.leaves)
        return [leads[part] if part in leads else never_failing(levels).astype(kind) for part, levels in leaves]

    def _enclosed(self, at: Circumstances) -> Enclosure[list[Floats]]:
        return Enclosure.of_all(self.from_each(lambda each, joint: each.chances(joint, at), at)).map(self.as_inputs)

    @property
    def is_bounded(self) -> bool:
        """Whether some chain or diagram was too large. Every figure is then the worst that the bounds allow."""
        return self.enclosure.is_truncated or self.systems.is_truncated

    @property
    def size(self) -> int:
        """About how much work the subsystems' chances are, counted in states."""
        return sum(subsystem.size for subsystem, _ in self.subsystems)

    def _unreliabilities(self, chances: Enclosure[list[Floats]]) -> Enclosure[Floats]:
        def at_one_end(system: System, own: list[Floats]) -> Floats:
            return outcomes(self.plant, system.levels(system.root))[0] @ system.distributions(own)[-1]

        worst = at_one_end(self.systems.worst, chances.worst)
        causes = (*self.systems.causes, *chances.causes)
        return Enclosure(worst, at_one_end(self.systems.best, chances.best) if causes else worst, causes)

    def unreliability(self) -> Enclosure[float]:
        with clock.unlimited():
            return self._unreliabilities(self.enclosure).map(lambda each: float(self.mean(each[None])[0, 0]))

    def unreliability_at(self, times: Floats) -> Enclosure[Floats]:
        pieces = map(self._enclosed, self._in_pieces(Circumstances(times, self.plant.alpha)))
        return Enclosure.of_all(list(map(self._unreliabilities, pieces))).map(np.concatenate)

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

    def _in_pieces(self, at: Circumstances) -> Iterator[Circumstances]:
        stride = max(1, _HELD // sum(map(len, self.system.leaves)))
        alphas = np.broadcast_to(at.alpha, at.times.shape)
        for start in range(0, len(at.times), stride):
            rows = slice(start, start + stride)
            yield replace(at, times=at.times[rows], weights=None, edges=None, alpha=alphas[rows])

    def distribution(self, at: Circumstances | None = None) -> Floats:
        """Return the system's [level, circumstance] probabilities. Without `at`, the one column is the mission's."""
        if at is None:
            return self.mean(self.system.distributions(self.chances)[-1])
        if not self.plant.outages or self.plant.is_timed or np.ndim(at.alpha):
            return self._distribution_in_pieces(at)
        first, which, _ = sets_on(self.plant.outages, at.times)  # the times with the same outages are alike
        return self._distribution_in_pieces(replace(at, times=at.times[first]))[:, which]

    def _distribution_in_pieces(self, at: Circumstances) -> Floats:
        pieces = (self._enclosed(piece).worst for piece in self._in_pieces(at))
        return np.concatenate([self.system.distributions(chances)[-1] for chances in pieces], axis=1)

    def mean(self, chances: Floats) -> Floats:
        """Average [level, circumstance] over the mission, into one column."""
        return self.at.mean_of(chances)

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

    def over(self, times: Floats) -> Floats:
        """Return [unreliability, reliability] at each of the times."""
        at = Circumstances(times, self.plant.alpha)
        return np.minimum(self.outcomes @ self.distribution(at), 1.0)

    def apart_from_outages(self) -> "Mission":
        """Return the same design as if no outage were planned, for what is said of its components' own failures."""
        if not self.plant.outages:
            return self
        apart = copy(self)
        apart.subsystems = [(subsystem.unplanned, joint) for subsystem, joint in self.subsystems]
        apart._take_chances()
        return apart

    def from_new(self, until: float = 0.0) -> "Mission":
        """Return the same design from a start with every unit new, to be followed in time."""
        if self.plant.start_is != RUNNING:
            return self
        plant = replace(self.plant.from_new(), mission_time=None)
        at = Circumstances(np.zeros(1), plant.alpha)
        return Mission(plant, self.counts, policies=self.policies, at=at, until=until)

    @property
    def warnings(self) -> list[str]:
        is_whole = self.systems.is_exact and not self.sure
        structural = [*idle_components(self.plant, self.by_member), *self._borrowed_top()] if is_whole else []
        structural += never_matter(self.plant, self.partition.unread)
        return [*self.plant.caveats, *self.assumptions, *structural, *self.caveats.sentences()]
