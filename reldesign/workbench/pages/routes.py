"""The addresses that the server answers."""

import json
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.responses import PlainTextResponse
from nicegui import core, ui

from reldesign import limits
from reldesign.errors import InputError, LimitError
from reldesign.workbench.pages.frame import address_of
from reldesign.workbench.pages.start import start_page
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.dropping import receive_together

_SLOWEST_OPENING = 120  # seconds
_CONNECTION = Path(__file__).with_name("connection.js")
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#14304d"/>'
    '<path d="M2 16h6m16 0h6M8 10h16v12H8z" fill="none" stroke="#fff" stroke-width="2"/>'
    '<path d="M11 6h10v8H11zm0 12h10v8H11z" fill="#f2a154"/></svg>'
)


def _forget_the_token(address: str) -> None:
    """The cookie has it now, so it need not stay in the address bar."""
    ui.add_head_html(f"<script>history.replaceState(null, '', {json.dumps(address)})</script>")


async def _open(bench: Bench, files: list[str], request: Request) -> None:
    """The other pages are imported only now, so that the start page comes sooner."""
    if not files:
        start_page(bench)
        return
    from reldesign.workbench.pages.opening import open_page

    await open_page(bench, files, request.query_params)


def application(bench: Bench, first: str | None) -> FastAPI:
    """`first` is the file that the printed address opens."""
    app = FastAPI(openapi_url=None)
    drops: dict[str, list[tuple[str, bytes]]] = {}  # the files so far, of those that have more to come

    @ui.page("/", response_timeout=_SLOWEST_OPENING)
    async def home(request: Request) -> None:
        _forget_the_token(request.headers["x-forwarded-prefix"] + (address_of([first]) if first else "/start"))
        await _open(bench, [first] if first else [], request)

    @ui.page("/start")
    def start() -> None:
        start_page(bench)

    @ui.page("/rating")
    def rating() -> None:
        from reldesign.workbench.pages.rating import rating_page

        rating_page(bench)

    @ui.page("/open", response_timeout=_SLOWEST_OPENING)
    async def open_files(request: Request) -> None:
        await _open(bench, request.query_params.getlist("file"), request)

    @app.post("/upload")
    async def upload(name: str, request: Request, drop: str = "", more: bool = False) -> PlainTextResponse:
        """Take one file of a drop. The answer to the last has the names that they all got, one on each line."""
        earlier = drops.pop(drop, [])
        content = bytearray()
        try:
            async for piece in request.stream():
                content += piece
                limits.FILE_BYTES.check(len(content), name)
            files = [*earlier, (name, bytes(content))]
            if more:
                drops[drop] = files
                return PlainTextResponse("")
            return PlainTextResponse("\n".join(receive_together(bench.folder, files)))
        except InputError as error:
            return PlainTextResponse(str(error), 413 if isinstance(error, LimitError) else 400)

    ui.add_head_html(f"<script>{_CONNECTION.read_text('utf-8')}</script>", shared=True)
    core.sio.eio.max_http_buffer_size = limits.FILE_BYTES.most  # one request can carry many pieces of a text
    ui.run_with(
        app,
        title="reldesign",
        favicon=_ICON,
        tailwind=False,
        show_welcome_message=False,
        gzip_middleware_factory=None,
        reconnect_timeout=30,
    )
    return app
