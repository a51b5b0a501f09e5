"""The laws that fit some records, and what must be said of them."""

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.fitting.estimates import Estimate, estimates
from reldesign.fitting.records import Records

_FEW_FAILURES = 10


def _remedy(records: Records, law: str | None) -> str:
    if not records.failures:
        return "Check the status column, or wait for a failure."
    if law in (None, "exponential"):
        return "Gather more records."
    return "Use the exponential law, or gather more failures."


def best_laws(records: Records, law: str | None, about: str, notes: list[str]) -> list[Estimate]:
    """Return the estimates, the best first. `about` names the records in what is said of them."""
    ranked, unfitted = estimates(records, law)
    why = next(iter(unfitted.values()), "")
    if not ranked:
        raise InputError(f"{about}: no {law or 'law'} fits best, since {why}. {_remedy(records, law)}")
    if unfitted:
        notes.append(f"For {about}, {listing(unfitted)} had no best fit, since {why}.")
    if records.failures < _FEW_FAILURES:
        few = "1 failure is" if records.failures == 1 else f"{records.failures} failures are"
        notes.append(f"For {about}, {few} too few to trust the law or its bounds.")
    if len(ranked) > 1 and ranked[1].aic - ranked[0].aic < 2:
        best = ranked[0].name
        second = ranked[1].name
        notes.append(f"For {about}, {second} fits about as well as {best}, and may differ in its tails.")
    return ranked
