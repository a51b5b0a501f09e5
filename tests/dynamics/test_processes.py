"""The explorer, the solvers and the simulator on any process, against closed forms and matrix exponentials."""

import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats
from scipy.linalg import expm, null_space
from shop_oracle import generator_of

import reldesign as rd
from reldesign.base.compiled import Loop
from reldesign.components.process_law import ProcessLaw
from reldesign.dynamics import over_time as solver
from reldesign.dynamics.explore import explore
from reldesign.dynamics.long_run import long_run
from reldesign.dynamics.over_time import over_time
from reldesign.dynamics.table import After, Table, table_process
from reldesign.evaluation.over_time.moving import simulator_of
from reldesign.laws.lifetimes import Weibull
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.fields import PROBABILITY

MODELS = Path(__file__).parents[2] / "models"
WORN = [(0, 1, 0.002), (1, 2, 0.005)]  # sound, worn, failed


@dataclass(frozen=True)
class ByTable(ProcessLaw):
    given: Table

    def table(self):
        return self.given


@pytest.fixture
def model_of(monkeypatch):
    def model_of(table, unit=None, **keys):
        monkeypatch.setitem(LAWS, "wearing", PROBABILITY.then(lambda _: ByTable(table)))
        return rd.Model(components={"belt": {"wearing": 1} | (unit or {})}, structure="belt", **keys)

    return model_of


def agrees(spread, exact):
    return spread.mean == approx(exact, abs=4.5 * spread.standard_error + 1e-9)


def surviving(time):
    return (0.005 * np.exp(-0.002 * time) - 0.002 * np.exp(-0.005 * time)) / 0.003


def generator(table):
    return generator_of(len(table.levels), table.moves)


def test_a_table_is_evaluated_decided_and_simulated_as_its_closed_form_says(model_of):
    table = Table(WORN, levels=[1, 1, 0])
    result = rd.evaluate(model_of(table, mission_time=400), times=[100, 900])
    assert result.reliability == approx(surviving(400), rel=1e-12)
    assert result.curve.reliability == approx(surviving(np.array([100, 900])), rel=1e-12)
    assert result.curve.hazard[0] == approx((surviving(99.99) - surviving(100.01)) / 0.02 / surviving(100))

    belts = {"units": {"max": 9}, "uses": {"cost": 1}}
    best = rd.optimize(model_of(table, belts, mission_time=400, target=0.99, minimize="cost"))
    assert best.design == {"belt": math.ceil(math.log(0.01) / math.log(1 - surviving(400)))}

    simulated = rd.simulate(model_of(table, {"units": 2}, mission_time=400))
    assert agrees(simulated.failures, (1 - surviving(400)) ** 2)


def test_a_table_with_repair_settles_at_its_mean_time_up_over_its_cycle(model_of):
    model = model_of(Table([*WORN, (2, 0, 0.01)], levels=[1, 1, 0]), mission_time=1e6)
    assert rd.evaluate(model).reliability == approx(700 / 800, rel=1e-12)
    simulated = rd.simulate(model, runs=50)
    assert agrees(simulated.availability, 700 / 800)
    assert agrees(simulated.failures, 1e6 / 800)


def test_the_levels_of_a_table_are_states_of_which_the_required_units_give_the_least(model_of):
    table = Table([*WORN, (2, 0, 0.01)], levels=[2, 1, 0])
    model = model_of(table, {"units": 3, "required": 2}, mission_time=400, demand=2, measure="mean")

    def two_of_three_sound(time):
        return stats.binom(3, expm(generator(table) * time)[0, 0]).sf(1)

    mean = integrate.quad(two_of_three_sound, 0, 400)[0] / 400
    assert rd.evaluate(model).reliability == approx(mean)
    assert agrees(rd.simulate(model).availability, mean)


def test_moves_with_any_law_are_simulated_and_the_formula_is_refused(model_of):
    model = model_of(Table([(0, 1, Weibull(100, 2)), (1, 0, After(20))], levels=[1, 0]), mission_time=1e6)
    with pytest.raises(rd.InputError, match="Use simulate"):
        rd.evaluate(model)
    life = 100 * math.gamma(1.5)
    assert agrees(rd.simulate(model, runs=20).availability, life / (life + 20))


@pytest.mark.parametrize(
    "keys",
    [
        {"moves": [(0, 2, 1.0)]},
        {"moves": [(1, 1, 1.0)]},
        {"moves": [(0, 1, -1.0)]},
        {"start": 2},
        {"start": [0.5, 0.6]},
    ],
)
def test_a_table_that_makes_no_sense_is_refused(keys):
    with pytest.raises(ValueError, match=r"move|start"):
        Table(**{"moves": [], "levels": [1, 0]} | keys)


@st.composite
def rings(draw):
    """Every state can be reached from every other. A state's level is its number."""
    count = draw(st.integers(2, 6))
    state = st.integers(0, count - 1)
    others = draw(st.lists(st.tuples(state, state, st.sampled_from([0.0, 0.5, 1.0, 30.0])), max_size=6))
    moves = [(x, (x + 1) % count, draw(st.sampled_from([0.1, 1.0]))) for x in range(count)]
    weights = np.array(draw(st.lists(st.integers(0, 2), min_size=count, max_size=count).filter(any)))
    return Table([*moves, *(x for x in others if x[0] != x[1])], range(count), (weights / weights.sum()).tolist())


@given(rings(), st.sampled_from([0, 1000]))
def test_any_table_agrees_with_its_matrix_whether_it_is_squared_or_uniformised(table, small):
    count, rates = len(table.levels), generator(table)
    explored = explore(table_process([table]), 100)
    levels = count - 1 - explored.patterns[explored.pattern_of, 0]
    settled = null_space(rates.T)[:, 0]
    assert np.bincount(levels, long_run(explored.chain)) == approx(settled / settled.sum())

    times = np.array([0.0, 0.3, 7.0, 1e4])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "_SMALL", small)
        patch.setattr(solver, "_LINKS_FOR_A_CUBE", 1e9)
        chances, slopes = over_time(explored.chain, levels, count).at(times)[:, :-1]
    expected = np.array([table.start @ expm(rates * time) for time in times])
    assert approx(expected, abs=1e-9) == chances.T
    assert approx(expected @ rates, abs=1e-8) == slopes.T


def test_a_large_chain_keeps_the_digits_of_its_rarest_state_until_it_has_settled():
    """Ten units with crews of their own are independent, and their 1,024 states are all told apart."""
    rates = np.arange(1, 11) * 1e-6
    explored = explore(table_process([Table([(0, 1, rate), (1, 0, 0.1)], [1, 0]) for rate in rates]), 5000)
    is_all_down = explored.patterns[explored.pattern_of].all(axis=1).astype(int)
    times = np.array([1e-3, 5.0, 300.0, 1e12])
    each = rates / (rates + 0.1) * -np.expm1(-np.outer(times, rates + 0.1))
    assert over_time(explored.chain, is_all_down, 2).at(times)[0, 1] == approx(each.prod(axis=1), rel=1e-9, abs=0)


def test_a_chain_too_stiff_to_settle_is_squared_or_if_it_is_too_large_refused(monkeypatch):
    units = [Table([(0, 1, rate), (1, 0, rate)], [1, 0]) for rate in (1e-9, 1.0, 1.0)]
    explored = explore(table_process(units), 100)
    slow_is_down = explored.patterns[explored.pattern_of, 0]
    monkeypatch.setattr(solver, "_SMALL", 0)
    assert over_time(explored.chain, slow_is_down, 2).at(np.array([1e9]))[0, 1] == approx(-math.expm1(-2) / 2)
    monkeypatch.setattr(solver, "_MOST_SQUARED", 0)
    with pytest.raises(rd.InputError, match="rates lie far apart"):
        over_time(explored.chain, slow_is_down, 2).at(np.array([1e9]))


def test_a_queue_of_thousands_of_states_is_followed_from_a_new_start():
    """With one mean repair time, six pumps in a queue are down as those of one component are."""
    pump = {"repairable": {"mttf": 300, "mttr": 20}, "crews": "men"}
    pumps = {f"p{number}": pump for number in range(6)}
    model = rd.Model(components=pumps, structure=rd.k_of_n(5, *pumps), pools={"men": {"crews": 1}})
    moves = [move for down in range(6) for move in ((down, down + 1, (6 - down) / 300), (down + 1, down, 1 / 20))]
    times = [10, 50, 1e5]
    expected = [expm(generator(Table(moves, range(7))) * time)[0, :2].sum() for time in times]
    assert rd.reliability_curve(model, times).availability == approx(expected, rel=1e-9)


def mixed_plant():
    life = {"weibull": {"scale": 300, "shape": 2}}
    repairable = {"life": life, "repair": {"lognormal": {"mu": 3, "sigma": 0.8}}}
    components = {
        "pump": {"repairable": repairable, "units": 3, "standby": {"dormancy": 0.3, "start": 0.8}, "crews": 1},
        "main": life,
        "spare": life | {"dormancy": 0.5},
        "valve": {"reliability": 0.9},
    }
    return rd.Model(
        components=components, structure=rd.series("pump", {"spare": ["main", "spare"]}, "valve"), mission_time=500
    )


def test_a_run_is_the_same_compiled_or_not_and_among_whichever_others(monkeypatch):
    simulator, _ = simulator_of(mixed_plant().plant)
    monkeypatch.setattr(Loop, "for_work", lambda loop, *_: loop.compiled)
    compiled = simulator.runs(7, range(60)).outcomes[20:]
    monkeypatch.setattr(Loop, "for_work", lambda loop, *_: loop.in_python)
    assert np.array_equal(simulator.runs(7, range(20, 60)).outcomes, compiled)
    assert len(set(compiled[:, 0])) > 10


def test_a_repaired_unit_that_waited_keeps_its_wear():
    """With a dormancy of 1 a waiting unit wears as one that runs, so the units are independent."""
    part = {"repairable": {"life": {"weibull": {"scale": 100, "shape": 3}}, "repair": {"fixed": 40}}, "units": 2}
    model = rd.Model(components={"a": part | {"standby": {"dormancy": 1}}}, structure="a", mission_time=1e6)
    assert agrees(rd.simulate(model, runs=20).availability, 1 - (40 / (40 + 100 * math.gamma(4 / 3))) ** 2)


@pytest.mark.parametrize("example", ["shared-crew.yaml", "standby-generators.yaml", "feedwater.dft"])
def test_a_small_model_does_not_import_numba(example):
    model = f"rd.load({str(MODELS / example)!r}, {{'mission_time': 8760}})"
    program = f"import sys, reldesign as rd; rd.evaluate({model}); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
