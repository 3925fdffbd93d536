"""A page's live view, as server-sent events."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import StreamingResponse

_LOOK_EVERY_S = 0.1


def live_view(
    request: Request,
    view: Callable[[], object | None],
    every_s: float,
    revision: Callable[[], int] = lambda: 0,
) -> StreamingResponse:
    """The whole view each time, sooner if the revision changes, and until it gives None.

    A view is made only when the last has been taken, so nothing queues for a slow reader.
    """

    async def events() -> AsyncIterator[str]:
        yield "retry: 1000\n\n"
        while not request.state.is_stopping():
            due, seen = time.monotonic() + every_s, revision()
            if (document := await run_in_threadpool(view)) is None:
                return
            yield f"data: {json.dumps(document, separators=(',', ':'))}\n\n"
            while revision() == seen and (left := due - time.monotonic()) > 0:
                await asyncio.sleep(min(left, _LOOK_EVERY_S))

    headers = {"X-Accel-Buffering": "no"}  # for a proxy in front
    return StreamingResponse(events(), media_type="text/event-stream", headers=headers)
