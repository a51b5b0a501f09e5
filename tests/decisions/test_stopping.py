"""Work that is stopped, or whose output fails, is not lost and leaves nothing running."""

import math
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import highspy
import numpy as np
import pytest
from families import ladder, stopped_after, worn

import reldesign as rd
from reldesign.base import clock
from reldesign.decisions.maintenance import repair_order
from reldesign.formats.examples import example_files

BRIDGE = example_files()["models/bridge.yaml"]


def test_ctrl_c_while_a_plan_is_ordered_keeps_the_plan(monkeypatch, ctrl_c):
    exact_order = repair_order.exact_order
    monkeypatch.setattr(
        repair_order, "exact_order", lambda *given: ctrl_c() or time.sleep(2 * clock.GRACE) or exact_order(*given)
    )
    with pytest.raises(rd.Interrupted) as stopped:
        rd.maintain(worn(5))
    result = stopped.value.result
    assert (result.status, len(result.plan), len(result.steps), result.order_method) == ("optimal", 5, 5, "heuristic")


@pytest.mark.parametrize("ask", [rd.optimize, lambda model, **given: rd.frontier(model, "cost", **given)])
def test_ctrl_c_does_not_wait_for_highs(monkeypatch, ctrl_c, ask):
    release = threading.Event()
    monkeypatch.setattr(highspy.Highs, "run", lambda _: ctrl_c() or release.wait())
    try:
        with pytest.raises(rd.Interrupted) as stopped:
            ask(rd.example("bridge"), solver="highs")
    finally:
        release.set()
        for thread in clock.abandoned():
            thread.join()
    assert stopped.value.result.status == "feasible"


@pytest.mark.parametrize("model", [ladder(1, 3), rd.example("four-stage-weibull")], ids=["ladder", "series"])
def test_a_stopped_frontier_says_which_points_are_proven(model):
    whole, seen = rd.frontier(model, "cost").points, set()
    for looks in np.geomspace(1, 10_000, 40):
        with stopped_after(looks):
            result = rd.frontier(model, "cost")
        seen.add(result.status)
        for point in result.points:
            best = min(x.unreliability for x in whole if x.used["cost"] <= point.used["cost"])
            assert math.isclose(point.unreliability, best) or not point.proven
        assert ("Proven" in str(result)) == (result.status == "feasible")
    assert seen == {"unknown", "feasible", "optimal"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize("args", [["optimize", BRIDGE, "--save", "s.yaml"], ["schema"], ["convert", BRIDGE]])
def test_a_full_standard_output_gets_one_message(args, tmp_path):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "reldesign", *args]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "No space" in done.stderr) == (2, 1, True)
    assert (tmp_path / "s.yaml").exists() == ("--save" in args)


def test_an_export_that_cannot_be_drafted_gets_one_message(cli, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no-such-folder")
    done = cli("optimize", BRIDGE, "--export", "m.lp")
    assert (done.code, "TMPDIR" in done.err, Path("m.lp").exists()) == (2, True, False)


@pytest.fixture
def no_time_to_print():
    with clock.using(clock.Clock(printing=1e15)):
        yield


def test_alternatives_that_there_is_no_time_to_print_are_left_out_with_a_warning(no_time_to_print):
    for decide, name in ((rd.optimize, "fyffe"), (rd.maintain, "plant-shutdown")):
        whole, cut = (decide(rd.example(name), top=5, time_limit=limit) for limit in (None, 1000))
        assert (len(whole.alternatives), len(cut.alternatives), cut.status) == (5, 1, "optimal")
        assert cut.alternatives[0].used == whole.alternatives[0].used
        assert "The time limit left room to list only 1 of the 5 that were found." in cut.warnings


def test_a_frontier_that_there_is_no_time_to_print_keeps_its_ends(no_time_to_print):
    whole, cut = (rd.frontier(rd.example("cooling-plant"), "cost", time_limit=limit) for limit in (None, 1000))
    assert [x.design for x in cut.points] == [whole.points[0].design, whole.points[-1].design]
    assert "Thinned: only 2 of the frontier's 60 points are shown, to keep to the time limit." in cut.warnings


def test_an_export_that_is_stopped_says_so_and_writes_nothing(cli, monkeypatch):
    def stop():
        raise clock.Stopped

    monkeypatch.setattr("reldesign.decisions.export.tick", stop)
    done = cli("optimize", BRIDGE, "--export", "m.lp", "--json")
    assert (done.code, done.json["message"], Path("m.lp").exists()) == (4, "Stopped before m.lp was written.", False)


def test_a_report_that_runs_out_of_time_is_written_and_says_so(tmp_path):
    result = rd.optimize(rd.example("bridge"))
    with clock.using(clock.Clock(0.0)):
        result.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Best design (proven)" in page and "figures may be missing" in page
