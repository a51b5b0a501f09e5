"""Solving the Pyomo model with HiGHS, and believing nothing that exact evaluation does not confirm."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from reldesign.base import clock
from reldesign.solvers.highs_model import Ending, HighsModel
from reldesign.solvers.milp import formulations
from reldesign.solvers.problem import Incumbents, Picks, Problem, hazard_of

_PROVEN = 5e-7  # relative; half of what "optimal" promises
# A bound far below the scale is within the tolerances of 0, so it is taken only from a run at its own scale.
_TRUSTED = formulations.REFERENCE / 20
_FALSE_DESIGNS = 20  # designs that miss the target or a limit, after which HiGHS's tolerances are plainly too loose

_OPTIONS = {"mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}


@dataclass(frozen=True)
class _Answer:
    picks: Picks | None
    bound: float  # on the objective
    finished: bool


class Partner:
    """What a run of HiGHS tells while it works, and hears. This one does nothing."""

    def found(self, picks: Picks) -> None:
        """Take a design, which is still to be checked."""

    def bounded(self, objective: float) -> None:
        """Take a bound. HiGHS waits until this returns."""

    def hint(self) -> Picks | None:
        """Give a design that HiGHS has not been given before."""


def _picks_in(columns: list[Any], values: Any) -> Picks:
    taken = (x.index() for x, value in zip(columns, values, strict=True) if value > 0.5 and x.is_integer())
    return tuple(choice for _, choice in sorted(taken))


def _connect(solver: Any, columns: list[Any], partner: Partner) -> None:
    """Once the time is up HiGHS may have been left behind, and then it tells nothing more."""
    now = clock.current()

    def watch(event: Any) -> None:
        if now.left:
            partner.bounded(event.data_out.mip_dual_bound)
        else:
            event.interrupt()

    def tell(event: Any) -> None:
        if now.left:
            partner.found(_picks_in(columns, event.data_out.mip_solution))

    def ask(event: Any) -> None:
        if picks := partner.hint():
            taken = set(enumerate(picks))
            event.data_in.setSolution(np.array([x.is_integer() and x.index() in taken for x in columns], float))

    solver.cbMipInterrupt += watch
    solver.cbMipImprovingSolution += tell
    solver.cbMipUserSolution += ask


@formulations.in_pyomo()
def _loaded(model: Any) -> tuple[HighsModel, list[Any]]:
    """Hand the model over as matrices, to a new solver that holds no options from an earlier run.

    Pyomo's own interface reports Ctrl-C as an error and has no callback, so it is passed by.
    """
    # Older versions of Pyomo cannot compile an objective that has no variable in it.
    model.nothing = pyo.Var(bounds=(0, 0))
    model.objective.expr += model.nothing
    form = LinearStandardFormCompiler().write(model)
    clock.tick()
    lp = highspy.HighsLp()
    matrix = form.A.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = form.c.toarray()[0]
    lp.offset_ = float(form.c_offset[0])
    lp.col_lower_, lp.col_upper_ = np.array([variable.bounds for variable in form.columns], dtype=float).T
    lp.row_lower_ = np.full(lp.num_row_, -np.inf)
    lp.row_upper_ = form.rhs
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    lp.integrality_ = [highspy.HighsVarType(int(variable.is_integer())) for variable in form.columns]
    solver = HighsModel(**_OPTIONS, mip_rel_gap=max(1e-7, getattr(model, "gap", 0.0)))
    solver.load(lp)
    return solver, form.columns


def _run(model: Any, partner: Partner | None = None) -> _Answer:
    from pyomo.common.errors import InfeasibleConstraintException

    try:
        solver, columns = clock.aside(lambda: _loaded(model))  # Pyomo never looks at the clock
    except InfeasibleConstraintException:
        return _Answer(None, math.inf, True)
    _connect(solver.highs, columns, partner or Partner())
    # HiGHS's presolve is known to cut off optima when coefficients span many powers of ten, as those of flows do.
    solver.set_options(presolve="off" if hasattr(model, "flow") else "on")
    ending = solver.run()
    if ending == Ending.kInfeasible:
        return _Answer(None, math.inf, True)
    values = solver.solution()
    picks = None if values is None else _picks_in(columns, values)
    return _Answer(picks, solver.highs.getInfo().mip_dual_bound, ending == Ending.kOptimal)


def _model(problem: Problem, reference: float, cap: float, excluded: list[Picks]) -> Any:
    count = len(problem.limits)
    model = formulations.formulate(problem, reference, cap, list(range(count)), np.ones(count))
    for picks in excluded:
        formulations.exclude(model, picks)
    return model


@dataclass
class _Sharing(Partner):
    """It keeps `best` up to date during one run, and passes on the designs that others put there."""

    problem: Problem
    best: Incumbents
    loss_unit: float
    pause: Callable[[], object]
    known: Picks | None = None  # to HiGHS

    def found(self, picks: Picks) -> None:
        self.known = picks
        if (self.problem.used(picks) <= self.problem.limits).all():
            self.best.offer(self.problem.hazard(picks), picks)

    def bounded(self, objective: float) -> None:
        if objective > _TRUSTED:
            loss = objective * self.loss_unit
            self.best.raise_bound(loss if self.problem.layers is None else hazard_of(loss, 1 - loss))
        self.pause()

    def hint(self) -> Picks | None:
        is_plain = self.problem.layers is None and self.problem.weights is None and self.best.keep == 1
        if not (is_plain and self.best.found) or self.best.found[0][1] == self.known:
            return None
        self.known = self.best.found[0][1]
        return self.known


def most_reliable(problem: Problem, best: Incumbents, pause: Callable[[], object] = lambda: None) -> None:
    """Fill `best`, whose designs so far give the scale. Each design found is ruled out until the bound covers them.

    HiGHS calls `pause` often, and waits for it.
    """
    excluded: list[Picks] = []
    while best.threshold >= 0:
        cap = best.found[-1][0] if best.full else best.ceiling
        reference = best.found[-1][0] if best.found else cap
        model = _model(problem, reference, cap, excluded)
        formulations.minimise_loss(model)
        model.gap = best.gap / 2
        sharing = _Sharing(problem, best, model.loss_unit.value, pause)
        answer = _run(model, sharing)
        if answer.picks is not None:
            excluded.append(answer.picks)
            sharing.found(answer.picks)
        sharing.bounded(answer.bound)
        loss = max(answer.bound, 0.0) * sharing.loss_unit
        trusted = answer.bound > _TRUSTED
        if not answer.finished:
            raise clock.Stopped
        # Missing a slightly better design is within the promise, and missing one that just meets a target is not.
        worst = formulations.loss_of(problem, best.found[-1][0] * (1 - best.gap) if best.full else best.ceiling)
        enough = worst * (1 - _PROVEN if best.full else 1 + _PROVEN)
        hopeless = problem.layers is None and answer.picks is not None and problem.hazard(answer.picks) == math.inf
        if answer.picks is None or (trusted and loss >= enough) or (hopeless and best.full and trusted):
            return


def least_resource(problem: Problem, resource: int, ceiling: float, keep: int, designs: list[Picks]) -> None:
    """Add to `designs` what HiGHS takes for the `keep` cheapest designs within the ceiling. It proves nothing."""
    excluded: list[Picks] = []
    unit = float(formulations.row_units(problem, np.ones(len(problem.limits)))[resource])
    while len(designs) < keep and len(excluded) < keep + _FALSE_DESIGNS:
        model = _model(problem, ceiling, ceiling, excluded)
        formulations.minimise_resource(model, resource, unit)
        formulations.add_target(model, problem, ceiling * (1 + 1e-7))
        answer = _run(model)
        if answer.picks is not None:
            excluded.append(answer.picks)
            if (problem.used(answer.picks) <= problem.limits).all() and problem.hazard(answer.picks) <= ceiling:
                designs.append(answer.picks)
        if not answer.finished:
            raise clock.Stopped
        if answer.picks is None:
            return
