"""The search on a separable problem: over a core of the choices that the prices leave open, widened as needed."""

import math
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints, minus_log
from reldesign.base.compiled import loop, step
from reldesign.base.lanes import LANES, greatest, load, padded
from reldesign.solvers.branch_and_bound import Meanwhile, Nodes, beam_search, depth_first
from reldesign.solvers.children import Children, fits, write_child
from reldesign.solvers.presolve.dominance import thinned
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.series.lagrangian import LagrangianDual

_CHILDREN = 1 << 17  # partial designs made at once
_DEPTHS_HELD = 64  # blocks of that many children that one path may hold
_MOST_PRICES, _PRICES_PER_PAIR = 96, 12  # more prices bound more tightly, and cost more for each partial design
_FIRST_CORE = 24  # choices beyond each slot's cheapest; the core doubles from there
_BEAM_PER_CHOICE, _WIDEST_BEAM = 8, 1024
_FEW_CHILDREN = 32  # too few to repay a test of dominance
_SAMPLED, _SPARSE = 256, 1e3  # children sampled, and possible amounts for each, at which few beat one another


def _price_fan(dual: LagrangianDual, stride: Floats, reach: float) -> Floats:
    """Return prices around the best ones. A partial design that has overspent one resource is bounded by another."""
    count = len(dual.prices)
    if not count:
        return np.zeros((0, LANES))
    directions = np.random.default_rng(0).normal(
        size=(padded(min(_MOST_PRICES, _PRICES_PER_PAIR * count**2)) - 1, count)
    )
    lengths = np.geomspace(0.1, 10, len(directions))[:, None] * reach / stride
    return np.maximum(dual.prices + np.concatenate([np.zeros((1, count)), directions * lengths]), 0.0).T


class _Choices(NamedTuple):
    """One slot's."""

    hazards: Floats
    uses: Floats  # [choice, resource]
    priced: Floats  # the hazard and the uses at the best prices
    order: Ints  # by that, ascending


class _Fan(NamedTuple):
    """Prices in blocks of lanes, of which the first are the best."""

    prices: Floats  # [block, resource, lane]
    rest: Floats  # [block, lane]: the least priced hazard of the slots that are still to come
    blocks: int  # that are worth trying


@step
def _still_to_come(fan: _Fan, left: Floats, uses: Floats, allowed: float) -> float:
    """Return a bound on the hazard of the later slots, and seek no better once it is more than is `allowed`."""
    to_come = 0.0
    for block in range(fan.blocks):
        if to_come > allowed:
            break
        bounds = load(fan.rest[block])
        for resource in range(len(left)):
            bounds -= (left[resource] - uses[resource]) * load(fan.prices[block, resource])
        to_come = max(to_come, greatest(bounds))
    return to_come


@loop
def _list_children(
    hazards: Floats, lefts: Floats, choices: _Choices, fan: _Fan, threshold: float, children: Children
) -> int:
    """List the children that fit and whose bound is within the threshold, and return how many they are."""
    count = 0
    for parent in range(len(hazards)):
        left = lefts[parent]
        without_the_slot = hazards[parent] + fan.rest[0, 0]
        for resource in range(len(left)):
            without_the_slot -= left[resource] * fan.prices[0, resource, 0]
        for choice in choices.order:
            if without_the_slot + choices.priced[choice] > threshold:
                break
            if not fits(choices.uses[choice], left):
                continue
            so_far = hazards[parent] + choices.hazards[choice]
            bound = so_far + _still_to_come(fan, left, choices.uses[choice], threshold - so_far)
            write_child(children, count, parent, choice, bound)
            count += bound <= threshold
    return count


class Core:
    """The space of the choices whose reduced cost is at most `reach`. A partial design is its hazard so far."""

    def __init__(self, dual: LagrangianDual, reduced: Floats, reach: float, keep: int) -> None:
        self.dual = dual
        self.keep = keep
        self.exact = dual.exact
        self.base = dual.cheapest(reduced)
        self.tilt = np.zeros(len(dual.slack))  # prices that the hazards include, and that dominance must not
        rows = np.flatnonzero(reduced <= reach)
        sizes = np.bincount(dual.owner[rows])
        free = sizes > 1
        free[0] |= not free.any()
        groups = np.split(rows[free[dual.owner[rows]]], np.cumsum(sizes[free])[:-1])
        # The slots that are nearly settled go first, so that the tree stays thin for as long as it can.
        self.groups = sorted(groups, key=lambda group: -np.sort(reduced[group])[:2][-1])
        self.depth = self.comparable = len(self.groups)
        if not self.exact:
            # One partial design can be seen to beat another only until a slot that varies is decided.
            varies = [dual.problem.slots[dual.owner[group[0]]].varies for group in self.groups]
            self.groups = [self.groups[index] for index in np.argsort(varies, kind="stable")]
            self.comparable = varies.count(False)
        least = np.array([dual.uses[group].min(axis=0) for group in self.groups])
        self.uses = [
            np.ascontiguousarray(dual.uses[group] - low) for group, low in zip(self.groups, least, strict=True)
        ]
        self.slack = dual.slack - least.sum(axis=0) - dual.uses[self.base[~free]].sum(axis=0)
        self.settled = math.fsum(dual.hazard[self.base[~free]])
        stride = np.maximum(np.mean([uses.max(axis=0) for uses in self.uses], axis=0), 1.0)
        self.prices = _price_fan(dual, stride, float(reduced[rows].max()))
        blocks = self.prices.shape[1] // LANES
        self.in_lanes = self.prices.reshape(-1, blocks, LANES).swapaxes(0, 1).copy()
        cheapest = [
            (dual.hazard[group][:, None] + uses @ self.prices).min(axis=0)
            for group, uses in zip(self.groups, self.uses, strict=True)
        ]
        self.rest = np.cumsum([np.zeros(self.prices.shape[1]), *cheapest[::-1]], axis=0)[::-1]

    def root(self) -> Nodes:
        bound = self.settled + (self.rest[0] - self.slack @ self.prices).max()
        return Nodes(np.array([self.settled]), self.slack[None], np.array([bound]), *np.zeros((2, 1), dtype=np.intp))

    def block_size(self, depth: int) -> int:
        return max(1, min(_CHILDREN, _DEPTHS_HELD * _CHILDREN // self.depth) // len(self.groups[depth]))

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        hazard = self.dual.hazard[self.groups[depth]]
        uses = self.uses[depth]
        priced = hazard + uses @ self.prices[:, 0]
        choices = _Choices(hazard, uses, priced, np.argsort(priced, kind="stable"))
        blocks_in_use = len(self.in_lanes) if depth + 1 < self.depth else 0
        fan = _Fan(self.in_lanes, self.rest[depth + 1].reshape(-1, LANES), blocks_in_use)
        listed = Children.with_room(len(block) * len(uses) + 1)
        list_children = _list_children.for_work(len(listed.bound) * (10 + 10 * self.in_lanes[:, :, 0].size))
        count = list_children(block.state, block.left, choices, fan, float(threshold), listed)
        parent, choice, bound = listed.first(count).copy()
        left = block.left.take(parent, axis=0) - uses.take(choice, axis=0)
        children = Nodes(block.state.take(parent) + hazard.take(choice), left, bound, parent, choice)
        # With many resources, partial designs seldom beat one another unless few amounts are possible.
        if len(children) < _FEW_CHILDREN or depth >= self.comparable:
            return children
        if len(uses.T) > 2 and math.prod(np.ptp(children.left[:_SAMPLED], axis=0)) > _SPARSE * len(children):
            return children
        return children.rows(
            thinned(np.column_stack([-children.left, children.state + children.left @ self.tilt]), self.keep)
        )

    def measure(self, hazard: float) -> float:
        return hazard

    hazard = measure

    def measures(self, choices: Ints, bounds: Floats) -> Floats:
        problem = self.dual.problem
        dual = self.dual
        if self.exact or problem.weights is None:
            return bounds
        picks: list[Any] = dual.choice[self.base, None].tolist()
        for group, chosen in zip(self.groups, choices, strict=True):
            picks[dual.owner[group[0]]] = dual.choice[group[chosen]]
        hazards = sum(
            (slot.hazards[x] for slot, x in zip(problem.slots, picks, strict=True)), np.zeros((len(bounds), 1))
        )
        if problem.worst:
            return hazards.max(axis=1) * (1 - 1e-13)
        each = np.broadcast_to(hazards, (len(bounds), len(problem.weights)))
        return minus_log(np.exp(-each) @ problem.weights, -np.expm1(-each) @ problem.weights) * (1 - 1e-13)

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        rows = self.base.copy()
        chosen = [group[choice] for group, choice in zip(self.groups, choices, strict=True)]
        rows[self.dual.owner[chosen]] = chosen
        return self.dual.design(rows)


def search_cores(
    dual: LagrangianDual, best: Incumbents, budget: float, any_will_do: bool = False, meanwhile: Meanwhile | None = None
) -> bool:
    if dual.possible:
        dual.maximise(best)
    if not dual.possible:
        return True
    reduced = dual.reduced_costs(dual.prices)
    ranked = np.sort(reduced)[len(dual.starts) :]
    # Room for the rounding in the bound, which is a difference of larger terms.
    margin = 1e-13 * (abs(dual.bound) + dual.prices @ dual.slack)
    size = _FIRST_CORE
    while best.threshold >= dual.bound - margin and not (any_will_do and best.full):
        gap = best.threshold - dual.bound + margin
        reach = min(ranked[size] if size < len(ranked) else math.inf, gap)
        core = Core(dual, reduced, reach, best.keep)
        beam_search(core, best, min(_BEAM_PER_CHOICE * size, _WIDEST_BEAM))
        if any_will_do and best.full:
            break
        if (gap := best.threshold - dual.bound + margin) < reach:
            core = Core(dual, reduced, max(gap, 0.0), best.keep)
            reach = gap
        if not depth_first(core, best, dual.bound + reach, budget, meanwhile):
            return False
        if reach >= best.threshold - dual.bound + margin:
            break
        size = max(2 * size, int(np.searchsorted(ranked, reach, side="right")))
    return True


def search_series(
    problem: Problem,
    best: Incumbents,
    budget: float = math.inf,
    any_will_do: bool = False,
    meanwhile: Meanwhile | None = None,
) -> bool:
    """Fill `best`, and say whether the search came to its end within `budget` extensions for each core."""
    if not search_cores(LagrangianDual(problem), best, budget, any_will_do, meanwhile):
        return False
    if not best.full and best.ceiling == math.inf:
        # Every other design within the limits has reliability 0, so any of them will do.
        others = Incumbents(best.keep + len(best.found))
        search_cores(LagrangianDual(problem, [np.zeros(len(slot)) for slot in problem.slots]), others, math.inf, True)
        for _, picks in others.found:
            best.offer(problem.hazard(picks), picks)
    return True


def narrowed(problem: Problem, best: Incumbents) -> tuple[Problem, list[Ints]]:
    """Return the problem without the choices that are in no design as good as the worst of `best`, and those kept."""
    dual = LagrangianDual(problem)
    if not best.full or not dual.possible or best.found[-1][0] == math.inf:
        return problem, [np.arange(len(slot)) for slot in problem.slots]
    dual.maximise(Incumbents())
    kept = dual.within(best.found[-1][0])
    return problem.only(kept), kept
