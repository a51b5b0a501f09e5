"""The questions about what a table's rows say together: of failure modes, parallel groups and ages."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches

from reldesign.base.words import listing, quoted
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.records import PartRow, Value, sharers
from reldesign.formats.parts.row_laws import RATES

ByComponent = Mapping[str, Sequence[PartRow]]
_SHARES_AGREE = Decimal("0.02")
_MOST_GROUPS = 200  # whose spellings are compared


def _has_one_rate(modes: Sequence[PartRow]) -> bool:
    return len({tuple(mode.values.get(key) for key in RATES) for mode in modes}) == 1


def _check_shares(columns: Columns, parts: Sequence[tuple[str, Sequence[PartRow]]]) -> None:
    column = columns.known["mode_share"]
    for name, modes in parts if columns.aside(column) != "as written" else ():
        shares = [mode.values["mode_share"].number for mode in modes if "mode_share" in mode.values]
        total = sum(shares, Decimal(0))
        if len(shares) == len(modes) and max(shares) <= 1 and abs(total - 1) > _SHARES_AGREE:
            cause = f"the shares of {quoted(name)} do not add up to 100%, but to {total:.0%}. Add any missing mode."
            answer = columns.answer(column, "mode_share (as written)", "Count just these shares of the rate")
            columns.ask(column, cause, answer, line=modes[0].line)


def settle_modes(columns: Columns, components: ByComponent) -> None:
    """One rate on all of a part's rows may be each mode's own, or the whole part's."""
    parts = [(name, modes) for name, rows in components.items() for modes in sharers(rows, "")]
    if columns.has("mode_share"):
        _check_shares(columns, parts)
        return
    column = columns.known["failure_mode"]
    several = [(name, modes) for name, modes in parts if len(modes) > 1]
    repeated = [(name, modes) for name, modes in several if _has_one_rate(modes) and any(map(modes[0].gives, RATES))]
    if columns.says(column, "one rate"):
        for _, modes in repeated:
            for mode in modes:
                mode.values["mode_share"] = Value(Decimal(1) / len(modes))
    elif repeated and 2 * len(repeated) >= len(several) and not columns.says(column, "rates add"):
        name, modes = repeated[0]
        whole = columns.saying(column, "failure_mode", "one rate", "It is the whole part's rate")
        own = columns.saying(column, "failure_mode", "rates add", "It is each mode's own, and they add")
        columns.ask(column, f"every failure mode of {quoted(name)} has the same rate.", whole, own, line=modes[1].line)


def is_a_slip_for(group: str, others: list[str]) -> bool:
    """Groups that differ in a number or a last letter, as feed 1 and feed 2 do, are meant to differ."""
    near = get_close_matches(group, others[:_MOST_GROUPS], 3, 0.8)
    return any(re.findall(r"\d+|\b\w$", group) == re.findall(r"\d+|\b\w$", other) for other in near)


def check_groups(columns: Columns, groups: Mapping[tuple[str, str], list[str]], components: ByComponent) -> None:
    """A group of one is in doubt if it is nearly another's name, or if its partner's cell may be empty."""
    column = columns.known["parallel_group"]
    named = [group for group, _ in groups if group]
    lone = [group for group in named if len(groups[group, ""]) == 1 and columns.aside(column) != "as written"]
    for group in lone[:_MOST_GROUPS]:
        if len(named) < len(groups) or is_a_slip_for(group, [other for other in named if other != group]):
            cause = f"only one component is in the parallel group {quoted(group)}. Check its partner's cell."
            answer = columns.answer(column, "parallel_group (as written)", "It has no partner")
            columns.ask(column, cause, answer, line=components[groups[group, ""][0]][0].line)


def check_ages(columns: Columns, components: ByComponent, built: Mapping[str, Mapping[str, object]]) -> list[str]:
    """Ask about an age that cannot be used. Return what to say of those that can have no effect."""
    key = "age" if columns.has("age") else "installed_on"
    ageless = []
    for name, component in built.items():
        aged = [row for row in components[name] if "age" in row.values and row.values["age"].number]
        if aged and all(any(map(row.gives, (*RATES, "test_interval"))) for row in components[name]):
            ageless.append(name)
        elif aged and "age" not in component:
            cause = "this age cannot be used, since no one lifetime law goes with it. Give one, or empty the cell."
            answer = columns.answer(columns.known[key], "ignore", "Go on, with no part's age counted")
            columns.ask(columns.known[key], cause, answer, line=aged[0].line)
    return [f"The age of {listing(ageless)} has no effect, since the failure rate is constant."] if ageless else []
