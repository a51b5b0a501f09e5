"""The children of a block of partial designs, as the loops of every search list them."""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import step


class Children(NamedTuple):
    parent: Ints
    choice: Ints
    bound: Floats

    @classmethod
    def with_room(cls, count: int) -> "Children":
        return cls(np.empty(count, np.intp), np.empty(count, np.intp), np.empty(count))

    def first(self, count: int) -> "Children":
        return Children(self.parent[:count], self.choice[:count], self.bound[:count])

    def copy(self) -> "Children":
        """A copy of the first few does not keep all the room alive."""
        return Children(self.parent.copy(), self.choice.copy(), self.bound.copy())


@step
def write_child(children: Children, place: int, parent: int, choice: int, bound: float) -> None:
    children.parent[place] = parent
    children.choice[place] = choice
    children.bound[place] = bound


@step
def fits(uses: Floats, left: Floats) -> bool:
    all_fit = True
    for resource in range(len(uses)):
        all_fit &= uses[resource] <= left[resource]
    return all_fit
