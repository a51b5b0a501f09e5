"""What a scenario fixed goes with its design, and a study is ranked by what it asks."""

import json
import math

import pytest
from pytest import approx

import reldesign as rd

REPAIRABLE = {"repairable": {"mttf": 1000, "mttr": 50}}
TESTED = {"tested": {"rate": 1e-5, "interval": [1000, 4000]}}
WEARING = {"weibull": {"scale": 1000, "shape": 3}}
RENEWAL = {"at_age": [300, 900], "planned": {"duration": 2}, "unplanned": {"duration": 50}}
UNITS = {"reliability": 0.9, "units": {"max": 4}, "uses": {"cost": 1}}
OPTIONS = {"options": {"x": {"reliability": 0.9}, "y": {"reliability": 0.99}}}


@pytest.fixture
def compared(write):
    def run(keys, **study):
        write("m.json", json.dumps({"structure": {"series": list(keys["components"])}} | keys))
        return rd.compare(write("s.json", json.dumps({"model": "m.json"} | study)), jobs=1)

    return run


def pooled(key, name, pool):
    return {"components": {x: REPAIRABLE | {key: name} for x in "ab"}, "pools": {name: pool}}


FIXABLE = {
    "units": ({"components": {"a": UNITS}}, "components.a.units", [2, 3], "a: 4 → 2"),
    "stock": (
        pooled("spares", "p", {"stock": [0, 1, 2, 3], "lead_time": 400}),
        "pools.p.stock",
        [1, 2],
        "p stock: 3 → 1",
    ),
    "crews": (
        pooled("crews", "p", {"crews": [1, 2]}) | {"structure": {"parallel": ["a", "b"]}},
        "pools.p.crews",
        [1, 2],
        "p crews: 2 → 1",
    ),
    "own stock": (
        {"components": {"a": REPAIRABLE | {"spares": {"stock": [0, 1, 3], "lead_time": 400}}}},
        "components.a.spares.stock",
        [1, 2],
        "a stock: 3 → 1",
    ),
    "interval": (
        {"components": {"a": TESTED}},
        "components.a.tested.interval",
        [2000, 8000],
        "a interval: 1000 → 2000",
    ),
    "voting": (
        {"components": {"a": TESTED | {"voting": ["1oo1", "1oo3"]}}},
        "components.a.voting",
        ["2oo3", "1oo2"],
        "a voting: 1oo3 → 2oo3",
    ),
    "age": (
        {"components": {"a": WEARING | {"renewal": RENEWAL}}},
        "components.a.renewal.at_age",
        [600, "never"],
        "a age: 300 → 600",
    ),
    "option": ({"components": {"a": OPTIONS}}, "components.a.options.y", [None, None], "a: 1 × y → 1 × x"),
}


@pytest.mark.parametrize("run", ["optimize", "evaluate"])
@pytest.mark.parametrize("what", FIXABLE)
def test_what_a_scenario_fixed_goes_with_its_design(compared, what, run):
    """The scenarios differ in nothing else, so each design is the same under all of them."""
    keys, path, values, change = FIXABLE[what]
    scenarios = {"free": {}, "one": {path: values[0]}, "other": {path: values[1]}}
    result = compared(keys | {"mission_time": 80_000}, run=run, scenarios=scenarios)
    if what == "option" and run == "evaluate":
        assert result.robustness is None  # each has the first option
        return
    for row, design in zip(result.results, result.robustness[0].designs, strict=True):
        is_offered = {name: what != "option" or row.scenario != "free" or name == "free" for name in scenarios}
        assert design.unreliability == {x: approx(row.unreliability) if is_offered[x] else None for x in scenarios}
    assert "none" not in str(result)
    assert run == "evaluate" or change in str(result)


def test_a_fixed_count_meets_the_other_scenarios_laws_and_is_in_the_table(compared):
    scenarios = {
        "two": {"components.a.units": 2},
        "three weak": {"components.a.units": 3, "components.a.reliability": 0.8},
    }
    result = compared({"components": {"a": UNITS}}, scenarios=scenarios)
    (crossed,) = result.robustness
    assert [list(x.unreliability.values()) for x in crossed.designs] == [approx([0.01, 0.04]), approx([0.001, 0.008])]
    assert crossed.most_robust == "three weak"
    assert list(result.to_frame()["design.a"]) == [2, 3]


def test_a_design_without_renewal_is_not_given_the_other_scenarios(compared):
    never = WEARING | {"renewal": RENEWAL | {"at_age": "never"}}
    result = compared(
        {"components": {"a": never}, "mission_time": 80_000},
        scenarios={"never": {}, "free": {"components.a.renewal.at_age": [300, 900]}},
    )
    mean_life = 1000 * math.gamma(4 / 3)
    assert result.robustness[0].designs[0].worst_unreliability == approx(50 / (50 + mean_life))


def test_a_fixed_reliability_is_not_replaced_by_the_least_of_a_range(compared):
    ranged = {"reliability": {"min": 0.5, "max": 0.99}}
    result = compared({"components": {"a": ranged}}, scenarios={"free": {}, "fixed": {"components.a.reliability": 0.9}})
    assert result.robustness[0].designs[1].unreliability == approx({"free": 0.1, "fixed": 0.1})


def x_label(result):
    return result.plot().axes[0].get_xlabel()


def test_a_study_of_total_cost_is_headlined_and_charted_by_it(compared):
    keys = {"components": {"a": UNITS}, "minimize": "cost", "failure_cost": 50}
    result = compared(keys, scenarios={"usual": {}, "weak": {"components.a.reliability": 0.7}})
    (crossed,) = result.robustness
    costs = [[n + 50 * q**n for q in (0.1, 0.3)] for n in (2, 3)]
    assert [list(x.objective.values()) for x in crossed.designs] == [approx(row) for row in costs]
    assert str(result).startswith(
        "The design of 'weak' has the least worst-case total cost, 4.35\nTotal cost runs from 2.5"
    )
    assert [bar.get_width() for bar in result.plot().axes[0].patches] == approx([2.5, 4.35])
    assert x_label(result).startswith("Total cost")


def test_the_cheapest_design_wins_only_if_it_reaches_every_target(compared):
    keys = {"components": {"a": UNITS}, "minimize": "cost", "target": 0.98}
    scenarios = {"usual": {}, "weak": {"components.a.reliability": 0.8}, "four": {"components.a.units": 4}}
    result = compared(keys, scenarios=scenarios)
    (crossed,) = result.robustness
    assert [(x.worst_objective, x.misses_target) for x in crossed.designs] == [(2, ["weak"]), (3, []), (4, [])]
    assert (crossed.best_by_objective, crossed.most_robust) == (["weak"], "four")
    assert str(result).startswith(
        "The design of 'weak' has the least worst-case cost of those that reach every target, 3"
    )


def test_a_sweep_of_cost_is_drawn_in_cost(compared):
    result = compared(
        {"components": {"a": UNITS}, "minimize": "cost", "target": 0.9}, sweep={"target": [0.9, 0.99, 0.999]}
    )
    assert str(result).startswith("Cost runs from 1 (target = 0.9) to 3 (target = 0.999)")
    assert list(result.plot().axes[0].lines[0].get_ydata()) == [1, 2, 3]


def test_the_one_design_for_all_leads_with_its_cost(compared):
    keys = {"components": {"a": UNITS}, "minimize": "cost", "target": 0.98}
    result = compared(keys, robust="worst", scenarios={"usual": {}, "weak": {"components.a.reliability": 0.8}})
    assert (result.robust.objective, result.robust.objective_regret) == (3, {"usual": 1, "weak": 0})
    assert "has a worst cost of 3, and a worst unreliability of 0.008" in str(result).splitlines()[0]


def test_a_study_of_performance_takes_the_highest_worst_case(compared):
    keys = {"components": {"a": UNITS | {"capacity": 10}}, "maximize": "performance", "demand": 10}
    result = compared(
        keys, scenarios={"two": {"limits.cost": 2}, "three": {"limits.cost": 3, "components.a.reliability": 0.5}}
    )
    assert [x.worst_objective for x in result.robustness[0].designs] == approx([10, 15])
    assert str(result).startswith("The design of 'three' has the highest worst-case expected performance, 15")
    assert x_label(result) == "Expected performance"


@pytest.mark.parametrize("periods", [{}, {"periods": 2}])
def test_a_plan_is_priced_in_each_scenario(compared, periods):
    part = {"reliability": 0.8, "actions": {"mend": {"reliability": 0.9, "uses": {"cost": 5}}}}
    keys = {"components": {"a": part}, "minimize": "cost", "failure_cost": 10, "mission_time": 1} | periods
    result = compared(keys, run="maintain", scenarios={"cheap": {}, "dear": {"failure_cost": 100}})
    n = periods.get("periods", 1)
    costs = [[2 * n, 20 * n], [5 + n, 5 + 10 * n]]
    assert [list(x.objective.values()) for x in result.robustness[0].designs] == [approx(row) for row in costs]


def test_no_winner_and_no_change_is_cut_short(compared, tmp_path):
    parts = {f"part{i}": UNITS for i in range(9)}
    scenarios = {"lean": {"limits.cost": 9}} | {f"rich{i}": {} for i in range(8)}
    result = compared({"components": parts}, scenarios=scenarios)
    result.report(tmp_path / "r.html")
    for text in (str(result), (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "part8: 1 → 4" in text and "part7: 1 and part8: 1" in text
        assert " more" not in text.replace("more rows", "")
    assert "'rich6' and 'rich7' tie" in str(result)
