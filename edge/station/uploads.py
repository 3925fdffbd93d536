"""What a node sends over IP, checked and stored (docs/reference/http.md)."""

from __future__ import annotations

import struct
from typing import Annotated, Any, Generic, Literal, TypeVar

import sqlalchemy as sa
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, field_validator

from edge.journal import batches
from edge.journal.folder import SIGNALS, VITALS, Position
from edge.link.formats import upload
from edge.link.formats.events import MAX_EVENT_BYTES, Entry
from edge.link.formats.status_frame import MAX_CASUALTY
from edge.link.receiving.store import Load
from edge.station.intake import Intake
from edge.station.sites import Row, change_node, waiting_messages
from edge.status import Alarm, Priority, Quality, Status, casualty_name

_LONGEST_BLOCK_S = 600

Record = TypeVar("Record")
Count = Annotated[int, Field(ge=0, lt=2**32)]
Seconds = Annotated[float, Field(ge=0, lt=2**32)]
Number = Annotated[int, Field(ge=1, le=MAX_CASUALTY)]
Rate = Annotated[int, Field(ge=0, le=1000)] | None
Percent = Annotated[int, Field(ge=0, le=100)] | None
Word = Annotated[str, Field(max_length=100)] | None
Alarms = Annotated[tuple[Alarm, ...], Field(max_length=len(Alarm))]
Body = Annotated[str, Field(pattern="^([0-9a-f]{2})+$", max_length=2 * MAX_EVENT_BYTES)]


class StatusLine(BaseModel):
    number: Number
    time_s: Seconds | None
    heart_rate: Rate
    resp_rate: Rate
    spo2: Percent
    quality: Quality
    rhythm: Word
    rhythm_source: Word
    alarms: Alarms
    priority: Priority
    provisional: bool
    reasons: Annotated[tuple[Annotated[str, Field(max_length=1000)], ...], Field(max_length=100)]


class VitalsRecord(BaseModel):
    clock_s: Seconds
    rows: dict[Number, list[tuple[Seconds, Rate, Rate, Percent, Quality, Word, Priority, Alarms]]]


class Stretch(BaseModel, Generic[Record]):
    """Of one series of the node's journal."""

    start: tuple[Count, Count]
    stop: tuple[Count, Count]
    records: list[Record]


class Upload(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    version: Literal[1]
    counter: Count
    journal: Annotated[int, Field(ge=0, lt=2**24)]
    clock_s: Seconds
    statuses: Annotated[list[StatusLine], Field(max_length=MAX_CASUALTY)]
    events: Annotated[list[tuple[Count, Body, Count, bool]], Field(max_length=upload.MAX_EVENTS)]
    vitals: Stretch[VitalsRecord] | None = None
    signals: Stretch[Base64Bytes] | None = None

    @field_validator("signals")
    @classmethod
    def _holds_blocks(cls, stretch: Stretch[bytes] | None) -> Stretch[bytes] | None:
        try:
            spans = list(map(batches.block_span, stretch.records if stretch else ()))
        except struct.error:
            raise ValueError("a record is too short") from None
        if not all(1 <= n <= MAX_CASUALTY and len(s) <= _LONGEST_BLOCK_S for n, s in spans):
            raise ValueError("a record is not a block of signal")
        return stretch


def take_upload(connection: sa.Connection, node: Row, given: Upload, now: float) -> dict[str, Any]:
    """Returns the answer. Whatever comes twice is stored once."""
    intake = Intake(connection, node, now, given.journal)
    entries = [
        Entry(node.number, given.journal, number, bytes.fromhex(body), age_s, is_minimum)
        for number, body, age_s, is_minimum in given.events
    ]
    statuses = [
        Status(casualty=casualty_name(node.number, line.number), **_without_number(line))
        for line in given.statuses
    ]
    intake.take(Load(node.number, given.counter, entries, statuses, fresh_s=upload.FRESH_S), "ip")
    is_current = given.journal == node.journal
    reached = dict.fromkeys((VITALS, SIGNALS), Position()) | ((is_current and node.backlog) or {})
    if is_current and (further := _take_backlog(intake, given, reached, now)):
        reached |= further
        change_node(connection, node, backlog=reached)
    is_heard = is_current or given.counter > node.counter
    waiting = waiting_messages(connection, node.id) if is_heard else []
    return {
        "version": upload.VERSION,
        "counter": max(given.counter, node.counter),
        "stored": [entry.number for entry in entries],
        "messages": [[*message[:3], message.payload.hex()] for message in waiting],
        **reached,
    }


def _without_number(line: StatusLine) -> dict[str, Any]:
    return {name: value for name, value in vars(line).items() if name != "number"}


def _take_backlog(
    intake: Intake, given: Upload, reached: dict[str, Any], now: float
) -> dict[str, Any]:
    further = {}
    if (vitals := given.vitals) and vitals.start == tuple(reached[VITALS]):
        rows = [
            (number, now - (given.clock_s - record.clock_s) - (each[-1][0] - row[0]), _named(row))
            for record in vitals.records
            for number, each in record.rows.items()
            for row in each
        ]
        intake.add_readings(rows, by_radio=False)
        further[VITALS] = vitals.stop
    if (signals := given.signals) and signals.start == tuple(reached[SIGNALS]):
        blocks = [(*batches.block_span(record), record) for record in signals.records]
        intake.add_waveforms("block", [(n, s.stop, data) for n, s, data in blocks])
        further[SIGNALS] = signals.stop
    return further


def _named(row: tuple[Any, ...]) -> dict[str, Any]:
    return dict(zip(batches.VITALS, row, strict=True))
