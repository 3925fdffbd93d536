"""Signals from files, brought to the form in which a live sensor gives them."""

from __future__ import annotations

import importlib
import os
import re
from pathlib import Path

from edge.errors import EdgeError
from edge.recordings.recording import Hints, Recording
from edge.recordings.wfdb_header import find_header
from edge.recordings.wfdb_record import read_wfdb

__all__ = ["Hints", "Recording", "is_heart_sound", "read_recording"]

# A file is known by how it starts, whatever its name. Each module has `read(path, hints)`.
_READERS = {
    "edf": rb"0 {7}.{160}[0-9. :/-]{16}|\xffBIOSEMI",
    "wav": rb"(RIF[FX]|RF64).{4}WAVE",
    "arrays": rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy",
    "paper": rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|RIFF.{4}WEBP",
}
_UNREAD = {
    rb"%PDF": "a PDF. Save one strip of it as PNG, or export the samples",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a spreadsheet or an archive. Save it as CSV, or unpack it",
    rb"\x1f\x8b|\xfd7zXZ|BZh": "compressed. Unpack it",
    rb".{4}ftyp(hei|mif|avif)": "a HEIC or AVIF picture. Save it as JPEG",
    rb"MATLAB|\x89HDF|.{128}DICM": "in a format that is not read. Export it as CSV or EDF",
}


def read_recording(
    path: str | os.PathLike[str], hints: Hints | None = None, *, numerics: bool = False
) -> Recording:
    """Read a local file at 125 Hz, or raise an EdgeError that names cause and remedy.

    With `numerics`, a record without SpO2 takes it from the monitor's record `NAMEn` beside it.
    """
    if "://" in os.fspath(path):
        raise EdgeError(f"{path} is a URL. Download the record, and give its local path.")
    path, hints = Path(path), hints or Hints()
    try:
        if (reader := _reader_of(path)) is None:
            return read_wfdb(find_header(path), hints, numerics=numerics)
        recording: Recording = importlib.import_module(f"{__name__}.{reader}").read(path, hints)
    except OSError as error:
        raise EdgeError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error
    return recording


def is_heart_sound(path: str | os.PathLike[str], hints: Hints) -> bool:
    """Any WAV file is, unless the hints say otherwise. `edge.recordings.sound` reads it."""
    try:
        return hints.signal != "ecg" and _reader_of(Path(path)) == "wav"
    except (OSError, ValueError):
        return False  # read_recording names the fault


def _reader_of(path: Path) -> str | None:
    """None for WFDB."""
    if not path.is_file() or path.suffix.lower() == ".hea":
        return None
    with path.open("rb") as file:
        start = file.read(1024)
    for reader, pattern in _READERS.items():
        if re.match(pattern, start, re.DOTALL):
            return reader
    has_header = any(path.with_suffix(suffix).is_file() for suffix in (".hea", ".HEA"))
    if has_header and path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    for pattern, words in _UNREAD.items():
        if re.match(pattern, start, re.DOTALL):
            raise EdgeError(f"{path} is {words}.")
    is_binary = not start or b"\0" in start
    return None if path.suffix.lower() == ".dat" and is_binary else "tables"
