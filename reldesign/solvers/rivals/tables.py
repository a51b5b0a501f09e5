"""The bound tables of one tree search, used again for each barred choice and for lower limits.

A table bounds every completion of a partial design, so it still holds when some of those are ruled out.
"""

import copy

from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.search.strategy import search_general
from reldesign.solvers.search.tree import TreeSearch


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
        tree.space = tree.space.without(*barred)
    return tree.search_again(problem, best, any_will_do=False)
