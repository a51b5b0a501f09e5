"""An Open-PSA fault tree, as a model. The tree says how the system fails, so an OR gate is a series."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from reldesign import limits, trampoline
from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.model.document import Invalid, Map, Origin
from reldesign.model.fields import NOT_NEGATIVE, Field, whole
from reldesign.trampoline import Recursion
from reldesign.words import listing, quoted, suggestion

_NOT_COHERENT = {"not", "xor", "nand", "nor", "iff", "imply", "cardinality"}
_EVENTS = {"gate", "basic-event", "house-event", "event"}
_FORMULAS = {"and", "or", "atleast", "constant", *_EVENTS}
_NUMBERS = {"float", "int", "parameter"}
_DEFINITIONS = {"define-gate", "define-basic-event", "define-house-event", "define-parameter"}
_CHILDREN = {
    "": {"opsa-mef"},
    "opsa-mef": {"define-fault-tree", "model-data"},
    "define-fault-tree": _DEFINITIONS,
    "model-data": _DEFINITIONS,
    "define-basic-event": {"exponential", *_NUMBERS},
    "define-house-event": {"constant"},
    "define-parameter": {"float", "int"},
    "exponential": {"system-mission-time", *_NUMBERS},
    **dict.fromkeys(("define-gate", "and", "or", "atleast"), _FORMULAS),
}
Part = str | Map | bool  # True and False are events that are sure to occur, and sure not to


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)


def _unsupported(tag: str, parent: str, attributes: dict[str, str]) -> str | None:
    if tag in _NOT_COHERENT:
        return f"<{tag}> makes the tree not coherent. Only and, or and atleast gates are supported."
    if tag not in (allowed := _CHILDREN.get(parent, set())):
        where = f"inside <{parent}>" if parent else "as the root of an Open-PSA file"
        return f"<{tag}> is not supported {where}. Use {listing(sorted(allowed), 9, 'or') or 'nothing there'}."
    if attributes.get("unit", "hours") not in ("hours", "hours-1", "float", "int"):
        return f"the unit {quoted(attributes['unit'])} is not supported. Give times and rates in hours."
    return None


def _elements(text: str, file: str) -> list[_Element]:
    """Return every element that carries meaning, in the file's order."""
    parser = expat.ParserCreate()
    stack, found = [_Element("", {}, 0)], []

    faults: list[tuple[bool, str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent, tag = stack[-1], tag.rpartition(":")[2]
        ignored = parent.tag == "label" or tag in ("label", "attributes")
        if not ignored and (cause := _unsupported(tag, parent.tag, attributes)):
            faults.append((tag not in _NOT_COHERENT, f"{file}:{parser.CurrentLineNumber}: {cause}"))
        if ignored or cause:
            stack.append(_Element("label", {}, 0))
            return
        stack.append(_Element(tag, attributes, parser.CurrentLineNumber))
        parent.children.append(stack[-1])
        found.append(stack[-1])
        for limit, size in ((limits.NESTING, len(stack)), (limits.VALUES, len(found))):
            if size > limit.most:
                raise limit.refusal(f"{file}:{parser.CurrentLineNumber}")

    def doctype(_: str, system: str | None, public: str | None, inline: int) -> None:
        if system or public or inline:
            cause = "a DOCTYPE may define entities or load other files, and neither is done. Remove it."
            raise InputError(f"{file}:{parser.CurrentLineNumber}: {cause}")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.lstrip() if text.lstrip().startswith("<?xml") else text, True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        raise InputError(f"{file}:{error.lineno}: not valid XML: {cause}. Mend it, or export the tree again.") from None
    if faults:
        raise InputError(*(message for _, message in sorted(faults, key=lambda fault: fault[0])))
    return found


class _Tree:
    def __init__(self, elements: list[_Element], file: str) -> None:
        self.file = file
        self.defined: dict[tuple[bool, str], _Element] = {}  # parameters have names of their own
        for element in (element for element in elements if element.tag in _DEFINITIONS):
            first = self.defined.setdefault((element.tag == "define-parameter", self.name(element)), element)
            if first is not element:
                raise self.error(
                    element, f"{quoted(self.name(element))} is defined on line {first.line} too. Keep one."
                )
        self.parts: dict[str, Part | None] = {}

    def error(self, element: _Element, cause: str) -> InputError:
        return InputError(f"{self.file}:{element.line}: {cause}")

    def name(self, element: _Element, attribute: str = "name") -> str:
        if not element.attributes.get(attribute, "").strip():
            raise self.error(element, f"<{element.tag}> has no {attribute}. Add one.")
        return element.attributes[attribute].strip()

    def read(self, reader: Field, text: str, element: _Element) -> Any:
        try:
            return reader.read(text)
        except Invalid as invalid:
            raise self.error(element, invalid.faults[0][1]) from None

    def at(self, element: _Element, **items: Any) -> Map:
        return Map(items, self.file, dict.fromkeys(items, element.line))

    def body(self, definition: _Element) -> _Element:
        if len(definition.children) != 1:
            what = "formula" if definition.tag == "define-gate" else "value"
            raise self.error(definition, f"{quoted(self.name(definition))} needs exactly one {what}. Give it one.")
        return definition.children[0]

    def definition(self, reference: _Element) -> _Element:
        key = (reference.tag == "parameter", self.name(reference))
        if key not in self.defined:
            advice = suggestion(key[1], (name for kind, name in self.defined if kind == key[0]))
            raise self.error(reference, f"{quoted(key[1])} is not defined. {advice}")
        return self.defined[key]

    def number(self, element: _Element) -> str:
        if element.tag == "system-mission-time":
            raise self.error(element, "the mission time cannot be a rate. Put the rate first.")
        return self.name(self.body(self.definition(element)) if element.tag == "parameter" else element, "value")

    def law(self, definition: _Element) -> Map:
        value = self.body(definition)
        if value.tag != "exponential":
            return self.at(value, unreliability=self.number(value))
        if len(value.children) != 2:
            raise self.error(value, "<exponential> needs a rate and a time. Give those two.")
        rate, time = value.children
        if time.tag == "system-mission-time":
            return self.at(value, exponential={"rate": self.number(rate)})
        exposure = math.prod(self.read(NOT_NEGATIVE, self.number(factor), factor) for factor in (rate, time))
        return self.at(value, unreliability=repr(-math.expm1(-exposure)))

    def event(self, reference: _Element) -> Recursion[Part]:
        definition, name = self.definition(reference), self.name(reference)
        if definition.tag == "define-basic-event":
            return name
        if name not in self.parts:
            self.parts[name] = None
            unset = definition.tag == "define-house-event" and not definition.children
            self.parts[name] = False if unset else (yield self.formula(self.body(definition)))
        if (part := self.parts[name]) is None:
            raise self.error(reference, f"gate {quoted(name)} is part of a cycle. A gate cannot lead to itself.")
        return name if isinstance(part, Map) else part

    def formula(self, element: _Element) -> Recursion[Part]:
        if element.tag in _EVENTS:
            return (yield self.event(element))
        if element.tag == "constant":
            if (value := self.name(element, "value").lower()) not in ("true", "false"):
                raise self.error(element, f"a constant is true or false, and not {quoted(value)}.")
            return value == "true"
        parts = []
        for child in element.children:
            parts.append((yield self.formula(child)))
        needed = len(parts) if element.tag == "and" else 1
        if element.tag == "atleast":
            needed = self.read(whole(1), self.name(element, "min"), element)
        if not 1 <= needed <= len(parts):
            raise self.error(element, f"<{element.tag}> has {len(parts)} inputs. Give it at least {max(needed, 1)}.")
        needed -= sum(part is True for part in parts)
        parts = [part for part in parts if not isinstance(part, bool)]
        if not 1 <= needed <= len(parts):
            return needed < 1
        if needed in (1, len(parts)):
            return self.at(element, **{"series" if needed == 1 else "parallel": parts})
        return self.at(element, k_of_n={"k": len(parts) - needed + 1, "of": parts})

    def document(self, top: _Element, origin: Origin) -> Map:
        root = trampoline.run(self.event(top))
        if isinstance(root, bool):
            # A model needs a component. This one stands for the gate, and the table makes nothing depend on it.
            name, constant = self.name(top), {"over": [self.name(top)], "values": [int(not root)] * 2}
            origin.notes.append(
                f"With its house events, the top event {name!r} {'always' if root else 'never'} occurs."
            )
            return self.at(top, components={name: {"unreliability": int(root)}}, structure={"table": constant})
        components, blocks = Map(file=self.file), Map(file=self.file)
        reached: list[Any] = [root]
        for part in reached:
            if isinstance(part, Map):
                (inputs,) = part.values()
                reached += inputs["of"] if "k_of_n" in part else inputs
            elif part not in components and part not in blocks:
                definition = self.defined[False, part]
                (blocks if part in self.parts else components).lines[part] = definition.line
                if part in self.parts:
                    blocks[part] = self.parts[part]
                    reached.append(blocks[part])
                else:
                    components[part] = self.law(definition)
        return self.at(top, name=self.name(top), components=components, blocks=blocks, structure=root)


def read_fault_tree(path: Path, origin: Origin) -> Map:
    elements = _elements(read_text(path, origin), str(path))
    tree = _Tree(elements, str(path))
    inputs, faults = set(), list[str]()
    for element in (element for element in elements if element.tag in _EVENTS and len(faults) < 50):
        try:
            inputs.add(tree.name(tree.definition(element)))
        except InputError as error:
            faults += error.messages
    if faults:
        raise InputError(*faults)
    gates = [element for element in elements if element.tag == "define-gate"]
    tops = [gate for gate in gates if tree.name(gate) not in inputs] or gates[:1]
    if len(tops) != 1:
        found = f"{len(tops)} top gates ({listing(map(tree.name, tops))})" if tops else "no gates"
        raise InputError(f"{path}: the file has {found}. Give it one tree, with one top gate.")
    return tree.document(tops[0], origin)
