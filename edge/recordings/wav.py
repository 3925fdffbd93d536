"""An ECG in a WAV file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from edge.errors import EdgeError, import_extra
from edge.recordings.channels import Channel, assemble
from edge.recordings.recording import Hints, Recording, measured, samples_in, settle_rate
from edge.samples import Signal

_BLOCK_FRAMES = 1 << 16


def read(path: Path, hints: Hints) -> Recording:
    if hints.signal != "ecg":
        raise EdgeError(
            f"{path} is a WAV file, and so taken for a heart sound. If it holds an ECG, give "
            "--signal ecg."
        )
    soundfile = import_extra("soundfile", "audio")
    try:
        info = soundfile.info(path)
        rate = settle_rate(path.name, info.samplerate, hints.rate)
        channels = [
            Channel("", "full scale", rate, partial(_blocks, path, place), place + 1)
            for place in range(info.channels)
        ]
        return assemble(
            path.stem, channels, samples_in(path.name, info.frames / rate, hints), [], hints
        )
    except soundfile.SoundFileError as error:
        raise EdgeError(f"{path} is a damaged WAV file. Copy or export it again.") from error


def _blocks(path: Path, place: int) -> Iterator[Signal]:
    soundfile = import_extra("soundfile", "audio")
    for block in soundfile.blocks(path, _BLOCK_FRAMES, dtype="float32", always_2d=True):
        yield measured(block[:, place]).astype(np.float32)
