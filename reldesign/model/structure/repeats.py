"""One part named twice in one gate. It is still one part, so it cannot back itself up."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from reldesign.errors import Answer
from reldesign.model.structure.copies import WrittenOut, is_copies
from reldesign.model.structure.gates import Gate, Structure
from reldesign.model.values.document import Invalid, Path, dotted

_LISTS = ("series", "parallel", "k_of_n")
Repeats = list[list[int]]  # for each part that a list has several times, its positions there


def repeats_in(parts: Iterable[Hashable]) -> Repeats:
    positions: dict[Hashable, list[int]] = {}
    for position, part in enumerate(parts):
        positions.setdefault(part, []).append(position)
    return [each for each in positions.values() if len(each) > 1]


def as_one_part(items: Sequence[Any], repeats: Repeats, is_vote: bool) -> list[Any]:
    """Return a list with the same meaning and no repeat. In a vote, each further place becomes a block of its own."""
    later = {position for _, *others in repeats for position in others}
    if is_vote:
        return [{"series": [item]} if position in later else item for position, item in enumerate(items)]
    return [item for position, item in enumerate(items) if position not in later]


def _as_copies(items: Sequence[Any], repeats: Repeats) -> list[Any]:
    later = {position for _, *others in repeats for position in others}
    copies = {positions[0]: {"copies": len(positions), "of": items[positions[0]]} for positions in repeats}
    return [copies.get(position, item) for position, item in enumerate(items) if position not in later]


def _first_alike(structure: Structure) -> list[int]:
    """Return, for each part, the first that is the same gate over the same components."""
    first = list(range(len(structure.names)))
    known: dict[Any, int] = {}
    for part, gate in enumerate(structure.gates, len(first)):
        key = (gate.op, gate.k, *sorted(first[inner] for inner in gate.inputs)) if gate.op in _LISTS else part
        first.append(known.setdefault(key, part))
    return first


def _gates_with_repeats(structure: Structure, is_fault_tree: bool) -> Iterator[tuple[Gate, Repeats]]:
    """In a fault tree, two gates may well come to the same thing, so only a repeated name counts."""
    first = range(len(structure.names) + len(structure.gates)) if is_fault_tree else _first_alike(structure)
    for gate in structure.gates:
        is_a_list = gate.written in _LISTS and gate.path != ("tops",)
        if is_a_list and (repeats := repeats_in(first[inner] for inner in gate.inputs)):
            yield gate, repeats


def _worded(name: str | None, times: int) -> str:
    what = f"names {name!r}" if name else "has the same block"
    return (
        f"{what} {times} times. That is one part, which works or fails in all those places at once. "
        f"For {times} that fail independently, list {{copies: {times}, of: {name or '...'}}} in its place."
    )


def repeat_warnings(structure: Structure, is_fault_tree: bool) -> Iterator[str]:
    """Warn of the repeats in a series, which promise no redundancy."""
    for gate, repeats in _gates_with_repeats(structure, is_fault_tree):
        if gate.op == "series":
            part = gate.inputs[repeats[0][0]]
            name = next((name for name, named in structure.named.items() if named == part), None)
            yield f"{dotted(gate.path)} {_worded(name, len(repeats[0]))}"


def _refuse_shared_copies(path: Path, faults: Invalid) -> None:
    cause = "these copies share all their components, so they are one part. Take those that each has out of sharing."
    faults.add(cause, *path, answers=[Answer("Give each copy its own components", (*path, "sharing"), None)])


def _refuse(
    items: Sequence[Any], repeats: Repeats, path: Path, is_vote: bool, is_fault_tree: bool, faults: Invalid
) -> None:
    item = items[repeats[0][0]]
    name = None if isinstance(item, Mapping) else str(item).strip()
    cause = f"this {_worded(name, len(repeats[0]))}"
    answers = [Answer("Make them independent copies", path, _as_copies(items, repeats))]
    if not is_vote:
        cause += " If there is only one, name it once."
        answers.append(Answer("Name it once", path, as_one_part(items, repeats, is_vote)))
    elif is_fault_tree or all(len(positions) == 2 for positions in repeats):
        cause += f" If one part has several votes, write each further one as {{series: [{name or '...'}]}}."
        answers.append(Answer("Give one part several votes", path, as_one_part(items, repeats, is_vote)))
    faults.add(cause, *path, answers=answers)


def _list_at(path: Path, node: Any) -> Any:
    for step in path:
        node = node[step]
    return node


def refuse_repeats(structure: Structure, keys: Mapping[str, Any], copies: WrittenOut | None) -> None:
    """Refuse a parallel or a vote that has one part twice, and offer the lists that may have been meant."""
    faults = Invalid()
    is_fault_tree = keys.get("drawn_as") == "fault_tree" or structure.is_dynamic
    for gate, repeats in _gates_with_repeats(structure, is_fault_tree):
        if gate.op == "series":
            continue
        is_vote = gate.op == "k_of_n"
        path = (*gate.path, "of") if is_vote else gate.path
        if copies:
            as_it_stands = path, list(range(len(gate.inputs)))
            path, sources = copies.sources.get(id(_list_at(path, copies.keys)), as_it_stands)
            repeats = [[sources[position] for position in positions] for positions in repeats]
        items = _list_at(path, keys)
        if shared := [position for positions in repeats for position in positions if is_copies(items[position])]:
            _refuse_shared_copies((*path, shared[0]), faults)
        else:
            _refuse(items, repeats, path, is_vote, is_fault_tree, faults)
    faults.raise_any()
