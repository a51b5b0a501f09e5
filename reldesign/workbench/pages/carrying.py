"""The dialog that carries fitted laws into a new model, or into the components of one that exists."""

from pathlib import PurePosixPath

from nicegui import ui

from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.laws import holders_of_laws
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.carried import Fitted, into_a_new_model, into_model
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c

_REMARK = (
    "Each law goes with its records, their unit and all that is settled here. The model fits it again if they change."
)


class CarryingDialog:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._dialog = ui.dialog()
        self._model: Session | None = None
        self._holders: dict[str, Path] = {}  # of that model, by their labels
        self._menus: dict[str | None, ui.select] = {}  # by the component of the records

    def open(self, fitted: Fitted) -> None:
        self._fitted = fitted
        self._model = None
        self._models = self._bench.models()
        with self._dialog.clear(), ui.card().classes("dialog-card carrying"):
            c.words("Use these laws in a model", "title")
            c.choice("Model", {"": "A new model"} | {name: name for name in self._models}, "", self._choose_model)
            self._rows = c.box("carried")
            c.words(_REMARK, "quiet")
            with c.box("dialog-buttons"):
                c.button("Cancel", self._dialog.close)
                self._use = c.button("Use these laws", self._carry).classes("primary")
        self._show_rows()
        self._dialog.open()

    async def _choose_model(self, name: str) -> None:
        self._use.disable()
        with self._dialog, c.refusals_shown():
            self._model = model = self._bench.session_of(self._models[name]) if name else None
            if model:
                model.check()
                await model.checked()
            if model is self._model:
                self._show_rows()

    def _show_rows(self) -> None:
        self._holders = holders_of_laws(self._model.document) if self._model else {}
        self._menus = {}
        with self._rows.clear():
            for name, law in self._fitted.laws.items():
                about = f"{name}: {law}" if name else law
                if self._model is None:
                    c.words(about)
                    continue
                alike = (x for x, path in self._holders.items() if str(path[-1]).casefold() == str(name).casefold())
                options = {"": "(no component)"} | {label: label for label in self._holders}
                self._menus[name] = c.choice(f"{about}, goes to", options, next(alike, ""), lambda _: None)
            if self._model and self._model.edited.names_a_table:
                c.words("The components of its table will be written into the model. The table is left as it is.")
        self._use.enable()

    async def _carry(self) -> None:
        with self._dialog, c.refusals_shown():
            if self._model is None:
                name = str(PurePosixPath(self._fitted.file).with_suffix(".yaml"))
                frame.open_files([into_a_new_model(self._bench, name, self._fitted)])
                return
            chosen = [(self._holders[menu.value], name) for name, menu in self._menus.items() if menu.value]
            if not chosen:
                raise InputError("No law has a component yet. Choose one for it.")
            if len(dict(chosen)) < len(chosen):
                raise InputError("Two laws go to the same component, which has only one. Choose another for either.")
            await into_model(self._model, self._fitted, dict(chosen))
            frame.open_files(self._model.draft.opened)
