"""From files to the page that suits them, and the pages for those that need something more first."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from nicegui import ui

from reldesign.errors import InputError
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.workbench.jobs.messages import Column
from reldesign.workbench.pages import frame
from reldesign.workbench.pages.model import ModelPage
from reldesign.workbench.pages.rating import rating_page
from reldesign.workbench.pages.records import RecordsPage
from reldesign.workbench.pages.start import file_link
from reldesign.workbench.pages.study import study_page
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import PARTS_KEYS, ColumnsTable


def _refusal_page(files: list[str], error: InputError, columns: list[Column], stated: Mapping[str, str]) -> None:
    def settle(heading: str, meaning: str) -> None:
        pairs = [("column", f"{text}={key}") for text, key in {**stated, heading: meaning}.items() if key]
        ui.navigate.to(f"{frame.address_of(files)}&{urlencode(pairs)}")

    with frame.header():
        c.words(" + ".join(files), "file-name")
    with c.box("notice"):
        c.words(error.messages[0], "fault title").props("role=status")
        for message in error.messages[1:30]:
            c.words(message, "fault")
        ColumnsTable(PARTS_KEYS, settle).show(columns, stated, error.messages)
        ui.link("Back to the start page", "/start")


def _companion_page(bench: Bench, name: str, kind: str) -> None:
    """Upgrades and observed states mean something only beside a tree or a model."""
    is_upgrades = kind == "upgrades"
    others = [other for other in bench.folder.files() if suffix_of(other) in (TREES if is_upgrades else MODELS)]
    with frame.header():
        c.words(name, "file-name")
    with c.box("notice"):
        what = "upgrades. Which fault tree are they for?" if is_upgrades else "observed states. Of which model?"
        c.words(f"This table holds {what}", "title")
        with c.box("files"):
            for other in others:
                observed = f"{frame.address_of([other])}&{urlencode({'observed': name})}"
                file_link(other, frame.address_of([other, name]) if is_upgrades else observed)
        if not others:
            c.words("The folder has none. Drop one on the start page, and then open this table again.", "quiet")
        ui.link("Read it as a parts list", frame.address_of([name]) + "&kind=parts")


def _show(bench: Bench, session: Session, observed: str | None = None) -> None:
    session.check()  # again, since a file that it names may have changed
    if observed and not session.is_study:
        session.start("Ranking", "prioritize", {"by": "cdri_failure", "observed": observed})
    (study_page if session.is_study else ModelPage)(bench, session)


async def _open_table(bench: Bench, name: str, kind: str | None) -> None:
    bench.folder.read(name)
    kind = kind or await bench.kind_of_table(name)
    if kind == "records":
        RecordsPage(bench, name)
    elif kind == "rules":
        rating_page(bench, name)
    elif kind in ("upgrades", "observations"):
        _companion_page(bench, name, kind)
    else:
        _show(bench, bench.open_parts(name))


async def open_page(bench: Bench, files: list[str], query: Any) -> None:
    """`query` may say what `kind` of table it is, what a `column` means, and which states were `observed`."""
    stated = dict(text.rpartition("=")[::2] for text in query.getlist("column"))
    columns: list[Column] = []
    try:
        files = [bench.folder.path(name).relative_to(bench.folder.root).as_posix() for name in files]
        if len(files) > 1 or suffix_of(files[0]) in TREES:
            _show(bench, await bench.open_trees(files, stated, lambda table: columns.extend(table.columns)))
        elif suffix_of(files[0]) in TABLES:
            await _open_table(bench, files[0], query.get("kind"))
        elif suffix_of(files[0]) in MODELS:
            _show(bench, bench.open_file(files[0]), query.get("observed"))
        else:
            raise bench.folder.unreadable(files[0])
    except InputError as error:
        _refusal_page(files, error, columns, stated)
