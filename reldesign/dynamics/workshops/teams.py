"""The rules of a team: units with modes, which stand by or share a load. Each mode of each unit is a fleet of one.

The required units are on duty. One of them is relieved as soon as a unit that is off duty can give more than it does.
Each rule takes the workshop's fleets, and the row of any fleet of the team.
"""

from typing import Any

from reldesign.base.arrays import Ints
from reldesign.base.compiled import Records, step
from reldesign.dynamics.process import NONE, Notes, touch


@step
def _share_of_unit(fleets: Records, state: Ints, first: int) -> float:
    """Return the share of its capacity that a unit can give. Its modes begin at the `first` fleet."""
    share = 1.0
    for number in range(first, first + fleets[first].modes):
        mode = fleets[number]
        if state[mode.down]:
            share = min(share, mode.repair_share if state[mode.in_repair] else mode.waiting_share)
    return share


@step
def _condition_of_unit(fleets: Records, state: Ints, first: int) -> float:
    """Return a number with a digit for each mode: 0 if it is sound, 1 if it queues, 2 in repair and 3 in its delay."""
    condition = 0.0
    for number in range(first, first + fleets[first].modes):
        mode = fleets[number]
        condition = 4 * condition + state[mode.down] + state[mode.in_repair] + 2 * state[mode.in_delay]
    return condition


@step
def _relieve_one(fleets: Records, state: Ints, fleet: Any) -> bool:
    """Put the best unit that is off duty in the place of the worst that is on, if it gives more. Say whether it did.

    Among units that give the same, the condition decides, so that it makes no difference how they are numbered.
    """
    worst = best = NONE
    least, most = (2.0, 0.0), (-1.0, 0.0)
    for first in range(fleet.team, fleet.team_end, fleet.modes):
        fitness = _share_of_unit(fleets, state, first), -_condition_of_unit(fleets, state, first)
        if state[fleets[first].off_duty]:
            if fitness > most:
                best, most = first, fitness
        elif fitness < least:
            worst, least = first, fitness
    if most[0] <= least[0]:
        return False
    state[fleets[best].off_duty] = 0
    state[fleets[worst].off_duty] = 1
    return True


@step
def assign_duty(fleets: Records, state: Ints, fleet: Any, notes: Notes) -> None:
    while _relieve_one(fleets, state, fleet):
        pass
    for number in range(fleet.team, fleet.team_end):
        touch(notes, fleets[number].running)


@step
def pace_in_team(fleets: Records, state: Ints, fleet: Any) -> float:
    """A unit that is down is not in standby, and its other modes go on as those of a lone unit do."""
    if fleet.load_sharing:
        working = 0
        for first in range(fleet.team, fleet.team_end, fleet.modes):
            working += _share_of_unit(fleets, state, first) > 0
        return (fleet.required / max(working, 1)) ** fleet.load_sharing
    is_waiting = state[fleet.off_duty] and _share_of_unit(fleets, state, fleet.first_mode) > 0
    return fleet.dormancy if is_waiting else 1.0


@step
def put_the_first_on_duty(fleets: Records, state: Ints, fleet: Any) -> None:
    """While all the units are sound, it makes no difference to a chain which of them are on duty."""
    for number in range(fleet.team, fleet.team_end):
        if state[fleets[number].down]:
            return
    for first in range(fleet.team, fleet.team_end, fleet.modes):
        state[fleets[first].off_duty] = fleets[first].starts_off_duty


@step
def _exchange(state: Ints, one: int, other: int) -> None:
    state[one], state[other] = state[other], state[one]


@step
def _place_of_unit(fleets: Records, state: Ints, first: int) -> tuple[int, float]:
    return state[fleets[first].off_duty], _condition_of_unit(fleets, state, first)


@step
def sort_units(fleets: Records, state: Ints, fleet: Any) -> None:
    """Units that stand in no line can change places. A chain then has one state for all their orders."""
    for unsorted in range(fleet.team + fleet.modes, fleet.team_end, fleet.modes):
        for later in range(unsorted, fleet.team, -fleet.modes):
            earlier = later - fleet.modes
            if _place_of_unit(fleets, state, earlier) <= _place_of_unit(fleets, state, later):
                break
            _exchange(state, fleets[earlier].off_duty, fleets[later].off_duty)
            for mode in range(fleet.modes):
                one, other = fleets[earlier + mode], fleets[later + mode]
                _exchange(state, one.down, other.down)
                _exchange(state, one.in_repair, other.in_repair)
                _exchange(state, one.in_delay, other.in_delay)
