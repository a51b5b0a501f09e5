"""A Galileo file as the elements of the same tree in Open-PSA, with what that has no words for."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.formats.trees.elements import Element
from reldesign.formats.trees.galileo_spares import SPARE_GATES, give_default_dormancies
from reldesign.model.values.document import Invalid, Origin
from reldesign.model.values.fields import NOT_NEGATIVE, NUMBER, PROBABILITY, Field, plain_fraction, whole

ERLANG = "Erlang law"  # so many phases, each at the rate. No XML element can have this tag.
DYNAMIC = "dynamic "  # begins the tag of a dynamic gate, which no XML element can have either
_TOKEN = re.compile(r'/\*(?s:.*?)(?:\*/|\Z)|//.*|("[^"\n]*"|[;="]|(?:[^\s;="/]|/(?![/*]))+)')
_SPELLINGS = {
    **{f"{gate}{ending}": gate for gate in ("pand", "por") for ending in ("", "<=", "-incl")},
    **dict.fromkeys(SPARE_GATES, "spare"),
}
_EXCLUSIVE = ("pand<", "por<", "pand-excl", "por-excl")
_DEPENDENCIES = ("fdep", "pdep", "seq", "mutex")
# The values at which a basic event's other attributes change nothing.
_HARMLESS = {"cov": 1.0, "res": 0.0, "repl": 1.0, "repair": 0.0, "phases": 1.0}


def _statements(text: str, file: str) -> Iterator[tuple[int, list[str]]]:
    words: list[str] = []
    line = 1
    counted = 0
    for match in (match for match in _TOKEN.finditer(text) if match[1]):
        if not words:
            line += text.count("\n", counted, match.start())
            counted = match.start()
        if match[1] != ";":
            words.append(match[1])
        elif words:
            yield line, words
            words = []
    if words:
        raise InputError(f"{file}:{line}: this statement has no ; at its end. Add one.")


def _check_size(statements: list[list[str]], file: str) -> None:
    """Count the events below the top from the words alone, which is far quicker than reading them."""
    if len(statements) <= limits.COMPONENTS.most:
        return
    unseen = {first.strip('"'): rest for first, *rest in statements}
    waiting = list(unseen.pop("toplevel", []))
    events = 0
    for name in waiting:
        words = unseen.pop(name.strip('"'), [])
        if "=" not in words:
            waiting += words[1:] if words and words[0].lower() not in _DEPENDENCIES else []
        elif words[0].lower() in ("prob", "lambda"):
            events += 1
    limits.COMPONENTS.check(events, file)


def _inside(at: Element, tag: str, *children: Element, **attributes: str) -> Element:
    return Element(tag, attributes, at.file, at.line, list(children))


def or_ratio(number: Field) -> Field:
    """Return a reader that also takes a ratio of two numbers, such as 1/300."""

    def read(text: str) -> Any:
        numerator, slash, denominator = text.partition("/")
        if slash and not plain_fraction(denominator):
            raise Invalid(f"{quoted(text)} divides by 0. Check it.")
        return number.read(plain_fraction(numerator) / plain_fraction(denominator) if slash else text)

    return Field(read, number.schema)


def _expression(value: Element) -> Element:
    value.read(or_ratio(NUMBER), "value")
    numbers = [_inside(value, "float", value=number) for number in value.text("value").split("/")]
    return _inside(value, "div", *numbers) if len(numbers) > 1 else value


def _attributes(at: Element, words: list[str]) -> dict[str, Element]:
    """Return those that make up an event's law. Its dormancy goes to the event itself."""
    words = re.sub(r" ?/ ?", "/", " ".join(words)).split()
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise at.error("expected attributes such as lambda=0.001. Check the = signs, and the ; before this line.")
    given = {key.lower(): _inside(at, "float", value=value) for key, value in zip(words[::3], words[2::3], strict=True)}
    if len(given) < len(words) // 3:
        raise at.error("an attribute is given twice. Keep one.")
    for key, value in _HARMLESS.items():
        if key in given and re.fullmatch(rf"{value:g}(\.0*)?", given[key].text("value")):
            del given[key]
    if dormancy := given.pop("dorm", None):
        dormancy.read(or_ratio(PROBABILITY), "value")
        at.attributes["dormancy"] = dormancy.text("value")
    return given


def _law(at: Element, words: list[str]) -> Element:
    given = _attributes(at, words)
    time = _inside(at, "system-mission-time")
    if given.keys() == {"prob"}:
        return _expression(given["prob"])
    if given.keys() == {"lambda", "phases"}:
        given["phases"].read(whole(1), "value")
        if given["lambda"].read(or_ratio(NOT_NEGATIVE), "value"):
            return _inside(at, ERLANG, _expression(given["lambda"]), given["phases"])
        del given["phases"]
    if given.keys() == {"lambda"}:
        return _inside(at, "exponential", _expression(given["lambda"]), time)
    if given.keys() == {"lambda", "repair"}:
        rates = _expression(given["lambda"]), _expression(given["repair"])
        return _inside(at, "GLM", _inside(at, "float", value="0"), *rates, time)
    written = ", ".join(given) or "no law"
    raise at.error(f"an event with {written} is not supported. Give prob, or lambda and maybe repair or phases.")


def _gate(at: Element, kind: str, names: list[str]) -> Element:
    inputs = [_inside(at, "event", name=name.strip('"')) for name in names]
    if kind.lower() in ("and", "or", "not", "xor", "nand", "nor"):
        return _inside(at, kind.lower(), *inputs)
    if kind.lower() in _SPELLINGS:
        return _inside(at, DYNAMIC + _SPELLINGS[kind.lower()], *inputs, spelt=kind.lower())
    if kind.lower() in _EXCLUSIVE:
        raise at.error(f"{kind} is not supported: here failures at one instant count as in order. Use pand or por.")
    if not (vote := re.fullmatch(r"(?i)(\d{1,9})of(\d{1,9})|vot(\d{1,9})", kind)):
        raise at.error(f"{quoted(kind)} is not a gate. Use and, or, a vote such as 2of3, pand, por, wsp, seq or fdep.")
    if vote[2] and int(vote[2]) != len(inputs):
        raise at.error(f"{kind} has {len(inputs)} inputs. Give it {vote[2]}.")
    return _inside(at, "atleast", *inputs, min=vote[1] or vote[3])


def _dependency(at: Element, words: list[str]) -> Element:
    kind, *names = words
    at.tag = kind.lower()
    if at.tag == "pdep":
        if len(names) < 2 or names[0] != "=":
            raise at.error("pdep has no probability. Write it as in pdep=0.3.")
        at.attributes["probability"] = names[1]
        at.read(or_ratio(PROBABILITY), "probability")
        names = names[2:]
    if len(names) < 2 or "=" in names:
        raise at.error(f"{kind} needs two names or more, and nothing else. Check them, and the ; at the end.")
    at.children = [_inside(at, "event", name=name.strip('"')) for name in names]
    return at


def _without_dependencies_as_inputs(root: Element, dependencies: list[Element]) -> None:
    """Some tools hang a dependency on a gate, only so that it is drawn."""
    lines = {definition.text(): definition.line for definition in root.children}
    for dependency in dependencies:
        if (line := lines.setdefault(dependency.text(), dependency.line)) != dependency.line:
            raise dependency.error(f"{quoted(dependency.text())} is defined on line {line} too. Keep one.")
    names = {dependency.text() for dependency in dependencies}
    for gate in (each.children[0] for each in root.children if each.tag == "define-gate"):
        gate.children = [child for child in gate.children if child.text() not in names]


def read_galileo(path: Path, origin: Origin) -> tuple[Element, list[Element]]:
    """Return the root of the gates and the events; and the dependencies, each with its kind as its tag."""
    root = Element("galileo", {}, str(path), 1)
    dependencies = []
    statements = list(_statements(read_text(path, origin), str(path)))
    _check_size([words for _, words in statements], str(path))
    for line, (first, *rest) in statements:
        at = Element("", {"name": first.strip('"')}, str(path), line)
        if first.lower() == "toplevel" and len(rest) == 1 and not root.attributes:
            root.attributes["toplevel"] = rest[0].strip('"')
            root.line = line
            continue
        if len(rest) < 2:
            raise at.error('expected a gate, as in "top" or "a" "b"; or an event, as in "a" lambda=0.001;')
        if rest[0].lower() in _DEPENDENCIES:
            dependencies.append(_dependency(at, rest))
            continue
        if rest[0].endswith("<") and rest[1] == "=":
            rest[:2] = [f"{rest[0]}="]
        at.tag = "define-basic-event" if "=" in rest else "define-gate"
        at.children.append(_law(at, rest) if "=" in rest else _gate(at, rest[0], rest[1:]))
        root.children.append(at)
    if root.attributes.get("toplevel") not in {child.text() for child in root.children}:
        raise root.error('no toplevel names a gate of this file. Begin it with one, as in toplevel "top";')
    _without_dependencies_as_inputs(root, dependencies)
    origin.notes += give_default_dormancies(root)
    return root, dependencies
