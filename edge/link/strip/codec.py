"""A strip's first and last byte, the choice of mode, and the checks around the C codec."""

from __future__ import annotations

import math
import operator
import zlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.dsp.native import as_signal, ffi, floats, lib
from edge.errors import EdgeError
from edge.link.strip.grid import LAYOUT, Grid, grid_of
from edge.link.strip.hum import find_hum, unpack_hum
from edge.samples import SAMPLE_RATE, Signal

VERSION = 1
LONGEST_S: int = lib.EDGE_STRIP_LONGEST // SAMPLE_RATE
LARGEST_MV = 1e30

_LOSSY, _LOSSLESS, _HUMMING = (bytes([VERSION << 4 | mode]) for mode in range(3))
_FRAME_BYTES = 2  # the version and the check
_MOST_BYTES_A_SAMPLE = 16  # well above the worst case, which bounds what either side holds
_MODEL = lib.edge_strip_trained


class StripError(EdgeError, ValueError):
    """A signal or a budget that cannot be coded, or bytes that are not a strip."""


def smallest_budget(samples: int) -> int:
    """The fewest bytes for a lossy strip: fewer would hide beats. Noise and gaps can need more."""
    return 12 + math.ceil(2 * samples / SAMPLE_RATE)


def encode_strip(ecg_mv: ArrayLike, max_bytes: int | None = None) -> bytes:
    """Compress an ECG as finely as a budget allows.

    Parameters
    ----------
    ecg_mv
        One lead in mV at 125 Hz, unfiltered, up to 300 s. NaN and infinity are gaps.
    max_bytes
        The result is never longer. 24 bytes a second are good for reading; under 8, little but
        the rhythm is left. With None, or enough bytes, the strip is lossless: to the converter's
        own step if the samples show one, and otherwise to 1 microvolt.

    Raises
    ------
    StripError
        A ValueError, if the signal is empty or too long, or the budget is too small.
    """
    ecg = _checked_signal(ecg_mv)
    budget = min(_checked_budget(max_bytes), _most_bytes(len(ecg)))
    room = budget - _FRAME_BYTES
    strip = _encode_lossless(ecg, room)
    if not strip and budget >= smallest_budget(len(ecg)):
        strip = _encode_humming(ecg, room) or _encode_lossy(ecg, room, _LOSSY)
    if not strip:
        raise StripError(_too_small(ecg, budget))
    return strip + _check(strip)


def decode_strip(data: bytes | bytearray | memoryview) -> Signal:
    """The ECG in mV at 125 Hz, as long as it was, with NaN in its gaps.

    Raises
    ------
    StripError
        A ValueError, if the bytes are not exactly one strip of a known version.
    """
    view = memoryview(data)
    if not _FRAME_BYTES < view.nbytes <= _most_bytes(lib.EDGE_STRIP_LONGEST):
        raise StripError(f"This is not an ECG strip: none has {view.nbytes:,} bytes.")
    whole = view.tobytes()
    mode, body = whole[:1], whole[1:-1]
    decoders = {_LOSSY: _decode_lossy, _LOSSLESS: _decode_lossless, _HUMMING: _decode_humming}
    if mode not in decoders:
        raise StripError(
            f"This is not an ECG strip of version {VERSION}: it starts with 0x{mode.hex()}. "
            "If a later release made it, upgrade this one."
        )
    ecg = decoders[mode](body) if whole[-1:] == _check(whole[:-1]) else None
    if ecg is None:
        raise StripError("This ECG strip is damaged, cut short or padded.")
    return ecg


def _checked_signal(ecg_mv: ArrayLike) -> Signal:
    try:
        if np.iscomplexobj(ecg_mv):
            raise TypeError("these are complex")
        with np.errstate(over="raise"):
            ecg = as_signal(ecg_mv)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise StripError(f"A strip is one lead, as a row of numbers in mV: {error}.") from error
    if not 0 < len(ecg) <= lib.EDGE_STRIP_LONGEST:
        raise StripError(
            f"A strip holds from 1 sample to {LONGEST_S} s at {SAMPLE_RATE} Hz, not "
            f"{len(ecg):,} samples. Cut a longer recording into several."
        )
    ecg = np.where(np.isfinite(ecg), ecg, np.float32(np.nan))
    if (np.abs(ecg) > LARGEST_MV).any():
        raise StripError(f"A strip's samples must be within {LARGEST_MV:g} mV. Mark a gap as NaN.")
    return ecg


def _checked_budget(max_bytes: int | None) -> int:
    if max_bytes is None:
        return _most_bytes(lib.EDGE_STRIP_LONGEST)
    try:
        return operator.index(max_bytes)
    except TypeError:
        raise StripError(f"max_bytes must be a whole number or None, not {max_bytes!r}.") from None


def _most_bytes(samples: int) -> int:
    return 32 + _MOST_BYTES_A_SAMPLE * samples


def _too_small(ecg: Signal, budget: int) -> str:
    least = smallest_budget(len(ecg))
    gaps = " and its gaps" if np.isnan(ecg).any() else ""
    return (
        f"{budget} bytes are too few for {len(ecg) / SAMPLE_RATE:g} s of this ECG{gaps}. "
        f"Give {f'at least {least}' if budget < least else 'more'}, or a shorter strip."
    )


def _check(strip: bytes) -> bytes:
    return bytes([zlib.crc32(strip) & 0xFF])


def workspace() -> NDArray[np.float64]:
    """Scratch for one call of the C codec, which touches only what the strip's length needs."""
    return np.empty(lib.edge_strip_work_size() // 8 + 1)


def _encode_lossy(ecg: Signal, room: int, head: bytes) -> bytes | None:
    out, work = ffi.new("uint8_t[]", room), ffi.from_buffer(workspace())
    size = lib.edge_strip_encode(work, _MODEL, floats(ecg), len(ecg), out, room, ffi.NULL)
    return head + bytes(ffi.buffer(out, size)) if size else None


def _encode_humming(ecg: Signal, room: int) -> bytes | None:
    if not (hum := find_hum(ecg, room)):
        return None
    rest, packed = as_signal(ecg - hum.millivolts(len(ecg))), hum.packed()
    return _encode_lossy(rest, room - len(packed), _HUMMING + packed)


def _encode_lossless(ecg: Signal, room: int) -> bytes | None:
    room -= LAYOUT.size
    if room <= 0:
        return None
    grid, out = grid_of(ecg), ffi.new("uint8_t[]", room)
    size = lib.edge_strip_encode_whole(floats(grid.numbers(ecg)), len(ecg), out, room)
    head = _LOSSLESS + LAYOUT.pack(grid.lowest, grid.step)
    return head + bytes(ffi.buffer(out, size)) if size else None


def _decode_lossy(body: bytes) -> Signal | None:
    ecg = np.empty(lib.edge_strip_count(body, len(body)), np.float32)
    work = ffi.from_buffer(workspace())
    return ecg if lib.edge_strip_decode(work, _MODEL, body, len(body), floats(ecg)) else None


def _decode_humming(body: bytes) -> Signal | None:
    parts = unpack_hum(body)
    rest = _decode_lossy(parts[1]) if parts else None
    if not parts or rest is None:
        return None
    return as_signal(rest + parts[0].millivolts(len(rest)))


def _decode_lossless(body: bytes) -> Signal | None:
    coded = body[LAYOUT.size :]
    if not coded:
        return None
    grid = Grid(*LAYOUT.unpack_from(body))
    if not (abs(grid.lowest) <= 2 * LARGEST_MV and 0 < grid.step <= 4 * LARGEST_MV):
        return None
    numbers = np.empty(lib.edge_strip_count(coded, len(coded)), np.float32)
    if not lib.edge_strip_decode_whole(coded, len(coded), floats(numbers)):
        return None
    return grid.millivolts(numbers).astype(np.float32)
