"""The keys of a structure, read into gates."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.clock import tick
from reldesign.base.trampoline import Recursion
from reldesign.base.words import quoted, suggestion
from reldesign.model.structure.dynamic import with_spare_modules
from reldesign.model.structure.gates import DYNAMIC_GATES, Gate, Network, Structure
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Path, is_list

_PART = f.Field(f.ANYTHING.read, {"$ref": "#/$defs/structure"})
_COPIES = {
    "copies": f.whole(1).about("In a list: so many independent copies of a structure."),
    "of": _PART.about("What is copied. Its components get the names pump_1, pump_2 and so on."),
    "sharing": f.list_of(f.NAME).about("The components and blocks that the copies have in common."),
}
COPIES = f.record(_COPIES, "copies", "of")
_PARTS = f.list_of(f.Field(_PART.read, {"anyOf": [_PART.schema, COPIES.schema]}))
_SETS = f.list_of(f.list_of(f.NAME))
_STATES = f.list_of(f.whole(0))
_VOTE = {"k": f.whole(1).about("How many must work."), "of": _PARTS.about("The structures that vote.")}
_NETWORK = {
    "source": f.NAME.about("The node at which it starts."),
    "sink": f.NAME.about("The node that must be reached."),
    "links": f.list_of(f.list_of(f.NAME, 2, 3)).about(
        "Each is [from, to, component], or [from, to] if it never fails."
    ),
    "directed": f.FLAG.about("Whether a link leads one way only. Default: false."),
}
_TABLE = {
    "over": f.list_of(f.NAME).about("The components."),
    "values": f.Field(lambda value: value if callable(value) else _STATES.read(value), _STATES.schema).about(
        "The system's state for each vector of their states, the last name changing fastest."
    ),
}
GATES = {
    "series": _PARTS.about("All of these structures are needed."),
    "parallel": _PARTS.about("Any one of these structures is enough, and capacities add."),
    "k_of_n": f.record(_VOTE, *_VOTE).about("A vote."),
    "not": _PART.about("It works when this structure does not."),
    "xor": f.list_of(_PART, 2, 2).about("It works when exactly one of two structures does."),
    "paths": _SETS.about("Lists of names. It works if all of any list work. They need not be minimal."),
    "cuts": _SETS.about("Lists of names. It fails if all of any list fail. They need not be minimal."),
    "network": f.record(_NETWORK, "source", "sink", "links").about(
        "The source must reach the sink. A node with a component's name fails with it."
    ),
    "pand": _PARTS.about("It fails when all of these have failed, in this order."),
    "por": _PARTS.about("It fails when the first of these fails before any other."),
    "spare": _PARTS.about("The first is in use, and each of the others takes over in turn. Gates may share a spare."),
    "table": f.record(_TABLE, *_TABLE).about("Any other structure function."),
}
_GATE = f.record(GATES)
STRUCTURE_SCHEMA = {"anyOf": [f.NAME.schema, _GATE.schema | {"minProperties": 1, "maxProperties": 1}]}


def _reached_from(source: str, onward: dict[str, list[str]]) -> set[str]:
    reached = {source}
    queue = [source]
    for node in queue:
        queue += [end for end in dict.fromkeys(onward[node]) if end not in reached]
        reached.update(onward[node])
    return reached


class _Reader:
    def __init__(self, states: Mapping[str, int | None], blocks: Mapping[str, Any]) -> None:
        self.states = states
        self.blocks = blocks
        self.parts = {name: index for index, name in enumerate(states)}
        self.open_blocks: dict[str, None] = {}
        self.gates: list[Gate] = []
        self.seen: dict[int, int] = {}
        self.used: set[int] = set()
        self.faults = Invalid()

    def fault(self, cause: str, path: Path) -> int:
        self.faults.add(cause, *path)
        return 0

    def add(self, op: str, inputs: Sequence[int], path: Path, **details: Any) -> int:
        details.setdefault("written", op)
        self.gates.append(Gate(op, tuple(inputs), path=path, **details))
        return len(self.states) + len(self.gates) - 1

    def named(self, name: str, path: Path) -> Recursion[int]:
        if name in self.open_blocks:
            names = list(self.open_blocks)
            cycle = " → ".join([*names[names.index(name) :][:8], name])
            return self.fault(f"the blocks form a cycle: {cycle}. A block cannot contain itself.", path)
        if name not in self.parts:
            if name not in self.blocks:
                advice = suggestion(name, [*self.states, *self.blocks]) if len(self.faults.faults) < 50 else ""
                return self.fault(f"no component named {quoted(name)}. {advice}".strip(), path)
            self.open_blocks[name] = None
            self.parts[name] = yield self.part(self.blocks[name], ("blocks", name))
            del self.open_blocks[name]
        self.used.add(self.parts[name])
        return self.parts[name]

    def each(self, items: Sequence[Any], path: Path) -> Recursion[list[int]]:
        parts = []
        for index, item in enumerate(items):
            parts.append((yield self.part(item, (*path, index))))
        return parts

    def part(self, raw: Any, path: Path) -> Recursion[int]:
        """Read a structure, only once however many aliases it has."""
        if not isinstance(raw, Mapping):
            return (yield self.new_part(raw, path))
        if id(raw) not in self.seen:
            self.seen[id(raw)] = yield self.new_part(raw, path)
        return self.seen[id(raw)]

    def new_part(self, raw: Any, path: Path) -> Recursion[int]:
        tick()
        if len(path) > limits.NESTING.most:
            return self.fault(str(limits.NESTING.refusal()), path)
        try:
            if is_list(raw):
                raise Invalid("a list does not say how its parts combine. Write series: [...] or parallel: [...].")
            read = _GATE.read(raw) if isinstance(raw, Mapping) else f.NAME.read(raw)
            if isinstance(read, dict) and len(read) != 1:
                raise Invalid("a structure is a name, or a map with one key such as series. Nest the others in it.")
        except Invalid as inner:
            self.faults.adopt(inner, *path)
            return 0
        if isinstance(read, str):
            return (yield self.named(read, path))
        ((op, given),) = read.items()
        path = (*path, op)
        if op in ("series", "parallel", *DYNAMIC_GATES):
            return self.add(op, (yield self.each(given, path)), path)
        if op == "not":
            return self.add("table", [(yield self.part(given, path))], path, values=(1, 0), shape=(2,), written=op)
        if op == "xor":
            return self.add(
                "table", (yield self.each(given, path)), path, values=(0, 1, 1, 0), shape=(2, 2), written=op
            )
        reader = {"k_of_n": self.vote, "network": self.network, "table": self.table}.get(op, self.sets)
        return (yield reader(given, path))

    def vote(self, given: dict[str, Any], path: Path) -> Recursion[int]:
        inputs = yield self.each(given["of"], (*path, "of"))
        if given["k"] > len(inputs):
            return self.fault(f"k is {given['k']}, and there are only {len(inputs)} parts. Lower k.", (*path, "k"))
        return self.add("k_of_n", inputs, path, k=given["k"])

    def sets(self, given: list[list[str]], path: Path) -> Recursion[int]:
        outer, inner = ("parallel", "series") if path[-1] == "paths" else ("series", "parallel")
        sets = []
        for index, names in enumerate(given):
            sets.append(self.add(inner, (yield self.each(names, (*path, index))), path, written=path[-1]))
        return self.add(outer, sets, path, written=path[-1])

    def network(self, given: dict[str, Any], path: Path) -> Recursion[int]:
        inputs: list[int] = []
        links = []
        onward: dict[str, list[str]] = {}
        for index, (start, end, *carrier) in enumerate(given["links"]):
            links.append((start, end, len(inputs) if carrier else None))
            if carrier:
                inputs.append((yield self.named(carrier[0], (*path, "links", index))))
            onward.setdefault(start, []).append(end)
            onward.setdefault(end, []).extend([] if given.get("directed") else [start])
        failing = {}
        for node in onward:
            if node in self.states or node in self.blocks:
                failing[node] = len(inputs)
                inputs.append((yield self.named(node, (*path, "links"))))
        source = given["source"]
        sink = given["sink"]
        for key in ("source", "sink"):
            if given[key] not in onward:
                cause = f"no link touches {quoted(given[key])}. {suggestion(given[key], onward)}"
                return self.fault(cause, (*path, key))
        if source == sink:
            return self.fault("the source and the sink are the same node. Name two different ones.", (*path, "sink"))
        if sink not in _reached_from(source, onward):
            return self.fault(f"no route leads from {source!r} to {sink!r}. Check the links' ends.", (*path, "links"))
        if not inputs:
            return self.fault("nothing in this network can fail. Write a link as [from, to, component].", path)
        network = Network(source, sink, tuple(links), failing, given.get("directed", False))
        return self.add("network", inputs, path, network=network)

    def dependency(self, given: Mapping[str, Any], path: Path) -> Recursion[int]:
        if "trigger" not in given:
            ((op, names),) = given.items()
            return self.add(op, (yield self.each(names, (*path, op))), path)
        trigger = yield self.named(given["trigger"], (*path, "trigger"))
        dependents = yield self.each(given["dependents"], (*path, "dependents"))
        return self.add("fdep", [trigger, *dependents], path, chance=given.get("probability", 1.0))

    def read_beside_the_root(self, dependencies: Mapping[str, Any]) -> None:
        """Read what acts on other parts without being any gate's input. A spare gate does, by taking a spare."""
        for name, dependency in dependencies.items():
            trampoline.run(self.dependency(dependency, ("dependencies", name)))
        for name, block in self.blocks.items():
            if isinstance(block, Mapping) and "spare" in block:
                trampoline.run(self.named(name, ("blocks", name)))

    def table(self, given: dict[str, Any], path: Path) -> Recursion[int]:
        over = given["over"]
        values = given["values"]
        inputs = yield self.each(over, (*path, "over"))
        if len(set(over)) < len(over) or any(name in self.blocks for name in over):
            return self.fault("a table is over components, each named once.", (*path, "over"))
        counts = [count for name in over if (count := self.states.get(name))]
        if len(counts) < len(over):
            return 0  # a component that could not be read, which is reported already
        if prod(counts) > limits.STATE_VECTORS.most:
            return self.fault(str(limits.STATE_VECTORS.refusal()), path)
        if callable(values):
            with self.faults.gathering(*path, "values"):
                return self.add("table", inputs, path, values=_tabulate(values, counts), shape=tuple(counts))
            return 0
        if len(values) != prod(counts):
            shape = " × ".join(map(str, counts))
            cause = f"the table has {len(values)} values. Give {prod(counts)} ({shape}), one for each state vector."
            return self.fault(cause, (*path, "values"))
        if max(values) >= limits.STATES.most:
            return self.fault(str(limits.STATES.refusal()), (*path, "values"))
        return self.add("table", inputs, path, values=tuple(values), shape=tuple(counts))


def _tabulate(function: Callable[..., Any], counts: list[int]) -> tuple[int, ...]:
    values = []
    for vector in product(*map(range, counts)):
        state = function(*vector)
        if state not in range(limits.STATES.most):
            raise Invalid(f"the function gives {quoted(state)} at {vector}. It must give a state: 0, 1, 2...")
        values.append(int(state))
    return tuple(values)


def read_structure(
    given: Mapping[str, Any], states: Mapping[str, int | None], shared: Mapping[str, list[str]]
) -> Structure:
    """Read `structure`, or `tops`, over components that have these numbers of states, and these common causes."""
    reader = _Reader(states, blocks := given.get("blocks", {}))
    for name in blocks.keys() & states.keys():
        reader.fault("a component has this name too. Rename one of them.", ("blocks", name))
    for name, events in shared.items():
        inputs = [reader.parts[part] for part in (name, *events)]
        reader.parts[name] = reader.add("series", inputs, ("components", name), written="common_causes")
        reader.used.update(inputs)
    if "tops" in given:
        root = reader.add("series", trampoline.run(reader.each(given["tops"], ("tops",))), ("tops",))
    else:
        root = trampoline.run(reader.part(given["structure"], ("structure",)))
    reader.read_beside_the_root(given.get("dependencies", {}))
    reader.faults.raise_any()
    for name in blocks:
        if name not in reader.parts:
            reader.fault("the structure never uses this block. Use it, or remove it.", ("blocks", name))
    for index, name in enumerate(states):
        if index not in reader.used:
            reader.fault(f"the structure never uses {name!r}. Add it there, or remove it.", ("components", name))
    reader.faults.raise_any()
    structure = Structure(tuple(states), tuple(reader.gates), root, reader.parts)
    return with_spare_modules(structure) if structure.is_dynamic else structure
