"""What `explain` returns."""

from dataclasses import dataclass, field

from reldesign.decisions.core.decided import Decided
from reldesign.decisions.explain.alternatives import Alternative
from reldesign.decisions.explain.postponing import Postponement
from reldesign.decisions.maintain import Maintenance
from reldesign.decisions.optimize import Optimum
from reldesign.results import OPTIONAL, presenter
from reldesign.studies.explain.against import Against
from reldesign.studies.explain.ranges import Range


@dataclass(frozen=True, kw_only=True)
class Explained(Decided):
    """What `explain` found. It is also an `Optimum`, or a `Maintenance`, and has all the attributes of that.

    Each decision in it is laid out as one of `alternatives`, and says whether it is `proven`.

    Attributes:
        runners_up: For each component or pool that had a choice, the best decision that settles it otherwise; None if
            none is feasible. The closest comes first. A programme has `postponements` instead.
        next_steps: For each limit, the better decision that needs the least of that resource, with the other limits
            held; None if there is none. A programme's limit in one period is named as in `cost[2]`.
        next_limits: The limit that each of those needs.
        postponements: For a programme, what comes of putting each job off by a period.
        ranges: For each path, [low, high]: how far that value can move, alone, while the decision stays feasible and
            unbeaten. Each end is good to 0.1%, and is None if it is beyond a factor of 100. Times and rates are in
            the result's `time_unit`. The tightest comes first.
        range_details: For each of those, what ends it and how it was checked.
        screened: If no values were named, how many were screened. Those that seemed the nearest got the ranges.
        against: If another decision was given, how it fares.
        unanswered: The questions that were left open, as at a time limit, such as `runners_up.pump`.

    >>> import reldesign as rd
    >>> explained = rd.explain(rd.example("four-stage-weibull"), vary=[])
    >>> explained.design["stage4"], explained.runners_up["stage4"].design["stage4"]
    (1, 2)
    """

    runners_up: dict[str, Alternative | None] = field(default_factory=dict)
    next_steps: dict[str, Alternative | None] = field(default_factory=dict)
    next_limits: dict[str, float] = field(default_factory=dict)
    postponements: list[Postponement] | None = field(default=None, metadata=OPTIONAL)
    ranges: dict[str, list[float | None]] = field(default_factory=dict)
    range_details: dict[str, Range] = field(default_factory=dict)
    screened: int | None = field(default=None, metadata=OPTIONAL)
    against: Against | None = field(default=None, metadata=OPTIONAL)
    unanswered: list[str] = field(default_factory=list)

    def why(self, name: str) -> list[str]:
        """Return the sentences about one component or pool: what it gets, what would do instead, and its ranges."""
        return presenter().as_reasons(self, name)


@dataclass(frozen=True, kw_only=True)
class ExplainedDesign(Explained, Optimum):
    """A design, explained."""


@dataclass(frozen=True, kw_only=True)
class ExplainedPlan(Explained, Maintenance):
    """A plan or a programme, explained."""
