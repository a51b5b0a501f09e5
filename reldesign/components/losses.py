"""Like units that are lost at constant rates, and are not repaired."""

from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.slopes import joined
from reldesign.components.arrangement import Slope
from reldesign.components.units import Group
from reldesign.laws.law import UNDERFLOW


def working_units(rates: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Return the chance that just so many units work, and its slope, as [number, time].

    `rates` is [units that are lost, units that are lost after the next failure]. None is lost at the start.
    """
    from reldesign.dynamics.chain import Chain
    from reldesign.dynamics.over_time import over_time

    lost, slopes = over_time(Chain.of_matrix(rates), np.arange(len(rates)), len(rates)).at(times)[:, :-1]
    return lost[::-1], slopes[::-1]


def slope_of_working_units(group: Group, chances: Floats, slopes: Floats, step: Any) -> Slope:
    has_no_digits = chances[group.required :].sum(axis=0) < UNDERFLOW
    floor = np.where(has_no_digits, UNDERFLOW * 1e10, 0.0)
    return Slope(group.from_working_units(joined(chances, slopes, step)), floor)
