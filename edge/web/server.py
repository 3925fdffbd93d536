"""A web server on a thread of its own, beside a main loop."""

from __future__ import annotations

import contextlib
import socket
import ssl
import threading
from collections.abc import Iterator
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send

from edge.errors import EdgeError

_STOP_WITHIN_S = 2  # live streams end within a second of being told
_IDLE_S = 30  # longer than a node's pause between uploads


@contextlib.contextmanager
def serving(
    app: ASGIApp,
    host: str,
    port: int,
    most_connections: int,
    certificate: Path | None = None,
    private_key: Path | None = None,
) -> Iterator[str]:
    """Yields its address, at which connections are already taken."""

    async def told_of_stops(scope: Scope, receive: Receive, send: Send) -> None:
        scope.setdefault("state", {})["is_stopping"] = lambda: server.should_exit
        await app(scope, receive, send)

    config = uvicorn.Config(
        told_of_stops,
        log_level="error",
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=most_connections,
        timeout_keep_alive=_IDLE_S,
        timeout_graceful_shutdown=_STOP_WITHIN_S,
        ssl_certfile=certificate,
        ssl_keyfile=private_key,
        ssl_keyfile_password="",  # or OpenSSL would prompt for one
    )
    try:
        config.load()
    except (ssl.SSLError, OSError) as error:
        raise EdgeError(
            f"Cannot use the certificate {certificate} and its key: {error.strerror}. "
            "Both must be in PEM form, and the key without a password."
        ) from error
    server: uvicorn.Server = uvicorn.Server(config)
    with _listen(host, port) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
        thread.start()
        try:
            scheme = "https" if certificate else "http"
            yield f"{scheme}://{_reachable(host)}:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join(_STOP_WITHIN_S + 2)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=512)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise EdgeError(f"Cannot listen on {host}:{port}: {cause}. Choose another.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _reachable(host: str) -> str:
    if host in ("0.0.0.0", "::"):
        return f"{socket.gethostname().partition('.')[0]}.local"
    return f"[{host}]" if ":" in host else host
