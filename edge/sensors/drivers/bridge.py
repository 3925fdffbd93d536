"""Our own firmware's frames, as docs/reference/bridge.md defines them."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from edge.samples import SAMPLE_RATE, Samples
from edge.sensors.parser import Parser, join

VERSION = 1
MAX_GAP = 60 * SAMPLE_RATE  # no frame makes us mark more samples than this

_LAST_VERSION = 15  # that the protocol allows; a higher number is damage
_SYNC = b"\xed\xb7"
_HEADER = struct.Struct("<4xBB8sHIH")  # the 32 bits are the sequence number and the count
_OVERHEAD = _HEADER.size + 4
_CRC_RESIDUE = 0x2144DF1C  # the CRC-32 of anything that ends in its own CRC-32
_SEQUENCES = 1 << 24
_CHANNELS = ("ecg", "ppg", "resp", "spo2")
_NO_VALUE = -32768
_LEAD_OFF, _OVERRUN = 0b011, 0b100
# After a silence, frames that a link had buffered may come first, and the gap only behind them.
_COVER_LASTS = 10 * SAMPLE_RATE


class _Format(NamedTuple):
    channels: int
    lead_off: bool
    nanovolts: int


@dataclass
class _Run:
    """Frames of one format with no gap between them, to be decoded together."""

    gap_before: int
    format: _Format
    payloads: list[bytes] = field(default_factory=list)


class Driver(Parser):
    def __init__(self) -> None:
        super().__init__()
        self._unfinished = b""  # less than a frame, so under 255 bytes
        self._boot = 0
        self._expected = 0
        self._last_frame = b""
        self._covered = 0
        self._since_cover = 0

    def feed(self, data: bytes) -> Samples:
        runs: list[_Run] = []
        self.new_device_at = None
        position = 0
        for frame in self._frames(self._unfinished + data):
            channels, flags, identity, boot, counts, nanovolts = _HEADER.unpack_from(frame)
            count, sequence = divmod(counts, _SEQUENCES)
            device = identity.hex()
            if self.device not in (None, device):
                self.new_device_at = position
            gap = self._gap_before(device, boot, sequence, overrun=bool(flags & _OVERRUN))
            self.device, self._boot, self._expected = device, boot, sequence + count
            self._since_cover += count
            self.counters.lost_samples += gap
            position += gap + count
            format = _Format(channels, bool(flags & _LEAD_OFF), nanovolts)
            if gap or not runs or runs[-1].format != format:
                runs.append(_Run(gap, format))
            runs[-1].payloads.append(frame[_HEADER.size : -4])
        return join([part for run in runs for part in _decode(run)])

    def cover(self, count: int) -> Samples:
        self._covered = count + (0 if self._since_cover else self._covered)
        self._since_cover = 0
        return super().cover(count)

    def _frames(self, buffer: bytes) -> Iterator[bytes]:
        """The good frames. After a bad one the search goes on inside it, so it hides no other."""
        start = used = 0
        while (found := buffer.find(_SYNC, start)) >= 0:
            length = buffer[found + 3] if found + 3 < len(buffer) else _OVERHEAD
            frame = buffer[found : found + length]
            if len(frame) < length and (len(frame) < _HEADER.size or _is_consistent(frame)):
                break
            if self._accepts(frame):
                self.counters.frames += 1
                self._last_frame, self.advice = frame, None
                start, used = found + length, used + length
                yield frame
            else:
                self.counters.rejected_frames += 1
                start = found + 1
        else:
            found = len(buffer) - buffer.endswith(_SYNC[:1], start)
        self._unfinished = buffer[found:]
        self.counters.skipped_bytes += found - used

    def _accepts(self, frame: bytes) -> bool:
        if len(frame) < _HEADER.size or not _is_consistent(frame):
            return False
        if zlib.crc32(frame) != _CRC_RESIDUE:
            return False
        if frame[2] != VERSION:
            self.advice = (
                f"It speaks version {frame[2]} of the protocol, and this release reads {VERSION}. "
                "Update edge-triage."
            )
            return False
        return frame != self._last_frame

    def _gap_before(self, device: str, boot: int, sequence: int, *, overrun: bool) -> int:
        """How many samples to mark as missing. One marks a break of unknown length."""
        self.counters.overruns += overrun
        if device != self.device:
            self._covered = 0
            return int(self.device is not None)
        missed = (sequence - self._expected) % _SEQUENCES
        if boot != self._boot or missed >= _SEQUENCES // 2:
            self.counters.restarts += 1
            self._covered = 0
            return 1
        if not missed:
            return int(overrun)
        covered = min(self._covered, missed) if self._since_cover < _COVER_LASTS else 0
        self._covered -= covered
        return min(max(missed - covered, 1), MAX_GAP)


def _is_consistent(frame: bytes) -> bool:
    """Whether the header agrees with itself, so that a damaged length is not waited for."""
    version, length, channels = frame[2:5]
    if version != VERSION:
        return VERSION < version <= _LAST_VERSION
    return length == _OVERHEAD + 2 * frame[19] * channels.bit_count() and length > _OVERHEAD


def _decode(run: _Run) -> Iterator[Samples]:
    if run.gap_before:
        yield Samples(run.gap_before)
    channels, lead_off, nanovolts = run.format
    counts = np.frombuffer(b"".join(run.payloads), "<i2").reshape(-1, channels.bit_count()).T
    rows = counts.astype(np.float32, order="C")
    rows[counts == _NO_VALUE] = np.nan
    names = [name for bit, name in enumerate(_CHANNELS) if channels >> bit & 1]
    signals: dict[str, Any] = dict(zip(names, rows, strict=False))  # later channels are not ours
    if "ecg" in signals:
        signals["ecg"] *= nanovolts / 1e6 if nanovolts and not lead_off else np.nan
    if "resp" in signals and lead_off:  # impedance is measured through the same electrodes
        signals["resp"][:] = np.nan
    if (spo2 := signals.get("spo2")) is not None:
        spo2 /= 10
        spo2[(spo2 <= 0) | (spo2 > 100)] = np.nan
    yield Samples(rows.shape[1], lead_off=np.full(rows.shape[1], lead_off), **signals)
