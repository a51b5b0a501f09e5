"""Explaining a decision: with each feature, against another design, when stopped, and on bad input."""

import json
import math
from itertools import product
from zipfile import ZipFile

import pytest

import reldesign as rd

PRICES = {"pump": 3, "valve": 2, "meter": 1}
LINE = {
    "components": {
        name: {"unreliability": q, "uses": {"cost": PRICES[name]}, "units": {"min": 1, "max": 3}}
        for name, q in (("pump", 0.2), ("valve", 0.1), ("meter", 0.05))
    },
    "structure": {"series": list(PRICES)},
    "limits": {"cost": 11},
}


def reliability(design, risks=(0.2, 0.1, 0.05)):
    return math.prod(1 - q ** design[name] for name, q in zip(PRICES, risks, strict=True))


def designs(most_cost):
    every = (dict(zip(PRICES, counts, strict=True)) for counts in product((1, 2, 3), repeat=3))
    return [design for design in every if sum(PRICES[name] * design[name] for name in design) <= most_cost]


def first_that_differs(ranked, best, name):
    def choice(decision):
        return (getattr(decision, "design", None) or decision.plan).get(name), (
            getattr(decision, "policy", None) or {}
        ).get(name)

    return next((other for other in ranked if choice(other) != choice(best)), None)


@pytest.mark.parametrize(
    ("example", "settings"),
    [("pumping-station", {}), ("shared-crew", {}), ("safety-function", {}), ("from-records", {"samples": 50})],
)
def test_a_runner_up_is_the_first_of_the_ranked_designs_that_differs(example, settings):
    result = rd.explain(rd.example(example), vary=[], top=60, **settings)
    assert result.runners_up
    for name, other in result.runners_up.items():
        ranked = first_that_differs(result.alternatives, result, name)
        assert other.proven
        assert (other.total_cost, other.unreliability) == pytest.approx((ranked.total_cost, ranked.unreliability))


@pytest.mark.parametrize(
    ("example", "path", "settings"),
    [
        ("standby-generators", "components.generator.standby.start", {}),
        ("pumping-station", "components.controller.spares.lead_time", {}),
        ("from-records", "parameters.controller_rate.lognormal.median", {"samples": 50}),
    ],
)
def test_optimize_agrees_on_each_side_of_an_end(example, path, settings):
    """The ends are bare numbers in the model's unit of time, however the value is written."""
    model = rd.example(example)
    result = rd.explain(model, vary=path, **settings)

    def holds(value):
        other = rd.optimize(model.replace({path: value}), **settings)
        return (other.design, other.policy) == (result.design, result.policy)

    ends = [
        (end, factor) for end, factor in zip(result.ranges[path], (0.999, 1.001), strict=True) if end not in (None, 1)
    ]
    assert ends
    assert [(holds(end), holds(end * factor)) for end, factor in ends] == [(True, False)] * len(ends)


def test_the_nearest_values_are_chosen_and_come_tightest_first():
    result = rd.explain(rd.Model(**LINE))
    tightest = next(iter(result.range_details.values()))
    assert (tightest.high.value, tightest.high.limit) == (tightest.value, "cost")  # the design spends the whole budget
    factors = [own.factor or math.inf for own in result.range_details.values()]
    assert factors == sorted(factors)
    checked = {path.rpartition(".")[2]: own.checked for path, own in result.range_details.items()}
    assert checked == {"cost": "throughout", "unreliability": "at points"}
    assert "would be missed" in str(result)


def test_the_changes_from_another_design_add_up_to_the_whole_gain():
    mine = {"pump": 1, "valve": 3, "meter": 3}
    result = rd.explain(rd.Model(**LINE), against={"design": mine}, vary=[])
    other = result.against
    assert (other.design, other.over_limits, other.proven) == (mine, {"cost": 1}, False)
    assert other.reliability == pytest.approx(reliability(mine))
    assert sum(step.worth for step in other.steps) == pytest.approx(result.reliability - reliability(mine))
    for step in other.steps:
        assert step.worth_alone == pytest.approx(
            reliability(mine | {step.name: step.after["units"]}) - reliability(mine)
        )
    assert rd.explain(rd.Model(**LINE), against=result.as_model(), vary=[]).against.proven


def test_another_model_keeps_a_pool_that_both_have_sized_alike():
    model = rd.example("shared-crew").replace(
        {"design": {"dryer": 1}, "policy.fitters.crews": 2, "policy.rotors.stock": 0}
    )
    result = rd.explain(model, against=model, vary=[])
    assert result.against.policy == {"fitters": {"crews": 2}, "rotors": {"stock": 0}}
    assert result.against.total_cost == pytest.approx(rd.evaluate(model).total_cost)


def test_one_more_change_is_a_next_step():
    present = dict.fromkeys(PRICES, 1)
    model = rd.Model(**LINE, design=present, max_changes=1)
    result = rd.explain(model, against={"design": dict.fromkeys(PRICES, 2)}, vary=[])

    def best_with(most, of):
        return max((x for x in of if sum(x[name] > 1 for name in x) <= most), key=reliability)

    assert result.next_steps["max_changes"].design == best_with(2, designs(11))
    assert result.runners_up["meter"].design == best_with(1, [x for x in designs(11) if x["meter"] > 1])
    assert result.against.over_limits == {"cost": 1, "max_changes": 2}


def test_with_crews_the_next_step_is_a_longer_window():
    jobs = {
        name: {"unreliability": 0.2, "actions": {"fix": {"unreliability": 0.01, "uses": {"time": 4}}}} for name in "abc"
    }
    model = rd.Model(components=jobs, structure=rd.series(*jobs), crews=2, limits={"time": 6})
    result = rd.explain(model, against={"plan": dict.fromkeys(jobs, "fix")}, vary=[])
    assert (len(result.plan), len(result.next_steps["time"].plan), result.next_limits) == (2, 3, {"time": 8})
    assert result.against.over_limits == {"time": 2}


def test_a_programme_has_the_worth_of_each_budget_and_the_cost_of_each_delay():
    ages = {"a": 5, "b": 3}
    renew = {"renew": {"effect": "replace", "uses": {"cost": 2}}}
    parts = {name: {"weibull": {"scale": 8, "shape": 3}, "age": age, "actions": renew} for name, age in ages.items()}
    model = rd.Model(
        components=parts, structure=rd.series(*parts), mission_time=1, periods=2, period_limits={"cost": 3}
    )

    def risk(*plans):
        now, total = dict(ages), 0
        for plan in plans:
            now = {name: 0 if name in plan else age for name, age in now.items()}
            total += 1 - math.exp(-sum(((age + 1) / 8) ** 3 - (age / 8) ** 3 for age in now.values()))
            now = {name: age + 1 for name, age in now.items()}
        return total / 2

    result = rd.explain(model, against={"programme": [{"plan": {}}, {"plan": {"a": "renew"}}]})
    assert result.unreliability == pytest.approx(risk("a", "b"))
    assert result.next_limits == {"cost[1]": 4, "cost[2]": 4}
    assert result.next_steps["cost[1]"].unreliability == pytest.approx(risk("ab", "a"))
    costs = [risk("b", "a") - risk("a", "b"), risk("a", "a") - risk("a", "b")]  # b is left out, and not done sooner
    assert [job.cost for job in result.postponements] == pytest.approx(costs)
    assert result.against.unreliability == pytest.approx(risk("", "a"))
    put_off, more, *_ = result.why("a")
    assert put_off.startswith("Putting off renew for a from period 1") and put_off.endswith("renew for b in period 1.")
    assert more.startswith("With cost in period 1 up to 4")


def test_a_study_explains_each_run_and_the_one_design_for_them_all(write, cli):
    write("line.json", json.dumps(LINE))
    scenarios = {"usual": {}, "dirty": {"components.meter.unreliability": 0.3}}
    study = write(
        "study.json", json.dumps({"model": "line.json", "run": "explain", "scenarios": scenarios, "robust": "worst"})
    )
    result = rd.compare(study)
    assert result.results[0].runners_up == rd.explain(rd.Model(**LINE)).to_dict()["runners_up"]

    def worst(design):
        return reliability(design, (0.2, 0.1, 0.3))

    robust = result.robust
    for name, other in robust.runners_up.items():
        assert other.design == max((x for x in designs(11) if x[name] != robust.design[name]), key=worst)
    least = next(most for most in range(11, 19) if max(map(worst, designs(most))) > worst(robust.design))
    assert (robust.next_limits, robust.next_steps["cost"].design) == ({"cost": least}, max(designs(least), key=worst))
    assert "The one design explained" in str(result)


def test_ctrl_c_keeps_what_is_answered(ctrl_c):
    def press(progress):
        if (progress.objective, progress.done) == ("ranges", 1):
            ctrl_c()

    with pytest.raises(rd.Interrupted) as stop:
        rd.explain(rd.Model(**LINE), control=rd.Control(press))
    result = stop.value.result
    assert (len(result.runners_up), len(result.ranges)) == (3, 1)
    assert result.unanswered and all(question.startswith("ranges.") for question in result.unanswered)


def test_at_a_time_limit_nothing_is_called_proven_that_is_not(hard_model):
    result = rd.explain(rd.load(hard_model), time_limit=1.5)
    assert (result.status, result.ranges) == ("feasible", {})
    assert "ranges" in result.unanswered
    assert not any(other is None or other.proven for other in result.next_steps.values())
    told = {*(f"runners_up.{name}" for name in result.runners_up), *result.unanswered}
    assert {f"runners_up.{name}" for name in result.design} <= told
    assert result.warnings[-1].endswith("Give a longer --time-limit, or none.")
    assert "not proven" in str(result)


@pytest.mark.parametrize(
    ("flags", "other", "says"),
    [
        ("--vary components.pmup.uses.cost", "", "Did you mean 'pump'?"),
        ("--vary components.pump.uses", "", "such as components.pump.uses.cost"),
        ("--vary components.pump.units.max", "", "as a count cannot"),
        ("--vary pump.cost", "", "the whole path, such as components.pump.uses.cost."),
        ("--vary structure.series[0]", "", "is not a plain number"),
        ("--vary limits.cost --set limits.cost=0", "", "this is 0"),
        ("--against other.yaml", "design: {pump: 4}", "other.yaml:1: design.pump: 4 units are outside"),
        ("--against other.yaml", "design: {pmup: 1}", "Did you mean 'pump'?"),
        ("--against other.yaml", "plan: {pump: renew}", "states no design"),
        ("--against other.yaml", "components: {a: {reliability: 0.9}}\nstructure: a", "the same plant"),
        ("--against other.yaml", "design: {pump: 4, valve: 4}", "4 units are outside"),
        ("--against line.json", "", "states no design"),
        ("--against missing.yaml", "", "missing.yaml"),
        ("--against other.yaml --save other.yaml", "design: {pump: 1}", "other.yaml"),
    ],
)
def test_bad_input_gets_one_message(cli, write, flags, other, says):
    write("line.json", json.dumps(LINE))
    write("other.yaml", other)
    done = cli("explain", "line.json", *flags.split())
    assert (done.code, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert says in done.err and "reldesign check" not in done.err


def test_the_same_sentences_are_in_the_terminal_the_page_and_the_workbook(cli, write, tmp_path):
    write("line.json", json.dumps(LINE))
    done = cli("explain", "line.json", "--report", "why.html", "--output", "why.xlsx", "--save", "best.yaml")
    step = "With cost up to 12, the best design would cost 1 more and raise the reliability from 0.903 to 0.948."
    assert step in done.out
    assert step in (tmp_path / "why.html").read_text("utf-8")
    assert step in ZipFile(tmp_path / "why.xlsx").read("xl/sharedStrings.xml").decode()
    assert cli("explain", "line.json", "--against", "best.yaml", "--json").json["against"]["steps"] == []


def test_why_gives_the_sentences_about_one_component():
    result = rd.explain(rd.Model(**LINE), vary="components.meter.unreliability")
    chosen, runner_up, step, holds = result.why("meter")
    assert chosen == "This design gives meter: 1 unit."
    assert runner_up.startswith("The best design with another choice for meter would")
    assert step.endswith("It has 2 × meter instead of 1.")
    assert holds.startswith("The design holds until the probability of failure of meter, now 0.05,")
    with pytest.raises(rd.InputError, match="Did you mean 'meter'"):
        result.why("metre")
