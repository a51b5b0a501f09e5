"""The fuzzy commands' results, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reldesign.base.words import amount
from reldesign.reports.views.view import ResultTable, View, number

if TYPE_CHECKING:
    from reldesign.fuzzy import Rating, Simulation, Surrogate


def rating_view(result: Rating) -> View:
    rows = [[rule.r1, rule.r2, rule.r3, rule.output, f"{rule.strength:.3f}"] for rule in result.fired]
    header = ["R1 early life", "R2 useful life", "R3 wear-out", "Output", "Strength"]
    table = ResultTable("Rules that fired", header, rows, (0, 1, 2, 3))
    early, useful, worn = map(amount, result.inputs)
    facts = [
        f"For the reliabilities {early} in early life (R1), {useful} in useful life (R2) and {worn} in wear-out (R3).",
        f"Defuzzifier: {result.inference.defuzzifier}. This is a rating, and not a probability.",
    ]
    return View(f"Rating {result.value:.4f} ({result.word})", facts, [table])


def simulation_view(result: Simulation) -> View:
    names = [f"component {number} (sample of {size})" for number, size in enumerate(result.sizes, 1)]
    pairs = zip([*names, "in series", "in parallel"], [*result.components, result.series, result.parallel], strict=True)
    rows = [[name, f"{x.mean:.4f}", f"{x.true:.4f}", number(x.mse, 3)] for name, x in pairs]
    return View(
        f"Mean fuzzy reliability {result.series.mean:.4f} in series and {result.parallel.mean:.4f} in parallel",
        [f"A Monte Carlo estimate from {result.replications:,} replications, with seed {result.seed}."],
        [ResultTable("Estimates", ["", "Mean", "True value", "MSE"], rows)],
    )


def surrogate_view(result: Surrogate) -> View:
    rates, times = (" to ".join(map(amount, ends)) for ends in (result.rate_range, result.time_range))
    return View(
        f"R ≈ {result.a:.6g}·rate {result.b:+.6g}·t {result.c:+.6g}",
        [
            f"An approximation of the rating, fitted at {result.points:,} points: rates {rates}, times {times}.",
            f"Its largest error there is {result.max_error:.3g}, and its RMS error {result.rms_error:.3g}.",
        ],
    )
