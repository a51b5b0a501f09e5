"""Every example in the README and the docs runs, and prints what the page says."""

import re
import shlex
from pathlib import Path

import pytest

from reldesign import limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(console|python|yaml)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(cli, write, page):
    assert cli("examples", ".").code == 0
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "yaml":
            done = cli("compare" if text.startswith("model:") else "optimize", write("example.yaml", text))
            assert (done.code, done.err) == (0, "")
        for session in text.split("$ reldesign ")[1:]:
            command, *shown = session.splitlines()
            done = cli(*shlex.split(command, comments=True))
            assert done.code == (3 if "exits with 3" in command else 0), done.err
            assert [line for line in shown if line not in (done.out + done.err).splitlines()] == []


@every_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_page_of_limits_lists_them_all():
    stated = re.findall(r"^\| ([\d,]+) \| (.*?) \| (.*) \|$", (ROOT / "docs/limits.md").read_text(), re.MULTILINE)
    assert stated == [(f"{x.most:,}", x.what, x.remedy) for x in vars(limits).values() if isinstance(x, limits.Limit)]
