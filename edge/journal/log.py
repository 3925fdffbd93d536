"""A file of records that only grows, and in which damage costs only the records that it hits."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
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
        data, done = self._read(), 0
        for start, end in self._spans(data):
            self.damaged_bytes += start - done
            yield data[start + RECORD_OVERHEAD_BYTES : end]
            done = end
        self.damaged_bytes += len(data) - done
        self.ends_torn = done < len(data)

    def read_from(self, offset: int, most_bytes: int) -> tuple[list[bytes], int]:
        """The records within so many bytes, but at least one, and the offset after them."""
        data = self._read(offset, most_bytes)
        spans = list(self._spans(data))
        if not spans and len(data) == most_bytes:  # a longer record, or damage
            data = self._read(offset)
            spans = list(islice(self._spans(data), 1))
        records = [data[start + RECORD_OVERHEAD_BYTES : end] for start, end in spans]
        return records, offset + (spans[-1][1] if spans else 0)

    def _spans(self, data: bytes) -> Iterator[tuple[int, int]]:
        """The start and end of each intact record."""
        at = data.find(_MARK)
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
            yield at, end
            at = data.find(_MARK, end)

    def _read(self, offset: int = 0, most_bytes: int = -1) -> bytes:
        try:
            with self._path.open("rb") as file:
                file.seek(offset)
                return file.read(most_bytes)
        except (FileNotFoundError, NotADirectoryError):
            return b""
        except OSError as error:
            raise EdgeError(f"Cannot read {self._path}: {error.strerror}.") from error
