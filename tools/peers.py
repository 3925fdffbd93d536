"""Other QRS detectors, each called as its documentation shows, on 125 Hz ECG."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from edge.errors import import_extra
from edge.samples import SAMPLE_RATE, Signal

Detector = Callable[[Signal], NDArray[np.int64]]


def sleepecg(ecg: Signal) -> NDArray[np.int64]:
    return np.asarray(import_extra("sleepecg", "evaluate").detect_heartbeats(ecg, SAMPLE_RATE))


def xqrs(ecg: Signal) -> NDArray[np.int64]:
    processing = import_extra("wfdb.processing", "evaluate")
    return np.asarray(processing.xqrs_detect(ecg.astype(float), SAMPLE_RATE, verbose=False))


def neurokit2(ecg: Signal) -> NDArray[np.int64]:
    neurokit = import_extra("neurokit2", "evaluate")
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit.ecg_clean(ecg.astype(float), sampling_rate=SAMPLE_RATE)
        return np.asarray(neurokit.ecg_findpeaks(cleaned, SAMPLE_RATE)["ECG_R_Peaks"])


def neurokit2_call(function: str, signal: Signal) -> object:
    """Any of its functions that take a signal and its rate."""
    call = getattr(import_extra("neurokit2", "evaluate"), function)
    with warnings.catch_warnings(action="ignore"):
        return call(signal.astype(float), sampling_rate=SAMPLE_RATE)


DETECTORS: dict[str, Detector] = {"sleepecg": sleepecg, "wfdb XQRS": xqrs, "NeuroKit2": neurokit2}
