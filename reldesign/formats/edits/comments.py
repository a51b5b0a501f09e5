"""What becomes of a comment when the line that it is about goes. It must never come to stand by something else.

A comment is about its own line; or, if it has the line to itself, about the line below. Those about a deleted part go
with it. The others stay, behind a reminder of what they were about, such as `# mttf:  # from the maker`.
"""

import re
from collections.abc import Iterator
from typing import Any

from reldesign.formats.edits.spans import Span, Spans

_DEFINING = ("components", "blocks")
_BY_NAME = (*_DEFINING, "design", "policy", "labels")
_REMINDER = re.compile(r" *# [^#]*:(  #.*)?")


def reminder(subject: str, comments: list[str]) -> str:
    return "  ".join([f"# {subject}:", *comments])


def find_reminder(spans: Spans, subject: str, column: int, start: int, end: int) -> re.Match[str] | None:
    """Look among these lines and the comments around them. The match is the line, and its group the comments."""
    text = spans.text
    end = spans.line_end(end)
    while text[end + 1 : spans.line_end(end + 1)].lstrip().startswith("#"):
        end = spans.line_end(end + 1)
    line = re.compile(rf"^ {{{column}}}# {re.escape(subject)}:((?:  #.*)?)$", re.MULTILINE)
    return line.search(text, _top_of_comments(spans, start), end)


def _top_of_comments(spans: Spans, at: int) -> int:
    """Return where the comment lines right above a line begin."""
    top = spans.line_start(at)
    while top and spans.is_comment_line(top - 1):
        top = spans.line_start(top - 1)
    return top


def top_of_heading(spans: Spans, at: int) -> int:
    """Return where the comment lines about a line begin. One that is indented further is about the lines before."""
    top = spans.line_start(at)
    indent = spans.indent(at)
    while top and spans.is_comment_line(top - 1) and spans.indent(top - 1) <= indent:
        above = spans.line_start(top - 1)
        if _REMINDER.fullmatch(spans.text, above, top - 1):
            break
        top = above
    return top


def end_of_entry(spans: Spans, start: int, end: int) -> int:
    """Return where an entry's last line ends. The comments under it that are indented further belong to it."""
    last = spans.line_end(end)
    while spans.is_comment_line(last + 1) and spans.indent(last + 1) > spans.indent(start):
        last = spans.line_end(last + 1)
    return last


def has_heading(spans: Spans, at: int) -> bool:
    return top_of_heading(spans, at) < spans.line_start(at)


def lifted(spans: Spans, start: int, end: int) -> list[str]:
    """Return the comments of a stretch, fit to stand above it. One about an item of a list names the item."""
    comments = []
    for at in spans.comment_starts(start, end):
        line = spans.line_start(at)
        comment = spans.text[at : spans.line_end(at)]
        subject = spans.text[line:at].strip(" -,:")
        is_item = line > start and subject and ":" not in spans.text[line:at].partition("- ")[0]
        comments.append(reminder(subject, [comment]) if is_item else comment)
    return comments


def _parts(document: dict[str, Any]) -> set[str]:
    return {name for key in _DEFINING if isinstance(document.get(key), dict) for name in document[key]}


def _words(span: Span) -> set[str]:
    within = [span]
    for each in within:
        within += each.items
    return {each.value for each in within if isinstance(each.value, str)}


def _stretches_about(root: Span, gone: set[str], kept: set[str]) -> Iterator[tuple[int, int]]:
    """Yield the entries that define the parts that are gone, and the items of lists that name no other part."""
    waiting = []
    for key, value in zip(root.keys, root.items, strict=True):
        if key.value in _BY_NAME and value.keys:
            entries = list(zip(value.keys, value.items, strict=True))
            yield from ((name.start, item.end) for name, item in entries if name.value in gone)
            waiting += value.items if key.value == "blocks" else []
        else:
            waiting.append(value)
    for span in waiting:
        for item in span.items:
            words = set() if span.keys else _words(item)
            if words & gone and not words & kept:
                yield item.start, item.end
            else:
                waiting.append(item)


def without_those_on_deleted_parts(text: str, old: dict[str, Any], new: dict[str, Any]) -> str:
    """A part that is gone while another has come is taken to have been renamed."""
    before, after = _parts(old), _parts(new)
    if "#" not in text or not after < before:
        return text
    spans = Spans(text)
    assert spans.root is not None
    cuts = set()
    for start, end in _stretches_about(spans.root, before - after, after):
        if not spans.has_lines_to_itself(start, end):
            continue
        last = end_of_entry(spans, start, end)
        for at in spans.comment_starts(top_of_heading(spans, start), last):
            line = spans.line_start(at)
            code = text[line:at].rstrip()
            cuts.add((line + len(code), spans.line_end(at) + (0 if code else 1)))
    for start, end in sorted(cuts, reverse=True):
        text = text[:start] + text[end:]
    return text
