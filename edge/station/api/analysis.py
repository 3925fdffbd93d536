"""Classifying and explaining an uploaded signal. Nothing of it is kept."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from edge.errors import EdgeError
from edge.recordings import Hints, Recording, read_recording
from edge.recordings.columns import Column, chunks_of, from_columns
from edge.recordings.recording import MAX_RATE, MIN_RATE
from edge.report.page import report
from edge.station.analyst import LONGEST_S
from edge.station.api.needs import Here, User
from edge.station.station import Station

PATH = "/api/analyze"
MAX_BYTES = 32_000_000

router = APIRouter(tags=["analysis"])

Rate = Annotated[float, Field(ge=MIN_RATE, le=MAX_RATE)]


class Samples(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    signal: Annotated[list[float | None], Field(min_length=2, description="null is a gap.")]
    rate: Rate
    units: Literal["V", "mV", "uV", ""] = "mV"


_BODY = {
    "application/json": {"schema": Samples.model_json_schema()},
    "application/octet-stream": {},
}


@router.post(PATH, response_class=Response, openapi_extra={"requestBody": {"content": _BODY}})
async def analyze(
    station: Here,
    viewer: User,
    request: Request,
    rate: Annotated[float | None, Query(ge=MIN_RATE, le=MAX_RATE)] = None,
    channel: Annotated[str | None, Query(max_length=100)] = None,
    form: Literal["json", "report"] = "json",
) -> Response:
    """What `analyze --explain` gives, or its report, of up to an hour of ECG.

    The body is JSON with the samples, or the bytes of an EDF, CSV, WAV, NumPy or picture file.
    """
    body, is_json = await request.body(), "json" in request.headers.get("content-type", "")
    hints = Hints(rate=rate, channel=channel, signal="ecg", longest_s=LONGEST_S)
    await run_in_threadpool(station.reads.note, viewer, "analysed an upload")
    return await run_in_threadpool(_answer, station, body, is_json, hints, form)


def _answer(station: Station, body: bytes, is_json: bool, hints: Hints, form: str) -> Response:
    analysis = station.analyst.explain(
        _of_samples(body, hints) if is_json else _of_file(body, hints)
    )
    if form == "json":
        return JSONResponse(analysis.as_json())
    saved = {"Content-Disposition": 'attachment; filename="report.html"'}
    return Response(
        "".join(report(analysis)).encode(errors="replace"), headers=saved, media_type="text/html"
    )


def _of_samples(body: bytes, hints: Hints) -> Recording:
    given = Samples.model_validate_json(body)
    column = Column("ECG", given.units, chunks_of(np.array(given.signal, np.float64)))
    return from_columns("upload", [column], hints, [], given.rate)


def _of_file(body: bytes, hints: Hints) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "upload").write_bytes(body)
        try:
            return read_recording(path, hints)
        except EdgeError as error:
            raise EdgeError(str(error).replace(str(path), "The upload")) from error
