"""Tell a port's format from its bytes alone. No I/O, and nothing is ever sent to find out."""

from __future__ import annotations

from edge.samples import Samples
from edge.sensors.drivers import KINDS, parser_for
from edge.sensors.parser import Parser

AUTO = "auto"
WINDOW_BYTES = 1024  # two seconds of the slowest format

_MOST_SKIPPED = 0.3 * WINDOW_BYTES  # a torn frame at the start, and some damage
_FEWEST_FRAMES = 3


class Recogniser:
    """A window of bytes is of a kind if that kind's parser, and no other, reads nearly all."""

    def __init__(self) -> None:
        self.doubt: str | None = None  # why a format that fits was not taken
        self._heard = b""

    def feed(self, data: bytes) -> str | None:
        """The kind, as soon as `data` completes a window that shows it."""
        heard = self._heard + data
        whole = len(heard) - len(heard) % WINDOW_BYTES
        self._heard = heard[whole:]
        windows = (heard[start : start + WINDOW_BYTES] for start in range(0, whole, WINDOW_BYTES))
        return next(filter(None, map(self._judge, windows)), None)

    def _judge(self, window: bytes) -> str | None:
        parsers = {kind: parser_for(kind) for kind in KINDS}
        fitting = [kind for kind, parser in parsers.items() if _reads(parser, window)]
        if len(fitting) != 1:
            return None
        self.doubt = parsers[fitting[0]].doubt
        return None if self.doubt else fitting[0]


def _reads(parser: Parser, window: bytes) -> bool:
    parser.feed(window)
    counters = parser.counters
    return counters.frames >= _FEWEST_FRAMES and counters.skipped_bytes <= _MOST_SKIPPED


class AutoParser(Parser):
    """Reads whichever format it has recognised, and listens again while that gives nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.kind = AUTO
        self._parser: Parser | None = None
        self._recogniser = Recogniser()

    def feed(self, data: bytes) -> Samples:
        samples, self.new_device_at = Samples(0), None
        if self._parser:
            samples = self._parser.feed(data)
            self.device, self.new_device_at = self._parser.device, self._parser.new_device_at
        else:
            self.counters.skipped_bytes += len(data)
        if samples.count:
            self._recogniser = Recogniser()
        elif (kind := self._recogniser.feed(data)) and kind != self.kind:
            self._adopt(kind)
        self.advice = self._recogniser.doubt
        return samples

    def cover(self, count: int) -> Samples:
        return self._parser.cover(count) if self._parser else super().cover(count)

    def _adopt(self, kind: str) -> None:
        self.new_device_at = 0 if self._parser else None
        self.kind, self.device, self._parser = kind, None, parser_for(kind)
        self._parser.counters = self.counters
        self.start_commands, self.keep_alive = self._parser.start_commands, self._parser.keep_alive
