"""The start page."""

from functools import partial

from nicegui import ui

from reldesign.formats.suffixes import TABLES, TREES
from reldesign.workbench.pages.examples import EXAMPLES, Example, prepare_example
from reldesign.workbench.pages.frame import address_of, header, open_files, section
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.draft import unsaved
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.drop import DropZone

_NEW_MODEL = "name: New model\n"
_NEW_TREE = "name: New fault tree\ndrawn_as: fault_tree\n"


def _icon(name: str) -> str:
    if suffix_of(name) in TABLES:
        return "table_chart"
    return "account_tree" if suffix_of(name) in TREES else "description"


def file_link(name: str, address: str, badge: str = "") -> None:
    with ui.link(target=address).classes("file"):
        ui.icon(_icon(name))
        c.words(name, "grow")
        c.words(badge, "badge")


async def _open_example(bench: Bench, example: Example) -> None:
    with c.refusals_shown():
        open_files(await prepare_example(bench, example))


def _new(bench: Bench, name: str, text: str) -> None:
    with c.refusals_shown():
        open_files([bench.new_file(name, text)])


def _files(bench: Bench) -> None:
    drafts = unsaved(bench.folder)
    edited = [draft.opened for draft in drafts]
    names = [name for name in bench.folder.files() if [name] not in edited]
    section(f"In the folder {bench.folder.root.name or bench.folder.root}")
    with c.box("files"):
        for draft in drafts:
            file_link(" + ".join(draft.opened), address_of(draft.opened), "Draft")
        for name in names:
            file_link(name, address_of([name]))
        if not (drafts or names):
            c.words("This folder holds no models or tables yet.", "quiet")


def start_page(bench: Bench) -> None:
    with header():
        c.words("Proven decisions on redundancy, repair and risk", "tagline")
    with c.box("start"):
        with c.box("start-own"):
            DropZone(lambda names, given: open_files(bench.take_drop(names, given)))
            with c.box("new"):
                c.button("New model", partial(_new, bench, "new-model.yaml", _NEW_MODEL), "add").classes("primary")
                c.button("New fault tree", partial(_new, bench, "new-tree.yaml", _NEW_TREE), "add").classes("outlined")
                c.button("Life-cycle rating", lambda: ui.navigate.to("/rating"), "tune").classes("outlined")
            _files(bench)
        with c.box("start-examples"):
            for title, examples in EXAMPLES.items():
                section(f"Examples: {title}")
                with c.box("cards"):
                    for example in examples:
                        with c.box("card", "button").on("click", partial(_open_example, bench, example)):
                            c.words(example.question, "card-question")
                            c.words(example.title, "quiet")
