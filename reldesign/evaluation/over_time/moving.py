"""A design as the simulator follows it: the processes of its subsystems, and automata from those to the system."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reldesign import refusals
from reldesign.base.words import amount
from reldesign.components.component import Component
from reldesign.diagrams.diagram import to_layers
from reldesign.diagrams.system import compile_system
from reldesign.dynamics.process import Process
from reldesign.dynamics.simulate import Automaton, Simulator
from reldesign.dynamics.table import After, Table, table_process
from reldesign.evaluation.core.caveats import Caveats
from reldesign.evaluation.core.designs import all_under_policy, assumed_design, stated_counts
from reldesign.evaluation.core.mission import installed, outcomes
from reldesign.evaluation.outputs import delivered
from reldesign.evaluation.over_time.years import year_edges, year_of
from reldesign.laws.levels import Algebra
from reldesign.model.outages import Outage
from reldesign.model.plant import Plant
from reldesign.model.start import RUNNING
from reldesign.subsystems.followed import Followed, Source
from reldesign.subsystems.partition import partition
from reldesign.subsystems.subsystem import Context

_SETTLINGS = 20  # times between failures, or times to clear a queue, in a warm-up
_SLACK = 1e-11  # of a run, by which an outage begins late and ends early, so that rounding decides no order


def _warm_up(plant: Plant, parts: Mapping[str, tuple[Component, Any]], warnings: list[str]) -> float:
    """Return how long the plant must run, for its units to be out of step with one another and with their start."""
    longest = 0.0
    units = sum(sum(counts) for _, counts in parts.values())
    for name, (part, _) in parts.items():
        for option in part.options:
            law = option.unit.law
            if law.traits.timed:
                raise plant.error(refusals.SIMULATING_THE_LONG_RUN.message(), "components", name)
            for mode in (each for each in law.parts if each.traits.restored and not each.traits.memoryless):
                longest = max(longest, 1 / max(float(mode.failure_rate(plant.end_of_mission())[0]), 1e-300))
            queue = units if option.traits.pooled else 1
            longest = max(longest, queue * option.arrangement.settling_time(law))
    length = f"{amount(float(f'{_SETTLINGS * longest:.3g}'))} {plant.time_unit}"
    warnings.append(f"For start: running, a warm-up of {length} before each run stands in for the long run.")
    return _SETTLINGS * longest


def _calendar(outage: Outage, warm_up: float, end: float) -> Table:
    """Return the outage as a table. Its times are counted from the end of the warm-up."""
    slack = min(_SLACK * (warm_up + end), outage.duration / 4)
    late = slack if outage.first else 0.0
    waiting, first_time, between, again = range(4)
    moves = [
        (waiting, first_time, After(warm_up + outage.first + late)),
        (first_time, between, After(outage.duration - late - slack)),
        (between, again, After(outage.every - outage.duration + 2 * slack)),
        (again, between, After(outage.duration - 2 * slack)),
    ]
    return Table(moves, levels=[1, 0, 1, 0], start=waiting if warm_up + outage.first else first_time)


def _calendars(tables: Sequence[Table], owners: Sequence[int]) -> Process:
    """They are a process of their own, so that they take none of the units' random numbers."""
    return table_process(tables, owners)


def _through_outages(plant: Plant, followed: Followed, outages: Sequence[Outage], warm_up: float) -> Followed:
    """Return an output that is at 0 while any of these is on. For blame, outages come after the components."""
    if not outages:
        return followed
    levels = np.union1d(0.0, followed.levels)
    numbers = np.searchsorted(levels, followed.levels if followed.sources else followed.levels[-1:])
    sources, layers = list(followed.sources), list(followed.layers)
    for outage in outages:
        owner = len(plant.components) + plant.outages.index(outage)
        sources.append(Source(_calendars, _calendar(outage, warm_up, plant.mission_time or 0.0), owner))
        layers.append(np.column_stack([np.zeros_like(numbers), numbers]))
        numbers = np.arange(len(levels))
    return Followed(sources, layers, levels)


def _joined(sources: Sequence[Source]) -> tuple[list[Process], list[int]]:
    """Return the processes, and the number of each source among all their outputs."""
    together: dict[Any, list[int]] = {}
    for number, source in enumerate(sources):
        together.setdefault(source.join, []).append(number)
    together = dict(sorted(together.items(), key=lambda pair: pair[0] is _calendars))  # the others keep their streams
    processes = [
        join([sources[number].item for number in numbers], [sources[number].owner for number in numbers])
        for join, numbers in together.items()
    ]
    in_order = [number for numbers in together.values() for number in numbers]
    return processes, sorted(range(len(sources)), key=in_order.__getitem__)


def _inputs_of_structure(followed: Sequence[Followed]) -> tuple[list[Process], list[Automaton]]:
    """An input with no sources is always at its best."""
    processes, outputs = _joined([source for each in followed for source in each.sources])
    numbers = iter(outputs)
    automata = [
        Automaton([next(numbers) for _ in each.sources], each.layers, 0 if each.sources else len(each.levels) - 1)
        for each in followed
    ]
    return processes, automata


def simulator_of(plant: Plant) -> tuple[Simulator, list[str]]:
    """Return the simulator of the plant's own design, and the warnings on it."""
    if not plant.mission_time:
        raise plant.error(
            "simulate follows the plant through its mission, and there is no mission_time. Add one, or give --time."
        )
    counts = {name: stated_counts(plant, name) for name in plant.components}
    under_policy = all_under_policy(plant, counts, plant.policy)
    parts = {name: installed(plant, name, whole, counts[name]) for name, whole in under_policy.items()}
    every = list(parts.values())
    algebra = Algebra(plant.kind, plant.top)
    context = Context(plant, algebra, plant.mission_time)
    divided = partition(context, lambda part: every[part : part + 1], plant.policy, exactly=False)

    caveats = Caveats()
    followed = [Followed((), (), algebra.failed_and_working)] * len(divided.structure.names)
    for subsystem in divided.subsystems:
        with caveats.within(subsystem, plant.end_of_mission()) as at:
            for output, each in zip(subsystem.outputs, subsystem.followed(at), strict=True):
                followed[output] = each
    warnings = [*plant.caveats, *assumed_design(plant, is_shown=False), *caveats.sentences()]
    warm_up = _warm_up(plant, parts, warnings) if plant.start == RUNNING else 0.0
    for subsystem in divided.subsystems:
        for output in subsystem.outputs:
            followed[output] = _through_outages(plant, followed[output], subsystem.outages_on(output, plant), warm_up)
    processes, automata = _inputs_of_structure(followed)

    system = compile_system(plant, [each.levels for each in followed], algebra, divided.structure)
    sources = sum(len(each.sources) for each in followed)
    for module in system.modules.values():
        automata.append(Automaton([sources + part for part in module.inputs], to_layers(module.diagram)))
    levels = system.levels(system.root)
    figures = outcomes(plant, levels)[0], delivered(plant, levels)
    years = year_of(plant), len(year_edges(plant)) - 1
    return Simulator(processes, automata, *figures, plant.mission_time, warm_up, *years), warnings
