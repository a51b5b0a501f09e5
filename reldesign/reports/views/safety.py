"""A safety function, in words and tables."""

from typing import Any

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.reports.views.view import Column, ResultTable, number, table_of

_ASSUMED = (
    "It is assumed that rates are constant, that tests take no time and do no harm, that repairs never wait, and that "
    "a detected failure leaves its unit down until it is repaired."
)
NOT_CHECKED = (
    "The band is by probability alone, and is no certificate. Not checked: architectural constraints (safe failure "
    "fraction and fault tolerance), systematic capability, the demand rate and the response time."
)


def _a_year(result: Any, rate: float) -> float:
    return rate * float(HOURS["years"] / HOURS[result.time_unit])


def _trips(result: Any) -> list[str]:
    if not result.spurious_trip_rate:
        return []
    yearly = _a_year(result, result.spurious_trip_rate)
    in_the_mission = result.spurious_trip_rate * result.model.plant.mission_time
    return [f"It trips spuriously once in {_years(yearly)} years, or {number(in_the_mission, 3)} times in the mission."]


def _years(yearly: float) -> str:
    return number(float(f"{1 / yearly:.3g}"), 9)


def safety_facts(result: Any) -> list[str]:
    if result.sil is None:
        return []
    band = f"the band of SIL {result.sil}" if result.sil else "no SIL band"
    mean = f" of {number(result.unreliability, 4)}" if result.reliability_is.startswith("mean") else ""
    first = (
        f"The mean unavailability (PFDavg){mean} is in {band}, and the peak is {number(result.peak_unreliability, 4)}."
    )
    pfh = "" if result.pfh is None else f" The PFH is {number(result.pfh, 4)} per hour."
    return [first + pfh, *_trips(result), _ASSUMED, NOT_CHECKED]


def subsystem_name(subsystem: Any) -> str:
    return listing(subsystem["components"], 4)


def subsystems_table(result: Any) -> list[ResultTable]:
    if not (subsystems := result.subsystems):
        return []
    tolerances = result.hardware_fault_tolerance
    columns = [
        Column("Subsystem", list(map(subsystem_name, subsystems)), words=True),
        Column("PFDavg", [number(each["unavailability"], 4) for each in subsystems]),
        Column("Share", [f"{each['share']:.1%}" for each in subsystems]),
        Column(
            "Fault tolerance",
            [", ".join(str(tolerances.get(x, "-")) for x in each["components"][:4]) for each in subsystems],
        ),
    ]
    if result.spurious_trip_rate is not None:
        columns.append(
            Column("Trips a year", [number(_a_year(result, x["spurious_trip_rate"]), 3) for x in subsystems])
        )
    return [table_of("Subsystems", columns, most=30)]
