"""The arguments that commands share, and the model that they describe."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from reldesign.cli.answers import BY_ENTRY
from reldesign.errors import InputError

if TYPE_CHECKING:
    from reldesign.model.model import Model

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)
MODEL_FILES = "MODEL is a model (.yaml, .json), a parts table (.csv, .xlsx, .xls, .ods) or a fault tree (.xml, .dft). "
MODEL_FILES += "A tree may be several files, and a table after it lists upgrades."


def option(flag: str, metavar: str, about: str, *name: str, **settings: Any) -> Decorator:
    return click.option(flag, *name, metavar=metavar, help=about, show_default=True, **settings)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
report = option("--report", "FILE.html", "Also write a self-contained page.", type=PATH)
output = option("--output", "FILE", "Also write the table, as .csv or .xlsx.", type=PATH)
solver = option("--solver", "NAME", "auto, highs or search.", default="auto")
gap = option("--gap", "G", "Stop once this share, such as 0.01, is left unproven.", type=float)
jobs = option("--jobs", "N", "Use up to N cores; -1 for all.", default=-1)
encoding = option("--encoding", "NAME", "That of text which is not UTF-8, such as cp1250.")
samples = together(
    option("--samples", "N", "Draw the uncertain parameters N times.", type=int),
    option("--seed", "S", "The seed of those draws, and of a search for good designs.", default=0),
)
_EVENT_HELP = "Say what a word in a log means: install, failure, repair, renewal, nothing or retired. Repeatable."
_SHAPES = {
    "columns": 'HEADING=KEY, such as "Life (yr)=mttf"',
    "events": "WORD=MEANING, such as PM01=failure",
    "keep": "HEADING=VALUE, such as Site=North",
    "drop": "HEADING=VALUE, such as Status=Cancelled",
    "empty": "HEADING=VALUE, such as Qty=1",
}
table = together(
    option(
        "--column",
        "HEADING=KEY",
        "Say what a column means, or ignore it. Repeatable.",
        "columns",
        multiple=True,
    ),
    option("--event", "WORD=MEANING", _EVENT_HELP, "events", multiple=True),
    option("--keep", "HEADING=VALUE", "Read only the rows that have this value. Repeatable.", multiple=True),
    option("--drop", "HEADING=VALUE", "Leave out the rows that have this value. Repeatable.", multiple=True),
    option("--empty", "HEADING=VALUE", "Say what an empty cell stands for. Repeatable.", multiple=True),
    option("--header-row", "N", "The row that has the headings."),
    option("--assets", "NAME", "The sheet or the file that lists the assets of a log."),
    option("--sheet", "NAME", "The sheet of a workbook to read."),
    option("--as-of", "DATE", "The date up to which a register's ages are counted, and survivors were watched."),
    option("--dates", "dmy|mdy", "Whether the day or the month comes first, if the dates leave that open."),
    encoding,
)
discount_rate = option("--discount-rate", "R", "Discount the total cost by this share a year, such as 0.07.")
programme = together(
    option("--periods", "N", "Plan N shutdowns together, each --time apart."),
    option(
        "--period-limit",
        "NAME=AMOUNT",
        "Limit a resource in every period, or in each as cost=90,60,60. Repeatable.",
        "period_limits",
        multiple=True,
    ),
    option("--period-target", "P", "The least reliability of every period."),
)
# What `load_model` takes.
model = together(
    click.argument("files", metavar="MODEL", type=PATH, nargs=-1, required=True),
    option("--gate", "NAME", "The gate or the sequence that counts as failure."),
    option("--set", "PATH=VALUE", "Change a value, by dotted path. Repeatable.", "sets", multiple=True),
    option("--limit", "NAME=AMOUNT", "Limit a resource. Repeatable.", "limits", multiple=True),
    option("--time", "T", 'The mission time, such as 8760 or "1 year".', "mission_time"),
    option("--alpha", "A", "Take fuzzy numbers at the low end of this α-cut."),
    table,
)


def _heading_and_cell(text: str) -> tuple[str, str, str]:
    """Part them at the first equals sign that is not in brackets, as that of `Status (1=failed)` is."""
    sign = re.search(r"=(?![^(\[]*[)\]])", text)
    return (text[: sign.start()], "=", text[sign.end() :]) if sign else text.partition("=")


def _entries(key: str, texts: tuple[str, ...]) -> dict[str, Any]:
    """Read the flags of one of the maps that say how to read a table. A cell to keep or to drop may be empty."""
    flag = BY_ENTRY[key]
    lists_cells = key in ("keep", "drop")
    entries: dict[str, Any] = {}
    for text in texts:
        name, equals, value = map(str.strip, _heading_and_cell(text) if lists_cells else text.rpartition("="))
        if not (equals and (name or key == "events") and (value or lists_cells)):
            raise InputError(f"{flag} {text}: expected {_SHAPES[key]}.")
        if lists_cells:
            entries.setdefault(name, []).append(value)
        elif entries.setdefault(name, value) != value:
            raise InputError(f"{flag} is given twice for {name}, so one would have no effect. Keep one.")
    return entries


def with_entries(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags with each that is repeated for a table as a map."""
    return flags | {key: _entries(key, flags[key]) for key in BY_ENTRY}


def pair(text: str, flag: str, shape: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{flag} {text}: expected {shape}.")
    return key.strip(), value.strip()


def numbers(text: str, flag: str, count: tuple[int, ...] = ()) -> list[float]:
    """Read a list such as 10,15."""
    from reldesign.model.values.document import Invalid
    from reldesign.model.values.fields import NOT_NEGATIVE

    try:
        values = [NOT_NEGATIVE.read(item) for item in text.split(",")]
    except Invalid as invalid:
        raise InputError(f"{flag} {text}: {invalid.faults[0][1]}") from None
    if count and len(values) not in count:
        raise InputError(f"{flag} {text}: give {' or '.join(map(str, count))} numbers, with commas between them.")
    return values


def refuse_idle_flags(cause: str, *names: str) -> None:
    """Refuse any of these flags that was given. They go by the names of the running command's arguments."""
    context = click.get_current_context()
    for flag in context.command.params:
        if flag.name in names and context.get_parameter_source(flag.name) is ParameterSource.COMMANDLINE:
            raise InputError(f"{flag.opts[0]} can have no effect, since {cause}. Leave it out.")


def _each_change(
    sets: tuple[str, ...], limits: tuple[str, ...], period_limits: tuple[str, ...]
) -> Iterator[tuple[str, Any]]:
    for text in sets:
        from reldesign.formats.yaml_in import parse

        key, value = pair(text, "--set", "PATH=VALUE, such as limits.cost=9000")
        yield key, parse(f"value: {value}", f"--set {key}")["value"]
    for text in limits:
        name, amount = pair(text, "--limit", "NAME=AMOUNT, such as cost=25000")
        yield f"limits.{name}", amount
    for text in period_limits:
        name, amounts = pair(text, "--period-limit", "NAME=AMOUNT, such as cost=25000")
        if re.fullmatch(r"\d{1,3}(,\d00)+", amounts) and amounts.endswith("000"):
            raise InputError(f"--period-limit {text}: commas part the periods. Write no thousands separator.")
        yield f"period_limits.{name}", amounts.split(",") if "," in amounts else amounts


def changes_in(
    sets: tuple[str, ...],
    limits: tuple[str, ...],
    period_limits: tuple[str, ...] = (),
    **keys: Any,
) -> dict[str, Any]:
    """Return the flags' changes to a model, by dotted path. `keys` are its top-level keys."""
    keys = with_entries(keys)
    entries = [(f"{key}.{name}", value) for key in BY_ENTRY for name, value in keys.pop(key).items()]
    top_level = ((key, value) for key, value in keys.items() if value is not None)
    changes: dict[str, Any] = {}
    for path, value in (*_each_change(sets, limits, period_limits), *entries, *top_level):
        if changes.setdefault(path, value) != value:
            raise InputError(f"{path} is set twice on the command line, so one value would have no effect. Keep one.")
    return changes


def load_model(files: tuple[Path, ...], encoding: str | None, **flags: Any) -> "Model":
    """Load the model with the flags' changes."""
    from reldesign.formats.loading import load

    return load(files, changes_in(**flags), encoding=encoding)
