"""A search in any thread can be watched, and stopped with its best design."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
from families import hard_grid, ladder
from pytest import approx

import reldesign as rd


def stopping_at_the_first_design():
    control = rd.Control(lambda progress: control.stop() if progress.best is not None else None)
    return control


@pytest.mark.parametrize("solver", ["search", "highs"])
def test_a_search_in_another_thread_is_stopped_and_keeps_its_design(solver):
    control = stopping_at_the_first_design()
    with ThreadPoolExecutor() as threads:
        result = threads.submit(rd.optimize, hard_grid(6), solver=solver, control=control).result()
    assert (control.stopped, result.status) == (True, "feasible")
    assert rd.evaluate(result.as_model()).reliability == approx(result.reliability)
    assert (control.progress.best, control.progress.gap) == (approx(result.unreliability), approx(result.gap))


def test_stopping_one_search_leaves_another_running():
    stopped = rd.Control()
    stopped.stop()
    with ThreadPoolExecutor() as threads:
        jobs = [threads.submit(rd.optimize, ladder(1, 4), control=control) for control in (stopped, rd.Control())]
    assert [job.result().status for job in jobs] == ["unknown", "optimal"]


def test_two_threads_solve_with_highs_at_once():
    models = [rd.example("bridge"), rd.example("fyffe")] * 2
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda model: rd.optimize(model, solver="highs"), models))
    assert [x.reliability for x in results] == approx([rd.optimize(model).reliability for model in models])


@pytest.mark.parametrize(
    ("name", "changes", "objective"),
    [
        ("fyffe", {}, "unreliability"),
        ("bridge", {}, "unreliability"),
        ("fyffe", {"minimize": "cost", "target": 0.9}, "cost"),
        ("pumping-station", {}, "total cost"),
        ("apportioning", {}, "cost"),
    ],
)
def test_progress_is_in_the_terms_of_the_question_and_brackets_the_answer(name, changes, objective):
    seen = []
    result = rd.optimize(rd.example(name).replace(changes), control=rd.Control(seen.append))
    value = {"unreliability": result.unreliability, "cost": result.used["cost"], "total cost": result.total_cost}[
        objective
    ]
    assert {progress.objective for progress in seen} == {objective}
    assert all(x.bound <= value * (1 + 1e-9) for x in seen if x.bound is not None)
    assert all(x.best >= value * (1 - 1e-9) for x in seen if x.best is not None)
    assert all(earlier.seconds <= later.seconds for earlier, later in pairwise(seen))
    assert seen[-1].best == approx(value)


def test_a_frontier_counts_its_points_and_a_stop_keeps_them():
    control = rd.Control(lambda progress: control.stop())
    result = rd.frontier(ladder(1, 4), "cost", control=control)
    assert (control.progress.objective, result.status) == ("points", "feasible")
    assert any(point.proven for point in result.points)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_stopped_study_keeps_only_the_runs_that_were_finished(jobs, write, tmp_path):
    rd.save(hard_grid(6), tmp_path / "hard.yaml")
    rd.save(rd.example("bridge"), tmp_path / "easy.yaml")
    study = write(
        "s.yaml", "model: hard.yaml\nscenarios: {easy: {model: easy.yaml}, hard: , harder: {limits.cost: 300}}"
    )
    control = rd.Control(lambda progress: control.stop())
    result = rd.compare(study, jobs=jobs, control=control)
    assert [(row.scenario, row.status) for row in result.results] == [("easy", "optimal")]
    assert (control.progress.done, control.progress.total) == (1, 3)
    assert "Stopped after 1 of 3 runs" in result.warnings[-1]
