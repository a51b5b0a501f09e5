"""From the units fitted in a component to the component's level."""

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, minus_log
from reldesign.components.active import active_distribution
from reldesign.components.component import Component, Unit, state_count
from reldesign.laws.law import CLOSED, Conditions, Kind
from reldesign.laws.levels import BINARY, Algebra, Distribution, gathered, side_by_side, stacked
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.repair import Repairable


def own_levels(component: Component, algebra: Algebra) -> Floats | None:
    """Return the component's levels, unless they depend on how many units it has."""
    if algebra.kind == Kind.TWO_STATE:
        return BINARY
    if algebra.kind == Kind.FAILURE_MODES:
        return np.arange(CLOSED + 1.0)
    if all(unit.kind == Kind.TWO_STATE for unit in component.units):
        return np.array([0.0, algebra.unrestricted])
    if algebra.kind != Kind.STATES:
        return None
    plain = [algebra.top] * any(unit.kind == Kind.TWO_STATE for unit in component.units)
    return np.union1d(np.arange(float(state_count(component) or 0)), plain)


def placed(unit: Unit, chances: Floats, algebra: Algebra) -> Distribution:
    """Return the distribution of one unit whose law gives these chances."""
    if unit.law.kind != Kind.TWO_STATE:
        levels = np.array(unit.law.levels, dtype=float)
    elif algebra.kind in (Kind.TWO_STATE, Kind.FAILURE_MODES):
        levels = BINARY
    else:
        levels = np.array([0.0, algebra.unrestricted if unit.output is None else unit.output])
    if unit.share != 1 and not unit.failed:
        chances = np.array([chances[0] * unit.share, chances[1] + chances[0] * (1 - unit.share)])
    if unit.failed:
        levels = np.union1d(levels, [0.0])
        chances = (levels == 0)[:, None] * np.ones(chances.shape[1], chances.dtype)
    if algebra.kind == Kind.CAPACITY and (levels[-1] > algebra.ceiling or not levels[-1]):
        return gathered(np.minimum(levels, algebra.ceiling), chances)
    return Distribution(levels, chances)


def unit_distribution(unit: Unit, algebra: Algebra, at: Conditions) -> Distribution:
    return placed(unit, np.zeros((1, len(at.times))) if unit.failed else unit.law.chances(at, unit.age), algebra)


def with_common_cause(pool: Distribution, common: Floats) -> Distribution:
    """`common` is [failed, working] for something that takes all the units down with it."""
    chances = pool.chances * common[1]
    chances[0] += common[0]
    return Distribution(pool.levels, chances)


def pool_distribution(component: Component, unit: Unit, working: Floats, algebra: Algebra) -> Distribution:
    """Return the distribution of equal units, from the chances that just so many of them work."""
    if unit.output is not None:
        return gathered(algebra.add(np.arange(len(working), dtype=np.float64) * unit.output, np.zeros(1)), working)
    enough = component.required
    return placed(unit, np.array([working[:enough].sum(axis=0), working[enough:].sum(axis=0)]), algebra)


def _one_kind(component: Component, index: int, counts: Ints, algebra: Algebra, at: Conditions) -> Distribution:
    """Return the distribution of equal units that stand by, share crews or tests, or have a common cause of failure."""
    own, option = own_levels(component, algebra), component.options[index]
    if option.upkeep and option.upkeep.pooled:
        working = (option.upkeep.working_units(count, at) for count in counts.tolist())
        return side_by_side([pool_distribution(component, option.unit, each, algebra) for each in working])
    alone = unit_distribution(option.unit, algebra, at)
    if len(alone.levels) == 1 or counts.max() < 2 or not (option.standby or component.common_cause):
        return active_distribution(component, [alone], counts[:, None], own, algebra)
    if option.standby:
        from reldesign.components.standby import standby_chances

        return Distribution(
            alone.levels, standby_chances(option.unit.law, option.standby, component.required, counts, at)
        )
    hazard, share = minus_log(alone.chances[1], alone.chances[0]), component.common_cause
    apart, common = (hazard * part if part else np.zeros_like(hazard) for part in (1 - share, share))
    separate = Distribution(alone.levels, np.array([-np.expm1(-apart), np.exp(-apart)]))
    pool = active_distribution(component, [separate], counts[:, None], own, algebra)
    return with_common_cause(pool, np.array([-np.expm1(-common), np.exp(-common)]))


def component_distribution(component: Component, counts: Ints, algebra: Algebra, at: Conditions) -> Distribution:
    """Return the distribution for counts [mix, option]. The batch is the mixes, or else the circumstances."""
    own = own_levels(component, algebra)
    if component.mixing and not component.of_one_kind:
        fitted = np.flatnonzero(counts.any(axis=0)).tolist() or [0]
        units = [unit_distribution(component.options[index].unit, algebra, at) for index in fitted]
        distribution = active_distribution(component, units, counts[:, fitted], own, algebra)
    else:
        kinds = counts.argmax(axis=1)
        distribution = side_by_side(
            [_one_kind(component, kind, counts[kinds == kind, kind], algebra, at) for kind in np.unique(kinds)]
        )
        if len(counts) > 1:
            distribution = Distribution(
                distribution.levels, distribution.chances[:, np.argsort(np.argsort(kinds, kind="stable"))]
            )
    return distribution if own is None else Distribution(own, distribution.on(own))


def choice_distributions(component: Component, counts: Ints, algebra: Algebra, at: Conditions) -> Distribution:
    """Return the chances as [level, mix], or as [level, mix, circumstance] if they differ between circumstances."""
    if at.weights is None or not component.timed:
        return component_distribution(component, counts, algebra, at.last)
    limits.MISSION_CELLS.check(2 * len(counts) * len(at.times))
    each = [component_distribution(component, row[None], algebra, at) for row in counts]
    return stacked(each)


def worst_distribution(component: Component, counts: Ints, algebra: Algebra, at: Conditions) -> Distribution:
    """Return the distribution if every unit is at the lowest level that it could be at, however unlikely that is."""
    units = []
    for option in component.options:
        unit = option.unit
        distribution = unit_distribution(unit, algebra, at)
        possible = distribution.chances.max(axis=1) > 0
        possible[0] |= isinstance(unit.law, Lifetime) and unit.law.can_fail_by(unit.age + at.times.max())
        possible[0] |= isinstance(unit.law, Repairable) and bool(unit.law.lead_time)
        units.append(Distribution(distribution.levels, np.eye(len(possible))[:, [possible.argmax()]]))
    return active_distribution(component, units, counts, own_levels(component, algebra), algebra)
