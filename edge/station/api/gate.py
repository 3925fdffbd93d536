"""Turns a stranger away from everything under /api/, before a route or a body is looked at."""

from __future__ import annotations

import hmac

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from edge.link.formats import upload
from edge.station import clock
from edge.station.database import Database, DatabaseError
from edge.station.sessions import Viewer, csrf_token, viewer_of
from edge.web.guards import refusal

COOKIE = "edge-triage-station"
CSRF_HEADER = "X-CSRF-Token"

_OWN_CHECK = {("POST", "/api/login"), ("POST", upload.PATH)}  # by password; by a node's key


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def identify(database: Database, secret: str, address: str) -> Viewer | None:
    with database.reading() as connection:
        return viewer_of(connection, secret, address, clock.now(connection))


class Gate:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app, self._database = app, database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["path"].startswith("/api/")
        if guarded and (scope["method"], scope["path"]) not in _OWN_CHECK:
            await (await self._refusal(Request(scope)) or self._app)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _refusal(self, request: Request) -> Response | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        by_token = scheme.lower() == "bearer"
        secret, viewer = token.strip() if by_token else request.cookies.get(COOKIE, ""), None
        try:
            if secret:
                viewer = await run_in_threadpool(
                    identify, self._database, secret, address_of(request)
                )
        except DatabaseError:
            return refusal(503, "The station's database fails. Try again.")
        if viewer is None:
            return refusal(401, "Log in, or give an API token.")
        if not by_token and request.method not in ("GET", "HEAD"):
            given = request.headers.get(CSRF_HEADER, "").encode()
            if not hmac.compare_digest(given, csrf_token(secret).encode()):
                return refusal(403, f"Give the {CSRF_HEADER} header that /api/me names.")
        request.state.viewer = viewer
        return None
