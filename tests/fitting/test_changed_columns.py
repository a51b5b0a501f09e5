"""Whatever is done to one column of some records, the answer is the same, or there is a question."""

import random

import pytest
from made_up_records import AS_OF, END, answered, choice, day, history, log_of, questions, saved
from pytest import approx

import reldesign as rd
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.records.reading import read_field_data
from reldesign.model.values.document import Origin

ROWS = range(24)
UNKNOWN = ("Feld 3", "Kennung", "Val", "Info", "Col_B", "Seen", "Amount", "Group", "Flag")


def tables(seed):
    """Return each layout's columns, and the lives that they stand for: (component, low, high, entry, count)."""
    draw = random.Random(seed)
    kinds = [("pump", "fan")[row % 2] for row in ROWS]
    failed = [row < 4 or (row > 5 and draw.random() < 0.6) for row in ROWS]
    ages = [draw.choice([200, 200, draw.randrange(100, 900)]) for _ in ROWS]
    counts = [draw.choice([1, 1, 2, 5]) for _ in ROWS]
    entries = [draw.choice([0, 0, 12.5, 50]) for _ in ROWS]
    starts = [draw.randrange(2000) for _ in ROWS]
    status = ["F" if x else "S" for x in failed]
    common = {"Component": kinds, "Status": status}

    def lives(ends, entries=(0,) * 24, counts=(1,) * 24, lows=None):
        highs = [end if x else float("inf") for end, x in zip(ends, failed, strict=True)]
        return list(zip(kinds, lows or ends, highs, entries, counts, strict=True))

    yield "ages", common | {"Time": ages, "Count": counts, "Entry": entries}, lives(ages, entries, counts)
    yield "coded ages", {"Part": kinds, "Hours": ages, "Censored": [int(not x) for x in failed]}, lives(ages)
    ends = [start + age for start, age in zip(starts, ages, strict=True)]
    removals = [day(end) if x else "" for end, x in zip(ends, failed, strict=True)]
    dated = {"Serial": [f"S{row}" for row in ROWS], "Installed": list(map(day, starts)), "Removed": removals}
    hours = [24 * (age if x else END - start) for start, age, x in zip(starts, ages, failed, strict=True)]
    yield "dates", common | dated, lives(hours)
    yield "meters", common | {"Installed (h)": starts, "Removed (h)": ends}, lives(ages)
    lows = [age - 100 * x for age, x in zip(ages, failed, strict=True)]
    bounds = {"Lower": lows, "Upper": [age if x else "*" for age, x in zip(ages, failed, strict=True)]}
    yield "inspections", {"Component": kinds, "Count": counts} | bounds, lives(ages, counts=counts, lows=lows)
    events, stretches = history(seed, 4, scale=450)
    log = log_of(events)
    log = {"Machine ID": log.pop("Asset"), "Component": ["belt"] * len(events)} | log
    yield "log", log, [("belt", 24 * end, 24 * end if x else float("inf"), 0, 1) for _, end, x in stretches]


def renamed(columns, draw):
    for heading in columns:
        for other in UNKNOWN:
            yield {other if x == heading else x: cells for x, cells in columns.items()}


def emptied(columns, draw):
    for heading, cells in columns.items():
        yield columns | {heading: [""] * len(cells)}
        for row in draw.sample(range(len(cells)), 8):
            yield columns | {heading: [*cells[:row], "", *cells[row + 1 :]]}


def added(columns, draw):
    rows = range(len(next(iter(columns.values()))))
    fillings = (
        lambda: draw.choice(["Y", "N"]),
        lambda: draw.randrange(3),
        lambda: draw.uniform(0, 5000),
        lambda: day(draw.randrange(END)),
        lambda: draw.choice(["north", "south", ""]),
        lambda: draw.choice(["Closed", "Cancelled"]),
        lambda: "",
    )
    for heading in (*UNKNOWN[:3], "Cost", "Site", "Remarks", "Category", "Model"):
        for filling in fillings:
            yield columns | {heading: [filling() for _ in rows]}


def lives_in(path, is_dated):
    data = read_field_data(path, Origin(), HowToRead(as_of=AS_OF if is_dated else None))
    is_one = len(data.records) == 1
    named = ((None if is_one else name, x) for name, x in data.records.items())
    return sorted((name, *life) for name, x in named for life in zip(x.low, x.high, x.entry, x.count, strict=True))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("change", [renamed, emptied, added])
@pytest.mark.parametrize("layout", [name for name, _, _ in tables(0)])
def test_a_changed_column_gives_the_same_lives_or_a_question(tmp_path, layout, change, seed):
    _, columns, lives = next(table for table in tables(seed) if table[0] == layout)
    expected = sorted((None if layout == "log" else name, *life) for name, *life in lives)
    is_dated = layout in ("dates", "log")
    assert lives_in(saved(tmp_path / "r.csv", columns), is_dated) == expected
    for changed in change(columns, random.Random(seed)):
        try:
            found = lives_in(saved(tmp_path / "r.csv", changed), is_dated)
        except rd.InputError as error:
            assert error.questions or change is emptied, (error, list(changed))  # a lost cell may need mending
        else:
            assert found == expected, list(changed)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Hours,Status,Anzahl|240,F,1|480,S,2", "How many"),
        ("Hours,Status,Seen from|340,F,100|1000,S,40", "watching began"),
        ("Hours,Status,Entry|240,F,|1000,S,40", "from new"),
        ("Hours,Ausfall|240,yes|960,no", "is a failure"),
        ("Hours,Status|240,F|480,gone|480,gone", "had not failed"),
        ("Hours,Status|240,|960,S", "It failed"),
        ("Hours,Cause|240,wear|960,", "with a fault"),
        ("Age,Unit,Status|10,days,F|40,days,S", "in days"),
        ("Serial,Age (days)|A7,50", "Every row"),
        ("id,min_date,max_date,failed|a,2020-01-01,2020-01-11,1|b,2020-01-01,2020-02-10,0", "runs from 'min_date'"),
        ("Serial,Installed,Date,Status|a,2020-01-01,2020-01-11,F|b,2020-01-01,2020-02-10,S", "life ended"),
        ("Lower,Upper,Status|240,240,F|960,,S|0,0,", "had not failed"),
        ("Sample,TTF|a,1200|Total,1200", "Leave it out"),
        ("Hours,Miles,Status|240,9000,F|960,500,S", "no bearing"),
        ("Standzeit,Status|240,F|960,S", "is the age"),
    ],
)
def test_the_right_answer_leads_to_one_failure_in_1200_hours(write, text, label):
    file = write("r.csv", text.replace("|", "\n"))
    (question,) = questions(file)
    (fit,) = rd.fit(file, law="exponential", **answered({}, choice(question, label))).fits
    assert (fit.parameters, fit.failures) == ({"rate": approx(1 / 1200)}, 1)


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Age (years)|P1,3|P2,9|P3,14",
        "Asset name,Class,Running hours|Feed pump,pump,300|Fan,fan,900|Spare pump,pump,1400",
        "Type,Age|pump,3|pump,9|pump,14",
        "Asset,Installed|P1,2001-01-15|P2,2009-04-15",
        "Asset,Installed,Status|P1,2001-01-15,In service|P2,2009-04-15,In service",
        "Asset,Date|P1,2001-01-15|P2,2009-04-15",
        "Asset,Installed,Replacement date|P1,2001-01-15,2081-01-15|P2,2009-04-15,2079-04-15",
        "Asset,Hours since last failure|P1,300|P2,900",
        "Asset,Age,Status|P1,3,Active|P2,9,Standby",
        "Unit,Miles,Status|a,3,F|a,7,F|a,9,F|b,2,F|b,5,F|b,8,F",
    ],
)
def test_a_register_or_a_history_is_not_fitted_as_so_many_lives(write, text):
    with pytest.raises(rd.InputError):
        rd.fit(write("r.csv", text.replace("|", "\n")), law="exponential")
