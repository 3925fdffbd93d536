"""Integers of any size in few bytes, and a reader that refuses to run off the end."""

from __future__ import annotations

from edge.link.formats.packet import Drop, PacketError

_MORE = 0x80
_MAX_VARINT_BYTES = 5


def varint(value: int) -> bytes:
    """Seven bits a byte, the lowest first (LEB128)."""
    data = bytearray()
    while value >= _MORE:
        data.append(value % _MORE | _MORE)
        value >>= 7
    return bytes([*data, value])


def with_length(data: bytes) -> bytes:
    return varint(len(data)) + data


def require(condition: object) -> None:
    if not condition:
        raise PacketError(Drop.BAD_BODY)


class Reader:
    """Raises PacketError for whatever is not there."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, count: int) -> bytes:
        require(count <= self.left)
        self._at += count
        return self._data[self._at - count : self._at]

    def rest(self) -> bytes:
        return self.take(self.left)

    def integer(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "big")

    def varint(self) -> int:
        value = 0
        for place in range(_MAX_VARINT_BYTES):
            byte = self.integer()
            value |= byte % _MORE << 7 * place
            if byte < _MORE:
                return value
        raise PacketError(Drop.BAD_BODY)

    def with_length(self) -> bytes:
        return self.take(self.varint())
