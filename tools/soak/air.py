"""Two serial modems on pseudo-terminals, and the fading channel between them."""

from __future__ import annotations

from pathlib import Path

from edge.link.formats.kiss import KissDecoder, encode_frame, longest_frame
from edge.link.formats.packet import MAX_PACKET_BYTES
from edge.link.profiles import PROFILES
from edge.link.radio.channel import Channel, Conditions
from firmware_bridge.rehearsal.cables import PseudoCable

PROFILE = PROFILES["hf"]
NODE, FAR_END = STATIONS = range(2)

_FADING = Conditions(loss=0.1, fade_s=10)


class Air:
    def __init__(self, folder: Path, seed: int) -> None:
        self.blacked_out = False
        (folder := folder / "modems").mkdir()
        self.cables = [PseudoCable(folder, station) for station in STATIONS]
        self.urls = [f"kiss+serial://{cable.name}" for cable in self.cables]
        self._decoders = [KissDecoder(longest_frame(MAX_PACKET_BYTES)) for _ in STATIONS]
        self._channel = Channel(PROFILE, _FADING, seed)
        for cable in self.cables:
            cable.plug()

    def take(self, now: float, station: int) -> None:
        """Transmit whatever that station has handed to its modem."""
        if data := self.cables[station].read():
            for payload in self._decoders[station].feed(data):
                if isinstance(payload, bytes) and not self.blacked_out:
                    self._channel.transmit(now, station, payload)

    def deliver(self, now: float) -> None:
        for station, payload in self._channel.arrivals(now, STATIONS):
            self.cables[station].write(encode_frame(payload))

    def close(self) -> None:
        for cable in self.cables:
            cable.unplug()
