"""A design that was adopted, once later edits have left no room for it."""

import re
from collections.abc import Iterable

from reldesign.base.words import listing
from reldesign.errors import Answer, Doubt, Fault, InputError
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing.values import Document, map_at

DECIDED = ("design", "policy")


def _entries_at_fault(message: str, document: Document) -> list[Path]:
    """Return a part's entries in the design and the policy, if the message is about either. Its words do not count."""
    if not (isinstance(message, Fault) and len(message.path) > 1 and message.path[0] in DECIDED):
        return []
    name = message.path[1]
    return [(key, name) for key in DECIDED if name in map_at(document, key)]


def _as_question(message: str, document: Document) -> str:
    entries = _entries_at_fault(message, document)
    if not (entries and isinstance(message, Fault)):
        return message
    before, key, cause = message.partition(f"{dotted(message.path)}: ")
    first, *others = ((entry, None) for entry in entries)
    answer = Answer("Take it out of the adopted design", *first, tuple(others))
    return Doubt(before + key.removesuffix(": "), cause, [answer])


def with_misfits_asked(error: InputError, document: Document) -> InputError:
    """Make each error in the design or the policy a question, whose answer leaves that choice open again."""
    return InputError(*(_as_question(message, document) for message in error.messages))


def _as_question_of_a_study(message: str) -> str:
    """A study puts its scenario's name before a model's message, so here the place is read from the text."""
    found = re.match(r"((?:.*?: )?(design|policy)\.[^:]*): (.*)", message)
    if not found:
        return message
    place, key, cause = found.groups()
    return Doubt(place, cause, [Answer(f"Run without the adopted {key}", (key,), None)])


def with_misfits_asked_of_a_study(error: InputError, study: Document) -> InputError:
    """A study that optimises has no use for its model's design, so its scenarios may remove that."""
    if study.get("run", "optimize") != "optimize":
        return error
    return InputError(*(x if isinstance(x, Doubt) else _as_question_of_a_study(x) for x in error.messages))


def misfits_in(messages: Iterable[str], document: Document) -> list[Path]:
    """Return the entries that a new search may take out. A design that changes are counted from is never given up."""
    if "max_changes" in document:
        return []
    return list(dict.fromkeys(entry for message in messages for entry in _entries_at_fault(message, document)))


def what_a_plan_took(before: Document, after: Document) -> str:
    """Say what carrying out a plan has made of a model."""
    done = "The first period of the plan" if "periods" in before else "The plan"
    gone = [key for key in before if key not in after and key not in TABLE_KEYS]
    gone += [f"the limit on {x}" for x in map_at(before, "limits") if "limits" in after and x not in after["limits"]]
    treated = [
        name
        for name, keys in map_at(before, "components").items()
        if map_at(keys, "actions") and not map_at(after, "components", name, "actions")
    ]
    gone += [f"the actions of {listing(treated)}"] if treated else []
    removed = f" That removed {listing(gone, 12)}." if gone else ""
    remedy = "Undo brings the earlier model back. To keep both, use Save as."
    return f"{done} is carried out, and the model is now the plant after it.{removed} {remedy}"
