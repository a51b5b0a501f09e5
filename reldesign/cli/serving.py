"""`reldesign serve`."""

from pathlib import Path

import click

from reldesign.cli import options as o


@click.command(epilog="PATH is a folder, by default the current one; or a file to open, whose folder is then served.")
@click.argument("path", type=o.PATH, default=".")
@o.option("--port", "N", "The port on this machine. Default: any that is free.", type=click.IntRange(0, 65535))
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@o.encoding
def serve(path: Path, port: int | None, no_browser: bool, encoding: str | None) -> None:
    """Open the workbench in the browser."""
    from reldesign.workbench.server import serve

    serve(path, port or 0, not no_browser, encoding)
