"""QRS detection. The method is described in native/qrs.h and docs/reference/heart.md."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.filters import low_pass_taps
from edge.dsp.native import BEST_PATH, as_signal, ffi, floats, lib
from edge.dsp.resampler import resample
from edge.samples import SAMPLE_RATE, Signal

# The layout of edge_qrs_beat.
DETECTION = np.dtype(
    [("index", np.int64), ("height", np.float32), ("floor", np.float32)],
    align=True,
)

_BAND_TAPS = as_signal(
    low_pass_taps(30.0, lib.EDGE_QRS_BAND_TAPS, beta=12.0)
    - low_pass_taps(7.0, lib.EDGE_QRS_BAND_TAPS, beta=12.0)
)
_SMOOTH_TAPS = as_signal(low_pass_taps(0.0, lib.EDGE_QRS_SMOOTH_TAPS, beta=8.0))
_FLUSH = np.full(3 * SAMPLE_RATE, np.nan, np.float32)  # longer than any look-ahead

HEIGHT_REACH = 24  # samples on each side of a beat that `measure_height` needs


class QrsDetector:
    """Finds beats in raw 125 Hz ECG, about a second after each. NaN marks a lost sample."""

    def __init__(self, *, path: int = BEST_PATH) -> None:
        self._state = ffi.new("edge_qrs *")
        lib.edge_qrs_init(self._state, path, floats(_BAND_TAPS), floats(_SMOOTH_TAPS))

    def process(self, block: ArrayLike) -> NDArray[np.void]:
        """The beats decided by this block, as records of `DETECTION`."""
        return self.scan(block)[0]

    def scan(self, block: ArrayLike) -> tuple[NDArray[np.void], NDArray[np.int64]]:
        """The same, and the samples near which a beat may be false or missing."""
        ecg = as_signal(block)
        capacity = lib.edge_qrs_capacity(len(ecg))
        beats, doubts = np.empty(capacity, DETECTION), np.empty(2 * capacity, np.int64)
        room = ffi.from_buffer("edge_qrs_beat[]", beats)
        noted = ffi.new("edge_qrs_doubts *", [ffi.from_buffer("int64_t[]", doubts), 0])
        found = lib.edge_qrs_scan(self._state, floats(ecg), len(ecg), room, noted)
        return beats[:found], doubts[: noted.count]

    def finish(self) -> NDArray[np.void]:
        """The last beats, once the input has ended."""
        return self.process(_FLUSH)

    @property
    def settled(self) -> int:
        """Every beat and doubt before this sample has been returned."""
        return int(lib.edge_qrs_settled(self._state))


def measure_height(wave: Signal) -> float:
    """The height that the detector would give a beat in the middle of `wave`."""
    band = np.convolve(wave, _BAND_TAPS, "valid")
    return float(np.sqrt(np.convolve(band * band, _SMOOTH_TAPS, "valid").max()))


def scan_whole(ecg: Signal) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The samples of the beats and of the doubts in a whole 125 Hz ECG."""
    detector = QrsDetector()
    (beats, doubts), (last_beats, last_doubts) = detector.scan(ecg), detector.scan(_FLUSH)
    return np.append(beats["index"], last_beats["index"]), np.append(doubts, last_doubts)


def on_input_clock(beats: NDArray[np.int64], ecg: Signal, rate: float) -> NDArray[np.int64]:
    """Ascending 125 Hz samples as indices into `ecg`, less those outside it or in a gap."""
    if rate != SAMPLE_RATE:
        beats = np.rint(beats * (rate / SAMPLE_RATE)).astype(np.int64)
    beats = beats[slice(*beats.searchsorted((0, len(ecg))))]
    return np.compress(np.isfinite(ecg[beats]), beats)


def detect_beats(ecg: ArrayLike, rate: float) -> NDArray[np.int64]:
    """The kernel's beats alone. `edge.detect_beats` has the doubtful ones reviewed too."""
    samples = as_signal(ecg)
    return on_input_clock(scan_whole(resample(samples, rate))[0], samples, rate)
