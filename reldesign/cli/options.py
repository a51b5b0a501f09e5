"""The arguments that commands share, and the model that they describe."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.model.system import Model

ModelFile = Annotated[
    Path,
    Argument(metavar="MODEL", help="A model (.yaml, .json), parts table (.csv, .tsv, .xlsx) or fault tree (.xml)."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value, by dotted path. Repeatable.")
]
Limits = Annotated[list[str] | None, Option("--limit", metavar="NAME=AMOUNT", help="Limit a resource. Repeatable.")]
Time = Annotated[str | None, Option("--time", metavar="T", help="The mission time.")]
Alpha = Annotated[str | None, Option("--alpha", metavar="A", help="For fuzzy numbers: use the low end of this α-cut.")]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Also write a self-contained page.")]
Output = Annotated[Path | None, Option("--output", metavar="FILE", help="Also write the rows, as .csv or .xlsx.")]
Solver = Annotated[str, Option("--solver", metavar="auto|highs|search", help="Which solver gives the proof.")]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Stop after S seconds, with the best so far and a bound.")
]
Rules = Annotated[Path | None, Option("--rules", metavar="FILE.csv", help="Use this rule table.")]


def pair(text: str, flag: str, shape: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{flag} {text}: expected {shape}.")
    return key.strip(), value.strip()


def numbers(text: str, flag: str, count: tuple[int, ...] = ()) -> list[float]:
    """Read a list such as 10,15."""
    from reldesign.model.document import Invalid
    from reldesign.model.fields import NOT_NEGATIVE

    try:
        values = [NOT_NEGATIVE.read(item) for item in text.split(",")]
    except Invalid as invalid:
        raise InputError(f"{flag} {text}: {invalid.faults[0][1]}") from None
    if count and len(values) not in count:
        raise InputError(f"{flag} {text}: give {' or '.join(map(str, count))} numbers, with commas between them.")
    return values


def load_model(path: Path, sets: list[str] | None, limits: list[str] | None, **keys: str | None) -> "Model":
    """Load the model with the flags' changes. `keys` are its top-level keys."""
    from reldesign.formats.loading import load

    changes: dict[str, Any] = {}
    for text in sets or ():
        from reldesign.formats.yaml_in import parse

        key, value = pair(text, "--set", "PATH=VALUE, such as limits.cost=9000")
        changes[key] = parse(f"value: {value}", f"--set {key}")["value"]
    for text in limits or ():
        name, amount = pair(text, "--limit", "NAME=AMOUNT, such as cost=25000")
        changes[f"limits.{name}"] = amount
    return load(path, changes | {key: value for key, value in keys.items() if value is not None})
