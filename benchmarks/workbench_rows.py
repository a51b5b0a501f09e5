"""The workbench, as a person meets it: from the command or the keystroke to what Chromium shows."""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import families
from harness import COMMAND, row

import reldesign as rd

# Types into a field, and returns the milliseconds until the headline has changed and been painted.
_EDIT = """([label, text]) => new Promise((done) => {
  const status = document.querySelector("[role=status]");
  const field = document.querySelector(`input[aria-label="${label}"]`);
  const [before, started] = [status.textContent, performance.now()];
  new MutationObserver(() => {
    if (status.textContent !== before && status.textContent.startsWith("Reliability"))
      requestAnimationFrame(() => done(performance.now() - started));
  }).observe(status, {subtree: true, childList: true, characterData: true});
  field.value = text;
  field.dispatchEvent(new Event("input", {bubbles: true}));
})"""
# Scrolls by some rows in each of 120 frames, and returns the median milliseconds of a frame.
_SCROLL = """async (selector) => {
  const pane = [...document.querySelectorAll(selector)].find((each) => each.scrollHeight > 2 * each.clientHeight);
  const frames = [];
  for (let frame = 0; frame < 120; frame++) {
    const started = performance.now();
    pane.scrollTop += 120;
    await new Promise(requestAnimationFrame);
    frames.push(performance.now() - started);
  }
  return frames.sort((a, b) => a - b)[60];
}"""


@contextmanager
def _page() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        yield browser.new_page(viewport={"width": 1366, "height": 768})


@contextmanager
def _served(page: Any, folder: str) -> Iterator[float]:
    """Open the start page, and yield the seconds since the command."""
    started = time.perf_counter()
    command = [COMMAND, "serve", folder, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            page.goto(server.stdout.readline().strip())
            page.get_by_text("Drop a file here").wait_for()
            yield time.perf_counter() - started
        finally:
            server.kill()


def _edits(page: Any, file: str, label: str) -> str:
    _to_the_start(page)
    page.get_by_text(file).click()
    page.get_by_role("status").get_by_text("Reliability").wait_for()
    page.locator(".canvas .component").nth(3).click()
    page.get_by_label(label, exact=True).wait_for()
    times = []
    for number in range(15):
        time.sleep(0.7)
        times.append(page.evaluate(_EDIT, [label, f"0.{50 + number}" if label == "Reliability" else str(300 + number)]))
    return f"{statistics.median(times):.0f} ms (slowest of 15: {max(times):.0f})"


def _to_the_start(page: Any) -> None:
    page.goto(page.url.rpartition("/")[0] + "/start")
    page.wait_for_function("window.did_handshake")


def _long_list(page: Any, table: Path) -> str:
    _to_the_start(page)
    started = time.perf_counter()
    page.locator("input[type=file]").set_input_files(table)
    page.get_by_text("the resource cost").first.wait_for()
    read = time.perf_counter() - started
    page.get_by_role("tab", name="Components").click()
    page.locator(".ag-cell").first.wait_for()
    opened = time.perf_counter() - started
    time.sleep(2)
    grid = page.evaluate(_SCROLL, ".nicegui-aggrid div")
    page.get_by_role("tab", name="Diagram").click()
    page.locator(".canvas .component").first.wait_for()
    time.sleep(2)
    diagram = page.evaluate(_SCROLL, ".canvas")
    frames = f"a frame of scrolling {grid:.0f} ms there, {diagram:.0f} ms in the diagram"
    return f"read after {read:.2f} s, in the grid after {opened:.2f} s; {frames}"


@row
def workbench() -> str:
    if not shutil.which("chromium"):
        return "skipped, since there is no chromium on PATH"
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as elsewhere, _page() as page:
        rd.save(rd.Model(**families.plant(200)), Path(folder, "plant.yaml"))
        rd.save(rd.Model(**families.shutdown(200)), Path(folder, "shutdown.yaml"))
        (table := Path(elsewhere, "parts.csv")).write_text(families.parts_list(2000))
        firsts = []
        for _ in range(5):
            with _served(page, folder) as seconds:
                firsts.append(seconds)
        with _served(page, folder):
            time.sleep(3)
            plain = _edits(page, "plant.yaml", "Reliability")
            worn = _edits(page, "shutdown.yaml", "Scale")
            listed = _long_list(page, table)
    return (
        f"first page {statistics.median(firsts):.2f} s (slowest of 5: {max(firsts):.2f}); an edit of 200 components "
        f"{plain}, or with Weibull laws and 600 actions {worn}; 2,000 parts with 3 options each {listed}"
    )
