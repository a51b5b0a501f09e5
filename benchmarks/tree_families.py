"""Dynamic fault trees in Galileo, generated after three published families.

They are an example computer (HECS), a multiprocessor and a railway crossing. The collection moves-rwth/dft-examples
has the originals.

The rates are our own. With `unlike`, each is varied, so that no symmetry is left.
"""

import random
from collections.abc import Iterator


class _Tree:
    def __init__(self, unlike: bool) -> None:
        self.spread = 0.3 * unlike
        self.random = random.Random(0)
        self.lines: list[str] = []

    def gate(self, kind: str, *inputs: str) -> str:
        name = f'"n{len(self.lines)}_"'
        self.lines.append(" ".join([name, kind, *inputs]) + ";")
        return name

    def event(self, rate: float, dormancy: float = 0.0) -> str:
        return self.gate(f"lambda={rate * (1 + self.spread * self.random.random()):.4g} dorm={dormancy}")

    def vote(self, failures: int, inputs: list[str]) -> str:
        return inputs[0] if len(inputs) == 1 else self.gate(f"{failures}of{len(inputs)}", *inputs)

    def text(self, top: str) -> str:
        return "\n".join([f"toplevel {top};", *reversed(self.lines)]) + "\n"

    def computer(self, power: str | None = None) -> str:
        """Two processors with a cold spare, five memories behind two interfaces, two buses and an application."""
        first, second, spare = (self.event(1e-4) for _ in range(3))
        processors = self.gate("and", self.gate("csp", first, spare), self.gate("csp", second, spare))
        memories = [self.event(6e-5) for _ in range(5)]
        left, right = self.event(5e-5), self.event(5e-5)
        self.gate("fdep", left, *memories[:2])
        self.gate("fdep", right, *memories[3:])
        self.gate("fdep", self.gate("and", left, right), memories[2])
        if power:
            self.gate("fdep", power, first, second, spare)
        buses = self.gate("and", self.event(1e-6), self.event(1e-6))
        application = self.gate("or", self.event(3e-5), self.event(5e-5), self.event(1e-5))
        return self.gate("or", processors, self.vote(3, memories), buses, application)


def hecs(computers: int, failures: int, one_power: bool, unlike: bool) -> str:
    tree = _Tree(unlike)
    power = tree.event(6e-6) if one_power else None
    return tree.text(tree.vote(failures, [tree.computer(power) for _ in range(computers)]))


def multiprocessor(computers: int, modules: int, one_power: bool, unlike: bool) -> str:
    """A computer's modules each have a processor, a disk with a spare, and a memory. They share a spare memory."""
    tree = _Tree(unlike)
    common = tree.event(6e-6) if one_power else None
    tops = []
    for _ in range(computers):
        spare = tree.event(3e-5, 0.5)
        processors = [tree.event(5e-5) for _ in range(modules)]
        tree.gate("fdep", common or tree.event(6e-6), *processors)
        disks = [tree.gate("wsp", tree.event(8e-4), tree.event(8e-4, 0.5)) for _ in processors]
        memories = [tree.gate("wsp", tree.event(3e-5), spare) for _ in processors]
        failed = [tree.gate("or", *parts) for parts in zip(processors, disks, memories, strict=True)]
        tops.append(tree.gate("or", tree.event(2e-6), tree.gate("and", *failed)))
    return tree.text(tree.vote(computers // 2 + 1, tops))


def crossing(barriers: int, sensors: int, sharing: int, unlike: bool) -> str:
    """So many barriers share a spare motor, through a switch that must not fail first. Sensors share a link."""
    tree = _Tree(unlike)
    stuck = []
    pool: list[str] = []
    for number in range(barriers):
        pool = pool if number % sharing else [tree.event(2e-4, 0.1)]
        motor = tree.event(2e-4)
        stuck.append(tree.gate("or", tree.gate("wsp", motor, *pool), tree.gate("pand", tree.event(5e-5), motor)))
    blind = []
    for _ in range(sensors):
        lost = [tree.event(1e-4) for _ in range(4)]
        tree.gate("fdep", tree.event(1e-5), *lost)
        blind.append(tree.vote(3, lost))
    return tree.text(tree.gate("or", tree.vote(barriers // 2 + 1, stuck), tree.vote(1, blind), tree.computer()))


def every() -> Iterator[tuple[str, str]]:
    for unlike in (False, True):
        end = "-unlike" if unlike else ""
        for one_power in (False, True):
            power = "-one-power" if one_power else ""
            for count in (2, 4, 8, 19):
                yield f"hecs-{count}{power}{end}", hecs(count, count // 2 + 1, one_power, unlike)
            for count, modules in ((1, 2), (1, 6), (4, 2), (3, 8), (24, 2)):
                yield f"multiprocessor-{count}x{modules}{power}{end}", multiprocessor(count, modules, one_power, unlike)
        crossings = ((2, 2, 1), (5, 5, 1), (30, 30, 1), (8, 10, 8), (15, 20, 3), (25, 45, 5))
        for barriers, sensors, sharing in crossings:
            yield f"crossing-{barriers}x{sensors}{end}", crossing(barriers, sensors, sharing, unlike)
