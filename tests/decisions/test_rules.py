"""Constraints, crews and gaps, against enumeration."""

import operator
from itertools import product

import pyomo.environ as pyo
import pytest
from hypothesis import given
from oracle import Oracle, exact
from pytest import approx
from random_models import KINDS, allocation, randoms, shutdown

import reldesign as rd
from reldesign.solvers.packing import broken_rule, exact_shares

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def with_counters(keys, planning):
    """Return keys in which each unit and each action also uses 1 of a resource with its name in a constraint."""
    for name, part in keys["components"].items():
        for which, unit in part.get("actions" if planning else "options", {"": part}).items():
            unit["uses"] = unit["uses"] | {name: 1} | ({f"{name}.{which}": 1} if which else {})
            yield from (name, f"{name}.{which}".rstrip("."))


def random_rules(random, names):
    rules = []
    for _ in range(random.randint(1, 2)):
        terms = {
            name: random.choice([1, 1, -1, 2, -0.5])
            for name in random.sample(names, min(len(names), random.randint(1, 3)))
        }
        rules.append((terms, random.choice(["<=", "<=", ">=", "=="]), random.randint(0, 2)))
    return rules


def keeps(rule, used):
    return RELATIONS[rule[1]](sum(exact(x) * used[name] for name, x in rule[0].items()), rule[2])


def written(rule):
    return f"{' + '.join(f'{x} * {name}' for name, x in rule[0].items())} {rule[1]} {rule[2]}"


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_the_best_that_keeps_the_constraints(solver, random):
    planning = random.random() < 0.4
    keys = (shutdown if planning else allocation)(random, random.choice(KINDS), 3)
    rules = random_rules(random, sorted(set(with_counters(keys, planning))))
    oracle, model = Oracle(keys), rd.Model(**keys, constraints=list(map(written, rules)))
    every = oracle.designs(oracle.actions if planning else None)
    allowed = [(float(q), used) for q, used, _ in every if all(keeps(rule, used) for rule in rules)]
    if "demand" in keys and all(q == 1 for q, _ in allowed) and oracle.kind == "capacity":
        return  # a demand that is out of reach is refused
    found = (rd.maintain if planning else rd.optimize)(model, solver=solver)
    if not allowed:
        assert found.status == "infeasible"
        # What is named conflicts by itself, and nothing less does.
        items = {written(rule): lambda used, rule=rule: keeps(rule, used) for rule in rules}
        items |= {
            f"limits.{name} = {x}": lambda used, name=name, x=x: used[name] <= x for name, x in keys["limits"].items()
        }
        free = Oracle(keys | {"limits": {}})
        uses = [used for _, used, _ in free.designs(free.actions if planning else None)]
        for left_out in [None, *found.conflict]:
            assert any(all(items[x](used) for x in found.conflict if x != left_out) for used in uses) == bool(left_out)
        return
    assert (found.status, found.unreliability) == ("optimal", approx(min(q for q, _ in allowed), rel=2e-6, abs=1e-15))
    assert all(each["slack"] >= 0 for each in found.constraints)
    for point in [] if planning else rd.frontier(model, "cost", solver=solver).points:
        within = min(q for q, used in allowed if float(used["cost"]) <= point.used["cost"])
        assert point.unreliability == approx(within, rel=2e-6, abs=1e-15)


def fits(sizes, crews, window):
    ways = product(range(crews), repeat=len(sizes))
    return any(
        all(sum(x for x, own in zip(sizes, way, strict=True) if own == crew) <= window for crew in range(crews))
        for way in ways
    )


@given(randoms)
def test_sharing_out_jobs(random):
    crews, sizes = random.randint(2, 3), [random.randint(3, 14) for _ in range(random.randint(3, 7))]
    window = max(*sizes, -(-sum(sizes) // crews) + random.randint(0, 1))
    shares = exact_shares(sizes, crews, window)
    assert bool(shares) == fits(sizes, crews, window)
    assert not shares or max(sum(sizes[job] for job in share) for share in shares) <= window
    if rule := broken_rule(sizes, crews, window):
        loads = (load for load in product(range(window + 1), repeat=3) if sum(load) <= window)
        assert sum(map(rule[0], sizes)) > rule[1] >= crews * max(sum(map(rule[0], load)) for load in loads)


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_the_best_plan_that_the_crews_can_finish(solver, random):
    keys, crews, window = shutdown(random, "two-state", 5), random.randint(1, 3), random.choice([3, 4.5, 5])
    for name, part in keys["components"].items():
        for action in part["actions"].values():
            action["uses"]["time"] = action["uses"][name] = random.choice([0, 2, 2.5, 3, 3, 4, 6])
    oracle = Oracle(keys | {"limits": {}})
    plans = sorted(
        (float(q), [used[name] for name in keys["components"]]) for q, used, _ in oracle.designs(oracle.actions)
    )
    best = next(q for q, sizes in plans if fits(sizes, crews, window))
    found = rd.maintain(rd.Model(**keys | {"limits": {"time": window}}, crews=crews), solver=solver, top=2)
    assert (found.status, found.unreliability) == ("optimal", approx(best, rel=2e-6, abs=1e-15))
    assert {job.component: job.action for job in found.schedule} == found.plan
    free = {}
    for job in sorted(found.schedule, key=lambda job: (job.start, job.end)):
        assert job.end - job.start == approx(keys["components"][job.component]["actions"][job.action]["uses"]["time"])
        assert (job.start >= free.get(job.crew, 0), job.end <= window, 1 <= job.crew <= crews) == (True, True, True)
        free[job.crew] = job.end


@pytest.mark.parametrize("solver", ["search", "highs"])
@given(randoms)
def test_a_gap_leaves_a_true_bound(solver, random):
    keys = allocation(random, "two-state")
    if not (designs := [(float(q), float(used["cost"])) for q, used, _ in Oracle(keys).designs()]):
        return
    most = sorted(designs)[len(designs) // 3][0] * 1.001 + 1e-12
    for question, best in [
        ({}, min(designs)[0]),
        ({"minimize": "cost", "max_unreliability": min(most, 1)}, min(cost for q, cost in designs if q <= most)),
        ({"minimize": "cost", "failure_cost": 50}, min(cost + 50 * q for q, cost in designs)),
    ]:
        found = rd.optimize(rd.Model(**keys, **question), solver=solver, gap=0.3)
        value = (
            found.total_cost if "failure_cost" in question else found.used["cost"] if question else found.unreliability
        )
        assert (found.bound if question else 1 - found.bound) <= best * (1 + 1e-6) + 1e-15
        assert found.gap <= 0.3 + 1e-9 and value * (1 - found.gap) <= best * (1 + 2e-6) + 1e-15


PLANT = {
    "components": {
        name: {"reliability": 0.9, "units": {"max": 4}, "uses": {"cost": 1}} for name in ("feed pump", "fan")
    },
    "structure": {"series": ["feed pump", "fan"]},
    "limits": {"cost": 6},
}


def test_rules_bind_are_exported_and_are_checked_in_a_design():
    model = rd.Model(**PLANT, parameters={"more": 2}, constraints=["`feed pump` >= fan + more", "1 <= fan <= 3"])
    best = rd.optimize(model)
    assert (best.design, [each["binds"] for each in best.constraints]) == ({"feed pump": 4, "fan": 2}, [True, False])
    pyo.SolverFactory("highs").solve(built := rd.to_pyomo(model))
    assert pyo.value(built.units["fan"]) == approx(2)
    assert "breaks the constraint" in rd.evaluate(model).warnings[0]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("fan * fan <= 4", "not linear"),
        ("1 / fan <= 4", "not linear"),
        ("fans <= 4", "Did you mean 'fan'"),
        ("fan.big <= 1", "no option or action named 'big'"),
        ("fan < 3", "needs <=, >= or =="),
        ("fan - fan <= 3", "depends on no component"),
        ("fan / 0 <= 3", "not linear"),
    ],
)
def test_a_faulty_rule_has_a_place_and_a_cause(rule, words):
    with pytest.raises(rd.InputError, match=rf"constraints\[0\]: .*{words}"):
        rd.Model(**PLANT, constraints=[rule])


def test_a_schedule_is_drawn_and_tabulated(cli, tmp_path):
    model = rd.example("plant-shutdown").origin.files[0]
    assert cli("maintain", model, "--set", "crews=2", "--report", "r.html", "--output", "o.csv").code == 0
    assert "Crew 2" in (tmp_path / "r.html").read_text("utf-8") and "crew,start" in (tmp_path / "o.csv").read_text(
        "utf-8"
    )


def test_the_least_total_counts_a_choice_that_half_the_budget_cannot_afford():
    kinds = {
        "p": {"unreliability": 0.041, "uses": {"cost": 5}},
        "q": {"unreliability": 0.13, "uses": {"cost": [2, 2, 4]}},
    }
    components = {
        "a": {"unreliability": 0.16, "uses": {"cost": 1}},
        "b": {"units": {"min": 0, "max": 1}, "unreliability": 0.017, "uses": {"cost": 0.1}},
        "c": {"units": {"min": 0, "max": 3}, "required": 2, "options": kinds},
    }
    keys = {"components": components, "structure": {"series": list("abc")}, "limits": {"cost": 18}}
    least = min(float(used["cost"] + 50 * q) for q, used, _ in Oracle(keys).designs())
    assert rd.optimize(rd.Model(**keys, minimize="cost", failure_cost=50), gap=0.3).bound <= least
