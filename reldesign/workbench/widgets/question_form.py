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
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.question import Aim, Question, Subject
from reldesign.workbench.editing.typed import with_typed
from reldesign.workbench.editing.values import Document, as_typed, list_at, map_at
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
_LIMITS = ("limits", "period_limits")
_MOST_RESOURCES = 12
_LOWER_IS_BETTER = {"PFDavg": "PFDavg", "probability": "top probability"}
_FOUND = {"design": "design", "safety": "design", "shutdown": "plan", "years": "plan"}
_ABOUT_CHANGES = (
    "Counted from the plant as it stands. Limits are for the whole plant. Frontier shows what each change gains."
)
ASKED_KEYS = ("mission_time", "limits", *q.QUESTION_KEYS)
OF_CAPACITIES = ("demand", "maximize")  # which are asked here of a plant with capacities
_MAXIMISED = {"production": "The production availability", "performance": "The expected output"}
# With capacities, "down" is any shortfall at all.
_LABELS_WITH_CAPACITIES = {
    "target": "Target chance of meeting the demand",
    "max_unreliability": "Highest chance of missing the demand",
    "failure_cost": "Cost each time the demand is missed",
    "downtime_cost": "Cost of missing the demand at all",
}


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
        "production_target": "Target production availability",
        "shortfall_cost": "Cost of each unit of output that is short",
        "discount_rate": "Discount rate a year",
        "max_changes": "Change at most … components",
        "minimize": "What to minimise",
    }


def _labels_for(document: Document) -> dict[str, str]:
    return _labels(q.measure_of(document)) | (_LABELS_WITH_CAPACITIES if q.has_capacities(document) else {})


def _target_key(document: Document, question: Question) -> str:
    """Return the one field for a target: that which the model has, or the one that suits its measure."""
    present = [key for key in q.TARGETS if key in document]
    if present or question.subject == "years":
        return present[0] if present else "period_target"
    if q.is_of_production(document, question):
        return "production_target"
    return "max_unreliability" if q.measure_of(document) in _LOWER_IS_BETTER else "target"


def _keys_needed(document: Document, question: Question) -> list[str]:
    if question.subject == "safety":
        return ["target_sil", "max_unreliability", "trip_cost"]
    if question.aim == "cheapest":
        return [_target_key(document, question)]
    if question.aim == "total" and q.is_of_production(document, question):
        return ["shortfall_cost"]
    if question.aim == "total":
        return ["failure_cost", "downtime_cost", *(["discount_rate"] if question.subject == "years" else [])]
    return []


def _keys_allowed(document: Document, question: Question) -> list[str]:
    """Return those that may be added without making it another question."""
    keys = {"shutdown": ["crews"], "years": []}.get(question.subject, ["max_changes"])
    if question.aim == "total":
        keys.append(_target_key(document, question))
    if q.is_of_production(document, question):
        keys += {"total": ["failure_cost", "downtime_cost"], "cheapest": ["target"]}.get(question.aim, [])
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
        values = [document.get(key) for key in (*ASKED_KEYS, *OF_CAPACITIES, "gate", "tops", "time_unit")]
        return values, question_of(self.session), _labels_for(document), self.session.resources

    def show_readiness(self) -> None:
        lacks = lacks_of(self.session)
        words = lacks[0].words if lacks else self._promise()
        self._status.text = c.inert(words)
        c.set_props(self._status, **{"data-ready": "false" if lacks else "true", "title": words})

    def _promise(self) -> str:
        document = self.session.document
        question = question_of(self.session)
        measure = q.measure_of(document)
        most = as_typed(document.get("max_changes"))
        within = f", changing at most {most}," if most and not question.is_a_plan else ""
        found = f"Ready to find the {_FOUND[question.subject]}{within} with the"
        if question.aim != "best":
            least = "total cost" if q.has_a_price(document) else as_typed(document.get("minimize")) or "cost"
            return f"{found} least {least}{' that meets the target' if q.has_a_target(document) else ''}."
        if document.get("maximize") == "performance":
            return f"{found} highest expected performance within the limits."
        if document.get("maximize") == "production":
            return f"{found} highest production availability within the limits."
        if q.has_capacities(document):
            return f"{found} best chance of meeting the demand within the limits."
        best = f"lowest {_LOWER_IS_BETTER[measure]}" if measure in _LOWER_IS_BETTER else f"highest {measure}"
        return f"{found} {best} within the limits."

    def _choose(self, name: str) -> None:
        if name in _AIMS:
            self._ask(Question("design", cast(Aim, name)))
        else:
            aim = "cheapest" if name == "safety" else question_of(self.session).aim
            self._ask(Question(cast(Subject, name), aim))

    def _choose_the_aim(self, aim: str) -> None:
        self._ask(question_of(self.session)._replace(aim=cast(Aim, aim)))

    def _ask(self, question: Question) -> None:
        labels = _labels_for(self.session.document) | {"period_limits": "Limits in a period"}
        with c.refusals_shown():
            gone = ask(self.session, question)
            if gone.get("minimize") == q.money_among(self.session.resources):
                del gone["minimize"]
            if gone.get("maximize") == "production":
                del gone["maximize"]
            if gone:
                values = listing(f"“{labels.get(key, key)}” ({as_typed(value)})" for key, value in gone.items())
                c.notify(f"This question has no use for {values}. Going back to the last one restores that.")

    def _write(self, document: Document, path: Path, text: str) -> Document:
        question = question_of(self.session)
        document = q.complete_question(with_typed(document, path, text), question, self.session.resources)
        remember(self.session, document, question)
        return document

    def _limits(self, key: str) -> list[Path]:
        """Return a place for each resource, by the name that the model gives its limit."""
        resources = self.session.resources
        stated = {resource_called(name, resources) or name: name for name in map_at(self.session.document, key)}
        names = dict.fromkeys([*resources_offered(self.session)[:_MOST_RESOURCES], *stated])
        return [(key, stated.get(name, name)) for name in names]

    def _label(self, path: Path) -> str:
        subject = question_of(self.session).subject
        if path[0] == "period_limits":
            return f"Period limit on {path[1]}"
        if path[0] == "limits":
            return f"Limit on {path[1]}, all periods together" if subject == "years" else f"Limit on {path[1]}"
        is_safety = subject == "safety"
        return (_labels("PFDavg") if is_safety else _labels_for(self.session.document))[str(path[0])]

    def _needed(self, question: Question) -> list[Path]:
        own: list[Path] = [(key,) for key in _keys_needed(self.session.document, question)]
        if question.subject == "years":
            return [("periods",), *self._limits("period_limits"), *own]
        has_a_budget = question.aim == "best" or question.subject == "shutdown"
        return [*self._limits("limits"), *own] if has_a_budget else own

    def _stated(self) -> list[Path]:
        """Return the place of every key that bears on the answer. That cost is minimised goes without saying."""
        document = self.session.document
        limits: list[Path] = [(key, name) for key in _LIMITS for name in map_at(document, key)]
        keys = [key for key in q.QUESTION_KEYS if key in document and key not in _LIMITS]
        if document.get("minimize") == "cost" and resource_called("cost", resources_offered(self.session)):
            keys.remove("minimize")
        return [*limits, *((key,) for key in keys)]

    def _allowed(self, question: Question) -> list[Path]:
        keys = _keys_allowed(self.session.document, question)
        if question.aim != "best" and len(resources_offered(self.session)) > 1:
            keys.append("minimize")
        trips: list[Path] = [("limits", TRIPS)] if TRIPS in self.session.resources else []
        return [*self._limits("limits"), *trips, *((key,) for key in keys)]

    def _shown(self, question: Question) -> list[Path]:
        earlier = self._added if question == self._added_to else []
        self._added = list(dict.fromkeys([*earlier, *self._stated()]))
        self._added_to = question
        return list(dict.fromkeys([*self._needed(question), *self._added]))

    def _field(self, form: Form, path: Path) -> None:
        key = str(path[0])
        schema = _amount(key) if len(path) > 1 else MODEL_KEYS[key].schema
        if key == "target_sil":
            form.word(path, _SILS, self._label(path), schema["description"], self._write)
        elif key == "minimize":
            resources = {name: name for name in resources_offered(self.session)}
            options = {"": q.money_among(self.session.resources)} if key not in self.session.document else {}
            form.word(path, options | resources, self._label(path), schema["description"], self._write)
        elif key in ("target", "max_unreliability"):
            bound = "least" if key == "target" else "most"
            about = f"The {bound} that is acceptable, as a probability or a percentage."
            form.field(path, schema | {"description": about}, self._label(path), write=self._write)
        elif key == "max_changes":
            form.field(path, schema | {"description": _ABOUT_CHANGES}, self._label(path), write=self._write)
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

    def _capacity_fields(self, form: Form, question: Question) -> None:
        document = self.session.document
        form.field(("demand",), MODEL_KEYS["demand"].schema, "Demand")
        if "maximize" in document or (question.aim == "best" and q.is_of_production(document, question)):
            default = "reliability" if document.get("maximize") == "reliability" else ""
            options = _MAXIMISED | {default: "The chance of meeting the demand"}
            form.word(("maximize",), options, "What to maximise", MODEL_KEYS["maximize"].schema["description"])

    def _build(self, form: Form) -> None:
        document = self.session.document
        question = question_of(self.session)
        name = question.aim if question.subject == "design" else question.subject
        questions = _QUESTIONS | ({"shutdown": "Which upgrades to make"} if is_tree(document) else {})
        form.choice("What do you want to find?", questions, name, self._choose, classes="wide main-choice")
        if question.is_a_plan:
            form.choice("Which plan?", _AIMS, question.aim, self._choose_the_aim)
        if tops := [top for top in list_at(document, "tops") if isinstance(top, str)]:
            form.field(("gate",), MODEL_KEYS["gate"].schema | {"enum": tops}, "Top event")
        label = "Length of a period" if question.subject == "years" else "Mission time"
        with form.box("mission-time"):
            form.field(("mission_time",), MODEL_KEYS["mission_time"].schema, label)
        if q.has_capacities(document):
            self._capacity_fields(form, question)
        shown = self._shown(question)
        for path in shown:
            self._field(form, path)
        if offered := [path for path in dict.fromkeys(self._allowed(question)) if path not in shown]:
            form.menu("Another condition", "add", self._offer(offered))
