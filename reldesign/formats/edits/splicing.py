"""The fewest changes to a text that make it say what another document says."""

import re
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import yaml

from reldesign.errors import InputError
from reldesign.formats.edits import comments, spelling
from reldesign.formats.edits.abridging import abridge
from reldesign.formats.edits.spans import Span, Spans
from reldesign.formats.writing import as_json
from reldesign.formats.yaml_in import parse

_PASSES = 8  # each spells out some aliases, or changes what the one before uncovered


class _Patch(NamedTuple):
    start: int
    end: int
    text: str


@dataclass(frozen=True)
class _Change:
    span: Span
    old: Any
    new: Any
    key: Span | None = None  # if it is the value of a key in a block


def _ends_in_a_list(span: Span) -> bool:
    while span.is_block and span.keys:
        span = span.items[-1]
    return span.is_block


def _in_the_order_of(own: list[str], wanted: list[str]) -> list[str]:
    """The order of keys says nothing, so those that are in the text already stay where they are."""
    common = set(own) & set(wanted)
    staying = (key for key in own if key in common)
    return [next(staying) if key in common else key for key in wanted]


def _scalars(value: Any) -> set[str]:
    within = [value]
    for node in within:
        within += node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return {node for node in within if isinstance(node, str)}


def _successors(pairs: list[tuple[int, int]], old: list[Any], new: list[Any]) -> list[tuple[int, int]]:
    """Drop each pair whose old item has moved into another. Its comments must not pass to what has taken its place."""
    in_changed_items = _scalars([item for item in new if item not in old])

    def has_moved(before: Any, after: Any) -> bool:
        own = _scalars(before)
        return own.isdisjoint(_scalars(after)) and not own.isdisjoint(in_changed_items)

    return [(first, second) for first, second in pairs if not has_moved(old[first], new[second])]


class _Splicer:
    def __init__(self, text: str, is_json: bool) -> None:
        self.text = text
        self.is_json = is_json
        self.spans = Spans(text.replace("\t", " ") if is_json else text)
        self.patches: list[_Patch] = []
        self.waiting: list[_Change] = []

    def spliced(self, old: Any, new: Any) -> str:
        """Return the changed text. If an anchor would change, only spell out its aliases, which must not."""
        if self.spans.root is None:
            return self.text + ("\n" if self.text[-1:].strip() else "") + spelling.whole(new)
        self.waiting.append(_Change(self.spans.root, old, new))
        while self.waiting:
            self._compare(self.waiting.pop())
        aliases = [alias for alias in self.spans.aliases if alias.alias_of and self._touches(alias.alias_of)]
        patches = [_Patch(x.start, x.end, spelling.flow(x.value)) for x in aliases] or self.patches
        pieces = []
        done = 0
        # Of two insertions at one place, the deeper was found later and comes first.
        patches.reverse()
        for start, end, text in sorted(patches, key=lambda patch: patch[:2]):
            pieces += [self.text[done:start], text]
            done = max(done, end)
        return "".join([*pieces, self.text[done:]])

    def _touches(self, span: Span) -> bool:
        end = self.spans.line_end(span.end) if span.is_block else span.end
        return any(patch.start <= end and patch.end >= span.start for patch in self.patches)

    def _column(self, at: int) -> int:
        return at - self.spans.line_start(at)

    def _replace(self, start: int, end: int, text: str) -> None:
        """The comments among what is replaced move to the lines above it."""
        line = self.spans.line_start(start)
        margin = " " * self.spans.indent(line)
        if lifted := comments.lifted(self.spans, start, end):
            self.patches.append(_Patch(line, line, "".join(f"{margin}{comment}\n" for comment in lifted)))
        self.patches.append(_Patch(start, end, text))

    def _rewrite(self, change: _Change) -> None:
        span = change.span
        text = spelling.flow(change.new, self.is_json)
        # The comment after a list's last item is about that item, and not about what takes the place of the list.
        end = self.spans.line_end(span.end) if _ends_in_a_list(span) else span.end
        if change.key:
            written = spelling.after_key(change.new, self._column(change.key.start))
            if span.is_block or span.start == span.end or written.startswith("\n"):
                self._replace(change.key.end, end, f":{written}")
                return
        if span is self.spans.root and span.is_block:
            text = spelling.whole(change.new).rstrip() or "{}"
        self._replace(span.start, end, text)

    def _compare(self, change: _Change) -> None:
        span, old, new = change.span, change.old, change.new
        if old == new:
            return
        alike = any(isinstance(old, kind) and isinstance(new, kind) for kind in (dict, list))
        if not (alike and span.items and new):
            self._rewrite(change)
        elif isinstance(new, list):
            before, after = list(map(spelling.flow, old)), list(map(spelling.flow, new))
            if sorted(before) == sorted(after) and self._can_move_items(span):
                self._reorder(span, before, after)
            else:
                self._align(change, before, after)
        elif any(key not in new and key not in span.value for key in old):
            self._rewrite(change)  # a key that a merge brings in cannot be taken out
        else:
            own = [key.value for key in span.keys]
            wanted = [key for key in new if key in span.value or key not in old or old[key] != new[key]]
            if "<<" in own:
                wanted.insert(own.index("<<"), "<<")
            self._align(change, own, _in_the_order_of(own, wanted))

    def _can_move_items(self, span: Span) -> bool:
        """Say whether each item of a list has lines of its own, and no alias could come before its anchor."""
        begins = [self._begin(span, index) for index in range(len(span.items))]
        begins_a_line = not self.text[self.spans.line_start(begins[0]) : begins[0]].strip()
        return begins_a_line and (span.is_block or self._is_commented_by_line(span, begins)) and not self.spans.aliases

    def _stretches_of_item(self, span: Span, index: int) -> list[tuple[int, int]]:
        """Return where an item stands with the comments above it, and where the comment after it does."""
        end = span.items[index].end
        after_comma = end + len(self.text[end : self.spans.line_end(end)].partition("#")[0].rstrip())
        top = comments.top_of_heading(self.spans, self._begin(span, index))
        return [(top, end), (after_comma, self.spans.line_end(end))]

    def _reorder(self, span: Span, before: list[str], after: list[str]) -> None:
        """Move the items of a list, each with its comments."""
        moved = [index for index, item in enumerate(before) if item != after[index]]
        sources = list(moved)
        for target in moved:
            source = next(index for index in sources if before[index] == after[target])
            sources.remove(source)
            stretches = zip(self._stretches_of_item(span, target), self._stretches_of_item(span, source), strict=True)
            self.patches += [_Patch(*place, self.text[start:end]) for place, (start, end) in stretches]

    def _align(self, change: _Change, before: list[str], after: list[str]) -> None:
        """Pair the entries that stay or change, and then remove and add the others."""
        pairs: list[tuple[int, int]] = []
        for _, first, last, start, end in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
            pairs += zip(range(first, last), range(start, end), strict=False)
        if isinstance(change.new, list):
            pairs = _successors(pairs, change.old, change.new)
        span = change.span
        begins = [self._begin(span, index) for index in range(len(before))]
        shares_a_line = span.is_block and bool(self.text[self.spans.line_start(begins[0]) : begins[0]].strip())
        if not pairs or (shares_a_line and pairs[0] != (0, 0)):
            self._rewrite(change)
            return
        is_map = isinstance(change.new, dict)
        entries = [(key, change.new.get(key)) for key in after] if is_map else [(None, x) for x in change.new]
        previous = (-1, -1)
        for pair in [*pairs, (len(before), len(after))]:
            self._remove(span, begins, previous[0] + 1, pair[0])
            self._add(span, begins, previous[0], entries[previous[1] + 1 : pair[1]])
            previous = pair
        for old, new in pairs:
            key, value = entries[new]
            if key is not None and key != before[old]:
                self._replace(span.keys[old].start, span.keys[old].end, spelling.scalar(key, self.is_json, is_key=True))
            if key != "<<":
                was = change.old.get(before[old]) if is_map else change.old[old]
                own_key = span.keys[old] if is_map and span.is_block else None
                self.waiting.append(_Change(span.items[old], was, value, own_key))

    def _begin(self, span: Span, index: int) -> int:
        """Return where an entry begins: at its key, its dash or itself."""
        if span.keys:
            return span.keys[index].start
        start = span.items[index].start
        if not span.is_block:
            return start
        earliest = span.items[index - 1].end if index else span.start
        dash = re.search(r"^(?:[^#\n-]*)(-)", self.text[earliest:start], re.MULTILINE)
        return earliest + dash.start(1) if dash else start

    def _remove_lines(self, span: Span, index: int, begin: int) -> None:
        start = self.spans.line_start(begin)
        end = self.spans.line_end(span.items[index].end)
        left = ""
        if (own := self.spans.comments(start, end)) or comments.has_heading(self.spans, begin):
            subject = spelling.flow((span.keys or span.items)[index].value)
            left = " " * self._column(begin) + comments.reminder(subject, own) + "\n"
        self.patches.append(_Patch(start, end + 1, left))

    def _is_commented_by_line(self, span: Span, begins: list[int]) -> bool:
        """Say whether brackets hold comments, and have each entry on lines of its own."""
        entries = zip(begins, span.items, strict=True)
        by_line = all(self.spans.has_lines_to_itself(begin, item.end) for begin, item in entries)
        return by_line and bool(self.spans.comment_starts(span.start, span.end))

    def _remove(self, span: Span, begins: list[int], first: int, beyond: int) -> None:
        if first == beyond:
            return
        if span.is_block or self._is_commented_by_line(span, begins):
            for index in range(first, beyond):
                self._remove_lines(span, index, begins[index])
        elif beyond < len(begins):
            self._replace(begins[first], begins[beyond], "")
        else:
            self._replace(span.items[first - 1].end, span.items[-1].end, "")

    def _add(self, span: Span, begins: list[int], after: int, entries: list[tuple[Any, Any]]) -> None:
        column = self._column(begins[0])
        entries = [entry for entry in entries if not self._put_back(span, column, *entry)]
        if not entries:
            return
        on_its_own_line = not self.text[begins[0] - column : begins[0]].strip()
        new_line = "\n" + " " * column
        texts = [self._entry(key, value, column if span.is_block else None) for key, value in entries]
        comma = f",{new_line}" if on_its_own_line else ", "
        between = new_line if span.is_block else comma
        if after < 0:
            self.patches.append(_Patch(begins[0], begins[0], between.join([*texts, ""])))
            return
        end = span.items[after].end
        line_end = self.spans.line_end(end)
        if span.is_block:
            last = comments.end_of_entry(self.spans, begins[after], end)
            self.patches.append(_Patch(last, last, between.join(["", *texts])))
        elif self._is_commented_by_line(span, begins):
            rest = self.text[end:line_end]
            with_comma = rest if rest.lstrip().startswith(",") else f",{rest}"
            self.patches.append(_Patch(end, line_end, f"{with_comma}{new_line}{between.join(texts)},"))
        else:
            self.patches.append(_Patch(end, end, between.join(["", *texts])))

    def _put_back(self, span: Span, column: int, key: str | None, value: Any) -> bool:
        """Give a key the line and the comments that it had before it was cleared, if they are there."""
        if key is None or not span.is_block:
            return False
        found = comments.find_reminder(self.spans, spelling.scalar(key), column, span.keys[0].start, span.end)
        if found:
            self.patches.append(_Patch(*found.span(), " " * column + self._entry(key, value, column) + found[1]))
        return found is not None

    def _entry(self, key: str | None, value: Any, indent: int | None) -> str:
        """`indent` is None inside brackets."""
        if key is None:
            return ("" if indent is None else "- ") + spelling.flow(value, self.is_json)
        written = f" {spelling.flow(value, self.is_json)}" if indent is None else spelling.after_key(value, indent)
        return f"{spelling.scalar(key, self.is_json, is_key=True)}:{written}"


def _spliced_in_passes(text: str, old: dict[str, Any], new: dict[str, Any], file: str) -> str | None:
    """Return None if the text cannot be made to say so."""
    for _ in range(_PASSES):
        if old == new:
            return text
        text = _Splicer(text, _is_json(file)).spliced(old, new)
        old = parse(text, file) or {}
    return None


def _spliced_whole(text: str, old: dict[str, Any], new: dict[str, Any], file: str) -> str | None:
    return _spliced_in_passes(comments.without_those_on_deleted_parts(text, old, new), old, new, file)


def _spliced_abridged(text: str, old: dict[str, Any], new: dict[str, Any], file: str) -> str | None:
    """This gives the same, without reading the components that are left alone."""
    short = abridge(text, old, new)
    if short is None or parse(short.text, file) != short.shorten(old):
        return None
    text = comments.without_those_on_deleted_parts(short.text, old, new)
    changed = _spliced_in_passes(text, short.shorten(old), short.shorten(new), file)
    return changed and short.restore(changed)


def _is_json(file: str) -> bool:
    return file.lower().endswith(".json")


def spliced(text: str, old: dict[str, Any], new: dict[str, Any], file: str) -> str:
    """Change a text that reads as `old` so that it reads as `new`. The result is read again, to be sure of that.

    >>> text = "limits: {cost: 20}  # agreed\\n"
    >>> print(spliced(text, parse(text, ""), {"limits": {"cost": "25"}, "target": "0.9"}, "plant.yaml"), end="")
    limits: {cost: 25}  # agreed
    target: 0.9
    """
    for splice in (_spliced_abridged, _spliced_whole):
        with suppress(InputError, yaml.YAMLError):
            if (changed := splice(text, old, new, file)) is not None:
                return changed
    if _is_json(file):  # which has no comments to lose
        return as_json(new, indent=1, ensure_ascii=False) + "\n"
    raise InputError(f"{file}: this change cannot be fitted into the text as it is laid out. Make it in the YAML.")
