"""What happens to a casualty, as it is journaled and sent (docs/reference/events.md).

A kind's code is its place in KINDS, and a field's bit is its place in its kind. Both lists are
part of the format and may only grow at their ends.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from edge.errors import EdgeError
from edge.link.formats.fields import Blob, Choice, Field, Flag, Lines, Number, Text
from edge.link.formats.packet import PacketError
from edge.link.formats.wire import Reader, require, varint
from edge.status import casualty_name

MAX_EVENT_BYTES = 4096
UNREADABLE = "unreadable"  # of a later release; it is kept and shown, and never lost

_PRIORITY = Choice(("unknown", "P1", "P2", "P3", "expectant", "dead"))
_LETHAL = ("asystole", "vf", "vt", "apnoea")
_ALARM = Choice((*_LETHAL, "low-spo2", "bradycardia", "tachycardia", "deteriorating"))
_PRESSURE, _CELSIUS = Number(0, 350), Number(10, 47, tenths=True)
_MINUTES_AGO = Number(0, 1440)
LIMBS = ("left arm", "right arm", "left leg", "right leg")
SITES = ("head", "neck", "chest", "abdomen", "pelvis", "back", *LIMBS)
INJURIES = ("wound", "penetrating", "fracture", "burn", "crush", "amputation")
MECHANISMS = ("blast", "gunshot", "stab", "vehicle", "fall", "crush", "fire", "water", "chemical")
NO_RHYTHM = "none"
RHYTHMS = (
    NO_RHYTHM,
    "sinus",
    "af",
    "other",
    "premature-ventricular",
    "premature-atrial",
    "vt",
    "svt",
)
_QUESTIONS = (
    *("catastrophic_bleeding", "walks", "breathes", "responds", "obeys", "pulse"),
    *("breathes_after_airway", "breathes_after_rescue_breaths", "submersion_or_smoke"),
    *("slow_refill", "responds_to_pain", "respiratory_distress", "likely_to_survive"),
    *("minor_injuries_only", "on_oxygen"),
)


@dataclass(frozen=True)
class Schema:
    required: Mapping[str, Field] = field(default_factory=dict)
    optional: Mapping[str, Field] = field(default_factory=dict)
    urgency: int = 2  # 0 goes first
    private: bool = False  # on air only if encrypted


KINDS = {
    "casualty": Schema(),
    "priority": Schema({"priority": _PRIORITY, "provisional": Flag(), "reasons": Lines()}),
    "alarm": Schema({"alarm": _ALARM}, urgency=1),
    "assessment": Schema(
        optional={
            "priority": _PRIORITY,
            **dict.fromkeys(_QUESTIONS, Flag()),
            "heart_rate": Number(0, 350),
            "resp_rate": Number(0, 120),
            "spo2": Number(1, 100),
            "systolic": _PRESSURE,
            "gcs": Number(3, 15),
            "temperature": _CELSIUS,
            "avpu": Choice(tuple("ACVPU")),
            "age": Text(16),
        }
    ),
    "drug": Schema(
        {"drug": Text(60)}, {"dose": Text(30), "route": Text(30), "minutes_ago": _MINUTES_AGO}
    ),
    "cuff": Schema({"systolic": _PRESSURE}, {"diastolic": _PRESSURE}),
    "temperature": Schema({"temperature": _CELSIUS}),
    "name": Schema({"name": Text(100)}, urgency=3, private=True),
    "strip": Schema({"cause": Choice(("alarm", "request")), "strip": Blob()}, urgency=4),
    "receipt": Schema({"message": Number(0, 2**32 - 1), "done": Flag()}),
    "left": Schema(),
    "correction": Schema({"event": Number(0, 2**32 - 1)}, urgency=1),
    "injury": Schema({"site": Choice(SITES)}, {"injury": Choice(INJURIES)}),
    "tourniquet": Schema({"limb": Choice(LIMBS)}, {"minutes_ago": _MINUTES_AGO, "removed": Flag()}),
    "mechanism": Schema({"mechanism": Choice(MECHANISMS)}, {"minutes_ago": _MINUTES_AGO}),
    "destination": Schema({"destination": Text(60)}, {"by_station": Flag()}),
    "tag": Schema({"tag": Text(24)}),
    "note": Schema({"note": Text(300)}, urgency=3, private=True),
    "rhythm": Schema({"rhythm": Choice(RHYTHMS)}, {"source": Choice(("ecg", "pulse"))}, urgency=3),
}
_NAMES = tuple(KINDS)


@dataclass(frozen=True)
class Event:
    kind: str
    casualty: int  # the number at its node
    time_s: int  # on that casualty's clock
    fields: Mapping[str, Any] = field(default_factory=dict)

    @property
    def urgency(self) -> int:
        if self.kind == "priority" and self.fields["priority"] == "P1":
            return 0
        if self.fields.get("alarm") in _LETHAL:
            return 0
        return KINDS[self.kind].urgency if self.kind in KINDS else len(KINDS)

    def encode(self) -> bytes:
        schema = KINDS[self.kind]
        parts = [bytes([_NAMES.index(self.kind)]), varint(self.casualty), varint(self.time_s)]
        parts += [kind.pack(self.fields[name]) for name, kind in schema.required.items()]
        if schema.optional:
            given = (1 << bit for bit, name in enumerate(schema.optional) if name in self.fields)
            parts.append(varint(sum(given)))
            parts += [
                k.pack(self.fields[n]) for n, k in schema.optional.items() if n in self.fields
            ]
        return b"".join(parts)


def checked_fields(kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Values, or their text, as they will arrive. None is "not given". Raises EdgeError."""
    schema = KINDS[kind]
    known = {**schema.required, **schema.optional}
    fields = {}
    for name, value in given.items():
        if name not in known:
            offer = f"Its fields are {', '.join(known)}." if known else "It takes none."
            raise EdgeError(f"'{name[:40]}' is not a field of '{kind}'. {offer}")
        if value is not None:
            fields[name] = known[name].check(value)
            if fields[name] is None:
                raise EdgeError(f"{name} must be {known[name].wanted}, not '{str(value)[:40]}'.")
    if missing := [name for name in schema.required if name not in fields]:
        raise EdgeError(f"'{kind}' needs {missing[0]}: {known[missing[0]].wanted}.")
    if known and not fields:
        raise EdgeError(f"'{kind}' needs at least one of {', '.join(known)}.")
    return {name: fields[name] for name in known if name in fields}


def decode_event(body: bytes) -> Event:
    """Never fails: what this release cannot read comes back as its bytes."""
    reader, casualty, time_s = Reader(body), 0, 0
    try:
        code, casualty, time_s = reader.integer(), reader.varint(), reader.varint()
        require(code < len(_NAMES))
        return Event(_NAMES[code], casualty, time_s, _read_fields(KINDS[_NAMES[code]], reader))
    except PacketError:
        return Event(UNREADABLE, casualty, time_s, {"hex": body.hex()})


def _read_fields(schema: Schema, reader: Reader) -> dict[str, Any]:
    fields = {name: kind.read(reader) for name, kind in schema.required.items()}
    present = reader.varint() if schema.optional else 0
    for bit, (name, kind) in enumerate(schema.optional.items()):
        if present >> bit & 1:
            fields[name] = kind.read(reader)
    require(not reader.left and not present >> len(schema.optional))
    return fields


@dataclass(frozen=True)
class Entry:
    """An event with the identity that makes it arrive once, and with how old it is."""

    node: int
    journal: int  # drawn at random when the node's journal was begun
    number: int  # its place there, which alone gives the order of events
    body: bytes
    age_s: int | None = 0
    age_is_minimum: bool = False  # the node has been off since, for a time that it cannot know

    @cached_property
    def event(self) -> Event:
        return decode_event(self.body)

    @property
    def id(self) -> str:
        return f"{self.node}-{self.journal:06x}-{self.number}"

    @property
    def casualty(self) -> str:
        return casualty_name(self.node, self.event.casualty)

    def as_json(self) -> dict[str, Any]:
        fields = dict(self.event.fields)
        if "strip" in fields:
            fields["ecg_mv"] = strip_as_json(fields.pop("strip"))
        return {
            "type": "event",
            "id": self.id,
            "casualty": self.casualty,
            "kind": self.event.kind,
            "time_s": self.event.time_s,
            "age_s": self.age_s,
            "age_is_minimum": self.age_is_minimum,
            **fields,
        }


def strip_as_json(strip: bytes) -> list[float | None] | None:
    """Millivolts, with None for a gap. None altogether if the strip cannot be read."""
    from edge.link.strip import decode_strip  # on demand, since it loads NumPy and the kernels

    try:
        values = decode_strip(strip).tolist()
    except ValueError:
        return None
    return [round(value, 4) if value == value else None for value in values]
