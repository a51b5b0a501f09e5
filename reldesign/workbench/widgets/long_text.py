"""A text of any length from the browser, which `sendAhead` in page.js cuts into pieces."""

from collections.abc import Mapping
from typing import Any

from nicegui import ui


class LongText:
    def __init__(self) -> None:
        self._pieces: list[str] = []
        ui.on("piece", self._keep)

    def _keep(self, event: Any) -> None:
        self._pieces[event.args["index"] :] = [event.args["piece"]]

    def whole(self, sent: Mapping[str, Any]) -> str:
        """Return the text for which `sendAhead` returned this."""
        return "".join([*self._pieces[: sent["ahead"]], sent["last"]])
