"""What the results of `optimize` and `maintain` have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Self

from reldesign.decisions.core.constraints import Slack
from reldesign.decisions.core.decision import Grid, Posed
from reldesign.decisions.core.verdict import Status, Verdict
from reldesign.evaluation.core.measures import Performance
from reldesign.evaluation.results import DesignSummary
from reldesign.model.model import Model
from reldesign.model.question import FIGURES
from reldesign.results import HIDDEN, OPTIONAL


@dataclass(frozen=True, kw_only=True)
class Decided(DesignSummary, ABC):
    """What `optimize` and `maintain` both say.

    Attributes:
        status: "optimal" (proven), "feasible" (stopped early), "infeasible" (proven) or "unknown" (stopped before any
            design).
        solver: "search" or "highs".
        reliability, unreliability, used, expected_performance, expected_shortfall: Those of the decision.
        bound: The best that the reliability, the production availability, the performance, the resource or the total
            cost could be.
        gap: The share of the unreliability, lost production or performance, resource or total cost that is unproven.
        grid: The values that stood in for each range of reliabilities, if the question needed a grid.
        constraints: Each one's `slack`, and whether it `binds`.
        message: Why there is no decision.
        nearest: The best `reliability` or `production_availability` within the limits, under `limits` the amounts that
            would do, and any `max_changes` that would.
        conflict: Constraints, limits and perhaps the target that cannot be kept together.
        at_means: With `samples`, the decision for the parameters' means, with its `mean` over the same draws.
    """

    status: Status
    solver: str
    reliability: float | None = None
    unreliability: float | None = None
    used: dict[str, float] | None = None
    bound: float | None = None
    gap: float | None = None
    grid: Grid | None = field(default=None, metadata=OPTIONAL)
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    performance: Performance | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)
    message: str | None = field(default=None, metadata=OPTIONAL)
    nearest: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    constraints: list[Slack] | None = field(default=None, metadata=OPTIONAL)
    conflict: list[str] | None = field(default=None, metadata=OPTIONAL)
    at_means: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)

    @abstractmethod
    def as_model(self) -> Model:
        """Return the model with the decision made."""

    @classmethod
    def _of(cls, model: Model, decision: Posed, verdict: Verdict) -> Self:
        """Return the result, with none yet of the fields that describe a design."""
        return cls(
            status=verdict.status,
            solver=verdict.solver,
            bound=verdict.bound,
            gap=verdict.gap,
            grid=decision.grid,
            **verdict.explanation,
            reliability_is=model.plant.reliability_is,
            start=model.plant.start_is,
            time_unit=model.plant.time_unit,
            warnings=verdict.warnings,
            model=model,
        )

    def _with_bound_clamped(self) -> Self:
        """Keep rounding from putting the bound on the wrong side of the value that is reported."""
        question = self.model.question
        if question.minimize:
            value = self.total_cost
            better = min
        else:
            value = getattr(self, FIGURES[question.maximize])
            better = max
        if value is None or self.bound is None:
            return self
        return replace(self, bound=better(value, self.bound) if self.gap else value)
