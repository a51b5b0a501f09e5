"""What a column's heading means. A heading is some names of one thing, perhaps qualified, and then perhaps a unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from reldesign.base.time_units import TimeUnit, rate_unit, time_unit

TEXT, NUMBER, SHARE, TIME, RATE = "text", "number", "share", "time", "rate"


class Key(NamedTuple):
    holds: str
    names: str  # a regular expression, over the heading without its spaces and signs
    meaning: str


_PIECES = "(?:units?|parts|pieces|pcs|items|components|qty|quantity|count)"
_RATE = (
    "failurerates?|hazardrate|(?:lambda|λ)(?:p|du)?|(?:dangerous)?(?:undetected|hidden)(?:failure)?rate|(?:fail)?dangerousundetected"
    "|fits?|fitrate|fpmh|fr|afr|annual(?:i[sz]ed)?failurerate|failures"
)
_INSTALLED = "(?:install(?:ed|ation)?|commission(?:ed|ing)|inservice|built)"
_PARTIAL = "(?:partial(?:valve)?(?:stroke)?(?:test)?|pv?st)"
_LOSS = "(?:(?:production|capacity|output|throughput)loss|lossof(?:production|capacity|output)|loss(?=[a-z]))"
_PORTION = "(?:share|ratio|fraction|distribution|split|percent(?:age)?|apportionment)"
_MODE_SHARE = (
    f"(?:failure)?mode(?:{_PORTION}|probability)|(?:failure)?(?:rate)?{_PORTION}|fmd"
    f"|{_PORTION}?of(?:the)?(?:total)?(?:failure)?(?:rate|failures)"
)


def _cost_of(kinds: str) -> str:
    work = f"(?:{kinds})(?:replacement|renewal|maintenance|failure)?"
    return f"{work}cost|costof{work}"


# The names of a component's column, the likeliest first.
NAME_COLUMNS = (
    "component(?:name)?s?",
    "(?:part|item|equipment|asset|device|machine|element|lru)(?:name)?s?",
    "name",
    "(?:component|part|item|equipment|asset)(?:tag|id|number|no|code)|tag|id|code|pn|ref(?:erence)?(?:des(?:ignator)?)?|designator",
    "(?:component|part|item|equipment|asset)(?:description|type)|description|(?:sub)?(?:assembly|system)|module|block|stage",
)
KEYS = {
    "component": Key(TEXT, "|".join(NAME_COLUMNS), "the name"),
    "option": Key(TEXT, "option|alternative|variant|candidate", "the kind of unit"),
    "failure_mode": Key(TEXT, "(?:potential)?failuremodes?|mode", "the ways of failing, whose rates add"),
    "parallel_group": Key(TEXT, "(?:parallel|redundancy|redundant)(?:group|set)", "groups in parallel"),
    "system": Key(TEXT, "system", "systems in series"),
    "train": Key(TEXT, "train(?:name|no|number)?", "a system's trains in parallel"),
    "configuration": Key(TEXT, "configuration", "the units and their capacity, as in 2 x 50%"),
    "failed": Key(TEXT, "(?:is|has)?(?:failed|broken)|status|state|condition", "whether it has failed"),
    "working": Key(TEXT, "(?:is)?working", "whether it works"),
    "maintenance_action": Key(TEXT, "(?:maintenance)?(?:action|task|job)", "an action, which uses the row's resources"),
    "reliability": Key(
        SHARE, "reliability|rt?|probabilityof(?:success|survival)|availability", "the chance of working"
    ),
    "unreliability": Key(
        SHARE, "unreliability|unavailability|failureprobability|probabilityoffailure", "the chance of failing"
    ),
    "failure_rate": Key(RATE, _RATE, "the failure rate of one piece"),
    "total_failure_rate": Key(
        RATE,
        f"(?:total|extended|(?:qty|quantity|n)x?)(?:{_RATE})|(?:{_RATE})(?:total|x?(?:qty|quantity))",
        "the failure rate of all the pieces",
    ),
    "overall_rate": Key(RATE, "overallrate", "the dangerous and the safe failures together"),
    "mode_share": Key(SHARE, _MODE_SHARE, "the mode's share of the rate"),
    "mttf": Key(TIME, "mt[tb]f|meantime(?:to|between)failures?|meanlife", "the mean time to failure"),
    "mrt": Key(TIME, "mrt|meanrepairtime", "the mean time to repair a failure that a test finds"),
    "mttr": Key(
        TIME,
        "mttr|mdt|(?:active)?repairtime|(?:mean)?timeto(?:repair|restor(?:e|ation))|meandowntime",
        "the mean time to repair",
    ),
    "delay": Key(
        TIME,
        "(?:mean)?(?:logistics?|repair|mobili[sz]ation)?delay(?:time)?|mldt?|mobili[sz]ation(?:time)?|waitingtime",
        "the mean wait before a repair",
    ),
    "forced_outage_rate": Key(
        SHARE, "(?:equivalent)?forcedoutagerate|for|eford?", "the share of the time that it is out"
    ),
    "production_loss": Key(
        SHARE,
        f"{_LOSS}(?:(?:at|on)failure|whilewaiting|beforerepair)?|production(?:impact|effect)",
        "the share of its output that a failure takes away",
    ),
    "repair_loss": Key(
        SHARE, f"repairloss|{_LOSS}(?:at|in|during|under)repair", "the share of its output that is lost during repair"
    ),
    "weibull_scale": Key(TIME, "scale|eta|η|characteristiclife|[bl]10(?:life)?", "the Weibull scale"),
    "weibull_shape": Key(NUMBER, "shape(?:factor)?|slope|beta|β", "the Weibull shape"),
    "capacity": Key(NUMBER, "capacity", "the output while it works"),
    "quantity": Key(
        NUMBER,
        f"qty|quantity|count|pieces|pcs|n|(?:no|number)off|(?:no|num|number)(?:of)?{_PIECES}|(?:part|piece)count"
        "|anzahl|stückzahl|stück|stk|menge|quantité|quantite|qté|qte|cantidad|quantità|quantita|quantidade|qtd"
        "|aantal|antal|ilość|adet|количество|колво|数量|العدد|الكمية",
        "pieces, all needed",
    ),
    "units": Key(
        NUMBER, f"units|{_PIECES}?(?:installed|fitted)|(?:installed|fitted){_PIECES}", "units that back each other up"
    ),
    "extra_units": Key(NUMBER, "extraunits", "units beyond those that are needed"),
    "min_units": Key(NUMBER, f"min(?:imum)?{_PIECES}|{_PIECES}min(?:imum)?", "the fewest units"),
    "max_units": Key(NUMBER, f"max(?:imum)?{_PIECES}|{_PIECES}max(?:imum)?", "the most units"),
    "required": Key(
        NUMBER, f"(?:{_PIECES}|number|no|min)?(?:required|needed)|(?:required|needed){_PIECES}", "how many must work"
    ),
    "age": Key(TIME, "age|timeinservice", "the age"),
    "installed_on": Key(
        TEXT,
        f"(?:date|year)(?:of)?{_INSTALLED}|{_INSTALLED}(?:date|year|on|in|since)|commissioned|lastrenewed",
        "the date of installation",
    ),
    "failure_cost": Key(NUMBER, "failurecost|cost(?:of|per)(?:a)?failure", "the cost of each of its own failures"),
    "replacement_cost": Key(
        NUMBER, "(?:replacement|renewal)(?:cost|price|value)|cost(?:ofreplacement|toreplace)", "the cost of renewing it"
    ),
    "records": Key(TEXT, "(?:failure)?records|failuredata", "the file of records that its law is fitted to"),
    "fitted_as": Key(TEXT, "fittedas|(?:asset|equipment)?class", "its name in the records"),
    "age_factor": Key(SHARE, "agefactor", "the share of its age that the action leaves"),
    "weibull_location": Key(
        TIME, "weibull(?:location|gamma)|locationparameter|gamma|γ|t0|failurefree(?:time|life)", "the Weibull location"
    ),
    "common_cause": Key(
        SHARE, "commoncause(?:share|factor|beta)?|ccf(?:beta|factor)?|betafactor", "the common-cause share"
    ),
    "standby": Key(TEXT, "standby", "whether spare units wait"),
    "switch": Key(SHARE, "switch(?:over)?(?:reliability|probability)?", "the chance that a change-over works"),
    "dormancy": Key(SHARE, "dormancy(?:factor)?", "a waiting unit's share of the rate"),
    "crews": Key(NUMBER, "(?:repair)?crews?|repairers", "repairs under way at once"),
    "stock": Key(NUMBER, "(?:spares?)?(?:in)?stock|spares", "the spares in stock"),
    "max_stock": Key(NUMBER, "max(?:imum)?(?:stock|spares)", "the most spares in stock"),
    "lead_time": Key(TIME, "(?:spares?)?leadtime", "the wait for a spare"),
    "spare_cost": Key(NUMBER, "spare(?:cost|price)|costperspare", "the cost of each spare"),
    "test_interval": Key(TIME, "(?:proof)?testintervals?|ti|t1", "the time between tests"),
    "detected_rate": Key(
        RATE,
        "(?:lambda|λ)dd|(?:dangerous)?detected(?:failure)?rate|(?:fail)?dangerousdetected",
        "the rate of failures that show",
    ),
    "dangerous_rate": Key(
        RATE, "(?:lambda|λ)d|dangerous(?:failure)?rate", "the detected and undetected rates together"
    ),
    "diagnostic_coverage": Key(SHARE, "diagnosticcoverage|dcd?|dcavg", "the detected share of the dangerous failures"),
    "safe_rate": Key(
        RATE, "(?:lambda|λ)s|safe(?:failure)?rate|spurious(?:trip|failure)?rate", "the rate of safe failures"
    ),
    "safe_detected_rate": Key(
        RATE, "(?:lambda|λ)sd|(?:fail)?safedetected(?:failure)?(?:rate)?", "a part of the safe rate"
    ),
    "safe_undetected_rate": Key(
        RATE, "(?:lambda|λ)su|(?:fail)?safeundetected(?:failure)?(?:rate)?", "a part of the safe rate"
    ),
    "voting": Key(TEXT, "votings?|architecture|moon", "the voting"),
    "detected_common_cause": Key(SHARE, "(?:beta|β)d(?:factor)?", "the common share of the detected failures"),
    "partial_interval": Key(TIME, f"{_PARTIAL}intervals?", "the time between partial tests"),
    "partial_coverage": Key(SHARE, f"{_PARTIAL}coverage", "the share of hidden failures that a partial test finds"),
    "partial_cost": Key(NUMBER, f"{_PARTIAL}cost", "the cost of each partial test of a unit"),
    "coverage": Key(SHARE, "(?:proof)?(?:test)?coverage|ptc", "the share of hidden failures that a test finds"),
    "stagger": Key(TEXT, "stagger(?:ed)?(?:tests)?", "whether the units' tests are staggered"),
    "test_cost": Key(NUMBER, "(?:proof)?testcost|costper(?:proof)?test", "the cost of each test of a unit"),
    "renewal_age": Key(TIME, "(?:renewal|replacement)ages?|(?:renew|replace)at(?:age)?|atage", "the age of renewal"),
    "planned_duration": Key(TIME, "planned(?:duration|downtime)", "the time down for a planned renewal"),
    "unplanned_duration": Key(TIME, "unplanned(?:duration|downtime)", "the time down after a failure"),
    "planned_cost": Key(
        NUMBER, _cost_of("planned|scheduled|preventive|preventative|proactive|pm"), "the cost of a planned renewal"
    ),
    "unplanned_cost": Key(
        NUMBER, _cost_of("unplanned|unscheduled|corrective|reactive|cm"), "the cost of renewal after a failure"
    ),
}
# Keys that have their meaning only beside one of some others. Elsewhere such a column is like any other.
NEEDS = {
    "weibull_location": {"weibull_scale"},
    "failure_cost": {"maintenance_action", "replacement_cost"},
    "age_factor": {"maintenance_action"},
    "mode_share": {"failure_mode"},
    "fitted_as": {"records"},
    "crews": {"mttr"},
    "delay": {"mttr"},
    "repair_loss": {"delay"},
    "lead_time": {"mttr"},
    **{key: {"lead_time"} for key in ("stock", "max_stock", "spare_cost")},
    **{key: {"test_interval"} for key in ("coverage", "stagger", "test_cost", "diagnostic_coverage")},
    **{key: {"test_interval"} for key in ("detected_common_cause", "partial_interval", "overall_rate")},
    **{key: {"partial_interval"} for key in ("partial_coverage", "partial_cost")},
    **{f"{when}_{what}": {"renewal_age"} for when in ("planned", "unplanned") for what in ("duration", "cost")},
    **{key: {"standby"} for key in ("switch", "dormancy")},
}
OF_PRODUCTION = ("system", "train", "configuration", "delay", "forced_outage_rate", "production_loss", "repair_loss")
DECIDED = (
    "stock",
    "test_interval",
    "partial_interval",
    "renewal_age",
)  # a cell may list several values, to choose among
_QUALIFIERS = "(?:weibull|unit|part|item|component|predicted|estimated|average|current|parameter|value|each)"
_QUALIFIED = {
    "failure_rate",
    "total_failure_rate",
    "mttf",
    "mttr",
    "mrt",
    "weibull_scale",
    "weibull_shape",
    "age",
    "reliability",
}


def _pattern(key: str) -> re.Pattern[str]:
    """A number's heading may say its name twice, as in `Failure rate lambda`, and some may be qualified."""
    names = KEYS[key].names
    if key in _QUALIFIED:
        return re.compile(rf"{_QUALIFIERS}*(?:{names})(?:{names}|{_QUALIFIERS})*")
    return re.compile(names if KEYS[key].holds == TEXT else f"(?:{names}){{1,2}}")


_PATTERNS = {key: _pattern(key) for key in KEYS}
# Whatever follows one of these is surely meant as its unit, or as something else that changes what the number means.
_SURE = re.compile("mt[tb][fr]|failurerate|lambda|λ|characteristiclife")


_WIDE_SIGNS = str.maketrans("（）［］／，％", "()[]/,%")

_MAY_FOLLOW = {"quantity": r"[\s_]*(per[\s_]|/|used)", "reliability": r"\s*(at\b|@)"}


class Heading(NamedTuple):
    key: str
    unit: TimeUnit | None = None
    percent: bool = False
    unread: str = ""  # what stands where a unit would, and is not one


def squeezed(text: str) -> str:
    """Return the letters and digits alone, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text.replace("×", "x")).casefold()))


def with_unit(key: str, name: str, rest: str) -> Heading:
    """`rest` is what follows the `name` in a heading, or stands under it."""
    rest = rest.strip(" ,:;.-–()[]\n")
    holds = KEYS[key].holds
    percent = "%" in rest or "percent" in rest.casefold()
    if holds == RATE and re.search("afr|annual", name) and squeezed(rest) in ("", "percent"):
        rest = "% per year" if percent else "per year"
    elif holds == RATE and not rest and (named := re.search("fit|fpmh", name)):
        rest = named[0]
    if not rest or holds not in (TIME, RATE):
        return Heading(key, percent=percent and (holds == SHARE or key == "weibull_shape"))
    unit = (rate_unit if holds == RATE else time_unit)(rest)
    return Heading(key, unit, percent, "" if unit else rest)


def _as_key(key: str, name: str, rest: str) -> Heading | None:
    """Return the heading, if the `rest` of it can follow a name of this key."""
    heading = with_unit(key, name, rest)
    aside = not squeezed(rest) or re.fullmatch(r"\s*[(\[].*[)\]]", rest)
    if KEYS[key].holds not in (TIME, RATE):
        return heading if aside or re.match(_MAY_FOLLOW.get(key, "$"), rest, re.IGNORECASE) else None
    if heading.unread:
        return heading if aside or _SURE.search(name) else None
    return heading if heading.unit or name != "failures" else None


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading | None:
    """
    >>> [read_heading(text).key for text in ("MTBF (hrs)", "Qty per board", "Weibull shape (β)")]
    ['mttf', 'quantity', 'weibull_shape']
    >>> read_heading("Failure rate, failures per million hours").unit.text
    'per 1e6 hours'
    """
    text = text.translate(_WIDE_SIGNS)
    candidates: list[Heading] = []
    for word in reversed(list(re.finditer(r"[^\W_]+", text[:120]))):
        name = squeezed(text[: word.end()])
        rest = text[word.end() :]
        keys = [key for key, pattern in _PATTERNS.items() if pattern.fullmatch(name)]
        candidates += filter(None, (_as_key(key, name, rest) for key in keys))
    # The longest name wins, among those that leave nothing unread.
    return min(candidates, key=lambda heading: bool(heading.unread), default=None)
