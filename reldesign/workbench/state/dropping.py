"""Files that are dropped together. Where one names another, it must get that one, and no older file of the name."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import yaml

from reldesign.errors import InputError
from reldesign.formats.edits.spans import Spans
from reldesign.formats.edits.spelling import scalar
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.formats.text import as_text, encoded_like
from reldesign.model.values.document import Origin
from reldesign.workbench.state.folder import READABLE, Folder, suffix_of


class Received(NamedTuple):
    name: str  # that it has in the folder
    wanted: str  # that it came with
    replaced: str = ""  # the name under which an earlier file is kept, if this has taken its place


def _last_step(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _naming(folder: Folder, name: str, content: bytes, names: Mapping[str, str]) -> bytes:
    """Return a model in which each path to a dropped file is the name that this file has here."""
    if suffix_of(name) not in MODELS:
        return content
    origin = Origin(encoding=folder.encoding)
    with suppress(InputError, yaml.YAMLError, KeyError):  # a model that cannot be read says so when it is opened
        text = original = as_text(content, Path(name), origin)
        is_json = suffix_of(name) == ".json"
        for span in reversed(Spans(text.replace("\t", " ") if is_json else text).scalars):
            new = names.get(_last_step(span.value).casefold(), span.value)
            if new != span.value:
                text = text[: span.start] + scalar(new, is_json) + text[span.end :]
        if text != original:
            return encoded_like(text, content, Path(name), origin)
    return content


def _with_those_named(folder: Folder, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Add the folder's files that these name, and that were not dropped."""
    present = folder.files()
    wanted = dict(files)
    waiting = list(files)
    for name in waiting:
        for other in present:
            if other not in wanted and other.encode(errors="replace") in wanted[name]:
                wanted[other] = folder.read(other)
                waiting.append(other)
    return wanted


def _fit(folder: Folder, files: Mapping[str, bytes]) -> bool:
    return all(not folder.has(name) or folder.holds(name, content) for name, content in files.items())


def _in_a_folder_of_their_own(folder: Folder, files: Mapping[str, bytes]) -> tuple[str, dict[str, bytes]]:
    stem = PurePosixPath(min(files, key=lambda name: READABLE.index(suffix_of(name)))).stem
    files = _with_those_named(folder, files)
    for number in count(2):
        inner = f"{stem}-{number}"
        moved = {f"{inner}/{name}": content for name, content in files.items()}
        if not folder.has(inner) or all(folder.holds(name, content) for name, content in moved.items()):
            break
    return f"{inner}/", moved


def receive_together(folder: Folder, dropped: list[tuple[str, bytes]]) -> list[str]:
    """Keep the files, and return their names. If one would replace a file that differs, all go into a new folder."""
    if len(dropped) == 1:
        return [folder.receive(*dropped[0])]
    names: dict[str, str] = {}
    for given, _ in dropped:
        name = folder.name_for(given)
        if name.casefold() in map(str.casefold, names.values()):
            raise InputError(f"{name}: two of the files have this name. Rename one, and drop them again.")
        names[_last_step(given).casefold()] = name
    pairs = zip(names.values(), dropped, strict=True)
    files = {name: _naming(folder, name, content, names) for name, (_, content) in pairs}
    place = ""
    if not _fit(folder, files):
        place, files = _in_a_folder_of_their_own(folder, files)
    for name, content in files.items():
        if not folder.has(name):
            folder.write(name, content)
    return [place + name for name in names.values()]


def named_by(folder: Folder, names: list[str]) -> dict[str, str]:
    """Return, for each of these files that another of them names, that other."""
    models = [name for name in names if suffix_of(name) in MODELS]
    return {name: model for model in models for name in names if name != model and folder.mentions(model, name)}


def to_open(folder: Folder, names: list[str]) -> list[str]:
    """Choose among dropped files: the model or study that no other names, a tree with its upgrades, or a table."""
    models, trees, tables = ([x for x in names if suffix_of(x) in kind] for kind in (MODELS, TREES, TABLES))
    if models:
        return [min(models, key=named_by(folder, names).__contains__)]
    if trees:
        are_one_tree = all(suffix_of(name) == ".xml" for name in trees)
        return [*(trees if are_one_tree else trees[:1]), *tables[:1]]
    return tables[:1]
