"""How many units are worth listing, where the limits would allow far more than can make any difference."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.components.component import Component, Option, unit_limit
from reldesign.components.distributions import choice_distributions, unit_distribution
from reldesign.laws.law import WORKING, Conditions, Kind
from reldesign.laws.levels import Algebra
from reldesign.model.keys.constraints import Row

Caps = dict[str, list[float]]  # the most units of each option of each component
_TRIED = np.array_split(np.unique(np.geomspace(1, limits.UNITS.most, 60).astype(np.intp)), 6)


def _highest_level(option: Option, algebra: Algebra, at: Conditions) -> Floats:
    """Return, for each circumstance, the level that enough active units of this option are sure to reach."""
    unit = unit_distribution(option.unit, algebra, at if option.unit.law.timed else at.last)
    highest = np.where(unit.chances > 0, unit.levels[:, None], 0.0).max(axis=0)
    if algebra.kind == Kind.CAPACITY:
        return np.where(highest > 0, algebra.ceiling, 0.0)
    return np.minimum(highest, WORKING) if algebra.kind == Kind.FAILURE_MODES else highest


def enough_units(
    component: Component, index: int, most: float, algebra: Algebra, at: Conditions, negligible: float
) -> float:
    """Return a count of one option beyond which more units change no probability by more than the negligible.

    That holds once those units alone are all but surely at the highest level that they can reach, in any case.
    With failure modes it is enough that they conduct: more units then only turn working into closed, which never helps.
    The result is infinite if no count below `most` is enough.
    """
    most = min(most, unit_limit(component).most + 1)
    option = component.options[index]
    # No number of units makes up for a failed switch or a common cause, so those are left aside.
    sure = replace(option, standby=option.standby and replace(option.standby, switch=Decimal(1)))
    others = (*component.options[:index], *component.options[index + 1 :]) if algebra.kind != Kind.TWO_STATE else ()
    ideal = replace(component, options=(sure,), actions=others, common_cause=0.0)
    for tried in _TRIED:
        counts = tried[(component.required <= tried) & (tried < most)]
        if not len(counts):
            continue
        distribution = choice_distributions(ideal, counts[:, None], algebra, at)
        top = distribution.levels[-1] if option.standby else _highest_level(option, algebra, at)
        below_top = np.atleast_3d(distribution.chances) * (distribution.levels[:, None, None] < top)
        settled = below_top.sum(axis=0).max(axis=1) <= negligible
        if settled.any():
            return max(int(counts[settled.argmax()]), component.least)
    return math.inf


def _raise_for_row(row: Row, names: Mapping[str, Sequence[str]], caps: Caps, allowed: Caps) -> bool:
    """Raise each cap that helps the row to a count that keeps it, whatever the others have. Say whether any rose."""
    weights = {
        (component, index): weight
        for component in dict.fromkeys(component for component, _ in row.terms)
        for index, weight in enumerate(row.of(component, list(names[component])))
    }
    excess = sum(weight * caps[name][index] for (name, index), weight in weights.items() if weight > 0) - row.most
    rose = False
    for (name, index), weight in weights.items():
        if weight < 0:
            needed = -(excess // weight) if excess <= -weight * limits.UNITS.most else math.inf
            needed = min(needed, allowed[name][index])
            rose |= needed > caps[name][index]
            caps[name][index] = max(caps[name][index], needed)
    return rose


def raised_for_constraints(
    enough: Caps, allowed: Caps, rows: Iterable[Row], components: Mapping[str, Component]
) -> Caps:
    """Return caps to which any design can be cut down, with no constraint broken that it kept.

    Fewer units can break only a constraint that asks for more of them, such as fuse >= 2 * pump.
    """
    rows = list(rows)
    caps = {name: list(counts) for name, counts in enough.items()}
    names = {name: [option.name for option in components[name].options] for row in rows for name, _ in row.terms}
    while any([_raise_for_row(row, names, caps, allowed) for row in rows]):  # noqa: C419
        tick()
    return caps
