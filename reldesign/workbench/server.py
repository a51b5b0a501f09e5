"""`reldesign serve`. The address is printed first, and a browser that comes early waits while the rest is imported."""

import asyncio
import errno
import gc
import os
import secrets
import socket
import sys
import threading
import webbrowser
from importlib import import_module
from pathlib import Path

from reldesign import limits
from reldesign.errors import InputError
from reldesign.workbench.guard import Guard
from reldesign.workbench.jobs.workers import Worker

_FIRST_PAGE = 1.5  # seconds that are left to it, before the rest is made ready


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
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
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
