import shlex
import shutil

import pytest
from serving import Server, chromium


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("there is no chromium on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    served = tmp_path_factory.mktemp("home") / "plant"
    served.mkdir()
    return served


@pytest.fixture(scope="module")
def server(folder):
    running = Server(folder)
    yield running
    errors = running.kill()
    assert "Traceback" not in errors, errors


@pytest.fixture(scope="module")
def context(browser):
    """The pages of a module share it, so that the scripts are fetched and compiled once."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as shared:
        yield shared


@pytest.fixture
def page(context, server):
    """The start page. In the end it must have met no script error, and asked no other host."""
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    opened = context.new_page()
    faults, requests = [], []
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("request", lambda request: requests.append(request.url))
    opened.goto(server.address)
    yield opened
    opened.close()
    assert faults == []
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []


@pytest.fixture
def same_in_the_terminal(cli, monkeypatch, folder, page):
    from playwright.sync_api import expect

    def check():
        monkeypatch.chdir(folder)
        done = cli(*shlex.split(page.locator(".command .code").inner_text())[1:])
        lines = done.out.splitlines()
        opening = lines[:2] if lines[0].startswith("Best ") else lines[:1]
        expect(page.get_by_role("status")).to_have_text("\n".join(opening))

    return check
