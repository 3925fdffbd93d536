"""Signals from files, brought to the form in which a live sensor gives them."""

from __future__ import annotations

import os
from pathlib import Path

from edge.errors import EdgeError
from edge.recordings.recording import Recording
from edge.recordings.wfdb_header import find_header
from edge.recordings.wfdb_record import read_wfdb

__all__ = ["Recording", "read_recording"]


def read_recording(path: str | os.PathLike[str], *, numerics: bool = False) -> Recording:
    """Read a local file at 125 Hz, or raise an EdgeError that names cause and remedy.

    With `numerics`, a record without SpO2 takes it from the monitor's record `NAMEn` beside it.
    """
    if "://" in os.fspath(path):
        raise EdgeError(f"{path} is a URL. Download the record, and give its local path.")
    try:
        return read_wfdb(find_header(Path(path)), numerics=numerics)
    except OSError as error:
        raise EdgeError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error
