"""Text in few bytes: UTF-8, with one byte for each phrase that reasons are usually made of.

The table is part of the format, and may only grow at its end. Text that it lacks still travels.
"""

from __future__ import annotations

import re

from edge.link.formats.wire import Reader, require, with_length

PHRASES = (
    *("heart rate ", "breathing ", "SpO2 ", " is 120 or more", " is below ", " is above "),
    *(" or more", " or less", "\nadult assumed", "\n", "within limits: ", ", breathing "),
    *(", SpO2 ", " s ago: ", " min ago: ", "a medic found ", "a medic set ", "that "),
    *("asystole", "ventricular fibrillation", "ventricular tachycardia", "\nlook again"),
    *("apnoea: check airway and breathing", ": count the breaths", "breathing seems "),
    *("no breathing shows in a clean signal", "was P1 since the last look: look again"),
    "provisional: heart rate not measured, count the pulse",
    "provisional: breathing not measured, count the breaths",
    "no heartbeat can be read: look at the casualty",
    "the heart is too slow to show fast breathing",
    *("an electrode is off: reattach it", "no signal: check the sensor"),
    *("no sensor: assess the casualty", "\nSpO2 not measured", "\nnot yet answered: "),
    *("bleeding, walking, response", "bleeding, response", "bleeding", "walking", "response"),
    *("catastrophic bleeding", "them walking", "them unable to walk", "no response"),
    *("a medic's answers meet no rule", ", as at the medic's look", " does not score"),
    *(", which ", "\ndeteriorating: ", " rose from ", " fell from ", " to ", " in ", " and "),
    *(" is meant for ages ", "systolic pressure ", "no peripheral pulse", "commands"),
    *("respiratory distress", "capillary refill over 2 s", "no breathing", "survival"),
    *(" with the airway open", "minor injuries only", "expectant", "airway", "pulse", ", "),
    *("the node was off: ages are longer than shown", "slow", "fast", " min"),
    *("morphine", "fentanyl", "ketamine", "tranexamic acid", "adrenaline", "naloxone"),
    *("paracetamol", "tourniquet", " mg"),
)

_FIRST_PHRASE = 0x80
_OTHER_SCRIPT = 0  # followed by a length and that much UTF-8
_CODES = {phrase: bytes([_FIRST_PHRASE + place]) for place, phrase in enumerate(PHRASES)}
_TOKEN = re.compile(
    "|".join([*map(re.escape, sorted(PHRASES, key=len, reverse=True)), r"[ -~]", r"[^ -~\n]+"])
)


def pack_text(text: str) -> bytes:
    return b"".join(_CODES.get(token) or _spelled(token) for token in _TOKEN.findall(text))


def unpack_text(data: bytes) -> str:
    reader, parts = Reader(data), []
    while reader.left:
        code = reader.integer()
        if code == _OTHER_SCRIPT:
            parts.append(reader.with_length().decode(errors="replace"))
        elif code < _FIRST_PHRASE:
            parts.append(chr(code))
        else:
            require(code - _FIRST_PHRASE < len(PHRASES))
            parts.append(PHRASES[code - _FIRST_PHRASE])
    return "".join(parts)


def _spelled(token: str) -> bytes:
    if token.isascii() and token.isprintable():
        return token.encode()
    return bytes([_OTHER_SCRIPT]) + with_length(token.encode(errors="replace"))
