"""`reldesign serve`. The address is printed first, and a browser that comes early waits while the rest is imported."""

import asyncio
import atexit
import errno
import gc
import os
import secrets
import shutil
import socket
import sys
import tempfile
import threading
import webbrowser
from importlib import import_module
from pathlib import Path

from reldesign import limits
from reldesign.errors import InputError
from reldesign.workbench.guard import Guard
from reldesign.workbench.jobs.workers import Worker, compile_in_the_background

_FIRST_PAGE = 1.5  # seconds that are left to it, before the rest is made ready
_LEADING_ON = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={address}">
<title>reldesign</title>
<a href="{address}">Open the workbench</a>
"""


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror or error
        raise InputError(f"--port {port}: cannot listen there: {cause}. Give another port, or none.") from None


def _folder_and_file(path: Path) -> tuple[Path, str | None]:
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    real = path.resolve()
    return (real, None) if real.is_dir() else (real.parent, real.name)


def _open_in_browser(address: str, private: Path) -> None:
    """Other users can read a command line, so the browser gets a file that leads on to the address."""
    page = private / "workbench.html"
    page.write_text(_LEADING_ON.format(address=address), encoding="utf-8")
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


def serve(path: Path, port: int, opens_browser: bool, encoding: str | None) -> None:
    root, first = _folder_and_file(path)
    listener = _listening(port)
    port = listener.getsockname()[1]
    token = secrets.token_urlsafe(24)
    address = f"http://127.0.0.1:{port}/?token={token}"
    print(address, flush=True)
    print(f"The workbench is serving {root}. Ctrl-C ends it, and drafts are kept.", file=sys.stderr)
    checker = Worker(root, "reldesign.workbench.jobs.reading")
    solver = Worker(root, "reldesign.workbench.jobs.commands", "reldesign.decisions.commands")
    checker.start()
    compile_in_the_background()
    if opens_browser:
        private = tempfile.mkdtemp(prefix="reldesign-")  # which only this user can read
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        _open_in_browser(address, Path(private))
    # NiceGUI keeps its storage in the current folder, and FastAPI can be set to report to another host.
    os.environ["NICEGUI_STORAGE_PATH"] = str(root / ".reldesign" / "nicegui")
    for name in ("NICEGUI_REDIS_URL", "FASTAPI_OTEL_AUTO_CONFIGURE"):
        os.environ.pop(name, None)
    import uvicorn

    from reldesign.workbench.pages.routes import application
    from reldesign.workbench.state.bench import Bench
    from reldesign.workbench.state.folder import Folder

    app = Guard(application(Bench(Folder(root, encoding), checker, solver), first), token, port)
    settings = uvicorn.Config(app, log_level="error", ws_max_size=limits.FILE_BYTES.most, timeout_graceful_shutdown=1)

    def warm_up() -> None:
        solver.start()
        import_module("reldesign.workbench.pages.opening")
        gc.freeze()  # looking over what was imported would hold up an answer

    async def run() -> None:
        asyncio.get_running_loop().call_later(_FIRST_PAGE, warm_up)
        await uvicorn.Server(settings).serve([listener])

    try:
        asyncio.run(run())
    finally:
        checker.close()
        solver.close()
