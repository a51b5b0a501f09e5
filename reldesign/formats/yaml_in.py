"""YAML and JSON, read from the parser's events: with line numbers, without recursion, and with every scalar as text."""

import json
import re
from collections.abc import Iterable
from typing import Any

import yaml

from reldesign import limits
from reldesign.base.clock import tick
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.values.document import List, Map
from reldesign.model.values.fields import COMMA_ADVICE

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_NODES = {yaml.ScalarEvent, yaml.AliasEvent, yaml.MappingStartEvent, yaml.SequenceStartEvent}
_NO_KEY = object()
_MERGE = "\0<<"  # the key that a bare << is held under, which no text in a file can be
_SURROGATES = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_STRING = re.compile(r'("(?:[^"\\\n]|\\.)*")(?:(\s*):)?')
_UNPRINTED = "[\x7f-\x9f\u2028\u2029\ufffe\uffff]"
_AWKWARD = re.compile(rf'"\s+:|"[^"\n]{{1000}}|{_UNPRINTED}')

_NUMBER_TAIL = re.compile(r"\d[\d.]*([eE][-+]?\d+)?%?")


class _Open:
    """A map or a list that is still being read."""

    __slots__ = ("anchor", "before", "key", "node", "tight")

    def __init__(self, node: Any, anchor: str | None, before: int) -> None:
        self.node, self.anchor, self.before = node, anchor, before
        self.key: Any = _NO_KEY
        self.tight = 0  # numbers that follow another number's comma without a space


def _comma_error(file: str, line: int) -> InputError:
    return InputError(f"{file}:{line}: a number holds a comma, which here separates items. {COMMA_ADVICE}")


def _finish(done: _Open, key: Any, file: str) -> None:
    node = done.node
    if isinstance(node, List):
        # [1,200, 2,400] may be two amounts or four. Tables of states are often grouped like that on purpose.
        if 0 < done.tight < len(node) - 1 and key != "values":
            raise _comma_error(file, node.lines[0])  # type: ignore[arg-type]
    elif _MERGE in node:
        merged, line = node.pop(_MERGE), node.lines[_MERGE]
        for other in merged if isinstance(merged, List) else [merged]:
            if not isinstance(other, Map):
                raise InputError(f"{file}:{line}: << merges maps, and this is {quoted(other)}. Give an alias of a map.")
            for name in (name for name in other if name not in node):
                node[name], node.lines[name] = other[name], other.lines[name]


def _compose(text: str, file: str) -> Any:
    root = List()
    top, stack = _Open(root, None, 0), list[_Open]()
    anchors: dict[str, tuple[Any, int]] = {}
    size, number_end = 0, -9
    events: Iterable[Any] = yaml.parse(text, _Loader)
    for event in events:
        kind, value = type(event), None
        if kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            done, top = top, stack.pop()
            _finish(done, next(reversed(top.node.lines), None), file)
            if done.anchor:
                anchors[done.anchor] = done.node, size - done.before
            continue
        if kind not in _NODES:
            continue
        line, tight, size = event.start_mark.line + 1, False, size + 1
        if kind is yaml.ScalarEvent:
            value = event.value
            if not event.style and value[:1].isdigit() and _NUMBER_TAIL.fullmatch(value):
                tight, number_end = event.start_mark.index == number_end + 1, event.end_mark.index
            if event.anchor:
                anchors[event.anchor] = value, 1
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise InputError(f"{file}:{line}: *{event.anchor} names no finished anchor. Define it earlier.")
            value, more = anchors[event.anchor]
            size += more
        else:
            value = (Map if kind is yaml.MappingStartEvent else List)((), file)
        if size > limits.VALUES.most:
            raise limits.VALUES.refusal(f"{file}:{line}")
        node = top.node
        if type(node) is List:
            node.lines[len(node)] = line
            node.append(value)
            top.tight += tight
        elif top.key is not _NO_KEY:
            if kind is yaml.ScalarEvent and not event.style and value in _NULLS:
                if top.tight and not value:
                    raise _comma_error(file, line)
                value = None
            node[top.key], top.key = value, _NO_KEY
        elif not isinstance(value, str):
            raise InputError(f"{file}:{line}: a key must be a name or a number, and this is {quoted(value)}.")
        elif (value := _MERGE if value == "<<" and not getattr(event, "style", "") else value) in node:
            raise InputError(
                f"{file}:{line}: {quoted(value)} is given twice, first on line {node.lines[value]}. Keep one."
            )
        else:
            top.key, top.tight, node.lines[value] = value, tight, line
        if kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            tick()
            stack.append(top)
            top = _Open(value, event.anchor, size)
            if len(stack) > limits.NESTING.most:
                raise limits.NESTING.refusal(f"{file}:{line}")
    documents = [document for document in root if document != ""]
    if len(documents) > 1:
        raise InputError(f"{file}:{root.lines[1]}: a second document begins here. Keep one in each file.")
    return documents[0] if documents else None


def _syntax_error(error: yaml.YAMLError, text: str, file: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        odd = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        return InputError(f"{file}:{line}: there is a control character here. Remove it.")
    line = min(error.problem_mark.line, text.count("\n"))
    if re.match(r" *\t", text.split("\n")[line]):
        return InputError(f"{file}:{line + 1}: this line is indented with a tab. Indent with spaces.")
    begun = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
    return InputError(f"{file}:{line + 1}: not valid YAML: {error.problem}{begun}. Check indents, brackets and colons.")


def _as_yaml(match: re.Match[str]) -> str:
    """Rewrite a JSON string, and the colon after it if it is a key, on the same lines as before."""
    string = re.sub(_UNPRINTED, lambda odd: f"\\u{ord(odd[0]):04x}", match[1])
    if match[2] is None:
        return string
    return f"{'? ' * (len(string) > 1000)}{string}:{match[2]}"


def parse(text: str, file: str) -> Any:
    """Return maps, lists and text. A map's value may be None."""
    if text.lstrip().startswith("{"):
        # JSON allows what the YAML parser does not: tabs as indents, surrogate pairs, and keys far from their colons.
        text = _STRING.sub(_as_yaml, text) if _AWKWARD.search(text) else text
        text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text.replace("\t", " "))
    elif odd := re.search("^([^#\n\"':]*:| *(- *)?)[\xa0\u2000-\u200b\u3000]", text, re.MULTILINE):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"{file}:{line}: this line is laid out with a no-break or wide space. Use plain spaces.")
    try:
        return _compose(text, file)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, file) from None
    except UnicodeError:
        raise InputError(f"{file}: this holds characters that are not valid text. Type them again.") from None
