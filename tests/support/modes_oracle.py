"""A series of components with modes, as a chain over every mode of every unit. It shares nothing with the product.

A job is one mode of one unit. A state has each job's phase, the jobs that wait in the order of their coming, the spares
on order, and each component's units on duty.
"""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm

UP, DELAYED, NO_SPARE, QUEUED, IN_REPAIR = range(5)
_IN_A_TIE = {UP: 0, NO_SPARE: 1, QUEUED: 1, IN_REPAIR: 2, DELAYED: 3}  # among units that give the same


class State(NamedTuple):
    phases: tuple
    line: tuple
    orders: int
    duty: tuple


class Job(NamedTuple):
    name: str
    unit: int
    mttf: float
    mttr: float
    delay: float
    waiting: float
    repair: float


def _jobs(name, part):
    for unit in range(part["units"]):
        for mode in part.get("modes", {"": part}).values():
            law, output = mode["repairable"], mode.get("output", 0)
            shares = (output["waiting"], output["repair"]) if isinstance(output, dict) else (output, output)
            shares = shares if "capacity" in part else [float(share > 0) for share in shares]
            yield Job(name, unit, law["mttf"], law["mttr"], law.get("delay", 0), *shares)


class Oracle:
    """All the components share one lot of crews and one stock, if they have any."""

    def __init__(self, keys):
        self.parts = keys["components"]
        self.demand = keys.get("demand", 1)
        self.jobs = [job for name, part in self.parts.items() for job in _jobs(name, part)]
        first, pools = next(iter(self.parts.values())), keys.get("pools", {})
        crews = pools.get("men", {"crews": first.get("crews", 99)})
        self.crews, self.is_shared = crews["crews"], crews.get("order") == "shared"
        self.stock = pools.get("kits", first.get("spares"))
        duty = tuple(frozenset(range(part.get("required", 1))) for part in self.parts.values())
        self.states = [State((UP,) * len(self.jobs), (), 0, duty)]
        numbers, self.moves = {self.states[0]: 0}, []
        for source, state in enumerate(self.states):
            for rate, by_way_of, target, failed in self._moves(state):
                if numbers.setdefault(target, len(numbers)) == len(self.states):
                    self.states.append(target)
                self.moves.append((source, numbers[target], rate, by_way_of, failed))
        self.outputs = np.array([self.output(state) for state in self.states])

    def shares(self, state, name):
        shares = [1.0] * self.parts[name]["units"]
        for job, phase in zip(self.jobs, state.phases, strict=True):
            if job.name == name and phase != UP:
                shares[job.unit] = min(shares[job.unit], job.repair if phase == IN_REPAIR else job.waiting)
        return shares

    def output(self, state):
        outputs = []
        for name, part in self.parts.items():
            shares, required = sorted(self.shares(state, name), reverse=True), part.get("required", 1)
            running = shares[:required] if "standby" in part else shares
            outputs.append(sum(running) * part["capacity"] if "capacity" in part else 1e6 * shares[required - 1])
        return round(min(outputs), 9)

    def _pace(self, state, job):
        part, shares = self.parts[job.name], self.shares(state, job.name)
        if "load_sharing" in part:
            return (part.get("required", 1) / max(np.count_nonzero(shares), 1)) ** part["load_sharing"]
        on_duty = state.duty[list(self.parts).index(job.name)]
        waits = "standby" in part and job.unit not in on_duty and shares[job.unit]
        return part["standby"]["dormancy"] if waits else 1

    def _put(self, state, number, phase):
        line = tuple(x for x in state.line if x != number) + ((number,) if phase in (NO_SPARE, QUEUED) else ())
        return state._replace(phases=(*state.phases[:number], phase, *state.phases[number + 1 :]), line=line)

    def _first(self, state, phase):
        return next((number for number in state.line if state.phases[number] == phase), None)

    def _to_crews(self, state, number):
        is_free = self.is_shared or state.phases.count(IN_REPAIR) < self.crews
        return self._put(state, number, IN_REPAIR if is_free else QUEUED)

    def _order(self, state, number):
        if not self.stock:
            return self._to_crews(state, number)
        state = state._replace(orders=state.orders + 1)
        return (
            self._put(state, number, NO_SPARE) if state.orders > self.stock["stock"] else self._to_crews(state, number)
        )

    def _with_duty(self, state):
        duty = []
        for (name, part), before in zip(self.parts.items(), state.duty, strict=True):
            shares = self.shares(state, name)
            phases = [(job.unit, phase) for job, phase in zip(self.jobs, state.phases, strict=True) if job.name == name]
            ties = [[_IN_A_TIE[phase] for own, phase in phases if own == unit] for unit in range(part["units"])]
            ranked = sorted(range(part["units"]), key=lambda unit: (-shares[unit], unit not in before, ties[unit]))
            duty.append(frozenset(ranked[: len(before)]) if "standby" in part else before)
        return state._replace(duty=tuple(duty))

    def _moves(self, state):
        """Yield each move's rate, the state from which it can only fall, its target, and the component that fails."""
        for number, (job, phase) in enumerate(zip(self.jobs, state.phases, strict=True)):
            if phase == UP and (pace := self._pace(state, job)):
                after = self._put(state, number, DELAYED) if job.delay else self._order(state, number)
                yield pace / job.mttf, state, self._with_duty(after), job.name
            elif phase == DELAYED:
                yield 1 / job.delay, state, self._with_duty(self._order(state, number)), None
            elif phase == IN_REPAIR:
                back = self._put(state, number, UP)
                served = self._first(back, QUEUED)
                after = back if served is None else self._put(back, served, IN_REPAIR)
                is_better = served is not None and self.jobs[served].repair > self.jobs[served].waiting
                pace = min(1, self.crews / state.phases.count(IN_REPAIR))
                yield pace / job.mttr, after if is_better else back, self._with_duty(after), None
        if state.orders:
            after, served = state._replace(orders=state.orders - 1), self._first(state, NO_SPARE)
            after = after if served is None else self._to_crews(after, served)
            yield state.orders / self.stock["lead_time"], state, self._with_duty(after), None

    def _rates(self):
        rates = np.zeros((len(self.states),) * 2)
        for source, target, rate, _, _ in self.moves:
            rates[source, target] += rate
            rates[source, source] -= rate
        return rates

    def chances(self):
        """Return those of the long run."""
        rates = self._rates()
        rates[:, 0] = 1
        return np.linalg.solve(rates.T, np.eye(1, len(rates))[0])

    def from_new(self, time):
        """Return the chances at a time and their means until then. One more state, feeding the first, gives those."""
        rates = np.pad(self._rates() * time, (1, 0))
        rates[0, 1] = 1
        means, at_the_end = expm(rates)[:2, 1:]
        return at_the_end, means

    def unavailability(self, chances):
        return chances[self.outputs < self.demand].sum()

    def production(self, chances):
        return chances @ np.minimum(self.outputs, self.demand) / self.demand

    def frequency(self, chances):
        falls = (x for x in self.moves if self.outputs[x[1]] < self.demand <= self.output(x[3]))
        return sum(chances[source] * rate for source, _, rate, _, _ in falls)

    def failures(self, chances, name):
        return sum(chances[source] * rate for source, _, rate, _, failed in self.moves if failed == name)


_SHARES = st.sampled_from([0, 0, 0.5, 0.7, 1])
_LAWS = st.fixed_dictionaries(
    {"mttf": st.sampled_from([30, 70]), "mttr": st.sampled_from([2, 5]), "delay": st.sampled_from([0, 0, 2, 6.5])}
)
_OUTPUTS = _SHARES | st.fixed_dictionaries({"waiting": _SHARES, "repair": _SHARES})
_MODES = st.fixed_dictionaries({"repairable": _LAWS, "output": _OUTPUTS})


@st.composite
def _components(draw, most_jobs, has_capacity):
    modes = draw(st.integers(0, min(most_jobs, 2)))
    units = draw(st.integers(1, min(most_jobs // max(modes, 1), 3)))
    part = {"modes": {f"m{x}": draw(_MODES) for x in range(modes)}} if modes else {"repairable": draw(_LAWS)}
    if units > 1:
        required = draw(st.integers(1, units - 1))
        together = draw(st.sampled_from([{}, {"standby": {"dormancy": 0}}, {"standby": {"dormancy": 0.3}}]))
        together = together or draw(st.sampled_from([{}, {"load_sharing": 1.5}]))
        part |= together | ({"required": required} if together or not has_capacity else {})
    return part | {"units": units} | ({"capacity": draw(st.sampled_from([60, 100]))} if has_capacity else {})


@st.composite
def plants(draw):
    """Draw one component with what is its own, or two with what they share."""
    has_capacity, is_pair = draw(st.booleans()), draw(st.booleans())
    crews = draw(st.sampled_from([None, 1, 1, 2]))
    stock = draw(st.sampled_from([None, None, {"stock": 0, "lead_time": 3}, {"stock": 1, "lead_time": 9}]))
    parts = {name: draw(_components(2 if is_pair else 4, has_capacity)) for name in "ab"[: 1 + is_pair]}
    own, pools = ({"crews": crews} if crews else {}) | ({"spares": stock} if stock else {}), {}
    if is_pair:
        men = {"crews": crews, "order": draw(st.sampled_from(["first_come", "shared"]))}
        pools = ({"men": men} if crews else {}) | ({"kits": stock} if stock else {})
        own = {key: {"crews": "men", "spares": "kits"}[key] for key in own}
    keys = {"components": {name: part | own for name, part in parts.items()}, "structure": {"series": list(parts)}}
    demand = {"demand": draw(st.sampled_from([30, 45, 60]))} if has_capacity else {}
    return keys | demand | ({"pools": pools} if pools else {}) | {"mission_time": 500}
