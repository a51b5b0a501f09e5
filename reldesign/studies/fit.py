"""`fit`: a law for each component, from its records."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign.errors import InputError
from reldesign.model.keys.fitted import LAW
from reldesign.model.values.document import Invalid, Origin, is_frame
from reldesign.model.values.times import UNIT
from reldesign.results import HIDDEN, Record, Result

if TYPE_CHECKING:
    from reldesign.fitting.estimates import Estimate


@dataclass(frozen=True, kw_only=True)
class Fit(Record):
    """One component's law.

    Attributes:
        component: Its name, if the records give one.
        law, parameters: The law with the least AIC, unless one was asked for, and its estimates.
        intervals: The 95% bounds of each, by the profile likelihood. One that does not exist is null.
        log_likelihood, aic, aic_by_law: How well it fits, and how well each law does.
        b10: The age by which a tenth have failed.
        failures, survivors: How many lives ended in a failure, and how many did not.
    """

    component: str | None
    law: str
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    log_likelihood: float
    aic: float
    b10: float
    failures: int
    survivors: int
    aic_by_law: dict[str, float]
    estimates: list["Estimate"] = field(metadata=HIDDEN, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Fits(Result):
    """What `fit` found.

    Attributes:
        fits: One for each component.
        time_unit: That of the parameters and of `b10`. If the ages are no times, what they count, such as "miles".

    >>> import reldesign as rd
    >>> records = Path(rd.example("bridge").origin.files[0]).with_name("work-orders.csv")
    >>> [each.component for each in rd.fit(records).fits]
    ['pump', 'fan']
    """

    fits: list[Fit]
    time_unit: str
    files: list[str] = field(metadata=HIDDEN, repr=False, compare=False)


def _described(component: str | None, ranked: list["Estimate"]) -> Fit:
    best = ranked[0]
    return Fit(
        component=component,
        law=best.name,
        parameters=best.parameters,
        intervals=best.intervals(),
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        b10=float(np.exp(best.law.log_quantiles(-np.log([0.9]))[0])),
        failures=best.records.failures,
        survivors=int(best.records.count.sum()) - best.records.failures,
        aic_by_law={each.name: each.aic for each in ranked},
        estimates=ranked,
    )


def fit(
    records: Any,
    *,
    law: str | None = None,
    component: str | None = None,
    time_unit: str = "hours",
    encoding: str | None = None,
    **reading: Any,
) -> Fits:
    """Fit a lifetime law to each component's failures and survivors, by maximum likelihood.

    Args:
        records: A table's path, or a pandas DataFrame.
        law: "weibull", "lognormal", "exponential" or "gamma". Default: the one with the least AIC.
        component: Fit only this one.
        time_unit: That of bare ages, and of the result.
        encoding, reading: How to read the table, as for `load`. `as_of` is the date up to which survivors were watched,
            and `events` says what the words of a log mean.

    >>> import reldesign as rd
    >>> records = Path(rd.example("bridge").origin.files[0]).with_name("work-orders.csv")
    >>> list(rd.fit(records, law="weibull", component="pump").fits[0].intervals)
    ['scale', 'shape']

    Source: the likelihood of censored and truncated lives, and its profile; see docs/how-to/records.md.
    """
    from reldesign.formats.how_to_read import HowToRead
    from reldesign.formats.records.fits import best_laws
    from reldesign.formats.records.reading import read_field_data

    try:
        law = law and LAW.read(law)
        time_unit = UNIT.read(time_unit)
    except Invalid as invalid:
        raise InputError(invalid.faults[0][1]) from None
    origin = Origin(encoding=encoding)
    source = "DataFrame" if is_frame(records) else Path(records).name
    data = read_field_data(records, origin, HowToRead.of(reading, time_unit=time_unit))
    fits = []
    faults: list[str] = []
    for name, own in (data.only(component, source) if component else data).records.items():
        try:
            fits.append(_described(name, best_laws(own, law, f"{name} in {source}" if name else source, origin.notes)))
        except InputError as error:
            faults += error.messages
    if not fits:
        raise InputError(*faults)
    return Fits(
        fits=fits,
        time_unit=data.usage or time_unit,
        files=origin.files,
        reading=origin.reading,
        warnings=[*origin.notes, *faults],
    )
