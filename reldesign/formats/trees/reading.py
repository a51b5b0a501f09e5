"""The files of a fault tree, as one model's keys."""

from collections import Counter
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.words import listing, quoted
from reldesign.errors import InputError
from reldesign.formats.trees.elements import Element, read_elements
from reldesign.formats.trees.event_trees import sequences
from reldesign.formats.trees.expressions import Expressions
from reldesign.formats.trees.galileo import DYNAMIC, or_ratio, read_galileo
from reldesign.formats.trees.logic import CONNECTIVES, EVENTS, Logic, Part
from reldesign.formats.trees.names import EVENT, Defined, Names
from reldesign.model.structure.repeats import as_one_part, repeats_in
from reldesign.model.values.document import Map, Origin
from reldesign.model.values.fields import PROBABILITY, whole

_GROUP_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def _top_gates(names: Names) -> list[Defined]:
    """Return the gates that no gate uses. Whatever is unknown in any gate is told at once."""
    gates = [defined for defined in names.spaces[EVENT].values() if defined.element.tag == "define-gate"]
    used = set()
    faults: list[str] = []
    has_constants = False
    for gate in gates:
        waiting = list(gate.element.children)
        for element in waiting:
            waiting += element.children
            has_constants |= element.tag == "constant"
            if element.tag not in (*EVENTS, *CONNECTIVES, "constant"):
                faults += element.unsupported("in a gate", CONNECTIVES).messages
            elif element.tag in EVENTS:
                try:
                    used.add(names.find(EVENT, element, gate.scope))
                except InputError as error:
                    faults += error.messages
    if faults:
        raise InputError(*faults)
    kinds = Counter(defined.kind for defined in used)
    if gates and not (has_constants or kinds["house-event"]):  # either might cut some events off
        limits.COMPONENTS.check(kinds["basic-event"], gates[0].element.file)
    return [gate for gate in gates if gate not in used]


def _inputs(part: Map) -> list[Any]:
    ((op, given),) = part.items()
    if op == "not":
        return [given]
    return given["of"] if op == "k_of_n" else given


def _put(keys: Map, name: str, value: Any, at: Element) -> None:
    keys[name] = value
    keys.lines[name] = f"{at.file}:{at.line}"


class _Conversion:
    def __init__(self, roots: list[Element], origin: Origin, dependencies: Sequence[Element] = ()) -> None:
        self.names = Names(roots)
        self.dependencies = dependencies
        self.origin = origin
        self.logic = Logic(self.names)
        self.expressions = Expressions(self.names)
        self.components = Map()
        self.blocks = Map()
        self.groups = Map()
        self.labels: dict[str, str] = {}
        definitions = self.names.spaces[EVENT].values()
        self.spare_gates = [x.name for x in definitions if any(y.tag == f"{DYNAMIC}spare" for y in x.element.children)]

    def constant(self, name: str, occurs: bool, at: Element) -> Map:
        """A model needs a component. This one stands for the gate, and the table makes nothing depend on it."""
        _put(self.components, name, {"unreliability": int(occurs)}, at)
        return at.keyed(table={"over": [name], "values": [int(not occurs)] * 2})

    def group(self, group: Defined) -> None:
        element = group.element
        members = self.names.members[group.name]
        if (model := _GROUP_MODELS.get(element.text("model"))) is None:
            raise element.error(
                f"the model {quoted(element.text('model'))} is not known. Use {listing(_GROUP_MODELS, 4, 'or')}."
            )
        listed = [x for child in element.children for x in (child.children if child.tag == "factors" else [child])]
        laws, factors = ([x for x in listed if x.tag == tag] for tag in ("distribution", "factor"))
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        levels = {x.read(whole(1), "level") if "level" in x.attributes else n: x for n, x in enumerate(factors, first)}
        in_turn = sorted(levels) == list(range(first, first + len(factors)))
        if len(laws) != 1 or not factors or not (len(factors) == 1 if model == "beta" else in_turn):
            wanted = "one <factor>" if model == "beta" else f"one <factor> for each level from {first}"
            raise element.error(f"the group {quoted(group.name)} needs one <distribution>, and {wanted}. Give those.")
        values = [
            self.expressions.number(levels[n].only_child("value"), group.scope, f"{group.name}_{n}")
            for n in sorted(levels)
        ]
        law = self.expressions.law(laws[0].only_child("value"), group.scope, group.name)
        _put(self.groups, group.name, {"members": members, model: values[0] if model == "beta" else values}, element)
        for member in members:
            _put(self.components, member, law, laws[0])

    def _meaning(self, part: Any) -> Hashable:
        """Return what tells a part from others. A gate may be only another name for its input."""
        while isinstance(part, str) and part in self.logic.blocks:
            part = self.logic.blocks[part]
        return part if isinstance(part, str) else id(part)

    def _settle_repeats(self, gate: Map) -> None:
        """A tree may have one event twice in a gate, and a model has to say that this is one part."""
        ((op, _),) = gate.items()
        inputs = _inputs(gate)
        if op in ("parallel", "k_of_n") and (repeats := repeats_in(map(self._meaning, inputs))):
            name = inputs[repeats[0][0]]
            what = quoted(name) if isinstance(name, str) else "one input"
            where = f"{gate.file}:{gate.lines[op]}"
            self.origin.notes.append(f"The gate at {where} has {what} {len(repeats[0])} times. That is one event.")
            inputs[:] = as_one_part(inputs, repeats, is_vote=op == "k_of_n")

    def reach(self, tops: list[Part]) -> None:
        """Write down the blocks and the basic events below these."""
        events = []
        for part in (reached := list[Any](tops)):
            if isinstance(part, Map):
                reached += _inputs(part)
                self._settle_repeats(part)
            elif part not in self.components and part not in self.blocks:
                defined = self.logic.defined[part]
                element = defined.element
                if element.label:
                    self.labels[part] = element.label
                if part in self.logic.blocks:
                    _put(self.blocks, part, self.logic.blocks[part], element)
                    reached.append(self.blocks[part])
                elif defined.group:
                    self.group(defined.group)
                else:
                    _put(self.components, part, None, element)
                    events.append(defined)
        self._add_laws(events)

    def _add_laws(self, events: list[Defined]) -> None:
        faults: list[str] = []
        for event in events:
            element = event.element
            try:
                self.components[event.name] = self.expressions.law(element.only_child("value"), event.scope, event.name)
            except InputError as error:
                faults += error.messages
            else:
                self._add_dormancy(event.name, element)
        if faults:
            raise InputError(*faults)

    def _add_dormancy(self, name: str, element: Element) -> None:
        is_given = self.spare_gates and "dormancy" in element.attributes
        if is_given and element.read(or_ratio(PROBABILITY), "dormancy") != 1:
            self.components[name] = element.keyed(**self.components[name], dormancy=element.text("dormancy"))

    def reach_dependencies(self) -> Map:
        """Write down the dependencies and the spare gates, which act on the top whether or not they are below it."""
        written = Map()
        self.reach(list(self.spare_gates))
        for each in self.dependencies:
            names = [trampoline.run(self.logic.formula(child, "", {})) for child in each.children]
            self.reach(names)
            keys: dict[str, Any] = {each.tag: names}
            if each.tag.endswith("dep"):
                keys = {"trigger": names[0], "dependents": names[1:]}
                keys |= {"probability": each.text("probability")} if each.tag == "pdep" else {}
            _put(written, each.text(), each.keyed(**keys), each)
        return written

    def tops(self, gate: Any, top_level: str | None) -> dict[str, tuple[Part, Element]]:
        events = self.names.spaces[EVENT]
        tops = {}
        gates = [events[top_level]] if top_level else _top_gates(self.names)
        for name, sequence in sequences(self.logic, self.expressions).items():
            if (probability := sequence.probability()) is not None:
                _put(self.components, name, {"unreliability": probability}, sequence.element)
            elif not isinstance(formula := sequence.formula(), bool):
                self.logic.blocks[name] = formula
                self.logic.defined[name] = Defined(name, sequence.element, "")
            tops[name] = (formula if probability is None and isinstance(formula, bool) else name, sequence.element)
        if tops:
            self.origin.notes.append("A sequence's probability is given its initiating event.")
        # Every gate is read, since one in a cycle is below no top. A house event may cut off the one that is asked for.
        for each in (each for each in events.values() if each.element.tag == "define-gate"):
            trampoline.run(self.logic.event(each, {}, each.element))
            if isinstance(gate, str) and not self.spare_gates and f".{each.name}".endswith(f".{gate}"):
                gates.append(each)
        return tops | {x.name: (trampoline.run(self.logic.event(x, {}, x.element)), x.element) for x in gates}

    def document(self, root: Element, gate: Any) -> Map:
        if not (tops := self.tops(gate, root.attributes.get("toplevel") if root.tag == "galileo" else None)):
            raise InputError(f"{root.file}: the file has no gates. If it holds data, give the tree's file too.")
        self.reach([part for part, _ in tops.values() if not isinstance(part, bool)])
        dependencies = self.reach_dependencies()
        name, (part, at) = next(iter(tops.items()))
        if len(tops) == 1 and isinstance(part, bool) and not gate:
            self.origin.notes.append(
                f"With its house events, the top event {name!r} {'always' if part else 'never'} occurs."
            )
            keys: dict[str, Any] = {"name": name, "structure": self.constant(name, part, at)}
        else:
            for each, (part, element) in ((each, top) for each, top in tops.items() if isinstance(top[0], bool)):
                _put(self.blocks, each, self.constant(f"{each} (constant)", part is True, element), element)
            keys = {"name": name, "structure": name} if len(tops) == 1 else {"tops": list(tops)}
        self.expressions.finish()
        self.origin.notes += self.expressions.notes
        if scaled := self.expressions.scaled:
            self.origin.notes.append(f"By their units, {listing(scaled)} were brought to hours.")
        keys |= {"drawn_as": "fault_tree", "parameters": self.expressions.parameters, "components": self.components}
        keys |= {"common_causes": self.groups, "blocks": self.blocks, "dependencies": dependencies}
        keys |= {"labels": self.labels}
        keys |= {"measure": "end"} if any("tested" in law for law in self.components.values()) else {}
        return at.keyed(**{key: value for key, value in keys.items() if value or key == "blocks"})


def read_trees(paths: Sequence[Path], origin: Origin, gate: Any = None) -> Map:
    if paths[0].suffix.lower() == ".dft":
        root, dependencies = read_galileo(paths[0], origin)
        return _Conversion([root], origin, dependencies).document(root, gate)
    roots = [read_elements(path, origin) for path in paths]
    return _Conversion(roots, origin).document(roots[0], gate)
