"""The exceptions that callers see, and the form of a refusal."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Answer(NamedTuple):
    """An edit that would settle a question: the key at `path` is set to `value`, or removed if that is None."""

    label: str
    path: tuple[str | int, ...]
    value: Any


class InputError(ValueError):
    """Input that cannot be used. Each of `messages` gives a place, a cause and a remedy.

    `questions` has those messages that one edit of the model would settle, each with the edits to choose from.

    >>> import reldesign as rd
    >>> try:
    ...     rd.Model(components={"pump": {"reliability": 95}}, structure="pump")
    ... except rd.InputError as error:
    ...     print(error.messages[0])
    components.pump.reliability: 95 is not a probability. For 95 percent, write 95% or 0.95.
    """

    def __init__(self, *messages: str, questions: Mapping[str, Sequence[Answer]] | None = None) -> None:
        self.messages = tuple(dict.fromkeys(messages))
        self.questions = dict(questions or {})
        super().__init__(*self.messages)

    @property
    def answers(self) -> tuple[Answer, ...]:
        """The answers to all of its questions."""
        return tuple(answer for answers in self.questions.values() for answer in answers)

    @property
    def only_asks(self) -> bool:
        """Whether every message is a question, so that the model is whole and waits only for the answers."""
        return all(message in self.questions for message in self.messages)

    def __str__(self) -> str:
        more = len(self.messages) - 1
        return self.messages[0] + (
            f" (And {more} more. `reldesign check` lists all of a file's errors.)" if more else ""
        )


class LimitError(InputError):
    """Input past one of the stated size limits."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` holds the best answer found until then.

    >>> import reldesign as rd
    >>> try:
    ...     best = rd.optimize(rd.example("bridge"))
    ... except rd.Interrupted as stopped:
    ...     best = stopped.result
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


REFUSED = " is not supported: "  # in the message of every refusal


class Refusal(NamedTuple):
    """`first` and `second` are keys, flags or commands, as far as there is one that says it."""

    first: str
    second: str
    reason: str
    remedy: str

    def message(self, first: str = "", second: str = "") -> str:
        """Word the refusal. A caller that knows which of several things it met may name that."""
        return f"{first or self.first} with {second or self.second}{REFUSED}{self.reason}. {self.remedy}"

    def error(self, first: str = "", second: str = "") -> InputError:
        return InputError(self.message(first, second))
