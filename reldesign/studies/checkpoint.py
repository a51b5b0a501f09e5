"""Finished runs, written down as they arrive, so that a study that is killed can go on where it stopped."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import astuple
from functools import lru_cache
from pathlib import Path
from typing import Any

from reldesign.studies.scenarios import Run
from reldesign.studies.worker import Settings


@lru_cache(maxsize=8)
def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def key_of(run: Run, settings: Settings) -> str:
    """Name everything that the result depends on."""
    return _digest(json.dumps([_digest(run.base), run.changes, astuple(settings)]))


def default_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("RELDESIGN_CACHE") or user_cache_path("reldesign"))


class Checkpoint:
    """One line of JSON for each run. `trouble` says why runs are not being kept, if they are not."""

    def __init__(self, study: Path, folder: Path | None) -> None:
        self.path = (folder or default_folder()) / f"{_digest(str(study.resolve()))}.jsonl"
        self.trouble: str | None = None

    def recall(self) -> dict[str, dict[str, Any]]:
        known = {}
        with suppress(OSError), self.path.open("rb") as lines:
            for line in lines:
                # The last line is cut short if the study was killed while writing it.
                with suppress(ValueError, TypeError):
                    key, result = json.loads(line)
                    known[key] = dict(result)
        return known

    def keep(self, key: str, result: dict[str, Any]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps([key, result]))
        except OSError as error:
            self.trouble = f"Finished runs could not be kept in {self.path.parent}: {error.strerror}. Use --cache."

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
