"""The answers to a question, as flags, or as the keys of a scenario."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from reldesign.errors import Answer, Doubt, InputError, Path

BY_ENTRY = {"columns": "--column", "events": "--event", "keep": "--keep", "drop": "--drop", "empty": "--empty"}
_WHOLE = ("sheet", "header_row", "dates", "as_of", "assets", "encoding")


def _for_a_shell(text: str) -> str:
    """Double quotes suit every shell, and single ones keep a name's `$` or `!` from being run."""
    if re.fullmatch(r"[\w.=:/-]+", text):
        return text
    if not re.search(r"""["$`\\!]""", text):
        return f'"{text}"'
    import shlex

    return shlex.quote(text)


def _flags(path: Path, value: Any) -> Iterator[tuple[str, str]]:
    from reldesign.model.values.document import dotted

    key = str(path[0])
    if key in BY_ENTRY and len(path) == 2 and value is not None:
        yield from ((BY_ENTRY[key], f"{path[1]}={each}") for each in (value if isinstance(value, list) else [value]))
    elif key in _WHOLE and value is not None:
        yield f"--{key.replace('_', '-')}", str(value)
    else:
        is_plain = isinstance(value, str) and re.fullmatch(r"\w[\w/. -]*", value)
        yield "--set", f"{dotted(path)}={value if is_plain else json.dumps(value, default=str)}"


def as_flags(answer: Answer) -> str:
    pairs = (pair for path, value in answer.edits.items() for pair in _flags(path, value))
    return " ".join(f"{flag} {_for_a_shell(text)}" for flag, text in pairs)


def _as_scenario_keys(answer: Answer) -> str:
    from reldesign.model.values.document import dotted

    keys = {dotted(path): value for path, value in answer.edits.items()}
    return json.dumps(keys, default=str, ensure_ascii=False)[1:-1]


class _OfAStudy(Doubt):
    """A scenario file takes no flags that change a model."""


@contextmanager
def answered_in_scenarios() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        messages = (_OfAStudy(x.place, x.cause, x.answers) if isinstance(x, Doubt) else x for x in error.messages)
        raise (InputError(*messages) if error.questions else error) from None


def lines_of(message: str) -> list[str]:
    """Return a message, and under a question each of its answers on a line of its own."""
    if not isinstance(message, Doubt):
        return [message]
    if isinstance(message, _OfAStudy):
        answers = (f"  {answer.label}: {_as_scenario_keys(answer)}" for answer in message.answers)
        return [f"{message.asked} Add the answer to each scenario, or to the model.", *answers]
    return [message.asked, *(f"  {answer.label}: {as_flags(answer)}" for answer in message.answers)]


def as_data(question: Doubt) -> dict[str, Any]:
    answers = [{"label": answer.label, "flags": as_flags(answer)} for answer in question.answers]
    return {"place": question.place, "cause": question.cause, "answers": answers}
