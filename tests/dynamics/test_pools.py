"""Components that share crews and spares, against a chain over every unit, and against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm
from shop_oracle import Oracle, shops

import reldesign as rd
from reldesign.dynamics import long_run
from reldesign.dynamics.explore import explore
from reldesign.dynamics.workshops import occupancy, product_form
from reldesign.dynamics.workshops.workshop_process import workshop_process
from reldesign.evaluation.core.mission import Mission


def small(keys):
    oracle = Oracle(keys)
    assume(len(oracle.states) < 1200)
    return oracle


def one_crew(components, structure, **pool):
    parts = {name: part | {"crews": "men"} for name, part in components.items()}
    return rd.Model(components=parts, structure=structure, pools={"men": {"crews": 1} | pool})


def repairable(mttf, mttr, **keys):
    return {"repairable": {"mttf": mttf, "mttr": mttr}, **keys}


@given(shops())
def test_the_long_run_is_that_of_the_chain_over_every_unit(keys):
    oracle = small(keys)
    chances = oracle.long_run()
    result = rd.evaluate(rd.Model(**keys))
    assert result.unreliability == approx(chances @ oracle.failed(), rel=1e-8)
    assert result.failure_frequency == approx(chances @ oracle.failing(), rel=1e-8)
    assert result.unreliability_bounds is None
    if pool := keys["pools"].get("men"):
        busy = [min(oracle._busy(down, "men") / pool["crews"], 1) for down, _ in oracle.states]
        assert result.pools["men"] == approx({"crews": pool["crews"], "busy": chances @ busy})
    if pool := keys["pools"].get("kits"):
        empty = [orders[oracle.stocks.index("kits")] >= pool["stock"] for _, orders in oracle.states]
        assert result.pools["kits"]["stock_out"] == approx(chances @ empty)
    if "demand" in keys:
        delivered = [min(oracle.output(down), 20) for down, _ in oracle.states]
        assert result.production_availability == approx(chances @ delivered / 20)


def workshop_of(mission):
    subsystem, joint = next(pair for pair in mission.subsystems if not pair[0].is_lone)
    return subsystem.workshop_and_classes(joint)


@given(shops(most_units=3))
def test_the_product_form_agrees_with_the_chain(keys):
    for part in keys["components"].values():
        part.pop("spares", None)
        part.pop("priority", None)
        part.update(crews="men", **({"standby": {"dormancy": 0.3}} if "standby" in part else {}))
    mission = Mission(rd.Model(**keys | {"pools": {"men": {"crews": 2, "order": "shared"}}}).plant)
    shop, classes = workshop_of(mission)
    assert product_form.applies_to(shop)
    whole = explore(workshop_process(shop), 100_000)
    chances = whole.by_pattern(long_run.long_run(whole.chain))
    assert occupancy.long_run(shop, classes).chances == approx(
        classes.tally(classes.of(whole.patterns), chances), rel=1e-9
    )
    assert occupancy.long_run(shop, classes).flows == approx(
        classes.flows(shop, whole.patterns, chances), rel=1e-7, abs=1e-15
    )


@given(shops(most_units=3))
def test_sweeps_and_elimination_agree_to_the_rarest_state(keys):
    assume(keys["pools"])
    mission = Mission(rd.Model(**keys).plant)
    whole = explore(workshop_process(workshop_of(mission)[0]), 1500)
    assume(whole)
    swept, eliminated = long_run._swept(whole.chain, 1e9), long_run._eliminated(whole.chain, len(whole.chain))
    assert swept / swept.sum() == approx(eliminated / eliminated.sum(), rel=1e-9, abs=0)


@given(shops(most_units=3), st.integers(1, 4), st.sampled_from([5, 30]))
def test_the_bounds_of_a_chain_that_is_cut_hold_every_class(keys, cut, lighter):
    assume(keys["pools"])
    for part in keys["components"].values():
        part["repairable"] = part["repairable"] | {"mttf": part["repairable"]["mttf"] * lighter}
    mission = Mission(rd.Model(**keys).plant)
    shop, classes = workshop_of(mission)
    assume(part := occupancy._cut_at(shop, cut, 100_000))
    low = classes.tally(classes.of(part.patterns), part.chances)
    assert low.sum() + part.unknown == approx(1)
    assert (low <= occupancy.long_run(shop, classes).chances * (1 + 1e-9)).all()


def test_a_chain_too_large_to_solve_is_bounded_around_the_closed_form():
    """With one mean repair time the order does not matter, but a difference in the tenth digit hides that."""
    rates = [1 / (4000 + 300 * number) for number in range(14)]
    pumps = {f"p{number}": repairable(1 / rate, 20 + 1e-9 * (not number)) for number, rate in enumerate(rates)}
    result = rd.evaluate(one_crew(pumps, rd.k_of_n(13, *pumps)))
    weights = np.poly([-20 * rate for rate in rates]) * [math.factorial(down) for down in range(15)]
    low, high = result.unreliability_bounds
    assert low <= weights[2:].sum() / weights.sum() <= high < 1.01 * low
    assert "at least" in str(result).splitlines()[0] and "only bounded" in result.warnings[0]
    failing = weights[2] / weights.sum() / 20  # as often as a repair ends with two down
    assert result.failure_frequency == approx(failing, rel=1e-3)


def test_n_plus_one_with_a_doubtful_start_has_its_closed_form():
    """From both up, a failure leads to one down or to two. A cut between each two states balances."""
    load, start = 24 / 800, 0.9
    one, two = load, load * (1 - start) + load**2
    part = repairable(800, 24, units=2, standby={"start": start}, crews=1)
    assert rd.evaluate(rd.Model(components={"g": part}, structure="g")).unreliability == approx(two / (1 + one + two))


def test_thousands_of_units_keep_their_digits():
    """Like units in two components are one machine-repair queue, which is down unless all are up."""
    pumps = {name: repairable(1e6, 100, units=1500, required=1500) for name in "ab"}
    weights = np.cumprod([1.0, *(1e-4 * np.arange(3000, 0, -1))])
    assert rd.evaluate(one_crew(pumps, rd.series("a", "b"))).reliability == approx(1 / weights.sum(), rel=1e-10)


def test_a_repair_that_takes_no_time_still_waits_for_the_crew():
    """While b is in repair, a can fail, and is then down until b is done."""
    parts = {"a": repairable(50, 0), "b": repairable(100, 20)}
    result = rd.evaluate(one_crew(parts, {"parallel": ["a", {"series": ["a", "b"]}]}))
    assert result.unreliability == approx(20 / 120 * (1 / 50) / (1 / 50 + 1 / 20))


def test_two_pools_and_a_lifetime_in_one_structure():
    pair = {"a": repairable(100, 10, crews="men"), "b": repairable(350, 30, crews="men")}
    others = {"c": pair["a"] | {"crews": "women"}, "d": pair["b"] | {"crews": "women"}}
    pools = {"men": {"crews": 1}, "women": {"crews": 1}}
    structure = {"parallel": [{"series": ["a", "c"]}, {"series": ["b", "d", "e"]}]}
    keys = {"components": pair | others | {"e": repairable(9, 1)}, "pools": pools, "structure": structure}
    worn = keys["components"] | {"e": {"exponential": {"rate": -math.log(0.9)}}}
    model = rd.Model(**keys | {"components": worn, "mission_time": 1, "start": "running"})
    assert rd.evaluate(model, times=[1]).curve.unreliability == approx([Oracle(keys).unreliability()])
    assert rd.evaluate(model, times=[1]).curve.hazard[0] > 0


@given(shops())
def test_the_availability_over_time_starts_with_all_up(keys):
    oracle = Oracle(keys)
    assume(len(oracle.states) < 200)
    expected = 1 - expm(oracle.generator() * 30)[0] @ oracle.failed()
    assert rd.reliability_curve(rd.Model(**keys), [30]).availability == approx([expected])


def test_a_bystander_ranks_by_the_crew_that_it_keeps_busy():
    parts = {"main": repairable(2000, 8), "hoist": repairable(300, 90)}
    model = one_crew(parts, {"parallel": ["main", {"series": ["main", "hoist"]}]})
    ranked = rd.prioritize(model)
    assert ranked.components["hoist"]["improvement"] == approx(ranked.unreliability - 8 / 2008)
    assert [ranked.components[name]["birnbaum"] for name in parts] == approx([1, 0])


def test_a_priority_that_no_crew_heeds_is_refused():
    parts = {"a": repairable(100, 10, priority=1), "b": repairable(100, 10)}
    assert rd.evaluate(one_crew(parts, rd.series("a", "b"))).warnings == []
    with pytest.raises(rd.InputError, match="priority can have no effect"):
        one_crew(parts, rd.series("a", "b"), order="shared")


LAWS = {"life": {"weibull": {"scale": 900, "shape": 2}}, "repair": {"lognormal": {"mu": 3, "sigma": 0.8}}}
MEANS = {"mttf": 900 * math.gamma(1.5), "mttr": math.exp(3 + 0.8**2 / 2)}


@pytest.mark.parametrize(
    ("keys", "order"),
    [({}, "shared"), ({"required": 2}, "shared"), ({"standby": {"dormancy": 0.1}, "exponential": True}, "shared")],
)
def test_only_the_means_matter_where_the_crews_are_shared(keys, order):
    laws = {"mttf": MEANS["mttf"], "repair": LAWS["repair"]} if keys.pop("exponential", False) else LAWS
    results = [
        rd.evaluate(
            one_crew(
                {"a": {"repairable": x, "units": 3, **keys}, "b": repairable(500, 9)}, rd.series("a", "b"), order=order
            )
        )
        for x in (laws, MEANS)
    ]
    assert results[0].unreliability == approx(results[1].unreliability, rel=1e-10)


@pytest.mark.parametrize(
    "keys", [{"crews": 1}, {"standby": {}}, {"load_sharing": 1}, {"spares": {"stock": 1, "lead_time": 9}}]
)
def test_where_more_matters_the_refusal_points_to_simulate(keys):
    model = rd.Model(components={"a": {"repairable": LAWS, "units": 2, **keys}}, structure="a", mission_time=5000)
    with pytest.raises(rd.InputError, match="Use simulate"):
        rd.evaluate(model)
    assert 0.9 < rd.simulate(model, runs=200).availability.mean <= 1


def test_lifetimes_that_share_a_load_or_may_not_start():
    def evaluated(**keys):
        return rd.evaluate(rd.Model(components={"a": keys}, structure="a", mission_time=1))

    loaded = evaluated(exponential={"rate": 1}, units=2, load_sharing=2)  # at 2 × 1/4, and then at 1
    assert (loaded.mttf, loaded.reliability) == approx((3, 2 * math.exp(-0.5) - math.exp(-1)))
    doubtful = evaluated(weibull={"scale": 1, "shape": 2}, units=3, standby={"start": 0.8})
    assert doubtful.mttf == approx((1 + 2 * 0.8) * math.gamma(1.5), rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components.a.crews": "man"}, "no pool of crews is named 'man'. Did you mean 'men'"),
        ({"components.a.spares": "men"}, "no pool of spares is named 'men'"),
        ({"pools.men.stock": 1}, "either crews or a stock"),
        ({"pools.men.lead_time": 1}, "belongs to a pool of spares"),
        ({"pools.idle": {"crews": 1}}, "no component uses this pool"),
        ({"pools.a": {"crews": 1}}, "a component has this name too"),
        ({"policy.men": {"crews": 5}}, "not among the pool's own values"),
        ({"components.a.standby": {"switch": 0.9}}, "Give standby.start"),
        ({"components.a.standby": {}, "components.a.load_sharing": 1}, "no rule joins the two"),
        ({"components.a.reliability": 0.9}, "nothing is repaired"),
        ({"gate": "a"}, "every user keeps the pool busy"),
        ({"common_causes": {"g": {"members": ["a", "b"], "beta": 0.1}}}, "which has a pool"),
    ],
)
def test_a_mistake_has_its_cause_and_its_remedy(changes, words):
    model = one_crew({"a": repairable(100, 10), "b": repairable(100, 10)}, rd.parallel("a", "b"))
    with pytest.raises(rd.InputError, match=words):
        model.replace(changes)


@pytest.mark.parametrize(
    "ask",
    [
        rd.delta_star,
        lambda model: rd.optimize(model.replace({"target": 1})),
        lambda model: rd.derivative(model, "a", (1, 0), (1, 0)),
    ],
)
def test_what_takes_the_components_to_be_independent_is_refused_by_name(ask):
    parts = {"a": repairable(100, 10, actions={"new": repairable(900, 10)}), "b": repairable(100, 10)}
    with pytest.raises(rd.InputError, match="with pools is not supported"):
        ask(one_crew(parts, rd.parallel("a", "b")))
