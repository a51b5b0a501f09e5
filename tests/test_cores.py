"""Work is shared between no more threads than are allowed, and its result does not depend on them."""

import itertools
import threading

import pytest
from families import grid, stages

import reldesign as rd
from reldesign.base import cores
from reldesign.studies import executors


@pytest.fixture
def four_cores(monkeypatch):
    monkeypatch.setattr(cores, "available", lambda: 4)
    monkeypatch.setattr(cores, "_helpers", cores.cache(cores._helpers.__wrapped__))


@pytest.mark.parametrize(("jobs", "threads"), [(1, 1), (3, 3), (-1, 4), (64, 4)])
def test_as_many_threads_work_as_are_allowed_and_none_starts_more(four_cores, jobs, threads):
    together = threading.Barrier(threads, timeout=30)

    def work(item):
        together.wait()
        return item, threading.get_ident(), cores.count()

    with cores.using(jobs):
        items, workers, inner = zip(*cores.each(work, range(12)), strict=True)
    assert (items, len(set(workers)), set(inner)) == (tuple(range(12)), threads, {1})


def test_an_error_in_any_thread_reaches_the_caller(four_cores):
    with pytest.raises(ZeroDivisionError):
        cores.each(lambda item: 1 / (item - 7), range(20))


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 8),
    ],
)
def test_a_containers_quota_is_heeded(tmp_path, monkeypatch, write, files, most):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        write(name, text)
    monkeypatch.setattr(cores, "_GROUP", tmp_path)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert cores.available.__wrapped__() == most


def tied_series():
    keys = stages(14, 1, resources=("cost", "weight", "room"))
    return rd.Model(**keys | {"components": dict.fromkeys(keys["components"], keys["components"]["s0"])})


def tied_grid():
    model = grid(3, 4)
    part = {"reliability": 0.7, "units": {"max": 4}, "uses": {"cost": 1}}
    return model.replace({"components": dict.fromkeys(model.components, part), "limits.cost": 28})


@pytest.mark.parametrize("make", [tied_series, tied_grid])
def test_of_designs_that_tie_any_number_of_cores_gives_the_same(four_cores, monkeypatch, make):
    small = {"branch_and_bound._FIRST_STEPS": 0, "series.core._CHILDREN": 64, "search.strategy._CHEAP_TREE": 1}
    small |= {"search.space._WORKSPACE": 512, "search.space._WORTH_SHARING": 100, "search.bound_tables._PIECE": 500}
    for name, value in small.items():
        monkeypatch.setattr(f"reldesign.solvers.{name}", value)
    first, *others = (rd.optimize(make(), top=5, jobs=jobs).to_dict() for jobs in (1, 2, 4))
    assert others == [first, first]


@pytest.mark.parametrize(
    ("jobs", "runs", "shape"), [(1, 9, (1, 1)), (64, 9, (4, 1)), (4, 2, (2, 2)), (-1, 9, (1, 4)), (3, 1, (1, 3))]
)
def test_a_study_keeps_no_more_threads_busy_than_there_are_cores(four_cores, monkeypatch, jobs, runs, shape):
    processes = [1]

    def pool(n_jobs, **_):
        processes[0] = n_jobs
        return lambda calls: (work(*given) for work, given, _ in calls)

    monkeypatch.setattr("joblib.Parallel", pool)
    monkeypatch.setattr(executors, "result_of", lambda index, run, settings, threads: threads)
    (threads,) = set(executors.in_processes([(0, None)] * runs, None, jobs))
    assert (*processes, threads) == shape


@pytest.mark.parametrize("command", [["optimize"], ["maintain"], ["frontier", "--resource", "cost"]])
def test_jobs_is_a_flag_of_each_command_that_searches(cli, command):
    model = rd.example("plant-shutdown" if command == ["maintain"] else "bridge").origin.files[0]
    assert cli(*command, model, "--jobs", 1, "--json").json == cli(*command, model, "--json").json
    done = cli(*command, model, "--jobs", 0)
    assert (done.code, done.err) == (2, "The number of jobs is 0. Give 1 to 1024, or -1 for one on each core.\n")


def test_a_study_moves_to_other_processes_once_the_rest_is_long(four_cores, monkeypatch):
    seconds = itertools.count()
    monkeypatch.setattr(executors.time, "monotonic", lambda: next(seconds))
    monkeypatch.setattr("joblib.Parallel", lambda **_: lambda calls: (work(*given) for work, given, _ in calls))
    monkeypatch.setattr(executors, "result_of", lambda index, run, settings, threads: (index, threads))
    finished = list(executors.in_processes(list(enumerate([None] * 9)), None, -1))
    assert finished == [(index, 4 if index < 2 else 1) for index in range(9)]
