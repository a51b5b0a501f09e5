"""What is the same on every page: the style, the header, and the sidebar with its line of help."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

from nicegui import ui

from reldesign.workbench.widgets import common as c

_HELP = """(event) => {
  event.currentTarget.querySelector(".help").textContent = event.target.closest("[title]")?.title ?? "";
}"""


@cache
def _style() -> str:
    return "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.css")))


@cache
def _script() -> str:
    return Path(c.__file__).with_name("page.js").read_text(encoding="utf-8")


def address_of(files: list[str]) -> str:
    return "/open?" + urlencode([("file", name) for name in files], errors="replace")


def open_files(files: list[str]) -> None:
    ui.navigate.to(address_of(files))


@contextmanager
def header() -> Iterator[None]:
    ui.add_head_html(f"<style>{_style()}</style><script>{_script()}</script>")
    ui.colors(primary="#1f5f99", negative="#b42318")
    with c.box("top", "header"):
        c.described(ui.link("reldesign", "/start").classes("brand"), "The start page")
        yield


@contextmanager
def sidebar() -> Iterator[None]:
    with c.box("sidebar", "aside").on("focusin", js_handler=_HELP):
        with c.box("sidebar-scroll"):
            yield
        c.box("help")


def section(title: str) -> None:
    c.words(title, "section").props("role=heading aria-level=2")


def folded(title: str) -> ui.expansion:
    return ui.expansion(title).props("dense dense-toggle").classes("folded-section")
