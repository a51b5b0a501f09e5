"""Whether a table is the sheet of a production study, and what its headings then mean.

It is one only if it has a column that a parts list cannot have. `System` and `Capacity` alone do not make it one.
"""

import re

from reldesign.base.words import base_name
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.compound_cells import CONFIGURATION, SO_MANY_OF, is_percentage
from reldesign.formats.parts.headings import OF_PRODUCTION, Heading, squeezed
from reldesign.formats.parts.neighbours import Claims

OTHER_KINDS = ("test_interval", "renewal_age", "maintenance_action", "replacement_cost", "records")
LOSSES = ("production_loss", "repair_loss")
_POWER = re.compile(r"(?<![a-z])[kmg]we?(?![a-z/])", re.IGNORECASE)
_A_SHARE = re.compile(r"(?:in)?(?:percent|pct|fraction|share|pu|01)?")
_SYSTEM = "(?:sub)?system(?:name)?"
_TAG = "(?:equipment|item|asset)?tag(?:no|number|name|id)?"
_EQUIPMENT = re.compile("equipment|item|component|part|machine")
_GENERATOR = "(?:generator|generatingunit|genset|gen|unit|plant|station)(?:name|id|no|number|type)?"


def _headed(columns: Columns, names: str) -> list[int]:
    """Return the filled columns with such a heading, of which the user has said nothing."""
    headed = (x for x, text in enumerate(columns.table.header) if re.fullmatch(names, squeezed(base_name(text))))
    return [column for column in headed if column not in columns.stated and columns.cells(column)]


def _heading(columns: Columns, column: int) -> str:
    return f"{columns.table.header[column]} {columns.units[column]}"


def _is_stated(columns: Columns, claims: Claims, key: str) -> bool:
    return any(column in columns.stated for column in claims.get(key, []))


def _reassign(claims: Claims, headings: dict[int, Heading], column: int, key: str) -> None:
    for other in [other for other, rivals in claims.items() if column in rivals]:
        claims[other].remove(column)
        if not claims[other]:
            del claims[other]
    claims.setdefault(key, []).append(column)
    headings[column] = Heading(key)


def _fits(columns: Columns, column: int, key: str) -> bool:
    """Say whether a column holds what its heading suggests. A loss may be in barrels, and `For` may head some text."""
    heading = columns.table.header[column]
    if column in columns.stated or key in ("train", "delay"):
        return True
    if key == "configuration":
        return False  # it is known by its cells, once the table is known to be such a sheet
    is_a_share = _A_SHARE.fullmatch(squeezed(heading[len(base_name(heading)) :] + columns.units[column]))
    return bool(is_a_share) and (columns.numeric(column) >= 0.5 or not columns.cells(column))


def drop_lookalikes(columns: Columns, claims: Claims) -> None:
    """Take away the claims that only look like those of such a sheet, before any other rests on them."""
    for key in claims.keys() & OF_PRODUCTION:
        claims[key] = [column for column in claims[key] if _fits(columns, column, key)]
        is_empty_law = key == "forced_outage_rate" and not any(map(columns.cells, claims[key]))
        if not claims[key] or is_empty_law:
            del claims[key]


def _drop_from_other_kinds(columns: Columns, claims: Claims) -> None:
    other = next((key for key in OTHER_KINDS if key in claims), "upgrades")
    for key in sorted(claims.keys() & OF_PRODUCTION):
        for column in claims.pop(key):
            if column in columns.stated:
                columns.set_aside(column, f"in a table, {key} cannot stand beside {other}. Use a model file.", "ignore")


def _find_generators(columns: Columns, claims: Claims, headings: dict[int, Heading]) -> bool:
    """Say whether the rows are generators. If so, claim their names and their ratings."""
    free = [x for x in range(len(columns.table.header)) if x not in columns.stated and x not in columns.ignored]
    in_watts = [x for x in free if _POWER.search(_heading(columns, x)) and columns.numeric(x) >= 0.5]
    ratings = [column for column in in_watts if not re.search("min|load|demand", _heading(columns, column).lower())]
    names = [] if "component" in claims else _headed(columns, _GENERATOR)
    names = [column for column in names if column not in in_watts]
    says_so = any(columns.says(column, "adds") for column in claims.get("capacity", []))
    is_named_so = any(_heading(columns, column).lower().startswith("gen") for column in names)
    has_rating = bool(ratings) or "capacity" in claims
    if not (says_so or (names and ratings) or (has_rating and (is_named_so or "forced_outage_rate" in claims))):
        return False
    for column in names:
        _reassign(claims, headings, column, "component")
    for column in [] if "capacity" in claims else ratings:
        _reassign(claims, headings, column, "capacity")
    return True


def _has_a_column_of_its_own(columns: Columns, claims: Claims) -> bool:
    def is_filled(key: str) -> bool:
        return any(columns.cells(column) or column in columns.stated for column in claims.get(key, []))

    capacities = [cell for column in claims.get("capacity", []) for cell in columns.cells(column)]
    has_trains = is_filled("train") and ("voting" not in claims or _is_stated(columns, claims, "train"))
    is_delayed = is_filled("delay") and bool(capacities)
    is_counted = any(map(SO_MANY_OF.fullmatch, capacities))
    return has_trains or is_delayed or is_counted or any(map(is_filled, ("system", "configuration", *LOSSES)))


def _find_names(columns: Columns, claims: Claims, headings: dict[int, Heading]) -> None:
    """The tag is the name, whatever else describes the item. A system is no name, unless there is no other."""
    if not _is_stated(columns, claims, "component") and (tags := _headed(columns, _TAG)):
        others = [column for column in claims.get("component", []) if column != tags[0]]
        claims["component"] = [column for column in others if column in _headed(columns, _SYSTEM)]
        _reassign(claims, headings, tags[0], "component")
    systems = _headed(columns, _SYSTEM)
    if set(claims.get("component", [])) <= set(systems):
        if len(systems) == 1 and "train" in claims and "system" not in claims:
            claims["system"] = list(systems)  # each row is a whole train
        systems = systems[:-1]
    for column in [] if _is_stated(columns, claims, "system") else systems:
        _reassign(claims, headings, column, "system")


def _find_configuration(columns: Columns, claims: Claims, headings: dict[int, Heading]) -> None:
    for column in range(len(columns.table.header)):
        is_taken = column in columns.stated or column in columns.ignored or column in claims.get("capacity", [])
        if not is_taken and (cells := columns.cells(column)) and all(map(CONFIGURATION.fullmatch, cells)):
            _reassign(claims, headings, column, "configuration")


def _could_be_a_line(columns: Columns, claims: Claims) -> bool:
    """Say whether the rows may be equipment in series: by a heading, shares of the demand, or power that is drawn."""
    names = " ".join(_heading(columns, column).lower() for column in claims.get("component", []))
    if names.startswith("gen"):
        return False
    capacity = claims["capacity"][0]
    rating = _heading(columns, capacity).lower()
    is_a_share = "%" in rating or any(map(is_percentage, columns.cells(capacity)))
    may_be_drawn = rating.startswith("power") and "forced_outage_rate" not in claims
    return is_a_share or may_be_drawn or bool(_EQUIPMENT.search(names))


def _settle_adding(columns: Columns, claims: Claims) -> None:
    """The capacities of generators add, unless the table has a structure of its own."""
    capacity = claims["capacity"][0]
    if columns.says(capacity, "adds"):
        columns.adds = True
    elif columns.says(capacity, "in series") or claims.keys() & {"train", "parallel_group"}:
        columns.adds = False
    elif "system" in claims or _could_be_a_line(columns, claims):
        adding = columns.saying(capacity, "capacity", "adds", "They are generators, whose capacities add")
        in_series = columns.saying(capacity, "capacity", "in series", "They are in series")
        rows = "these rows have systems and no trains" if "system" in claims else "these rows have no trains"
        columns.ask(capacity, f"{rows}, and could be generators.", adding, in_series)
    else:
        columns.adds = True
    for key in sorted(claims.keys() & {"system", "train", "parallel_group"}) if columns.adds else ():
        for column in claims.pop(key):
            columns.leave_out(column, "unneeded")


def weigh_production(columns: Columns, claims: Claims, headings: dict[int, Heading], is_the_plant: bool) -> None:
    if claims.keys() & OTHER_KINDS or not is_the_plant:
        _drop_from_other_kinds(columns, claims)
        return
    has_generators = _find_generators(columns, claims, headings)
    columns.is_production = has_generators or _has_a_column_of_its_own(columns, claims)
    if not columns.is_production:
        for key in claims.keys() & OF_PRODUCTION:
            if key == "train" or not any(map(columns.cells, claims[key])):
                del claims[key]
        return
    _find_names(columns, claims, headings)
    _find_configuration(columns, claims, headings)
    if has_generators:
        _settle_adding(columns, claims)
    for column in claims.pop("parallel_group", []) if "train" in claims else ():
        trains = columns.answer(claims["train"][0], "ignore", "Leave out the trains")
        columns.set_aside(column, "this and the trains both say what is in parallel.", "ignore", trains)


def advice_on_capacities(columns: Columns, has_demand: bool, has_structure: bool) -> list[str]:
    """Return warnings for a parts list that may have been meant as such a sheet."""
    if not columns.has("capacity") or not (cells := columns.cells(columns.known["capacity"])):
        return []
    heading = columns.table.header[columns.known["capacity"]]
    advice = []
    if not has_demand and ("%" in heading or any(map(is_percentage, cells))):
        whole = 1 if any(map(is_percentage, cells)) else 100
        advice.append(f"There is no demand, so any output counts as working. For all of it, give a demand of {whole}.")
    if _POWER.search(heading) and len(cells) > 1 and not has_structure and not columns.has("parallel_group"):
        advice.append(f"The rows are in series. If they are generators, give {heading!r} the key 'capacity (adds)'.")
    return advice
