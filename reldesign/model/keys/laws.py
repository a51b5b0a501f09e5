"""The keys that name a law, and how each is read."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any

from reldesign import limits
from reldesign.base.arrays import snap
from reldesign.laws.changing import Changing, at_the_end
from reldesign.laws.fixed import Capacity, FailureModes, FailureRates, Fixed, OfTime, States
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import Beta, Exponential, FromSciPy, Gamma, Lognormal, Weibull
from reldesign.model.keys.cost_curves import CONTINUOUS
from reldesign.model.keys.fitted import FITTED_LAW
from reldesign.model.keys.modes import modes, the_law_among
from reldesign.model.keys.repairable import repairable
from reldesign.model.keys.upkeep import TESTED
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, as_invalid
from reldesign.model.values.times import LOG_TIME, POSITIVE_TIME, RATE, TIME


def _exponential(given: dict[str, float]) -> Law:
    if len(given) != 1:
        raise Invalid("give either rate or mttf.")
    return Exponential(given["rate"]) if "rate" in given else Exponential(1 / given["mttf"], by_mttf=True)


@as_invalid()
def _distribution(probabilities: list[Decimal]) -> tuple[float, ...]:
    limits.STATES.check(len(probabilities))
    total = sum(probabilities, Decimal(0))
    if abs(total - 1) > Decimal("1e-6"):
        raise Invalid(f"the probabilities sum to {float(total):.10g}. Make them sum to 1.")
    return tuple(float(p / total) for p in probabilities)


def _capacity(given: dict[float, Decimal]) -> Law:
    outputs = sorted(given)
    return Capacity(_distribution([given[level] for level in outputs]), tuple(outputs))


def _failure_modes(given: dict[str, Any]) -> Law:
    if given.keys() == {"open_rate", "closed_rate"}:
        return FailureRates(**given)
    if given.keys() != {"open", "closed"}:
        raise Invalid("give open and closed, or open_rate and closed_rate.")
    failed = given["open"] + given["closed"]
    if failed > 1:
        raise Invalid(f"open and closed sum to {failed}. Together they can be at most 1.")
    return FailureModes((float(given["open"]), float(1 - failed), float(given["closed"])))


@lru_cache(maxsize=1 << 12)
def _snapped(level: float) -> float:
    return float(snap(level))


def _fuzzy_number(corners: list[Decimal]) -> Law:
    from reldesign.laws.fuzzy import FuzzyNumber

    if any(a > b for a, b in pairwise(corners)):
        raise Invalid("the corners are out of order. List them from the lowest to the highest.")
    return FuzzyNumber((corners[0], corners[1], corners[-2], corners[-1]))


@as_invalid()
def _fuzzy_beta(given: dict[str, Any]) -> Law:
    from reldesign.laws.fuzzy import FuzzyBeta

    scale = given.pop("scale", 1.0)
    if given.keys() == {"a", "b"}:
        return FuzzyBeta(given["a"], given["b"], scale)
    if given.keys() != {"sample"}:
        raise Invalid("give a and b, or a sample.")
    from reldesign.fuzzy.beta import estimate_beta

    return FuzzyBeta(*estimate_beta(given["sample"], scale), scale)


@as_invalid()
def _lifecycle(given: dict[str, Any]) -> Law:
    from reldesign.fuzzy.inference import Inference
    from reldesign.laws.fuzzy import Lifecycle

    rate = given.pop("rate")
    life = given.pop("life")
    return Lifecycle(rate, life, Inference(**given))


def _from_scipy(frozen: Any) -> Law:
    if not (hasattr(frozen, "dist") and hasattr(frozen, "logpdf") and hasattr(frozen.dist, "pdf")):
        raise Invalid("give a frozen continuous distribution, such as scipy.stats.fisk(3, scale=900). Files hold none.")
    start = frozen.support()[0]
    if getattr(start, "ndim", 0) or not start >= 0:
        raise Invalid(
            f"its values start at {start}, and a life is one number from 0 up. Check it, or truncate it at 0."
        )
    return FromSciPy(frozen)


def _rules(value: Any) -> Any:
    if isinstance(value, str):
        raise Invalid("a file is read only from a model file. In Python, give reldesign.load_rules(path).")
    return f.list_of(f.list_of(f.NAME, 4, 4)).read(value)


def _chance(works: bool) -> f.Field:
    def read(value: Any) -> Law:
        if (formulas := f.FORMULAS.get()) and (function := formulas.of_time(value)):
            return OfTime(value, function, works)
        chance = f.EXACT_PROBABILITY.read(value)
        return Fixed.working(chance) if works else Fixed(float(chance), float(1 - chance))

    return f.Field(read, f.EXACT_PROBABILITY.schema)


def _following_time(law: f.Field) -> f.Field:
    """Return the reader of a law in which any number may be a formula of the time."""

    def read(value: Any) -> Any:
        if not (formulas := f.FORMULAS.get()):
            return law.read(value)
        at_end, in_time = formulas.read_in_time(law, value)
        return Changing(repr(value), at_end, *in_time) if in_time and isinstance(at_end, Law) else at_end

    return f.Field(read, law.schema)


def _law(build: Callable[..., Law], required: Mapping[str, f.Field], **optional: f.Field) -> f.Field:
    """Return the reader of a law whose keys are its arguments."""
    return f.record({**required, **optional}, *required).then(lambda given: build(**given))


LEVEL = f.NOT_NEGATIVE.then(_snapped)
_EXPONENTIAL = {
    "rate": RATE.about("The failure rate."),
    "mttf": POSITIVE_TIME.about("The mean time to failure, in place of the rate."),
}
_WEIBULL = {
    "scale": POSITIVE_TIME.about("The characteristic life η."),
    "shape": f.POSITIVE.about("The slope β. Above 1, the unit wears out."),
}
_LOGNORMAL = {
    "mu": LOG_TIME.about("The mean of the life's logarithm."),
    "sigma": f.POSITIVE.about("The standard deviation of the life's logarithm."),
}
_GAMMA = {
    "shape": f.POSITIVE.about("The shape: the number of phases, if it is whole."),
    "scale": POSITIVE_TIME.about("The mean life over the shape."),
}
_BETA_SHAPES = {"a": f.POSITIVE.about("The first shape."), "b": f.POSITIVE.about("The second shape.")}
_LONGEST_LIFE = POSITIVE_TIME.about("The longest possible life. Default: 1.")
_SAMPLE = f.list_of(TIME, 2).about("Lifetimes from which to estimate a and b.")
_MODES = {
    "open": f.EXACT_PROBABILITY.about("The probability that it lets nothing through."),
    "closed": f.EXACT_PROBABILITY.about("The probability that it stops nothing."),
    "open_rate": RATE.about("The rate of open failures, in place of their probability."),
    "closed_rate": RATE.about("The rate of closed failures, in place of their probability."),
}
_LIFECYCLE = {
    "rate": RATE.about("The failure rate in its useful life."),
    "life": POSITIVE_TIME.about("The characteristic life, for early life and wear-out."),
    "rules": f.Field(_rules, {"type": ["string", "array"]}).about("The path of a table of rules, from this file."),
    "range": f.list_of(f.PROBABILITY, 2, 2).about("The inputs are clipped to this. Default: [0.9, 1]."),
    "sets": f.map_of(f.list_of(f.PROBABILITY, 3, 4), least=1).about("Each word's 3 or 4 corners, the worst first."),
    "shapes": f.list_of(f.POSITIVE, 2, 2).about("The Weibull shapes of early life and wear-out. Default: [0.5, 3.5]."),
    "defuzzifier": f.NAME.about("centroid (the default), bisector, mom, som or lom."),
}

_LIFETIMES = {
    "exponential": f.record(_EXPONENTIAL).then(_exponential).about("A lifetime with a constant failure rate."),
    "weibull": _law(Weibull, _WEIBULL, location=TIME.about("Nothing fails before this. Default: 0.")).about(
        "A Weibull lifetime."
    ),
    "lognormal": _law(Lognormal, _LOGNORMAL).about("A lifetime whose logarithm is normal."),
    "gamma": _law(Gamma, _GAMMA).about("A gamma lifetime."),
    "beta": _law(Beta, _BETA_SHAPES, scale=_LONGEST_LIFE).about("A lifetime between 0 and a longest life."),
    "lifetime": f.Field(_from_scipy, {"not": {}}).about("In Python only: a frozen scipy.stats distribution."),
}

LAWS: dict[str, f.Field] = {
    "reliability": f.either(_chance(True), CONTINUOUS).about(
        "The probability of working, or {min, max} to be decided."
    ),
    "unreliability": _chance(False).about("The probability of having failed."),
    **_LIFETIMES,
    "fitted": FITTED_LAW,
    "repairable": repairable(_LIFETIMES),
    "tested": TESTED,
    "states": f.list_of(f.EXACT_PROBABILITY, 2)
    .then(lambda given: States(_distribution(given)))
    .about("The probability of each state, the worst first."),
    "capacity": f.either(LEVEL, f.map_of(f.EXACT_PROBABILITY, LEVEL, least=1).then(_capacity)).about(
        "{level: probability}, or the output of a two-state unit while it works."
    ),
    "failure_modes": f.record(_MODES).then(_failure_modes).about("A unit that can fail open or closed."),
    "triangular": f.list_of(f.EXACT_PROBABILITY, 3, 3)
    .then(_fuzzy_number)
    .about("A fuzzy reliability: [worst, likeliest, best]."),
    "trapezoidal": f.list_of(f.EXACT_PROBABILITY, 4, 4)
    .then(_fuzzy_number)
    .about("A fuzzy reliability by its four corners, from the lowest."),
    "fuzzy_beta": f.record(_BETA_SHAPES | {"scale": _LONGEST_LIFE, "sample": _SAMPLE})
    .then(_fuzzy_beta)
    .about("A beta lifetime, weighed by its membership. It is not a probability."),
    "lifecycle": f.record(_LIFECYCLE, "rate", "life")
    .then(_lifecycle)
    .about("A rating by fuzzy rules. It is not a probability."),
}
_READ_AT_EACH_TIME = (
    *_LIFETIMES,
    *("states", "capacity", "failure_modes", "triangular", "trapezoidal", "fuzzy_beta", "lifecycle"),
)
LAWS |= {key: _following_time(LAWS[key]) for key in _READ_AT_EACH_TIME}
_OF_SEVERAL_STATES = ("states", "capacity", "failure_modes")
LAWS["modes"] = modes({key: law for key, law in LAWS.items() if key not in _OF_SEVERAL_STATES})
FOLLOWING_TIME = ("reliability", "unreliability", *_READ_AT_EACH_TIME)
NEED_A_LIFETIME = ("standby", "load_sharing", "renewal")  # beside these, a law keeps the numbers of the mission's end


def law_in(given: Mapping[str, Any]) -> tuple[Law | None, float | None]:
    """Return the one law among the keys that were read, and the plain capacity beside it."""
    law_key, law = the_law_among(given)
    if law is not None and any(key in given for key in NEED_A_LIFETIME):
        law = at_the_end(law)
    output = given["capacity"] if isinstance(given.get("capacity"), float) else None
    if output is not None and law is not None and law.kind != Law.kind:
        raise Invalid(f"a plain capacity goes with a two-state law, and {law_key} is not one. Remove it.", "capacity")
    return law, output
