"""The workbench, as a person meets it: from the command or the keystroke to what Chromium shows."""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import families
from harness import COMMAND, row

import reldesign as rd

# Gives `window.answered` the milliseconds from the last key until the headline has changed and been painted.
_WATCH = """() => {
  const status = document.querySelector("[role=status]");
  const before = status.textContent;
  let started;
  for (const name of ["keydown", "beforeinput"]) addEventListener(name, (event) => (started = event.timeStamp), true);
  window.answered = new Promise((done) => {
    new MutationObserver((_, observer) => {
      if (status.textContent === before || !status.textContent.startsWith("Reliability")) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - started)));
    }).observe(status, {subtree: true, childList: true, characterData: true});
  });
}"""
_EDITS = 10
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


def _timed(page: Any, edit: Callable[[int], None]) -> str:
    """Make each edit on a page that is at rest."""
    times = []
    for number in range(_EDITS):
        time.sleep(0.7)
        page.evaluate(_WATCH)
        edit(number)
        times.append(page.evaluate("window.answered"))
    return f"{statistics.median(times):.0f} ms (slowest {max(times):.0f})"


def _edits_in_each_view(page: Any, file: str, label: str, values: tuple[str, str]) -> str:
    """The two values take turns, in the first component."""
    keyboard = page.keyboard

    def in_the_form(number: int) -> None:
        keyboard.press("ControlOrMeta+a")
        keyboard.insert_text(values[number % 2])

    def in_the_diagram(number: int) -> None:
        if number % 2:
            keyboard.press("Delete")
        else:
            page.locator(".canvas .component").first.click()
            keyboard.press("c")

    def in_the_grid(number: int) -> None:
        page.locator('.ag-row[row-index="0"] [col-id="c1"]').dblclick()
        in_the_form(number)
        keyboard.press("Enter")

    def in_the_yaml(number: int) -> None:
        for _ in values[0]:
            keyboard.press("Shift+ArrowLeft")
        keyboard.insert_text(values[number % 2])

    _to_the_start(page)
    page.get_by_text(file).click()
    page.get_by_role("status").get_by_text("Reliability").wait_for()
    page.locator(".canvas .component").first.click()
    page.get_by_role("textbox", name=label, exact=True).click()
    times = {"form": _timed(page, in_the_form), "diagram": _timed(page, in_the_diagram)}
    page.get_by_role("tab", name="Components").click()
    times["grid"] = _timed(page, in_the_grid)
    page.get_by_role("tab", name="YAML").click()
    line = page.locator(".cm-line", has_text=f": {values[1]}").first
    line.click()
    keyboard.press("End")
    for _ in line.inner_text().partition(f": {values[1]}")[2]:
        keyboard.press("ArrowLeft")
    times["YAML"] = _timed(page, in_the_yaml)
    return ", ".join(f"{view} {taken}" for view, taken in times.items())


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
def workbench_edit() -> str:
    """From an edit of 200 components to the new result, in each view. The aim is 0.3 s."""
    if not shutil.which("chromium"):
        return "skipped, since there is no chromium on PATH"
    with tempfile.TemporaryDirectory() as folder, _page() as page:
        rd.save(rd.Model(**families.plant(200)), Path(folder, "plant.yaml"))
        rd.save(rd.Model(**families.shutdown(200)), Path(folder, "shutdown.yaml"))
        with _served(page, folder):
            time.sleep(3)
            plain = _edits_in_each_view(page, "plant.yaml", "Reliability", ("0.125", "0.375"))
            worn = _edits_in_each_view(page, "shutdown.yaml", "Scale η", ("111", "777"))
    return f"200 components, median of {_EDITS} edits: {plain}; with Weibull laws and 600 actions: {worn}"


@row
def workbench() -> str:
    if not shutil.which("chromium"):
        return "skipped, since there is no chromium on PATH"
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as elsewhere, _page() as page:
        (table := Path(elsewhere, "parts.csv")).write_text(families.parts_list(2000))
        firsts = []
        for _ in range(5):
            with _served(page, folder) as seconds:
                firsts.append(seconds)
        with _served(page, folder):
            time.sleep(3)
            listed = _long_list(page, table)
    first = f"first page {statistics.median(firsts):.2f} s (slowest of 5: {max(firsts):.2f})"
    return f"{first}; 2,000 parts with 3 options each {listed}"
