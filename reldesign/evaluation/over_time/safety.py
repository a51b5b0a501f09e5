"""A plant that is proof tested, as a safety function: its SIL band, its dangerous failures and its spurious trips."""

from typing import TypedDict

import numpy as np

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.evaluation.core.circumstances import mean_circumstances, times_of_tests
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import why_no_frequency
from reldesign.evaluation.over_time.frequency import hidden_failure_frequency
from reldesign.laws.law import Kind
from reldesign.model.question import SIL_BANDS

_ZOOMS = 4  # each looks sixteen times as closely around the highest point so far


class SeriesPart(TypedDict):
    """One of the parts that are in series in a safety function."""

    components: list[str]
    unavailability: float
    share: float
    spurious_trip_rate: float


class Safety(TypedDict, total=False):
    """A result's fields, if any unit is tested."""

    sil: int
    peak_unreliability: float
    pfh: float
    spurious_trip_rate: float
    hardware_fault_tolerance: dict[str, int]
    subsystems: list[SeriesPart]


def _over_the_mission(mission: Mission) -> Mission:
    """Return the mission as a mean over its times, whatever the plant's measure."""
    if mission.plant.measure == "mean":
        return mission
    at = mean_circumstances(mission.plant, mission.counted)
    return Mission(mission.plant, mission.counts, policies=mission.policies, components=mission.components, at=at)


def _peak(mission: Mission) -> float:
    times = np.union1d(mission.at.times, times_of_tests(mission.plant, mission.counted))
    risks = mission.over(times)[0]
    peak = risks.max()
    for _ in range(_ZOOMS):
        best = int(risks.argmax())
        times = np.linspace(times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], 33)
        risks = mission.over(times)[0]
        peak = max(peak, risks.max())
    return float(peak)


def _trip_rates(mission: Mission) -> dict[str, float]:
    """Return the rate of each component that has safe failures."""
    rates = {}
    for name, (component, counts) in mission.installed.items():
        option = component.options[0]
        if (rate := option.arrangement.trip_rate(option.unit, counts[0], component.required)) is not None:
            rates[name] = rate
    return rates


def _components_of(mission: Mission, part: int) -> list[str]:
    inside = [part]
    for each in inside:
        inside += mission.by_member.modules[each].inputs if each in mission.by_member.modules else ()
    return [name for number, name in enumerate(mission.installed) if number in inside]


def _subsystems(mission: Mission, trips: dict[str, float]) -> Safety:
    whole = mission.system.modules[mission.system.root]
    is_plain = mission.plant.kind == Kind.TWO_STATE and mission.partition.is_all_lone
    if whole.op != "series" or len(whole.inputs) < 2 or not is_plain:
        return {}
    chances = mission.system.distributions(mission.apart_from_outages().chances)
    means = [float(mission.mean(chances[part])[0, 0]) for part in whole.inputs]
    members = [_components_of(mission, part) for part in whole.inputs]
    total = sum(means) or 1.0
    subsystems = [
        SeriesPart(
            components=names,
            unavailability=mean,
            share=mean / total,
            spurious_trip_rate=sum(trips.get(name, 0.0) for name in names),
        )
        for names, mean in zip(members, means, strict=True)
    ]
    place = {name: number for number, name in enumerate(mission.installed)}
    return {"subsystems": sorted(subsystems, key=lambda each: place[each["components"][0]])}


def _pfh(mission: Mission, warnings: list[str]) -> Safety:
    if why := why_no_frequency(mission.plant):
        warnings.append(f"The PFH is not defined with {why}, and is left out.")
        return {}
    traits = {name: part.options[0].traits for name, (part, counts) in mission.installed.items() if any(counts)}
    if unseen := [name for name, each in traits.items() if each.timed and not each.restored]:
        warnings.append(
            f"The PFH is left out, since it would miss the failures of {listing(unseen)}, which nothing finds. "
            "Give each a tested law, with coverage: 0 if no test finds them."
        )
        return {}
    if untested := [name for name, each in traits.items() if not each.tested]:
        warnings.append(f"The PFH counts the hidden failures of tested units, and no failure of {listing(untested)}.")
    return {"pfh": hidden_failure_frequency(mission) / float(HOURS[mission.plant.time_unit])}


def safety(mission: Mission, warnings: list[str]) -> Safety:
    if not any(traits.tested for traits in mission.traits):
        return {}
    mission = _over_the_mission(mission)
    mean, _ = mission.risk()
    trips = _trip_rates(mission)
    installed = {name: (sum(counts), part.required) for name, (part, counts) in mission.installed.items()}
    fields: Safety = {
        "sil": sum(bool(mean < bound) for bound in SIL_BANDS),
        "peak_unreliability": _peak(mission),
        "hardware_fault_tolerance": {name: n - m for name, (n, m) in installed.items() if n >= m},
    }
    if trips:
        fields["spurious_trip_rate"] = sum(trips.values())
    return fields | _pfh(mission, warnings) | _subsystems(mission, trips)
