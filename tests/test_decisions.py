import math
import random as randomness
from itertools import product

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
import random_models
from hypothesis import assume, given, settings
from oracle import Oracle
from pytest import approx
from random_models import KINDS, randoms

import reldesign as rd
from reldesign import clock
from reldesign.decisions.redundancy import Redundancy
from reldesign.decisions.task import Question
from reldesign.solvers import general, rationing
from reldesign.solvers.formulations import formulate
from reldesign.solvers.masses import Masses
from reldesign.solvers.ordering import reordered

both_solvers = pytest.mark.parametrize("solver", ["search", "highs"])
BRIDGE = ["sx", "sy", "xy", "xt", "yt"]


def stages(count, seed, kinds=3, most=4, resources=("cost", "weight"), spend=12):
    random = randomness.Random(seed)
    components = {
        f"s{stage}": {
            "units": {"min": 1} | ({"max": most} if most else {}),
            "options": {
                f"k{kind}": {
                    "reliability": random.randint(60, 95) / 100,
                    "uses": {r: random.randint(1, 9) for r in resources},
                }
                for kind in range(kinds)
            },
        }
        for stage in range(count)
    }
    return {
        "components": components,
        "structure": rd.series(*components),
        "limits": dict.fromkeys(resources, spend * count),
    }


def by_dynamic_programming(keys):
    """The best log reliability of a series for every whole amount of each resource."""
    best, oracle = np.zeros([limit + 1 for limit in keys["limits"].values()]), keys["components"]
    for component in oracle.values():
        options, after = list(component["options"].values()), np.full(best.shape, -np.inf)
        for counts in product(range(component["units"]["max"] + 1), repeat=len(options)):
            used = [sum(n * x["uses"][name] for n, x in zip(counts, options, strict=True)) for name in keys["limits"]]
            if 1 <= sum(counts) <= component["units"]["max"] and all(map(int.__lt__, used, best.shape)):
                gain = math.log1p(-math.prod((1 - x["reliability"]) ** n for n, x in zip(counts, options, strict=True)))
                part = after[tuple(slice(amount, None) for amount in used)]
                np.maximum(part, best[tuple(map(slice, part.shape))] + gain, out=part)
        best = after
    return best


@both_solvers
@pytest.mark.parametrize(
    ("name", "design", "reliability"),
    [("four-stage-exponential", [2, 3, 4, 2], 0.00136526), ("four-stage-weibull", [5, 3, 2, 1], 0.680011)],
)
def test_mohsens_stages_get_the_true_optimum(solver, name, design, reliability):
    result = rd.optimize(rd.example(name), solver=solver)
    assert (list(result.design.values()), result.reliability) == (design, approx(reliability, rel=1e-6))
    assert (result.status, result.bound, result.gap) == ("optimal", result.reliability, 0)


@both_solvers
@pytest.mark.parametrize(("weight", "published"), [(191, 0.986811), (190, 0.986416), (159, 0.954565)])
def test_fyffes_published_optima(solver, weight, published):
    result = rd.optimize(rd.example("fyffe").replace({"limits.weight": weight}), solver=solver)
    assert result.reliability == approx(published, abs=6e-7)


@pytest.mark.parametrize(
    ("count", "resources"), [(150, ["cost"]), (25, ["cost", "weight"]), (6, ["cost", "weight", "room"])]
)
@pytest.mark.parametrize("seed", range(3))
def test_long_series_agree_with_dynamic_programming(count, resources, seed):
    keys = stages(count, seed, resources=resources)
    model, table = rd.Model(**keys), by_dynamic_programming(keys)
    edge = table[(slice(None), *[-1] * (len(resources) - 1))]
    assert math.log(rd.optimize(model).reliability) == approx(edge[-1], rel=1e-8)
    target = math.exp(edge[-1] * 1.5)
    assert rd.optimize(model.replace({"minimize": "cost", "target": target})).used["cost"] == np.argmax(
        edge >= edge[-1] * 1.5
    )
    rises = np.flatnonzero(edge > np.append(-np.inf, edge[:-1]) * (1 - 1e-12))
    assert [point.used["cost"] for point in rd.frontier(model, "cost").points] == rises.tolist()


@pytest.mark.parametrize("kind", KINDS)
@given(randoms)
def test_clustered_bounds_never_pass_the_true_optimum_in_any_order(kind, random):
    keys = random_models.allocation(random, kind, most=5, digits=random.choice([1, 12]))
    model, designs = rd.Model(**keys), Oracle(keys).designs()
    problem = Redundancy(model).task(Question.of(model), 1, 1e-30).problem(1)
    assume(designs and problem.layers)
    order, unlikely = random.sample(range(len(problem.slots)), len(problem.slots)), random.random() < 0.3
    space = Masses(problem, order, reordered(problem.layers, order, 10**6), unlikely)
    shares = np.array([random.random() for _ in space.slack])
    table = space.table(shares / (shares.sum() or 1), random.choice([3, 20]), random.choice([1, 2, 5]))
    least = float(min(q for q, _, _ in designs) - unlikely)
    assert space.root_bound(table) <= least + 1e-12 * abs(least)


def ladder(seed, rungs):
    keys = stages(3 * rungs - 2, seed, kinds=2, most=3, spend=7)
    ends = [(f"a{i}", f"b{i}") for i in range(rungs)] + [
        (f"{x}{i}", f"{x}{i + 1}") for i in range(rungs - 1) for x in "ab"
    ]
    links = [(*pair, name) for pair, name in zip(ends, keys["components"], strict=True)]
    return rd.Model(**keys | {"structure": rd.network("a0", f"b{rungs - 1}", links)})


@pytest.mark.parametrize("seed", range(3))
def test_every_stage_of_the_general_search_gives_the_same_optimum(seed, monkeypatch):
    model = ladder(seed, 5)
    monkeypatch.setattr(general, "_QUICK", math.inf)
    plainly = rd.optimize(model)
    monkeypatch.setattr(general, "_QUICK", 1)
    monkeypatch.setattr(general, "_CLUSTERS", (2, 3, 4))
    monkeypatch.setattr(general, "_worth", lambda *_: 1e-9)
    assert rd.optimize(model, time_limit=1e6).unreliability == approx(plainly.unreliability, rel=1e-8)


class Countdown(clock.Clock):
    """A clock that runs out after so many looks at it."""

    looks = 0

    @property
    def left(self):
        Countdown.looks -= 1
        return math.inf if Countdown.looks > 0 else 0.0


@pytest.mark.parametrize("question", [{}, {"minimize": "cost", "target": 0.9}])
@pytest.mark.parametrize("model", [ladder(1, 4), rd.example("fyffe")], ids=["ladder", "series"])
def test_the_bound_is_honest_wherever_the_work_is_stopped(model, question, monkeypatch):
    model = model.replace(question)
    best, seen = rd.optimize(model), set()
    monkeypatch.setattr(clock, "Clock", lambda *given: Countdown(*given) if given else clock.Countless())
    monkeypatch.setattr(clock, "Countless", Countdown.__base__, raising=False)
    for looks in np.geomspace(1, 30_000, 45):
        Countdown.looks = looks
        result = rd.optimize(model)
        seen.add(result.status)
        if result.status == "feasible" and question:
            assert result.bound <= best.used["cost"] <= result.used["cost"]
        elif result.status == "feasible":
            assert result.reliability - 1e-12 <= best.reliability <= result.bound + 1e-12
            assert result.gap == approx(1 - (1 - result.bound) / result.unreliability)
        elif result.status == "optimal":
            assert result.used["cost"] == best.used["cost"] or result.reliability == approx(best.reliability)
    assert seen == {"unknown", "feasible", "optimal"}


def test_stopping_while_the_pyomo_model_is_built_logs_nothing(caplog):
    model = rd.example("bridge")
    problem = Redundancy(model).task(Question.of(model), 1, 1e-30).problem(1)
    Countdown.looks = 3
    with clock.using(Countdown()), pytest.raises(clock.Stopped):
        formulate(problem, 1.0, 1.0, ["cost"], np.ones(1))
    assert caplog.records == []


def one(component, **question):
    return rd.Model(components={"a": component}, structure="a", **question)


@both_solvers
def test_three_tenths_hold_three_units_of_a_tenth(solver):
    model = one({"reliability": 0.6, "uses": {"cost": 0.1}, "units": {"min": 1}}, limits={"cost": 0.3})
    assert rd.optimize(model, solver=solver).to_dict().items() >= {"design": {"a": 3}, "used": {"cost": 0.3}}.items()


@both_solvers
def test_a_target_that_is_met_exactly_is_met(solver):
    model = one({"reliability": 0.9, "uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=0.99999999)
    assert rd.optimize(model, solver=solver).design == {"a": 8}


def test_a_loose_limit_is_still_spent_down_to_the_last_useful_unit():
    model = one({"reliability": 0.9, "uses": {"cost": 1}, "units": {"min": 1}}, limits={"cost": 60})
    assert rd.optimize(model).design == {"a": 60}


def test_unbounded_mixes_agree_with_generous_bounds():
    free, capped = (stages(3, 5, most=most, resources=["cost"], spend=45) for most in (None, 60))
    expected = by_dynamic_programming(stages(3, 5, most=45, resources=["cost"], spend=45))[-1]
    assert [rd.optimize(rd.Model(**x)).unreliability for x in (free, capped)] == approx(
        [-math.expm1(expected)] * 2, rel=1e-8, abs=0
    )


def test_a_third_relay_lowers_reliability_when_shorts_dominate():
    relay = {"failure_modes": {"open": 0.1, "closed": 0.05}, "uses": {"cost": 1}, "units": {"min": 1}}
    result = rd.optimize(one(relay, limits={"cost": 40}))
    assert (result.design, result.reliability) == ({"a": 2}, approx(0.95**2 - 0.1**2))


def test_a_hopeless_series_still_gets_its_most_reliable_design():
    components = {f"s{i}": {"reliability": 1e-30, "uses": {"cost": 1}, "units": {"max": 3}} for i in range(3)}
    model = rd.Model(components=components, structure=rd.series(*components), limits={"cost": 6})
    assert rd.optimize(model).design == dict.fromkeys(components, 2)


def test_an_unreachable_target_names_the_best_and_the_price():
    result = rd.optimize(
        one(
            {"reliability": 0.9, "uses": {"cost": 5}, "units": {"min": 1}},
            limits={"cost": 12},
            minimize="cost",
            target=0.9999,
        )
    )
    assert result.message == "No design reaches 0.9999 within cost 12. The best is 0.99; reaching 0.9999 takes cost 20."
    assert result.nearest["limits"] == {"cost": 20}


def test_two_limits_that_both_fail_are_both_named():
    result = rd.optimize(one({"reliability": 0.9, "uses": {"cost": 5, "weight": 3}}, limits={"cost": 4, "weight": 2}))
    assert (result.status, result.nearest) == ("infeasible", {"limits": {"cost": 5, "weight": 3}})


def test_a_thinned_frontier_keeps_its_ends_and_says_so():
    whole, thin = (rd.frontier(rd.example("four-stage-weibull"), "cost", max_points=most) for most in (None, 4))
    assert (len(thin.points), thin.total_points) == (4, len(whole.points))
    assert (thin.points[0], thin.points[-1]) == (whole.points[0], whole.points[-1])
    assert "Thinned" in thin.warnings[0]


@pytest.mark.parametrize("name", ["four-stage-weibull", "bridge", "cooling-plant"])
def test_the_pyomo_model_solves_to_the_optimum_and_can_be_extended(name):
    model = rd.example(name)
    built, (component, units) = rd.to_pyomo(model), next((k, n) for k, n in rd.optimize(model).design.items() if n)
    built.fewer = pyo.Constraint(expr=built.units[component] <= units - 1)
    pyo.SolverFactory("highs").solve(built, options={"mip_rel_gap": 0})
    expected = rd.optimize(model.replace({f"components.{component}.units.max": units - 1, "design": {}}))
    loss = pyo.value(built.loss * built.loss_unit)
    assert (loss if hasattr(built, "flow") else -math.expm1(-loss)) == approx(expected.unreliability, rel=1e-5)
    assert pyo.value(built.used["cost"]) <= float(model.limits["cost"]) + 1e-6


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_file_solves_to_the_least_cost(cli, suffix):
    path = rd.example("power-plant").origin.files[0]
    done = cli("optimize", path, "--set", "demand=45", "--export", f"plant.{suffix}", "--json")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(f"plant.{suffix}")
    solver.run()
    assert solver.getObjectiveValue() == approx(done.json["used"]["cost"])


def worn(count):
    action = {"renew": {"effect": "replace", "uses": {"time": 1}}}
    parts = {f"c{i}": {"weibull": {"scale": 100, "shape": 2}, "age": 10 + i, "actions": action} for i in range(count)}
    return rd.Model(components=parts, structure=rd.series(*parts), mission_time=1)


@pytest.mark.parametrize(("count", "method"), [(14, "exact"), (20, "heuristic")])
def test_equal_jobs_in_series_are_done_oldest_first(count, method):
    result = rd.maintain(worn(count))
    assert (result.order_method, result.order) == (method, [f"c{i}" for i in reversed(range(count))])
    assert any("heuristic" in warning for warning in result.warnings) == (method == "heuristic")


@pytest.mark.parametrize(
    ("effect", "age"),
    [({"effect": "minimal"}, 8), ({"effect": "imperfect", "age_factor": 0.25}, 2), ({"effect": "replace"}, 0)],
)
def test_each_effect_leaves_its_age(effect, age):
    motor = {"weibull": {"scale": 20, "shape": 3}, "age": 8, "failed": True, "actions": {"do": effect}}
    result = rd.maintain(one(motor, mission_time=5))
    assert (result.reliability_before, result.reliability) == (
        0,
        approx(math.exp((age / 20) ** 3 - ((age + 5) / 20) ** 3)),
    )


def test_the_least_time_that_meets_a_target():
    model = worn(6).replace({"minimize": "time", "target": math.exp(-(2 * (10 + 11 + 12 + 13) + 6) / 1e4) - 1e-9})
    assert rd.maintain(model).plan == {"c4": "renew", "c5": "renew"}
    assert list(rd.to_pyomo(model, "maintain").action) == [(f"c{i}", "renew") for i in range(6)]


@pytest.mark.parametrize("question", [{}, {"minimize": "cost", "target": 0.995}])
@settings(max_examples=settings().max_examples // 3)
@given(randoms)
def test_rationed_modules_lose_no_design_that_listing_them_whole_finds(question, random):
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
        patch.setattr(rationing, "SMALL_MODULE", 0)
        rationed = rd.optimize(model, top=top)
    assert rationed.status == whole.status
    assert [x.unreliability for x in rationed.alternatives or []] == approx(
        [x.unreliability for x in whole.alternatives or []], rel=1e-8
    )


def test_three_units_of_two_thirds_fit_within_two():
    model = one({"reliability": 0.6, "uses": {"cost": 2 / 3}, "units": {"min": 1}}, limits={"cost": 2})
    assert rd.optimize(model).design == {"a": 3}
    cheapest = rd.optimize(model.replace({"limits": {}, "minimize": "cost", "target": 0.9999}))
    assert (cheapest.status, cheapest.design) == ("optimal", {"a": 11})


@pytest.mark.parametrize(
    ("law", "target", "best"),
    [
        ({"reliability": 0.9}, 1, 1),
        ({"reliability": 0.9, "common_cause": 0.1}, 0.9999, 0.9**0.1),
        ({"failure_modes": {"open": 0.1, "closed": 0.05}}, 0.99, 0.95**2 - 0.1**2),
    ],
)
def test_a_target_that_no_number_of_units_reaches_is_infeasible(law, target, best):
    result = rd.optimize(one(law | {"uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=target))
    assert (result.status, result.nearest["reliability"]) == ("infeasible", approx(best))


def test_a_target_may_take_thousands_of_units():
    model = one({"reliability": 0.001, "uses": {"cost": 1}, "units": {"min": 1}}, minimize="cost", target=0.9)
    assert rd.optimize(model).design == {"a": math.ceil(math.log(0.1) / math.log(0.999))}
