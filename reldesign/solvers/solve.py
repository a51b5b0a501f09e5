"""The most reliable design, and the cheapest that meets a target: each put to either solver."""

import math
import sys

from reldesign.base.clock import Stopped, tell
from reldesign.base.control import Progress
from reldesign.solvers.problem import AMOUNT, Incumbents, Outcome, Picks, Problem
from reldesign.solvers.race import HighsOnSeries, race
from reldesign.solvers.search.strategy import search_general
from reldesign.solvers.series.chords import are_chords_close
from reldesign.solvers.series.core import search_series
from reldesign.solvers.series.levels import by_levels
from reldesign.solvers.series.neighbourhoods import Neighbourhoods
from reldesign.solvers.series.relaxation import relaxation
from reldesign.solvers.series.tangents import LONG_SERIES

SOLVERS = ("auto", "highs", "search")
_NO_BRANCHING = 0  # extensions: none, so the search only looks for a first design
_STEPPING = 1 / 2000  # the share of the range within which stepping down through designs beats bisection


def _with_highs(problem: Problem, best: Incumbents) -> None:
    if problem.layers is not None:
        from reldesign.solvers.milp import highs

        search_general(problem, best, _NO_BRANCHING)
        highs.most_reliable(problem, best)
        return
    search_series(problem, best, _NO_BRANCHING)
    on_series = HighsOnSeries(problem, best, best.watched)
    try:
        on_series.solve()
    finally:
        on_series.exchange()


def first_look(problem: Problem, budget: float = _NO_BRANCHING) -> tuple[float, list[Picks]]:
    """Return the hazard of a good design, found quickly, and the design; infinity and none if none is."""
    best = Incumbents()
    search = search_series if problem.layers is None else search_general
    search(relaxation(problem, best), best, budget)
    if not best.found:
        return math.inf, []
    hazard, picks = best.found[0]
    return hazard, [picks]


def _in_its_best_form(problem: Problem, best: Incumbents, solver: str) -> Problem:
    """Take a series of several levels by its chords, unless it loses so much that its diagram bounds it better."""
    suits_the_diagram = solver != "highs" and len(problem.slots) <= LONG_SERIES
    if not suits_the_diagram and (series := by_levels(problem)):
        relaxed = relaxation(series, best)
        if are_chords_close(relaxed):
            return relaxed
    return relaxation(problem, best)


def fill(problem: Problem, best: Incumbents, solver: str, outcome: Outcome, any_will_do: bool = False) -> None:
    """Put the best designs within the limits in `best`, or raise `Stopped`. With `any_will_do`, just fill it."""
    problem = _in_its_best_form(problem, best, solver)
    if any_will_do and best.full:
        return
    if solver == "highs":
        outcome.solver = "highs"
        _with_highs(problem, best)
    elif problem.layers is not None:
        search_general(problem, best, any_will_do=any_will_do)
    elif solver == "search":
        search_series(problem, best, any_will_do=any_will_do, meanwhile=Neighbourhoods(problem, best).keep_pace)
    elif race(problem, best, any_will_do) == "highs":
        outcome.solver = "highs"


def most_reliable(problem: Problem, solver: str, keep: int = 1, gap: float = 0.0) -> Outcome:
    best = Incumbents(keep, gap=gap, watched=True)
    outcome = Outcome("highs" if solver == "highs" else "search")
    try:
        fill(problem, best, solver, outcome)
        outcome.proven = True
    except Stopped:
        pass
    outcome.designs = [picks for _, picks in best.found]
    outcome.bound = best.lower_bound
    return outcome


def _bisect(
    problem: Problem, resource: int, ceiling: float, solver: str, keep: int, gap: float, outcome: Outcome
) -> None:
    """Find the least amount within which `keep` designs meet the target, by asking the other question.

    Designs that the outcome holds already are taken for a guess, so the first try is just below them.
    """
    low = outcome.bound - 1
    high = min(problem.limits[resource], problem.most_used[resource])
    amount = high
    near = (high - low) * _STEPPING
    if len(outcome.designs) == keep:
        high = max(problem.used(picks)[resource] for picks in outcome.designs)
        amount = high - 1
    while amount > low:
        best = Incumbents(keep, ceiling)
        try:
            fill(problem.limited(resource, amount), best, solver, outcome, any_will_do=True)
        finally:
            outcome.designs += [picks for _, picks in best.found]
        if best.full:
            high = max(problem.used(picks)[resource] for _, picks in best.found)
        else:
            low = amount
            if not best.found:
                outcome.bound = amount + 1
        cheapest = min((problem.used(picks)[resource] for picks in outcome.designs), default=None)
        tell(Progress(objective=AMOUNT, best=cheapest, bound=outcome.bound))
        # Close to the answer few amounts can occur at all, so it is quicker to step down through those.
        amount = high - 1 if high - low < near else (low + high) // 2
        close_enough = best.full and gap and low + 1 >= high * (1 - gap)
        if low >= high or close_enough:
            return


def _for_a_target(problem: Problem, every: Incumbents) -> Problem:
    """HiGHS only guesses here, so chords will do where the flows of a long series would be too many."""
    series = by_levels(problem) if len(problem.slots) > LONG_SERIES else None
    return relaxation(series or problem, every)


def least_resource(
    problem: Problem, resource: int, ceiling: float, solver: str, keep: int = 1, gap: float = 0.0
) -> Outcome:
    """Return the cheapest designs that have at most `ceiling` hazard; of equally cheap ones, the most reliable."""
    outcome = Outcome("highs" if solver == "highs" else "search", bound=problem.least_uses[:, resource].sum())

    def ranked() -> list[Picks]:
        distinct = dict.fromkeys(outcome.designs)
        return sorted(distinct, key=lambda picks: (problem.used(picks)[resource], problem.hazard(picks)))[:keep]

    best = Incumbents(keep, ceiling)
    try:
        if solver == "highs":
            from reldesign.solvers.milp import highs

            # Its gap hides a cent among millions, and its tolerances a design that meets a rare target.
            every = Incumbents(sys.maxsize, ceiling)
            highs.least_resource(_for_a_target(problem, every), resource, ceiling, keep, outcome.designs)
            solver = "auto"
        _bisect(problem, resource, ceiling, solver, keep, gap, outcome)
        outcome.proven = True
        if designs := ranked():
            for picks in designs:
                best.offer(problem.hazard(picks), picks)
            fill(problem.limited(resource, problem.used(designs[-1])[resource]), best, solver, outcome)
    except Stopped:
        pass
    outcome.designs += [picks for _, picks in best.found]
    outcome.designs = ranked()
    return outcome
