"""A workshop as a process: its activities, and the records that its rules read."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import records
from reldesign.dynamics.process import NONE, Activity, Process
from reldesign.dynamics.workshops import repairs
from reldesign.dynamics.workshops.repairs import UNUSED, FleetRow, PoolRow, Repairs, Task
from reldesign.dynamics.workshops.workshop import ANY_CREW, Fleet, Resource, Team, Workshop
from reldesign.laws.law import Cycle


def _is_repaired(fleet: Fleet) -> bool:
    return fleet.units > 0 and fleet.cycle.mttr < math.inf


def _is_repaired_at_once(fleet: Fleet) -> bool:
    return _is_repaired(fleet) and fleet.cycle.repair == 0 and not fleet.cycle.tests


def _life(cycle: Cycle) -> Activity:
    if cycle.life_is_exponential and cycle.at_age == math.inf:
        return Activity(1 / cycle.mttf if cycle.mttf < math.inf else cycle.life.constant_rate())
    return Activity(law=cycle.life, age=cycle.age, longest=cycle.at_age)


def _repair(fleet: Fleet) -> Activity:
    cycle = fleet.cycle
    if _is_repaired_at_once(fleet):
        return Activity()
    if cycle.repair_is_exponential and cycle.repair != 0:
        return Activity(1 / cycle.mttr, tests=cycle.tests)
    return Activity(law=cycle.repair, tests=cycle.tests)


def _events(shop: Workshop, time: float) -> float:
    cycles = ((fleet.units, fleet.cycle) for fleet in shop.fleets)
    return sum((3 + bool(x.delay)) * units * (1 + time / (x.mttf + x.delay + x.mttr)) for units, x in cycles)


class _Layout:
    """It numbers the activities, and the places in a state."""

    def __init__(self, shop: Workshop, is_cut: bool) -> None:
        self.pools = {pool: number for number, pool in enumerate(shop.pools)}
        self.activities: list[Activity] = []
        self.tasks: list[Task] = []
        self.off_duty: dict[int, int] = {}  # the place of each unit of a team, by its first fleet
        self.joins = [_is_repaired(x) and bool(is_cut or x.can_wait or _is_repaired_at_once(x)) for x in shop.fleets]
        self.unpacked_places: Iterator[int] = count(UNUSED + 1)
        joining = (fleet for fleet, joins in zip(shop.fleets, self.joins, strict=True) if joins)
        self.key = UNUSED + 1 + sum(2 + bool(fleet.cycle.delay) for fleet in joining)
        self.packed_places: Iterator[int] = count(self.key + len(self.pools))

    def _add(self, role: int, owner: int, activity: Activity) -> int:
        self.activities.append(activity)
        self.tasks.append(Task(role, owner))
        return len(self.tasks) - 1

    def _add_lives(self, number: int, fleet: Fleet, own: Activity) -> tuple[int, int]:
        """Return the activities of the units that run, and of those that wait."""

        def add(role: int, aged: int, life: Activity) -> int:
            instead = self._add(aged, number, own) if life.longest < math.inf else NONE
            return self._add(role, number, life._replace(blame=own.blame, outputs=own.outputs, instead=instead))

        life = _life(fleet.cycle) if fleet.units else Activity()
        waiting = NONE
        if fleet.has_spare_units:
            waiting = add(repairs.WAITING, repairs.AGED_WAITING, life._replace(rate=life.rate * fleet.dormancy))
        return add(repairs.RUNNING, repairs.AGED_RUNNING, life._replace(takes_over=waiting)), waiting

    def fleet_row(self, number: int, fleet: Fleet, blame: int) -> FleetRow:
        own = Activity(blame=blame, outputs=range(number, number + 1))
        running, waiting = self._add_lives(number, fleet, own)
        repair = delay = start_of_repair = planned_work = NONE
        if _is_repaired(fleet):
            repair = self._add(repairs.REPAIR, number, _repair(fleet)._replace(blame=blame, outputs=own.outputs))
            if fleet.cycle.delay:
                delay = self._add(repairs.DELAY, number, own._replace(rate=1 / fleet.cycle.delay))
            if fleet.shows_repair:
                start_of_repair = self._add(repairs.START_OF_REPAIR, number, own)
        if fleet.units and fleet.cycle.planned:
            planned_work = self._add(repairs.PLANNED_WORK, number, own._replace(law=fleet.cycle.planned))
        places = self.unpacked_places if self.joins[number] else self.packed_places
        row = FleetRow(
            units=fleet.units,
            most_running=fleet.required if fleet.standby else fleet.units,
            required=fleet.required,
            load_sharing=fleet.load_sharing,
            start=fleet.start,
            switch=fleet.switch,
            crews=self.pools[fleet.crews],
            stock=self.pools.get(fleet.stock, NONE) if fleet.stock else NONE,
            down=next(places),
            in_repair=UNUSED if repair == NONE else next(places),
            in_delay=UNUSED if delay == NONE else next(places),
            in_planned_work=UNUSED if planned_work == NONE else next(self.packed_places),
            running=running,
            waiting=waiting,
            repair=repair,
            delay=delay,
            start_of_repair=start_of_repair,
            planned_work=planned_work,
            joins_the_line=self.joins[number],
            is_repaired_at_once=_is_repaired_at_once(fleet),
            drop=fleet.drops[0],
            drop_in_repair=fleet.drops[1] - fleet.drops[0],
        )
        return self._in_team(row, number, fleet, fleet.team) if fleet.team else row

    def _in_team(self, row: FleetRow, number: int, fleet: Fleet, team: Team) -> FleetRow:
        unit, mode = divmod(fleet.seat, team.modes)
        first = number - fleet.seat
        if not mode:
            self.off_duty[number] = next(self.packed_places)
        return row._replace(
            required=team.required,
            load_sharing=team.load_sharing,
            team=first,
            team_end=first + team.units * team.modes,
            modes=team.modes,
            first_mode=number - mode,
            off_duty=self.off_duty[number - mode],
            starts_off_duty=int(unit >= team.required and not team.load_sharing),
            is_sorted=not fleet.can_wait and not any(self.joins[first : first + team.modes]),
            dormancy=team.dormancy,
            waiting_share=fleet.output[0],
            repair_share=fleet.output[1],
        )

    def pool_row(self, number: int, pool: Resource) -> PoolRow:
        delivery = self._add(repairs.DELIVERY, number, Activity(1 / pool.lead_time)) if pool.order == "stock" else NONE
        return PoolRow(min(pool.size, ANY_CREW.size), self.key + number, delivery, pool.order == "first_come")


def _ranks(shop: Workshop, rows: Sequence[FleetRow]) -> Ints:
    """First come the units in repair, by fleet; then each pool's queue, by priority; then those that lack a spare.

    Last come those that wait out a delay, by fleet.
    """
    priorities = {priority: rank for rank, priority in enumerate(sorted({x.priority for x in shop.fleets}))}
    stride = len(rows) + 1
    no_spare = [stride * (len(shop.pools) + row.stock + 1) for row in rows]
    queued = [stride * (row.crews + 1) + priorities[x.priority] for row, x in zip(rows, shop.fleets, strict=True)]
    delayed = stride * (2 * len(shop.pools) + 1) + np.arange(len(rows))
    return np.array([no_spare, queued, range(len(rows)), delayed], np.int64)


def _failing(shop: Workshop) -> Floats:
    rates = np.zeros((len(shop.fleets), 1 + max(fleet.units for fleet in shop.fleets)))
    for row, fleet in zip(rates, shop.fleets, strict=True):
        row[: fleet.units + 1] = np.add(*fleet.failure_rates())
    return rates


def workshop_process(shop: Workshop, owners: Sequence[int] = (), cut: int | None = None) -> Process:
    """`owners` has the component of each fleet. With a `cut`, no state has more units down than that."""
    layout = _Layout(shop, cut is not None)
    blamed = owners or range(len(shop.fleets))
    fleets = [layout.fleet_row(number, fleet, blamed[number]) for number, fleet in enumerate(shop.fleets)]
    pools = [layout.pool_row(number, pool) for number, pool in enumerate(shop.pools)]
    line = next(layout.packed_places)
    rules = Repairs(
        fleets=records(FleetRow, fleets),
        pools=records(PoolRow, pools),
        tasks=records(Task, layout.tasks),
        ranks=_ranks(shop, fleets),
        key=layout.key,
        line=line,
        has_instant_repairs=any(fleet.is_repaired_at_once for fleet in fleets),
        has_teams=bool(layout.off_duty),
        cut=shop.units + 1 if cut is None else cut,
        failing=np.zeros((0, 0)) if cut is None else _failing(shop),
    )
    start = np.zeros(line + sum(fleet.units for fleet in fleets if fleet.joins_the_line), np.int64)
    start[[fleet.off_duty for fleet in fleets if fleet.starts_off_duty]] = 1
    return Process(
        rules=rules,
        start=start,
        activities=layout.activities,
        best_levels=[fleet.lowest for fleet in shop.fleets],
        clocks=shop.units + sum(pool.delivery != NONE for pool in pools),
        events=partial(_events, shop),
        effort=130 + 3 * len(fleets),
        counters=len(pools),
    )
