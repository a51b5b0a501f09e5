"""Logs of events: what each word means, which rows count, and whether a job made its unit new."""

import json
import math

import numpy as np
import pytest
from made_up_records import AS_OF, END, answered, choice, day, fitted, history, log_of, questions, saved, weibull_fit
from pytest import approx
from scipy import optimize, stats

import reldesign as rd

UNTIL = {"as_of": AS_OF}
MINIMAL = {"events": {"CM": "repair", "PM": "nothing"}}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "log.csv"


@pytest.mark.parametrize(("failures_renew", "jobs_renew"), [(True, False), (False, True), (False, False)])
def test_jobs_that_do_not_renew_are_asked_about_and_the_best_reading_is_first(file, failures_renew, jobs_renew):
    events, stretches = history(
        1,
        25,
        failures_renew,
        jobs_renew,
        scale=1200 if not (failures_renew or jobs_renew) else 400 + 400 * failures_renew,
    )
    (question,) = questions(saved(file, log_of(events)), **UNTIL)
    assert len(question.answers) == 4
    (fit,) = fitted(file, **answered(UNTIL, question.answers[0])).fits
    assert fit.parameters == weibull_fit(stretches)
    assert (fit.failures, fit.survivors) == (sum(x[2] for x in stretches), sum(not x[2] for x in stretches))
    for answer in question.answers[1:]:
        assert fitted(file, **answered(UNTIL, answer)).fits[0].log_likelihood < fit.log_likelihood


@pytest.mark.parametrize("seed", range(8))
def test_jobs_that_do_renew_raise_no_question_and_no_warning(file, seed):
    events, stretches = history(seed, scale=450)
    result = fitted(saved(file, log_of(events)), **UNTIL)
    assert (result.fits[0].parameters, result.warnings) == (weibull_fit(stretches), [])


def test_the_bounds_and_the_plot_under_repair_are_those_of_a_power_law_process(file):
    events, stretches = history(3, 1, False, False, scale=1100)
    (fit,) = fitted(saved(file, log_of(events)), **UNTIL, **MINIMAL).fits
    ages, watched = np.array([end for _, end, failed in stretches if failed]), stretches[-1][1]
    count = len(ages)
    shape = count / np.log(watched / ages).sum()  # Crow's estimate, for one system that is watched to a fixed time
    assert fit.parameters == approx({"shape": shape, "scale": watched / count ** (1 / shape)}, rel=1e-5)

    def deviance(other):
        return 2 * count * (other / shape - 1 - math.log(other / shape)) - stats.chi2(1).ppf(0.95)

    bounds = optimize.brentq(deviance, 0.01, shape), optimize.brentq(deviance, shape, 99)
    assert fit.intervals["shape"] == approx(bounds, rel=1e-3)
    plotted, failed = fit.estimates[0].records.observed()
    assert (plotted, failed) == (approx(ages), approx(1 - np.exp(0.5 - np.arange(1, count + 1))))


def test_all_unknown_words_and_doubtful_columns_are_asked_about_at_once(file):
    events, stretches = history(2, scale=450)
    codes = {"Install": "Z0", "CM": "Z1", "PM": "Z2"}
    extra = [("K-1", 900, "Z1"), ("K-2", 1900, "Z1")]
    log = log_of([(unit, when, codes[word]) for unit, when, word in events] + extra)
    asked = questions(saved(file, log | {"Status": ["Closed"] * len(events) + ["Cancelled", "In progress"]}), **UNTIL)
    labels = {"'Z0'": "installation", "'Z1'": "unit is new", "'Z2'": "makes it new", "'Cancelled'": "Leave out"}
    answers = [choice(next(x for x in asked if word in x.cause), label) for word, label in labels.items()]
    assert len(asked) == 4
    assert fitted(file, **answered(UNTIL, *answers)).fits[0].parameters == weibull_fit(stretches)


@pytest.mark.parametrize(
    ("heading", "usual", "odd"),
    [
        ("WO status", "Complete", "Rejected"),
        ("Status", "Erledigt", "Storniert"),
        ("Stand", "TECO", "CRTD"),
        ("Duplicate", "", "X"),
        ("Remarks", "done as planned on the day", "Duplicate of order 17"),
    ],
)
def test_an_order_that_may_stand_for_nothing_does_not_count_unasked(file, heading, usual, odd):
    events, stretches = history(2, scale=450)
    saved(file, log_of([*events, ("K-1", 900, "CM")]) | {heading: [usual] * len(events) + [odd]})
    (question,) = questions(file, **UNTIL)
    assert {heading: [odd]} in [answer.arguments.get("drop") for answer in question.answers]
    assert fitted(file, **UNTIL, drop={heading: odd}).fits[0].parameters == weibull_fit(stretches)


@pytest.mark.parametrize("heading", ["Site", "Position", "Werk"])
def test_a_column_that_tells_units_apart_is_asked_about(file, heading):
    events, stretches = history(4, scale=450)
    log = log_of(events)
    numbers = [int(tag[-1]) for tag in log["Asset"]]
    saved(file, log | {"Asset": [f"K-{x // 2}" for x in numbers], heading: ["NS"[x % 2] * 2 for x in numbers]})
    (question,) = questions(file, **UNTIL)
    assert fitted(file, **answered(UNTIL, choice(question, "apart"))).fits[0].parameters == weibull_fit(stretches)


def test_the_usual_columns_of_an_export_raise_no_question(file):
    events, stretches = history(4, scale=450)
    rows = range(len(events))
    log = log_of(events) | {
        "Work order": [f"{40000 + x}" for x in rows],
        "Description": [["Seal leak", "Noisy", "Tripped"][x % 3] for x in rows],
        "Technician": [["Ann", "Bo"][x % 2] for x in rows],
        "Priority": [x % 3 for x in rows],
        "Cost": [x * 37 % 900 for x in rows],
        "Labour (h)": [x % 7 for x in rows],
        "Status": ["Closed" for x in rows],
        "Site": ["NS"[unit > "K-2"] * 2 for unit, _, _ in events],
        "Closed on": [day(when + 2) for _, when, _ in events],
    }
    result = fitted(saved(file, log), **UNTIL)
    assert (result.fits[0].parameters, result.warnings) == (weibull_fit(stretches), [])


def test_the_start_and_end_of_a_job_are_no_life(file):
    events, stretches = history(5, scale=450)
    log = log_of(events)
    log |= {"Start date": log.pop("Date"), "End date": [day(when + 3) for _, when, _ in events]}
    (question,) = questions(saved(file, log), **UNTIL)
    running = [(0, age - 3, failed) for _, age, failed in stretches if age > 3]
    assert fitted(file, **answered(UNTIL, choice(question, "a job"))).fits[0].parameters == weibull_fit(running)


@pytest.mark.parametrize("heading", ["Zähler", "Odometer at repair"])
def test_a_meter_in_a_log_is_not_passed_over(file, heading):
    events, stretches = history(5, scale=450)
    saved(file, log_of(events) | {heading: [when * (3 + int(unit[-1])) for unit, when, _ in events]})
    (question,) = questions(file, **UNTIL)
    assert "meter" in question.cause
    assert fitted(file, **answered(UNTIL, *question.answers)).fits[0].parameters == weibull_fit(stretches)


def test_a_repaired_unit_whose_start_is_unknown_is_asked_about(file):
    events, _ = history(3, 4, False, False, scale=1100)
    saved(file, log_of([event for event in events if event[::2] != ("K-3", "Install")]))
    (question,) = questions(file, **UNTIL, **MINIMAL)
    assert "K-3" in question.cause
    (fit,) = fitted(file, **answered(UNTIL | MINIMAL, choice(question, "Leave out"))).fits
    assert fit.parameters == weibull_fit(history(3, 3, False, False, scale=1100)[1])


def test_a_log_that_does_not_say_what_happened_can_be_one_of_repairs(file):
    events, stretches = history(3, 6, False, False, scale=1100)
    born = {unit: day(when) for unit, when, word in events if word == "Install"}
    log = log_of([event for event in events if event[2] == "CM"])
    saved(file, {"Tag": log["Asset"], "Installed": [born[x] for x in log["Asset"]], "Failure date": log["Date"]})
    (histories,) = questions(file, **UNTIL)
    reading = answered(UNTIL, choice(histories, "an event"))
    (renewals,) = questions(file, **reading)
    assert fitted(file, **answered(reading, renewals.answers[0])).fits[0].parameters == weibull_fit(stretches)


@pytest.mark.parametrize("text", ["Tag,Date,Event\na,2020-01-01,Install\na,2020-05-01,CM", "Age\n5\n9"])
def test_a_word_that_no_row_has_is_refused(write, text):
    until = UNTIL if "Date" in text else {}
    with pytest.raises(rd.InputError, match="'PM01' can have no effect"):
        rd.fit(write("r.csv", text), events={"PM01": "failure"}, **until)
    model = {"components": {"a": {"fitted": {"data": "r.csv"}}}, "structure": "a", "mission_time": 9}
    with pytest.raises(rd.InputError, match="'PM01' can have no effect"):
        rd.load(write("m.json", json.dumps(model)), events={"PM01": "failure"}, **until)


def test_a_model_is_asked_all_its_questions_and_told_what_a_repair_means(cli, write, tmp_path):
    events, stretches = history(1, 8, False, False, scale=1100)
    saved(tmp_path / "log.csv", log_of(events))
    write("lives.csv", "Days,Censor\n100,0\n300,1")
    laws = {"a": {"fitted": {"data": "log.csv", "law": "weibull"}}, "b": {"fitted": {"data": "lives.csv"}}}
    model = {"components": laws, "structure": {"series": ["a", "b"]}, "mission_time": 500, "time_unit": "days"}
    path = write("m.json", json.dumps(model | UNTIL))
    with pytest.raises(rd.InputError) as asked:
        rd.load(path)
    renewals, censor = asked.value.questions
    result = rd.evaluate(rd.load(path, **answered({}, renewals.answers[0], choice(censor, "survivor"))))
    scale, shape = weibull_fit(stretches).expected.values()
    assert result.reliability == approx(math.exp(-((500 / scale) ** shape) - 500 / 400), rel=1e-4)
    assert any("stands for a replacement" in warning for warning in result.warnings)
    assert "--event CM=repair --event PM=nothing" in cli("evaluate", "m.json").err
    scenarios = {"old": MINIMAL | {"columns": {"Censor": "censored"}}}
    write("s.json", json.dumps({"model": "m.json", "run": "evaluate", "scenarios": scenarios}))
    assert cli("compare", "s.json", "--json").json["results"][0]["reliability"] == approx(result.reliability)


def test_an_answer_reaches_records_whose_heading_the_register_has_too(write, tmp_path):
    write("lives.csv", "Days,Status\n100,0\n300,1")
    register = write("register.csv", "Asset,Records,Status\nP1,lives.csv,Active\nP2,lives.csv,Active\n")
    reading = {"changes": {"mission_time": 2400}, "columns": {"Status": "ignore"}}
    with pytest.raises(rd.InputError) as asked:
        rd.load(register, **reading)
    (question,) = asked.value.questions
    model = rd.load(register, **answered(reading, choice(question, "survivor")))
    assert rd.evaluate(model).reliability == approx(math.exp(-2 * 100 / 400))


def test_a_short_log_is_asked_when_its_watch_ended(write):
    file = write("r.csv", f"Tag,Date,Event\na,{day(0)},Install\nb,{day(0)},Install\na,{day(100)},Replaced on failure")
    reading = {"events": {"replaced on failure": "failure"}, "law": "exponential", "time_unit": "days"}
    with pytest.raises(rd.InputError) as asked:
        rd.fit(file, **reading)
    assert rd.fit(file, **answered(reading, asked.value.answers[1])).fits[0].parameters == {"rate": approx(1 / 200)}
    assert rd.fit(file, **reading, **UNTIL).fits[0].parameters == {"rate": approx(1 / (2 * END))}


def test_a_kind_of_part_is_not_taken_for_one_unit(file):
    log = log_of(history(4, scale=450)[0])
    (question,) = questions(saved(file, {"Component": ["belt"] * len(log.pop("Asset"))} | log), **UNTIL)
    assert "installed more than once" in question.cause


def test_a_second_number_of_each_unit_is_no_component(file):
    events, stretches = history(4, scale=450)
    saved(file, log_of(events) | {"Equipment": [f"1000{unit[-1]}" for unit, _, _ in events]})
    (fit,) = fitted(file, **UNTIL).fits
    assert fit.parameters == weibull_fit(stretches)


def test_a_job_with_no_mark_of_a_breakdown_does_not_renew_the_unit_unasked(file):
    events, stretches = history(1, 25, failures_renew=True, jobs_renew=False, scale=800)
    jobs = log_of([event for event in events if event[2] in ("CM", "PM")])
    installed = {unit: day(when) for unit, when, word in events if word not in ("CM", "PM")}
    marks = ["X" if word == "CM" else "" for word in jobs.pop("Work type")]
    saved(file, jobs | {"Failed": marks, "Installed": [installed[unit] for unit in jobs["Asset"]]})
    (question,) = questions(file, **UNTIL)
    assert "an empty cell" in question.cause
    assert fitted(file, **answered(dict(UNTIL), question.answers[0])).fits[0].parameters == weibull_fit(stretches)


def test_a_failure_whose_job_has_no_end_is_asked_about(write):
    rows = ["A,2020-01-01,installed,2020-01-01", "A,2020-03-01,failure,2020-03-04", "A,2020-06-01,failure,2020-06-03"]
    rows.append("A,2020-12-01,failure,")
    path = write("log.csv", "\n".join(["Unit,Date,Event,Restored", *rows]))
    reading = {"law": "exponential", "time_unit": "days", "as_of": "2021-01-01"}
    with pytest.raises(rd.InputError, match="does not say for how long it was down"):
        rd.fit(path, **reading)
    still_down = rd.fit(path, empty={"Restored": "2021-01-01"}, **reading)
    assert still_down.fits[0].parameters["rate"] == approx(3 / (366 - 3 - 2 - 31))
