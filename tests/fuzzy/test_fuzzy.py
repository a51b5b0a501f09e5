import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from skfuzzy.control import ControlSystemSimulation

import reldesign as rd
from reldesign.fuzzy import Inference, beta_reliability, estimate_beta, fit_surrogate, simulate

# Alradwan, Albustani and Habeeb, Table 3: rate, time, rating.
TABLE_3 = [
    (1.489e-5, 50, 0.992),
    (1.481e-5, 3650, 0.95),
    (1.476e-5, 5900, 0.95),
    (1.466e-5, 10400, 0.948),
    (1.284e-5, 92300, 0.903),
    (1.202e-5, 129200, 0.903),
    (1.057e-5, 194450, 0.903),
]
SHAPES = [(2, 2), (0.5, 0.5), (2, 0.5), (0.5, 2)]
# Fadam and Hussein's two tables: for each shape, the components' means, then series and parallel.
STUDY = {
    (10, 15): ".6574 .6572 .432 .8826, .6822 .6794 .4634 .8981, .6319 .6373 .4027 .8665, .7039 .7098 .4997 .9141",
    (15, 20): ".6575 .6539 .4299 .8815, .6812 .6823 .4648 .8987, .6358 .6398 .4068 .8688, .709 .7095 .503 .9155",
    (20, 25): ".6577 .6548 .4306 .8818, .6833 .6847 .4678 .9001, .6358 .6395 .4066 .8687, .7099 .7067 .5017 .9149",
    (10, 15, 20): ".6571 .6573 .6546 .2827 .9594, .6825 .683 .6857 .3196 .9684,"
    ".636 .6376 .6382 .2588 .9523, .7115 .7087 .7076 .3568 .9754",
    (15, 20, 25): ".6575 .6539 .6602 .2839 .9597, .6827 .6817 .6831 .3179 .968,"
    ".6376 .6352 .6377 .2583 .9521, .7083 .7109 .7081 .3566 .9754",
    (20, 25, 30): ".6577 .6548 .6599 .2842 .9598, .6829 .6798 .6824 .3168 .9678,"
    ".6392 .6346 .6385 .259 .9523, .7076 .7074 .7087 .3547 .9751",
}


def station(rate, time, **settings):
    law = {"lifecycle": {"rate": rate, "life": 220000, **settings}, "uses": {"cost": 1}, "units": {"max": 2}}
    return rd.Model(components={"a": law}, structure="a", mission_time=time)


@pytest.mark.parametrize(("rate", "time", "published"), TABLE_3)
def test_the_papers_seven_ratings(rate, time, published):
    assert rd.evaluate(station(rate, time)).reliability == approx(published, abs=0.0025)


def test_the_rules_are_monotone_and_hold_the_papers_one_stated_rule():
    inference = Inference()
    table = np.array([inference.words.index(rule[3]) for rule in inference.rules]).reshape(5, 5, 5)
    assert all((np.diff(table, axis=axis) >= 0).all() for axis in range(3))
    assert ("good", "good", "very good", "good") in inference.rules


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("merged", "points", "settings"), [(False, 5, {}), (True, 40, {}), (True, 10, {"defuzzifier": "bisector"})]
)
def test_the_inference_agrees_with_scikit_fuzzys_simulation(merged, points, settings):
    inference = Inference(**settings)
    system = inference.control_system(merged=merged)
    simulation = ControlSystemSimulation(system, cache=False)
    assert merged or len(list(system.rules)) == 125
    for point in np.random.default_rng(1).uniform(0.9, 1, (points, 3)):
        simulation.inputs(dict(zip(("r1", "r2", "r3"), point, strict=True)))
        simulation.compute()
        assert inference.infer(*point) == approx(simulation.output["output"], abs=1e-4)


def test_arrays_are_rated_and_clipping_is_never_silent():
    with pytest.warns(UserWarning, match="R1 = 0.2"):
        rated = Inference().infer([[0.2], [0.98]], [0.98, 0.98], 0.98)
    assert rated == approx(np.array([[0.95, 0.95], [0.98, 0.98]]))


@pytest.mark.parametrize("command", [rd.evaluate, rd.optimize, rd.prioritize, lambda model: rd.frontier(model, "cost")])
def test_every_result_on_clipped_inputs_warns_with_the_raw_inputs(command):
    assert "R1 = 0.3906, R2 = 0.128, R3 = 0.5225" in command(station(1.057e-5, 194450)).warnings[0]
    assert command(station(1.489e-5, 50)).warnings == []


def test_the_range_the_sets_and_the_shapes_can_be_set():
    sets = {"bad": [0, 0, 0.2, 0.6], "fine": [0.4, 0.8, 1, 1]}
    rules = [[a, b, c, b] for a in sets for b in sets for c in sets]
    model = station(0.01, 10, range=[0, 1], sets=sets, rules=rules, shapes=[1, 2])
    # Only "fine" fires, and fully: a triangle of area 0.2 beside a rectangle of area 0.2.
    assert rd.evaluate(model).reliability == approx((0.4 + 0.4 * 2 / 3 + 0.9) / 2)
    with pytest.raises(rd.InputError, match=r"gap at 0\.4"):
        Inference(range=(0, 1), sets={"bad": [0, 0, 0.4], "fine": [0.4, 1, 1]}, rules=rules)


def test_an_edited_rule_table_loads_and_its_gaps_and_conflicts_are_named(cli, write):
    table = cli("fuzzy", "rules").out
    edited = write("edited.csv", table.replace("\ngood,good,very good,good", "\ngood,good,very good,low"))
    assert cli("fuzzy", "infer", 0.98, 0.98, 1, "--rules", edited, "--json").json["word"] == "low"
    model = write(
        "m.yaml", "{mission_time: 50, structure: a, components: {a: {lifecycle: {rate: 0, life: 1e9, rules: gap.csv}}}}"
    )
    write("gap.csv", table.replace("\ngood,good,very good,good", ""))
    assert "no rule covers (good, good, very good)" in cli("evaluate", model).err
    write("gap.csv", table + "good,good,very good,low\n")
    assert "gap.csv:127: conflict" in cli("evaluate", model).err


def test_the_surrogate_is_the_least_squares_plane_and_refuses_the_papers_collinear_data():
    rates, times = np.meshgrid(np.linspace(1e-5, 2e-5, 5), np.linspace(100, 2000, 5))
    inference, fit = Inference(), fit_surrogate(rates, times)
    errors = fit.a * rates + fit.b * times + fit.c - inference.infer(*inference.phases(rates, 220000, times))
    assert [(errors * x / x.max()).sum() for x in (rates, times, times * 0 + 1)] == approx([0, 0, 0], abs=1e-10)
    assert (fit.max_error, fit.rms_error) == approx((np.abs(errors).max(), np.sqrt((errors**2).mean())))
    with pytest.raises(rd.InputError, match="collinear"):
        fit_surrogate([row[0] for row in TABLE_3], [row[1] for row in TABLE_3])


@pytest.mark.parametrize(("a", "b"), [*SHAPES, (80, 300)])
def test_both_equations_are_their_integrals(a, b):
    def weighed(x):
        return (x * (a + b) / a) ** a * ((1 - x) * (a + b) / b) ** b * stats.beta.pdf(x, a, b)

    assert beta_reliability(0.22, a, b) == approx(1 - integrate.quad(weighed, 0, 0.22)[0])
    assert beta_reliability(0.22, a, b, equation=18) == approx(integrate.quad(weighed, 0.22, 1)[0])


def test_large_shapes_reach_the_normal_limit():
    assert beta_reliability(1, 1e12, 3e12) == approx(1 - 1 / math.sqrt(2), rel=1e-10)


def test_a_sample_gives_its_shapes_by_moments_or_is_refused():
    assert estimate_beta([2, 4, 6], scale=10) == approx((2, 3))
    with pytest.raises(rd.InputError, match="not positive"):
        estimate_beta([0.001, 0.999])


@pytest.mark.parametrize("sizes", STUDY)
def test_the_papers_simulation_tables(sizes):
    for (a, b), row in zip(SHAPES, STUDY[sizes].split(","), strict=True):
        study = simulate(a, b, sizes, seed=1)
        means = [estimate.mean for estimate in (*study.components, study.series, study.parallel)]
        assert means == approx(list(map(float, row.split())), abs=0.02)


def test_the_simulation_is_seeded_and_counts_its_failures():
    study = simulate(0.5, 0.5, [3], seed=7)
    assert study == simulate(0.5, 0.5, [3], seed=7)
    assert study.components[0].true == approx(0.681690, abs=1e-6)
    assert study.failed_replications > 0 and str(study.failed_replications) in study.warnings[0]


def test_alpha_cuts_pass_through_the_structure_by_their_ends():
    components = {"a": {"triangular": [0.6, 0.8, 0.9]}, "b": {"reliability": 0.5}}
    result = rd.evaluate(rd.Model(components=components, structure=rd.series("a", "b"), alpha=0.5))
    assert result.cuts[2] == approx((0.2, 0.32, 0.44))
    assert (result.reliability, result.centroid) == approx((0.35, (0.3 + 0.4 + 0.45) / 3))


@pytest.mark.parametrize(("alpha", "kind"), [(0, "established"), (1, "prototype")])
def test_the_cautious_and_the_hopeful_choose_differently(alpha, kind):
    assert rd.optimize(rd.example("cautious-or-hopeful").replace({"alpha": alpha})).design["compressor"] == {kind: 2}


@pytest.mark.parametrize(("alpha", "plan"), [(0, {}), (1, {"a": "swap"})])
def test_maintenance_heeds_alpha(alpha, plan):
    component = {"reliability": 0.8, "actions": {"swap": {"triangular": [0.7, 0.95, 0.99]}}}
    assert rd.maintain(rd.Model(components={"a": component}, structure="a", alpha=alpha)).plan == plan


def test_a_fuzzy_beta_life_has_surely_ended_past_its_scale():
    model = rd.Model(components={"a": {"fuzzy_beta": {"a": 2, "b": 2, "scale": 10}}}, structure="a")
    assert rd.reliability_curve(model, [10, 10.1]).reliability == pytest.approx([1 - 24 / 35, 0])
