"""An explanation judges a decision as the solver does, and its sentences claim no more than its numbers."""

import re

import pytest

import reldesign as rd
from reldesign.reports.views.explained_runs import table_of_runs
from reldesign.studies.explain import against, ranges


def line(**question):
    parts = {
        name: {"unreliability": q, "uses": {"cost": price}, "units": {"min": 1, "max": 3}}
        for name, q, price in (("pump", 0.2, 1000), ("valve", 0.1, 700))
    }
    return rd.Model(components=parts, structure=rd.series(*parts), **question)


def with_capacities(is_a_plan, **question):
    fix = {"actions": {"fix": {"effect": "replace", "uses": {"cost": 3}}}, "age": 2000}
    choice = fix if is_a_plan else {"uses": {"cost": 1}, "units": {"min": 1, "max": 3}}
    parts = {
        name: {"capacity": 50, "weibull": {"scale": scale, "shape": 2}} | choice
        for name, scale in (("a", "life"), ("b", 3000))
    }
    life = {"life": {"lognormal": {"median": 4000, "error_factor": 5}}}
    keys = {"parameters": life, "mission_time": 1000, "demand": 50, "limits": {"cost": 5}}
    return rd.Model(components=parts, structure=rd.series(*parts), **keys, **question)


@pytest.mark.parametrize("samples", [None, 40])
@pytest.mark.parametrize("is_a_plan", [False, True])
@pytest.mark.parametrize(
    "question",
    [{}, {"maximize": "performance"}, {"maximize": "production"}, {"minimize": "cost", "failure_cost": 30}],
    ids=str,
)
def test_the_best_decision_ties_with_itself(question, is_a_plan, samples):
    model = with_capacities(is_a_plan, **question)
    best = (rd.maintain if is_a_plan else rd.optimize)(model, samples=samples)
    other = rd.explain(model, against=best, vary=[], samples=samples).against
    assert (other.gain, other.proven, other.better, other.steps) == (pytest.approx(0, abs=1e-9), True, False, [])
    assert other.expected_performance == pytest.approx(best.expected_performance)


def test_a_plan_has_its_performance_over_the_samples():
    """The output is 50 or nothing."""
    best = rd.maintain(with_capacities(True, maximize="performance"), samples=40)
    assert best.expected_performance == pytest.approx(50 * best.reliability)


def test_a_tiny_loss_of_performance_still_has_a_next_step():
    parts = {
        name: {"states": [q, 0, 1 - q], "uses": {"cost": 1}, "units": {"min": 1, "max": 4}}
        for name, q in (("a", 1e-9), ("b", 2e-9))
    }
    model = rd.Model(components=parts, structure=rd.series(*parts), maximize="performance", limits={"cost": 4})
    assert rd.explain(model, vary=[]).next_steps["cost"].design == {"a": 2, "b": 3}


@pytest.mark.parametrize(
    ("question", "path"),
    [
        ({"limits": {"cost": 2711.4}}, "components.pump.uses.cost"),
        ({"limits": {"cost": 3500}}, "limits.cost"),
        ({"minimize": "cost", "target": 0.95}, "target"),
        ({"minimize": "cost", "target": 0.95}, "components.pump.unreliability"),
    ],
)
def test_the_design_holds_at_each_end_that_a_sentence_gives(question, path):
    model = line(**question)
    result = rd.explain(model, vary=path)
    (sentence,) = (x for x in str(result).splitlines() if x.startswith("The design holds"))
    ends = [float(x.replace(",", "")) for x in re.findall(r"(?:falls below|rises above) ([\d,.]*\d)", sentence)]
    assert ends == pytest.approx(result.ranges[path], rel=0.01)
    assert [rd.optimize(model.replace({path: end})).design for end in ends] == [result.design] * 2
    assert re.search(r"Below, it .+ Above, it ", sentence)


def test_an_end_at_1_is_told_unless_it_is_certainty():
    parts = {"a": {"reliability": 0.9, "uses": {"cost": 0.75}, "units": {"min": 1, "max": 2}}}
    model = rd.Model(components=parts, structure="a", limits={"cost": 2})
    said = rd.explain(model, vary=["components.a.uses.cost", "components.a.reliability"]).why("a")
    assert "now 0.75, rises above 1. Then it breaks the limit on cost." in said[-2]
    assert said[-1].endswith("now 0.9, as far as was checked: from 0.009 to 1.")


def test_a_choice_on_offer_cannot_be_varied():
    with pytest.raises(rd.InputError, match="a choice on offer"):
        rd.explain(rd.example("safety-function"), vary="components.sensors.tested.interval[1]")


def refuse(*_):
    raise rd.InputError("It is too large.")


def test_a_refusal_is_not_taken_for_a_proven_end(monkeypatch):
    monkeypatch.setattr(ranges, "judge", refuse)
    (own,) = rd.explain(line(limits={"cost": 3500}), vary="limits.cost").range_details.values()
    assert (own.low.cause, own.proven) == ("unchecked", False)


def test_a_refused_comparison_loses_nothing_else(monkeypatch):
    monkeypatch.setattr(against, "judge", refuse)
    result = rd.explain(line(limits={"cost": 3500}), against={"design": {"pump": 1, "valve": 1}}, vary=[])
    assert (result.unanswered, len(result.runners_up)) == (["against"], 2)
    assert "It is too large." in result.warnings[0]


def test_a_design_that_beats_the_grid_is_called_better():
    model = rd.example("apportioning")
    result = rd.explain(model, against=rd.optimize(model), vary=[])
    assert (result.against.better, result.against.proven) == (True, False)
    assert "The other design is better than this one" in str(result)


def test_the_other_design_is_judged_though_none_is_feasible():
    model = line(limits={"cost": 2700}, target=0.99)
    result = rd.explain(model, against={"design": {"pump": 3, "valve": 3}}, vary="target")
    assert (result.status, result.unanswered) == ("infeasible", ["ranges.target"])
    assert (result.against.over_limits, result.against.gain) == ({"cost": 2400}, None)
    assert "It is over the limit on cost by 2,400." in str(result)


def test_towards_a_target_the_change_that_helps_most_is_first_and_a_shortfall_is_told():
    result = rd.explain(line(minimize="cost", target=0.95), against={"design": {"pump": 1, "valve": 1}}, vary=[])
    assert [(step.name, step.misses_target) for step in result.against.steps] == [("pump", True), ("valve", False)]
    assert "The design so far misses the target of 0.95.\nStep 2 of 2: 2 × valve instead of 1." in str(result)


def test_a_study_does_not_say_none_for_what_was_never_answered():
    control = rd.Control(lambda progress: progress.objective == "next steps" and control.stop())
    result = rd.explain(line(limits={"cost": 3500}), control=control)
    assert table_of_runs({"x": result.to_dict()}).rows == [["x", "not answered", "cost not answered", "not answered"]]
