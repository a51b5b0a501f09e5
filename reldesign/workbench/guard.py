"""What stands before every request and every socket. Only the user's own browser tab gets past it.

A browser sends a cookie to every port of a host. So the pages are under a secret path, to which the cookie is tied.
"""

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any
from urllib.parse import parse_qs

from reldesign import limits

Message = MutableMapping[str, Any]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Callable[[], Awaitable[Message]], Send], Awaitable[None]]
_FORBIDDEN = "Forbidden. Open the address that `reldesign serve` printed, with its token."
_PREFIX_HEADER = b"x-forwarded-prefix"


class Guard:
    def __init__(self, app: App, token: str, port: int) -> None:
        self.app = app
        self.token = token
        # A browser leaves out the usual port.
        self.hosts = [host + ("" if port == 80 else f":{port}") for host in ("127.0.0.1", "localhost")]
        self.cookie = f"reldesign-{port}"
        self.prefix = f"/{secrets.token_hex(16)}"
        sockets = " ".join(f"ws://{host}" for host in self.hosts)
        # The page may load nothing from elsewhere. Vue compiles its templates in the browser.
        self.policy = (
            f"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' {sockets}; "
            "frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
        )

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self.token.encode())

    def _is_local(self, headers: dict[str, list[str]]) -> bool:
        """Another site can make the browser call here, under its own name or with the cookie."""
        hosts = headers.get("host", [])
        if len(hosts) != 1 or hosts[0].lower() not in self.hosts:
            return False
        return all(origin.lower() == f"http://{hosts[0].lower()}" for origin in headers.get("origin", []))

    def _has_cookie(self, headers: dict[str, list[str]]) -> bool:
        pairs = (cookie.strip().partition("=") for line in headers.get("cookie", []) for cookie in line.split(";"))
        return any(name == self.cookie and self._is_token(value) for name, _, value in pairs)

    async def __call__(self, scope: Message, receive: Callable[[], Awaitable[Message]], send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        headers: dict[str, list[str]] = {}
        for name, value in scope["headers"]:
            headers.setdefault(name.decode("latin-1").lower(), []).append(value.decode("latin-1"))
        query = parse_qs(scope["query_string"].decode("latin-1"))
        has_token = any(map(self._is_token, query.get("token", [])))
        length = headers.get("content-length", ["0"])[0]
        is_within = scope["path"].startswith(f"{self.prefix}/")
        if not (self._is_local(headers) and (has_token or (self._has_cookie(headers) and is_within))):
            await _refuse(scope, send, 403, _FORBIDDEN)
        elif length.isdecimal() and int(length) > limits.FILE_BYTES.most:
            await _refuse(scope, send, 413, str(limits.FILE_BYTES.refusal(query.get("name", ["The upload"])[0])))
        else:
            await self.app(self._without_prefix(scope), receive, self._adding_headers(send, has_token))

    def _without_prefix(self, scope: Message) -> Message:
        """Pass the request on as a proxy would, so that NiceGUI puts the prefix before every address that it gives."""
        headers = [header for header in scope["headers"] if header[0].lower() != _PREFIX_HEADER]
        headers.append((_PREFIX_HEADER, self.prefix.encode()))
        return {**scope, "path": scope["path"].removeprefix(self.prefix), "headers": headers}

    def _adding_headers(self, send: Send, sets_cookie: bool) -> Send:
        added = {"content-security-policy": self.policy, "referrer-policy": "same-origin"}
        added |= {"x-content-type-options": "nosniff", "cross-origin-resource-policy": "same-origin"}
        if sets_cookie:
            added["set-cookie"] = f"{self.cookie}={self.token}; Path={self.prefix}/; HttpOnly; SameSite=Strict"

        async def send_with_them(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    *message.get("headers", []),
                    *((k.encode(), v.encode()) for k, v in added.items()),
                ]
            await send(message)

        return send_with_them


async def _refuse(scope: Message, send: Send, status: int, words: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close"})  # before it is accepted, which the client gets as 403
        return
    body = words.encode(errors="replace")
    headers = [(b"content-type", b"text/plain; charset=utf-8"), (b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": status, "headers": [*headers, (b"connection", b"close")]})
    await send({"type": "http.response.body", "body": body})
