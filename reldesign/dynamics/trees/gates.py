"""The rules of a dynamic fault tree: what each gate means. A state has one number for each part.

The meanings, and the forgetting of parts that can no longer matter, follow Storm (Volk, Junges and Katoen, 2018).
"""

from typing import NamedTuple

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import Records, step
from reldesign.dynamics import process
from reldesign.dynamics.process import CHANCE, CHOICE, NONE, TIMED, Notes, copy_into, touch
from reldesign.dynamics.trees.twins import count_twins, sort_twins

EVENT, VOTE, PAND, POR, SPARE, SEQ, MUTEX, DEPENDENCY, CLAIM = range(9)

# A part's number is its status, plus STEP times an event's phase, or the input that a spare gate uses. A SAFE gate can
# no longer fail. Whatever no longer matters counts as FAILED.
OPEN, FAILED, SAFE, STEP = 0, 1, 2, 4
_DECIDED = FAILED | SAFE
FREE, AWAKE, TAKEN = OPEN, FAILED, STEP  # a claim on a spare
_DRAWING = STEP  # a dependency whose turn has come, and which may or may not act
_BROKEN = -1  # a restriction

# An event has two activities for each phase: awake, and then dormant. A dependency has these three.
ACTS, DOES_NOT_ACT, GETS_ITS_TURN = range(3)

_TRIAL, _MARKS, _STACK, _TWINS = range(4)  # the uses of the scratch vectors


class PartRow(NamedTuple):
    kind: int
    first: int  # of its links: a gate's inputs, or the parts on which it rests. A spare gate's claims follow them.
    links: int
    needed: int  # failures for a vote, phases for an event; for a claim, whether it wakes any gate
    claim: int  # it is dormant until this is AWAKE
    dependent: int
    rivals: int  # dependencies with the same rivals may race, unless that is 0
    activity: int  # its first
    word: int  # its place in a packed state
    shift: int
    mask: int


class Gates(NamedTuple):
    """The events come first, then the gates after their inputs, the dependencies and the claims."""

    parts: Records
    links: Ints
    outputs: Ints
    events: int
    gates_end: int
    dependencies_end: int
    part_of: Ints  # each activity's
    rates: Floats
    twins: Records
    blocks: Ints


@step
def _is_dormant(tree: Gates, state: Ints, part: int) -> bool:
    claim = tree.parts[part].claim
    return claim != NONE and state[claim] != AWAKE


@step
def _spare_gate(tree: Gates, state: Ints, number: int) -> int:
    """It keeps the input that it uses, and then claims the first that is free."""
    gate = tree.parts[number]
    used = state[number] // STEP
    if state[tree.links[gate.first + used]] != FAILED:
        return state[number]
    for spare in range(used + 1, gate.links):
        claim = tree.links[gate.first + gate.links + spare]
        if state[tree.links[gate.first + spare]] != FAILED and state[claim] == FREE:
            state[claim] = TAKEN
            return spare * STEP
    return FAILED


@step
def _other_gate(tree: Gates, state: Ints, number: int) -> int:
    """Return what becomes of a gate that was open. Failures at one instant are in order."""
    gate = tree.parts[number]
    failed = safe = 0
    is_out_of_order = False
    for place in range(gate.links):
        status = state[tree.links[gate.first + place]]
        is_out_of_order |= (status == FAILED) & (failed < place)
        failed += status == FAILED
        safe += status == SAFE
    if gate.kind == VOTE:
        return FAILED if failed >= gate.needed else SAFE if gate.links - safe < gate.needed else OPEN
    if gate.kind == PAND:
        return FAILED if failed == gate.links else SAFE if is_out_of_order or safe else OPEN
    if gate.kind == POR:
        first = state[tree.links[gate.first]]
        return FAILED if first == FAILED else SAFE if failed or first == SAFE else OPEN
    if gate.kind == SEQ:
        return _BROKEN if is_out_of_order else FAILED if failed + 1 >= gate.links else OPEN
    return _BROKEN if failed > 1 else OPEN


@step
def wake(tree: Gates, state: Ints) -> None:
    """A spare gate that is awake wakes the input that it uses."""
    has_woken_gates = len(tree.parts) > tree.dependencies_end
    while has_woken_gates:
        has_woken_gates = False
        for number in range(tree.gates_end - 1, tree.events - 1, -1):
            gate = tree.parts[number]
            if gate.kind == SPARE and not state[number] & _DECIDED and not _is_dormant(tree, state, number):
                claim = tree.links[gate.first + gate.links + state[number] // STEP]
                if state[claim] != AWAKE and tree.parts[claim].needed:
                    has_woken_gates = True
                state[claim] = AWAKE


@step
def _fail_event(tree: Gates, state: Ints, event: int) -> bool:
    """Fail an event, and the gates that it fails. If a restriction forbids that, say so; the state is then spoilt."""
    state[event] = FAILED
    for gate in range(tree.events, tree.gates_end):
        if not state[gate] & _DECIDED:
            is_spare = tree.parts[gate].kind == SPARE
            state[gate] = _spare_gate(tree, state, gate) if is_spare else _other_gate(tree, state, gate)
            if state[gate] == _BROKEN:
                return False
    return True


@step
def _awaits_its_turn(tree: Gates, state: Ints, sequence: PartRow, event: int) -> bool:
    """An event in a sequence waits until those before it have failed, even if its own failure would fail them."""
    waits = False
    for link in range(sequence.first, sequence.first + sequence.links):
        if tree.links[link] == event:
            return waits
        waits |= state[tree.links[link]] != FAILED
    return False


@step
def _may_fail(tree: Gates, state: Ints, event: int, notes: Notes) -> bool:
    own = tree.parts[event]
    is_restricted = False
    for link in range(own.first, own.first + own.links):
        part = tree.parts[tree.links[link]]
        if part.kind == DEPENDENCY or state[tree.links[link]] != OPEN:
            continue
        if part.kind == SEQ and _awaits_its_turn(tree, state, part, event):
            return False
        is_restricted = True
    if not is_restricted:
        return True
    trial = notes.scratch[_TRIAL]
    copy_into(trial, state, len(state))
    return _fail_event(tree, trial, event)


@step
def _mark(state: Ints, part: int, marks: Ints, stack: Ints, waiting: int) -> int:
    """Mark a part as one that matters, and stack it if it is open. Return the height of the stack."""
    if not marks[part] and not state[part] & _DECIDED:
        stack[waiting] = part
        waiting += 1
    marks[part] = True
    return waiting


@step
def forget_idle_parts(tree: Gates, state: Ints, notes: Notes) -> None:
    """Forget every part that can no longer bear on an output."""
    marks, stack = notes.scratch[_MARKS], notes.scratch[_STACK]
    marks[:] = False
    waiting = 0
    for output in tree.outputs:
        waiting = _mark(state, output, marks, stack, waiting)
    while waiting:
        waiting -= 1
        part = tree.parts[stack[waiting]]
        used = state[stack[waiting]] // STEP if part.kind == SPARE else 0
        if part.claim != NONE:
            waiting = _mark(state, part.claim, marks, stack, waiting)
        for place in range(used, part.links):
            linked = tree.links[part.first + place]
            if part.kind == SPARE:
                claim = tree.links[part.first + part.links + place]
                if state[linked] == FAILED or (place > used and state[claim] != FREE):
                    continue
                waiting = _mark(state, claim, marks, stack, waiting)
            waiting = _mark(state, linked, marks, stack, waiting)
    for number in range(len(state)):
        state[number] = state[number] if marks[number] else FAILED


@step
def _wearing(tree: Gates, state: Ints, event: int) -> int:
    """Return the activity of an event that is open."""
    return tree.parts[event].activity + 2 * (state[event] // STEP) + _is_dormant(tree, state, event)


@step
def _touch_phase(tree: Gates, state: Ints, event: int, notes: Notes) -> None:
    awake = tree.parts[event].activity + 2 * (state[event] // STEP)
    touch(notes, awake)
    if tree.parts[event].claim != NONE:
        touch(notes, awake + 1)


@process.end.register
def _end(tree: Gates, state: Ints, activity: int, outcome: int, notes: Notes) -> None:
    number = tree.part_of[activity]
    part = tree.parts[number]
    if part.kind == DEPENDENCY and activity == part.activity + GETS_ITS_TURN:
        state[number] = _DRAWING
        return
    if notes.is_kept:  # any event may wake, be held back or be forgotten
        for event in range(tree.events):
            if not state[event] & _DECIDED:
                _touch_phase(tree, state, event, notes)

    failing = NONE
    if part.kind == DEPENDENCY:
        state[number] = FAILED
        failing = part.dependent if activity == part.activity + ACTS else NONE
    elif state[number] // STEP + 1 == part.needed:
        failing = number
    else:
        state[number] += STEP
        _touch_phase(tree, state, number, notes)
    if failing != NONE:
        _fail_event(tree, state, failing)
        wake(tree, state)
    forget_idle_parts(tree, state, notes)


@process.copies.register
def _copies(tree: Gates, state: Ints, activity: int) -> int:
    part = tree.part_of[activity]
    is_open_event = part < tree.events and not state[part] & _DECIDED
    return 1 if is_open_event and activity == _wearing(tree, state, part) else 0


@process.pace.register
def _pace(tree: Gates, state: Ints, activity: int, notes: Notes) -> float:
    """An event that a restriction holds back does not wear."""
    return 1.0 if tree.rates[activity] and _may_fail(tree, state, tree.part_of[activity], notes) else 0.0


@process.levels_down.register
def _has_failed(tree: Gates, state: Ints, output: int) -> int:
    return 1 if state[tree.outputs[output]] == FAILED else 0


@step
def _list_draw(tree: Gates, dependency: int, listed: Ints) -> int:
    first = tree.parts[dependency].activity
    listed[0] = first + ACTS
    listed[1] = first + DOES_NOT_ACT
    return 2 if tree.rates[first + DOES_NOT_ACT] else 1


@process.due_at_once.register
def _due_dependencies(tree: Gates, state: Ints, notes: Notes, listed: Ints) -> tuple[int, int]:
    """A dependency with no trigger acts at the start. One that a restriction holds back waits."""
    for number in range(tree.gates_end, tree.dependencies_end):
        if state[number] == _DRAWING:
            return CHANCE, _list_draw(tree, number, listed)
    count = rivals = 0
    for number in range(tree.gates_end, tree.dependencies_end):
        part = tree.parts[number]
        if state[number] & _DECIDED or (part.links and state[tree.links[part.first]] != FAILED):
            continue
        if not _may_fail(tree, state, part.dependent, notes):
            continue
        if not part.rivals:
            listed[0] = part.activity + GETS_ITS_TURN
            return CHOICE, 1
        if not count or part.rivals == rivals:
            rivals = part.rivals
            listed[count] = part.activity + GETS_ITS_TURN
            count += 1
    return (CHOICE if count else TIMED), count


@process.make_canonical.register
def _make_canonical(tree: Gates, state: Ints) -> None:
    sort_twins(tree.twins, tree.blocks, state)


@process.list_going_on.register
def _list_going_on(tree: Gates, state: Ints, notes: Notes, listed: Ints, shares: Floats) -> tuple[int, float]:
    stands_for = notes.scratch[_TWINS]
    count_twins(tree.twins, tree.blocks, state, stands_for)
    count = 0
    for event in range(tree.events):
        if stands_for[event] and not state[event] & _DECIDED:
            listed[count] = _wearing(tree, state, event)
            shares[count] = stands_for[event] * process.pace(tree, state, listed[count], notes)
            count += 1
    return count, 0.0


@process.rank.register
def _rank(tree: Gates, state: Ints) -> int:
    """The steps that the events and the dependencies have taken."""
    steps = 0
    for number in range(tree.dependencies_end):
        if number < tree.events or number >= tree.gates_end:
            steps += tree.parts[number].needed if state[number] & _DECIDED else state[number] // STEP
    return steps


@process.pack.register
def _pack(tree: Gates, state: Ints, key: Ints) -> int:
    word = bits = 0
    for number in range(len(state)):
        part = tree.parts[number]
        if part.word != word:
            key[word] = bits
            word, bits = part.word, 0
        bits |= state[number] << part.shift
    key[word] = bits
    return word + 1


@process.unpack.register
def _unpack(tree: Gates, key: Ints, length: int, state: Ints) -> None:
    for number in range(len(state)):
        part = tree.parts[number]
        state[number] = (key[part.word] >> part.shift) & part.mask
