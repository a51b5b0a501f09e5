"""Several shutdowns together, against every programme."""

import math
from unittest import mock

import pyomo.environ as pyo
import pytest
from hunting import examples
from hypothesis import given
from hypothesis import strategies as st
from programme_oracle import programmes, values
from pytest import approx

import reldesign as rd
from reldesign.solvers.programme import master, pricing, ranges, solve

RENEW = {"renew": {"effect": "replace", "uses": {"cost": 3}}}
SEAL = {"weibull": {"scale": 4, "shape": 2}, "age": 2, "actions": RENEW}


def plant(components, **keys):
    keys = {"time_unit": "years", "mission_time": 1, "structure": {"series": list(components)}} | keys
    return rd.Model(components=components, **keys)


def objective(plan):
    return plan.unreliability if plan.total_cost is None else plan.total_cost


def check(keys, works, **request):
    expected = values(keys, works)[: request.get("top", 1)]
    result = rd.maintain(rd.Model(**keys), **request)
    assert result.status == ("optimal" if expected else "infeasible")
    if expected:
        assert list(map(objective, result.alternatives or [result])) == approx(expected, rel=1e-6, abs=1e-13)
        for other in filter(None, (result.period_by_period, result.oldest_first)):
            assert objective(other) >= expected[0] * (1 - 1e-6) - 1e-13


@examples(30)
@given(programmes(), st.sampled_from([{}, {"top": 3}, {"solver": "highs"}, {"solver": "highs", "top": 2}]))
def test_the_best_programme_is_that_of_enumeration(drawn, request):
    check(*drawn, **request)


@examples(25)
@given(programmes(), st.sampled_from([0, 20]))
def test_so_it_is_with_a_coarse_grid_of_ages_and_every_step_of_a_large_search(drawn, few_stages):
    coarse = pricing.Effort(points=3, cells=27, width=2)
    with (
        mock.patch.multiple(solve, _FEW_STAGES=few_stages, _FEW_SEQUENCES=0),
        mock.patch.multiple(solve, FINE=coarse, ROUGH=coarse._replace(width=1), _FIRST_ROUNDING=1e5, _FEW=30),
        mock.patch.multiple(ranges, FINE=coarse, ROUGH=coarse._replace(width=1)),
        mock.patch.object(pricing, "FINE", coarse),
        mock.patch.object(master, "FINE", coarse),
    ):
        check(*drawn)


@examples(15)
@given(programmes(), st.sampled_from(["search", "highs"]))
def test_with_a_gap_the_bound_still_holds(drawn, solver):
    expected = values(*drawn)
    result = rd.maintain(rd.Model(**drawn[0]), gap=0.3, solver=solver)
    assert (result.status == "infeasible") == (not expected)
    if expected:
        assert objective(result) * (1 - result.gap) <= expected[0] * (1 + 1e-6) + 1e-13
        assert result.gap <= 0.3 + 1e-9


@examples(10)
@given(programmes())
def test_the_pyomo_model_has_the_same_optimum(drawn):
    expected = values(*drawn)
    built = rd.to_pyomo(rd.Model(**drawn[0]), "maintain")
    options = {"presolve": "off", "mip_rel_gap": 0, "mip_abs_gap": 0}
    solved = pyo.SolverFactory("highs").solve(built, options=options, load_solutions=False)
    assert pyo.check_optimal_termination(solved) == bool(expected)
    if expected:
        built.solutions.load_from(solved)
        assert pyo.value(built.objective) == approx(expected[0], rel=1e-4, abs=1e-4)


def test_one_period_is_the_single_shutdown():
    model = rd.example("plant-shutdown")
    assert rd.maintain(model.replace({"periods": 1})).unreliability == approx(rd.maintain(model).unreliability)


def test_a_standby_pair_and_outputs_age_as_they_do_in_evaluate():
    parts = {"pair": SEAL | {"units": 2, "standby": {}, "capacity": 9}, "pump": SEAL | {"units": 3, "capacity": 4}}
    result = rd.maintain(plant(parts, periods=2, limits={"cost": 0}, demand=8))
    older = {name: part | {"age": 3} for name, part in parts.items()}
    assert result.programme[1].unreliability == approx(rd.evaluate(plant(older, demand=8)).unreliability)


def test_an_action_that_gains_nothing_is_left_out():
    result = rd.maintain(plant({"seal": SEAL | {"age": 0}}, periods=2))
    assert [period.plan for period in result.programme] == [{}, {"seal": "renew"}]


def test_planning_each_year_alone_spends_the_budget_too_soon():
    result = rd.maintain(plant({"seal": SEAL | {"age": 0.5}}, periods=4, limits={"cost": 3}))
    assert result.period_by_period.plan == {"seal": "renew"}
    hazards = [1 / 16, 3 / 16, 5 / 16, 7 / 16]
    assert result.period_by_period.unreliability == approx(sum(-math.expm1(-x) for x in hazards) / 4)
    assert [bool(period.plan) for period in result.programme] == [False, False, True, False]


def test_the_oldest_goes_first_whatever_its_risk():
    parts = {"old": SEAL | {"age": 9, "weibull": {"scale": 400, "shape": 2}}, "seal": SEAL}
    result = rd.maintain(plant(parts, periods=2, period_limits={"cost": 3}))
    assert [period.plan for period in result.oldest_first.programme] == [{"old": "renew"}, {"seal": "renew"}]


def test_a_conflict_names_its_period():
    model = plant({"seal": SEAL}, periods=4, period_limits={"cost": [3, 3, 0, 0]}, period_target=0.9)
    result = rd.maintain(model)
    assert result.conflict == ["period_limits.cost = 0 in period 3", "period_target = 0.9 in period 3"]
    assert rd.maintain(model.replace({"period_limits.cost": 3})).status == "optimal"


def test_a_search_that_is_stopped_has_an_honest_bound():
    model = rd.example("renewal-programme")
    best = rd.maintain(model)
    control = rd.Control(lambda progress: progress.bound and control.stop())
    stopped = rd.maintain(model, control=control)
    assert stopped.bound <= best.total_cost <= stopped.total_cost


def test_a_study_carries_out_each_whole_programme_under_the_others(tmp_path):
    rd.save(plant({"seal": SEAL}, periods=2, period_limits={"cost": 3}), tmp_path / "m.yaml")
    (tmp_path / "s.yaml").write_text(
        "model: m.yaml\nrun: maintain\nscenarios: {a: {}, b: {period_limits.cost: [3, 0]}}"
    )
    first, second = rd.compare(tmp_path / "s.yaml").robustness[0].designs
    assert first.over_limits == ["b"]
    assert second.unreliability["a"] == approx(1 - (math.exp(-1 / 16) + math.exp(-3 / 16)) / 2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"periods": 2, "measure": "mean"}, "periods with measure: mean is not supported"),
        ({"periods": 2, "period_target": 1}, "periods with a target of 1"),
        ({"period_limits": {"cost": 1}}, "Add periods"),
        ({"periods": 2, "period_limits": {"cost": [1, 2, 3]}}, "3 values, and periods is 2"),
        ({"periods": 2, "constraints": ["seal.renew[3] == 1"]}, r"\[3\] is no period"),
        ({"constraints": ["seal[1] == 1"]}, "the model has none"),
        ({"discount_rate": 7}, "write 0.07 or 7%"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(keys, words):
    with pytest.raises(rd.InputError, match=words):
        rd.maintain(plant({"seal": SEAL}, **keys))


def test_the_outputs_hold_the_grid(cli, tmp_path):
    rd.save(rd.example("renewal-programme"), tmp_path / "m.yaml")
    files = {"--output": "p.csv", "--report": "p.html", "--export": "p.lp", "--save": "after.yaml"}
    cli("maintain", tmp_path / "m.yaml", *(x for flag, name in files.items() for x in (flag, tmp_path / name)))
    assert "switchboard,,renew,,,,optimal" in (tmp_path / "p.csv").read_text(encoding="utf-8-sig")
    assert "Risk by year" in (tmp_path / "p.html").read_text("utf-8")
    assert 'in period 2, {"switchboard": "renew"}' in (tmp_path / "p.lp").read_text("utf-8")
    first = rd.maintain(rd.example("renewal-programme")).programme[0]
    assert rd.evaluate(rd.load(tmp_path / "after.yaml")).reliability == approx(first.reliability)
