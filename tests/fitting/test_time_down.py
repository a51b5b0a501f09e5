"""However a log says that a unit was down, that time is no part of a life."""

import random

import pytest
from made_up_records import AS_OF, END, answered, choice, day, fitted, questions, saved, weibull_fit

import reldesign as rd

STATED = {"as_of": AS_OF, "events": {"CM": "failure"}}
STARTS = [100.25, 400.5, 900.75, 1500.5]  # in days
DAYS_DOWN = [3.5, 10.25, 0.5, 2]
ENDS = [start + down for start, down in zip(STARTS, DAYS_DOWN, strict=True)]
LIVES = [(0, 296.75, True), (0, 490, True), (0, 599.25, True), (0, END - 1502.5, False)]
JOBS = {"Asset": ["A"] * 4, "Work type": ["CM"] * 4}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "log.csv"


def days(moments):
    return [day(int(moment)) for moment in moments]


def clocks(moments):
    return [f"{moment % 1 * 24:02.0f}:00" for moment in moments]


def stamps(moments):
    return [f"{date} {clock}" for date, clock in zip(days(moments), clocks(moments), strict=True)]


def down(form, unit=1):
    return [form.format(length * unit) for length in DAYS_DOWN]


def law(file, **reading):
    return fitted(file, **reading).fits[0].parameters


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": stamps(STARTS), "Job duration (h)": down("{}", 24)},
        {"Date": stamps(STARTS), "Downtime": down("{} days"), "Labour (h)": [1, 5, 2, 8]},
        {"Date": stamps(STARTS), "Downtime": down("{:.0f}:00", 24)},
        {"Date": stamps(STARTS), "Stop (min)": down("{}", 1440), "Completed on": days([105, 412, 905, 1505])},
        {"Date completed": stamps(ENDS), "Hours out of service": down("{}", 24)},
        {"Start date": stamps(STARTS), "Completion date": stamps(ENDS)},
        {"Date": days(STARTS), "Time": clocks(STARTS), "Outage (days)": DAYS_DOWN},
        {"Date": [42005 + int(x) for x in STARTS], "Time": clocks(STARTS), "Outage (days)": DAYS_DOWN},
        {"Date": days(STARTS), "End date": days(ENDS), "End time": clocks(ENDS), "Start time": clocks(STARTS)},
    ],
    ids=",".join,
)
def test_each_way_to_write_the_time_down_gives_the_same_lives(file, columns):
    result = fitted(saved(file, JOBS | columns), **STATED)
    assert result.fits[0].parameters == weibull_fit(LIVES)
    assert any("is down" in line for line in result.reading)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Date": stamps(STARTS), "Downtime": DAYS_DOWN}, "in days"),
        ({"Date": stamps([100.25, 400.5, 901.25, 1500.5]), "Downtime (days)": [3.5, 10.75, "", 2]}, "took no time"),
        ({"Date": stamps(STARTS), "Ausfalldauer (h)": down("{}", 24)}, "was down"),
        ({"Date": stamps(STARTS), "Duration": DAYS_DOWN, "Installed": [day(100)] * 4}, None),
        ({"Date": days(STARTS), "Uhrzeit": clocks(STARTS), "Downtime (days)": DAYS_DOWN}, "That of 'Date'"),
        ({"Completion date": stamps(ENDS), "Reported": days(STARTS), "Started": stamps(STARTS)}, "at 'Started'"),
    ],
)
def test_a_doubtful_column_is_asked_about_and_the_answer_gives_the_lives(file, columns, words):
    (question,) = questions(saved(file, JOBS | columns), **STATED)
    reading = answered(STATED, choice(question, words or "was down"))
    if words:
        assert law(file, **reading) == weibull_fit(LIVES)
    else:
        reading = answered(reading, choice(questions(file, **reading)[0], "in days"))
        assert law(file, **reading) == weibull_fit([(0, 0.25, True), *LIVES])


def test_an_end_with_no_date_is_the_next_time_that_the_clock_shows_it(file):
    saved(file, JOBS | {"Date": days(STARTS), "Start": clocks(STARTS), "End": clocks([x + 0.5 for x in STARTS])})
    lives = [(0, 299.75, True), (0, 499.75, True), (0, 599.25, True), (0, END - 1501, False)]
    assert law(file, **STATED) == weibull_fit(lives)


def test_a_row_for_each_life_takes_its_times_of_day_too(file):
    fitting = {"Install date": [day(0)] * 4, "Install time": ["06:00"] * 4}
    saved(file, fitting | {"Failure date": days(STARTS), "Failure time": clocks(STARTS)})
    assert law(file) == weibull_fit([(0, start - 0.25, True) for start in STARTS])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("failure", ["failure", "repair"])
def test_jobs_that_renew_nothing_stop_the_age_as_a_count_by_the_day_finds(file, seed, failure):
    draw = random.Random(seed)
    rows, lives = [], []
    for unit in "AB":
        rows.append((unit, day(0), "Install", 0))
        entry = age = down_until = 0
        for today in range(END):
            if age > entry and draw.random() < 0.01:
                word, length = draw.choice(["CM", "Inspection", "Inspection"]), draw.choice([0, 1, 90])
                rows.append((unit, day(today), word, length))
                down_until = max(down_until, today + length)
                if word == "CM":
                    lives.append((entry, age, True))
                    entry = age = age * (failure == "repair")
            age += today >= down_until
        lives += [(entry, age, False)] * (age > entry)
    saved(file, dict(zip(["Asset", "Date", "Work type", "Downtime (days)"], zip(*rows, strict=True), strict=True)))
    (fit,) = fitted(file, as_of=AS_OF, events={"CM": failure}).fits
    assert fit.parameters == weibull_fit(lives)
    assert fit.survivors <= 2


def test_long_jobs_that_renew_nothing_may_have_been_done_on_a_running_unit(file):
    words = {"Asset": ["A"] * 5, "Work type": [*JOBS["Work type"], "Inspection"]}
    saved(file, words | {"Date": stamps([*STARTS, 500]), "Job duration (days)": [*DAYS_DOWN, 90]})
    (question,) = questions(file, **STATED)
    assert law(file, **answered(STATED, choice(question, "It ran"))) == weibull_fit(LIVES)
    shorter = [LIVES[0], (0, 400, True), *LIVES[2:]]
    assert law(file, **answered(STATED, choice(question, "was down"))) == weibull_fit(shorter)


def test_a_list_of_nothing_but_failures_warns_of_the_units_that_it_lacks(file):
    for columns in (JOBS | {"Date": days(STARTS)}, {"Installed": [day(0)] * 4, "Failure date": days(STARTS)}):
        assert any("only units that failed" in x for x in rd.fit(saved(file, columns), as_of=AS_OF).warnings)


def test_a_running_total_is_asked_about(file):
    saved(file, {"Truck": [*"ABAB"], "Hour meter": [24, 48, 96, 240], "Status": [*"FFFS"]})
    asked = questions(file)
    reading = answered({}, choice(asked[0], "add up"), choice(asked[1], "names the unit"))
    assert law(file, **reading) == weibull_fit([(0, 1, True), (0, 2, True), (0, 3, True), (0, 8, False)])


def test_a_running_total_starts_at_the_reading_of_the_installation(file):
    saved(file, {"Meter (days)": [500, 501, 503, 507], "Status": ["Installed", *"FFF"]})
    lives = [(0, 1, True), (0, 2, True), (0, 4, True)]
    assert law(file, columns={"Meter (days)": "cumulative_time"}) == weibull_fit(lives)


@pytest.mark.parametrize(("words", "scale"), [("thousands", 1000), ("decimal", 1)])
@pytest.mark.parametrize("stated", [{}, {"columns": {"Age": "time (days)"}}])
def test_an_ambiguous_comma_is_one_question(file, words, scale, stated):
    (question,) = questions(saved(file, {"Age": ["2,437", "1,200", "9"], "Status": [*"FFS"]}), **stated)
    lives = [(0, 2.437 * scale, True), (0, 1.2 * scale, True), (0, 9, False)]
    assert law(file, **answered(stated, choice(question, words))) == weibull_fit(lives)
