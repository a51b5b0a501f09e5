"""Repaired, renewed and tested systems by brute force, from the manual. It shares no code with the product."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
from oracle import Oracle
from scipy import integrate, stats

MISSION = 4380


def chain(units, mttf, mttr, crews, stock, lead_time):
    """Return P(so many units are down), by Gaussian elimination in fractions."""
    states = [(down, ordered) for down in range(units + 1) for ordered in range(stock + down + 1)]
    rows = [[Fraction(0)] * (len(states) + 1) for _ in states]
    for i, (down, ordered) in enumerate(states):
        for to, rate in (
            ((down + 1, ordered + 1), Fraction(units - down) / mttf),
            ((down, ordered - 1), Fraction(ordered) / lead_time),
            ((down - 1, ordered), Fraction(min(down, crews, stock + down - ordered)) / mttr),
        ):
            if rate:
                rows[states.index(to)][i] += rate
                rows[i][i] -= rate
    rows[-1] = [Fraction(1)] * (len(states) + 1)
    for i in range(len(rows)):
        pivot = [x / rows[i][i] for x in rows[i]]
        rows = [
            pivot if j == i else [x - row[i] * y for x, y in zip(row, pivot, strict=True)] for j, row in enumerate(rows)
        ]
    return [
        float(sum(row[-1] for row, state in zip(rows, states, strict=True) if state[0] == down))
        for down in range(units + 1)
    ]


def _element(law, hidden, detected, tests, times):
    """Return P(down) at the times, stepping from each test to the next."""
    rate, mu = law["rate"] * hidden * law["coverage"], 1 / law["mttr"]
    down, repairing = np.zeros(len(times)), 0.0
    for start, end in zip([0, *tests], [*tests, math.inf], strict=True):
        here = (times > start) & (times <= end)
        s = np.append(times[here], min(end, MISSION)) - start
        back = mu / (mu - rate) * (np.exp(-rate * s) - np.exp(-mu * s))
        *down[here], repairing = (1 - repairing) * -np.expm1(-rate * s) + repairing * (1 - back)
    missed, shown = law["rate"] * hidden * (1 - law["coverage"]), law["detected_rate"] * detected
    logs = np.log1p(-down) - missed * times + np.log1p(shown / (shown + mu) * np.expm1(-(shown + mu) * times))
    return -np.expm1(logs)


def _fewer_work(downs, required):
    states = (state for state in product([0, 1], repeat=len(downs)) if sum(state) < required)
    return sum(math.prod(1 - q if up else q for q, up in zip(downs, state, strict=True)) for state in states)


def quadrature():
    """Every test falls on a multiple of 182.5. Each stretch between those is graded far more finely than it needs."""
    shares = np.append(0, np.geomspace(1e-3, 1, 12))
    edges = np.unique((np.arange(MISSION / 182.5)[:, None] + shares) * 182.5)
    nodes, weights = np.polynomial.legendre.leggauss(9)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel() / MISSION


TIMES, WEIGHTS = quadrature()


def _listed(values):
    return values if isinstance(values, list) else [values]


def choices(part):
    """Yield P(the component is down), at the TIMES or in the long run, and the cost, of each way to fit it."""
    required, price = part.get("required", 1), part["uses"]["cost"]
    for n in range(part["units"]["min"], part["units"]["max"] + 1):
        if "repairable" in part:
            spares = part["spares"]
            for stock in _listed(spares["stock"]):
                downs = chain(n, *part["repairable"].values(), part["crews"], stock, spares["lead_time"])
                yield sum(downs[n - required + 1 :]), n * price + stock * spares["uses"]["cost"]
        elif "renewal" in part:
            life, renewal = stats.weibull_min(part["weibull"]["shape"], scale=part["weibull"]["scale"]), part["renewal"]
            for age in (math.inf if age == "never" else age for age in _listed(renewal["at_age"])):
                ends = (life.sf(age), renewal["planned"]), (life.cdf(age), renewal["unplanned"])
                up = life.mean() if age == math.inf else integrate.quad(life.sf, 0, age, epsrel=1e-12)[0]
                down, cost = sum(p * x["duration"] for p, x in ends), sum(p * x["uses"]["cost"] for p, x in ends)
                yield _fewer_work([down / (up + down)] * n, required), n * (price + cost * MISSION / (up + down))
        elif "tested" in part:
            law, beta = part["tested"], part["common_cause"]
            for interval in _listed(law["interval"]):
                tests = [
                    np.arange(interval * (i / n if law["stagger"] else 1), MISSION, interval) for i in range(1, n + 1)
                ]
                alone = _fewer_work(
                    [_element(law, 1 - beta["hidden"], 1 - beta["detected"], x, TIMES) for x in tests], required
                )
                common = _element(law, beta["hidden"], beta["detected"], np.unique(np.concatenate(tests)), TIMES)
                yield common + (1 - common) * alone, n * (price + law["uses"]["cost"] * MISSION / interval)
        else:
            yield _fewer_work([-np.expm1(-part["exponential"]["rate"] * TIMES)] * n, required), n * price


def mean_risk(keys, downs, known={}):  # noqa: B006
    names = list(keys["components"])
    if (key := repr(keys["structure"])) not in known:
        oracle, states = Oracle(keys), product([0, 1], repeat=len(names))
        known[key] = [state for state in states if not oracle.level(dict(zip(names, state, strict=True)))]
    risks = sum(math.prod(1 - q if up else q for q, up in zip(downs, state, strict=True)) for state in known[key])
    return float(np.sum(risks * WEIGHTS))


def designs(keys):
    """Return (mean unavailability, cost) for every design."""
    picks = product(*(list(choices(part)) for part in keys["components"].values()))
    return [(mean_risk(keys, [q for q, _ in each]), sum(cost for _, cost in each)) for each in picks]


def random_part(random, kind, decided=True, scale=1.0):
    required = random.choice([1, 1, 2])
    least = required + (0 if decided else random.randint(0, 2))
    part = {
        "required": required,
        "units": {"min": least, "max": least + decided},
        "uses": {"cost": random.randint(10, 99)},
    }

    def some(values):
        return random.sample(values, 2) if decided else random.choice(values)

    if kind == "repairable":
        spares = {
            "stock": some([0, 1, 2]),
            "lead_time": random.choice([50, 700]),
            "uses": {"cost": random.randint(1, 40)},
        }
        law = {"mttf": round(random.randint(2000, 30_000) / scale), "mttr": random.choice([4, 72])}
        return part | {"repairable": law, "crews": random.randint(1, 2), "spares": spares}
    if kind == "renewal":
        planned, unplanned = ({"duration": hours, "uses": {"cost": cost}} for hours, cost in ((4, 3), (96, 25)))
        law = {"scale": random.randint(3000, 9000), "shape": random.choice([0.8, 1.5, 3.5])}
        return part | {
            "weibull": law,
            "renewal": {"at_age": some([1000, 3000, "never"]), "planned": planned, "unplanned": unplanned},
        }
    if kind == "exponential":
        return part | {"exponential": {"rate": random.uniform(1e-6, 1e-5) * scale}}
    law = {"rate": random.uniform(1e-6, 1e-5) * scale, "detected_rate": random.uniform(0, 1e-5) * scale}
    law |= {
        "interval": some([2190, 4380, 6570]),
        "mttr": random.choice([1, 8, 72]),
        "coverage": random.choice([0.9, 1]),
    }
    law |= {"stagger": random.random() < 0.5, "uses": {"cost": random.randint(1, 9)}}
    return part | {
        "tested": law,
        "common_cause": random.choice([{"hidden": 0.1, "detected": 0.05}, {"hidden": 0, "detected": 0}]),
    }
