"""The page's routes. On Starlette alone, since FastAPI's models would cost the node 15 MB."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from edge.errors import EdgeError
from edge.link.chart import full_identity
from edge.link.event_text import describe
from edge.link.formats.events import Entry
from edge.link.formats.status_frame import parse_casualty
from edge.node.loop import Node, NotSavedError
from edge.node.page.pairing import Pairing, TooManyTriesError
from edge.node.page.views import CHOICES, Document, view
from edge.status import casualty_name
from edge.web.guards import Guards, refusal
from edge.web.qr import qr_image
from edge.web.stream import live_view

MOST_CONNECTIONS = 100

_COOKIE = "edge-triage-node"
_COOKIE_S = 30 * 86_400
_HUNG_S = 2.0  # without a turn of the main loop, the page must count the node as lost
_STATUS_OF: dict[type, int] = {NotSavedError: 507, TooManyTriesError: 429}

Action = Callable[[dict[str, str], Document], Document]  # from the path's parts, and the body


class Page:
    def __init__(self, node: Node, pairing: Pairing) -> None:
        self._node, self._pairing = node, pairing
        self.app = Starlette(
            routes=[
                Route("/api/pair", self._pair, methods=["POST"]),
                Route("/api/stream", self._stream),
                self._route("GET", "/api/view", lambda given, _: self._view(given.get("casualty"))),
                self._route("GET", "/api/choices", lambda *_: CHOICES),
                self._route("POST", "/api/casualties", self._add),
                self._route("GET", "/api/casualties/{casualty}/tag", self._tag),
                self._route("POST", "/api/casualties/{casualty}/acknowledge", self._acknowledge),
                self._route("POST", "/api/casualties/{casualty}/{kind}", self._enter),
                self._route("POST", "/api/sensors", self._move_sensor),
                Mount("/shared", StaticFiles(packages=[("edge.web", "static")])),
                Mount("/", StaticFiles(packages=[("edge.node.page", "static")], html=True)),
            ],
            middleware=[Middleware(Guards)],
            exception_handlers={EdgeError: _refuse, HTTPException: _refuse},
        )

    def _view(self, casualty: str | None) -> Document:
        hung = time.monotonic() - self._node.polled_s > _HUNG_S
        return {**view(self._node, casualty), "hung": hung}

    async def _pair(self, request: Request) -> Response:
        code, address = str((await _body(request)).get("code")), request.client
        if not self._pairing.is_right(time.monotonic(), address.host if address else "", code):
            raise HTTPException(401, "That is not this node's code.")
        response = JSONResponse({})
        response.set_cookie(
            _COOKIE, self._pairing.cookie, _COOKIE_S, httponly=True, samesite="strict"
        )
        return response

    async def _stream(self, request: Request) -> Response:
        self._admit(request)
        casualty = request.query_params.get("casualty")
        return live_view(request, lambda: self._view(casualty), 1.0, lambda: self._node.revision)

    def _route(self, method: str, path: str, action: Action) -> Route:
        async def endpoint(request: Request) -> Response:
            self._admit(request)
            body = await _body(request) if method == "POST" else {}
            given = {**request.query_params, **request.path_params}
            return JSONResponse(await run_in_threadpool(action, given, body))

        return Route(path, endpoint, methods=[method])

    def _admit(self, request: Request) -> None:
        if not self._pairing.admits(request.cookies.get(_COOKIE, "")):
            raise HTTPException(401, "Enter the node's pairing code.")

    def _add(self, _: dict[str, str], body: Document) -> Document:
        return _told(self._node.add_casualty(_text(body, "sensor")))

    def _enter(self, given: dict[str, str], body: Document) -> Document:
        return _told(self._node.enter(given["casualty"], given["kind"], body))

    def _acknowledge(self, given: dict[str, str], body: Document) -> Document:
        if not isinstance(causes := body.get("causes"), list):
            raise EdgeError("causes must be a list of what is sounding.")
        self._node.acknowledge(given["casualty"], causes)
        return {}

    def _move_sensor(self, _: dict[str, str], body: Document) -> Document:
        port = _text(body, "port") or ""
        if casualty := _text(body, "casualty"):
            self._node.move_sensor(port, casualty)
        else:
            self._node.take_sensor_off(port)
        return {}

    def _tag(self, given: dict[str, str], _: Document) -> Document:
        with self._node.roster() as roster:
            roster.find(given["casualty"])
        identity = full_identity(
            casualty_name(*parse_casualty(given["casualty"])), self._node.journal
        )
        return {"identity": identity, "qr": qr_image(identity)}


def _told(entry: Entry) -> Document:
    return {"casualty": entry.casualty, "number": entry.number, "text": describe(entry)}


def _text(body: Document, name: str) -> str | None:
    if not isinstance(value := body.get(name), str | None):
        raise EdgeError(f"{name} must be text.")
    return value


async def _body(request: Request) -> dict[str, Any]:
    """A form on another site cannot send this type."""
    if not request.headers.get("content-type", "").startswith("application/json"):
        raise HTTPException(415, "Send application/json.")
    try:
        body = json.loads(await request.body())
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise HTTPException(400, "The body must be a JSON object.")
    return body


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail)
    return refusal(_STATUS_OF.get(type(error), 422), str(error).encode(errors="replace").decode())
