"""A Galileo file with static gates, as the elements of the same tree in Open-PSA."""

import re
from collections.abc import Iterator
from pathlib import Path

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.formats.trees.elements import Element
from reldesign.model.values.document import Origin
from reldesign.model.values.fields import NOT_NEGATIVE, whole

ERLANG = "Erlang law"  # so many phases, each at the rate. No XML element can have this tag.
_TOKEN = re.compile(r'/\*(?s:.*?)(?:\*/|\Z)|//.*|("[^"\n]*"|[;="]|[^\s;="]+)')
_DYNAMIC = re.compile(r"(?i)(pand|por|[chw]sp|spare|seq|fdep|pdep|mutex|rdep)\b")
# The values at which a basic event's other attributes change nothing. Dormancy counts only under a spare gate.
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


def _inside(at: Element, tag: str, *children: Element, **attributes: str) -> Element:
    return Element(tag, attributes, at.file, at.line, list(children))


def _law(at: Element, words: list[str]) -> Element:
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise at.error("expected attributes such as lambda=0.001. Check the = signs, and the ; before this line.")
    given = {key.lower(): _inside(at, "float", value=value) for key, value in zip(words[::3], words[2::3], strict=True)}
    if len(given) < len(words) // 3:
        raise at.error("an attribute is given twice. Keep one.")
    for key, value in _HARMLESS.items():
        if key in given and re.fullmatch(rf"{value:g}(\.0*)?", given[key].text("value")):
            del given[key]
    given.pop("dorm", None)
    time = _inside(at, "system-mission-time")
    if given.keys() == {"prob"}:
        return given["prob"]
    if given.keys() == {"lambda", "phases"}:
        given["phases"].read(whole(1), "value")
        if given["lambda"].read(NOT_NEGATIVE, "value"):
            return _inside(at, ERLANG, given["lambda"], given["phases"])
        del given["phases"]
    if given.keys() == {"lambda"}:
        return _inside(at, "exponential", given["lambda"], time)
    if given.keys() == {"lambda", "repair"}:
        return _inside(at, "GLM", _inside(at, "float", value="0"), given["lambda"], given["repair"], time)
    written = ", ".join(given) or "no law"
    raise at.error(f"an event with {written} is not supported. Give prob, or lambda and maybe repair or phases.")


def _gate(at: Element, kind: str, names: list[str]) -> Element:
    inputs = [_inside(at, "event", name=name.strip('"')) for name in names]
    if kind.lower() in ("and", "or", "not", "xor", "nand", "nor"):
        return _inside(at, kind.lower(), *inputs)
    if not (vote := re.fullmatch(r"(?i)(\d{1,9})of(\d{1,9})|vot(\d{1,9})", kind)):
        raise at.error(f"{quoted(kind)} is not a gate. Use and, or, or a vote such as 2of3.")
    if vote[2] and int(vote[2]) != len(inputs):
        raise at.error(f"{kind} has {len(inputs)} inputs. Give it {vote[2]}.")
    return _inside(at, "atleast", *inputs, min=vote[1] or vote[3])


def read_galileo(path: Path, origin: Origin) -> Element:
    root = Element("galileo", {}, str(path), 1)
    for line, (first, *rest) in _statements(read_text(path, origin), str(path)):
        at = Element("", {"name": first.strip('"')}, str(path), line)
        if first.lower() == "toplevel" and len(rest) == 1 and not root.attributes:
            root.attributes["toplevel"] = rest[0].strip('"')
            root.line = line
            continue
        if len(rest) < 2:
            raise at.error('expected a gate, as in "top" or "a" "b"; or an event, as in "a" lambda=0.001;')
        if dynamic := _DYNAMIC.match(rest[0]):
            raise at.error(f"{dynamic[1]} is a dynamic gate, which is not supported. For spares, a model has standby.")
        at.tag = "define-basic-event" if "=" in rest else "define-gate"
        at.children.append(_law(at, rest) if "=" in rest else _gate(at, rest[0], rest[1:]))
        root.children.append(at)
    if root.attributes.get("toplevel") not in {child.text() for child in root.children}:
        raise root.error('no toplevel names a gate of this file. Begin it with one, as in toplevel "top";')
    return root
