"""Zephyr BioHarness 3: packets of ECG at 250 Hz and of chest expansion at 18 Hz, with a CRC-8.

The device's heart and breathing rates are ignored: ours come from waves whose quality we can judge.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edge.samples import Samples, Signal
from edge.sensors.conditioning import ConditionedParser
from edge.sensors.parser import join

_SERIAL_NUMBER, _GENERAL, _BREATHING, _ECG, _LIFESIGN = 0x0B, 0x20, 0x21, 0x22, 0x23
_ENABLE = (0x14, 0x15, 0x16)  # general, breathing and ECG packets
# The CRC leaves out the id and the length, so only these pairs are believed.
_HEADER = re.compile(rb"\x02(?:\x20\x35|\x21\x20|\x22\x58|\x0b[\x01-\x20]|[\x14-\x16\x23]\x00)")
_ENDS = b"\x03\x06\x15"  # of data, an acknowledgement and a refusal
_OVERHEAD = 5

_ECG_SAMPLES, _ECG_STEP_MS = 63, 4
_BREATHING_SAMPLES, _BREATHING_STEP_MS = 18, 56
_BREATHING_LAG_MS = 1500  # it comes a second at a time, and the ECG must not wait for it
_DAY_MS = 86_400_000
_MILLIVOLTS_A_COUNT = 0.025
_LONGEST_GAP = 8  # packets; more is a restart, or an outage for a clock to measure
_BITS = 1 << np.arange(10)


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0x8C * (crc & 1)
    return crc


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def _crc(payload: bytes) -> int:
    crc = 0
    for byte in payload:
        crc = _CRC_TABLE[crc ^ byte]
    return crc


def _command(kind: int, payload: bytes = b"") -> bytes:
    return bytes([2, kind, len(payload), *payload, _crc(payload), 3])


class Driver(ConditionedParser):
    rate_hz = 250
    channels = ("ecg", "resp", "lead_off")
    start_commands = (_command(_SERIAL_NUMBER), *(_command(kind, b"\x01") for kind in _ENABLE))
    keep_alive = _command(_LIFESIGN)

    def __init__(self) -> None:
        super().__init__()
        self._unfinished = b""
        self._sequence: int | None = None  # of the last ECG packet
        self._breathing: deque[tuple[int, Signal]] = deque(maxlen=4)  # with each one's time in ms
        self._worn = True

    def decode(self, data: bytes) -> Samples:
        parts: list[Samples] = []
        for kind, payload in self._packets(self._unfinished + data):
            if kind == _ECG:
                parts += self._read_ecg(payload)
            elif kind == _BREATHING:
                self._breathing.append((_time_ms(payload), _wave(payload, _BREATHING_SAMPLES)))
            elif kind == _GENERAL:
                self._worn = bool(payload[52] & 0x80)
            elif kind == _SERIAL_NUMBER and self._is_another(payload):
                parts.clear()
        return join(parts)

    def interrupt(self) -> None:
        # An unfinished packet stays: its CRC judges it, and replies arrive during outages.
        self._sequence = None
        self._breathing.clear()

    def _packets(self, buffer: bytes) -> Iterator[tuple[int, bytes]]:
        start = used = 0
        while header := _HEADER.search(buffer, start):
            found, size = header.start(), header[0][2] + _OVERHEAD
            packet = buffer[found : found + size]
            if len(packet) < size:
                break
            if packet[-1] in _ENDS and not _crc(packet[3:-1]):
                self.counters.frames += 1
                start, used = found + size, used + size
                yield packet[1], packet[3:-2]
            else:
                self.counters.rejected_frames += 1
                start = found + 1
        else:
            found = max(start, len(buffer) - 2)
        self._unfinished = buffer[found:]
        self.counters.skipped_bytes += found - used

    def _is_another(self, serial_number: bytes) -> bool:
        name = re.sub(rb"[^\w-]", b"", serial_number).decode()
        another = bool(name) and self.device not in (None, name)
        self.device = name or self.device
        if another:
            self.interrupt()
            self._conditioner, self._worn, self.new_device_at = None, True, 0
        return another

    def _read_ecg(self, payload: bytes) -> Iterator[Samples]:
        before, self._sequence = self._sequence, payload[0]
        if payload[0] == before:
            return
        if before is not None and (missed := (payload[0] - before - 1) % 256):
            self.counters.restarts += missed > _LONGEST_GAP
            yield self.missing(_ECG_SAMPLES * (missed if missed <= _LONGEST_GAP else 1))
        lead_off = np.full(_ECG_SAMPLES, not self._worn)
        if not self._worn:
            yield Samples(_ECG_SAMPLES, lead_off=lead_off)
            return
        ecg = _wave(payload, _ECG_SAMPLES) * np.float32(_MILLIVOLTS_A_COUNT)
        resp = self._chest_from(_time_ms(payload) - _BREATHING_LAG_MS)
        yield Samples(_ECG_SAMPLES, ecg=ecg, resp=resp, lead_off=lead_off)

    def _chest_from(self, start_ms: int) -> Signal:
        """The breathing wave at the ECG's rate; NaN where its packet never came."""
        times: list[NDArray[np.int64]] = [np.array([-_DAY_MS])]
        values = [np.full(1, np.nan, np.float32)]
        for time_ms, wave in self._breathing:
            offset = (time_ms - start_ms + _DAY_MS // 2) % _DAY_MS - _DAY_MS // 2
            if offset - times[-1][-1] > 2 * _BREATHING_STEP_MS:
                times.append(np.array([offset - 1]))
                values.append(values[0])
            if offset > times[-1][-1]:
                times.append(offset + np.arange(len(wave)) * _BREATHING_STEP_MS)
                values.append(wave)
        wanted = np.arange(_ECG_SAMPLES) * _ECG_STEP_MS
        chest = np.interp(wanted, np.concatenate(times), np.concatenate(values), right=np.nan)
        return np.asarray(chest, np.float32)


def _time_ms(payload: bytes) -> int:
    return int.from_bytes(payload[5:9], "little")


def _wave(payload: bytes, count: int) -> Signal:
    """Ten-bit counts from mid-scale. The device sends 0 for none."""
    bits = np.unpackbits(np.frombuffer(payload, np.uint8, offset=9), bitorder="little")
    counts = bits[: 10 * count].reshape(count, 10) @ _BITS
    return np.where(counts, counts - 512, np.nan).astype(np.float32)
