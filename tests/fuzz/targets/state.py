"""A state directory's files, as damaged on disk.

Only our own writer makes a record that passes its CRC-32, so what lies behind one is not changed.
"""

import contextlib

from edge.errors import EdgeError
from edge.journal.log import RECORD_OVERHEAD_BYTES, LogReader, append_records
from edge.link.counters import CounterFile
from tests.fuzz.target import Target
from tests.link.support import NODE

RECORDS = [b"record %d " % number * 3**number for number in range(5)]
COUNTERS = {NODE.fingerprint: 123456, "0123456789abcdef": 7}


def log_of(records, path):
    append_records(path, records, sync=False)
    return path.read_bytes()


def check_log(data, folder):
    """Damage costs the records that it hits and no others, and is accounted for to the byte."""
    (folder / "log").write_bytes(data)
    log = LogReader(folder / "log")
    records = list(log.records())
    for number, record in enumerate(RECORDS):
        assert records.count(record) == data.count(log_of([record], folder / str(number)))
    assert set(records) <= set(RECORDS)
    assert log.damaged_bytes + sum(len(r) + RECORD_OVERHEAD_BYTES for r in records) == len(data)
    in_steps, offset = [], 0
    while (step := log.read_from(offset, 300))[0]:
        in_steps, offset = in_steps + step[0], step[1]
    assert in_steps == records
    return bool(records)


def counter_files(folder):
    with contextlib.closing(CounterFile(folder, "heard", if_damaged="")) as file:
        file.counters = COUNTERS
        file.save()
    return [(folder / "heard.json").read_bytes()]


def check_counters(data, folder):
    """A counter that was read too low would let a replay in."""
    (folder / "heard.json").write_bytes(data)
    try:
        with contextlib.closing(CounterFile(folder, "heard", if_damaged="")) as file:
            assert file.counters == COUNTERS
    except EdgeError:
        return False
    return True


TARGETS = [
    Target("log", check_log, lambda folder: [log_of(RECORDS, folder / "log")], 30, [b"\xe7ETJ"]),
    Target("counters", check_counters, counter_files, 60),
]
