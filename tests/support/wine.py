"""The faults of Wine's for which a test is skipped there. On Windows itself they all run."""

import ctypes
import os

import pytest

IS_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def _skipped(fault):
    return pytest.mark.skipif(IS_WINE, reason=f"Wine {fault}")


makes_links = _skipped("says that it has made a symbolic link, and makes none")
lists_sockets = _skipped("does not say which process has a socket")
starts_dask = _skipped("has a clock that never ticks as Windows' does, and Dask waits for that for ever")
has_children = pytest.mark.skipif(
    os.environ.get("SERVING_PYTHON", "").startswith("wine"),
    reason="Wine detaches a process from the one that starts it",
)
