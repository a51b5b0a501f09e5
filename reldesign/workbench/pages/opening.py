"""From files to the page that suits them, and the pages for those that need something more first."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlencode

from nicegui import ui

from reldesign.errors import InputError
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.workbench.jobs.messages import Column, TableRead
from reldesign.workbench.jobs.wording import for_the_browser
from reldesign.workbench.pages import frame
from reldesign.workbench.pages.model import ModelPage
from reldesign.workbench.pages.rating import rating_page
from reldesign.workbench.pages.records import RecordsPage
from reldesign.workbench.pages.sources import Sources
from reldesign.workbench.pages.start import file_link
from reldesign.workbench.pages.study import study_page
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.asking import Asking
from reldesign.workbench.widgets.columns import KINDS, ColumnsTable
from reldesign.workbench.widgets.table_panel import choices_for, settings_for


def _is_a_tree(files: list[str]) -> bool:
    return len(files) > 1 or suffix_of(files[0]) in TREES


def _refusal_page(files: list[str], error: InputError) -> None:
    with frame.header():
        c.words(" + ".join(files), "file-name")
    with c.box("notice"):
        c.words(for_the_browser(error.messages[0]), "fault title").props("role=status")
        ui.link("Back to the start page", "/start")


async def _asking_page(bench: Bench, files: list[str], refusal: InputError | None) -> None:
    """Files that met a `refusal` are opened as soon as they can be. Without one, the user has come to look."""
    answers = bench.answers(files)
    goes_on = refusal is not None
    sheets = await bench.sheets_of(files[-1])
    is_a_table = not _is_a_tree(files) and suffix_of(files[0]) in TABLES
    settings = [key for key in settings_for(files[-1]) if not (is_a_table and key == "sheet")]  # the strip has that

    async def attempt(on_news: Callable[[TableRead], None]) -> Any:
        if _is_a_tree(files):
            return await bench.converted(files, answers, on_news)
        if suffix_of(files[0]) in TABLES:
            return await bench.kind_of_table(files[0], answers)
        return bench.open_file(files[0])

    with frame.header():
        c.words(" + ".join(files), "file-name")
        c.box("grow")
        if not goes_on:
            c.button("Open the tree", partial(frame.open_files, files), "account_tree").classes("primary")
    with c.box("view scrolls"), c.box("notice"):
        asking = Asking(answers, settings, attempt, lambda _: frame.open_files(files) if goes_on else None)
        ui.link("Back to the start page", "/start")
    asking.choices = choices_for(bench.folder, files[-1], sheets)
    if is_a_table:
        Sources(bench, files, None).show_table(None, sheets)
    else:
        Sources(bench, files, None).show_files()
    await asking.read(refusal)


def _companion_page(bench: Bench, name: str, kind: str, columns: list[Column]) -> None:
    """Upgrades and observed states mean something only beside a tree or a model."""
    is_upgrades = kind == "upgrades"
    trees = [other for other in bench.folder.files() if suffix_of(other) in TREES]
    others = trees if is_upgrades else [model for model, opened in bench.models().items() if opened == [model]]
    with frame.header():
        c.words(name, "file-name")
    with c.box("view scrolls"), c.box("notice"):
        what = "upgrades. Which fault tree are they for?" if is_upgrades else "observed states. Of which model?"
        c.words(f"This table holds {what}", "title")
        with c.box("files"):
            for other in others:
                observed = f"{frame.address_of([other])}&{urlencode({'observed': name})}"
                file_link(other, frame.address_of([other, name]) if is_upgrades else observed)
        if not others:
            c.words("The folder has none. Drop one on the start page, and then open this table again.", "quiet")
        frame.section("Columns")
        ColumnsTable().show(columns, {}, ())


def _show(bench: Bench, session: Session, observed: str | None = None) -> Session:
    session.check()  # again, since a file that it names may have changed
    if observed and not session.is_study:
        session.start("Ranking", "prioritize", {"by": "cdri_failure", "observed": observed})
    (study_page if session.is_study else ModelPage)(bench, session)
    return session


async def _open_table(bench: Bench, name: str, chosen_kind: str | None) -> None:
    if chosen_kind in KINDS and chosen_kind != bench.answers([name]).kind:
        bench.read_as(name, chosen_kind, None)
    answers = bench.answers([name])
    kind = await bench.kind_of_table(name, answers)
    sheets = await bench.sheets_of(name)
    session = None
    if kind == "records":
        RecordsPage(bench, name, sheets)
    elif kind == "rules":
        rating_page(bench, name, await bench.columns_as(name, kind))
    elif kind in ("upgrades", "observations"):
        _companion_page(bench, name, kind, await bench.columns_as(name, kind))
    else:
        session = _show(bench, bench.open_parts(name, answers.keys))
    Sources(bench, [name], session).show_table(kind, sheets)


def _checked_names(bench: Bench, files: list[str]) -> list[str]:
    """Refuse what no answer could mend: a file that is outside the folder, of another kind, or a missing table."""
    files = [bench.folder.path(name).relative_to(bench.folder.root).as_posix() for name in files]
    if not _is_a_tree(files):
        if suffix_of(files[0]) not in (*TABLES, *MODELS):
            raise bench.folder.unreadable(files[0])
        if suffix_of(files[0]) in TABLES:
            bench.folder.read(files[0])
    return files


async def open_page(bench: Bench, files: list[str], query: Any) -> None:
    """`query` may say what `kind` of table it is, or ask for its `answers`; and which states were `observed`."""
    try:
        files = _checked_names(bench, files)
    except InputError as error:
        _refusal_page(files, error)
        return
    try:
        if _is_a_tree(files) and query.get("kind") == "answers":
            await _asking_page(bench, files, None)
        elif _is_a_tree(files):
            Sources(bench, files, _show(bench, await bench.open_trees(files))).show_files()
        elif suffix_of(files[0]) in TABLES:
            await _open_table(bench, files[0], query.get("kind"))
        else:
            Sources(bench, files, _show(bench, bench.open_file(files[0]), query.get("observed"))).show_files()
    except InputError as error:
        await _asking_page(bench, files, error)
