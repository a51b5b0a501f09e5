"""The entry point. Commands import what they need when they run, so that start-up stays short."""

import atexit
import errno
import gc
import os
import sys
from contextlib import suppress

import click

from reldesign.base import clock
from reldesign.cli import analysis, deciding, files, fuzzy, serving
from reldesign.cli.output import BAD_INPUT, INTERRUPTED, complain
from reldesign.errors import InputError
from reldesign.version import VERSION


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except InputError as error:
            for message in error.told:
                complain(message)
            sys.exit(BAD_INPUT)
        except MemoryError:
            complain("This machine ran out of memory. Split the system into subsystems, or offer fewer choices.")
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)


@click.group(
    cls=_Program,
    commands=[
        serving.serve,
        *(analysis.evaluate, deciding.optimize, deciding.frontier, analysis.prioritize, deciding.maintain),
        *(
            deciding.explain,
            analysis.simulate,
            deciding.compare,
            analysis.fit,
            fuzzy.group,
            files.check,
            files.convert,
            files.schema,
            files.examples,
        ),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(VERSION, message="reldesign %(version)s")
def program() -> None:
    """Decide how much redundancy to buy, what to repair first, and which scenario wins."""


def _leave_at_once(code: int) -> None:
    """A solver that was stopped may still be at work in a thread, and is not worth waiting for."""
    if clock.abandoned():
        os._exit(code)


def _set_encodings() -> None:
    """Windows would write to a file or a pipe in a legacy code page, which lacks most scripts and some signs."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_ours_to_choose = os.name == "nt" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if is_ours_to_choose else None, errors="backslashreplace")


def main() -> None:
    # The matrices here are small, and threads only slow them and the import of NumPy down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and large models make many objects that live to the end, and looking them over again is wasted.
    gc.set_threshold(200_000)
    # A thread that waits for the interpreter, as to print while another is left to finish, would wait 5 ms each time.
    sys.setswitchinterval(0.0003)
    _set_encodings()
    try:
        try:
            program(prog_name="reldesign")
        finally:
            sys.stdout.flush()
    except OSError as error:
        # What could not be printed would be tried again on the way out.
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if os.name == "nt" and error.errno == errno.EINVAL and not error.filename:
            sys.exit(1)  # that is how Windows says that the pipe's reader has gone, and Click exits so elsewhere
        complain(f"{error.filename or 'Standard output'}: {error.strerror or error}. Make room, or write elsewhere.")
        sys.exit(BAD_INPUT)
    except SystemExit as ending:
        atexit.register(gc.freeze)  # the interpreter would look them all over on its way out
        if clock.abandoned():
            atexit.register(_leave_at_once, int(ending.code or 0))
        raise
