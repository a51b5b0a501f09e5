"""The rules of a workshop: units fail, wait out a delay, wait for spares and crews, and are repaired.

Its outputs are its fleets. A state begins with some counts, whose places the records give. After them comes the line of
the units that are down and may have to wait: by rank, and within one rank in the order of their coming.
"""

from typing import NamedTuple

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import Records, step
from reldesign.dynamics import process
from reldesign.dynamics.process import CHANCE, NONE, TIMED, Notes, copy_into, touch
from reldesign.dynamics.workshops.teams import assign_duty, pace_in_team, put_the_first_on_duty, sort_units

# What an activity is. A life that reaches the age of renewal ends as one of the last two.
RUNNING, WAITING, REPAIR, DELIVERY, PLANNED_WORK, DELAY, START_OF_REPAIR, AGED_RUNNING, AGED_WAITING = range(9)

# A unit in the line is the number of its fleet, plus its phase times _PHASE.
_NO_SPARE, _QUEUED, _IN_REPAIR, _DELAYED = range(4)
_PHASE = 1 << 24

_IN_LINE = 0  # the place in a state that has the length of the line
_STARTING = 1  # and the one that has a START_OF_REPAIR which is due at once, plus 1
UNUSED = 2  # and that of the counts which are always 0


class FleetRow(NamedTuple):
    units: int
    most_running: int
    required: int
    load_sharing: float
    start: float
    switch: float
    crews: int  # its pools
    stock: int
    down: int  # the places in a state of its units that are down, in repair, in their delay and in planned work
    in_repair: int
    in_delay: int
    in_planned_work: int
    running: int  # its activities
    waiting: int
    repair: int
    delay: int
    start_of_repair: int  # which takes no time, and only makes known that the level has changed
    planned_work: int
    joins_the_line: bool
    is_repaired_at_once: bool
    drop: int  # the levels that each unit down takes from it, and how many more one that is in repair does
    drop_in_repair: int

    # The rest are for a mode of a unit in a team.
    team: int = NONE  # the team's first fleet, and the one after its last
    team_end: int = NONE
    modes: int = 1
    first_mode: int = NONE  # the first fleet of its own unit
    off_duty: int = UNUSED  # the place in a state that says whether that unit is
    starts_off_duty: int = 0
    is_sorted: bool = False  # none of the team joins the line
    dormancy: float = 0.0
    waiting_share: float = 0.0
    repair_share: float = 0.0


class PoolRow(NamedTuple):
    held: int  # crews or spares
    load: int  # the place in a state of its units in repair, or of its spares on order
    delivery: int  # its activity, if it is a stock
    takes_turns: bool


class Task(NamedTuple):
    role: int
    owner: int  # a fleet, or for a delivery a pool


class Repairs(NamedTuple):
    fleets: Records
    pools: Records
    tasks: Records  # for each activity
    ranks: Ints  # in the line, as [phase, fleet]
    key: int  # the place in a state from which on it is packed. The counts before that follow from the line.
    line: int
    has_instant_repairs: bool
    has_teams: bool
    cut: int  # the most units in the line
    failing: Floats  # with a cut, each fleet's rate of failures for each number of its units that are down


@step
def _join_line(shop: Repairs, state: Ints, number: int, phase: int) -> None:
    place = shop.line + state[_IN_LINE]
    state[_IN_LINE] += 1
    while place > shop.line:
        ahead = state[place - 1]
        if shop.ranks[ahead // _PHASE, ahead % _PHASE] <= shop.ranks[phase, number]:
            break
        state[place] = ahead
        place -= 1
    state[place] = number + phase * _PHASE


@step
def _place_in_line(shop: Repairs, state: Ints, number: int, phase: int) -> int:
    place = shop.line
    while state[place] != number + phase * _PHASE:
        place += 1
    return place


@step
def _leave_line(shop: Repairs, state: Ints, place: int) -> None:
    state[_IN_LINE] -= 1
    for behind in range(place, shop.line + state[_IN_LINE]):
        state[behind] = state[behind + 1]


@step
def _take_first_waiting(shop: Repairs, state: Ints, phase: int, pool: int) -> int:
    """Take out of the line the first unit that waits in this phase for this pool. Return its fleet, or NONE."""
    for place in range(shop.line, shop.line + state[_IN_LINE]):
        if state[place] // _PHASE == phase:
            number = state[place] % _PHASE
            fleet = shop.fleets[number]
            if (fleet.crews if phase == _QUEUED else fleet.stock) == pool:
                _leave_line(shop, state, place)
                return number
    return NONE


@step
def _touch_repairs(shop: Repairs, state: Ints, crews: int, notes: Notes) -> None:
    """Crews that are shared among more repairs than there are crews change the pace of them all."""
    for place in range(shop.line, shop.line + state[_IN_LINE]):
        fleet = shop.fleets[state[place] % _PHASE]
        if fleet.crews == crews:
            touch(notes, fleet.repair)


@step
def _send_to_crews(shop: Repairs, state: Ints, number: int, notes: Notes) -> None:
    fleet = shop.fleets[number]
    crews = shop.pools[fleet.crews]
    waits = crews.takes_turns and state[crews.load] >= crews.held
    if fleet.joins_the_line:
        _join_line(shop, state, number, _QUEUED if waits else _IN_REPAIR)
    if not waits:
        state[crews.load] += 1
        state[fleet.in_repair] += 1
        state[_STARTING] = fleet.start_of_repair + 1
        touch(notes, fleet.repair)
        if state[crews.load] > crews.held:
            _touch_repairs(shop, state, fleet.crews, notes)


@step
def _count_down(shop: Repairs, state: Ints, number: int, more: int, notes: Notes) -> None:
    fleet = shop.fleets[number]
    state[fleet.down] += more
    touch(notes, fleet.running)
    if fleet.waiting != NONE:
        touch(notes, fleet.waiting)


@step
def _ask_for_repair(shop: Repairs, state: Ints, number: int, notes: Notes) -> None:
    """A unit orders a spare, and goes to the crews if there is one in stock."""
    fleet = shop.fleets[number]
    if fleet.stock != NONE:
        stock = shop.pools[fleet.stock]
        state[stock.load] += 1
        touch(notes, stock.delivery)
        if state[stock.load] > stock.held:
            _join_line(shop, state, number, _NO_SPARE)
            return
    _send_to_crews(shop, state, number, notes)


@step
def _fail(shop: Repairs, state: Ints, number: int, notes: Notes) -> None:
    fleet = shop.fleets[number]
    _count_down(shop, state, number, 1, notes)
    if fleet.delay != NONE:
        state[fleet.in_delay] += 1
        touch(notes, fleet.delay)
        if fleet.joins_the_line:
            _join_line(shop, state, number, _DELAYED)
    elif fleet.repair != NONE:
        _ask_for_repair(shop, state, number, notes)


@step
def _end_delay(shop: Repairs, state: Ints, number: int, notes: Notes) -> None:
    fleet = shop.fleets[number]
    state[fleet.in_delay] -= 1
    if fleet.joins_the_line:
        _leave_line(shop, state, _place_in_line(shop, state, number, _DELAYED))
    _ask_for_repair(shop, state, number, notes)


@step
def _end_life(shop: Repairs, state: Ints, number: int, is_planned: bool, not_started: int, notes: Notes) -> None:
    """A unit that stops takes with it those that are then called and do not start."""
    fleet = shop.fleets[number]
    if is_planned and fleet.planned_work == NONE:  # planned work that takes no time is no outage
        _count_down(shop, state, number, 0, notes)
        return
    if is_planned:
        _count_down(shop, state, number, 1, notes)
        state[fleet.in_planned_work] += 1
        touch(notes, fleet.planned_work)
    for _ in range(not_started if is_planned else not_started + 1):
        _fail(shop, state, number, notes)


@step
def _finish_repair(shop: Repairs, state: Ints, number: int, notes: Notes) -> int:
    """Return the fleet of the unit whose turn it then is, or NONE."""
    fleet = shop.fleets[number]
    crews = shop.pools[fleet.crews]
    _count_down(shop, state, number, -1, notes)
    state[fleet.in_repair] -= 1
    state[crews.load] -= 1
    if not fleet.joins_the_line:
        return NONE
    _leave_line(shop, state, _place_in_line(shop, state, number, _IN_REPAIR))
    if state[crews.load] >= crews.held:
        _touch_repairs(shop, state, fleet.crews, notes)
    return _take_first_waiting(shop, state, _QUEUED, fleet.crews) if crews.takes_turns else NONE


@step
def _deliver(shop: Repairs, state: Ints, number: int, notes: Notes) -> int:
    """Return the fleet of the unit that gets the spare, or NONE if it goes on the shelf."""
    stock = shop.pools[number]
    state[stock.load] -= 1
    touch(notes, stock.delivery)
    return _take_first_waiting(shop, state, _NO_SPARE, number) if state[stock.load] >= stock.held else NONE


@process.end.register
def _end(shop: Repairs, state: Ints, activity: int, outcome: int, notes: Notes) -> None:
    task = shop.tasks[activity]
    served = NONE
    if task.role == REPAIR:
        served = _finish_repair(shop, state, task.owner, notes)
        if shop.fleets[task.owner].is_repaired_at_once:
            touch(notes, activity)
    elif task.role == DELIVERY:
        served = _deliver(shop, state, task.owner, notes)
    elif task.role == PLANNED_WORK:
        state[shop.fleets[task.owner].in_planned_work] -= 1
        _count_down(shop, state, task.owner, -1, notes)
    elif task.role == DELAY:
        _end_delay(shop, state, task.owner, notes)
    elif task.role == START_OF_REPAIR:
        state[_STARTING] = 0
    else:
        _end_life(shop, state, task.owner, task.role >= AGED_RUNNING, outcome, notes)
    if served != NONE:
        _send_to_crews(shop, state, served, notes)
    if shop.has_teams and task.role != DELIVERY and shop.fleets[task.owner].team != NONE:
        assign_duty(shop.fleets, state, shop.fleets[task.owner], notes)


@step
def _units_waiting(fleet: FleetRow, state: Ints) -> int:
    return max(fleet.units - state[fleet.down] - fleet.most_running, 0)


@process.copies.register
def _copies(shop: Repairs, state: Ints, activity: int) -> int:
    task = shop.tasks[activity]
    if task.role == DELIVERY:  # orders travel independently and remember nothing, so one copy stands for them all
        return min(state[shop.pools[task.owner].load], 1)
    fleet = shop.fleets[task.owner]
    if task.role == RUNNING:
        return min(fleet.units - state[fleet.down], fleet.most_running)
    if task.role == REPAIR:
        return state[fleet.in_repair]
    if task.role == WAITING:
        return _units_waiting(fleet, state)
    if task.role == DELAY:
        return state[fleet.in_delay]
    return state[fleet.in_planned_work] if task.role == PLANNED_WORK else 0


@process.pace.register
def _pace(shop: Repairs, state: Ints, activity: int, notes: Notes) -> float:
    task = shop.tasks[activity]
    if task.role == DELIVERY:
        return float(state[shop.pools[task.owner].load])
    fleet = shop.fleets[task.owner]
    if task.role == RUNNING and fleet.team != NONE:
        return pace_in_team(shop.fleets, state, fleet)
    if task.role == RUNNING and fleet.load_sharing:
        return (fleet.required / (fleet.units - state[fleet.down])) ** fleet.load_sharing
    if task.role == REPAIR:
        crews = shop.pools[fleet.crews]
        if state[crews.load] > crews.held:
            return crews.held / state[crews.load]
    return 1.0


@process.levels_down.register
def _levels_down(shop: Repairs, state: Ints, output: int) -> int:
    fleet = shop.fleets[output]
    if not fleet.drop_in_repair:
        return state[fleet.down]
    return state[fleet.down] * fleet.drop + state[fleet.in_repair] * fleet.drop_in_repair


@process.due_at_once.register
def _due_at_once(shop: Repairs, state: Ints, notes: Notes, listed: Ints) -> tuple[int, int]:
    if state[_STARTING]:
        listed[0] = state[_STARTING] - 1
        return CHANCE, 1
    if shop.has_instant_repairs:
        for place in range(shop.line, shop.line + state[_IN_LINE]):
            fleet = shop.fleets[state[place] % _PHASE]
            if fleet.is_repaired_at_once and state[fleet.in_repair]:
                listed[0] = fleet.repair
                return CHANCE, 1
    return TIMED, 0


@process.outcomes.register
def _outcomes(shop: Repairs, state: Ints, activity: int) -> int:
    """The outcome of a running unit's life is the number of those that are then called and do not start."""
    task = shop.tasks[activity]
    if task.role != RUNNING and task.role != AGED_RUNNING:
        return 1
    fleet = shop.fleets[task.owner]
    is_outage = task.role == RUNNING or fleet.planned_work != NONE
    return 1 + _units_waiting(fleet, state) if is_outage and fleet.start * fleet.switch < 1 else 1


@process.chance_of.register
def _chance_of(shop: Repairs, state: Ints, activity: int, outcome: int) -> float:
    """If the switch fails, none of them starts."""
    called = process.outcomes(shop, state, activity) - 1
    if not called:
        return 1.0
    fleet = shop.fleets[shop.tasks[activity].owner]
    so_many_fail = fleet.switch * (1 - fleet.start) ** float(outcome)
    return so_many_fail * fleet.start if outcome < called else so_many_fail + (1 - fleet.switch)


@step
def _list(shop: Repairs, state: Ints, activity: int, notes: Notes, listed: Ints, shares: Floats, count: int) -> int:
    copies = process.copies(shop, state, activity) if activity != NONE else 0
    if not copies:
        return count
    listed[count] = activity
    shares[count] = copies * process.pace(shop, state, activity, notes)
    return count + 1


@process.list_going_on.register
def _list_going_on(shop: Repairs, state: Ints, notes: Notes, listed: Ints, shares: Floats) -> tuple[int, float]:
    """Most states of a chain that is cut lie at the cut. There every failure escapes, and few repairs go on."""
    count = 0
    if state[_IN_LINE] < shop.cut or shop.has_teams:
        for activity in range(len(shop.tasks)):
            count = _list(shop, state, activity, notes, listed, shares, count)
        return count, 0.0
    escaping = 0.0
    for number in range(len(shop.fleets)):
        escaping += shop.failing[number, state[shop.fleets[number].down]]
    for pool in shop.pools:
        count = _list(shop, state, pool.delivery, notes, listed, shares, count)
    for place in range(shop.line, shop.line + state[_IN_LINE]):
        phase = state[place] // _PHASE
        if phase >= _IN_REPAIR and (place == shop.line or state[place] != state[place - 1]):
            fleet = shop.fleets[state[place] % _PHASE]
            count = _list(shop, state, fleet.delay if phase == _DELAYED else fleet.repair, notes, listed, shares, count)
    return count, escaping


@process.is_past_the_cut.register
def _is_past_the_cut(shop: Repairs, state: Ints) -> bool:
    return state[_IN_LINE] > shop.cut


@process.make_canonical.register
def _make_canonical(shop: Repairs, state: Ints) -> None:
    """Either way there is one state with every unit up, from which a chain's bounds count their cycles."""
    for number in range(len(shop.fleets) if shop.has_teams else 0):
        fleet = shop.fleets[number]
        if fleet.team == number and fleet.is_sorted:
            sort_units(shop.fleets, state, fleet)
        elif fleet.team == number:
            put_the_first_on_duty(shop.fleets, state, fleet)


@process.length_in_use.register
def _length_in_use(shop: Repairs, state: Ints) -> int:
    return shop.line + state[_IN_LINE]


@process.pack.register
def _pack(shop: Repairs, state: Ints, key: Ints) -> int:
    """A packed state begins with the load of each pool."""
    length = shop.line + state[_IN_LINE] - shop.key
    copy_into(key, state[shop.key :], length)
    return length


@process.unpack.register
def _unpack(shop: Repairs, key: Ints, length: int, state: Ints) -> None:
    state[: shop.key] = 0
    copy_into(state[shop.key :], key, length)
    state[_IN_LINE] = shop.key + length - shop.line
    for place in range(shop.line, shop.line + state[_IN_LINE]):
        fleet = shop.fleets[state[place] % _PHASE]
        state[fleet.down] += 1
        state[fleet.in_repair] += state[place] // _PHASE == _IN_REPAIR
        if state[place] // _PHASE == _DELAYED:
            state[fleet.in_delay] += 1
