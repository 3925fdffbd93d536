"""The AX.25 UI header that a packet-radio TNC, such as Dire Wolf, needs around a packet."""

from __future__ import annotations

import re

from edge.errors import EdgeError

DEFAULT_CALLSIGN = "NOCALL"
HEADER_BYTES = 16
MAX_HEADER_BYTES = HEADER_BYTES + 8 * 7  # with eight digipeaters

_ADDRESS_BYTES = 7
_CALLSIGN = re.compile(r"([A-Z0-9]{1,6})(?:-(1[0-5]|[0-9]))?")
_UI_WITHOUT_LAYER_3 = b"\x03\xf0"
_RESERVED, _COMMAND, _LAST = 0x60, 0x80, 0x01  # bits of an address's seventh byte


def _shifted(name: str) -> bytes:
    return bytes(letter << 1 for letter in name.ljust(6).encode())


_DESTINATION = _shifted("TRIAGE")


def ui_header(callsign: str) -> bytes:
    match = _CALLSIGN.fullmatch(callsign.strip().upper())
    if not match:
        raise EdgeError(
            f"'{callsign}' is not an AX.25 call sign. Give up to six letters and digits, "
            "with -0 to -15 after them if you wish, as in N0CALL-1."
        )
    source = _shifted(match[1]) + bytes([_RESERVED | int(match[2] or 0) << 1 | _LAST])
    return _DESTINATION + bytes([_RESERVED | _COMMAND]) + source + _UI_WITHOUT_LAYER_3


def identification(callsign: str) -> bytes:
    """For a modem that sends no AX.25 header: plain text, which anyone can read."""
    return b"DE " + callsign.strip().upper().encode()


def is_identification(payload: bytes) -> bool:
    return payload[:3] == b"DE " and bool(_CALLSIGN.fullmatch(payload[3:16].decode("latin-1")))


def unwrap(payload: bytes) -> bytes:
    """The packet in a UI frame addressed to TRIAGE. Anything else comes back as it is."""
    if payload.startswith(_DESTINATION):
        for end in range(2 * _ADDRESS_BYTES, min(len(payload), MAX_HEADER_BYTES), _ADDRESS_BYTES):
            if payload[end - 1] & _LAST and payload.startswith(_UI_WITHOUT_LAYER_3, end):
                return payload[end + len(_UI_WITHOUT_LAYER_3) :]
    return payload
