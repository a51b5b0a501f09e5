"""Files that a release saved keep opening. `format-1` is from commit 455ff53, with the answers that it gave."""

import json
from pathlib import Path

import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "format-1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text("utf-8"))


def assert_holds(now, then):
    """Keys may be added and warnings reworded. Everything else stays."""
    if isinstance(then, dict):
        for key in then.keys() - {"warnings"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (approx(then, rel=1e-8, abs=0) if isinstance(then, float) else then)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_released_file_gives_the_released_answer(cli, name):
    assert_holds(cli("compare" if name == "study.yaml" else "evaluate", FOLDER / name, "--json").json, ANSWERS[name])
