"""A parts table is read rightly, or asked about; and each answer leads to the right value."""

import math
import random
import re

import pytest
from pytest import approx
from sample_tables import text

import reldesign as rd

YEAR = {"mission_time": 8760}


def load(write, rows, changes=YEAR, **how):
    dates = {"as_of": "2026-01-01"} if "Eta" in rows and re.search(r"\d{4}-\d\d", rows) else {}
    return rd.load(write("t.csv", rows), changes, **dates, **how)


def costs(uses):
    return [amount for name, amount in uses.items() if name.startswith("cost")]


def figures(model):
    """Return all that a decision rests on: the risk, the trips, the costs and the actions."""
    result = rd.evaluate(model)
    used = {name.split()[0]: amount for name, amount in (result.used or {}).items()}
    actions = [float(x) for part in model.components.values() for each in part.actions for x in costs(each.uses)]
    prices = [part.failure_cost for part in model.components.values() if part.failure_cost]
    return approx(
        [
            result.unreliability,
            result.production_availability or 0,
            used.get("cost", 0),
            used.get("trips", 0),
            *actions,
            *prices,
        ],
        rel=1e-9,
    )


def same(write, rows, plain, **how):
    return figures(load(write, rows, **how)).expected == figures(load(write, plain))


SAFETY = "Part,λDU (FIT),Test interval (months)"
REGISTER = "Asset,Eta (years),Beta,Age (years)"


@pytest.mark.parametrize(
    ("rows", "plain"),
    [
        (f"{SAFETY},Voting,β (%)\na,400,12,1oo2,1", f"{SAFETY},Voting,Beta factor\na,400,12,1oo2,0.01"),
        (f"{SAFETY},MRT (h)\na,400,12,720", f"{SAFETY},MTTR (h)\na,400,12,720"),
        (f"{SAFETY},λ (FIT),HFT,SFF\na,400,12,900,0,90%", f"{SAFETY}\na,400,12"),
        (f"{SAFETY},Proof test cost (k$),Cost ($)\na,400,12,2,9", f"{SAFETY},Test cost,Cost\na,400,12,2000,9"),
        (f"{SAFETY},PST interval (months),PST coverage,β\na,400,12,-,N/A,n/a", f"{SAFETY}\na,400,12"),
        (f"{REGISTER},Replacement cost\na,9,2,5,30", f"{REGISTER},Action,Cost\na,9,2,5,renew,30"),
        (
            f"{REGISTER},Cost per failure (k€),Action,Cost (€)\na,9,2,5,3,renew,30",
            f"{REGISTER},Cost per failure,Action,Cost\na,9,2,5,3000,renew,30",
        ),
        ("Asset,Eta (years),Beta,Built\na,9,2,2025-01-01", f"{REGISTER}\na,9,2,1"),
        (f"{REGISTER},Date installed\na,9,2,,2025-01-01\nb,9,2,3,", f"{REGISTER}\na,9,2,1\nb,9,2,3"),
        ("Part,FIT,Qty,Cost total\na,5,4,10\nb,5,1,3", "Part,FIT,Qty,Cost\na,5,4,2.5\nb,5,1,3"),
        ("Part,FIT,Low,Sulphur,Value,Install year\na,5,-1,x,1,2001\nb,5,2,3,,2003", "Part,FIT\na,5\nb,5"),
        ("Part,FIT,Qty\na,5,2\nb,7,1\nSum,17,3", "Part,FIT\na,17"),
        ("Part,MTBF\na,30000\nb,60000\nSystem,20000", "Part,MTBF\na,20000"),
        ("Part,FIT,Failure mode,Severity,RPN\na,5,open,3,40\na,7,short,8,90", "Part,FIT\na,12"),
        ("Part,MTBF\na,30000\nb,60000\nTotal,90000", "Part,MTBF\na,20000"),
        ("Part,Voting,Reliability\na,2oo3,0.9", "Part,Reliability\na,0.972"),
    ],
)
def test_what_is_obvious_is_read_with_no_question(write, rows, plain):
    assert same(write, rows, plain)


@pytest.mark.parametrize(
    ("rows", "label", "plain"),
    [
        ("Part,MTBF,MTTR\na,5000,8\nb,90000,", "never repaired", "Part,MTBF,MTTR\na,5000,8\nb,90000,never"),
        ("Part,FIT\na,100\nb,40\nSum,5000", "a part", "Part,FIT\na,5140"),
        ("Part,FIT\na,100\nb,40\nSum,5000", "a total", "Part,FIT\na,140"),
        ("Part,FIT,Failure mode\na,30,open\na,30,short", "whole part", "Part,FIT\na,30"),
        ("Part,FIT,Failure mode\na,30,open\na,30,short", "they add", "Part,FIT\na,60"),
        ("Part,FIT,Failure mode,Mode share\na,30,open,0.5\na,30,short,0.2", "just these", "Part,FIT\na,21"),
        ("Part,Reliability,Parallel group\na,0.9,feed\nb,0.5,", "no partner", "Part,Reliability\na,0.45"),
        ("Part,Reliability,Age\na,0.9,400", "no part's age", "Part,Reliability\na,0.9"),
        ("Part,R\na,0.4", "chance of working", "Part,Reliability\na,0.4"),
        ("Part,FIT,Fitted?\na,5,yes\nb,7,no", "Whether it works", "Part,FIT,Failed\na,5,no\nb,7,yes"),
        ("Part,FIT,Status\na,5,Active\nb,7,Retired", "rows out", "Part,FIT\na,5"),
        ("Part,FIT,Population\na,5,3", "Pieces", "Part,FIT\na,15"),
        ("Part,MTBF,Outage hours\na,900,12", "time to repair", "Part,MTBF,MTTR\na,900,12"),
        ("Part,FIT,Kind\na,5,open\na,7,short", "failure modes", "Part,FIT\na,12"),
        (f"{SAFETY},HFT\na,400,12,1", "beyond those", f"{SAFETY},Voting\na,400,12,1oo2"),
        (f"{SAFETY},Coverage (%)\na,400,12,0.9", "Fractions", f"{SAFETY},Coverage\na,400,12,90%"),
        (f"{SAFETY},Coverage (%)\na,400,12,0.9", "Percentages", f"{SAFETY},Coverage\na,400,12,0.009"),
        (f"{SAFETY},Voting,CC share (%)\na,400,12,1oo2,1", "common-cause", f"{SAFETY},Voting,β\na,400,12,1oo2,1%"),
        (
            "Part,λ (FIT),λDD (FIT),λS (FIT),T1 (years)\na,900,300,200,1",
            "safe ones too",
            "Part,λDU (FIT),λDD (FIT),λS (FIT),T1 (years)\na,400,300,200,1",
        ),
        ("Asset,Eta (years),Beta,Start-up date\na,9,2,2025-01-01", "installation", f"{REGISTER}\na,9,2,1"),
        ("Asset,Eta (years),Beta,Age\na,9,2,5", "is years", f"{REGISTER}\na,9,2,5"),
        ("Asset,Eta (years),Beta,Built\na,9,2,2025-01-01\nb,9,2,", "new", f"{REGISTER}\na,9,2,1\nb,9,2,0"),
        (
            f"{REGISTER},Action,Cost\na,9,2,5,fix,1\n,,,,renew,3\nb,9,2,,renew,2",
            "new",
            f"{REGISTER},Action,Cost\na,9,2,5,fix,1\n,,,,renew,3\nb,9,2,0,renew,2",
        ),
        (
            f"{REGISTER},Cost per failure (k€),Action,Cost\na,9,2,5,3,renew,30",
            "whole units",
            f"{REGISTER},Cost per failure,Action,Cost\na,9,2,5,3000,renew,30",
        ),
        (
            f"{REGISTER},Cost per failure ($),Action,Cost (€)\na,9,2,5,3,renew,30",
            "as €",
            f"{REGISTER},Cost per failure,Action,Cost\na,9,2,5,3,renew,30",
        ),
        (f"{REGISTER},Qty,Replacement cost\na,9,2,5,2,30", "each", f"{REGISTER},Qty,Action,Cost\na,9,2,5,2,renew,60"),
    ],
)
def test_each_answer_leads_to_the_right_value(write, rows, label, plain):
    with pytest.raises(rd.InputError) as refused:
        load(write, rows)
    (question,) = refused.value.messages
    answer = next(answer for answer in question.answers if label in answer.label)
    assert same(write, rows, plain, **answer.arguments)


def test_all_the_questions_come_at_once_and_empty_cells_are_counted(write):
    with pytest.raises(rd.InputError) as refused:
        load(write, "Part,MTBF,MTTR,Lost output (%),Duty cycle\na,900,8,20,1\nb,900,,100,0.5\nc,900,N/A,50,1")
    loss, duty, repair = refused.value.questions
    assert "cell C3" in repair.place and "1 other" in repair.cause
    assert "cannot yet be used" in duty.cause and "full stop" in loss.answers[-1].label


def test_both_repair_times_are_used_as_the_standard_has_them(write):
    model = load(write, f"{SAFETY},λDD (FIT),MTTR (h),MRT (h)\na,400,12,900,8,720")
    law = {"rate": 4e-7, "detected_rate": 9e-7, "interval": 8760, "mttr": 8, "mrt": 720}
    assert figures(model).expected == figures(rd.Model(components={"a": {"tested": law}}, structure="a", **YEAR))


@pytest.mark.parametrize("cell", ['"[300,900,never]"', '"300,900,Never"', "300 / 900 / never", "300; 900 or never"])
def test_a_cell_may_list_its_choices_in_any_usual_way(write, cell):
    model = load(write, f"Part,Eta,Beta,Renewal age,Planned duration,Unplanned duration\na,900,2,{cell},1,9")
    assert model.components["a"].options[0].upkeep.policies == (300, 900, math.inf)


def test_more_than_the_quantity_may_be_bought_even_if_the_limit_comes_later(write):
    model = load(write, "Part,Reliability,Qty,Cost\na,0.9,2,10")
    assert rd.evaluate(model).reliability == approx(0.81)
    assert rd.optimize(model.replace({"limits.cost": 30})).reliability == approx(0.972)


def test_a_resource_with_a_gap_is_asked_about_only_if_it_is_limited(write):
    rows = "Part,Reliability,Cost\na,0.9,10\nb,0.9,"
    assert "'Cost' is not counted" in rd.evaluate(load(write, rows)).warnings[0]
    with pytest.raises(rd.InputError, match="cell C3"):
        load(write, rows, {"limits.cost": 30})
    with pytest.raises(rd.InputError, match="lacks one amount"):
        rd.frontier(load(write, rows), "cost")


# Each column is its heading, other headings that it might have, and its cells. A * marks a safe default.
TABLES = {
    "parts": [
        ("Part", "Gizmo|Designation", "a,b,c"),
        ("Qty", "Population|Nos|No. in system|Number used|Multiplicity", "2,1,3"),
        ("Failure rate (FIT)", "Base rate (FIT)|Hazard (FIT)|Fails per 1e9 h", "500,7000,90"),
    ],
    "options": [
        ("Component", "Position", "a,a,b"),
        ("Option", "Supplier|Model|Grade", "x,y,x"),
        ("Reliability", "Survival|P(success)|Rel.", "0.9,0.95,0.8"),
        ("Units", "Redundant units|Channels|Units in parallel", "2,2,3"),
        ("Common cause", "CC fraction|Dependent share|β-factor CCF", "0.1,0.1,0.05"),
    ],
    "modes": [
        ("Part", "Gizmo", "a,a,b,b"),
        ("Failure mode", "Defect|How it fails", "open,short,open,short"),
        ("FIT", "Base rate (FIT)", "30,30,50,50"),
        ("Mode ratio", "Alpha|Weighting|Apportioned|Split of rate", "0.7,0.3,0.4,0.6"),
    ],
    "repaired": [
        ("Equipment", "Plant item", "a,b"),
        ("MTBF (h)", "Uptime (h)|MTBUR|Life (h)", "5000,9000"),
        ("MTTR (h)", "Outage hours|Restoration|Fix time (h)|Down (h)|Turnaround (h)", "8,24"),
        ("Units", "Installed trains|Parallel", "3,3"),
        ("Required", "Min running|k|Duty", "2,2"),
        ("Crews", "Fitters|Repair teams", "1,1"),
    ],
    "production": [
        ("Tag", "Gizmo", "a,a,b,c,d"),
        ("System*", "Area|Plant section", "S,S,S,T,T"),
        ("Train*", "Stream|Leg", "A,A,B,A,B"),
        ("Capacity (%)", "Throughput (%)|Size (%)|Duty (%)", "50,50,50,100,100"),
        ("Failure mode*", "Defect", "trip,wear,trip,trip,trip"),
        ("MTBF (h)", "Uptime (h)", "900,500,700,800,600"),
        ("MTTR (h)", "Fix time (h)", "8,24,9,12,30"),
        ("Delay (h)", "Lag (h)|Call-out (h)", "4,48,6,2,20"),
        ("Production loss (%)", "Derate (%)|Effect (%)|Remaining (%)", "100,30,100,100,100"),
    ],
    "register": [
        ("Asset", "Plant item", "a,b"),
        ("Date installed", "Start-up date|Vintage|First run|Acquired", "2004-06-30,1992-07-01"),
        ("Eta (years)", "Life (years)|Alpha|Char. life", "25,40"),
        ("Beta", "Weibull k|Exponent", "2.2,3.5"),
        ("Failed*", "Out of order|Status|Broken down", "no,no"),
        ("Cost per failure", "Breakdown cost|Consequence (€)|Corrective cost", "600,900"),
        ("Action", "Work|Intervention", "overhaul,renew"),
        ("Age factor*", "Effectiveness|Age left|Restoration factor", "0.5,0"),
        ("Cost", "Cost of work", "15,40"),
    ],
    "safety": [
        ("Tag", "Loop element", "a,b"),
        ("λDU (FIT)", "DU (FIT)|Covert rate (FIT)", "400,2400"),
        ("λDD (FIT)", "DD (FIT)|Revealed (FIT)", "900,100"),
        ("λS (FIT)", "Nuisance (FIT)|STR (per year)", "100,600"),
        ("MTTR (h)", "Restoration (h)|MART", "8,24"),
        ("Voting", "Config|Redundancy|Arrangement", "1oo2,2oo3"),
        ("β (%)", "CC (%)|Common mode", "5,10"),
        ("Test interval (months)", "PTI (months)|Proof period|Tau (months)", "12,24"),
        ("Proof test coverage", "Cpt|Test effectiveness|Et", "90%,80%"),
        ("Test cost", "Cost of testing|Inspection price", "10,20"),
        ("PST interval (months)", "Online test (months)|Stroke period", "1,3"),
        ("PST coverage", "Online test coverage|Cpst", "0.6,0.7"),
        ("Cost", "Cost of unit", "100,200"),
    ],
}
ADDED = {
    "Notes": "see drawing",
    "Weight (kg)": "3",
    "Lowest MVAr": "-2",
    "Install year": "2003",
    "Last updated": "2024-03-01",
    "Serial no": "4711",
    "Rate": "1e-6",
    "Environment factor": "4",
    "Wait for parts (h)": "48",
    "Lost output": "20%",
    "Sulphur": "varies",
}


def changed_tables(columns, draw):
    """Yield the table with one column renamed, emptied or added."""
    plain = [[heading.rstrip("*"), *cells.split(",")] for heading, _, cells in columns]
    height = len(plain[0]) - 1
    for index, (heading, others, _) in enumerate(columns):
        own = plain[index]
        variants = [[other, *own[1:]] for other in others.split("|")]
        if not heading.endswith("*"):
            row = draw.randint(1, height)
            variants += [
                [own[0], *[""] * height],
                [*own[:row], "", *own[row + 1 :]],
            ]
        yield from ([*plain[:index], variant, *plain[index + 1 :]] for variant in variants)
    yield from ([*plain, [heading, *[cell] * height]] for heading, cell in ADDED.items())


def laid_out(columns):
    return text(list(zip(*columns, strict=True)))


def assert_no_other_answer(columns, answer_of):
    expected = answer_of(laid_out([heading.rstrip("*"), *cells.split(",")] for heading, _, cells in columns))
    misread = []
    for changed in changed_tables(columns, random.Random(1)):
        try:
            if answer_of(rows := laid_out(changed)).expected != expected:
                misread.append(rows)
        except rd.InputError:
            continue
    assert not misread, "\n".join(misread)


@pytest.mark.parametrize("kind", TABLES)
def test_a_changed_column_gives_the_same_answer_or_none(write, kind):
    has_cost = any(heading == "Cost" for heading, _, _ in TABLES[kind])
    changes = {"mission_time": 87600} | ({"limits.cost": 1e6} if has_cost else {})
    assert_no_other_answer(TABLES[kind], lambda rows: figures(load(write, rows, changes)))


def test_a_changed_column_of_upgrades_gives_the_same_answer_or_none(write):
    tree = write("t.dft", 'toplevel "T"; "T" or "a" "b"; "a" prob=0.01; "b" prob=0.1;')
    columns = [
        ("Event", "Failure event", "a,b"),
        ("Upgrade*", "Measure", "horn,actuator"),
        ("Probability*", "Probability before|Current probability", "0.01,0.1"),
        ("Probability after", "New probability|Residual|P after|Target", "0.001,0.02"),
        ("Cost", "Cost (€)", "5,3"),
    ]

    def risk(rows):
        return approx(rd.maintain(rd.load([tree, write("u.csv", rows)], {"limits.cost": 5})).unreliability)

    assert risk("Event,Upgrade,Probability,Probability after,Cost\nb,x,0.1,0.02,3") == 1 - 0.99 * 0.98
    assert_no_other_answer(columns, risk)
