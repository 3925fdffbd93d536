"""The board, once or live."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse, StreamingResponse

from edge.station.api.gate import identify
from edge.station.api.needs import Here, User
from edge.station.database import DatabaseError
from edge.web.stream import live_view

router = APIRouter(prefix="/api/board", tags=["board"])

_EVERY_S = 0.5

Sought = Annotated[str, Query(max_length=100, description="Part of a number, tag or name.")]
Limit = Annotated[int | None, Query(ge=0, description="The most casualties to list.")]


@router.get("")
def board(station: Here, viewer: User, q: Sought = "", limit: Limit = None) -> JSONResponse:
    """Counts, who is getting worse, the sites, and the casualties, most urgent first."""
    station.reads.note(viewer, "read the board")
    return JSONResponse(station.board.view(viewer, q, limit))


@router.get("/stream", response_class=StreamingResponse)
def stream(
    station: Here, viewer: User, request: Request, q: Sought = "", limit: Limit = None
) -> StreamingResponse:
    """The same twice a second, as server-sent events. It ends when the session does."""

    def view() -> dict[str, Any] | None:
        try:
            if present := identify(station.database, viewer.secret, viewer.address):
                station.reads.note(present, "read the board")
                return station.board.view(present, q, limit)
        except DatabaseError:
            pass  # The page then says that it has lost the station.
        return None

    return live_view(request, view, _EVERY_S)
