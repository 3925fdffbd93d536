"""Airtime, update interval and every buffer's size, from the casualties and the profile."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from edge.errors import EdgeError, Notice
from edge.link.formats import ax25, kiss
from edge.link.formats.packet import ENVELOPE_BYTES, MAX_PACKET_BYTES
from edge.link.formats.status_frame import MAX_CASUALTY, casualties_that_fit, packet_bytes
from edge.link.profiles import Profile
from edge.samples import HISTORY_S, SAMPLE_RATE

DEFAULT_DUTY = 0.5
MIN_DUTY = 0.01
MAX_UPDATE_INTERVAL_S = 60.0  # a link that is slower than this cannot carry the load
MAX_ECG_LAG_S = 30.0
OUTBOX_EVENTS = 20_000  # unconfirmed, in memory; the journal holds any number
TAPE_S = 40  # of each ECG, kept for strips and streams
LEAST_EVENT_BYTES = 20  # of room in a packet, below which events do not use it

_REPLY_BYTES = 64
_TURNAROUNDS_S = 2.0  # there and back: keying, decoding, and a tick of each loop
_SLOT_GUARD_S = 0.75
_SLOT_AIRTIME_S = 4.0  # where length costs time, a slot is no longer than this
_LEAST_SLOT_BYTES = 51
_LEAST_ECG_BYTES_PER_S = 15  # of one casualty; fewer give a trace that misleads
_EVENT_BYTES = 600  # in memory, typically
_MIN_ROUND_S = 1.0  # a status changes once a second
_MIN_FRAME_INTERVAL_S = 0.25  # so that a node's counter does not outrun its clock
_MIN_STALE_S = 5.0
_SERIAL_READ_S = 2
_WIDEST_SENSOR_FRAME_BYTES = 32
_HISTORY_CHANNELS = 4
_SAMPLE_BYTES = 4  # float32
_RADIO_READ_BYTES = 1 << 16  # two seconds of the fastest named profile


@dataclass(frozen=True)
class Buffer:
    name: str
    count: int
    bytes_each: int


@dataclass(frozen=True)
class Budget:
    patients: int
    profile: Profile
    duty: float = DEFAULT_DUTY  # the largest share of the time spent transmitting

    def __post_init__(self) -> None:
        if not 1 <= self.patients <= MAX_CASUALTY:
            raise EdgeError(f"A node takes 1 to {MAX_CASUALTY} casualties, not {self.patients}.")
        if not MIN_DUTY <= self.duty <= 1:
            raise EdgeError(f"The duty must be from {MIN_DUTY} to 1, not {self.duty}.")

    @property
    def casualties_per_frame(self) -> int:
        return min(self.patients, casualties_that_fit(self.profile.frame_bytes))

    @property
    def frames(self) -> int:
        """How many it takes to tell of every casualty once."""
        return math.ceil(self.patients / self.casualties_per_frame)

    @property
    def packet_bytes(self) -> int:
        return packet_bytes(self.casualties_per_frame)

    @property
    def airtime_s(self) -> float:
        """Of one frame."""
        return self.profile.airtime_s(self.packet_bytes)

    @property
    def frame_interval_s(self) -> float:
        """From the start of one frame to the start of the next."""
        return self.interval_after(self.packet_bytes)

    def interval_after(self, packet_length: int) -> float:
        by_duty = self.profile.airtime_s(packet_length) / self.duty
        return max(by_duty, _MIN_ROUND_S / self.frames, _MIN_FRAME_INTERVAL_S)

    @property
    def carries_events(self) -> bool:
        return self.profile.frame_bytes - ENVELOPE_BYTES >= LEAST_EVENT_BYTES

    @property
    def reply_bytes(self) -> int:
        return min(self.profile.frame_bytes, _REPLY_BYTES)

    @property
    def reply_room_s(self) -> float:
        """How long a node listens after a packet that invites a reply."""
        return self.profile.airtime_s(self.reply_bytes) + _TURNAROUNDS_S

    @property
    def slot_bytes(self) -> int:
        """The longest packet on a shared channel."""
        least = min(self.profile.frame_bytes, _LEAST_SLOT_BYTES)
        return self.profile.bytes_within(max(_SLOT_AIRTIME_S, self.profile.airtime_s(least)))

    @property
    def slot_s(self) -> float:
        return math.ceil(20 * (self.profile.airtime_s(self.slot_bytes) + _SLOT_GUARD_S)) / 20

    def ecg_bytes_per_s(self, packet_length: int, interval_s: float) -> float:
        """What each casualty's ECG would get beside the statuses; 0 if that is too little."""
        rate = (packet_length - self.packet_bytes) / interval_s / self.patients
        soon_enough = interval_s + self.profile.airtime_s(packet_length) < MAX_ECG_LAG_S
        return rate if rate >= _LEAST_ECG_BYTES_PER_S and soon_enough else 0.0

    @property
    def streams_ecg(self) -> bool:
        full = self.profile.frame_bytes
        return bool(self.ecg_bytes_per_s(full, self.interval_after(full)))

    @property
    def busy_update_interval_s(self) -> float:
        """While events or ECG fill every frame, and each is answered."""
        full = self.profile.frame_bytes
        each_s = max(self.interval_after(full), self.profile.airtime_s(full) + self.reply_room_s)
        shares_frames = full - self.packet_bytes >= LEAST_EVENT_BYTES + 4
        return self.frames * each_s * (1 if shares_frames else 2)

    @property
    def update_interval_s(self) -> float:
        return self.frames * self.frame_interval_s

    @property
    def carries_load(self) -> bool:
        return self.update_interval_s <= MAX_UPDATE_INTERVAL_S

    @property
    def stale_after_s(self) -> float:
        """The age at which the far end stops showing numbers: two updates missed, or a minute."""
        two_missed = self.airtime_s + max(
            2.5 * self.update_interval_s, 1.5 * self.busy_update_interval_s
        )
        return min(max(two_missed, _MIN_STALE_S), self.airtime_s + MAX_UPDATE_INTERVAL_S)

    def fresh_s(self, casualties: int, cycle_s: float) -> float:
        """`stale_after_s` for a node with so many, which may have one slot in each cycle."""
        alone = replace(self, patients=max(casualties, 1)).stale_after_s
        return max(alone, min(2.5 * cycle_s, MAX_UPDATE_INTERVAL_S) + self.airtime_s)

    @property
    def serial_read_bytes(self) -> int:
        """One read of one sensor's port."""
        return _SERIAL_READ_S * SAMPLE_RATE * _WIDEST_SENSOR_FRAME_BYTES

    @property
    def history_samples(self) -> int:
        """Kept for each casualty and channel."""
        return int(HISTORY_S * SAMPLE_RATE)

    @property
    def radio_read_bytes(self) -> int:
        return _RADIO_READ_BYTES

    @property
    def kiss_receive_bytes(self) -> int:
        """Room for any profile's packet, so that a far end set to the wrong one still hears."""
        return kiss.longest_frame(ax25.MAX_HEADER_BYTES + MAX_PACKET_BYTES)

    @property
    def kiss_transmit_bytes(self) -> int:
        """One frame: a status never waits behind another."""
        return kiss.longest_frame(self.profile.frame_bytes + self.profile.ax25 * ax25.HEADER_BYTES)

    @property
    def buffers(self) -> tuple[Buffer, ...]:
        histories = self.patients * _HISTORY_CHANNELS
        return (
            Buffer("serial_read", self.patients, self.serial_read_bytes),
            Buffer("history", histories, self.history_samples * _SAMPLE_BYTES),
            Buffer("ecg_tape", self.patients, TAPE_S * SAMPLE_RATE * _SAMPLE_BYTES),
            Buffer("outbox", OUTBOX_EVENTS, _EVENT_BYTES),
            Buffer("radio_read", 1, self.radio_read_bytes),
            Buffer("kiss_receive", 1, self.kiss_receive_bytes),
            Buffer("kiss_transmit", 1, self.kiss_transmit_bytes),
        )

    def verdict(self) -> Notice:
        """Whether the link can carry the load; a warning if it cannot."""
        load = f"{self.patients} {'casualty' if self.patients == 1 else 'casualties'}"
        pace = (
            f"{self.profile.name} at {self.duty:.0%} duty updates {load} "
            f"every {self.update_interval_s:.1f} s (the limit is {MAX_UPDATE_INTERVAL_S:.0f} s)."
        )
        if self.carries_load:
            return Notice(f"The link can carry the load: {pace}", warning=False)
        return Notice(
            f"The link cannot carry the load: {pace} Use a faster --profile or a higher --duty."
        )
