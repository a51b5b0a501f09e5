"""The keys of proof tests and of renewal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from reldesign import refusals
from reldesign.laws.law import Kind, Law
from reldesign.laws.lifetimes import Lifetime
from reldesign.model.keys.policies import AGES, INTERVALS
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import RATE, TIME, amounts

if TYPE_CHECKING:
    from reldesign.laws.proof_tests import PartialTest
    from reldesign.laws.renewal import Work

_PARTIAL = {
    "interval": INTERVALS.about("The time between partial tests, or several to choose among."),
    "coverage": f.PROBABILITY.about("The share of all the hidden failures that one finds. A full test finds them too."),
    "uses": amounts().about("Resources for each partial test of a unit."),
}


def _partial(given: dict[str, Any]) -> "PartialTest":
    from reldesign.laws.proof_tests import PartialTest

    intervals = given.pop("interval")
    return PartialTest(**given, interval=intervals[0], intervals=intervals)


_TESTED = {
    "rate": RATE.about("The rate of hidden failures."),
    "interval": INTERVALS.about("The time between tests, or several to choose among."),
    "detected_rate": RATE.about("The rate of failures that show themselves. Default: 0."),
    "safe_rate": RATE.about("The rate of failures that vote for a trip."),
    "mttr": TIME.about("The mean time to restore a unit after a failure that shows itself. Default: 0."),
    "mrt": TIME.about("The mean time to repair one that a test has found. Default: mttr."),
    "coverage": f.PROBABILITY.about("The share of the hidden failures that a test finds. Default: 1."),
    "partial": f.record(_PARTIAL, "interval", "coverage")
    .then(_partial)
    .about("Lesser tests, such as partial strokes."),
    "stagger": f.FLAG.about("Whether the units' tests are spread over the interval."),
    "first_test": TIME.about("The time of the first test. Default: one interval from the start."),
    "uses": amounts().about("Resources for each test of a unit."),
}


def _tested(given: dict[str, Any]) -> Law:
    from reldesign.laws.proof_tests import Tested

    intervals = given.pop("interval")
    uses = given.pop("uses", {})
    if given.get("stagger") and "first_test" in given:
        raise Invalid("stagger sets each unit's first test. Remove one of them.", "first_test")
    if "partial" in given and given["partial"].coverage > (full := given.get("coverage", 1.0)):
        cause = f"a partial test cannot find more than the full test, which finds {full:g}. Change either coverage."
        raise Invalid(cause, "partial", "coverage")
    given.setdefault("mrt", given.get("mttr", 0.0))
    return Tested(**given, interval=intervals[0], policies=intervals, test_uses=uses)


TESTED = f.record(_TESTED, "rate", "interval").then(_tested).about("Hidden failures, found by proof tests.")


def _work(given: dict[str, Any]) -> "Work":
    from reldesign.laws.renewal import Work

    return Work(**given)


_WORK = f.record(
    {
        "duration": TIME.about("How long the unit is down. Default: 0."),
        "uses": amounts().about("Resources for each time."),
    }
).then(_work)
_RENEWAL = {
    "at_age": AGES.about("The age of renewal, `never`, or several to choose among."),
    "planned": _WORK.about("The time down and the resources, for a renewal at that age."),
    "unplanned": _WORK.about("The same, after a failure."),
}
RENEWAL = f.record(_RENEWAL, "at_age").about("A unit is made new when it fails, or reaches an age.")


def renewed(law: Law, renewal: Mapping[str, Any]) -> Law:
    """Return the law of a unit that is renewed so."""
    from reldesign.laws.renewal import Renewed, Work

    if law.traits.restored:
        other = "tested" if law.traits.tested else "repairable"
        raise Invalid(refusals.TWO_ARRANGEMENTS.message("renewal", other), "renewal")
    if not law.traits.mortal or law.kind != Kind.TWO_STATE:
        raise Invalid(refusals.NO_TIME_TO_FAILURE.message("renewal", "a law that is no lifetime"), "renewal")
    return Renewed(
        life=cast(Lifetime, law),
        at_age=renewal["at_age"][0],
        policies=renewal["at_age"],
        planned=renewal.get("planned", Work()),
        unplanned=renewal.get("unplanned", Work()),
    )
