"""Where in a text each of its values is written."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any

import yaml

from reldesign.formats.yaml_in import LOADER

_LINE_BREAK = re.compile("[\n\x85\u2028\u2029]")


@dataclass(slots=True, eq=False)
class Span:
    start: int
    end: int
    value: Any  # as it is written, with any << as a key
    is_block: bool = False
    keys: list["Span"] = field(default_factory=list)
    items: list["Span"] = field(default_factory=list)
    alias_of: "Span | None" = None


class Spans:
    def __init__(self, text: str) -> None:
        self.text = text
        self.scalars: list[Span] = []
        self.aliases: list[Span] = []
        self._line_starts = [0, *(match.end() for match in _LINE_BREAK.finditer(text)), len(text)]
        self._anchors: dict[str, Span] = {}
        documents = Span(0, 0, [])
        stack = [documents]
        for event in yaml.parse(text, LOADER):
            if isinstance(event, yaml.CollectionEndEvent):
                self._close(stack.pop(), event)
            elif isinstance(event, yaml.NodeEvent):
                span = self._open(event)
                parent = stack[-1]
                is_key = isinstance(parent.value, dict) and len(parent.keys) == len(parent.items)
                (parent.keys if is_key else parent.items).append(span)
                if isinstance(event, yaml.CollectionStartEvent):
                    stack.append(span)
        self.root = next((span for span in documents.items if span.value != ""), None)

    def _at(self, mark: Any) -> int:
        return int(self._line_starts[mark.line] + mark.column)

    def _open(self, event: Any) -> Span:
        start = self._at(event.start_mark)
        end = self._at(event.end_mark)
        if isinstance(event, yaml.AliasEvent):
            anchored = self._anchors[str(event.anchor)]
            self.aliases.append(Span(start, end, anchored.value, alias_of=anchored))
            return self.aliases[-1]
        if isinstance(event, yaml.ScalarEvent):
            # A scalar that is written as a block ends after its last line break.
            span = Span(start, start + len(self.text[start:end].rstrip()), event.value)
            self.scalars.append(span)
        else:
            span = Span(start, end, {} if isinstance(event, yaml.MappingStartEvent) else [], not event.flow_style)
        if event.anchor:
            self._anchors[event.anchor] = span
        return span

    def _close(self, span: Span, event: Any) -> None:
        span.end = span.items[-1].end if span.is_block else self._at(event.end_mark)
        if isinstance(span.value, dict):
            span.value.update((key.value, item.value) for key, item in zip(span.keys, span.items, strict=True))
        else:
            span.value += [item.value for item in span.items]

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        end = self.text.find("\n", at)
        return len(self.text) if end < 0 else end

    def indent(self, at: int) -> int:
        line = self.text[self.line_start(at) : self.line_end(at)]
        return len(line) - len(line.lstrip(" "))

    def has_lines_to_itself(self, start: int, end: int) -> bool:
        """Say whether nothing shares the lines of a stretch but a dash, a comma and a comment."""
        before = self.text[self.line_start(start) : start]
        after = self.text[end : self.line_end(end)].partition("#")[0]
        return before.strip() in ("", "-") and after.strip() in ("", ",")

    def _is_in_a_value(self, at: int) -> bool:
        begun = bisect_right(self.scalars, at, key=lambda span: span.start)
        return bool(begun) and at < self.scalars[begun - 1].end

    def is_comment_line(self, at: int) -> bool:
        first = self.line_start(at) + self.indent(at)
        return at <= len(self.text) and self.text.startswith("#", first) and not self._is_in_a_value(first)

    def comment_starts(self, start: int, end: int) -> list[int]:
        found: list[int] = []
        for mark in re.finditer("#", self.text[start:end]):
            at = start + mark.start()
            in_a_comment = bool(found) and at < self.line_end(found[-1])
            if not in_a_comment and not self._is_in_a_value(at):
                found.append(at)
        return found

    def comments(self, start: int, end: int) -> list[str]:
        return [self.text[at : self.line_end(at)] for at in self.comment_starts(start, end)]
