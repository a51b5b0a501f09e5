"""Whether the jobs in a log made their units new, where their words do not say. Each reading is fitted."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from reldesign.base.words import listing
from reldesign.errors import Answer
from reldesign.fitting.estimates import estimates
from reldesign.formats.records.histories import Histories
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.words import STATED, Status

_CLEARLY_BETTER = 2.0  # in the log-likelihood, which is 4 in AIC
_FEWEST_FAILURES = 5  # with fewer, a Weibull law can fit almost any reading


class Reading(NamedTuple):
    """The meanings of the words for failures, and of those for planned jobs."""

    failures: str
    planned: str


_ALL_RENEW = Reading("failure", "renewal")
_LABELS = {
    "failure": "failures renew the unit",
    "repair": "repairs leave it as old as it was",
    "renewal": "planned jobs renew it",
    "nothing": "planned jobs renew nothing",
}


def _log_likelihoods(histories: Histories, reading: Reading) -> dict[str | None, float]:
    """Return that of each component's best Weibull law.

    Every reading must explain the same failures over the same time. So each counts a history from its first event.
    """
    is_open = histories.is_guessed & ~histories.is_first
    status = histories.status.copy()
    status[is_open & (histories.status == Status.FAILED)] = STATED[reading.failures]
    status[is_open & (histories.status == Status.RENEWED)] = STATED[reading.planned]
    status[histories.is_first & (status == Status.REPAIRED)] = Status.INSTALLED
    records = replace(histories, status=status).lives().by_component()
    fits = {name: estimates(own, "weibull")[0] for name, own in records.items() if own.failures >= _FEWEST_FAILURES}
    return {name: ranked[0].log_likelihood for name, ranked in fits.items() if ranked}


def _answer(reading: Reading, failures: list[str], planned: list[str], heading: str) -> Answer:
    meanings = dict.fromkeys(failures, reading.failures) | dict.fromkeys(planned, reading.planned)
    label = ", and ".join(_LABELS[meaning] for meaning in dict.fromkeys(meanings.values()))
    first, *others = ((("events", word) if word else ("empty", heading), meaning) for word, meaning in meanings.items())
    return Answer(label.capitalize(), *first, tuple(others))


def check_that_jobs_renew(sheet: Sheet, column: int, histories: Histories, guessed: dict[str, Status]) -> None:
    """Ask, if the failures fit clearly better where some of the `guessed` words leave a unit as old as it was."""
    failures = [word for word, status in guessed.items() if status == Status.FAILED]
    planned = [word for word, status in guessed.items() if status == Status.RENEWED]
    choices = product(["failure", *["repair"] * bool(failures)], ["renewal", *["nothing"] * bool(planned)])
    fits = {Reading(*choice): _log_likelihoods(histories, Reading(*choice)) for choice in choices}
    usual = fits[_ALL_RENEW]
    gains = {reading: [own[name] - usual[name] for name in own.keys() & usual.keys()] for reading, own in fits.items()}
    # Among many components, one gains by chance.
    enough = _CLEARLY_BETTER + math.log(max(len(usual), 1))
    words = listing(repr(word) if word else "an empty cell" for word in guessed)
    if all(sum(own) <= _CLEARLY_BETTER and np.max(own, initial=0.0) <= enough for own in gains.values()):
        sheet.remarks.reading.append(f"After {words} a unit is taken to be new. No other reading fits clearly better.")
        return
    cause = (
        f"nothing says whether a unit is new after {words}, and the failures fit clearly better if it is not always. "
        "The readings are in the order of their fit, the best first"
    )
    ranked = sorted(gains, key=lambda reading: -sum(gains[reading]))
    sheet.ask(column, cause, *(_answer(reading, failures, planned, sheet.heading(column)) for reading in ranked))
