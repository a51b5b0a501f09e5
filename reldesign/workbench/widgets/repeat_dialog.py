"""The dialog in which a part that exists is given a further place: as a repeated event, or a shared spare."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from reldesign.model.values.document import Path
from reldesign.reports.views.view import inert
from reldesign.workbench.editing import deleting, structure
from reldesign.workbench.editing.places import Edited
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.widgets import common as c

Edit = Callable[[Document, list[Path]], Edited]


class RepeatDialog:
    def __init__(self, carry_out: Callable[[Edit], None]) -> None:
        self._carry_out = carry_out
        self._dialog = ui.dialog().props("transition-duration=0")

    def open(self, document: Document, has_a_selection: bool) -> None:
        names = [*map_at(document, "components"), *map_at(document, "blocks")]
        if not names:
            c.notify("There is no part to use again yet. Add a component first.", is_error=True)
            return

        def finish(edit: Callable[..., Edited]) -> None:
            self._dialog.close()
            self._carry_out(partial(edit, name=part.value))

        with self._dialog.clear(), ui.card().classes("reuse-card"):
            c.words("Use a part again", "title")
            c.words("It is one and the same part in each place, such as a repeated event or a shared spare.", "quiet")
            part = ui.select({name: inert(name) for name in names}, label="Part", with_input=True)
            part.props("outlined dense stack-label options-dense autofocus")
            with c.box("reuse-buttons"):
                c.button("Cancel", self._dialog.close)
                if has_a_selection:
                    tip = "Put it in the place of what is selected"
                    instead = c.button("Replace the selection", partial(finish, deleting.replace), tip=tip)
                    instead.classes("outlined").bind_enabled_from(part, "value", bool)
                tip = "Add it to the selected group, or next to the selected component"
                add = c.button("Add it", partial(finish, structure.reuse), tip=tip)
                add.classes("primary").bind_enabled_from(part, "value", bool)
        self._dialog.open()
