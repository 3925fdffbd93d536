"""What a radio carries in one transmission, and how long that takes (docs/radio.md)."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass

from edge.errors import EdgeError
from edge.link.formats import ax25
from edge.link.formats.packet import MAX_PACKET_BYTES
from edge.link.formats.status_frame import packet_bytes

_AX25_TRAILER_BYTES = 4  # the checksum and two flags, which the TNC adds
_AX25_STUFFING = 63 / 62  # random data gains a bit in every 62


@dataclass(frozen=True)
class Profile:
    name: str
    frame_bytes: int  # the largest packet of one transmission
    fixed_s: float  # what a transmission takes whatever its length
    bit_rate: float = math.inf  # bit/s; infinite where every frame takes the same time
    ax25: bool = False

    def airtime_s(self, packet_length: int) -> float:
        length: float = packet_length
        if self.ax25:
            length = (length + ax25.HEADER_BYTES + _AX25_TRAILER_BYTES) * _AX25_STUFFING
        return self.fixed_s + 8 * length / self.bit_rate

    def bytes_within(self, seconds: float) -> int:
        """The longest packet that takes no longer; 0 if there is none."""
        return bisect_right(range(1, self.frame_bytes + 1), seconds, key=self.airtime_s)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile("hf-weak", 51, 5.8),
        Profile("hf", 123, 3.8),
        Profile("hf-fast", 507, 4.8),
        Profile("hf-packet", 256, 0.4, 300, ax25=True),
        Profile("hf-2400", MAX_PACKET_BYTES, 1.4, 2400),
        Profile("wideband", MAX_PACKET_BYTES, 0.0, 256_000),
    )
}

_LIMITS = {
    "bytes": (packet_bytes(1), MAX_PACKET_BYTES),
    "seconds": (0, 600),
    "bitrate": (1, 1_000_000_000),
    "ax25": (0, 1),
}
_USAGE = (
    f"Choose one of {', '.join(PROFILES)}, or describe your own, as in "
    "bytes=51,seconds=5.8 or bytes=200,bitrate=1200,seconds=0.4,ax25=1."
)


def parse_profile(text: str) -> Profile:
    """A profile's name, or the user's own as NAME=NUMBER pairs."""
    name = text.strip().lower()
    if name in PROFILES:
        return PROFILES[name]
    if "=" not in name:
        raise EdgeError(f"There is no profile '{text}'. {_USAGE}")
    pairs = [_setting(part) for part in name.split(",")]
    given = dict(pairs)
    if len(given) != len(pairs):
        raise EdgeError(f"The profile '{text}' gives a setting twice. Give each once.")
    if "bytes" not in given or not (given.get("seconds") or "bitrate" in given):
        raise EdgeError(f"A profile needs bytes, and seconds above 0 or a bitrate. {_USAGE}")
    return Profile(
        name,
        int(given["bytes"]),
        given.get("seconds", 0.0),
        given.get("bitrate", math.inf),
        bool(given.get("ax25")),
    )


def _setting(part: str) -> tuple[str, float]:
    key, _, text = (word.strip() for word in part.partition("="))
    if key not in _LIMITS:
        raise EdgeError(f"'{key}' is not a setting of a profile. {_USAGE}")
    low, high = _LIMITS[key]
    whole = key in ("bytes", "ax25")
    try:
        value = int(text) if whole else float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        number = "a whole number" if whole else "a number"
        raise EdgeError(f"A profile's {key} must be {number} from {low} to {high}, not '{text}'.")
    return key, value
