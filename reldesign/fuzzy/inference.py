"""Mamdani inference over three phases of life (Alradwan, Albustani and Habeeb).

The sets and the defuzzifiers are scikit-fuzzy's. The rules fire as array operations, because its own simulation takes
one point at a time and can return the previous output when no rule fires.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import product
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reldesign.base.arrays import Floats
from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.fuzzy.rules import HEADER, WORDS, reconstructed_rules, rule_table
from reldesign.results import HIDDEN, Record, Result

# The paper's triangles, in tenths of the range.
_TENTHS = dict(zip(WORDS, [(0, 0, 1), (0, 2, 4), (3, 5, 7), (6, 8, 10), (9, 10, 10)], strict=True))
DEFUZZIFIERS = ("centroid", "bisector", "mom", "som", "lom")
_STEPS = 500
_BATCH = 256


@dataclass(frozen=True, kw_only=True)
class FiredRule(Record):
    r1: str
    r2: str
    r3: str
    output: str
    strength: float


@dataclass(frozen=True, kw_only=True)
class Rating(Result):
    """What `Inference.explain` found. It is a rating, and not a probability.

    Attributes:
        value, word: The rating, and the set that it fits best.
        inputs: Early life, useful life and wear-out.
        fired: Each rule that fired, with its `r1`, `r2`, `r3`, `output` and `strength`.

    >>> Inference().explain(0.93, 0.965, 1).word
    'good'
    """

    value: float
    word: str
    inputs: list[float]
    fired: list[FiredRule]
    inference: "Inference" = field(metadata=HIDDEN, repr=False, compare=False)


class Inference:
    """The inference system. Every setting defaults to the paper's.

    `rules` are (r1, r2, r3, output) words, `sets` maps each word to 3 or 4 corners, and `shapes` are the Weibull shapes
    of early life and of wear-out.

    >>> round(Inference().explain(0.98, 0.98, 1).value, 4)
    0.98
    """

    def __init__(
        self,
        *,
        rules: Iterable[Sequence[str]] | None = None,
        range: Sequence[float] = (0.9, 1.0),
        sets: Mapping[str, Sequence[float]] | None = None,
        shapes: Sequence[float] = (0.5, 3.5),
        defuzzifier: str = "centroid",
    ) -> None:
        if len(range) != 2 or not 0 <= range[0] < range[1] <= 1:
            raise InputError("range must be a low end and a higher one, within 0 to 1.")
        if len(shapes) != 2 or not all(0 < shape < np.inf for shape in shapes):
            raise InputError("shapes must be two numbers above 0: for early life, and for wear-out.")
        if defuzzifier not in DEFUZZIFIERS:
            raise InputError(f"no defuzzifier named {quoted(defuzzifier)}. {suggestion(defuzzifier, DEFUZZIFIERS)}")
        low, high = self.range = (float(range[0]), float(range[1]))
        if sets is None:
            sets = {word: [round(low + (high - low) * x / 10, 14) for x in xs] for word, xs in _TENTHS.items()}
        self._corners = _checked_corners(sets, low, high)
        self.words = tuple(sets)
        self.shapes = tuple(shapes)
        self.defuzzifier = defuzzifier
        if rules is None and len(sets) != 5:
            raise InputError(f"the built-in rules are for five sets, and there are {len(sets)}. Give rules too.")
        self._table = reconstructed_rules() if rules is None else rule_table(rules, self.words)

    @property
    def rules(self) -> list[tuple[str, ...]]:
        """The rules as (r1, r2, r3, output) words."""
        return [tuple(self.words[i] for i in (*key, self._table[key])) for key in np.ndindex(self._table.shape)]

    @cached_property
    def _universe(self) -> Floats:
        points = np.concatenate([np.linspace(*self.range, _STEPS + 1), self._corners.ravel()])
        return np.unique(np.clip(points, *self.range).round(14))

    @cached_property
    def _sets(self) -> Floats:
        from skfuzzy import trapmf

        return np.array([trapmf(self._universe, corners) for corners in self._corners])

    def phases(self, rate: ArrayLike, life: ArrayLike, t: ArrayLike) -> Floats:
        """Return the three inputs: the reliabilities of early life, useful life and wear-out."""
        t = np.asarray(t, dtype=float)
        early, late = ((t / np.asarray(life)) ** shape for shape in self.shapes)
        return np.exp(-np.array(np.broadcast_arrays(early, np.asarray(rate) * t, late)))

    def caveats(self, inputs: Floats) -> list[str]:
        """Warn if any of the inputs, as [phase, ...], lies outside the range."""
        points = inputs.reshape(3, -1)
        excess = np.abs(points - np.clip(points, *self.range)).max(axis=0)
        if not (excess > 0).any():
            return []
        raw = ", ".join(f"R{i} = {x:.4g}" for i, x in enumerate(points[:, excess.argmax()], 1))
        which = "" if len(excess) == 1 else f" at {(excess > 0).sum():,} of {len(excess):,} points, at worst"
        return [
            f"the life-cycle rating rests on inputs clipped to {self.range[0]:g}..{self.range[1]:g}{which} "
            f"(raw inputs: {raw}). It is a rating, and the real reliability may be far lower."
        ]

    def _grades(self, x: Floats) -> Floats:
        return np.array([np.interp(x, self._universe, membership) for membership in self._sets])

    def _strengths(self, points: Floats) -> Floats:
        """Return each rule's strength, as [rule, point]."""
        first, second, third = map(self._grades, points)
        return np.minimum(np.minimum(first[:, None], second)[:, :, None], third).reshape(self._table.size, -1)

    def _outputs(self, points: Floats) -> Floats:
        """Return the aggregated output membership, as [point, universe]."""
        strengths = self._strengths(points)
        joined = np.zeros((points.shape[1], len(self._universe)))
        for index, membership in enumerate(self._sets):
            height = strengths[self._table.ravel() == index].max(axis=0, initial=0.0)
            np.maximum(joined, np.minimum(height[:, None], membership), out=joined)
        return joined

    def _defuzzify(self, joined: Floats) -> Floats:
        x = self._universe
        if self.defuzzifier != "centroid":
            from skfuzzy import defuzz

            return np.array([defuzz(x, membership, self.defuzzifier) for membership in joined])
        # scikit-fuzzy's centroid of a piecewise linear shape, for many shapes at once.
        step = np.diff(x)
        left = joined[:, :-1]
        right = joined[:, 1:]
        moment = left @ (step * (2 * x[:-1] + x[1:])) + right @ (step * (x[:-1] + 2 * x[1:]))
        return moment / (3 * (left @ step + right @ step))

    def values(self, inputs: Floats) -> Floats:
        """Rate inputs given as [phase, ...]. The caller passes on `caveats`."""
        if not ((inputs >= 0) & (inputs <= 1)).all():
            raise InputError("the inputs are reliabilities. Give numbers from 0 to 1.")
        points = inputs.reshape(3, -1)
        rated = np.empty(points.shape[1])
        for start in range(0, len(rated), _BATCH):
            rated[start : start + _BATCH] = self._defuzzify(self._outputs(points[:, start : start + _BATCH]))
        return rated.reshape(inputs.shape[1:])

    def infer(self, r1: ArrayLike, r2: ArrayLike, r3: ArrayLike) -> Floats:
        """Rate numbers or arrays. Inputs outside the range are clipped to it, with a `UserWarning`."""
        import warnings

        inputs = np.array(np.broadcast_arrays(r1, r2, r3), dtype=float)
        rated = self.values(inputs)
        for caveat in self.caveats(inputs):
            warnings.warn(caveat, stacklevel=2)
        return rated

    def explain(self, r1: float, r2: float, r3: float) -> Rating:
        """Rate one point, and give its word and the rules that fired."""
        inputs = np.array([[r1], [r2], [r3]], dtype=float)
        value = self.values(inputs)
        fired = [
            FiredRule(**dict(zip(HEADER, rule, strict=True)), strength=float(strength))
            for rule, strength in zip(self.rules, self._strengths(inputs)[:, 0], strict=True)
            if strength > 1e-9
        ]
        return Rating(
            value=float(value[0]),
            word=self.words[int(self._grades(value).argmax())],
            inputs=inputs[:, 0].tolist(),
            fired=sorted(fired, key=lambda rule: -rule.strength),
            inference=self,
            warnings=[caveat[0].upper() + caveat[1:] for caveat in self.caveats(inputs)],
        )

    def control_system(self, *, merged: bool = False) -> Any:
        """Return the same system as a `skfuzzy.control.ControlSystem`, with inputs r1, r2, r3 and `output`.

        With `merged`, rules that share an output are joined by OR. That is equivalent, and builds far faster.
        """
        from skfuzzy import control

        inputs = [control.Antecedent(self._universe, name) for name in HEADER[:3]]
        output = control.Consequent(self._universe, HEADER[3], defuzzify_method=self.defuzzifier)
        for variable, (word, membership) in product([*inputs, output], zip(self.words, self._sets, strict=True)):
            variable[word] = membership
        rules = [(inputs[0][a] & inputs[1][b] & inputs[2][c], word) for a, b, c, word in self.rules]
        if merged:
            used = dict.fromkeys(word for _, word in rules)
            rules = [(reduce(or_, (when for when, then in rules if then == word)), word) for word in used]
        return control.ControlSystem([control.Rule(when, output[word]) for when, word in rules])


def membership_curves(inference: Inference) -> tuple[Floats, Floats]:
    """Return points across the range, and each set's membership at them."""
    return inference._universe, inference._sets


def _checked_corners(sets: Mapping[str, Sequence[float]], low: float, high: float) -> Floats:
    """Return the sets as trapezoids, if every point of the range belongs to at least one."""
    if not 2 <= len(sets) <= 15:
        raise InputError(f"there are {len(sets)} sets. Give 2 to 15.")
    for word, xs in sets.items():
        if len(xs) not in (3, 4) or list(xs) != sorted(xs) or not max(low, xs[0]) < min(high, xs[-1]):
            raise InputError(f"set {word!r} needs 3 or 4 ascending corners that span part of {low:g}..{high:g}.")
    corners = np.array([(xs[0], xs[1], xs[-2], xs[-1]) for xs in sets.values()], dtype=float).round(14)
    a, b, c, d = corners.T
    for x in np.unique(np.clip([low, high, *corners.ravel()], low, high)):
        if not (((a < x) & (x < d)) | ((b <= x) & (x <= c))).any() or (x < high and not ((a <= x) & (x < d)).any()):
            raise InputError(f"the sets have a gap at {x:g}, where no rule would fire. Make neighbours overlap.")
    return corners
