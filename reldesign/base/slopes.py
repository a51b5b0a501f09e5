"""Numbers that carry their rate of change through sums and products.

As a rule that is a complex number, whose imaginary part is a tiny step times the slope (the complex step). Where a
float would underflow, it is an array of `Wide` objects, which are far slower and have no limit on their range.
"""

import decimal
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats

WIDE = None  # in place of a step, asks for Wide numbers


def wide_range() -> AbstractContextManager[Any]:
    """Wide numbers are worked with inside this. As with floats, what is undefined gives NaN."""
    return decimal.localcontext(decimal.Context(prec=19, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[]))


class Wide:
    """A value and its slope, named as the parts of a complex number are."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Decimal, imag: Decimal) -> None:
        self.real = real
        self.imag = imag

    @staticmethod
    def of(number: Any) -> "Wide":
        return number if type(number) is Wide else Wide(Decimal(float(number)), Decimal(0))

    def __add__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide(self.real * other.real, self.real * other.imag + self.imag * other.real)

    def __sub__(self, other: Any) -> "Wide":
        return self + other * -1

    def __rsub__(self, other: Any) -> "Wide":
        return self * -1 + other

    def __pow__(self, count: int) -> "Wide":
        if not count:
            return Wide.of(1)
        fewer = self.real ** (int(count) - 1) if count > 1 else Decimal(1)
        return Wide(fewer * self.real, int(count) * fewer * self.imag)

    __radd__ = __add__
    __rmul__ = __mul__


_decimals: Any = np.frompyfunc(Decimal, 1, 1)


def exp(exponents: Floats, step: Any) -> Any:
    """Return e to these powers, as floats or as the decimals that Wide numbers are made of."""
    return np.frompyfunc(Decimal.exp, 1, 1)(_decimals(exponents)) if step is WIDE else np.exp(exponents)


def joined(values: Any, slopes: Any, step: Any, scales: tuple[Any, Any] = (1, 1)) -> Any:
    """Return numbers that carry these slopes. The values and the slopes are each multiplied by their scale."""
    if step is WIDE:
        return np.frompyfunc(Wide, 2, 1)(_decimals(values) * scales[0], _decimals(slopes) * scales[1])
    numbers = np.array(values * scales[0], dtype=complex)
    numbers.imag = slopes * scales[1] * step
    return numbers


def parts(numbers: Any) -> tuple[Any, Any]:
    """Return the real and the imaginary parts, which for Wide numbers are decimals."""
    if numbers.dtype != object:
        return numbers.real, numbers.imag
    wide = np.frompyfunc(Wide.of, 1, 1)(numbers)
    return np.frompyfunc(lambda x: x.real, 1, 1)(wide), np.frompyfunc(lambda x: x.imag, 1, 1)(wide)
