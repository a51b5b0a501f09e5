"""The place to drop a file."""

from collections.abc import Callable

from nicegui import ui

from reldesign import limits
from reldesign.reports.views.view import inert
from reldesign.workbench.state.folder import READABLE
from reldesign.workbench.widgets.common import words


class DropZone(ui.element, component="drop.js"):
    def __init__(self, on_received: Callable[[list[str], list[str]], None]) -> None:
        """`on_received` gets the names that the files have in the folder, and those that they came with."""
        super().__init__()
        self.props["accept"] = ",".join(READABLE)
        self.props["most"] = limits.FILE_BYTES.most
        with self:
            ui.icon("upload_file")
            words("Drop a file here, or click to choose one", "drop-title")
            words("A parts list or failure records (Excel, CSV), a model, or a fault tree with its upgrades", "quiet")
            self._fault = words("", "fault")
        self._fault.props["role"] = "alert"
        self.on("large", lambda event: self._refuse(str(limits.FILE_BYTES.refusal(event.args["name"]))))
        self.on("refused", lambda event: self._refuse(event.args["text"]))
        self.on("received", lambda event: on_received(event.args["names"], event.args["given"]))

    def _refuse(self, message: str) -> None:
        self._fault.text = inert(message)
