"""How a mission starts: with every unit new, or with repaired and renewed units in their long run."""

from collections.abc import Iterator, Mapping

from reldesign.base.words import amount
from reldesign.components.component import Component, Option
from reldesign.components.pools import Pool
from reldesign.errors import Answer
from reldesign.laws.law import Law
from reldesign.model.values.document import Invalid

NEW, RUNNING = "new", "running"
_TIMES_DOWN, _SHARE_OF_A_CYCLE = 5, 1 / 3  # that a mission must last, for the long run to stand for it unasked
_ANSWERS = (Answer("Every unit starts new", ("start",), NEW), Answer("It is already running", ("start",), RUNNING))
_ADVICE = "The answer depends on how it starts, so add start: new, or for the long run start: running."


def _counts_by_its_long_run(law: Law) -> bool:
    return any(part.traits.restored and not part.traits.tested for part in law.parts)


def has_a_long_run(component: Component) -> bool:
    """Say whether any of its units is repaired or renewed. A tested unit always starts new."""
    return any(_counts_by_its_long_run(unit.law) for unit in component.units)


def check_start(start: str | None, components: Mapping[str, Component], faults: Invalid) -> None:
    if start and not any(map(has_a_long_run, components.values())):
        cause = "start says how repaired or renewed units begin the mission, and this model has none. Remove it."
        faults.add(cause, "start", answers=[Answer("Remove start", ("start",), None)])


def _span(time: float, unit: str) -> str:
    return f"{amount(float(f'{time:.5g}'))} {unit[:-1] if time == 1 else unit}"


def _stock(option: Option, pools: Mapping[str, Pool]) -> tuple[float, float]:
    """Return the fewest spares that it may have in stock, and their lead time."""
    if shared := option.arrangement.pools.get("spares"):
        return min(pools[shared].sizes), pools[shared].lead_time
    return min(option.arrangement.policies, default=0), option.arrangement.lead_time


def _reasons(option: Option, pools: Mapping[str, Pool], end: float, unit: str) -> Iterator[str]:
    """Yield each reason why units of this option have not settled into their long run by the end of a mission."""
    law = option.unit.law
    fewest_spares, lead_time = _stock(option, pools)
    time_down = law.repair_time() + (0.0 if fewest_spares else lead_time)
    if end < _TIMES_DOWN * time_down:
        yield f"is down for {_span(time_down, unit)} after a failure"
    if end < lead_time:
        yield f"has spares that take {_span(lead_time, unit)} to arrive"
    longest = max(each.time_between_renewals() for each in [law, *map(law.under, law.policies)])
    if end < _SHARE_OF_A_CYCLE * longest:
        yield f"is renewed only about every {_span(longest, unit)}"


def ask_how_it_starts(
    components: Mapping[str, Component], pools: Mapping[str, Pool], mission_time: float, time_unit: str
) -> None:
    """Raise the question, if the mission is too short for the long run to stand for it."""
    for name, component in components.items():
        for option in component.every_option:
            if _counts_by_its_long_run(option.unit.law) and not option.unit.failed:
                for reason in _reasons(option, pools, mission_time, time_unit):
                    cause = (
                        f"a mission of {_span(mission_time, time_unit)} is too short to settle, since {name} {reason}."
                    )
                    raise Invalid(f"{cause} {_ADVICE}", "mission_time", answers=_ANSWERS)
