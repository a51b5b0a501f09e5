"""The folder that is served. Every file that the server itself reads or writes goes through here."""

import hashlib
import json
import os
import posixpath
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path, PurePosixPath
from typing import Any

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.access import confined, inside
from reldesign.formats.examples import example_files
from reldesign.formats.file_names import portable
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.formats.text import read_bytes
from reldesign.formats.writing import write_whole
from reldesign.model.values.document import Origin

READABLE = (*MODELS, *TABLES, *TREES)
_PRIVATE = ".reldesign"
_DEEPEST, _MOST_FOLDERS, _MOST_FILES = 3, 400, 300  # that are listed
_LONGEST_NAME = 200  # bytes


def suffix_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _names_like(name: str) -> Iterator[str]:
    path = PurePosixPath(name)
    yield name
    yield from (str(path.with_stem(f"{path.stem}-{number}")) for number in count(2))


def path_from(start: str, name: str) -> str:
    """Return the path by which one file names another.

    >>> path_from("studies/budgets.yaml", "plant.yaml")
    '../plant.yaml'
    """
    return posixpath.relpath(f"/{name}", f"/{PurePosixPath(start).parent}")


def name_beside(name: str, typed: str) -> str:
    """Return the name that was typed for a file, in the same folder and with the same ending.

    >>> name_beside("site/plant.yaml", "plant 2.1")
    'site/plant 2.1.yaml'
    """
    typed = typed.strip()
    suffix = suffix_of(name)
    if suffix_of(typed) not in READABLE:
        typed += suffix
    elif suffix_of(typed) != suffix and {suffix, suffix_of(typed)} != {".yaml", ".yml"}:
        raise InputError(f"The file must keep its ending, {suffix}. Give a name that ends so, or has no ending.")
    if portable(typed) != typed or re.search(r"^~|[/\\]", typed) or len(typed.encode(errors="replace")) > _LONGEST_NAME:
        raise InputError("Not every system allows that name. Give a short one, without a folder or signs such as : ?")
    return str(PurePosixPath(name).with_name(typed))


@dataclass(frozen=True)
class Folder:
    """A file's `name` is its path from the root, with forward slashes."""

    root: Path
    encoding: str | None = None

    def path(self, name: str) -> Path:
        try:
            return inside(self.root, self.root / name)
        except InputError as error:
            raise InputError(str(error).replace(str(self.root / name), name, 1)) from None

    def has(self, name: str) -> bool:
        return os.path.lexists(self.root / name)

    def read(self, name: str) -> bytes:
        with confined(self.root):
            return read_bytes(self.path(name), Origin())

    def write(self, name: str, content: str | bytes) -> None:
        path = self.path(name)
        self._make(path.parent)
        write_whole(path, content)

    def move(self, name: str, new: str) -> None:
        self.path(name)  # which refuses one that leads outside
        try:
            (self.root / name).rename(self.path(new))
        except OSError as error:
            raise InputError(f"{name}: cannot be renamed: {error.strerror}. Close it in other programs.") from None

    def _make(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder}: cannot be made: {error.strerror}. Serve a folder that can be written."
            ) from None

    def private(self, purpose: str) -> Path:
        """Return a folder for the workbench's own files, which version control ignores."""
        folder = self.path(f"{_PRIVATE}/{purpose}")
        if not folder.is_dir():
            self._make(folder)
            self.write(f"{_PRIVATE}/.gitignore", "*\n")
        return folder

    def keep_newest(self, purpose: str, most: int) -> None:
        """Remove the older ones among the workbench's own files of one purpose."""
        with suppress(OSError):
            files = sorted(self.private(purpose).iterdir(), key=lambda path: path.lstat().st_mtime_ns)
            for path in files[:-most]:
                path.unlink()

    def private_name(self, purpose: str, name: str = "") -> str:
        return f"{_PRIVATE}/{purpose}/{name}"

    def record_name(self, purpose: str, files: list[str]) -> str:
        """Return the name of what the workbench keeps about these files."""
        return self.private_name(purpose, hashlib.sha256(json.dumps(files).encode()).hexdigest()[:24] + ".json")

    def record(self, name: str) -> dict[str, Any]:
        """Return what was kept, or nothing if that is lost or damaged."""
        try:
            kept = json.loads(self.path(name).read_bytes())
        except (OSError, ValueError):
            return {}
        return kept if isinstance(kept, dict) else {}

    def files(self) -> list[str]:
        """Return the files that could be opened, the nearest first."""
        names: list[str] = []
        for folder, inner, files in islice(os.walk(self.root), _MOST_FOLDERS):
            where = Path(folder).relative_to(self.root)
            is_skipped = len(where.parts) >= _DEEPEST
            inner[:] = [] if is_skipped else sorted(x for x in inner if x[0] not in "._" and x != "node_modules")
            names += [(where / x).as_posix() for x in sorted(files) if suffix_of(x) in READABLE and x[0] not in ".~"]
        real = (name for name in names if Path(os.path.realpath(self.root / name)).is_relative_to(self.root))
        return sorted(real, key=lambda name: name.count("/"))[:_MOST_FILES]

    def files_beside(self, own: str, suffixes: Collection[str]) -> list[str]:
        """Return the other files of these kinds, each by its path from this one, the nearest first."""
        paths = (path_from(own, name) for name in self.files() if suffix_of(name) in suffixes and name != own)
        return sorted(paths, key=lambda path: path.count("/"))

    def unused(self, name: str, taken: frozenset[str] = frozenset()) -> str:
        """Return the name, or else the first like it that no file has."""
        return next(each for each in _names_like(name) if not self.has(each) and each not in taken)

    @staticmethod
    def unreadable(name: str) -> InputError:
        return InputError(f"{name}: this kind of file is not read. Give {listing(READABLE, 12, 'or')}.")

    def name_for(self, dropped: str) -> str:
        """Return the name of a dropped file as every system allows it, if the file is of a kind that is read."""
        name = portable(re.split(r"[/\\]", dropped)[-1][-150:])
        if suffix_of(name) not in READABLE:
            raise self.unreadable(name)
        return name

    def holds(self, name: str, content: bytes) -> bool:
        is_there = (self.root / name).is_file() and not (self.root / name).is_symlink()
        return is_there and self.read(name) == content

    def mentions(self, name: str, other: str) -> bool:
        """Say whether a file holds the name of another, as a model does that of its table."""
        whole_name = rb"(?<![\w.-])" + re.escape(PurePosixPath(other).name.encode(errors="replace"))
        try:
            return bool(re.search(whole_name, self.read(name)))
        except InputError:
            return False

    def receive(self, name: str, content: bytes) -> str:
        """Keep a file that was dropped on the page. It never takes the place of one that differs."""
        name = self.name_for(name)
        name = next(each for each in _names_like(name) if self.holds(each, content) or not self.has(each))
        if not self.has(name):
            self.write(name, content)
        return name

    def put_in_place(self, name: str, older: str) -> str:
        """Give a file the name of an older one. That is kept under another name, which is returned."""
        path = PurePosixPath(older)
        kept = self.unused(str(path.with_stem(f"{path.stem}-replaced")))
        self.read(name)  # which must still be there
        self.move(older, kept)
        self.move(name, older)
        return kept

    def with_example(self, name: str) -> str:
        """Copy in a bundled file, and those that it names. A copy that is there already stays as it is."""
        bundled = example_files()
        wanted = [name]
        for each in wanted:
            content = bundled[each].read_bytes()
            if not self.has(f"examples/{each}"):
                self.write(f"examples/{each}", content)
            if suffix_of(each) in MODELS:
                wanted += [x for x, path in bundled.items() if x not in wanted and path.name.encode() in content]
        return f"examples/{name}"
