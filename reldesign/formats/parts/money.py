"""The currency of a column of costs, and the costs that are added together."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from reldesign.base.words import base_name
from reldesign.formats.cell_words import BLANKS
from reldesign.formats.cells import column_key
from reldesign.formats.numbers import readings
from reldesign.formats.parts.columns import Columns
from reldesign.formats.table import Table

COSTS = ("failure_cost", "test_cost", "partial_cost", "spare_cost", "planned_cost", "unplanned_cost")
_SIGNS = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "dollars": "$", "gbp": "£", "inr": "₹"}
_CURRENCY = r"us\$|[€$£¥₹]|euros?|dollars|eur|usd|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|iqd|syp|sar|aed|egp|zar"
_POWERS = {"k": 3, "t": 3, "thousand": 3, "000": 3, "1000": 3, "m": 6, "mm": 6, "mn": 6, "mio": 6, "million": 6}
_PREFIX = "|".join(sorted(_POWERS, key=len, reverse=True))
_MONEY = re.compile(rf"(?<![^\W_])(?:({_PREFIX})s?(?: of)?[ .]?)?({_CURRENCY})(?:[ '’x]*({_PREFIX})s?)?(?![^\W_])")
_PREFIX_ALONE = re.compile(rf"[(\[](?:in |x ?|['’])?({_PREFIX})s?[)\]]")
_AMOUNT = re.compile(rf"({_CURRENCY})? ?(\d[\d.,]*) ?(k|m|mn|mio|million)\.? ?({_CURRENCY})?", re.IGNORECASE)
_WORDS = re.compile(r"(?<![a-z])(?:costs?|prices?|capex|opex|budget|outlay|spend)(?![a-z])")


class Money(NamedTuple):
    currency: str = ""
    power: int = 0  # of ten: 3 for k€

    def __str__(self) -> str:
        return {3: "k", 6: "M"}.get(self.power, "") + self.currency.upper()


def money_in(text: str) -> Money | None:
    """
    >>> [str(money_in(text)) for text in ("Cost (k€)", "Capex, MUSD", "Price £'000", "Cost (thousands)")]
    ['k€', 'M$', 'k£', 'k']
    """
    text = text.casefold()
    if match := _MONEY.search(text):
        return Money(_SIGNS.get(match[2], match[2]), _POWERS.get(match[1] or match[3], 0))
    alone = _PREFIX_ALONE.search(text) if _WORDS.search(text) else None
    return Money("", _POWERS[alone[1]]) if alone else None


def speaks_of_cost(text: str) -> bool:
    return bool(_WORDS.search(text.casefold()))


def _written_out(cell: str) -> str:
    """
    >>> [_written_out(cell) for cell in ("4.5 k€", "$2M", "1,200 k€", "4.7k")]
    ['4500 €', '2000000 $', '1,200 k€', '4.7k']
    """
    match = _AMOUNT.fullmatch(cell)
    if not match or bool(match[1]) == bool(match[4]) or len(values := set(readings(match[2]).values())) != 1:
        return cell
    amount = values.pop().scaleb(_POWERS[match[3].casefold()])
    return f"{amount:f} {(match[1] or match[4]).upper()}"


def in_whole_units(table: Table, units: list[str]) -> Table:
    """Write out cells such as 4.5 k€, unless the heading or a bare number beside them could be in thousands too."""
    for column, heading in enumerate(table.header):
        cells = {row[column] for _, row in table.rows} - BLANKS
        if not all(money_in(cell.strip("0123456789.,' ")) or _AMOUNT.fullmatch(cell) for cell in cells):
            continue
        whole = {cell: written for cell in cells if (written := _written_out(cell)) != cell}
        if whole and not (money_in(f"{heading} ({units[column]})") or Money()).power:
            rows = [(line, [*x[:column], whole.get(x[column], x[column]), *x[column + 1 :]]) for line, x in table.rows]
            table = replace(table, rows=rows)
    return table


def _in_cells(columns: Columns, column: int) -> list[str]:
    """Return the currencies that the cells name."""
    marks = dict.fromkeys(cell.strip("0123456789.,'+-() ") for cell in columns.cells(column))
    return list(dict.fromkeys(money.currency for mark in marks if mark and (money := money_in(mark))))


def money_of(columns: Columns, column: int) -> Money:
    texts = [columns.stated.get(column, ""), f"{columns.table.header[column]} ({columns.units[column]})"]
    money = next(filter(None, map(money_in, texts)), Money())
    return money if money.currency else money._replace(currency=next(iter(_in_cells(columns, column)), ""))


def is_money(columns: Columns, column: int) -> bool:
    return speaks_of_cost(columns.table.header[column]) or bool(money_of(columns, column).currency)


def cost_resource(columns: Columns) -> str | None:
    """Return the resource that the costs of tests, spares and failures add to."""
    named = set(map(column_key, columns.named))

    def rank(name: str) -> tuple[bool, ...]:
        return named.isdisjoint(map(column_key, (name, base_name(name)))), base_name(name) != "cost"

    priced = [name for name in columns.resources if re.search(r"(?<![a-z])(?:cost|price)(?![a-z])", name.casefold())]
    priced += [name for name, x in columns.resources.items() if not rank(name)[0] and is_money(columns, x)]
    return min(priced, key=rank, default=None)


def _ask_for_one_currency(columns: Columns, key: str, column: int, base: int) -> None:
    own, other = money_of(columns, column), money_of(columns, base)
    beside = f"is added to {columns.table.header[base]!r}"
    if own.currency and other.currency:
        cause = f"this is in {own}, and {beside}, which is in {other}. Convert one of them in the table."
        columns.ask(column, cause, columns.answer(column, f"{key} ({other})", f"Take its numbers as {other}"))
        return
    marked, bare = (own, base) if own.power else (other, column)
    name = next((name for name, x in (columns.known | columns.resources).items() if x == bare), key)
    currency = marked.currency or "$"
    ways = {"In whole units": Money(currency), f"In {marked} too": Money(currency, marked.power)}
    answers = [columns.answer(bare, f"{base_name(name)} ({money})", label) for label, money in ways.items()]
    columns.ask(bare, f"this has no currency, and is added to a column that is in {marked}.", *answers)


def conversions(columns: Columns) -> dict[str, Decimal]:
    """Return the factor that brings each key's costs into the unit of the table's own cost. Ask where there is none."""
    added = {key: columns.known[key] for key in COSTS if key in columns.known}
    for name, column in (added | columns.resources).items():
        if name not in columns.optional and len(currencies := _in_cells(columns, column)) > 1:
            cause = f"its cells are in {' and '.join(currencies)}. Convert them to one currency."
            columns.doubts.add(columns.table.error(columns.table.header_line, column, cause))
    if not added:
        return {}
    resource = cost_resource(columns)
    columns.cost = resource or "cost"
    columns.optional.discard(columns.cost)
    base = columns.resources[resource] if resource else min(added.values(), key=lambda x: money_of(columns, x).power)
    unit = money_of(columns, base)
    factors = {}
    for key, column in added.items():
        own = money_of(columns, column)
        differ = own.currency and unit.currency and own.currency != unit.currency
        if differ or (own.power != unit.power and Money() in (own, unit)):
            _ask_for_one_currency(columns, key, column, base)
        elif own.power != unit.power:
            factors[key] = Decimal(10) ** (own.power - unit.power)
    return factors
