"""The keys of a question, and the edits of a component that take several keys."""

from functools import partial
from itertools import product

import pytest
from browsing import EXAMPLES

import reldesign as rd
from reldesign.formats.yaml_in import parse
from reldesign.model.plant import offers_a_choice
from reldesign.workbench.editing import component as edits
from reldesign.workbench.editing.question import Question, complete_question, has_designs, measure_of, pose, posed_by
from reldesign.workbench.editing.scenarios import with_swept_values
from reldesign.workbench.editing.typed import bare_list_at, in_brackets, split_values, with_typed
from reldesign.workbench.editing.values import find_displaced, without
from reldesign.workbench.widgets.flags import as_flag

PUMP = ("components", "pump")
QUESTIONS = [Question(*pair) for pair in product(("design", "shutdown", "years"), ("best", "cheapest", "total"))]
FILLED_IN = {"best": {"limits": {"cost": "4"}}, "cheapest": {"target": "0.9"}, "total": {"failure_cost": "50"}}


def example(name):
    return parse(EXAMPLES[f"{name}.yaml"].read_text("utf-8"), name)


def plant(**keys):
    return {"mission_time": "10", "components": {"pump": keys}, "structure": "pump"}


@pytest.mark.parametrize(
    ("name", "subject", "aim", "measure"),
    [
        ("cooling-plant", "design", "best", "reliability"),
        ("power-plant", "design", "cheapest", "availability"),
        ("shared-crew", "design", "total", "availability"),
        ("plant-shutdown", "shutdown", "best", "reliability"),
        ("renewal-programme", "years", "total", "reliability"),
        ("safety-function", "safety", "cheapest", "PFDavg"),
    ],
)
def test_an_example_shows_the_question_that_it_poses(name, subject, aim, measure):
    document = example(name)
    assert (*posed_by(document), measure_of(document)) == (subject, aim, measure)
    assert pose(document, Question(subject, aim), ["cost"]) == document


@pytest.mark.parametrize("second", QUESTIONS, ids="-".join)
def test_the_solver_is_asked_the_question_that_was_chosen_last(second):
    def asking(document, question):
        document = pose(document, question, ["cost"]) | FILLED_IN[question.aim]
        return complete_question(document, question, ["cost"])

    renew = {"effect": "replace", "uses": {"cost": "1"}}
    start = plant(weibull={"scale": "90", "shape": "2"}, uses={"cost": "2"}, actions={"renew": renew})
    for first in [*QUESTIONS, Question("safety", "cheapest")]:
        earlier = asking(start, first) if first.subject != "safety" else start | {"target_sil": "2", "trip_cost": "9"}
        asked = rd.Model(**asking(earlier, second)).question
        assert asked.minimize == (None if second.aim == "best" else "cost")
        assert (asked.max_unreliability is not None) == (second.aim == "cheapest")
        assert bool(asked.prices) == (second.aim == "total")
        assert (asked.periods is not None) == (second.subject == "years")


def test_a_target_that_is_rubbed_out_leaves_a_model_that_can_be_evaluated():
    document = plant(reliability="0.9", uses={"cost": "2"}) | {"minimize": "cost"}
    assert "minimize" not in complete_question(document, Question("design", "cheapest"), ["cost"])


@pytest.mark.parametrize(
    ("typed", "held"),
    [("10,000", "10000"), ("1,234,567.5 h", "1234567.5 h"), ("0,950", "0,950"), ("1,50", "1,50"), ("1,2345", "1,2345")],
)
def test_only_commas_that_part_thousands_are_taken_out(typed, held):
    assert with_typed({}, ("mission_time",), typed) == {"mission_time": held}
    assert with_typed({}, ("name",), typed) == {"name": typed}


def test_a_comma_between_brackets_that_could_part_thousands_is_refused():
    with pytest.raises(rd.InputError, match="'9,000' could be one number or several"):
        with_typed({}, ("uses", "cost"), "[9,000, 17,000]")


@pytest.mark.parametrize("typed", ["100,200,500", "168,730", "9, 12,500", "1,250,000", "100,500,1000", "1,250.5 h"])
def test_a_comma_that_could_part_thousands_or_values_is_refused_wherever_several_are_taken(typed):
    for read in (split_values, in_brackets, partial(as_flag, "times"), partial(with_swept_values, {}, "limits.cost")):
        with pytest.raises(rd.InputError, match="could be one number or several"):
            read(typed)


def test_both_spellings_that_the_refusal_offers_are_taken():
    with pytest.raises(rd.InputError, match="Write 168730 for one, or 168, 730 for several"):
        split_values("168,730")
    assert [split_values(x) for x in ("168730", "168, 730", "1,000,000")] == [["168730"], ["168", "730"], ["1000000"]]


@pytest.mark.parametrize("name", ["columns", "pools", "units", "design", "limits"])
def test_a_name_that_is_spelt_like_a_key_outlasts_its_last_value(name):
    for holder in ("components", "scenarios"):
        assert without({holder: {name: {"x": "1"}}}, (holder, name, "x")) == {holder: {name: {}}}
    priced = {"components": {name: {"uses": {"cost": "1"}}}}
    assert without(priced, ("components", name, "uses", "cost")) == {"components": {name: {}}}


@pytest.mark.parametrize(
    "file", [path for path in EXAMPLES.values() if path.match("models/*.yaml")], ids=lambda x: x.stem
)
def test_the_page_and_the_model_agree_on_the_measure_and_on_whether_there_is_a_choice(file):
    words = {"mean availability": ("PFDavg", "availability"), "availability": ("availability",)}
    plant = rd.load(file).plant
    document = parse(file.read_text("utf-8"), file.name)
    if isinstance(document["components"], dict):
        assert measure_of(document) in (*words.get(plant.reliability_is, ("reliability",)), "probability")
        assert has_designs(document) == offers_a_choice(plant.components, plant.pools)


@pytest.mark.parametrize("value", [["12", "6", "6"], ["5"], ["a, b", "c"], ["max(1, 2)", "3"], "max(1, 2)", "7"])
def test_a_list_is_shown_without_brackets_only_where_it_is_read_back_the_same(value):
    shown = bare_list_at({"days": value}, ("days",))
    assert with_typed({}, ("days",), in_brackets(shown)) == {"days": value}
    assert (shown == "12, 6, 6") == (value == ["12", "6", "6"])


def test_another_law_keeps_the_mttf_and_drops_the_crews_that_it_cannot_have():
    shared = edits.with_new_pool(plant(repairable={"mttf": "90", "mttr": "2"}, crews="2"), (*PUMP, "crews"))
    assert shared["pools"] == {"fitters": {"crews": "2"}}
    assert edits.with_law(shared, PUMP, "exponential", {}) == plant(exponential={"mttf": "90"})
    assert edits.with_law_as_it_was(edits.with_law(shared, PUMP, "weibull", {}), PUMP, shared) == shared


def test_the_answers_about_a_table_are_not_said_to_give_way_to_a_cell():
    before = plant(reliability="0.9") | {"columns": {"Price": "decimal point"}}
    assert find_displaced(before, plant(unreliability="0.2"), (*PUMP, "unreliability")) == {"reliability": "0.9"}


def test_a_pool_is_renamed_for_its_users_and_its_policy():
    shared = edits.with_new_pool(plant(repairable={"mttf": "90", "mttr": "2"}), (*PUMP, "crews"))
    renamed = edits.with_pool_renamed(shared | {"policy": {"fitters": {"crews": "1"}}}, ("pools", "fitters"), "day")
    assert rd.evaluate(rd.Model(**renamed)).reliability == pytest.approx(90 / 92)


def test_the_ends_of_a_range_that_meet_are_one_count():
    fewest, most = (*PUMP, "units", "min"), (*PUMP, "units", "max")
    opened = edits.with_end_of_units(plant(units="2"), most, "3")
    assert opened == plant(units={"min": "2", "max": "3"})
    assert edits.with_end_of_units(opened, fewest, "3") == plant(units="3")
