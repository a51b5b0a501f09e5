"""The simulator, against the chain and the exact evaluators. Every run is seeded."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from pytest import approx
from scipy import stats
from scipy.linalg import expm
from shop_oracle import Oracle, shops

import reldesign as rd


def agrees(spread, exact):
    return spread.mean == approx(exact, abs=4.5 * spread.standard_error + 1e-9)


@given(shops())
def test_a_mission_has_the_means_of_the_chain_over_every_unit(keys):
    oracle = Oracle(keys)
    assume(len(oracle.states) < 300)
    count, end = len(oracle.states), 400
    # The last columns of this exponential are the integrals of the figures over the mission.
    delivered = [min(oracle.output(down), 20) for down, _ in oracle.states]
    joined = np.zeros((count + 3, count + 3))
    joined[:count] = np.column_stack([oracle.generator(), oracle.failed(), oracle.failing(), delivered])
    downtime, failures, output = expm(joined * end)[0, count:]
    assume(failures > 0.01)
    result = rd.simulate(rd.Model(**keys, mission_time=end), runs=8000)
    assert agrees(result.availability, 1 - downtime / end)
    assert agrees(result.failures, failures)
    assert "demand" not in keys or agrees(result.performance, output / end)


WEIBULL = {"weibull": {"scale": 900, "shape": 2}}
TESTED = {"rate": 0.001, "detected_rate": 0.002, "mttr": 20, "interval": 170, "coverage": 0.8}
COMPONENTS = {
    "lifetime": WEIBULL | {"units": 3, "required": 2},
    "aged": {"weibull": {"scale": 900, "shape": 1.5, "location": 80}, "age": 150},
    "aged by table": {"lognormal": {"mu": 6.5, "sigma": 0.6}, "age": 300, "units": 2},
    "gamma": {"gamma": {"shape": 0.7, "scale": 900}},
    "scipy": {"lifetime": stats.fisk(3, scale=900)},
    "standby": WEIBULL | {"units": 3, "age": 600, "standby": {"switch": 0.8, "start": 0.7}},
    "warm standby": {
        "exponential": {"mttf": 700},
        "units": 4,
        "required": 2,
        "standby": {"dormancy": 0.3, "start": 0.8},
    },
    "load sharing": {"exponential": {"mttf": 700}, "units": 4, "required": 2, "load_sharing": 1.5},
    "common cause": WEIBULL | {"units": 2, "common_cause": 0.3},
    "tested": {"tested": TESTED},
    "staggered": {"tested": TESTED | {"stagger": True}, "units": 3, "required": 2, "common_cause": 0.2},
    "plain": {"reliability": 0.8, "units": 2, "common_cause": 0.1},
    "failed": WEIBULL | {"failed": True},
    "mixed": {"options": {"worn": WEIBULL, "plain": {"reliability": 0.6}}, "units": 3, "required": 2},
}


@pytest.mark.parametrize("name", COMPONENTS)
def test_every_kind_of_component_has_its_exact_mean_over_the_mission(name):
    parts = {"a": COMPONENTS[name], "b": {"exponential": {"mttf": 400}}, "c": {"reliability": 0.95}}
    design = {"a": {"worn": 2, "plain": 1}} if name == "mixed" else None
    structure = rd.series(rd.parallel("a", "b"), "c")
    model = rd.Model(components=parts, structure=structure, mission_time=1000, measure="mean", design=design)
    assert agrees(rd.simulate(model, runs=60_000).availability, rd.evaluate(model).reliability)


@pytest.mark.parametrize(
    "part",
    [
        WEIBULL | {"renewal": {"at_age": 700, "planned": {"duration": 20}, "unplanned": {"duration": 50}}},
        WEIBULL | {"renewal": {"at_age": 700, "unplanned": {"duration": 50}}},
        {"repairable": {"life": WEIBULL, "repair": {"fixed": 150}}, "units": 4, "required": 3, "crews": "men"},
        {
            "repairable": {"mttf": 700, "repair": {"gamma": {"shape": 0.5, "scale": 300}}},
            "units": 3,
            "standby": {},
            "crews": "men",
        },
    ],
)
def test_a_long_mission_has_the_long_run_of_laws_that_are_not_exponential(part):
    pools = {"men": {"crews": 1, "order": "shared"}} if "crews" in part else None
    model = rd.Model(components={"a": part}, pools=pools, structure="a", mission_time=2e7)
    exact, result = rd.evaluate(model), rd.simulate(model, runs=30)
    assert agrees(result.availability, exact.reliability)
    assert agrees(result.failures, exact.failure_frequency * 2e7)


def test_fixed_repairs_at_one_crew_have_takacs_closed_form():
    """Two units, of which one is needed. During a repair the other fails with probability 1 − e^(−λd)."""
    rate, repair = 1 / 100, 60
    overlap = repair - -math.expm1(-rate * repair) / rate
    cycle = repair + math.exp(-rate * repair) / (2 * rate)
    part = {"repairable": {"mttf": 100, "repair": {"fixed": repair}}, "units": 2, "crews": 1}
    result = rd.simulate(rd.Model(components={"a": part}, structure="a", mission_time=2e6), runs=30)
    assert agrees(result.availability, 1 - overlap / cycle)


def test_states_and_a_demand_of_several_levels():
    parts = {"a": {"states": [0.1, 0.3, 0.6]}, "b": {"exponential": {"mttf": 2000}}}
    model = rd.Model(
        components=parts, structure=rd.series("a", "b"), demand={1: 1, 2: 3}, mission_time=900, measure="mean"
    )
    assert agrees(rd.simulate(model).availability, rd.evaluate(model).reliability)


def test_downtime_is_blamed_on_the_failure_that_began_it():
    parts = {"a": {"repairable": {"mttf": 1e4, "mttr": 30}}, "b": {"repairable": {"mttf": 1e4, "mttr": 10}}}
    result = rd.simulate(rd.Model(components=parts, structure=rd.series("b", "a"), mission_time=1e5))
    assert list(result.downtime_shares) == ["a", "b"]
    assert result.downtime_shares == approx({"a": 0.75, "b": 0.25}, abs=0.01)


def test_the_seed_decides_the_result_and_the_cores_do_not():
    model = rd.example("shared-crew")
    one, two, other = (rd.simulate(model, runs=20_000, jobs=jobs, seed=seed) for jobs, seed in ((1, 5), (2, 5), (2, 6)))
    assert one.to_dict() == two.to_dict() != other.to_dict()
    assert "proven" not in str(one).lower()


def test_a_stop_keeps_the_runs_that_are_finished():
    model = rd.example("shared-crew")
    control = rd.Control(lambda progress: control.stop())
    stopped = rd.simulate(model, runs=5_000_000, control=control)
    assert stopped.runs == control.progress.done < 5_000_000
    assert stopped.availability == rd.simulate(model, runs=stopped.runs).availability
    assert stopped.warnings[-1].startswith("Stopped after")


@pytest.mark.parametrize(
    ("part", "keys", "words"),
    [
        ({"reliability": 0.9}, {}, "no mission_time"),
        ({"triangular": [0.7, 0.8, 0.9]}, {"mission_time": 9}, "simulate with a fuzzy law"),
        ({"reliability": "exp(-mission_time / 9)"}, {"mission_time": 9}, "does not say when a unit fails"),
        ({"repairable": {"mttf": 9, "mttr": 1}, "units": 2, "common_cause": 0.1}, {"mission_time": 9}, "and no event"),
        ({"repairable": {"mttf": 1, "mttr": 1}}, {"mission_time": 1e12}, "Shorten the mission"),
    ],
)
def test_what_cannot_be_followed_is_refused(part, keys, words):
    with pytest.raises(rd.InputError, match=words):
        rd.simulate(rd.Model(components={"a": part}, structure="a", **keys))


def test_the_command_writes_its_table_and_plots_the_spread(cli, tmp_path):
    cli("examples", ".")
    done = cli(
        "simulate", "models/shared-crew.yaml", "--runs", 500, "--json", "--output", "o.csv", "--report", "o.html"
    ).json
    assert done["performance"].keys() == {"mean", "standard_error", "p05", "p50", "p95"}
    assert f"availability,{done['availability']['mean']}" in (tmp_path / "o.csv").read_text("utf-8")
    assert (
        "Availability in each run" in (page := (tmp_path / "o.html").read_text("utf-8"))
        and "proven" not in page.lower()
    )
    drawn = rd.simulate(rd.example("shared-crew"), runs=500).plot().axes[0]
    assert sum(bar.get_height() for bar in drawn.containers[0]) == 500


def test_a_study_compares_simulations_and_says_so(cli, write):
    cli("examples", ".")
    study = write("s.yaml", "model: models/standby-generators.yaml\nrun: simulate\nsweep: {design.generator: [3, 4]}\n")
    three, four = cli("compare", study, "--json").json["results"]
    assert three["availability"] == rd.simulate(rd.example("standby-generators")).availability.to_dict()
    assert (four["status"], four["reliability"] > three["reliability"]) == ("simulated", True)
    assert "by simulation" in (said := cli("compare", study).out) and "proven" not in said


def test_a_simulation_says_which_choices_it_had_to_make():
    pump = {"repairable": {"mttf": 90, "mttr": 10}, "units": {"max": 2}, "crews": "fitters"}
    pools = {"fitters": {"crews": {"min": 1, "max": 2}}}
    model = rd.Model(components={"pump": pump}, pools=pools, structure="pump", mission_time=1000)
    assert "a choice for pump and fitters" in rd.simulate(model, runs=40).warnings[0]
    stated = model.replace({"design": {"pump": 2}, "policy": {"fitters": {"crews": 1}}})
    assert rd.simulate(stated, runs=40).warnings == []


def test_a_study_compares_the_reliabilities_of_a_plant_that_is_not_repaired(cli, write):
    write("m.yaml", "components: {a: {exponential: {rate: 1}}}\nstructure: a\nmission_time: 1\n")
    study = write("s.yaml", "model: m.yaml\nrun: simulate\nsweep: {mission_time: [1]}\n")
    (run,) = cli("compare", study, "--json").json["results"]
    assert abs(run["reliability"] - math.exp(-1)) < 3 * run["standard_error"]


def test_a_plant_that_is_not_repaired_leads_with_its_reliability():
    life = {"exponential": {"rate": 1}}
    components = {"a": life, "b": life, "c": {"reliability": 0.8}}
    structure = {"series": ["c", {"pand": ["a", "b"]}]}
    result = rd.simulate(rd.Model(components=components, structure=structure, mission_time=1), runs=400)
    exact = 0.8 * (1 - (1 - math.exp(-1)) ** 2 / 2)
    assert abs(result.reliability.mean - exact) < 3 * result.reliability.standard_error
    assert str(result).startswith("Simulated reliability 0.6")
    repaired = rd.Model(components={"a": {"repairable": {"mttf": 9, "mttr": 1}}}, structure="a", mission_time=9)
    assert "reliability" not in rd.simulate(repaired, runs=5).to_dict()
