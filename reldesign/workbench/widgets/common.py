"""What every widget uses."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from nicegui import ui

from reldesign.errors import InputError
from reldesign.reports.views.view import inert

if TYPE_CHECKING:
    from reldesign.workbench.state.desk import Desk


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def words(text: str, classes: str = "") -> ui.label:
    """Show text as text, whatever it holds."""
    return ui.label(inert(text)).classes(classes)


def described(element: Any, tip: str) -> Any:
    element.props["title"] = inert(tip)
    return element


def button(label: str, action: Callable[..., Any] | None, icon: str | None = None, tip: str = "") -> ui.button:
    made = ui.button(label, on_click=action, icon=icon, color=None).props("flat dense no-caps no-wrap")
    return described(made, tip) if tip else made


def icon_button(icon: str, name: str, action: Callable[..., Any] | None) -> ui.button:
    made = button("", action, icon, name).props("round size=sm").classes("quiet")
    made.props["aria-label"] = inert(name)
    return made


def text_input(label: str, value: str, on_change: Callable[[str], Any]) -> ui.input:
    """It reports once the typing pauses, and at once when it is left."""
    field = ui.input(inert(label), value=value, on_change=lambda event: on_change(event.value or ""))
    return field.props("outlined dense stack-label hide-bottom-space no-error-icon debounce=60 spellcheck=false")


def choice(label: str, options: dict[str, str], value: str, on_change: Callable[[str], Any]) -> ui.select:
    shown = {key: inert(text) for key, text in ({value: value} | options if value not in options else options).items()}
    field = ui.select(shown, label=inert(label), value=value, on_change=lambda event: on_change(event.value or ""))
    return field.props("outlined dense stack-label options-dense hide-bottom-space no-error-icon")


def set_error(field: ui.element, message: str) -> None:
    if field.props.get("error-message", "") != inert(message):
        field.props["error"] = bool(message)
        field.props["error-message"] = inert(message)


def notify(message: str, is_error: bool = False) -> None:
    ui.notify(inert(message), type="negative" if is_error else None, position="bottom", timeout=6000, multi_line=True)


@contextmanager
def refusals_shown() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        notify(error.messages[0], is_error=True)


def listen(desk: "Desk", listener: Callable[[str], None]) -> None:
    """Tell the listener of the desk's news, for as long as this page is open."""
    client = ui.context.client

    def in_the_page(topic: str) -> None:
        with client:
            listener(topic)

    desk.listeners.append(in_the_page)
    client.on_delete(lambda: desk.listeners.remove(in_the_page))
