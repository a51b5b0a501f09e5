"""HiGHS, where the caller uses it too, and where it fails."""

from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import highspy
import numpy as np
import pytest
from pytest import approx

import reldesign as rd
from reldesign.solvers import highs_model, packing
from reldesign.solvers.highs_model import HighsFailed, HighsModel
from reldesign.solvers.programme import solve


def callers_own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addVar(0, 1)
    return highs.run()


def programme():
    renew = {"renew": {"effect": "replace", "uses": {"cost": 3}}}
    parts = {f"s{i}": {"weibull": {"scale": 4 + i, "shape": 2}, "age": i, "actions": renew} for i in range(5)}
    keys = {"time_unit": "years", "mission_time": 1, "periods": 3, "period_limits": {"cost": 6}}
    return rd.Model(components=parts, structure=rd.series(*parts), **keys)


@pytest.fixture
def priced(monkeypatch):
    monkeypatch.setattr(solve, "_FEW_SEQUENCES", 0)


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_the_callers_highs_and_ours_do_not_disturb_each_other(priced, solver):
    statuses = []
    run = highspy.Highs.run

    def recorded(highs):
        statuses.append(run(highs))
        return statuses[-1]

    def ours():
        assert rd.maintain(programme(), solver=solver).status == "optimal"
        assert rd.optimize(rd.example("bridge"), solver=solver).status == "optimal"
        assert packing.broken_rule([6, 6, 6], crews=2, window=10)

    for steps in ([callers_own_solve, ours], [ours, callers_own_solve]):
        with mock.patch.object(highspy.Highs, "run", recorded), ThreadPoolExecutor(1) as one_thread:
            for step in steps:
                one_thread.submit(step).result()
    assert len(statuses) > 6
    assert set(statuses) == {highspy.HighsStatus.kOk}


def test_numbers_that_highs_refuses_are_not_passed_over():
    model = HighsModel()
    model.add_rows(np.array([1.0]), np.array([2.0]))
    with pytest.raises(HighsFailed, match="refused the numbers"):
        model.add_columns(np.ones(1), np.ones(1), np.array([[1e30]]))
    with pytest.raises(HighsFailed, match="refused the option"):
        model.set_options(no_such_option=1)


def test_linear_solves_that_fail_cost_no_proof_and_are_told_of_if_there_is_none(priced, monkeypatch):
    optimum = rd.maintain(programme()).unreliability
    monkeypatch.setattr(highs_model.highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    proven = rd.maintain(programme())
    assert (proven.status, proven.unreliability) == ("optimal", approx(optimum))

    monkeypatch.setattr(solve._Solver, "_prove", lambda *_: None)
    unproven = rd.maintain(programme())
    assert 1 - unproven.bound <= optimum
    assert any("HiGHS failed on" in warning for warning in unproven.warnings)
    with pytest.raises(rd.InputError, match="HiGHS could not solve"):
        rd.optimize(rd.example("bridge"), solver="highs")
