"""A model's `fitted` laws: each is estimated from the records that it names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from reldesign.base.time_units import split_unit
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import Answer, Doubt, InputError, ToFill
from reldesign.fitting.records import Records
from reldesign.formats.cells import column_key
from reldesign.formats.how_to_read import Doubts, HowToRead, merged_entries
from reldesign.formats.records.fits import best_laws
from reldesign.formats.records.reading import FieldData, lacked_events, read_field_data
from reldesign.formats.suffixes import is_workbook
from reldesign.model.keys.fitted import REQUEST
from reldesign.model.keys.tables import BY_HEADING, MAPS, TABLE_KEYS
from reldesign.model.keys.top_level import time_unit_of
from reldesign.model.overrides import overridden
from reldesign.model.values.document import Invalid, Map, Origin, is_frame, place
from reldesign.model.values.times import times_in


def _steps(path: str) -> tuple[str, ...]:
    return tuple(path.split("."))


def how_to_read_for_a_law(source: Any, own: Mapping[str, Any], shared: Mapping[str, Any], time_unit: str) -> HowToRead:
    """Join a law's `own` keys and those that the model has for all its tables."""
    offered = {key: value for key, value in shared.items() if key not in own}
    if not is_workbook(source):
        offered.pop("sheet", None)
    maps = {key: merged_entries(key, [*shared.get(key, {}).items(), *own.get(key, {}).items()]) for key in MAPS}
    said, said_here = ({*HowToRead(**keys).headings, *keys.get("events", ())} for keys in (shared, own))
    keys = {**offered, **own, **maps}
    return HowToRead(**keys, time_unit=time_unit, offered=frozenset(offered), may_lack=frozenset(said - said_here))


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
        self.requests: dict[str, dict[str, Any]] = {}  # by path, once they are checked
        self.taken: set[str] = set()  # the shared keys that some table had a use for
        self.headings: list[str] = []  # of all the tables
        self.words: list[str] = []  # for events, in all the tables
        self.tables: dict[tuple[Any, str], FieldData | InputError] = {}

    def _read(self, source: Any, own: Mapping[str, Any]) -> FieldData:
        how = how_to_read_for_a_law(source, own, self.shared, self.time_unit)
        in_register = set(map(column_key, self.origin.parts.header if self.origin.parts else ()))
        how = replace(how, of_the_register=frozenset(x for x in how.may_lack if column_key(x) in in_register))
        data = read_field_data(source, self.origin, how)
        self.taken |= how.offered & {"sheet", "header_row", *data.used}
        self.headings += data.header
        self.words += data.words
        return data

    def _is_out_of_reach(self, answer: Answer, own: Mapping[str, Any]) -> bool:
        """Say whether the model's own key would not get to a law's records, since the law or a register takes it."""
        parts = self.origin.parts
        for key, *entry in answer.edits:
            if key in MAPS:
                taken = [*own.get(str(key), ()), *(parts.header if parts and key in BY_HEADING else ())]
                if column_key(str(entry[0])) in map(column_key, taken):
                    return True
            elif key in own or (parts and key in ("sheet", "header_row")):
                return True
        return False

    def _for_the_laws(self, answer: Answer, own: Mapping[str, Any], paths: list[str]) -> Answer:
        """Return the answer as keys of the laws at these paths, if it would be lost as a key of the model."""
        if not self._is_out_of_reach(answer, own):
            return answer
        keys = {key: {**own.get(key, {}), **x} if key in MAPS else x for key, x in answer.arguments.items()}
        first, *others = (((*_steps(path), key), value) for path in paths for key, value in keys.items())
        return Answer(answer.label, *first, tuple(others))

    def _with_answers_in_reach(self, message: str, own: Mapping[str, Any], paths: list[str]) -> str:
        if not isinstance(message, Doubt):
            return message
        return Doubt(message.place, message.cause, [self._for_the_laws(x, own, paths) for x in message.answers])

    def _table(self, path: str) -> FieldData:
        key = self._key_of_table(path)
        if key not in self.tables:
            data, own = self.requests[path]["data"], self._own_keys(path)
            try:
                self.tables[key] = self._read(data if is_frame(data) else self.folder / data, own)
            except InputError as error:
                paths = [other for other in self.requests if self._key_of_table(other) == key]
                self.tables[key] = type(error)(*(self._with_answers_in_reach(x, own, paths) for x in error.messages))
        if isinstance(table := self.tables[key], InputError):
            raise table
        return table

    def _own_keys(self, path: str) -> dict[str, Any]:
        return {key: value for key, value in self.requests[path].items() if key in TABLE_KEYS}

    def _key_of_table(self, path: str) -> tuple[Any, str]:
        data = self.requests[path]["data"]
        return id(data) if is_frame(data) else str(data), repr(self._own_keys(path))

    def check_shared_keys(self) -> None:
        for cause in lacked_events(list(self.shared.get("events", ())), list(dict.fromkeys(self.words))):
            if not self.shared.keys() & {"keep", "drop"}:
                raise Invalid(cause, "events").located(self.document)
            self.origin.notes.append(f"events: {cause}")
        headings = [*(self.origin.parts.header if self.origin.parts else ()), *self.headings]
        for key in BY_HEADING:
            for heading in self.shared.get(key, ()):
                if column_key(heading) not in map(column_key, headings):
                    cause = f"no column is headed {quoted(heading)}. {suggestion(heading, filter(None, headings))}"
                    raise Invalid(cause, key).located(self.document)
        self.taken.update(MAPS)

    def _in_time(self, records: Records, usage: str, path: str, about: str) -> Records:
        """Turn miles or cycles into time. A model that names no unit of time may count in them itself."""
        pace = self.requests[path].get("usage")
        if pace is not None and not usage:
            raise Invalid(f"the ages of {about} are times already. Remove usage.")
        if pace is not None:
            return replace(records, low=records.low / pace, high=records.high / pace, entry=records.entry / pace)
        if not usage:
            return records
        key = (*_steps(path), "usage")
        answers = [Answer(f"A unit covers this many {usage}", key, ToFill("NUMBER/year"))]
        if "time_unit" in self.document or split_unit(str(self.document.get("mission_time")))[1]:
            conflict = f"the model is in {self.time_unit}"
        else:
            conflict = "mission_time has no unit"
            answers.append(Answer(f"The mission and every other life are in {usage} too", key, 1))
        cause = (
            f"the ages of {about} are in {usage}, and {conflict}. Say how many a unit covers, as in usage: 12000/year."
        )
        raise InputError(Doubt(": ".join(filter(None, (self.document.file, path))), cause, answers))

    def check_request(self, path: str, request: Any) -> None:
        with times_in(self.time_unit):
            self.requests[path] = dict(REQUEST.read(request))

    def estimate(self, path: str) -> dict[str, Any]:
        """Return the keys that stand in place of a request."""
        data, wanted, law = map(self.requests[path].get, ("data", "component", "law"))
        source = "DataFrame" if is_frame(data) else str(data)
        table = self._table(path)
        self.origin.recorded.setdefault(source, set()).update(filter(None, table.records))
        if wanted is None and len(table.records) > 1:
            owners = path.removesuffix(".fitted"), path.rpartition(".modes.")[0]  # a mode's own name comes first
            wanted = next((name for owner in owners for name in table.records if owner.endswith(f".{name}")), None)
            if wanted is None:
                raise Invalid(f"{source} has records of {listing(filter(None, table.records))}. Add component: NAME.")
        ((name, records),) = (table.only(wanted, source) if wanted else table).records.items()
        about = f"{name} in {Path(source).name}" if name else Path(source).name
        records = self._in_time(records, table.usage, path, about)
        best = best_laws(records, law, about, self.origin.notes)[0]
        numbers = ", ".join(f"{key} {value:.6g}" for key, value in best.parameters.items())
        self.origin.reading.append(
            f"Fitted to the {records.failures:,} failures of {about}: {best.name}, with {numbers}."
        )
        if records.repaired and best.name != "exponential":
            self.origin.notes.append(
                f"In {about}, a repair leaves a unit as old as it was. The law gives the time to a unit's next failure "
                "from its age since it was new, so give each unit that age. Wherever the model renews a unit, at a "
                "failure or by an action, it stands for a replacement and not for such a repair."
            )
        covariance = best.covariance.tolist()
        return {"source": about, "law": best.name, "parameters": best.parameters, "covariance": covariance}


@contextmanager
def _placed(document: Map, path: str, request: Any) -> Iterator[None]:
    try:
        yield
    except Invalid as invalid:
        where = place(request, ("data",)).rpartition(": ")[0] or document.file
        raise InputError(*(": ".join(filter(None, (where, path, cause))) for _, cause in invalid.faults)) from None


def fit_laws(
    document: Map, requests: Mapping[str, Any], folder: Path, origin: Origin, shared: Mapping[str, Any]
) -> tuple[Map, set[str]]:
    """Put an estimate in place of each request, so that the model stands alone.

    `shared` has the model's keys for reading tables. Those of them that were used are returned too.
    """
    fitter = _Fitter(document, folder, origin, shared)
    for path, request in requests.items():
        with _placed(document, path, request):
            fitter.check_request(path, request)
    changes = {}
    doubts = Doubts()
    for path, request in requests.items():
        with doubts, _placed(document, path, request):
            changes[path] = fitter.estimate(path)
    doubts.raise_any()
    fitter.check_shared_keys()
    origin.notes[:] = dict.fromkeys(origin.notes)
    origin.reading[:] = dict.fromkeys(origin.reading)
    return overridden(document, changes, document.file), fitter.taken
