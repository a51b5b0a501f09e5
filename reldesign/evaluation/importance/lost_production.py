"""Who loses the output. Each component gets its Shapley share, where a set is worth the loss if only it can fail.

Let each component be able to fail with probability t. Its share is the integral over t of the loss's slope in its own
t (Owen's multilinear extension). That takes one pass through the diagram, for a few Gauss points at once. What is lost
although nothing fails is a lack of capacity, or belongs to the planned outages.
"""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import compress

import numpy as np

from reldesign.base.arrays import Floats, Ints, gauss_nodes
from reldesign.base.clock import tick
from reldesign.base.words import listing
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.conditionals import held_in_pieces
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.importance.shapley import Game, scaled_to
from reldesign.model.outages import spells_of
from reldesign.model.structure.gates import Structure, parts_below
from reldesign.results import Record
from reldesign.subsystems.subsystem import Installed, Subsystem

NO_MODE, NO_CAPACITY = "(no named mode)", "(lack of capacity)"
_MOST_EXACT = 8  # members of a subsystem, modes of a component or outages at once, of which every set is worked out
_MOST_STATES = 1_000_000  # in the chains of all those sets of members together
_AT_ONCE = 512  # Gauss points times circumstances, in one pass
_ROUGHLY = (
    "Each gets the mean of what it adds alone and what it adds last, scaled to their sum, which is an approximation."
)
_game = cache(Game)


@dataclass(frozen=True, kw_only=True)
class LostProduction(Record):
    """Shares of the demand that are lost, the greatest first in each map.

    Attributes:
        total: 1 − `production_availability`. It is the sum of `components`, `outages` and `lack_of_capacity`.
        components: Each one's Shapley share of what failures lose.
        outages: What each planned outage loses although nothing fails. One of the whole plant comes before any others.
        lack_of_capacity: What is lost with every unit at its best, and no outage.
        modes: The components' shares by the name of the mode. Those without modes stand under "(no named mode)".
        component_modes: The same within each component that has modes.
        systems: The components' shares by the outermost blocks. One that is in no block stands by its own name, and
            one that is in several is split evenly.
        blocks: The sum over the components of every block, so a block includes those within it.
    """

    total: float
    components: dict[str, float]
    outages: dict[str, float]
    lack_of_capacity: float
    modes: dict[str, float]
    component_modes: dict[str, dict[str, float]]
    systems: dict[str, float]
    blocks: dict[str, float]

    def with_the_rest(self, shares: Mapping[str, float]) -> dict[str, float]:
        """Return one of the maps of failures with the outages and any lack of capacity. They sum to `total`."""
        every = Counter({NO_CAPACITY: self.lack_of_capacity} if self.lack_of_capacity else {})
        every.update(shares)
        every.update({f"{name} (planned)": share for name, share in self.outages.items()})
        return _ranked(every)


def _ranked(shares: Mapping[str, float]) -> dict[str, float]:
    """Shares that differ only by rounding keep their order."""
    return {name: float(shares[name]) + 0.0 for name in sorted(shares, key=lambda name: -float(f"{shares[name]:.12g}"))}


@dataclass
class _Players:
    """The members of one subsystem. If they are too many for an exact game, they fail as one in the integral."""

    subsystem: Subsystem
    joint: Joint
    game: Game
    chances: Floats  # [coalition that can fail, class, circumstance]
    gains: Floats = field(init=False)  # of each member, in an exact game
    prices: Floats = field(init=False)  # [class, circumstance]: the loss that each chance brings, in the mean over t

    def __post_init__(self) -> None:
        self.gains = np.zeros(self.game.players)
        self.prices = np.zeros(self.chances.shape[1:])

    @classmethod
    def of(cls, mission: Mission, subsystem: Subsystem, joint: Joint) -> "_Players":
        count = len(subsystem.members)
        game = _game(count, count <= 2 or (count <= _MOST_EXACT and subsystem.size << count <= _MOST_STATES))
        chances = []
        with mission.caveats.within(subsystem, mission.at):
            for coalition in game.coalitions:
                tick()
                chances.append(subsystem.if_sound(list(compress(subsystem.members, ~coalition)), joint, mission.at))
        return cls(subsystem, joint, game, np.stack(np.broadcast_arrays(*chances)))

    @property
    def mean_failures(self) -> float:
        """No fewer than the mean number of members that are not at their best, at any time."""
        if self.game.players > 1:
            return self.game.players
        return float(np.abs(self.chances[-1] - self.chances[0]).sum(axis=0).max()) / 2

    def chances_at(self, points: Floats) -> Floats:
        """Return [class, point, circumstance], where each member can fail with the probability of the point."""
        if not self.game.is_exact:
            return np.einsum("pk,kcb->cpb", np.column_stack([1 - points, points]), self.chances[[0, -1]])
        sizes = self.game.coalitions.sum(axis=1)
        weights = points[:, None] ** sizes * (1 - points[:, None]) ** (self.game.players - sizes)
        return np.einsum("pk,kcb->cpb", weights, self.chances)

    def add(self, points: Floats, weighed_losses: Floats) -> None:
        """Add some points to the integrals. The losses are [class, point, circumstance], times both their weights."""
        losses = weighed_losses if self.chances.shape[2] > 1 else weighed_losses.sum(axis=2, keepdims=True)
        self.prices += losses.sum(axis=1)
        if self.game.is_exact and self.game.players > 1:
            sizes = np.arange(self.game.players)
            for t, worths in zip(points, np.einsum("cpb,kcb->pk", losses, self.chances), strict=True):
                self.gains += self.game.gains(worths, t**sizes * (1 - t) ** sizes[::-1])

    def worth_of(self, chances: Floats) -> float:
        return float((self.prices * (chances - self.chances[0])).sum())

    @property
    def shares(self) -> Floats:
        if self.game.players == 1:
            return np.array([self.worth_of(self.chances[-1])])
        return self.gains if self.game.is_exact else self.game.shares(np.array(list(map(self.worth_of, self.chances))))


def _gauss_points(every: list[_Players]) -> tuple[Floats, Floats]:
    """Return points from 0 to 1, and their weights.

    In a state with k failures the loss is a polynomial of degree k in t, for which k / 2 points are exact. States with
    more failures than these points allow for have a chance below about 1e-10.
    """
    mean = sum(players.mean_failures for players in every)
    most = min(sum(players.game.players for players in every), mean + 7 * math.sqrt(mean) + 10)
    points, weights = gauss_nodes(np.array([0.0, 1.0]), math.ceil(most / 2))
    return points[0], weights[0]


def _integrate(mission: Mission, every: list[_Players], losses: Floats) -> None:
    in_time = np.ones(1) if mission.at.weights is None else mission.at.weights
    all_points, all_weights = _gauss_points(every)
    stride = max(1, _AT_ONCE // len(in_time))
    for first in range(0, len(all_points), stride):
        points = all_points[first : first + stride]
        weights = np.outer(all_weights[first : first + stride], in_time)
        each = (players.chances_at(points) for players in every)
        chances = [np.broadcast_to(own, (len(own), *weights.shape)).reshape(len(own), -1) for own in each]
        pieces = [rises for _, rises in held_in_pieces(mission.system, mission.as_inputs(chances), losses, True)]
        for players in every:
            rises = np.concatenate([piece[players.subsystem.lead] for piece in pieces], axis=1)
            players.add(points, rises.reshape(-1, *weights.shape) * weights)


def _with_only_modes(subsystem: Subsystem, place: int, names: Container[str]) -> Subsystem:
    installed = list(subsystem.setting.installed)
    component, counts = installed[place]
    installed[place] = Installed(component.with_only_modes(names), counts)
    return subsystem.under(subsystem.setting._replace(installed=tuple(installed)))


def _by_mode(mission: Mission, players: _Players, place: int, share: float) -> dict[str, float]:
    """Split one member's share by the same rule, where a set of its modes is worth what it loses if only they can."""
    subsystem = players.subsystem
    names = subsystem.setting.installed[place].component.mode_names
    if not names:
        return {}
    game = _game(len(names), len(names) <= (_MOST_EXACT if subsystem.is_lone else 2))
    some = (_with_only_modes(subsystem, place, set(compress(names, each))) for each in game.coalitions[:-1])
    chances = [*(each.estimate(players.joint, mission.at) for each in some), players.chances[-1]]
    worths = np.array(list(map(players.worth_of, chances)))
    shares = game.shares(worths)
    if not subsystem.is_lone:
        return _ranked(dict(zip(names, scaled_to(shares, share).tolist(), strict=True)))
    # A unit may also lose output apart from its modes, as one of another option does.
    rest = {NO_MODE: worths[0]} if abs(worths[0]) > 1e-9 * abs(share) else {}
    return _ranked(dict(zip(names, shares.tolist(), strict=True)) | rest)


def _best_levels(mission: Mission) -> list[int]:
    """Return the number of each input's level in `by_member`, when nothing has failed."""
    best = [len(levels) - 1 for levels in mission.by_member.leaves]
    for subsystem, joint in mission.subsystems:
        if not subsystem.gives_its_members:
            best[subsystem.lead] = joint.class_of(-1)
            continue
        for member, (component, counts) in zip(subsystem.members, subsystem.setting.installed, strict=True):
            best[member] *= sum(counts) >= component.must_work
    return best


def _without_failures(mission: Mission, warnings: list[str]) -> tuple[float, dict[str, float]]:
    """Return the lack of capacity, and what each outage loses. Those that are on together share by Shapley's rule."""
    plant = mission.plant
    best = np.array([_best_levels(mission)])

    def losses_with(vectors: Ints) -> Floats:
        levels = mission.by_member.levels(mission.by_member.root)
        return outcomes_by("production", plant, levels)[0][np.searchsorted(levels, mission.by_member.state(vectors))]

    lack = float(losses_with(best)[0])
    if not plant.outages:
        return lack, {}
    takes_out = np.array([[x.of is None or name in x.of for name in plant.components] for x in plant.outages])
    spells = spells_of(plant.outages, plant.mission_time or 0.0)
    shares = np.zeros(len(plant.outages))
    games = []
    for is_on, share_of_time in zip(spells.is_on, spells.shares, strict=True):
        on = np.flatnonzero(is_on)
        if len(on) and plant.outages[on[0]].of is None:
            shares[on] += share_of_time * (1 - lack) / len(on)
        elif len(on):
            games.append((on, share_of_time, _game(len(on), len(on) <= _MOST_EXACT)))
    for first in range(0, len(games), 64):
        some = games[first : first + 64]
        are_out = [game.coalitions @ takes_out[on] for on, _, game in some]
        worths = np.split(losses_with(best * ~np.vstack(are_out)), np.cumsum(list(map(len, are_out)))[:-1])
        for (on, share_of_time, game), own in zip(some, worths, strict=True):
            shares[on] += share_of_time * game.shares(own)
    if not all(game.is_exact for *_, game in games):
        warnings.append(f"More than {_MOST_EXACT} outages are on at once, and share what they lose. {_ROUGHLY}")
    return lack, _ranked({outage.name: share for outage, share in zip(plant.outages, shares.tolist(), strict=True)})


def _by_block(structure: Structure, shares: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
    """Return the shares by the outermost blocks, and by every block."""
    tops = {name: part for name, part in structure.named.items() if name not in shares}
    below = {name: parts_below([part], structure.numbered) for name, part in tops.items()}
    members = {name: [structure.names[x] for x in parts if x < len(shares)] for name, parts in below.items()}
    blocks = {name: math.fsum(shares[member] for member in own) for name, own in members.items()}
    # A block comes after those within it. Of two names for one part, the later is the outer.
    outermost = []
    covered = {structure.root}
    for name in sorted(tops, key=tops.__getitem__)[::-1]:
        if tops[name] not in covered:
            outermost.append(name)
            covered |= below[name]
    homes = Counter(member for name in outermost for member in members[name])
    systems = {name: math.fsum(shares[x] / homes[x] for x in members[name]) for name in reversed(outermost)}
    systems |= {name: share for name, share in shares.items() if name not in homes}
    return _ranked(systems if outermost else {}), _ranked(blocks)


def _doubts(every: list[_Players]) -> Iterator[str]:
    """Say what is shared in some other way than by Shapley's rule."""
    if tied := [name for players in every if not players.game.is_exact for name in players.subsystem.names]:
        yield (
            f"Too many components depend on one another for exact shares of the lost production: {listing(tied)}. Each "
            f"such group takes one share, which its members split. {_ROUGHLY}"
        )
    modes = [
        (name, len(component.mode_names), players.subsystem.is_lone)
        for players in every
        for name, (component, _) in zip(players.subsystem.names, players.subsystem.setting.installed, strict=True)
    ]
    if rough := [name for name, count, is_lone in modes if count > (_MOST_EXACT if is_lone else 1)]:
        yield f"The modes of {listing(rough)} are very many, or wait for pools, and split one share. {_ROUGHLY}"


def lost_production(mission: Mission, warnings: list[str]) -> LostProduction:
    """Return who loses the output of a plant with capacities and a demand, in the mission's own circumstances."""
    plant = mission.plant
    losses = outcomes_by("production", plant, mission.levels)[0]
    every = [_Players.of(mission, subsystem, joint) for subsystem, joint in mission.subsystems]
    _integrate(mission, every, losses)

    shares = dict.fromkeys(plant.components, 0.0)
    component_modes = {}
    modes: Counter[str] = Counter()
    for players in every:
        for place, (name, share) in enumerate(zip(players.subsystem.names, players.shares.tolist(), strict=True)):
            shares[name] = share
            with mission.caveats.within(players.subsystem, mission.at):
                if own := _by_mode(mission, players, place, share):
                    component_modes[name] = own
            modes.update(own or {NO_MODE: share})
    lack, outages = _without_failures(mission, warnings)
    systems, blocks = _by_block(plant.structure, shares)
    warnings += _doubts(every)
    return LostProduction(
        total=float(losses @ mission.distribution()[:, 0]),
        components=_ranked(shares),
        outages=outages,
        lack_of_capacity=lack,
        modes=_ranked(modes) if component_modes else {},
        component_modes=component_modes,
        systems=systems,
        blocks=blocks,
    )
