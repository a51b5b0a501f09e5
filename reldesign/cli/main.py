"""The entry point. Commands import what they need when they run, so that start-up stays short."""

import os
import sys
from typing import Annotated

import typer

import reldesign
from reldesign.cli import analysis, deciding, files, fuzzy
from reldesign.cli.output import BAD_INPUT, INTERRUPTED, complain
from reldesign.errors import InputError

# Rich's help pages would double the time that --help takes.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"reldesign {reldesign.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Decide how much redundancy to buy, what to repair first, and which scenario wins."""


for _command in (
    *(analysis.evaluate, deciding.optimize, deciding.frontier, analysis.prioritize, deciding.maintain),
    *(deciding.compare, files.check, files.convert, files.schema, files.examples),
):
    app.command()(_command)
app.add_typer(fuzzy.app, name="fuzzy")


def main() -> None:
    # The matrices here are small, and threads only slow them and the import of NumPy down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reldesign")
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except MemoryError:
        complain("This machine ran out of memory. Split the system into subsystems, or offer fewer choices.")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
