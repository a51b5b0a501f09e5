"""The rules of a workshop: units fail, wait for spares and crews, and are repaired. Its outputs are its fleets.

A state begins with some counts, whose places the records give. After them comes the line of the units that are down and
may have to wait: by rank, and within one rank in the order of their coming.
"""

from typing import NamedTuple

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import Records, step
from reldesign.dynamics import process
from reldesign.dynamics.process import CHANCE, NONE, TIMED, Notes, copy_into, touch

# What an activity is. A life that reaches the age of renewal ends as one of the last two.
RUNNING, WAITING, REPAIR, DELIVERY, PLANNED_WORK, AGED_RUNNING, AGED_WAITING = range(7)

# A unit in the line is the number of its fleet, plus its phase times _PHASE.
_NO_SPARE, _QUEUED, _IN_REPAIR = range(3)
_PHASE = 1 << 24

_IN_LINE = 0  # the place in a state that has the length of the line


class FleetRow(NamedTuple):
    units: int
    most_running: int
    required: int
    load_sharing: float
    start: float
    switch: float
    crews: int  # its pools
    stock: int
    down: int  # the places in a state of its units that are down, in repair and in planned work
    in_repair: int
    in_planned_work: int
    running: int  # its activities
    waiting: int
    repair: int
    planned_work: int
    joins_the_line: bool
    is_repaired_at_once: bool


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
def _fail(shop: Repairs, state: Ints, number: int, notes: Notes) -> None:
    """A unit fails, and orders a spare."""
    fleet = shop.fleets[number]
    _count_down(shop, state, number, 1, notes)
    if fleet.repair == NONE:
        return
    if fleet.stock != NONE:
        stock = shop.pools[fleet.stock]
        state[stock.load] += 1
        touch(notes, stock.delivery)
        if state[stock.load] > stock.held:
            _join_line(shop, state, number, _NO_SPARE)
            return
    _send_to_crews(shop, state, number, notes)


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
    place = shop.line
    while state[place] != number + _IN_REPAIR * _PHASE:
        place += 1
    _leave_line(shop, state, place)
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
    else:
        _end_life(shop, state, task.owner, task.role >= AGED_RUNNING, outcome, notes)
    if served != NONE:
        _send_to_crews(shop, state, served, notes)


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
    return state[fleet.in_planned_work] if task.role == PLANNED_WORK else 0


@process.pace.register
def _pace(shop: Repairs, state: Ints, activity: int, notes: Notes) -> float:
    task = shop.tasks[activity]
    if task.role == DELIVERY:
        return float(state[shop.pools[task.owner].load])
    fleet = shop.fleets[task.owner]
    if task.role == RUNNING and fleet.load_sharing:
        return (fleet.required / (fleet.units - state[fleet.down])) ** fleet.load_sharing
    if task.role == REPAIR:
        crews = shop.pools[fleet.crews]
        if state[crews.load] > crews.held:
            return crews.held / state[crews.load]
    return 1.0


@process.levels_down.register
def _units_down(shop: Repairs, state: Ints, output: int) -> int:
    return state[shop.fleets[output].down]


@process.due_at_once.register
def _instant_repair(shop: Repairs, state: Ints, notes: Notes, listed: Ints) -> tuple[int, int]:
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
    if state[_IN_LINE] < shop.cut:
        for activity in range(len(shop.tasks)):
            count = _list(shop, state, activity, notes, listed, shares, count)
        return count, 0.0
    escaping = 0.0
    for number in range(len(shop.fleets)):
        escaping += shop.failing[number, state[shop.fleets[number].down]]
    for pool in shop.pools:
        count = _list(shop, state, pool.delivery, notes, listed, shares, count)
    for place in range(shop.line, shop.line + state[_IN_LINE]):
        if state[place] // _PHASE == _IN_REPAIR and (place == shop.line or state[place] != state[place - 1]):
            count = _list(shop, state, shop.fleets[state[place] % _PHASE].repair, notes, listed, shares, count)
    return count, escaping


@process.is_past_the_cut.register
def _is_past_the_cut(shop: Repairs, state: Ints) -> bool:
    return state[_IN_LINE] > shop.cut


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
