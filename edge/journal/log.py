"""A file of records that only grows, and in which damage costs only the records that it hits."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from edge.errors import EdgeError

FORMAT_VERSION = 1
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_MARK = b"\xe7ETJ"
_CHECK = struct.Struct(">4sI")  # the mark, and the CRC-32 of the rest of the record
_HEAD = struct.Struct(">BI")  # version and length
RECORD_OVERHEAD_BYTES = _CHECK.size + _HEAD.size


def append_records(path: Path, records: Sequence[bytes], *, sync: bool = True) -> None:
    """Raises OSError, and then leaves the file as it was."""
    checked = [_HEAD.pack(FORMAT_VERSION, len(record)) + record for record in records]
    data = memoryview(b"".join(_CHECK.pack(_MARK, zlib.crc32(each)) + each for each in checked))
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
    size = os.fstat(descriptor).st_size
    try:
        while data:
            data = data[os.write(descriptor, data) :]
        if sync:
            os.fsync(descriptor)
        if not size:
            sync_directory(path.parent)
    except OSError:
        with contextlib.suppress(OSError):
            os.ftruncate(descriptor, size)
        raise
    finally:
        os.close(descriptor)


def sync_directory(directory: Path) -> None:
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class LogReader:
    """A file that is not there reads as empty."""

    def __init__(self, path: Path) -> None:
        self.damaged_bytes = 0  # passed over so far
        self.ends_torn = False  # known once all is read
        self._path = path

    def documents(self) -> Iterator[dict[str, Any]]:
        return map(json.loads, self.records())

    def records(self) -> Iterator[bytes]:
        data = self._read()
        done, at = 0, data.find(_MARK)
        while 0 <= at <= len(data) - RECORD_OVERHEAD_BYTES:
            _, check = _CHECK.unpack_from(data, at)
            version, length = _HEAD.unpack_from(data, at + _CHECK.size)
            end = at + RECORD_OVERHEAD_BYTES + length
            if end > len(data) or zlib.crc32(memoryview(data)[at + _CHECK.size : end]) != check:
                at = data.find(_MARK, at + 1)
                continue
            if version != FORMAT_VERSION:
                raise EdgeError(
                    f"{self._path} has version {version}; this release reads {FORMAT_VERSION}. "
                    "Upgrade edge-triage."
                )
            self.damaged_bytes += at - done
            yield data[end - length : end]
            done, at = end, data.find(_MARK, end)
        self.damaged_bytes += len(data) - done
        self.ends_torn = done < len(data)

    def _read(self) -> bytes:
        try:
            return self._path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return b""
        except OSError as error:
            raise EdgeError(f"Cannot read {self._path}: {error.strerror}.") from error
