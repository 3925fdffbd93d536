"""The reference encoder of the bridge protocol (docs/reference/bridge.md)."""

from __future__ import annotations

import struct
from binascii import crc32
from collections.abc import Sequence

SYNC = b"\xed\xb7"
VERSION = 1

ECG, PPG, RESP, SPO2 = 1, 2, 4, 8  # bits of `channels`
LEAD_OFF_PLUS, LEAD_OFF_MINUS, OVERRUN = 1, 2, 4  # bits of `flags`
NO_VALUE = -32768


def encode_frame(
    values: Sequence[int],
    *,
    device: bytes,
    boot: int,
    sequence: int,
    channels: int = ECG,
    flags: int = 0,
    ecg_nanovolts: int = 1000,
) -> bytes:
    """One frame. `values` holds the first sample's channels, then the second's, and so on."""
    count, odd = divmod(len(values), channels.bit_count())
    length = 26 + 2 * len(values)
    if odd or not count or length > 255 or len(device) > 8:
        raise ValueError("a frame has 1 to 114 values in whole samples, and 8 bytes of identity")
    body = b"".join(
        [
            SYNC,
            bytes([VERSION, length, channels, flags]),
            device.ljust(8, b"\0"),
            boot.to_bytes(2, "little"),
            (sequence & 0xFFFFFF).to_bytes(3, "little"),
            bytes([count]),
            ecg_nanovolts.to_bytes(2, "little"),
            struct.pack(f"<{len(values)}h", *values),
        ]
    )
    return body + crc32(body).to_bytes(4, "little")
