"""What every widget uses."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from nicegui import ui

from reldesign.base.words import listing
from reldesign.errors import Doubt, InputError
from reldesign.model.values.document import Path, dotted
from reldesign.reports.views.view import inert
from reldesign.workbench.editing.values import Document, as_typed, find_displaced
from reldesign.workbench.jobs.wording import for_the_browser

if TYPE_CHECKING:
    from reldesign.workbench.state.desk import Desk
    from reldesign.workbench.state.session import Session

# It waits its turn, behind the last keys that the field has still to report.
_TEXT_OF_THE_INPUT = '({target}) => target.matches("input") && queueMicrotask(() => emit(target.value))'
_TAKE_THE_TEXT = "(event) => takeText(event, emit)"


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


def on_leaving(field: ui.input, handler: Callable[[str], Any]) -> None:
    """Hand over a field's text when it is left, ahead of the click or the command that left it."""
    field.on("focusout", lambda event: handler(event.args), js_handler=_TEXT_OF_THE_INPUT)


def on_commit(field: ui.input, handler: Callable[[str], Any]) -> None:
    """Hand over a field's text at Enter, and when it is left."""
    field.on("keydown.enter", lambda event: handler(event.args), js_handler=_TEXT_OF_THE_INPUT)
    on_leaving(field, handler)


def on_adding(field: ui.input, handler: Callable[[str], Any], or_leaving: bool = False) -> ui.input:
    """Give a field a plus button. That, or Enter, hands over its text and empties it."""
    with field.add_slot("append"):
        plus = icon_button("add", "Add this", None)
    plus.on("click", lambda event: handler(event.args), js_handler=_TAKE_THE_TEXT)
    for event_name in ("keydown.enter", "focusout") if or_leaving else ("keydown.enter",):
        field.on(event_name, lambda event: handler(event.args), js_handler=_TAKE_THE_TEXT)
    return field


def set_props(element: ui.element, **texts: str) -> None:
    """Send only what has changed."""
    for name, text in texts.items():
        if element.props.get(name, "") != inert(text):
            element.props[name] = inert(text)


def choice(label: str, options: dict[str, str], value: str, on_change: Callable[[str], Any]) -> ui.select:
    shown = {key: inert(text) for key, text in ({value: value} | options if value not in options else options).items()}
    field = ui.select(shown, label=inert(label), value=value, on_change=lambda event: on_change(event.value or ""))
    return field.props("outlined dense stack-label options-dense hide-bottom-space no-error-icon")


def tell_what_gave_way(before: Document, after: Document, path: Path) -> None:
    """Setting one key removes those that say the same in another way, which must not go unnoticed."""
    if gone := {key: value for key, value in find_displaced(before, after, path).items() if value}:
        held = listing(f"{key}: {as_typed(value)}" for key, value in gone.items())
        notify(f"{dotted(path)} stands in place of {held}. Undo brings that back.")


def show_reading(lines: Iterable[str]) -> None:
    """How a table was read is there to be looked up, and is kept apart from what needs attention."""
    for line in dict.fromkeys(lines):
        words(line, "reading")


def show_passage(title: str, sentences: Iterable[str], note: str = "") -> None:
    words(title, "passage-title")
    for sentence in sentences:
        words(sentence)
    if note:
        words(note, "reading")


def set_error(field: ui.element, message: str) -> None:
    if field.props.get("error-message", "") != inert(message):
        field.props["error"] = bool(message)
        field.props["error-message"] = inert(message)


def notify(message: str, is_error: bool = False, stays: bool = False) -> None:
    """One that `stays` is there until it is closed."""
    kind: Any = "negative" if is_error else None
    timeout = 0 if stays else 6000
    ui.notify(inert(message), type=kind, position="bottom", timeout=timeout, multi_line=True, close_button=stays)


@contextmanager
def refusals_shown() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        first = error.messages[0]
        notify(for_the_browser(first.asked if isinstance(first, Doubt) else first), is_error=True)


def after_edits(session: "Session", command: Callable[[], Any]) -> Callable[[], Any]:
    """Return a handler that carries out the command once the edits that came before it are in the draft."""

    async def later() -> None:
        await session.edited.settled()
        command()

    return lambda: later() if session.edited.has_edits_under_way else command()


def listen(desk: "Desk", listener: Callable[[str], None]) -> None:
    """Tell the listener of the desk's news, for as long as this page is open."""
    client = ui.context.client

    def in_the_page(topic: str) -> None:
        with client:
            listener(topic)

    desk.listeners.append(in_the_page)
    client.on_delete(lambda: desk.listeners.remove(in_the_page))
