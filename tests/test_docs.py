"""Every example in the README and the manual runs, and prints what the page says."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import reldesign
from reldesign.model.keys.arrangements import ARRANGEMENTS
from reldesign.model.keys.laws import LAWS

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").rglob("*.md")),
    *sorted((ROOT / "benchmarks").glob("*.md")),
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```(console|python|yaml)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def own_keys():
    """The architecture page adds a law and an arrangement."""
    before = [(table, dict(table)) for table in (LAWS, ARRANGEMENTS)]
    yield
    for table, keys in before:
        table.clear()
        table.update(keys)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_run(cli, write, own_keys, page):
    assert cli("examples", ".").code == 0
    names = {"__name__": __name__}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "yaml":
            named = re.match(r"# (\S+\.yaml)\n", text)
            file = write(named[1] if named else "example.yaml", text)
            command = "compare" if text.startswith("model:") else "maintain" if "actions:" in text else "optimize"
            done = cli("evaluate" if "dependencies:" in text else command, file)
            assert (done.code, done.err) == (0, "")
        for session in text.split("$ reldesign ")[1:]:
            command, *shown = session.splitlines()
            done = cli(*shlex.split(command, comments=True))
            assert done.code == (3 if "exits with 3" in command else 0), done.err
            assert [line for line in shown if line not in (done.out + done.err).splitlines()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere_in_the_plain_files(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_source_names_only_pages_that_exist():
    named = {
        page
        for file in Path(reldesign.__file__).parent.rglob("*.py")
        for page in re.findall(r"docs/\S+\.md", file.read_text("utf-8"))
    }
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_generated_pages_are_up_to_date():
    pages = runpy.run_path(str(ROOT / "docs/tools/reference.py"))["pages"]()
    assert [path.name for path, text in pages.items() if path.read_text("utf-8") != text] == [], "run make reference"


def test_the_site_builds_with_its_search_and_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "PFDavg" in (tmp_path / "search/search_index.json").read_text("utf-8")
    assert (tmp_path / "models/skid.csv").exists()
