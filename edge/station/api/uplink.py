"""Where nodes with IP deliver. A node's key lets it in, and no user's right does."""

from __future__ import annotations

import hmac
import json
import re
import time

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response

from edge.link.formats import upload
from edge.link.keys import MAX_NODE, NodeKey
from edge.station import clock
from edge.station.sites import lock_node
from edge.station.station import Station
from edge.station.uploads import Upload, take_upload

router = APIRouter(tags=["nodes"])

_CLAIM = re.compile(rf"{upload.SCHEME} ([1-9][0-9]{{0,2}}) ([0-9a-f]{{64}})")
_STRANGER = "Only a node with a key of this incident may deliver here."


@router.post(upload.PATH, response_class=Response)
async def deliver(request: Request) -> Response:
    """Statuses, events and backlog, under `Authorization: Node NUMBER TAG`.

    The answer comes only once all of it is on disk.
    """
    station: Station = request.app.state.station
    claim = _CLAIM.fullmatch(request.headers.get("authorization", ""))
    if not claim or int(claim[1]) > MAX_NODE:
        raise HTTPException(401, _STRANGER)
    key, tag, body = station.key.for_node(int(claim[1])), claim[2], await request.body()
    if not hmac.compare_digest(tag, upload.upload_tag(key, body)):
        raise HTTPException(401, _STRANGER)
    limiter, came_s = request.app.state.uploading, time.monotonic()
    answer = await to_thread.run_sync(_store, station, key, body, came_s, limiter=limiter)
    headers = {upload.ANSWER_HEADER: upload.answer_tag(key, tag, answer)}
    return Response(answer, headers=headers, media_type="application/json")


def _store(station: Station, key: NodeKey, body: bytes, came_s: float) -> bytes:
    given = Upload.model_validate_json(body)
    with station.database.writing() as connection:
        node = lock_node(connection, station.incident, key.node)
        if node.revoked:
            raise HTTPException(403, "This node has been revoked.")
        now = clock.now(connection) - (time.monotonic() - came_s)
        return json.dumps(take_upload(connection, node, given, now)).encode()
