"""The search's bounds and stages."""

import math

import numpy as np
import pytest
import random_models
from families import grid, ladder, stages, stopped_after, unmerged
from hunting import examples
from hypothesis import assume, given
from oracle import Oracle
from pytest import approx
from random_models import KINDS, randoms

import reldesign as rd
from reldesign.base import clock
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.solvers.branch_and_bound import depth_first
from reldesign.solvers.milp.formulations import formulate
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.search import cutoffs, focus, strategy
from reldesign.solvers.search.cells import GROUPS
from reldesign.solvers.search.ordering import reordered
from reldesign.solvers.search.space import DiagramSpace
from reldesign.solvers.series import column_generation

BRIDGE = ["sx", "sy", "xy", "xt", "yt"]


def anywhere(space, random):
    """Whatever a table's focus, its bounds must hold."""
    window = tuple(sorted([random.random(), random.random()]))
    return [each._replace(window=window, negligible=random.choice([0, 0.01, 0.3])) for each in focus.near(space, None)]


@pytest.mark.parametrize("kind", KINDS)
@given(randoms)
def test_clustered_bounds_never_pass_the_true_optimum_in_any_order(kind, random):
    keys = random_models.allocation(random, kind, most=5, digits=random.choice([1, 12]))
    model, designs = rd.Model(**keys), Oracle(keys).designs()
    problem = Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task.problem(1)
    assume(designs and problem.layers)
    order, unlikely = random.sample(range(len(problem.slots)), len(problem.slots)), random.random() < 0.3
    space = DiagramSpace(problem, order, reordered(problem.layers, order, 10**6), unlikely)
    shares = np.array([random.random() for _ in space.slack])
    table = space.table(
        shares / (shares.sum() or 1), random.choice([3, 20]), random.choice([1, 2, 5]), anywhere(space, random)
    )
    least = float(min(q for q, _, _ in designs) - unlikely)
    assert space.root_bound(table) <= least + 1e-12 * abs(least)


@pytest.mark.parametrize("seed", range(3))
def test_every_stage_of_the_general_search_gives_the_same_optimum(seed, monkeypatch):
    model = ladder(seed, 5)
    monkeypatch.setattr(strategy, "_CHEAP_TREE", math.inf)
    plainly = rd.optimize(model)
    monkeypatch.setattr(strategy, "_CHEAP_TREE", 1)
    monkeypatch.setattr(strategy, "CLUSTERS", (2, 3, 4))
    monkeypatch.setattr(strategy.TreeSearch, "cost", lambda *_: 1e-9)
    assert rd.optimize(model, time_limit=1e6).unreliability == approx(plainly.unreliability, rel=1e-8)


@pytest.mark.parametrize("time_limit", [None, 1e6])
def test_a_diagram_too_wide_for_any_clustered_table_is_still_searched(time_limit, monkeypatch):
    model = ladder(0, 4)
    plainly = rd.optimize(model)
    monkeypatch.setattr(strategy, "_CHEAP_TREE", 1)
    monkeypatch.setattr(strategy.TreeSearch, "can_afford", lambda *_: False)
    found = rd.optimize(model, time_limit=time_limit)
    assert (found.status, found.unreliability) == ("optimal", approx(plainly.unreliability, rel=1e-8))


@pytest.mark.parametrize("seed", range(3))
def test_tables_that_are_used_again_at_lower_limits_give_the_same_frontier_and_least_cost(seed, monkeypatch):
    model = ladder(seed, 4)

    def ask():
        cheapest = rd.optimize(model.replace({"minimize": "cost", "target": 0.7}))
        points = [cheapest, *rd.frontier(model, "cost").points]
        return [number for x in points for number in (x.used["cost"], x.reliability)]

    monkeypatch.setattr(strategy, "_CHEAP_TREE", math.inf)
    monkeypatch.setattr("reldesign.solvers.frontier._RUNNERS_UP", 1)
    plainly = ask()
    monkeypatch.undo()
    monkeypatch.setattr(strategy, "_CHEAP_TREE", 1)
    assert ask() == approx(plainly, rel=1e-9)


@examples(15)
@given(randoms)
def test_guards_and_wide_steps_lose_no_design(random):
    keys = stages(6, random.random(), kinds=3, most=3, spend=random.randint(7, 12))
    links = [(*ends, name) for ends, name in zip([*BRIDGE, "st"], keys["components"], strict=True)]
    for name in list(keys["components"])[:2]:
        keys["components"][name]["units"]["max"] = 1
    problem, hazards = unmerged(rd.Model(**keys | {"structure": rd.network("s", "t", links)}))
    order, best = random.sample(range(6), 6), Incumbents(random.choice([1, 5]))
    space = DiagramSpace(problem, order, reordered(problem.layers, order, 10**6), unlikely=False)
    shares = np.full(len(space.slack), 1 / max(1, len(space.slack)))
    space.tables = [space.table(shares, random.choice([8, 40]), 2, anywhere(space, random))]
    doubt = focus.in_doubt(space, None, hazards[0] if len(hazards) else 1.0, shares)
    space.tables.append(space.table(shares, random.choice([8, 40]), 200, doubt))
    with pytest.MonkeyPatch.context() as patch:
        for name in ("search.space._WORTH_GUARDING", "search.bound_tables._WORTH_GUARDING"):
            patch.setattr(f"reldesign.solvers.{name}", 0)
        patch.setattr("reldesign.solvers.search.space._WORKSPACE", 64)
        patch.setattr("reldesign.solvers.branch_and_bound._FIRST_STEPS", 0)
        assert depth_first(space, best)
    assert [hazard for hazard, _ in best.found] == approx(hazards[: best.keep], rel=2e-9, abs=0)


def test_a_cutoff_that_sinks_proves_its_last_value_and_no_more():
    model = ladder(0, 4)
    problem = Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task.problem(1)
    space = DiagramSpace(problem, range(len(problem.slots)), problem.layers, unlikely=False)
    space.tables = [space.table(np.full(len(space.slack), 1 / len(space.slack)), 20)]
    optimum = -math.log(rd.optimize(model).reliability)
    cutoffs = iter([2 * optimum, 1.5 * optimum])
    assert depth_first(space, best := Incumbents(), lambda: next(cutoffs, 0.9 * optimum))
    assert (best.found, best.lower_bound) == ([], approx(0.9 * optimum))


def bridge_with_two_limits(random):
    keys = stages(6, random.random(), kinds=3, most=2, spend=random.randint(5, 9))
    links = [(*ends, name) for ends, name in zip([*BRIDGE, "st"], keys["components"], strict=True)]
    problem, hazards = unmerged(rd.Model(**keys | {"structure": rd.network("s", "t", links)}))
    order = random.sample(range(6), 6)
    space = DiagramSpace(problem, order, reordered(problem.layers, order, 10**6), unlikely=False)
    assume(len(hazards) and len(space.slack) == 2)
    shares = np.array([share := random.uniform(0.05, 0.95), 1 - share])
    space.tables = [
        space.table(shares, random.choice([8, 40]), 3, anywhere(space, random)),
        space.table(shares[::-1], 30),
        space.table(shares, random.choice([5, 3000])),
    ]
    return space, hazards[0]


@examples(15)
@given(randoms)
def test_the_tree_with_one_budget_finds_the_best_design_within_that_budget(random):
    space, optimum = bridge_with_two_limits(random)
    problem, weights = space.problem, space.tables[0].weights
    every = np.indices(list(map(len, problem.slots))).reshape(6, -1)
    spent = sum(slot.uses[picks] @ weights for slot, picks in zip(problem.slots, every, strict=True))
    within = every[:, spent <= problem.limits @ weights + 1e-9]
    loss = problem.outcomes[0][:, None]
    for layer, slot, picks in zip(problem.layers[::-1], problem.slots[::-1], within[::-1], strict=True):
        loss = (loss[layer] * slot.chances[picks].T).sum(axis=1)
    assert depth_first(space.weighed(), met := Incumbents())
    assert met.found[0][0] == approx(-math.log1p(-loss.min()), rel=1e-8, abs=0)
    assert met.found[0][0] <= optimum * (1 + 1e-8)


@examples(15)
@given(randoms)
def test_rising_cutoffs_prove_no_more_than_the_optimum_and_keep_only_designs_that_fit(random):
    space, optimum = bridge_with_two_limits(random)
    problem, best = space.problem, Incumbents(ceiling=3 * optimum)
    best.raise_bound(space.hazard(space.root().bound[0]))
    with pytest.MonkeyPatch.context() as patch, clock.limited(1e6):
        patch.setattr(cutoffs, "_FIRST_STEP", random.choice([2, 10, 100]))
        cutoffs.raise_bound(space, best, whole=1e9)
    assert 0 < best.lower_bound <= optimum * (1 + 1e-8)
    assert all((problem.used(picks) <= problem.limits).all() for _, picks in best.found)


def test_a_cell_with_an_outline_bounds_as_all_its_vectors_do():
    model = grid(4, 4)
    keys = stages(24, 1, kinds=2, most=3, spend=7)
    parts = dict(zip(model.components, keys["components"].values(), strict=True))
    model = model.replace({"components": parts, "limits": keys["limits"]})
    problem = Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task.problem(1)
    space = DiagramSpace(problem, range(len(problem.slots)), problem.layers, unlikely=False)
    space.tables = [table := space.table(np.full(2, 0.5), 30, 300, focus.near(space, None))]
    block = space.root()
    for depth in range(5):
        block, above = space.extend(depth, block, 1.0), block
    cells, (moved, left), stage = table.depths[5], block.shared, space.stages[4]
    room = (left[block.parent] - stage.uses[block.choice]) @ table.weights + 1e-6 - table.committed[5]
    masses = np.einsum("cl,cln->cn", stage.chances[block.choice, :, 0], moved[block.parent])
    bounds = np.array([(mass @ cells.vectors(int(cell))).min() for mass, cell in zip(masses, room, strict=True)])
    assert cells.counts.max() > GROUPS
    threshold = np.median(bounds) * (1 + 1e-9)
    assert np.sort(space.extend(4, above, threshold).bound) == approx(np.sort(bounds[bounds <= threshold]), rel=1e-12)


@examples(20)
@given(randoms)
def test_a_frontier_found_in_stretches_is_that_of_dynamic_programming(random):
    resources = ["cost", "weight", "room"][: random.choice([1, 2, 2, 3])]
    keys = stages(24 // len(resources) ** 2 + 2, random.random(), resources=resources, spend=random.randint(6, 14))
    model = rd.Model(**keys)
    whole = rd.frontier(model, "cost")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reldesign.solvers.frontier.series_frontier", lambda *_: None)
        patch.setattr("reldesign.solvers.series.stretches._MOST_CHILDREN", random.choice([200, 10**6]))
        stretched = rd.frontier(model, "cost")
    assert [x.used["cost"] for x in stretched.points] == [x.used["cost"] for x in whole.points]
    assert [x.reliability for x in stretched.points] == approx([x.reliability for x in whole.points], rel=1e-9)


@pytest.mark.parametrize("question", [{}, {"minimize": "cost", "target": 0.9}])
@pytest.mark.parametrize("model", [ladder(1, 4), rd.example("fyffe")], ids=["ladder", "series"])
def test_the_bound_is_honest_wherever_the_work_is_stopped(model, question):
    model = model.replace(question)
    best, seen = rd.optimize(model), set()
    for looks in np.geomspace(1, 30_000, 90):
        with stopped_after(looks):
            result = rd.optimize(model)
        seen.add(result.status)
        if result.status == "feasible" and question:
            assert result.bound <= best.used["cost"] <= result.used["cost"]
        elif result.status == "feasible":
            assert result.reliability - 1e-12 <= best.reliability <= result.bound + 1e-12
            assert result.gap == approx(1 - (1 - result.bound) / result.unreliability)
        elif result.status == "optimal" and question:
            assert result.used["cost"] == best.used["cost"]
        elif result.status == "optimal":
            assert result.unreliability == approx(best.unreliability)
    assert seen == {"unknown", "feasible", "optimal"}


def test_stopping_while_the_pyomo_model_is_built_logs_nothing(caplog):
    model = rd.example("bridge")
    problem = Redundancy.of(model.plant, model.question).listing(Goal.of(model.question), 1, 1e-30).task.problem(1)
    with stopped_after(3), pytest.raises(clock.Stopped):
        formulate(problem, 1.0, 1.0, ["cost"], np.ones(1))
    assert caplog.records == []


@pytest.mark.parametrize("question", [{}, {"minimize": "cost", "target": 0.995}])
@examples(20)
@given(randoms)
def test_column_generation_loses_no_design_that_listing_modules_whole_finds(question, random):
    keys = stages(15, random.random(), kinds=2, most=2, spend=random.randint(5, 9))
    names = list(keys["components"])
    bridges = [
        rd.network("s", "t", [(*ends, x) for ends, x in zip(BRIDGE, names[i : i + 5], strict=True)]) for i in (0, 5)
    ]
    rest = rd.parallel(rd.series(*names[10:12]), rd.series(*names[12:14]))
    model, top = (
        rd.Model(**keys | question | {"structure": rd.series(*bridges, rest, names[14])}),
        random.choice([1, 3]),
    )
    whole = rd.optimize(model, top=top)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(column_generation, "SMALL_MODULE", 0)
        generated = rd.optimize(model, top=top)
    assert generated.status == whole.status
    assert [x.unreliability for x in generated.alternatives or []] == approx(
        [x.unreliability for x in whole.alternatives or []], rel=1e-8
    )
