"""KISS, the framing between a host and its radio modem (TNC)."""

from __future__ import annotations

import re

from edge.link.formats.packet import Drop

_END = b"\xc0"
_ESCAPE = b"\xdb"
_UNESCAPED = {b"\xdb\xdc": _END, b"\xdb\xdd": _ESCAPE}
_ESCAPE_PAIR = re.compile(rb"\xdb[\xdc\xdd]")
_DATA = b"\x00"  # the type byte: radio port 0, command 0
_COMMAND_MASK = 0x0F


def encode_frame(payload: bytes) -> bytes:
    escaped = payload.replace(_ESCAPE, b"\xdb\xdd").replace(_END, b"\xdb\xdc")
    return _END + _DATA + escaped + _END


def longest_frame(payload_bytes: int) -> int:
    """With both delimiters, and the type byte and every other byte escaped."""
    return 2 + 2 * (1 + payload_bytes)


class KissDecoder:
    """Takes bytes in any pieces, and never holds more than `buffer_bytes` of them."""

    def __init__(self, buffer_bytes: int) -> None:
        self._buffer_bytes = buffer_bytes
        self._frame = bytearray()
        self._overrun = False

    def feed(self, data: bytes) -> list[bytes | Drop]:
        """The payload of each data frame that ends here, or why the frame is of no use."""
        results: list[bytes | Drop] = []
        for index, piece in enumerate(data.split(_END)):
            if index:
                if self._frame:
                    results.append(_payload(bytes(self._frame)))
                self._frame.clear()
                self._overrun = False
            if self._overrun:
                continue
            if len(self._frame) + len(piece) > self._buffer_bytes:
                self._frame.clear()
                self._overrun = True
                results.append(Drop.OVERSIZED)
            else:
                self._frame += piece
        return results


def _payload(escaped: bytes) -> bytes | Drop:
    frame, pairs = _ESCAPE_PAIR.subn(lambda pair: _UNESCAPED[pair[0]], escaped)
    if pairs != escaped.count(_ESCAPE) or frame[0] & _COMMAND_MASK:
        return Drop.BAD_FRAMING
    return frame[1:]
