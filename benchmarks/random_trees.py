"""Seeded random dynamic fault trees in Galileo, with every kind of gate. Some are ill-formed, as real ones are."""

import random

_RATES = (0.0002, 0.0005, 0.0005, 0.001, 0.001, 0.0017, 0.003)
_DORMANCIES = (0, 0, 0.1, 0.5, 1)
# Storm's spare gate gives up an input that could no longer fail when it was claimed. So no pand or por is in a spare.
_IN_A_SPARE = ("and", "or", "or", "vot2", "spare", "spare")
_GATES = (*_IN_A_SPARE, "pand", "por")


class _Writer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.lines: list[str] = []
        self.events: list[str] = []
        self.shareable: list[str] = []  # parts of the top module
        self.spares: list[str] = []

    def add(self, stem: str, kind: str, inputs: list[str]) -> str:
        name = f'"{stem}{len(self.lines)}_"'
        self.lines.append(" ".join([name, kind, *inputs]) + ";")
        return name

    def event(self) -> str:
        draw = self.random.random()
        law = "prob=0.2" if draw < 0.04 else f"lambda={0 if draw < 0.08 else self.random.choice(_RATES)}"
        self.events.append(self.add("E", f"{law} dorm={self.random.choice(_DORMANCIES)}", []))
        return self.events[-1]

    def spare_gate(self, depth: int) -> str:
        inputs = [self.part(depth - 2, in_spare=True)]
        for _ in range(self.random.choice((1, 1, 2))):
            shared = [spare for spare in self.spares if spare not in inputs]
            if shared and self.random.random() < 0.6:
                inputs.append(self.random.choice(shared))
            else:
                inputs.append(self.part(depth - 1, in_spare=True))
                self.spares.append(inputs[-1])
        return self.add("S", self.random.choice(("wsp", "csp", "hsp")), inputs)

    def part(self, depth: int, in_spare: bool = False) -> str:
        if not in_spare and self.shareable and self.random.random() < 0.2:
            return self.random.choice(self.shareable)
        if depth <= 0 or len(self.events) > 8 or (depth < 3 and self.random.random() < 0.3):
            name = self.event()
        elif (kind := self.random.choice(_IN_A_SPARE if in_spare else _GATES)) == "spare":
            name = self.spare_gate(depth)
        else:
            count = 3 if kind == "vot2" else self.random.choice((2, 2, 3))
            inputs = list(dict.fromkeys(self.part(depth - 1, in_spare) for _ in range(count)))
            name = self.add("G", kind, inputs + [self.event() for _ in range(count - len(inputs))])
        self.shareable += [] if in_spare else [name]
        return name

    def dependency(self) -> None:
        kind = self.random.choice(("fdep", "fdep", "fdep", "pdep=0.3", "seq", "mutex"))
        events = self.random.sample(self.events, min(len(self.events), self.random.choice((2, 2, 3))))
        if kind.startswith(("fdep", "pdep")):
            draw = self.random.random()
            trigger = self.event() if draw < 0.5 else self.random.choice(self.shareable) if draw < 0.7 else events.pop()
            events = [trigger, *(event for event in events if event != trigger)]
        elif self.random.random() < 0.2:
            events[0] = self.random.choice([part for part in self.shareable if part not in events] or events[:1])
        self.add("D", kind, events)


def random_tree(seed: int) -> str:
    writer = _Writer(seed)
    top = writer.part(3)
    for _ in range(writer.random.choice((0, 1, 1, 2, 3))):
        writer.dependency()
    return "\n".join([f"toplevel {top};", *reversed(writer.lines)]) + "\n"
