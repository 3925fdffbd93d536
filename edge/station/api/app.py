"""The station's web application: its API, its pages, and how a refusal reads."""

from __future__ import annotations

from importlib import metadata

from anyio import CapacityLimiter
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from pydantic import ValidationError

from edge.errors import EdgeError
from edge.link.formats import upload
from edge.station.api import (
    analysis,
    board,
    casualties,
    handover,
    hospitals,
    login,
    sites,
    uplink,
    users,
)
from edge.station.api.gate import Gate
from edge.station.database import DatabaseError
from edge.station.handover.fhir_server import NotDeliveredError
from edge.station.sessions import TooManyAttemptsError
from edge.station.station import Station
from edge.status import DISCLAIMER
from edge.web.guards import Guards, refusal

MOST_CONNECTIONS = 1000

_UPLOADS_AT_ONCE = 2  # more would only fight over the interpreter, and starve the pages
_STATUS_OF: dict[type, int] = {TooManyAttemptsError: 429, NotDeliveredError: 502}


def create_app(station: Station) -> FastAPI:
    app = FastAPI(
        title="edge-triage station",
        version=metadata.version("edge-triage"),
        description=f"Every route but /api/login refuses a stranger. {DISCLAIMER}",
        docs_url=None,  # FastAPI's own pages load scripts from the Internet
        redoc_url=None,
    )
    app.state.station = station
    app.state.uploading = CapacityLimiter(_UPLOADS_AT_ONCE)
    for module in (uplink, login, board, handover, casualties, hospitals, sites, users, analysis):
        app.include_router(module.router)
    app.mount("/shared", StaticFiles(packages=[("edge.web", "static")]))
    app.mount("/report", StaticFiles(packages=[("edge.report", "static")]))
    app.mount("/", StaticFiles(packages=[("edge.station", "static")], html=True))
    app.add_middleware(Gate, database=station.database)
    app.add_middleware(
        Guards, larger={upload.PATH: upload.MAX_BYTES, analysis.PATH: analysis.MAX_BYTES}
    )
    for kind in (EdgeError, RequestValidationError, ValidationError):
        app.add_exception_handler(kind, _refuse)
    return app


def _refuse(_: Request, error: Exception) -> Response:
    """One line of plain words, which never repeats what was sent."""
    if isinstance(error, RequestValidationError | ValidationError):
        first = error.errors()[0]
        where = ".".join(ascii(part).strip("'")[:40] for part in first["loc"] if part != "body")
        return refusal(
            422, f"{where or 'The request'}: {first['msg'].removeprefix('Value error, ')}."
        )
    if isinstance(error, DatabaseError):
        return refusal(503, "The station's database fails. Nothing was saved; try again.")
    return refusal(_STATUS_OF.get(type(error), 422), str(error))
