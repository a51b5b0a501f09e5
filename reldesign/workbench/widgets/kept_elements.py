"""Building a part of the page again without taking away what is still wanted there."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from nicegui import ui

from reldesign.workbench.widgets import common as c

E = TypeVar("E", bound=ui.element)


class KeptElements:
    """An element that was replaced between a press and its release would lose the click, and a field its focus."""

    def __init__(self, root: ui.element) -> None:
        self._root = root
        self._boxes = [root]
        self._kept: dict[Hashable, Any] = {}
        self._earlier: dict[Hashable, Any] = {}
        self._counts: Counter[Hashable] = Counter()

    @contextmanager
    def building(self) -> Iterator[None]:
        """Whatever is not asked for again within this is removed at its end."""
        there = [child for box in self._boxes for child in box.default_slot.children]
        self._earlier, self._kept = self._kept, {}
        self._boxes = [self._root]
        self._counts.clear()
        with self._root:
            yield
        wanted = set(self._kept.values())
        for element in there:
            if element not in wanted and not element.is_deleted:
                element.delete()

    def element(self, looks: Hashable, make: Callable[[], E]) -> E:
        """Return the element that had these looks at this place, or make one."""
        parent = ui.context.slot.parent
        self._counts[parent.id, looks] += 1
        key = parent.id, looks, self._counts[parent.id, looks]
        element: E = self._earlier[key].move() if key in self._earlier else make()
        self._kept[key] = element
        return element

    def box(self, classes: str, name: Hashable = "") -> ui.element:
        return self.within(self.element(("box", classes, name), lambda: c.box(classes)))

    def within(self, box: ui.element) -> ui.element:
        """Look after what is put in this box too."""
        self._boxes.append(box)
        return box

    def forget(self, element: ui.element) -> None:
        """Have it made anew the next time."""
        self._kept = {key: kept for key, kept in self._kept.items() if kept is not element}
