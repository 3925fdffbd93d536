"""The latest ECG of each casualty, and its flow into spare airtime. No I/O and no clock."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from edge.link.budget import MAX_ECG_LAG_S, TAPE_S
from edge.link.formats.contents import Chunk
from edge.link.strip import encode_strip
from edge.samples import SAMPLE_RATE, Signal

_LEAST_CHUNK_S = 4
_CHUNK_OVERHEAD_BYTES = 8  # at most
_LEAST_BYTES_PER_S = 10  # beside events; with fewer, the ECG waits for the next frame
_MARGIN_S = 2.0  # for the second being filled, and the modem's delay


class Tape:
    """Whole seconds of one ECG in mV, NaN where there was none."""

    def __init__(self) -> None:
        self.end_s = 0  # on the casualty's clock
        self._seconds: deque[Signal] = deque(maxlen=TAPE_S)

    def append(self, end_s: int, second: Signal) -> None:
        if end_s != self.end_s + 1:
            self._seconds.clear()
        self._seconds.append(second)
        self.end_s = end_s

    def __len__(self) -> int:
        return len(self._seconds)

    def latest(self, seconds: int) -> Signal:
        """So many seconds, or as many as there are."""
        kept = list(self._seconds)[max(0, len(self) - seconds) :]
        return np.concatenate(kept) if kept else np.empty(0, np.float32)

    def strip(self, seconds: int, max_bytes: int | None) -> bytes | None:
        """None if there is no ECG in that time, or its gaps alone take more bytes."""
        ecg = self.latest(seconds)
        if np.isfinite(ecg).sum() < SAMPLE_RATE:
            return None
        try:
            return encode_strip(ecg, max_bytes=max_bytes)
        except ValueError:
            return None


class Streamer:
    """Each frame takes all that has gathered of the ECGs that have waited longest.

    Long chunks compress best, so a frame takes as few casualties as the limit on lag allows.
    """

    def __init__(self, tapes: Mapping[int, Tape]) -> None:
        self._tapes = tapes
        self._sent_until_s: dict[int, int] = {}

    def take(self, room: int, interval_s: float, delay_s: float) -> list[Chunk]:
        """`delay_s` is what may pass besides a chunk's own length before it is heard."""
        waiting = {
            number: min(tape.end_s - self._sent_until_s.get(number, 0), len(tape))
            for number, tape in self._tapes.items()
        }
        frames = max(1, int((MAX_ECG_LAG_S - delay_s - _MARGIN_S) / interval_s))
        ripe = [number for number, seconds in waiting.items() if seconds >= _LEAST_CHUNK_S]
        chosen = sorted(ripe, key=lambda n: -waiting[n])[: math.ceil(len(waiting) / frames)]
        while chosen and room < sum(
            waiting[number] * _LEAST_BYTES_PER_S + _CHUNK_OVERHEAD_BYTES for number in chosen
        ):
            chosen.pop()
        chunks = []
        for place, number in enumerate(chosen):
            share = room * waiting[number] // sum(waiting[later] for later in chosen[place:])
            tape = self._tapes[number]
            self._sent_until_s[number] = tape.end_s
            if strip := tape.strip(waiting[number], share - _CHUNK_OVERHEAD_BYTES):
                chunks.append(Chunk(number, tape.end_s, strip))
                room -= len(chunks[-1].encode())
        return chunks
