"""`reldesign fuzzy`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reldesign.cli import options as o
from reldesign.cli.output import SHEET, check_outputs, finish, print_data, print_json
from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.fuzzy import Inference

_RULES = o.together(o.option("--rules", "FILE.csv", "Use this rule table.", type=o.PATH), o.encoding)
# What `_inference` takes.
_SETTINGS = o.together(
    _RULES,
    o.option("--range", "LOW,HIGH", "The range of the sets, if not 0.9,1.", "span"),
    o.option("--term", "WORD=A,B,C[,D]", "Define a set. Give them all, the worst first.", "terms", multiple=True),
    o.option("--defuzzifier", "NAME", "centroid, bisector, mom, som or lom.", default="centroid"),
)


@click.group("fuzzy")
def group() -> None:
    """Life-cycle inference, and beta-membership reliability."""


def _inference(
    rules: Path | None, encoding: str | None, span: str | None = None, terms: tuple[str, ...] = (), **settings: Any
) -> "Inference":
    from reldesign.formats.fuzzy_rules import read_rules
    from reldesign.fuzzy import Inference
    from reldesign.fuzzy.rules import WORDS
    from reldesign.model.values.document import Origin

    if not rules:
        o.refuse_idle_flags("no file is read without --rules", "encoding")
    if span:
        settings["range"] = o.numbers(span, "--range", (2,))
    if terms:
        pairs = (o.pair(term, "--term", "WORD=A,B,C, such as low=0.9,0.92,0.94") for term in terms)
        settings["sets"] = {word: o.numbers(corners, "--term", (3, 4)) for word, corners in pairs}
    if rules:
        settings["rules"] = read_rules(rules, Origin(encoding=encoding), list(settings.get("sets", WORDS)))
    return Inference(**settings)


@group.command(epilog="R1, R2 and R3 are the reliabilities of early life, useful life and wear-out.")
@o.together(*(click.argument(name, type=float) for name in ("r1", "r2", "r3")), _SETTINGS, o.output, o.json)
def infer(r1: float, r2: float, r3: float, output: Path | None, as_json: bool, **settings: Any) -> None:
    """Rate three phase reliabilities, and show the rules that fired."""
    check_outputs(filter(None, [settings["rules"]]), (output, SHEET))
    finish(_inference(**settings).explain(r1, r2, r3), as_json, output=output)


@group.command("rules")
@o.together(_RULES, o.output, o.json)
def write_rules(rules: Path | None, encoding: str | None, output: Path | None, as_json: bool) -> None:
    """Write the rule table as CSV, to edit and load with --rules."""
    from reldesign.formats.writing import csv_text, write_table
    from reldesign.fuzzy.rules import HEADER

    check_outputs(filter(None, [rules]), (output, SHEET))
    table = _inference(rules, encoding).rules
    if output:
        write_table(output, [HEADER, *table])
    if as_json:
        caveat = "These rules are a reconstruction, since the paper does not print its own."
        print_json(
            {"rules": [dict(zip(HEADER, rule, strict=True)) for rule in table], "warnings": [] if rules else [caveat]}
        )
    else:
        print_data(f"Wrote {len(table)} rules to {output}.\n" if output else csv_text([HEADER, *table]))


@group.command()
@o.option("--rates", "LOW,HIGH", "The range of failure rates.", default="1e-5,1.5e-5")
@o.option("--times", "LOW,HIGH", "The range of times.", default="0,2400")
@o.option("--life", "T", "The characteristic life.", default=220_000.0)
@o.option("--points", "N", "Grid points along each range.", default=25, type=click.IntRange(2, 1000))
@o.option("--shapes", "EARLY,LATE", "The Weibull shapes of early life and wear-out.", default="0.5,3.5")
@o.together(_SETTINGS, o.json)
def fit(rates: str, times: str, life: float, points: int, shapes: str, as_json: bool, **settings: Any) -> None:
    """Fit R ≈ a·rate + b·t + c to the inference, and give its errors."""
    import numpy as np

    from reldesign.fuzzy import fit_surrogate

    inference = _inference(shapes=o.numbers(shapes, "--shapes", (2,)), **settings)
    ranges = o.numbers(rates, "--rates", (2,)), o.numbers(times, "--times", (2,))
    rate, time = (np.linspace(low, high, points) for low, high in ranges)
    finish(fit_surrogate(rate[:, None], time, life=life, inference=inference), as_json)


@group.command()
@o.option("--a", "A", "The first shape of the beta lifetimes.", type=float, required=True)
@o.option("--b", "B", "The second shape.", type=float, required=True)
@o.option("--sizes", "N1,N2,...", "The sample size of each component.", required=True)
@o.option("--replications", "N", "How many times to repeat the study.", default=1000)
@o.option("--seed", "S", "Without it a new seed is drawn, and reported.", type=int)
@o.together(o.output, o.json)
def simulate(
    a: float, b: float, sizes: str, replications: int, seed: int | None, output: Path | None, as_json: bool
) -> None:
    """Run the Monte Carlo study of the beta-membership estimate."""
    from reldesign import fuzzy

    check_outputs((), (output, SHEET))
    counts = o.numbers(sizes, "--sizes")
    if not all(count.is_integer() for count in counts):
        raise InputError(f"--sizes {sizes}: give whole numbers.")
    finish(fuzzy.simulate(a, b, list(map(int, counts)), replications=replications, seed=seed), as_json, output=output)
