"""Many questions under one time limit. Each has its share, and what is answered by a stop is kept."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from reldesign.base import clock
from reldesign.base.control import Progress
from reldesign.errors import InputError

Q = TypeVar("Q")
A = TypeVar("A")
_SHARES = 4  # one question may take this part of the time that is left, so that a hard one leaves some for the rest


def answer_in_turn(
    questions: Sequence[Q], answer: Callable[[Q], A], noun: str, warnings: list[str], shares: int = _SHARES
) -> dict[Q, A]:
    """Return the answers that there was time for. A question that is refused, as for its size, becomes a warning.

    Where half an answer is worth nothing, `shares` is 1.
    """
    answers = {}
    for done, question in enumerate(questions):
        if not (left := clock.current().left):
            break
        clock.tell(Progress(objective=noun, done=done, total=len(questions)))
        try:
            with clock.limited(left / min(len(questions) - done, shares)), clock.silent():
                answers[question] = answer(question)
        except clock.Stopped:
            continue
        except InputError as error:
            warnings.append(f"One of the {noun} could not be worked out. {error.messages[0]}")
    return answers
