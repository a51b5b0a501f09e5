"""The question that a draft's page shows, and what it lacks."""

from typing import NamedTuple

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import resource_called
from reldesign.workbench.editing import question as q
from reldesign.workbench.editing.adopted import DECIDED
from reldesign.workbench.editing.component import laws_of
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.question import Question
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.state.errors import errors_at, lacks_a_value, lacks_the_mission_time
from reldesign.workbench.state.session import Session


class Lack(NamedTuple):
    """Something that is still to be said. With `misleads`, a search would answer another question than was asked."""

    words: str
    misleads: bool = False


def _keys_of(document: Document) -> str:
    return " ".join(key for key in q.QUESTION_KEYS if key in document)


def question_of(session: Session) -> Question:
    """A question that is half filled in cannot be told from its keys. So it is remembered by them, for Undo too."""
    document = session.document
    if chosen := session.draft.chosen_questions.get(_keys_of(document)):
        return Question(*chosen)
    question = q.posed_by(document)
    if map_at(document, "components"):
        remember(session, document, question)
    return question


def remember(session: Session, document: Document, question: Question) -> None:
    session.draft.chosen_questions[_keys_of(document)] = question


def ask(session: Session, question: Question) -> Document:
    """Change the question, as one step. Return the values that had to go, which wait for a return to the last one."""
    before = session.document
    last = question_of(session)
    remember(session, before, last)
    set_aside: dict[Question, Document] = session.desk.remembered.setdefault("set aside", {})
    after = q.pose(q.with_values_restored(before, set_aside.pop(question, {})), question, session.resources)
    if after != before:
        session.edited.edit(after)
    remember(session, after, question)
    session.file.keep()
    session.desk.tell("question")
    set_aside[last] = {key: value for key, value in before.items() if key not in after and key in q.QUESTION_KEYS}
    return {key: value for key, value in before.items() if key not in after}


def resources_offered(session: Session) -> list[str]:
    """Return those that get a field. Until the model has some of its own, these are the usual ones."""
    used = [name for name in session.resources if name != TRIPS]
    subject = question_of(session).subject
    takes_time = (subject == "shutdown" and not is_tree(session.document)) or (subject == "years" and "time" in used)
    usual = ["time", "cost"] if takes_time else ["cost"]
    if set(used) <= {"time", "cost"}:
        return list(dict.fromkeys([*usual, *used]))
    return used


def _lacks_a_value(session: Session, component: str) -> bool:
    return any(map(lacks_a_value, errors_at(session.errors, ("components", component))))


def _lack_in_the_plant(session: Session, question: Question) -> Lack | None:
    document = session.document
    components = map_at(document, "components")
    if session.edited.written is None or (session.edited.names_a_table and not components):
        return Lack("The model cannot be read yet. The message under it says why.")
    if not components:
        return Lack("Add the first component, in the diagram.", misleads=True)
    if lawless := [name for name, component in components.items() if not all(laws_of(component))]:
        return Lack(f"Select {listing(lawless, 2)}, and say how a unit fails.")
    if session.errors and (unfinished := [name for name in components if _lacks_a_value(session, name)]):
        return Lack(f"Select {listing(unfinished, 2)}, and fill in the field that is marked.")
    if question.is_a_plan and not q.has_actions(document):
        return Lack("Select a component, and add an action that could be taken on it.", misleads=True)
    return None


def _lack_in_a_safety_function(document: Document) -> Lack | None:
    if not (q.has_a_target(document) or q.has_a_price(document)):
        return Lack("Choose the SIL to meet, or fill in the highest PFDavg.", misleads=True)
    if q.is_a_mean(document):
        return None
    if "measure" in document:
        return Lack("PFDavg is a mean. Under “More about the model”, set Measure to mean.", misleads=True)
    remedy = "Select a component, and let it fail “Unseen, until a proof test”."
    return Lack(f"No unit is proof-tested, so this would be no PFDavg. {remedy}", misleads=True)


def _lack_in_the_budget(document: Document, question: Question) -> Lack | None:
    if q.is_bounded(document, question):
        return None
    if idle := q.limited_resources(document):
        user = "action" if question.is_a_plan else "unit"
        cause = f"No {user} uses {listing(idle, 2, 'or')}, so nothing is limited."
        return Lack(f"{cause} Fill in another limit, or select a component and say what each {user} uses.", True)
    if q.has_a_target(document):
        return Lack("Fill in a limit, or ask for “The cheapest that meets a target”.", misleads=True)
    return None


def _lack_in_the_question(document: Document, question: Question) -> Lack | None:
    if question.subject == "years" and not document.keys() >= {"periods", "mission_time"}:
        return Lack("Fill in the length of a period, and how many periods to plan.", misleads=True)
    if question.subject == "safety":
        return _lack_in_a_safety_function(document)
    if question.aim == "best":
        return _lack_in_the_budget(document, question)
    if "demand" not in document and not document.keys().isdisjoint(("production_target", "shortfall_cost")):
        return Lack("Fill in the demand.")
    if question.aim == "cheapest" and not q.has_a_target(document):
        return Lack("Fill in the target to meet.", misleads=True)
    if question.aim == "cheapest" and (priced := q.with_own_failure_cost(document)):
        remedy = "and remove its failure cost; or ask for “The least total cost”."
        return Lack(f"Failures would be counted as costs. Select {listing(priced, 2)}, {remedy}", misleads=True)
    if question.aim == "total" and not q.has_a_price(document):
        what = "lost output" if q.is_of_production(document, question) else "a failure costs, or what downtime"
        return Lack(f"Fill in what {what} costs.", misleads=True)
    return None


def _lack_in_the_choices(session: Session, question: Question) -> Lack | None:
    document = session.document
    unused = [name for name in q.limited_resources(document) if not resource_called(name, session.resources)]
    least = document.get("minimize")
    if isinstance(least, str) and not resource_called(least, q.resources_used(document, question.is_a_plan)):
        unused.append(least)
    if unused:
        user = "an action" if question.is_a_plan else "a unit"
        return Lack(f"Select a component, and fill in the {unused[0]} of {user}.")
    if any(map(lacks_the_mission_time, session.errors)):
        return Lack("Fill in the mission time.")
    if session.errors:
        return Lack("The message under the model says what is still to be settled.")
    if not question.is_a_plan and not q.has_designs(document):
        return Lack("There is nothing to choose yet. Select a component, and allow it more units or another kind.")
    if "max_changes" in document and document.keys().isdisjoint(DECIDED):
        return Lack("Select each component, and fill in “What is there now”.")
    if question.aim == "best" and not q.is_bounded(document, question):
        return Lack("Fill in a limit. Without one, the best is the most that is allowed.")
    return None


def lacks_of(session: Session) -> list[Lack]:
    """Return what the main button still needs, in the order in which to see to it."""
    question = question_of(session)
    lacks = (
        _lack_in_the_plant(session, question),
        _lack_in_the_question(session.document, question) if session.edited.written is not None else None,
        _lack_in_the_choices(session, question),
    )
    return [lack for lack in lacks if lack]


def check_frontier(session: Session, resource: str) -> None:
    """A frontier chooses between designs and plans by its resource. It must be the kind that the question is about."""
    document = session.document
    of_designs = resource_called(resource, q.resources_used(document, by_actions=False)) and q.has_designs(document)
    trades_plans = bool(resource_called(resource, q.resources_used(document, by_actions=True))) and not of_designs
    if trades_plans and not question_of(session).is_a_plan:
        cause = f"A frontier against {resource} would be one of plans, and the question is about a design."
        raise InputError(f"{cause} Choose another resource, or ask “What to do in a shutdown”.")
    if question_of(session).is_a_plan and not trades_plans:
        cause = f"A frontier against {resource} would be one of designs, and the question is about a plan."
        raise InputError(f"{cause} Choose a resource that only actions use, or fix the number of units.")


def command_for(question: Question) -> str:
    return "maintain" if question.is_a_plan else "optimize"
