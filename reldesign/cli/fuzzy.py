"""`reldesign fuzzy`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from reldesign.cli import options as o
from reldesign.cli.output import SHEET, check_outputs, finish, print_json
from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.fuzzy import Inference

app = typer.Typer(
    help="Life-cycle inference, and beta-membership reliability.", no_args_is_help=True, rich_markup_mode=None
)

Range = Annotated[str | None, Option("--range", metavar="LOW,HIGH", help="The range of the sets. Default: 0.9,1.")]
FuzzySets = Annotated[
    list[str] | None, Option("--term", metavar="WORD=A,B,C[,D]", help="Define a set, worst first. Give all or none.")
]
Defuzzifier = Annotated[str, Option(metavar="NAME", help="centroid, bisector, mom, som or lom.")]


def _inference(rules: Path | None, span: str | None, terms: list[str] | None, **settings: Any) -> "Inference":
    from reldesign.formats.rules import WORDS, read_rules
    from reldesign.fuzzy import Inference
    from reldesign.model.document import Origin

    if span:
        settings["range"] = o.numbers(span, "--range", (2,))
    if terms:
        pairs = (o.pair(term, "--term", "WORD=A,B,C, such as low=0.9,0.92,0.94") for term in terms)
        settings["sets"] = {word: o.numbers(corners, "--term", (3, 4)) for word, corners in pairs}
    if rules:
        settings["rules"] = read_rules(rules, Origin(), list(settings.get("sets", WORDS)))
    return Inference(**settings)


@app.command()
def infer(
    r1: Annotated[float, Argument(metavar="R1", help="The reliability of early life.")],
    r2: Annotated[float, Argument(metavar="R2", help="The reliability of useful life.")],
    r3: Annotated[float, Argument(metavar="R3", help="The reliability of wear-out.")],
    rules: o.Rules = None,
    span: Range = None,
    terms: FuzzySets = None,
    defuzzifier: Defuzzifier = "centroid",
    as_json: o.Json = False,
) -> None:
    """Rate three phase reliabilities, and show the rules that fired."""
    finish(_inference(rules, span, terms, defuzzifier=defuzzifier).explain(r1, r2, r3), as_json)


@app.command("rules")
def write_rules(rules: o.Rules = None, output: o.Output = None, as_json: o.Json = False) -> None:
    """Write the rule table as CSV, to edit and load with --rules."""
    from reldesign.formats.writing import csv_text, write_table
    from reldesign.fuzzy.rules import HEADER

    check_outputs(filter(None, [rules]), (output, SHEET))
    table = _inference(rules, None, None).rules
    if output:
        write_table(output, [HEADER, *table])
    if as_json:
        caveat = "These rules are a reconstruction, since the paper does not print its own."
        print_json(
            {"rules": [dict(zip(HEADER, rule, strict=True)) for rule in table], "warnings": [caveat] * (not rules)}
        )
    else:
        sys.stdout.write(f"Wrote {len(table)} rules to {output}.\n" if output else csv_text([HEADER, *table]))


@app.command()
def fit(
    rates: Annotated[str, Option(metavar="LOW,HIGH", help="The range of failure rates.")] = "1e-5,1.5e-5",
    times: Annotated[str, Option(metavar="LOW,HIGH", help="The range of times.")] = "0,2400",
    life: Annotated[float, Option(metavar="T", help="The characteristic life.")] = 220_000,
    points: Annotated[int, Option(metavar="N", min=2, max=1000, help="Grid points along each range.")] = 25,
    shapes: Annotated[
        str, Option(metavar="EARLY,LATE", help="The Weibull shapes of early life and wear-out.")
    ] = "0.5,3.5",
    rules: o.Rules = None,
    span: Range = None,
    terms: FuzzySets = None,
    defuzzifier: Defuzzifier = "centroid",
    as_json: o.Json = False,
) -> None:
    """Fit R ≈ a·rate + b·t + c to the inference, and give its errors."""
    import numpy as np

    from reldesign.fuzzy import fit_surrogate

    inference = _inference(rules, span, terms, defuzzifier=defuzzifier, shapes=o.numbers(shapes, "--shapes", (2,)))
    ranges = o.numbers(rates, "--rates", (2,)), o.numbers(times, "--times", (2,))
    rate, time = (np.linspace(low, high, points) for low, high in ranges)
    finish(fit_surrogate(rate[:, None], time, life=life, inference=inference), as_json)


@app.command()
def simulate(
    a: Annotated[float, Option("--a", metavar="A", help="The first shape of the beta lifetimes.")],
    b: Annotated[float, Option("--b", metavar="B", help="The second shape.")],
    sizes: Annotated[str, Option(metavar="N1,N2,...", help="The sample size of each component.")],
    replications: Annotated[int, Option(metavar="N", help="How many times to repeat the study.")] = 1000,
    seed: Annotated[int | None, Option(metavar="S", help="Default: a new one, which is reported.")] = None,
    as_json: o.Json = False,
) -> None:
    """Run the Monte Carlo study of the beta-membership estimate."""
    from reldesign import fuzzy

    counts = o.numbers(sizes, "--sizes")
    if not all(count.is_integer() for count in counts):
        raise InputError(f"--sizes {sizes}: give whole numbers.")
    finish(fuzzy.simulate(a, b, list(map(int, counts)), replications=replications, seed=seed), as_json)
