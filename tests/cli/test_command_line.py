import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import reldesign as rd
from reldesign.formats.examples import example_files

ROOT = Path(__file__).parents[2]
BRIDGE = example_files()["models/bridge.yaml"]


@pytest.mark.skipif(os.name == "nt", reason="there is no pseudo-terminal; test_windows.py sends the console's Ctrl-C")
@pytest.mark.parametrize("solver", ["search", "highs"])
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_so_far(hard_model, solver):
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "reldesign",
        "optimize",
        hard_model,
        "--solver",
        solver,
        "--json",
        "--time-limit=60",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        # A shell starts background jobs with Ctrl-C ignored, and that would be inherited.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"unreliability 0." not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(ours)
    assert (process.returncode, result["status"], len(result["design"])) == (130, "feasible", 40)
    assert result["reliability"] < result["bound"] <= 1


def test_no_time_means_no_design(cli):
    done = cli("optimize", BRIDGE, "--time-limit", 0, "--json")
    assert (done.code, done.json["status"], done.json["design"]) == (4, "unknown", None)


def test_infeasible_exits_3_and_saves_nothing(cli):
    done = cli("optimize", BRIDGE, "--minimize", "cost", "--target", "99.9999%", "--save", "s.yaml", "--json")
    assert (done.code, done.json["status"], done.err.strip()) == (3, "infeasible", done.json["message"])
    assert not Path("s.yaml").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--limit", "cots=1"], "Did you mean 'cost'"),
        (["--limit", "cost"], "NAME=AMOUNT"),
        (["--set", "components.a.reliability.x=1"], "single value"),
        (["--solver", "higs"], "Did you mean 'highs'"),
        (["--top", "0"], "1 or more"),
        (["--time-limit", "nan"], "seconds"),
        (["--minimize", "cost"], "target"),
        (["--report", "nowhere/r.html"], "folder"),
        (["--export", "m.txt"], ".lp or .mps"),
    ],
)
def test_bad_flags_get_one_message(cli, flags, words):
    done = cli("optimize", BRIDGE, *flags)
    assert (done.code, done.out, words in done.err) == (2, "", True)


def test_examples_are_copied_out_but_never_over_a_changed_file(cli, write):
    assert cli("examples", ".").code == cli("examples", ".").code == 0
    changed = write("models/bridge.yaml", "mine")
    assert (cli("examples", ".").code, changed.read_text("utf-8")) == (2, "mine")


@pytest.mark.parametrize(
    ("args", "absent"),
    [
        (["--help"], {"numpy", "rich"}),
        (["evaluate", BRIDGE], {"pyomo", "matplotlib", "scipy", "rich", "reldesign.dynamics", "reldesign.solvers"}),
    ],
)
def test_heavy_libraries_load_only_where_they_are_used(args, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "reldesign", *args], capture_output=True, text=True, check=True
    )
    assert absent & {line.split("|")[-1].strip() for line in done.stderr.splitlines()} == set()


def test_every_public_name_has_an_example():
    names = [getattr(rd, name) for name in rd.__all__ if name != "fuzzy"]
    names += [getattr(rd.fuzzy, name) for name in rd.fuzzy.__all__]
    assert {"optimize", "Model", "fuzzy"} < set(rd.__all__)
    assert [name for name in names if ">>> " not in name.__doc__] == []


@pytest.mark.skipif(not (ROOT / "reldesign").exists(), reason="these tests are running on a wheel, with no source")
def test_the_wheel_optimises_its_own_example_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*-py3-none-any.whl"))) as wheel:
        assert {"reldesign/py.typed", "reldesign/reports/templates/report.html"} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    code = "import reldesign as rd; m = rd.example('fyffe'); "
    code += "print(m.origin.files[0], round(rd.optimize(m).reliability, 6))"
    out = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True, check=True
    ).stdout
    assert out.strip() == f"{tmp_path / 'site/reldesign/bundled/models/fyffe.yaml'} 0.986811"


def test_the_python_names_import_no_heavy_library():
    code = "import sys, reldesign; reldesign.Model; print(*{'pyomo', 'matplotlib', 'scipy'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
