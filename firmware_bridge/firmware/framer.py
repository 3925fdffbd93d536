"""Fills one frame of the bridge protocol (docs/reference/bridge.md) in place."""

from array import array

_SAMPLES = 5
_FLAGS, _SEQUENCE, _VALUES = 5, 16, 22  # offsets
_CRC = _VALUES + 2 * _SAMPLES
_OVERRUN = 4
_NUMBER_MASK = 0xFFFFFF


class Framer:
    def __init__(self, device: bytes, boot: bytes, nanovolts: int) -> None:
        head = bytes([0xED, 0xB7, 1, _CRC + 4, 1, 0]) + (device + bytes(8))[:8] + boot
        self.frame = bytearray(head + bytes(_CRC + 4 - len(head)))
        self.frame[19] = _SAMPLES
        self._put(20, nanovolts)
        self._count = 0
        self._flags = 0
        self._expected = -1
        # A CRC-32 is no small integer, so it is worked in halves.
        self._low, self._high = array("H", [0] * 256), array("H", [0] * 256)
        for byte in range(256):
            crc = byte
            for _ in range(8):
                crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
            self._low[byte], self._high[byte] = crc & 0xFFFF, crc >> 16

    def add(self, number: int, value: int, leads: int) -> bool:
        """Whether this sample completes the frame. A gap drops the unfinished frame before it."""
        if number != self._expected and self._expected >= 0:
            self._count, self._flags = 0, _OVERRUN
        self._expected = (number + 1) & _NUMBER_MASK
        if not self._count:
            self._put(_SEQUENCE, number)
            self.frame[_SEQUENCE + 2] = number >> 16
        self._put(_VALUES + 2 * self._count, value)
        self._flags |= leads
        self._count += 1
        if self._count < _SAMPLES:
            return False
        self.frame[_FLAGS] = self._flags
        self._count = self._flags = 0
        self._seal()
        return True

    def _seal(self) -> None:
        low = high = 0xFFFF
        for offset in range(_CRC):
            index = (low ^ self.frame[offset]) & 0xFF
            low = (low >> 8 | (high & 0xFF) << 8) ^ self._low[index]
            high = high >> 8 ^ self._high[index]
        self._put(_CRC, low ^ 0xFFFF)
        self._put(_CRC + 2, high ^ 0xFFFF)

    def _put(self, offset: int, value: int) -> None:
        self.frame[offset] = value & 0xFF
        self.frame[offset + 1] = value >> 8 & 0xFF
