"""Components that depend on one another, as one input of the system.

Their levels together fall into classes, by what they leave of the structure. The first of them then stands for the
class, and the others for nothing, so that the inputs are independent again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from reldesign.base.arrays import Floats, Ints, distinct_rows
from reldesign.diagrams.diagram import check_layer, from_layers, terminal_distribution
from reldesign.diagrams.gates import gate_diagram
from reldesign.diagrams.system import Module, System
from reldesign.laws.levels import Algebra


@lru_cache(maxsize=64)
def _level_is_class(levels: int) -> tuple[Ints]:
    return (np.arange(levels)[None],)


@dataclass(frozen=True, eq=False)
class Joint:
    """An automaton from the levels of a subsystem's outputs to their class."""

    outputs: Sequence[int]  # inputs of the structure, in the order in which they are read
    output_levels: Sequence[Floats]
    layers: Sequence[Ints]
    levels: Floats  # of the input that stands for them all, one for each class

    @classmethod
    def of_one(cls, output: int, levels: Floats) -> "Joint":
        """Return the joint of a lone output, whose classes are its levels."""
        return cls((output,), (levels,), _level_is_class(len(levels)), levels)

    def reading_only(self, output: int) -> "Joint":
        """Return the joint whose classes are the levels of one of the outputs."""
        place = self.outputs.index(output)
        levels = self.output_levels[place]
        numbers = np.arange(len(levels))
        before = [np.zeros((1, len(each)), np.intp) for each in self.output_levels[:place]]
        after = [numbers[:, None].repeat(len(each), axis=1) for each in self.output_levels[place + 1 :]]
        return replace(self, layers=[*before, numbers[None], *after], levels=levels)

    def class_of(self, level: int) -> int:
        """Return the class in which every output is at its first level, or with −1 its last."""
        state = 0
        for layer in self.layers:
            state = int(layer[state, level])
        return state

    def surely(self, level: int) -> Floats:
        """Return the chances as [class, 1], if that class is certain."""
        return np.eye(len(self.levels), 1, -self.class_of(level))

    def chances_if_independent(self, chances: Sequence[Floats]) -> Floats:
        """Return those of the classes, from each output's own as [level, batch]."""
        return terminal_distribution(from_layers(list(self.layers), self.levels, self.levels), chances)


def _renumbered(leaves: Sequence[Floats], modules: dict[int, Module]) -> System:
    numbers = {part: part for part in range(len(leaves))}
    numbers |= {part: number for number, part in enumerate(modules, len(leaves))}
    inner = {numbers[part]: replace(x, inputs=tuple(numbers[i] for i in x.inputs)) for part, x in modules.items()}
    return System(tuple(leaves), inner)


def _holding(system: System, members: Sequence[int]) -> tuple[dict[int, int], int]:
    """Return how many members are under each part that has any, and the smallest module that has them all."""
    held = dict.fromkeys(members, 1)
    for part, module in system.modules.items():
        if count := sum(held.get(inner, 0) for inner in module.inputs):
            held[part] = count
        if count == len(members):
            return held, part
    raise LookupError(members)


def _set_apart(system: System, members: Sequence[int], algebra: Algebra) -> System:
    """In a series or a parallel, give the inputs that hold members a gate of their own. The rest stays as simple."""
    held, top = _holding(system, members)
    module = system.modules[top]
    others = [part for part in module.inputs if part not in held]
    if module.gate is None or module.op not in ("series", "parallel") or not others:
        return system
    gate = module.gate

    def over(inputs: list[int], levels: list[Floats]) -> Module:
        own = replace(gate, inputs=tuple(range(len(inputs))))
        diagram, order = gate_diagram(own, levels, algebra)
        return Module(tuple(inputs[position] for position in order), diagram, own, True, order)

    ours = [part for part in module.inputs if part in held]
    inner = over(ours, list(map(system.levels, ours)))
    outer = over([-1, *others], [inner.diagram.terminals, *map(system.levels, others)])
    modules: dict[int, Module] = {}
    for part, each in system.modules.items():
        modules |= {-1: inner, top: outer} if part == top else {part: each}
    return _renumbered(system.leaves, modules)


def _merged(layers: list[Ints], states: Ints) -> tuple[list[Ints], Ints]:
    """Merge the states that lead to the same. `states` numbers the last ones; return that of the first too."""
    merged = []
    for layer in reversed(layers):
        children = states[layer]
        first, states = distinct_rows(children)
        merged.append(children[first])
    return merged[::-1], states


def _read_first(layers: list[Ints], starts: Ints, at: int) -> tuple[list[Ints], Ints]:
    """Take one layer out of an automaton. Return the rest, and where it starts for each of `starts` and each level."""
    width = layers[at].shape[1]
    copies = []
    for layer, following in pairwise(layers[: at + 1]):
        check_layer(width * len(layer), layer.shape[1])
        copies.append(np.concatenate([layer + level * len(following) for level in range(width)]))
    copies, states = _merged(copies, layers[at].T.ravel())
    return [*copies, *layers[at + 1 :]], states.reshape(width, -1).T[starts]


def joined(system: System, members: Sequence[int], inputs: Sequence[int], algebra: Algebra) -> tuple[System, Joint]:
    """Let the first of the `inputs` stand for the class of the members, and the other inputs for nothing."""
    system = _set_apart(system, members, algebra)
    held, top = _holding(system, members)
    terminals = system.levels(top)
    below = System(system.leaves, {part: module for part, module in system.modules.items() if part <= top})
    parts, layers = below.flattened(whole=system.modules.keys() - held.keys())
    layers, _ = _merged(layers, np.arange(len(terminals)))
    order = [part for part in parts if part in held]
    place = parts.index(order[0])  # the class is read where the first member was
    earlier, parts = parts[:place], parts[place:]
    above, layers = layers[:place], layers[place:]
    starts = np.arange(len(layers[0]))[None]  # where each class leads from each state there
    steps = []
    for member in order:
        layers, reached = _read_first(layers, starts, parts.index(member))
        parts.remove(member)
        rows = reached.transpose(0, 2, 1).reshape(-1, starts.shape[1])
        starts, step = np.unique(rows, axis=0, return_inverse=True)
        steps.append(step.reshape(len(reached), -1))
    lead, *others = inputs
    is_module = not (earlier or parts)  # and then a class is a level of it
    leaves = list(system.leaves)
    leaves[lead] = terminals[starts[:, 0]] if is_module else np.arange(float(len(starts)))
    for other in others:
        leaves[other] = np.zeros(1)
    idle = [np.zeros((1, 1), np.intp)] * len(others)
    diagram = from_layers([*idle, *above, starts.T, *layers], terminals, terminals)
    modules = {part: module for part, module in system.modules.items() if part >= top or part not in held}
    modules[top] = Module((*others, *earlier, lead, *parts), diagram, None, monotone=is_module)
    joint = Joint(order, [system.leaves[member] for member in order], steps, leaves[lead])
    return _renumbered(leaves, modules), joint


def without_leaves_from(system: System, first: int) -> System:
    """Take away the last leaves, which no module reads any more."""
    return system if first == len(system.leaves) else _renumbered(system.leaves[:first], system.modules)
