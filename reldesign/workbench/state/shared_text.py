"""The text that a browser's editor holds, while both the user and the server may change it."""

from reldesign.workbench.state.draft import step_between

_MOST_ON_THE_WAY = 50  # texts that the browser may not have got yet


def merged(base: str, typed: str, other: str) -> str:
    """Return the text with both changes. If they overlap, what was typed stands.

    >>> merged("a: 1, b: 2", "a: 10, b: 2", "a: 1, b: 3")
    'a: 10, b: 3'
    """
    if base in (typed, other):
        return typed if base == other else other
    first, second = sorted(step_between(base, text) for text in (typed, other))
    if first.end >= second.start:
        return typed
    return base[: first.start] + first.words + base[first.end : second.start] + second.words + base[second.end :]


class SharedText:
    """The browser ignores a text that is offered while its own keys are on their way, and says which it last took."""

    def __init__(self) -> None:
        self.edits = 0  # that the browser had made when it last reported
        self.version = 0  # of the last text that was offered
        self._reported: str | None = None
        self._offered: dict[int, str] = {}  # since that report

    def offer(self, text: str) -> bool:
        """Say whether the browser needs this text, which then has a version of its own."""
        if text == self._offered.get(self.version, self._reported):
            return False
        self.version += 1
        self._offered[self.version] = text
        self._offered.pop(self.version - _MOST_ON_THE_WAY, None)
        return True

    def take(self, typed: str, edits: int, version: int, draft: str) -> str:
        """Return what the draft becomes, when the browser reports its text."""
        base = self._offered.get(version, self._reported)
        self.edits = edits
        self._reported = typed
        self._offered = {}
        return typed if base is None else merged(base, typed, draft)
