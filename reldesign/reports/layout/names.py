"""Names that are too long for their boxes, shortened so that no two look alike."""

from collections import defaultdict
from collections.abc import Iterable
from os.path import commonprefix

from reldesign.reports.layout.parts import Part, parts_under


def _without_middle(name: str, most: int) -> str:
    if len(name) <= most:
        return name
    head = (most - 1) // 2
    return f"{name[:head]}…{name[head + 1 - most :]}"


def _around_difference(name: str, others: list[str], most: int) -> str:
    """Keep both ends, and the stretch in which the name parts from the one that is most like it."""
    alike = max(len(commonprefix([name, other])) for other in others if other != name)  # noqa: RUF071 (no paths)
    end = most // 4
    room = most - 2 * end - 2
    start = max(alike - room // 2, end)
    return f"{name[:end]}…{name[start : start + room]}…{name[-end:]}"


def shorten_apart(names: Iterable[str], most: int) -> dict[str, str]:
    """Return a form of each name that has at most so many letters, and differs from all the others.

    >>> list(shorten_apart(["fan", "cooling water pump A", "cooling water pump B"], 13).values())
    ['fan', 'coolin…pump A', 'coolin…pump B']
    """
    short = {name: _without_middle(name, most) for name in names}
    alike = defaultdict(list)
    for name, form in short.items():
        alike[form].append(name)
    taken = set(alike)
    for group in (group for group in alike.values() if len(group) > 1):
        for name in (name for name in group if len(name) > most):
            form = _around_difference(name, group, most)
            number = 1
            while form in taken:
                number += 1
                ending = f" ({number})"
                form = _without_middle(name, most - len(ending)) + ending
            taken.add(form)
            short[name] = form
    return short


def shorten_names(root: Part, most: int, most_of_a_node: int) -> None:
    """Give each part of a drawing its `short_name`."""
    parts = parts_under(root)
    nodes = [node for part in parts if part.wiring for node in part.wiring.nodes.values()]
    for group, letters in ((parts, most), (nodes, most_of_a_node)):
        short = shorten_apart((part.name for part in group), letters)
        for part in group:
            part.short_name = short[part.name]
