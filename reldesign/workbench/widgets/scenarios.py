"""The form of a scenario file: its model, the changes of each scenario, and the sweep.

A key with no value removes that key from the model. So an empty field is never written, and a removal has a button.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from nicegui import background_tasks, ui

from reldesign.errors import InputError
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.model.values.document import Path
from reldesign.workbench.editing.scenarios import (
    with_scenario_renamed,
    with_swept_values,
    with_typed_unless_blank,
    without_scenario,
)
from reldesign.workbench.editing.values import Document, as_typed, map_at, value_at, with_value, without
from reldesign.workbench.jobs import looking
from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.state.errors import cause_at, errors_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c

_MOST_SCENARIOS = 40
_ANOTHER_MODEL = "model"


class _Changes:
    """The paths of one scenario, or of the sweep. Those that are `picked` may have no value yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.picked: list[str] = []

    @property
    def is_the_sweep(self) -> bool:
        return self.path == ("sweep",)

    def keys(self, document: Document) -> list[str]:
        return list(dict.fromkeys([*map_at(document, *self.path), *self.picked]))


class ScenariosForm:
    """It is built again only when its rows change. Otherwise a field that is not being typed in is written into."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._scenarios: dict[str, _Changes] = {}
        self._sweep = _Changes(("sweep",))
        self._values: dict[str, str] = {}  # of the model, by dotted path
        self._looked_at: Any = None
        self._layout: Any = None
        self._fields: dict[tuple[_Changes, str], ui.input] = {}
        self._chips: dict[str, tuple[ui.element, Callable[[Any], None]]] = {}  # each row, and what takes one out
        self._chips_shown: Any = None
        self._typing: ui.input | None = None
        self._is_showing = False
        self._body = c.box("scenarios")
        self._dialog = ui.dialog()

    def _edit(self, change: Callable[[Document], Document]) -> None:
        with self._body, c.refusals_shown():
            self.session.edited.edit(change(self.session.document))
        self.refresh()

    def _set(self, path: Path, value: Any) -> None:
        self._edit(lambda document: with_value(document, path, value))

    def _file_menu(self, label: str, path: Callable[[], Path]) -> ui.select:
        files = {name: name for name in self.session.file.files_beside((*MODELS, *TABLES, *TREES))}
        present = as_typed(value_at(self.session.document, path()))
        return c.choice(label, files, present, lambda name: self._set(path(), name))

    def _remove(self, changes: _Changes, key: str) -> None:
        changes.picked = [each for each in changes.picked if each != key]
        self._edit(lambda document: without(document, (*changes.path, key)))

    def _value_field(self, changes: _Changes, key: str) -> None:
        def typed(text: str) -> None:
            if self._is_showing:
                return
            self._typing = field
            changes.picked = changes.keys(self.session.document)  # so that its row outlasts an empty field
            with c.refusals_shown():
                self.session.edited.type_value((*changes.path, key), text, with_typed_unless_blank)

        def left(_: str) -> None:
            self._typing = None
            self.session.edited.leave_field((*changes.path, key))
            self.refresh()

        field = self._fields[changes, key] = c.described(c.text_input(key, "", typed), key)
        c.on_leaving(field, left)
        if not changes.is_the_sweep:
            with field.add_slot("append"):
                remove = "Remove this key from the model, in this scenario"
                c.icon_button("block", remove, lambda: self._set((*changes.path, key), None))

    def _swept_values(self, key: str) -> None:
        path = ("sweep", key)

        def present() -> list[Any]:
            values = value_at(self.session.document, path)
            return values if isinstance(values, list) else []

        def add(text: str) -> None:
            self._edit(lambda document: with_swept_values(document, key, text))

        def take_out(value: Any) -> None:
            self._sweep.picked = self._sweep.keys(self.session.document)
            rest = [each for each in present() if each != value]
            self._edit(lambda document: with_value(document, path, rest) if rest else without(document, path))

        field = ui.input(c.inert(key), placeholder="Add a value").props("outlined dense stack-label spellcheck=false")
        c.on_adding(field, add, or_leaving=True)
        self._chips[key] = c.box("settled"), take_out

    def _row(self, changes: _Changes, key: str) -> None:
        written = map_at(self.session.document, *changes.path)
        with c.box("change"):
            with c.box("change-value"):
                if key in written and written[key] is None:
                    c.words(f"{key} is removed from the model", "removal")
                elif key == _ANOTHER_MODEL:
                    self._file_menu("Its own model", lambda: (*changes.path, key))
                elif changes.is_the_sweep and not isinstance(written.get(key), dict):
                    self._swept_values(key)
                else:
                    self._value_field(changes, key)
            c.icon_button("close", f"Leave {key} as the model has it", partial(self._remove, changes, key))

    def _pick(self, changes: _Changes) -> None:
        def take(key: str | None) -> None:
            if key:
                self._dialog.close()
                changes.picked = [*changes.keys(self.session.document), key]
                self.refresh()

        is_decided = self.session.document.get("run", "optimize") == "optimize"
        offered = {
            path: c.inert(f"{path}: {value}" if value else path)
            for path, value in self._values.items()
            if not (is_decided and path.startswith(("design.", "policy.")))
        }
        offered |= {} if changes.is_the_sweep else {_ANOTHER_MODEL: "Another model"}
        with self._dialog.clear(), ui.card().classes("dialog-card picking"):
            c.words("Which value of the model?", "title")
            menu = ui.select(offered, label="Path", with_input=True, new_value_mode="add-unique")
            menu.props("outlined dense options-dense stack-label autofocus").on_value_change(
                lambda event: take(event.value)
            )
            c.words("Type a few letters to narrow the list. For a key that it lacks, type the path and Enter.", "quiet")
        self._dialog.open()

    def _rename(self, changes: _Changes, field: ui.input, text: str) -> None:
        old, new = str(changes.path[-1]), text.strip()
        if new == old:
            return
        if not new or new in self._scenarios:
            c.notify("Each scenario needs a name of its own.", is_error=True)
            field.value = old
            return
        with c.refusals_shown():
            renamed = with_scenario_renamed(self.session.document, old, new)
            changes.path = ("scenarios", new)
            self._scenarios[new] = changes  # so that its fields stay, and the click that left this one lands
            self.session.edited.edit(renamed)

    def _card(self, changes: _Changes) -> None:
        with c.box("scenario").props("role=group") as card:
            card.props["aria-label"] = c.inert(str(changes.path[-1]))
            with c.box("change"):
                name = ui.input(value=str(changes.path[-1])).props("dense borderless").classes("change-value title")
                name.props["aria-label"] = "Scenario's name"
                c.on_commit(name, partial(self._rename, changes, name))
                delete = partial(self._edit, lambda document: without_scenario(document, str(changes.path[-1])))
                c.icon_button("delete", "Delete this scenario", delete)
            for key in changes.keys(self.session.document):
                self._row(changes, key)
            c.button("Add a change", partial(self._pick, changes), "add").classes("link")

    def _add_scenario(self) -> None:
        name = next(name for number in count(2) if (name := f"scenario {number}") not in self._scenarios)
        first: Document = {} if self._scenarios else {"baseline": {}}
        self._set(("scenarios",), map_at(self.session.document, "scenarios") | first | {name: {}})

    def _build(self) -> None:
        self._fields = {}
        self._chips, self._chips_shown = {}, None
        with self._body.clear():
            self._file_menu("Model", lambda: ("model",))
            for changes in list(self._scenarios.values())[:_MOST_SCENARIOS]:
                self._card(changes)
            if (more := len(self._scenarios) - _MOST_SCENARIOS) > 0:
                c.words(f"{more:,} more are in the YAML.", "quiet")
            c.button("Add a scenario", self._add_scenario, "add").classes("outlined")
            with c.box("scenario").props('role=group aria-label="Sweep"'):
                c.words("Sweep: every scenario at each value", "sweep-title")
                for key in self._sweep.keys(self.session.document):
                    self._row(self._sweep, key)
                c.button("Add a value to sweep", partial(self._pick, self._sweep), "add").classes("link")

    def _layout_of(self, changes: _Changes) -> Any:
        written = map_at(self.session.document, *changes.path)
        removed = {key for key, value in written.items() if value is None}
        ranges = {key for key, value in written.items() if isinstance(value, dict) and changes.is_the_sweep}
        return changes, set(changes.keys(self.session.document)), removed, ranges, written.get(_ANOTHER_MODEL)

    def _show_values(self) -> None:
        document = self.session.document
        self._is_showing = True
        for (changes, key), field in self._fields.items():
            own = self._values.get(key)
            c.set_props(field, placeholder=f"The model has {own}" if own else "No change yet")
            errors = errors_at(errors_at(self.session.errors, changes.path), (key,), or_within=False)
            cause = cause_at(errors[0], (key,)) if errors else None
            c.set_error(field, cause or "")
            if field is not self._typing:
                field.value = as_typed(value_at(document, (*changes.path, key)))
        self._is_showing = False
        if self._chips_shown != (sweep := map_at(document, "sweep")):
            self._chips_shown = sweep
            for key, (row, take_out) in self._chips.items():
                with row.clear():
                    for value in sweep[key] if isinstance(sweep.get(key), list) else ():
                        with c.box("given"):
                            c.words(as_typed(value))
                            c.icon_button("close", f"Take out {as_typed(value)}", partial(take_out, value))

    async def _look_at(self, source: Source) -> None:
        values = {}
        with suppress(InputError):  # of which the result tells
            values = await self.session.checker.call(looking.paths_in, source).answer()
        if self._looked_at[0] == source and not self._body.is_deleted:
            self._values = values
            self._show_values()

    def refresh(self) -> None:
        session = self.session
        if session.edited.written is None:
            return
        names = map_at(session.document, "scenarios")
        self._scenarios = {name: self._scenarios.get(name) or _Changes(("scenarios", name)) for name in names}
        model = as_typed(session.document.get("model"))
        layout = model, list(map(self._layout_of, [*self._scenarios.values(), self._sweep]))
        if layout != self._layout:
            self._layout = layout
            self._build()
        self._show_values()
        source = Source(session.file.file_at(model), None, session.folder.encoding)
        if (
            model
            and (seen := (source, session.desk.live and session.desk.live.files.get(source.name))) != self._looked_at
        ):
            self._looked_at = seen
            background_tasks.create(self._look_at(source))
