"""A model that has no formula is read, saved and simulated. Only a command that needs the formula refuses it."""

from math import exp

import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import integrate, stats

import reldesign as rd
from reldesign.cli.main import program

TIME = 1000
LIFE = stats.weibull_min(2, scale=920)


def integral(function):
    return integrate.quad(function, 0, TIME)[0]


def warm_pair():
    """The spare has aged by 0.3 t when it is called at t."""
    return LIFE.sf(TIME) + integral(lambda t: LIFE.pdf(t) * LIFE.sf(0.3 * t + TIME - t))


def two_on_duty():
    """One of the two fails at t, the other lasts, and so does the spare."""
    return LIFE.sf(TIME) ** 2 + integral(lambda t: 2 * LIFE.pdf(t) * LIFE.sf(TIME) * LIFE.sf(TIME - t))


def shared_load():
    """Each ages at half its pace while both work."""
    return LIFE.sf(TIME / 2) ** 2 + integral(lambda t: LIFE.pdf(t / 2) * LIFE.sf(t / 2 + TIME - t))


def warm_pair_with_a_common_cause():
    def survival(t):
        return exp(-0.8 * (t / 920) ** 2)

    taken_over = integral(lambda t: 1.6 * t / 920**2 * survival(t) * survival(0.3 * t + TIME - t))
    return (survival(TIME) + taken_over) * LIFE.sf(TIME) ** 0.2


CASES = {
    warm_pair: {"units": 2, "standby": {"dormancy": 0.3}},
    two_on_duty: {"units": 3, "required": 2, "standby": {}},
    shared_load: {"units": 2, "load_sharing": 1},
    warm_pair_with_a_common_cause: {"units": 2, "standby": {"dormancy": 0.3}, "common_cause": 0.2},
}


def model_of(keys):
    pump = {"weibull": {"scale": 920, "shape": 2}, "uses": {"cost": 1}} | keys
    return rd.Model(components={"pump": pump}, structure="pump", mission_time=TIME)


@pytest.mark.parametrize("reliability", CASES)
def test_units_that_wear_together_are_saved_and_simulated(reliability, tmp_path):
    rd.save(model_of(CASES[reliability]), tmp_path / "pump.yaml")
    failures = rd.simulate(rd.load(tmp_path / "pump.yaml"), runs=20_000, seed=1).failures
    assert failures.mean == approx(1 - reliability(), abs=4 * failures.standard_error)


@pytest.mark.parametrize("keys", CASES.values())
@pytest.mark.parametrize("command", [rd.evaluate, rd.optimize, rd.prioritize, lambda model: rd.frontier(model, "cost")])
def test_a_command_that_needs_a_formula_names_the_component_and_points_to_simulate(command, keys):
    with pytest.raises(rd.InputError, match=r"components\.pump: exact evaluation with (standby|load_sh).*Use simulate"):
        command(model_of(keys))


def test_check_passes_such_a_model_and_says_which_command_takes_it(tmp_path):
    rd.save(model_of(CASES[warm_pair]), tmp_path / "pump.yaml")
    checked = CliRunner().invoke(program, ["check", str(tmp_path / "pump.yaml")])
    assert checked.exit_code == 0
    assert "so use simulate" in " ".join(checked.output.split())


def test_a_design_in_which_no_unit_waits_needs_no_formula():
    model = model_of({"units": {"min": 2, "max": 3}, "required": 2, "standby": {"dormancy": 0.3}})
    assert rd.evaluate(model).reliability == approx(LIFE.sf(TIME) ** 2)


def test_a_lone_unit_that_could_share_its_load_needs_no_formula():
    model = model_of({"units": {"max": 3}, "load_sharing": 1})
    assert rd.evaluate(model).reliability == approx(LIFE.sf(TIME))
    assert rd.reliability_curve(model, [TIME]).hazard == approx([LIFE.pdf(TIME) / LIFE.sf(TIME)])


def test_a_price_on_failures_that_are_not_counted_stops_only_what_adds_up_costs():
    model = model_of({"units": 2, "standby": {}, "failure_cost": 5})
    failures = rd.simulate(model, runs=4000, seed=1).failures
    assert failures.mean == approx(rd.evaluate(model).unreliability, abs=4 * failures.standard_error)
    for command in (rd.evaluate, rd.optimize):
        with pytest.raises(rd.InputError, match=r"pump\.failure_cost: a component's failure_cost with"):
            command(model.replace({"minimize": "cost"}))
