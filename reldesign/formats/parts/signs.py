"""The signs, in a heading or its cells, that a column which is not understood may bear on the answer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import base_name
from reldesign.formats.cell_words import YES_NO
from reldesign.formats.cells import Percentage, column_key
from reldesign.formats.parts.columns import DOWN, Columns
from reldesign.formats.parts.headings import RATE, SHARE, TEXT, TIME, squeezed
from reldesign.formats.parts.installed import looks_dated
from reldesign.formats.parts.money import is_money

# Each of these is a regular expression for whole words of a heading.
_LABELS = (
    "notes?|comments?|remarks?|description|id|serial|drawing|revision|rev|version|code|sheet|page|row|zone|floor"
    "|(?:part|item|model|order|line|tag|asset|equipment|stock|catalog\\w*|cert\\w*) (?:no|number|num)"
    "|severity|occurrence|detection|rpn|criticality|priority|rank|contribution|model|level|find no"
)
_MEASURES = (
    "weight|mass|volume|area|length|width|height|depth|size|diameter|power|voltage|capacitance|inductance|resistance"
    "|tolerance|temperature|pressure|speed|efficiency|discount|tax|vat|margin|warranty|delivery|temp|current"
    "|(?:flow|data|baud|heat|ramp|labou?r|hourly|exchange) rate|(?:labou?r|man|assembly) (?:hours|time)"
)
_PHYSICAL_UNITS = "kg|lbs?|mm|km|[km]w|[km]va|mvar|kv|[kmg]?hz|rpm|bar|psi|pins"
_OF_CERTIFICATES = "sff|safe failure fraction|sil|sc|systematic capability|pfd(?: ?avg)?|pfh|rrf|no effect"
_OTHER_DATES = "updated?|modified|revised|created|quoted?|price|warranty|expir\\w+|due|next|inspect\\w+|survey\\w*"
_RENEWED = "replace\\w*|renew\\w*|overhaul\\w*|refurb\\w*|rebuil\\w+|changed"
_AGE = "age|aged|old|built|vintage|since|elapsed|run|running|runtime|operating|service|meter|odometer|year|yom"
_TEST = "test\\w*|proof|inspect\\w*|stroke|pv?st|diagnos\\w+|coverage|dc|interval|period\\w*|stagger\\w*|pti|offset"
WAITING = "delay|logistic\\w*|wait\\w*|mobili[sz]\\w*|ramp\\w*"
_REPAIR = f"repair\\w*|restor\\w+|recover\\w*|outage|down|downtime|{WAITING}|m[a-z]?t?tr|mdt|m[a-z]?rt"
_FAILING = (
    "rate|rates|fail\\w*|faults|outages|breakdowns|trips|frequency|hazard|lambda|λ\\w*|fits?|mt[a-z]?[bt][a-z]{1,3}"
    "|life\\w*|b10d?|l10|probability|prob|chance|likelihood|(?:un)?reliability|(?:un)?availability|uptime|survival"
    "|pfd|weibull|alpha|α|dangerous|safe|spurious|(?:un)?detected|du|dd|su|sd|for|efor"
)
_COMMON = "common|ccf?|beta|β\\w*|dependen\\w+"
_FACTOR = "factor|multiplier|pi|π\\w*|duty|utili[sz]ation|usage|derating|stress|effectiveness|restoration|reduction"
_LOSS = "loss|lost|production|throughput|output|impact|derate\\w*|capacity"
_COUNT = "qty|quantity|count|number|num|nos?|pcs|pieces|units|population|installed|fitted|amount|multiplicity|used"
_SPARE = (
    "hft|fault toleran\\w+|redundan\\w+|vot\\w+|[mk]oon|k|channels?|stand ?by|back ?up|parallel|trains?|needed"
    "|required|(?:min|max)(?:imum)?(?:$| (?:running|working|operating|units|no|number|allowed))"
)
_STATE = "status|state|condition|health|fail\\w*|broken|down|work\\w+|running|service|available|operational|fitted|dnp"
_FAILURE_COST = "fail\\w*|breakdown|consequence|corrective|cm|unplanned|outage|downtime|loss|lost|repair|penalty|trip"
_PLANNED = "planned|scheduled|preventive|preventative|proactive|pm"
_UNPLANNED = "unplanned|unscheduled|corrective|reactive|emergency|cm cost"
_SUPPLIES = "space|slots?|racks?|footprint|labou?r|staff|crews?|energy|fuel|water|watts?|w|g|m[23²³]?|l|lit(?:re|er)s"
_BEST_AGE = (
    "It is paid at each renewal, so it needs a column renewal_age beside it. To find the best age, "
    "write ages to choose among in that column, such as 10 to 60 step 0.5, and optimize with cost minimised."
)
_MOST_PIECES = 50  # in a column that only its cells show to be a count
_DEEPEST = 20  # levels of assemblies
_VOTING = re.compile(r"\d+ ?(?:oo|of|out of) ?\d+d?|n ?\+ ?\d|2n|\d ?[x×] ?\d+ ?%", re.IGNORECASE)
_PERIOD = re.compile(r"(?:semi|bi)?-?annual(?:ly)?|yearly|quarterly|monthly|weekly|daily", re.IGNORECASE)
_WAITS = {"standby", "coldstandby", "warmstandby", "dutystandby", "redundant", "backup", "duplex"}
_TINY = 1e-3


@dataclass
class Unknown:
    """A column that is not understood, and what can be seen of it."""

    columns: Columns
    index: int

    @cached_property
    def heading(self) -> str:
        return f"{self.columns.table.header[self.index][:120]} {self.columns.units[self.index]}".strip()

    @cached_property
    def words(self) -> list[str]:
        return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", self.heading).casefold())

    def says(self, words: str) -> bool:
        return bool(re.search(rf"\b(?:{words})\b", " ".join(self.words)))

    def is_named(self, words: str) -> bool:
        """Say whether the heading's noun is one of these: Test pressure is a pressure, and Pressure test is not."""
        name = re.split(" (?:per|of|in) ", base_name(self.columns.table.header[self.index][:120]))[0]
        return bool(re.search(rf"\b(?:{words})$", " ".join(re.findall(r"[^\W_]+", name))))

    @cached_property
    def is_numeric(self) -> bool:
        return self.columns.numeric(self.index) >= 0.5

    @cached_property
    def numbers(self) -> list[float]:
        return self.columns.numbers(self.index) if self.is_numeric else []

    def all_numbers(self, holds: Callable[[float], bool]) -> bool:
        return any(self.numbers) and all(map(holds, self.numbers))

    def cells_among(self, words: set[str] | frozenset[str]) -> list[str]:
        cells = () if self.is_numeric else dict.fromkeys(self.columns.cells(self.index))
        return [cell for cell in cells if len(cell) < 20 and squeezed(cell) in words]

    def any_cell(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.columns.sample(self.index)))

    @cached_property
    def is_money(self) -> bool:
        return self.is_numeric and is_money(self.columns, self.index)

    @cached_property
    def is_dated(self) -> bool:
        cells = self.columns.sample(self.index)[:20]
        is_measured = self.says(f"{_MEASURES}|{_FAILING}|{_REPAIR}|{_TEST}|{_LOSS}|hours|h|hrs|days")
        is_amount = self.is_money or (self.is_numeric and is_measured and not self.is_named("year|date"))
        return not is_amount and 2 * sum(map(looks_dated, cells)) > len(cells)

    @cached_property
    def is_measure(self) -> bool:
        is_a_value = self.words == ["value"] and not self.columns.has("unreliability")  # as of a resistor
        return is_a_value or self.is_named(_MEASURES) or self.says(_PHYSICAL_UNITS)

    @cached_property
    def is_figure(self) -> bool:
        """Whether it holds numbers that its heading does not show to be money, labels or a physical measure."""
        is_label = self.is_named(_LABELS) or column_key(self.heading) in ("#", "no", "no.", "%oftotal")
        is_measure = self.is_measure and not self.says("fault|failure|loss|lost|capacity|output")
        is_derived = self.columns.has("test_interval") and self.says(_OF_CERTIFICATES)
        return self.is_numeric and not (self.is_money or self.is_dated or is_label or is_measure or is_derived)

    @cached_property
    def is_yes_or_no(self) -> bool:
        cells = self.columns.sample(self.index)
        return bool(cells) and all(cell.casefold() in YES_NO for cell in cells)

    @cached_property
    def holds(self) -> str | None:
        """What its unit, or failing that its cells, show it to hold."""
        cells = self.columns.sample(self.index)
        units = [" ".join(self.words[start:]) for start in range(1, len(self.words))]
        units += re.findall(r"[(\[](.+?)[)\]]", self.heading) + [split_unit(cell)[1] for cell in cells[:5]]
        units = [unit for unit in units if unit.casefold() not in ("", "a", "w", "s", "d", "min")]
        if not self.is_numeric:
            return TEXT
        if any(map(rate_unit, units)) or self.all_numbers(lambda number: 0 <= number < _TINY):
            return RATE
        if "%" in self.heading or any("%" in cell or isinstance(cell, Percentage) for cell in cells):
            return SHARE
        return TIME if any(map(time_unit, units)) else None


class Sign(NamedTuple):
    shows: Callable[[Unknown], bool]
    could_be: str
    keys: str  # that it may have, the likeliest first
    without: str  # what going on without the column assumes
    remedy: str = "If it matters, work it into the other columns."  # where no key suits


def _lacks_an_age(column: Unknown) -> bool:
    return column.columns.has("weibull_scale", "records") and not column.columns.has("age", "installed_on")


def _is_a_start(column: Unknown) -> bool:
    ages = column.columns.has("weibull_scale", "records")
    is_relevant = _lacks_an_age(column) or (ages and column.says(_RENEWED))
    return is_relevant and not column.says(_OTHER_DATES) and column.is_dated


def _is_a_price_of(words: str, *beside: str) -> Callable[[Unknown], bool]:
    return lambda column: column.columns.has(*beside) and column.is_money and column.says(words)


def _is_a_failure_cost(column: Unknown) -> bool:
    is_weighed = bool(column.columns.named) or column.columns.has("maintenance_action", "renewal_age")
    return is_weighed and column.is_money and column.says(_FAILURE_COST)


def _is_a_renewal_cost(words: str) -> Callable[[Unknown], bool]:
    """In a register, such a cost may be that of the row's action."""
    registers = ("maintenance_action", "replacement_cost")
    return lambda column: column.is_money and column.says(words) and not column.columns.has(*registers)


def _is_of_renewal(column: Unknown) -> bool:
    is_timed = column.is_figure and column.says("interval|period|cycle|every|age")
    return is_timed and column.says(f"{_PLANNED}|{_RENEWED}") and not column.says("test\\w*|inspect\\w*|since")


def _could_be_a_count(column: Unknown) -> bool:
    """Small whole numbers under a heading that says nothing, unless they number the rows."""
    if column.columns.has("quantity", "units", "voting", "min_units", "max_units", "maintenance_action"):
        return False
    if not column.is_figure or column.columns.numeric(column.index) < 1 or column.says(_SUPPLIES):
        return False
    numbers_the_rows = column.index == 0 and column.numbers == list(range(1, len(column.numbers) + 1))
    is_small = column.all_numbers(lambda number: number.is_integer() and 0 <= number <= _MOST_PIECES)
    return is_small and max(column.numbers) > 1 and not numbers_the_rows


def _is_of_tests(column: Unknown) -> bool:
    is_timed = column.is_figure or column.any_cell(_PERIOD)
    return column.says(_TEST) and (is_timed or (column.is_yes_or_no and column.columns.has("test_interval")))


def _is_of_redundancy(column: Unknown) -> bool:
    if column.columns.has("voting") or (column.numbers and not any(column.numbers)):
        return False
    if column.is_numeric:
        return column.is_figure and column.says(_SPARE) and column.all_numbers(lambda x: x >= 0 and x.is_integer())
    return column.says(_SPARE) or column.any_cell(_VOTING) or bool(column.cells_among(_WAITS))


def _is_a_count(column: Unknown) -> bool:
    is_counted = column.columns.has("quantity", "units", "voting")
    return not is_counted and column.says(_COUNT) and column.is_figure and column.all_numbers(float.is_integer)


def _is_a_state(column: Unknown) -> bool:
    is_graded = column.is_figure and column.says("status|state|condition|health") and column.columns.has(*_IN_SERVICE)
    is_unread = not column.columns.has("failed", "working") and bool(column.cells_among(DOWN))
    return is_graded or is_unread or (column.says(_STATE) and column.is_yes_or_no)


def _is_a_time(column: Unknown) -> bool:
    """An action may use hours. Anywhere else a length of time is seldom a resource."""
    return column.is_figure and column.holds == TIME and not column.columns.has("maintenance_action")


def _is_a_share(column: Unknown) -> bool:
    """Bare fractions may be anything, unless they tell the rows of one part apart or could be an event's chance."""
    columns = column.columns
    has_a_use = columns.has("failure_mode", "maintenance_action", "test_interval", "unreliability")
    is_fraction = column.all_numbers(lambda x: 0 <= x <= 1) and not column.all_numbers(float.is_integer)
    return column.is_figure and (column.holds == SHARE or (is_fraction and has_a_use))


def _nests_the_rows(column: Unknown) -> bool:
    """In an indented bill of materials, a row's quantity is that in one of the assembly above it."""
    columns = column.columns
    is_a_level = column.says("level|lvl|indent\\w*|depth|tier") and not column.says("sil|stock|integrity|risk|voltage")
    is_of_pieces = columns.has("quantity", "units") or column.says("bom|indent\\w*")
    are_levels = column.all_numbers(lambda x: x.is_integer() and 0 <= x <= _DEEPEST)
    return is_a_level and is_of_pieces and are_levels and set(column.numbers) != {1}


def _is_a_chance_of_effect(column: Unknown) -> bool:
    """In an FMECA, β is the chance that a mode has its effect."""
    is_of_modes = column.columns.has("failure_mode") and not column.columns.has("test_interval")
    is_a_chance = column.is_figure and (column.holds == SHARE or column.all_numbers(lambda x: 0 <= x <= 1))
    return is_of_modes and is_a_chance and column.says("effects?|conditional|beta|β") and not column.says("common|ccf")


def _figure_with(words: str) -> Callable[[Unknown], bool]:
    return lambda column: column.says(words) and column.is_figure


def _is_of_repair(column: Unknown) -> bool:
    columns = column.columns
    is_of_spares = column.says("spares?|stock|crews?|fitters|lead") and columns.has("mttr")
    return column.is_figure and (column.says(_REPAIR) or is_of_spares)


_IN_SERVICE = ("age", "installed_on", "maintenance_action")
_OF_TESTS = "test_interval partial_interval partial_coverage coverage diagnostic_coverage stagger renewal_age"
_LAWS = "failure_rate mttf weibull_scale unreliability reliability weibull_shape detected_rate safe_rate"
# The first sign that shows decides.
SIGNS = (
    Sign(_is_a_start, "the date from which the age counts", "installed_on", "ages that take no account of it"),
    Sign(_is_a_price_of(_TEST, "test_interval"), "the cost of a test", "test_cost partial_cost", "this cost unpaid"),
    Sign(_is_a_price_of("spares?", "stock", "max_stock"), "the cost of a spare", "spare_cost", "this cost unpaid"),
    Sign(_is_a_renewal_cost(_PLANNED), "the cost of a planned renewal", "planned_cost", "this cost unpaid", _BEST_AGE),
    Sign(
        _is_a_renewal_cost(_UNPLANNED),
        "the cost of a failure",
        "unplanned_cost",
        "this cost unpaid",
        "It is paid at each renewal after a failure, so it needs a column renewal_age beside it.",
    ),
    Sign(_is_a_failure_cost, "the cost of a failure", "unplanned_cost failure_cost", "this cost unpaid"),
    Sign(_is_a_price_of("pm|preventive", "renewal_age"), "the cost of a renewal", "planned_cost", "this cost unpaid"),
    Sign(_is_a_state, "the state that the parts are in", "failed working", "no part's state changed by it"),
    Sign(
        _figure_with(r"[bl] ?\d\d?[dh]? life|[bl]10[dh]?"),
        "the age by which some have failed",
        "",
        "the laws that other columns give",
        "It is no mean life and no scale. A B10 life is used beside a Weibull shape, where there is no other law.",
    ),
    Sign(
        lambda column: _is_of_renewal(column) and column.columns.has("weibull_scale"),
        "an age of renewal",
        "renewal_age",
        "no planned renewals from it",
    ),
    Sign(
        _nests_the_rows,
        "the level of a row within its assembly",
        "",
        "each row a part of its own, and its quantity that of the whole system",
        "Leave out the assemblies, and multiply each part's quantity by those of the assemblies that hold it.",
    ),
    Sign(
        _is_a_chance_of_effect,
        "the chance that a mode has its effect",
        "",
        "every mode counted in full",
        "Multiply each mode's rate by it.",
    ),
    Sign(_is_of_tests, "about tests", _OF_TESTS, "only the tests that other columns give"),
    Sign(
        _figure_with(_LOSS),
        "output, or output that is lost",
        "capacity production_loss repair_loss",
        "every failure a full stop of its part",
    ),
    Sign(_figure_with(_COMMON), "a common cause", "common_cause detected_common_cause", "no such common cause"),
    Sign(
        _is_of_redundancy,
        "about redundancy",
        "extra_units required units max_units min_units voting parallel_group standby train configuration",
        "no redundancy from it",
    ),
    Sign(_figure_with(_FACTOR), "a factor on a rate or an age", "age_factor mode_share", "the figures as they stand"),
    Sign(
        lambda column: column.is_figure and column.holds == RATE, "a rate of failure", _LAWS, "these failures uncounted"
    ),
    Sign(_is_of_repair, "about repairs", "mttr mrt delay lead_time stock crews", "no time down from it"),
    Sign(_figure_with(_FAILING), "about how the parts fail", f"{_LAWS} mode_share", "the laws that other columns give"),
    Sign(lambda column: _lacks_an_age(column) and _figure_with(_AGE)(column), "an age", "age", "every part new"),
    Sign(_is_a_count, "a number of pieces", "quantity units", "one piece of each part"),
    Sign(_is_a_time, "a time that matters", "mttr mttf weibull_scale age test_interval", "no account taken of it"),
    Sign(
        _is_a_share,
        "a probability or a share",
        "mode_share age_factor common_cause coverage partial_coverage diagnostic_coverage unreliability reliability",
        "no account taken of it",
    ),
    Sign(_could_be_a_count, "a number of pieces", "quantity units", "one piece of each part"),
)
