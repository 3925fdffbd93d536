"""Zephyr BioHarness 3. It sends the streams that are enabled, for as long as lifesigns come."""

from __future__ import annotations

import re
import struct

import numpy as np

from edge.samples import Samples
from firmware_bridge.encoders.base import AtRate, Encoder, to_counts

LINK_TIMEOUT_S = 10.0

_COMMAND = re.compile(rb"\x02(?:([\x14-\x16])\x01(\x01\x5e|\x00\x00)|([\x0b\x23])\x00\x00)\x03")
_GENERAL, _BREATHING, _ECG = 0x20, 0x21, 0x22
_STREAMS = {b"\x14": _GENERAL, b"\x15": _BREATHING, b"\x16": _ECG}
_BLOCK = 63  # ECG samples a packet; the other streams send at every fourth
_BLOCK_MS = 252
_START_MS = 86_400_000 - 20_000  # so that every run crosses the device's midnight
_ACKNOWLEDGED = 6


class Device(Encoder):
    def __init__(self, device: bytes) -> None:
        super().__init__(device)
        self._at_rate = AtRate(250, "ecg", "resp")
        self._unsent = np.empty((2, 0), np.float32)
        self._chest: list[int] = []
        self._blocks = 0
        self._enabled: set[int] = set()
        self._heard = b""
        self._heard_at = 0.0

    def hear(self, data: bytes, now: float) -> bytes:
        if now - self._heard_at > LINK_TIMEOUT_S:
            self._enabled.clear()
        self._heard += data
        reply = b""
        while command := _COMMAND.search(self._heard):
            self._heard, self._heard_at = self._heard[command.end() :], now
            if stream := _STREAMS.get(command[1]):
                (self._enabled.add if command[2][0] else self._enabled.discard)(stream)
                reply += _packet(command[1][0], b"", _ACKNOWLEDGED)
            elif command[3] == b"\x0b":
                reply += _packet(0x0B, self.device.ljust(12), _ACKNOWLEDGED)
        self._heard = self._heard[-5:]
        return reply

    def encode(self, samples: Samples) -> bytes:
        self._unsent = np.concatenate([self._unsent, self._at_rate.convert(samples)], axis=1)
        data = b""
        while self._unsent.shape[1] >= _BLOCK:
            (ecg, resp), self._unsent = np.split(self._unsent, [_BLOCK], axis=1)
            data += self._send(_ECG, self._blocks, 1, _pack(to_counts(ecg, 40, -512, 511).tolist()))
            self._chest += to_counts(resp, 60, -512, 511).tolist()
            self._blocks += 1
            if self._blocks % 4 == 0:
                number, worn = self._blocks // 4 - 1, not np.isnan(ecg).all()
                data += self._send(_BREATHING, number, 4, _pack(self._chest[::14]))
                data += self._send(_GENERAL, number, 4, b"\xff" * 42 + bytes([90, 0x80 * worn]))
                self._chest = []
        return data

    def _send(self, stream: int, number: int, blocks: int, body: bytes) -> bytes:
        time_ms = (_START_MS + number * blocks * _BLOCK_MS) % 86_400_000
        head = struct.pack("<BHBBI", number % 256, 2024, 1, 1, time_ms)
        return _packet(stream, head + body) if stream in self._enabled else b""


def _pack(counts: list[int]) -> bytes:
    number = sum(count + 512 << 10 * place for place, count in enumerate(counts))
    return number.to_bytes((10 * len(counts) + 7) // 8, "little")


def _packet(kind: int, payload: bytes, end: int = 3) -> bytes:
    crc = 0
    for byte in payload:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8C if crc & 1 else crc >> 1
    return bytes([2, kind, len(payload), *payload, crc, end])
