"""Who loses the output, and when: Shapley shares against their definition, and the years against closed forms."""

import math

import pytest
from hunting import scaled
from production_oracle import figures, random_plant, shapley_values
from python_calamine import CalamineWorkbook

import reldesign as rd
from reldesign.reports.spreadsheet import write_tables

YEAR = 8760


def repairable(mttf, mttr, **more):
    return {"repairable": {"mttf": mttf, "mttr": mttr}} | more


def line(components, **top):
    return rd.Model(**{"components": components, "structure": rd.series(*components), "demand": 100} | top)


@pytest.mark.parametrize("seed", range(scaled(16)))
def test_the_shares_are_shapleys_and_sum_to_the_loss(seed):
    keys = random_plant(seed, pooled=seed % 2)
    if seed % 4 > 1:
        del keys["outages"]
    result = rd.prioritize(rd.Model(**keys))
    lost = result.lost_production
    expected = shapley_values(list(keys["components"]), lambda failing: figures(keys, failing)[0])
    assert result.by == "lost_production"
    assert {name: own["lost_production"] for name, own in result.components.items()} == pytest.approx(expected)
    assert lost.lack_of_capacity == pytest.approx(figures(keys | {"outages": {}}, ())[0])
    assert sum(lost.with_the_rest(lost.components).values()) == pytest.approx(figures(keys)[0], rel=1e-10)
    assert 1 - result.production_availability == pytest.approx(figures(keys)[0], rel=1e-10)


@pytest.mark.parametrize("down", [1e-12, 0.02, 0.6])
def test_many_twins_in_series_share_evenly(down):
    parts = {f"part{number}": {"unreliability": down, "capacity": 100} for number in range(90)}
    shares = rd.prioritize(line(parts)).lost_production.components
    assert list(shares.values()) == pytest.approx([-math.expm1(90 * math.log1p(-down)) / 90] * 90, rel=1e-9, abs=0)


def test_a_large_pool_says_that_its_split_is_approximate():
    parts = {f"part{number}": repairable(100, 1, capacity=100, crews="crew") for number in range(9)}
    model = line(parts, pools={"crew": {"crews": 1, "order": "shared"}})
    result = rd.prioritize(model)
    assert list(result.lost_production.components.values()) == pytest.approx([rd.evaluate(model).unreliability / 9] * 9)
    assert any("approximation" in warning for warning in result.warnings)


def test_modes_split_their_components_share_and_systems_gather_them():
    modes = {"trip": repairable(90, 10), "drift": repairable(80, 20, output=0.5)}
    parts = {"pump": {"capacity": 100, "modes": modes}, "pipe": {"reliability": 1}, "valve": {"reliability": 1}}
    blocks = {"inner": rd.series("pump"), "feed": rd.series("inner", "pipe")}
    lost = rd.prioritize(line(parts, blocks=blocks, structure=rd.series("feed", "valve"))).lost_production
    alone = {"trip": 0.1, "drift": 0.1}
    overlap = 0.1 * 0.2 * 0.5
    assert lost.component_modes == {"pump": pytest.approx({name: x - overlap / 2 for name, x in alone.items()})}
    assert lost.systems == pytest.approx({"feed": 0.19, "valve": 0})
    assert lost.blocks == pytest.approx({"feed": 0.19, "inner": 0.19})
    assert sum(lost.modes.values()) == pytest.approx(lost.total)


def test_modes_in_a_pool_that_never_makes_them_wait_have_the_shares_of_modes_alone():
    fouling = {"repairable": {"mttf": 80, "mttr": 5, "delay": 9}, "output": {"waiting": 0.7, "repair": 0}}
    parts = {
        "a": {"capacity": 100, "modes": {"trip": repairable(90, 4), "fouling": fouling}},
        "b": {"capacity": 60, "modes": {"trip": repairable(50, 2), "fouling": fouling}},
    }
    top = {"structure": rd.parallel("a", "b"), "mission_time": 9000, "start": "running"}
    top["outages"] = {"service": {"every": 900, "duration": 90, "of": ["a"]}}
    pooled = {name: part | {"crews": "crew"} for name, part in parts.items()}
    alone = rd.prioritize(line(parts, **top)).lost_production
    shared = rd.prioritize(line(pooled, pools={"crew": {"crews": 4}}, **top)).lost_production
    assert shared.components == pytest.approx(alone.components)
    assert shared.outages == pytest.approx({"service": 0.04})
    assert shared.modes == pytest.approx(alone.modes, rel=0.05)
    assert sum(shared.with_the_rest(shared.modes).values()) == pytest.approx(alone.total)


def test_outages_share_an_overlap_unless_the_whole_plant_is_out():
    parts = {name: {"reliability": 1, "capacity": 100} for name in "ab"}
    outages = {
        "of a": {"every": 100, "duration": 20, "first": 0, "of": ["a"]},
        "of b": {"every": 100, "duration": 20, "first": 10, "of": ["b"]},
        "all": {"every": 100, "duration": 4, "first": 16},
    }
    model = line(parts, structure=rd.parallel("a", "b"), outages=outages, mission_time=100)
    assert rd.prioritize(model).lost_production.outages == pytest.approx({"all": 0.04, "of a": 0.03, "of b": 0.03})


def test_from_a_new_start_the_shares_and_the_years_are_means():
    model = line({"a": repairable(YEAR, YEAR, capacity=100)}, start="new", mission_time=2.5 * YEAR)

    def mean(start, stop):
        return 0.5 + (math.exp(-2 * start) - math.exp(-2 * stop)) / 4 / (stop - start)

    assert rd.prioritize(model).lost_production.components["a"] == pytest.approx(1 - mean(0, 2.5))
    years = rd.evaluate(model).years
    assert [x.production_availability for x in years] == pytest.approx([mean(0, 1), mean(1, 2), mean(2, 2.5)])
    assert [x.length for x in years] == [1, 1, 0.5]


@pytest.fixture(scope="module")
def plant():
    parts = {"pump": repairable(4000, 200, capacity=50, units=2), "=valve": repairable(9000, 90)}
    outages = {"turnaround": {"every": 2 * YEAR, "duration": 876}}
    return line(parts, mission_time=3 * YEAR, outages=outages, start="running")


def test_a_simulation_gives_the_production_and_its_years(plant):
    steady = 4000 / 4200 * 9000 / 9090
    exact, runs = rd.evaluate(plant), rd.simulate(plant, runs=60)
    assert [x.production_availability for x in exact.years] == pytest.approx([steady, 0.9 * steady, steady])
    assert [x.outages for x in exact.years] == [{}, {"turnaround": 876}, {}]
    spread = runs.production_availability
    assert abs(spread.mean - exact.production_availability) < 4 * spread.standard_error
    assert sum(x.production_availability for x in runs.years) / 3 == pytest.approx(spread.mean)
    assert all(x.p90_low < y.production_availability < x.p10_high for x, y in zip(runs.years, exact.years, strict=True))
    assert runs.years[1].p10_high <= 0.9 < runs.p10_high
    assert str(runs).startswith("Simulated production availability")
    assert str(exact).startswith("Production availability 0.9115")


def test_p90_is_the_year_that_nine_in_ten_reach():
    """With one year in a run, the years are the runs."""
    runs = rd.simulate(line({"a": repairable(900, 100, capacity=100)}, mission_time=YEAR, start="new"), runs=50)
    values = runs.production_availability.values
    assert ((values >= runs.p90_low).mean(), (values >= runs.p10_high).mean()) == (0.9, 0.1)


def test_the_report_and_the_workbook_have_the_losses_the_outputs_and_the_years(plant, tmp_path):
    result = rd.evaluate(plant)
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    for title in ("Lost production, by component", "Share of the time at each output", "Production year by year"):
        assert title in page
    write_tables(result, tmp_path / "book.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    _, *losses = book.get_sheet_by_name("Losses by component").to_python()
    assert [row[0] for row in losses] == ["pump", "turnaround (planned)", "=valve"]
    assert sum(row[1] for row in losses) == pytest.approx(1 - result.production_availability)
    assert [row[-1] for row in book.get_sheet_by_name("Year by year").to_python()] == ["hours of turnaround", 0, 876, 0]


def test_without_a_demand_there_is_no_lost_production():
    with pytest.raises(rd.InputError, match="needs capacities and a demand"):
        rd.prioritize(rd.example("bridge"), by="lost_production")
