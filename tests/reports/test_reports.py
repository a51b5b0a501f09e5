import json
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from serving import chromium

import reldesign as rd
from reldesign.formats.examples import example_files
from reldesign.reports.figures.by_result import figures

MARKUP = "<img src=x onerror=alert(1)>"
NAMES = [MARKUP, "[bold red]x[/]", "$a^$b", "مضخة", "\x1b[2Jé"]


@pytest.fixture
def odd_model(write):
    unit = {"weibull": {"scale": 900, "shape": 2}, "uses": {"<b>cost": 1}, "units": {"max": 3}}
    keys = {"name": "</title><script>alert(1)</script>", "components": dict.fromkeys(NAMES, unit), "mission_time": 100}
    return write("m.json", json.dumps(keys | {"structure": {"series": NAMES}, "limits": {"<b>cost": 10}}))


def test_names_stay_text_in_the_terminal_and_in_a_notebook(cli, odd_model):
    out = cli("optimize", odd_model).out
    assert all(name in out for name in NAMES[:4]) and "\x1b" not in out
    fragment = rd.optimize(rd.load(odd_model))._repr_html_()
    assert "<table>" in fragment and "&lt;img" in fragment and "<img" not in fragment


@contextmanager
def browsing(path):
    """Open the page, and check at the end that it loaded nothing else."""
    if not shutil.which("chromium"):
        pytest.skip("there is no chromium on PATH")
    address, requests = path.as_uri(), []
    with chromium() as browser:
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
    assert requests == [address]


def test_choosing_a_point_of_a_frontier_shows_its_design_and_what_changed(tmp_path):
    result = rd.frontier(rd.example("four-stage-weibull"), "cost")
    result.report(tmp_path / "report.html")
    with browsing(tmp_path / "report.html") as page:
        shown, count = page.locator(".point:visible"), len(result.points)
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowLeft")
        assert shown.inner_text().startswith(f"Point {count - 1} of {count}")
        marker = page.locator(".points svg g[clip-path] use").nth(1).bounding_box()
        page.mouse.click(marker["x"] + marker["width"] / 2, marker["y"] + marker["height"] / 2)
        assert "For 1,000 more cost" in shown.inner_text()
        assert shown.locator("tbody tr").first.locator("td").all_inner_texts() == ["stage3", "2", "1"]
        page.emulate_media(media="print")
        assert shown.count() == 1 and page.locator("table:visible tr").count() > count
        assert page.pdf().startswith(b"%PDF")


def test_a_report_in_a_real_browser(cli, odd_model, tmp_path):
    assert cli("optimize", odd_model, "--report", "report.html").code == 0
    with browsing(tmp_path / "report.html") as page:
        assert page.inner_text("#decision").startswith("Best design (proven): ")
        assert "Reliability 0.999247" in page.inner_text("#decision")
        captions = ["Block diagram", "Use against limits", "Reliability over time", "Importance ranking"]
        assert page.locator("figure h2").all_inner_texts() == captions
        assert all(svg.bounding_box()["height"] > 50 for svg in page.locator("figure svg").all())
        assert set(NAMES[:4]) <= set(page.locator("td").all_inner_texts())
        assert set(NAMES[:4]) <= set(page.locator("svg text").all_text_contents())
        assert page.locator("img, script, b").count() == 0


@pytest.mark.parametrize(
    ("command", "captions"),
    [
        ("evaluate models/bridge.yaml", ["The network", "Importance ranking"]),
        ("evaluate models/radio.yaml", ["Block diagram", "State distribution"]),
        ("evaluate models/base-stations.yaml", ["Warnings", "Fuzzy sets"]),
        ("optimize models/valve-bank.yaml", ["State distribution", "Proof"]),
        ("optimize models/cautious-or-hopeful.yaml", ["Fuzzy membership"]),
        ("optimize models/pumping-station.yaml", ["Total cost against spending", "Availability over time", "in stock"]),
        (
            "optimize models/safety-function.yaml",
            ["between the tests", "SIL 2", "PFDavg 0.00991, SIL 2", "no certificate"],
        ),
        ("optimize models/fyffe.yaml --limit=weight=1", ["No design fits"]),
        ("prioritize models/overheating.xml --by=rrw", ["Importance ranking"]),
        ("maintain models/plant-shutdown.yaml", ["Reliability after each step", "in order for one crew"]),
        ("frontier models/power-plant.yaml --resource=cost", ["The frontier"]),
        ("compare scenarios/suppliers.yaml", ["The runs compared", "under each scenario"]),
        ("compare scenarios/budgets.yaml", ["The runs compared"]),
    ],
)
def test_each_command_writes_a_page_with_what_fits_it(cli, tmp_path, command, captions):
    name, file, *flags = command.split()
    assert cli(name, example_files()[file], *flags, "--report", "r.html").code in (0, 3)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert [caption for caption in [*captions, "Inputs"] if caption not in page] == []
    assert "http" not in page.replace("http-equiv", "")


def total_cost_plot(result):
    drawn = dict(figures(result)).get("Total cost against spending")
    return drawn and {line.get_label(): line.get_xydata() for line in drawn.axes[0].lines}


@pytest.mark.parametrize("answer", [rd.optimize, lambda model: rd.frontier(model, "cost")])
def test_a_plot_of_total_cost_shows_nothing_cheaper_than_the_optimum(answer):
    pump = {"reliability": 0.9, "units": {"max": 5}, "uses": {"cost": 10}}
    keys = {"components": {"pump": pump}, "structure": "pump", "minimize": "cost", "failure_cost": 200}
    lines = total_cost_plot(answer(rd.Model(**keys, max_unreliability=0.005)))
    assert lines["the least total"][0] == approx([30, 30.2]) == lines["total"][0]
    # With trips priced, the most reliable design for the money is not the one of least total cost.
    assert total_cost_plot(answer(rd.example("safety-function"))) is None


def test_results_plot_themselves():
    model = rd.example("four-stage-weibull")
    results = [rd.optimize(model), rd.reliability_curve(model, [0, 9]), rd.fuzzy.Inference().explain(1, 1, 1)]
    results += [rd.fuzzy.simulate(2, 2, [9], replications=9), rd.fuzzy.fit_surrogate([[1e-6], [1e-5]], [1, 900])]
    assert all(isinstance(result.plot(), Figure) and str(result) for result in results)
    frontier = rd.frontier(model, "cost")
    assert frontier.plot().axes[0].lines[0].get_xydata().tolist() == [
        [x.used["cost"], x.reliability] for x in frontier.points
    ]


def plotted(result, title):
    return dict(figures(result))[title].axes[0]


@pytest.mark.parametrize(("rate", "label"), [(0.01, "Reliability"), (1e-8, "Unreliability (lower is better)")])
def test_the_curve_over_time_is_that_of_the_law_and_its_axis_says_which_way_up(rate, label):
    lamp = rd.Model(components={"lamp": {"exponential": {"rate": rate}}}, structure="lamp", mission_time=100)
    axes = plotted(rd.evaluate(lamp), "Reliability over time")
    times, values = axes.lines[0].get_xydata().T
    expected = np.exp(-rate * times) if label == "Reliability" else -np.expm1(-rate * times)
    assert (axes.get_ylabel(), values) == (label, approx(expected))


@pytest.mark.parametrize("ask", [rd.evaluate, rd.prioritize])
def test_the_rankings_bars_fall_from_the_top_and_stand_beside_their_names(ask):
    chances = {"a": 0.9, "b": 0.6, "c": 0.8}
    model = rd.Model(
        components={name: {"reliability": r} for name, r in chances.items()}, structure=rd.series(*chances)
    )
    axes = plotted(ask(model), "Importance ranking")
    names = {round(tick.get_position()[1]): tick.get_text() for tick in axes.get_yticklabels()}
    from_the_top = sorted(axes.patches, key=lambda bar: -axes.transData.transform(bar.get_center())[1])
    shown = [(names[round(bar.get_center()[1])], bar.get_width()) for bar in from_the_top]
    assert shown == [(name, approx(0.432 / chances[name] - 0.432)) for name in "bca"]
