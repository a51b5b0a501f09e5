"""A list of the assets that a log is about, on another sheet or in another file."""

from dataclasses import dataclass, replace

from reldesign.errors import InputError
from reldesign.formats.cells import column_key
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.records.names import plain_name
from reldesign.formats.records.sheet import Remarks, Sheet
from reldesign.formats.records.topics import Topic, topics_of
from reldesign.formats.records.words import spelt_plainly
from reldesign.formats.selecting import selected
from reldesign.formats.table import Table
from reldesign.model.values.document import Origin


@dataclass(frozen=True)
class Assets:
    sheet: Sheet
    left_out: frozenset[str]  # the tags of those that the user does not want, whose orders go with them


def tags_in(sheet: Sheet, column: int) -> set[str]:
    return set(map(plain_name, sheet.contents(column).distinct))


def column_of_tags(listed: Sheet, tags: set[str]) -> int | None:
    """Return the column that has the most of these tags, if any has one."""
    stated = [column for column in listed.claiming("unit") if listed.is_stated(column)]
    others = [column for column in listed.meanings if not listed.is_stated(column)]
    shared = {column: len(tags & tags_in(listed, column)) for column in stated or others}
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def _has_cell(table: Table, heading: str, value: str) -> bool:
    column = table.column_headed(heading)
    return column is not None and spelt_plainly(value) in map(spelt_plainly, {row[column] for _, row in table.rows})


def own_rows(table: Table, other: Table, how: HowToRead, origin: Origin) -> Table:
    """Keep and drop a table's rows. A value that only the `other` of the two tables has is meant for that one."""

    def own_values(heading: str, values: list[str]) -> list[str]:
        return [x for x in values if _has_cell(table, heading, x) or not _has_cell(other, heading, x)]

    keep, drop = (
        {heading: own for heading, values in by_heading.items() if (own := own_values(heading, list(values)))}
        for by_heading in (how.keep, how.drop)
    )
    elsewhere = {heading for heading in how.headings if other.column_headed(heading) is not None}
    return selected(table, replace(how, keep=keep, drop=drop, may_lack=how.may_lack | elsewhere), origin)


def _take_the_columns(listed: Sheet, tags: int) -> None:
    kinds = [x for x in listed.meanings if Topic.KIND in topics_of(listed.heading(x)) and not listed.meanings[x]]
    named = [x for x in listed.claiming("component") if listed.is_stated(x) or listed.contents(x).repeats]
    classes = [column for column in (*named, *kinds) if column != tags and listed.contents(column).holds_names]
    listed.keep("installed", "removed")
    listed.columns["unit"] = tags
    if classes:
        listed.columns["component"] = classes[0]
    # Replaced on, or Failure date, is no end of service. It is asked about with the columns that are not read.
    if listed.has("removed") and "remov" not in listed.name_of(listed.columns["removed"]):
        del listed.columns["removed"]


def _check_selection_reaches(log: Sheet, listed: Table, how: HowToRead) -> None:
    """An asset whose orders are all left out would count as one that never failed."""
    tags = log.cells(log.columns["unit"])
    for heading in (*how.keep, *how.drop):
        column = log.table.column_headed(heading)
        if column is None or column == log.columns["unit"] or listed.column_headed(heading) is not None:
            continue
        topics = topics_of(heading)
        names_assets = log.key_of(column) in ("unit", "component") or not topics.isdisjoint((Topic.SETTING, Topic.KIND))
        varies = log.contents(column).varies and not log.contents(column).splits(tags)
        if names_assets and varies and column not in log.statuses:
            cause = "rows are chosen by this column, which the list of assets lacks, so all the assets would count"
            raise InputError(log.table.error(log.table.header_line, column, f"{cause}. Choose by one that it has."))


def assets_of(whole_log: Sheet, whole_list: Table, name: str, remarks: Remarks, origin: Origin) -> Assets:
    """Return the assets that the user wants. Both tables come with all of their rows."""
    how = whole_log.how
    _check_selection_reaches(whole_log, whole_list, how)
    everything = Sheet(whole_list, how, Remarks())
    heading = whole_log.heading(whole_log.columns["unit"])
    tags = column_of_tags(everything, tags_in(whole_log, whole_log.columns["unit"]))
    if tags is None:
        raise InputError(f"{name}: no column has any of the tags under {heading!r} in the log. Use the same tags.")
    # The two columns of tags may have different headings, and rows that are chosen in one are chosen in the other.
    keep, drop = (
        {
            everything.heading(tags) if column_key(x) == column_key(heading) else x: values
            for x, values in chosen.items()
        }
        for chosen in (how.keep, how.drop)
    )
    drop = {x: own for x, values in drop.items() if (own := [y for y in values if _has_cell(whole_list, x, y)])}
    table = own_rows(whole_list, whole_log.table, replace(how, keep=keep, drop=drop), origin)
    listed = Sheet(table, how, remarks, name)
    _take_the_columns(listed, tags)
    return Assets(listed, frozenset(tags_in(everything, tags) - tags_in(listed, tags)))
