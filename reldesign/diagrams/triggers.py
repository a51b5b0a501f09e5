"""Dependencies that are no more than an OR gate.

If a trigger is sure to fail a module, and nothing minds when that happens, then the module can simply fail with the
trigger. A common supply so stops tying the modules that it feeds into one chain.
"""

from collections.abc import Collection
from dataclasses import replace

from reldesign.base.clock import tick
from reldesign.diagrams.modules import Gates, walk
from reldesign.model.structure.gates import Gate, Structure, bearing_on, parts_below


def failures_needed(gate: Gate) -> int | None:
    """Return how many failed inputs are sure to fail a gate, if any number is."""
    count = len(gate.inputs)
    return {"series": 1, "parallel": count, "k_of_n": count - gate.k + 1, "spare": count}.get(gate.op)


def in_order(gates: Gates) -> Gates:
    """Return the gates, each after its inputs."""
    steps = walk(-1, {-1, *gates}, lambda part: gates[part].inputs if part in gates else list(gates))
    return {part: gates[part] for part, leaving in steps if leaving and part in gates}


class _Rewriter:
    def __init__(self, structure: Structure) -> None:
        self.root = structure.root
        self.gates = dict(structure.numbered)
        self.fresh = len(structure.names) + len(structure.gates)

    def _below(self, ops: Collection[str]) -> set[int]:
        """Return what is below the gates of some kinds. A dependent is not below its fdep."""
        named = (x.inputs[:1] if x.op == "fdep" else x.parts for x in self.gates.values() if x.op in ops)
        return parts_below((part for parts in named for part in parts), self.gates)

    def _sure_to_fail(self, trigger: int) -> list[int]:
        own = (x for x in self.gates.values() if x.op == "fdep" and x.inputs[0] == trigger and x.chance == 1)
        failed = {part for gate in own for part in gate.inputs[1:]} - self._below(("seq", "mutex"))
        sure = dict.fromkeys([trigger, *sorted(failed)])
        for number, gate in self.gates.items():
            if (needed := failures_needed(gate)) and sum(part in sure for part in gate.inputs) >= needed:
                sure[number] = None
        return list(sure)

    def _acts_only_through(self, top: int, inside: set[int], trigger: int) -> bool:
        """Say whether what happens below a part, the trigger apart, shows nowhere but in that part."""
        hidden = inside - {top, trigger}
        for number, gate in self.gates.items() if hidden and top != self.root else ():
            reads = gate.inputs[:1] if gate.op == "fdep" else gate.parts
            is_inside = inside.issuperset(gate.inputs) if gate.op in ("fdep", "seq", "mutex") else number in inside
            if not is_inside and not hidden.isdisjoint(reads):
                return False
        return True

    def _fail_with(self, trigger: int, top: int, inside: set[int]) -> None:
        either = self.fresh = self.fresh + 1
        for number, gate in list(self.gates.items()):
            if gate.op == "fdep" and gate.inputs[0] == trigger:
                kept = [part for part in gate.inputs[1:] if part not in inside]
                self.gates[number] = replace(gate, inputs=(trigger, *kept))
            elif gate.op != "fdep" and top in gate.inputs:
                self.gates[number] = replace(gate, inputs=tuple(either if x == top else x for x in gate.inputs))
        self.gates[either] = Gate("series", (top, trigger))
        self.root = either if top == self.root else self.root

    def _dependents(self, trigger: int) -> set[int]:
        return {part for x in self.gates.values() if x.op == "fdep" and x.inputs[0] == trigger for part in x.inputs[1:]}

    def rewrite(self, trigger: int) -> bool:
        """Take away what can be of a trigger's dependencies, and say whether any could."""
        watched = self._below(("pand", "por", "spare", "seq", "mutex", "fdep"))
        left = before = self._dependents(trigger)
        for top in (part for part in self._sure_to_fail(trigger) if part not in watched and left):
            tick()
            inside = parts_below([top], self.gates)
            if not left.isdisjoint(inside) and self._acts_only_through(top, inside, trigger):
                self._fail_with(trigger, top, inside)
                left = left - inside
        if left != before:
            self.gates = in_order({number: x for number, x in self.gates.items() if x.op != "fdep" or x.inputs[1:]})
        return left != before


def without_plain_triggers(structure: Structure) -> tuple[int, Gates]:
    """Return the root and the gates that bear on it, each after its inputs. Parts keep their numbers."""
    tree = _Rewriter(structure)
    while True:
        triggers = dict.fromkeys(gate.inputs[0] for gate in tree.gates.values() if gate.op == "fdep")
        if not sum(map(tree.rewrite, triggers)):
            break
    kept = bearing_on(tree.root, tree.gates)
    return tree.root, {number: gate for number, gate in tree.gates.items() if number in kept}
