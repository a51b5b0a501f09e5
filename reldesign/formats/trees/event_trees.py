"""The sequences of event trees. One occurs if, on any path to it, all that the path collects occurs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.trampoline import Recursion
from reldesign.base.words import quoted, suggestion
from reldesign.formats.trees.elements import Element
from reldesign.formats.trees.expressions import Expressions
from reldesign.formats.trees.logic import Logic, Part, at_least, truth
from reldesign.formats.trees.names import EVENT

_TREE = "define-event-tree"
_STEPS = ("collect-formula", "collect-expression", "set-house-event", "rule", "block", "fork", "branch", "sequence")


@dataclass(frozen=True)
class _Path:
    formulas: tuple[Part, ...] = ()
    factors: tuple[str, ...] = ()
    houses: dict[str, bool] = field(default_factory=dict)
    through: frozenset[Element] = frozenset()  # the branches, rules and trees that it has entered


@dataclass
class EventSequence:
    element: Element
    paths: list[_Path] = field(default_factory=list)

    def formula(self) -> Part:
        return at_least(1, [at_least(len(x.formulas), x.formulas, self.element) for x in self.paths], self.element)

    def probability(self) -> str | None:
        """Return it as a formula, if the paths collect numbers and not events."""
        if not any(path.factors for path in self.paths):
            return None
        if any(path.formulas for path in self.paths):
            raise self.element.error("collect-formula beside collect-expression is not supported. Use one of them.")
        return " + ".join(" * ".join(path.factors) or "1" for path in self.paths)


def _descendants(element: Element) -> Iterator[Element]:
    waiting = [element]
    while waiting:
        yield (element := waiting.pop())
        waiting += element.children


class _Walk:
    def __init__(self, logic: Logic, expressions: Expressions) -> None:
        self.logic = logic
        self.expressions = expressions
        self.names = logic.names
        self.steps = 0
        self.ends: dict[str, EventSequence] = {}
        trees = [tree.element for tree in self.names.spaces[_TREE].values()]
        self.own = {(tree, x.tag, x.attributes.get("name", "")): x for tree in trees for x in tree.children}
        self.sequences = {name: x for (_, tag, name), x in self.own.items() if tag == "define-sequence"}

    def entered(self, target: Element, path: _Path) -> _Path:
        if target in path.through:
            raise target.error(f"{quoted(target.text())} is part of a cycle. It cannot lead to itself.")
        return replace(path, through=path.through | {target})

    def tree(self, tree: Element, path: _Path) -> Recursion[_Path]:
        if (start := self.own.get((tree, "initial-state", ""))) is None:
            raise tree.error(f"{quoted(tree.text())} has no <initial-state>. Add one.")
        return (yield self.follow(start, tree, self.entered(tree, path)))

    def defined(self, reference: Element, tree: Element) -> Element:
        name = reference.text()
        tag = f"define-{reference.tag}"
        if (tree, tag, name) in self.own:
            return self.own[tree, tag, name]
        if reference.tag == "sequence" and name in self.sequences:
            return self.sequences[name]
        known = [name for (_, other, name) in self.own if other == tag]
        raise reference.error(f"the {reference.tag} {quoted(name)} is not defined. {suggestion(name, known)}")

    def with_house_set(self, step: Element, path: _Path) -> _Path:
        house = self.names.find(EVENT, step, "")
        if house.element.tag != "define-house-event" or step.attributes.get("direction", "forward") != "forward":
            raise step.error("only a house event can be set, and only forward. Remove this.")
        return replace(path, houses=path.houses | {house.name: truth(step.only_child("value"))})

    def go_on(self, step: Element, tree: Element, path: _Path) -> Recursion[_Path]:
        """Follow a step that leads elsewhere: a fork, another tree, a branch or a sequence."""
        if step.tag == "fork":
            for way in step.children:
                yield self.follow(way, tree, path)
        elif step.tag == "event-tree":
            yield self.tree(self.names.find(_TREE, step, "").element, path)
        else:
            target = self.defined(step, tree)
            end = yield self.follow(target, tree, self.entered(target, path))
            if step.tag == "sequence" and not any(x.tag == "event-tree" for x in _descendants(target)):
                self.ends.setdefault(step.text(), EventSequence(target)).paths.append(end)
        return path

    def follow(self, holder: Element, tree: Element, path: _Path) -> Recursion[_Path]:
        for step in holder.children:
            self.steps += 1
            limits.EVENT_PATHS.check(self.steps, f"{step.file}:{step.line}")
            if step.tag == "collect-formula":
                part = yield self.logic.formula(step.only_child("formula"), "", path.houses)
                path = replace(path, formulas=(*path.formulas, part))
            elif step.tag == "collect-expression":
                factor = self.expressions.formula(step.only_child("value"), "", tree.text())
                path = replace(path, factors=(*path.factors, factor))
            elif step.tag == "set-house-event":
                path = self.with_house_set(step, path)
            elif step.tag in ("rule", "block"):
                rule = self.names.find("define-rule", step, "").element if step.tag == "rule" else step
                path = replace((yield self.follow(rule, tree, self.entered(rule, path))), through=path.through)
            elif step.tag in ("fork", "event-tree", "branch", "sequence"):
                yield self.go_on(step, tree, path)
            else:
                raise step.unsupported("in an event tree", _STEPS)
        return path


def sequences(logic: Logic, expressions: Expressions) -> dict[str, EventSequence]:
    """Return them by name. One that follows several initiating events is named after each, as in fire/melt."""
    names = logic.names
    walk = _Walk(logic, expressions)
    trees = names.spaces[_TREE]
    starts = {
        name: names.find(_TREE, start.element, "", "event-tree").element
        for name, start in names.spaces["define-initiating-event"].items()
        if "event-tree" in start.element.attributes
    }
    linked = {x.text() for tree in trees.values() for x in _descendants(tree.element) if x.tag == "event-tree"}
    starts |= {name: x.element for name, x in trees.items() if name not in linked and x.element not in starts.values()}
    by_name: dict[str, dict[str, EventSequence]] = {}
    for start, tree in starts.items():
        walk.ends = {}
        trampoline.run(walk.tree(tree, _Path()))
        for name, sequence in walk.ends.items():
            by_name.setdefault(name, {})[start] = sequence
    return {
        name if len(after) == 1 and name not in names.spaces[EVENT] else f"{start}/{name}": sequence
        for name, after in by_name.items()
        for start, sequence in after.items()
    }
