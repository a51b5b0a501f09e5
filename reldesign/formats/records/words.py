"""The words that cells use for what happened to a unit, and for the state of a work order."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

from reldesign.formats.cell_words import BLANK_WORDS
from reldesign.formats.records.headings import squeezed


class Status(IntEnum):
    """Events at one moment happen in this order, so that a life ends before the next one starts."""

    UNKNOWN = -1
    BLANK = 0
    FAILED = 1
    FAILED_BEFORE = 2  # found failed, at a first inspection
    FAILED_BETWEEN = 3  # two inspections
    REPAIRED = 4  # failed, and then as old as it was
    WORKING = 5
    RENEWED = 6  # as planned, while it still worked
    RETIRED = 7
    INSTALLED = 8
    INSPECTED = 9  # or any other work that leaves it as it was


FAILURES = (Status.FAILED, Status.FAILED_BEFORE, Status.FAILED_BETWEEN, Status.REPAIRED)
SURVIVALS = (Status.WORKING, Status.RENEWED, Status.RETIRED)
# The meanings that `events` can give a word.
STATED = {
    "failure": Status.FAILED,
    "repair": Status.REPAIRED,
    "renewal": Status.RENEWED,
    "nothing": Status.INSPECTED,
    "install": Status.INSTALLED,
    "retired": Status.RETIRED,
}
_SPELLINGS = {
    Status.FAILED: "f fail fails failed failure failures broken breakdown dead died corrective unplanned unscheduled "
    "cm em bd emergency repair repaired complete uncensored notcensored exact observed",
    Status.FAILED_BEFORE: "left leftcensored",
    Status.FAILED_BETWEEN: "interval intervalcensored",
    Status.WORKING: "s c suspended suspension suspend susp censored censor cens right rightcensored survived survivor "
    "surviving working stillworking running stillrunning operating inservice stillinservice ok good alive notfailed "
    "unfailed nofailure",
    Status.RENEWED: "preventive preventative planned scheduled pm ppm overhaul overhauled renewal",
    Status.RETIRED: "retired decommissioned decommission sold",
    Status.INSTALLED: "install installed installation commissioned commissioning commission fitted new startup",
    Status.INSPECTED: "inspection inspected inspect insp check lubrication calibration nothing",
}
WORDS = {word: status for status, words in _SPELLINGS.items() for word in words.split()} | {"": Status.BLANK}
EVERYDAY = {"s", "c", "ok", "good", "left", "right", "sold"}  # words that need not be about survival
NO_FAULT = BLANK_WORDS | {"none", "nil", "nofault"}
_KIND_OF_WORK = re.compile(r"(?<=.)(maintenance|replacement|renewal|repair|work)$")
_MADE_NEW = re.compile(r"replac|renew|overhaul|exchang|swap", re.IGNORECASE)

_DONE = re.compile(r"(complete|close|finish|resolve|confirm)(d|ed)?|comp|done|teco\w*|clsd\w*|cnf")
_NOT_DONE = re.compile(
    r"can|open|draft|pending|requested|(un|not)?approved|appr|wappr|wmatl|wsch|inprg|inprogress|onhold|deferred|crtd"
    r"|(a?waiting)\w*|notstarted|backlog"
)
# A remark that begins in this way withdraws its row, as a state does.
VOID = re.compile(
    r"^\W*(cancel(l?ed)?|canc|reject(ed)?|dup(licate)?|void(ed)?|deleted|dlfl|withdrawn|false alarm|no fault found|nff"
    r"|(raised|entered|created) in error)\b",
    re.IGNORECASE | re.MULTILINE,
)


def spelt_plainly(cell: str) -> str:
    """Return a cell as `events` matches it."""
    return " ".join(unicodedata.normalize("NFC", cell).casefold().split())


@lru_cache(maxsize=4096)
def word_of(cell: str) -> str:
    """
    >>> word_of("Corrective maintenance"), word_of("1.0"), word_of("Still running")
    ('corrective', '1', 'stillrunning')
    """
    number = re.fullmatch(r"([01])[.,]0*", cell)
    if number or re.match(r"[-−]\d", cell):
        return number[1] if number else cell
    word = squeezed(cell)
    return word if word in WORDS else _KIND_OF_WORK.sub("", word)


def says_survived(word: str) -> bool:
    return WORDS.get(word) in SURVIVALS and word not in EVERYDAY


def says_made_new(cell: str) -> bool:
    return bool(_MADE_NEW.search(cell))


def says_done(cell: str) -> bool:
    return bool(_DONE.fullmatch(squeezed(cell)))


def says_not_done(cell: str) -> bool:
    return bool(_NOT_DONE.fullmatch(squeezed(cell)) or VOID.match(cell))


def are_states_of_orders(cells: set[str]) -> bool:
    """Say whether they tell how far each order has got. Complete is also the opposite of Censored."""
    states = {cell for cell in cells if says_done(cell) or says_not_done(cell)}
    others = {word_of(cell) for cell in cells - states} - {"planned", "scheduled", "new"}
    return bool(states) and others.isdisjoint(WORDS)
