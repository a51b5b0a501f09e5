"""Somebody's own design or plan beside the best one, and the worth of each change that leads from it to that."""

from dataclasses import dataclass, field
from typing import Any

from reldesign.decisions.core.goal import judged_hazard
from reldesign.decisions.explain.alternatives import (
    Alternative,
    Choices,
    beats,
    choices_in,
    gain_between,
    names_that_differ,
)
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.judging import judge
from reldesign.evaluation.core.measures import Performance
from reldesign.results import HIDDEN, OPTIONAL, Record


@dataclass(frozen=True, kw_only=True)
class Move(Record):
    """One change on the way from the other decision to the best.

    Attributes:
        name: The component or the pool. In a programme it has its period, as in `pump[2]`.
        before, after: Its action, or None; or a map of its `units` and its policy.
        worth: What it gains once those before it are made: in total cost, in what is minimised, in production
            availability, in expected performance or else in reliability. These add up to the whole gain.
        worth_alone: What it would gain as the only change.
        over_limits, broken_constraints, misses_target: What the decision breaks once it is made, as in `against`.
        reliability, unreliability, used, total_cost, expected_performance: Those of the decision once it is made.
        production_availability, expected_shortfall: The same, with capacities and a demand.
    """

    name: str
    before: Any
    after: Any
    worth: float
    worth_alone: float
    over_limits: dict[str, float]
    broken_constraints: list[str]
    misses_target: bool
    reliability: float
    unreliability: float
    used: dict[str, float]
    total_cost: float | None
    expected_performance: float | None
    performance: Performance | None = field(metadata=HIDDEN, repr=False)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Against(Record):
    """The other design or plan, under this model's data. Every key of one of `alternatives` is an attribute too.

    Attributes:
        over_limits: By how much it passes each limit that it breaks, and `max_changes`.
        broken_constraints: Those that it breaks.
        misses_target: Whether it falls short of the target.
        gain: What the best decision gains over it, in the measure of `worth`. It may be negative, if this one is not
            feasible or is `better`. None if there is no best decision.
        better: Whether it is feasible and beats the best that was found, as it may one that is not proven or is
            taken from a grid.
        steps: The changes that lead from it to the best. The one that is worth the most alone is first; or if it misses
            the target, the one that alone brings it nearest. None if there is no best decision, or the time ran out.
        proven: Whether it is proven to be as good as any: it is feasible, and ties with a proven best.
    """

    decision: Alternative = field(metadata=HIDDEN)
    over_limits: dict[str, float]
    broken_constraints: list[str]
    misses_target: bool
    gain: float | None
    better: bool
    steps: list[Move] | None
    proven: bool

    def __getattr__(self, key: str) -> Any:
        try:
            return getattr(self.__dict__["decision"], key)
        except KeyError:
            raise AttributeError(key) from None

    def to_dict(self) -> dict[str, Any]:
        return self.decision.to_dict() | super().to_dict()


def _with_changes(start: Choices, goal: Choices, names: list[str]) -> Choices:
    kept = {name: own for name, own in start.items() if name not in names}
    return kept | {name: goal[name] for name in names if name in goal}


def find_moves(inquiry: Inquiry, other: Against, best: Alternative) -> list[Move]:
    question = inquiry.question
    start, goal = choices_in(other.decision), choices_in(best)
    names = names_that_differ(start, goal)
    if not names:
        return []
    singly = judge(inquiry, [_with_changes(start, goal, [name]) for name in names])
    alone = {name: judged.decision for name, judged in zip(names, singly, strict=True)}
    worth_alone = {name: gain_between(question, other.decision, alone[name]) for name in names}
    if other.misses_target:
        names.sort(key=lambda name: judged_hazard(inquiry.plant, question, vars(alone[name])))
    else:
        names.sort(key=lambda name: -worth_alone[name])
    path = judge(inquiry, [_with_changes(start, goal, names[:count]) for count in range(1, len(names) + 1)])
    moves = []
    before = other.decision
    for name, judged in zip(names, path, strict=True):
        after = judged.decision
        move = Move(
            name=name,
            before=start.get(name),
            after=goal.get(name),
            worth=gain_between(question, before, after),
            worth_alone=worth_alone[name],
            over_limits=judged.over_limits,
            broken_constraints=judged.broken,
            misses_target=judged.misses_target,
            reliability=after.reliability,
            unreliability=after.unreliability,
            used=after.used,
            total_cost=after.total_cost,
            expected_performance=after.expected_performance,
            performance=after.performance,
            production_availability=after.production_availability,
            expected_shortfall=after.expected_shortfall,
        )
        moves.append(move)
        before = after
    return moves


def set_against(inquiry: Inquiry, choices: Choices, best: Alternative | None) -> Against:
    """Return how the other decision fares, with no steps yet. `best` says whether it is `proven`."""
    question = inquiry.question
    (other,) = judge(inquiry, [choices])
    wins = best is None or beats(question, other.decision, best)
    ties = best is not None and bool(best.proven) and not wins and not beats(question, best, other.decision)
    return Against(
        decision=other.decision,
        over_limits=other.over_limits,
        broken_constraints=other.broken,
        misses_target=other.misses_target,
        gain=gain_between(question, other.decision, best) if best else None,
        better=wins and other.is_feasible,
        steps=None,
        proven=ties and other.is_feasible,
    )
