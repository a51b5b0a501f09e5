"""Loops run as plain Python on small work, and are compiled once for the rest."""

import os
import subprocess
import sys
import time
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import reldesign
from reldesign.base import clock, lanes, loop_cache, stopwatch
from reldesign.base.compiled import always_compiled, loop
from reldesign.solvers.flat_layers import FlatLayers
from reldesign.solvers.problem import Problem

SHAPES = """
from typing import NamedTuple

import numpy as np

from reldesign.base.compiled import loop, step_by_kind

from plane.steps import squared


class Squares(NamedTuple):
    sides: np.ndarray


class Strips(NamedTuple):
    sides: np.ndarray
    width: float


@step_by_kind
def area(shapes, number):
    raise TypeError(shapes)


area.register(Squares, lambda shapes, number: squared(shapes.sides[number]))
area.register(Strips, lambda shapes, number: shapes.sides[number] * shapes.width)


@loop
def total_area(shapes):
    total = 0.0
    for number in range(len(shapes.sides)):
        total += area(shapes, number)
    return total
"""
STEPS = """
from reldesign.base.compiled import step


@step
def squared(side):
    return side * side
"""
PROGRAM = """
import sys

import numpy as np
from plane.areas.shapes import Squares, Strips, total_area

from reldesign.base import clock

sides = np.arange(4.0)
with clock.limited(0.25):
    for shapes in Squares(sides), Strips(sides, 2.0):
        print(total_area.for_work(float(sys.argv[1]))(shapes))
        clock.tick()
print("numba" in sys.modules)
"""


@pytest.fixture
def run(tmp_path):
    package = tmp_path / "plane" / "areas"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "shapes.py").write_text(SHAPES.replace("plane.steps", "plane.areas.steps"))
    (package / "steps.py").write_text(STEPS)

    def run(work):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", PROGRAM, str(work)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.split(), done.stderr

    return run


def test_small_work_does_not_import_numba(run):
    assert run(10) == (["14.0", "12.0", "False"], "")


def test_large_work_is_compiled_once_outside_the_time_limit_and_again_when_a_step_changes(run, tmp_path):
    printed, notice = run(1e9)
    assert printed == ["14.0", "12.0", "True"]
    assert notice.count("Compiling") == 1
    assert run(1e9) == (printed, "")
    assert not list((tmp_path / "plane").rglob("*.nb?"))

    (tmp_path / "plane" / "areas" / "steps.py").write_text(STEPS.replace("side * side", "side * side * side"))
    assert run(1e9)[0] == ["36.0", "12.0", "True"]


def test_a_damaged_cache_is_passed_over_and_then_filled_again(run, tmp_path):
    printed, _ = run(1e9)
    for path in (tmp_path / "compiled").rglob("*.nbc"):
        path.write_bytes(b"")
    assert run(1e9)[0] == printed
    assert not list((tmp_path / "compiled").rglob("*.nbc"))


def test_without_a_cache_that_can_be_written_nothing_is_kept_anywhere_else(run, tmp_path):
    (tmp_path / "compiled").write_text("a file in the folder's place")
    printed, notice = run(1e9)
    assert printed == ["14.0", "12.0", "True"]
    assert "cannot be kept" in notice
    assert not list(tmp_path.rglob("*.nb?"))


def test_a_kind_from_another_package_is_not_cached_since_its_rules_may_change():
    assert loop_cache.folder_for(Problem.hazard, (FlatLayers, int))
    assert loop_cache.folder_for(Problem.hazard, (FlatLayers, namedtuple("Own", "rates"))) is None


def test_small_work_after_the_time_is_up_does_not_wait_for_the_compiler():
    with always_compiled(), clock.limited(0):
        assert loop(look_up).for_work(100)(np.arange(20.0), 4) == 4 + 19 + 4


def printed_by(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout


SMALL_JOBS = """
import sys

import reldesign as rd

for name in "cooling-plant", "bridge", "pumping-station", "safety-function", "power-plant":
    rd.evaluate(rd.optimize(rd.example(name)).model)
rd.maintain(rd.example("plant-shutdown"))
rd.maintain(rd.example("renewal-programme"))
print("numba" in sys.modules)
"""
IN_ADVANCE = """
from reldesign.base import compiled, loop_cache
from reldesign.studies.in_advance import compile_in_advance

compile_loop = compiled._compile


def compile_and_tell(function, arguments):
    assert loop_cache.folder_for(function, tuple(map(type, arguments))), "it would be compiled in each process"
    print(function.__name__)
    return compile_loop(function, arguments)


compiled._compile = compile_and_tell
compile_in_advance()
assert loop_cache.mark_of_readiness().exists()
"""


def test_small_models_do_not_import_numba():
    assert printed_by(SMALL_JOBS) == "False\n"


def test_compiling_in_advance_leaves_out_no_loop():
    sources = [path.read_text(encoding="utf-8") for path in Path(reldesign.__file__).parent.rglob("*.py")]
    loops = {part.partition("(")[0] for source in sources for part in source.split("\n@loop\ndef ")[1:]}
    assert set(printed_by(IN_ADVANCE).split()) == loops


def compiled_afresh(function, monkeypatch, folder):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    monkeypatch.setattr(function, "__module__", "reldesign.base")
    return loop(function).compiled


def look_up(values, place):
    return values[place] + values[-1] + lanes.least(lanes.load(values[place:]))


@pytest.mark.skipif(os.environ["NUMBA_BOUNDSCHECK"] != "1", reason="bounds checking has been switched off")
def test_the_tests_catch_a_loop_that_reads_outside_an_array(monkeypatch, tmp_path):
    compiled = compiled_afresh(look_up, monkeypatch, tmp_path)
    values = np.arange(20.0)
    assert compiled(values, 4) == 4 + 19 + 4
    for place in (5, 20, -17):
        with pytest.raises(IndexError):
            compiled(values, place)


def on_lanes(one, other, out):
    first, second = lanes.load(one), lanes.load(other)
    lanes.store(out[0], lanes.choose(first < second, first * second - 1.0, abs(first) / lanes.spread(4.0)))
    lanes.store(out[1], lanes.higher(lanes.lower(first, second), 0.0))
    bits = lanes.as_bits(first == second)
    return lanes.least(first), lanes.greatest(second), bits, lanes.lowest_bit(bits)


def test_lanes_give_what_numpy_does(monkeypatch, tmp_path):
    compiled = compiled_afresh(on_lanes, monkeypatch, tmp_path)
    draws = np.random.default_rng(1)
    for _ in range(20):
        one, other = draws.choice([-1.5, 0.0, 0.25, 3.0], (2, lanes.LANES))
        other[-1] = one[-1]
        out, expected = np.empty((2, 2, lanes.LANES))
        assert compiled(one, other, out) == on_lanes(one, other, expected)
        assert np.array_equal(out, expected)


def test_the_stopwatch_stands_still_until_every_pause_has_ended():
    with clock.limited(0.05):
        with stopwatch.paused():
            began = stopwatch.now()
            with stopwatch.paused():
                time.sleep(0.06)
            time.sleep(0.01)
            assert stopwatch.now() == began
        time.sleep(0.06)
        with pytest.raises(clock.Stopped):
            clock.tick()
