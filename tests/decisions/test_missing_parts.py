"""A decision says so when it gains by leaving a part out, or failed."""

import json

import pytest

import reldesign as rd

LIFE = {"exponential": {"mttf": 1000}}
OPTIONAL = LIFE | {"units": {"min": 0, "max": 1}, "uses": {"cost": 1}}
FAILED = LIFE | {"failed": True, "actions": {"renew": {"effect": "replace", "uses": {"cost": 1}}}}


def keys(feeder, gate):
    components = {"switch": LIFE, "feeder": feeder, "valve": OPTIONAL | {"units": {"min": 1, "max": 2}}}
    return {"components": components, "structure": {"series": ["valve", gate]}, "mission_time": 500}


def said(result):
    return " ".join(warning for warning in result.warnings if "gains by that" in warning)


@pytest.mark.parametrize(
    "gate", [{"pand": ["switch", "feeder"]}, {"por": ["switch", "feeder"]}, {"parallel": ["switch", {"not": "feeder"}]}]
)
def test_the_warning_and_its_advice(gate):
    model = rd.Model(**keys(OPTIONAL, gate))
    best = rd.optimize(model)
    assert best.design["feeder"] == 0
    assert said(best).startswith("This design leaves out feeder") and "feeder >= 1" in said(best)
    assert said(rd.frontier(model, "cost")).startswith("At least one design here leaves out feeder")
    held = rd.optimize(model.replace({"constraints": ["feeder >= 1"]}))
    assert held.design["feeder"] == 1 and held.unreliability > best.unreliability and not said(held)

    model = rd.Model(**keys(FAILED, gate))
    assert said(rd.maintain(model)).startswith("This plan leaves feeder failed")
    held = rd.maintain(model.replace({"constraints": ["feeder >= 1"]}))
    assert held.plan == {"feeder": "renew"} and not said(held)


def test_a_part_that_is_left_out_only_to_save_money_needs_no_warning():
    gate = {"pand": ["feeder", "switch"]}
    best = rd.optimize(rd.Model(**keys(OPTIONAL, gate), limits={"cost": 1}))
    assert best.design["feeder"] == 0 and not said(best)
    plan = rd.maintain(rd.Model(**keys(FAILED, gate), limits={"cost": 0}))
    assert plan.plan == {} and not said(plan)


def test_one_decision_for_several_scenarios(write):
    write("plant.json", json.dumps(keys(OPTIONAL, {"pand": ["switch", "feeder"]})))
    study = {"model": "plant.json", "robust": "worst", "scenarios": {"short": {}, "long": {"mission_time": 900}}}
    assert "The one design leaves out feeder" in said(rd.compare(write("study.yaml", json.dumps(study)), jobs=1))
