"""The one way in which the diagram, the grid and the selection's form put an edit into the model."""

from reldesign.base.words import listing
from reldesign.workbench.editing.mending import rules_removed, with_records_kept
from reldesign.workbench.editing.values import Document
from reldesign.workbench.state.edited import EditedDraft
from reldesign.workbench.widgets.common import notify


def apply_edit(edited: EditedDraft, document: Document) -> None:
    before = edited.document
    edited.edit(with_records_kept(before, document, edited.recorded))
    if removed := rules_removed(before, document):
        notify(f"Removed {listing(removed)}. Undo brings that back.")
