"""Policies and total costs, through files, tables, studies and the other commands."""

import math

import pytest
from pytest import approx

import reldesign as rd
from reldesign.formats.examples import example_files


@pytest.mark.parametrize("name", ["pumping-station", "safety-function"])
def test_a_saved_policy_is_evaluated_as_it_was_decided(cli, name):
    best = cli(
        "optimize", example_files()[f"models/{name}.yaml"], "--save", "s.yaml", "--output", "o.csv", "--json"
    ).json
    again = cli("evaluate", "s.yaml", "--json").json
    assert best["policy"] and [again[key] for key in ("policy", "used", "warnings")] == [
        best["policy"],
        best["used"],
        [],
    ]
    keys = [key for key in ("unreliability", "total_cost", "failure_frequency", "sil") if key in best]
    assert [again[key] for key in keys] == approx([best[key] for key in keys], rel=1e-7)


def test_a_policy_must_be_one_of_the_components_own():
    with pytest.raises(rd.InputError, match="stock: 7 is not among the component's own values, 0, 1 or 2"):
        rd.example("pumping-station").replace({"policy.controller.stock": 7})


def test_a_study_carries_each_policy_to_the_other_scenarios(write):
    law = "{rate: 1e-9, interval: [1000, 2000], uses: {cost: 1}}"
    write("m.yaml", f"{{mission_time: 2000, components: {{a: {{tested: {law}}}}}, structure: a, limits: {{cost: 2}}}}")
    result = rd.compare(write("s.yaml", "model: m.yaml\nscenarios: {rich: {}, poor: {limits.cost: 1}}"))
    rich, poor = result.robustness[0].designs
    assert (rich.unreliability["poor"], poor.unreliability["rich"]) == approx((5e-7, 1e-6), rel=1e-5)
    assert rich.over_limits == ["poor"] and "a interval: 1000 → 2000" in str(result) and "eliability" not in str(result)


def test_a_plan_is_for_the_mean_beside_a_tested_component():
    renew = {"renew": {"exponential": {"rate": 1e-9}, "uses": {"time": 1}}}
    parts = {"a": {"tested": {"rate": 1e-9, "interval": 500}}, "b": {"exponential": {"rate": 3e-9}, "actions": renew}}
    plan = rd.maintain(rd.Model(components=parts, structure=rd.series("a", "b"), mission_time=1000))
    assert (plan.unreliability_before, plan.unreliability) == approx((1.75e-6, 0.75e-6), rel=1e-5)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (
            "Part,MTBF (h),MTTR (h),Max units,Crews,Max spares,Lead time (days),Spare cost,Cost\na,900,8,2,1,2,10,3,9",
            {
                "repairable": {"mttf": 900, "mttr": 8},
                "crews": 1,
                "spares": {"stock": {"max": 2}, "lead_time": 240, "uses": {"cost": 3}},
            },
        ),
        (
            "Part,λDU (FIT),λDD (FIT),MTTR,Proof test interval (months),PTC (%),Staggered,CCF,"
            "Test cost,Max units,Cost\na,900,400,8,3; 12,90,yes,0.1,2,2,9",
            {
                "tested": {"rate": 9e-7, "detected_rate": 4e-7, "mttr": 8, "interval": [2190, 8760], "coverage": 0.9}
                | {"stagger": True, "uses": {"cost": 2}},
                "common_cause": 0.1,
            },
        ),
        (
            "Part,Eta,Beta,Weibull location,Replacement age,Planned duration,Unplanned duration,Unplanned cost,"
            "Max units,Cost\na,9000,3,50,4000 or never,2,90,4,2,9",
            {
                "weibull": {"scale": 9000, "shape": 3, "location": 50},
                "renewal": {"at_age": [4000, "never"], "planned": {"duration": 2}}
                | {"unplanned": {"duration": 90, "uses": {"cost": 4}}},
            },
        ),
        (
            "Part,MTBF,Standby,Switch,Dormancy,Max units,Cost\na,90000,warm,0.9,0.2,2,9",
            {"exponential": {"mttf": 90000}, "standby": {"switch": 0.9, "dormancy": 0.2}},
        ),
    ],
)
def test_a_table_says_what_a_model_says(write, table, keys):
    question = {"mission_time": 8760, "minimize": "cost", "failure_cost": 1e5}
    model = rd.Model(components={"a": keys | {"units": {"max": 2}, "uses": {"cost": 9}}}, structure="a", **question)
    read, written = rd.optimize(rd.load(write("t.csv", table), question)), rd.optimize(model)
    assert (read.design, read.policy, read.cost_breakdown) == (
        written.design,
        written.policy,
        approx(written.cost_breakdown),
    )


def test_stock_and_lead_time_are_resources_if_limited_in_a_list_without_repairs(write):
    table = write("t.csv", "Part,MTBF,Stock,Lead time\na,10,4,6")
    result = rd.evaluate(rd.load(table, {"mission_time": 1, "limits": {"stock": 9, "lead time": 9}}))
    assert (result.reliability, result.used) == (approx(math.exp(-0.1)), {"stock": 4, "lead time": 6})
