"""The pace of a live command, and what tells one boot's monotonic time from another's."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

TICK_S = 0.25  # a pty or UART buffer holds a second of the widest format


def ticks(seconds: float | None = None) -> Iterator[float]:
    """The monotonic time, every TICK_S, for so long or for ever."""
    end = time.monotonic() + (seconds or math.inf)
    while (now := time.monotonic()) < end:
        yield now
        time.sleep(max(0.0, now + TICK_S - time.monotonic()))


def boot_name() -> str:
    """Where the system will not say, every start counts as a new boot."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text()[:8]
    except OSError:
        return secrets.token_hex(4)
