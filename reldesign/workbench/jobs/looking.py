"""The jobs that look into a file for a page: a table's columns and sheets, or the paths of a model."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.loading import read_document
from reldesign.formats.records.fitted_laws import how_to_read_for_a_law
from reldesign.formats.records.reading import FieldData, read_field_data
from reldesign.formats.suffixes import TABLES, is_workbook
from reldesign.formats.text import read_bytes
from reldesign.formats.trees.upgrades import read_upgrades
from reldesign.formats.workbooks import Workbook
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.values.document import Origin, resources_in, spenders_in
from reldesign.workbench.editing.answers import table_keys
from reldesign.workbench.editing.values import as_read, as_typed, map_at
from reldesign.workbench.jobs.messages import Column, Source
from reldesign.workbench.jobs.reading import columns_of
from reldesign.workbench.jobs.workers import Job

_READERS: dict[str, Callable[[Path, Origin, HowToRead], Any]] = {
    "records": read_field_data,
    "assets": read_field_data,
    "upgrades": lambda path, origin, how: read_upgrades(path, origin, (), how),
}
_PHASES = {"r1": "early life", "r2": "useful life", "r3": "wear-out", "output": "the rating"}
_AGES = ("time", "last_good", "entry", "lower", "upper", "installed", "removed")
_NOT_VARIED = ("format", "name", "labels", "structure", "blocks", "drawn_as")
_MOST_PATHS = 3000


def sheets_of(job: Job, name: str) -> list[str]:
    """Return none for a text file, or for a workbook that cannot be read."""
    path = Path(name)
    with Source(name).readable(), suppress(InputError):
        if is_workbook(path):
            book = Workbook(read_bytes(path, Origin()), path)
            return [*book.visible, *book.hidden]
    return []


def _list_of_assets(records: Path, how: HowToRead) -> tuple[Path, HowToRead]:
    """Return where the assets of some records are listed: in a file beside them, or on another of their sheets."""
    name = how.assets or ""
    if Path(name).suffix.lower() in TABLES:
        return records.parent / name, replace(how, sheet=None, header_row=None)
    return records, replace(how, sheet=name, header_row=None)


def columns_as(job: Job, source: Source, kind: str, keys: Mapping[str, Any]) -> list[Column]:
    """Return the columns of any table but a parts list. Some of the `keys` may be meant for another table."""
    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    how = HowToRead.of(keys)
    how = replace(how, offered=frozenset(keys), may_lack=frozenset([*how.headings, *how.events]))
    with source.readable():
        if kind in _READERS:
            with suppress(InputError):
                _READERS[kind](path, origin, how)
        if kind == "assets":
            path, how = _list_of_assets(path, how)
        columns = columns_of(path, origin, how, is_records=kind in ("records", "assets"))
    if kind == "rules":
        return [x._replace(meaning=_PHASES.get(x.heading.casefold(), "ignored")) for x in columns]
    if kind == "observations":
        return [x._replace(meaning=f"the state of {x.heading}") for x in columns]
    return columns


def _have_the_same_ages(first: FieldData, second: FieldData, factor: float) -> bool:
    if first.records.keys() != second.records.keys():
        return False
    for name, fitted in first.records.items():
        other = second.records[name]
        expected = np.array([fitted.low * factor, fitted.high * factor, fitted.entry * factor, fitted.count])
        found = np.array([other.low, other.high, other.entry, other.count])
        if expected.shape != found.shape or not np.allclose(expected, found):
            return False
    return True


def keys_in_model(job: Job, source: Source, fit: Mapping[str, Any], model: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys by which a law of a model reads the same ages as a fit did.

    `fit` and `model` have the `time_unit` of each, and its keys for reading tables.
    A bare age counts in the unit of whatever reads it. So its column must be told the unit of the fit.
    """
    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    keys = table_keys(fit)
    unit, new_unit = time_unit_of(fit), time_unit_of(model)

    def keys_that_agree(shared: Mapping[str, Any]) -> dict[str, Any] | None:
        for tried in (keys, keys | {"columns": map_at(keys, "columns") | units}):
            how = how_to_read_for_a_law(path, HowToRead.of(tried).keys, shared, new_unit)
            with suppress(InputError):
                if _have_the_same_ages(fitted, read_field_data(path, origin, how), factor):
                    return tried
        return None

    with source.readable():
        fitted = read_field_data(path, origin, HowToRead.of(keys, time_unit=unit))
        factor = 1.0 if fitted.usage else float(HOURS[unit] / HOURS[new_unit])
        units = {heading: f"{key} ({unit})" for heading, key in origin.columns.items() if key in _AGES}
        shared = HowToRead.of(table_keys(model)).keys
        if (agreeing := keys_that_agree(shared)) is not None:
            return agreeing
        if shared and keys_that_agree({}) is not None:
            cause = f"That model would read other ages, by what it says of all its tables ({listing(shared)})."
            raise InputError(f"{cause} Say the same on this page, or use the laws in a new model.")
    raise InputError(f"That model is in {new_unit}, and would read other ages. Put the unit in the table's headings.")


def paths_in(job: Job, source: Source) -> dict[str, str]:
    """Return each dotted path that a scenario could change, with the model's value. The question's paths come first."""
    with source.readable():
        document = as_read(read_document(Path(source.name), Origin(encoding=source.encoding), {}))
    resources = (name for unit in spenders_in(document) for name in resources_in(unit))
    paths = dict.fromkeys(["mission_time", *(f"limits.{name}" for name in resources), "target", "minimize"], "")
    waiting = [(key, value) for key, value in reversed(document.items()) if key not in _NOT_VARIED]
    while waiting and len(paths) < _MOST_PATHS:
        path, value = waiting.pop()
        if isinstance(value, dict):
            waiting += [(f"{path}.{key}", inner) for key, inner in reversed(value.items())]
        else:
            paths[path] = as_typed(value)
    return paths
