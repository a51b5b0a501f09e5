"""Open-PSA's gates, as blocks. House events are put in, and whatever they settle is left out."""

from collections.abc import Mapping, Sequence

from reldesign.base.trampoline import Recursion
from reldesign.base.words import quoted
from reldesign.formats.trees.elements import Element
from reldesign.formats.trees.galileo import DYNAMIC
from reldesign.formats.trees.names import EVENT, Defined, Names
from reldesign.model.values.document import Map
from reldesign.model.values.fields import whole

EVENTS = ("gate", "basic-event", "house-event", "event")
CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "atleast", "cardinality", "null")
Part = str | Map | bool  # True and False are events that are sure to occur, and sure not to
Houses = Mapping[str, bool]  # house events that an event tree has set


def at_least(needed: int, parts: Sequence[Part], at: Element) -> Part:
    needed -= sum(part is True for part in parts)
    open_parts = [part for part in parts if not isinstance(part, bool)]
    if not 1 <= needed <= len(open_parts):
        return needed < 1
    if needed in (1, len(open_parts)):
        return at.keyed(**{"series" if needed == 1 else "parallel": open_parts})
    return at.keyed(k_of_n={"k": len(open_parts) - needed + 1, "of": open_parts})


def negated(part: Part, at: Element) -> Part:
    if isinstance(part, Map) and "not" in part:
        return part["not"]
    return not part if isinstance(part, bool) else at.keyed(**{"not": part})


def _either(first: Part, second: Part, at: Element) -> Part:
    """Exactly one has failed just when exactly one works, and that is then a failure."""
    for constant, other in ((first, second), (second, first)):
        if isinstance(constant, bool):
            return negated(other, at) if constant else other
    return negated(at.keyed(xor=[first, second]), at)


def truth(constant: Element) -> bool:
    if constant.tag not in ("constant", "bool"):
        raise constant.unsupported("as the value of a house event", ["constant"])
    if (value := constant.text("value").lower()) not in ("true", "false"):
        raise constant.error(f"a constant is true or false, and not {quoted(value)}.")
    return value == "true"


class Logic:
    """`blocks` has each gate that has been read, and `defined` where each block and basic event comes from."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.blocks: dict[str, Part | None] = {}
        self.defined: dict[str, Defined] = {}

    def _named(self, part: Part, at: Element) -> Part:
        """Give a formula that is needed twice a name, so that it is written once."""
        if not isinstance(part, Map):
            return part
        name = f"({at.tag} {len(self.blocks)})"
        self.blocks[name] = part
        self.defined[name] = Defined(name, at, "")
        return name

    def event(self, defined: Defined, houses: Houses, reference: Element) -> Recursion[Part]:
        element = defined.element
        name = defined.name
        if element.tag == "define-house-event":
            return houses.get(name, bool(element.children) and truth(element.only_child("value")))
        if element.tag != "define-gate":
            self.defined[name] = defined
            return name
        if houses:
            name += f" ({', '.join(f'{house}={str(value).lower()}' for house, value in sorted(houses.items()))})"
        if name not in self.blocks:
            self.blocks[name] = None
            self.defined[name] = defined
            self.blocks[name] = yield self.formula(element.only_child("formula"), defined.scope, houses)
        if (part := self.blocks[name]) is None:
            raise reference.error(f"gate {quoted(defined.name)} is part of a cycle. A gate cannot lead to itself.")
        return part if isinstance(part, bool) else name

    def formula(self, element: Element, scope: str, houses: Houses) -> Recursion[Part]:
        tag = element.tag
        if tag in EVENTS:
            return (yield self.event(self.names.find(EVENT, element, scope), houses, element))
        if tag == "constant":
            return truth(element)
        if tag not in CONNECTIVES and not tag.startswith(DYNAMIC):
            raise element.unsupported("in a gate", CONNECTIVES)
        parts: list[Part] = []
        for child in element.children:
            parts.append((yield self.formula(child, scope, houses)))
        if tag.startswith(DYNAMIC):
            return element.keyed(**{tag.removeprefix(DYNAMIC): parts})
        return self._connected(element, parts)

    def _connected(self, element: Element, parts: list[Part]) -> Part:
        tag = element.tag
        least = element.read(whole(int(tag == "atleast")), "min") if tag in ("atleast", "cardinality") else 1
        wanted = {"not": 1, "null": 1, "imply": 2}.get(tag)
        if len(parts) < max(least, 1) or len(parts) != (wanted or len(parts)):
            raise element.error(f"<{tag}> has {len(parts)} inputs. Give it {wanted or f'at least {max(least, 1)}'}.")
        if tag in ("xor", "iff"):
            result = parts[0]
            for number, part in enumerate(parts[1:]):
                result = _either(self._named(result, element) if number else result, part, element)
                result = negated(result, element) if tag == "iff" else result
            return result
        if tag == "cardinality":
            parts = [self._named(part, element) for part in parts]
            too_many = at_least(element.read(whole(least), "max") + 1, parts, element)
            return at_least(2, [at_least(least, parts, element), negated(too_many, element)], element)
        if tag == "imply":
            return at_least(1, [negated(parts[0], element), parts[1]], element)
        result = parts[0] if wanted else at_least(len(parts) if tag in ("and", "nand") else least, parts, element)
        return negated(result, element) if tag in ("not", "nand", "nor") else result
