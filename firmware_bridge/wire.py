"""A sensor's line as plain bytes, for trying parsers without a port."""

from __future__ import annotations

import numpy as np

from edge.samples import Samples
from edge.sensors import parser_for
from firmware_bridge.encoders import ENCODERS


def transmit(kind: str, samples: Samples, device: bytes = b"emu00001") -> bytes:
    """All that a device sends of `samples`, once its driver has started it."""
    encoder = ENCODERS[kind](device)
    return encoder.hear(b"".join(parser_for(kind).start_commands), 0.0) + encoder.encode(samples)


def damage(data: bytes, share: float, seed: int) -> bytes:
    """That share of the bytes is replaced, has a bit flipped, is dropped or is doubled."""
    random = np.random.default_rng(seed)
    damaged = bytearray(data)
    for at in np.flatnonzero(random.random(len(data)) < share)[::-1].tolist():
        byte = data[at]
        replaced, flipped = byte ^ random.integers(1, 256), byte ^ 1 << random.integers(8)
        damaged[at : at + 1] = ([replaced], [flipped], [], [byte, byte])[random.integers(4)]
    return bytes(damaged)
