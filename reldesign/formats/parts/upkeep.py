"""What a row of a parts table says of standby, crews, spares and renewal."""

from typing import Any

from reldesign.formats.cell_words import YES_NO
from reldesign.formats.parts.headings import squeezed
from reldesign.formats.parts.records import PartRow
from reldesign.model.values.document import Map

_WAITING = {"cold": True, "warm": True, "standby": True, "active": False, "hot": False}


def says_yes(row: PartRow, key: str, words: dict[str, bool]) -> bool:
    if (answer := (YES_NO | {"": False} | words).get(squeezed(row.text(key)))) is None:
        raise row.error(key, "this is neither yes nor no. Write one of them.")
    return answer


def with_policy(row: PartRow, keys: Map, name: str, key: str) -> Map:
    if key in row.listed:
        keys[name] = row.listed[key]
        keys.lines[name] = row.columns.table.place(row.line, row.columns.known[key])
    return keys


def with_cost(row: PartRow, keys: Map, key: str) -> Map:
    """A cost adds to the table's own resource of that name, such as `cost ($)`."""
    if key in row.values:
        keys["uses"] = row.keyed(**{row.columns.cost: key})
    return keys


def has(row: PartRow, key: str) -> bool:
    return key in row.values or key in row.listed


def upkeep_of(row: PartRow) -> Map:
    upkeep: dict[str, Any] = {}
    if says_yes(row, "standby", _WAITING):
        if squeezed(row.text("standby")) == "warm" and "dormancy" not in row.values:
            raise row.error(
                "standby", "a warm spare fails while it waits. Give that share of the rate as its dormancy."
            )
        upkeep["standby"] = row.keyed(switch="switch", dormancy="dormancy")
    if has(row, "stock") or has(row, "max_stock"):
        spares = with_policy(row, row.keyed(stock="stock", lead_time="lead_time"), "stock", "stock")
        if "max_stock" in row.values:
            spares["stock"] = row.keyed(min="stock", max="max_stock")
        upkeep["spares"] = with_cost(row, spares, "spare_cost")
    if has(row, "renewal_age"):
        upkeep["renewal"] = with_policy(row, row.keyed(at_age="renewal_age"), "at_age", "renewal_age")
        for when in ("planned", "unplanned"):
            upkeep["renewal"][when] = with_cost(row, row.keyed(duration=f"{when}_duration"), f"{when}_cost")
    keys = row.keyed(crews="crews")
    keys.update(upkeep)
    keys.lines.update(dict.fromkeys(upkeep, row.line))
    return keys
