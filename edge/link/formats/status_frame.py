"""The body of a status packet: blocks of up to ten casualties (docs/reference/packets.md).

A block is one integer in mixed radix. Fields of whole bits would need 37 bits a casualty, and
the smallest radio frame leaves 31.2.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import reduce
from math import comb, prod

from edge.errors import EdgeError
from edge.link.formats.packet import ENVELOPE_BYTES, Drop, PacketError
from edge.link.formats.scales import HEART_RATE, RESP_RATE, SPO2
from edge.link.keys import MAX_NODE
from edge.status import Alarm, Priority, Quality, Status, casualty_name

MAX_CASUALTY = 999
BLOCK_CASUALTIES = 10
NO_DETAILS = "set at the node; details are not carried in this frame"

# A code is a place in its table. The tables are spelled out so that no change to an enum can
# change the format.
_PRIORITIES = (
    (Priority.UNKNOWN, False),
    (Priority.P1, False),
    (Priority.P2, False),
    (Priority.P3, False),
    (Priority.EXPECTANT, False),
    (Priority.DEAD, False),
    (Priority.P1, True),
    (Priority.P2, True),
)
_QUALITIES = (Quality.NO_SIGNAL, Quality.LEAD_OFF, Quality.POOR, Quality.GOOD)
_ALARMS = (
    None,
    Alarm.ASYSTOLE,
    Alarm.VF,
    Alarm.VT,
    Alarm.APNOEA,
    Alarm.LOW_SPO2,
    Alarm.BRADYCARDIA,
    Alarm.TACHYCARDIA,
    Alarm.DETERIORATING,
)
_RADICES = (
    len(_PRIORITIES),
    len(_QUALITIES),
    len(_ALARMS),
    HEART_RATE.codes,
    RESP_RATE.codes,
    SPO2.codes,
)
_RECORDS = prod(_RADICES)

# By number of casualties. No two are equal, so a block's length tells how many it holds.
_BLOCK_BYTES: tuple[int, ...] = tuple(
    ((comb(MAX_CASUALTY, count) * _RECORDS**count - 1).bit_length() + 7) // 8
    for count in range(BLOCK_CASUALTIES + 1)
)
_FULL_BLOCK_BYTES = _BLOCK_BYTES[-1]


def packet_bytes(casualties: int) -> int:
    """The length of a sealed status packet."""
    blocks, rest = divmod(casualties, BLOCK_CASUALTIES)
    return ENVELOPE_BYTES + blocks * _FULL_BLOCK_BYTES + _BLOCK_BYTES[rest]


def casualties_that_fit(frame_bytes: int) -> int:
    blocks, rest = divmod(frame_bytes - ENVELOPE_BYTES, _FULL_BLOCK_BYTES)
    return blocks * BLOCK_CASUALTIES + bisect_right(_BLOCK_BYTES, rest) - 1


def parse_casualty(name: str) -> tuple[int, int]:
    """The node and the number in a name such as "A-003", or "a3" as a person may type it."""
    if match := re.fullmatch(r"([A-Z]{1,2})-?([0-9]{1,3})", name.strip().upper()):
        node = reduce(lambda high, letter: 26 * high + ord(letter) - ord("A") + 1, match[1], 0)
        if node <= MAX_NODE and int(match[2]):
            return node, int(match[2])
    raise EdgeError(f"'{name[:40]}' is not a casualty. Give a name such as A-003.")


def urgency(status: Status) -> tuple[int, int]:
    """Sorts the most urgent first: by priority, then by worst alarm."""
    return status.priority.rank, _alarm_code(status) or len(_ALARMS)


def encode_statuses(statuses: Iterable[Status]) -> bytes:
    records = sorted((_number(status), _record(status)) for status in statuses)
    if not records or len(dict(records)) != len(records):
        raise ValueError("a status frame takes one casualty or more, each once")
    return b"".join(
        _encode_block(records[start : start + BLOCK_CASUALTIES])
        for start in range(0, len(records), BLOCK_CASUALTIES)
    )


def decode_statuses(node: int, body: bytes) -> list[Status]:
    """Most urgent first."""
    records = [
        entry
        for start in range(0, len(body), _FULL_BLOCK_BYTES)
        for entry in _decode_block(body[start : start + _FULL_BLOCK_BYTES])
    ]
    if not records or len(dict(records)) != len(records):
        raise PacketError(Drop.BAD_BODY)
    statuses = [_status(casualty_name(node, number), record) for number, record in sorted(records)]
    return sorted(statuses, key=urgency)


def _encode_block(records: Sequence[tuple[int, int]]) -> bytes:
    # The combinatorial number system names any ten of 999 in 78 bits, not 100.
    value = sum(comb(number - 1, place) for place, (number, _) in enumerate(records, 1))
    for _, record in records:
        value = value * _RECORDS + record
    return value.to_bytes(_BLOCK_BYTES[len(records)], "big")


def _decode_block(block: bytes) -> list[tuple[int, int]]:
    if len(block) not in _BLOCK_BYTES:
        raise PacketError(Drop.BAD_BODY)
    count = _BLOCK_BYTES.index(len(block))
    members, digits = divmod(int.from_bytes(block, "big"), _RECORDS**count)
    if members >= comb(MAX_CASUALTY, count):
        raise PacketError(Drop.BAD_BODY)
    records = []
    for place in range(count, 0, -1):
        number = _highest_number(members, place)
        members -= comb(number - 1, place)
        digits, record = divmod(digits, _RECORDS)
        records.append((number, record))
    return records


def _highest_number(members: int, count: int) -> int:
    return bisect_right(range(MAX_CASUALTY), members, key=lambda below: comb(below, count))


def _number(status: Status) -> int:
    number = int(status.casualty.rpartition("-")[2])
    if not 1 <= number <= MAX_CASUALTY:
        raise ValueError(f"{status.casualty}: a casualty's number is 1 to {MAX_CASUALTY}")
    return number


def _alarm_code(status: Status) -> int:
    return min(map(_ALARMS.index, status.alarms), default=0)


def _record(status: Status) -> int:
    provisional = status.provisional and (status.priority, True) in _PRIORITIES
    codes = (
        _PRIORITIES.index((status.priority, provisional)),
        _QUALITIES.index(status.quality),
        _alarm_code(status),
        HEART_RATE.code(status.heart_rate),
        RESP_RATE.code(status.resp_rate),
        SPO2.code(status.spo2),
    )
    record = 0
    for code, radix in zip(codes, _RADICES, strict=True):
        record = record * radix + code
    return record


def _status(casualty: str, record: int) -> Status:
    codes = []
    for radix in reversed(_RADICES):
        record, code = divmod(record, radix)
        codes.append(code)
    spo2, breathing, heart, alarm_code, quality_code, priority_code = codes
    priority, provisional = _PRIORITIES[priority_code]
    quality, alarm = _QUALITIES[quality_code], _ALARMS[alarm_code]
    findings = (
        alarm and f"alarm: {alarm}",
        HEART_RATE.remark(heart),
        RESP_RATE.remark(breathing),
        SPO2.remark(spo2),
    )
    reasons = [finding for finding in findings if finding]
    # Findings speak for a P1 only: beside any other priority they are not what decided it.
    if not reasons or priority is not Priority.P1:
        reasons.append(NO_DETAILS)
    return Status(
        casualty=casualty,
        heart_rate=HEART_RATE.value(heart),
        resp_rate=RESP_RATE.value(breathing),
        spo2=SPO2.value(spo2),
        quality=quality,
        alarms=(alarm,) if alarm else (),
        priority=priority,
        provisional=provisional,
        reasons=tuple(reasons),
    )
