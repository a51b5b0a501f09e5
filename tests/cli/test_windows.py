"""What differs on Windows. Most of it is checked everywhere."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from reldesign.formats.examples import example_files
from reldesign.formats.file_names import fault_on_windows, portable
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.folder import Folder

BRIDGE = example_files()["models/bridge.yaml"]
COMMAND = [sys.executable, "-m", "reldesign"]
only_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows does this")


@contextmanager
def held_open(path, monkeypatch):
    """Hold a file as Excel does. Other systems would replace it all the same, and are made to refuse."""
    replace = Path.replace

    def refusing(draft, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refusing)
    with path.open("rb"):
        yield


def test_a_result_for_a_file_that_is_open_is_kept_beside_it(cli, write, monkeypatch):
    with held_open(old := write("design.csv", "mine"), monkeypatch):
        done = cli("optimize", BRIDGE, "--output", old, "--save", "best.yaml", "--report", "r.html")
    assert (done.code, done.err.count("\n"), "(proven)" in done.out) == (2, 1, True)
    assert "Excel" in done.err and "design-2.csv" in done.err
    assert old.read_bytes() == b"mine"
    assert cli("optimize", BRIDGE, "--output", "free.csv").code == 0
    assert Path("design-2.csv").read_bytes() == Path("free.csv").read_bytes()
    assert sorted(os.listdir()) == ["best.yaml", "design-2.csv", "design.csv", "free.csv", "r.html"]


@pytest.mark.parametrize("name", ["con.csv", "NUL", "aux .x.csv", "Com1.yaml", "a:b.csv", "what?.csv"])
def test_a_name_that_windows_keeps_is_made_ordinary(name):
    assert fault_on_windows(name)
    assert fault_on_windows(portable(name)) is None


@pytest.mark.parametrize("name", ["console.csv", "aux-pumps.csv", "com10.csv", "مضخة.yaml"])
def test_other_names_stay(name):
    assert (fault_on_windows(name), portable(name)) == (None, name)


@only_windows
@pytest.mark.parametrize("name", ["aux.csv", "a.txt:b.csv"])
def test_such_a_name_is_refused_before_the_work(cli, name):
    done = cli("optimize", BRIDGE, "--output", name)
    assert (done.code, done.out, "Choose another name" in done.err) == (2, "", True)


def test_redirected_output_keeps_every_script(write):
    model = write("m.yaml", "components: {مضخة: {reliability: 0.9}}\nstructure: مضخة")
    plain = {key: value for key, value in os.environ.items() if key not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    done = subprocess.run([*COMMAND, "prioritize", model], capture_output=True, check=True, env=plain)
    assert "مضخة" in done.stdout.decode()


def test_a_reader_that_leaves_early_gets_no_complaint():
    with subprocess.Popen([*COMMAND, "schema"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_saved_draft_keeps_the_files_line_ends(tmp_path, write):
    file = write("m.yaml", b"components:\r\n  a: {reliability: 0.9}\r\nstructure: a\r\n")
    base = file.read_bytes().decode().replace("\r\n", "\n")
    Draft(["m.yaml"], "m.yaml", base, base.replace("0.9", "0.8") + "name: x\n").save(Folder(tmp_path))
    assert file.read_bytes() == b"components:\r\n  a: {reliability: 0.8}\r\nstructure: a\r\nname: x\r\n"


@only_windows
@pytest.mark.parametrize("solver", ["search", "highs"])
def test_the_consoles_ctrl_c_prints_the_best_so_far(hard_model, solver):
    # The command has a console to itself, and presses the key there once its search is under way.
    script = """
import ctypes, signal, threading, time
from reldesign.cli.main import main

def press():
    while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        time.sleep(0.05)
    time.sleep(8)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
threading.Thread(target=press, daemon=True).start()
main()
"""
    command = [sys.executable, "-c", script, "optimize", hard_model, "--solver", solver, "--json", "--time-limit=60"]
    done = subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW, check=False)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "feasible")
