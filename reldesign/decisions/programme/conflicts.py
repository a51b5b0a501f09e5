"""Why no programme is feasible: demands that cannot be kept together, as few and as early as can be found."""

from collections.abc import Sequence
from contextlib import suppress

from reldesign.base import clock
from reldesign.base.words import listing
from reldesign.decisions.core.solving import Explanation
from reldesign.decisions.programme.shutdowns import Demand, Shutdowns
from reldesign.solvers.programme.solve import is_impossible


def _period(demand: Demand) -> int:
    return getattr(demand, "period", 0)


def _fewest_at_odds(shutdowns: Shutdowns) -> list[Demand]:
    def at_odds(demands: Sequence[Demand]) -> bool:
        return is_impossible(shutdowns.programme(demands))

    needed = shutdowns.demands
    with suppress(clock.Stopped), clock.silent():
        for last in range(shutdowns.periods.count):
            if (early := [each for each in needed if _period(each) <= last]) != needed and at_odds(early):
                needed = early
                break
        for demand in needed[::-1]:
            if at_odds(rest := [each for each in needed if each is not demand]):
                needed = rest
    return needed


def explain(shutdowns: Shutdowns) -> Explanation:
    demands = sorted(_fewest_at_odds(shutdowns), key=_period)
    texts = [demand.text for demand in demands]
    last = max(map(_period, demands), default=0)
    opening = f"No programme gets through period {last}: none keeps" if last else "No programme keeps"
    ending = " together. Ease one of them." if len(texts) > 1 else ". Ease it."
    return {"message": f"{opening} {listing(map(repr, texts), 12)}{ending}", "conflict": texts}
