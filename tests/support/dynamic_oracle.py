"""Dynamic fault trees by brute force: every order of failures, with nothing dropped, merged or split into modules.

A state is the events that have failed, in their order. Dependents fail in the order in which they are written, which
is one of the orders that a result's bounds must cover. Spares and restricted parts are events.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.linalg import expm_multiply

NEVER = float("inf")


def _failure_times(keys, order):
    """Return the step at which each part fails, and the events that spare gates have woken."""
    when = dict.fromkeys(keys["components"], NEVER) | {event: step for step, event in enumerate(order)}
    spares = {name: gate["spare"] for name, gate in keys["blocks"].items() if "spare" in gate}
    using = {name: inputs[0] for name, inputs in spares.items()}
    taken = set(using.values())
    when |= dict.fromkeys(spares, NEVER)
    for step, event in enumerate(order):
        for name in [name for name, used in using.items() if used == event]:
            using[name] = next((x for x in spares[name] if x not in taken and when[x] > step), None)
            taken.add(using[name])
            when[name] = step if using[name] is None else NEVER
    for name, gate in keys["blocks"].items():
        ((kind, inputs),) = gate.items()
        times = [when[part] for part in (inputs["of"] if kind == "k_of_n" else inputs)]
        if kind == "k_of_n":
            when[name] = sorted(times)[len(times) - inputs["k"]]
        elif kind in ("series", "parallel"):
            when[name] = min(times) if kind == "series" else max(times)
        elif kind == "pand":
            when[name] = times[-1] if times == sorted(times) else NEVER
        elif kind == "por":
            when[name] = times[0] if times[0] == min(times) else NEVER
    return when, {x for inputs in spares.values() for x in inputs} - taken


def _is_held_back(keys, order, event):
    for rule in keys.get("dependencies", {}).values():
        if event in (line := rule.get("seq", ())) and not set(line[: line.index(event)]) <= set(order):
            return True
        if event in rule.get("mutex", ()) and set(rule["mutex"]) & set(order):
            return True
    return False


def _with_dependents(keys, acting, order):
    when, _ = _failure_times(keys, order)
    due = [x for rule in acting if when[rule["trigger"]] < NEVER for x in rule["dependents"] if x not in order]
    return _with_dependents(keys, acting, (*order, due[0])) if due else order


def _given(keys, acting, start, time):
    orders = [_with_dependents(keys, acting, start)]
    moves, failed = [(0, 0, 0.0)], []
    for number, order in enumerate(orders):
        when, asleep = _failure_times(keys, order)
        failed.append(when[keys["structure"]] < NEVER)
        for event, own in () if failed[-1] else keys["components"].items():
            rate = own.get("exponential", {}).get("rate", 0) * (own.get("dormancy", 1) if event in asleep else 1)
            if rate and event not in order and not _is_held_back(keys, order, event):
                moves += [(len(orders), number, rate), (number, number, -rate)]
                orders.append(_with_dependents(keys, acting, (*order, event)))
    rows, columns, rates = zip(*moves, strict=True)
    generator = coo_array((rates, (rows, columns)), shape=(len(orders),) * 2).tocsc()
    return float(expm_multiply(generator * time, np.eye(1, len(orders))[0]) @ failed)


def unreliability(keys, time):
    triggers = [rule for rule in keys.get("dependencies", {}).values() if "trigger" in rule]
    timeless = {name: 1 - own["reliability"] for name, own in keys["components"].items() if "reliability" in own}
    chances = [rule.get("probability", 1) for rule in triggers] + list(timeless.values())
    total = 0.0
    for drawn in product((True, False), repeat=len(chances)):
        if weight := np.prod(
            [chance if happens else 1 - chance for chance, happens in zip(chances, drawn, strict=True)]
        ):
            acting = [rule for rule, acts in zip(triggers, drawn, strict=False) if acts]
            start = tuple(name for name, fails in zip(timeless, drawn[len(triggers) :], strict=True) if fails)
            total += weight * _given(keys, acting, start, time)
    return total


@dataclass
class _Drawing:
    draw: object

    def one(self, *values):
        return self.draw(st.sampled_from(values))

    def some(self, names, least, most):
        return self.draw(st.permutations(names))[: self.draw(st.integers(least, most))]


@st.composite
def trees(draw):
    """Up to six events, with twins, zeros, shared parts and shared spares."""
    pick = _Drawing(draw)
    events = [f"e{n}" for n in range(pick.one(3, 4, 5, 5, 6, 6))]
    components = {name: {"exponential": {"rate": pick.one(1, 1, 1, 0.5, 2.25, 0)}} for name in events}
    blocks, parts = {}, list(events)
    if len(events) > 3 and pick.one(True, False):
        spares = [parts.pop() for _ in range(pick.one(1, 2))]
        for name in spares:
            components[name]["dormancy"] = pick.one(0, 0.3, 1)
        for number in range(pick.one(1, 2)):
            blocks[f"s{number}"] = {"spare": [parts.pop(0), *draw(st.permutations(spares))]}
            parts.append(f"s{number}")
    unused = list(parts)
    for number in range(pick.one(1, 2, 3)):
        inputs = pick.some(parts, 2, 3)
        kind = pick.one("pand", "pand", "por", "series", "parallel", "k_of_n")
        blocks[f"g{number}"] = {kind: {"k": 2, "of": inputs} if kind == "k_of_n" else inputs}
        unused = [*(part for part in unused if part not in inputs), f"g{number}"]
        parts.append(f"g{number}")
    blocks["top"] = {pick.one("series", "parallel"): unused}
    rules = []
    restricted = pick.some(events, 2, 2) if pick.one(False, False, True) else []
    if restricted:
        rules.append({pick.one("seq", "mutex"): restricted})
    free = [name for name in events if name not in restricted]
    for _ in range(pick.one(0, 1, 1, 2)):
        dependents = pick.some(free, 1, 2)
        trigger = pick.one(*(part for part in (*events, *parts) if part not in dependents))
        rules.append({"trigger": trigger, "dependents": dependents, "probability": pick.one(1, 1, 0.25)})
    if pick.one(False, False, True):
        components[free[0]] = {"reliability": 0.75}
    keys = {"components": components, "blocks": blocks, "structure": "top", "mission_time": 0.8}
    return keys | {"dependencies": {f"d{number}": rule for number, rule in enumerate(rules)}}
