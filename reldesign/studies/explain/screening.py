"""Which values are nearest to changing a decision, by an estimate that needs no search.

The decision has a margin over each of its nearest rivals, and one within each limit and the target. A small move of a
value shows how fast each margin shrinks, and so how far the value is from using one up.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

from reldesign.base import clock
from reldesign.decisions.core.goal import judged_hazard
from reldesign.decisions.explain.alternatives import Alternative, Candidate, amounts_used, choices_in, loss_of
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.judging import Judged, judge
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.model.model import Model
from reldesign.studies.explain.ranges import inquiry_at
from reldesign.studies.explain.values import Value, data_under, shared_data

_DATA, _PRICES = 4, 2  # that are chosen. Under a tight limit, prices alone would else fill the list.
_MOST_TRIED, _FEWEST_TRIED, _WORK = 48, 8, 1500  # values that are tried; and those times the components
_MOVE = 1.02
_NOISE = 1e-9


def _margins(inquiry: Inquiry, held: Judged, rivals: Sequence[Judged], steps: Sequence[Alternative]) -> list[float]:
    """Return numbers that each pass through 0 where the decision would change."""
    question = inquiry.question
    own = held.decision
    loss = loss_of(question, own)
    margins = [(loss_of(question, x.decision) - loss) / (abs(loss) or 1.0) for x in rivals]
    for used in map(amounts_used, (own, *steps)):
        margins += [used[limit.name] / float(limit.most) - 1 for limit in inquiry.limits if limit.most]
    hazard = judged_hazard(inquiry.plant, question, vars(own))
    if 0 < inquiry.ceiling < math.inf and 0 < hazard < math.inf:
        margins.append(math.log(inquiry.ceiling / hazard))
    return margins


def _can_bear_on(value: Value, inquiry: Inquiry, decisions: Sequence[Alternative]) -> bool:
    """Say whether it is of a resource that counts, and of an option or an action that one of the decisions has."""
    counted = {inquiry.question.minimize, *(limit.resource for limit in inquiry.limits)}
    if value.resource and value.resource not in counted:
        return False
    designs = [x.design.get(value.owner or "") for x in decisions if isinstance(x, Candidate)]
    if designs and (option := value.named_under("options")):
        return any(isinstance(units, dict) and option in units for units in designs)
    if action := value.named_under("actions"):
        return any((x.plan or {}).get(value.owner or "") == action for x in decisions)
    return True


class _Screening:
    def __init__(
        self, inquiry: Inquiry, best: Alternative, runners_up: Mapping[str, Alternative], steps: Sequence[Alternative]
    ) -> None:
        self.inquiry = inquiry
        self.best = best
        self.runners_up = runners_up  # the closest first
        self.steps = steps
        self.margins_now = cache(lambda owner, is_amount: self._margins_under(inquiry, owner, is_amount))

    def _rivals(self, owner: str | None) -> list[Alternative]:
        """Return the second best of all, and the runner-up of this component."""
        rivals = list(islice(self.runners_up.values(), 1 if owner else 3))
        own = self.runners_up.get(owner or "")
        return [*rivals, own] if own and own not in rivals else rivals

    def _margins_under(self, inquiry: Inquiry, owner: str | None, is_amount: bool) -> list[float]:
        rivals = self._rivals(owner)
        decisions = [self.best, *rivals, *(self.steps if is_amount else ())]
        held, *others = judge(inquiry, list(map(choices_in, decisions)))
        return _margins(inquiry, held, others[: len(rivals)], [x.decision for x in others[len(rivals) :]])

    def candidates(self, model: Model) -> Iterator[Value]:
        """Yield the values, those of the components whose runners-up are the closest first."""
        yield from shared_data(model)
        for name in dict.fromkeys([*self.runners_up, *model.plant.components, *model.plant.pools]):
            clock.tick()
            decisions = [self.best, *self._rivals(name), *self.steps]
            values = data_under(model, "pools" if name in model.plant.pools else "components", name)
            yield from (value for value in values if _can_bear_on(value, self.inquiry, decisions))

    def estimate_distance(self, value: Value) -> float:
        """Return the logarithm of the factor by which it may move."""
        is_amount = value.resource is not None
        now = self.margins_now(value.owner, is_amount)
        moved = self._margins_under(inquiry_at(self.inquiry, value, value.moved(1 / _MOVE)), value.owner, is_amount)
        pairs = zip(now, moved, strict=False)
        moves = [abs(before / (after - before)) for before, after in pairs if abs(after - before) > _NOISE]
        return min(moves, default=math.inf) * math.log(_MOVE)


def choose_values(
    model: Model,
    inquiry: Inquiry,
    best: Alternative,
    runners_up: Mapping[str, Alternative],
    steps: Sequence[Alternative],
) -> tuple[list[Value], int]:
    """Return the few that seem nearest, the nearest first, and how many were screened.

    `steps` are the better decisions that break a limit.
    """
    screening = _Screening(inquiry, best, runners_up, steps)
    count = min(max(_WORK // len(model.components), _FEWEST_TRIED), _MOST_TRIED)
    values = list(islice(screening.candidates(model), count))
    refused: list[str] = []  # a value that the model does not let move is just not chosen
    distances = answer_in_turn(values, screening.estimate_distance, "values screened", refused, shares=1)
    if not distances:
        clock.tick()
    nearest = sorted(distances, key=distances.__getitem__)
    chosen = [x for x in nearest if not x.is_price][:_DATA] + [x for x in nearest if x.is_price][:_PRICES]
    return [value for value in nearest if value in chosen], len(distances)
