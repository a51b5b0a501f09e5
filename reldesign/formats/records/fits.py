"""Fitting the records that a table holds, for `fit` and for a model's `fitted` laws."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reldesign.base.time_units import split_unit
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.fitting.estimates import Estimate, estimates
from reldesign.fitting.records import Records
from reldesign.formats.cells import column_key
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.records.reading import FieldData, read_field_data
from reldesign.formats.suffixes import is_workbook
from reldesign.model.keys.fitted import REQUEST
from reldesign.model.keys.tables import BY_HEADING, MAPS
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.overrides import overridden
from reldesign.model.values.document import Invalid, Map, Origin, is_frame, place
from reldesign.model.values.times import times_in

_FEW_FAILURES = 10


def _remedy(records: Records, law: str | None) -> str:
    if not records.failures:
        return "Check the status column, or wait for a failure."
    if law in (None, "exponential"):
        return "Gather more records."
    return "Use the exponential law, or gather more failures."


def best_laws(records: Records, law: str | None, about: str, notes: list[str]) -> list[Estimate]:
    """Return the estimates, the best first. `about` names the records in what is said of them."""
    ranked, unfitted = estimates(records, law)
    why = next(iter(unfitted.values()), "")
    if not ranked:
        raise InputError(f"{about}: no {law or 'law'} fits best, since {why}. {_remedy(records, law)}")
    if unfitted:
        notes.append(f"For {about}, {listing(unfitted)} had no best fit, since {why}.")
    if records.failures < _FEW_FAILURES:
        few = "1 failure is" if records.failures == 1 else f"{records.failures} failures are"
        notes.append(f"For {about}, {few} too few to trust the law or its bounds.")
    if len(ranked) > 1 and ranked[1].aic - ranked[0].aic < 2:
        best = ranked[0].name
        second = ranked[1].name
        notes.append(f"For {about}, {second} fits about as well as {best}, and may differ in its tails.")
    return ranked


class _Fitter:
    """It reads each table once, however many laws come from it.

    `shared` is what the model says of reading all its tables. It applies wherever a law says nothing of its own.
    """

    def __init__(self, document: Map, folder: Path, origin: Origin, shared: Mapping[str, Any]) -> None:
        self.document = document
        self.folder = folder
        self.origin = origin
        self.time_unit = time_unit_of(document)
        self.shared = shared
        self.taken: set[str] = set()  # the shared keys that some table had a use for
        self.headings: list[str] = []  # of all the tables
        self.tables: dict[tuple[Any, str], FieldData] = {}

    def _read(self, source: Any, own: Mapping[str, Any]) -> FieldData:
        offered = {key: value for key, value in self.shared.items() if key not in own}
        if not is_workbook(source):
            offered.pop("sheet", None)
        maps = {key: {**self.shared.get(key, {}), **own.get(key, {})} for key in MAPS}
        may_lack = {*HowToRead(**self.shared).headings} - {*HowToRead(**own).headings}
        keys = {**offered, **own, **maps}
        how = HowToRead(**keys, time_unit=self.time_unit, offered=frozenset(offered), may_lack=frozenset(may_lack))
        data = read_field_data(source, self.origin, how)
        self.taken |= offered.keys() if data.dated else offered.keys() & {"sheet", "header_row"}
        self.headings += data.header
        return data

    def _table(self, data: Any, how: Mapping[str, Any]) -> FieldData:
        key = (id(data) if is_frame(data) else str(data), repr(how))
        if key not in self.tables:
            self.tables[key] = self._read(data if is_frame(data) else self.folder / data, how)
        return self.tables[key]

    def check_shared_columns(self) -> None:
        headings = [*(self.origin.parts.header if self.origin.parts else ()), *self.headings]
        for key in BY_HEADING:
            for heading in self.shared.get(key, ()):
                if column_key(heading) not in map(column_key, headings):
                    cause = f"no column is headed {quoted(heading)}. {suggestion(heading, filter(None, headings))}"
                    raise Invalid(cause, key).located(self.document)
        self.taken.update(BY_HEADING)

    def _in_time(self, records: Records, usage: str, pace: float | None, about: str) -> Records:
        """Turn miles or cycles into time. A model that names no unit of time may count in them itself."""
        if pace is not None and not usage:
            raise Invalid(f"the ages of {about} are times already. Remove usage.")
        if pace is not None:
            return Records(records.low / pace, records.high / pace, records.entry / pace, records.count)
        if not usage:
            return records
        remedy = f"Say how many {usage} a unit covers, as in usage: 12000/year."
        if "time_unit" in self.document or split_unit(str(self.document.get("mission_time")))[1]:
            raise Invalid(f"the ages of {about} are in {usage}, and the model is in {self.time_unit}. {remedy}")
        self.origin.notes.append(
            f"The ages of {about} are in {usage}. The result holds only if mission_time and every other life are in "
            f"{usage} too. Otherwise: {remedy}"
        )
        return records

    def estimate(self, path: str, request: Any) -> dict[str, Any]:
        """Return the keys that stand in place of a request."""
        with times_in(self.time_unit):
            how = REQUEST.read(request)
        data, wanted, law, pace = (how.pop(key, None) for key in ("data", "component", "law", "usage"))
        source = "DataFrame" if is_frame(data) else str(data)
        table = self._table(data, how)
        if wanted is None and len(table.records) > 1:
            wanted = next((name for name in table.records if path.endswith(f".{name}.fitted")), None)
            if wanted is None:
                raise Invalid(f"{source} has records of {listing(filter(None, table.records))}. Add component: NAME.")
        ((name, records),) = (table.only(wanted, source) if wanted else table).records.items()
        about = f"{name} in {Path(source).name}" if name else Path(source).name
        records = self._in_time(records, table.usage, pace, about)
        best = best_laws(records, law, about, self.origin.notes)[0]
        numbers = ", ".join(f"{key} {value:.6g}" for key, value in best.parameters.items())
        self.origin.notes.append(
            f"Fitted to the {records.failures:,} failures of {about}: {best.name}, with {numbers}."
        )
        covariance = best.covariance.tolist()
        return {"source": about, "law": best.name, "parameters": best.parameters, "covariance": covariance}


def fit_laws(
    document: Map, requests: Mapping[str, Any], folder: Path, origin: Origin, shared: Mapping[str, Any]
) -> tuple[Map, set[str]]:
    """Put an estimate in place of each request, so that the model stands alone.

    `shared` has the model's keys for reading tables. Those of them that were used are returned too.
    """
    fitter = _Fitter(document, folder, origin, shared)
    changes = {}
    for path, request in requests.items():
        try:
            changes[path] = fitter.estimate(path, request)
        except Invalid as invalid:
            where = place(request, ("data",)).rpartition(": ")[0] or document.file
            raise InputError(*(": ".join(filter(None, (where, path, cause))) for _, cause in invalid.faults)) from None
    fitter.check_shared_columns()
    origin.notes[:] = dict.fromkeys(origin.notes)
    origin.reading[:] = dict.fromkeys(origin.reading)
    return overridden(document, changes, document.file), fitter.taken
