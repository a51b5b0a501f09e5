"""Forms made from the JSON Schema, so that a new key needs no code here."""

from collections.abc import Collection, Sequence
from functools import partial

from nicegui import ui

from reldesign.formats.suffixes import TABLES
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.component import law_of, with_law
from reldesign.workbench.editing.typed import bare_list_at, in_brackets, text_at, with_typed
from reldesign.workbench.editing.values import Document, map_at, value_at
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.controls import Controls, Icon, Read, Write
from reldesign.workbench.widgets.schema import (
    Schema,
    blank,
    is_map,
    is_plain_list,
    label_of,
    shape_for,
    shapes_of,
    words_of,
)

_SMALL = 3  # a record with no more keys than this shows them all
_MOST_ENTRIES = 40
_NAME_A_TABLE = (("fitted", "data"), ("lifecycle", "rules"))


def _with_list(write: Write, even_one: bool, document: Document, path: Path, text: str) -> Document:
    return write(document, path, in_brackets(text, even_one))


class Form(Controls):
    def field(
        self,
        path: Path,
        schema: Schema,
        label: str = "",
        removable: bool = False,
        hint: str = "",
        write: Write = with_typed,
    ) -> None:
        """Show whichever control suits the value."""
        label = label or label_of(path[-1])
        value = value_at(self.session.document, path)
        shape = shape_for(schema, value)
        tip = schema.get("description", "")
        remove = [Icon("close", "Remove", partial(self.remove, path))] if removable else []
        if is_map(shape):
            self._group(path, schema, shape, label, remove)
        elif known := words_of(shape):
            self.word(path, {"": "(default)"} | {word: word for word in known}, label, tip, write)
        elif path[-2:] in _NAME_A_TABLE and not isinstance(value, list):
            self.word(
                path, {"": "(none)"} | {name: name for name in self.session.file.files_beside(TABLES)}, label, tip
            )
        else:
            icons = [*self._other_shape(path, schema), *remove]
            read: Read = text_at
            if any(map(is_plain_list, shapes_of(schema))):
                read, write = bare_list_at, partial(_with_list, write, is_plain_list(shape))
                hint = "a, b, …" if is_plain_list(shape) else hint
            elif "array" in shape.get("type", ""):
                hint = "[a, b, …]"
            self.text(path, shape | {"description": tip}, label, *icons, hint=hint, read=read, write=write)

    def several(self, path: Path, schema: Schema, label: str, hint: str) -> None:
        """Show values to choose among as chips. A run of values, which is written as a map, keeps its own fields."""
        if isinstance(value_at(self.session.document, path), dict):
            self.field(path, schema, label)
        else:
            self.chips(path, shapes_of(schema)[0] | {"description": schema.get("description", "")}, label, hint)

    def _other_shape(self, path: Path, schema: Schema) -> list[Icon]:
        other = next((each for each in shapes_of(schema) if is_map(each)), None)
        if other is None:
            return []
        keys = ", ".join(other.get("properties", ())) or "several values"
        return [Icon("more_horiz", f"Give {keys} instead", partial(self.set, path, {}))]

    def _group(self, path: Path, schema: Schema, shape: Schema, label: str, icons: list[Icon]) -> None:
        if not all(map(is_map, shapes_of(schema))):
            icons = [Icon("short_text", "Give one value instead", partial(self.set, path, None)), *icons]
        with self.box("group wide", label):
            with self.box("group-head") as head:
                c.set_props(head, title=schema.get("description", ""))
                self.words(label, "grow")
                for icon in icons:
                    self.icon_button(icon)
            with self.box("form"):
                if "properties" in shape:
                    self.record(path, shape)
                else:
                    self.entries(path, shape.get("additionalProperties") or {})

    def _law(self, path: Path, laws: dict[str, Schema]) -> str | None:
        """Show the menu of laws, and the keys of the one that is there. Return its name."""
        own = law_of(value_at(self.session.document, path))
        law = own if own in laws else None
        self._menu_of_keys(f"Law: {label_of(law)}" if law else "Choose a law", "expand_more", path, laws, law)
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
        shown = [key for key in dict.fromkeys(needed) if key in known and key != law]
        for key in shown:
            self.field((*path, key), known[key])
        # A capacity is a law, and can also stand beside one.
        taken = {*shown, *filter(None, [law]), *laws.keys() - {"capacity"}}
        self.rare_keys(path, known, taken, "Add to the law" if path and path[-1] in LAWS and len(path) > 2 else "Add")

    def rare_keys(self, path: Path, keys: dict[str, Schema], shown: Collection[str], label: str) -> None:
        """Show the keys that are there and have no field yet, and offer the rest in a menu."""
        rare = {key: schema for key, schema in keys.items() if key not in shown and "not" not in schema}
        present = [key for key in map_at(self.session.document, *path) if key in rare]
        for key in present:
            self.field((*path, key), rare.pop(key), removable=True)
        self.note(path)
        if rare:
            self._menu_of_keys(label, "add", path, rare)

    def entries(self, path: Path, schema: Schema) -> None:
        """Show a map whose keys are the user's names."""
        names = list(map_at(self.session.document, *path))
        offered = self.session.resources if path[-1] == "uses" else []
        for name in list(dict.fromkeys([*offered, *names]))[:_MOST_ENTRIES]:
            self.field((*path, name), schema, name, removable=name not in offered)
        if len(names) > _MOST_ENTRIES:
            self.words(f"{len(names) - _MOST_ENTRIES:,} more are in the YAML.")
        self.note(path)

        def add(name: str) -> None:
            if name not in map_at(self.session.document, *path):
                self.set((*path, name), blank(schema))

        self.new_name(f"New name under {path[-1]}", add)

    def _menu_of_keys(
        self, label: str, icon: str, path: Path, keys: dict[str, Schema], replaced: str | None = None
    ) -> None:
        """Offer keys. Those that would be refused are greyed, with the reason, once they have been tried."""

        def add(key: str) -> None:
            with self._body:  # which outlasts the menu
                if not replaced:
                    self.set((*path, key), blank(keys[key]))
                else:
                    self.edit(partial(with_law, unit=path, law=key, blank=blank(keys[key])))

        async def fill(menu: ui.menu) -> None:
            items: dict[str, tuple[ui.menu_item, ui.label]] = {}
            with menu.clear():
                for key, schema in keys.items():
                    with ui.menu_item(on_click=partial(add, key)).props("dense") as item, c.box("menu-entry"):
                        c.words(label_of(key))
                        items[key] = item, c.words(schema.get("description", ""), "quiet")
            menu.run_method("updatePosition")
            for key, reason in (await self.session.refused_keys(path, keys)).items():
                items[key][0].props("disable")
                items[key][1].text = c.inert(reason)

        self.menu(label, icon, fill)
