"""Cut the originals of two sets to the stretch that training and evaluation expect."""

from __future__ import annotations

import wave
from pathlib import Path

import numpy as np

from edge.errors import import_extra

_ALARM_S = (210, 300)  # the alarm sounds at the end
_NOT_ECG = ("PLETH", "ABP", "RESP")
_SOUND_S = 10


def cut_alarm_record(header: Path) -> None:
    """The 90 s up to the alarm, with the first ECG lead only. Samples and rate are unchanged."""
    wfdb = import_extra("wfdb", "wfdb")
    record = wfdb.rdrecord(str(header.with_suffix("")), physical=False)
    names = record.sig_name
    leads = [place for place, name in enumerate(names) if name not in _NOT_ECG]
    kept = leads[:1] + [names.index(name) for name in _NOT_ECG if name in names]
    start, stop = (round(seconds * record.fs) for seconds in _ALARM_S)
    for name in {*record.file_name, header.name}:
        header.with_name(name).unlink()
    wfdb.wrsamp(
        header.stem,
        fs=record.fs,
        units=[record.units[place] for place in kept],
        sig_name=[names[place] for place in kept],
        d_signal=np.ascontiguousarray(record.d_signal[start:stop, kept]),
        fmt=["16"] * len(kept),
        adc_gain=[record.adc_gain[place] for place in kept],
        baseline=[record.baseline[place] for place in kept],
        comments=record.comments,
        write_dir=str(header.parent),
    )


def cut_heart_sound(path: Path) -> None:
    try:
        with wave.open(str(path)) as source:
            settings, frames = (
                source.getparams(),
                source.readframes(_SOUND_S * source.getframerate()),
            )
    except (wave.Error, EOFError) as error:
        raise ValueError(f"{path.name} is no WAV file ({error})") from error
    with wave.open(str(path), "wb") as excerpt:
        excerpt.setparams(settings)
        excerpt.writeframes(frames)
