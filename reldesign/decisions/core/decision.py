"""What every kind of decision can do, and how one of its answers is described."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

from reldesign import limits
from reldesign.base.words import listing
from reldesign.components.component import Component, Spending
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.solving import Solved
from reldesign.decisions.core.task import Task, algebra_for
from reldesign.decisions.core.worth import idle_prices
from reldesign.evaluation.core.caveats import Caveats
from reldesign.evaluation.core.designs import Design, Policy
from reldesign.evaluation.core.duty import Duty
from reldesign.evaluation.core.measures import Performance
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.evaluation.core.varied import VariedCircumstances
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Algebra
from reldesign.model.keys.constraints import Constraint
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.results import HIDDEN, OPTIONAL, Record
from reldesign.solvers.problem import Picks
from reldesign.subsystems.partition import Partition, partition
from reldesign.subsystems.subsystem import Context, Installed

Grid = dict[str, list[float]]


@dataclass(frozen=True, kw_only=True)
class Change(Record):
    """One component or pool that is decided otherwise than it stands.

    Attributes:
        name: The component or the pool.
        before, after: What differs: its `units`, as in a design, and the keys of its policy.
    """

    name: str
    before: dict[str, Any]
    after: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Candidate(Record):
    """A design, or on the frontier of a shutdown a plan.

    Attributes:
        design, policy, plan: The decision.
        duty: How many units run and how many wait, as in `evaluate`.
        reliability, unreliability, used, expected_performance, total_cost, cost_breakdown: Those of the decision.
        production_availability, expected_shortfall: The same, with capacities and a demand.
        changes: Where changes are counted, how it differs from the plant as it stands.
        proven: On a frontier, whether it is proven to be the best for its amount.
    """

    design: Design
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    performance: Performance | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    duty: dict[str, Duty] | None = field(default=None, metadata=OPTIONAL)
    plan: dict[str, str] | None = field(default=None, metadata=OPTIONAL)
    changes: list[Change] | None = field(default=None, metadata=OPTIONAL)
    proven: bool | None = field(default=None, metadata=OPTIONAL)


Describe = Callable[[Sequence[Picks]], list[Candidate]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Posed(ABC):
    """What is to be decided of each component: its redundancy, its reliability, or what is done to it."""

    noun: ClassVar[str]  # "design", "plan" or "programme"
    decides: ClassVar[Literal["options", "actions"]]

    plant: Plant
    question: Question
    parts: dict[str, Component]  # as the choices are listed from them
    resources: list[str]
    constraints: list[Constraint]
    at: Circumstances
    varied: VariedCircumstances | None = None  # samples or scenarios, in place of `at`
    reckoning: Reckoning | None = None  # if outages are priced by more than the unreliability
    notes: list[str] = field(default_factory=list)
    caveats: Caveats = field(default_factory=Caveats)

    @abstractmethod
    def on_offer(self, name: str) -> Iterable[Installed]:
        """Yield some of what a component might come to be, among which each of its options and actions stands."""

    @cached_property
    def partition(self) -> Partition:
        names = list(self.parts)
        context = Context(self.plant, self.algebra, float(self.at.times.max()), limits.QUICK_STATES)
        return partition(context, lambda part: self.on_offer(names[part]), self.plant.policy)

    def under(self, varied: VariedCircumstances, *notes: str) -> Self:
        """Return the same decision, judged over samples or scenarios."""
        return replace(self, varied=varied, notes=[*self.notes, *notes])

    def spenders(self, component: Component) -> Sequence[Spending]:
        """Return what is chosen among in a component: its options, or its actions."""
        return component.options if self.decides == "options" else component.actions

    @property
    def algebra(self) -> Algebra:
        return algebra_for(self.plant, self.question)

    @property
    def grid(self) -> Grid | None:
        """The values that stand in for each range of reliabilities, if the answer is only the best of those."""
        return None

    def warnings(self) -> list[str]:
        return [*self.plant.caveats, *self.notes, *_judged_at_the_end(self), *self.caveats.sentences()]


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision(Posed):
    """One choice for each component, which the shared solvers find. A programme has too many to list, and is none."""

    @abstractmethod
    def solve(self, goal: Goal, solver: str, keep: int) -> Solved:
        """Return the `keep` best, or what has been found when it is time to stop."""

    @abstractmethod
    def describer(self, task: Task) -> Describe:
        """Return what evaluates picks on the structure itself, and puts them in the model's words."""


def _judged_at_the_end(posed: Posed) -> list[str]:
    """Warn where a plant that starts new is held to its availability at one moment, and the model did not say so."""
    plant, question = posed.plant, posed.question
    rests_on_availability = not question.minimize or question.max_loss is not None
    if not (plant.starts_new and plant.measure == "end" and rests_on_availability) or "measure" in plant.document:
        return []
    return [
        f"The {posed.noun} is judged by its availability at the mission's end, and not by its time down. For the time "
        "down over the whole mission, set measure: mean. If the end is what counts, set measure: end."
    ]


def idle_limits(plant: Plant, question: Question, resources: Sequence[str], user: str) -> list[str]:
    """Refuse to minimise a resource that a decision does not spend, and warn of limits on any."""
    if question.minimize and question.minimize not in resources:
        instead = ", or run maintain" if question.minimize in plant.action_resources else ""
        cause = f"no {user} uses {question.minimize!r}. Minimise a resource that one does{instead}."
        raise plant.error(cause, "minimize")
    has_only_period_target = question.periods and question.periods.max_unreliability and question.max_loss is None
    if user == "unit" and question.minimize and has_only_period_target and not question.prices:
        cause = "this is for maintain, so the cheapest design would be chosen for no target at all. Add target."
        raise plant.error(cause, "period_target")
    idle = [name for name in question.budgets if name not in resources]
    notes = [f"No {user} uses {listing(idle)}, so that limit has no effect here."] if idle else []
    if user == "action" and question.max_changes is not None:
        notes.append("max_changes counts changes of design, and not actions, so it has no effect here.")
    return notes + idle_prices(plant, question)
