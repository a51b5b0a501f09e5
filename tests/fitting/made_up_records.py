"""Made-up records, and a likelihood that shares nothing with the product's."""

import csv
import math
import random
from datetime import date, timedelta

import pytest
from pytest import approx
from scipy.optimize import brentq

import reldesign as rd

END = 3000
AS_OF = "2023-03-20"


def day(number):
    return str(date(2015, 1, 1) + timedelta(days=number))


assert day(END) == AS_OF


def weibull_fit(stretches):
    """Each is (age at its start, age at its end, failed). The scale is in closed form, and the shape is a root."""
    failures = [end for _, end, failed in stretches if failed]

    def exposure(shape, weight=lambda age: 1):
        return sum(end**shape * weight(end) - (start and start**shape * weight(start)) for start, end, _ in stretches)

    def slope(shape):
        return 1 / shape + sum(map(math.log, failures)) / len(failures) - exposure(shape, math.log) / exposure(shape)

    shape = brentq(slope, 0.05, 30)
    return approx({"scale": (exposure(shape) / len(failures)) ** (1 / shape), "shape": shape}, rel=1e-5)


def history(seed, units=6, failures_renew=True, jobs_renew=True, scale=700):
    """Return events as (unit, day, word), and the stretches that they make. A planned job comes every 500 days."""
    draw = random.Random(seed)
    events, stretches = [], []
    for unit in range(units):
        born = now = start = draw.randrange(300)
        events.append((f"K-{unit}", now, "Install"))
        job = now + 500
        while True:
            failure = born + math.ceil(scale * (((now - born) / scale) ** 3 + draw.expovariate(1)) ** (1 / 3))
            now = min(failure, job, END)
            failed = now == failure
            if now == END or failed or jobs_renew:
                stretches.append((start - born, now - born, failed and now < END))
                start = now
            if now == END:
                break
            events.append((f"K-{unit}", now, "CM" if failed else "PM"))
            born = now if (failures_renew if failed else jobs_renew) else born
            job += 500 * (now == job)
    return sorted(events, key=lambda event: event[1]), stretches


def saved(path, columns):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path


def log_of(events):
    units, days, words = zip(*events, strict=True)
    return {"Asset": list(units), "Date": list(map(day, days)), "Work type": list(words)}


def fitted(path, **reading):
    return rd.fit(path, law="weibull", time_unit="days", **reading)


def questions(path, **reading):
    with pytest.raises(rd.InputError) as asked:
        fitted(path, **reading)
    assert asked.value.only_asks, asked.value
    return asked.value.questions


def answered(reading, *answers):
    """Return the arguments with some answers added."""
    for answer in answers:
        for key, value in answer.arguments.items():
            reading = reading | {key: reading.get(key, {}) | value if isinstance(value, dict) else value}
    return reading


def choice(question, words):
    return next(answer for answer in question.answers if words in answer.label)
