"""A result leads with the decision, and then with the figure that was asked about."""

import pytest

import reldesign as rd

PUMP = {"reliability": 0.9, "units": {"max": 4}, "uses": {"cost": 1000, "mass": 2}}


def opening(result):
    return str(result).splitlines()[:2]


@pytest.mark.parametrize(
    ("question", "figures"),
    [
        ({"limits": {"cost": 2500}}, "Reliability 0.99. Cost 2,000 of 2,500."),
        (
            {"minimize": "mass", "target": 0.95, "limits": {"cost": 2500}},
            "Mass 4, cost 2,000 of 2,500. Reliability 0.99.",
        ),
        ({"minimize": "cost", "failure_cost": 50_025}, "Total cost 2,500. Reliability 0.99."),
        ({"limits": {"cost": 2500}, "drawn_as": "fault_tree"}, "Top event probability 0.01. Cost 2,000 of 2,500."),
    ],
)
def test_the_figure_that_was_asked_about_comes_first(question, figures):
    best = rd.optimize(rd.Model(components={"pump": PUMP}, structure="pump", **question))
    assert opening(best) == ["Best design (proven): 2 × pump", figures]


def test_downtime_is_told_in_hours_whatever_the_unit_of_time():
    pump = {"repairable": {"mttf": 9, "mttr": 1}, "units": {"max": 2}, "uses": {"cost": 10}}
    keys = {"time_unit": "days", "mission_time": 730, "start": "running", "minimize": "cost", "downtime_cost": 100}
    best = rd.optimize(rd.Model(components={"pump": pump}, structure="pump", **keys))
    assert opening(best)[1] == "Total cost 750 over 2 years. Down 87.6 hours a year in the long run."


def test_a_long_design_is_counted():
    parts = {f"pump {number}": PUMP for number in range(30)}
    best = rd.optimize(rd.Model(components=parts, structure=rd.series(*parts)))
    assert opening(best)[0] == "Best design (proven): 120 units of 30 components"


@pytest.mark.parametrize(("rate", "words"), [(1e-6, "PFDavg 0.0005, SIL 3"), (2.001e-6, "PFDavg 0.00099983")])
def test_a_safety_function_leads_with_a_pfd_that_is_not_rounded_out_of_its_band(rate, words):
    valve = {"tested": {"rate": rate, "interval": 1000}}
    model = rd.Model(components={"valve": valve}, structure="valve", mission_time=1000, measure="mean")
    for headline in (opening(rd.evaluate(model))[0], opening(rd.optimize(model))[1]):
        assert headline.startswith(words) and "SIL 3" in headline


def test_a_portfolio_leads_with_its_cost_and_not_with_the_chance_that_nothing_fails():
    asset = {"exponential": {"rate": 0.005}, "failure_cost": 100, "uses": {"cost": 10}}
    parts = {f"asset {number}": asset for number in range(35)}
    model = rd.Model(components=parts, structure=rd.series(*parts), minimize="cost", mission_time=100)
    assert opening(rd.evaluate(model))[0] == "Total cost 2,100 over 100 hours"
    assert opening(rd.optimize(model))[1] == "Total cost 2,100 over 100 hours."
