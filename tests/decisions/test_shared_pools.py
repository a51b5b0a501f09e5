"""Units, crews and stocks decided together, against every design."""

import pytest
from hunting import examples
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from shop_oracle import Oracle, designs, shops

import reldesign as rd
from reldesign import limits


@st.composite
def questions(draw):
    keys = draw(shops())
    assume(keys["pools"])
    for name, part in keys["components"].items():
        part["uses"] = {"cost": draw(st.sampled_from([0, 2, 2, 3.5]))}
        part.pop("required", None)
        part["units"] = {"min": draw(st.integers(0, 1)) if name == "b" else 1, "max": 2} if name != "c" else 1
        if isinstance(part.get("spares"), dict):
            del part["spares"]
    for pool in keys["pools"].values():
        pool |= {"crews": {"min": 1, "max": 2}} if "crews" in pool else {"stock": {"min": 0, "max": 1}}
        pool["uses"] = {"cost": draw(st.sampled_from([0, 1, 3]))}
    return keys


def failures(oracle, mission_time):
    """A system that is down even with all its units up has failed once."""
    return oracle.failed()[0] + mission_time * oracle.long_run() @ oracle.failing()


def every(keys):
    return [(cost, Oracle(design).unreliability(), design) for design, cost in designs(keys)]


@examples(20)
@given(questions(), st.sampled_from(["search", "highs"]), st.data())
def test_every_kind_of_optimum_is_that_of_enumeration(keys, solver, data):
    all_of_them = every(keys)
    limit, risk, _ = data.draw(st.sampled_from(all_of_them))
    model = rd.Model(**keys)

    best = rd.optimize(model.replace({"limits.cost": limit}), solver=solver, top=2)
    fitting = sorted(q for cost, q, _ in all_of_them if cost <= limit)
    assert best.status == "optimal"
    assert [each.unreliability for each in best.alternatives] == approx(fitting[:2], rel=2e-6)
    again = rd.evaluate(best.as_model())
    assert (again.unreliability, again.used) == (approx(best.unreliability), best.used)

    if risk < 0.99:
        cheapest = rd.optimize(model.replace({"minimize": "cost", "max_unreliability": risk * 1.00001}), solver=solver)
        assert cheapest.used["cost"] == min(cost for cost, q, _ in all_of_them if q <= risk * 1.00001)

    costed = model.replace({"minimize": "cost", "mission_time": 8000, "downtime_cost": 0.01, "start": "running"})
    priced = rd.optimize(costed, solver=solver)
    assert priced.total_cost == approx(min(cost + 80 * q for cost, q, _ in all_of_them), rel=2e-6)
    each_failure = rd.optimize(costed.replace({"failure_cost": 0.3}), solver=solver)
    totals = [cost + 80 * q + 0.3 * failures(Oracle(design), 8000) for cost, q, design in all_of_them]
    assert each_failure.total_cost == approx(min(totals), rel=2e-6)

    for point in rd.frontier(model, "cost", solver=solver).points:
        assert point.unreliability == approx(
            min(q for cost, q, _ in all_of_them if cost <= point.used["cost"]), rel=2e-6
        )

    ruled = rd.optimize(model.replace({"constraints": ["a + b <= 2"]}), solver=solver)
    allowed = [q for _, q, x in all_of_them if x["components"]["a"]["units"] + x["components"]["b"]["units"] <= 2]
    assert ruled.unreliability == approx(min(allowed), rel=2e-6)


def test_one_more_unit_can_be_worse_so_money_is_left_unspent():
    drive = {"repairable": {"mttf": 400, "mttr": 4}, "crews": "men"}
    screen = {
        "repairable": {"mttf": 1000, "mttr": 100},
        "units": {"min": 1, "max": 6},
        "crews": "men",
        "uses": {"cost": 1},
    }
    keys = {"components": {"drive": drive, "screen": screen}, "pools": {"men": {"crews": 1}}}
    keys["structure"] = {"series": ["drive", "screen"]}
    cost, _, _ = min(every(keys), key=lambda each: each[1])
    assert rd.optimize(rd.Model(**keys, limits={"cost": 6})).used == {"cost": cost} and cost < 6


def test_options_and_a_stock_of_ones_own_are_decided_with_the_pool():
    def option(mttf, cost):
        return {"repairable": {"mttf": mttf, "mttr": 20}, "uses": {"cost": cost}}

    spares = {"stock": [0, 1], "lead_time": 90, "uses": {"cost": 1}}
    pump = {
        "options": {"plain": option(300, 2), "good": option(900, 5)},
        "units": {"max": 2},
        "crews": "men",
        "spares": spares,
    }
    pools = {"men": {"crews": [1, 2], "uses": {"cost": 2}}}
    model = rd.Model(
        components={"pump": pump, "fan": option(500, 0) | {"crews": "men"}},
        pools=pools,
        structure=rd.series("pump", "fan"),
    )
    results = [
        rd.evaluate(
            model.replace({"design.pump": {kind: units}, "policy": {"pump": {"stock": s}, "men": {"crews": c}}})
        )
        for kind in ("plain", "good")
        for units in (1, 2)
        for s in (0, 1)
        for c in (1, 2)
    ]
    for limit in (4, 7, 9, 13, 15):
        expected = min((each for each in results if each.used["cost"] <= limit), key=lambda each: each.unreliability)
        best = rd.optimize(model.replace({"limits.cost": limit}))
        assert (best.design, best.policy) == (expected.design, expected.policy)
    short = rd.optimize(model.replace({"limits.cost": 3}))
    assert (short.status, short.nearest["limits"]) == ("infeasible", {"cost": 4})


@pytest.fixture
def small_chains(monkeypatch):
    monkeypatch.setattr(limits, "QUICK_STATES", 150)


def six_pumps(**question):
    pumps = {f"p{i}": {"repairable": {"mttf": 2000 + 300 * i, "mttr": 10 + 4 * i}, "crews": "men"} for i in range(6)}
    pools = {"men": {"crews": [1, 2, 3], "uses": {"cost": 1}}}
    return rd.Model(components=pumps, pools=pools, structure=rd.k_of_n(5, *pumps), **question)


@pytest.mark.parametrize("solver", ["search", "highs"])
@pytest.mark.parametrize("top", [None, 2])
@pytest.mark.parametrize("price", [None, 1e3, 1e5])
def test_no_bound_passes_the_true_optimum_where_chains_are_only_bounded(request, solver, top, price):
    exact = [rd.evaluate(six_pumps(policy={"men": {"crews": crews}})).unreliability for crews in (1, 2, 3)]
    priced = {"minimize": "cost", "downtime_cost": price / 1000, "mission_time": 1000} if price else {}
    optimum = min(crews + price * risk for crews, risk in enumerate(exact[:2], 1)) if price else exact[1]
    request.getfixturevalue("small_chains")
    seen = []
    result = rd.optimize(
        six_pumps(limits={"cost": 2}, **priced), solver=solver, top=top, control=rd.Control(seen.append)
    )
    value, bound = (result.total_cost, result.bound) if price else (result.unreliability, 1 - result.bound)
    assert bound <= optimum < value
    assert result.gap == approx(1 - bound / value)
    assert max(progress.bound or 0 for progress in seen) <= optimum
    assert "nothing can have" in str(result)


def test_optimal_is_said_only_where_the_bounds_separate_the_designs(request):
    exact = [rd.evaluate(six_pumps(policy={"men": {"crews": crews}})).unreliability for crews in (1, 2, 3)]
    request.getfixturevalue("small_chains")
    clear = rd.optimize(six_pumps(limits={"cost": 2}))
    low, high = clear.unreliability_bounds
    assert (clear.status, clear.policy, low <= exact[1] <= high) == ("optimal", {"men": {"crews": 2}}, True)

    close = rd.optimize(six_pumps(minimize="cost", max_unreliability=exact[0] * 1.0001))
    assert (close.status, close.used, close.bound) == ("feasible", {"cost": 2}, 1)
    assert "do not separate" in str(close)

    unsure = rd.optimize(six_pumps(limits={"cost": 1}, max_unreliability=exact[0] * 1.0001))
    assert (unsure.status, "do not rule one out" in unsure.message) == ("unknown", True)

    trade = rd.frontier(six_pumps(), "cost")
    assert trade.status == "feasible" and not any(point.proven for point in trade.points)


def test_a_study_tries_each_scenarios_pools_under_the_others(cli, write):
    cli("examples", ".")
    text = "model: models/shared-crew.yaml\nscenarios:\n  now: {}\n  slow: {pools.rotors.lead_time: 6000}\n"
    study = cli("compare", write("study.yaml", text), "--json").json
    now, slow = study["results"]
    assert now["policy"]["rotors"]["stock"] < slow["policy"]["rotors"]["stock"]
    moved = rd.example("shared-crew").replace(
        {"pools.rotors.lead_time": 6000, "design": now["design"], "policy": now["policy"]}
    )
    assert study["robustness"][0]["designs"][0]["unreliability"]["slow"] == approx(rd.evaluate(moved).unreliability)
    one = cli("compare", write("one.yaml", f"{text}robust: worst\n"), "--json").json["robust"]
    assert (one["policy"], one["total_cost"]) == (slow["policy"], approx(slow["total_cost"]))


def test_the_pools_are_in_the_workbook_and_the_saved_design(cli, tmp_path):
    from python_calamine import CalamineWorkbook

    cli("examples", ".")
    best = cli(
        "optimize", "models/shared-crew.yaml", "--output", "o.xlsx", "--save", "o.yaml", "--report", "o.html", "--json"
    ).json
    header, *rows = CalamineWorkbook.from_path(tmp_path / "o.xlsx").get_sheet_by_index(0).to_python()
    assert sum(row[header.index("cost used")] for row in rows) == best["used"]["cost"]
    assert cli("evaluate", "o.yaml", "--json").json["pools"] == best["pools"]
    assert "Crews and stocks" in (tmp_path / "o.html").read_text("utf-8")
