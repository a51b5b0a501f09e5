"""The seed of the work in hand, for the searches that draw at random."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_seed: ContextVar[int] = ContextVar("seed", default=0)


@contextmanager
def using(seed: int) -> Iterator[None]:
    token = _seed.set(int(seed) % 2**64)
    try:
        yield
    finally:
        _seed.reset(token)


def generator(stream: int = 0) -> "np.random.Generator":
    return np.random.default_rng([stream, _seed.get()])
