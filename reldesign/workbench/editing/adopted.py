"""A design that was adopted, once later edits have left no room for it."""

import re
from collections.abc import Iterable

from reldesign.errors import Answer, Doubt, InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.values import Document, map_at

DECIDED = ("design", "policy")
_RELEASE = "Take it out of the adopted design"


def _as_question(message: str, document: Document) -> str:
    names = {name for key in DECIDED for name in map_at(document, key)}
    for name in sorted(names, key=len, reverse=True):
        found = re.match(rf"((?:.*?: )?(?:design|policy)\.{re.escape(name)}(?:\.[^:]*)?): (.*)", message)
        if found:
            first, *others = (((key, name), None) for key in DECIDED if name in map_at(document, key))
            return Doubt(found[1], found[2], [Answer(_RELEASE, *first, tuple(others))])
    return message


def with_misfits_asked(error: InputError, document: Document) -> InputError:
    """Make each error in the design or the policy a question, whose answer leaves that choice open again."""
    return InputError(*(x if isinstance(x, Doubt) else _as_question(x, document) for x in error.messages))


def _as_question_of_a_study(message: str) -> str:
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


def releases(questions: Iterable[Doubt], document: Document) -> dict[Path, None]:
    """Return the edits that answer all such questions. A design that changes are counted from is never given up."""
    if "max_changes" in document:
        return {}
    answers = (answer for question in questions for answer in question.answers if answer.label == _RELEASE)
    return dict.fromkeys(path for answer in answers for path in answer.edits)
