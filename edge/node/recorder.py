"""Gathers vitals and signals into batches, since many small writes wear an SD card out."""

from __future__ import annotations

from edge.analysis.seconds import Second
from edge.journal.batches import Batch, Block
from edge.node.member import Member
from edge.node.past import Record
from edge.status import Status

BATCH_S = 10

_MOST_SECONDS = 6 * BATCH_S  # in one block, however fast a port delivers them


class Recorder:
    def __init__(self, now: float) -> None:
        self._due_s = now + BATCH_S
        self._statuses: list[Status] = []
        self._blocks: list[Block] = []
        self._open: dict[int, Block] = {}

    def add(self, member: Member, status: Status, second: Second) -> None:
        self._statuses.append(status)
        block, start_s = self._open.get(member.number), member.time_s - 1
        if block is None or block.start_s + len(block.seconds) != start_s:
            block = self._open[member.number] = Block(member.number, start_s, [])
            self._blocks.append(block)
        block.seconds.append(second)
        if len(block.seconds) >= _MOST_SECONDS:
            self._due_s = 0.0

    def due(self, now: float) -> bool:
        return now >= self._due_s

    def take(self, now: float, checkpoint: Record) -> Batch:
        batch = Batch(checkpoint, self._statuses, self._blocks)
        self._due_s, self._statuses, self._blocks, self._open = now + BATCH_S, [], [], {}
        return batch
