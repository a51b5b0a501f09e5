"""How many units are worth listing, where the limits would allow far more than can make any difference."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.components.component import Component, Option
from reldesign.components.distributions import choice_distributions
from reldesign.laws.law import WORKING, Circumstances, Kind
from reldesign.laws.levels import Algebra
from reldesign.model.keys.constraints import Row

Caps = dict[str, list[float]]  # the most units of each option of each component
_MANY_UNITS = 12
_TRIED = np.array_split(np.unique(np.geomspace(1, limits.UNITS.most, 60).astype(np.intp)), 6)


def _highest_level(option: Option, algebra: Algebra, at: Circumstances) -> Floats:
    """Return, for each circumstance, the level that enough active units of this option are sure to reach."""
    unit = option.unit.distribution(algebra, at if option.unit.law.traits.timed else at.last)
    highest = np.where(unit.chances > 0, unit.levels[:, None], 0.0).max(axis=0)
    if algebra.kind == Kind.CAPACITY:
        return np.where(highest > 0, algebra.ceiling, 0.0)
    return np.minimum(highest, WORKING) if algebra.kind == Kind.FAILURE_MODES else highest


def enough_units(
    component: Component, index: int, most: float, algebra: Algebra, at: Circumstances, negligible: float
) -> float:
    """Return a count of one option beyond which more units change no probability by more than the negligible.

    That holds once those units alone are all but surely at the highest level that they can reach, in any case.
    With failure modes it is enough that they conduct: more units then only turn working into closed, which never helps.
    The result is infinite if no count below `most` is enough.
    """
    most = min(most, component.unit_limit.most + 1)
    option = component.options[index]
    absent = tuple(component.units) if algebra.kind != Kind.TWO_STATE else ()
    ideal = replace(option, arrangement=option.arrangement.idealised())
    alone = replace(component, options=(ideal,), actions=(), absent=absent)
    for tried in _TRIED:
        counts = tried[(component.required <= tried) & (tried < most)]
        if not len(counts):
            continue
        distribution = choice_distributions(alone, counts[:, None], algebra, at)
        top = _highest_level(option, algebra, at) if option.traits.outputs_add else distribution.levels[-1]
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


def _raised_for_constraints(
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


class UnitCaps(NamedTuple):
    caps: Caps
    saturated: bool  # some units were left out as negligible
    cut_short: list[str]  # the components that were held to fewer than could matter


def is_worth_saturating(component: Component, option: Option, affordable: float) -> bool:
    """Say whether it pays to ask if more units still make a difference. A list of totals ends by itself."""
    open_ended = component.most is None or len(component.options) > 1
    many = affordable > max(_MANY_UNITS, component.least)
    return many and open_ended and option.most is None and not option.traits.pooled


def unit_caps(
    enough: Caps, allowed: Caps, rows: Iterable[Row], components: Mapping[str, Component], most_units: float
) -> UnitCaps:
    """Return the most units to list. `most_units` holds for the components that have no most of their own."""
    caps = _raised_for_constraints(enough, allowed, rows, components)
    saturated = caps != allowed
    cut_short = []
    for name, component in components.items():
        if component.most is None and most_units < math.inf:
            most = max(min(most_units, component.unit_limit.most), component.least)
            if max(caps[name]) > most:
                cut_short.append(name)
                caps[name] = [min(cap, most) for cap in caps[name]]
    return UnitCaps(caps, saturated, cut_short)
