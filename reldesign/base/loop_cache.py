"""Where compiled loops are kept, so that no process ever loads machine code that was made from other source.

Numba's cache does not notice a change in a function that another calls. So a loop's folder is named after all the
source of its package, such as `reldesign.solvers`, and a loop takes its steps and its constants only from there.
"""

import functools
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_IMPORTED_AT = time.time()
_COMPILER = [
    Path(__file__).with_name(f"{name}.py") for name in ("compiled", "lanes", "lane_instructions", "plain_indices")
]


def _digest(*facts: Any) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _sources(package: str) -> list[Path]:
    return [*sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")), *_COMPILER]


@functools.cache
def _digest_of_package(package: str) -> str:
    return _digest(*(path.read_bytes() for path in _sources(package)))


def _has_changed_since_import(package: str) -> bool:
    return any(_IMPORTED_AT < path.stat().st_mtime <= time.time() for path in _sources(package))


def _root() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("reldesign") / "compiled")


def _can_be_written(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def is_usable() -> bool:
    return _can_be_written(_root())


def folder_for(function: Callable[..., Any], kinds: tuple[type, ...]) -> Path | None:
    """Return the folder of a loop with these kinds of argument, or None if it must be compiled in each process.

    Each kind and each processor has its own, since Numba can mix up two that processes add to one folder at once.
    """
    import numba
    from llvmlite import binding

    package = ".".join(function.__module__.split(".")[:2])
    tuples = [kind for kind in kinds if issubclass(kind, tuple)]
    if not all(f"{kind.__module__}.".startswith(f"{package}.") for kind in tuples):
        return None
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    variant = _digest(tuples, processor, numba.__version__, numba.config.BOUNDSCHECK)
    folder = _root() / f"{_digest_of_package(package)}-{variant}"
    return folder if not _has_changed_since_import(package) and _can_be_written(folder) else None


def mark_of_readiness() -> Path:
    """Return the file that is there once every loop of this installation has been compiled."""
    from importlib.metadata import version

    installation = __file__, sys.version, version("numba"), os.environ.get("NUMBA_BOUNDSCHECK")
    return _root() / f"{_digest(installation, _digest_of_package('reldesign'))}-ready"
