"""Loops run as plain Python on small work, and are compiled once for the rest."""

import os
import subprocess
import sys
import time

import pytest

from reldesign.base import clock, stopwatch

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
