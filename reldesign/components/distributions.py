"""From the units installed in a component to the component's level. Each option's arrangement does the work."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, distinct_values
from reldesign.components.arrangement import ACTIVE, Arrangement, Counting, Slope
from reldesign.components.component import Component
from reldesign.components.units import Group
from reldesign.laws.law import CLOSED, Circumstances, Kind
from reldesign.laws.levels import BINARY, Algebra, Distribution, side_by_side, stacked


def own_levels(component: Component, algebra: Algebra) -> Floats | None:
    """Return the component's levels, unless they depend on how many units it has."""
    if algebra.kind == Kind.TWO_STATE:
        return BINARY
    if algebra.kind == Kind.FAILURE_MODES:
        return np.arange(CLOSED + 1.0)
    kinds = {unit.kind for unit in component.units}
    if kinds == {Kind.TWO_STATE}:
        return algebra.failed_and_working
    if algebra.kind != Kind.STATES:
        return None
    states = np.arange(float(component.state_count))
    return np.union1d(states, [algebra.top]) if Kind.TWO_STATE in kinds else states


def arranged(component: Component, kinds: Sequence[int], algebra: Algebra) -> tuple[Arrangement, Group]:
    """Return the arrangement of some options that stand together. Units that have failed are down in any."""
    units = tuple(component.options[kind].unit for kind in kinds)
    arrangement = ACTIVE if units[0].failed else component.options[kinds[0]].arrangement
    required = component.options[kinds[0]].required_of(component.required)
    return arrangement, Group(units, required, algebra, own_levels(component, algebra))


def _of_kinds(
    component: Component, kinds: Sequence[int], counts: Ints, algebra: Algebra, at: Circumstances
) -> Distribution:
    arrangement, group = arranged(component, kinds, algebra)
    distribution = arrangement.distribution(group, counts[:, kinds], at)
    return distribution if group.levels is None else Distribution(group.levels, distribution.on(group.levels))


def component_distribution(component: Component, counts: Ints, algebra: Algebra, at: Circumstances) -> Distribution:
    """Return the distribution for counts [mix, option]. The batch is the mixes, or else the circumstances."""
    if len(component.options) == 1:
        return _of_kinds(component, [0], counts, algebra, at)
    if component.mixing:
        return _of_kinds(component, np.flatnonzero(counts.any(axis=0)).tolist() or [0], counts, algebra, at)
    kinds = counts.argmax(axis=1)
    by_kind = [
        _of_kinds(component, [kind], counts[kinds == kind], algebra, at) for kind in distinct_values(kinds).tolist()
    ]
    distribution = side_by_side(by_kind)
    if len(counts) == 1:
        return distribution
    place_of_each_mix = np.argsort(np.argsort(kinds, kind="stable"))
    return Distribution(distribution.levels, distribution.chances[:, place_of_each_mix])


def choice_distributions(component: Component, counts: Ints, algebra: Algebra, at: Circumstances) -> Distribution:
    """Return the chances as [level, mix], or as [level, mix, circumstance] if they differ between circumstances."""
    if at.weights is None or not component.timed:
        return component_distribution(component, counts, algebra, at.last)
    limits.MISSION_CELLS.check(2 * len(counts) * len(at.times))
    return stacked([component_distribution(component, row[None], algebra, at) for row in counts])


def component_slope(
    component: Component, counts: Sequence[int], algebra: Algebra, at: Circumstances, step: Any
) -> Slope:
    """Return the distribution with its rate of change, for a component that has only the options it installs."""
    if not component.timed:
        return Slope(component_distribution(component, np.array([counts]), algebra, at))
    arrangement, group = arranged(component, range(len(counts)), algebra)
    return arrangement.slope(group, np.array([counts]), at, step)


def component_failure_flow(
    component: Component, counts: Sequence[int], algebra: Algebra, at: Circumstances, step: float, counted: Counting
) -> Distribution:
    """Return the distribution of one mix, with the flow of the `counted` events as the imaginary part."""
    kinds = np.flatnonzero(counts).tolist()
    if not kinds:
        return Distribution(np.zeros(1), np.ones((1, 1)))
    arrangement, group = arranged(component, kinds, algebra)
    installed = np.array([counts])[:, kinds]
    traits = [unit.law.traits for unit in group.units]
    is_timed = any(each.timed for each in traits)
    if any(each.restored for each in traits):
        return arrangement.failure_flow(group, installed, at if is_timed else at.last, step, counted)
    distribution = arrangement.distribution(group, installed, at if is_timed else at.last)
    if not is_timed or counted == "hidden failures":
        return distribution

    def chances_at(times: Floats) -> Floats:
        return arrangement.distribution(group, installed, Circumstances(times, at.alpha)).on(distribution.levels)

    # Where nothing is restored, every change is a failure.
    with np.errstate(all="ignore"):
        slopes = arrangement.slope(group, installed, at, step).distribution.on(distribution.levels).imag / step
    return Distribution(distribution.levels, distribution.chances + 1j * step * at.made_to_add_up(slopes, chances_at))


def worst_distribution(component: Component, counts: Ints, algebra: Algebra, at: Circumstances) -> Distribution:
    """Return the distribution if every unit is at the lowest level that it could be at, however unlikely that is."""
    units = []
    for option in component.options:
        distribution = option.unit.distribution(algebra, at)
        possible = distribution.chances.max(axis=1) > 0
        possible[0] |= option.arrangement.can_fail(option.unit, at.times.max())
        units.append(Distribution(distribution.levels, np.eye(len(possible))[:, [possible.argmax()]]))
    _, group = arranged(component, range(len(units)), algebra)
    running = np.where([x.traits.stands_by for x in component.options], np.minimum(counts, component.required), counts)
    # Under a voting the units are alike, and so at one level, however many of them are required.
    return ACTIVE.combine(replace(group, required=component.required), units, running)
