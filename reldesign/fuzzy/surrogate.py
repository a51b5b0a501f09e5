"""The linear surrogate R ≈ a·rate + b·t + c of the life-cycle inference."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reldesign.errors import InputError
from reldesign.fuzzy.inference import Inference
from reldesign.results import Result

# Beyond this correlation a coefficient's variance is inflated more than 500-fold.
_COLLINEAR = 0.999


@dataclass(frozen=True, kw_only=True)
class Surrogate(Result):
    """What `fit_surrogate` found.

    Attributes:
        a, b, c: The plane a·rate + b·t + c.
        max_error, rms_error: Its errors over the points.
        points, rate_range, time_range: How many there were, and where.

    >>> fit_surrogate([[1e-6], [1e-5]], [0, 500, 1000]).b < 0
    True
    """

    a: float
    b: float
    c: float
    max_error: float
    rms_error: float
    points: int
    rate_range: list[float]
    time_range: list[float]


def fit_surrogate(
    rates: ArrayLike, times: ArrayLike, *, life: float = 220_000.0, inference: Inference | None = None
) -> Surrogate:
    """Fit the plane R ≈ a·rate + b·t + c to the life-cycle rating, by least squares.

    Args:
        rates, times: The points. The two broadcast, so a column and a row make a grid.
        life: The characteristic life.
        inference: The inference system, if not the default one.

    >>> fit_surrogate([[1e-6], [1e-5]], [0, 500, 1000]).points
    6

    Source: Alradwan, Albustani and Habeeb; see docs/how-to/fuzzy.md.
    """
    rate, time = (np.array(x, dtype=float).ravel() for x in np.broadcast_arrays(rates, times))
    data = np.array([rate, time])
    if not (np.isfinite(data) & (data >= 0)).all() or not 0 < life < np.inf:
        raise InputError("Rates and times must be finite and not negative, and life above 0.")
    if len(rate) < 3 or not np.ptp(data, axis=1).all() or not abs(np.corrcoef(data)[0, 1]) < _COLLINEAR:
        raise InputError(
            "The rates and times are collinear: they lie on one line, so their effects cannot be told apart. "
            "Fit on a grid in which each varies by itself."
        )
    inference = inference or Inference()
    inputs = inference.phases(rate, life, time)
    rating = inference.values(inputs)
    centre = data.mean(axis=1)
    spread = data.std(axis=1)
    slopes = np.linalg.lstsq((data.T - centre) / spread, rating - rating.mean())[0] / spread
    c = rating.mean() - slopes @ centre
    errors = slopes @ data + c - rating
    return Surrogate(
        a=float(slopes[0]),
        b=float(slopes[1]),
        c=float(c),
        max_error=float(np.abs(errors).max()),
        rms_error=float(np.sqrt((errors**2).mean())),
        points=len(rate),
        rate_range=[float(rate.min()), float(rate.max())],
        time_range=[float(time.min()), float(time.max())],
        warnings=[caveat[0].upper() + caveat[1:] for caveat in inference.caveats(inputs)],
    )
