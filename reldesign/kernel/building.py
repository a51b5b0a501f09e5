"""Compiling the kernel. The installer runs this file by itself, so it imports nothing else of the package."""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path

_FOLDER = Path(__file__).parent
_FLAGS = ("-std=gnu11", "-O3", "-fopenmp-simd", "-fno-trapping-math", "-ffp-contract=fast", "-shared", "-fPIC")


def library() -> Path:
    """Return where the library belongs. Its name changes with its source, so that a stale one is never loaded."""
    digest = hashlib.sha256(" ".join([sysconfig.get_platform(), *_FLAGS]).encode())
    for path in sorted(_FOLDER.glob("*.[ch]")):
        digest.update(path.read_bytes())
    return _FOLDER / f"loops-{digest.hexdigest()[:12]}.{'dll' if os.name == 'nt' else 'so'}"


def compilers() -> list[list[str]]:
    """Return the commands worth trying: the machine's own compilers, and then the one that pip can install."""
    own = [[path] for name in ("cc", "gcc", "clang") if (path := shutil.which(name))]
    fetched = [[sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]]
    return own + (fetched if importlib.util.find_spec("ziglang") else [])


def build() -> Path:
    """Compile the library unless it is there. Raise OSError if no compiler can."""
    target = library()
    complaint = "no C compiler was found"
    for compiler in compilers():
        if target.exists():
            break
        with tempfile.TemporaryDirectory(dir=_FOLDER) as scratch:
            made = Path(scratch, target.name)
            command = [*compiler, *_FLAGS, *map(str, sorted(_FOLDER.glob("*.c"))), "-o", str(made), "-lm"]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
            complaint = done.stderr.strip()
            if not done.returncode:
                made.replace(target)
                for stale in set(_FOLDER.glob("loops-*")) - {target}:
                    with suppress(OSError):  # Windows keeps one that is loaded
                        stale.unlink()
    if not target.exists():
        raise OSError(complaint)
    return target
