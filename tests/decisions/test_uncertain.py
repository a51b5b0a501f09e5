"""Samples and robust decisions, against closed forms and enumeration."""

import json
import math
from copy import deepcopy
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from oracle import Oracle, exact, units_of
from pytest import approx
from random_models import allocation, randoms, rare, shutdown

import reldesign as rd
from reldesign.model.sampling import Samples

UNIFORM = {"q": {"uniform": [0.1, 0.3]}}


def test_one_draw_serves_every_place_that_names_it():
    parameters = {"q": {"lognormal": {"median": 1e-3, "error_factor": 3}}, "idle": {"beta": {"a": 1000, "b": 1e12}}}
    components = {"a": {"unreliability": "q"}, "b": {"reliability": "1 - q - idle"}}
    model = rd.Model(parameters=parameters, components=components, structure={"parallel": ["a", "b"]})
    result, sigma = rd.evaluate(model, samples=200_000, seed=3), math.log(3) / 1.6448536
    spread = result.uncertainty
    assert result.unreliability == approx(1e-6 * math.exp(sigma**2), rel=1e-5)
    assert spread.mean == approx(1e-6 * math.exp(2 * sigma**2), abs=4 * spread.standard_error)
    assert [spread.p05, spread.p50, spread.p95] == approx([1e-6 / 9, 1e-6, 9e-6], rel=0.03)
    assert list(spread.drivers.values()) == approx([1, 0], abs=0.05)
    assert rd.evaluate(model, samples=200_000, seed=3).uncertainty == spread


@pytest.mark.parametrize(
    ("part", "more"),
    [
        ({"exponential": {"mttf": "1 / q"}, "units": 2}, {}),
        ({"weibull": {"scale": "9 * q", "shape": "1 + q"}, "age": 1}, {}),
        ({"lognormal": {"mu": "q", "sigma": "2 * q"}}, {}),
        ({"gamma": {"shape": 2, "scale": "q"}, "units": 2, "standby": {}}, {}),
        ({"unreliability": "q * mission_time / 2"}, {}),
        ({"unreliability": "q * mission_time / 2"}, {"measure": "mean"}),
        ({"tested": {"rate": "q", "interval": 0.4}, "units": 2}, {}),
        ({"unreliability": 0.1, "units": 2, "common_cause": "q"}, {}),
        ({"unreliability": "q"}, {"common_causes": {"g": {"members": ["a", "b"], "beta": 0.1}}}),
        ({"unreliability": 0.1}, {"common_causes": {"g": {"members": ["a", "b"], "beta": "q"}}}),
    ],
)
def test_each_draw_is_the_model_with_that_value(part, more):
    components = {"a": part, "b": part, "c": {"exponential": {"rate": 0.1}}}
    structure = {"series": ["c", {"parallel": ["a", "b"]}]}
    model = rd.Model(parameters=UNIFORM, components=components, structure=structure, mission_time=1, **more)
    each = [
        rd.evaluate(model.replace({"parameters.q": q})).unreliability for q in Samples(model.plant, 5, 0).draws["q"]
    ]
    assert rd.evaluate(model, samples=5).uncertainty.values == approx(each, rel=1e-7)


def every_decision(keys, planning):
    """Yield each decision's unreliability and whether it keeps the limits, always in the same order."""
    oracle = Oracle(keys)
    for picks in product(*(list((oracle.actions if planning else oracle.mixes)(name)) for name in oracle.components)):
        fits = all(sum(uses.get(name, 0) for _, uses in picks) <= exact(most) for name, most in keys["limits"].items())
        yield float(oracle.unreliability(dict(zip(oracle.components, (x for x, _ in picks), strict=True)))), fits


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_the_robust_decision_is_the_best_of_all(tmp_path, solver, random):
    planning, worst = random.random() < 0.4, random.random() < 0.5
    base, scenarios = (shutdown if planning else allocation)(random, random.choice(["two-state", "states"]), 3), {}
    for name in "xyz":
        keys = scenarios[name] = deepcopy(base)
        for unit in (unit for part in keys["components"].values() for unit in units_of(part)):
            unit |= {"unreliability": rare(random, 2)} if "unreliability" in unit else {}
            unit.get("uses", {}).update(
                {"cost": 2} if random.random() < 0.2 and np.isscalar(unit.get("uses", {}).get("cost")) else {}
            )
        keys["limits"] = {resource: most + random.randint(0, 2) for resource, most in keys["limits"].items()}
        (tmp_path / f"{name}.json").write_text(json.dumps(keys))
    study = {
        "scenarios": {name: {"model": f"{name}.json"} for name in "xyz"},
        "run": "maintain" if planning else "optimize",
    }
    study |= {"robust": "worst"} if worst else {"robust": "mean", "weights": {"x": 3, "y": 0, "z": 5}}
    (tmp_path / "s.json").write_text(json.dumps(study))
    table = np.array([list(every_decision(keys, planning)) for keys in scenarios.values()])
    risks = table[:, table[:, :, 1].all(axis=0), 0]
    found = rd.compare(tmp_path / "s.json", solver=solver).robust
    if not risks.size:
        assert found.status == "infeasible"
        return
    best = (risks.max(axis=0) if worst else np.array([3, 0, 5]) @ risks / 8).min()
    assert (found.status, found.unreliability) == ("optimal", approx(best, rel=2e-6))
    assert min(found.regret.values()) > -1e-6


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_the_decision_for_the_samples_is_the_best_of_all(solver, random):
    planning = random.random() < 0.4
    base = (shutdown if planning else allocation)(random, "two-state", 3)

    def written(value):
        keys = deepcopy(base)
        units = [unit for part in keys["components"].values() for unit in units_of(part) if "unreliability" in unit]
        for unit in units[::2]:
            unit["unreliability"] = value(unit["unreliability"])
        return keys

    model = rd.Model(**written(lambda q: f"{q} * x"), parameters={"x": {"uniform": [0, 2]}})
    draws = Samples(model.plant, 4, 0).draws["x"].tolist()
    table = np.array([list(every_decision(written(lambda q, x=x: q * x), planning)) for x in draws]).mean(axis=0)
    found = (rd.maintain if planning else rd.optimize)(model, solver=solver, samples=4)
    if not table[:, 1].any():
        assert found.status == "infeasible"
        return
    assert (found.status, found.unreliability) == ("optimal", approx(table[table[:, 1] == 1, 0].min(), rel=2e-6))
    if found.uncertainty:
        assert found.uncertainty.mean == approx(found.unreliability)
        assert found.at_means["mean"] >= found.unreliability * (1 - 2e-6)


def test_what_is_not_supported_is_refused_by_name(cli, write):
    write("m.yaml", "components: {a: {unreliability: 0.1}, b: {unreliability: 0.1}}\nstructure: {series: [a, b]}")
    write("s.yaml", "model: m.yaml\nrobust: worst\nscenarios: {x: , y: {structure: {parallel: [a, b]}}}")
    assert "s.yaml:2: robust: robust with 'y', which differs from 'x' in its structure" in cli("compare", "s.yaml").err
    assert "nothing to sample" in cli("evaluate", "m.yaml", "--samples", 10).err
