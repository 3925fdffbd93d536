"""A serial line that never keeps its caller waiting."""

from __future__ import annotations

import contextlib
import errno
import threading

import serial

_REMEDIES = {
    errno.ENOENT: "it does not exist. Plug the sensor in, or check the name",
    errno.EACCES: "permission is denied. Join the port's group (usually dialout) and log in again",
    errno.EBUSY: "another program is using it. Close that program",
    errno.EAGAIN: "it is already in use. Close the other program, or name the port only once",
}


class Line:
    """One attempt to use a port. Once it has a `fault`, it is closed for good.

    Opening and closing can each take seconds (a socket, Bluetooth), so threads do both.
    """

    def __init__(self, url: str, baud_rate: int) -> None:
        self.fault: str | None = None
        self._serial: serial.SerialBase | None = None
        self._wanted = True
        self._handover = threading.Lock()
        threading.Thread(target=self._open, args=(url, baud_rate), daemon=True).start()

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    def read(self, limit: int) -> bytes:
        """What has arrived, up to `limit` bytes."""
        data = bytearray()
        try:
            while self._serial and len(data) < limit:
                if not (piece := self._serial.read(limit - len(data))):
                    break
                data += piece
        except OSError:
            self.close()
            self.fault = "has gone away. Check its cable and power"
        return bytes(data)

    def write(self, command: bytes) -> None:
        """A command that finds no room is dropped. The next read finds a port that has gone."""
        if command and (port := self._serial):
            with contextlib.suppress(OSError):
                port.write(command)

    def close(self, wait_s: float = 0.0) -> None:
        with self._handover:
            port, self._serial, self._wanted = self._serial, None, False
        if port:
            closing = threading.Thread(target=_release, args=(port,), daemon=True)
            closing.start()
            closing.join(wait_s)

    def _open(self, url: str, baud_rate: int) -> None:
        try:
            # Exclusive, because two readers of one port would each get half of the bytes.
            port = serial.serial_for_url(
                url,
                baud_rate,
                timeout=0,
                write_timeout=None if url.lower().startswith("rfc2217:") else 0,  # it refuses one
                exclusive=True,
            )
        except Exception as error:  # pyserial's URL handlers raise all sorts
            remedy = _REMEDIES.get(getattr(error, "errno", 0))
            self.fault = f"cannot be opened: {remedy or f'{error}. Check the name and the sensor'}"
            return
        with self._handover:
            if self._wanted:
                self._serial = port
                return
        _release(port)


def _release(port: serial.SerialBase) -> None:
    with contextlib.suppress(OSError):  # the device may be gone already
        port.close()
