"""Forms made from the JSON Schema, so that a new key needs no code here."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing.values import Document, as_typed, map_at, value_at, with_value, without
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.schema import (
    Schema,
    blank,
    is_map,
    label_of,
    shape_for,
    shapes_of,
    unit_of,
    words_of,
)

_SMALL = 3  # a record with no more keys than this shows them all
_MOST_ENTRIES = 40


class Form:
    """It is built again when what it `watches` changes, unless that is through its own typing.

    The field that is being typed in belongs to the browser until it is left. Every other shows what the model holds.
    """

    def __init__(self, session: Session, build: Callable[["Form"], None], watches: Callable[[], Any]) -> None:
        self.session = session
        self._build = build
        self._watches = watches
        self._shown: Any = object()
        self._is_typing = False
        self._is_showing = False
        self._fields: dict[Path, ui.input | ui.select] = {}
        self._notes: dict[Path, ui.label] = {}
        self._body = c.box("form")

    def _rebuild(self) -> None:
        self._fields = {}
        self._notes = {}
        with self._body.clear():
            self._build(self)
        self.show_errors()

    def refresh(self) -> None:
        watched = self._watches()
        if watched != self._shown and not self._is_typing:
            self._rebuild()
        self._shown = watched

    def show_errors(self) -> None:
        """Put each error at the nearest thing that is shown of its place."""
        causes: dict[Path, str] = {}
        places = {dotted(path): path for path in (*self._notes, *self._fields) if path}
        for error in self.session.errors[:50]:
            if "no mission_time" in error:
                causes[("mission_time",)] = error.rpartition(": ")[2]
                continue
            for name in sorted(places, key=len, reverse=True):
                if found := re.search(rf"(?:^|: ){re.escape(name)}(?:: |\.|(?=\[))(.*)", error):
                    causes.setdefault(places[name], found[1])
                    break
        for path, field in self._fields.items():
            c.set_error(field, causes.get(path, ""))
        for path, note in self._notes.items():
            note.text = c.inert(causes.get(path, ""))

    def _show_value(self, path: Path) -> None:
        field = self._fields[path]
        text = as_typed(value_at(self.session.document, path))
        if (field.value or "").strip() != text:
            self._is_showing = True
            field.value = text
            self._is_showing = False

    def _take(self, path: Path, text: str) -> str:
        """Put a field's text into the model. If that cannot be done, return why."""
        before = self.session.document
        self._is_typing = True
        try:
            self.session.type_value(path, text)
        except InputError as error:
            c.set_error(self._fields[path], error.messages[0])
            return error.messages[0]
        finally:
            self._is_typing = False
        c.set_error(self._fields[path], "")
        c.tell_what_gave_way(before, self.session.document, path)
        for other in self._fields.keys() - {path}:
            self._show_value(other)
        return ""

    def _edit(self, change: Callable[[Document], Document]) -> None:
        with c.refusals_shown():
            self.session.edit(change(self.session.document))

    def _set(self, path: Path, value: Any) -> None:
        before = self.session.document
        with self._body:  # which outlasts the button that was pressed
            self._edit(lambda document: with_value(document, path, value))
            c.tell_what_gave_way(before, self.session.document, path)

    def _remove(self, path: Path) -> None:
        self._edit(lambda document: without(document, path))

    def note(self, path: Path) -> None:
        """Make room for an error that is about this place as a whole."""
        self._notes[path] = c.words("", "fault")

    def field(self, path: Path, schema: Schema, label: str = "", removable: bool = False) -> None:
        label = label or label_of(path[-1])
        value = value_at(self.session.document, path)
        shape = shape_for(schema, value)
        if is_map(shape):
            self._group(path, schema, shape, label, removable)
            return
        with self._input(path, shape, label, as_typed(value)) as field, field.add_slot("append"):
            if other := next((each for each in shapes_of(schema) if is_map(each)), None):
                keys = ", ".join(other.get("properties", ())) or "several values"
                c.icon_button("more_horiz", f"Give {keys} instead", partial(self._set, path, {}))
            if removable:
                c.icon_button("close", "Remove", partial(self._remove, path))
        c.described(field, schema.get("description", ""))

    def _input(self, path: Path, shape: Schema, label: str, text: str) -> ui.element:
        refusal = ""

        def typed(new: str) -> None:
            nonlocal refusal
            show_unit(new)
            refusal = "" if self._is_showing else self._take(path, new)

        def left(shown: str) -> None:
            self.session.leave_field(path)
            if refusal:
                c.notify(refusal, is_error=True)
                self._show_value(path)
            elif shown != re.sub("[\r\n]", "", field.value or ""):  # an input shows no line breaks
                self._rebuild()  # since what was written into it crossed with the user's keys

        def chosen(new: str) -> None:
            typed(new)
            left(new)

        def show_unit(new: str) -> None:
            """A value may bring its own unit."""
            suffix = "" if re.search(r"[^\d\s.eE+-]", new) else unit_of(shape, time_unit_of(self.session.document))
            if field.props.get("suffix", "") != suffix:
                field.props["suffix"] = suffix

        field: ui.input | ui.select
        if known := words_of(shape):
            field = c.choice(label, {"": "(default)"} | {word: word for word in known}, text, chosen)
        else:
            field = c.text_input(label, text, typed)
            c.on_leaving(field, left)
        if "array" in shape.get("type", ""):
            field.props["placeholder"] = "[a, b, …]"
        show_unit(text)
        self._fields[path] = field
        return field.classes("wide" if len(text) > 16 or len(label) > 20 or "array" in shape.get("type", "") else "")

    def _group(self, path: Path, schema: Schema, shape: Schema, label: str, removable: bool) -> None:
        with c.box("group wide"):
            with c.described(c.box("group-head"), schema.get("description", "")):
                c.words(label, "grow")
                if not all(map(is_map, shapes_of(schema))):
                    c.icon_button("short_text", "Give one value instead", partial(self._set, path, None))
                if removable:
                    c.icon_button("close", "Remove", partial(self._remove, path))
            with c.box("form"):
                if "properties" in shape:
                    self.record(path, shape)
                else:
                    self.entries(path, shape.get("additionalProperties") or {})

    def _law(self, path: Path, laws: dict[str, Schema]) -> str | None:
        """Show the menu of laws, and the keys of the one that is there. Return its name."""
        present = map_at(self.session.document, *path)
        law = next((key for key in sorted(present, key=lambda key: key == "capacity") if key in laws), None)
        self._menu(f"Law: {label_of(law)}" if law else "Choose a law", "expand_more", path, laws, law)
        if law and "properties" in laws[law]:
            self.record((*path, law), laws[law])
        elif law:
            self.field((*path, law), laws[law])
        return law

    def record(self, path: Path, shape: Schema, always: Sequence[str] = (), skipped: Collection[str] = ()) -> None:
        """Show the keys that are there or are needed, and a menu of the others."""
        known = {key: x for key, x in shape["properties"].items() if key not in skipped and "not" not in x}
        present = map_at(self.session.document, *path)
        laws = {key: schema for key, schema in known.items() if key in LAWS} if "weibull" in known else {}
        has_own_law = laws.keys() & present.keys() or present.keys().isdisjoint(("options", "effect"))
        law = self._law(path, laws) if laws and has_own_law else None
        needed = [*always, *shape.get("required", ())] if len(known) > _SMALL else list(known)
        shown = [key for key in dict.fromkeys([*needed, *present]) if key in known and key != law]
        for key in shown:
            self.field((*path, key), known[key], removable=key not in needed)
        self.note(path)
        # A capacity is a law, and can also stand beside one.
        taken = {*shown, law, *laws.keys() - {"capacity"}}
        if others := {key: schema for key, schema in known.items() if key not in taken}:
            self._menu("Add to the law" if path and path[-1] in LAWS and len(path) > 2 else "Add", "add", path, others)

    def entries(self, path: Path, schema: Schema) -> None:
        """Show a map whose keys are the user's names."""
        names = list(map_at(self.session.document, *path))
        offered = self.session.resources if path[-1] == "uses" else []
        for name in list(dict.fromkeys([*names, *offered]))[:_MOST_ENTRIES]:
            self.field((*path, name), schema, name, removable=name not in offered)
        if len(names) > _MOST_ENTRIES:
            c.words(f"{len(names) - _MOST_ENTRIES:,} more are in the YAML.", "quiet wide")
        self.note(path)

        def add(text: str) -> None:
            name = text.strip()
            if name and name not in map_at(self.session.document, *path):
                self._set((*path, name), blank(schema))

        asked = ui.input(placeholder="+ name, then Enter").props("dense borderless").classes("new-entry")
        asked.props["aria-label"] = c.inert(f"New name under {path[-1]}")
        c.on_commit(asked, add)

    def _menu(self, label: str, icon: str, path: Path, keys: dict[str, Schema], replaced: str | None = None) -> None:
        """Offer keys. Those that would be refused are greyed, with the reason, once they have been tried."""
        items: dict[str, tuple[ui.menu_item, ui.label]] = {}

        def add(key: str) -> None:
            def change_law(document: Document) -> Document:
                document = with_value(document, (*path, key), blank(keys[key]))
                return without(document, (*path, str(replaced)))

            if not replaced:
                self._set((*path, key), blank(keys[key]))
            elif key != replaced:
                self._edit(change_law)

        async def fill() -> None:
            items.clear()
            with menu.clear():
                for key, schema in keys.items():
                    with ui.menu_item(on_click=partial(add, key)).props("dense") as item, c.box("menu-entry"):
                        c.words(label_of(key))
                        items[key] = item, c.words(schema.get("description", ""), "quiet")
            menu.run_method("updatePosition")
            for key, reason in (await self.session.refused_keys(path, keys)).items():
                items[key][0].props("disable")
                items[key][1].text = c.inert(reason)

        with c.button(label, None, icon).classes("wide menu-button"):
            menu = (
                ui.menu()
                .props('max-height=70vh anchor="center left" self="center right"')
                .classes("keys")
                .on("before-show", fill)
            )
