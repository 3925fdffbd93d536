"""Decides which packets to believe. No I/O and no clock."""

from __future__ import annotations

from edge.link import ax25
from edge.link.keys import Key
from edge.link.packet import Drop, PacketError, unseal
from edge.link.status_frame import decode_statuses
from edge.status import Status


def receive(key: Key, newest: dict[str, int], payload: bytes) -> list[Status]:
    """The statuses in a KISS payload, most urgent first, or PacketError.

    `newest` holds the highest counter believed from each node's key, and is brought up to date.
    Only a higher one is believed, so an older frame never replaces a newer status.
    """
    packet = unseal(key, ax25.unwrap(payload))
    sender = packet.sender.fingerprint
    if packet.counter <= newest.get(sender, -1):
        raise PacketError(Drop.REPLAYED)
    statuses = decode_statuses(packet.sender.node, packet.body)
    newest[sender] = packet.counter
    return statuses
