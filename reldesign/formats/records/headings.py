"""What a heading of a table of records means, and in what unit its numbers are."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from reldesign.base.time_units import UNIT_NAMED, time_unit
from reldesign.base.words import base_name

# Headings that surely give a unit's own running time, which may be far less than the time between its dates.
RUNNING_TIME = ("operatingtime", "runtime", "runningtime", "operatinghours", "runhours", "runninghours", "hoursrun")
# Headings that could as well give the length of a repair.
VAGUE_TIME = ("time", "duration", "hours", "days")
# Headings that say that the time ended in a failure.
TIME_TO_FAILURE = ("life", "lifetime", "ttf", "timetofailure", "failuretime", "ageatfailure", "timefailed")
# Headings that could as well give the start of a job.
VAGUE_START = ("start", "startdate", "starttime")
# Keys that only the user gives. Each says one thing more than the key that it stands for.
NARROWER = dict.fromkeys(("failure_time", "own_life", "cumulative_time"), "time") | {
    "installed_before_log": "installed"
}
# Each key's headings, the surest first.
HEADINGS = {
    "time": "age life lifetime ttf timetofailure failuretime ageatfailure ageatremoval timeinservice servicetime "
    "stateendtime timetofors timefailed timetoevent timesincenew tsn time "
    f"{' '.join(RUNNING_TIME)} duration hours days weeks months years cycles km miles distance mileage",
    "status": "status state outcome result fs fors statefors conditionfors failureorsuspension censor cens censoring "
    "censortype censoringtype censoringindicator censorcode eventtype worktype workordertype ordertype wotype "
    "maintenancetype jobtype activity action removalreason reasonforremoval reason",
    "failed": "failed failure isfailure event eventobserved",
    "censored": "censored iscensored rightcensored suspended suspension survived",
    "failure_mode": "",
    "count": "count quantity qty numberinstate numberingroup number n frequency freq units numberofunits",
    "component": "component equipmenttype assettype parttype equipmentclass assetclass part partname item equipment "
    "name",
    "last_good": "lastgood lastinspected lastinspection lastok lastseenworking",
    "entry": "entry entryage entrytime ageatentry truncation lefttruncation",
    "lower": "lower lowerbound lowerlimit lowertime intervalstart left",
    "upper": "upper upperbound upperlimit uppertime intervalend right",
    "installed": "installed installdate installationdate dateinstalled installedon install installation inservicedate "
    "fitted datefitted startdate commissioned start starttime",
    "removed": "removed removaldate removeddate dateremoved removedon removal replaced datereplaced replacementdate "
    "failuredate datefailed enddate end endtime",
    "unit": "unit serialnumber serialno serial sn asset assetid assetnumber assetno assettag tag tagnumber tagno "
    "unitid unitnumber unitno equipmentid equipmentnumber equipmentno equipmenttag functionallocation machine vehicle",
    "date": "date eventdate dateofevent datetime timestamp workdate completiondate datecompleted finishdate "
    "actualfinish reporteddate datereported reportdate",
    "restored": "",
    "downtime": "",
    "time_of_day": "",
    **dict.fromkeys(NARROWER, ""),
}
# What the user says by giving a column each key.
_LABELS = {
    "time": "The age at failure or survival",
    "status": "What happened to the unit",
    "failed": "1 or yes is a failure",
    "censored": "1 or yes is a survivor",
    "failure_mode": "Any other word is a mode of failure",
    "count": "How many units the row stands for",
    "component": "Fit a law for each of these",
    "last_good": "When it was last seen working",
    "entry": "When watching began",
    "lower": "It failed after this age",
    "upper": "It failed before this age",
    "installed": "When the unit was installed",
    "removed": "When its life ended",
    "unit": "It names the unit",
    "date": "The date of the event",
    "restored": "When the job ended, and the unit ran again",
    "downtime": "How long the unit was down",
    "own_life": "Each row is a separate life, counted from new",
    "cumulative_time": "They add up from 0, and the unit is new after each row",
    "failure_time": "Every row is a failure at this age",
    "installed_before_log": "The log began later: count ages from here, as if nothing had been renewed",
    "ignore": "It has no bearing on the lives",
}
_MEANINGS = {name: (key, rank) for key, names in HEADINGS.items() for rank, name in enumerate(names.split())}
_NAME_OF_A_UNIT = re.compile(
    r"(asset|equipment|equip|machine|unit|vehicle|truck|device|engine|turbine|pump|motor|aircraft|tail|fleet|serial)"
    r"(id|no|nr|num|number|tag|ref|code|name)"
)
_USAGE = re.compile(
    r"(?:k|kilo)?(?:miles?|mi|mileage|km|kms|kilomet(?:er|re)s?|distance|cycles?|starts|landings|revolutions|revs"
    r"|operations|actuations|demands|rounds|tonnes|tons|odometer)"
)
_FILLERS = re.compile(r"in|of|at|on|to|the|since|new|service|operation|operating|calendar|run|meter|reading|total")
_MULTIPLIER = re.compile(r"x?\d[\de]*s?|x|k|thousands?|millions?|hundreds?")


class Measure(NamedTuple):
    """What a column's numbers count. With none of these, they are bare."""

    hours: Fraction | None = None  # in one of them, if they are times
    usage: str = ""  # such as miles or cycles
    dates: bool = False
    unread: str = ""  # what stands where a unit would, and is not one


class Meaning(NamedTuple):
    key: str
    rank: int  # lower is surer; −1 if the user said so
    name: str = ""


def label_of(key: str) -> str:
    """
    >>> label_of("entry"), label_of("time (days)")
    ('When watching began', 'The age at failure or survival, in days')
    """
    name, _, unit = key.rstrip(")").partition(" (")
    return _LABELS[name] + {"": "", "date": ", as a date"}.get(unit, f", in {unit}")


def squeezed(text: str) -> str:
    """Return the letters and digits alone, in lower case."""
    return "".join(_words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def words_of(heading: str) -> list[str]:
    """Return a heading's words, including those that only a capital letter parts."""
    return _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def _is_unit(word: str) -> bool:
    return bool((len(word) > 1 or word in "hd") and time_unit(word)) or bool(_USAGE.fullmatch(word))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """
    >>> [meaning_of(text).key for text in ("Age (000 hrs)", "Days in service", "Hour meter at removal")]
    ['time', 'time', 'removed']
    """
    words = _words(base_name(heading[:200]))
    plain = [word for word in words if not (_FILLERS.fullmatch(word) or _MULTIPLIER.fullmatch(word))]
    unitless = [word for word in plain if not _is_unit(word)]
    for name in map("".join, (words, plain, unitless, [word for word in words if not _is_unit(word)])):
        if name in _MEANINGS:
            return Meaning(*_MEANINGS[name], name)
    if _NAME_OF_A_UNIT.fullmatch(name := "".join(words)):
        return Meaning("unit", len(_MEANINGS) + name.endswith("name"), name)
    if plain and unitless in ([], ["failure"]) and max(map(len, plain)) > 1:
        return Meaning("time", _MEANINGS["hours"][1], "hours")
    return None


def _time_measure(unit: str, scale: str) -> Measure:
    scaled = time_unit(f"{scale} {unit}")
    return Measure(hours=scaled.size) if scaled else Measure(unread=f"{scale} {unit}")


def measure_of(heading: str) -> Measure:
    """
    >>> [measure_of(text).hours for text in ("Age (days in service)", "Hours (x1000)", "Age")]
    [Fraction(24, 1), Fraction(1000, 1), None]
    """
    name = base_name(heading)
    aside = heading[len(name) :].strip(" ()[]（）")
    if unit := time_unit(aside):
        return Measure(hours=unit.size)
    words = _words(re.sub(r"(?<=\d)[,. ](?=000)", "", heading.replace("×", "x")))
    if "date" in words or squeezed(name).endswith("date") or re.search("yy|dd", aside.casefold()):
        return Measure(dates=True)
    scale = "".join(word for word in words if _MULTIPLIER.fullmatch(word))
    units = [word for word in words if _is_unit(word)] or re.findall(r"(?:hours|days|years)$", squeezed(name))
    if units and _USAGE.fullmatch(units[-1]):
        return Measure(usage=f"{scale} {units[-1]}".strip())
    known = (word for word in _words(aside) if not (_is_unit(word) or _FILLERS.fullmatch(word)))
    if any(not _MULTIPLIER.fullmatch(word) for word in known) or len({UNIT_NAMED.get(x) for x in units}) > 1:
        return Measure(unread=aside or heading)
    if units:
        return _time_measure(units[-1], scale)
    return Measure(unread=scale)
