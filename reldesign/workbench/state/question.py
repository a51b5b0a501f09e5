"""The question that a draft's page shows, and what it lacks."""

from typing import NamedTuple

from reldesign.base.words import listing
from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import resource_called
from reldesign.model.values.document import dotted
from reldesign.workbench.editing import question as q
from reldesign.workbench.editing.adopted import DECIDED
from reldesign.workbench.editing.component import laws_of
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.question import Question
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.state.session import Session


class Lack(NamedTuple):
    """Something that is still to be said. With `misleads`, a search would answer another question than was asked."""

    words: str
    misleads: bool = False


def _keys_of(document: Document) -> frozenset[str]:
    return frozenset(document.keys() & q.QUESTION_KEYS)


def question_of(session: Session) -> Question:
    """A question that is half filled in cannot be told from its keys. So it is remembered by them, for Undo too."""
    document = session.document
    if (keys := _keys_of(document)) in session.asked:
        return Question(*session.asked[keys])
    question = q.posed_by(document)
    if map_at(document, "components"):
        remember(session, document, question)
    return question


def remember(session: Session, document: Document, question: Question) -> None:
    session.asked[_keys_of(document)] = question


def ask(session: Session, question: Question) -> Document:
    """Change the question, as one step. Return the values that had to go."""
    before = session.document
    remember(session, before, question_of(session))
    after = q.posing(before, question, session.resources)
    if after != before:
        session.edit(after)
    remember(session, after, question)
    session.tell("question")
    return {key: value for key, value in before.items() if key not in after}


def resources_offered(session: Session) -> list[str]:
    """Return those that get a field. Until the model has some of its own, these are the usual ones."""
    used = [name for name in session.resources if name != TRIPS]
    takes_time = question_of(session).subject == "shutdown" and not is_tree(session.document)
    usual = ["time", "cost"] if takes_time else ["cost"]
    if set(used) <= {"time", "cost"}:
        return list(dict.fromkeys([*usual, *used]))
    return used


def _lacks_a_value(session: Session, component: str) -> bool:
    place = f" {dotted(('components', component))}."
    return any(
        place in error and (" is missing." in error or " has no value." in error) for error in session.errors[:50]
    )


def _lack_in_the_plant(session: Session, question: Question) -> Lack | None:
    document = session.document
    components = map_at(document, "components")
    if session.written is None or (session.names_a_table and not components):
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


def _lack_in_the_question(document: Document, question: Question) -> Lack | None:
    if question.subject == "years" and not document.keys() >= {"periods", "mission_time"}:
        return Lack("Fill in the length of a period, and how many periods to plan.", misleads=True)
    if question.subject == "safety":
        is_whole = q.has_a_target(document) or q.has_a_price(document)
        return None if is_whole else Lack("Choose the SIL to meet, or fill in the highest PFDavg.", misleads=True)
    if question.aim == "cheapest" and not q.has_a_target(document):
        return Lack("Fill in the target to meet.", misleads=True)
    if question.aim == "total" and not q.has_a_price(document):
        return Lack("Fill in what a failure costs, or what downtime costs.", misleads=True)
    if question.aim == "best" and q.has_a_target(document) and not _has_a_limit(document):
        return Lack("Fill in a limit, or ask for “The cheapest that meets a target”.", misleads=True)
    return None


def _has_a_limit(document: Document) -> bool:
    return any(document.get(key) for key in ("limits", "period_limits", "constraints", "max_changes"))


def _lack_in_the_choices(session: Session, question: Question) -> Lack | None:
    document = session.document
    wanted = [*map_at(document, "limits"), *map_at(document, "period_limits"), document.get("minimize")]
    for name in wanted:
        if isinstance(name, str) and not resource_called(name, session.resources):
            return Lack(
                f"Select a component, and fill in the {name} of {'an action' if question.is_a_plan else 'a unit'}."
            )
    if any("no mission_time" in error or "Add mission_time" in error for error in session.errors):
        return Lack("Fill in the mission time.")
    if session.errors:
        return Lack("The message under the model says what is still to be settled.")
    if not question.is_a_plan and not q.has_designs(document):
        return Lack("There is nothing to choose yet. Select a component, and allow it more units or another kind.")
    if "max_changes" in document and document.keys().isdisjoint(DECIDED):
        return Lack("Select each component, and fill in “What is there now”.")
    if question.aim == "best" and not _has_a_limit(document):
        return Lack("Fill in a limit. Without one, the best is the most that is allowed.")
    return None


def lacks_of(session: Session) -> list[Lack]:
    """Return what the main button still needs, in the order in which to see to it."""
    question = question_of(session)
    lacks = (
        _lack_in_the_plant(session, question),
        _lack_in_the_question(session.document, question) if session.written is not None else None,
        _lack_in_the_choices(session, question),
    )
    return [lack for lack in lacks if lack]
