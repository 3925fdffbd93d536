"""Counters that three days would not carry far enough, started just short of their edges."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from edge.dsp.pulse import PulseDetector
from edge.dsp.qrs import QrsDetector
from edge.journal.folder import Folder, journal_path
from edge.link.counters import CounterFile
from edge.link.keys import NodeKey
from edge.samples import SAMPLE_RATE, Signal
from firmware_bridge.simulator import simulate

from .checks import Check

# None of these wraps. They are where a signed, a narrower or a float32 copy would.
PACKET_EDGE = 1 << 31
EVENT_EDGE = 1 << 28  # a varint's fifth byte
CASUALTY_CLOCK_EDGE_S = 1 << 24
UPTIME_EDGE_S = (1 << 32) / 1000  # 32 bits of milliseconds: 49.7 days
SHORT_OF = 5  # packets, or events
SHORT_OF_S = 50

_KERNEL_EDGE = 1 << 32
_LEARNING = 10 * SAMPLE_RATE  # samples, in which an aged detector does not know that it is new

Detector = TypeVar("Detector", QrsDetector, PulseDetector)


def age_state(state: Path, key: NodeKey) -> None:
    """Leave a state directory as if it had numbered very many packets and events."""
    sent = CounterFile(state, "link-sent", if_damaged="")
    sent.counters[key.fingerprint] = PACKET_EDGE - SHORT_OF
    sent.save()
    sent.close()
    record = {
        "node": key.node,
        "journal": 1,
        "at": [1, 0.0, "earlier", 0.0, 0],
        "next_event": EVENT_EDGE - SHORT_OF,
        "next_casualty": 1,
    }
    Folder(journal_path(state, key.fingerprint)).write_events([json.dumps(record).encode()])


def crossing(name: str, reached: float, edge: float) -> Check:
    return Check(name, reached > edge, f"{reached:,.0f}", f"past {edge:,.0f}")


def kernels() -> Check:
    """The C detectors find the same beats while their counts of samples and beats pass 2**32."""
    samples, total, moved = simulate(30), 0, 0
    assert samples.ecg is not None
    assert samples.ppg is not None
    for find, signal in ((_beats, samples.ecg), (_pulses, samples.ppg - samples.ppg.mean())):
        found = [find(signal, start) - start for start in (0, _KERNEL_EDGE - 15 * SAMPLE_RATE)]
        fresh, aged = (set(each[each > _LEARNING].tolist()) for each in found)
        total, moved = total + len(fresh), moved + len(fresh ^ aged)
    passed = total > 0 and not moved
    return Check("Beats moved by the kernels' wrap", passed, f"{moved} of {total}", "0")


def _beats(ecg: Signal, start: int) -> NDArray[np.int64]:
    return np.asarray(_aged(QrsDetector(), start).process(ecg)["index"])


def _pulses(ppg: Signal, start: int) -> NDArray[np.int64]:
    return _aged(PulseDetector(), start).process(ppg)


def _aged(detector: Detector, samples: int) -> Detector:
    if samples:
        detector._state.count, judge = samples, detector._state.judge
        judge.first = judge.end = judge.beat_count = _KERNEL_EDGE - 16
    return detector
