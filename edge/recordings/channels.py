"""Which of a file's channels are the ECG, the pulse, the breathing and the SpO2."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from edge.dsp import Resampler
from edge.errors import EdgeError, Notice
from edge.recordings.recording import MAX_RATE, MIN_RATE, Hints, Recording
from edge.samples import SAMPLE_RATE, Samples, Signal

_MILLIVOLTS = {"": 1.0, "mv": 1.0, "uv": 1e-3, "v": 1e3, "nv": 1e-6}
_MIN_RATES = {"ecg": MIN_RATE, "ppg": MIN_RATE, "resp": 5, "spo2": 1e-3}  # slower ones are numerics
_LEADS = (  # best first: the models know limb leads, and lead II above all
    r"(ml|d)?ii|ml2|d2",
    r"(ml|d)?(i|iii)|ml[13]|d[13]|av[flr]",
    r"(ecg|ekg|экг|екг)\d*",
    r"m?v\d?r?|mcl\d?|c[mcs]\d|v[xyz]|a[is]|es",
)
_NAMES = {
    "ppg": r"(pleth|ppg|photopleth)[a-z]*\d*|bvp",
    "resp": r"resp(iration|iratory)?\d*",
    "spo2": r"s[pa]o2",
}
_NAMELESS = r"((sig|signal|ch|chan|channel|noise|col|lead|record .*signal) ?)?\d*"
_OTHER_SIGNALS = (
    r"(eeg|emg|eog|eda|gsr|abp|art|bp|cvp|pap|icp|acc|temp|hr|rr|pulse|spo2|sao2|co2)\w*"
)
_USUAL_MV = (0.1, 12.0)  # from the top of a QRS complex to its bottom
_IMPOSSIBLE_MV = 100.0
_MOST_SIZES = 1e6  # of a QRS complex; a sample beyond that is damage, and could overflow
_DERIVED = {"hr", "rate", "rr", "st", "quality"}  # "ECG HR" and "ST II" are not waveforms


@dataclass(frozen=True)
class Channel:
    """A signal in a file, not yet read."""

    name: str
    units: str
    rate: float  # Hz
    blocks: Callable[[], Iterable[Signal]]  # in `units`
    number: int = 0  # its place in the file, from 1
    is_alone: bool = False  # a table's only signal, whose name may be anything

    @property
    def label(self) -> str:
        """The name without the description that may follow a comma."""
        return self.name.split(",")[0].strip() or (
            f"column {self.number}" if self.number else "(no name)"
        )


def millivolts_in(units: str) -> float | None:
    """How many mV one of `units` is; None if it is no voltage."""
    short = re.sub("^(micro|[µμ])", "u", units.lower()).replace("milli", "m")
    return _MILLIVOLTS.get(re.sub(r"volts?$", "v", short))


def assemble(
    name: str, channels: Sequence[Channel], count: int, warnings: Sequence[str], hints: Hints
) -> Recording:
    """Read `count` samples at 125 Hz from the best channel of each kind."""
    notes = list(warnings)
    candidates = {kind: named(kind, channels) for kind in _MIN_RATES}
    if hints.channel:
        candidates["ecg"] = [_chosen(name, hints.channel, channels)]
    elif not candidates["ecg"]:
        taken = [channel for found in candidates.values() for channel in found]
        candidates["ecg"] = [c for c in channels if _could_be_ecg(c) and c not in taken]
    if not (candidates["ecg"] or candidates["ppg"] or candidates["resp"]):
        held = ", ".join(f"{channel.label} at {channel.rate:g} Hz" for channel in channels[:12])
        raise EdgeError(
            f"{name} has no ECG, pulse or breathing waveform: it holds {held}. Give a record with "
            f"a channel named ECG, a lead, PLETH, PPG or RESP, at {MIN_RATE} to {MAX_RATE:,} Hz, "
            "or name the ECG with --channel."
        )
    chosen = {kind: _best(kind, found, count, notes) for kind, found in candidates.items() if found}
    signals = {kind: signal for kind, (_, signal) in chosen.items()}
    lead, calibrated = chosen["ecg"][0] if "ecg" in chosen else None, True
    if lead:
        if not hints.channel and not named("ecg", [lead]):
            notes.append(f"no channel is named as an ECG, so {lead.label} is taken for one.")
        calibrated = _bring_to_millivolts(lead, signals["ecg"], notes)
    if (spo2 := signals.get("spo2")) is not None:
        spo2[(spo2 <= 0) | (spo2 > 100.5)] = np.nan  # monitors write 0 for no reading
    notices = tuple(Notice(f"{name}: {note}") for note in notes)
    samples, rate = Samples(count, lead_off=None, **signals), next(iter(chosen.values()))[0].rate
    return Recording(name, samples, lead.label if lead else None, notices, rate, calibrated)


def named(kind: str, channels: Sequence[Channel]) -> list[Channel]:
    """The channels whose name and rate fit `kind`, best first."""
    usable = [
        channel
        for channel in channels
        if _has_rate_for(kind, channel) and not _DERIVED.intersection(_words(channel.label))
    ]
    if kind == "ecg":
        return sorted((c for c in usable if _lead_rank(c) < len(_LEADS)), key=_lead_rank)
    return [channel for channel in usable if _mentions(channel.label, _NAMES[kind])]


def _has_rate_for(kind: str, channel: Channel) -> bool:
    return _MIN_RATES[kind] <= channel.rate <= MAX_RATE


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def _mentions(text: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(text))


def _lead_rank(channel: Channel) -> int:
    """The index in _LEADS, or its length for what is no ECG."""
    if _mentions(channel.label, r"\w*(ecg|ekg)\w*|electrocardiogram"):
        text = re.sub(r"ecg|ekg", " ", channel.name.lower())  # the description may name the lead
        return next((rank for rank, lead in enumerate(_LEADS) if _mentions(text, lead)), 2)
    # Alone, a lead's name must be the whole name: "EEG II" is not lead II.
    bare = re.sub(r"^(modified|mod)?(limb|chest)?(lead)?", "", "".join(_words(channel.label)))
    return next((rank for rank, lead in enumerate(_LEADS) if re.fullmatch(lead, bare)), len(_LEADS))


def _could_be_ecg(channel: Channel) -> bool:
    if not _has_rate_for("ecg", channel):
        return False
    if channel.is_alone:
        return not _mentions(channel.name, _OTHER_SIGNALS)
    is_nameless = re.fullmatch(_NAMELESS, " ".join(_words(channel.name))) is not None
    return is_nameless and (not channel.name or millivolts_in(channel.units) is not None)


def _chosen(name: str, wanted: str, channels: Sequence[Channel]) -> Channel:
    wanted = wanted.strip().lower()
    by_name = [c for c in channels if wanted in (c.name.lower(), c.label.lower())]
    for channel in by_name or [c for c in channels if wanted == str(c.number)]:
        if _has_rate_for("ecg", channel):
            return channel
    held = ", ".join(f"{c.number} ({c.label})" for c in channels[:20] if _has_rate_for("ecg", c))
    raise EdgeError(f"{name} has no waveform '{wanted}'. Give --channel one of: {held}.")


def _bring_to_millivolts(channel: Channel, ecg: Signal, notes: list[str]) -> bool:
    """In place. False if it could only be scaled to look like an ECG, as converter counts can."""
    scale, size = millivolts_in(channel.units), _qrs_size(ecg)
    if channel.units and scale and size * scale < _IMPOSSIBLE_MV:
        ecg *= scale
        return True
    if not size or (not channel.units and _USUAL_MV[0] <= size <= _USUAL_MV[1]):
        notes.append(f"{channel.label} is in no unit of voltage; it is taken as mV.")
        return True
    stated = (
        f"is in {channel.units}, which does not fit its size"
        if scale and channel.units
        else "is not in volts"
    )
    notes.append(f"{channel.label} {stated}, so it is scaled to 1 mV, and no voltage is reported.")
    ecg -= np.nanmedian(ecg[:: len(ecg) // 100_000 + 1])
    ecg[np.abs(ecg) > _MOST_SIZES * size] = np.nan
    ecg /= size
    return False


def _qrs_size(ecg: Signal) -> float:
    """What the larger spans of 2 s reach, so that a long asystole is not blown up into a signal."""
    span = min(2 * SAMPLE_RATE, len(ecg))
    rows = ecg[: len(ecg) // span * span].reshape(-1, span)
    sizes = np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1)
    return float(np.percentile(sizes[sizes > 0], 75)) if (sizes > 0).any() else 0.0


def _best(
    kind: str, candidates: Sequence[Channel], count: int, notes: list[str]
) -> tuple[Channel, Signal]:
    """The first candidate with signal for half of the time, or else the one with most."""
    first = candidates[0]
    best = first, _at_125_hz(kind, first, count)
    most = _live_share(kind, best[1])
    for channel in candidates[1:]:
        if most >= 0.5:
            break
        signal = _at_125_hz(kind, channel, count)
        if (share := _live_share(kind, signal)) > most:
            best, most = (channel, signal), share
    if best[0] is not first:
        notes.append(f"{first.label} is flat or mostly missing, so {best[0].label} is used.")
    elif most == 0:
        notes.append(f"{first.label} is flat or missing throughout.")
    return best


def _live_share(kind: str, signal: Signal) -> float:
    present = np.count_nonzero(~np.isnan(signal))
    if present and kind != "spo2":
        low, high = np.nanmin(signal), np.nanmax(signal)
        if high - low <= 1e-6 * abs(high):  # constant but for the resampler's rounding
            return 0.0
    return float(present / len(signal))


def _at_125_hz(kind: str, channel: Channel, count: int) -> Signal:
    signal = np.full(count, np.nan, np.float32)
    filled = 0
    slow = kind == "spo2" or channel.rate < MIN_RATE
    for block in _stretched(channel, hold=kind == "spo2") if slow else _resampled(channel):
        part = block[: count - filled]
        signal[filled : filled + len(part)] = part
        filled += len(part)
        if filled == count:
            break
    return signal


def _resampled(channel: Channel) -> Iterable[Signal]:
    if channel.rate == SAMPLE_RATE:
        yield from channel.blocks()
        return
    resampler = Resampler(channel.rate)
    yield from map(resampler.process, channel.blocks())
    yield resampler.finish()


def _stretched(channel: Channel, *, hold: bool) -> Iterable[Signal]:
    """Join slow samples by lines or, for readings that a filter would make ring, by steps."""
    values = np.concatenate(list(channel.blocks()))
    count = round(len(values) * SAMPLE_RATE / channel.rate)
    for start in range(0, count, 1 << 18):
        position = np.arange(start, min(start + (1 << 18), count)) * channel.rate / SAMPLE_RATE
        index = position.astype(np.intp)
        before, after = values.take(index, mode="clip"), values.take(index + 1, mode="clip")
        yield before if hold else (before + (after - before) * (position % 1)).astype(np.float32)
