"""What is asked of a model, in plain words, with the fields that this question needs."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from nicegui import ui

from reldesign.base.words import listing
from reldesign.laws.upkeep import TRIPS
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.model.plant import resource_called
from reldesign.model.values.document import Path
from reldesign.workbench.editing import question as q
from reldesign.workbench.editing.question import Aim, Question, Subject
from reldesign.workbench.editing.values import Document, as_typed, list_at, map_at, with_typed
from reldesign.workbench.state.question import ask, lacks_of, question_of, remember, resources_offered
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import Schema

_AIMS = {
    "best": "The best within a budget",
    "cheapest": "The cheapest that meets a target",
    "total": "The least total cost",
}
_QUESTIONS = _AIMS | {
    "shutdown": "What to do in a shutdown",
    "years": "A plan over years",
    "safety": "A safety function",
}
_SILS = {"": "(none)"} | {str(level): f"SIL {level}" for level in range(1, 5)}
_MOST_RESOURCES = 12
_LOWER_IS_BETTER = {"PFDavg": "PFDavg", "probability": "top probability"}
_FOUND = {"design": "design", "safety": "design", "shutdown": "plan", "years": "plan"}
ASKED_KEYS = ("mission_time", "limits", *q.QUESTION_KEYS)


def _labels(measure: str) -> dict[str, str]:
    good = "availability" if measure in ("availability", "PFDavg") else "reliability"
    opposite = _LOWER_IS_BETTER.get(measure, f"un{measure}")
    return {
        "periods": "Periods",
        "crews": "Crews at work",
        "target_sil": "Target SIL",
        "target": f"Target {good}",
        "max_unreliability": f"Highest {opposite}",
        "period_target": "Target in each period",
        "failure_cost": "Cost of a failure",
        "downtime_cost": "Cost of downtime",
        "trip_cost": "Cost of a spurious trip",
        "discount_rate": "Discount rate a year",
        "max_changes": "Most changes",
        "minimize": "What to minimise",
    }


def _target_key(document: Document, question: Question) -> str:
    """Return the one field for a target: that which the model has, or the one that suits its measure."""
    present = [key for key in q.TARGETS if key in document]
    if present or question.subject == "years":
        return present[0] if present else "period_target"
    return "max_unreliability" if q.measure_of(document) in _LOWER_IS_BETTER else "target"


def _keys_needed(document: Document, question: Question) -> list[str]:
    if question.subject == "safety":
        return ["target_sil", "max_unreliability", "trip_cost"]
    own = {"years": ["periods"], "shutdown": []}.get(question.subject, [])
    if question.aim == "cheapest":
        return [*own, _target_key(document, question)]
    if question.aim == "total":
        return [*own, "failure_cost", "downtime_cost", *(["discount_rate"] if question.subject == "years" else [])]
    return own


def _keys_allowed(document: Document, question: Question) -> list[str]:
    """Return those that may be added without making it another question."""
    keys = {"shutdown": ["crews"], "years": []}.get(question.subject, ["max_changes"])
    if question.aim == "total":
        keys.append(_target_key(document, question))
    if question.subject == "safety" or (question.subject, question.aim) == ("design", "total"):
        keys.append("discount_rate")
    return keys


def _amount(key: str) -> Schema:
    schema = MODEL_KEYS[key].schema
    return dict(schema["additionalProperties"], description=schema["description"])


class QuestionForm:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._added: list[Path] = []  # fields that the question does not need. They stay when they are emptied.
        self._added_to: Question | None = None
        self.form = Form(session, self._build, self._watches)
        self._status = c.words("", "readiness")

    def _watches(self) -> Any:
        document = self.session.document
        values = [document.get(key) for key in (*ASKED_KEYS, "gate", "tops", "time_unit")]
        return values, question_of(self.session), q.measure_of(document), self.session.resources

    def show_readiness(self) -> None:
        lacks = lacks_of(self.session)
        is_ready = not lacks and not self.session.errors
        words = lacks[0].words if lacks else self._promise() if is_ready else "See the message under the model."
        self._status.text = c.inert(words)
        c.set_props(self._status, **{"data-ready": str(is_ready).lower(), "title": words})

    def _promise(self) -> str:
        document = self.session.document
        question = question_of(self.session)
        measure = q.measure_of(document)
        found = f"Ready to find the {_FOUND[question.subject]} with the"
        if question.aim != "best":
            least = "total cost" if q.has_a_price(document) else as_typed(document.get("minimize")) or "cost"
            return f"{found} least {least}{' that meets the target' if q.has_a_target(document) else ''}."
        if document.get("maximize") == "performance":
            return f"{found} highest expected performance within the limits."
        best = f"lowest {_LOWER_IS_BETTER[measure]}" if measure in _LOWER_IS_BETTER else f"highest {measure}"
        return f"{found} {best} within the limits."

    def _choose(self, name: str) -> None:
        if name in _AIMS:
            self._ask(Question("design", cast(Aim, name)))
        else:
            aim = "cheapest" if name == "safety" else question_of(self.session).aim
            self._ask(Question(cast(Subject, name), aim))

    def _ask(self, question: Question) -> None:
        labels = _labels(q.measure_of(self.session.document)) | {"period_limits": "Limits in a period"}
        with c.refusals_shown():
            gone = ask(self.session, question)
            if gone.get("minimize") == q.money_among(self.session.resources):
                del gone["minimize"]
            if gone:
                values = listing(f"“{labels.get(key, key)}” ({as_typed(value)})" for key, value in gone.items())
                c.notify(f"This question has no use for {values}. Undo brings that back.")

    def _write(self, document: Document, path: Path, text: str) -> Document:
        question = question_of(self.session)
        document = q.completed(with_typed(document, path, text), question, self.session.resources)
        remember(self.session, document, question)
        return document

    def _limits(self, key: str) -> list[Path]:
        """Return a place for each resource, by the name that the model gives its limit."""
        resources = self.session.resources
        stated = {resource_called(name, resources) or name: name for name in map_at(self.session.document, key)}
        names = dict.fromkeys([*resources_offered(self.session)[:_MOST_RESOURCES], *stated])
        return [(key, stated.get(name, name)) for name in names]

    def _label(self, path: Path) -> str:
        if len(path) > 1:
            return f"Limit on {path[1]}" if path[0] == "limits" else f"{path[1]} in a period"
        is_safety = question_of(self.session).subject == "safety"
        return _labels("PFDavg" if is_safety else q.measure_of(self.session.document))[str(path[0])]

    def _places(self, question: Question) -> tuple[list[Path], list[Path]]:
        """Return the fields to show, and those to offer. Every key that bears on the answer is shown."""
        document = self.session.document
        needed: list[Path] = [(key,) for key in _keys_needed(document, question)]
        if question.subject == "years":
            needed[1:1] = self._limits("period_limits")
        elif question.aim == "best" or question.subject == "shutdown":
            needed[:0] = self._limits("limits")
        resources = resources_offered(self.session)
        is_plain = document.get("minimize") in (None, q.money_among(resources), "cost") and "cost" in resources
        present: list[Path] = [("limits", name) for name in map_at(document, "limits")]
        present += [(key,) for key in q.QUESTION_KEYS if key in document and key not in ("minimize", "period_limits")]
        present += [] if is_plain or question.aim == "best" else [("minimize",)]
        self._added = list(dict.fromkeys([*(self._added if question == self._added_to else []), *present]))
        self._added_to = question
        shown = list(dict.fromkeys([*needed, *self._added]))
        allowed = [*self._limits("limits"), *((key,) for key in _keys_allowed(document, question))]
        allowed += [("limits", TRIPS)] if TRIPS in self.session.resources else []
        allowed += [("minimize",)] if question.aim != "best" and len(resources) > 1 else []
        return shown, [path for path in dict.fromkeys(allowed) if path not in shown]

    def _field(self, form: Form, path: Path) -> None:
        key = str(path[0])
        schema = _amount(key) if len(path) > 1 else MODEL_KEYS[key].schema
        if key == "target_sil":
            form.word(path, _SILS, self._label(path), schema["description"], self._write)
        elif key == "minimize":
            resources = {name: name for name in resources_offered(self.session)}
            options = {"": q.money_among(self.session.resources)} if key not in self.session.document else {}
            form.word(path, options | resources, self._label(path), schema["description"], self._write)
        else:
            form.field(path, schema, self._label(path), write=self._write)

    def _offer(self, paths: list[Path]) -> Callable[[ui.menu], None]:
        def add(path: Path) -> None:
            self._added.append(path)
            self.form.rebuild()

        def fill(menu: ui.menu) -> None:
            with menu.clear():
                for path in paths:
                    ui.menu_item(c.inert(self._label(path)), partial(add, path)).props("dense")
            menu.run_method("updatePosition")

        return fill

    def _build(self, form: Form) -> None:
        document = self.session.document
        question = question_of(self.session)
        name = question.aim if question.subject == "design" else question.subject
        form.choice("What do you want to find?", _QUESTIONS, name, self._choose, classes="wide main-choice")
        if question.is_a_plan:
            form.choice(
                "Which plan?", _AIMS, question.aim, lambda aim: self._ask(Question(question.subject, cast(Aim, aim)))
            )
        if tops := [top for top in list_at(document, "tops") if isinstance(top, str)]:
            form.field(("gate",), MODEL_KEYS["gate"].schema | {"enum": tops}, "Top event")
        label = "Length of a period" if question.subject == "years" else "Mission time"
        with form.box("mission-time"):
            form.field(("mission_time",), MODEL_KEYS["mission_time"].schema, label)
        shown, offered = self._places(question)
        for path in shown:
            self._field(form, path)
        if offered:
            form.menu("Another condition", "add", self._offer(offered))
