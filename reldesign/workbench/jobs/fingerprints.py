"""What tells one version of a file from another, so that a result can know when it is out of date."""

import hashlib
from functools import lru_cache
from pathlib import Path

from reldesign import limits


@lru_cache(maxsize=1024)
def _digest(path: Path, *version: int) -> str:
    """`version` serves the cache, so that a file is read again only once it has been written."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def fingerprint(path: Path) -> str:
    """It is empty for a file that is not there, or cannot be read."""
    try:
        facts = path.stat()
        if not path.is_file() or facts.st_size > limits.FILE_BYTES.most:
            return ""
        return _digest(path, facts.st_mtime_ns, facts.st_size, facts.st_ino)
    except (OSError, ValueError):
        return ""
