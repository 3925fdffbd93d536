"""QRS detection. The method is described in native/qrs.h and docs/signals.md."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.filters import low_pass_taps
from edge.dsp.native import BEST_PATH, as_signal, ffi, floats, lib
from edge.dsp.resampler import resample
from edge.samples import SAMPLE_RATE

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


class QrsDetector:
    """Finds beats in raw 125 Hz ECG, about a second after each. NaN marks a lost sample."""

    def __init__(self, *, path: int = BEST_PATH) -> None:
        self._state = ffi.new("edge_qrs *")
        lib.edge_qrs_init(self._state, path, floats(_BAND_TAPS), floats(_SMOOTH_TAPS))

    def process(self, block: ArrayLike) -> NDArray[np.void]:
        """The beats decided by this block, as records of `DETECTION`."""
        ecg = as_signal(block)
        beats = np.empty(lib.edge_qrs_capacity(len(ecg)), DETECTION)
        room = ffi.from_buffer("edge_qrs_beat[]", beats)
        return beats[: lib.edge_qrs_process(self._state, floats(ecg), len(ecg), room)]

    def finish(self) -> NDArray[np.void]:
        """The last beats, once the input has ended."""
        return self.process(_FLUSH)

    @property
    def settled(self) -> int:
        """Every beat before this sample has been returned."""
        return int(lib.edge_qrs_settled(self._state))


def detect_beats(ecg: ArrayLike, rate: float) -> NDArray[np.int64]:
    """Find the heartbeats in one ECG lead.

    Parameters
    ----------
    ecg
        The samples, in any unit and either polarity. NaN marks a gap.
    rate
        Samples a second, from 50 to 20,000.

    Returns
    -------
    The index in `ecg` of each R peak, ascending; none for a flat or empty signal. Noise yields
    peaks too: `edge.analyze` says whether they can be trusted.
    """
    samples = as_signal(ecg)
    detector = QrsDetector()
    found = [detector.process(resample(samples, rate))["index"], detector.finish()["index"]]
    indices = np.rint(np.concatenate(found) * (rate / SAMPLE_RATE)).astype(np.int64)
    indices = indices[(indices >= 0) & (indices < len(samples))]
    return np.compress(np.isfinite(samples[indices]), indices)
