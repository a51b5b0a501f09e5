"""The Pyomo model, and the files written from it."""

import json
import math
import re

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import reldesign as rd


@pytest.mark.parametrize("name", ["four-stage-weibull", "bridge", "cooling-plant"])
def test_the_pyomo_model_solves_to_the_optimum_and_can_be_extended(name):
    model = rd.example(name)
    built, (component, units) = rd.to_pyomo(model), next((k, n) for k, n in rd.optimize(model).design.items() if n)
    built.fewer = pyo.Constraint(expr=built.units[component] <= units - 1)
    pyo.SolverFactory("highs").solve(built, options={"mip_rel_gap": 0})
    expected = rd.optimize(model.replace({f"components.{component}.units.max": units - 1, "design": {}}))
    loss = pyo.value(built.loss * built.loss_unit)
    assert (loss if hasattr(built, "flow") else -math.expm1(-loss)) == approx(expected.unreliability, rel=1e-5)
    assert pyo.value(built.used["cost"]) <= float(model.limits["cost"]) + 1e-6


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_file_solves_to_the_least_cost(cli, suffix):
    path = rd.example("power-plant").origin.files[0]
    done = cli("optimize", path, "--set", "demand=45", "--export", f"plant.{suffix}", "--json")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(f"plant.{suffix}")
    solver.run()
    assert solver.getObjectiveValue() == approx(done.json["used"]["cost"])


def pair(r=(0.9, 0.8), unit=1, name="cost"):
    parts = {
        x: {"reliability": p, "uses": {name: n * unit}, "units": {"max": 4}}
        for x, p, n in zip("aб", r, (2, 1), strict=True)
    }
    return {"components": parts, "structure": rd.series(*parts), "limits": {name: 7.5 * unit}}


RARE = {
    "components": {
        name: {"unreliability": q, "uses": {"cost": cost}, "units": {"min": 0, "max": 8}}
        for name, q, cost in zip("abcd", (1e-3, 1e-4, 1e-2, 1e-3), (2, 3, 1, 2), strict=True)
    },
    "structure": {"cuts": [["a", "b"], ["c", "d"], ["a", "d"]]},
    "limits": {"cost": 20},
}
LEAST = {"minimize": "cost", "target": 0.94}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    "keys",
    [pair(unit=1e15), pair(unit=1e-7), pair(name="floor area"), pair((1, 1)), RARE, pair(unit=1e-9) | LEAST],
    ids=["large", "small", "names", "perfect", "rare", "least"],
)
def test_an_export_solves_to_the_optimum_and_says_what_it_means(cli, write, tmp_path, keys, suffix):
    done = cli("optimize", write("m.json", json.dumps(keys)), "--export", f"m.{suffix}", "--json")
    solver, text = highspy.Highs(), (tmp_path / f"m.{suffix}").read_text("utf-8")
    solver.silent()
    solver.readModel(f"m.{suffix}")
    solver.run()
    meanings = dict(re.findall(r"(take_\d+_\d+) = 1: (.*)", text))
    taken = [name for name, x in zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True) if x > 0.5]
    design = {part: units for name in taken for part, units in json.loads(meanings.get(name, "{}")).items()}
    found = rd.evaluate(rd.Model(**keys, design=design))
    assert (found.unreliability, found.warnings) == (approx(done.json["unreliability"], rel=1e-6, abs=0), [])
    value = eval(text.splitlines()[0].split(" = ")[1], {"exp": math.exp, "objective": solver.getObjectiveValue()})
    assert value == approx(found.used["cost"] if "minimize" in keys else found.reliability, rel=1e-9, abs=0)
