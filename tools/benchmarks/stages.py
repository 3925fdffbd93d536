"""Each stage from the port to a status, beside a peer and beside merely reading its input."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from edge import decode_strip, encode_strip
from edge.analysis.alarms.watch import Watch
from edge.analysis.batching import Work, run_together
from edge.analysis.beats.tracker import BeatTracker
from edge.analysis.breathing import Breathing
from edge.analysis.ecg import EcgTrace
from edge.analysis.engine import Engine
from edge.analysis.heart import Heart
from edge.analysis.pulse.tracker import PulseTracker
from edge.analysis.rhythm import Rhythm
from edge.analysis.seconds import ABSENT, SecondCutter
from edge.dsp import QrsDetector, filter_ecg, resample
from edge.errors import MissingExtraError, import_extra
from edge.node.clock import TICK_S
from edge.samples import HISTORY_S, SAMPLE_RATE, Samples, Signal
from edge.sensors.drivers import parser_for
from edge.triage import Casualty
from firmware_bridge.encoders import ENCODERS
from firmware_bridge.simulator import simulate

from .. import peers
from ..table import Table
from .timing import HOUR, ROUNDS, Call, race, ratios, with_spread

_SECONDS = 600
_READS = 200  # of an input in one timing, since one is too quick for the clock
_STRIP, _STRIP_BYTES = 10 * SAMPLE_RATE, 240

Result = TypeVar("Result")


class Stage(NamedTuple):
    name: str
    given: bytes  # its input
    ours: Call | None = None  # None for a stage of the engine, which is timed in its place
    peer_name: str | None = None
    peer: Call | None = None


def tables() -> list[Table]:
    samples = simulate(_SECONDS, ventricular_ectopics=0.05, noise_mv=0.02)
    engine = Engine()
    in_engine = [_time_engine(samples, engine) for _ in range(ROUNDS + 1)][1:]
    rows = [_row(stage, in_engine) for stage in _stages(samples)]
    columns = ["Stage", "ms an hour", "Times reading its input", "Peer", "Speed beside it"]
    note = (
        f"Processor time for {_SECONDS // 60} minutes of one simulated patient, in {ROUNDS} "
        "rounds. Reading is one pass over the input's bytes. Frames come a tick at a time and the "
        "engine's stages take a second at a time, as on a node; the kernels and the peers take the "
        "whole signal at once. A peer that is not installed is left out."
    )
    return [Table("Stages", columns, rows, note)]


def _row(stage: Stage, in_engine: list[dict[str, float]]) -> list[str | None]:
    given = np.frombuffer(stage.given, np.uint8)
    calls = {"read": lambda: [given.max() for _ in range(_READS)]}
    offered = {"ours": stage.ours, "peer": stage.peer if _runs(stage.peer) else None}
    times = race(calls | {name: call for name, call in offered.items() if call})
    own = times.get("ours") or [each[stage.name] for each in in_engine]
    return [
        stage.name,
        with_spread(own, scale=1000 * HOUR / (_SECONDS * SAMPLE_RATE)),
        with_spread(ratios(own, times["read"]), "x", _READS),
        stage.peer_name,
        with_spread(ratios(times["peer"], own), "x") if "peer" in times else None,
    ]


def _runs(peer: Call | None) -> bool:
    try:
        return peer is not None and peer() is not None
    except MissingExtraError:
        return False


def _stages(samples: Samples) -> Iterator[Stage]:
    ecg, ppg = samples.ecg, samples.ppg
    assert ecg is not None
    assert ppg is not None
    raw, fast = ecg.tobytes(), resample(ecg, SAMPLE_RATE, 360)
    for kind in ("bridge", "healthypi4"):
        frames = ENCODERS[kind](b"benchmrk").encode(samples)
        yield Stage(f"Frames, {kind}", frames, partial(_parse, kind, frames))
    yield Stage(
        "Resampling from 360 Hz",
        fast.tobytes(),
        lambda: resample(fast, 360),
        "SciPy resample_poly",
        lambda: import_extra("scipy.signal", "evaluate").resample_poly(fast, SAMPLE_RATE, 360),
    )
    clean = partial(peers.neurokit2_call, "ecg_clean", ecg)
    yield Stage("ECG filter", raw, lambda: filter_ecg(ecg), "NeuroKit2 ecg_clean", clean)
    detect = partial(peers.sleepecg, ecg)
    yield Stage("QRS kernel", raw, lambda: QrsDetector().process(ecg), "sleepecg", detect)
    yield Stage("ECG history", raw)
    yield Stage("Beats and their classes", raw)
    yield Stage("Asystole, VF and VT", raw)
    pulses = partial(peers.neurokit2_call, "ppg_process", ppg)
    yield Stage("Pulses", ppg.tobytes(), None, "NeuroKit2 ppg_process", pulses)
    yield Stage("Breathing", raw + ppg.tobytes())
    yield Stage("Rhythm", raw)
    yield Stage("Triage", raw)
    pieces = ecg.reshape(-1, _STRIP)
    strips = _encode(pieces)
    yield Stage("Strips, encoding", raw, partial(_encode, pieces))
    yield Stage("Strips, decoding", b"".join(strips), lambda: list(map(decode_strip, strips)))


def _parse(kind: str, frames: bytes) -> None:
    parser, size = parser_for(kind), round(len(frames) * TICK_S / _SECONDS)
    for start in range(0, len(frames), size):
        parser.feed(frames[start : start + size])


def _encode(pieces: Signal) -> list[bytes]:
    return [encode_strip(piece, max_bytes=_STRIP_BYTES) for piece in pieces]


def _time_engine(samples: Samples, engine: Engine) -> dict[str, float]:
    """Seconds in each stage. They are wired as in `Monitor`, with the heart's parts apart."""
    spent: dict[str, float] = defaultdict(float)
    models, kept = engine.models, HISTORY_S * SAMPLE_RATE
    trace, pulse, casualty = EcgTrace(kept), PulseTracker(kept), Casualty("A-001")
    heart, beats = Heart(trace, pulse, models), BeatTracker(trace, models)
    watch, breathing = Watch(trace, pulse, models), Breathing(trace, pulse, models)
    rhythm = Rhythm(trace, models)

    def timed(name: str, call: partial[Result]) -> Result:
        start = time.process_time()
        result = call()
        spent[name] += time.process_time() - start
        return result

    def worked(name: str, work: Work[Result]) -> Result:
        return timed(name, partial(run_together, [work]))[0]

    (found,) = engine.advance([(engine.new_monitor(), samples)])
    for second, findings in zip(SecondCutter().cut(samples), found, strict=True):
        timed("ECG history", partial(trace.append, second.ecg, second.lead_off))
        pulses = timed("Pulses", partial(pulse.advance, second.ppg))
        classed = worked("Beats and their classes", beats.advance())
        worked("Asystole, VF and VT", watch.advance(beats.recent, classed))
        (state,) = run_together([heart.advance()])
        worked("Breathing", breathing.advance(state, pulses, ABSENT))
        worked("Rhythm", rhythm.advance(state))
        timed("Triage", partial(casualty.update, findings))
    return spent
