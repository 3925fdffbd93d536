"""The station's time: Unix seconds that run evenly, whatever is done to the system's clock.

It is the time since boot plus an offset in the database, which changes only together with the
times that it gave (see `steps`). So take `now` in the transaction that uses it.

Machines that share a database have only the system's time in common, and fall back on it.
"""

from __future__ import annotations

import time
from functools import cache
from pathlib import Path

import sqlalchemy as sa

from edge.station.schema import clock

_OFFSET = sa.select(clock.c.offset_s).where(clock.c.boot == sa.bindparam("boot"))
_OF_OTHERS = clock.delete().where(clock.c.boot.is_distinct_from(sa.bindparam("this")))


def now(connection: sa.Connection) -> float:
    offset_s = connection.scalar(_OFFSET, {"boot": boot()})
    return time.time() if offset_s is None else uptime_s() + float(offset_s)


def disown_others(connection: sa.Connection) -> None:
    """Once this machine has written, a step of another's clock must move nothing."""
    connection.execute(_OF_OTHERS, {"this": boot()})


@cache
def boot() -> str | None:
    """None where the system does not tell one boot from another."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None


def uptime_s() -> float:
    """Unlike the monotonic time, it runs on while a laptop sleeps."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
