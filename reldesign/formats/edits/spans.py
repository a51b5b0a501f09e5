"""Where in a text each of its values is written."""

import re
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

    def comments(self, start: int, end: int) -> list[str]:
        found: list[int] = []
        for mark in re.finditer("#", self.text[start:end]):
            at = start + mark.start()
            in_a_value = any(span.start <= at < span.end for span in self.scalars)
            in_a_comment = bool(found) and at < self.line_end(found[-1])
            if not in_a_value and not in_a_comment:
                found.append(at)
        return [self.text[at : self.line_end(at)] for at in found]
