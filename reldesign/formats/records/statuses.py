"""What a record says happened to its unit, and which columns say it."""

import re
from enum import IntEnum

import numpy as np

from reldesign.base.arrays import Bools, Ints
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.records.headings import squeezed
from reldesign.formats.records.sheet import Sheet


class Status(IntEnum):
    UNKNOWN = -1
    BLANK = 0
    FAILED = 1
    FAILED_BEFORE = 2  # found failed, at a first inspection
    FAILED_BETWEEN = 3  # two inspections
    WORKING = 4
    RENEWED = 5  # as planned, while it still worked
    RETIRED = 6
    INSTALLED = 7
    INSPECTED = 8


FAILURES = (Status.FAILED, Status.FAILED_BEFORE, Status.FAILED_BETWEEN)
SURVIVALS = (Status.WORKING, Status.RENEWED, Status.RETIRED)
_SPELLINGS = {
    Status.FAILED: "f fail fails failed failure failures broken breakdown dead died corrective unplanned unscheduled "
    "cm em bd emergency repair repaired complete uncensored notcensored exact observed",
    Status.FAILED_BEFORE: "left leftcensored",
    Status.FAILED_BETWEEN: "interval intervalcensored",
    Status.WORKING: "s c suspended suspension suspend susp censored censor cens right rightcensored survived survivor "
    "surviving working stillworking running stillrunning operating inservice stillinservice ok good alive notfailed "
    "unfailed nofailure",
    Status.RENEWED: "preventive preventative planned scheduled pm ppm overhaul overhauled",
    Status.RETIRED: "retired decommissioned decommission sold",
    Status.INSTALLED: "install installed installation commissioned commissioning commission fitted new startup",
    Status.INSPECTED: "inspection inspected inspect insp check lubrication calibration",
}
_WORDS = {word: status for status, words in _SPELLINGS.items() for word in words.split()} | {"": Status.BLANK}
_KIND_OF_WORK = re.compile(r"(?<=.)(maintenance|replacement|renewal|repair|work)$")
_YES_NO = dict.fromkeys(("1", "yes", "y", "true", "t", "x"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_EVERYDAY = ("s", "c", "ok", "good", "left", "right", "sold")  # words that need not be about survival
_ORDER_STATES = {"complete", "completed", "comp", "closed", "close", "done", "open", "teco", "approved", ""}
_CENSOR = ("censor", "cens", "censoring", "censoringindicator", "censorcode", "censortype", "censoringtype")


def _word(cell: str) -> str:
    number = re.fullmatch(r"([01])[.,]0*", cell)
    if number or re.match(r"[-−]\d", cell):
        return number[1] if number else cell
    word = squeezed(cell)
    return word if word in _WORDS else _KIND_OF_WORK.sub("", word)


def _words_in(sheet: Sheet, column: int) -> set[str]:
    return set(map(_word, set(sheet.cells(column))))


def _says_survived(word: str) -> bool:
    return _WORDS.get(word) in SURVIVALS and word not in _EVERYDAY


def _is_all_words(words: set[str]) -> bool:
    """Say whether every cell is a word for what happened, and not only a letter or the state of a work order."""
    return words <= _WORDS.keys() and max(map(len, words)) > 1 and not words <= {*_ORDER_STATES, *_EVERYDAY}


def status_columns(sheet: Sheet) -> list[int]:
    """Return the columns that say what happened. One is known by its heading, or else by its words."""
    claimed = sheet.claiming("status", "failed", "censored", "failure_mode")
    if stated := [column for column in claimed if sheet.is_stated(column)]:
        return stated
    answers = [column for key in ("failed", "censored") for column in sheet.claiming(key)[:1]]
    headed = sheet.claiming("status")
    unheaded = [column for column, meaning in sheet.meanings.items() if meaning is None]
    # A work order's own status, such as Closed, says nothing of the unit.
    telling = [column for column in headed if not _words_in(sheet, column) <= _ORDER_STATES]
    worded = [column for column in telling if _words_in(sheet, column) <= _WORDS.keys()]
    if worded or answers:
        return [*worded[:1], *answers]
    worded = [column for column in unheaded if _is_all_words(_words_in(sheet, column))]
    return (worded or telling or headed)[:1]


def _meanings(sheet: Sheet, column: int, words: set[str]) -> dict[str, Status]:
    """Return what each word means in this column."""
    key = sheet.key_of(column)
    if key == "failure_mode":
        return {word: _WORDS[word] if _says_survived(word) or not word else Status.FAILED for word in words}
    if key not in ("failed", "censored"):
        if words.isdisjoint(_YES_NO):
            return _WORDS
        if sheet.name_of(column) not in _CENSOR or not words.isdisjoint(("0", "1")):
            cause = "a 1 or a yes here could mean that the unit failed, or that it did not"
            raise sheet.refusal(column, cause, "failed", "censored")
        key = "censored"
    answers = dict(_YES_NO)
    if "t" in words:
        answers["f"] = False  # beside T, an F is false and not a failure
    if "x" in words:
        answers[""] = False
    return _WORDS | {
        word: Status.FAILED if yes == (key == "failed") else Status.WORKING for word, yes in answers.items()
    }


def statuses_in(sheet: Sheet, column: int) -> Ints:
    sheet.table.check_readable([column])
    cells = sheet.cells(column)
    words = {cell: _word(cell) for cell in set(cells)}
    meanings = _meanings(sheet, column, set(words.values()))
    known = {cell: int(meanings.get(word, Status.UNKNOWN)) for cell, word in words.items()}
    return np.array([known[cell] for cell in cells], dtype=np.intp)


def check_unread_columns(sheet: Sheet, read: list[int], failed: Bools) -> None:
    """Refuse to count a row as a failure if a column that was not read may say that its unit survived."""
    for column in sheet.meanings:
        if column in read or column in sheet.columns.values() or sheet.is_stated(column):
            continue
        cells = np.array(sheet.cells(column), dtype=object)
        for cell in sorted(set(cells[failed])):
            if _says_survived(_word(cell)):
                cause = f"{quoted(cell)} here says that a unit survived, and its row would count as a failure"
                raise sheet.refusal(column, cause, "failure_mode", "ignore")
        words = _words_in(sheet, column)
        if not read and not sheet.meanings[column] and any(words) and words <= {*_WORDS, *_YES_NO}:
            raise sheet.refusal(column, "this may say which units failed", "failed", "censored", "ignore")
    words = set(map(_word, sheet.table.unheaded))
    if not read and (any(map(_says_survived, words)) or (words and words <= {*_WORDS, *_YES_NO})):
        raise InputError(f"{sheet.table.file}: a column with no heading may say which units failed. Head it status.")


def read_statuses(sheet: Sheet, columns: list[int], implied: Ints) -> Ints:
    """Return each row's status. `implied` is what its ages or dates say, where they say anything."""
    agreed = None
    for column in columns:
        statuses = statuses_in(sheet, column)
        statuses = np.where(statuses == Status.BLANK, implied, statuses)
        cause = "this says neither that the unit failed nor that it works. Write F or S"
        if sheet.key_of(column) == "status":
            flag = f'--column "{sheet.table.header[column]}=failure_mode"'
            cause += f"; or, if every other word here is a failure, give {flag}"
        sheet.require(np.isin(statuses, FAILURES + SURVIVALS), column, f"{cause}.")
        if agreed is None:
            agreed = statuses
        same = np.isin(statuses, FAILURES) == np.isin(agreed, FAILURES)
        sheet.require(same, column, "another column says the opposite. Ignore one of them.")
    return np.where(implied == Status.BLANK, Status.FAILED, implied) if agreed is None else agreed
