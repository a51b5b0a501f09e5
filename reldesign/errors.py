"""The exceptions that callers see, and the form of a refusal."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

Path = tuple[str | int, ...]
# The keys of `model/keys/tables.py`, which in Python are arguments of their own.
_ARGUMENTS = (
    "sheet",
    "header_row",
    "columns",
    "keep",
    "drop",
    "empty",
    "dates",
    "as_of",
    "events",
    "assets",
    "encoding",
)


class ToFill(str):
    """The value of an answer that only the user can give, such as a date. Its text says what is wanted."""

    __slots__ = ()


class Answer(NamedTuple):
    """An edit that would settle a question: the key at `path` is set to `value`, or removed if that is None.

    `also` has any further paths and values that go with it.
    """

    label: str
    path: Path
    value: Any
    also: tuple[tuple[Path, Any], ...] = ()

    @property
    def edits(self) -> dict[Path, Any]:
        return {self.path: self.value, **dict(self.also)}

    @property
    def arguments(self) -> dict[str, Any]:
        """The edits as the arguments of `load`; or if they say how to read a table, of `fit` too."""
        arguments: dict[str, Any] = {}
        for (key, *rest), value in self.edits.items():
            if key not in _ARGUMENTS or value is None:
                arguments.setdefault("changes", {})[".".join(map(str, [key, *rest]))] = value
            elif rest:
                arguments.setdefault(str(key), {})[rest[0]] = value
            else:
                arguments[str(key)] = value
        return arguments

    def in_python(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())


class Doubt(str):
    """A question about the input: its `place`, its `cause`, and the `answers` that would settle it.

    As text it is a message that words each answer as a Python argument. Any other interface words them in its own way.
    """

    place: str
    cause: str
    answers: tuple[Answer, ...]

    def __new__(cls, place: str, cause: str, answers: Sequence[Answer]) -> Self:
        worded = (f"{answer.label}: {answer.in_python()}." for answer in answers)
        doubt = super().__new__(cls, " ".join([_placed(place, cause), *worded]))
        doubt.place, doubt.cause, doubt.answers = place, cause, tuple(answers)
        return doubt

    def __reduce__(self) -> tuple[Any, ...]:
        return Doubt, (self.place, self.cause, self.answers)

    @property
    def asked(self) -> str:
        """The question without its answers."""
        return _placed(self.place, self.cause)


class Fault(str):
    """A message about one key of a document, which knows that key's `path`."""

    path: Path

    def __new__(cls, message: str, path: Path = ()) -> Self:
        fault = super().__new__(cls, message)
        fault.path = path
        return fault


def _placed(place: str, cause: str) -> str:
    return f"{place}: {cause}" if place else cause


class InputError(ValueError):
    """Input that cannot be used. Each of `messages` gives a place, a cause and a remedy.

    Those that an answer would settle are `questions` too. Each has a `place`, a `cause` and `answers`, and each answer
    has a `label` and the `arguments` that give it to `load` or `fit`.

    >>> import reldesign as rd
    >>> try:
    ...     rd.Model(components={"pump": {"reliability": 95}}, structure="pump")
    ... except rd.InputError as error:
    ...     print(error.messages[0])
    components.pump.reliability: 95 is not a probability. For 95 percent, write 95% or 0.95.
    """

    _is_placed = False  # by `Plant.placed`

    def __init__(self, *messages: str) -> None:
        self.messages = tuple(dict.fromkeys(messages))
        super().__init__(*self.messages)

    @property
    def questions(self) -> tuple[Doubt, ...]:
        return tuple(message for message in self.messages if isinstance(message, Doubt))

    @property
    def answers(self) -> tuple[Answer, ...]:
        """The answers to all of its questions."""
        return tuple(answer for question in self.questions for answer in question.answers)

    @property
    def only_asks(self) -> bool:
        """Whether every message is a question, so that the input is whole and waits only for the answers."""
        return len(self.questions) == len(self.messages)

    @property
    def told(self) -> list[str]:
        """Every question, since all are asked at once, and the first of the other messages."""
        faults = [message for message in self.messages if not isinstance(message, Doubt)]
        more = f" (And {len(faults) - 1} more. `reldesign check` lists all of a file's errors.)" * (len(faults) > 1)
        return [*self.questions, *(fault + more for fault in faults[:1])]

    def __str__(self) -> str:
        return "\n".join(self.told)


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
