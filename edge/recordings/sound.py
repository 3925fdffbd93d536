"""A heart sound in a WAV file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.errors import EdgeError, import_extra
from edge.samples import Signal

LONGEST_S = 60  # that is read

_RATES = range(800, 192_001)  # Hz
_LOWEST_HZ = 15  # below which there is only a moving hand
_FLAT_SHARE = 0.88  # of the new band


@dataclass(frozen=True)
class Sound:
    name: str
    samples: Signal
    treble: float  # the share of the power that was too high to keep
    duration_s: float  # of the whole file
    warnings: tuple[str, ...] = ()


def read_sound(path: str | os.PathLike[str], rate: int) -> Sound:
    """At `rate`. Of several channels, the one with most power in that band."""
    soundfile, path = import_extra("soundfile", "audio"), Path(path)
    try:
        with soundfile.SoundFile(os.fsencode(path)) as file:
            own_rate, frames = file.samplerate, file.frames
            if own_rate not in _RATES or file.channels > 8:
                raise EdgeError(
                    f"{path} has {file.channels} channel(s) at {own_rate:,} Hz. A heart sound "
                    "takes up to 8, at 800 to 192,000 Hz. If it holds an ECG, give --signal ecg."
                )
            channels = file.read(LONGEST_S * own_rate, "float32", always_2d=True).T
    except soundfile.SoundFileError as error:
        raise EdgeError(f"{path} is a damaged WAV file. Copy or export it again.") from error
    if channels.shape[1] < own_rate:
        raise EdgeError(f"{path} lasts under a second. Record 10 s or more.")
    # A sum of the channels could cancel, and one of them may hold only the room.
    samples, treble = max(
        (at_rate(each, own_rate, rate) for each in channels), key=lambda each: each[0].std()
    )
    is_cut = frames > channels.shape[1]
    warnings = (f"{path.stem}: only its first {LONGEST_S} s are heard.",) * is_cut
    return Sound(path.stem, samples, treble, frames / own_rate, warnings)


def at_rate(sound: Signal, own_rate: int, rate: int) -> tuple[Signal, float]:
    """With the share of its power that is lost."""
    sound = np.nan_to_num(sound, posinf=0, neginf=0).astype(float)
    if not np.ptp(sound):
        return np.zeros(len(sound) * rate // own_rate, np.float32), 0.0
    spectrum, hz = np.fft.rfft(sound - sound.mean()), np.fft.rfftfreq(len(sound), 1 / own_rate)
    power = np.abs(spectrum) ** 2
    treble = power[hz > rate / 2].sum() / max(power[hz > _LOWEST_HZ].sum(), 1e-300)
    spectrum *= np.interp(hz, [_FLAT_SHARE * rate / 2, rate / 2], [1, 0])
    count = len(sound) * rate // own_rate
    thinned = np.fft.irfft(spectrum[: count // 2 + 1], count) * (count / len(sound))
    return np.asarray(thinned.clip(-1e9, 1e9), np.float32), float(treble)
