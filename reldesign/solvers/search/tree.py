"""The search of the tree of partial designs: cheap bounds first, and dearer ones only when the tree is worth them."""

import math

import numpy as np

from reldesign.base import clock, cores, stopwatch
from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.branch_and_bound import beam_search, depth_first, tree_size
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.search import cutoffs, focus
from reldesign.solvers.search.bound_tables import Focus, Table
from reldesign.solvers.search.ordering import other_orders
from reldesign.solvers.search.space import DiagramSpace

_UNLIKELY = 7.0  # the hazard beyond which 1 − R has too few of R's digits

# Bound tables. More cells or clusters prune more of the tree, and take longer to build.
CLUSTERS = (16, 48, 160, 512)
_FEW_CELLS, _CELLS, _MANY_CELLS = 64, 128, 512  # for the first clustered tables, the usual, and the unclustered
_USEFUL_CELLS, _SLOTS_PER_CELL = 32, 3  # with fewer cells, rounding loses more than the clusters gain
_SHALLOW = 32  # slots, beyond which the cells grow in proportion, since each slot can lose one to rounding
_MOST_CELLS, _SMALL_TABLE, _LARGE_TABLE = 30_000, 20_000_000, 115_000_000  # memory: cells, and numbers in a table
_TABLE_COST = 0.7  # partial designs that cost as much as one vector in one cell
_LEANS = (0.2, 0.4, 0.9)  # how far the weights that are tried lean towards one resource
_KEPT = 1  # earlier tables that stay behind a new one, since they are tight in other places
_KEPT_WEIGHINGS = 3  # each adds a look-up for every partial design
_WORTH_RIVALS = 10_000  # times the second table's cost: a tree so large that each order of the slots gets that table
_VAST, _FINER = 50, 2.5  # times the last table's cost: a tree that is worth a table with so many times the cells
_SETBACK = 4  # a growth in the estimated size that is not chance
_SAMPLE, _FINE_SAMPLE = 256, 1024  # partial designs followed to estimate a tree's size, and to choose between trees
_AGAIN = 2  # tables' worth of partial designs, that a search at lower limits may spend before it builds its own

_FIRST_BEAM, _BEAM_PER_CLUSTER = 48, 6  # a wider beam finds a better design to prune with, and delays the proof

# Under a time limit.
_SAFE_SHARE = 0.6  # of the time left that one step may plan to use: more risks having nothing to show for it
_LEAST_FINER = 1.4  # times the cells, below which a finer table is not worth its time


def _cells(space: DiagramSpace, wanted: int, clusters: int = 1) -> int:
    for_depth = max(wanted, wanted * space.depth // _SHALLOW)
    for_memory = (_SMALL_TABLE if clusters <= CLUSTERS[0] else _LARGE_TABLE) // clusters // sum(space.widths)
    return max(2, min(for_depth, for_memory, _MOST_CELLS))


def _weighings(count: int) -> list[Floats]:
    """Return ways of weighing the resources into one budget: evenly, and leaning towards each."""
    even = np.full(count, 1 / max(count, 1))
    return [even, *(even + lean * (row - even) for lean in _LEANS for row in np.eye(count) if count > 1)]


class TreeSearch:
    def __init__(self, problem: Problem, best: Incumbents, kept: list[Ints] | None = None) -> None:
        """Take a first look, with the cheapest table. Only the choices that are `kept` are searched."""
        assert problem.layers is not None
        self.best = best
        self.size = math.inf
        self.screened = kept is not None
        self.shares: list[Floats] = []
        self.rivals: list[DiagramSpace] = []
        # Of the sharpest table, and the seconds that it took.
        self.clusters = 0
        self.took = 0.0
        for unlikely in (False, True):
            self.space = space = DiagramSpace(problem, range(len(problem.slots)), problem.layers, unlikely, kept)
            space.tables = [space.table(_weighings(len(space.slack))[0], _cells(space, _CELLS))]
            beam_search(space, best, _FIRST_BEAM)
            if not best.found or best.found[-1][0] < _UNLIKELY:
                break
        best.raise_bound(space.hazard(space.root().bound[0]))

    @property
    def _like(self) -> Picks | None:
        return self.best.found[0][1] if self.best.found else None

    def cost(self, clusters: int) -> float:
        """Return the number of partial designs that cost as much as a table with so many clusters."""
        space = self.space
        amounts = space.slack[0] + 1 if len(space.slack) == 1 else math.inf
        return min(_cells(space, _CELLS, clusters), amounts) * space.depth * clusters * _TABLE_COST

    def can_afford(self, clusters: int) -> bool:
        """Say whether such a table fits in memory, and in the time that is left."""
        seconds = self.took * self.cost(clusters) / self.cost(self.clusters) if self.clusters else 0.0
        fits = _cells(self.space, _CELLS, clusters) >= max(_USEFUL_CELLS, self.space.depth // _SLOTS_PER_CELL)
        return fits and seconds <= _SAFE_SHARE * clock.current().left

    def _clustered(self, space: DiagramSpace, clusters: int, where: list[Focus], finer: float = 1.0) -> Table:
        cells = _cells(space, _FEW_CELLS if clusters == CLUSTERS[0] else _CELLS, clusters)
        return space.table(self.shares[0], int(finer * cells), clusters, where)

    def _add_table(self, space: DiagramSpace, clusters: int, where: list[Focus], finer: float = 1.0) -> None:
        """The older tables go first, to make room."""
        del space.tables[1 + _KEPT : -len(self.shares)]
        started = stopwatch.now()
        space.tables.insert(1, self._clustered(space, clusters, where, finer))
        self.took = stopwatch.now() - started

    def _first_tables(self, space: DiagramSpace, clusters: int) -> None:
        """A partial design meets the tables in turn, so the one that prunes the most for its cost comes first."""
        cells = _cells(space, _MANY_CELLS, len(self.shares))
        plain = cores.each(lambda shares: space.table(shares, cells), self.shares)
        started = stopwatch.now()
        space.tables = [self._clustered(space, clusters, focus.near(space, self._like)), *plain]
        self.took = (stopwatch.now() - started) * _CELLS / _FEW_CELLS
        self._look(space, clusters)

    def _look(self, space: DiagramSpace, clusters: int) -> None:
        self.best.raise_bound(space.hazard(space.root().bound[0]))
        beam_search(space, self.best, _BEAM_PER_CLUSTER * clusters)

    def _begin(self, clusters: int) -> None:
        """Choose the weights of the resources. If the tree is large, bring in other orders of the slots as rivals."""
        space = self.space
        self.shares = _weighings(len(space.slack))
        if len(self.shares) > 1:
            cells = _cells(space, _CELLS)
            bounds = cores.each(lambda shares: space.root_bound(space.table(shares, cells)), self.shares)
            self.shares = [self.shares[index] for index in np.argsort(bounds, kind="stable")[::-1][:_KEPT_WEIGHINGS]]
        self._first_tables(space, clusters)
        if tree_size(space, self.best.threshold) > 4 * self.cost(clusters):
            orders = other_orders(space.problem, space.layers)
            self.rivals = [DiagramSpace(space.problem, *order, space.unlikely, space.kept) for order in orders]
            for other in self.rivals:
                self._first_tables(other, clusters)

    def sharpen(self, clusters: int) -> None:
        """Add a table with so many clusters, take the order whose tree is the least work, and estimate its `size`."""
        if not self.shares:
            self._begin(clusters)
        else:
            self.rivals = self.rivals if self.size > _WORTH_RIVALS * self.cost(clusters) else []
            for space in [self.space, *self.rivals]:
                where = focus.in_doubt(space, self._like, self.best.threshold, self.shares[0])
                self._add_table(space, clusters, where)
                self._look(space, clusters)
        spaces = [self.space, *self.rivals]
        sizes = [tree_size(space, self.best.threshold, _FINE_SAMPLE if self.rivals else _SAMPLE) for space in spaces]
        work = [size * sum(space.widths) for size, space in zip(sizes, spaces, strict=True)]
        first = int(np.argmin(work))
        if sizes[first] > _SETBACK * self.size and self.clusters < clusters:
            self.sharpen(self.clusters)  # the last table had fewer clusters, and gained more from its cells
            return
        self.clusters = clusters
        self.space = spaces.pop(first)
        self.size = sizes[first]
        self.rivals = spaces if clusters == CLUSTERS[0] else []

    def search_again(self, problem: Problem, best: Incumbents, any_will_do: bool) -> bool:
        """Try dear tables at lower limits, for as long as new ones would take. Say whether that came to an end."""
        if not self.clusters or self.screened or self.space.unlikely or (space := self.space.within(problem)) is None:
            return False
        beam_search(space, best, _FIRST_BEAM * self.clusters // CLUSTERS[0])
        if any_will_do and best.full:
            return True
        return best.threshold < _UNLIKELY and depth_first(space, best, budget=_AGAIN * self.cost(self.clusters))

    def search(self, budget: float = math.inf) -> bool:
        return depth_first(self.space, self.best, budget=budget)

    def _refine(self) -> None:
        """For a tree that is still vast, add a table with finer cells, which is tight where the bound can be raised."""
        if self.clusters < CLUSTERS[-1]:
            return
        cost = self.cost(self.clusters)
        finer = min(_FINER, _SAFE_SHARE * clock.current().left / max(self.took, 1e-9))
        if self.size <= _VAST * cost or finer < _LEAST_FINER:
            return
        self._add_table(self.space, self.clusters, self._focus_of_cutoffs(_VAST * cost), finer)
        self.size = tree_size(self.space, self.best.threshold)

    def _focus_of_cutoffs(self, size: float) -> list[Focus]:
        """A sample of the tree with one budget has fewer partial designs that are nearly the same."""
        space, shares = (self.space.weighed(), np.ones(1)) if len(self.shares) > 1 else (self.space, self.shares[0])
        return focus.in_doubt(space, self._like, cutoffs.cutoff_for(space, self.best, size), shares)

    def finish(self) -> bool:
        """Search the whole tree. While that is too large for the time that is left, prove ever higher bounds."""
        self._refine()
        if clock.current().left < math.inf:
            cutoffs.raise_bound(self.space, self.best, self.size)
        return self.search()
