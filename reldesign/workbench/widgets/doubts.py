"""The open questions of any page, each with a button for each of its answers."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from nicegui import ui

from reldesign.base.words import counted
from reldesign.errors import Answer, Doubt, InputError, Path, ToFill
from reldesign.workbench.editing.answers import blanks_in, filled_in, unit_of_blank
from reldesign.workbench.state.answers import Answering
from reldesign.workbench.state.outcome import Refusable
from reldesign.workbench.widgets import common as c

_MOST, _MOST_FAULTS = 60, 30  # that are shown at a time


def headline_of_refusal(outcome: Refusable) -> str:
    """That of questions is one line however many there are, so that nothing under it moves."""
    if count := len(outcome.questions):
        return f"{counted(count, 'question')} to answer"
    return outcome.errors[0]


def show_faults(outcome: Refusable, on_place: Callable[[str], None] | None = None) -> None:
    """Show the errors that no answer settles, but for the one that is the headline."""
    faults = outcome.faults
    for index, fault in enumerate(faults[:_MOST_FAULTS]):
        with c.box("error-line"):
            c.words(fault if index or outcome.questions else "", "fault")
            if on_place:
                c.button("Show me", partial(on_place, fault)).classes("link")
    if len(faults) > _MOST_FAULTS:
        c.words(f"And {len(faults) - _MOST_FAULTS:,} more.", "quiet")


_Offer = tuple[str, Path]  # an answer's label and path, by which it is known again when its question comes anew


def _offered(question: Doubt) -> dict[_Offer, Answer]:
    return {(answer.label, answer.path): answer for answer in question.answers}


class _Row:
    """Its buttons stay where they are, and are greyed once they no longer apply."""

    def __init__(self, question: Doubt, answering: Answering, on_place: Callable[[str], None] | None) -> None:
        self.question = question
        self.was_answered = False
        self._answering = answering
        self._on_place = on_place
        self._controls: dict[_Offer, list[ui.button | ui.input]] = {}
        self._frame = c.box("asked").props("role=group")
        self.ask(question)

    def _build(self) -> None:
        question = self.question
        self._controls = {}
        with self._frame.clear():
            self._place = c.words("", "place")
            self._cause = c.words("")
            with c.box("answers"):
                for offer, answer in _offered(question).items():
                    with c.box("answer"):
                        self._offer(offer, answer)
                if on_place := self._on_place:
                    c.button("Show me", lambda: on_place(self.question.asked)).classes("link")

    def _offer(self, offer: _Offer, answer: Answer) -> None:
        def give() -> None:
            with self._frame, c.refusals_shown():
                typed = {blank: (field.value or "").strip() for blank, field in fields.items()}
                if not all(typed.values()):
                    raise InputError(f"Fill in the field beside “{answer.label}”, and press it again.")
                self._answering.answer(filled_in(_offered(self.question)[offer], typed), self.question)
                self.was_answered = True
                button.classes("chosen")

        button = c.button(c.inert(answer.label), give).props(remove="no-wrap").classes("outlined")
        fields = {blank: self._field(blank, answer.label).on("keydown.enter", give) for blank in blanks_in(answer)}
        self._controls[offer] = [button, *fields.values()]

    @staticmethod
    def _field(blank: ToFill, label: str) -> ui.input:
        unit = unit_of_blank(blank)
        field = ui.input(placeholder=c.inert(blank.removesuffix(unit).lower())).props("outlined dense spellcheck=false")
        field.props["suffix"] = unit
        field.props["aria-label"] = c.inert(label)
        return field

    def _enable(self, offers: Collection[_Offer]) -> None:
        for offer, controls in self._controls.items():
            for control in controls:
                control.set_enabled(offer in offers)

    def close(self) -> None:
        self._frame.classes("closed")
        self._enable(())

    def ask(self, question: Doubt) -> None:
        self.question = question
        self.was_answered = False
        if not (self._controls and _offered(question).keys() <= self._controls.keys()):
            self._build()
        self._frame.classes(remove="closed")
        self._frame.props["aria-label"] = c.inert(question.asked)
        self._place.text = c.inert(question.place)
        self._cause.text = c.inert(question.cause)
        self._enable(_offered(question))
        for button, *_ in self._controls.values():
            button.classes(remove="chosen")


class Doubts:
    """A question keeps its row until none is open. So the others never move, and new ones come below them."""

    def __init__(self, answering: Answering, on_place: Callable[[str], None] | None = None) -> None:
        """`on_place` gets a question whose place the user wants to see."""
        self._answering = answering
        self._on_place = on_place
        self._rows: list[_Row] = []
        self._body = c.box("questions")
        self._more = c.words("", "quiet more")

    def show(self, questions: Sequence[Doubt]) -> None:
        if not questions:
            self._rows = []
            self._body.clear()
        shown = {question.asked: question for question in questions[:_MOST]}
        rows = {row.question.asked: row for row in self._rows}
        spare = [row for asked, row in rows.items() if asked not in shown]
        for asked, question in shown.items():
            # An answer to one question may change the words of another, such as its count of rows.
            offers = _offered(question).keys()
            reworded = (row for row in spare if not row.was_answered and _offered(row.question).keys() == offers)
            if row := rows.get(asked) or next(reworded, None):
                spare = [other for other in spare if other is not row]
                row.ask(question)
            else:
                with self._body:
                    self._rows.append(_Row(question, self._answering, self._on_place))
        for row in spare:
            row.close()
        more = len(questions) - _MOST
        self._more.text = f"And {more:,} more, which come as these are answered." if more > 0 else ""
