"""Typed wrappers of the C kernels."""

from edge.dsp.filters import BandPass, EcgFilter, filter_ecg
from edge.dsp.qrs import QrsDetector, detect_beats
from edge.dsp.resampler import Resampler, resample

__all__ = [
    "BandPass",
    "EcgFilter",
    "QrsDetector",
    "Resampler",
    "detect_beats",
    "filter_ecg",
    "resample",
]
