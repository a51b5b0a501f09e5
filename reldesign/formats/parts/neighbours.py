"""Headings whose meaning depends on the columns beside them, or on the cells under them."""

import re

from reldesign.base.words import base_name
from reldesign.formats.cell_words import BLANKS
from reldesign.formats.parts.columns import DOWN, FAILED, LAW_KEYS, UP, Columns
from reldesign.formats.parts.headings import NEEDS, squeezed

Claims = dict[str, list[int]]  # the columns that claim each key
_A_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods)$", re.IGNORECASE)
_A_VOTING = re.compile(r"\d ?oo ?\d", re.IGNORECASE)
_IN_SERVICE = {"age", "age_factor", "installed_on"}
_SAFE_RATES = {"safe_rate", "safe_detected_rate", "safe_undetected_rate"}
_OF_SPARES = ("stock", "max_stock", "spare_cost", "lead_time", "crews")


def _drop(columns: Columns, claims: Claims, key: str, unless: bool = False, why: str = "") -> None:
    """Take a claim away, unless the heading is the key itself. With no `why`, the column is judged as any other."""
    for column in claims.pop(key, []):
        if unless or columns.is_own_name(column, key):
            claims.setdefault(key, []).append(column)
        elif why:
            columns.leave_out(column, why)


def _cells(columns: Columns, claims: Claims, key: str) -> list[str]:
    return [cell for column in claims.get(key, []) for cell in columns.cells(column)]


def _plain(columns: Columns, column: int) -> str:
    return squeezed(base_name(columns.table.header[column]))


def is_named_undetected(columns: Columns, column: int) -> bool:
    heading = squeezed(columns.table.header[column] + columns.stated.get(column, ""))
    return any(word in heading for word in ("λdu", "lambdadu", "undetected", "hidden"))


def _weigh_ages(columns: Columns, claims: Claims) -> None:
    """A date matters only to a law that ages, and only where the age itself is not given."""
    is_needed = bool(claims.keys() & {"weibull_scale", "records", "maintenance_action", "replacement_cost"})
    dates = claims.get("installed_on", [])
    rows = (cells for _, cells in columns.table.rows if all(cells[x] in BLANKS for x in claims.get("age", [])))
    has_every_age = not any(cells[column] not in BLANKS for cells in rows for column in dates)
    if stated := [column for column in dates if column in columns.stated]:
        claims["installed_on"] = stated
        _drop(columns, claims, "age", why="unneeded")
    elif dates and (not is_needed or ("age" in claims and has_every_age)):
        for column in claims.pop("installed_on"):
            columns.leave_out(column, "unneeded")


def _weigh_states(columns: Columns, claims: Claims) -> None:
    """Under Status, a 1 or a yes could mean either state."""
    for key in ("failed", "working"):
        says_which = all(re.search("failed|broken|working", _plain(columns, x)) for x in claims.get(key, []))
        words = FAILED.keys() if says_which else DOWN | UP
        _drop(columns, claims, key, unless=all(squeezed(cell) in words for cell in set(_cells(columns, claims, key))))


def _weigh_chances(columns: Columns, claims: Claims) -> None:
    """Beside another law, a reliability is derived from it. An availability tells of repairs, though."""
    for key in ("reliability", "unreliability"):
        hides_repairs = "mttr" not in claims and any("availab" in _plain(columns, x) for x in claims.get(key, []))
        is_the_law = not claims.keys() & set(LAW_KEYS[2:])
        _drop(columns, claims, key, unless=is_the_law, why="" if hides_repairs else "unneeded")
    beside_reactance = any(_plain(columns, x) in ("x", "z") for x in range(len(columns.table.header)))
    for column in [x for x in claims.get("reliability", []) if _plain(columns, x) == "r" and x not in columns.stated]:
        if beside_reactance or not all(0.5 <= number <= 100 for number in columns.numbers(column)):
            claims["reliability"].remove(column)
            resistance = columns.answer(column, "ignore", "A resistance, which is not needed")
            columns.set_aside(column, "this could be a reliability, or a resistance.", "reliability", resistance)


def _weigh_b10(columns: Columns, claims: Claims) -> None:
    """A B10 life gives the Weibull scale, where there is a shape and no other law."""
    scales = claims.get("weibull_scale", [])
    lives = [column for column in scales if columns.is_b10(column) and column not in columns.stated]
    rivals = claims.keys() & {*LAW_KEYS[2:], "weibull_location"} - {"weibull_scale"}
    if len(lives) < len(scales):
        for column in lives:
            columns.leave_out(column, "unneeded")
    elif lives and (rivals or "weibull_shape" not in claims):
        del claims["weibull_scale"]


def _weigh_safety_rates(columns: Columns, claims: Claims) -> None:
    """A plain λ beside the parts of a rate is likely to be their total, and not λDU."""
    rates = [*claims.get("failure_rate", []), *claims.get("total_failure_rate", [])]
    plain = [x for x in rates if not is_named_undetected(columns, x) and x not in columns.stated]
    plain = [column for column in plain if columns.table.header[column] != "failure_rate"]
    is_divided = "dangerous_rate" in claims and bool(claims.keys() & {"detected_rate", "diagnostic_coverage"})
    for column in plain:
        # A failure rate with its coverage is that of the dangerous failures.
        is_covered = "diagnostic_coverage" in claims and _plain(columns, column) == "failurerate"
        if len(plain) < len(rates) or is_divided:
            columns.leave_out(column, "unneeded")
        elif claims.keys() & {"detected_rate", "dangerous_rate", *(() if is_covered else _SAFE_RATES)}:
            ways = {
                "undetected_rate": "The dangerous undetected failures alone",
                "dangerous_rate": "All the dangerous failures",
                "overall_rate": "All the failures, the safe ones too",
            }
            answers = [columns.answer(column, key, label) for key, label in ways.items() if key not in claims]
            columns.set_aside(column, "this could be λDU, or a total that holds the other rates.", *answers)


def _weigh_tests(columns: Columns, claims: Claims) -> None:
    in_percent = any("%" in columns.table.header[column] for column in claims.get("weibull_shape", []))
    is_common_cause = "test_interval" in claims or in_percent
    if is_common_cause and "weibull_shape" in claims and not claims.keys() & {"weibull_scale", "common_cause"}:
        claims["common_cause"] = claims.pop("weibull_shape")  # a plain β
    if "mrt" in claims and "mttr" not in claims:
        claims["mttr"] = claims.pop("mrt")
    if "test_interval" in claims:
        _weigh_safety_rates(columns, claims)
    else:
        for column in claims.pop("mrt", []):
            columns.leave_out(column, "unneeded")
        _drop(columns, claims, "voting", unless=any(map(_A_VOTING.search, _cells(columns, claims, "voting"))))


def _weigh_actions(columns: Columns, claims: Claims) -> None:
    is_register = bool(claims.keys() & _IN_SERVICE) or bool(
        _cells(columns, claims, "failed") and "failure_mode" not in claims
    )
    _drop(columns, claims, "maintenance_action", unless=is_register)
    if not is_register or claims.keys() & {"maintenance_action", "renewal_age"}:
        claims.pop("replacement_cost", None)


def _drop_the_misplaced(columns: Columns, claims: Claims) -> None:
    """Take away the claims that lack what they need beside them."""
    stocked = claims.keys() & {"stock", "max_stock"}
    for key, needs in NEEDS.items():
        if key not in claims or (claims.keys() & needs and (stocked or key != "lead_time")):
            continue
        for column in claims.pop(key):
            if column in columns.stated and key == "failure_cost":
                claims[key] = [column]
            elif column in columns.stated:
                what = "stock" if claims.keys() & needs else min(needs)
                columns.set_aside(column, f"{key} needs a column for {what} beside it.", "ignore")
            elif key in _OF_SPARES and key != "spare_cost" and "mttr" not in claims:
                columns.leave_out(column, "unneeded")


def weigh(columns: Columns, claims: Claims) -> None:
    if not any(map(_A_TABLE.search, _cells(columns, claims, "records"))):
        claims.pop("records", None)
    _weigh_b10(columns, claims)
    _weigh_ages(columns, claims)
    _weigh_states(columns, claims)
    _weigh_actions(columns, claims)
    names = [columns.cells(column) for column in claims.get("component", [])]
    repeat = [len(set(cells)) < len(columns.table.rows) for cells in names]
    _drop(columns, claims, "option", unless=all(repeat))
    _weigh_chances(columns, claims)
    _drop(columns, claims, "total_failure_rate", unless=not claims.keys() & {"failure_rate", "mttf"}, why="unneeded")
    _weigh_tests(columns, claims)
    # Where no part has several rows, a share is the part's own share of the whole.
    _drop(columns, claims, "mode_share", unless="failure_mode" in claims, why="" if any(repeat) else "unneeded")
    for key, rivals in list(claims.items()):
        claims[key] = [column for column in rivals if column not in columns.ignored]
        if not claims[key]:
            del claims[key]
    _drop_the_misplaced(columns, claims)
