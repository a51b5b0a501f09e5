"""Array types, and the few array operations that every layer shares."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Numbers = NDArray[np.int32]  # of states, moves and the like, of which there may be many millions
Bools = NDArray[np.bool_]


def distinct_values(values: Any) -> NDArray[Any]:
    """Return them sorted. A plain `np.unique` is slower on a few values, and imports all of `numpy.ma`."""
    ordered = np.sort(values, axis=None)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def distinct_rows(rows: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the index of one row of each kind, and every row's kind."""
    rows = np.ascontiguousarray(rows)
    if len(rows) <= 48:
        seen: dict[bytes, int] = {}
        kinds = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows], dtype=np.intp)
        first = np.empty(len(seen), dtype=np.intp)
        first[kinds[::-1]] = np.arange(len(rows) - 1, -1, -1)
        return first, kinds
    keys = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return first, kinds


def snap(levels: Any) -> Floats:
    """Round to 14 significant digits, so that sums of decimals are the decimals: 0.1 + 0.2 is 0.3."""
    levels = np.asarray(levels, dtype=float)
    plain = np.isfinite(levels) & (levels > 0)
    safe = np.where(plain, levels, 1.0)
    scale = 10.0 ** np.clip(13 - np.floor(np.log10(safe)), 0, 300)
    return np.where(plain, np.rint(safe * scale) / scale, levels)


def minus_log(p: Any, complement: Any) -> Floats:
    """Return −log p, taken from whichever of p and 1 − p holds more of its digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(complement < 0.5, -np.log1p(-complement), -np.log(p)) + 0.0


def affordable(left: Floats, uses: Floats) -> Bools:
    """Say, as [budget, choice], whether the choice fits in every resource."""
    fits = np.ones((len(left), len(uses)), dtype=bool)
    for amounts, needs in zip(left.T, uses.T, strict=True):
        fits &= amounts[:, None] >= needs
    return fits


def gauss_nodes(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre nodes and weights of each panel between the edges, as [panel, node]."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (nodes + 1), half * weights


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)
