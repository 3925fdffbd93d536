"""Packet counters on disk, which keep a replay from being believed after a restart."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import zlib
from collections.abc import Mapping
from concurrent.futures import Future, wait
from pathlib import Path
from typing import BinaryIO

from edge.errors import EdgeError
from edge.journal.log import DISK_FULL, sync_directory
from edge.link.background import in_background
from edge.link.keys import NodeKey

FORMAT_VERSION = 1
COUNTERS = 1 << 32
BLOCK = 1024  # reserved by one write

_MAX_FILE_BYTES = 1 << 22
_CLOCK_EPOCH_S = 1_735_689_600  # 2025-01-01 UTC
_CLOCK_TICKS_PER_S = 4
_CLOCK_LIMIT = 3 << 30  # mid-2050: a wrong clock leaves a quarter of the counters at least


class DiskFullError(EdgeError):
    """Unlike other faults of a disk, this one does not keep a command from starting."""


class CounterFile:
    """A counter for each key's fingerprint, held by one process at a time."""

    def __init__(self, directory: Path, name: str, *, if_damaged: str) -> None:
        self._path = directory / f"{name}.json"
        self._lock: BinaryIO | None = None
        try:
            with contextlib.suppress(DiskFullError):
                self._take_lock()
            self.counters = self._load(if_damaged)
            with contextlib.suppress(DiskFullError):
                self.save()  # A disk that cannot be written is best found out now.
        except EdgeError:
            self.close()
            raise

    def save(self) -> None:
        """Whenever the power fails, the file holds either the old counters or the new."""
        document = {
            "version": FORMAT_VERSION,
            "counters": self.counters,
            "check": _check(self.counters),
        }
        draft = self._path.with_suffix(".new")
        if self._lock is None:
            self._take_lock()
        try:
            with draft.open("w", encoding="ascii") as file:
                file.write(json.dumps(document) + "\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            sync_directory(self._path.parent)
        except OSError as error:
            raise self._unusable(error) from error

    def close(self) -> None:
        if self._lock:
            self._lock.close()

    def _take_lock(self) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = self._path.with_suffix(".lock").open("ab")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise EdgeError(
                f"Another edge-triage is using {self._path}. Stop it, or give another --state."
            ) from error
        except OSError as error:
            raise self._unusable(error) from error

    def _load(self, if_damaged: str) -> dict[str, int]:
        try:
            with self._path.open("rb") as file:
                document = json.loads(file.read(_MAX_FILE_BYTES))
            if document["version"] != FORMAT_VERSION:
                raise EdgeError(
                    f"{self._path} has version {document['version']!r}; "
                    f"this release reads {FORMAT_VERSION}. Upgrade edge-triage."
                )
            counters = {name: int(value) for name, value in document["counters"].items()}
            if document["check"] != _check(counters):
                raise ValueError("wrong checksum")
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise self._unusable(error) from error
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise EdgeError(f"{self._path} is damaged. {if_damaged}") from None
        return counters

    def _unusable(self, error: OSError) -> EdgeError:
        return (DiskFullError if error.errno in DISK_FULL else EdgeError)(
            f"Cannot keep the packet counters in {self._path}: {error.strerror}. "
            "--state must be a directory that can be written, on a disk with room."
        )


def _check(counters: Mapping[str, int]) -> int:
    return zlib.crc32(json.dumps(counters, sort_keys=True).encode())


class SendCounter:
    """Gives each number once, and only after the disk has recorded it as taken.

    The wall clock can raise the counter, never lower it. A node that has lost its state
    directory is then heard again if its clock is right, and nothing else depends on the clock.
    While the disk fails, numbers are given all the same: a silent node is the greater harm, and
    a restart is then no worse than the loss of that directory.
    """

    def __init__(self, directory: Path, key: NodeKey, wall_s: float) -> None:
        self.trouble: str | None = None  # why no more numbers can be reserved
        self._name = key.fingerprint
        self._file = CounterFile(
            directory,
            "link-sent",
            if_damaged="Give this node a key with a new number (edge-triage keygen --node) and "
            "delete the file. If the clock has always been right, deleting it is enough.",
        )
        self._next = max(self._file.counters.get(self._name, 0), _clock_floor(wall_s))
        self._renewal: Future[int] | None = None
        try:
            self._limit = self._reserve(self._next + BLOCK)
        except DiskFullError as error:
            self._limit, self.trouble = self._next, str(error)
        except EdgeError:
            self._file.close()
            raise

    def take(self, wall_s: float) -> int | None:
        """The next number, or None if none is reserved. Never waits for the disk."""
        floor = _clock_floor(wall_s)
        self._renew(max(self._next, floor))
        # The clock gets none of the last half block: that is for sending while the disk fails.
        counter = max(self._next, min(floor, self._limit - BLOCK // 2))
        if counter >= (COUNTERS if self.trouble else self._limit):
            return None
        self._next = counter + 1
        return counter

    def pass_over(self, counter: int) -> bool:
        """The far end has heard this number. True if it had not been given here."""
        behind = counter >= self._next
        self._next = max(self._next, counter + 1)
        return behind

    def close(self) -> None:
        """Hand back what was not used, so that restarts do not carry us ahead of the clock."""
        if self._renewal:
            wait([self._renewal])
        self._renewal, self._limit = None, self._next
        with contextlib.suppress(EdgeError):  # The larger reservation then stands, which is safe.
            self._reserve(self._next)
        self._file.close()

    def _renew(self, wanted: int) -> None:
        if self._renewal and self._renewal.done():
            try:
                self._limit, self.trouble = self._renewal.result(), None
            except EdgeError as error:
                self.trouble = str(error)
            self._renewal = None
        if not self._renewal and wanted + BLOCK // 2 >= self._limit:
            self._renewal = in_background(lambda: self._reserve(wanted + BLOCK))

    def _reserve(self, limit: int) -> int:
        if limit > COUNTERS:
            raise EdgeError("This key has used up its packet counters. Give the node a new key.")
        self._file.counters[self._name] = limit
        self._file.save()
        return limit


def _clock_floor(wall_s: float) -> int:
    ticks = int((wall_s - _CLOCK_EPOCH_S) * _CLOCK_TICKS_PER_S)
    return ticks if 0 <= ticks < _CLOCK_LIMIT else 0
