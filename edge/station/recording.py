"""Any stretch of a casualty's ECG, from whatever the station has of it."""

from __future__ import annotations

import zlib

import numpy as np
import sqlalchemy as sa

from edge.journal.batches import decode_block
from edge.link.strip import decode_strip
from edge.samples import SAMPLE_RATE, Signal
from edge.station.schema import waveforms

_LONGEST_PIECE_S = 600


def recorded_until_s(connection: sa.Connection, casualty_id: int) -> int | None:
    end_s: int | None = connection.scalar(
        sa.select(sa.func.max(waveforms.c.end_s)).filter_by(casualty_id=casualty_id)
    )
    return end_s


def read_ecg(connection: sa.Connection, casualty_id: int, end_s: int, seconds: int) -> Signal:
    """In mV, NaN where nothing has arrived. The journal's own samples outrank a radio's copy."""
    ecg = np.full(seconds * SAMPLE_RATE, np.nan, np.float32)
    near = waveforms.c.end_s.between(end_s - seconds + 1, end_s + _LONGEST_PIECE_S)
    query = waveforms.select().filter_by(casualty_id=casualty_id).where(near)
    for row in connection.execute(query.order_by(waveforms.c.form.desc())):
        piece = decode_ecg(row.form, row.data)
        start = (row.end_s - end_s + seconds) * SAMPLE_RATE - len(piece)
        part = piece[max(0, -start) : max(0, len(ecg) - start)]
        ecg[max(0, start) :][: len(part)] = part
    return ecg


def decode_ecg(form: str, data: bytes) -> Signal:
    """Empty if it holds none, or cannot be read."""
    try:
        if form == "strip":
            return decode_strip(data)
        channels = decode_block(data)
        return np.where(channels.get("lead_off", 0), np.float32(np.nan), channels["ecg"])
    except (ValueError, KeyError, zlib.error):
        return np.empty(0, np.float32)
