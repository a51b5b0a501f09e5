"""The controls of a form, each bound to a place in the model."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.values.document import Path
from reldesign.workbench.editing.typed import chips_at, plain_number, split_values, text_at, with_chips, with_typed
from reldesign.workbench.editing.values import Document, as_typed, with_value, without
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.applying import apply_edit
from reldesign.workbench.widgets.error_marks import ErrorMarks
from reldesign.workbench.widgets.kept_elements import KeptElements
from reldesign.workbench.widgets.schema import Schema, unit_of

Read = Callable[[Document, Path], str]
Write = Callable[[Document, Path, str], Document]
Change = Callable[[Document], Document]
_MOST_IN_HALF, _LONGEST_LABEL = 16, 23  # letters that fit a field of half the width


class Icon(NamedTuple):
    """A small button within a field."""

    icon: str
    name: str
    action: Callable[[], Any]


class _Binding(NamedTuple):
    path: Path
    shape: Schema
    read: Read
    write: Write
    hint: str | Read


class Controls:
    """They are built again when what they watch changes, unless that is through their own typing.

    A control that is still wanted stays on the page, and is only bound anew. So its handler is looked up when it is
    used. The field that is being typed in belongs to the browser until it is left.
    """

    def __init__(self, session: Session, build: Callable[[Any], None], watches: Callable[[], Any]) -> None:
        self.session = session
        self._build = build
        self._watches = watches
        self._also_watched: list[Callable[[], Any]] = []
        self._shown: Any = object()
        self._is_typing = False
        self._is_showing = False
        self._refusal = ""  # of the text that is being typed
        self._bindings: dict[ui.input, _Binding] = {}
        self._words_at: dict[ui.select, Path] = {}
        self._handlers: dict[Any, Callable[..., Any]] = {}
        self._body = c.box("form")
        self._marks = ErrorMarks()
        self._page = KeptElements(self._body)

    def rebuild(self) -> None:
        self._bindings, self._words_at, self._handlers = {}, {}, {}
        self._also_watched = []
        self._marks.clear()
        with self._page.building():
            self._build(self)
        self._shown = self._watched()
        self.show_errors()

    def watch(self, more: Callable[[], Any]) -> None:
        """Say what else the controls that are now being built rest on."""
        self._also_watched.append(more)

    def _watched(self) -> Any:
        return [watches() for watches in (self._watches, *self._also_watched)]

    def refresh(self) -> None:
        if self._is_typing:
            self._shown = self._watched()
        elif self._watched() != self._shown:
            self.rebuild()

    def show_errors(self) -> None:
        self._marks.show(self.session.errors)

    def note(self, path: Path) -> None:
        """Show any error that is about this place as a whole. It takes no room among the fields."""
        self._marks.noted.append(path)

    def edit(self, change: Change, path: Path = ()) -> None:
        """Make one step. If that sets a path, say what gave way to it."""
        before = self.session.document
        with c.refusals_shown():
            apply_edit(self.session.edited, change(before))
            c.tell_what_gave_way(before, self.session.document, path)

    def replace(self, change: Change, replaced: Mapping[str, Any]) -> None:
        """Make one step that drops these keys, and name those that held anything."""
        self.edit(change)
        if held := [f"{key}: {as_typed(value)}" for key, value in replaced.items() if value]:
            c.notify(f"Removed {listing(held)}. Undo brings that back.")

    def set(self, path: Path, value: Any) -> None:
        self.edit(lambda document: with_value(document, path, value), path)

    def remove(self, path: Path) -> None:
        self.edit(lambda document: without(document, path))

    def _handle(self, key: Any, *arguments: Any) -> Any:
        if self._is_showing or key not in self._handlers:
            return None
        with self._body:  # which outlasts the control
            return self._handlers[key](*arguments)

    def _show(self, control: Any, value: Any) -> None:
        self._is_showing = True
        control.value = value
        self._is_showing = False

    def box(self, classes: str, name: str = "") -> ui.element:
        return self._page.box(classes, name)

    def words(self, text: str, classes: str = "quiet wide") -> None:
        self._page.element(("words", classes), partial(c.words, "", classes)).text = c.inert(text)

    def heading(self, title: str) -> None:
        self.words(title, "form-heading wide")

    def button(self, label: str, action: Callable[[], Any], icon: str = "add", tip: str = "") -> None:
        def make() -> ui.button:
            made: ui.button = c.button(c.inert(label), lambda: self._handle(made), icon, tip)
            return made.classes("wide menu-button")

        self._handlers[self._page.element(("button", label), make)] = action

    def icon_button(self, icon: Icon) -> None:
        def make() -> ui.button:
            made: ui.button = c.icon_button(icon.icon, icon.name, lambda: self._handle(made))
            return made

        self._handlers[self._page.element(("icon", icon.name), make)] = icon.action

    def menu(self, label: str, icon: str, fill: Callable[[ui.menu], Any]) -> None:
        """`fill` puts in the entries, each time that it is opened."""

        def make() -> ui.button:
            with c.button(c.inert(label), None, icon).classes("wide menu-button") as made:
                menu = ui.menu().props('max-height=70vh anchor="center left" self="center right"').classes("keys")
            menu.on("before-show", lambda: self._handle(made, menu))
            return made

        self._handlers[self._page.element(("menu", label), make)] = fill

    def choice(
        self,
        label: str,
        options: Mapping[str, str],
        value: str,
        on_change: Callable[[str], Any],
        tip: str = "",
        classes: str = "wide",
    ) -> ui.select:
        def make() -> ui.select:
            made: ui.select = c.choice(label, dict(options), value, lambda new: self._handle(made, new))
            return c.described(made.classes(classes), tip)

        def change(new: str) -> None:
            on_change(new)
            self.rebuild()  # even if nothing came of it, so that it shows what the model holds

        unlisted = None if value in options else value  # which the menu then offers too
        field = self._page.element(("choice", label, *options.items(), unlisted), make)
        self._show(field, value)
        self._handlers[field] = change
        return field

    def word(
        self, path: Path, options: Mapping[str, str], label: str, tip: str = "", write: Write = with_typed
    ) -> None:
        """Offer the words that a key may be. The empty one removes it."""

        def change(new: str) -> None:
            self.edit(lambda document: write(document, path, new), path)

        is_wide = any(len(words) > _MOST_IN_HALF for words in options.values())
        word = text_at(self.session.document, path)
        field = self.choice(label, options, word, change, tip, "wide" if is_wide else "")
        self._words_at[field] = path
        self._marks.fields[path] = field

    def switch(self, path: Path, label: str, tip: str = "") -> None:
        def make() -> ui.checkbox:
            made: ui.checkbox = ui.checkbox(label, on_change=lambda event: self._handle(made, event.value))
            return c.described(made.props("dense size=sm").classes("switch"), tip)

        box = self._page.element(("switch", label), make)
        self._show(box, text_at(self.session.document, path).lower() in ("true", "yes", "on"))
        self._handlers[box] = lambda is_on: self.set(path, "true") if is_on else self.remove(path)

    def name(
        self, label: str, name: str, rename: Callable[[Document, str], Document], *icons: Icon, classes: str = "wide"
    ) -> None:
        """A name is changed once it is left, since the paths under it change too."""

        def make() -> ui.input:
            made = c.text_input(label, name, lambda _: None).props(remove="debounce").classes(classes)
            c.on_commit(made, lambda text: self._handle(made, text.strip()))
            return self._with_icons(made, icons)

        def change(new: str) -> None:
            if new != name:
                self.edit(lambda document: rename(document, new))
                self.rebuild()

        field = self._page.element(("name", label), make)
        self._show(field, name)
        self._handlers |= {field: change} | {(field, icon.name): icon.action for icon in icons}

    def new_name(self, label: str, add: Callable[[str], Any]) -> None:
        """Leaving this adds nothing, since a new field would move whatever was being clicked."""

        def make() -> ui.input:
            made = ui.input(placeholder=c.inert(label)).props("dense borderless").classes("new-entry")
            made.props["aria-label"] = c.inert(label)
            return c.on_adding(made, lambda text: self._handle(made, text))

        self._handlers[self._page.element(("new", label), make)] = add

    def _with_icons(self, field: ui.input, icons: tuple[Icon, ...]) -> ui.input:
        if icons:
            with field.add_slot("append"):
                for icon in icons:
                    c.icon_button(icon.icon, icon.name, partial(self._handle, (field, icon.name)))
        return field

    def text(
        self,
        path: Path,
        shape: Schema,
        label: str,
        *icons: Icon,
        hint: str | Read = "",
        read: Read = text_at,
        write: Write = with_typed,
    ) -> None:
        """`hint` is what an empty field stands for."""
        text = read(self.session.document, path)

        def make() -> ui.input:
            made: ui.input = c.text_input(label, text, lambda new: self._typed(made, new))
            c.on_leaving(made, lambda shown: self._left(made, shown))
            return self._with_icons(made, icons)

        field = self._page.element(("text", label, *(icon.name for icon in icons)), make)
        self._bindings[field] = _Binding(path, shape, read, write, hint)
        self._marks.fields[path] = field
        self._handlers |= {(field, icon.name): icon.action for icon in icons}
        c.set_props(field, title=shape.get("description", ""))
        is_wide = len(text) > _MOST_IN_HALF or len(label) > _LONGEST_LABEL or "array" in shape.get("type", "")
        field.classes(add="wide" if is_wide else None, remove=None if is_wide else "wide")
        self._show_value(field)

    def _show_unit(self, field: ui.input, shape: Schema) -> None:
        """A value may bring its own unit."""
        has_its_own = re.search(r"[^\d\s.,eE+-]", field.value or "")
        c.set_props(field, suffix="" if has_its_own else unit_of(shape, time_unit_of(self.session.document)))

    def _show_value(self, field: ui.input) -> None:
        path, shape, read, _, hint = self._bindings[field]
        text = read(self.session.document, path)
        typed = (field.value or "").strip()
        if text not in (typed, plain_number(typed)):
            self._show(field, text)
        self._show_unit(field, shape)
        c.set_props(field, placeholder=hint if isinstance(hint, str) else hint(self.session.document, path))

    def _typed(self, field: ui.input, text: str) -> None:
        if self._is_showing or field not in self._bindings:
            return
        path, shape, _, write, _ = self._bindings[field]
        self._show_unit(field, shape)
        before = self.session.document
        self._is_typing = True
        try:
            self.session.edited.type_value(path, text, write)
            self._refusal = ""
        except InputError as error:
            self._refusal = error.messages[0]
        finally:
            self._is_typing = False
        c.set_error(field, self._refusal)
        c.tell_what_gave_way(before, self.session.document, path)
        for other in self._bindings.keys() - {field}:
            self._show_value(other)
        for menu, place in self._words_at.items():
            if (word := text_at(self.session.document, place)) in menu.options:
                self._show(menu, word)

    def _left(self, field: ui.input, shown: str) -> None:
        if field not in self._bindings:
            return
        self.session.edited.leave_field(self._bindings[field].path)
        refusal, self._refusal = self._refusal, ""
        if refusal:
            c.notify(refusal, is_error=True)
            self._show_value(field)
            self.show_errors()
        elif shown != re.sub("[\r\n]", "", field.value or ""):  # an input shows no line breaks
            self._page.forget(field)  # since what was written into it crossed with the user's keys
            self.rebuild()

    def chips(self, path: Path, shape: Schema, label: str, hint: str) -> None:
        """One value, or several to choose among. What is typed becomes a chip when the field is left."""

        def make() -> ui.input:
            made = c.text_input(label, "", lambda _: None).props(remove="debounce").classes("wide chips")
            c.on_adding(made, lambda text: self._handle(made, text), or_leaving=True)
            with made:
                c.box("chip-row")
            return made

        def change(added: str = "", removed: str | None = None) -> None:
            kept = [value for value in chips_at(self.session.document, path) if value != removed]
            self.edit(lambda document: with_chips(document, path, [*kept, *split_values(added)]))

        field = self._page.element(("chips", label), make)
        values = chips_at(self.session.document, path)
        c.set_props(field, placeholder="or…" if values else hint, title=shape.get("description", ""))
        self._show_unit(field, shape if all(re.fullmatch(r"[\d.eE+-]+", x) for x in values) else {})
        with self._page.within(field.default_slot.children[0]):
            for value in values:
                with self.box("value-chip", value):
                    self.words(value, "")
                    self.icon_button(Icon("close", f"Remove {value}", partial(change, removed=value)))
        self._handlers[field] = change
        self._marks.fields[path] = field
