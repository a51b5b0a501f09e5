"""A result knows what it came from, and a file what it became: with the workbench's own workers, and no browser."""

import asyncio
import math
import re
import shlex

import pytest

import reldesign as rd
from reldesign.workbench.editing.answers import holders_of_laws
from reldesign.workbench.jobs import results
from reldesign.workbench.jobs.workers import Worker
from reldesign.workbench.pages.examples import EXAMPLES, made_ready
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.carried import Fitted, into_model
from reldesign.workbench.state.draft import unsaved
from reldesign.workbench.state.draft_answers import RecordsAnswers, answers_of
from reldesign.workbench.state.dropping import receive_together
from reldesign.workbench.state.explaining import explain, reasons_about
from reldesign.workbench.state.folder import Folder

PUMPS = """\
mission_time: 100
components:
  pump: {reliability: 0.9, units: {max: 3}, uses: {cost: 1}}
structure: pump
limits: {cost: 2}
"""
WORN = """\
components:
  pump: {reliability: 0.5, actions: {renew: {reliability: 0.9, uses: {time: 1}}}}
  fan: {reliability: 0.8, actions: {renew: {reliability: 0.9, uses: {time: 1}}}}
structure: {series: [pump, fan]}
limits: {time: 1}
"""
LIVES = "Age,Status\n10,F\n20,F\n30,S\n"


@pytest.fixture(scope="module")
def workers(folder):
    started = Worker(folder), Worker(folder)
    yield started
    for worker in started:
        worker.close()


@pytest.fixture
def bench(folder, workers):
    return Bench(Folder(folder), *workers)


@pytest.fixture
def run():
    """Carry out a coroutine. One loop serves the whole test, as it does the server."""
    with asyncio.Runner() as runner:
        yield runner.run


@pytest.fixture
def do(run):
    """Do something to a session, and return what is on show once all is calm."""

    async def calmly(session, action, *args):
        action(*args)
        await session.settled()
        await session.finished()
        await session.checked()
        return session.current

    return lambda *given: run(calmly(*given))


@pytest.fixture
def opened(bench, do):
    def open_text(name, text):
        bench.folder.write(name, text)
        session = bench.open_file(name)
        do(session, session.check)
        return session

    return open_text


@pytest.fixture
def reproduced(cli, monkeypatch, folder):
    """Run a result's command line, and return the headline that the page and the terminal share."""

    def check(outcome):
        monkeypatch.chdir(folder)
        assert not outcome.needs_saving and outcome.errors == ()
        done = cli(*shlex.split(outcome.command_line)[1:])
        assert done.out.splitlines()[:1] == [outcome.shown.view.headline], done.err
        return outcome.shown.view.headline

    return check


def test_each_command_that_judges_one_design_takes_the_one_on_show(opened, do, reproduced):
    session = opened("judged.yaml", PUMPS)
    do(session, session.change_values, {("limits", "cost"): "3", ("design",): {"pump": "2"}})
    best = do(session, session.start, "Best design", "optimize", {})
    assert "(proven)" in reproduced(best)
    ranking = do(session, session.start, "Ranking", "prioritize", {})
    reproduced(ranking)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.999,")
    assert ranking.subject == detail.subject == "This is for the design shown as “Best design”."
    assert session.results["Best design"] is best

    do(session, session.show, None)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.99,") and "as it stands" in detail.subject


def test_the_best_is_set_against_a_point_of_a_frontier_or_a_pinned_plan(opened, do, run, reproduced):
    def explained(session):
        outcome = do(session, lambda: session.edit_later(explain(session, {})))
        reproduced(outcome)
        return outcome.shown.view.passages[0].sentences

    session = opened("against.yaml", PUMPS)
    frontier = do(session, session.start, "Trade-off", "frontier", {"resource": "cost"})
    do(session, session.choose_point, frontier, 0)
    assert "2 × pump instead of 1" in explained(session)[-1]
    assert "2 × pump instead of 1" in explained(session)[-1]  # and again, with the explanation on show

    session = opened("pinned.yaml", WORN)
    plan = do(session, session.start, "Best plan", "maintain", {})
    assert "another choice for fan" in run(reasons_about(session, plan, "fan"))[1]
    run(session.toggle_pin(plan))
    do(session, session.change_values, {("components", "fan", "reliability"): "0.1"})
    do(session, session.show, plan)
    assert "for fan" in explained(session)[1]


def test_a_point_of_a_frontier_and_a_plan_are_judged_too(opened, do, reproduced):
    session = opened("points.yaml", PUMPS)
    frontier = do(session, session.start, "Trade-off", "frontier", {"resource": "cost"})
    do(session, session.choose_point, frontier, 1)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.99,") and "point 2 of" in detail.subject

    session = opened("worn.yaml", WORN)
    plan = do(session, session.start, "Best plan", "maintain", {})
    assert reproduced(do(session, session.start, "In detail", "evaluate", {})).startswith("Reliability 0.72,")
    do(session, session.change_values, {("components", "fan", "reliability"): "0.1"})
    do(session, session.show, plan)
    with pytest.raises(rd.InputError, match="out of date"):
        do(session, session.start, "In detail", "evaluate", {})


def test_a_simulation_and_its_stop_leave_a_search_running(opened, do):
    session = opened("both.yaml", PUMPS)

    def simulate_meanwhile():
        session.start("Best design", "optimize", {})
        session.start("Simulation", "simulate", {"runs": "10"})
        session.stop()
        search, simulation = session.jobs.values()
        assert simulation.call.is_stopped and not search.call.is_stopped
        assert search.call.worker is not simulation.call.worker

    assert do(session, simulate_meanwhile) is session.results["Simulation"]
    assert session.results["Best design"].shown.status == "optimal"


def test_a_result_is_stale_once_any_file_that_it_read_has_changed(bench, opened, do):
    parts = "Part,Reliability\npump,0.9\n"
    bench.folder.write("read.csv", parts)
    model = opened("reads.yaml", "components: read.csv\n")
    study = opened("study.yaml", "model: reads.yaml\nrun: evaluate\n")
    made = {model: do(model, model.start, "Ranking", "prioritize", {})}
    made[study] = do(study, study.start, "Comparison", "compare", {})
    for content, cause in ((parts, ""), (parts.replace("9", "8"), "read.csv has changed since.")):
        bench.folder.write("read.csv", content)
        for session, outcome in made.items():
            do(session, session.look_at_files)
            assert session.why_stale(outcome) == cause
    assert model.live.shown.view.headline.startswith("Reliability 0.8,") and not model.why_stale(model.live)

    bench.folder.write("reads.yaml", "components: read.csv\ndesign: {pump: 2}\n")
    assert do(model, model.look_at_files).shown.view.headline.startswith("Reliability 0.96,")
    do(model, model.change_values, {("design", "pump"): "3"})
    bench.folder.write("reads.yaml", "components: read.csv\n")
    assert do(model, model.look_at_files).needs_saving and "pump: 3" in model.draft.text


def test_an_adopted_design_gives_way_to_the_next_search(opened, do, run, reproduced):
    session = opened("adopted.yaml", PUMPS)
    run(session.adopt(do(session, session.start, "Best design", "optimize", {}).decided))
    assert "2 " in reproduced(do(session, session.start, "Best design", "optimize", {}))
    (question,) = do(session, session.change_values, {("components", "pump", "units", "max"): "1"}).questions
    do(session, answers_of(session).answer, question.answers[0].edits, question)
    assert session.live.shown.view.headline.startswith("Reliability 0.9,")
    do(session, session.undo)
    again = do(session, session.start, "Best design", "optimize", {})
    assert "(proven)" in reproduced(again) and again.shown.chosen.get("pump", 1) == 1
    assert "design" not in session.document and "pump no longer fits" in again.notes[0]


def test_an_adopted_design_gives_way_in_a_study(bench, opened, do):
    bench.folder.write("held.yaml", f"{PUMPS}design: {{pump: 2}}\n")
    study = opened("fewer.yaml", "model: held.yaml\nscenarios:\n  one: {components.pump.units.max: 1}\n")
    (question,) = study.live.questions
    assert do(study, answers_of(study).answer, question.answers[0].edits, question).errors == ()


def test_an_unsaved_limit_on_the_actions_is_a_flag_that_optimize_takes(opened, do, reproduced):
    session = opened("mixed.yaml", WORN.replace("0.5,", "0.5, units: {max: 2}, uses: {cost: 1},"))
    do(session, session.change_values, {("limits", "time"): "2"})
    reproduced(do(session, session.start, "Best design", "optimize", {}))


def test_a_result_can_be_downloaded_once_its_worker_is_gone_and_names_no_flag(bench, opened, do, run, tmp_path):
    bench.folder.write("lives.csv", LIVES)
    session = opened("gone.yaml", PUMPS.replace("reliability: 0.9", "fitted: {data: lives.csv}") + "target: 0.99\n")
    simulation = do(session, session.start, "Simulation", "simulate", {"runs": "10"})
    infeasible = do(session, session.start, "Best design", "optimize", {})
    assert infeasible.shown.status == "infeasible"
    simulation.worker = infeasible.worker = bench.checker  # which has never held them
    for outcome in (simulation, infeasible):
        report = run(outcome.ask(results.as_file, ".html", tmp_path, ["A note"])).decode()
        assert "A note" in report and not re.search(r" --(save|time)", report)
        assert run(outcome.ask(results.as_file, ".xlsx", tmp_path, [])).startswith(b"PK")
    assert "--save" in " ".join(rd.simulate(rd.load(bench.folder.root / "gone.yaml"), runs=10).warnings)


def test_save_as_leaves_the_old_file_and_rename_keeps_the_edits_unsaved(bench, opened, do, reproduced):
    text = PUMPS.replace("\n", "\r\n")
    session = opened("site/first.yaml", text)
    do(session, session.change_values, {("limits", "cost"): "3"})
    best = do(session, session.start, "Best design", "optimize", {})
    do(session, session.rename, "second")
    assert not bench.folder.has("site/first.yaml") and bench.folder.read("site/second.yaml") == text.encode()
    assert [x.name for x in unsaved(bench.folder) if "site/" in x.name] == ["site/second.yaml"]
    reproduced(best)
    for name in ("second.yaml/../x", "../x", "x.csv", ""):
        with pytest.raises(rd.InputError):
            do(session, session.save_as, name)
    do(session, session.save_as, "third 1.2")
    assert bench.folder.read("site/second.yaml") == text.encode()
    assert bench.folder.read("site/third 1.2.yaml") == text.replace("cost: 2", "cost: 3").encode()
    assert best.command_line == "reldesign optimize 'site/third 1.2.yaml'" and session.is_saved
    with pytest.raises(rd.InputError, match="already"):
        do(session, session.rename, "second")


@pytest.mark.parametrize("heading", ["Age", "Age (days)"])
def test_a_fit_in_days_is_the_same_law_in_a_model_in_hours(bench, opened, do, run, heading):
    bench.folder.write("data/days.csv", LIVES.replace("Age", heading) + "5,F\n")
    session = opened(f"plant/{heading}.yaml", PUMPS)
    fitted = Fitted("data/days.csv", {None: "exponential"}, {"time_unit": "days", "drop": {heading: ["5"]}})
    (holder,) = holders_of_laws(session.document).values()
    run(into_model(session, fitted, {holder: None}))
    assert f"Reliability {math.exp(-100 * 2 / (60 * 24)):.6g}," in do(session, session.check).shown.view.headline
    answers = RecordsAnswers(session, "../data/days.csv")
    live = do(session, answers.answer, {("drop", heading): ["30"]})
    assert f"Reliability {math.exp(-100 * 2 / (30 * 24)):.6g}," in live.shown.view.headline


def test_a_table_dropped_again_can_take_the_place_of_the_older_one(bench):
    folder = bench.folder
    folder.write("again.csv", b"old")
    names = [receive_together(folder, [("again.csv", b"new")]) for _ in range(2)]
    assert names == [["again-2.csv"]] * 2
    (received,) = bench.receipts[tuple(bench.take_drop(names[0], ["again.csv"]))]
    assert bench.put_in_place(received) == ["again.csv"] and not folder.has("again-2.csv")
    assert (folder.read("again.csv"), folder.read("again-replaced.csv")) == (b"new", b"old")


def test_the_answers_about_a_sheet_or_a_kind_wait_for_a_return_to_it(bench):
    bench.read_as("book.xlsx", "records", "Log")
    bench.answers(["book.xlsx"]).answer({("dates",): "dmy"})
    for kind, sheet, keys in (("parts", None, {"sheet": "Log"}), (None, "Parts", {"sheet": "Parts"})):
        bench.read_as("book.xlsx", kind, sheet)
        assert (bench.answers(["book.xlsx"]).kind, bench.answers(["book.xlsx"]).keys) == (kind, keys)
    bench.read_as("book.xlsx", "records", "Log")
    assert bench.answers(["book.xlsx"]).keys == {"sheet": "Log", "dates": "dmy"}


@pytest.mark.parametrize("example", [x for group in EXAMPLES.values() for x in group], ids=lambda x: x.title)
def test_every_example_opens_ready_to_run(bench, example, do, run, reproduced):
    files = run(made_ready(bench, example))
    if example.title == "Failure records":
        assert run(bench.kind_of_table(files[0], bench.answers(files))) == "records"
        assert rd.fit(bench.folder.root / files[0]).fits
        return
    session = bench.session_of(files)
    do(session, lambda: None)
    live = session.last or do(session, session.check)
    assert live.shown and live.errors == ()
    assert (live.title == "Ranking") == (example.title == "Radio")
    if session.draft.is_made_from_others:  # the manual's tests run the others, which hold their own questions
        has_actions = any("actions" in component for component in session.document["components"].values())
        best = do(session, session.start, "Best", "maintain" if has_actions else "optimize", {})
        assert "(proven)" in reproduced(best)
