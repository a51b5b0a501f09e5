"""The search on a general problem: over boxes of choices and over the tree of partial designs, in turns.

Effort is counted in operations and not in seconds, so that the same problem always gets the same design, on any number
of cores. Only a time limit changes the plan.
"""

import math

from reldesign.base.arrays import Ints
from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.search.annealing import anneal, run_cost
from reldesign.solvers.search.boxes import BoxSearch, suits_boxes
from reldesign.solvers.search.choices import ChoiceList, is_two_state
from reldesign.solvers.search.local_search import local_search
from reldesign.solvers.search.tree import CLUSTERS, TreeSearch

_CHEAP_TREE = 6_000  # partial designs that cost about as much as better bounds would
_QUICKLY_PROVEN, _FIRST_ROUNDS = 24, 60  # slots that need neither boxes nor local search, and its most rounds at first
_HOPELESS = 3.5  # the gap, in multiples of the hazard, that shows the slots to interact too much for boxes
_BOX_COST, _NODE_COST = 2e7, 1e3  # partial designs times their width that cost as much as a box, and a node of one
_FAVOUR = 8  # times the effort: for boxes whose bound is above half the hazard, and for annealing beside a far tree
_OVERHEAD = 100  # the width that stands for a partial design's fixed costs
_FIRST_BOXES = 30_000  # partial designs whose worth in boxes is spent before the tree is looked at
_ROUNDS_SHARE = 1 / 32  # rounds of local search before a new table, for each slot and each cluster of the last
_ANNEALING, _MOST_RUNS = 600, 64  # nodes that annealing visits for each partial design that a table costs
_FAR = 1e5  # times a table's cost: a tree so large that local search is the best hope of a better design
_LONG_TREE = 1e10  # partial designs times their width, in a tree that is worse than any number of boxes


def _screened(problem: Problem, best: Incumbents) -> list[Ints] | None:
    """Return the choices that could be in a better design, or None if that tells nothing."""
    if not is_two_state(problem):
        return None
    choices = ChoiceList(problem)
    box = choices.screened(choices.every, best.threshold)
    return None if box is None or box.all() else choices.by_slot(box)


def _boxes_worth(problem: Problem, designs: float) -> float:
    """Return how many boxes cost as much as so many partial designs."""
    nodes = sum(map(len, problem.layers or ()))
    return designs * (nodes / len(problem.slots) + _OVERHEAD) / (_BOX_COST + _NODE_COST * nodes)


def _can_close_the_gap(boxes: BoxSearch) -> bool:
    """A better design can show that the boxes' bound is far weaker than it seemed beside a poor one."""
    return boxes.bound > (1 - _HOPELESS) * boxes.best.threshold


def _in_turns(problem: Problem, tree: TreeSearch, boxes: BoxSearch | None, any_will_do: bool) -> bool:
    """Give the boxes and the tree a turn before each table. Say whether one of them came to its end."""
    best = tree.best
    polished = math.inf
    for clusters in CLUSTERS:
        if any_will_do and best.full:
            return True
        if not tree.can_afford(clusters):
            break
        cost = tree.cost(clusters)
        # The size is only an estimate, so a tree that seems cheaper than the next table gets room to be twice that.
        if tree.size < 2 * cost and tree.search(4 * cost):
            return True
        favour = _FAVOUR if boxes and boxes.bound > best.threshold / 2 else 1
        if boxes and _can_close_the_gap(boxes) and boxes.search(_boxes_worth(problem, favour * cost), any_will_do):
            return True
        if (is_far := tree.size > _FAR * cost) or best.threshold < polished:
            polished = best.threshold
            effort = _ANNEALING * cost * (_FAVOUR if is_far and tree.clusters else 1)
            anneal(problem, best, 0 if favour > 1 else min(int(effort / run_cost(problem)), _MOST_RUNS))
            local_search(problem, best, int(tree.clusters * len(problem.slots) * _ROUNDS_SHARE))
        tree.sharpen(clusters)
    return False


def _with_earlier_tables(problem: Problem, best: Incumbents, any_will_do: bool) -> bool:
    """Try the tables that a search at higher limits has left, and say whether that came to an end."""
    if "tree" not in problem.prepared:
        return False
    if problem.prepared["tree"].search_again(problem, best, any_will_do):
        return True
    del problem.prepared["tree"]
    return False


def _to_the_end(problem: Problem, tree: TreeSearch, boxes: BoxSearch | None, any_will_do: bool) -> bool:
    """Sharpen the tree's tables while that pays, and then leave the proof to the tree or to the boxes."""
    if _in_turns(problem, tree, boxes, any_will_do):
        return True
    work = tree.size * sum(tree.space.widths) / tree.space.depth
    if boxes and (_can_close_the_gap(boxes) or not tree.clusters) and work > _LONG_TREE:
        return boxes.search(math.inf, any_will_do)
    return tree.finish()


def search_general(problem: Problem, best: Incumbents, budget: float = math.inf, any_will_do: bool = False) -> bool:
    """Fill `best`, and say whether the search came to its end. With a finite `budget` it only takes a first look."""
    in_earnest = budget == math.inf
    if in_earnest and _with_earlier_tables(problem, best, any_will_do):
        return True
    deep = in_earnest and len(problem.slots) > _QUICKLY_PROVEN
    boxes = BoxSearch(problem, best) if deep and suits_boxes(problem) else None
    if boxes and boxes.search(1, any_will_do):
        return True
    if boxes and _can_close_the_gap(boxes) and boxes.search(_boxes_worth(problem, _FIRST_BOXES), any_will_do):
        return True
    if deep:
        local_search(problem, best, min(len(problem.slots) - _QUICKLY_PROVEN, _FIRST_ROUNDS))
    # It gets a copy of the problem, since a cycle of references would keep its tables in memory.
    tree = TreeSearch(problem.sharing(prepared={}), best, _screened(problem, best) if deep else None)
    if in_earnest:
        problem.prepared["tree"] = tree
    if (any_will_do and best.full) or tree.search(min(budget, _CHEAP_TREE)):
        return True
    return in_earnest and _to_the_end(problem, tree, boxes, any_will_do)
