"""Compiling the kernel. The installer runs this file by itself, so it imports nothing else of the package.

There is one library for each width of vector, since only Linux can pick a function's version as it loads.
"""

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
_FLAGS = ("-std=gnu11", "-O3", "-fopenmp-simd", "-fno-trapping-math", "-ffp-contract=fast", "-shared", "-fPIC", "-s")
_AVX2 = ("-mavx2", "-mfma", "-mbmi", "-mbmi2")
_AVX512 = (*_AVX2, "-mavx512f", "-mavx512vl", "-mavx512dq", "-mavx512bw")
_VECTORS = {"plain": (), "avx2": _AVX2, "avx512": _AVX512}  # numbered as in vectors.c
_ZIG = (sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline")

# The machines that wheels are made for: Zig's name for each, and the wheel's tag.
WHEELS = {
    "linux-x86_64": ("x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    "linux-aarch64": ("aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    "windows-x86_64": ("x86_64-windows-gnu", "win_amd64"),
    "darwin-x86_64": ("x86_64-macos.11.0", "macosx_11_0_x86_64"),
    "darwin-arm64": ("aarch64-macos.11.0", "macosx_11_0_arm64"),
}


def this_machine() -> str:
    if sys.platform == "win32":
        # The `platform` module would ask a system service, which is slow.
        return sysconfig.get_platform().replace("win-", "windows-").replace("amd64", "x86_64")
    return f"{sys.platform}-{os.uname().machine}"


def libraries(machine: str, folder: Path = _FOLDER) -> dict[Path, tuple[str, ...]]:
    """Return where each library belongs, the plainest first, and its flags.

    The names change with the source, so that a stale library is never loaded.
    """
    digest = hashlib.sha256(repr((machine, _FLAGS, _VECTORS)).encode())
    for name in sorted(path.name for path in _FOLDER.glob("*.[ch]")):
        digest.update((_FOLDER / name).read_bytes())
    suffix = "dll" if machine.startswith("windows") else "so"
    widths = list(_VECTORS) if machine.endswith("x86_64") else ["plain"]
    return {folder / f"loops-{digest.hexdigest()[:12]}-{width}.{suffix}": _VECTORS[width] for width in widths}


def _compilers() -> list[tuple[str, ...]]:
    """Return the commands worth trying: the machine's own compilers, and then the one that pip can install."""
    own: list[tuple[str, ...]] = [(path,) for name in ("cc", "gcc", "clang") if (path := shutil.which(name))]
    return [*own, _ZIG] if importlib.util.find_spec("ziglang") else own


def _compile(compiler: tuple[str, ...], wanted: dict[Path, tuple[str, ...]]) -> None:
    sources = sorted(map(str, _FOLDER.glob("*.c")))
    for library, vectors in wanted.items():
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            made = Path(scratch, library.name)
            command = [*compiler, *_FLAGS, *vectors, *sources, "-o", str(made), "-lm"]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
            if done.returncode:
                raise OSError(done.stderr.strip())
            made.replace(library)


def build() -> list[Path]:
    """Compile this machine's libraries unless they are there. Raise OSError if no compiler can."""
    wanted = libraries(this_machine())
    if all(library.exists() for library in wanted):
        return list(wanted)
    failure = OSError("no C compiler was found")
    for compiler in _compilers():
        try:
            _compile(compiler, wanted)
        except OSError as error:
            failure = error
            continue
        for stale in set(_FOLDER.glob("loops-*")) - set(wanted):
            with suppress(OSError):  # Windows keeps one that is loaded
                stale.unlink()
        return list(wanted)
    raise failure


def cross_build(machine: str, folder: Path) -> list[Path]:
    """Compile the libraries for one of WHEELS, on any machine."""
    wanted = libraries(machine, folder)
    folder.mkdir(parents=True, exist_ok=True)
    _compile((*_ZIG, "-target", WHEELS[machine][0]), wanted)
    return list(wanted)
