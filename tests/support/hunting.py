"""How many examples a property test draws. RELDESIGN_EXAMPLES=3000 turns the same tests into a long hunt."""

import os

from hypothesis import settings

_USUAL = 60


def scaled(count=_USUAL):
    """Return `count` in a usual run, and as many times more as RELDESIGN_EXAMPLES is more than usual."""
    return max(1, count * int(os.environ.get("RELDESIGN_EXAMPLES", _USUAL)) // _USUAL)


def examples(count):
    """Give a property test that is slower or quicker than most its own number of examples."""
    return settings(max_examples=scaled(count))
