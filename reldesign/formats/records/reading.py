"""A table of failures and survivors, as each component's records."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.fitting.records import Records
from reldesign.formats.how_to_read import Doubts, HowToRead
from reldesign.formats.parts.columns import LAW_KEYS
from reldesign.formats.parts.headings import read_heading
from reldesign.formats.records.assets import Assets
from reldesign.formats.records.event_log import UNNAMED_EVENT, by_events
from reldesign.formats.records.layouts import reader_of_lives, take_as_log
from reldesign.formats.records.lives import Lives
from reldesign.formats.records.lookalikes import check_are_not_lives
from reldesign.formats.records.sheet import Remarks, Sheet
from reldesign.formats.records.sources import NO_ASSETS, read_sheets
from reldesign.formats.records.statuses import tells_of
from reldesign.formats.records.unread import check_unread_columns
from reldesign.formats.records.unread_column import Layout
from reldesign.formats.records.words import FAILURES, spelt_plainly
from reldesign.model.values.document import Origin, is_frame

_MODELS = (".yaml", ".yml", ".json", ".xml", ".dft")


@dataclass(frozen=True)
class FieldData:
    """Each component's records. A table that names no components has the one key None."""

    records: dict[str | None, Records]
    usage: str  # what the ages count, such as miles; empty if they are times
    header: list[str]
    used: frozenset[str]  # those of dates, as_of and assets that it had a use for
    words: list[str]  # that say what happened

    def only(self, component: str, source: str) -> "FieldData":
        if component not in self.records:
            names = [name for name in self.records if name]
            advice = suggestion(component, names) if names else "It has no column of components."
            raise InputError(f"{source}: no records are of {quoted(component)}. {advice}")
        return replace(self, records={component: self.records[component]})


def _read_lives(sheet: Sheet, assets: Assets | None) -> Lives:
    """Read the table, and ask all of its questions at once.

    A fault that is met after a question may come from the guess with which reading went on, so it is not told.
    """
    faults = Doubts()
    layout = None
    lives = None
    with faults:
        if take_as_log(sheet, has_assets=assets is not None):
            check_are_not_lives(sheet)
            layout = Layout.LOG
            lives = by_events(sheet, assets)
        else:
            read = reader_of_lives(sheet)
            layout = Layout.LIVES
            lives = read(sheet)
    told = InputError(*faults.messages).questions if sheet.remarks.questions else faults.messages
    if layout is Layout.LIVES or (layout and lives is None):
        check_unread_columns(sheet, layout)
    if lives is None or sheet.remarks.questions:
        raise InputError(*sheet.remarks.questions, *told)
    return lives


def _check_gives_no_laws(sheet: Sheet) -> None:
    """An export of records may carry a rate or an MTBF. A Weibull law beside failed units is a register's."""
    laws = {heading.key for heading in map(read_heading, sheet.table.header) if heading} & set(LAW_KEYS)
    if "weibull_scale" in laws or (laws and not tells_of(sheet, *FAILURES)):
        cause = "this table gives laws already, and failure records are needed"
        raise InputError(f"{sheet.table.file}: {cause}. A parts list goes to evaluate, optimize or maintain.")


def _words_of(sheet: Sheet) -> list[str]:
    if sheet.units and not sheet.statuses:
        return [UNNAMED_EVENT]
    return [word for column in sheet.statuses for word in sheet.contents(column).distinct]


def lacked_events(stated: list[str], words: list[str]) -> list[str]:
    """Say of each word that was given a meaning, and that no row has, that it can have no effect."""
    present = set(map(spelt_plainly, words))
    lacked = [word for word in stated if spelt_plainly(word) not in present]
    return [
        f"the meaning of {quoted(word)} can have no effect, since no row says that of its unit. "
        + (suggestion(word, words) if words else "No column says what happened.")
        for word in lacked
    ]


def _check_keys_have_effect(sheet: Sheet, used: frozenset[str]) -> None:
    how, file = sheet.how, sheet.table.file
    for key in how.expects_dates:
        if key not in used:
            cause = f"{key} can have no effect, since the ages are read as they stand, and not counted from dates"
            raise InputError(f"{file}: {cause}. Leave it out.")
    if how.assets and "assets" not in used | how.offered:
        raise InputError(f"{file}: assets can have no effect, since this is no log of events. Leave it out.")
    lacked = lacked_events([word for word in how.events if word not in how.may_lack], _words_of(sheet))
    if how.keep or how.drop:  # the word may be in the rows that were left out
        sheet.remarks.notes += [f"{sheet.name}: {cause}" for cause in lacked]
    elif lacked:
        raise InputError(*(f"{file}: {cause}" for cause in lacked))


def read_field_data(source: Any, origin: Origin, how: HowToRead) -> FieldData:
    """Read a file or a DataFrame. Times come in `how.time_unit`."""
    source = source if is_frame(source) else Path(source)
    if not is_frame(source) and source.suffix.lower() in _MODELS:
        cause = "this is a model or a study, and a table of records is needed. Give a .csv or .xlsx."
        raise InputError(f"{source}: {cause}")
    remarks = Remarks()
    sheet, assets = read_sheets(source, origin, how, remarks)
    try:
        lives = _read_lives(sheet, assets)
    except InputError:
        _check_gives_no_laws(sheet)
        raise
    finally:
        origin.columns = (assets.sheet.tell_how_it_was_read() if assets else {}) | sheet.tell_how_it_was_read()
    is_joined = assets is not None or (how.assets == NO_ASSETS and bool(sheet.units))
    used = frozenset(["dates", "as_of"] * bool(sheet.hours) + ["assets"] * is_joined)
    _check_keys_have_effect(sheet, used)
    origin.notes += dict.fromkeys(remarks.notes)
    origin.reading += dict.fromkeys(remarks.reading)
    header = [*sheet.table.header, *(assets.sheet.table.header if assets else ())]
    return FieldData(lives.by_component(), lives.usage, header, used, _words_of(sheet))
