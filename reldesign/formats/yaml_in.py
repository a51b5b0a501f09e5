"""YAML and JSON, read from the parser's events: with line numbers, without recursion, and with every scalar as text."""

import json
import re
from typing import Any

import yaml

from reldesign import limits
from reldesign.base.clock import tick
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.values.document import List, Map
from reldesign.model.values.fields import COMMA_ADVICE

LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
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
        self.node = node
        self.anchor = anchor
        self.before = before
        self.key: Any = _NO_KEY
        self.tight = 0  # numbers that follow another number's comma without a space


def _comma_error(file: str, line: int) -> InputError:
    return InputError(f"{file}:{line}: a number holds a comma, which here separates items. {COMMA_ADVICE}")


def _merge(node: Map, file: str) -> None:
    """Bring in the maps that << names. The map's own keys win."""
    merged = node.pop(_MERGE)
    line = node.lines[_MERGE]
    for other in merged if isinstance(merged, List) else [merged]:
        if not isinstance(other, Map):
            raise InputError(f"{file}:{line}: << merges maps, and this is {quoted(other)}. Give an alias of a map.")
        for name, value in other.items():
            if name not in node:
                node[name] = value
                node.lines[name] = other.lines[name]


class _Composer:
    """Builds the documents of a file from the parser's events."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.documents = List()
        self.top = _Open(self.documents, None, 0)
        self.stack: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int]] = {}  # each one's value, and how many values that holds
        self.size = 0  # with the aliases spelt out
        self.number_end = -9  # where the last bare number ended

    def scalar(self, event: Any) -> None:
        value = event.value
        bare = not event.style
        tight = False
        if bare and value[:1].isdigit() and _NUMBER_TAIL.fullmatch(value):
            tight = event.start_mark.index == self.number_end + 1
            self.number_end = event.end_mark.index
        if event.anchor:
            self.anchors[event.anchor] = value, 1
        self._place(value, event.start_mark.line + 1, 1, bare, tight)

    def alias(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if event.anchor not in self.anchors:
            raise InputError(f"{self.file}:{line}: *{event.anchor} names no finished anchor. Define it earlier.")
        value, size = self.anchors[event.anchor]
        self._place(value, line, 1 + size)

    def start(self, event: Any) -> None:
        tick()
        line = event.start_mark.line + 1
        node = (Map if type(event) is yaml.MappingStartEvent else List)((), self.file)
        self._place(node, line, 1)
        self.stack.append(self.top)
        self.top = _Open(node, event.anchor, self.size)
        if len(self.stack) > limits.NESTING.most:
            raise limits.NESTING.refusal(f"{self.file}:{line}")

    def end(self, _: Any) -> None:
        done = self.top
        self.top = self.stack.pop()
        if isinstance(done.node, List):
            # [1,200, 2,400] may be two amounts or four. Tables of states are often grouped like that on purpose.
            key = next(reversed(self.top.node.lines), None)
            if 0 < done.tight < len(done.node) - 1 and key != "values":
                raise _comma_error(self.file, done.node.lines[0])  # type: ignore[arg-type]
        elif _MERGE in done.node:
            _merge(done.node, self.file)
        if done.anchor:
            self.anchors[done.anchor] = done.node, self.size - done.before

    def _place(self, value: Any, line: int, size: int, bare: bool = False, tight: bool = False) -> None:
        """Make the value the next item of the open list, or the next key or value of the open map."""
        self.size += size
        if self.size > limits.VALUES.most:
            raise limits.VALUES.refusal(f"{self.file}:{line}")
        top = self.top
        node = top.node
        if type(node) is List:
            node.lines[len(node)] = line
            node.append(value)
            top.tight += tight
        elif top.key is _NO_KEY:
            top.key = self._key(_MERGE if bare and value == "<<" else value, line)
            top.tight = tight
            node.lines[top.key] = line
        else:
            if bare and not value and top.tight:
                raise _comma_error(self.file, line)
            node[top.key] = None if bare and value in _NULLS else value
            top.key = _NO_KEY

    def _key(self, value: Any, line: int) -> str:
        if not isinstance(value, str):
            raise InputError(f"{self.file}:{line}: a key must be a name or a number, and this is {quoted(value)}.")
        if value in self.top.node:
            first = self.top.node.lines[value]
            raise InputError(f"{self.file}:{line}: {quoted(value)} is given twice, first on line {first}. Keep one.")
        return value


def _check_size(text: str, file: str) -> None:
    """The parser alone counts its events many times as fast as they can be read. All but the ends are values."""
    if len(text) > 2 * limits.VALUES.most and hasattr(LOADER, "raw_parse"):
        events = LOADER(text).raw_parse() - 4
        limits.VALUES.check(events - min(events // 2, sum(map(text.count, "[{:-?"))), file)


def _compose(text: str, file: str) -> Any:
    _check_size(text, file)
    composer = _Composer(file)
    handlers = {
        yaml.ScalarEvent: composer.scalar,
        yaml.AliasEvent: composer.alias,
        yaml.MappingStartEvent: composer.start,
        yaml.SequenceStartEvent: composer.start,
        yaml.MappingEndEvent: composer.end,
        yaml.SequenceEndEvent: composer.end,
    }
    for event in yaml.parse(text, LOADER):
        if handle := handlers.get(type(event)):
            handle(event)
    documents = [document for document in composer.documents if document != ""]
    if len(documents) > 1:
        raise InputError(f"{file}:{composer.documents.lines[1]}: a second document begins here. Keep one in each file.")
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
    long_key = "? " if len(string) > 1000 else ""
    return f"{long_key}{string}:{match[2]}"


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
