"""The distributions that an uncertain parameter may have. Their arguments are numbers, or arrays of draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Z_95 = 1.6448536269514722  # the 95th percentile of the standard normal


@dataclass(frozen=True)
class Family:
    needs: str  # what `valid` asks, in words
    valid: Callable[..., Any]
    mean: Callable[..., Any]
    draw: Callable[..., Any]  # takes a generator and a count first


def _sigma(error_factor: Any) -> Any:
    return np.log(error_factor) / Z_95


def _bins(values: tuple[Any, ...]) -> tuple[Any, Any]:
    edges = np.array(values[: len(values) // 2 + 1])
    weights = np.array(values[len(values) // 2 + 1 :])
    return edges, weights / (abs(weights.sum()) or np.nan)


def _from_bins(generator: Any, count: int, *values: Any) -> Any:
    edges, weights = _bins(values)
    bins = generator.choice(len(weights), count, p=weights)
    return generator.uniform(edges[bins], edges[bins + 1])


def _points(arguments: tuple[Any, ...]) -> tuple[tuple[Any, ...], Any]:
    """Return the values, which may be arrays of draws, and their probabilities."""
    half = len(arguments) // 2
    weights = np.array(arguments[half:])
    return arguments[:half], weights / (abs(weights.sum()) or np.nan)


def _from_points(generator: Any, count: int, *arguments: Any) -> Any:
    values, chances = _points(arguments)
    chosen = generator.choice(len(chances), count, p=chances)
    return np.array([np.broadcast_to(value, count) for value in values])[chosen, np.arange(count)]


_POSITIVE = "numbers above 0"
_LOGNORMAL = "a value above 0, and an error_factor of 1 or more"
# By the distribution's name, and the keys that it is written with.
FAMILIES: dict[tuple[str, tuple[str, ...]], Family] = {
    ("lognormal", ("median", "error_factor")): Family(
        _LOGNORMAL,
        lambda median, factor: (median > 0) & (factor >= 1),
        lambda median, factor: median * np.exp(_sigma(factor) ** 2 / 2),
        lambda generator, count, median, factor: median * generator.lognormal(0, _sigma(factor), count),
    ),
    ("lognormal", ("mean", "error_factor")): Family(
        _LOGNORMAL,
        lambda mean, factor: (mean > 0) & (factor >= 1),
        lambda mean, _: mean,
        lambda generator, count, mean, factor: (
            mean * generator.lognormal(-(_sigma(factor) ** 2) / 2, _sigma(factor), count)
        ),
    ),
    ("uniform", ()): Family(
        "[low, high], in that order",
        lambda low, high: low <= high,
        lambda low, high: (low + high) / 2,
        lambda generator, count, low, high: generator.uniform(low, high, count),
    ),
    ("normal", ("mean", "sd")): Family(
        "an sd that is not negative",
        lambda _, sd: sd >= 0,
        lambda mean, _: mean,
        lambda generator, count, mean, sd: generator.normal(mean, sd, count),
    ),
    ("gamma", ("shape", "scale")): Family(
        _POSITIVE,
        lambda shape, scale: (shape > 0) & (scale > 0),
        lambda shape, scale: shape * scale,
        lambda generator, count, shape, scale: generator.gamma(shape, scale, count),
    ),
    ("beta", ("a", "b")): Family(
        _POSITIVE,
        lambda a, b: (a > 0) & (b > 0),
        lambda a, b: a / (a + b),
        lambda generator, count, a, b: generator.beta(a, b, count),
    ),
    ("discrete", ("values", "weights")): Family(
        "weights that are not negative or all 0",
        lambda *arguments: (_points(arguments)[1] >= 0).all(),
        lambda *arguments: np.dot(*_points(arguments)),
        _from_points,
    ),
    ("histogram", ("edges", "weights")): Family(
        "rising edges, and weights that are not negative or all 0",
        lambda *values: (np.diff(_bins(values)[0]) > 0).all() and (_bins(values)[1] >= 0).all(),
        lambda *values: _bins(values)[1] @ (_bins(values)[0][1:] + _bins(values)[0][:-1]) / 2,
        _from_bins,
    ),
}
