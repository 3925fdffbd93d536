"""Vitals and raw signals as they lie on disk: some seconds to a record, compressed without loss."""

from __future__ import annotations

import json
import math
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edge.analysis.seconds import Second
from edge.samples import SAMPLE_RATE, Signal
from edge.status import Status

VITALS = ("time_s", "heart_rate", "resp_rate", "spo2", "quality", "rhythm", "priority", "alarms")

_HEAD = struct.Struct(">HIHB")  # casualty, start, seconds, a bit for each channel present


class Block(NamedTuple):
    """Consecutive seconds of one sensor, on the clock of the casualty who wore it."""

    casualty: int
    start_s: int
    seconds: list[Second]


@dataclass(frozen=True)
class Batch:
    checkpoint: dict[str, Any]  # whatever the node wants back at its next start
    statuses: Sequence[Status]
    blocks: Sequence[Block]


def encode_vitals(batch: Batch) -> bytes:
    rows: dict[str, list[list[object]]] = {}
    for status in batch.statuses:
        rows.setdefault(status.casualty, []).append([getattr(status, name) for name in VITALS])
    return zlib.compress(json.dumps({"checkpoint": batch.checkpoint, "vitals": rows}).encode(), 1)


def decode_vitals(record: bytes) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(zlib.decompress(record))
    return document


def encode_block(block: Block) -> bytes | None:
    """None if no channel has a sample."""
    present, planes = 0, []
    for bit, parts in enumerate(zip(*block.seconds, strict=True)):
        channel = np.concatenate(parts)
        if channel.any() if channel.dtype == np.bool_ else not np.isnan(channel).all():
            present |= 1 << bit
            # Bytes of like weight side by side compress better.
            planes.append(channel.astype("<f4").view(np.uint8).reshape(-1, 4).T.tobytes())
    if not present:
        return None
    head = _HEAD.pack(block.casualty, block.start_s, len(block.seconds), present)
    return head + zlib.compress(b"".join(planes), 1)


def block_span(record: bytes) -> tuple[int, range]:
    """The casualty, and the seconds that the record covers."""
    casualty, start_s, seconds, _ = _HEAD.unpack_from(record)
    return casualty, range(start_s, start_s + seconds)


def decode_block(record: bytes) -> dict[str, Signal]:
    *_, seconds, present = _HEAD.unpack_from(record)
    names = [name for bit, name in enumerate(Second._fields) if present >> bit & 1]
    shape = (len(names), 4, seconds * SAMPLE_RATE)
    planes = zlib.decompressobj().decompress(record[_HEAD.size :], math.prod(shape) + 1)
    channels = np.frombuffer(planes, np.uint8).reshape(shape)
    return {
        n: np.ascontiguousarray(c.T).view("<f4")[:, 0] for n, c in zip(names, channels, strict=True)
    }
