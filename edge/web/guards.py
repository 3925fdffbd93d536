"""Limits on what comes in, and headers that keep a browser to our own files."""

from __future__ import annotations

from collections.abc import Mapping

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_REQUEST_BYTES = 16_000

_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_ADDED = [(name.encode(), value.encode()) for name, value in _HEADERS.items()]


def refusal(status: int, reason: str) -> JSONResponse:
    return JSONResponse({"detail": reason}, status)


class Guards:
    """`larger` gives the limit of each path that takes more than MAX_REQUEST_BYTES."""

    def __init__(self, app: ASGIApp, larger: Mapping[str, int] | None = None) -> None:
        self._app, self._larger = app, larger or {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit, received = self._larger.get(scope["path"], MAX_REQUEST_BYTES), 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, f"The request is too large: {limit:,} bytes at most.")
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_ADDED]
            await send(message)

        app = self._app
        if scope["method"] not in ("GET", "HEAD") and _is_from_another_site(Headers(scope=scope)):
            app = refusal(403, "Another site's page cannot make changes here.")
        await app(scope, receive_within_limit, send_with_headers)


def _is_from_another_site(headers: Headers) -> bool:
    """Browsers send the first header only over HTTPS or to this machine."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")
