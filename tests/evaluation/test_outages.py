"""Planned outages: exact means, curves, decisions and simulation."""

import math
from itertools import product

import pytest
from hunting import scaled
from production_oracle import MISSION, figures, random_plant

import reldesign as rd

TURNAROUND = {"turnaround": {"every": 100, "duration": 10}}


def lone(law, outages=TURNAROUND, **top):
    return rd.Model(**{"components": {"a": law}, "structure": "a", "mission_time": 200, "outages": outages} | top)


@pytest.mark.parametrize("seed", range(scaled(24)))
def test_the_means_are_those_of_every_state_in_every_hour(seed):
    keys = random_plant(seed, pooled=seed % 2)
    result = rd.evaluate(rd.Model(**keys))
    assert (1 - result.production_availability, result.unreliability) == pytest.approx(figures(keys), rel=1e-9)


@pytest.mark.parametrize("seed", range(scaled(6)))
def test_a_simulation_agrees_on_the_production_the_time_up_and_the_stops(seed):
    model = rd.Model(**random_plant(seed, pooled=seed % 2))
    exact, runs = rd.evaluate(model), rd.simulate(model, runs=100, seed=seed)
    for spread, value in (
        (runs.production_availability, exact.production_availability),
        (runs.availability, exact.reliability),
        (runs.failures, exact.failure_frequency * MISSION),
    ):
        assert abs(spread.mean - value) <= 4.5 * spread.standard_error + 1e-8


@pytest.mark.parametrize("seed", range(scaled(6)))
def test_a_component_that_never_fails_still_has_its_outages(seed):
    keys = random_plant(seed, pooled=seed % 2)
    ranked = rd.prioritize(rd.Model(**keys))
    for name, measures in ranked.components.items():
        gain = figures(keys)[1] - figures(keys, set(keys["components"]) - {name})[1]
        assert measures["improvement"] == pytest.approx(gain, abs=1e-12)


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("seed", range(scaled(6)))
def test_the_best_design_is_the_best_through_the_outages(seed, solver):
    keys = random_plant(seed, pooled=seed % 3 == 2)
    keys["outages"] = {"all": {"every": 60, "duration": 5}} if seed % 3 == 1 else keys["outages"]
    parts = keys["components"]
    free = [name for name, part in parts.items() if "crews" not in part]

    def with_units(units, **more):
        return keys | {
            "components": parts | {x: parts[x] | {"units": n} | more for x, n in zip(free, units, strict=True)}
        }

    designs = [units for units in product([1, 2], repeat=len(free)) if sum(units) <= len(free) + 1]
    offered = with_units([{"min": 1, "max": 2}] * len(free), uses={"cost": 1})
    best = rd.optimize(rd.Model(**offered, limits={"cost": len(free) + 1}), solver=solver)
    assert best.status == "optimal"
    assert best.unreliability == pytest.approx(min(figures(with_units(units))[1] for units in designs), rel=1e-9)


def test_a_unit_goes_on_ageing_through_an_outage():
    result = rd.evaluate(lone({"exponential": {"rate": 0.01}}), times=[89, 90, 99, 100])
    up = sum(math.exp(-0.01 * start) - math.exp(-0.01 * (start + 90)) for start in (0, 100)) / 0.01
    assert result.reliability == pytest.approx(up / 200, rel=1e-10)
    assert result.curve.reliability == pytest.approx([math.exp(-0.89), 0, 0, math.exp(-1)])
    assert result.mttf is None


def test_a_plant_that_starts_new_pays_for_its_failures_and_not_for_its_outages():
    model = lone(
        {"repairable": {"mttf": 50, "mttr": 50}, "uses": {"cost": 1}}, start="new", minimize="cost", failure_cost=7
    )
    up = sum(45 + (math.exp(-0.04 * start) - math.exp(-0.04 * (start + 90))) / 0.08 for start in (0, 100))
    for result in (rd.evaluate(model), rd.optimize(model)):
        assert result.reliability == pytest.approx(up / 200, rel=1e-7)
        assert result.total_cost == pytest.approx(1 + 7 * up / 50, rel=1e-6)


def test_samples_are_each_judged_through_the_outages():
    law = {"reliability": "p", "units": {"min": 1, "max": 2}}
    uncertain = {"parameters": {"p": {"uniform": [0.7, 0.9]}}}
    plain = lone(law, {}, **uncertain)
    for command in (rd.evaluate, rd.optimize):
        without, through = (command(model, samples=20).uncertainty.mean for model in (plain, lone(law, **uncertain)))
        assert 1 - through == pytest.approx(0.9 * (1 - without))


def test_dynamic_gates_take_an_outage_of_the_plant_and_refuse_one_of_their_events():
    events = {name: {"exponential": {"rate": 0.01}} for name in "ab"}
    keys = {"components": events, "structure": {"spare": ["a", "b"]}, "mission_time": 100}
    up = (2 - (2 + 0.9) * math.exp(-0.9)) / 0.01
    keys["components"]["b"]["dormancy"] = 0
    model = rd.Model(**keys, outages=TURNAROUND)
    assert rd.evaluate(model).reliability == pytest.approx(up / 100, rel=1e-8)
    runs = rd.simulate(model, runs=300).availability
    assert abs(runs.mean - up / 100) < 4 * runs.standard_error
    with pytest.raises(rd.InputError, match="an outage of 'a' with a dynamic gate"):
        rd.evaluate(rd.Model(**keys, outages={"stop": {"every": 50, "duration": 1, "of": ["a"]}}))


def test_an_outage_of_a_block_or_of_one_copy_takes_out_all_that_is_in_it():
    keys = {
        "components": {"pump": {"reliability": 0.9}, "motor": {"reliability": 1}},
        "blocks": {"train": {"series": ["pump", "motor"]}},
        "structure": {"parallel": [{"copies": 2, "of": "train"}]},
        "mission_time": 100,
    }
    for part, meanwhile in (("train_1", 0.9), ("pump_2", 0.9), ("train", 0)):
        model = rd.Model(**keys, outages={"stop": {"every": 100, "duration": 10, "of": [part]}})
        assert rd.evaluate(model).reliability == pytest.approx(0.9 * 0.99 + 0.1 * meanwhile)


@pytest.mark.parametrize(
    ("outage", "top", "message"),
    [
        ({"of": ["aa"]}, {}, "no component or block is named 'aa'"),
        ({"duration": 100}, {}, "would never end"),
        ({}, {"mission_time": 0}, "there is no mission_time"),
        ({}, {"measure": "end"}, "means over the mission"),
        ({"every": 1e-200, "duration": 1e-201}, {"mission_time": 1e100}, "limit of 5,000 planned outages"),
        ({}, {"structure": {"not": "a"}}, "can work with all its components down"),
    ],
)
def test_a_bad_outage_gets_one_message(outage, top, message):
    with pytest.raises(rd.InputError, match=message) as raised:
        rd.evaluate(lone({"reliability": 0.9}, {"stop": {"every": 100, "duration": 10} | outage}, **top))
    assert "\n" not in str(raised.value)
