import json
import os
import signal
import sys
from dataclasses import dataclass

import pytest
from families import stages
from hunting import scaled
from hypothesis import HealthCheck, settings

import reldesign as rd
from reldesign.cli.main import main

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")  # in every compiled loop, and in the commands that the tests start

_NOT_CHECKED = [
    HealthCheck.too_slow,  # like a deadline, it would judge how busy the machine is
    HealthCheck.function_scoped_fixture,  # examples share only a scratch folder, and each writes what it reads
]
settings.register_profile(
    "project",
    max_examples=scaled(),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=_NOT_CHECKED,
)
settings.load_profile("project")


@dataclass
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RELDESIGN_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["reldesign", *map(str, args)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Done(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def hard_model(write):
    """A grid of 40 links, which no solver here finishes."""
    keys = stages(40, 1, kinds=2, most=3, spend=7)
    ends = [
        (r, c, r + dr, c + dc)
        for r in range(5)
        for c in range(5)
        for dr, dc in ((0, 1), (1, 0))
        if max(r + dr, c + dc) < 5
    ]
    links = [[f"n{a}{b}", f"n{c}{d}", name] for (a, b, c, d), name in zip(ends, keys["components"], strict=True)]
    return write("hard.json", json.dumps(keys | {"structure": rd.network("n00", "n44", links)}))


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)  # on Windows, os.kill would end the process
    signal.signal(signal.SIGINT, before)
