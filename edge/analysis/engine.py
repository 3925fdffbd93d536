"""The streaming engine that files and live sensors both go through."""

from __future__ import annotations

from collections.abc import Sequence

from edge.analysis.batching import run_together
from edge.analysis.beats.tracker import Beat
from edge.analysis.findings import Findings
from edge.analysis.models import Models
from edge.analysis.monitor import Monitor
from edge.analysis.own.folder import OwnModels
from edge.analysis.pulse.rhythm import PulseRhythmModel, classify_pulse_record
from edge.analysis.rhythm import RecordRhythm, RhythmModel, classify_record
from edge.analysis.rhythm.model import NOISY
from edge.analysis.seconds import Second
from edge.inference import DEFAULT_BACKEND
from edge.samples import HISTORY_S, SAMPLE_RATE, Samples, Signal


class Engine:
    """Holds the models, which all casualties share. Causal, and without I/O or a clock."""

    def __init__(
        self,
        backend: str = DEFAULT_BACKEND,
        history_samples: int = HISTORY_S * SAMPLE_RATE,
        own: OwnModels | None = None,
    ) -> None:
        self.models = Models(backend, own)
        self.own = self.models.own
        self._history_samples = history_samples

    def new_monitor(self) -> Monitor:
        return Monitor(self.models, self._history_samples)

    def advance(self, blocks: Sequence[tuple[Monitor, Samples]]) -> list[list[Findings]]:
        """For each block, the findings of every second that it completes."""
        return run_together([monitor.consume(samples) for monitor, samples in blocks])

    def watch(self, blocks: Sequence[tuple[Monitor, Sequence[Second]]]) -> list[list[Findings]]:
        """The same for a node, which must go on: an exception shows in that casualty's `faults`."""
        works = [monitor.survive(seconds) for monitor, seconds in blocks]
        return run_together(works, lambda place, fault: blocks[place][0].note_fault(fault))

    def finish(self, monitor: Monitor) -> list[Beat]:
        """The last beats of a signal that has ended."""
        return run_together([monitor.finish()])[0]

    def rhythm_of(
        self, ecg: Signal | None, beats: Sequence[Beat], ppg: Signal | None = None
    ) -> RecordRhythm:
        """Of a whole recording, given its beats. The pulse speaks where the ECG cannot."""
        rhythm = classify_record(ecg, beats, self.models.shared(RhythmModel).weigh)
        if rhythm.name not in (None, NOISY):
            return rhythm
        by_pulse = classify_pulse_record(ppg, self.models.shared(PulseRhythmModel))
        return rhythm if rhythm.name and by_pulse.name in (None, NOISY) else by_pulse
