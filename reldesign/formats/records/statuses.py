"""What a record says happened to its unit, and which columns say it."""

from collections.abc import Mapping

import numpy as np

from reldesign.base.arrays import Bools, Ints
from reldesign.base.words import quoted
from reldesign.errors import Answer
from reldesign.formats.cell_words import YES_NO
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.records.sheet import STATUS_KEYS, Sheet
from reldesign.formats.records.topics import Topic, topics_of
from reldesign.formats.records.words import (
    EVERYDAY,
    FAILURES,
    NO_FAULT,
    SURVIVALS,
    WORDS,
    Status,
    are_states_of_orders,
    says_not_done,
    says_survived,
    spelt_plainly,
    word_of,
)

_CENSOR = ("censor", "cens", "censoring", "censoringindicator", "censorcode", "censortype", "censoringtype")
_MOST_QUESTIONS = 40  # about the words of one column
_OF_A_LIFE = {"failure": "It failed", "retired": "It had not failed"}


def _stated_words_in(sheet: Sheet, column: int) -> int:
    contents = sheet.contents(column)
    if not sheet.how.events or not contents.is_few:
        return 0
    return len(sheet.events.keys() & map(spelt_plainly, contents.distinct))


def _is_of_orders(sheet: Sheet, column: int) -> bool:
    """A work order's own status, such as Closed, says nothing of the unit."""
    contents = sheet.contents(column)
    return contents.is_few and are_states_of_orders(set(contents.distinct))


def _share_of_events(sheet: Sheet, column: int) -> float:
    """Return the share of a column's words that tell what happened, if any of them can mean nothing else."""
    words = sheet.contents(column).words - {""}
    known = words & WORDS.keys()
    if all(len(word) == 1 or word in EVERYDAY for word in known) or _is_of_orders(sheet, column):
        return 0.0
    return len(known) / len(words)


def _is_about_something_else(sheet: Sheet, column: int) -> bool:
    topics = topics_of(sheet.heading(column))
    return Topic.PAPERWORK in topics and Topic.KIND not in topics and _share_of_events(sheet, column) < 1


def status_columns(sheet: Sheet) -> list[int]:
    """Return the columns that say what happened. One is known by its heading, or else by its words."""
    claimed = sheet.claiming(*STATUS_KEYS)
    if stated := [column for column in claimed if sheet.is_stated(column)]:
        return stated
    yes_or_no = [column for key in ("failed", "censored") for column in sheet.claiming(key)[:1]]
    unheaded = [column for column, meaning in sheet.meanings.items() if meaning is None]
    headed = [column for column in sheet.claiming("status") if not _is_of_orders(sheet, column)]
    worded = [column for column in headed if sheet.contents(column).words <= WORDS.keys()]
    for columns in (claimed, [] if worded or yes_or_no else unheaded):
        mapped = max(columns, key=lambda column: _stated_words_in(sheet, column), default=None)
        if mapped is not None and _stated_words_in(sheet, mapped):
            return list(dict.fromkeys([mapped, *yes_or_no]))
    if worded or yes_or_no:
        return [*worded[:1], *yes_or_no]
    candidates = [*headed, *(column for column in unheaded if not _is_about_something_else(sheet, column))]
    shares = {column: _share_of_events(sheet, column) for column in candidates}
    telling = [column for column in candidates if shares[column] >= (0.5 if column in headed or not headed else 1)]
    return (sorted(telling, key=lambda column: -shares[column]) or headed)[:1]


def _meanings(sheet: Sheet, column: int, words: set[str]) -> dict[str, Status]:
    """Return what each word means in this column."""
    key = sheet.key_of(column)
    if key == "failure_mode":
        survivals = {word: WORDS[word] for word in words if says_survived(word)}
        return dict.fromkeys(words, Status.FAILED) | survivals | dict.fromkeys(NO_FAULT, Status.WORKING)
    if key not in ("failed", "censored"):
        if words.isdisjoint(YES_NO) or not words <= {*WORDS, *YES_NO}:
            return WORDS
        if sheet.name_of(column) not in _CENSOR or not words.isdisjoint(("0", "1")):
            cause = "a 1 or a yes here could mean that the unit failed, or that it did not"
            sheet.ask(column, cause, "failed", "censored")
        key = "censored"
    answers = dict(YES_NO)
    if "t" in words:
        answers["f"] = False  # beside T, an F is false and not a failure
    if "x" in words:
        answers[""] = False
    return WORDS | {
        word: Status.FAILED if yes == (key == "failed") else Status.WORKING for word, yes in answers.items()
    }


def statuses_of_cells(sheet: Sheet, column: int) -> dict[str, Status]:
    """Return what each different cell says. What the user has stated comes first."""
    stated = sheet.events
    cells = ["", *sheet.contents(column).distinct]
    meanings = _meanings(sheet, column, {word_of(cell) for cell in cells if spelt_plainly(cell) not in stated})
    return {cell: stated.get(spelt_plainly(cell), meanings.get(word_of(cell), Status.UNKNOWN)) for cell in cells}


def statuses_in(sheet: Sheet, column: int) -> Ints:
    sheet.table.check_readable([column])
    known = {cell: int(status) for cell, status in statuses_of_cells(sheet, column).items()}
    return np.array([known[cell] for cell in sheet.cells(column)], dtype=np.intp)


def tells_of(sheet: Sheet, *statuses: Status) -> bool:
    return any(status in statuses for x in sheet.statuses for status in statuses_of_cells(sheet, x).values())


def ask_about_words(
    sheet: Sheet, column: int, rows: Bools, cause: str, labels: Mapping[str, str], *first: Answer
) -> None:
    """Ask what each word in these rows means. `labels` has the meanings to offer, after any `first` answers."""
    heading = sheet.heading(column)
    cells = sheet.cells(column)
    words = list({spelt_plainly(cells[row]): cells[row] for row in np.flatnonzero(rows).tolist()}.values())
    whole_column = [sheet.meaning(column, "failure_mode")]
    if rows.all():
        whole_column.append(sheet.meaning(column, "ignore", "This column does not say what happened"))
    if len(words) > _MOST_QUESTIONS:
        other = Answer("Another column says what happened", ("columns", heading), "ignore")
        sheet.ask(column, f"{len(words):,} different cells here are no known event", *first, whole_column[0], other)
        return
    for word in words:
        if word:
            answers = [Answer(label, ("events", word), meaning) for meaning, label in labels.items()]
        else:
            answers = [as_empty(label, heading, meaning) for meaning, label in labels.items()]
        dropping = sheet.how.dropping("Leave out these rows", heading, [word])
        answers.insert(0 if says_not_done(word) else len(answers), dropping)
        about = f"{quoted(word) if word else 'an empty cell'} {cause}"
        sheet.ask_of_rows(
            rows & sheet.rows_with(column, [word]), column, about, *first, *answers, *whole_column * bool(word)
        )


def read_statuses(sheet: Sheet, implied: Ints, others: tuple[Status, ...] = ()) -> Ints:
    """Return how each row's life ended. `implied` is what its ages or dates say, where they say anything.

    `others` are the statuses that a row may have though it ends no life.
    """
    agreed = None
    for column in sheet.statuses:
        statuses = statuses_in(sheet, column)
        statuses = np.where(statuses == Status.BLANK, implied, statuses)
        cause = "a repair that leaves a unit as old as it was needs a log of events, and each row here is a whole life"
        sheet.require(statuses != Status.REPAIRED, column, f"{cause}. Give the word the meaning failure.")
        is_unclear = ~np.isin(statuses, FAILURES + SURVIVALS + others)
        ask_about_words(sheet, column, is_unclear, "says neither that the unit failed nor that it works", _OF_A_LIFE)
        if agreed is None:
            agreed = statuses
        differs = (np.isin(statuses, FAILURES) != np.isin(agreed, FAILURES)) & (agreed > Status.BLANK) & ~is_unclear
        answers = (sheet.meaning(x, "ignore", f"Do not go by {sheet.heading(x)!r}") for x in sheet.statuses)
        sheet.ask_of_rows(differs, column, "another column says the opposite", *answers)
    if agreed is None:
        agreed = np.where(implied == Status.BLANK, Status.FAILED, implied)
    sheet.failed = np.isin(agreed, FAILURES)
    return agreed
