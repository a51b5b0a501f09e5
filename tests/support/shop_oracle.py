"""The long run of repaired components, from a chain over every single unit. It shares nothing with the product."""

from itertools import product

import numpy as np
from hypothesis import strategies as st


def _value(node, level):
    """Return a structure's output. A two-state component gives 1, or in a model with capacities no limit."""
    if isinstance(node, str):
        return level[node]
    ((gate, given),) = node.items()
    if gate == "k_of_n":
        return float(sum(bool(_value(part, level)) for part in given["of"]) >= given["k"])
    values = [_value(part, level) for part in given]
    return min(values) if gate == "series" else sum(values)


class Oracle:
    """A state is (the units down, in the order of their last step; the orders of each stock)."""

    def __init__(self, keys):
        self.keys = keys
        self.parts = keys["components"]
        self.pools = dict(keys.get("pools", {}))
        self.crews, self.stock = {}, {}
        for name, part in self.parts.items():
            crews, spares = part.get("crews", 99), part.get("spares")
            self.crews[name] = crews if isinstance(crews, str) else f"crews of {name}"
            self.pools.setdefault(self.crews[name], {"crews": crews})
            self.stock[name] = f"stock of {name}" if isinstance(spares, dict) else spares
            if spares:
                self.pools.setdefault(self.stock[name], spares)
        self.stocks = [name for name, pool in self.pools.items() if "stock" in pool]
        self.states = [((), (0,) * len(self.stocks))]
        numbers = {self.states[0]: 0}
        self.moves = []
        for source, state in enumerate(self.states):
            for (down, orders), rate in self._moves(*state):
                target = self._tidy(down), tuple(orders)
                if rate and target not in numbers:
                    numbers[target] = len(self.states)
                    self.states.append(target)
                if rate:
                    self.moves.append((source, numbers[target], rate))

    def _up(self, down, name):
        return self.parts[name].get("units", 1) - sum(each == name for each, _ in down)

    def _tidy(self, down):
        """Give free crews their next jobs, and forget the order of those in repair."""
        down = list(down)
        waiting = [unit for unit in down if unit[1] == "ready"]
        for unit in sorted(waiting, key=lambda unit: self.parts[unit[0]].get("priority", 0)):
            pool = self.pools[self.crews[unit[0]]]
            if pool.get("order") == "shared" or self._busy(down, self.crews[unit[0]]) < pool["crews"]:
                down[down.index(unit)] = (unit[0], "repair")
        place = {"repair": lambda name: name, "ready": self.crews.get, "spare": self.stock.get}
        return tuple(sorted(down, key=lambda unit: (unit[1], place[unit[1]](unit[0]))))

    def _busy(self, down, crews):
        return sum(phase == "repair" and self.crews[name] == crews for name, phase in down)

    def _failed(self, down, orders, name, count):
        down, orders = list(down), list(orders)
        for _ in range(count):
            phase = "ready"
            if stock := self.stock[name]:
                orders[self.stocks.index(stock)] += 1
                phase = "spare" if orders[self.stocks.index(stock)] > self.pools[stock]["stock"] else phase
            down.append((name, phase))
        return down, orders

    def _failures(self, down, orders, name, part):
        up, required, rate = self._up(down, name), part.get("required", 1), 1 / part["repairable"]["mttf"]
        if not up:
            return
        if "standby" not in part:
            yield self._failed(down, orders, name, 1), up * rate * (required / up) ** part.get("load_sharing", 0)
            return
        waiting, start = max(up - required, 0), part["standby"].get("start", 1)
        yield self._failed(down, orders, name, 1), waiting * rate * part["standby"].get("dormancy", 0)
        for duds in range(waiting + 1):
            chance = (1 - start) ** duds * (start if duds < waiting else 1)
            yield self._failed(down, orders, name, 1 + duds), (up - waiting) * rate * chance

    def _moves(self, down, orders):
        for name, part in self.parts.items():
            yield from self._failures(down, orders, name, part)
        for at, (name, phase) in enumerate(down):
            if phase == "repair":
                pace = min(1, self.pools[self.crews[name]]["crews"] / self._busy(down, self.crews[name]))
                yield (down[:at] + down[at + 1 :], orders), pace / self.parts[name]["repairable"]["mttr"]
        for number, stock in enumerate(self.stocks):
            first = next((at for at, x in enumerate(down) if x[1] == "spare" and self.stock[x[0]] == stock), None)
            after = down if first is None else (*down[:first], *down[first + 1 :], (down[first][0], "ready"))
            fewer = [count - (other == number) for other, count in enumerate(orders)]
            yield (after, fewer), orders[number] / self.pools[stock]["lead_time"]

    def generator(self):
        return generator_of(len(self.states), self.moves)

    def long_run(self):
        balance = self.generator().T
        balance[0] = 1.0
        return np.linalg.solve(balance, np.eye(len(balance))[0])

    def output(self, down):
        unlimited = np.inf if "demand" in self.keys else 1.0
        level = {}
        for name, part in self.parts.items():
            up = self._up(down, name)
            if "capacity" in part:
                level[name] = part["capacity"] * (min(up, 1) if "standby" in part else up)
            else:
                level[name] = unlimited if up >= part.get("required", 1) else 0.0
        return _value(self.keys["structure"], level)

    def failed(self):
        return np.array([self.output(down) < self.keys.get("demand", 1) for down, _ in self.states], dtype=float)

    def failing(self):
        """Return each state's rate of system failure."""
        failed = self.failed()
        return (1 - failed) * (self.generator() @ failed)

    def unreliability(self):
        return float(self.long_run() @ self.failed())


def designs(keys):
    """Yield every design's keys, with what it costs."""
    ranges = {("components", name, "units"): part.get("units", 1) for name, part in keys["components"].items()}
    ranges |= {
        ("pools", name, key): x[key] for name, x in keys["pools"].items() for key in ("crews", "stock") if key in x
    }
    spans = [range(x["min"], x["max"] + 1) if isinstance(x, dict) else [x] for x in ranges.values()]
    for values in product(*spans):
        design = keys | {group: {name: dict(x) for name, x in keys[group].items()} for group in ("components", "pools")}
        for (group, name, key), value in zip(ranges, values, strict=True):
            design[group][name][key] = value
        yield design, sum(design[g][name].get("uses", {}).get("cost", 0) * design[g][name][k] for g, name, k in ranges)


STRUCTURES = [
    {"series": ["a", "b", "c"]},
    {"series": [{"parallel": ["a", "b"]}, "c"]},
    {"parallel": [{"series": ["a", "c"]}, "b"]},
    {"k_of_n": {"k": 2, "of": ["c", "a", "b"]}},
    {"parallel": [{"series": ["b", "c"]}, {"series": ["a", "c"]}, {"series": ["a", "b"]}]},
    {"parallel": ["a", {"series": ["a", "b", "c"]}]},
]


@st.composite
def shops(draw, most_units=2):
    """Three components, of few distinct values, of which any may share the crews or the stock."""
    components = {}
    has_capacities = draw(st.integers(0, 4)) == 0
    for name in "abc":
        times = {"mttf": draw(st.sampled_from([100, 100, 350])), "mttr": draw(st.sampled_from([10, 10, 37.5]))}
        part = {"repairable": times, "units": draw(st.integers(1, most_units if name != "c" else 1 + (most_units > 2)))}
        if has_capacities:
            part["capacity"] = draw(st.sampled_from([20, 50]))
        elif part["units"] > 1:
            part["required"] = draw(st.integers(1, 2))
        ways = [{}, {}]
        if part["units"] > part.get("required", 1):
            ways += [{"standby": {}}, {"standby": {"dormancy": 0.2, "start": 0.7}}]
        if part["units"] > 1:
            ways += [{"load_sharing": 1.5}]
        part |= draw(st.sampled_from(ways))
        part |= draw(st.sampled_from([{"crews": "men"}] * 3 + [{"crews": "men", "priority": 1}, {"crews": 1}, {}]))
        own = {"spares": {"stock": 1, "lead_time": 45}}
        part |= draw(st.sampled_from([{}, {}, {}, {"spares": "kits"}, {"spares": "kits"}, own if name == "a" else {}]))
        components[name] = part
    pools = {
        "men": {"crews": draw(st.integers(1, 2)), "order": draw(st.sampled_from(["first_come", "shared"]))},
        "kits": {"stock": draw(st.integers(0, 1)), "lead_time": 60},
    }
    used = [part.get(key) for part in components.values() for key in ("crews", "spares")]
    if pools["men"]["order"] == "shared" or used.count("men") < 2:
        for part in components.values():
            part.pop("priority", None)
    keys = {"components": components, "pools": {name: pool for name, pool in pools.items() if name in used}}
    if has_capacities:
        return keys | {"structure": draw(st.sampled_from(STRUCTURES[:3])), "demand": 20}
    return keys | {"structure": draw(st.sampled_from(STRUCTURES))}


def generator_of(states, moves):
    rates = np.zeros((states, states))
    for source, target, rate in moves:
        rates[source, target] += rate
    return rates - np.diag(rates.sum(axis=1))
