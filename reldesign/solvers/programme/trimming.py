"""Leaving out the actions that gain nothing."""

import numpy as np

from reldesign.base.clock import tick
from reldesign.solvers.programme.problem import Actions, Programme


def without_idle_actions(programme: Programme, grid: Actions) -> Actions:
    """Drop each action without which its stage is no worse in any period, unless a constraint needs it."""
    columns = programme.columns_of(grid)
    left = programme.most - columns.uses.sum(axis=0)
    for batch in programme.batches:
        own = columns.actions[batch.first : batch.first + len(batch)]
        for place, period in np.argwhere(own.any(axis=0))[::-1].tolist():
            tick()
            which = np.flatnonzero(own[:, place, period])
            actions = own[which]
            actions[:, place, period] = 0
            leaner, now = programme.columns(batch, which, actions), columns.rows(batch.first + which)
            for row in np.flatnonzero((leaner.risks <= now.risks).all(axis=1) & (leaner.costs <= now.costs)):
                if ((more := leaner.uses[row] - now.uses[row]) <= left).all():
                    left -= more
                    own[which[row], place, period] = 0
                    stage = leaner.stage[row]
                    columns.costs[stage], columns.uses[stage] = leaner.costs[row], leaner.uses[row]
    return programme.grid_of(columns)
