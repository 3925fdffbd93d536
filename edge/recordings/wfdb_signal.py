"""The samples of one WFDB segment, decoded by the wfdb library a block at a time."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from edge.errors import EdgeError, import_extra
from edge.recordings.wfdb_header import Header, SignalLine
from edge.samples import Signal

BLOCK_SAMPLES = 1 << 21

_BYTES_A_SAMPLE: dict[int, int | Fraction] = {
    **{8: 1, 80: 1, 16: 2, 61: 2, 160: 2, 24: 3, 32: 4},
    **{212: Fraction(3, 2), 310: Fraction(4, 3), 311: Fraction(4, 3)},
}
_FLAC = (508, 516, 524)
_DIFFERENCES = 8  # each sample depends on all before it, so it cannot be read from the middle


def frames_present(header: Header, line: SignalLine) -> int:
    """How many whole frames the file that holds `line` has, up to the length in the header."""
    path = header.path.parent / line.file
    if not path.is_file():
        raise EdgeError(
            f"{header.path} needs the signal file {line.file}, which is missing. "
            "Put it beside the header."
        )
    path.open("rb").close()  # so that a lack of permission is reported under the file's own name
    if line.format in _FLAC:
        return header.length
    if line.format not in _BYTES_A_SAMPLE:
        raise EdgeError(f"{header.path}: {line.format} is no WFDB format. Correct the header.")
    frame = _BYTES_A_SAMPLE[line.format] * sum(x.per_frame for x in _sharing(header, line))
    frames = max(path.stat().st_size - line.offset, 0) // frame
    return min(frames, header.length or frames)


def read_blocks(header: Header, line: SignalLine, frames: int) -> Iterator[Signal]:
    """The first `frames` frames of a signal, in its own units and at its own rate."""
    wfdb = import_extra("wfdb", "wfdb")
    lines = _sharing(header, line)
    index = next(index for index, other in enumerate(lines) if other is line)
    step = max(BLOCK_SAMPLES // sum(x.per_frame for x in lines), 1)
    if line.format == _DIFFERENCES:
        step = max(frames, 1)
    # wfdb sees only plain names of our choosing. It would take others for URLs or patterns.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.dat").symlink_to((header.path.parent / line.file).resolve())
        Path(folder, "record.hea").write_text(_plain_header(lines, frames))
        for start in range(0, frames, step):
            try:
                record = wfdb.rdrecord(
                    f"{folder}/record",
                    sampfrom=start,
                    sampto=min(start + step, frames),
                    channels=[index],
                    smooth_frames=False,
                )
            except Exception as error:  # wfdb raises plain Exception, among many others
                raise EdgeError(
                    f"{header.path}: {line.file} does not decode as the header describes it "
                    f"({error}). Copy the record again."
                ) from error
            yield record.e_p_signal[0].astype(np.float32)


def _sharing(header: Header, line: SignalLine) -> list[SignalLine]:
    return [other for other in header.signals if other.file == line.file]


def _plain_header(lines: list[SignalLine], frames: int) -> str:
    return f"record {len(lines)} 1 {frames}\n" + "".join(
        f"record.dat {x.format}x{x.per_frame}:{x.skew}+{x.offset} {x.gain!r}({x.baseline})/u "
        f"0 0 {x.first_value} 0 0 s{index}\n"
        for index, x in enumerate(lines)
    )
