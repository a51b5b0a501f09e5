"""Splitting a structure into independent modules (Dutuit and Rauzy), so that only shared parts need a joint diagram."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace

from reldesign.model.structure.gates import Gate, Structure

Gates = dict[int, Gate]
_ASSOCIATIVE = ("series", "parallel")


@dataclass(frozen=True)
class Piece:
    """A module's gates, inputs first, ending with its `top`. Whatever else they name is an independent input."""

    top: int
    gates: Gates

    @property
    def lone_gate(self) -> Gate | None:
        """The gate, if the module is just one gate over inputs that all differ."""
        gate = self.gates[self.top]
        return gate if len(self.gates) == 1 and len(set(gate.inputs)) == len(gate.inputs) else None


def walk(top: int, inner: Container[int], inputs: Callable[[int], Sequence[int]]) -> Iterator[tuple[int, bool]]:
    """Go depth first. Yield (part, False) at every visit, and (gate, True) on leaving a gate for good."""
    seen = {top}
    stack = [(top, iter(inputs(top)))]
    yield top, False
    while stack:
        part = next(stack[-1][1], None)
        if part is None:
            yield stack.pop()[0], True
            continue
        yield part, False
        if part in inner and part not in seen:
            seen.add(part)
            stack.append((part, iter(inputs(part))))


def gates_below(top: int, gates: Gates, inner: Container[int] | None = None) -> Gates:
    steps = walk(top, gates if inner is None else inner, lambda part: gates[part].inputs)
    return {part: gates[part] for part, leaving in steps if leaving}


def _simplified(structure: Structure) -> tuple[int, Gates]:
    """Drop gates that do nothing, and keep one of each set of equal gates."""
    gates: Gates = {}
    same = list(range(len(structure.names)))
    known: dict[tuple[str, int, tuple[int, ...]], int] = {}
    for part, gate in enumerate(structure.gates, len(same)):
        op = gate.op
        inputs = tuple(same[index] for index in gate.inputs)
        if op == "k_of_n" and gate.k in (1, len(inputs)):
            op = "parallel" if gate.k == 1 else "series"
        if op in _ASSOCIATIVE:
            inputs = tuple(dict.fromkeys(inputs))
        if op in _ASSOCIATIVE and len(inputs) == 1:
            same.append(inputs[0])
            continue
        same.append(part if gate.network or gate.values else known.setdefault((op, gate.k, inputs), part))
        gates[part] = gate.over(inputs) if op == gate.op else replace(gate, op=op, inputs=inputs)
    top = same[structure.root]
    return (top, gates_below(top, gates)) if top in gates else (len(same), {len(same): Gate("series", (top,))})


def _coalesced(top: int, gates: Gates) -> Gates:
    """Merge a series into the series that alone uses it, and likewise a parallel."""
    uses = Counter(part for gate in gates.values() for part in gate.inputs)
    absorbed = {
        part
        for gate in gates.values()
        for part in gate.inputs
        if gate.op in _ASSOCIATIVE and part in gates and gates[part].op == gate.op and uses[part] == 1
    }
    merged = {}
    for part, gate in gates.items():
        if part not in absorbed:
            steps = walk(part, absorbed, lambda part: gates[part].inputs)
            inputs = [inner for inner, _ in steps if inner != part and inner not in absorbed]
            merged[part] = gate.over(tuple(dict.fromkeys(inputs) if gate.op in _ASSOCIATIVE else inputs))
    return gates_below(top, merged)


def _modules(top: int, gates: Gates) -> set[int]:
    """A gate is a module if nothing below it is visited before it is entered or after it is left."""
    first: dict[int, int] = {}
    last = {}
    left = {}
    for date, (part, leaving) in enumerate(walk(top, gates, lambda part: gates[part].inputs)):
        first.setdefault(part, date)
        last[part] = date
        if leaving:
            left[part] = date
    earliest = dict(first)
    latest = dict(last)
    modules = set()
    for part, gate in gates.items():
        low = min((earliest[index] for index in gate.inputs), default=left[part])
        high = max((latest[index] for index in gate.inputs), default=0)
        if first[part] < low and high < left[part]:
            modules.add(part)
        earliest[part] = min(low, first[part])
        latest[part] = max(high, last[part])
    return modules


def _grouped(top: int, gates: Gates) -> Gates:
    """Gather independent parts that always stand together, in series or in parallel, into a module of their own."""
    modules = _modules(top, gates)
    parents: dict[int, list[int]] = {}
    for parent, gate in gates.items():
        for part in gate.inputs:
            parents.setdefault(part, []).append(parent)
    groups: dict[tuple[int, ...], list[int]] = {}
    for part, users in parents.items():
        ops = {gates[user].op for user in users}
        independent = part not in gates or part in modules
        if independent and len(ops) == 1 and ops <= {*_ASSOCIATIVE} and len(set(users)) == len(users):
            groups.setdefault(tuple(users), []).append(part)
    gates, fresh = dict(gates), max(gates)
    stand_in: dict[int, int | None] = {}
    for owners, members in groups.items():
        if len(members) > 1 and (len(owners) > 1 or len(members) < len(gates[owners[0]].inputs)):
            fresh += 1
            gates[fresh] = Gate(gates[owners[0]].op, tuple(members))
            stand_in |= dict.fromkeys(members) | {members[0]: fresh}
    for parent in {user for part in stand_in for user in parents[part]}:
        kept = (stand_in.get(part, part) for part in gates[parent].inputs)
        gates[parent] = gates[parent].over(tuple(part for part in kept if part is not None))
    return gates_below(top, gates)


def _separated(top: int, gates: Gates) -> Gates:
    """Within a series or a parallel, give each cluster of inputs that share parts a gate of its own."""
    span: dict[int, tuple[int, int]] = {}
    rank: dict[int, int] = {}
    for part, _ in walk(top, gates, lambda part: gates[part].inputs):
        rank.setdefault(part, len(rank))
    for part, gate in gates.items():
        spans = [span.get(index, (rank[index],) * 2) for index in gate.inputs] or [(rank[part],) * 2]
        span[part] = (min(low for low, _ in spans), max(high for _, high in spans))
    result = dict(gates)
    fresh = max(gates)
    for part in sorted(_modules(top, gates)):
        gate = gates[part]
        if gate.op not in _ASSOCIATIVE:
            continue
        clusters: list[list[int]] = []
        reach = -1
        for (low, high), index in sorted((span.get(index, (rank[index],) * 2), index) for index in gate.inputs):
            clusters += [[]] if low > reach else []
            clusters[-1].append(index)
            reach = max(reach, high)
        if 1 < len(clusters) < len(gate.inputs):
            for cluster in (cluster for cluster in clusters if len(cluster) > 1):
                fresh += 1
                result[fresh] = Gate(gate.op, tuple(cluster))
                cluster[:] = [fresh]
            result[part] = gate.over(tuple(cluster[0] for cluster in clusters))
    return gates_below(top, result)


def as_one_piece(structure: Structure) -> Piece:
    """Return the whole structure in as few gates as will do."""
    top, gates = _simplified(structure)
    return Piece(top, _coalesced(top, gates))


def pieces(structure: Structure) -> list[Piece]:
    """Return the modules, each after those that it uses."""
    whole = as_one_piece(structure)
    top, gates = whole.top, whole.gates
    if max(Counter(part for gate in gates.values() for part in gate.inputs).values(), default=1) == 1:
        return [Piece(part, {part: gate}) for part, gate in gates.items()]
    gates = _grouped(top, _separated(top, gates))
    modules = _modules(top, gates)
    inner = gates.keys() - modules
    return [Piece(part, gates_below(part, gates, inner)) for part in gates if part in modules]
