"""A price on each failure of a repaired plant, in the long run and from a new start."""

import random
from functools import partial

from harness import row, timed, warmed

import reldesign as rd


def _plant(count: int, trains: int, seed: int, **keys: object) -> rd.Model:
    """Parallel trains of unlike stages, with up to four units in each."""
    rng = random.Random(seed)
    parts = {
        f"stage{number}": {
            "repairable": {"mttf": rng.uniform(800, 20_000), "mttr": rng.uniform(4, 100)},
            "units": {"min": 1, "max": 4},
            "uses": {"cost": 100 * rng.randint(10, 400)},
        }
        for number in range(count)
    }
    each = [rd.series(*list(parts)[first::trains]) for first in range(trains)]
    prices = {"minimize": "cost", "failure_cost": 1e5, "downtime_cost": 500}
    structure = rd.parallel(*each) if trains > 1 else each[0]
    return rd.Model(components=parts, structure=structure, mission_time=87_600, **prices, **keys)


@row
def priced_failures() -> str:
    warmed()
    cases = {
        "200 stages": (200, 1, {}),
        "200 stages from new": (200, 1, {"start": "new"}),
        "80 stages within a budget": (80, 1, {"limits": {"cost": 3_000_000}}),
        "two trains of 12": (24, 2, {}),
        "200 stages within a budget": (200, 1, {"limits": {"cost": 7_500_000}}),
    }
    said = []
    for name, (count, trains, keys) in cases.items():
        models = [_plant(count, trains, seed, **keys) for seed in (2, 3, 4)]
        runs = [timed(partial(rd.optimize, model, time_limit=20)) for model in models]
        seconds = sorted(time for time, _ in runs)
        said.append(f"{name} {seconds[0]:.2f} to {seconds[-1]:.2f} s, gap {max(best.gap for _, best in runs):.1%}")
    return "; ".join(said)
