"""`production_target` and `shortfall_cost` in every decision, against enumeration and closed forms."""

import json
import math
import random
from itertools import product

import numpy as np
import pytest

import reldesign as rd
from tests.support.hunting import scaled
from tests.support.production_oracle import MISSION, figures, random_plant

SOLVERS = ("search", "highs")


def mean_demand(keys):
    demand = keys["demand"] if isinstance(keys["demand"], dict) else {keys["demand"]: 1}
    return sum(level * weight for level, weight in demand.items()) / sum(demand.values())


def random_question(draw, rows):
    """`rows` has each design's cost, lost share and unreliability. Targets and limits are set among those."""
    cost, lost, unmet = draw.choice(rows)
    shortfall = {"minimize": "cost", "shortfall_cost": draw.choice([0, 0.002, 0.02, 0.02, 1])}
    downtime = {"minimize": "cost", "downtime_cost": draw.choice([0, 0.1, 2])}
    target = {"minimize": "cost", "production_target": round(max(1 - lost * 1.003 - 1e-8, 0), 9)}
    other_target = {"max_unreliability": round(min(unmet * 1.003 + 1e-8, 1), 9)}
    most = {"maximize": "production"}
    kinds = [shortfall, shortfall, target, most, shortfall | target, shortfall | downtime]
    question = draw.choice([*kinds, shortfall | other_target, downtime | target])
    return question | ({"limits": {"cost": draw.choice([cost, draw.choice(rows)[0]])}} if draw.random() < 0.5 else {})


def objectives(keys, rows):
    """Return that of each design which is allowed, the least first."""
    time = keys["mission_time"]
    shortfall = keys.get("shortfall_cost", 0) * mean_demand(keys) * time
    return sorted(
        cost + shortfall * lost + keys.get("downtime_cost", 0) * time * unmet if "minimize" in keys else lost
        for cost, lost, unmet in rows
        if cost <= keys.get("limits", {}).get("cost", math.inf)
        and 1 - lost >= keys.get("production_target", 0) - 1e-14
        and unmet <= keys.get("max_unreliability", 1) + 1e-14
    )


def objective_of(keys, found):
    if "minimize" not in keys:
        return found.expected_shortfall / mean_demand(keys)
    return found.used["cost"] if found.total_cost is None else found.total_cost


def check_the_best(keys, rows, solver, top):
    expected = objectives(keys, rows)[:top]
    best = rd.optimize(rd.Model(**keys), solver=solver, top=top)
    assert best.status == ("optimal" if expected else "infeasible")
    assert [objective_of(keys, x) for x in best.alternatives or ()] == pytest.approx(expected, rel=1e-6, abs=1e-13)
    if expected:
        again = rd.evaluate(best.as_model())
        assert (again.production_availability, again.total_cost) == pytest.approx(
            (best.production_availability, best.total_cost)
        )


@pytest.mark.parametrize("seed", range(scaled(24)))
def test_any_structure_with_outages_and_pools_matches_enumeration(seed):
    draw = random.Random(seed)
    keys = random_plant(seed, pooled=seed % 5 == 0)
    if seed % 2:
        del keys["outages"]
    keys["demand"] = keys["demand"] if isinstance(keys["demand"], dict) else {10: 1, keys["demand"]: 1}
    parts = keys["components"]
    prices = {name: draw.choice([0, 1, 1, 2.5]) for name in parts}
    rows = []
    for counts in product((1, 2), repeat=len(parts)):
        built = {name: part | {"units": count} for (name, part), count in zip(parts.items(), counts, strict=True)}
        rows.append((float(np.dot(counts, list(prices.values()))), *figures(keys | {"components": built})))
    for name, part in parts.items():
        part |= {"units": {"min": 1, "max": 2}, "uses": {"cost": prices[name]}}
    check_the_best(keys | random_question(draw, rows), rows, SOLVERS[seed % 3 == 0], draw.choice([1, 3]))


def random_line(draw, stages=6):
    """Return a series with twins, free units, sure units and units that are too small; and each design's figures."""
    demand = draw.choice([{30: 1, 100: 9}, {0: 1, 20: 2, 60: 3, 130: 1}, {20: 1}])
    demands, weights = np.array(list(demand.items()), float).T
    weights /= weights.sum()
    marks = np.arange(2.5, 131, 2.5)  # every level is a multiple of the step, so a shortfall is a sum over these
    kinds = []
    for _ in range(stages - 2):
        size, down, weak = draw.choice([35, 50, 100]), draw.choice([0, 0.001, 0.02, 0.3]), draw.choice([0, 0.01, 0.2])
        kinds.append(({0: down, size / 2: weak, size: round(1 - down - weak, 9)}, draw.choice([0, 1, 1, 2.5, 7])))
    kinds += draw.choices(kinds, k=2)
    costs, reached = np.zeros(1), np.ones((1, len(marks)))
    for law, price in kinds:
        own = [
            sum(math.prod(map(law.get, units)) * (sum(units) >= marks) for units in product(law, repeat=count))
            for count in (1, 2, 3)
        ]
        costs = np.add.outer(costs, price * np.arange(1, 4)).ravel()
        reached = (reached[:, None] * own).reshape(-1, len(marks))
    missed = np.maximum(1 - reached, 0)
    lost = 2.5 * missed @ (marks[:, None] <= demands) @ weights / (demands @ weights)
    unmet = missed @ (marks[:, None] == demands) @ weights
    parts = {
        f"stage{number}": {"capacity": law, "units": {"min": 1, "max": 3}, "uses": {"cost": price}}
        for number, (law, price) in enumerate(kinds)
    }
    keys = {"components": parts, "structure": {"series": list(parts)}, "demand": demand, "mission_time": MISSION}
    return keys, np.column_stack([costs, lost, unmet]).tolist()


@pytest.mark.parametrize("seed", range(scaled(48)))
def test_a_series_by_its_tangents_and_chords_matches_enumeration(seed, monkeypatch):
    if seed % 3 == 1:  # by the chords to the end, as in a long series that loses little
        monkeypatch.setattr("reldesign.solvers.solve.LONG_SERIES", 1)
        monkeypatch.setattr("reldesign.solvers.series.chords._SLIGHT_SAG", 1.0)
    draw = random.Random(seed)
    keys, rows = random_line(draw)
    check_the_best(keys | random_question(draw, rows), rows, SOLVERS[seed % 3 == 0], draw.choice([1, 1, 4]))


@pytest.mark.parametrize("seed", range(scaled(4)))
def test_the_frontier_trades_cost_for_production(seed):
    keys, rows = random_line(random.Random(seed), stages=5)
    expected = []
    for cost, lost, _ in sorted(rows):
        if not expected or lost < expected[-1][1] * (1 - 1e-9) - 1e-15:
            expected.append((cost, lost))
    traced = rd.frontier(rd.Model(**keys, minimize="cost", shortfall_cost=1, downtime_cost=50), "cost")
    points = [(point.used["cost"], 1 - point.production_availability) for point in traced.points]
    assert np.array(points) == pytest.approx(np.array(expected), abs=1e-12)
    assert "from production availability" in str(traced)


def pumps(**keys):
    """One pump loses 7% of the demand, and two lose 0.2%. Each misses the whole demand far more often."""
    pump = {"capacity": {0: 0.04, 90: 0.3, 100: 0.66}, "units": {"min": 1, "max": 3}, "uses": {"cost": 1000}}
    return {"components": {"pump": pump}, "structure": "pump", "demand": 100, "mission_time": 1000} | keys


ONE, TWO = 0.07, 0.04**2 + 2 * 0.04 * 0.3 * 0.1


def test_a_slight_shortfall_is_not_priced_as_an_outage():
    by_output = rd.optimize(rd.Model(**pumps(minimize="cost", shortfall_cost=0.1)))
    assert (by_output.design, by_output.cost_breakdown) == (
        {"pump": 1},
        pytest.approx({"units": 1000, "shortfall": 700}),
    )
    assert "Production availability 0.93." in str(by_output).splitlines()[1]
    by_time = rd.optimize(rd.Model(**pumps(minimize="cost", downtime_cost=10)))
    assert by_time.design == {"pump": 2}
    assert "price of missing the demand at all" in " ".join(str(by_time).split())


def test_a_target_that_is_just_met_or_out_of_reach():
    assert rd.optimize(rd.Model(**pumps(minimize="cost", production_target=0.93))).design == {"pump": 1}
    short = rd.optimize(rd.Model(**pumps(minimize="cost", production_target=0.99, limits={"cost": 1500})))
    assert short.nearest == {"limits": {"cost": 2000}, "production_availability": pytest.approx(1 - ONE)}
    assert rd.optimize(rd.Model(**pumps(minimize="cost", production_target=1))).status == "infeasible"


def test_discounting_and_the_most_changes():
    keys = pumps(minimize="cost", shortfall_cost=1, discount_rate=0.1, mission_time=87_600, design={"pump": 2})
    best = rd.optimize(rd.Model(**keys, max_changes=0))
    worth = (1 - 1.1**-10) / math.log(1.1) * 8760
    assert best.total_cost == pytest.approx(2000 + 100 * TWO * worth)
    assert rd.optimize(rd.Model(**keys, max_changes=1)).as_it_stands.production_availability == pytest.approx(1 - TWO)


@pytest.mark.parametrize("more", [{}, {"discount_rate": 0.2}, {"target": 0.3}, {"failure_cost": 500}])
def test_output_that_decays_is_priced_throughout_the_mission(more):
    unit = {"exponential": {"mttf": 8760}, "capacity": 100, "units": {"max": 1}, "uses": {"cost": 7}}
    keys = pumps(components={"pump": unit}, mission_time=8760, minimize="cost", shortfall_cost=1, **more)
    force = math.log1p(more.get("discount_rate", 0))
    lost = (-math.expm1(-force) / force if force else 1) + math.expm1(-1 - force) / (1 + force)
    expected = 7 + 876_000 * lost - more.get("failure_cost", 0) * math.expm1(-1)
    for result in (rd.evaluate(rd.Model(**keys)), rd.optimize(rd.Model(**keys))):
        assert result.total_cost == pytest.approx(expected, rel=1e-9)
    assert "target" not in more or result.reliability == pytest.approx(math.exp(-1))


def test_each_failure_and_the_lost_output_are_both_paid_for():
    unit = {"repairable": {"mttf": 90, "mttr": 10}, "capacity": 50, "units": {"min": 2, "max": 2}, "uses": {"cost": 1}}
    best = rd.optimize(rd.Model(**pumps(components={"pump": unit}, minimize="cost", shortfall_cost=2, failure_cost=3)))
    failures = 1000 * 0.81 * 2 / 90
    assert best.cost_breakdown == pytest.approx({"units": 2, "failure": 3 * failures, "shortfall": 2 * 10 * 1000})


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_shutdown_mends_what_loses_the_most_output(solver):
    def worn(law):
        return {"capacity": law, "actions": {"mend": {"capacity": {100: 1}, "uses": {"cost": 1000}}}}

    parts = {"fouled": worn({95: 0.5, 100: 0.5}), "tripping": worn({0: 0.1, 100: 0.9})}
    keys = pumps(components=parts, structure={"series": list(parts)})
    for question in (
        {"minimize": "cost", "shortfall_cost": 0.2},
        {"minimize": "cost", "production_target": 0.97},
        {"maximize": "production", "limits": {"cost": 1000}},
    ):
        best = rd.maintain(rd.Model(**keys, **question), solver=solver)
        assert (best.status, best.plan) == ("optimal", {"tripping": "mend"})
        assert rd.evaluate(best.as_model()).production_availability == pytest.approx(best.production_availability)
        assert "Production availability 0.975" in str(best)


def test_samples_give_the_mean_production():
    unit = {"unreliability": "q", "capacity": 100, "units": {"max": 3}, "uses": {"cost": 1}}
    keys = pumps(components={"pump": unit}, parameters={"q": {"uniform": [0, 0.2]}})
    model = rd.Model(**keys, minimize="cost", production_target=0.989)
    best = rd.optimize(model, samples=2000)
    assert (best.design, best.at_means["design"]) == ({"pump": 3}, {"pump": 2})
    assert 1 - best.production_availability == pytest.approx(0.2**3 / 4, rel=0.1)
    assert 1 - best.at_means["production_availability"] == pytest.approx(0.2**2 / 3, rel=0.1)


def test_scenarios(write):
    def study(keys, scenarios, **more):
        write("plant.json", json.dumps(keys))
        text = json.dumps({"model": "plant.json", "scenarios": scenarios, **more})
        return rd.compare(write("study.yaml", text), jobs=1)

    prices = {"cheap": {}, "dear": {"shortfall_cost": 0.3}}
    priced = study(pumps(minimize="cost", shortfall_cost=0.1), prices, robust="mean")
    assert [run.design["pump"] for run in priced.results] == [1, 2]
    assert priced.robust.total_cost == priced.robust.objective == pytest.approx(2000 + 0.2 * 1e5 * TWO)
    targets = study(pumps(minimize="cost", production_target=0.9), {"low": {}, "high": {"production_target": 0.99}})
    assert [each.misses_target for each in targets.robustness[0].designs] == [["high"], []]
    limits = {"rich": {}, "poor": {"limits.cost": 1000}}
    most = study(pumps(maximize="production", limits={"cost": 2000}), limits, robust="worst")
    assert most.robust.objective_regret == pytest.approx({"rich": ONE - TWO, "poor": 0})
    assert "worst production availability of 0.93" in " ".join(str(most).split())
    with pytest.raises(rd.InputError, match="one proportion"):
        study(pumps(minimize="cost", shortfall_cost=0.1, downtime_cost=1), prices, robust="mean")


def test_explain():
    priced = rd.explain(rd.Model(**pumps(minimize="cost", shortfall_cost=0.1)), vary="shortfall_cost")
    assert priced.range_details["shortfall_cost"].high.value == pytest.approx(1000 / 1e5 / (ONE - TWO), rel=1e-3)
    assert "raise the production availability from 0.93 to 0.996" in " ".join(str(priced).split())
    target = rd.explain(rd.Model(**pumps(minimize="cost", production_target=0.9)), vary="production_target")
    end = target.range_details["production_target"].high
    assert (end.cause, end.value) == ("target", pytest.approx(0.93, rel=1e-4))
    most = rd.explain(rd.Model(**pumps(maximize="production", limits={"cost": 2000})), against={"design": {"pump": 1}})
    assert most.next_limits == {"cost": 3000}
    assert most.against.steps[0].worth == pytest.approx(ONE - TWO)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"production_target": 0.9, "target": 0.9}, "Keep one target"),
        ({"production_target": 0.9, "maximize": "reliability"}, "Remove maximize"),
        ({"target": 0.9, "maximize": "production"}, "Remove maximize"),
        ({"shortfall_cost": 1}, "Add minimize: cost"),
        ({"production_target": 0.9, "demand": 0}, "Give a demand above 0"),
        ({"production_target": 0.9, "components": {"pump": {"states": [0.1, 0.9]}}, "demand": 1}, "needs capacities"),
    ],
)
def test_what_does_not_make_one_question_is_refused(keys, words):
    with pytest.raises(rd.InputError, match=words):
        rd.Model(**pumps(**keys))
