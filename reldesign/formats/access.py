"""Which files may be read, and drafts that stand in for them. Without `confined`, any file may be."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from reldesign.errors import InputError

_CONFINEMENT: ContextVar[tuple[Path, Mapping[Path, bytes]] | None] = ContextVar("confinement", default=None)
_WITNESS: ContextVar[Callable[[Path], None] | None] = ContextVar("witness", default=None)


def inside(folder: Path, path: Path) -> Path:
    """Return where a path really leads, if that is in the folder."""
    try:
        real = path.resolve()
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"{path}: this is not a path that can be followed. Check it.") from None
    if not real.is_relative_to(folder):
        remedy = "Copy the file in, or serve a folder that holds both."
        raise InputError(f"{path}: this is outside the folder that is being served. {remedy}")
    return real


@contextmanager
def confined(folder: Path, drafts: Mapping[Path, str] | None = None) -> Iterator[None]:
    """Read only the ordinary files of this folder, and these texts in place of some."""
    folder = folder.resolve()
    contents = {inside(folder, path): text.encode(errors="replace") for path, text in (drafts or {}).items()}
    token = _CONFINEMENT.set((folder, contents))
    try:
        yield
    finally:
        _CONFINEMENT.reset(token)


@contextmanager
def witnessed(witness: Callable[[Path], None]) -> Iterator[None]:
    """Tell the witness of each file of a confined folder that is about to be read, even if it is not there."""
    token = _WITNESS.set(witness)
    try:
        yield
    finally:
        _WITNESS.reset(token)


def draft_of(path: Path) -> bytes | None:
    """Return what stands in for a file, if anything does. A file that may not be read is refused."""
    confinement = _CONFINEMENT.get()
    if confinement is None:
        return None
    folder, drafts = confinement
    real = inside(folder, path)
    if real not in drafts and real.exists() and not real.is_file():
        raise InputError(f"{path}: this is not an ordinary file. Give a file's name.")
    if real not in drafts and (witness := _WITNESS.get()):
        witness(real)
    return drafts.get(real)
