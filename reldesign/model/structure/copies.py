"""`{copies: 3, of: train}` in a list of parts: so many independent copies of a block, written out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.clock import tick
from reldesign.base.trampoline import Recursion
from reldesign.base.words import listing, quoted, suggestion
from reldesign.model.structure.reading import COPIES
from reldesign.model.values.document import Invalid, Path, is_list

_HOLD_NO_NAMES = ("k", "values", "directed")


@dataclass(frozen=True)
class WrittenOut:
    """A structure with no `copies` left in it."""

    keys: dict[str, Any]  # `structure` or `tops`, and `blocks`
    components: dict[str, str]  # every component, with the one that it is a copy of, or else itself
    originals: dict[str, str]  # of the blocks that are copies
    sources: dict[int, tuple[Path, list[int]]]  # by a list's identity: its path, and its items' positions, as written
    caveats: list[str]

    def as_written(self, path: Path) -> Path:
        """Return the place in the document that a place in a copy comes from."""
        if len(path) < 2 or path[0] not in ("components", "blocks"):
            return path
        originals = self.components if path[0] == "components" else self.originals
        return (path[0], originals.get(str(path[1]), path[1]), *path[2:])


@dataclass
class _Copy:
    """One copy in the making, or with no `outer` the structure itself."""

    outer: "_Copy | None" = None
    sharing: frozenset[str] = frozenset()
    names: dict[str, str] = field(default_factory=dict)  # what each name stands for here
    parts: dict[int, Any] = field(default_factory=dict)  # what has been written out, so that aliases stay aliases


def is_copies(node: Any) -> bool:
    return isinstance(node, Mapping) and "copies" in node


def has_copies(keys: Mapping[str, Any]) -> bool:
    waiting = [keys.get("structure"), *keys.get("blocks", {}).values()]
    seen = set()
    for node in waiting:
        if isinstance(node, Mapping | list | tuple) and id(node) not in seen:
            if is_copies(node):
                return True
            seen.add(id(node))
            inner = node.values() if isinstance(node, Mapping) else node
            waiting += [item for item in inner if not isinstance(item, str)]
    return False


class _Writer:
    def __init__(self, components: Mapping[str, Any], blocks: Mapping[str, Any]) -> None:
        self.components = components
        self.blocks = blocks
        self.new_blocks: dict[str, Any] = {}
        self.originals: dict[str, str] = {}
        self.sources: dict[int, tuple[Path, list[int]]] = {}
        self.made: Counter[str] = Counter()
        self.open_blocks: set[str] = set()
        self.size = 0

    def _fresh_name(self, name: str, path: Path) -> str:
        self.made[name] += 1
        fresh = f"{name}_{self.made[name]}"
        if fresh in self.components or fresh in self.blocks:
            raise Invalid(f"a copy of {name!r} is named {fresh!r}, and so is something else. Rename that.", *path)
        self.originals[fresh] = name
        if len(self.originals) > limits.COMPONENTS.most:
            raise Invalid(str(limits.COMPONENTS.refusal()), *path)
        return fresh

    def name(self, name: str, copy: _Copy, path: Path) -> Recursion[str]:
        while copy.outer and name in copy.sharing:
            copy = copy.outer
        if name in copy.names or (name not in self.components and name not in self.blocks):
            return copy.names.get(name, name)
        if name in self.open_blocks:
            raise Invalid(f"the block {name!r} would hold copies of itself. Copy its parts instead.", *path)
        own = copy.names[name] = self._fresh_name(name, path) if copy.outer else name
        if name in self.blocks:
            self.open_blocks.add(name)
            self.new_blocks[own] = yield self.part(self.blocks[name], copy, ("blocks", name))
            self.open_blocks.remove(name)
        return own

    def copies(self, raw: Any, outer: _Copy, path: Path) -> Recursion[list[Any]]:
        faults = Invalid()
        with faults.gathering(*path):
            given = COPIES.read(raw)
        faults.raise_any()
        known = [*self.components, *self.blocks]
        for name in given.get("sharing", ()):
            if name not in known:
                raise Invalid(f"no component named {quoted(name)}. {suggestion(name, known)}", *path, "sharing")
        parts = []
        for _ in range(given["copies"]):
            copy = _Copy(outer, frozenset(given.get("sharing", ())))
            parts.append((yield self.part(given["of"], copy, (*path, "of"))))
        return parts

    def _items(self, raw: Any, copy: _Copy, path: Path) -> Recursion[list[Any]]:
        items = []
        positions: list[int] = []
        for index, item in enumerate(raw):
            if is_copies(item):
                items += yield self.copies(item, copy, (*path, index))
            else:
                items.append((yield self.part(item, copy, (*path, index))))
            positions += [index] * (len(items) - len(positions))
        self.sources[id(items)] = path, positions
        return items

    def _keys(self, raw: Mapping[str, Any], copy: _Copy, path: Path) -> Recursion[dict[str, Any]]:
        if is_copies(raw):
            raise Invalid("copies is one item of a list. Write it as in parallel: [{copies: 2, of: train}].", *path)
        keys = {}
        for key, value in raw.items():
            keys[key] = value if key in _HOLD_NO_NAMES else (yield self.part(value, copy, (*path, key)))
        return keys

    def part(self, raw: Any, copy: _Copy, path: Path) -> Recursion[Any]:
        tick()
        self.size += 1
        for limit, size in ((limits.VALUES, self.size), (limits.NESTING, len(path))):
            if size > limit.most:
                raise Invalid(str(limit.refusal()), *path)
        if not (isinstance(raw, Mapping) or is_list(raw)):
            return raw if raw is None else (yield self.name(str(raw).strip(), copy, path))
        if id(raw) not in copy.parts:
            copy.parts[id(raw)] = yield (self._keys if isinstance(raw, Mapping) else self._items)(raw, copy, path)
        return copy.parts[id(raw)]


def written_out(keys: Mapping[str, Any]) -> WrittenOut:
    """Give each copy its own components and blocks, named pump_1, pump_2 and so on.

    An original that only served as the pattern is dropped.
    """
    components = keys["components"]
    blocks = keys.get("blocks", {})
    writer = _Writer(components, blocks)
    whole = _Copy()
    top = "tops" if "tops" in keys else "structure"
    root = trampoline.run(writer.part(keys[top], whole, (top,)))
    patterns = writer.made.keys() - whole.names.keys()
    named = {}
    for name in components:
        if name not in patterns:
            named[name] = name
        named |= {f"{name}_{number + 1}": name for number in range(writer.made[name])}
    kept = {name: raw for name, raw in blocks.items() if name not in patterns}
    caveats = []
    if twofold := [name for name in components if name in writer.made and name in whole.names]:
        caveats.append(
            f"Each copy has its own {listing(twofold)}, apart from the one that is named outside the copies. "
            f"If there is only one, add sharing: [{twofold[0]}] beside copies."
        )
    return WrittenOut({top: root, "blocks": kept | writer.new_blocks}, named, writer.originals, writer.sources, caveats)
