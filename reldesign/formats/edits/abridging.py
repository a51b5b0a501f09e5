"""Most of a long model is components that an edit leaves alone. One line can stand for each run of them meanwhile."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from reldesign.formats.edits.spelling import scalar

_STAND_IN = "components_left_alone_"
_COMPONENTS = re.compile(r"^components: *(?:#.*)?\n((?:(?:[ #].*)?\n)*)", re.MULTILINE)
_FIRST_KEY = re.compile(r"^( +)[^ #\n]", re.MULTILINE)


@dataclass(frozen=True)
class Abridged:
    text: str
    stand_ins: dict[str, str]  # the key that stands for each component that is left out
    runs: dict[str, str]  # the lines for which each stand-in's line stands

    def shorten(self, document: dict[str, Any]) -> dict[str, Any]:
        components = document["components"].items()
        kept = {self.stand_ins.get(name, name): "0" if name in self.stand_ins else keys for name, keys in components}
        return document | {"components": kept}

    def restore(self, text: str) -> str | None:
        """Return None if a stand-in is no longer on a line of its own."""
        for line, run in self.runs.items():
            if f"\n{line}" not in text:
                return None
            text = text.replace(f"\n{line}", f"\n{run}")
        return text


def _lines_of_components(text: str, names: list[str]) -> tuple[str, list[tuple[int, int]]] | None:
    """Return the indent, and where each one's lines begin and end; or None, unless they are laid out plainly."""
    section = _COMPONENTS.search(text)
    first_key = _FIRST_KEY.search(text, *section.span(1)) if section else None
    if section is None or first_key is None:
        return None
    keys = re.compile(rf"^{first_key[1]}(?=[^ #\n])", re.MULTILINE)
    found = list(keys.finditer(text, *section.span(1)))
    if len(found) != len(names):
        return None
    if not all(text.startswith(f"{scalar(name)}:", key.end()) for name, key in zip(names, found, strict=True)):
        return None
    return first_key[1], list(pairwise([*(key.start() for key in found), section.end(1)]))


def _near_a_change(before: dict[str, Any], after: dict[str, Any]) -> set[str]:
    """The neighbours count, since a new component is written between them, and comments may belong to either."""
    changed = {name for name in before.keys() | after.keys() if before.get(name, ...) != after.get(name, ...)}
    pairs = (*pairwise(before), *pairwise(after))
    return changed.union(*(pair for pair in pairs if not changed.isdisjoint(pair)))


def abridge(text: str, old: dict[str, Any], new: dict[str, Any]) -> Abridged | None:
    """Return None where the text might then mean something else, as it can through an anchor."""
    before, after = old.get("components"), new.get("components")
    if not (isinstance(before, dict) and isinstance(after, dict)) or _STAND_IN in text:
        return None
    if (layout := _lines_of_components(text, list(before))) is None:
        return None
    indent, stretches = layout
    lines = dict(zip(before, stretches, strict=True))
    # What follows the last component may be about the next key.
    kept = _near_a_change(before, after) | {next(reversed(before))}
    pieces = [text[: stretches[0][0]]]
    stand_ins: dict[str, str] = {}
    runs: dict[str, str] = {}
    for is_kept, group in groupby(before, kept.__contains__):
        names = list(group)
        piece = text[lines[names[0]][0] : lines[names[-1]][1]]
        if not is_kept:
            key = f"{_STAND_IN}{len(runs)}"
            stand_ins |= dict.fromkeys(names, key)
            runs[f"{indent}{key}: 0\n"] = piece
            piece = f"{indent}{key}: 0\n"
        pieces.append(piece)
    short = "".join([*pieces, text[stretches[-1][1] :]])
    return Abridged(short, stand_ins, runs) if runs and "&" not in short else None
