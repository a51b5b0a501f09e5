"""A parts table, as the `components` of a model."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from reldesign.errors import InputError
from reldesign.formats.cells import Unreadable
from reldesign.formats.numbers import read_numbers, readings
from reldesign.formats.tables import Table, column_key, read_table
from reldesign.model.components import COMPONENT
from reldesign.model.document import Invalid, Map, Origin
from reldesign.model.fields import map_of
from reldesign.words import listing, quoted

_LAW_COLUMNS = ("reliability", "unreliability", "failure_rate", "mttf", "mttr", "weibull_scale", "weibull_shape")
_COUNT_COLUMNS = ("units", "min_units", "max_units", "required")
_KNOWN = {column_key(name): name for name in ("component", "option", *_LAW_COLUMNS, "capacity", *_COUNT_COLUMNS)}
_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "id", "#", "no", "no."}
# Columns of numbers that mean something about the law or the count, and would mislead as resources.
_LOOKALIKES = {"mtbf": "mttf", "qty": "units", "quantity": "units", "count": "units", "lambda": "failure_rate"}
_LOOKALIKES |= {"max": "max_units", "min": "min_units", "unitsmax": "max_units", "unitsmin": "min_units"}
_LAWS: dict[tuple[str, ...], tuple[str, tuple[str, ...]]] = {
    ("reliability",): ("reliability", ()),
    ("unreliability",): ("unreliability", ()),
    ("failure_rate",): ("exponential", ("rate",)),
    ("mttf",): ("exponential", ("mttf",)),
    ("mttf", "mttr"): ("repairable", ("mttf", "mttr")),
    ("weibull_scale", "weibull_shape"): ("weibull", ("scale", "shape")),
}


def _header_score(cells: list[str]) -> int:
    return len({column_key(cell) for cell in cells[:1000]} & _KNOWN.keys())


def _roles(table: Table, spellings: Iterable[str]) -> tuple[dict[str, int], dict[str, int], list[str]]:
    """Return the known columns, the resources, and the headings of the columns that are ignored."""
    spelt = {column_key(name): name for name in spellings}
    known: dict[str, int] = {}
    resources: dict[str, int] = {}
    ignored, seen = [], set()
    for column, heading in enumerate(table.header):
        key, cells = column_key(heading), [cells[column] for _, cells in table.rows if cells[column]]
        numbers = sum(isinstance(cell, Unreadable) or bool(readings(cell)) for cell in cells)
        numeric = key not in _NOTES and 2 * numbers >= max(1, len(cells))
        if key and key in seen:
            raise InputError(table.error(table.header_line, column, "another column has this name too. Keep one."))
        seen.add(key)
        if key in _KNOWN:
            known[_KNOWN[key]] = column
        elif key and (numeric or key in spelt):
            near = [_KNOWN[match] for match in get_close_matches(key, _KNOWN, 1, 0.8)] or [_LOOKALIKES.get(key, "")]
            if near[0] and key not in spelt:
                cause = f"no such column. Did you mean {near[0]!r}? If it is a resource, give it a name less like that."
                raise InputError(table.error(table.header_line, column, cause))
            resources[spelt.get(key, " ".join(heading.lower().split()))] = column
        elif key:
            ignored.append(heading)
    place = f"{table.file}:{table.header_line}"
    if "component" not in known:
        near = [heading for heading in table.header if get_close_matches(column_key(heading), ["component"])]
        advice = f"Did you mean {near[0]!r} to be it?" if near else "Give that heading to the column of names."
        raise InputError(f"{place}: there is no column named 'component'. {advice}")
    if not known.keys() & set(_LAW_COLUMNS):
        raise InputError(f"{place}: no column gives a law. Add {listing(_LAW_COLUMNS, 7, 'or')}.")
    return known, resources, ignored


def _at(table: Table, line: int, items: dict[str, object]) -> Map:
    return Map(items, table.file, dict.fromkeys(items, line))


def _unit(table: Table, line: int, given: dict[str, str], uses: dict[str, str]) -> Map:
    filled = tuple(name for name in _LAW_COLUMNS if given.get(name))
    if filled not in _LAWS:
        cause = f"{listing(filled)} do{'es' * (len(filled) == 1)} not make one law" if filled else "the law is empty"
        ways = listing((" with ".join(columns) for columns in _LAWS), last="or")
        raise InputError(f"{table.file}:{line}: {cause} in this row. Fill in just one of {ways}.")
    key, parameters = _LAWS[filled]
    values = [given[name] for name in filled]
    unit: dict[str, object] = {key: dict(zip(parameters, values, strict=True)) if parameters else values[0]}
    if given.get("capacity"):
        unit["capacity"] = given["capacity"]
    return _at(table, line, unit | ({"uses": uses} if uses else {}))


def _redundancy(table: Table, line: int, counts: dict[str, str]) -> dict[str, object]:
    limits = {key: counts[f"{key}_units"] for key in ("min", "max") if f"{key}_units" in counts}
    if "units" in counts and limits:
        raise InputError(
            f"{table.file}:{line}: units is a fixed count, so it takes no min_units or max_units. Keep one."
        )
    required = {"required": counts["required"]} if "required" in counts else {}
    return {"units": counts.get("units") or {"min": counts.get("required", "1")} | limits, **required}


def _faults_of_values(components: Map) -> tuple[str, ...]:
    """Return what the model would find wrong with the rows that could be read, so that all is told at once."""
    try:
        map_of(COMPONENT).read(components)
    except Invalid as invalid:
        return invalid.located(components).messages
    return ()


def read_parts(path: Path, origin: Origin, spellings: Iterable[str] = ()) -> Map:
    """Return the components. A resource takes the spelling, if any, that the question already uses for it."""
    table = read_table(path, origin, _header_score, "component, and a law such as reliability")
    known, resources, ignored = _roles(table, spellings)
    numeric = {name: column for name, column in known.items() if name not in ("component", "option")}
    table.check_readable(known[name] for name in ("component", "option") if name in known)
    probabilities = [numeric[name] for name in _LAW_COLUMNS[:2] if name in numeric]
    numbers, unread = read_numbers(table, [*numeric.values(), *resources.values()], probabilities)
    components, counts, faults, name = Map(file=table.file), dict[str, dict[str, str]](), list[str](), ""
    for row, (line, cells) in enumerate(table.rows):
        given = {key: numbers[column][row] for key, column in numeric.items()}
        option = cells[known["option"]] if "option" in known else ""
        # Spreadsheets often name a component once, beside the first of its options.
        name = cells[known["component"]] or (name if option else "")
        if name.casefold().rstrip(":") in ("total", "totals", "subtotal", "grand total", "sum"):
            origin.notes.append(f"Row {line} of {path.name} is a total, and was ignored.")
            continue
        try:
            if line in unread:
                raise InputError(*unread[line])
            for column in (known["component"], *resources.values()):
                if not (name if column == known["component"] else cells[column]):
                    remedy = "Give the name." if column == known["component"] else "Give the amount, or 0 for none."
                    raise InputError(table.error(line, column, f"the cell is empty. {remedy}"))
            unit = _unit(table, line, given, {key: numbers[column][row] for key, column in resources.items()})
            _add(table, line, components, name, option, unit)
            for key in filter(given.get, _COUNT_COLUMNS):
                if float(counts.setdefault(name, {}).setdefault(key, given[key])) != float(given[key]):
                    cause = f"this differs from {counts[name][key]} above. It counts all the options together."
                    raise InputError(table.error(line, known[key], cause))
        except InputError as error:
            faults += error.messages
    for name, component in components.items():
        component.update(_redundancy(table, int(components.lines[name]), counts.get(name, {})))
    if faults:
        raise InputError(*faults, *_faults_of_values(components))
    read = [f"{table.header[column]!r} as {key}" for key, column in known.items()]
    read += [f"{table.header[column]!r} as the resource {key}" for key, column in resources.items()]
    skipped = f" Ignored as text: {listing(map(repr, ignored), 20)}." if ignored else ""
    origin.notes.append(f"Read from {path.name}: {listing(read, 50)}.{skipped}")
    return components


def _add(table: Table, line: int, components: Map, name: str, option: str, unit: Map) -> None:
    if name not in components:
        components[name] = _at(table, line, {"options": Map(file=table.file)}) if option else unit
        components.lines[name] = line
    elif not option or "options" not in components[name] or option in components[name]["options"]:
        cause = f"{quoted(name)} is on line {components.lines[name]} too. Give each of its rows its own option."
        raise InputError(f"{table.file}:{line}: {cause}")
    if option:
        components[name]["options"][option] = unit
        components[name]["options"].lines[option] = line
