"""The exceptions that callers see."""

from typing import Any


class InputError(ValueError):
    """Input that cannot be used. Each of `messages` gives a place, a cause and a remedy."""

    def __init__(self, *messages: str) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        more = len(self.messages) - 1
        return self.messages[0] + (
            f" (And {more} more. `reldesign check` lists all of a model's errors.)" if more else ""
        )


class LimitError(InputError):
    """Input past one of the stated size limits."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` holds the best answer found until then."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
