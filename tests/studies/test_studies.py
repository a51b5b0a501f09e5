import csv
import json
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
import wine
from pytest import approx
from python_calamine import CalamineWorkbook

import reldesign as rd
from reldesign.formats import writing
from reldesign.formats.examples import example_files
from reldesign.studies import cluster as clustering
from reldesign.studies import compare as comparing
from reldesign.studies import executors

PAIR = """components:
  a: {reliability: 0.9, uses: {cost: 1}, units: {min: 1}}
  b: {reliability: 0.8, uses: {cost: 1}, units: {min: 1}}
structure: {series: [a, b]}
limits: {cost: 3}
"""


@pytest.fixture
def study(write):
    write("m.yaml", PAIR)
    return lambda text: write("s.yaml", f"model: m.yaml\n{text}")


@pytest.fixture
def long_study(write):
    model = json.dumps(str(example_files()["models/fyffe.yaml"]))
    return write(
        "long.yaml", f"model: {model}\nsweep: {{limits.cost: [120, 130], limits.weight: {{from: 130, to: 191}}}}"
    )


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def kept_runs(tmp_path):
    return sum(path.read_text("utf-8").count("\n") for path in tmp_path.glob("cache/*.jsonl"))


def test_runs_come_in_file_order_with_the_last_key_fastest(study):
    path = study(
        "scenarios: {z: {}, y: }\n"
        "sweep: {limits.cost: [2, 1], components.a.reliability: {from: 0.1, to: 0.3, step: 0.1}}"
    )
    rows = rd.compare(path).results
    expected = [(name, cost, r) for name in "zy" for cost in (2, 1) for r in (0.1, 0.2, 0.3)]
    assert [(row.scenario, *row.values.values()) for row in rows] == expected
    assert [row.reliability for row in rows] == [approx(0.8 * r) if cost == 2 else None for _, cost, r in expected]
    assert (rows[3].status, rows[3].message) == (
        "infeasible",
        "No design fits within cost 1. The nearest takes cost 2.",
    )


def test_each_design_is_tried_under_the_other_scenarios(study):
    result = rd.compare(study("scenarios: {base: {}, weak: {components.a.reliability: 0.5}}"))
    (crossed,) = result.robustness
    assert crossed.designs[0].unreliability == approx({"base": 1 - 0.9 * 0.96, "weak": 1 - 0.5 * 0.96})
    assert crossed.designs[1].unreliability == approx({"base": 1 - 0.99 * 0.8, "weak": 1 - 0.75 * 0.8})
    assert crossed.most_robust == "weak"
    assert "a: 1 → 2; b: 2 → 1" in str(result)


def test_a_scenario_may_have_its_own_model_and_a_failed_run_stops_no_other(study, write):
    write("other.yaml", PAIR.replace("series", "parallel"))
    rows = rd.compare(study("scenarios: {free: {limits.cost: null}, other: {model: other.yaml}}")).results
    assert (rows[0].status, "nothing bounds" in rows[0].message) == ("failed", True)
    assert rows[1].unreliability == approx(0.1 * 0.1 * 0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scenarios:\n  ok: {}\n  bad: {limit.cost: 1}", ["s.yaml:4", "Did you mean 'limits'"]),
        ("sweep:\n  components.a.reliability: [0.5, 1.5]", ["s.yaml:3", "not a probability"]),
        ("sweep: {components.aa.reliability: [0.5]}", ["Did you mean 'a'"]),
        ("sweep: {limits.cost: {from: 1, to: 1e12}}", ["limit of 100,000 runs"]),
        ("sweep: {limits.cost: {from: 5, to: 1}}", ["never lead"]),
    ],
)
def test_every_override_is_checked_before_anything_runs(cli, study, monkeypatch, text, words):
    monkeypatch.setattr(executors, "result_of", lambda *_: pytest.fail("a run started"))
    done = cli("compare", study(text))
    assert (done.code, [word for word in words if word not in done.err]) == (2, [])


@pytest.mark.parametrize(("change", "redone"), [(None, 2), ("model", 4), ("program", 4)])
def test_a_stopped_study_reuses_only_what_still_holds(study, write, monkeypatch, change, redone):
    path, carried, carry_out = study("sweep: {limits.cost: [2, 3, 4, 5]}"), [], executors.result_of

    def counted(*args):
        carried.append(args[0])
        if len(carried) == 3:
            raise KeyboardInterrupt
        return carry_out(*args)

    monkeypatch.setattr(executors, "result_of", counted)
    with pytest.raises(rd.Interrupted) as stopped:
        rd.compare(path)
    assert len(stopped.value.result.results) == 2
    if change == "model":
        write("m.yaml", PAIR.replace("0.9", "0.91"))
    if change == "program":
        monkeypatch.setattr(comparing, "program", lambda: "another")
    assert (len(rd.compare(path).results), len(carried)) == (4, 3 + redone)


def test_a_killed_study_resumes_and_two_jobs_agree_with_one(long_study, tmp_path):
    command = [sys.executable, "-m", "reldesign", "compare", long_study, "--json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as killed:
        wait_for(lambda: kept_runs(tmp_path) > 2)
        killed.kill()
    resumed = json.loads(subprocess.run([*command, "--jobs=2"], capture_output=True, check=True).stdout)
    assert "kept from an earlier start" in resumed["warnings"][0]
    assert resumed["results"] == rd.compare(long_study).to_dict()["results"]


def test_names_are_never_formulas_in_csv_or_excel(cli, study):
    path = study("scenarios: {'=1+1': {}, 'مضخة': {}}")
    assert [cli("compare", path, "--output", name).code for name in ("out.csv", "out.xlsx")] == [0, 0]
    with open("out.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["scenario"], float(row["reliability"])) for row in rows] == [
        ("'=1+1", approx(0.864)),
        ("مضخة", approx(0.864)),
    ]
    assert [row[0] for row in CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()] == [
        "scenario",
        "=1+1",
        "مضخة",
    ]


@pytest.fixture
def cluster(tmp_path):
    started, contact = [], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*args, stderr=subprocess.DEVNULL):
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, args)], stdout=subprocess.PIPE, stderr=stderr))
        return started[-1]

    def workers(count, *flags):
        from distributed import Client

        processes = [
            start("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", *flags) for _ in range(count)
        ]
        with Client(address) as client:
            client.wait_for_workers(count, timeout=60)
        return processes

    try:
        scheduler = start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text("utf-8").rstrip().endswith("}"))
        address = json.loads(contact.read_text("utf-8"))["address"]
        yield SimpleNamespace(start=start, workers=workers, address=address, scheduler=scheduler)
    finally:
        for process in started:
            process.kill()
            process.communicate()


@wine.starts_dask
def test_a_cluster_gives_the_same_results_although_a_worker_is_killed(cluster, long_study, tmp_path):
    workers = cluster.workers(2)
    run = cluster.start("reldesign", "compare", long_study, "--scheduler", cluster.address, "--json")
    wait_for(lambda: kept_runs(tmp_path) > 4)
    workers[0].kill()
    assert run.poll() is None
    assert json.loads(run.communicate(timeout=120)[0]) == rd.compare(long_study).to_dict()


@wine.starts_dask
def test_a_study_that_loses_its_last_worker_says_so_and_keeps_its_runs(cluster, long_study, tmp_path, monkeypatch):
    (worker,), keep = cluster.workers(1), comparing.Checkpoint.keep
    monkeypatch.setattr(clustering, "NEXT_WORKER", 2)
    monkeypatch.setattr(comparing.Checkpoint, "keep", lambda *given: keep(*given) or worker.kill())
    with pytest.raises(rd.InputError, match="no workers"):
        rd.compare(long_study, scheduler=cluster.address)
    assert kept_runs(tmp_path)


@wine.starts_dask
def test_a_lost_scheduler_gets_one_message(cluster, long_study, tmp_path):
    cluster.workers(1)
    run = cluster.start("reldesign", "compare", long_study, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    wait_for(lambda: kept_runs(tmp_path))
    cluster.scheduler.kill()
    said = run.communicate(timeout=120)[1].decode()
    assert (run.returncode, said.count("\n"), "was lost" in said) == (2, 1, True), said


@wine.starts_dask
def test_workers_that_lack_the_package_are_reported(cluster, long_study, write):
    cluster.workers(1, "--preload", write("without.py", "import sys\nsys.modules['reldesign'] = None"))
    with pytest.raises(rd.InputError, match="Install the same reldesign"):
        rd.compare(long_study, scheduler=cluster.address)


def test_no_worker_outlives_a_killed_study(long_study, tmp_path):
    with subprocess.Popen([sys.executable, "-m", "reldesign", "compare", long_study, "--jobs=2"]) as killed:
        wait_for(lambda: kept_runs(tmp_path))
        children = psutil.Process(killed.pid).children(recursive=True)
        killed.kill()
    assert len(children) >= 2
    wait_for(lambda: all(not x.is_running() or x.status() == psutil.STATUS_ZOMBIE for x in children))


def test_the_runs_are_kept_until_the_outputs_are_written(cli, study, monkeypatch, tmp_path):
    def full(*_):
        raise rd.InputError("the disk is full")

    path = study("sweep: {limits.cost: [2, 3]}")
    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_whole", full)
        assert (cli("compare", path, "--output", "o.csv").code, kept_runs(tmp_path)) == (2, 2)
    assert (cli("compare", path, "--output", "o.csv").code, kept_runs(tmp_path)) == (0, 0)


def test_a_scenario_of_a_model_with_several_tops_must_choose_one(cli, write):
    write("m.yaml", "components: {a: {unreliability: 0.1}, b: {unreliability: 0.2}}\ntops: [a, b]")
    assert "gate: a" in cli("compare", write("s.yaml", "model: m.yaml\nrun: evaluate")).err
    write("s.yaml", "model: m.yaml\nrun: evaluate\nsweep: {gate: [a, b]}")
    assert [row["unreliability"] for row in cli("compare", "s.yaml", "--json").json["results"]] == [0.1, 0.2]
