"""The command line that gives a result. Edits that are not saved become flags, as long as they are few."""

import os
import shlex
import subprocess
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from reldesign.errors import InputError
from reldesign.formats.edits.spelling import flow
from reldesign.model.keys.tables import MAPS, TABLE_KEYS
from reldesign.model.overrides import overridden
from reldesign.workbench.editing.adopted import DECIDED
from reldesign.workbench.editing.question import has_actions
from reldesign.workbench.editing.values import Document, map_at

_MOST_CHANGES, _LONGEST = 8, 300
_OWN_FLAGS = {"mission_time": "--time", "gate": "--gate", "alpha": "--alpha"}
_OWN_FLAGS |= {key: f"--{key.replace('_', '-')}" for key in TABLE_KEYS if key not in MAPS}
_BY_NAME = {"limits": "--limit"} | {key: f"--{key.removesuffix('s')}" for key in MAPS}
_WITHOUT_LIMITS = ("prioritize", "simulate")  # commands that refuse --limit, though a model may have limits


def joined(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def as_argument(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _entry(key: str, name: str, value: Any) -> list[str]:
    """Return the flags for one entry of a map. Each cell to keep or to drop has its own."""
    values = value if isinstance(value, list) else [value]
    return [word for each in values for word in (_BY_NAME[key], f"{name}={each}")]


def as_flags(settings: Mapping[str, Any]) -> list[str]:
    words = []
    for key, value in settings.items():
        if key in MAPS:
            words += [word for name, each in value.items() for word in _entry(key, name, each)]
        elif isinstance(value, list):
            words += [word for each in value for word in (f"--{key}", each)]
        else:
            words += [f"--{key.replace('_', '-')}", *([] if value is True else [str(value)])]
    return words


def as_sets(changes: Mapping[str, Any]) -> list[str]:
    return [word for path, value in changes.items() for word in ("--set", f"{path}={flow(value)}")]


def _changes(before: Document, after: Document) -> dict[str, Any]:
    """Return the differences by dotted path, the removals first."""
    changes: dict[str, Any] = {}
    waiting: list[tuple[str, Any, Any]] = [("", before, after)]
    for prefix, old, new in waiting:
        changes |= dict.fromkeys(f"{prefix}{key}" for key in old if key not in new)
        for key, value in new.items():
            was = old.get(key, {} if not prefix and key in _BY_NAME else None)
            if isinstance(was, dict) and isinstance(value, dict) and was != value:
                waiting.append((f"{prefix}{key}.", was, value))
            elif was != value:
                changes[f"{prefix}{key}"] = value
    return dict(sorted(changes.items(), key=lambda change: change[1] is not None))


def _flag(path: str, value: Any) -> list[str]:
    key, _, name = path.partition(".")
    if isinstance(value, str) and path in _OWN_FLAGS:
        return [_OWN_FLAGS[path], value]
    if key in _BY_NAME and name and isinstance(value, (str, list) if key in MAPS else str):
        return _entry(key, name, value)
    return as_sets({path: value})


def flags_between(before: Document, after: Document) -> list[str] | None:
    """Return the flags that make the one document into the other, if there is a short way to."""
    changes = _changes(before, after)
    words = [word for path, value in changes.items() for word in _flag(path, value)]
    is_short = len(changes) <= _MOST_CHANGES and sum(map(len, words)) <= _LONGEST
    # How a table is read is settled before any change is made, so a key that says so cannot be taken back.
    is_plain = not any(
        "=" in path or (x is None and path.partition(".")[0] in TABLE_KEYS) for path, x in changes.items()
    )
    with suppress(InputError):
        if is_short and is_plain and overridden(before, changes, "") == after:
            return words
    return None


def _without(document: Document, keys: Collection[str]) -> Document:
    return {key: value for key, value in document.items() if key not in keys}


def buys_and_maintains(document: Document) -> bool:
    """Say whether both units and actions use resources. A command then refuses --limit for those of the other."""
    components = [x for x in map_at(document, "components").values() if isinstance(x, dict)]
    return any("actions" in x for x in components) and any("uses" in x or "options" in x for x in components)


def edits_as_flags(
    command: str, saved: Document, edited: Document, set_anyway: Collection[str], sets_limits: bool
) -> list[str] | None:
    """Return the edits as flags that this command takes. Other flags give the keys that are `set_anyway`.

    With `sets_limits`, no limit is given by its own flag.
    """
    left_out = set(set_anyway)
    decides_the_design = command == "optimize" or (command == "explain" and not has_actions(edited))
    if decides_the_design and any(saved.get(key) != edited.get(key) for key in DECIDED):
        # It refuses a flag for what it decides afresh. A design that is only in the draft is nothing to it.
        if "max_changes" in edited or not saved.keys().isdisjoint(DECIDED):
            return None
        left_out.update(DECIDED)
    if (sets_limits or command in _WITHOUT_LIMITS) and saved.get("limits") != edited.get("limits"):
        others = flags_between(_without(saved, {*left_out, "limits"}), _without(edited, {*left_out, "limits"}))
        return None if others is None else [*others, *as_sets({"limits": edited.get("limits", {})})]
    return flags_between(_without(saved, left_out), _without(edited, left_out))
