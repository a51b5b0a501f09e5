"""A result knows what it came from, and a file what it became: with the workbench's own workers, and no browser."""

import asyncio
import math
import os
import re
import shlex

import pytest
import xlsxwriter
from waiting import keep_busy

import reldesign as rd
from reldesign.workbench.editing.adopted import what_a_plan_took
from reldesign.workbench.editing.laws import holders_of_laws
from reldesign.workbench.editing.mending import rename_part, with_records_kept
from reldesign.workbench.editing.question import Question
from reldesign.workbench.editing.typed import in_brackets, with_typed
from reldesign.workbench.jobs import results
from reldesign.workbench.jobs import workers as working
from reldesign.workbench.jobs.workers import Worker
from reldesign.workbench.pages.examples import EXAMPLES, prepare_example
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.carried import Fitted, into_model
from reldesign.workbench.state.draft import unsaved
from reldesign.workbench.state.draft_answers import RecordsAnswers, answers_of
from reldesign.workbench.state.dropping import receive_together
from reldesign.workbench.state.explaining import explain, reasons_about
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.question import ask, check_frontier, command_for, lacks_of, question_of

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
        await session.edited.settled()
        await session.desk.finished()
        await session.checked()
        return session.desk.current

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
    do(session, session.edited.change_values, {("limits", "cost"): "3", ("design",): {"pump": "2"}})
    best = do(session, session.start, "Best design", "optimize", {})
    assert "(proven)" in reproduced(best)
    ranking = do(session, session.start, "Ranking", "prioritize", {})
    reproduced(ranking)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.999,")
    assert ranking.subject == detail.subject == "This is for the design shown as “Best design”."
    assert session.desk.results["Best design"] is best

    do(session, session.desk.show, None)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.99,") and "as it stands" in detail.subject


def test_the_best_is_set_against_a_point_of_a_frontier_or_a_pinned_plan(opened, do, run, reproduced):
    def explained(session):
        outcome = do(session, lambda: session.edited.edit_later(explain(session, {})))
        reproduced(outcome)
        return outcome.shown.view.passages[0].sentences

    session = opened("against.yaml", PUMPS)
    frontier = do(session, session.start, "Trade-off", "frontier", {"resource": "cost"})
    do(session, session.desk.choose_point, frontier, 0)
    assert "2 × pump instead of 1" in explained(session)[-1]
    assert "2 × pump instead of 1" in explained(session)[-1]  # and again, with the explanation on show

    session = opened("pinned.yaml", WORN)
    plan = do(session, session.start, "Best plan", "maintain", {})
    assert "another choice for fan" in run(reasons_about(session, plan, "fan"))[1]
    run(session.desk.toggle_pin(plan))
    do(session, session.edited.change_values, {("components", "fan", "reliability"): "0.1"})
    do(session, session.desk.show, plan)
    assert "for fan" in " ".join(explained(session))


def test_a_point_of_a_frontier_and_a_plan_are_judged_too(opened, do, reproduced):
    session = opened("points.yaml", PUMPS)
    frontier = do(session, session.start, "Trade-off", "frontier", {"resource": "cost"})
    do(session, session.desk.choose_point, frontier, 1)
    detail = do(session, session.start, "In detail", "evaluate", {})
    assert reproduced(detail).startswith("Reliability 0.99,") and "point 2 of" in detail.subject

    session = opened("worn.yaml", WORN)
    plan = do(session, session.start, "Best plan", "maintain", {})
    assert reproduced(do(session, session.start, "In detail", "evaluate", {})).startswith("Reliability 0.72,")
    do(session, session.edited.change_values, {("components", "fan", "reliability"): "0.1"})
    do(session, session.desk.show, plan)
    with pytest.raises(rd.InputError, match="out of date"):
        do(session, session.start, "In detail", "evaluate", {})


def test_a_simulation_and_its_stop_leave_a_search_running(opened, do, run):
    session = opened("both.yaml", PUMPS)
    search = session.desk.solver

    async def simulate_meanwhile():
        long_job = search.call_alone(keep_busy, 600)
        session.start("Simulation", "simulate", {"runs": "10"})
        session.desk.stop()
        await session.desk.finished()
        assert session.desk.results["Simulation"].worker is not long_job.worker
        assert not (long_job.is_stopped or long_job.result.done())
        search.close()
        await long_job.result

    run(simulate_meanwhile())


def test_a_job_outlives_the_end_of_a_stopped_one_and_few_processes_are_kept(tmp_path, run, monkeypatch):
    async def follow_a_stubborn_job():
        begun = asyncio.Event()
        stubborn = worker.call_alone(keep_busy, 600, on_news=lambda _: begun.set())
        await begun.wait()
        stubborn.stop()
        dropped = worker.call_alone(keep_busy, 600)
        dropped.stop()
        calls = [worker.call_alone(keep_busy, 0.3) for _ in range(4)]
        with pytest.raises(rd.InputError, match="3 calculations are running"):
            await calls.pop().answer()
        processes = {await call.answer() for call in calls}
        assert len(processes) == 3 and calls[0].worker is worker and dropped.result.done()
        await asyncio.sleep(0.2)
        assert await calls[1].worker.call(keep_busy, 0).answer() not in processes

    monkeypatch.setattr(working, "_PATIENCE", 0.1)
    monkeypatch.setattr(working, "_IDLE", 0.1)
    worker = Worker(tmp_path)
    try:
        run(follow_a_stubborn_job())
    finally:
        worker.close()


def misleading(session):
    return " ".join(lack.words for lack in lacks_of(session) if lack.misleads)


def test_a_limit_counts_only_if_it_bounds_what_is_decided(opened, do):
    session = opened("bounds.yaml", WORN.replace("0.5,", "0.5, units: {max: 6}, uses: {cost: 1},"))
    assert command_for(question_of(session)) == "maintain" and not misleading(session)
    do(session, ask, session, Question("design", "best"))
    assert "No unit uses time" in misleading(session)
    do(session, session.edited.change_values, {("limits", "cost"): "2"})
    assert lacks_of(session) == []


def test_a_frontier_trades_what_the_question_is_about_and_that_outlasts_the_server(bench, opened, do):
    text = WORN.replace("0.5,", "0.5, units: {max: 3}, uses: {cost: 1},").replace("time", "cost")
    session = opened("frontier.yaml", text)
    check_frontier(session, "cost")
    do(session, ask, session, Question("shutdown", "best"))
    with pytest.raises(rd.InputError, match="would be one of designs"):
        check_frontier(session, "cost")
    restarted = Bench(bench.folder, bench.checker, bench.solver).open_file("frontier.yaml")
    assert question_of(restarted) == Question("shutdown", "best") and not restarted.draft.is_edited


def test_the_cheapest_is_not_answered_with_the_cost_of_failures(opened, do):
    session = opened("priced.yaml", WORN.replace("0.5,", "0.5, failure_cost: 99,") + "minimize: time\ntarget: 0.1\n")
    assert question_of(session) == Question("shutdown", "total") and not misleading(session)
    do(session, ask, session, Question("shutdown", "cheapest"))
    assert "Select pump, and remove its failure cost" in misleading(session)


def test_a_safety_function_is_judged_by_a_mean_alone(opened, do):
    session = opened("untested.yaml", PUMPS + "max_unreliability: 0.01\n")
    do(session, ask, session, Question("safety", "cheapest"))
    assert "No unit is proof-tested" in misleading(session)
    do(session, session.edited.change_values, {("components", "pump", "tested"): {"rate": "1e-4", "interval": "50"}})
    assert not misleading(session)
    do(session, session.edited.change_values, {("measure",): "end"})
    assert "set Measure to mean" in misleading(session)


def test_an_error_for_the_lack_of_a_mission_time_is_known_as_that(opened):
    lifetime = PUMPS.replace("reliability: 0.9", "exponential: {mttf: 9}")
    repaired = (
        PUMPS.replace("reliability: 0.9", "repairable: {mttf: 9, mttr: 1}") + "minimize: cost\ndowntime_cost: 5\n"
    )
    for name, text in (("timeless.yaml", lifetime), ("down.yaml", repaired)):
        assert lacks_of(opened(name, text.partition("\n")[2]))[0].words == "Fill in the mission time."


def test_a_command_line_follows_the_file_after_an_undo(opened, do, reproduced):
    session = opened("undone.yaml", PUMPS)
    best = do(session, session.start, "Best design", "optimize", {})
    do(session, session.edited.change_values, {("limits", "cost"): "3"})
    do(session, session.file.save)
    do(session, session.edited.undo)
    assert not session.why_stale(best) and "--limit cost=2" in best.command_line
    reproduced(best)


def test_no_key_of_a_refused_text_stays_and_what_is_typed_is_waited_for(opened, do):
    def write(document, path, text):
        return with_typed(document, path, in_brackets(text))

    session = opened("typed.yaml", PUMPS)
    do(session, session.edited.type_value, ("limits", "cost"), "100", write)
    with pytest.raises(rd.InputError, match="one number or several"):
        do(session, session.edited.type_value, ("limits", "cost"), "100,200", write)
    assert session.draft.text == PUMPS
    live = do(session, session.edited.type_text, PUMPS.replace("0.9", "0.7"))
    assert live.shown.view.headline.startswith("Reliability 0.7,")


def test_a_renamed_component_keeps_its_records_while_the_model_has_an_error(bench, opened, do):
    bench.folder.write("two.csv", "Component,Time\npump,10\npump,30\nfan,500\nfan,700\n")
    session = opened("records.yaml", PUMPS.replace("reliability: 0.9", "fitted: {data: two.csv}").partition("\n")[2])
    assert session.errors
    after = with_records_kept(session.document, rename_part(session.document, "pump", "fan"), session.edited.recorded)
    assert after["components"]["fan"]["fitted"]["component"] == "pump"


def test_a_fit_is_not_carried_into_a_model_that_would_read_other_ages(bench, opened, run):
    bench.folder.write("ages.csv", LIVES)
    fitted = Fitted("ages.csv", {None: "exponential"}, {})
    repaired = PUMPS.replace("reliability: 0.9", "repairable: {mttf: 9, mttr: 1}, crews: 1")
    with pytest.raises(rd.InputError, match=r"other ages.*\(drop\)"):
        run(into_model(opened("drops.yaml", repaired + "drop: {Age: [10]}\n"), fitted, {("components", "pump"): None}))
    session = opened("crews.yaml", repaired)
    run(into_model(session, fitted, {("components", "pump"): None}))
    assert session.document["components"]["pump"].keys() == {"fitted", "units", "uses"}


def test_each_sheet_of_a_parts_list_has_its_own_answers_in_the_draft(bench, do):
    with xlsxwriter.Workbook(bench.folder.root / "sites.xlsx") as book:
        for name, heading in (("North", "Probability"), ("South", "Reliability")):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Part", heading])
            sheet.write_row(1, 0, ["pump", 0.25])
    session = bench.open_parts("sites.xlsx", {})
    do(session, session.edited.change_values, {("sheet",): "North", ("columns", "Probability"): "unreliability"})
    for sheet, reliability in (("South", 0.25), ("North", 0.75)):
        live = do(session, bench.read_as, "sites.xlsx", None, sheet)
        assert live.shown.view.headline.startswith(f"Reliability {reliability},")


def test_a_list_of_assets_has_its_columns(bench, run):
    bench.folder.write("jobs.csv", "Asset,Date\nA,2020-02-01\nA,2020-05-01\n")
    bench.folder.write("fleet.csv", "Asset,Installed\nA,2020-01-01\n")
    bench.answers(["jobs.csv"]).answer({("assets",): "fleet.csv", ("as_of",): "2021-01-01"})
    _, installed = run(bench.columns_as("jobs.csv", "assets"))
    assert installed.cells == ["2020-01-01"] and "install" in installed.meaning


def test_a_study_is_begun_once_and_waits_for_its_model_to_be_saved(bench, opened, do):
    model = opened("studied.yaml", WORN)
    name = bench.study_of(model, command_for(question_of(model)))
    assert bench.study_of(model, "maintain") == name
    study = bench.open_file(name)
    do(model, model.edited.change_values, {("limits", "time"): "2"})
    with pytest.raises(rd.InputError, match=r"unsaved edits of studied\.yaml"):
        do(study, study.start, "Comparison", "compare", {})
    do(model, model.file.save)
    assert "0.81" in str(do(study, study.start, "Comparison", "compare", {}).shown.view)


def test_the_views_are_coloured_by_the_plan_on_show_and_its_adoption_says_what_went(opened, do, run):
    session = opened("carried-out.yaml", WORN)
    plan = do(session, session.start, "Best plan", "maintain", {})
    plan.colours = run(plan.decided.ask(results.colours))
    assert (session.coloured_by, session.showing) == (plan, "Best plan")
    before = session.document
    run(session.adopt(plan.decided))
    assert "removed limits and the actions of pump" in what_a_plan_took(before, session.document)
    assert session.showing == ""


def test_a_return_to_a_question_restores_its_target(opened, do):
    session = opened("returns.yaml", f"{PUMPS}minimize: cost\ntarget: 0.95\n")
    before = session.document
    do(session, ask, session, Question("design", "best"))
    assert "target" not in session.document
    do(session, ask, session, Question("design", "cheapest"))
    assert session.document == before


def test_a_command_that_was_refused_keeps_its_design_through_the_edit_that_it_asked_for(opened, do):
    session = opened("asked-for.yaml", PUMPS)
    do(session, session.start, "Best design", "optimize", {})
    assert do(session, session.start, "In detail", "evaluate", {"times": "soon"}).errors
    do(session, session.edited.change_values, {("mission_time",): "200"})
    assert do(session, session.start, "In detail", "evaluate", {}).shown.view.headline.startswith("Reliability 0.99,")


def test_only_the_newest_files_of_decisions_are_kept(tmp_path):
    folder = Folder(tmp_path)
    for number in range(3):
        (path := folder.private("decided") / f"{number}.yaml").touch()
        os.utime(path, (number, number))
    folder.keep_newest("decided", 2)
    assert sorted(path.stem for path in folder.private("decided").iterdir()) == ["1", "2"]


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
    assert model.desk.live.shown.view.headline.startswith("Reliability 0.8,") and not model.why_stale(model.desk.live)

    bench.folder.write("reads.yaml", "components: read.csv\ndesign: {pump: 2}\n")
    assert do(model, model.look_at_files).shown.view.headline.startswith("Reliability 0.96,")
    do(model, model.edited.change_values, {("design", "pump"): "3"})
    bench.folder.write("reads.yaml", "components: read.csv\n")
    assert do(model, model.look_at_files).needs_saving and "pump: 3" in model.draft.text


def test_an_adopted_design_gives_way_to_the_next_search(opened, do, run, reproduced):
    session = opened("adopted.yaml", PUMPS)
    run(session.adopt(do(session, session.start, "Best design", "optimize", {}).decided))
    assert "2 " in reproduced(do(session, session.start, "Best design", "optimize", {}))
    (question,) = do(session, session.edited.change_values, {("components", "pump", "units", "max"): "1"}).questions
    do(session, answers_of(session).answer, question.answers[0].edits, question)
    assert session.desk.live.shown.view.headline.startswith("Reliability 0.9,")
    do(session, session.edited.undo)
    again = do(session, session.start, "Best design", "optimize", {})
    assert "(proven)" in reproduced(again) and again.shown.chosen.get("pump", 1) == 1
    assert "design" not in session.document and "pump no longer fits" in again.notes[0]


def test_an_adopted_design_gives_way_in_a_study(bench, opened, do):
    bench.folder.write("held.yaml", f"{PUMPS}design: {{pump: 2}}\n")
    study = opened("fewer.yaml", "model: held.yaml\nscenarios:\n  one: {components.pump.units.max: 1}\n")
    (question,) = study.desk.live.questions
    assert do(study, answers_of(study).answer, question.answers[0].edits, question).errors == ()


def test_an_unsaved_limit_on_the_actions_is_a_flag_that_optimize_takes(opened, do, reproduced):
    session = opened("mixed.yaml", WORN.replace("0.5,", "0.5, units: {max: 2}, uses: {cost: 1},"))
    do(session, session.edited.change_values, {("limits", "time"): "2"})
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
    do(session, session.edited.change_values, {("limits", "cost"): "3"})
    best = do(session, session.start, "Best design", "optimize", {})
    do(session, session.file.rename, "second")
    assert not bench.folder.has("site/first.yaml") and bench.folder.read("site/second.yaml") == text.encode()
    assert [x.name for x in unsaved(bench.folder) if "site/" in x.name] == ["site/second.yaml"]
    reproduced(best)
    for name in ("second.yaml/../x", "../x", "x.csv", ""):
        with pytest.raises(rd.InputError):
            do(session, session.file.save_as, name)
    do(session, session.file.save_as, "third 1.2")
    assert bench.folder.read("site/second.yaml") == text.encode()
    assert bench.folder.read("site/third 1.2.yaml") == text.replace("cost: 2", "cost: 3").encode()
    assert best.command_line == "reldesign optimize 'site/third 1.2.yaml'" and session.file.is_saved
    with pytest.raises(rd.InputError, match="already"):
        do(session, session.file.rename, "second")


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
    files = run(prepare_example(bench, example))
    if example.title == "Failure records":
        assert run(bench.kind_of_table(files[0], bench.answers(files))) == "records"
        assert rd.fit(bench.folder.root / files[0]).fits
        return
    session = bench.session_of(files)
    do(session, lambda: None)
    live = session.desk.last or do(session, session.check)
    assert live.shown and live.errors == ()
    assert (live.title == "Ranking") == (example.title in ("Radio", "An equipment sheet"))
    assert session.is_study or not misleading(session)
    # The manual's tests run the others, which hold their own questions.
    if session.draft.is_made_from_others and live.title != "Ranking":
        assert lacks_of(session) == []
        best = do(session, session.start, "Best", command_for(question_of(session)), {})
        assert "(proven)" in reproduced(best)
