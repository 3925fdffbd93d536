"""Keep one sensor's samples coming, and its casualty's clock running, whatever the port does."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from edge.errors import EdgeError, Fault, Notice
from edge.samples import SAMPLE_RATE, Samples
from edge.sensors.drift import DriftCorrector
from edge.sensors.drivers import KINDS, parser_for
from edge.sensors.line import Line
from edge.sensors.parser import Counters, Parser
from edge.sensors.prompter import Prompter
from edge.sensors.recognition import AUTO, WINDOW_BYTES, AutoParser

SILENCE_S = 1.5  # a shorter pause may be only a link's jitter
DAMAGE_NOTICE_S = 30.0

_REPORT_SILENCE_S = 2.5  # time for a board that restarts when its port is opened
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 1.6  # a poll later, the longest is still within 2 s
_MAX_COVER = 5 * SAMPLE_RATE  # missing samples in one reading


@dataclass(frozen=True)
class Reading:
    samples: Samples
    notices: tuple[Notice, ...] = ()
    more_waiting: bool = False  # poll again at once
    new_device: bool = False  # these samples, unlike all before, come from another device
    live: bool = False  # these samples come from frames, and do not just fill a silence


class SensorPort:
    """The sensor named by "KIND:PORT". A poll reads at most `read_bytes` and never waits."""

    def __init__(self, sensor: str, read_bytes: int) -> None:
        self.kind, _, self.port = sensor.partition(":")
        if not self.port:
            raise EdgeError(
                f"Write the sensor '{sensor}' as KIND:PORT, as in bridge:/dev/ttyACM0. "
                f"KIND is auto or one of: {', '.join(KINDS)}."
            )
        self._parser = _new_parser(self.kind)
        self._prompter = Prompter()
        self._drift = DriftCorrector()
        self._told_of_drift = False
        self._read_bytes = read_bytes
        self._line = Line(self.port, self._parser.baud_rate)
        self._closed = False
        self._retry_at: float | None = None
        self._retry_s = _FIRST_RETRY_S
        self._open_since: float | None = None
        self._heard_at: float | None = None  # of the last good frame, or else the first poll
        # Since that frame:
        self._covered = 0  # samples
        self._unread = 0  # bytes that gave no sample
        self._troubles: set[str] = set()  # already reported

        self._reported = Counters()
        self._damage_reported_at = -math.inf
        self._notices: list[Notice] = []

    @property
    def counters(self) -> Counters:
        return self._parser.counters

    @property
    def device(self) -> str | None:
        """The sensor's identity, once heard, in formats that carry one."""
        return self._parser.device

    @property
    def pace(self) -> float | None:
        """Of its clock beside ours, once measured: 0.93 is 7% slow."""
        return self._drift.meter.pace

    @property
    def is_gone(self) -> bool:
        """The port has failed, and has given no frame since."""
        return "lost" in self._troubles

    @property
    def is_opening(self) -> bool:
        return not (self._line.is_open or self._line.fault or self._closed)

    def poll(self, now: float) -> Reading:
        """What has come since the last poll. `now` is in seconds, on a monotonic clock."""
        if self._heard_at is None:
            self._heard_at = now
        data = self._line.read(self._read_bytes)
        samples = self._parse(data)
        more_waiting = len(data) == self._read_bytes
        takeover = self._parser.new_device_at
        if isinstance(self._parser, AutoParser) and self._parser.kind != self.kind:
            self.kind, self._unread = self._parser.kind, -len(data)
            self._open_since = now  # its first samples are still to come
            self._tell(f"is recognised as {self.kind}.", warning=False)
        if live := samples.count > 0:
            self._heard(now)
        else:
            self._unread += len(data)
            samples = self._cover(now - self._heard_at)
            more_waiting |= samples.count == _MAX_COVER
            self._report_silence(now, now - self._heard_at)
        if takeover is not None:
            samples = samples.cut(takeover, samples.count)
            self._drift, self._told_of_drift = DriftCorrector(), False
        if live:
            samples = self._on_time(now, samples)
        self._keep_open(now)
        if self._open_since is not None:
            self._line.write(self._prompter.due(self._parser, now, self._heard_at))
        notices, self._notices = tuple(self._notices), []
        return Reading(samples, notices, more_waiting, takeover is not None, live)

    def close(self) -> None:
        self._closed = True
        self._line.close(wait_s=0.05)  # long enough for a local port to be free on return

    def _parse(self, data: bytes) -> Samples:
        try:
            return self._parser.feed(data)
        except Exception as error:  # a driver's fault must not stop the other sensors
            before, self._parser = self._parser, _new_parser(self.kind)
            self._parser.counters, self._parser.device = before.counters, before.device
            self._trouble("fault", f"has met a {Fault.of('samples', error).report}")
            return Samples(0)

    def _heard(self, now: float) -> None:
        if self._troubles:
            self._tell("is sending samples.", warning=False)
        self._troubles.clear()
        self._heard_at, self._covered, self._unread = now, 0, 0
        self._retry_s = _FIRST_RETRY_S
        if now - self._damage_reported_at >= DAMAGE_NOTICE_S:
            self._report_damage(now)

    def _on_time(self, now: float, samples: Samples) -> Samples:
        drift = self._drift
        samples = drift.process(now, samples)
        if self.pace and not self._told_of_drift and (drift.correcting or drift.beyond_correction):
            self._told_of_drift = True
            if drift.correcting:
                way = "slow" if self.pace < 1 else "fast"
                self._tell(f"runs {abs(self.pace - 1):.1%} {way}. That is now corrected.")
            else:
                self._tell(
                    f"sends {self.pace:.2f} times the samples that it should. Unless it is a "
                    "replay, its heart and breathing rates are wrong: check its KIND and rate."
                )
        return samples

    def _cover(self, quiet_s: float) -> Samples:
        """Missing samples for the part of the silence that has none yet."""
        owed = int(quiet_s * SAMPLE_RATE) - self._covered
        surely_lost = self._line.fault or self._covered or "fault" in self._troubles
        if owed <= 0 or not (quiet_s > SILENCE_S or surely_lost):
            return Samples(0)
        count = min(owed, _MAX_COVER)
        self._covered += count
        self._drift.interrupt()
        return self._parser.cover(count)

    def _keep_open(self, now: float) -> None:
        if not self._line.is_open:
            self._open_since = None
        elif self._open_since is None:
            self._open_since, self._prompter = now, Prompter()
        if self._closed or not self._line.fault:
            return
        self._trouble("lost", f"{self._line.fault}; it will be tried until it works.")
        if self._retry_at is None:
            self._retry_at = now + self._retry_s
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
        elif now >= self._retry_at:
            self._line, self._retry_at = Line(self.port, self._parser.baud_rate), None

    def _report_silence(self, now: float, quiet_s: float) -> None:
        if self._closed or self._line.fault or quiet_s < _REPORT_SILENCE_S:
            return
        if not self._line.is_open:
            self._trouble("lost", "is slow to open. Check the sensor and its address.")
        elif self._open_since is None or now - self._open_since < _REPORT_SILENCE_S:
            return
        elif self.kind == AUTO:
            self._report_unrecognised()
        elif self._unread > 255:  # more than the stump of any frame
            advice = self._parser.advice or f"Check its KIND ({', '.join(KINDS)}) and its cable."
            self._trouble("foreign", f"sends bytes, but no {self.kind} frames. {advice}")
        else:
            self._trouble("silent", "is open but silent. Check that it is switched on and sending.")

    def _report_unrecognised(self) -> None:
        if self._unread >= 3 * WINDOW_BYTES:
            advice = self._parser.advice or "Check that it is a sensor, sending at 115200 baud."
            self._trouble("foreign", f"sends bytes that are not recognised. {advice}")
        elif not self._unread:
            self._trouble(
                "silent",
                "is open but silent, and auto only listens. Check that it is switched on. "
                "A BITalino or BioHarness waits to be started, so name its KIND.",
            )

    def _report_damage(self, now: float) -> None:
        total, before = self.counters, self._reported
        events = {
            "damaged frames": total.rejected_frames - before.rejected_frames,
            "overruns": total.overruns - before.overruns,
            "restarts": total.restarts - before.restarts,
        }
        if listed := ", ".join(f"{name}: {count}" for name, count in events.items() if count):
            self._tell(f"has lost samples ({listed}). If this goes on, check its cable and power.")
            self._reported, self._damage_reported_at = replace(total), now

    def _trouble(self, kind: str, message: str) -> None:
        if kind not in self._troubles:
            self._troubles.add(kind)
            self._tell(message)

    def _tell(self, message: str, *, warning: bool = True) -> None:
        self._notices.append(Notice(f"Sensor {self.port} {message}", warning))


def _new_parser(kind: str) -> Parser:
    return AutoParser() if kind == AUTO else parser_for(kind)
