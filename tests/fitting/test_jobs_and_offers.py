"""The end of a job starts the next life, and the answers that are offered are ones that the cells allow."""

import pytest
from made_up_records import AS_OF, END, answered, choice, day, fitted, questions, saved, weibull_fit

import reldesign as rd

UNTIL = {"as_of": AS_OF}
JOBS = [("A", 100, 103), ("B", 150, 151), ("A", 400, 410), ("B", 700, 702), ("A", 900, 905), ("B", 1000, 1004)]
BETWEEN = [(0, age, True) for age in (297, 549, 490, 298)] + [(0, END - 905, False), (0, END - 1004, False)]
FROM_START = [(0, age, True) for age in (300, 550, 500, 300)] + [(0, END - 900, False), (0, END - 1000, False)]
STATED = UNTIL | {"events": {"CM": "failure"}}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "log.csv"


def log(end="Job end", jobs=JOBS):
    units, starts, ends = zip(*jobs, strict=True)
    columns = {"Asset": units, "Date": list(map(day, starts)), "Work type": ["CM"] * len(jobs)}
    return columns | ({end: list(map(day, ends))} if end else {})


@pytest.mark.parametrize("heading", ["Timestamp end", "ACTFINISH", "Basic fin. date", "End date", "Completed on"])
def test_a_life_starts_when_the_job_before_it_ends(file, heading):
    assert fitted(saved(file, log(heading)), **STATED).fits[0].parameters == weibull_fit(BETWEEN)
    assert fitted(file, columns={heading: "ignore"}, **STATED).fits[0].parameters == weibull_fit(FROM_START)


def test_a_repaired_unit_does_not_age_while_it_is_down(file):
    saved(file, log() | {"Installed": [day(0)] * 6})
    ages = [(0, 100), (100, 397), (397, 887), (0, 150), (150, 699), (699, 997)]
    stretches = [(*pair, True) for pair in ages] + [(887, END - 18, False), (997, END - 7, False)]
    assert fitted(file, events={"CM": "repair"}, **UNTIL).fits[0].parameters == weibull_fit(stretches)


@pytest.mark.parametrize(("end", "said"), [(90, "comes before"), (450, "failed again")])
def test_an_end_that_does_not_fit_its_job_is_asked_about(file, end, said):
    (question,) = questions(saved(file, log(jobs=[("A", 100, end), *JOBS[1:]])), **STATED)
    assert said in question
    assert fitted(file, **answered(STATED, choice(question, "as life"))).fits[0].parameters == weibull_fit(FROM_START)
    stretches = [(0, 300, True), *BETWEEN[1:]] if end == 90 else [(0, 450, True), BETWEEN[1], *BETWEEN[3:]]
    assert fitted(file, columns={"Job end": "restored"}, **STATED).fits[0].parameters == weibull_fit(stretches)


def test_neither_a_job_nor_a_numbering_is_offered_as_a_life(file):
    units, starts, ends = zip(*JOBS, strict=True)
    columns = {"Notification": range(300100, 300106), "Kit": units, "Total costs": [5, 80, 31, 9, 44, 7]}
    saved(file, columns | {"Malfunct. start": list(map(day, starts)), "Malfunct.end": list(map(day, ends))})
    ((answer,),) = (question.answers for question in questions(file, **UNTIL))
    assert fitted(file, **answered(UNTIL, answer)).fits[0].parameters == weibull_fit(BETWEEN)


def test_a_column_of_failures_may_name_the_parts(file):
    columns = log(end="")
    saved(file, {"datetime": columns["Date"] * 2, "machineID": columns["Asset"] * 2, "failure": [*"PPPPPPQQQQQQ"]})
    reading = answered(UNTIL, choice(questions(file, **UNTIL)[0], "the part named here"))
    assert [fit.parameters for fit in fitted(file, **reading).fits] == [weibull_fit(FROM_START)] * 2


def test_a_year_of_installation_stands_for_the_middle_of_what_it_can_be(file):
    (question,) = questions(saved(file, log(end="") | {"YEAR_LAID": [2015, 2014] * 3}), **STATED)
    reading = answered(STATED, choice(question, "was installed"))
    assert fitted(file, **reading).fits[0].parameters == weibull_fit([(0, 50, True), (0, 332.375, True), *FROM_START])


def test_people_do_not_tell_units_apart(file):
    saved(file, log() | {"LEAD": sorted(["J. Ortiz", "M. Chen"] * 3)})
    assert fitted(file, **STATED).fits[0].parameters == weibull_fit(BETWEEN)


def test_money_and_part_numbers_are_no_ages(file):
    lives = {"Age": [3, 5, 9, 14], "Status": [*"FFFS"], "Claim Amount": [9.5, 80, 31, ""], "Part No": ["774-21"] * 4}
    stretches = [(0, 3, True), (0, 5, True), (0, 9, True), (0, 14, False)]
    assert fitted(saved(file, lives)).fits[0].parameters == weibull_fit(stretches)


def test_a_warranty_chart_is_refused_by_name(file):
    months = {"Feb 2025": [1, ""], "Mar 2025": [3, 2], "Apr 2025": [4, 2]}
    with pytest.raises(rd.InputError, match=r"warranty chart.*cannot be read yet"):
        fitted(saved(file, {"Ship Month": ["Jan 2025", "Feb 2025"], "Qty Shipped": [900, 800]} | months))
