"""Find, decode and check a WFDB header.

The wfdb library reads as much of a line as it understands and fills in the rest: it takes a rate
of "abc" for 250 Hz and microvolts, with their Greek letter, for volts. So every field that gives
the samples their meaning is checked here first.
"""

from __future__ import annotations

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from edge.errors import EdgeError
from edge.recordings.recording import MAX_RATE

MAX_HEADER_BYTES = 1 << 20
MAX_SIGNALS = 512

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_INTEGER = r"[-+]?\d{1,18}"
_STORAGE = re.compile(r"(\d{1,3})(?:x([1-9]\d{0,3}))?(?::(\d{1,6}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(rf"({_NUMBER}|NaN|Inf)(?:\(({_INTEGER})\))?(?:/(\S*))?")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int  # samples
    skew: int  # frames
    offset: int  # bytes before the first sample
    gain: float  # counts a unit; 0 if uncalibrated; not finite where MATLAB saved no values
    baseline: int
    units: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    rate: float  # frames a second
    length: int  # frames; 0 if not stated
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()  # a record's name and its length


def find_header(path: Path) -> Path:
    """The header of the record that `path` names by its header, its stem or its signal file."""
    suffix = path.suffix.lower()
    if suffix == ".hea" and path.exists() and not path.is_dir():
        return path
    stems = [path, path.with_suffix("")] if suffix in (".dat", ".mat") else [path]
    for header in (Path(f"{stem}{ending}") for stem in stems for ending in (".hea", ".HEA")):
        if header.is_file():
            return header
    if path.is_dir():
        raise EdgeError(f"{path} is a folder. Name the records in it, as in {path / '*.hea'}.")
    if not path.exists():
        also = "" if suffix == ".hea" else f", nor does {stems[-1].name}.hea"
        raise EdgeError(f"{path} does not exist{also}. Check the path.")
    raise EdgeError(
        f"{path} has no header {path.stem}.hea beside it. Put the header there."
        if suffix == ".dat"
        else f"{path} is not an ordinary file. Save the recording to one."
    )


def read_header(path: Path) -> Header:
    stripped = (line.strip() for line in _text(path).splitlines())
    lines = [line for line in stripped if line and not line.startswith("#")]
    if not lines:
        raise EdgeError(f"{path} is empty, or holds only comments. Copy the header again.")
    segments, signals, rate, length = _record_line(path, lines[0])
    expected, what = (segments, "segments") if segments else (signals, "signals")
    if len(lines) - 1 != expected:
        raise EdgeError(
            f"{path} announces {expected} {what} but describes {len(lines) - 1}. "
            "Copy the header again, or correct its first line; a comment starts with #."
        )
    if segments:
        return Header(path, rate, length, segments=tuple(_segment(path, x) for x in lines[1:]))
    return Header(path, rate, length, signals=tuple(_signal(path, x) for x in lines[1:]))


def _text(path: Path) -> str:
    if not path.is_file():
        raise EdgeError(f"{path} is missing, or is not an ordinary file. Copy the record again.")
    with path.open("rb") as file:
        data = file.read(MAX_HEADER_BYTES + 1)
    if len(data) > MAX_HEADER_BYTES:
        raise EdgeError(f"{path} is over 1 MB, so it is no WFDB header. Give the .hea file.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # A legacy code page. They agree on the micro sign, the one such letter that matters.
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\x00")  # the end-of-file mark and padding of old systems
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise EdgeError(
            f"{path} holds binary data or control codes, unlike a header. Copy it again."
        )
    return unicodedata.normalize("NFKC", re.sub("[\ufeff\u200b]", "", text))


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8"


def _bad(path: Path, line: str, fault: str) -> EdgeError:
    return EdgeError(f"{path}: in the line '{line[:80]}', {fault}. Correct the header.")


def _record_line(path: Path, line: str) -> tuple[int, int, float, int]:
    """The numbers of segments and of signals, the rate and the length."""
    match = re.fullmatch(
        r"[^\s/]+(?:/(\d{1,9}))?\s+(\d{1,9})(?:\s+(\S+))?(?:\s+(\S+))?(?:\s.*)?", line
    )
    if not match:
        raise _bad(path, line, "WFDB expects a name, the number of signals, the rate and a length")
    segments, signals, rate, length = match.groups(default="")
    if int(signals) == 0:
        raise EdgeError(f"{path} describes no signals. Give a record that has a waveform.")
    if int(signals) > MAX_SIGNALS:
        raise _bad(path, line, f"there are more than {MAX_SIGNALS} signals")
    rate = rate.split("/")[0]  # a counter's frequency may follow
    if not re.fullmatch(_NUMBER, rate) or not 1e-3 <= float(rate) <= MAX_RATE:
        raise _bad(path, line, f"the sample rate must be a number above 0, up to {MAX_RATE} Hz")
    if not re.fullmatch(r"\d{0,18}", length):
        raise _bad(path, line, "the length must be a whole number of samples")
    return int(segments or 0), int(signals), float(rate), int(length or 0)


def _segment(path: Path, line: str) -> tuple[str, int]:
    match = re.fullmatch(r"([^\s/]+)\s+(\d{1,18})", line)
    if not match:
        raise _bad(path, line, "WFDB expects a segment's name and its length")
    return match[1], int(match[2])


def _signal(path: Path, line: str) -> SignalLine:
    file, *fields = line.split()
    storage = _STORAGE.fullmatch(fields[0]) if fields else None
    if not storage:
        raise _bad(path, line, "WFDB expects a file's name and then a format, such as 16 or 212")
    gain = _GAIN.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not gain or 0 < abs(float(gain[1])) < 1e-12:
        raise _bad(path, line, "the gain must be written as in 200, 200.5/mV or 200(0)/mV")
    # Resolution, zero, first value, checksum and block size; any may be the last before the name.
    numbers: list[int] = []
    words = fields[2:]
    while words and len(numbers) < 5 and re.fullmatch(_INTEGER, words[0]):
        numbers.append(int(words.pop(0)))
    if words and len(numbers) < 5 and re.match(r"[-+\u2212]?\d", words[0]):
        raise _bad(path, line, f"{words[0][:20]} must be a whole number")
    zero = numbers[1] if len(numbers) > 1 else 0
    return SignalLine(
        file=file,
        format=int(storage[1]),
        per_frame=int(storage[2] or 1),
        skew=int(storage[3] or 0),
        offset=int(storage[4] or 0),
        gain=float(gain[1]),
        baseline=int(gain[2] or zero),
        units=(gain[3] or "").replace("\u03bc", "u"),
        first_value=numbers[2] if len(numbers) > 2 else zero,
        name=" ".join(words),
    )
