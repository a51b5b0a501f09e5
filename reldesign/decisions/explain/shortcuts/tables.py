"""The bound tables of one tree search, used again for each barred choice and for lower limits.

A table bounds every completion of a partial design, so it still holds when some of those are ruled out.
"""

import copy

import numpy as np

from reldesign.solvers.branch_and_bound import Nodes
from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.search.space import DiagramSpace
from reldesign.solvers.search.strategy import search_general
from reldesign.solvers.search.tree import TreeSearch


class _BarredSpace(DiagramSpace):
    def __init__(self, space: DiagramSpace, slot: int, choice: int) -> None:
        vars(self).update(vars(space))
        self.barred_depth = list(space.order).index(slot)
        self.is_allowed = space.kept[slot] != choice

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        children = super().extend(depth, block, threshold)
        if depth != self.barred_depth:
            return children
        return children.rows(np.flatnonzero(self.is_allowed[children.choice]))


def tree_for(problem: Problem) -> TreeSearch | None:
    """Solve the problem, and return the search if its tables were dear enough to be worth keeping."""
    own = problem.sharing(prepared={})
    search_general(own, Incumbents())
    tree = own.prepared.get("tree")
    return tree if tree and tree.clusters else None


def search_again(tree: TreeSearch, problem: Problem, best: Incumbents, barred: tuple[int, int] | None = None) -> bool:
    """Fill `best`, and say whether that came to its end. `barred` is a slot and a choice."""
    if barred:
        tree = copy.copy(tree)
        tree.space = _BarredSpace(tree.space, *barred)
    return tree.search_again(problem, best, any_will_do=False)
