"""A study is refused for a key that has no effect in any of its runs."""

import json

import pytest
from pytest import approx

import reldesign as rd


@pytest.fixture
def compare(write):
    def run(component, **keys):
        pump = {"repairable": {"mttf": 90, "mttr": 3}} | component
        write("model.json", json.dumps({"components": {"a": pump}, "structure": "a", "parameters": {"unused": 1}}))
        return rd.compare(write("study.json", json.dumps({"model": "model.json", "run": "evaluate"} | keys)))

    return run


def test_a_sweep_of_the_units_may_begin_at_one_that_cannot_stand_by(compare):
    one, two = compare({"standby": {"start": 0.9}}, sweep={"components.a.units": [1, 2]}).results
    assert one.unreliability == approx(3 / 93)
    assert two.unreliability < one.unreliability


@pytest.mark.parametrize(
    ("component", "keys"),
    [
        ({"standby": {"start": 0.9}}, {}),
        ({}, {"scenarios": {"plain": {}, "waits": {"components.a.standby.start": 0.9}}}),
        ({}, {"sweep": {"alpha": [1, 0]}}),
        ({}, {"sweep": {"parameters.unused": [1, 2]}}),
        ({}, {"scenarios": {"long": {"mission_time": 9000}}, "sweep": {"mission_time": [1000, 2000]}}),
    ],
)
def test_a_key_that_is_idle_in_every_run_is_refused(compare, component, keys):
    with pytest.raises(rd.InputError, match="can have no effect"):
        compare(component, **keys)
