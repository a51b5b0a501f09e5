"""Compiling the loops before any work needs them, by giving each a small problem."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from reldesign.base import compiled, loop_cache
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintain import maintain
from reldesign.decisions.optimize import optimize
from reldesign.diagrams.modules import pieces
from reldesign.diagrams.truncated import truncated
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.long_run import first_cycle
from reldesign.dynamics.one_way import OneWay
from reldesign.dynamics.process import CHANCE, TIMED
from reldesign.evaluation.evaluate import evaluate
from reldesign.evaluation.simulate import simulate
from reldesign.formats.examples import example, example_files
from reldesign.formats.loading import load
from reldesign.model.model import Model
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.search.annealing import anneal
from reldesign.solvers.search.criticality import Criticality
from reldesign.solvers.search.tree import CLUSTERS, TreeSearch


def _searches() -> None:
    optimize(example("cooling-plant"))
    bridge = example("bridge")
    problem = Redundancy.of(bridge.plant, bridge.question).listing(Goal.of(bridge.question), 1, 0.0).task.problem(1)
    best = Incumbents()
    TreeSearch(problem, best).sharpen(CLUSTERS[0])
    anneal(problem, best, runs=1)
    even = np.full((len(problem.slots), 2), 0.5)
    Criticality(problem.layers or [], problem.outcomes, even).ranges(even, even, np.ones(len(even), bool))
    *_, piece = pieces(bridge.plant.structure)
    truncated(piece, range(len(even)), even, 0.0)
    maintain(example("renewal-programme"))


def _pools() -> None:
    pumps = {f"pump {n}": {"repairable": {"mttf": 100, "mttr": n}, "crews": "fitters"} for n in range(1, 6)}
    parts = {**pumps, "valve": {"reliability": 0.9}}
    model = Model(
        components=parts, pools={"fitters": {"crews": 1}}, structure={"series": list(parts)}, mission_time=500
    )
    evaluate(model, times=[10.0])
    simulate(model, runs=1)
    first_cycle(Chain.of_matrix(1 - np.eye(2)))


def _dynamic_trees() -> None:
    model = load(example_files()["models/feedwater.dft"], {"mission_time": 8760})
    evaluate(model, time_to=0.5)
    simulate(model, runs=1)
    left_at_once = Chain.of_matrix(np.eye(2, k=1))
    OneWay.forward(replace(left_at_once, ways=np.array([CHANCE, TIMED], np.int8)), np.arange(2), 2)


def compile_in_advance() -> None:
    """Compile the loops, or load them if they are in the cache."""
    with compiled.always_compiled():
        _searches()
        _pools()
        _dynamic_trees()
    with suppress(OSError):
        loop_cache.mark_of_readiness().touch()
